// Parameters: the conditions, variables, formulas and task times of the model.

import { ask, button, el, field, fill } from "./dom.js";
import { changed, draft } from "./draft.js";
import { fields, fileNote, labelOf, parse, put, removeButton, requireNew, textBox } from "./forms.js";

const BUILT_IN = { speed: "The usual speed, in m/s.", payload: "The usual load, in kg." };
const PART_FORMULAS = ["rate_formula_fpmh", "acceleration", "cycles_per_hour"];

export function showParameters(root) {
  const { data, schema } = draft;
  if (!data) return;
  const formulas = formulaRows(), robot = data.robot ?? {};
  const limits = fields(schema.properties.robot, robot, "robot", ["max_speed_mps", "max_payload_kg", "radius_m"]);
  limits.addEventListener("input", () => (data.robot = robot), true);
  fill(root, el("div", { class: "sheets" },
    card("Load, temperature and other conditions", "A number holds wherever no zone or sensor says otherwise. A formula derives the value from others.",
      [...new Set([...Object.keys(BUILT_IN), ...Object.keys(data.inputs ?? {})])].map(inputRow), adder("a condition", "inputs", { default: 0 })),
    card("Variables", "Named steps for other formulas. Use + - * / ^, and functions such as exp, sqrt, min and max.",
      Object.keys(data.variables ?? {}).map(variableRow), adder("a variable", "variables", 0)),
    formulas.length > 0 && card("Formulas of the parts", "Add one to a part under Configure.", formulas),
    card("Task times", "A module that runs for part of each task wears by that share. Empty means all the time.", timeRows()),
    card("The robot's limits", "", limits),
  ), fileNote());
}

const card = (title, help, ...content) => el("section", { class: "card" }, el("h2", {}, title), help && el("p", { class: "muted" }, help), content);

function row(label, input, { value, remove, help } = {}) {
  input.ariaLabel = label;
  return el("div", { class: "row" }, el("b", {}, label), input, el("output", { "data-value": value }), remove ?? el("span"), help && el("small", {}, help));
}

function remover(section, name) {
  return removeButton(name, () => {
    delete draft.data[section][name];
    if (!Object.keys(draft.data[section]).length) delete draft.data[section];
    changed(true);
  });
}

function inputRow(name) {
  const spec = draft.data.inputs?.[name] ?? {}, isBuiltIn = Object.hasOwn(BUILT_IN, name);
  const input = textBox(spec.formula ?? spec.default, `inputs.${name}.${"formula" in spec ? "formula" : "default"}`, (text) => {
    const [key, other] = typeof parse(text) === "number" ? ["default", "formula"] : ["formula", "default"];
    delete spec[other];
    put(spec, key, parse(text));
    put((draft.data.inputs ??= {}), name, isBuiltIn && !Object.keys(spec).length ? "" : spec);
    input.dataset.path = `inputs.${name}.${key}`;
  }, { placeholder: { speed: "the top speed", payload: "0" }[name] });
  const help = [spec.description ?? (isBuiltIn && BUILT_IN[name]), spec.sensor && `Measured on ${spec.sensor.topic}.`].filter(Boolean).join(" ");
  return row(name, input, { value: name, help, remove: isBuiltIn ? undefined : remover("inputs", name) });
}

function variableRow(name) {
  const { variables } = draft.data;
  const input = textBox(variables[name], `variables.${name}`, (text) => (variables[name] = parse(text)));
  return row(name, input, { value: name, remove: remover("variables", name) });
}

const plainRow = (label, object, key, path, placeholder) =>
  row(label, textBox(object[key], path, (text) => put(object, key, parse(text)), { placeholder }));

function formulaRows() {
  const { parts, battery } = draft.data;
  const rows = Object.entries(parts).flatMap(([name, part]) =>
    PART_FORMULAS.filter((key) => key in part).map((key) => plainRow(`${name}: ${labelOf(key)}`, part, key, `parts.${name}.${key}`)));
  return battery ? [plainRow("Power drawn (W)", battery, "power_w", "battery.power_w"), ...rows] : rows;
}

const timeRows = () => [
  plainRow("A whole task (h)", draft.data, "task_time_h", "task_time_h", "the longest below"),
  Object.entries(draft.data.modules ?? {}).map(([name, module]) => plainRow(`${name} (h)`, module, "task_time_h", `modules.${name}.task_time_h`, "all the time")),
];

function adder(what, section, first) {
  return button(`Add ${what}`, () => {
    const name = el("input", { required: true, pattern: "[A-Za-z][A-Za-z0-9_]*" });
    ask(`Add ${what}`, field("Name", name, "Letters, digits and underscores, starting with a letter."), "Add", () => {
      requireNew(name.value, Object.keys({ ...BUILT_IN, ...draft.data.inputs, ...draft.data.variables }));
      (draft.data[section] ??= {})[name.value] = structuredClone(first);
      changed(true);
    });
  }, { class: "small" });
}
