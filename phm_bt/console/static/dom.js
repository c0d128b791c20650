// Small helpers for the page. Text goes in as text, never as markup.

export const $ = (selector) => document.querySelector(selector);

export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== undefined && value !== false) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, ...children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return node;
}

export const button = (text, click, attributes = {}) => el("button", { type: "button", click, ...attributes }, text);

export const field = (label, control, help) =>
  el("label", { class: "field" }, el("span", {}, label), control, help && el("small", {}, help));

// Each choice is a value, or a [value, text] pair.
export const options = (choices) =>
  choices.map((choice) => (Array.isArray(choice) ? new Option(choice[1], choice[0]) : new Option(choice, choice)));

export function select(choices, value, change, attributes = {}) {
  const node = el("select", { ...attributes, change: () => change?.(node.value) }, options(choices));
  if (value !== undefined) node.value = value;
  return node;
}

// Left alone unless they differ, so that an open list stays open.
export function setChoices(node, choices) {
  const key = JSON.stringify(choices), value = node.value;
  if (node.dataset.choices === key) return;
  node.dataset.choices = key;
  fill(node, options(choices)).value = value;
  if (node.selectedIndex < 0) node.selectedIndex = 0;
}

// Shows HTML that the server has escaped. Only what differs is touched, so focus and scroll stay.
export function morph(node, html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  morphChildren(node, template.content);
}

function morphChildren(parent, wanted) {
  const key = (node) => node.dataset?.key;
  const keyed = new Map([...parent.children].filter(key).map((node) => [key(node), node]));
  let old = parent.firstChild;
  for (const next of [...wanted.childNodes]) {
    const match = key(next) ? keyed.get(key(next)) : old?.nodeName === next.nodeName && !key(old) && old;
    keyed.delete(key(next));
    if (match && match === old) old = old.nextSibling;
    else parent.insertBefore(match || next, old);
    if (match && !match.isEqualNode(next)) morphNode(match, next);
  }
  while (old) {
    const gone = old;
    old = old.nextSibling;
    gone.remove();
  }
}

function morphNode(node, wanted) {
  if (node.nodeType !== Node.ELEMENT_NODE) return void (node.nodeValue = wanted.nodeValue);
  for (const name of node.getAttributeNames()) {
    if (name !== "open" && !wanted.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  morphChildren(node, wanted);
}

let toastTimer;
export function toast(text, isWarning = false) {
  Object.assign($("#toast"), { textContent: text, hidden: false, className: isWarning ? "bad" : "" });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("#toast").hidden = true), isWarning ? 12000 : 4000);
}

// It stays open, with the reason, if `act` throws. Without a verb it only shows its content.
export function ask(title, content, verb, act) {
  const dialog = $("dialog"), error = el("p", { class: "notice bad", role: "alert", hidden: true });
  const go = verb && el("button", { class: "primary" }, verb);
  async function submit(event) {
    event.preventDefault();
    go.disabled = true;
    try {
      await act();
      dialog.close();
    } catch (refusal) {
      Object.assign(error, { textContent: refusal.message, hidden: false });
    }
    go.disabled = false;
  }
  const buttons = el("div", { class: "toolbar" }, button(verb ? "Cancel" : "Close", () => dialog.close(), { class: "end" }), go);
  fill(dialog, el("form", { submit }, el("h2", {}, title), content, error, buttons));
  if (!dialog.open) dialog.showModal();
}

// Calls `work` once typing pauses. It is given a test of whether its answer is still wanted.
export function afterTyping(work) {
  let latest = 0;
  return () => {
    const mine = ++latest;
    setTimeout(() => mine === latest && work(() => mine === latest), 250);
  };
}
