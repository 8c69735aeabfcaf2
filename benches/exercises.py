"""Writes small programming exercises of our own into a folder, for `cargo bench -- psb FOLDER`.

    python3 benches/exercises.py guiding|unseen FOLDER

Deduction was developed on the `guiding` ones. The `unseen` ones have guided no change. Once one does, all of them move to the
others, and new ones are written. Each has 200 training cases and 1,000 for testing.
"""

import json
import math
import string
import sys
from collections.abc import Callable
from functools import reduce
from itertools import accumulate, groupby, pairwise, takewhile
from pathlib import Path
from random import Random
from typing import Any

Draw = Callable[[Random], Any]
# A way to draw each input, and the rule. A rule with several outputs gives a tuple.
Exercise = tuple[list[Draw], Callable[..., Any]]

CASES = {"train": 200, "test": 1000}
VOWELS = "aeiou"


def whole(low: int, high: int) -> Draw:
    return lambda rng: rng.randint(low, high)


def decimal(low: float, high: float) -> Draw:
    return lambda rng: round(rng.uniform(low, high), 3)


def items(draw: Draw, least: int = 1, most: int = 16) -> Draw:
    return lambda rng: [draw(rng) for _ in range(rng.randint(least, most))]


def text(alphabet: str, least: int = 0, most: int = 24) -> Draw:
    return lambda rng: "".join(rng.choices(alphabet, k=rng.randint(least, most)))


def joined(separator: str, draw: Draw, least: int = 1, most: int = 6) -> Draw:
    return lambda rng: separator.join(items(draw, least, most)(rng))


def runs(values: Any) -> list[int]:
    return [len(list(run)) for _, run in groupby(values)]


def first(flags: Any) -> int:
    return next((index for index, flag in enumerate(flags) if flag), -1)


def rounds(start: Any, step: Callable[[Any], Any], count: int) -> Any:
    return reduce(lambda state, _: step(state), range(count), start)


SIGNED = items(whole(-50, 50))
POSITIVE = items(whole(1, 200))
SMALL = items(whole(0, 5))
DECIMALS = items(decimal(0.5, 20))
WORD = text(string.ascii_lowercase, 1, 9)
WORDS = joined(" ", WORD)
PROSE = text(string.ascii_letters + "aeiou0123456789     .,!")
BRACKETS = text("(()", 1, 16)

GUIDING: dict[str, Exercise] = {
    "rises": ([SIGNED], lambda xs: sum(a < b for a, b in pairwise(xs))),
    "widest-gap": ([items(whole(-50, 50), 2)], lambda xs: max(abs(a - b) for a, b in pairwise(xs))),
    "peaks": ([SIGNED], lambda xs: sum(xs[i - 1] < xs[i] > xs[i + 1] for i in range(1, len(xs) - 1))),
    "alternating-sum": ([SIGNED], lambda xs: sum(xs[::2]) - sum(xs[1::2])),
    "best-trade": ([POSITIVE], lambda xs: max(x - min(xs[: i + 1]) for i, x in enumerate(xs))),
    "longest-run": ([text("aab", 1)], lambda s: max(runs(s))),
    "distinct": ([SMALL], lambda xs: list(dict.fromkeys(xs))),
    "first-repeat": ([items(whole(0, 12))], lambda xs: first(x in xs[:i] for i, x in enumerate(xs))),
    "fits-in-budget": ([POSITIVE, whole(0, 1500)], lambda xs, cap: sum(total <= cap for total in accumulate(xs))),
    "nearest": ([POSITIVE, whole(1, 200)], lambda xs, aim: min(xs, key=lambda x: abs(x - aim))),
    "above-mean": ([POSITIVE], lambda xs: [x for x in xs if x * len(xs) > sum(xs)]),
    "places-of-negatives": ([SIGNED], lambda xs: [i for i, x in enumerate(xs) if x < 0]),
    "halved-evens": ([POSITIVE], lambda xs: [x // 2 for x in xs if x % 2 == 0]),
    "differences": ([SIGNED], lambda xs: [b - a for a, b in pairwise(xs)]),
    "rotate": ([POSITIVE, whole(0, 30)], lambda xs, k: xs[k % len(xs) :] + xs[: k % len(xs)]),
    "until-negative": ([items(whole(-15, 80))], lambda xs: list(takewhile(lambda x: x >= 0, xs))),
    "inversions": ([items(whole(0, 99), 1, 10)], lambda xs: sum(x > y for i, x in enumerate(xs) for y in xs[i + 1 :])),
    "is-sorted": ([items(whole(0, 9), 1, 4)], lambda xs: xs == sorted(xs)),
    "depth": ([BRACKETS], lambda s: max(accumulate((1 if c == "(" else -1 for c in s), initial=0))),
    "title-case": ([WORDS], lambda s: s.title()),
    "longest-word": ([WORDS], lambda s: max(s.split(), key=len)),
    "mask-short-words": ([WORDS], lambda s: " ".join("*" * len(w) if len(w) < 4 else w for w in s.split())),
    "squeeze": ([text("ab c")], lambda s: "".join(c for c, _ in groupby(s))),
    "domain": ([WORD, WORD], lambda a, b: f"{a[0]}.{b}@mail.org"),
    "extension": ([joined(".", WORD, 2, 4)], lambda s: s.rsplit(".", 1)[1]),
    "shorten": ([text(string.ascii_lowercase + " ")], lambda s: s if len(s) <= 12 else s[:9] + "..."),
    "tally": ([PROSE], lambda s: f"{sum(c.isalpha() for c in s)} letters and {sum(c.isdigit() for c in s)} digits"),
    "plural": ([whole(0, 6), WORD], lambda n, w: f"no {w}s" if n == 0 else f"one {w}" if n == 1 else f"{n} {w}s"),
    "halves": ([WORD], lambda s: s[: len(s) // 2] if len(s) % 2 == 0 else s[1:] + s[0].upper()),
    "swap-case": ([PROSE], lambda s: s.swapcase()),
    "weighted-digits": ([items(whole(0, 9), 12, 12)], lambda ds: (sum(ds[::2]) + 3 * sum(ds[1::2])) % 10),
    "common-start": ([text("ab", 1, 8), text("ab", 8, 8)], lambda a, b: len(list(takewhile(bool, map(str.__eq__, a, b))))),
    "moving-average": ([DECIMALS, decimal(0, 1)], lambda xs, w: reduce(lambda s, x: s * w + x, xs, 0.0)),
    "root-mean-square": ([DECIMALS], lambda xs: math.sqrt(sum(x * x for x in xs) / len(xs))),
    "taxed-total": ([DECIMALS, decimal(0, 25)], lambda xs, rate: sum(xs) * (1 + rate / 100)),
    "savings": ([whole(0, 15), decimal(0, 100), decimal(0, 0.2)], lambda n, p, r: rounds(0.0, lambda s: (s + p) * (1 + r), n)),
    "digit-sum": ([whole(0, 10**9)], lambda n: sum(map(int, str(n)))),
    "two-step-series": ([whole(0, 25), whole(0, 9), whole(0, 9)], lambda n, a, b: rounds((a, b), lambda s: (s[1], s[0] + s[1]), n)[0]),
    "count-divisors": ([whole(1, 60)], lambda n: sum(n % d == 0 for d in range(1, n + 1))),
    "count-above-mean": ([POSITIVE], lambda xs: sum(x * len(xs) > sum(xs) for x in xs)),
    "multiple-of-three": ([text("ox", 1, 16)], lambda s: int(s.replace("o", "0").replace("x", "1"), 2) % 3 == 0),
    "turnstile": ([text("cpr", 0, 16)], lambda s: reduce(lambda n, c: {"c": min(n + 1, 2), "p": max(n - 1, 0), "r": n}[c], s, 0)),
    "split-by-sign": ([SIGNED], lambda xs: ([x for x in xs if x < 0], sum(x for x in xs if x > 0))),
    "sign-changes": ([SIGNED], lambda xs: sum(a * b < 0 for a, b in pairwise(xs))),
    "total-climb": ([POSITIVE], lambda xs: sum(max(b - a, 0) for a, b in pairwise(xs))),
    "best-stretch": ([SIGNED], lambda xs: max(accumulate(xs, lambda s, x: max(s + x, 0), initial=0))),
    "records": ([POSITIVE], lambda xs: sum(all(x > y for y in xs[:i]) for i, x in enumerate(xs))),
    "most-frequent": ([text("abcde", 1)], lambda s: max(s, key=s.count)),
    "singles": ([items(whole(0, 12))], lambda xs: [x for x in xs if xs.count(x) == 1]),
    "overdraft": ([POSITIVE, whole(0, 1200)], lambda xs, cash: first(total > cash for total in accumulate(xs))),
    "last-odd": ([POSITIVE], lambda xs: next((x for x in reversed(xs) if x % 2), 0)),
    "ranks": ([POSITIVE], lambda xs: [sum(y < x for y in xs) for x in xs]),
    "smooth": ([items(whole(0, 99), 3)], lambda xs: [sum(xs[i : i + 3]) for i in range(len(xs) - 2)]),
    "zeros-last": ([SMALL], lambda xs: [x for x in xs if x] + [0] * xs.count(0)),
    "after-greatest": ([POSITIVE], lambda xs: xs[xs.index(max(xs)) + 1 :]),
    "trimmed-mean": ([items(decimal(0, 10), 3)], lambda xs: (sum(xs) - min(xs) - max(xs)) / (len(xs) - 2)),
    "variance": ([DECIMALS], lambda xs: sum(x * x for x in xs) / len(xs) - (sum(xs) / len(xs)) ** 2),
    "growth": ([items(decimal(-0.2, 0.3)), decimal(1, 99)], lambda rs, p: p * math.prod(1 + r for r in rs)),
    "polynomial": ([items(whole(-9, 9), 1, 7), whole(-4, 4)], lambda cs, x: sum(c * x**i for i, c in enumerate(cs))),
    "snake-case": ([text(string.ascii_lowercase + "ABCXYZ")], lambda s: "".join("_" + c.lower() if c.isupper() else c for c in s)),
    "hide-middle": ([text(string.ascii_lowercase, 2)], lambda s: s[0] + "*" * (len(s) - 2) + s[-1]),
    "abbreviate": ([text(string.ascii_lowercase, 1)], lambda s: s if len(s) <= 10 else f"{s[0]}{len(s) - 2}{s[-1]}"),
    "vowel-words": ([WORDS], lambda s: sum(w[0] in VOWELS for w in s.split())),
    "in-brackets": ([lambda rng: f"{WORD(rng)}[{WORDS(rng)}]{WORD(rng)}"], lambda s: s[s.index("[") + 1 : s.index("]")]),
    "alternate-case": ([WORD], lambda s: "".join(c.upper() if i % 2 else c for i, c in enumerate(s))),
    "shift-letters": ([WORD, whole(0, 25)], lambda s, k: "".join(chr((ord(c) - 97 + k) % 26 + 97) for c in s)),
    "clock": ([whole(0, 1439), WORD], lambda t, name: f"{name} at {t // 60}h{t % 60:02}"),
    "verdict": ([SIGNED], lambda xs: f"gain of {sum(xs)}" if sum(xs) >= 0 else f"loss of {-sum(xs)}"),
    "walk": ([text("NESW")], lambda s: abs(s.count("N") - s.count("S")) + abs(s.count("E") - s.count("W"))),
    "run-lengths": ([text("aab", 1)], lambda s: "".join(f"{c}{len(list(run))}" for c, run in groupby(s))),
    "balanced": ([text("()", 0, 6)], lambda s: rounds(s, lambda t: t.replace("()", ""), 3) == ""),
    "loan": ([whole(0, 24), decimal(500, 999), decimal(0, 0.05), decimal(5, 20)], lambda n, d, r, p: rounds(d, lambda s: s + s * r - p, n)),
    "trailing-twos": ([lambda rng: rng.randint(1, 99) << rng.randint(0, 12)], lambda n: n // (n & -n)),
}

UNSEEN: dict[str, Exercise] = {
    "valleys": ([POSITIVE], lambda xs: [xs[i] for i in range(1, len(xs) - 1) if xs[i - 1] > xs[i] < xs[i + 1]]),
    "runner-up": ([items(whole(0, 99), 2)], lambda xs: max(xs) - sorted(xs)[-2]),
    "longest-climb": ([POSITIVE], lambda xs: max(accumulate(pairwise(xs), lambda n, p: n + 1 if p[0] < p[1] else 1, initial=1))),
    "fixed-points": ([items(whole(0, 9))], lambda xs: sum(x == i for i, x in enumerate(xs))),
    "missing": ([items(whole(0, 6))], lambda xs: next(n for n in range(9) if n not in xs)),
    "clamp-all": ([SIGNED, whole(-30, 0), whole(0, 30)], lambda xs, low, high: [min(max(x, low), high) for x in xs]),
    "every-third": ([POSITIVE], lambda xs: xs[::3]),
    "balance-floor": ([SIGNED], lambda xs: list(accumulate(xs, lambda s, x: max(s + x, 0), initial=0))[1:]),
    "not-in-other": ([SMALL, SMALL], lambda xs, ys: [x for x in xs if x not in ys]),
    "repeat-counts": ([items(whole(0, 3), 1, 8)], lambda xs: [i for i, x in enumerate(xs) for _ in range(x)]),
    "shares": ([DECIMALS], lambda xs: [100 * x / sum(xs) for x in xs]),
    "harmonic-mean": ([DECIMALS], lambda xs: len(xs) / sum(1 / x for x in xs)),
    "overtime": ([items(decimal(4, 12), 1, 7), decimal(10, 40)], lambda hs, pay: pay * sum(h + max(h - 8, 0) / 2 for h in hs)),
    "cooling": ([whole(0, 20), decimal(30, 90), decimal(0, 25)], lambda n, t, room: rounds(t, lambda s: (s + room) / 2, n)),
    "steps-to-pass": ([whole(1, 50), whole(1, 10**6)], lambda x, aim: first(x << n >= aim for n in range(30))),
    "acronym-dots": ([WORDS], lambda s: "".join(w[0].upper() + "." for w in s.split())),
    "surname-first": ([joined(" ", WORD, 2, 4)], lambda s: f"{s.split()[-1]}, {' '.join(s.split()[:-1])}"),
    "pad-left": ([WORD, whole(0, 14)], lambda s, width: s.rjust(width, ".")),
    "group-fours": ([text(string.ascii_uppercase, 1)], lambda s: "-".join(s[i : i + 4] for i in range(0, len(s), 4))),
    "drop-comment": ([text(string.ascii_lowercase + "  #")], lambda s: s.split("#")[0]),
    "count-sentences": ([text(string.ascii_lowercase + "   ..!?")], lambda s: sum(a in ".!?" and b == " " for a, b in pairwise(s))),
    "strong-password": ([text("abcdefgh12", 0, 14)], lambda s: len(s) >= 8 and any(c.isdigit() for c in s)),
    "winner": ([text("ab", 1)], lambda s: "tie" if 2 * s.count("a") == len(s) else max("ab", key=s.count) + " wins"),
    "extremes": ([SIGNED], lambda xs: f"from {min(xs)} to {max(xs)}, at {xs.index(max(xs)) + 1}"),
}


def write(path: Path, exercise: Exercise, count: int) -> None:
    draws, rule = exercise
    rng = Random(path.name)
    with path.open("w") as file:
        for _ in range(count):
            inputs = [draw(rng) for draw in draws]
            result = rule(*inputs)
            outputs = result if isinstance(result, tuple) else (result,)
            row = {f"input{at}": value for at, value in enumerate(inputs, 1)}
            row |= {f"output{at}": value for at, value in enumerate(outputs, 1)}
            print(json.dumps(row), file=file)


def main() -> None:
    exercises = {"guiding": GUIDING, "unseen": UNSEEN}[sys.argv[1]]
    folder = Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    for name, exercise in exercises.items():
        for part, count in CASES.items():
            write(folder / f"{name}-{part}.jsonl", exercise, count)


if __name__ == "__main__":
    main()
