// The page of `evolvm serve`. All that comes from the host goes in as text, never as markup.

const EXCHANGE_MILLISECONDS = 1500;
const SHOWN_CASES = 8;
/** The chart's own coordinates; see its viewBox. */
const CHART = 100;

/**
 * @typedef {{ hex: string, total: number }} Found
 * @typedef {object} Progress
 * @property {number} programs
 * @property {number} visitor_count
 * @property {{ name: string, programs: number, error: number | null }[]} visitors
 * @property {{ program: string, error: number, gas: number } | null} best
 * @property {[number, number][]} history Seconds, and the least error from then on.
 * @property {number} seconds
 * @property {string[]} migrants
 */

/** @type {(id: string) => HTMLElement} */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {(id: string, text: string) => void} */
const show = (id, text) => void (element(id).textContent = text);
/** @type {(value: number | null | undefined) => string} */
const figure = (value) => value?.toLocaleString("en", value < 1000 ? { maximumSignificantDigits: 3 } : {}) ?? "–";

const visitor = crypto.getRandomValues(new Uint32Array(1))[0];
const ownName = visitor.toString(16).padStart(8, "0");
/** @type {import("./evolve.mjs").Task & { source: string }} */
const task = await (await fetch("task.json")).json();
/** @type {Worker | null} */
let worker = null;
/** The best since the last exchange. @type {Found | null} */
let unsent = null;

/** @type {(id: string, rows: string[][]) => void} */
function fill(id, rows) {
  const body = /** @type {HTMLTableSectionElement} */ (element(id));
  body.replaceChildren();
  for (const cells of rows) {
    const row = body.insertRow();
    for (const text of cells) Object.assign(row.insertCell(), { textContent: text, title: text });
  }
}

/** @type {(progress: Progress) => void} */
function draw({ programs, visitor_count, visitors, best, history, seconds }) {
  show("visitors", figure(visitor_count));
  show("programs", figure(programs));
  show("error", figure(best?.error));
  show("gas", figure(best?.gas));
  show("best", best?.program ?? "None yet.");
  show("verdict", best?.error === 0 ? "It fits every case. Going on may find a cheaper one." : "As the host has scored it.");
  fill("ranking", visitors.map(({ name, programs, error }) => [name === ownName ? "You" : name, figure(programs), figure(error)]));
  const worst = Math.max(...history.map(([, error]) => error), Number.MIN_VALUE);
  const steps = history.map(([time, error], at) => {
    const [x, y] = [(CHART * time) / seconds, CHART * (1 - error / worst)];
    return at === 0 ? `M${x} ${y}` : `H${x}V${y}`;
  });
  element("line").setAttribute("d", steps.length > 0 ? `${steps.join("")}H${CHART}` : "");
  show("axes", history.length > 0 ? `The least error, from ${figure(worst)} down to 0, over ${figure(Math.round(seconds))} seconds.` : "Nothing yet.");
}

/** @type {() => void} */
function start() {
  worker = new Worker("worker.mjs", { type: "module" });
  worker.onmessage = ({ data }) => {
    show("own", `Generation ${figure(data.generation)} here, after ${figure(data.evaluations)} runs.`);
    if (unsent === null || data.total <= unsent.total) unsent = data;
  };
  worker.onerror = () => stop("This browser cannot run the search.");
  worker.postMessage({ task });
  show("toggle", "Stop");
  show("own", "Starting.");
}

/** @type {(reason: string) => void} */
function stop(reason) {
  worker?.terminate();
  worker = null;
  show("toggle", "Start");
  show("own", reason);
}

/** Sends the best program, if there is one, and hears how all are doing. @type {() => Promise<void>} */
async function exchange() {
  const found = unsent;
  unsent = null;
  const body = JSON.stringify({ visitor, programs: [found?.hex] });
  const request = found ? fetch("programs", { method: "POST", headers: { "content-type": "application/json" }, body }) : fetch("progress");
  try {
    const response = await request;
    show("host", response.ok ? "" : "The host is busy.");
    if (response.ok) {
      const progress = await response.json();
      draw(progress);
      worker?.postMessage({ migrants: progress.migrants });
    } else {
      unsent ??= found;
    }
  } catch {
    show("host", "The host does not answer.");
    if (worker) stop("Stopped, since nobody would get the results.");
  }
  setTimeout(exchange, EXCHANGE_MILLISECONDS);
}

/** @type {(signals: number[], names: string[]) => string} */
const spelt = (signals, names) => signals.map((signal) => names[signal]).join(" ") || "(none)";

show("source", task.source);
show("count", `The first of ${figure(task.cases.length)}.`);
fill("cases", task.cases.slice(0, SHOWN_CASES).map(({ inputs, expected }) => [spelt(inputs, task.signalsIn), spelt(expected, task.signalsOut)]));
element("toggle").onclick = () => (worker ? stop("Stopped.") : start());
element("toggle").removeAttribute("disabled");
exchange();
