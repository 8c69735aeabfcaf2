"""The 100 formulas of the Feynman database (Udrescu and Tegmark 2020): 500 rows each, 10 s on two threads."""

import csv
import sys

import numpy as np
from contest import Split, evolve, heading, r2, row

ROWS = 500
SECONDS = 10
SEED = 1001
MAX_INPUTS = 10
NAMES = {"pi": np.pi, "ln": np.log} | {name: getattr(np, name) for name in ("exp", "sqrt", "sin", "cos", "tanh", "arcsin")}


def draw(law: dict[str, str], rng: np.random.Generator) -> Split:
    given = [f"v{i}" for i in range(1, MAX_INPUTS + 1) if law.get(f"v{i}_name")]
    inputs = {law[f"{v}_name"]: rng.uniform(float(law[f"{v}_low"]), float(law[f"{v}_high"]), 2 * ROWS) for v in given}
    x, y = np.column_stack(list(inputs.values())), eval(law["Formula"], {"__builtins__": {}} | NAMES, inputs)
    return Split(x[:ROWS], x[ROWS:], y[:ROWS], y[ROWS:])


def is_exact(answers: np.ndarray, targets: np.ndarray) -> bool:
    """Within 1e-6 of each target. One below 1e-9 counts as that, since 18 decimals hold little of it."""
    return bool(np.all(np.abs(answers - targets) <= 1e-6 * np.maximum(np.abs(targets), 1e-9)))


def main() -> None:
    binary, path, *chosen = sys.argv[1:]
    with open(path, encoding="utf-8-sig") as file:
        laws = [law for law in csv.DictReader(file) if law["Filename"] and law["Filename"] in (chosen or [law["Filename"]])]
    heading("Formula that is not exact", "Test R²")
    near = exact = 0
    for law in laws:
        data = draw(law, np.random.default_rng([SEED, int(law["Number"])]))
        answers = evolve(binary, data, SEED, SECONDS, threads=2)[2]
        near, exact = near + (r2(answers, data.y_test) > 0.999), exact + is_exact(answers, data.y_test)
        if not is_exact(answers, data.y_test):
            row(law["Filename"], f"{r2(answers, data.y_test):.6f}")
    print(f"\nOf {len(laws)}: R² above 0.999 for {near}, and the exact law for {exact}.")


if __name__ == "__main__":
    main()
