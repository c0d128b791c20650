// What the crew records: a replacement, an inspection, a cleared fault, and the export of it all.

import { call } from "./api.js";
import { $, ask, el, field, fill, select, toast } from "./dom.js";

const KINDS = {
  replacement: ["Replaced parts", "Their wear goes back to zero."],
  inspection: ["Inspected", "Each keeps its wear. With no part ticked, the whole robot was looked over."],
  cleared: ["Cleared a fault", "The part works again, and keeps its wear."],
  note: ["Only a remark", "It changes nothing. With no part ticked, it is about the robot."],
  settlement: ["Settled assumed wear", "Say what the robot did while its readings were missing. With no part ticked, it holds for all."],
};
const VISITS = ["replacement", "inspection", "cleared"];
const ANSWERS = { replace: "replacement", repair: "replacement", inspect: "inspection" };
const MOVES = "If the robot is waiting for this, it will move as soon as you record it. Stand clear first.";

let live;

export const followRecord = (latest) => (live = latest);

const nameBox = () => el("input", { maxlength: 200, value: localStorage.getItem("by") ?? "" });

async function record(entry) {
  localStorage.setItem("by", entry.by);
  toast((await call("maintain", entry)).message);
}

// With no part or kind chosen, it starts from what the robot has asked for.
export function recordWork({ part, kind: chosen, request = 0 }) {
  if (!live) return;
  const asked = part || chosen ? undefined : live.requests[request];
  const ticked = part ? [part] : chosen ? [] : (asked?.parts ?? live.names.failed);
  const boxes = live.names.parts.map((name) => el("input", { type: "checkbox", value: name, checked: ticked.includes(name) }));
  boxes.sort((one, other) => other.checked - one.checked);
  const kind = select(Object.entries(KINDS).map(([key, [text]]) => [key, text]), chosen ?? ANSWERS[asked?.kind] ?? "replacement", draw);
  const found = select([["working", "Working"], ["failed", "Failed"]]);
  const settleAs = select([["parked", "It was parked"], ["typical", "It worked as usual"], ["worst", "Nobody knows, so keep the worst case"]]);
  const by = nameBox(), note = el("input", { maxlength: 500 }), more = el("div"), moves = el("p", { class: "notice warn" }, MOVES);
  const when = el("input", { type: "datetime-local" });
  function draw() {
    fill(more, el("p", { class: "muted" }, KINDS[kind.value][1]),
      kind.value === "inspection" && field("Found", found), kind.value === "settlement" && field("What happened", settleAs),
      kind.value !== "settlement" && field("When", when, "Leave it empty if it was just now."));
    moves.hidden = kind.value === "note";
  }
  draw();
  const content = [
    field("What was done", kind), more, el("div", { class: "ticks" }, boxes.map((box) => el("label", {}, box, box.value))),
    field("Your name", by), field("Note", note, "For example, what you found and the work order."), moves,
  ];
  ask("Record work on the robot", content, "Record", async () => {
    const parts = boxes.filter((box) => box.checked).map((box) => box.value);
    const failed = kind.value === "inspection" ? found.value === "failed" : null;
    if (!parts.length && VISITS.includes(kind.value) && failed !== false) throw new Error("Tick at least one part.");
    const when_s = when.isConnected && when.value ? new Date(when.value).getTime() / 1000 : null;
    await record({ kind: kind.value, parts, failed, when_s, by: by.value, note: note.value, settle_as: kind.value === "settlement" ? settleAs.value : "" });
  });
}

export function undoEntry(number, text) {
  const by = nameBox(), note = el("input", { maxlength: 500 });
  const content = [el("p", {}, text), field("Your name", by), field("Why", note), el("p", { class: "notice warn" }, MOVES)];
  ask(`Undo entry ${number}?`, content, "Undo", () => record({ kind: "undo", number, parts: [], by: by.value, note: note.value }));
}

$("#export").addEventListener("click", async () => {
  const reply = await call("export").catch((error) => error);
  if (reply instanceof Error) return toast(reply.message, true);
  const href = URL.createObjectURL(new Blob([reply.csv], { type: "text/csv" }));
  el("a", { href, download: "maintenance-history.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
});
