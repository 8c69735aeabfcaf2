// A population of Evolu programs, as a visitor of `evolvm serve` evolves it: lexicase selection, and variation by rules.
import { DIGIT, STANDARD, load, tokens } from "./evolu.mjs";

/**
 * @typedef {object} Task What the host's task.json holds.
 * @property {string[]} signalsIn
 * @property {string[]} signalsOut
 * @property {number} steps
 * @property {boolean} isList Whether all the signals that are sent count, or only the last ones.
 * @property {{ inputs: number[], expected: number[] }[]} cases
 * @property {number} maxBytes The longest program that the host takes.
 *
 * @typedef {number[]} Gene A command byte and its parameter bytes.
 * @typedef {Gene[][]} Genome Its rules.
 * @typedef {{ genome: Genome, bytes: number[], errors: number[], total: number }} Individual
 */

const SIZE = 200;
const VARIABLES = 4;
/** The most cases of one generation. A larger table is sampled anew for each. */
const SAMPLE = 48;
/** A population that has not improved for so many generations starts over, since it has lost its variety. */
const PATIENCE = 150;
/** The error of a case on which a program gives no answer. */
const NO_ANSWER = 1e6;
const [IF_VAR_MORE_0, VAR_UP, VAR_DOWN] = ["if_var_more_0", "var_up", "var_down"].map((wanted) =>
  STANDARD.findIndex(({ name }) => name === wanted),
);

/** @type {(count: number) => number} */
const below = (count) => Math.floor(Math.random() * count);
/** @type {<T>(items: T[]) => T} */
const anyOf = (items) => items[below(items.length)];
/** @type {(probability: number) => boolean} */
const chance = (probability) => Math.random() < probability;
/** @type {(a: Individual, b: Individual) => number} */
const byMerit = (a, b) => a.total - b.total || a.bytes.length - b.bytes.length;

/** @type {<T>(items: T[]) => T[]} */
function shuffled(items) {
  const result = [...items];
  for (let last = result.length - 1; last > 0; last--) {
    const other = below(last + 1);
    [result[last], result[other]] = [result[other], result[last]];
  }
  return result;
}

/** @type {(op: number, value: number) => Gene} */
const gene = (op, value) => (value < DIGIT ? [op, DIGIT | value] : [op, DIGIT | (value >> 7), DIGIT | (value % DIGIT)]);
/** Low numbers are likelier, so that instructions meet on a variable. @type {() => number} */
const anyVariable = () => Math.min(below(VARIABLES), below(VARIABLES));

export class Population {
  /** @param {Task} task */
  constructor(task) {
    this.task = task;
    this.sample = task.cases.slice(0, SAMPLE);
    /** The best comes first. @type {Individual[]} */
    this.members = [];
    /** Programs of other visitors, which join the next generation. @type {Genome[]} */
    this.migrants = [];
    this.generation = 0;
    this.evaluations = 0;
    this.improved = 0;
    this.leastTotal = Infinity;
  }

  /** Takes in a program of another visitor. @param {Iterable<number>} bytes */
  receive(bytes) {
    /** @type {Genome} */
    const genome = [[]];
    for (const [byte, ...digits] of tokens(bytes)) {
      const op = byte % STANDARD.length;
      if (op === 0) genome.push([]);
      else genome[genome.length - 1].push([op, ...digits]);
    }
    this.migrants.push(genome);
  }

  /** Breeds one generation. */
  advance() {
    const isStale = this.members.length === 0 || this.generation - this.improved > PATIENCE;
    if (isStale) this.leastTotal = Infinity;
    const genomes = isStale ? [] : [this.members[0].genome, ...this.migrants.splice(0)];
    // Of those that behave alike, only the shortest is a parent.
    const parents = [...new Map(this.members.toReversed().map((member) => [member.errors.join(), member])).values()];
    while (genomes.length < SIZE) genomes.push(isStale ? this.#randomGenome() : this.#child(parents));

    if (this.task.cases.length > SAMPLE) this.sample = shuffled(this.task.cases).slice(0, SAMPLE);
    this.members = genomes.map((genome) => this.#evaluate(genome, this.sample)).sort(byMerit);
    this.generation += 1;
    if (this.members[0].total < this.leastTotal) {
      this.leastTotal = this.members[0].total;
      this.improved = this.generation;
    }
  }

  /** The best of this generation, judged on all the cases. @returns {Individual} */
  champion() {
    return this.#evaluate(this.members[0].genome, this.task.cases);
  }

  /** @param {Genome} genome @param {Task["cases"]} cases @returns {Individual} */
  #evaluate(genome, cases) {
    const { signalsIn, signalsOut, steps, isList, maxBytes } = this.task;
    const bytes = genome.filter((rule) => rule.length > 0).flatMap((rule) => [0, ...rule.flat()]).slice(1, 1 + maxBytes);
    const program = load(bytes, { signalsIn, signalsOut, steps });
    const errors = cases.map(({ inputs, expected }) => {
      const { status, sent } = program(inputs);
      if (status !== "halted") return NO_ANSWER;
      const outputs = isList ? sent : sent.slice(-expected.length);
      const wrong = expected.filter((signal, at) => at < outputs.length && outputs[at] !== signalsOut[signal]).length;
      return wrong + Math.abs(expected.length - outputs.length) * (isList ? 1 : NO_ANSWER);
    });
    this.evaluations += cases.length;
    return { genome, bytes, errors, total: errors.reduce((sum, error) => sum + error, 0) };
  }

  /** Lexicase: keeps the best on one case after the other, in a random order. @param {Individual[]} parents @returns {Genome} */
  #select(parents) {
    let left = parents;
    for (const at of shuffled([...parents[0].errors.keys()])) {
      if (left.length === 1) break;
      const least = Math.min(...left.map(({ errors }) => errors[at]));
      left = left.filter(({ errors }) => errors[at] === least);
    }
    return anyOf(left).genome;
  }

  /** @param {Individual[]} parents @returns {Genome} */
  #child(parents) {
    // Lexicase alone soon keeps only a few parents, so some are drawn by chance.
    const parent = () => (chance(0.3) ? anyOf(parents).genome : this.#select(parents));
    let genome = parent().map((rule) => [...rule]);
    if (chance(0.2)) {
      const borrowed = parent().filter(() => chance(0.25));
      genome = [...genome.filter(() => chance(0.75)), ...borrowed.map((rule) => [...rule])];
    }
    do this.#mutate(genome);
    while (chance(0.5));
    return genome;
  }

  /** @param {Genome} genome */
  #mutate(genome) {
    const place = below(genome.length + 1);
    const rule = anyOf(genome) ?? [];
    const at = below(rule.length);
    const transition = (from = anyVariable()) => [gene(IF_VAR_MORE_0, from), gene(VAR_DOWN, from), gene(VAR_UP, anyVariable())];
    const sibling = () => rule.map((old) => (chance(0.5) ? this.#randomGene(old[0]) : old));
    anyOf([
      () => rule.splice(at, 0, this.#randomGene()),
      () => rule.splice(at, 1),
      () => rule.splice(at, 1, this.#randomGene(chance(0.5) ? rule[at]?.[0] : undefined)),
      () => rule.splice(at, 0, ...transition()),
      () => genome.splice(place, 0, this.#randomRule()),
      () => genome.splice(place, 0, sibling()),
      () => genome.splice(place, 1),
    ])();
  }

  /** @returns {Gene} */
  #randomGene(op = 1 + below(STANDARD.length - 1)) {
    const { parameter } = STANDARD[op];
    if (parameter === "variable") return gene(op, anyVariable());
    return gene(op, below((parameter === "input" ? this.task.signalsIn : this.task.signalsOut).length));
  }

  /** @returns {Gene[]} */
  #randomRule() {
    return Array.from({ length: 1 + below(5) }, () => this.#randomGene());
  }

  /** @returns {Genome} */
  #randomGenome() {
    return Array.from({ length: 1 + below(5) }, () => this.#randomRule());
  }
}
