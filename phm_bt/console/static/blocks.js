// Edits the block diagram of the draft: who is in series or parallel with whom.

import { button, el, options, select } from "./dom.js";
import { changed, draft } from "./draft.js";
import { fields, removeButton } from "./forms.js";

export const RELATIONS = [
  ["series", "Series: all must work"], ["parallel", "Parallel: one must work"], ["k_of_n", "k of n must work"],
  ["standby", "Standby: cold spares"], ["shared_load", "Shared load"], ["network", "Network"],
];
const MEMBERS = { k_of_n: "of", standby: "units", shared_load: "units" };
const ENDS = ["in", "out"];

export const allNames = () => Object.keys({ ...draft.data.parts, ...draft.data.modules });
const kindOf = (block) => Object.keys(block)[0];

function membersOf(block) {
  if (typeof block === "string") return [block];
  const kind = kindOf(block), body = block[kind];
  if (kind === "network") return [...new Set(body.edges.flat())].filter((name) => !ENDS.includes(name));
  return kind in MEMBERS ? body[MEMBERS[kind]] : body;
}

export const namesIn = (block) => (typeof block === "string" ? [block] : membersOf(block).flatMap(namesIn));

export function makeBlock(kind, members) {
  if (kind === "network") {
    const chain = ["in", ...members.flatMap(namesIn), "out"];
    return { network: { edges: chain.slice(1).map((end, index) => [chain[index], end]) } };
  }
  const extra = kind === "k_of_n" ? { k: Math.max(1, members.length - 1) } : {};
  return { [kind]: kind in MEMBERS ? { ...extra, [MEMBERS[kind]]: members } : members };
}

// With no `system`, a file means all its parts in series.
export const systemBlock = () => draft.data.system ?? { series: Object.keys(draft.data.parts) };

export function addMember(module, member) {
  const [holder, key] = module ? [draft.data.modules[module], "block"] : [draft.data, "system"];
  const block = holder[key] ?? systemBlock();
  holder[key] = typeof block === "string" || "network" in block ? { series: [block] } : block;
  membersOf(holder[key]).push(member);
}

// Puts a name, a block or nothing wherever `name` stands.
export function replaceEverywhere(name, by) {
  function visit(block) {
    if (typeof block === "string") return block === name ? by ?? { series: [] } : block;
    if ("network" in block) {
      const renamed = block.network.edges.map((edge) => edge.map((end) => (end === name && typeof by === "string" ? by : end)));
      block.network.edges = renamed.filter((edge) => !edge.includes(name));
    } else {
      const members = membersOf(block);
      members.splice(0, Infinity, ...members.filter((member) => by || member !== name).map(visit));
    }
    return block;
  }
  if (draft.data.system) draft.data.system = visit(draft.data.system);
  for (const module of Object.values(draft.data.modules ?? {})) module.block = visit(module.block);
}

// `keep` is given the block whenever it changes. `owner` is the module that it belongs to.
export function blockEditor(given, path, owner, keep, remove) {
  const block = typeof given === "string" ? { series: [given] } : given;
  const kind = kindOf(block), members = membersOf(block);
  const edit = (change) => (...values) => {
    keep(block);
    change(...values);
    changed(true);
  };
  const relation = select(RELATIONS, kind, edit((other) => keep(makeBlock(other, members))), { "aria-label": "Relation" });
  const node = el("div", { class: `group ${kind}` }, el("div", { class: "toolbar" }, relation, remove && removeButton("this group, but keep its members", remove)));
  if (kind === "network") return node.append(...edgeRows(block.network.edges, edit)), node;
  if (kind in MEMBERS) {
    const schema = draft.schema.$defs.block.properties[kind];
    node.append(fields(schema, block[kind], `${path}.${kind}`, Object.keys(schema.properties).filter((key) => key !== MEMBERS[kind])));
  }
  node.append(el("div", { class: "members" }, members.map((member, index) => {
    if (typeof member === "string") return el("span", { class: "chip" }, member, removeButton(`${member} from this group`, edit(() => members.splice(index, 1))));
    const at = `${path}.${kind}${kind in MEMBERS ? `.${MEMBERS[kind]}` : ""}[${index}]`;
    return blockEditor(member, at, owner, (inner) => (members[index] = inner), edit(() => members.splice(index, 1, ...membersOf(member))));
  })), el("div", { class: "toolbar" }, memberPicker(members, owner, edit), button("Add a group", edit(() => members.push({ parallel: [] })), { class: "small" })));
  return node;
}

function memberPicker(members, owner, edit) {
  const names = allNames().filter((name) => name !== owner && !members.includes(name));
  const picker = select([["", "Add a member…"]], "", edit((choice) => {
    if (choice.startsWith("move:")) replaceEverywhere(choice.slice(5), null);
    members.push(choice.slice(5));
  }), { "aria-label": "Add a member" });
  for (const [how, label] of [["move", "Move here"], ["also", "Share: it stays where it is too"]]) {
    picker.append(el("optgroup", { label }, options(names.map((name) => [`${how}:${name}`, name]))));
  }
  return picker;
}

function edgeRows(edges, edit) {
  const end = (edge, side) => select([ENDS[side], ...allNames()], edge[side], edit((name) => (edge[side] = name)), { "aria-label": side ? "To" : "From" });
  return [
    ...edges.map((edge, index) => el("div", { class: "toolbar" }, end(edge, 0), "→", end(edge, 1), removeButton("this link", edit(() => edges.splice(index, 1))))),
    button("Add a link", edit(() => edges.push([...ENDS])), { class: "small" }),
  ];
}
