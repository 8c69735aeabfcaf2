// The page of a search.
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

const noun = run.scorer ? "scenarios" : "cases";
const unsolved = run.scorer ? "The best found" : "No exact fit";
const verdict = run.solved ? "Solved" : best.train_error === 0 ? `Fails test ${noun}` : run.interrupted ? "Interrupted" : unsolved;
const tests = hasTests ? ` training and ${count(details.test_cases)} test` : "";
const sizes = outputs.shape === "sequence" ? "a sequence" : `${count(details.train_cases)}${tests} ${noun}`;
heading(run.scorer ?? details.source.split(/[\\/]/).at(-1), `A search in ${run.lang} on ${sizes}`, [
  ["Result", verdict],
  ...(isDeployed ? [["Deployed gas", deployedText(best)]] : []),
  ["Interpreted gas", count(best.gas)],
  ...(best.found_by ? [["Found by", best.found_by]] : []),
  [metric[0].toUpperCase() + metric.slice(1), errorText(best.train_error)],
  ...(hasTests ? [[`On test ${noun}`, errorText(best.test_error)]] : []),
  ["Evaluations", count(run.evaluations)],
  ["Time", seconds(run.seconds)],
]);
frontCards();
if (details.scenarios) scenarioCards();
if (details.predictions.length > 0) predictionsCard("The best program against the data, and below that its residuals.");
if (details.history.length > 0) historyCard();
if (details.gas_profile.length > 0) gasCard();
if (details.censuses?.some((census) => census.population > 0)) censusCards();
if (details.operators) operatorsCard();
if (details.ancestry?.length > 0) ancestryCard();
repeatCard(run.command);
