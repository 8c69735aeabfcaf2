"""Rows a second of evolvm and Operon on a folder of PMLB tables, each on one thread.

A row counts when a whole candidate is evaluated on it: for its residual, or for its derivatives.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from contest import SEEDS, evolve, heading, pmlb, pmlb_name, row
from operon import operon

SECONDS = 10


def rates(binary: str, path: Path) -> tuple[float, float]:
    data = pmlb(path, SEEDS[0])
    result = evolve(binary, data, SEEDS[0], SECONDS, threads=1)[0]
    started = time.perf_counter()
    counts = operon(data, SEEDS[0], SECONDS)[1]
    theirs = (counts["residual_evaluations"] + counts["jacobian_evaluations"]) * len(data.y_train)
    return (result["evaluations"] + result["float_evaluations"]) / result["seconds"], theirs / (time.perf_counter() - started)


def main() -> None:
    binary, folder = sys.argv[1:3]
    paths = sorted(Path(folder).glob("*.tsv.gz"))
    heading("Table", "evolvm, million rows a second", "Operon", "Ratio")
    with ProcessPoolExecutor() as pool:
        for path, (ours, theirs) in zip(paths, pool.map(rates, [binary] * len(paths), paths)):
            row(pmlb_name(path), f"{ours / 1e6:.1f}", f"{theirs / 1e6:.1f}", f"{ours / theirs:.2f}")


if __name__ == "__main__":
    main()
