// Shows one view, and polls for it. A slow page only asks less often.

import { call } from "./api.js";
import { showConfigure } from "./configure.js";
import { askForToken, followControls, recordMaintenance } from "./controls.js";
import { $, el, morph, setChoices } from "./dom.js";
import { followModel, onRedraw } from "./draft.js";
import { showParameters } from "./parameters.js";
import { followTree } from "./tune.js";

const VIEWS = ["mission", "monitor", "analyse", "tune", "configure", "parameters"];
const EDITORS = { configure: showConfigure, parameters: showParameters };
const PATIENCE_MS = 6000;

let view, timer, polls = 0, heardAt = Date.now();

function openView() {
  view = VIEWS.includes(location.hash.slice(1)) ? location.hash.slice(1) : VIEWS[0];
  for (const node of document.querySelectorAll("[data-view]")) node.hidden = !node.dataset.view.includes(view);
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${view}` ? "page" : null;
  $("#live").replaceChildren();
  redrawEditor();
  scrollTo(0, 0);
  poll();
}

function redrawEditor() {
  for (const name of Object.keys(EDITORS)) $(`#${name}`).replaceChildren();
  EDITORS[view]?.($(`#${view}`));
}

async function poll() {
  clearTimeout(timer);
  const mine = ++polls;
  const query = new URLSearchParams({ view, width: $("main").clientWidth - 76, horizon_h: $("#horizon").value });
  for (const name of ["module", "conditions", "part", "stored"]) query.set(name, $(`#${name}`).value);
  try {
    const live = await call(`live?${query}`, null, 20000);
    if (mine !== polls) return;
    heardAt = Date.now();
    show(live);
    if (view in EDITORS) await followModel(live.model_version);
    if (view === "tune") await followTree(live.tree_version);
  } catch (error) {
    if (mine !== polls) return;
    if (error.status === 401) askForToken();
    showLost(error.status ? error.whole : "The connection is lost.");
  }
  if (mine === polls) timer = setTimeout(poll, view === "mission" ? 300 : 1000);
}

function show(live) {
  $("#lost").hidden = true;
  $("#model-name").textContent = live.model;
  $("#source").textContent = live.title;
  $("#clock").textContent = live.clock;
  showState(live.stale ? "Stale" : live.waiting ? "Waiting" : live.simulator?.paused ? "Paused" : "Live");
  const notices = live.notices.map(([kind, text]) => el("p", { class: `notice ${kind}` }, text).outerHTML);
  morph($("#notices"), notices.join(""));
  morph($("#live"), live.html);
  setChoices($("#module"), [["", "Whole robot"], ...live.names.modules]);
  setChoices($("#part"), [["", "Whole robot"], ...live.names.parts]);
  followControls(live);
}

function showState(state) {
  $("#state").textContent = state;
  document.body.dataset.state = state.toLowerCase();
}

function showLost(why) {
  const since = new Date(heardAt).toLocaleTimeString();
  Object.assign($("#lost"), { hidden: false, textContent: `${why} What you see is from ${since}. Trying again…` });
  showState("Offline");
}

function follow(event) {
  const { module, part, maintain } = event.target.closest("[data-module], [data-part], [data-maintain]")?.dataset ?? {};
  if (maintain !== undefined) recordMaintenance(maintain);
  if (module !== undefined) {
    $("#module").value = module;
    poll();
  }
  if (part !== undefined) {
    $("#part").value = part;
    location.hash = "analyse";
  }
}

$("main").addEventListener("click", follow);
$("#live").addEventListener("keydown", (event) => event.key === "Enter" && event.target.matches("g") && follow(event));
for (const name of ["module", "conditions", "horizon", "part", "stored"]) $(`#${name}`).addEventListener("change", poll);
// A request that hangs must not leave old figures looking live.
setInterval(() => Date.now() - heardAt > PATIENCE_MS && $("#lost").hidden && showLost("The connection is slow."), 1000);
addEventListener("hashchange", openView);
onRedraw(redrawEditor);
openView();
