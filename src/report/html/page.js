// Shows the report. Its names and strings come from class files, so they only ever become text nodes.
"use strict";

/**
 * @typedef {[text: string, note: string, chain: ?number]} Row
 * @typedef {[sentence: string, source: ?string, next: ?number]} Step
 * @typedef {{title: string, rule?: string, rows: Row[]}} Item
 * @typedef {{title: string, summary: string, classes: Record<string, Item[]>, steps: Step[]}} Data
 * @typedef {{owner: string, item: Item, text: string}} Entry
 */

/** So many classes and items are drawn at a time, which keeps a large report quick. */
const CLASSES_AT_ONCE = 400;
const ITEMS_AT_ONCE = 150;

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const search = /** @type {HTMLInputElement} */ (byId("search"));
/** @type {Data} */
const data = JSON.parse(byId("report").textContent ?? "").data;

/** @type {Entry[]} */
const entries = Object.entries(data.classes).flatMap(([owner, items]) =>
  items.map((item) => {
    const qualified = `${owner}.${item.title.split("(")[0].split(" ").pop()}`;
    const words = [qualified, item.title, item.rule, ...item.rows.flatMap((row) => [row[0], row[1]])];
    return { owner, item, text: words.join(" ").toLowerCase() };
  }),
);

/**
 * @param {string} tag
 * @param {(Node | string)[]} children
 */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** @param {number} first */
function chain(first) {
  const list = element("ol");
  for (let at = /** @type {?number} */ (first); at !== null; at = data.steps[at][2]) {
    const [sentence, source] = data.steps[at];
    list.append(element("li", sentence, source === null ? "" : element("pre", source)));
  }
  return list;
}

/**
 * @param {Row} row
 * @param {boolean} isOpen
 */
function drawRow([text, note, first], isOpen) {
  const line = element(first === null ? "div" : "summary", element("code", text), element("small", note));
  line.className = "row";
  if (first === null) return line;
  const details = element("details", line, chain(first));
  details.toggleAttribute("open", isOpen);
  return details;
}

/** @param {Item} item */
function drawItem({ title, rule, rows }) {
  const heading = element("h3", title, rule ? element("small", rule) : "");
  const lines = rows.map((row) => drawRow(row, Boolean(rule)));
  return element("article", heading, ...(lines.length ? lines : [drawRow(["requires true", "", null], false)]));
}

/**
 * Draws a first part of the list under its headings, and a button for the next part.
 * @template T
 * @param {HTMLElement} parent
 * @param {T[]} list
 * @param {{atOnce: number, heading: (one: T) => string, draw: (one: T) => Node}} how
 */
function drawList(parent, list, how, start = 0) {
  const end = Math.min(list.length, start + how.atOnce);
  for (let at = start; at < end; at++) {
    const heading = how.heading(list[at]);
    if (at === 0 || heading !== how.heading(list[at - 1])) parent.append(element("h2", heading));
    parent.append(how.draw(list[at]));
  }
  if (end === list.length) return;
  const more = element("button", `Show more (${list.length - end} left)`);
  more.addEventListener("click", () => {
    more.remove();
    drawList(parent, list, how, end);
  });
  parent.append(more);
}

/** The search and the chosen class are in the address, so that a view can be linked to. */
const view = () => new URLSearchParams(location.hash.slice(1));

/**
 * @param {Entry[]} found
 * @param {string} query
 */
function drawClasses(found, query) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  found.forEach(({ owner }) => counts.set(owner, (counts.get(owner) ?? 0) + 1));
  /** @param {string} name */
  const cut = (name) => (/\.(imp|sil|pi|py|c)$/.test(name) ? name.lastIndexOf("/") : name.lastIndexOf("."));
  /** @param {string} name */
  const heading = (name) => name.slice(0, Math.max(0, cut(name)));
  const names = [...counts.keys()].sort((one, other) => Number(heading(one) > heading(other)) - Number(heading(one) < heading(other)));
  /** @param {string} name */
  const draw = (name) => {
    const link = element("a", name.slice(cut(name) + 1), element("small", String(counts.get(name))));
    link.setAttribute("href", `#${new URLSearchParams({ q: query, class: name })}`);
    link.dataset.name = name;
    return link;
  };
  byId("classes").replaceChildren();
  drawList(byId("classes"), names, { atOnce: CLASSES_AT_ONCE, heading, draw });
}

/** @type {?string} */
let listedQuery = null;

function show() {
  const [query, chosen] = [view().get("q") ?? "", view().get("class")];
  const words = query.toLowerCase().split(/\s+/);
  const found = entries.filter(({ text }) => words.every((word) => text.includes(word)));
  if (search.value !== query) search.value = query;
  if (listedQuery !== query) drawClasses(found, (listedQuery = query));
  for (const link of byId("classes").querySelectorAll("a")) {
    link.ariaCurrent = link.dataset.name === chosen ? "true" : null;
  }
  const shown = found.filter(({ owner }) => chosen === null || owner === chosen);
  byId("items").replaceChildren(shown.length ? "" : element("p", query ? "Nothing matches." : "Nothing to show."));
  drawList(byId("items"), shown, { atOnce: ITEMS_AT_ONCE, heading: ({ owner }) => owner, draw: ({ item }) => drawItem(item) });
  byId("items").scrollTop = 0;
}

document.title = byId("title").textContent = data.title;
byId("summary").textContent = data.summary;
search.addEventListener("input", () => location.replace(`#${new URLSearchParams({ q: search.value })}`));
window.addEventListener("hashchange", show);
show();
