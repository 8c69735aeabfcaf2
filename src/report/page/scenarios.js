// A search against a scorer: the miss in each scenario, and what the best program saw and did there.
function scenarioCards() {
  const plays = details.scenarios;
  const misses = card("misses", "Misses", "The best program's miss in each scenario. A cross is the worst score, as after a revert. Click one to see its calls.", true);
  const body = card("dialogue", "What the program saw and did", "Each input and output, call by call.", true);
  const told = plays.filter((play) => play.dialogue);
  const highest = Math.max(1, ...plays.map((play) => Number(play.miss ?? 0)));
  const points = (keep) => plays.filter(keep).map((play) => ({ x: play.scenario, y: Number(play.miss ?? highest), play }));
  chart(misses, "The miss in each scenario", () => ({
    type: "scatter",
    data: {
      datasets: [
        series("training", 0, points((play) => play.miss != null && !play.test), { clip: false, pointRadius: 4 }),
        series("test", 1, points((play) => play.miss != null && play.test), { clip: false, pointRadius: 5, ...testStyle }),
        series("worst", 4, points((play) => play.miss == null), { clip: false, pointRadius: 6, pointStyle: "crossRot" }),
      ].filter((set) => set.data.length > 0),
    },
    options: {
      ...choosing((point) => show(point.play)),
      scales: { x: countAxis("scenario", { offset: true }), y: axis("miss", { min: 0 }) },
      plugins: { tooltip: { callbacks: { label: ({ raw }) => `scenario ${raw.x}: ${raw.play.miss ?? raw.play.failure}` } } },
    },
  }), 220);

  const chooser = body.appendChild(menu("Scenario", told.map((play) => `Scenario ${play.scenario}${play.test ? " (test)" : ""}`), (index) => show(told[index])));
  const verdict = body.appendChild(element("p"));
  const pair = body.appendChild(element("div", { className: "pair" }));
  const [left, right] = [pair.appendChild(element("div")), pair.appendChild(element("div"))];
  let shown = told.reduce((worst, play) => (Number(play.miss ?? Infinity) > Number(worst.miss ?? Infinity) ? play : worst), told[0] ?? plays[0]);

  const height = (column, text) => (isNumeric(column) ? Number(text) : (column.labels ?? ["false", "true"]).indexOf(text));
  const sides = [["inputs", inputs, 0], ["outputs", outputs, 1]].filter(([, side]) => side.shape === "row");
  const drawings = sides.flatMap(([key, side, colourIndex]) =>
    side.columns.slice(0, 6).map((column, at) =>
      chart(left, column.name, () => {
        const values = (shown.dialogue ?? []).filter((call) => call[key]).map((call) => ({ x: call.call, y: height(column, call[key][at]) }));
        const named = { ticks: { stepSize: 1, callback: (value) => brief((column.labels ?? ["false", "true"])[value] ?? "", 8) } };
        const y = { ...axis(brief(column.name, 12), isNumeric(column) ? { ticks: { maxTicksLimit: 4 } } : named), afterFit: (scale) => (scale.width = 88) };
        return {
          type: "line",
          data: { datasets: [series(column.name, colourIndex, values, { stepped: !isNumeric(column), borderWidth: 1.5, pointRadius: values.length > 40 ? 0 : 3 })] },
          options: { interaction: { mode: "index", intersect: false }, scales: { x: countAxis(""), y }, plugins: { legend: { display: false } } },
        };
      }, 120),
    ),
  );

  function show(play) {
    shown = play;
    chooser.selectedIndex = told.indexOf(play);
    const calls = play.dialogue ?? [];
    const outcome = play.miss == null ? `The worst score: ${play.failure}.` : `Miss ${play.miss}.`;
    const part = calls.length < play.calls ? ` The page has ${count(calls.length)} of them.` : "";
    verdict.textContent = `Scenario ${play.scenario}. ${outcome} ${count(play.calls)} calls of ${count(play.gas)} gas.${part}`;
    const names = (side) => side.columns.map((column) => column.name).join(", ");
    const row = (call) => [`${call.call}`, call.inputs.join(", "), call.outputs?.join(", ") ?? "no answer"];
    right.replaceChildren(table(["call", names(inputs), names(outputs)], calls.map(row)));
    drawings.forEach((draw) => draw());
  }
  show(shown);
}
