// Writes the fixtures of a release: `node test/release/record.mjs COMMIT BINARY CHECKOUT`.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { dirname, join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";

const scripts = dirname(fileURLToPath(import.meta.url));
const here = join(scripts, process.argv[2]);
const [binary, checkout] = process.argv.slice(3).map((path) => resolve(path));
const stored = join(here, "stored");

const evolvm = (line) => execFileSync(binary, line.split(" "), { stdio: ["ignore", "pipe", "pipe"] });
const ask = (line) => JSON.parse(evolvm(`${line} --json`));
const readJson = (path) => JSON.parse(fs.readFileSync(path));
const write = (path, content) => (fs.mkdirSync(dirname(path), { recursive: true }), fs.writeFileSync(path, content));
const save = (name, lines) => write(join(here, name), lines.map((line) => `${line}\n`).join(""));
const remove = (path) => fs.rmSync(path, { recursive: true, force: true });
const example = (path, to) => write(to, fs.readFileSync(join(checkout, "examples", path)));

/** Commands, each with the part of its answer that may never change. */
const answers = [];
function pin(command, ...leftOut) {
  const kept = Object.entries(ask(command)).filter(([key]) => !leftOut.includes(key));
  answers.push(JSON.stringify({ command, answer: Object.fromEntries(kept) }));
}

const PUSH3 = {
  "sum.push": "( 0 EXEC.DO*RANGE ( INTEGER.DUP INTEGER.* INTEGER.+ ) 2.5 FLOAT.SQRT 3 INTEGER.SQRT )",
  "names.push": "( 3 INTEGER.SHL 12 INTEGER.AND 5 7 INTEGER.MULDIV INTEGER.SHR INTEGER.POW NAME.STACKDEPTH )",
  "bound-names.push": "( 9 INTEGER.SHL INTEGER.DEFINE INTEGER.AND EXEC.DEFINE INTEGER.+ INTEGER.SHL INTEGER.AND )",
  "random-code.push": "( 24 CODE.RAND 24 CODE.RAND 24 CODE.RAND CODE.DUP CODE.SIZE INTEGER.RAND NAME.RAND )",
  "instructions.push": "( CODE.INSTRUCTIONS CODE.DUP CODE.LENGTH CODE.DUP 97 CODE.NTH )",
};

function programs() {
  const inputs = {};
  const add = (name, content, input) => (write(`programs/${name}`, content), (inputs[name] = input));
  for (const [name, text] of Object.entries(PUSH3)) add(name, `${text}\n`, "10");
  const copy = (path, input) => add(path.split("/").pop(), fs.readFileSync(join(checkout, "examples", path)), input);
  copy("squares.toten", "0");
  copy("fibonacci.gasm", "0,0,0,0,0,0,0,0");
  copy("odd-even.evolu", "ask,tick,ask,tick,ask");
  add("toggle.gene", "PUSH 5 PUSH 7 TOGGLE 1 LOOP 3\n", "1");
  for (const [name, input] of Object.entries({ ...inputs })) {
    add(name.replace(".", "-hex."), evolvm(`asm programs/${name} --header`), input);
    pin(`asm programs/${name}`, "program");
  }
  // With a header, as `evolve` and `simplify` save programs.
  add("saved-names.push", `#! evolvm 1\n#! language "push3"\n#! steps 1000\n${PUSH3["names.push"]}\n`, "10");
  // The byte 1f swallows the byte after it. Here every byte follows it once, above three integers.
  const escapes = Array.from({ length: 256 }, (_, byte) => `1f${byte.toString(16).padStart(2, "0")}`);
  add("escapes.push", `0x020000000702000000030200000002${escapes.join("")}011f\n`, "10");
  add("container.evolu", evolvm("asm programs/odd-even.evolu --binary"), "1,0,1");
  for (const [name, input] of Object.entries(inputs)) {
    // Gas belongs to a contract's bytecode, which a later version may improve.
    pin(`run programs/${name} --input ${input} --seed 7 --steps 300`, "gas", "calldata_gas");
  }
}

/** A search that Ctrl-C ended, on data with no exact fit. The test file spells its integers as decimals. */
async function interruptedRun() {
  const row = (x, spelt) => `${spelt},${(x % 7) / 4 + 0.25},${(Math.sin(x) * 3 + x / 2).toFixed(3)}\n`;
  const xs = Array.from({ length: 24 }, (_, x) => x);
  write("train.csv", `x,w,y\n${xs.map((x) => row(x, x)).join("")}`);
  write("test.csv", `x,w,y\n${[30, 31, 32].map((x) => row(x, `${x}.0`)).join("")}`);
  const flags = "--seed 1 --population 24 --generations 1M --checkpoint-every 1ms --threads 1";
  const child = spawn(binary, `evolve train.csv --test test.csv --out run ${flags}`.split(" "), { stdio: "ignore" });
  const path = "run/checkpoint.json";
  while (!fs.existsSync(path) || readJson(path).search.state.generation < 40) await setTimeout(1);
  child.kill("SIGINT");
  await once(child, "exit");
}

/** Of three runs, one is done, one has only its checkpoint, and one has not begun. */
function sweep() {
  const problems = "problems = [{ sequence = [2, 3, 5, 7, 11, 13, 17] }]";
  write("plan.toml", problems + '\nseeds = 3\n[options]\ngenerations = 8\npopulation = 10\n');
  evolvm("sweep plan.toml --out sweep");
  const { folder, flags } = readJson("sweep/sweep.json").groups[0];
  const [done, begun, missing] = [1, 2, 3].map((seed) => `sweep/${folder}/seed-${seed}`);
  [`${done}/log.txt`, `${done}/export`, begun, missing].forEach(remove);
  evolvm(`evolve ${flags.join(" ").replace("generations=8", "generations=3")} --lang=push3 --seed=2 --out ${begun}`);
  for (const name of fs.readdirSync(begun)) if (name !== "checkpoint.json") remove(`${begun}/${name}`);
  write(`${begun}/run.lock`, "");
  evolvm("report sweep");
}

function chain() {
  example("chain/square.csv", "square.csv");
  example("chain/arithmetic.txt", "genes.txt");
  ["left", "right"].forEach((name) => example(`gene/${name}.gene`, `${name}.gene`));
  write("programs/slow.push", "( INPUT.0 INPUT.0 INTEGER.* 2 INPUT.0 INTEGER.* INTEGER.+ 1 INTEGER.+ )\n");
  write("programs/cheap.push", "( 1 INTEGER.+ INTEGER.DUP INTEGER.* )\n");
  write("not.csv", "a,b\ntrue,false\nfalse,true\n");
  const contracts = { ...ask("chain deploy").contracts, ...ask("chain deploy EvoluTank").contracts };
  write(join(here, "addresses.json"), `${JSON.stringify(contracts, null, 2)}\n`);
  evolvm("chain post square.csv");
  evolvm("chain submit programs/slow.push --task 0");
  evolvm("chain start --task 0 --genes genes.txt --size 8");
  evolvm("chain step --run 0 --count 30");
  evolvm("chain world left.gene right.gene --population 6");
  evolvm("chain step --world 0 --count 40");
  const state = fs.readFileSync("evolvm-chain.json");
  const looks = ["status", "status --task 0", "status --run 0", "status --world 0", "call --task 0 --input 99"];
  const moves = ["submit programs/cheap.push --task 0", "step --run 0 --count 20", "step --world 0 --count 20"];
  const posts = ["push3", "toten", "gasm", "evolu", "evolu:tank", "gene"].map((lang) => `post not.csv --lang ${lang}`);
  for (const command of [...looks, ...moves, "audit --run 0", ...posts]) pin(`chain ${command}`, "transaction_gas");
  remove("evolvm-chain.json");
  write("evolvm-chain.json.gz", gzipSync(state));
}

/** Programs with a marker, and a run of each job. */
function jobs() {
  write("programs/marked.push", "INSTRUCTION-SET:PUSH3-WITH-WORDS ( 3 INTEGER.SHL 5 7 INTEGER.MULDIV INTEGER.LOG2 )\n");
  write("programs/text.push", '#! language "push3-seq"\n( "ab" STRING.REVERSE STRING.LENGTH [1 2 3] VECTOR_INTEGER.LENGTH INTEGER.+ )\n');
  for (const name of ["marked", "text"]) {
    write(`programs/${name}-hex.push`, evolvm(`asm programs/${name}.push --header`));
    pin(`asm programs/${name}.push`, "program");
    pin(`run programs/${name}-hex.push --input 10`, "gas", "calldata_gas");
  }
  const body = "function fee(uint128 x) internal pure returns (uint256) { return uint256(x) * 30 / 10000; }";
  write("Fees.sol", `// SPDX-License-Identifier: MIT\npragma solidity ^0.8.20;\nlibrary Fees { ${body} }\n`);
  evolvm("optimize Fees.sol:fee --out optimized");
  evolvm("approximate exp(x) --domain x=0..1 --tolerance 1e-3 --generations 1 --out approximated");
  evolvm("evolve square.csv --seed 1 --generations 30 --population 24 --out solved");
}

remove(stored);
fs.mkdirSync(stored, { recursive: true });
process.chdir(stored);
programs();
await interruptedRun();
sweep();
chain();
jobs();
evolvm("world left.gene right.gene --ticks 60 --population 4 --out world");
evolvm("export programs/cheap.push --data square.csv --name Square --out project");
// A page is large, and `report` makes it from the rest.
fs.readdirSync(".", { recursive: true }).filter((path) => path.endsWith("report.html")).forEach(remove);
save("answers.jsonl", answers);
write(join(here, "abi.txt"), execFileSync("node", [join(scripts, "abi.mjs"), join(checkout, "contracts")]));
