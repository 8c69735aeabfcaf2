"""Test R² of evolvm and least squares on the small, noisy tables that scikit-learn ships."""

import sys
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

import numpy as np
from contest import SEEDS, evolve, heading, r2, row, split
from sklearn import datasets
from sklearn.linear_model import LinearRegression

SECONDS = 10


def first_column_as_target(data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return data[:, 1:], data[:, 0]


def tables() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    return {
        "diabetes: progression": datasets.load_diabetes(return_X_y=True),
        "wine: alcohol": first_column_as_target(datasets.load_wine().data),
        "iris: sepal length": first_column_as_target(datasets.load_iris().data),
        "breast cancer: mean texture": first_column_as_target(datasets.load_breast_cancer().data[:, 1:]),
    }


def contest(x: np.ndarray, y: np.ndarray, seed: int) -> tuple[float, float]:
    data = split(x, y, seed)
    line = LinearRegression().fit(data.x_train, data.y_train)
    return r2(evolve(sys.argv[1], data, seed, SECONDS, threads=1)[2], data.y_test), line.score(data.x_test, data.y_test)


def main() -> None:
    heading("Table", "evolvm", "Least squares", "Difference on the worst split")
    with ThreadPoolExecutor(cpu_count()) as pool:
        runs = {name: [pool.submit(contest, x, y, seed) for seed in SEEDS] for name, (x, y) in tables().items()}
        for name, futures in runs.items():
            ours, theirs = np.array([future.result() for future in futures]).T
            row(name, f"{ours.mean():.3f}", f"{theirs.mean():.3f}", f"{min(ours - theirs):+.3f}")


if __name__ == "__main__":
    main()
