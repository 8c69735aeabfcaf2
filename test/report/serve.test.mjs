// `evolvm serve`, with visitors in a browser and clients that misbehave; see script/test-report.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { HOSTILE, VIEWS, launch } from "./browser.mjs";

const EVOLVM = resolve(process.env.EVOLVM);
const folder = mkdtempSync(join(tmpdir(), "evolvm-"));
const browser = await launch();
const children = [];
after(async () => {
  for (const child of children) child.kill("SIGKILL");
  await browser.close();
  rmSync(folder, { recursive: true });
});

const record = (path) => JSON.parse(readFileSync(join(folder, path)));

async function serve(line) {
  const child = spawn(EVOLVM, `serve ${line} --port 0 --no-solc`.split(" "), { cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
  children.push(child);
  const exited = once(child, "exit").then(([code]) => code);
  let said = "";
  const url = await new Promise((found, failed) => {
    createInterface(child.stderr).on("line", (text) => {
      said += `${text}\n`;
      if (text.startsWith("Serving ")) found(text.split(" ")[1]);
    });
    exited.then(() => failed(new Error(said)));
  });
  const post = (body, type = "application/json") => fetch(`${url}programs`, { method: "POST", headers: { "content-type": type }, body });
  return {
    url,
    exited,
    post,
    send: (visitor, programs, more) => post(JSON.stringify({ visitor, programs, ...more })),
    progress: async () => (await fetch(`${url}progress`)).json(),
    socket: () => connect(new URL(url).port, "127.0.0.1").on("error", () => {}),
    stop: () => (child.kill("SIGINT"), exited),
  };
}

async function until(host, holds) {
  for (;;) {
    const progress = await host.progress();
    if (holds(progress)) return progress;
    await sleep(100);
  }
}

async function visit(host, faults) {
  const page = await (await browser.newContext()).newPage();
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("request", (request) => request.url().startsWith(host.url) || faults.push(request.url()));
  await page.goto(host.url);
  await page.click("#toggle");
  return page;
}

async function look(page, name) {
  for (const [view, colorScheme, width] of VIEWS) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    await page.screenshot({ path: `target/screenshots/${name}-${view}.png`, fullPage: true });
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width, "the page scrolls sideways");
  }
}

/** Sends text as it is, and returns all of the answer. */
async function raw(host, text) {
  const socket = host.socket();
  socket.write(text);
  return (await socket.toArray()).join("");
}

test("two visitors solve odd-even, while one client lies and another vanishes", { timeout: 240_000 }, async () => {
  const host = await serve("--problem odd-even --seed 1 --out odd-even");
  assert.match(host.url, /^http:\/\/127\.0\.0\.1:/);
  await host.send(666, ["0x0280"], { error: 0, gas: 1, solved: true });
  assert.ok((await until(host, ({ best }) => best)).best.error > 0);

  const faults = [];
  const [first, second, leaving] = [await visit(host, faults), await visit(host, faults), await visit(host, faults)];
  const lying = setInterval(() => {
    const rubbish = Buffer.from(Array.from({ length: 60 }, () => Math.random() * 256));
    host.send(666, [rubbish.toString("hex")], { error: 0 }).catch(() => {});
    host.post(rubbish).catch(() => {});
  }, 200).unref();
  await until(host, ({ visitor_count }) => visitor_count === 4);
  await leaving.context().close();
  const halfway = host.socket();
  halfway.write("POST /programs HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\ncontent-length: 99\r\n\r\n{", () => halfway.destroy());

  for (const page of [first, second]) await page.getByText("It fits every case").waitFor({ timeout: 180_000 });
  clearInterval(lying);
  await look(first, "serve");
  await second.click("#toggle");
  await second.getByText("Stopped.").waitFor();
  await until(host, ({ visitor_count }) => visitor_count === 1);
  assert.equal(second.workers().length, 0);

  assert.equal(await host.stop(), 130);
  await first.getByText("The host does not answer.").waitFor();
  assert.deepEqual(faults, []);
  const { best } = record("odd-even/result.json");
  assert.equal(best.train_error, 0);
  assert.ok(existsSync(join(folder, "odd-even/report.html")));

  const again = await serve("--resume --out odd-even");
  const resumed = await again.progress();
  assert.deepEqual([resumed.best.error, resumed.migrants.length > 0], [0, true]);
  await again.stop();
  execFileSync(EVOLVM, "evolve --resume --out odd-even --generations 2 --no-solc".split(" "), { cwd: folder, stdio: "pipe" });
  assert.equal(record("odd-even/result.json").best.train_error, 0);
});

test("names from the data stay text", { timeout: 60_000 }, async () => {
  const name = "<img src=x>.jsonl".replace(" ", "\t");
  const rows = [[0], [1], [0, 1], [1, 1, 0]].map((row) => row.map((at) => HOSTILE[at]));
  writeFileSync(join(folder, name), rows.map((row) => JSON.stringify({ input1: row, output1: row })).join("\n"));
  const host = await serve(`${name} --out hostile`);
  const faults = [];
  const page = await visit(host, faults);
  await page.getByText("It fits every case").waitFor();
  assert.ok((await page.textContent("#cases")).includes(HOSTILE[0]));
  assert.deepEqual(await page.evaluate(() => [window.hacked, document.images.length, document.scripts.length]), [undefined, 0, 1]);
  await look(page, "serve-hostile");
  assert.deepEqual(faults, []);
  await page.context().close();
  await host.stop();
});

test("the host refuses what is past its limits, and goes on", { timeout: 60_000 }, async () => {
  const host = await serve("--problem odd-even --seed 1 --out limits --until-solved");
  const refused = [
    [400, host.send(1, ["no hex"])],
    [413, host.send(1, ["00".repeat(513)])],
    [413, host.send(1, ["", "", "", "", ""])],
    [413, host.post(" ".repeat(9000))],
    [415, host.post("{}", "text/plain")],
    [404, fetch(`${host.url}checkpoint.json`)],
  ];
  for (const [status, response] of refused) assert.equal((await response).status, status);
  const get = (name, more = "") => `GET /progress HTTP/1.1\r\nhost: ${name}\r\n${more}\r\n`;
  const last = "connection: close\r\n";
  assert.match(await raw(host, get("elsewhere.example", last)), /^HTTP\/1.1 421/);
  assert.match(await raw(host, get("localhost").repeat(300) + get("localhost", last)), /HTTP\/1.1 429/);

  const idle = Array.from({ length: 520 }, host.socket);
  const [answer] = await Promise.any(idle.map((socket) => once(socket, "data")));
  assert.match(String(answer), /^HTTP\/1.1 503/);
  for (const socket of idle) socket.destroy();
  await sleep(500);

  const swap = "var_up 0\nif_var_more_0 0 -> send_signal 1, var_down 0, var_up 1\nif_var_more_0 1 -> send_signal 0, var_down 1, var_up 0";
  await host.send(1, [String(execFileSync(EVOLVM, ["asm", "--lang", "evolu"], { input: swap })).trim()]);
  assert.equal(await host.exited, 0);
  assert.equal(record("limits/result.json").solved, true);
});
