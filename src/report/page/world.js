// The page of a Gene world.
{
  const world = data.record;
  const SEXES = ["left", "right"];
  const family = new Map(world.family.map((relative) => [relative.pid, relative]));
  const living = new Map(world.survivors.map((it, index) => [it.pid, { ...it, text: data.programs[index] }]));

  /** @type {(id: string, title: string, note: string, unit: string, lines: [string, string][], stacked?: boolean) => void} */
  function timeline(id, title, note, unit, lines, stacked = false) {
    const line = ([label, key], index) => {
      const points = world.history.map((sample) => ({ x: sample.tick, y: sample[key] }));
      const area = stacked ? { fill: index ? "-1" : "origin", borderWidth: 0 } : {};
      return series(label, stacked ? index : index + 2, points, { pointRadius: points.length > 1 ? 0 : 4, ...area });
    };
    chart(card(id, title, note), title, () => ({
      type: "line",
      data: { datasets: lines.map(line) },
      options: {
        interaction: { mode: "index", intersect: false },
        scales: { x: countAxis("tick"), y: countAxis(unit, { stacked, beginAtZero: true }) },
      },
    }));
  }

  /** A process and those of its ancestors that the record holds. @type {(pid: number) => Set<number>} */
  function ancestry(pid) {
    const found = new Set([pid]);
    for (const each of found) family.get(each).parents?.forEach((parent) => family.has(parent) && found.add(parent));
    return found;
  }

  /** Each generation is a column, in order of birth. @type {() => Map<number, object>} */
  function layOut() {
    const columns = new Map();
    for (const relative of world.family) {
      columns.set(relative.generation, columns.get(relative.generation) ?? []).get(relative.generation).push(relative);
    }
    const place = (it, index, all) => [it.pid, { x: it.generation, y: (index + 0.5) / all.length, pid: it.pid }];
    return new Map([...columns.values()].flatMap((column) => column.map(place)));
  }

  /** A Chart.js plugin that joins children to their parents. @type {(places: Map<number, object>, line: Set<number>) => object} */
  function descent(places, line) {
    const beforeDatasetsDraw = ({ ctx, scales }) => {
      const pixel = (pid) => [scales.x.getPixelForValue(places.get(pid).x), scales.y.getPixelForValue(places.get(pid).y)];
      for (const [pids, role] of [[family.keys(), "line"], [line, "text"]]) {
        ctx.beginPath();
        for (const pid of pids) {
          for (const parent of (family.get(pid).parents ?? []).filter((it) => family.has(it))) {
            ctx.moveTo(...pixel(pid));
            ctx.lineTo(...pixel(parent));
          }
        }
        Object.assign(ctx, { strokeStyle: colour(role), lineWidth: 1 }).stroke();
      }
    };
    return { id: "descent", beforeDatasetsDraw };
  }

  /** @type {(pid: number) => string} */
  function describe(pid) {
    const { sex, born, generation, parents } = family.get(pid);
    const origin = parents ? `born at tick ${count(born)} to ${parents.join(" and ")}` : "a founder";
    return `Process ${pid}: ${sex}, generation ${generation}, ${origin}`;
  }

  function lineage() {
    const note = "The survivors (filled) and their ancestors (hollow), up to six generations back. Click one to follow its descent.";
    const body = card("lineage", "Lineage", living.size ? note : "No process survived, so there is no family tree.", true);
    if (!living.size) return;
    const [places, survivors, detail] = [layOut(), [...living.keys()], element("div")];
    let chosen = survivors.at(-1);
    const draw = chart(body, "Family tree", () => {
      const line = ancestry(chosen);
      const dots = (sex, index) => {
        const points = [...places.values()].filter(({ pid }) => family.get(pid).sex === sex);
        const [solid, hollow] = [colour(index), colour("card")];
        return series(sex, index, points, {
          borderWidth: 1.5,
          clip: false,
          pointRadius: points.map(({ pid }) => (pid === chosen ? 8 : line.has(pid) ? 4.5 : 3)),
          pointBackgroundColor: points.map(({ pid }) => (living.has(pid) ? solid : hollow)),
        });
      };
      return {
        type: "scatter",
        data: { datasets: SEXES.map(dots) },
        plugins: [descent(places, line)],
        options: {
          ...choosing((point) => choose(point.pid)),
          scales: { x: countAxis("generation"), y: { display: false, min: 0, max: 1 } },
          plugins: { tooltip: { callbacks: { label: (item) => describe(item.raw.pid) } } },
        },
      };
    }, 420);
    const select = menu("Survivor", survivors.map((pid) => `Survivor ${pid}`), (index) => choose(survivors[index]));
    body.append(select, detail);

    function choose(pid) {
      chosen = pid;
      select.selectedIndex = survivors.indexOf(pid);
      const process = living.get(pid);
      const texts = process && [["Program", process.text], ["Bytecode", process.hex], ["Stack", process.stack.join(" ")]];
      detail.replaceChildren(element("div", { className: "caption" }, describe(pid)), texts ? code(texts) : "");
      draw();
    }
    choose(chosen);
  }

  const { lifespan, population, mutation } = world.settings;
  const laws = `lifespan ${count(lifespan)}, at most ${count(population)} processes, mutation rate ${figure(mutation)}`;
  heading("A Gene world", `${count(world.founders)} founders, ${laws}`, [
    ["Ticks", count(world.ticks)],
    ["Alive", count(world.alive)],
    ["Births", count(world.births)],
    ["Deaths", count(world.deaths)],
    ["Generations", count(world.generations)],
    ["Messages", count(world.messages)],
    ...(world.gas == null ? [] : [["Gas on revm", count(world.gas)]]),
  ]);
  timeline("population", "Population", "The living, with one sex stacked on the other.", "processes", SEXES.map((sex) => [sex, sex]), true);
  timeline("turnover", "Births and deaths", "Counted from the start.", "processes", [["births", "births"], ["deaths", "deaths"]]);
  lineage();
  repeatCard(world.command);
}
