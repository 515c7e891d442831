// Reads JSON schemas.

/** The schema with every `$ref` into `root` replaced by its target. */
export function resolve(schema, root = schema) {
  if (Array.isArray(schema)) return schema.map((entry) => resolve(entry, root));
  if (schema === null || typeof schema !== "object") return schema;
  const { $ref, $defs, ...own } = schema;
  const target =
    $ref &&
    resolve(
      $ref
        .split("/")
        .slice(1)
        .reduce((parent, key) => parent[key], root),
      root,
    );
  return { ...target, ...Object.fromEntries(Object.entries(own).map(([key, value]) => [key, resolve(value, root)])) };
}

/** The forms that a value may take, null apart. */
export function alternatives(schema) {
  return schema.anyOf ? schema.anyOf.flatMap(alternatives).filter(({ type }) => type !== "null") : [schema];
}

export const descriptionOf = (schema) => schema.description ?? alternatives(schema)[0].description;

export const without = (properties, names) =>
  Object.fromEntries(Object.entries(properties).filter(([name]) => !names.includes(name)));

export const only = (properties, names) =>
  Object.fromEntries(Object.entries(properties).filter(([name]) => names.includes(name)));
