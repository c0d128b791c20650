// Configure: the model's parts and modules, and how they are related.

import { RELATIONS, addMember, allNames, blockEditor, makeBlock, namesIn, replaceEverywhere, systemBlock } from "./blocks.js";
import { ask, button, el, field, fill, select } from "./dom.js";
import { changed, draft, isAsSaved } from "./draft.js";
import { fields, fileNote, removeButton, requireNew, variant } from "./forms.js";

const SOURCES = [["life", "A rate or life law"], ["handbook", "A handbook model"], ["rate_formula_fpmh", "A formula"]];
const USAGE = { distance: ["reference_speed_mps"], cycles: ["cycles_per_hour", "reference_cycles_per_hour"] };

let section = "system", name = "", listScroll = 0;

function open(...place) {
  [section, name] = place;
  changed(true);
}

export function showConfigure(root) {
  const { data } = draft;
  if (!data) return;
  if (!Object.hasOwn(data[section] ?? {}, name)) [section, name] = ["system", ""];
  const item = (text, ...place) => button(text, () => open(...place), { class: "item", "aria-current": place[0] === section && place[1] === name && "true" });
  const group = (title, key, add) => [
    el("div", { class: "toolbar" }, el("h2", {}, title), button("Add…", add, { class: "small end", "aria-label": `Add a ${key.slice(0, -1)}` })),
    Object.entries(data[key] ?? {}).map(([each, spec]) => item(spec.quantity > 1 ? `${each} × ${spec.quantity}` : each, key, each)),
  ];
  const list = el("aside", { class: "card", scroll: () => (listScroll = list.scrollTop) },
    item("Whole robot", "system", ""), group("Modules", "modules", addModule), group("Parts", "parts", addPart));
  const form = { system: systemForm, modules: moduleForm, parts: partForm }[section]();
  fill(root, el("div", { class: "editor" }, list, el("section", { class: "card" }, form, fileNote())));
  list.scrollTop = listScroll;
}

function systemForm() {
  const { data, schema } = draft;
  return [
    el("div", { class: "toolbar" }, el("h2", {}, "Whole robot"), button("Remove all parts…", startAfresh, { class: "small end" })),
    fields(schema, data, "", ["name", "description"]),
    el("h3", {}, "What must work for the robot to work"),
    blockEditor(systemBlock(), "system", "", (block) => (data.system = block)),
  ];
}

function moduleForm() {
  const module = draft.data.modules[name], path = `modules.${name}`;
  return [
    heading("Module"),
    fields(draft.schema.properties.modules.additionalProperties, module, path, ["quantity", "arrangement", "description"]),
    el("h3", {}, "What must work for the module to work"),
    blockEditor(module.block, `${path}.block`, name, (block) => (module.block = block)),
  ];
}

function partForm() {
  const part = draft.data.parts[name], path = `parts.${name}`, schema = draft.schema.properties.parts.additionalProperties;
  const { life, handbook, stress } = schema.properties;
  const source = SOURCES.find(([key]) => key in part)?.[0] ?? "rate_formula_fpmh";
  const setSource = (key) => {
    delete part[source];
    part[key] = { life: { law: "exponential" }, handbook: { model: handbook.properties.model.enum[0] }, rate_formula_fpmh: "" }[key];
    changed(true);
  };
  const usage = Object.entries(USAGE).flatMap(([on, keys]) => keys.filter((key) => on === part.runs_on || key in part));
  const ageing = fields(schema, part, path, ["age_h", "runs_on", ...usage, "acceleration"]);
  ageing.querySelector("select").addEventListener("change", () => changed(true));
  const setStress = (laws) => {
    if (laws.length) part.stress = laws;
    else delete part.stress;
    changed(true);
  };
  return [
    heading("Part"),
    fields(schema, part, path, ["quantity", "arrangement"]),
    el("div", { class: "toolbar" }, el("h3", {}, "Failure rate, from"), select(SOURCES, source, setSource, { "aria-label": "Failure rate from" })),
    source === "life" ? variant(life, part.life, `${path}.life`, "Law")
      : source === "handbook" ? variant(handbook, part.handbook, `${path}.handbook`, "Kind of part") : fields(schema, part, path, [source]),
    el("h3", {}, "What wears it"), ageing,
    (part.stress ?? []).map((law, index) => el("div", { class: "stress" }, variant(stress.items, law, `${path}.stress[${index}]`, "Stress law"),
      removeButton("this stress", () => setStress(part.stress.filter((other) => other !== law))))),
    button("Add a stress", () => setStress([...(part.stress ?? []), { law: "arrhenius" }]), { class: "small" }),
    el("h3", {}, "Notes"), fields(schema, part, path, ["source", "description", "diagnostic", "was"]),
  ];
}

function heading(kind) {
  const holders = [["the whole robot", systemBlock()], ...Object.entries(draft.data.modules ?? {}).map(([each, { block }]) => [each, block])];
  const places = holders.filter(([, block]) => namesIn(block).includes(name)).map(([each]) => each);
  return el("div", { class: "toolbar" }, el("h2", {}, name), el("span", { class: "muted" }, `${kind} in ${places.join(", ") || "no group yet"}`),
    button("Rename…", rename, { class: "small end" }), button("Remove", remove, { class: "small" }));
}

function add(key, extra, make) {
  const title = el("input", { required: true, maxlength: 200 });
  const parent = select([["", "Whole robot"], ...Object.keys(draft.data.modules ?? {})]);
  ask(`Add a ${key.slice(0, -1)}`, [field("Name", title), field("Belongs to", parent), extra], "Add", () => {
    const added = requireNew(title.value.trim(), allNames());
    addMember(parent.value, added);
    (draft.data[key] ??= {})[added] = make();
    open(key, added);
  });
}

const addPart = () => add("parts", null, () => ({ life: { law: "exponential" } }));

function addModule() {
  const relation = select(RELATIONS.slice(0, -1));
  add("modules", field("Its members are in", relation), () => ({ block: makeBlock(relation.value, []) }));
}

function rename() {
  const title = el("input", { required: true, maxlength: 200, value: name });
  const caution = section === "parts" && "The part keeps its wear, its faults and its history.";
  ask(`Rename ${name}`, field("Name", title, caution), "Rename", () => {
    const next = requireNew(title.value.trim(), allNames());
    const spec = draft.data[section][name];
    if (section === "parts" && isAsSaved(name)) spec.was = name;
    if (spec.was === next) delete spec.was;
    replaceEverywhere(name, next);
    draft.data[section] = Object.fromEntries(Object.entries(draft.data[section]).map(([key, spec]) => [key === name ? next : key, spec]));
    open(section, next);
  });
}

// A module's members take its place.
function remove() {
  const { data } = draft, block = section === "modules" && data.modules[name].block;
  delete data[section][name];
  replaceEverywhere(name, block && namesIn(block).length ? block : null);
  if (section === "modules" && !Object.keys(data.modules).length) delete data.modules;
  open("system", "");
}

function startAfresh() {
  ask("Remove all parts and modules?", el("p", {}, "The robot's limits, sensors and variables stay. Nothing is written until you save."), "Remove all", () => {
    delete draft.data.modules;
    Object.assign(draft.data, { parts: {}, system: { series: [] } });
    open("system", "");
  });
}
