// Calls to the public API. Paths are relative, so that the dashboard also works under a proxy's prefix.

import { askForKey, authorization } from "./key.js";
import { Problem } from "./problem.js";

/** A tag for paths that escapes what is put into them: path`series/${name}`. */
export const path = (texts, ...parts) => String.raw(texts, ...parts.map(encodeURIComponent));

export const get = (route, query, signal) => json("GET", route, { query, signal });
export const post = (route, body, query) => json("POST", route, { body, query });
export const put = (route, body, query) => json("PUT", route, { body, query });
export const remove = (route, query) => send("DELETE", route, { query });
export const getFile = async (route, query) => (await send("GET", route, { query })).blob();

/** Every entry of a paged list. */
export async function getAll(route, member, query) {
  const entries = [];
  let cursor;
  do {
    const page = await get(route, { ...query, limit: 1000, cursor });
    entries.push(...page[member]);
    cursor = page.next_cursor;
  } while (cursor);
  return entries;
}

const json = async (method, route, options) => (await send(method, route, options)).json();

async function send(method, route, options) {
  const credentials = authorization();
  const response = await attempt(method, route, options, credentials);
  if (response.ok) return response;
  // Another call may have brought a new key while this one was under way.
  const hasNewKey = async () => credentials.Authorization !== authorization().Authorization || askForKey();
  if (response.status === 401 && (await hasNewKey())) return send(method, route, options);
  throw await Problem.of(response);
}

async function attempt(method, route, { query = {}, body, signal }, credentials) {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null));
  const isJson = body !== undefined && !(body instanceof Blob || body instanceof FormData);
  const type = isJson ? "application/json" : "application/octet-stream";
  try {
    return await fetch(search.size ? `${route}?${search}` : route, {
      method,
      signal,
      // A form's type holds its boundary, which only the browser knows.
      headers: body instanceof FormData ? credentials : { ...credentials, "Content-Type": type },
      body: isJson ? JSON.stringify(body) : body,
    });
  } catch {
    throw Problem.unreachable();
  }
}
