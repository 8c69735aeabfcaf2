// The page of a search.
{
  const run = data.record;
  const { best, front, details } = run;
  const { inputs, outputs } = details.signature;
  const metric = { mean: "mean error", rms: "RMS error", max: "worst error" }[run.metric];
  const hasTests = details.test_cases > 0;
  const isNumeric = (column) => ["integer", "decimal"].includes(column.type);
  /** An output without a value has a huge error, and so has any mean that includes one. */
  const isMissing = (error) => error >= data.missing / 1e9;
  const errorText = (error) => (isMissing(error) ? "no output" : figure(error));
  const plotted = (error) => (isMissing(error) ? null : error);
  const testStyle = { pointStyle: "triangle" };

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
    const points = (key) => front.map((entry, index) => ({ x: entry.gas, y: y(entry[key]), error: entry[key], index }));
    const dots = { clip: false, pointRadius: front.map((_, index) => (index === chosen ? 8 : 4)), pointHoverRadius: 8 };
    const datasets = [series("training", 0, points("train_error"), { ...dots, showLine: true, stepped: true, borderWidth: 1 })];
    if (hasTests) datasets.push(series("test", 1, points("test_error"), { ...dots, ...testStyle, order: -1, borderWidth: 0 }));
    const label = ({ raw, dataset }) => `${count(raw.x)} gas, ${dataset.label} error ${figure(raw.error)}`;
    return {
      type: "scatter",
      data: { datasets },
      options: {
        ...choosing((point) => choose(point.index)),
        scales: { x: countAxis("gas"), y: scale },
        plugins: { legend: { display: hasTests }, tooltip: { callbacks: { label } } },
      },
    };
  }

  /** @type {(entry: object) => HTMLElement[]} */
  function programView(entry) {
    const tested = hasTests ? `, test ${errorText(entry.test_error)}` : "";
    const mark = entry.hex === best.hex ? "The best: " : "";
    return [
      element("strong", {}, `${mark}${count(entry.gas)} gas, error ${errorText(entry.train_error)}${tested}`),
      code([["Program", entry.program], ["Bytecode", entry.hex]]),
      entry.formula && code([["Formula", entry.formula]]),
      entry.export && code([["Solidity", entry.export]], "source"),
    ].filter(Boolean);
  }

  function frontCards() {
    const body = card("front", "Error against gas", "No program found is both cheaper and more accurate than one of these. Click a point or a row.");
    const view = card("program", "Program", "Gas is that of the interpreter on revm, as a mean over the training cases.");
    let chosen = Math.max(0, front.findIndex((entry) => entry.hex === best.hex));
    const draw = chart(body, "Error against gas", () => frontChart(chosen, choose));
    const cells = (entry) => [count(entry.gas), errorText(entry.train_error), ...(hasTests ? [errorText(entry.test_error)] : []), entry.formula ?? entry.program];
    const list = body.appendChild(table(["gas", "error", ...(hasTests ? ["test error"] : []), "program"], front.map(cells)));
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
    const body = card("gas", "Where the gas goes", "The best program's measured gas, divided up by what each step costs.");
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

  /** The values of one output against an input, or against the data when `input` is -1. @type {(all: object[], output: number, input: number, across: string) => object} */
  function scatter(all, output, input, across) {
    const name = outputs.columns[output].name;
    const points = (rows, key) =>
      rows.map((row) => ({ x: Number(input < 0 ? row.expected[output] : row.inputs[input]), y: Number(row[key][output]) })).filter(({ y }) => !Number.isNaN(y));
    const key = input < 0 ? "predicted" : "expected";
    const pointRadius = all.length > 100 ? 2 : 3.5;
    const datasets = [series("training cases", 0, points(all.filter((row) => !row.test), key), { pointRadius, borderWidth: 0, order: 2 })];
    if (hasTests) datasets.push(series("test cases", 1, points(all.filter((row) => row.test), key), { pointRadius: pointRadius + 2, borderWidth: 0, order: 0, ...testStyle }));
    const guide = points(all, input < 0 ? "expected" : "predicted").sort((a, b) => a.x - b.x);
    const isCurve = input < 0 || inputs.columns.length <= 1;
    const look = isCurve ? { showLine: true, pointRadius: 0, pointStyle: "line", borderWidth: 1.5 } : { pointStyle: "crossRot", borderWidth: 1 };
    datasets.push(series(input < 0 ? "exact" : "predicted", input < 0 ? 5 : 2, guide, { order: 1, ...look }));
    const scales = input < 0 ? { x: axis(`${brief(name, 18)} in the data`), y: axis("predicted") } : { x: axis(across), y: axis(name) };
    return { type: "scatter", data: { datasets }, options: { scales } };
  }

  /** Right and wrong answers by the expected one. @type {(all: object[], output: number) => object} */
  function tallies(all, output) {
    const isList = outputs.shape === "list";
    const answer = (values) => (isList ? JSON.stringify(values) : values[output]);
    const group = (row) => (isList ? `${row.expected.length} expected` : row.expected[output]);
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
    const body = card("predictions", "Predictions", `The best program against the data.${sample}`, true);
    const pair = body.appendChild(element("div", { className: "pair" }));
    const left = pair.appendChild(element("div"));
    const given = outputs.shape === "sequence" ? [{ name: "n", type: "integer" }] : inputs.columns;
    const views = outputs.columns.flatMap((column, output) => {
      if (outputs.shape === "list" || !isNumeric(column)) return [[`${brief(column.name, 14)}: right and wrong`, () => tallies(all, output)]];
      const view = (across, input) => [`${brief(column.name, 14)} against ${across}`, () => scatter(all, output, input, across)];
      const byInput = inputs.shape === "list" ? [] : given.flatMap((it, input) => (isNumeric(it) ? [view(it.name, input)] : []));
      return given.length === 1 ? [...byInput, view("the data", -1)] : [view("the data", -1), ...byInput];
    });
    let shown = 0;
    const draw = chart(left, "Predictions against the data", () => views[shown][1]());
    if (views.length > 1) left.append(menu("What to plot", views.map(([name]) => name), (index) => ((shown = index), draw())));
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
    ["Gas", count(best.gas)],
    [metric[0].toUpperCase() + metric.slice(1), errorText(best.train_error)],
    ...(hasTests ? [["On test cases", errorText(best.test_error)]] : []),
    ["Evaluations", count(run.evaluations)],
    ["Time", `${figure(Number(run.seconds.toPrecision(3)))} s`],
  ]);
  frontCards();
  predictionsCard();
  historyCard();
  gasCard();
  repeatCard(run.command);
}
