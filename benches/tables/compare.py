"""Test R² of evolvm and gplearn on scikit-learn's tables, in the same CPU time on one core."""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gplearn.genetic import SymbolicRegressor
from sklearn import datasets
from sklearn.model_selection import train_test_split

SEEDS = range(1001, 1004)
FUNCTIONS = ("add", "sub", "mul", "div", "sqrt", "log", "abs", "neg", "max", "min", "sin", "cos")


def first_column_as_target(data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return data[:, 1:], data[:, 0]


def tables() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    return {
        "diabetes: progression": datasets.load_diabetes(return_X_y=True),
        "wine: alcohol": first_column_as_target(datasets.load_wine().data),
        "iris: sepal length": first_column_as_target(datasets.load_iris().data),
        "breast cancer: mean texture": first_column_as_target(datasets.load_breast_cancer().data[:, 1:]),
    }


def write(path: Path, x: np.ndarray, y: np.ndarray) -> str:
    header = ",".join([f"x{i}" for i in range(x.shape[1])] + ["y"])
    np.savetxt(path, np.column_stack([x, y]), fmt="%.10f", delimiter=",", header=header, comments="")
    return str(path)


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def contest(binary: str, x: np.ndarray, y: np.ndarray, seed: int) -> tuple[float, float, float, float]:
    """gplearn runs with its default budget, and evolvm gets at most the time that this took."""
    x_train, x_test, y_train, y_test = train_test_split(x, y, test_size=0.25, random_state=seed)
    started = time.process_time()
    theirs = SymbolicRegressor(function_set=FUNCTIONS, random_state=seed).fit(x_train, y_train)
    their_time = time.process_time() - started
    with tempfile.TemporaryDirectory() as folder:
        train, test = write(Path(folder, "train.csv"), x_train, y_train), write(Path(folder, "test.csv"), x_test, y_test)
        flags = ["--seed", str(seed), "--threads", "1", "--time", str(0.9 * their_time), "--json"]
        started = children_cpu()
        output = subprocess.run([binary, "evolve", train, "--test", test, *flags], capture_output=True, check=True)
    ours = json.loads(output.stdout)["best"].get("test_r2", -np.inf)
    return ours, theirs.score(x_test, y_test), children_cpu() - started, their_time


def main() -> None:
    print("\n| Table | evolvm | gplearn | Splits won, of 3 | CPU seconds |\n|---|---|---|---|---|")
    for name, (x, y) in tables().items():
        results = [contest(sys.argv[1], x, y, seed) for seed in SEEDS]
        ours, theirs, our_time, their_time = (statistics.median(column) for column in zip(*results))
        won = sum(result[0] >= result[1] for result in results)
        print(f"| {name} | {ours:.3f} | {theirs:.3f} | {won} | {our_time:.1f} and {their_time:.1f} |", flush=True)


if __name__ == "__main__":
    main()
