// The population of a search: its census over time, what each operator made, and the ancestry of the best program.
function censusCards() {
  const points = (key, place = Number) => details.censuses.filter((it) => it[key] != null).map((it) => ({ x: it.generation, y: place(it[key]), value: it[key] }));
  const line = (label, index, key, place, more) => series(label, index, points(key, place), { pointRadius: details.censuses.length > 1 ? 0 : 4, borderWidth: 1.5, clip: 2, ...more });
  const options = (scales) => ({
    interaction: { mode: "index", intersect: false },
    scales: { x: countAxis("generation", { min: 1 }), ...scales },
    plugins: { tooltip: { callbacks: { label: ({ raw, dataset }) => `${dataset.label} ${figure(raw.value)}` } } },
  });
  const errors = () => {
    const { scale, y } = errorAxis(details.censuses.flatMap((it) => [it.best_error, it.median_error]));
    return { datasets: [line("best", 0, "best_error", y), line("median", 1, "median_error", y)], y: scale };
  };
  const pair = (name, key) => () => ({ datasets: [line("best", 0, `best_${key}`), line("median", 1, `median_${key}`)], y: countAxis(name, { min: 0 }) });
  const diversity = () => ({ datasets: [line("diversity", 2, "diversity")], y: axis("distinct behaviours, as a share", { min: 0, max: 1 }) });
  const views = [["Error", errors], ["Size", pair("codons", "size")], ["Gas", pair("interpreted gas", "gas")], ["Diversity", diversity]];
  if (details.censuses.every((it) => isMissing(it.best_error ?? Infinity))) views.shift();
  const body = card("population", "Population", "Each generation on the cases that it ran on. “Best” is its program with the least error.");
  let shown = 0;
  const draw = chart(body, "The population over time", () => {
    const { datasets, y } = views[shown][1]();
    return { type: "line", data: { datasets }, options: options({ y }) };
  });
  body.append(menu("What to plot", views.map(([name]) => name), (index) => ((shown = index), draw())));
}

function operatorsCard() {
  // Tuning gives a child only where that is better.
  const made = Object.entries(details.operators).filter(([name]) => !["random", "start", "survivor", "copy", "tuning"].includes(name));
  if (made.length === 0) return;
  const body = card("operators", "Operators", "The share of each one's children that had less error than their first parent.");
  const label = ({ dataIndex }) => `${count(made[dataIndex][1].improved)} of ${count(made[dataIndex][1].children)}`;
  chart(body, "How often each operator helped", () => ({
    type: "bar",
    data: { labels: made.map(([name]) => brief(name, 20)), datasets: [series("helped", 2, made.map(([, it]) => (100 * it.improved) / it.children), { maxBarThickness: 22, borderWidth: 0 })] },
    options: {
      indexAxis: "y",
      scales: { x: axis("% of its children", { min: 0 }), y: { grid: { display: false } } },
      plugins: { legend: { display: false }, tooltip: { callbacks: { label } } },
    },
  }));
}

function ancestryCard() {
  const line = details.ancestry;
  const body = card("ancestry", "Ancestry", "The best program's line of first parents, before it was simplified. Click one to see it.", true);
  const pair = body.appendChild(element("div", { className: "pair" }));
  const [left, view] = [pair.appendChild(element("div")), pair.appendChild(element("div"))];
  const operators = [...new Set(line.map((it) => it.operator))];
  const show = (it) => {
    const facts = `Generation ${count(it.generation)}, by ${it.operator}: error ${it.error == null ? "–" : errorText(it.error)}, ${it.size} codons, ${count(it.gas)} gas`;
    view.replaceChildren(element("strong", {}, facts), code([["Program", it.program]]));
  };
  chart(left, "The ancestors of the best program", () => {
    const { scale, y } = errorAxis(line.map((it) => it.error));
    const points = (keep) => line.filter(keep).map((it) => ({ x: it.generation, y: y(it.error), ancestor: it }));
    const marks = operators.map((name, index) => series(brief(name, 20), index, points((it) => it.operator === name), { pointRadius: 4, clip: false, borderWidth: 0 }));
    const path = series("line", 5, points(() => true), { showLine: true, spanGaps: true, pointRadius: 0, pointHitRadius: 0, pointStyle: "line", borderWidth: 1, order: 1 });
    return { type: "scatter", data: { datasets: [path, ...marks] }, options: { ...choosing((point) => show(point.ancestor)), scales: { x: countAxis("generation"), y: scale } } };
  });
  show(line.at(-1));
}
