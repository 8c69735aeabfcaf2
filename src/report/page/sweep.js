// The page of a sweep.
{
  const percent = (share) => `${Math.round(share * 100)}%`;
  const hasSettings = new Set(data.groups.map((group) => group.setting)).size > 1;
  const name = (group) => (hasSettings ? `${group.language}, ${group.setting}` : group.language);
  const names = [...new Set(data.groups.map(name))];
  const hue = (group) => names.indexOf(name(group));
  const shares = { min: 0, max: 1, ticks: { callback: percent, stepSize: 0.25 } };

  /** @type {(groups: object[]) => object} */
  function rates(groups) {
    const intervals = groups.map((group) => [group.success_low, group.success_high]);
    const points = groups.map((group, y) => ({ x: group.success_rate, y }));
    const colours = groups.map((group) => colour(hue(group)));
    return {
      type: "bar",
      data: {
        labels: groups.map((group) => brief(name(group), 20)),
        datasets: [
          { type: "line", label: "solved", data: points, showLine: false, clip: false, pointRadius: 6, backgroundColor: colours, borderColor: colours },
          { label: "95% interval", data: intervals, barThickness: 3, backgroundColor: colours },
        ],
      },
      options: {
        indexAxis: "y",
        scales: { x: axis("solved, with 95% interval", shares), y: { grid: { display: false }, ticks: { autoSkip: false } } },
        plugins: { legend: { display: false }, tooltip: { enabled: false } },
      },
    };
  }

  /** @type {(groups: object[]) => object} */
  function progress(groups) {
    const soonest = Math.min(...groups.map((group) => group.successes[0] ?? group.most_evaluations));
    const first = 10 ** Math.floor(Math.log10(Math.max(1, soonest / 3)));
    const curve = (group) => {
      const steps = group.successes.map((x, index) => ({ x, y: (index + 1) / group.done }));
      const points = [{ x: first, y: 0 }, ...steps, { x: group.most_evaluations, y: group.success_rate }];
      const borderDash = [[], [6, 3], [2, 2]][Math.floor(hue(group) / 6) % 3];
      return series(brief(name(group), 20), hue(group), points, { stepped: true, pointRadius: 0, clip: 2, borderDash });
    };
    return {
      type: "line",
      data: { datasets: groups.map(curve) },
      options: {
        interaction: { mode: "nearest", intersect: false },
        scales: { x: { ...logAxis("evaluations"), min: first }, y: axis("runs solved", shares) },
      },
    };
  }

  const total = (key) => count(data.groups.reduce((sum, group) => sum + group[key], 0));
  heading(data.name, "A sweep. Evaluations and gas are those of the runs that solved their problem.", [
    ["Runs", total("runs")],
    ["Done", total("done")],
    ["Solved", total("solved")],
    ["Failed", total("failed")],
  ]);
  [...new Set(data.groups.map((group) => group.problem))].forEach((problem, index) => {
    const rows = data.groups.flatMap((group, at) => (group.problem === problem ? [data.table[at + 1].slice(1)] : []));
    const all = data.groups.filter((group) => group.problem === problem);
    const groups = all.filter((group) => group.done > 0);
    const body = card(`problem-${index + 1}`, problem, "", true);
    if (groups.length) {
      const pair = body.appendChild(element("div", { className: "pair" }));
      const height = Math.max(240, 70 + 22 * groups.length);
      chart(pair, "Success rates", () => rates(groups), height);
      chart(pair, "Runs solved against evaluations", () => progress(groups), height);
    }
    body.append(table(data.table[0].slice(1), rows));
    const reasons = all.filter((group) => group.unsupported).map((group) => `${group.language}: ${group.unsupported}`);
    body.append(...[...new Set(reasons)].map((reason) => element("p", {}, reason)));
  });
  if (data.verdict) {
    const [sentence, [head, ...rows]] = data.verdict;
    card("differences", "Differences", sentence, true).append(...(rows.length ? [table(head, rows)] : []));
  }
}
