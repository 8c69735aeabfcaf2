// What `evolu:tank` adds to the standard pack, for web/evolu.mjs. The level is register 0.
// The twin is contracts/examples/EvoluTank.sol, with the same order.

/** @type {import("../web/evolu.mjs").Instruction[]} */
export const instructions = [
  { name: "fill", parameter: "number", perform: (amount, { registers }) => (registers[0] += amount) },
  {
    name: "drain",
    parameter: ["all", "half"],
    perform: (part, { registers }) => (registers[0] = part === "half" ? registers[0] / 2n : 0n),
  },
  { name: "measure", parameter: "variable", perform: (variable, state) => state.set(variable, state.registers[0]) },
  { name: "if_empty", holds: (_, { registers }) => registers[0] === 0n },
];
