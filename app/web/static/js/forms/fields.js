// Form controls made from a JSON schema. Each is `{ element, read }`.
// `read` gives undefined for a control that was left alone, so that the service's own default applies.

import { h, prose } from "../ui/dom.js";
import { label } from "../ui/format.js";
import { alternatives, descriptionOf } from "./schema.js";

let idsGiven = 0;

/** Controls for an object's properties. `prefix` is the object's place in the request, such as "params.". */
export function fieldGroup(properties, { prefix = "", values = {} } = {}) {
  const fields = Object.entries(properties).map(([name, schema]) => [name, field(prefix + name, schema, values[name])]);
  const read = () => {
    const given = fields.map(([name, control]) => [name, control.read()]).filter(([, value]) => value !== undefined);
    return given.length ? Object.fromEntries(given) : undefined;
  };
  return {
    element: h(
      "div",
      { className: "fields" },
      fields.map(([, control]) => control.element),
    ),
    read,
  };
}

function field(name, schema, value) {
  const forms = alternatives(schema);
  const list = forms.find(({ type }) => type === "array");
  const [first] = forms;
  if (forms.length === 1 && first.properties) {
    return grouped(name, schema, fieldGroup(first.properties, { prefix: `${name}.` }));
  }
  if (list?.items.enum)
    return grouped(name, schema, checkboxes(name, list.items.enum, [value ?? schema.default].flat()));
  if (first.type === "boolean" && forms.length === 1) return labelled(name, schema, yesOrNo(schema));
  if (first.enum && forms.length === 1) return labelled(name, schema, menu(first.enum, schema, value));
  return labelled(name, schema, textBox(schema, forms, value));
}

const title = (name) => label(name.split(".").at(-1));

function hint(schema) {
  const text = descriptionOf(schema);
  return text && h("p", { className: "note", id: `hint-${++idsGiven}` }, prose(text.replace(/([^.])$/, "$1.")));
}

function labelled(name, schema, { element, read }) {
  return captioned(title(name), Object.assign(element, { name }), read, hint(schema));
}

function grouped(name, schema, { element, read }) {
  return { element: h("fieldset", {}, h("legend", {}, title(name)), hint(schema), element), read };
}

function checkboxes(name, options, ticked) {
  const boxes = options.map((option) => h("input", { type: "checkbox", name, checked: ticked.includes(option) }));
  const chips = boxes.map((box, index) => h("label", { className: "chip" }, box, options[index]));
  const read = () => {
    const chosen = options.filter((_, index) => boxes[index].checked);
    return chosen.length || ticked[0] != null ? chosen : undefined;
  };
  return { element: h("div", { className: "row" }, chips), read };
}

const yesOrNo = (schema) => menu([true, false], schema, undefined, (option) => (option ? "yes" : "no"));

function menu(options, schema, value, write = String) {
  const isOptional = schema.default == null && !schema.isRequired;
  const entries = isOptional ? [undefined, ...options] : options;
  const entry = (option) =>
    h("option", { selected: option === (value ?? schema.default) }, option === undefined ? "automatic" : write(option));
  const element = h("select", {}, entries.map(entry));
  const read = () => (entries[element.selectedIndex] === schema.default ? undefined : entries[element.selectedIndex]);
  return { element, read };
}

function textBox(schema, forms, value = "") {
  const element = h("input", { type: "text", value, placeholder: placeholder(schema), autocomplete: "off" });
  Object.assign(element, { spellcheck: false, autocapitalize: "off" });
  return { element, read: () => (element.value.trim() ? parse(element.value.trim(), forms) : undefined) };
}

function placeholder(schema) {
  const usual = [schema.default ?? []].flat();
  if (usual.length && usual.every((value) => typeof value !== "object")) return usual.join(", ");
  return schema["x-searched"] ? "tuned" : "";
}

/** What cannot be understood is sent as typed: the service's refusal then names the field and the fault. */
function parse(text, forms) {
  const list = forms.find(({ type }) => type === "array");
  if (/^[[{]/.test(text) && (list || forms.some(({ type }) => type === "object"))) return parseJson(text);
  if (list && (text.includes(",") || forms.length === 1)) {
    const entries = text.split(",").map((entry) => entry.trim());
    return entries.filter(Boolean).map((entry) => parse(entry, alternatives(list.items)));
  }
  const takesNumbers = forms.some(({ type }) => type === "number" || type === "integer");
  return takesNumbers && Number.isFinite(Number(text)) ? Number(text) : text;
}

function parseJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** A control that no schema describes. `read` gives a number for a number's box, and undefined for an empty one. */
export function inputField(caption, properties, tag = "input") {
  const control = h(tag, { autocomplete: "off", ...properties });
  const read = () => (control.type === "number" ? control.valueAsNumber : control.value.trim());
  return captioned(caption, control, () => (control.value.trim() ? read() : undefined));
}

/** One choice among `[value, text]` entries: `chosen` if it is one of them, or else the first. */
export function menuField(caption, entries, chosen) {
  const options = entries.map(([value, text]) => h("option", { value, selected: value === chosen }, text));
  const control = h("select", {}, options);
  return captioned(caption, control, () => control.value);
}

function captioned(caption, control, read, help) {
  control.id = `field-${++idsGiven}`;
  if (help) control.setAttribute("aria-describedby", help.id);
  const element = h("div", { className: "field" }, h("label", { htmlFor: control.id }, caption), control, help);
  return { element, read };
}
