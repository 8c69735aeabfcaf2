// The front of a search or of an approximation: error against gas, and the chosen program.
const run = data.record;
const { best, front, details } = run;
const { inputs, outputs } = details.signature;
const metric = { mean: "mean error", rms: "RMS error", max: "worst error", relative: "relative error" }[run.metric].replace("error", run.scorer ? "miss" : "error");
const isRelative = run.metric === "relative";
const hasTests = details.test_cases > 0;
const isNumeric = (column) => ["integer", "decimal"].includes(column.type) && !column.list;
/** An output without a value has a huge error, and so has any mean that includes one. */
const isMissing = (error) => error >= data.missing / 1e9;
const errorText = (error) => (isMissing(error) ? "no output" : figure(error));
const plotted = (error) => (isMissing(error) ? null : error);
const isBest = (entry) => entry.hex === best.hex && entry.function === best.function;
const testStyle = { pointStyle: "triangle" };
/** Whether the front is drawn on deployed gas. A program that needs its interpreter has none. */
const isDeployed = best.deployed_gas != null;
const deployedText = (entry) => (entry.deployed_gas == null ? "–" : `${entry.deployed_gas_measured ? "" : "about "}${count(entry.deployed_gas)}`);

/** A logarithmic axis where errors span orders of magnitude, with 0 drawn at its foot. @type {(errors: number[]) => {scale: object, y: (error: number) => number | null}} */
function errorAxis(errors) {
  const positive = errors.filter((error) => error > 0 && !isMissing(error));
  const [least, most] = [Math.min(...positive), Math.max(...positive)];
  if (!(most / least > 50)) return { scale: axis(metric, { min: 0 }), y: plotted };
  const scale = logAxis(metric);
  if (!errors.includes(0)) return { scale, y: plotted };
  const foot = 10 ** (Math.floor(Math.log10(least)) - 1);
  const ticks = { ...scale.ticks, callback: (value) => (value <= foot * 1.01 ? "0" : figure(value)) };
  return { scale: { ...scale, min: foot, ticks }, y: (error) => plotted(error || foot) };
}

/** @type {(chosen: number, choose: (index: number) => void) => object} */
function frontChart(chosen, choose) {
  const { scale, y } = errorAxis(front.flatMap((entry) => [entry.train_error, entry.test_error]));
  const placed = front.map((entry, index) => ({ x: isDeployed ? entry.deployed_gas : entry.gas, index })).filter(({ x }) => x != null);
  placed.sort((a, b) => a.x - b.x);
  const points = (key) => placed.map(({ x, index }) => ({ x, y: y(front[index][key]), error: front[index][key], index }));
  const dots = { clip: false, pointRadius: placed.map(({ index }) => (index === chosen ? 8 : 4)), pointHoverRadius: 8 };
  const datasets = [series("training", 0, points("train_error"), { ...dots, borderWidth: 0 })];
  if (hasTests) datasets.push(series("test", 1, points("test_error"), { ...dots, ...testStyle, order: -1, borderWidth: 0 }));
  // Search may have ranked by another cost, or by an estimate, so some members can be beaten here.
  const unbeaten = points("train_error").filter((point, at, all) => all.slice(0, at).every((cheaper) => cheaper.error > point.error));
  datasets.push(series("front", 0, unbeaten, { showLine: true, stepped: true, borderWidth: 1, pointRadius: 0, pointHitRadius: 0, pointStyle: "line", order: 1 }));
  const label = ({ raw, dataset }) => `${count(raw.x)} gas, ${dataset.label} error ${figure(raw.error)}`;
  return {
    type: "scatter",
    data: { datasets },
    options: {
      ...choosing((point) => choose(point.index)),
      scales: { x: countAxis(isDeployed ? "deployed gas" : "interpreted gas"), y: scale },
      plugins: { legend: { display: hasTests }, tooltip: { filter: ({ dataset }) => !dataset.showLine, callbacks: { label } } },
    },
  };
}

/** @type {(entry: object) => HTMLElement[]} */
function programView(entry) {
  const tested = hasTests ? `, test ${errorText(entry.test_error)}` : "";
  const bound = entry.error_bound == null ? "" : `, and at most ${figure(entry.error_bound)} on the whole domain`;
  const mark = isBest(entry) ? "The best: " : "";
  const gas = [entry.deployed_gas != null && `${deployedText(entry)} gas deployed`, `${count(entry.gas)} interpreted`];
  return [
    element("strong", {}, `${mark}${gas.filter(Boolean).join(", ")}`),
    element("div", {}, `Error ${errorText(entry.train_error)}${tested}${bound}`),
    entry.export && code([entry.function && ["Function", entry.function], ["Library", entry.export]].filter(Boolean), "source"),
    entry.formula && code([["Formula", entry.formula]]),
    entry.program && code([["Program", entry.program], ["Bytecode", entry.hex]]),
  ].filter(Boolean);
}

function frontCards() {
  const body = card("front", "Error against gas", "The line joins the programs that no other here beats on both. Click a point or a row.");
  const view = card("program", "Program", "Gas is a mean over the cases, measured on revm unless it says “about”.");
  let chosen = Math.max(0, front.findIndex(isBest));
  const draw = chart(body, "Error against gas", () => frontChart(chosen, choose));
  const prices = [isDeployed && ["deployed gas", deployedText], ["interpreted", (entry) => count(entry.gas)]].filter(Boolean);
  const cells = (entry) => [...prices.map(([, text]) => text(entry)), errorText(entry.train_error), ...(hasTests ? [errorText(entry.test_error)] : []), entry.formula ?? entry.program];
  const list = body.appendChild(table([...prices.map(([name]) => name), "error", ...(hasTests ? ["test error"] : []), "program"], front.map(cells)));
  const rows = [...list.querySelectorAll("tbody tr")];
  rows.forEach((row, index) => {
    Object.assign(row, { tabIndex: 0, onclick: () => choose(index), onkeydown: (event) => event.key === "Enter" && choose(index) });
  });

  function choose(index) {
    chosen = index;
    rows.forEach((row, at) => (row.ariaCurrent = at === index));
    view.replaceChildren(...programView(front[index]));
    draw();
  }
  choose(chosen);
}
