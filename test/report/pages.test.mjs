// The pages in a browser; see script/test-report.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { HOSTILE, VIEWS, launch } from "./browser.mjs";

const folder = mkdtempSync(join(tmpdir(), "evolvm-"));
const browser = await launch();
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** @type {(line: string) => Buffer} */
const evolvm = (line) => execFileSync(resolve(process.env.EVOLVM), line.split(" "), { cwd: folder, stdio: "pipe" });
/** @type {(path: string) => object} */
const record = (path) => JSON.parse(readFileSync(join(folder, path)));

/** @type {(name: string, rows: unknown[][]) => void} */
function csv(name, rows) {
  const cell = (value) => `"${String(value).replaceAll('"', '""')}"`;
  writeFileSync(join(folder, name), rows.map((row) => row.map(cell).join(",")).join("\n"));
}

/** Opens a run's page offline, checks what holds for every page in every view, and then calls `more`. @type {(name: string, more: (page: object) => Promise<void>) => Promise<void>} */
async function visit(name, more) {
  const page = await browser.newPage({ offline: true });
  const url = pathToFileURL(join(folder, name, "report.html")).href;
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (message) => faults.push(message.text()));
  page.on("request", (request) => request.url() !== url && faults.push(request.url()));
  const backgrounds = new Set();
  for (const [view, colorScheme, width] of VIEWS) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    await page.goto(url);
    await page.screenshot({ path: `target/screenshots/${name}-${view}.png`, fullPage: true });
    assert.deepEqual(faults, []);
    const seen = await page.evaluate(() => ({
      width: document.documentElement.scrollWidth,
      background: getComputedStyle(document.body).backgroundColor,
      marks: Object.values(Chart.instances).map((chart) => chart.getDatasetMeta(0).data.filter((mark) => !mark.skip).length),
      injected: [window.hacked, document.querySelectorAll("img").length, document.scripts.length],
    }));
    assert.equal(seen.width, width, "the page scrolls sideways");
    assert.ok((seen.marks.length > 0 || name === "function") && seen.marks.every((marks) => marks > 0), "a chart is empty");
    assert.deepEqual(seen.injected, [undefined, 0, 3]);
    backgrounds.add(seen.background);
  }
  assert.equal(backgrounds.size, 2);
  await more(page);
  for (const select of await page.locator("select").all()) {
    const choices = Math.min(4, await select.locator("option").count());
    for (let index = 0; index < choices; index++) await select.selectOption({ index });
  }
  assert.deepEqual(faults, []);
  await page.close();
}

/** The points of each series of a section's chart. @type {(page: object, section: string) => Promise<Record<string, object[]>>} */
function plotted(page, section) {
  const read = (canvas) => Object.fromEntries(Chart.getChart(canvas).data.datasets.map((set) => [set.label, set.data]));
  return page.locator(`#${section} canvas`).first().evaluate(read);
}

/** Clicks a point of a chart's first series with the mouse. @type {(page: object, section: string, index: number) => Promise<void>} */
async function clickPoint(page, section, index) {
  const canvas = page.locator(`#${section} canvas`);
  await canvas.click({ position: await canvas.evaluate((it, at) => Chart.getChart(it).getDatasetMeta(0).data[at].getCenterPoint(), index) });
}

test("a search shows its front, predictions, gas and command", async () => {
  const curve = (count, shift) => [HOSTILE, ...Array.from({ length: count }, (_, n) => [n / 4 + shift, Math.cbrt(n / 4 + shift).toFixed(4)])];
  csv("train.csv", curve(24, 0.5));
  csv("test.csv", curve(7, 0.625));
  evolvm("evolve train.csv --no-solc --test test.csv --seed 1 --generations 10 --population 200 --out curve");
  const { front, best, command, details } = record("curve/result.json");
  assert.ok(front.length > 1);
  await visit("curve", async (page) => {
    const shown = () => page.locator("#program pre").allTextContents();
    const texts = (entry) => [entry.function ?? entry.export, entry.formula, entry.program].filter(Boolean);
    assert.deepEqual(await shown(), texts(best));
    const other = front.findIndex((entry) => entry.hex !== best.hex && entry.train_error < 1e9 && entry.deployed_gas);
    const { training } = await plotted(page, "front");
    assert.deepEqual(training.map((point) => point.x), front.map((entry) => entry.deployed_gas).filter(Boolean).sort((a, b) => a - b));
    await clickPoint(page, "front", training.findIndex((point) => point.index === other));
    await page.locator(`#front tbody tr:nth-child(${other + 1})[aria-current=true]`).waitFor();
    assert.deepEqual(await shown(), texts(front[other]));
    await page.locator("#front tbody tr").last().press("Enter");
    await page.getByRole("button", { name: "Bytecode" }).click();
    assert.equal((await shown()).at(-1), front.at(-1).hex);

    const predictions = await plotted(page, "predictions");
    assert.deepEqual([predictions["training cases"].length, predictions["test cases"].length], [24, 7]);
    const orders = await page.locator("#predictions canvas").first().evaluate((canvas) => Chart.getChart(canvas).data.datasets.map((set) => set.order));
    assert.ok(orders[2] < Math.min(orders[0], orders[1]), "the markers hide the curve");
    const [{ expected, predicted }] = details.predictions;
    assert.ok(Math.abs((await plotted(page, "residuals"))["training cases"][0].y - (predicted[0] - expected[0])) < 1e-12);
    assert.deepEqual(await page.locator("#predictions th").allTextContents(), ["case", ...HOSTILE, "predicted"]);
    assert.equal(Math.round((await plotted(page, "gas")).gas.reduce((sum, gas) => sum + gas)), best.gas);
    assert.equal(await page.locator("#repeat pre").textContent(), command);

    const ink = await page.evaluate(() => Chart.defaults.color);
    await page.emulateMedia({ colorScheme: "dark" });
    await page.waitForFunction((before) => Chart.defaults.color !== before, ink);
  });
});

test("a search against a scorer shows each miss, and the calls of the scenario that is chosen", async () => {
  evolvm(`evolve --scorer ${resolve("examples/scorers/Fee.sol")} --inputs move,volatility --outputs fee --test-scenarios 120 --no-solc --seed 1 --generations 4 --population 60 --out fee`);
  const { scenarios } = record("fee/result.json").details;
  await visit("fee", async (page) => {
    const misses = await plotted(page, "misses");
    assert.deepEqual([...misses.training, ...misses.test].map((point) => `${point.y}`), scenarios.map((play) => play.miss));
    await page.locator("#dialogue select").selectOption({ index: 3 });
    assert.deepEqual((await plotted(page, "dialogue")).move.map((point) => `${point.y}`), scenarios[3].dialogue.map((call) => call.inputs[0]));
    assert.equal(await page.locator("#dialogue tbody tr").count(), 100);
  });
});

test("a formula is the title of its page, and a function is shown before and after", async () => {
  evolvm("approximate 1/(1+exp(-x)) --domain x=-4..4 --tolerance 1e-4 --out formula");
  await visit("formula", async (page) => assert.equal(await page.locator("h1").textContent(), "1/(1+exp(-x))"));
  evolvm(`optimize ${resolve("benches/optimize/Rules.sol")}:jumpRate --domain used=0..1e18 --out function`);
  const { best, details } = record("function/result.json");
  await visit("function", async (page) => {
    assert.equal(await page.locator("h1").textContent(), "Rules.jumpRate");
    assert.deepEqual(await page.locator("#before pre, #after pre").allTextContents(), [details.original, best.function]);
    assert.match(await page.locator("#proof").textContent(), /What was proved.*for every input of the domain/);
  });
});

test("a search that is logged shows its population, its operators and the ancestry of its best", async () => {
  evolvm("evolve --problem median --engines evolution --no-solc --seed 1 --generations 40 --population 200 --log log.jsonl --out watched");
  const { censuses, operators, ancestry } = record("watched/result.json").details;
  await visit("watched", async (page) => {
    assert.deepEqual((await plotted(page, "population")).median.map((point) => point.value), censuses.map((census) => census.median_error));
    assert.ok((await plotted(page, "operators")).helped.includes((100 * operators.umad.improved) / operators.umad.children));
    assert.equal(await page.locator("#ancestry pre").textContent(), ancestry.at(-1).program);
    await clickPoint(page, "ancestry", 0);
    await page.locator("#ancestry").getByText("by random").waitFor();
  });
});

test("labels stay text, and are tallied by class", async () => {
  csv("labels.csv", [["x", "class"], ...Array.from({ length: 12 }, (_, x) => [x, HOSTILE[+(x > 4)]])]);
  evolvm("evolve labels.csv --no-solc --seed 1 --generations 3 --population 50 --out labels");
  await visit("labels", async (page) => {
    const tally = await plotted(page, "predictions");
    assert.deepEqual(tally["training, right"].map((right, at) => right + tally["training, wrong"][at]), [5, 7]);
    assert.equal(await page.locator("#predictions td").nth(1).textContent(), HOSTILE[0]);
  });
});

test("strings stay text, and are tallied by length", async () => {
  csv("strings.csv", [["input1", "input2", "output1"], ...[...HOSTILE, "ab", "cd"].map((text) => [text, "[1, 2]", text])]);
  evolvm("evolve strings.csv --no-solc --seed 1 --generations 2 --population 50 --out strings");
  await visit("strings", async (page) => {
    assert.deepEqual((await plotted(page, "predictions"))["training, right"], [2, 1, 1]);
    assert.equal(await page.locator("#predictions td").nth(2).textContent(), HOSTILE[0]);
  });
});

test("a sequence is shown term by term, with the later terms as test cases", async () => {
  evolvm("evolve --no-solc --problem squares --lang toten --seed 1 --generations 5 --population 100 --out sequence");
  const [known, all] = record("sequence/result.json").details.predictions.map((it) => it.expected.length);
  await visit("sequence", async (page) => {
    const terms = await plotted(page, "predictions");
    assert.deepEqual(terms["training cases"][2], { x: 3, y: 9 });
    assert.equal(terms["test cases"].length, all - known);
  });
});

test("a world shows its sexes and its lineage", async () => {
  evolvm(`world ${resolve("examples/gene/left.gene")} ${resolve("examples/gene/right.gene")} --seed 1 --ticks 3000 --out world`);
  const { history, family, survivors } = record("world/world.json");
  await visit("world", async (page) => {
    const sexes = await plotted(page, "population");
    assert.deepEqual([sexes.left.at(-1).y, sexes.right.at(-1).y], [history.at(-1).left, history.at(-1).right]);
    const tree = await plotted(page, "lineage");
    assert.equal(tree.left.length + tree.right.length, family.length);
    await clickPoint(page, "lineage", 0);
    await page.locator("#lineage").getByText(`Process ${tree.left[0].pid}:`).waitFor();
    await page.locator("#lineage select").selectOption({ index: 0 });
    await page.getByRole("button", { name: "Bytecode" }).click();
    assert.equal(await page.locator("#lineage pre").textContent(), survivors[0].hex);
  });
});

test("a sweep shows its rates and its table", async () => {
  csv("line.csv", [["x", "y"], [1, 2], [2, 4], [5, 10]]);
  csv("half.csv", [["x", "y"], [1, 0.5], [3, 1.5]]);
  const problems = `[{ name = '${HOSTILE[0]}', data = "line.csv" }, "half.csv"]`;
  const plan = `problems = ${problems}\nlanguages = ["push3", "toten"]\nseeds = 3\noptions = { generations = 3, population = 40, polish = 0 }`;
  writeFileSync(join(folder, "plan.toml"), plan);
  const { groups } = JSON.parse(evolvm("sweep plan.toml --out sweep --json"));
  await visit("sweep", async (page) => {
    assert.deepEqual(await page.locator("h2").allTextContents(), [HOSTILE[0], "half", "Differences"]);
    const intervals = groups.slice(0, 2).map((group) => [group.success_low, group.success_high]);
    assert.deepEqual((await plotted(page, "problem-1"))["95% interval"], intervals);
    assert.match(await page.locator("#problem-2 tbody tr").last().textContent(), /^totenn\/a/);
  });
});

test("an exported Evolu program answers signals in a page that is opened from a file", async () => {
  const page = await browser.newPage({ offline: true });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  await page.goto(pathToFileURL(resolve("examples/odd-even.html")).href);
  const signals = ["ask", "tick", "ask", "tick", "tick", "tick", "ask"];
  for (const name of signals) await page.getByRole("button", { name }).click();
  const answers = await page.locator("li strong").allTextContents();
  assert.deepEqual(answers, ["even", "odd", "even"]);
  assert.deepEqual(answers, JSON.parse(evolvm(`run ${resolve("examples/odd-even.evolu")} --input ${signals} --json`)).outputs);
  await page.screenshot({ path: "target/screenshots/odd-even.png" });
  await page.getByRole("button", { name: "Start over" }).click();
  assert.deepEqual([await page.locator("li").count(), faults], [0, []]);
  await page.close();
});
