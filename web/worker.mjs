// A visitor's Web Worker. It gets the task, and then the programs of others; it reports its best a few times a second.
import { fromHex } from "./evolu.mjs";
import { Population } from "./evolve.mjs";

const REPORT_MILLISECONDS = 250;

/** @type {Population | undefined} */
let population;

/** Evolves for a while, and lets messages in before it goes on. @type {(population: Population) => void} */
function work(population) {
  const until = performance.now() + REPORT_MILLISECONDS;
  do population.advance();
  while (performance.now() < until);
  const { bytes, total } = population.champion();
  const hex = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
  postMessage({ generation: population.generation, evaluations: population.evaluations, hex, total });
  setTimeout(work, 0, population);
}

onmessage = ({ data: { task, migrants = [] } }) => {
  if (task) {
    population = new Population(task);
    work(population);
  }
  for (const hex of migrants) population?.receive(fromHex(hex));
};
