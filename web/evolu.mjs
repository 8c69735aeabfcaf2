// Evolu in JavaScript, for node and for pages. It needs nothing else. docs/reference/evolu.md defines the language.
// SPDX-License-Identifier: MIT OR Apache-2.0

/**
 * @typedef {string | number} Signal A name, or a number on a side that has no names.
 *
 * @typedef {object} State What an instruction acts on. Values are int256, and wrap.
 * @property {Signal | null} signal The input that is being answered; null in constructors.
 * @property {bigint[]} registers Eight words of the language's own, which start at 0.
 * @property {(variable: number) => bigint} get
 * @property {(variable: number, value: bigint | number) => void} set
 * @property {(signal: Signal) => void} send
 *
 * @typedef {object} Instruction A condition if it has `holds`, and a command if it has `perform`.
 * @property {string} name
 * @property {"number" | "variable" | "input" | "output" | string[]} [parameter] A list is of choices. The argument is a
 *   bigint, a handle for `get` and `set`, a signal, or a choice.
 * @property {(argument: any, state: State) => boolean} [holds]
 * @property {(argument: any, state: State) => void} [perform]
 *
 * @typedef {object} Options
 * @property {string[]} [signalsIn] The names of the input signals. A side without names has 128 numbers.
 * @property {string[]} [signalsOut]
 * @property {number} [steps] The step limit: 10,000 unless given, and at most a million.
 * @property {Instruction[]} [instructions] What your language adds, in the order of the opcodes from 6.
 *
 * @typedef {object} Ending
 * @property {"halted" | "step_limit" | "size_limit"} status
 * @property {number} steps
 * @property {Signal[]} sent
 * @property {Map<bigint, bigint>} variables By the value of their parameter.
 * @property {bigint[]} registers
 *
 * @typedef {Uint8Array | number[] | string} Code Bytecode or a container, as bytes or as hex.
 * @typedef {{ instruction: Instruction, argument: any }} Call
 * @typedef {{ signals: Set<number> | null, conditions: Call[], commands: Call[], conditional: boolean }} Rule
 */

const MAX_PROGRAM_BYTES = 24_575;
const DEFAULT_STEPS = 10_000;
const MAX_STEPS = 1_000_000;
const MAX_SIGNALS = 255;
const UNNAMED_SIGNALS = Array.from({ length: 128 }, (_, number) => number);
/** Set in every parameter byte and in no command byte. */
export const DIGIT = 0x80;

/** @type {Instruction} */
const SEPARATOR = { name: "separator" };
/** @type {Instruction} */
const IF_SIGNAL = { name: "if_signal", parameter: "input", holds: () => true };
/** @type {Instruction} */
const NEVER = { name: "never", holds: () => false };

/** The standard pack, each instruction at the index that is its opcode. @type {Instruction[]} */
export const STANDARD = [
  SEPARATOR,
  IF_SIGNAL,
  { name: "send_signal", parameter: "output", perform: (signal, state) => state.send(signal) },
  { name: "if_var_more_0", parameter: "variable", holds: (variable, state) => state.get(variable) > 0n },
  { name: "var_up", parameter: "variable", perform: (variable, state) => state.set(variable, state.get(variable) + 1n) },
  { name: "var_down", parameter: "variable", perform: (variable, state) => state.set(variable, state.get(variable) - 1n) },
];

/**
 * Runs any bytes on some input signals, and returns the signals that they send.
 * @type {(code: Code, signals: Signal[], options?: Options) => Signal[]}
 */
export function run(code, signals, options) {
  return load(code, options)(signals).sent;
}

/**
 * Likewise, but returns the whole final state.
 * @type {(code: Code, signals: Signal[], options?: Options) => Ending}
 */
export function inspect(code, signals, options) {
  return load(code, options)(signals);
}

/**
 * Decodes a program once, for many runs.
 * @type {(code: Code, options?: Options) => (signals: Signal[]) => Ending}
 */
export function load(code, { signalsIn, signalsOut, steps = DEFAULT_STEPS, instructions = [] } = {}) {
  if (!Number.isInteger(steps) || steps < 0) throw new RangeError(`steps is ${steps}, and not a whole number from 0`);
  const inputs = side(signalsIn, "signalsIn");
  const outputs = side(signalsOut, "signalsOut");
  const table = tableWith(instructions);
  const bytes = unpack(code, instructions);
  const fits = bytes.length <= MAX_PROGRAM_BYTES;
  const program = decode(fits ? bytes : [], table, inputs, outputs);
  const limit = Math.min(steps, MAX_STEPS);
  return (signals) => {
    const ending = execute(program, signals.map((signal) => numberOf(signal, inputs)), inputs, limit);
    return fits ? ending : { ...ending, status: "size_limit" };
  };
}

/**
 * Each command byte with the parameter bytes after it.
 * @type {(bytes: Iterable<number>) => number[][]}
 */
export function tokens(bytes) {
  /** @type {number[][]} */
  const found = [];
  for (const byte of bytes) {
    if (byte < DIGIT) found.push([byte]);
    else found.at(-1)?.push(byte);
  }
  return found;
}

/** @type {(hex: string) => Uint8Array} */
export function fromHex(hex) {
  const digits = hex.trim().replace(/^0x/i, "");
  if (!/^([0-9a-f]{2})*$/i.test(digits)) throw new SyntaxError("the program is not hex; `evolvm asm` makes that of its text");
  return Uint8Array.from(digits.match(/../g) ?? [], (pair) => parseInt(pair, 16));
}

/** @type {(names: string[] | undefined, option: string) => Signal[]} */
function side(names, option) {
  if (!names?.length) return UNNAMED_SIGNALS;
  if (names.length > MAX_SIGNALS) throw new RangeError(`${option} has more than ${MAX_SIGNALS} signals`);
  if (new Set(names).size < names.length) throw new RangeError(`${option} names a signal twice`);
  return names;
}

/** A number that is out of range is a signal too, and matches no `if_signal`. @type {(signal: Signal, inputs: Signal[]) => number} */
function numberOf(signal, inputs) {
  if (typeof signal === "number") return signal;
  const number = inputs.findIndex((name) => String(name) === signal);
  if (number < 0) throw new RangeError(`\`${signal}\` is not one of signalsIn`);
  return number;
}

/** @type {(added: Instruction[]) => Instruction[]} */
function tableWith(added) {
  if (STANDARD.length + added.length > DIGIT) throw new RangeError(`a language adds at most ${DIGIT - STANDARD.length} instructions`);
  for (const { name, parameter, holds, perform } of added) {
    if (!holds === !perform) throw new TypeError(`\`${name}\` needs either holds or perform`);
    const isKnown = Array.isArray(parameter) ? parameter.length > 0 : [undefined, "number", "variable", "input", "output"].includes(parameter);
    if (!isKnown) throw new TypeError(`the parameter of \`${name}\` is not number, variable, input, output or a list of choices`);
  }
  return [...STANDARD, ...added];
}

/** The bytecode, without the `EVOLU:NAME:` of a container. @type {(code: Code, added: Instruction[]) => Uint8Array} */
function unpack(code, added) {
  const bytes = typeof code === "string" ? fromHex(code) : new Uint8Array(code);
  const [prefix, language] = /^EVOLU:([^:\s]+):/i.exec(String.fromCharCode(...bytes.subarray(0, 256))) ?? ["", "standard"];
  if (language.toLowerCase() !== "standard" && added.length === 0) {
    throw new RangeError(`the program is in the language ${language}, so it needs that one's instructions`);
  }
  return bytes.subarray(prefix.length);
}

/** @type {(bytes: Iterable<number>, table: Instruction[], inputs: Signal[], outputs: Signal[]) => { constructors: Rule[], rules: Rule[], names: bigint[] }} */
function decode(bytes, table, inputs, outputs) {
  /** @type {Map<bigint, number>} */
  const variables = new Map();
  /** @type {(digits: number[], parameter: Instruction["parameter"]) => any} */
  const argumentOf = (digits, parameter) => {
    if (parameter === "number") return BigInt.asUintN(64, valueOf(digits));
    if (parameter === "variable") {
      const name = valueOf(digits);
      if (!variables.has(name)) variables.set(name, variables.size);
      return variables.get(name);
    }
    const choices = parameter === "input" ? inputs : parameter === "output" ? outputs : parameter;
    return choices?.[remainder(digits, choices.length)];
  };

  /** @type {() => Rule} */
  const emptyRule = () => ({ signals: null, conditions: [], commands: [], conditional: false });
  const all = [emptyRule()];
  for (const [byte, ...digits] of tokens(bytes)) {
    const instruction = table[byte % table.length];
    const rule = all[all.length - 1];
    const lacksParameter = instruction.parameter !== undefined && digits.length === 0;
    if (instruction.holds) rule.conditional = true;
    if (instruction === SEPARATOR) {
      all.push(emptyRule());
    } else if (instruction === IF_SIGNAL) {
      // These are alternatives, so they make one set.
      rule.signals ??= new Set();
      if (!lacksParameter) rule.signals.add(remainder(digits, inputs.length));
    } else if (!lacksParameter) {
      const call = { instruction, argument: argumentOf(digits, instruction.parameter) };
      (instruction.holds ? rule.conditions : rule.commands).push(call);
    } else if (instruction.holds) {
      rule.conditions.unshift({ instruction: NEVER, argument: undefined });
    }
  }
  return {
    constructors: all.filter((rule) => !rule.conditional),
    rules: all.filter((rule) => rule.conditional),
    names: [...variables.keys()],
  };
}

/** @type {(digits: number[]) => bigint} */
function valueOf(digits) {
  return digits.reduce((value, digit) => (value << 7n) | BigInt(digit - DIGIT), 0n);
}

/** @type {(digits: number[], modulus: number) => number} */
function remainder(digits, modulus) {
  return digits.reduce((value, digit) => (value * 128 + digit - DIGIT) % modulus, 0);
}

/** @type {(program: ReturnType<typeof decode>, signals: number[], inputs: Signal[], limit: number) => Ending} */
function execute({ constructors, rules, names }, signals, inputs, limit) {
  const values = names.map(() => 0n);
  /** @type {Signal[]} */
  const sent = [];
  /** @type {State} */
  const state = {
    signal: null,
    registers: [0n, 0n, 0n, 0n, 0n, 0n, 0n, 0n],
    get: (variable) => values[variable],
    set: (variable, value) => void (values[variable] = BigInt.asIntN(256, BigInt(value))),
    send: (signal) => void sent.push(signal),
  };
  let steps = 0;

  /** Runs the commands of some rules. Returns whether the steps sufficed. @type {(due: Rule[]) => boolean} */
  const act = (due) => {
    for (const rule of due) {
      for (const { instruction, argument } of rule.commands) {
        if (steps === limit) return false;
        steps += 1;
        instruction.perform?.(argument, state);
      }
    }
    return true;
  };

  /** Judges all the rules before any of them runs. Returns whether the steps sufficed. @type {(signal: number) => boolean} */
  const answer = (signal) => {
    state.signal = inputs[signal] ?? signal;
    const due = [];
    for (const rule of rules) {
      if (steps === limit) return false;
      steps += 1;
      const isAddressed = rule.signals === null || rule.signals.has(signal);
      if (isAddressed && rule.conditions.every(({ instruction, argument }) => instruction.holds?.(argument, state))) due.push(rule);
    }
    return act(due);
  };

  const status = act(constructors) && signals.every(answer) ? "halted" : "step_limit";
  const variables = new Map(names.map((name, index) => [name, values[index]]));
  return { status, steps, sent, variables, registers: state.registers };
}
