"""What the comparisons share: splits of a table, and a run of evolvm on one."""

import json
import resource
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import train_test_split

SEEDS = range(1001, 1006)


@dataclass
class Split:
    x_train: np.ndarray
    x_test: np.ndarray
    y_train: np.ndarray
    y_test: np.ndarray


def split(x: np.ndarray, y: np.ndarray, seed: int) -> Split:
    """A quarter of the rows is for testing."""
    return Split(*train_test_split(x, y, test_size=0.25, random_state=seed))


def pmlb(path: Path, seed: int) -> Split:
    table = pd.read_csv(path, sep="\t").to_numpy(dtype=float)
    return split(table[:, :-1], table[:, -1], seed)


def pmlb_name(path: Path) -> str:
    return path.name.removesuffix(".tsv.gz").split("_", 1)[1]


def write(path: Path, x: np.ndarray, y: np.ndarray) -> str:
    header = ",".join([f"x{i}" for i in range(x.shape[1])] + ["y"])
    rows = (",".join(repr(float(value)) for value in row) for row in np.column_stack([x, y]))
    path.write_text("\n".join([header, *rows]))
    return str(path)


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def evolve(binary: str, data: Split, seed: int, seconds: int, threads: int) -> tuple[dict[str, Any], float, np.ndarray]:
    """The result, the CPU time of the whole command, and the best program's answers on the test rows."""
    with tempfile.TemporaryDirectory() as folder:
        train = write(Path(folder, "train.csv"), data.x_train, data.y_train)
        test = write(Path(folder, "test.csv"), data.x_test, data.y_test)
        flags = ["--seed", str(seed), "--threads", str(threads), "--time", str(seconds), "--no-solc", "--json"]
        started = children_cpu()
        result = json.loads(subprocess.run([binary, "evolve", train, *flags], capture_output=True, check=True).stdout)
        cpu = children_cpu() - started
        program = Path(folder, "best.push")
        program.write_text(result["best"]["program"])
        score = subprocess.run([binary, "score", program, test, "--json"], capture_output=True, check=True)
    answers = [float(row[0]) if row else np.nan for row in json.loads(score.stdout)["predictions"]]
    return result, cpu, np.array(answers)


def r2(answers: np.ndarray, targets: np.ndarray) -> float:
    return float(np.nan_to_num(1 - np.mean((answers - targets) ** 2) / np.var(targets), nan=-np.inf))


def heading(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
