// web/evolu.mjs as its users call it. `evolvm crosscheck --javascript` holds it to the contract.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { instructions } from "../../examples/tank.mjs";
import { fromHex, inspect, run } from "../../web/evolu.mjs";

const NAMES = { signalsIn: ["ping", "other"], signalsOut: ["pong"] };
const PONG = [0x01, 0x80, 0x02, 0x80];

test("the vectors pass", () => {
  const lines = readFileSync(new URL("../vectors/evolu.jsonl", import.meta.url), "utf8").trimEnd().split("\n");
  assert.ok(lines.length > 10);
  for (const { hex, inputs, outputs, signals, emitted } of lines.map((line) => JSON.parse(line))) {
    assert.deepEqual(run(fromHex(hex), signals, { signalsIn: inputs, signalsOut: outputs }), emitted, hex);
  }
});

test("a program is bytes, hex or a container", () => {
  for (const code of [PONG, Buffer.from(PONG), "0x01800280", [...Buffer.from("evolu:Standard:"), ...PONG]]) {
    assert.deepEqual(run(code, ["ping", "other", "ping"], NAMES), ["pong", "pong"]);
  }
  assert.deepEqual(run(PONG, [0, 1, 500]), [0]);
});

test("a step limit ends a run, which keeps what it has sent", () => {
  const { status, steps, sent } = inspect(PONG, ["ping", "ping"], { ...NAMES, steps: 3 });
  assert.deepEqual([status, steps, sent], ["step_limit", 3, ["pong"]]);
});

test("a language has commands and conditions of its own", () => {
  // fill 5, drain half, measure 0
  const ending = inspect([...Buffer.from("EVOLU:tank:"), 6, 0x85, 7, 0x81, 8, 0x80], [], { instructions });
  assert.equal(ending.variables.get(0n), 2n);
});

test("mistakes are named", () => {
  assert.throws(() => run(PONG, ["pnig"], NAMES), /`pnig` is not one of signalsIn/);
  assert.throws(() => run("var_up 0", []), /not hex/);
  assert.throws(() => run(Buffer.from("EVOLU:tank:"), []), /needs that one's instructions/);
  assert.throws(() => run([], [], { instructions: [{ name: "idle" }] }), /either holds or perform/);
});
