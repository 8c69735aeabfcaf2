"""Test R² of evolvm and Operon on a folder of PMLB tables, each on one thread.

evolvm searches for 20 s. Operon then gets all the CPU time that the command took, which includes measuring on revm.
"""

import math
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from contest import SEEDS, Split, evolve, heading, pmlb, pmlb_name, r2, row
from pyoperon.sklearn import SymbolicRegressor
from sklearn.preprocessing import StandardScaler

SECONDS = 20
SYMBOLS = "add,sub,mul,aq,exp,log,sin,tanh,square,constant,variable"


def operon(data: Split, seed: int, seconds: int) -> tuple[np.ndarray, dict[str, int]]:
    """Its answers on the test rows, and its counts. As in SRBench, it gets standardised columns."""
    x_scale, (mean, deviation) = StandardScaler().fit(data.x_train), (data.y_train.mean(), data.y_train.std())
    regressor = SymbolicRegressor(
        allowed_symbols=SYMBOLS,
        optimizer_iterations=5,
        population_size=500,
        generations=10**6,
        max_evaluations=10**9,
        max_time=seconds,
        n_threads=1,
        random_state=seed,
    )
    regressor.fit(x_scale.transform(data.x_train), (data.y_train - mean) / deviation)
    return regressor.predict(x_scale.transform(data.x_test)) * deviation + mean, regressor.stats_


def contest(binary: str, path: Path, seed: int) -> list[float]:
    data = pmlb(path, seed)
    result, cpu, answers = evolve(binary, data, seed, SECONDS, threads=1)
    started = time.process_time()
    theirs = operon(data, seed, math.ceil(cpu))[0]
    return [r2(answers, data.y_test), r2(theirs, data.y_test), cpu, time.process_time() - started, result["best"]["deployed_gas"]]


def main() -> None:
    binary, folder = sys.argv[1:3]
    heading("Table", "evolvm", "Operon", "Splits won, of 5", "CPU seconds", "Deployed gas, about")
    medians = []
    with ProcessPoolExecutor() as pool:
        runs = {path: [pool.submit(contest, binary, path, seed) for seed in SEEDS] for path in sorted(Path(folder).glob("*.tsv.gz"))}
        for path, futures in runs.items():
            results = np.array([future.result() for future in futures], dtype=float)
            ours, theirs, our_time, their_time, gas = np.nanmedian(results, axis=0)
            won = str(np.sum(results[:, 0] >= results[:, 1]))
            row(pmlb_name(path), f"{ours:.3f}", f"{theirs:.3f}", won, f"{our_time:.0f} and {their_time:.0f}", f"{gas:,.0f}")
            medians.append([ours, theirs])
    row("Mean", *(f"{mean:.3f}" for mean in np.mean(medians, axis=0)), "", "", "")


if __name__ == "__main__":
    main()
