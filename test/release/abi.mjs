// Prints the ABI of every contract and interface below a folder, one sorted line per entry.
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import solc from "solc";

const folder = process.argv[2];
const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".sol"));
const sources = Object.fromEntries(names.map((name) => [name, { content: readFileSync(join(folder, name), "utf8") }]));
const settings = { evmVersion: "osaka", outputSelection: { "*": { "*": ["abi"] } } };
const output = JSON.parse(solc.compile(JSON.stringify({ language: "Solidity", sources, settings })));
if (!output.contracts) throw new Error(output.errors.map((error) => error.formattedMessage).join("\n"));

const list = (values) => `(${values.map(value).join(", ")})`;
const value = ({ type, components, indexed, name }) =>
  words([components ? type.replace("tuple", list(components)) : type, indexed && "indexed", name]);
const words = (all) => all.filter(Boolean).join(" ");
const entry = ({ type, name = "", inputs = [], stateMutability, outputs = [] }) =>
  words([type, name + list(inputs), stateMutability, outputs.length && `returns ${list(outputs)}`]);

const contracts = Object.values(output.contracts).flatMap(Object.entries);
console.log(contracts.flatMap(([name, { abi }]) => abi.map((item) => `${name} ${entry(item)}`)).sort().join("\n"));
