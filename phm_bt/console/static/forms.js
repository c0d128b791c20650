// Forms made from the model's JSON Schema. A default is only ever a hint, so it is never written.

import { button, el, field, select } from "./dom.js";
import { changed, draft } from "./draft.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const UNITS = {
  h: "h", s: "s", kg: "kg", m: "m", mm: "mm", in: "in", mps: "m/s", rpm: "rpm", lbf: "lbf", n: "N", psi: "psi",
  fpmh: "per million h", ev: "eV", wh: "Wh", w: "W", c: "°C", k: "K", f: "°F", percent: "%",
};
const UNSTATED_DEFAULTS = { quantity: 1, arrangement: "series", age_h: 0, runs_on: "powered" };

export const parse = (text) => (NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : text);

export function labelOf(key) {
  // A handbook's symbol, such as c_c, and a compound unit stay as they are written.
  if (/^([a-z]|pi)(_|$)|_(rad|per|ft|lbf|n|kg|m|in)_(s|m|mm|in|h)$/.test(key)) return key;
  const words = key.split("_"), unit = words.length > 1 && Object.hasOwn(UNITS, words.at(-1)) && UNITS[words.pop()];
  const text = words.join(" ").replace(/^mttf/, "MTTF");
  return text[0].toUpperCase() + text.slice(1) + (unit ? ` (${unit})` : "");
}

export function textBox(value, path, write, attributes = {}) {
  const input = (event) => {
    write(event.target.value.trim());
    changed();
  };
  return el("input", { value: value ?? "", "data-path": path, spellcheck: "false", autocomplete: "off", input, ...attributes });
}

export function put(object, key, value) {
  if (value === "" || value === undefined) delete object[key];
  else object[key] = value;
}

export function control(schema, object, key, path) {
  const usual = schema.default ?? UNSTATED_DEFAULTS[key], hint = usual === undefined ? "" : `default: ${usual}`;
  const choices = schema.enum ?? (schema.type === "boolean" ? [true, false] : key === "input" && inputNames());
  if (choices) {
    return select([["", hint || "–"], ...choices.map(String)], String(object[key] ?? ""), (text) => {
      put(object, key, choices.find((choice) => String(choice) === text));
      changed();
    }, { "data-path": path });
  }
  if (schema.type === "array") {
    const write = (text) => put(object, key, text && text.split(",").map((item) => parse(item.trim())));
    return textBox(object[key]?.join(", "), path, write, { placeholder: "separated by commas" });
  }
  return textBox(object[key], path, (text) => put(object, key, schema.type === "string" ? text : parse(text)), { placeholder: hint });
}

function inputNames() {
  const { inputs, variables, battery } = draft.data;
  return [...new Set(["speed", "payload", ...Object.keys({ ...inputs, ...variables }), ...(battery ? ["charge"] : [])])];
}

export function fields(schema, object, path, keys = Object.keys(schema.properties)) {
  const needed = (key) => schema.required?.includes(key);
  return el("div", { class: "fields" }, alternatives(schema, keys).map((group) => {
    if (group.length > 1) return oneOf(schema, object, path, group);
    const [key] = group, own = schema.properties[key], at = path ? `${path}.${key}` : key;
    return field(labelOf(key) + (needed(key) ? " *" : ""), control(own, object, key, at), own.pattern && key === "name" ? "" : own.description);
  }));
}

// Keys that stand for each other, such as one load in two units, share a field.
function alternatives(schema, keys) {
  const exclusive = (schema.oneOf ?? []).flatMap((each) => each.required).filter((key) => keys.includes(key));
  const groups = new Map();
  for (const key of keys) {
    const other = schema.properties[key].description?.match(/In place of (\w+)\.$/)?.[1];
    const first = exclusive.includes(key) ? exclusive[0] : other ?? key;
    groups.set(first, [...(groups.get(first) ?? []), key]);
  }
  return [...groups.values()];
}

function oneOf(schema, object, path, keys) {
  const node = el("div", { class: "field" });
  function draw(key) {
    const own = schema.properties[key], input = control(own, object, key, `${path}.${key}`);
    input.ariaLabel = labelOf(key);
    // The number is dropped, since it would mean something else in another unit.
    const choose = (other) => {
      delete object[key];
      draw(other);
      changed();
    };
    node.replaceChildren(select(keys.map((each) => [each, labelOf(each)]), key, choose, { "aria-label": "Given as", class: "as" }),
      input, el("small", {}, own.description?.replace(/ In place of \w+\.$/, "")));
  }
  draw(keys.find((key) => key in object) ?? keys[0]);
  return node;
}

// A mapping whose first key, such as `law` or `model`, decides its other keys.
export function variant(schema, object, path, label) {
  const [tag] = schema.required;
  const branch = schema.allOf.find((each) => each.if.properties[tag].const === object[tag])?.then;
  const choose = (name) => {
    for (const key of Object.keys(object)) delete object[key];
    object[tag] = name;
    changed(true);
  };
  const names = schema.properties[tag].enum.map((name) => [name, name.replaceAll("_", " ")]);
  const head = field(label, select(names, object[tag], choose, { "data-path": `${path}.${tag}` }), branch?.properties[tag].description);
  const form = branch ? fields(branch, object, path, Object.keys(branch.properties).filter((key) => key !== tag)) : el("div");
  form.prepend(head);
  return form;
}

export const removeButton = (what, remove) => button("✕", remove, { class: "small", "aria-label": `Remove ${what}`, title: `Remove ${what}` });

export function requireNew(name, taken) {
  if (!name) throw new Error("Give it a name.");
  if (taken.includes(name) || name === "__proto__") throw new Error(`The name ${name} is taken.`);
  return name;
}

export const fileNote = () => (draft.readOnly ? el("p", { class: "notice warn" }, draft.readOnly) : el("p", { class: "muted file" }, `Saving writes ${draft.file}`));
