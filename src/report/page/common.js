// What the pages share. Users' text enters the page only as text nodes and on canvases.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const main = document.querySelector("main");

/** @type {(tag: string, properties?: object, ...children: (Node | string | null)[]) => HTMLElement} */
function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child != null));
  return node;
}

/** @type {(number: number | null) => string} */
const count = (number) => (number == null ? "–" : Math.round(number).toLocaleString("en-US"));

/** @type {(number: number | null, digits?: number) => string} */
function figure(number, digits = 4) {
  if (number == null) return "–";
  const size = Math.abs(number);
  if (size === 0 || (size >= 1e-3 && size < 1e6)) return number.toLocaleString("en-US", { maximumSignificantDigits: digits });
  return number.toExponential(digits - 1).replace(/\.?0*e\+?/, "e");
}

/** @type {(time: number) => string} */
const seconds = (time) => `${figure(Number(time.toPrecision(3)))} s`;

/** @type {(value: number) => string} */
function tick(value) {
  const isLarge = Math.abs(value) >= 1e5 && Math.abs(value) < 1e12;
  return isLarge ? value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 8 }) : figure(value, 8);
}

/** A text cut to fit on a chart. @type {(text: string, length?: number) => string} */
function brief(text, length = 32) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

/** @type {(title: string, subtitle: string, facts: [string, string][]) => void} */
function heading(title, subtitle, facts) {
  document.title = `${title} · evolvm`;
  const tiles = facts.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value)));
  main.append(element("header", {}, element("h1", {}, title), element("p", {}, subtitle), element("dl", {}, ...tiles)));
}

/** Adds a section, and returns the place for its content. @type {(id: string, title: string, note: string, wide?: boolean) => HTMLElement} */
function card(id, title, note, wide = false) {
  const body = element("div");
  main.append(element("section", { id, className: wide ? "wide" : "" }, element("h2", {}, title), element("p", {}, note), body));
  return body;
}

/** @type {(head: string[], rows: string[][]) => HTMLElement} */
function table(head, rows) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, { title: cell }, cell)));
  const body = element("tbody", {}, ...rows.map((cells) => row("td", cells)));
  return element("div", { className: "scroll" }, element("table", {}, element("thead", {}, row("th", head)), body));
}

/** Code with a button that copies it. Several texts get a button each. @type {(texts: [string, string][], className?: string) => HTMLElement} */
function code(texts, className = "") {
  const block = element("pre", { className, tabIndex: 0 });
  const copy = element("button", {}, "Copy");
  copy.onclick = async () => {
    getSelection().selectAllChildren(block);
    const copied = await navigator.clipboard?.writeText(block.textContent).then(() => true, () => false);
    copy.textContent = copied ? "Copied" : "Selected";
    setTimeout(() => (copy.textContent = "Copy"), 1500);
  };
  const show = (chosen) => {
    block.textContent = texts[chosen][1];
    if (texts.length > 1) tabs.forEach((tab, index) => (tab.ariaPressed = index === chosen));
  };
  const tabs = texts.map(([name], index) =>
    texts.length > 1 ? element("button", { onclick: () => show(index) }, name) : element("span", {}, name),
  );
  show(0);
  return element("div", {}, element("div", { className: "caption" }, ...tabs, copy), block);
}

/** @type {(label: string, names: string[], choose: (index: number) => void) => HTMLSelectElement} */
function menu(label, names, choose) {
  const select = element("select", { ariaLabel: label }, ...names.map((name) => element("option", {}, brief(name))));
  select.onchange = () => choose(select.selectedIndex);
  return select;
}

/** A colour of the current theme: a series by its number, or a role by its name. @type {(key: number | string) => string} */
const colour = (key) => getComputedStyle(main).getPropertyValue(typeof key === "number" ? `--c${key % 6}` : `--${key}`);

/** @type {(label: string, index: number, points: object[], more?: object) => object} */
function series(label, index, points, more = {}) {
  return { label, data: points, borderColor: colour(index), backgroundColor: colour(index), borderWidth: 2, ...more };
}

/** @type {(title: string, more?: object) => object} */
function axis(title, more = {}) {
  const ticks = { maxTicksLimit: 7, maxRotation: 0, callback: tick, ...more.ticks };
  return { type: "linear", title: { display: title !== "", text: brief(title, 30) }, ...more, ticks };
}

/** An axis of whole numbers. @type {(title: string, more?: object) => object} */
const countAxis = (title, more = {}) => axis(title, { ticks: { precision: 0 }, ...more });

/** A logarithmic axis with ticks at round numbers. @type {(title: string) => object} */
function logAxis(title) {
  const afterBuildTicks = (scale) => {
    const lead = (mark) => Number(mark.value.toExponential(2).split("e")[0]);
    const choices = [[1], [1, 2, 5]].map((leads) => scale.ticks.filter((mark) => leads.includes(lead(mark))));
    scale.ticks = choices.find((ticks) => ticks.length >= 3) ?? scale.ticks;
  };
  return axis(title, { type: "logarithmic", afterBuildTicks });
}

const drawings = new Set();

/**
 * Adds a chart. `describe` gives its Chart.js configuration, and is asked again when the theme changes.
 * Returns the function that draws it anew.
 * @type {(parent: HTMLElement, label: string, describe: () => object, height?: number) => () => void}
 */
function chart(parent, label, describe, height) {
  const canvas = element("canvas", { role: "img", ariaLabel: label });
  const frame = parent.appendChild(element("div", { className: "chart" }, canvas));
  if (height) frame.style.height = `${height}px`;
  const draw = () => {
    Chart.getChart(canvas)?.destroy();
    Object.assign(Chart.defaults, { color: colour("faint"), borderColor: colour("line") });
    new Chart(canvas, describe());
  };
  drawings.add(draw);
  draw();
  return draw;
}

Object.assign(Chart.defaults, { animation: false, maintainAspectRatio: false, locale: "en-US" });
Chart.defaults.font.family = getComputedStyle(main).fontFamily;
Object.assign(Chart.defaults.plugins.legend.labels, { usePointStyle: true, boxWidth: 8, boxHeight: 8 });
matchMedia("(prefers-color-scheme: dark)").onchange = () => drawings.forEach((draw) => draw());

/** Options for a chart in which a click chooses the nearest point. @type {(choose: (point: object) => void) => object} */
function choosing(choose) {
  return {
    interaction: { mode: "nearest", intersect: false },
    onHover: (event) => (event.native.target.style.cursor = "pointer"),
    // A chart must not be replaced while it handles an event.
    onClick: (_, [hit], self) => hit && setTimeout(choose, 0, self.data.datasets[hit.datasetIndex].data[hit.index]),
  };
}

/** @type {(command: string) => void} */
function repeatCard(command) {
  card("repeat", "Repeat this run", "Run it in the folder where it first ran.", true).append(code([["Command", command]]));
}
