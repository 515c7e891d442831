// What the API says about itself, from which the forms are made.

import { resolve } from "../forms/schema.js";
import { get } from "./client.js";

let description = null;

async function describe() {
  description ??= await get("openapi.json");
  return description;
}

/** The POST routes under a prefix, each with its description and the schema of its JSON body. */
export async function postRoutes(prefix) {
  const api = await describe();
  return Object.entries(api.paths)
    .filter(([route, { post }]) => route.startsWith(`/${prefix}`) && post)
    .map(([route, { post }]) => ({
      route: route.slice(1),
      description: post.description,
      schema: resolve(post.requestBody.content["application/json"].schema, api),
    }));
}

/** The overrides of how a file is read, as the properties of a schema. */
export async function fileOptions() {
  const { parameters } = (await describe()).paths["/series/{name}"].put;
  const inQuery = parameters.filter((parameter) => parameter.in === "query");
  return Object.fromEntries(inQuery.map(({ name, description, schema }) => [name, { ...schema, description }]));
}
