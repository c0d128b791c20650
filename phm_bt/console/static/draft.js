// The unsaved copy of the model that Configure and Parameters share, and the bar that saves it.

import { call } from "./api.js";
import { $, afterTyping, ask, button, el, fill, toast } from "./dom.js";

export const draft = { data: null, schema: null, file: "", readOnly: "", values: {}, error: "" };

const REFRESH_MS = 4000;

let version, saved, diff = [], redraw, isSaving = false, isOutdated = false, lastOnDisk, checkedAt = 0;

const isDirty = () => draft.data !== null && JSON.stringify(draft.data) !== saved;

// Whether this is the part that the file has under this name, and not one that has taken the name.
export function isAsSaved(name) {
  const { parts } = JSON.parse(saved);
  return Object.hasOwn(parts, name) && parts[name].was === draft.data.parts[name].was;
}

// Says that a part is new where the robot might take it for one that has left, or has been renamed.
function markNewParts() {
  const before = JSON.parse(saved).parts, now = Object.entries(draft.data.parts);
  const renamed = now.filter(([name, { was }]) => was !== name && was !== before[name]?.was).map(([, { was }]) => was);
  const hasLeft = Object.keys(before).some((name) => !Object.hasOwn(draft.data.parts, name) && !renamed.includes(name));
  for (const [name, part] of now) {
    if (Object.hasOwn(before, name) ? renamed.includes(name) : hasLeft) part.was ??= "new";
  }
}

export function onRedraw(draw) {
  redraw = () => {
    draw();
    mark();
  };
}

export async function followModel(onDisk) {
  if (isSaving) return;
  const isNews = onDisk !== lastOnDisk;
  lastOnDisk = onDisk;
  if (!isDirty() && (onDisk !== version || isOutdated)) return load().catch(showUnreadable);
  isOutdated = onDisk !== version;
  // The bar's figures follow the robot's wear.
  if (isNews || (!draft.error && Date.now() - checkedAt > REFRESH_MS)) check();
}

function showUnreadable(error) {
  if (error.status !== 400) throw error;
  isOutdated = true;
  fill($("#effect"), el("p", { class: "notice bad" }, `The model cannot be edited here. ${error.whole}`));
}

async function load() {
  draft.schema ??= await call("schema");
  adopt(await call("model"));
}

async function keepChanges() {
  const model = await call("merge_model", { base: JSON.parse(saved), data: draft.data }).catch((error) => error);
  if (model instanceof Error) return toast(`Mend the file by hand first. ${model.whole ?? model.message}`, true);
  adopt(model);
  if (model.clashes.length) toast(`The file also changed ${model.clashes.join(", ")}. The form keeps your value, so check it before you save.`, true);
}

function adopt(model) {
  Object.assign(draft, { data: model.draft ?? model.data, file: model.file, readOnly: model.read_only });
  [version, saved, isOutdated] = [model.version, JSON.stringify(model.data), false];
  changed(true);
}

// `reshaped` redraws the form too. Typing never does, so the caret stays.
export function changed(reshaped = false) {
  $("#save").disabled = $("#show-diff").disabled = true;
  $("#discard").disabled = !isDirty();
  $("#effect").classList.add("checking");
  if (reshaped) {
    markNewParts();
    redraw();
  }
  check();
}

const check = afterTyping(async (isLatest) => {
  const horizon = $("#draft-horizon").value;
  checkedAt = Date.now();
  const effect = await call("preview_model", { version, data: draft.data, horizon_h: horizon }).catch((error) => error);
  if (!isLatest()) return;
  const refused = effect instanceof Error;
  [draft.error, draft.values, diff] = refused ? [effect.message, {}, []] : ["", effect.values, effect.diff];
  fill($("#effect"), refused ? el("p", { class: "notice bad" }, advise(effect)) : describe(effect, horizon));
  $("#effect").classList.remove("checking");
  $("#show-diff").disabled = refused || !isDirty();
  $("#save").disabled = refused || !isDirty() || Boolean(draft.readOnly);
  if (refused && !effect.status) setTimeout(check, 2000);
  mark();
});

function advise({ message, status }) {
  if (status === 409) return [`${message} `, button("Keep my changes on top of it", keepChanges, { class: "small" })];
  if (!Object.keys(draft.data.parts).length) return "The robot has no parts yet. Add one to go on.";
  const emptyGroup = message.match(/^(?:system|modules\.(.+)\.block)\..*: needs at least 1 item/);
  return emptyGroup ? `A group of ${emptyGroup[1] ?? "the whole robot"} is empty. Add a member to it, or remove it.` : message;
}

function describe({ before, after, risk_ratio: ratio, warnings }, horizon) {
  const pair = (label, key) =>
    el("div", {}, el("span", {}, label), before[key] !== after[key] && `${before[key]} → `, el("b", { id: `after-${key}` }, after[key]));
  const moved = ratio !== null && Math.abs(ratio - 1) > 0.0005;
  const change = ratio >= 2 ? `${Number(ratio.toPrecision(3))}× as high` : `${ratio > 1 ? "up" : "down"} ${Number((Math.abs(ratio - 1) * 100).toPrecision(2))}%`;
  return [
    pair(`Reliability, next ${horizon} h`, "reliability"), pair("Failure rate (fpmh)", "rate"), pair("Remaining life", "life"),
    el("div", {}, el("span", {}, isDirty() ? "Not saved yet" : "As saved"),
      moved ? el("b", { class: ratio > 1 ? "worse" : "better" }, `Risk ${change}`) : isDirty() ? "Same risk" : "by age alone, at default conditions"),
    warnings.length > 0 && el("p", { class: "notice warn" }, warnings[0]),
  ];
}

// An error starts with the place of its value, such as parts.wheel.life.shape.
function mark() {
  for (const node of document.querySelectorAll("[data-path]")) {
    node.ariaInvalid = draft.error.startsWith(`${node.dataset.path}:`) ? "true" : null;
  }
  for (const node of document.querySelectorAll("[data-value]")) {
    node.textContent = Object.hasOwn(draft.values, node.dataset.value) ? draft.values[node.dataset.value] : "";
  }
}

$("#save").addEventListener("click", async () => {
  $("#save").disabled = $("main").inert = isSaving = true;
  try {
    const { message, warning } = await call("save_model", { version, data: draft.data });
    await load();
    toast(message, warning);
  } catch (error) {
    toast(error.message, true);
    check();
  }
  $("main").inert = isSaving = false;
});
$("#discard").addEventListener("click", () => ask("Discard your changes?", el("p", {}, "The form goes back to what the file holds."), "Discard", load));
$("#show-diff").addEventListener("click", () => {
  const line = (text) => el("div", { class: { "+": "better", "-": "worse" }[text[0]] }, text.startsWith("@@") ? "⋯" : text);
  ask(`Changes to ${draft.file}`, el("pre", {}, diff.map(line)));
});
$("#draft-horizon").addEventListener("input", () => draft.data && changed());
addEventListener("beforeunload", (event) => isDirty() && event.preventDefault());
