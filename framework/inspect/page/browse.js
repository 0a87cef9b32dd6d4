"use strict";

// Text only ever enters the page as text nodes: nothing here parses markup.
const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function wordsIn(node) {
  const walker = document.createTreeWalker(node, NodeFilter.SHOW_TEXT);
  let words = "";
  while (walker.nextNode()) words += " " + walker.currentNode.data;
  return words.toLowerCase();
}

const search = byId("search");
const routes = all("#list a").map((link) => {
  const panel = byId(link.dataset.panel);
  link.hash = encodeURI(panel.dataset.key.replace(" ", ":")); // stays the same when routes are added
  return { link, panel, words: wordsIn(panel) + wordsIn(link.parentNode.firstElementChild) };
});
const components = all("#components tbody tr").map((row) => ({ row, words: wordsIn(row) }));
let current = null;

// A path that is too long breaks between its segments, or before its action.
for (const path of all(".path")) {
  path.replaceChildren(...path.textContent.split(/(?=\/|(?<!\/):)/).flatMap((part) => [part, element("wbr", "")]));
}

// show makes one route the visible one, or none for the chain of a request that matched no route.
function show(route) {
  current = route;
  for (const r of routes) {
    r.panel.hidden = r !== route;
    r.link.ariaCurrent = r === route ? "true" : null;
  }
  byId("unlisted").hidden = route !== null;
  route?.link.scrollIntoView({ block: "nearest" });
  setTabStop();
}

// The list is one stop for the Tab key, and the arrows move within it.
function setTabStop() {
  const visible = routes.filter((r) => !r.link.hidden);
  const stop = visible.includes(current) ? current : visible[0];
  for (const r of routes) r.link.tabIndex = r === stop ? 0 : -1;
}

function choose(route) {
  if (route === current) return;
  show(route);
  document.dispatchEvent(new CustomEvent("routechosen", { detail: route.panel }));
}

function navigate() {
  const view = location.hash === "#components" ? "components" : "routes";
  for (const name of ["routes", "components"]) {
    byId(name).hidden = name !== view;
    byId("tab-" + name).ariaCurrent = name === view ? "page" : null;
  }
  choose(routes.find((r) => r.link.hash === location.hash) ?? current ?? routes[0]);
}

function go(hash) {
  history.replaceState(null, "", hash);
  navigate();
}

function filter() {
  const terms = search.value.toLowerCase().split(/\s+/);
  const matches = (item) => terms.every((term) => item.words.includes(term));
  for (const r of routes) r.link.hidden = !matches(r);
  for (const c of components) c.row.hidden = !matches(c);
  for (const group of all("#list section")) group.hidden = !group.querySelector("a:not([hidden])");
  for (const [view, items] of [["routes", routes], ["components", components]]) {
    const found = items.filter(matches).length;
    byId(view).querySelector(".empty").hidden = found > 0;
    byId("tab-" + view).querySelector(".count").textContent = found === items.length ? found : `${found} of ${items.length}`;
  }
  setTabStop();
}

function find(text) {
  search.value = text;
  filter();
}

function visit(route) {
  route?.link.focus();
  if (route) go(route.link.hash);
}

search.addEventListener("input", filter);
search.addEventListener("keydown", (event) => {
  if (event.key === "Escape") find("");
  if ((event.key === "ArrowDown" || event.key === "Enter") && !byId("routes").hidden) {
    event.preventDefault();
    visit(routes.find((r) => !r.link.hidden));
  }
});

byId("list").addEventListener("keydown", (event) => {
  const visible = routes.filter((r) => !r.link.hidden);
  const at = visible.findIndex((r) => r.link === event.target);
  const to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: visible.length - 1 }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  if (to < 0) search.focus();
  visit(visible[to]);
});

byId("detail").addEventListener("click", ({ target }) => {
  if (!target.matches(".fold")) return;
  const onion = target.closest(".onion");
  const unfolded = onion.classList.toggle("unfolded");
  for (const button of all(".fold", onion)) button.ariaExpanded = String(unfolded);
});

byId("components").addEventListener("click", ({ target }) => {
  if (target.dataset.component) {
    find("");
    components.find((c) => c.row.dataset.name === target.dataset.component).row.focus();
  } else if (target.dataset.routes) {
    find(target.dataset.routes);
    go("#routes");
    visit(routes.find((r) => !r.link.hidden));
  }
});

document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.matches("input, textarea") && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    search.focus();
    search.select();
  }
});

addEventListener("hashchange", navigate);
addEventListener("DOMContentLoaded", navigate);
