// The best program's answers, against the data or the formula.
const WORDS = run.error_bound == null ? { truth: "data", cases: "training cases" } : { truth: "formula", cases: "formula" };

/** The cases, with a sequence as one case a term. @type {() => object[]} */
function cases() {
  if (outputs.shape !== "sequence") return details.predictions;
  const known = details.predictions[0].expected.length;
  const { expected, predicted } = details.predictions.at(-1);
  return expected.map((term, n) => ({ inputs: [`${n + 1}`], expected: [term], predicted: predicted.slice(n, n + 1), test: n >= known }));
}

/** The difference of two numerals, taken before either becomes a float: at token scale the last digit counts. @type {(a: string, b: string) => number} */
function difference(a, b) {
  const units = (text) => {
    const [, whole, fraction = ""] = /^(-?\d+)(?:\.(\d{1,80}))?$/.exec(text) ?? [];
    return whole && BigInt(whole + fraction.padEnd(80, "0"));
  };
  const [left, right] = [units(a), units(b)];
  return left == null || right == null ? Number(a) - Number(b) : Number(left - right) / 1e80;
}

/** A logarithmic axis for positive values that span more than four orders of magnitude. @type {(title: string, values: number[]) => object} */
function axisFor(title, values) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const middle = values.toSorted((a, b) => a - b)[values.length >> 1];
  return least > 0 && most / least > 1e4 && most / middle > 50 ? logAxis(title) : axis(title);
}

/** One output against an input, or against the data when `input` is -1: its values, or with `residuals` its errors. @type {(all: object[], output: number, input: number, across: string, residuals: boolean) => object} */
function scatter(all, output, input, across, residuals) {
  const name = outputs.columns[output].name;
  const residual = (row) => difference(row.predicted[output], row.expected[output]) / (isRelative ? Math.abs(row.expected[output]) || NaN : 1);
  const value = (row, key) => (key === "residual" ? residual(row) : Number(row[key][output]));
  const points = (rows, key) =>
    rows.map((row) => ({ x: Number(input < 0 ? row.expected[output] : row.inputs[input]), y: value(row, key) })).filter(({ y }) => !Number.isNaN(y));
  const key = residuals ? "residual" : input < 0 ? "predicted" : "expected";
  const pointRadius = all.length > 100 ? 2.5 : 3.5;
  const marks = (label, index, test, more) =>
    series(label, index, points(all.filter((row) => row.test === test), key), { pointRadius, borderWidth: 0, backgroundColor: `${colour(index)}99`, ...more });
  // Chart.js draws the lowest order last, and so on top.
  const datasets = [marks(WORDS.cases, 0, false, { order: 1 })];
  if (hasTests) datasets.push(marks("test cases", 1, true, { order: 2, pointRadius: pointRadius + 1, ...testStyle }));
  const guide = points(all, input < 0 ? "expected" : "predicted").sort((a, b) => a.x - b.x);
  const isCurve = input < 0 || inputs.columns.length <= 1;
  const look = isCurve ? { showLine: true, pointRadius: 0, pointStyle: "line", borderWidth: 1.5, borderColor: colour("text") } : { pointStyle: "crossRot", borderWidth: 1 };
  if (!residuals) datasets.push(series(input < 0 ? "exact" : "predicted", 2, guide, { order: 0, ...look }));
  const x = axisFor(input < 0 ? `${brief(name, 18)} in the ${WORDS.truth}` : across, guide.map((point) => point.x));
  const y = residuals ? axis(isRelative ? "relative error" : `predicted − ${WORDS.truth}`, { ticks: { maxTicksLimit: 5 } }) : axisFor(input < 0 ? "predicted" : name, datasets.flatMap((set) => set.data.map((point) => point.y)));
  // With axes of one width, each residual stands below its case.
  y.afterFit = (scale) => (scale.width = 88);
  return { type: "scatter", data: { datasets }, options: { scales: { x, y }, plugins: { legend: { display: !residuals } } } };
}

/** Right and wrong answers by the expected one. @type {(all: object[], output: number) => object} */
function tallies(all, output) {
  const isList = outputs.shape === "list";
  const answer = (values) => (isList ? JSON.stringify(values) : values[output]);
  const column = outputs.columns[output];
  const length = (text) => (column.list ? JSON.parse(text) : [...text]).length;
  const single = (text) => (column.list || column.type === "string" ? `length ${length(text)}` : text);
  const group = (row) => (isList ? `${row.expected.length} expected` : single(row.expected[output]));
  const names = [...new Set(all.map(group))].sort((a, b) => a.localeCompare(b, "en", { numeric: true })).slice(0, 24);
  const bars = (test, right) => {
    const rows = all.filter((row) => row.test === test && (answer(row.expected) === answer(row.predicted)) === right);
    const counts = names.map((name) => rows.filter((row) => group(row) === name).length);
    return series(`${test ? "test" : "training"}, ${right ? "right" : "wrong"}`, [[4, 0], [3, 1]][+test][+right], counts, { stack: `${test}`, borderWidth: 0, maxBarThickness: 60 });
  };
  return {
    type: "bar",
    data: { labels: names.map((name) => brief(name || '""', 16)), datasets: (hasTests ? [false, true] : [false]).flatMap((test) => [bars(test, true), bars(test, false)]) },
    options: { scales: { x: { stacked: true, grid: { display: false } }, y: countAxis("cases", { stacked: true }) } },
  };
}

/** @type {(note: string) => void} */
function predictionsCard(note) {
  const all = cases();
  const total = details.train_cases + details.test_cases;
  const sample = details.predictions.length < total ? ` ${count(all.length)} of the ${count(total)} cases, evenly spaced.` : "";
  const body = card("predictions", "Predictions", `${note}${sample}`, true);
  const pair = body.appendChild(element("div", { className: "pair" }));
  const left = pair.appendChild(element("div"));
  const given = outputs.shape === "sequence" ? [{ name: "n", type: "integer" }] : inputs.columns;
  const views = outputs.columns.flatMap((column, output) => {
    if (outputs.shape === "list" || !isNumeric(column)) return [[`${brief(column.name, 14)}: right and wrong`, () => tallies(all, output)]];
    const view = (across, input) => [`${brief(column.name, 14)} against ${across}`, ...[false, true].map((residuals) => () => scatter(all, output, input, across, residuals))];
    const byInput = inputs.shape === "list" ? [] : given.flatMap((it, input) => (isNumeric(it) ? [view(it.name, input)] : []));
    return given.length === 1 ? [...byInput, view(`the ${WORDS.truth}`, -1)] : [view(`the ${WORDS.truth}`, -1), ...byInput];
  });
  let shown = 0;
  const draw = chart(left, `Predictions against the ${WORDS.truth}`, () => views[shown][1]());
  const numeric = views.find((view) => view[2]);
  const below = left.appendChild(element("div", { id: "residuals", hidden: !views[0][2] }));
  const drawResiduals = numeric && chart(below, "Residuals", () => (views[shown][2] ?? numeric[2])(), 170);
  const show = (index) => {
    [shown, below.hidden] = [index, !views[index][2]];
    draw();
    drawResiduals?.();
  };
  if (views.length > 1) left.append(menu("What to plot", views.map(([name]) => name), show));
  const names = (columns) => columns.map((column) => column.name).join(", ");
  const text = (values) => values.map((value) => value || '""').join(", ");
  const row = (it) => [...(hasTests ? [it.test ? "▲ test" : "training"] : []), text(it.inputs), text(it.expected), text(it.predicted)];
  pair.append(table([...(hasTests ? ["case"] : []), names(given), names(outputs.columns), "predicted"], all.map(row)));
}
