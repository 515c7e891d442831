// Files on their way into the service. They are held in memory, so that one can be read again in another way.

import { getAll, path, post, put } from "../api/client.js";
import { go, href } from "../router.js";

// Leaves room for the number that tells two of a name apart.
const LONGEST_NAME = 60;

let pending = null;
let batch = null;
const stored = new Map();

export const pendingUpload = () => pending;
export const pendingImport = () => batch;

/** The upload that last went into a series from this page, with the service's `reply`. */
export const lastUpload = (name) => stored.get(name);
export const forgetUpload = (name) => stored.delete(name);

export const seriesNames = async () => (await getAll("series", "series")).map(({ name }) => name);

/** The file becomes a series named after it, unless it is to be appended to one. */
export function beginUpload(file, appendTo = null) {
  pending = { file, name: appendTo ?? nameAfter(file.name), options: {}, appends: appendTo !== null };
  go(href("upload"));
}

/** Every series in the files is stored under its own name. */
export function beginImport(files, options = {}, { replace = false } = {}) {
  batch = { files, options };
  go(href("import"), { replace });
}

/** Store the file and, unless the user has moved on, show the series. */
export async function store(upload, signal) {
  const { file, name, options, appends } = upload;
  const reply = await (appends
    ? post(path`series/${name}/prices`, file, options)
    : put(path`series/${name}`, file, options));
  stored.set(name, { ...upload, reply, isNews: true });
  if (pending?.file === file) pending = null;
  if (!signal.aborted) go(href("series", name), { replace: true });
}

export function freeName(name, taken) {
  let number = 2;
  while (taken.includes(`${name}-${number}`)) number++;
  return `${name}-${number}`;
}

function nameAfter(fileName) {
  const stem = fileName.replace(/(\.(csv|tsv|txt|json|xls[xmb]?|ods|parquet|zip|gz))+$/i, "");
  const unaccented = stem.normalize("NFKD").replace(/\p{M}/gu, "");
  const name = unaccented.replace(/[^\w.^=-]+/g, "-").slice(0, LONGEST_NAME);
  return name.replace(/^[.-]+|[.-]+$/g, "") || "prices";
}
