// Tune: one threshold at a time, with the recorded decisions that it would have turned.

import { call } from "./api.js";
import { $, afterTyping, button, el, fill, morph, toast } from "./dom.js";

let seen, tree, inputs = [], chosen = -1;

const panel = el("section", { class: "card effect" });
const change = () => ({ version: tree.version, index: chosen, value: inputs[chosen].value.trim() });
const nameOf = ({ name, node }) => (name === node ? node : `${name} (${node})`);

export async function followTree(onDisk) {
  if (onDisk === seen) return;
  if (chosen >= 0) toast("The tree file has changed, so the list was loaded again.", true);
  await load();
  seen = onDisk;
}

async function load() {
  try {
    tree = await call("thresholds");
  } catch (error) {
    if (!error.status) throw error;
    chosen = -1;
    return fill($("#tune"), el("p", { class: "notice warn" }, error.whole));
  }
  seen = tree.version;
  inputs = tree.thresholds.map(({ value, port }, index) => el("input", { value, "aria-label": port, inputmode: "decimal", input: () => choose(index) }));
  const rows = tree.thresholds.map((each, index) => [
    (index === 0 || nameOf(each) !== nameOf(tree.thresholds[index - 1])) && el("h3", {}, nameOf(each)),
    el("label", { class: "threshold", title: `${each.file}, line ${each.line}` },
      el("span", {}, el("code", {}, each.port), el("small", {}, each.meaning)), inputs[index], el("span", { class: "muted" }, each.unit || unitOf(each))),
  ]);
  const note = tree.read_only ? el("p", { class: "notice warn" }, tree.read_only) : el("p", { class: "muted file" }, `Applying writes ${tree.file}`);
  const list = el("section", { class: "card" }, el("h2", {}, "Thresholds"), rows.length ? rows : el("p", { class: "empty" }, "This tree holds no number."), note);
  fill($("#tune"), el("div", { class: "tuner" }, list, panel));
  choose(-1);
}

const unitOf = ({ low, high, integer }) => (integer ? "count" : low === 0 && high === 1 ? "0 to 1" : "ratio");

function choose(index) {
  chosen = index;
  inputs.forEach((input, at) => {
    if (at !== index) input.value = tree.thresholds[at].value;
    input.ariaInvalid = null;
    input.classList.toggle("edited", at === index);
  });
  panel.classList.toggle("open", index >= 0);
  if (index < 0) {
    fill(panel, el("h2", {}, "What would change"), el("p", { class: "empty" }, "Type a new value for one threshold. Nothing changes on the robot until you apply it."));
  } else $("#apply")?.setAttribute("disabled", "");
  preview();
}

const preview = afterTyping(async (isLatest) => {
  if (chosen < 0) return;
  const asked = change(), { port, value, unit } = tree.thresholds[chosen], turns = el("div", { id: "turns" });
  const reply = await call("preview_threshold", asked).catch((error) => error);
  if (!isLatest()) return;
  const refused = reply instanceof Error;
  if (refused) turns.append(el("p", { class: "notice bad" }, reply.message));
  else morph(turns, reply.html);
  inputs[chosen].ariaInvalid = refused ? "true" : null;
  const disabled = refused || Number(asked.value) === value || Boolean(tree.read_only);
  fill(panel, el("div", { class: "toolbar" }, el("h2", {}, `${port}: ${value} → ${asked.value} ${unit}`),
    button("Cancel", () => choose(-1), { class: "end" }), button("Apply", apply, { id: "apply", class: "primary", disabled })), turns);
  inputs[chosen].scrollIntoView({ block: "nearest" });
});

async function apply() {
  const asked = change();
  choose(-1);
  try {
    const { message, warning } = await call("save_threshold", asked);
    await load();
    toast(message, warning);
  } catch (error) {
    toast(error.message, true);
  }
}
