// Runs the trials of `evolvm crosscheck --javascript`: a line of JSON in, and a line out.
// Its argument, if any, is a module that exports a language's `instructions`.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { inspect } from "./evolu.mjs";

/** From here up, the contract has only a hash of a variable's name. */
const HASHED = 1n << 255n;

const { instructions } = process.argv[2] ? await import(pathToFileURL(process.argv[2]).href) : { instructions: [] };
if (!Array.isArray(instructions)) throw new TypeError("the module does not export a list `instructions`");

/** @type {(count: number) => string[]} */
const names = (count) => Array.from({ length: count }, (_, number) => String(number));

for (const line of readFileSync(0, "utf8").trimEnd().split("\n")) {
  const { hex, signals, inputs, outputs, steps } = JSON.parse(line);
  const ending = inspect(hex, signals, { signalsIn: names(inputs), signalsOut: names(outputs), steps, instructions });
  const variables = [...ending.variables].map(([name, value]) => `${name < HASHED ? name : "hashed"}=${value}`);
  const registers = ending.registers.map((value) => String(BigInt.asIntN(256, BigInt(value))));
  console.log(JSON.stringify({ ...ending, sent: ending.sent.map(String), variables: variables.sort(), registers }));
}
