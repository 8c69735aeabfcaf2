"""Homing.sol as a script: steer from a start to 0, in five moves of at most 10."""

import json
import sys


def send(message: dict[str, object]) -> None:
    print(json.dumps(message), flush=True)


def run(inputs: list[int]) -> list[int] | None:
    """The program's outputs, or None if it gave none."""
    send({"run": inputs})
    outputs = json.loads(sys.stdin.readline())["outputs"]
    return None if outputs is None else [int(output) for output in outputs]


def score(scenario: int) -> int | None:
    """The miss, or None for the worst."""
    place = 11 * scenario - 50
    for _ in range(5):
        outputs = run([place])
        if outputs is None:
            return None
        place += max(-10, min(10, outputs[0]))
    return abs(place)


send({"scenarios": 10})
for line in sys.stdin:
    send({"miss": score(json.loads(line)["scenario"])})
