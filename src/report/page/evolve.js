// The page of a search.
{
  const run = data.record;
  const { best, front, details } = run;
  const { inputs, outputs } = details.signature;
  const metric = { mean: "mean error", rms: "RMS error", max: "worst error", relative: "relative error" }[run.metric];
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
  /** A run of `optimize` or `approximate` may have no program for the interpreter. */
  const isInterpreted = best.gas > 0;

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
    const mark = isBest(entry) ? "The best: " : "";
    const gas = [entry.deployed_gas != null && `${deployedText(entry)} gas deployed`, isInterpreted && `${count(entry.gas)} interpreted`];
    return [
      element("strong", {}, `${mark}${gas.filter(Boolean).join(", ")}`),
      element("div", {}, `Error ${errorText(entry.train_error)}${tested}`),
      entry.export && code([entry.function && ["Function", entry.function], ["Library", entry.export]].filter(Boolean), "source"),
      entry.formula && code([["Formula", entry.formula]]),
      entry.program && code([["Program", entry.program], ["Bytecode", entry.hex]]),
    ].filter(Boolean);
  }

  function frontCards() {
    const body = card("front", "Error against gas", "The line joins the programs that no other here beats on both. Click a point or a row.");
    const view = card("program", "Program", "Gas is a mean over the training cases, measured on revm unless it says “about”.");
    let chosen = Math.max(0, front.findIndex(isBest));
    const draw = chart(body, "Error against gas", () => frontChart(chosen, choose));
    const prices = [isDeployed && ["deployed gas", deployedText], isInterpreted && ["interpreted", (entry) => count(entry.gas)]].filter(Boolean);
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

  function historyCard() {
    const body = card("history", "Over time", "The best program so far, with its gas as the search saw it before simplifying.");
    const clocks = [["evaluations", "evaluations"], ["generation", "generations"], ["seconds", "seconds"]];
    let clock = clocks[0];
    const end = details.history.slice(-1).map((last) => ({ ...last, evaluations: run.evaluations, generation: run.generations, seconds: run.seconds }));
    const moments = [...details.history, ...end];
    const draw = chart(body, "Error and gas over time", () => {
      const { scale, y } = errorAxis(moments.map((moment) => moment.error));
      const line = (label, index, key, place, yAxisID) => {
        const points = moments.map((moment) => ({ x: moment[clock[0]], y: place(moment[key]), value: moment[key] }));
        return series(label, index, points, { stepped: true, pointRadius: 0, clip: 2, yAxisID });
      };
      return {
        type: "line",
        data: { datasets: [line("error", 0, "error", y, "y"), line("gas", 2, "gas", Number, "gas")] },
        options: {
          interaction: { mode: "index", intersect: false },
          scales: { x: axis(clock[1], { min: 0 }), y: scale, gas: countAxis("gas", { position: "right", min: 0, grid: { display: false } }) },
          plugins: { tooltip: { callbacks: { label: ({ raw, dataset }) => `${dataset.label} ${figure(raw.value)}` } } },
        },
      };
    });
    body.append(menu("Horizontal axis", clocks.map(([, name]) => `By ${name}`), (index) => ((clock = clocks[index]), draw())));
  }

  function gasCard() {
    const MOST = 12;
    const parts = details.gas_profile.slice(0, MOST);
    const rest = details.gas_profile.slice(MOST).reduce((sum, part) => sum + part.gas, 0);
    if (rest > 0) parts.push({ name: "all others", gas: rest });
    const body = card("gas", "Where the interpreter's gas goes", "The best program's interpreted gas, divided up by what each step costs.");
    const label = ({ raw }) => `${count(raw)} gas, ${Math.round((100 * raw) / best.gas)}%`;
    chart(body, "Gas by instruction", () => ({
      type: "bar",
      data: { labels: parts.map((part) => brief(part.name, 20)), datasets: [series("gas", 2, parts.map((part) => part.gas), { maxBarThickness: 22, borderWidth: 0 })] },
      options: {
        indexAxis: "y",
        scales: { x: countAxis("gas"), y: { grid: { display: false }, ticks: { autoSkip: false } } },
        plugins: { legend: { display: false }, tooltip: { callbacks: { label } } },
      },
    }), 314);
  }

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
      const [, whole, fraction = ""] = /^(-?\d+)(?:\.(\d{1,18}))?$/.exec(text) ?? [];
      return whole && BigInt(whole + fraction.padEnd(18, "0"));
    };
    const [left, right] = [units(a), units(b)];
    return left == null || right == null ? Number(a) - Number(b) : Number(left - right) / 1e18;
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
    const datasets = [marks("training cases", 0, false, { order: 1 })];
    if (hasTests) datasets.push(marks("test cases", 1, true, { order: 2, pointRadius: pointRadius + 1, ...testStyle }));
    const guide = points(all, input < 0 ? "expected" : "predicted").sort((a, b) => a.x - b.x);
    const isCurve = input < 0 || inputs.columns.length <= 1;
    const look = isCurve ? { showLine: true, pointRadius: 0, pointStyle: "line", borderWidth: 1.5, borderColor: colour("text") } : { pointStyle: "crossRot", borderWidth: 1 };
    if (!residuals) datasets.push(series(input < 0 ? "exact" : "predicted", 2, guide, { order: 0, ...look }));
    const x = axisFor(input < 0 ? `${brief(name, 18)} in the data` : across, guide.map((point) => point.x));
    const y = residuals ? axis(isRelative ? "relative error" : "predicted − data", { ticks: { maxTicksLimit: 5 } }) : axisFor(input < 0 ? "predicted" : name, datasets.flatMap((set) => set.data.map((point) => point.y)));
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

  function predictionsCard() {
    const all = cases();
    const total = details.train_cases + details.test_cases;
    const sample = details.predictions.length < total ? ` ${count(all.length)} of the ${count(total)} cases, evenly spaced.` : "";
    const body = card("predictions", "Predictions", `The best program against the data, and below that its residuals.${sample}`, true);
    const pair = body.appendChild(element("div", { className: "pair" }));
    const left = pair.appendChild(element("div"));
    const given = outputs.shape === "sequence" ? [{ name: "n", type: "integer" }] : inputs.columns;
    const views = outputs.columns.flatMap((column, output) => {
      if (outputs.shape === "list" || !isNumeric(column)) return [[`${brief(column.name, 14)}: right and wrong`, () => tallies(all, output)]];
      const view = (across, input) => [`${brief(column.name, 14)} against ${across}`, ...[false, true].map((residuals) => () => scatter(all, output, input, across, residuals))];
      const byInput = inputs.shape === "list" ? [] : given.flatMap((it, input) => (isNumeric(it) ? [view(it.name, input)] : []));
      return given.length === 1 ? [...byInput, view("the data", -1)] : [view("the data", -1), ...byInput];
    });
    let shown = 0;
    const draw = chart(left, "Predictions against the data", () => views[shown][1]());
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

  const verdict = run.solved ? "Solved" : best.train_error === 0 ? "Fails test cases" : run.interrupted ? "Interrupted" : "No exact fit";
  const tests = hasTests ? ` training and ${count(details.test_cases)} test` : "";
  const sizes = outputs.shape === "sequence" ? "a sequence" : `${count(details.train_cases)}${tests} cases`;
  heading(details.source.split(/[\\/]/).at(-1), `A search in ${run.lang} on ${sizes}`, [
    ["Result", verdict],
    ...(isDeployed ? [["Deployed gas", deployedText(best)]] : []),
    ...(run.original_gas != null ? [["The original's gas", count(run.original_gas)]] : []),
    ...(isInterpreted ? [["Interpreted gas", count(best.gas)]] : []),
    ...(run.proof ? [[`Error bound, ${run.proof}`, figure(run.error_bound)]] : []),
    [metric[0].toUpperCase() + metric.slice(1), errorText(best.train_error)],
    ...(hasTests ? [["On test cases", errorText(best.test_error)]] : []),
    ["Evaluations", count(run.evaluations)],
    ["Time", `${figure(Number(run.seconds.toPrecision(3)))} s`],
  ]);
  frontCards();
  if (details.predictions.length > 0) predictionsCard();
  if (details.history.length > 0) historyCard();
  if (details.gas_profile.length > 0) gasCard();
  repeatCard(run.command);
}
