// How a file was read, and the form that has it read another way.

import { fileOptions } from "../api/openapi.js";
import { fieldGroup } from "../forms/fields.js";
import { form } from "../forms/form.js";
import { actionButton } from "../ui/actions.js";
import { count, date, fixed, price } from "../ui/format.js";
import { card, disclosure, facts } from "../ui/layout.js";
import { warnings } from "../ui/states.js";
import { beginImport, store } from "./uploads.js";

// The file had other columns or sheets, and each may be a series.
const ONE_OF_SEVERAL = ["column_guessed", "sheet_guessed"];

export async function readingCard(upload, signal) {
  const { file, reply, appends } = upload;
  const correction = !appends && (await readingOptions(upload, (changed) => store(changed, signal)));
  const mayHoldMore = !appends && reply.warnings.some(({ code }) => ONE_OF_SEVERAL.includes(code));
  return card(
    "How the file was read",
    {
      lead: file.name,
      actions: mayHoldMore && actionButton("Store all its series", () => beginImport([file]), "small"),
    },
    facts([
      ["Price column", reply.column ?? "Untitled"],
      [
        "Prices",
        fixed(reply.count, 0),
        appends && `${fixed(reply.added, 0)} new, ${count(reply.overwritten, "change")}`,
      ],
      ["First", price(reply.first_price), reply.first_date && date(reply.first_date)],
      ["Last", price(reply.last_price), reply.last_date ? date(reply.last_date) : "The file has no dates"],
    ]),
    warnings(reply.warnings),
    correction && disclosure("Not right? Change how it is read", correction),
  );
}

/** Calls `send` with the upload under the options that were entered. */
export async function readingOptions(upload, send) {
  const options = fieldGroup(await fileOptions(), { values: upload.options });
  return form("Read it again", () => send({ ...upload, options: options.read() ?? {} }), options.element);
}
