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
ROMAN = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100}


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
LONG = items(whole(0, 1000), 0, 40)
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
    "streak-score": ([text("hhm", 0, 30)], lambda s: sum(accumulate(s, lambda n, c: n + 1 if c == "h" else 0, initial=0))),
    "minutes": ([lambda rng: f"{rng.randint(0, 23):02}:{rng.randint(0, 59):02}"], lambda s: 60 * int(s[:2]) + int(s[3:])),
    "interleave": ([items(whole(0, 99), 1, 8), items(whole(0, 99), 8, 8)], lambda xs, ys: [z for pair in zip(xs, ys) for z in pair]),
    "merge": ([LONG, LONG], lambda xs, ys: sorted(set(xs + ys))),
    "common-end": ([text("ab", 1, 10), text("ab", 1, 10)], lambda a, b: max((a[i:] for i in range(len(a) + 1) if b.endswith(a[i:])), key=len)),
    "drawdown": ([DECIMALS], lambda xs: max(1 - x / top for x, top in zip(xs, accumulate(xs, max)))),
    "median": ([DECIMALS], lambda xs: (sorted(xs)[len(xs) // 2] + sorted(xs)[(len(xs) - 1) // 2]) / 2),
    "trapped-water": ([items(whole(0, 9))], lambda xs: sum(min(max(xs[: i + 1]), max(xs[i:])) - x for i, x in enumerate(xs))),
    "pairs-within": ([POSITIVE, whole(0, 50)], lambda xs, k: sum(abs(x - y) <= k for i, x in enumerate(xs) for y in xs[:i])),
    "weekly-totals": ([items(whole(0, 99), 1, 40)], lambda xs: [sum(xs[i : i + 7]) for i in range(0, len(xs), 7)]),
    "second-place": ([items(whole(0, 4), 0, 20), whole(0, 4)], lambda xs, k: first(x == k and xs[:i].count(k) == 1 for i, x in enumerate(xs))),
    "lift-travel": ([items(whole(0, 40), 0, 30)], lambda xs: sum(abs(a - b) for a, b in pairwise([0, *xs, 0]))),
    "accrual": ([whole(0, 200), whole(1000, 10**6)], lambda n, debt: rounds(debt, lambda s: s + s // 100, n)),
    "least-multiple": ([whole(1, 300), whole(1, 300)], math.lcm),
    "sentence-case": ([joined(". ", WORDS, 1, 3)], lambda s: ". ".join(part.capitalize() for part in s.split(". "))),
    "trim-dashes": ([text("---abcdef", 0, 14)], lambda s: s.strip("-")),
    "word-at": ([WORDS, whole(1, 7)], lambda s, k: s.split()[k - 1] if k <= len(s.split()) else "?"),
    "words-by-length": ([WORDS], lambda s: " ".join(sorted(s.split(), key=len))),
    "duration": ([whole(0, 300)], lambda m: f"{m} min" if m < 60 else f"{m // 60} h {m % 60} min"),
    "longest-outage": ([items(lambda rng: rng.random() < 0.4, 1, 40)], lambda ups: max(accumulate(ups, lambda n, up: 0 if up else n + 1, initial=0))),
    "rescale": ([items(decimal(-50, 50), 2)], lambda xs: [(x - min(xs)) / (max(xs) - min(xs)) for x in xs]),
    "fill-gaps": ([items(lambda rng: rng.choice([0, rng.randint(1, 999)]), 0, 30)], lambda xs: list(accumulate(xs, lambda last, x: x or last))),
    "corridor": ([text("LRR", 0, 30), whole(1, 12)], lambda s, end: reduce(lambda at, c: min(at + 1, end) if c == "R" else max(at - 1, 0), s, 0)),
    "backspace": ([text(string.ascii_lowercase + "<" * 8)], lambda s: reduce(lambda out, c: out[:-1] if c == "<" else out + c, s, "")),
    "majority": ([items(whole(1, 3), 1, 9)], lambda xs: next((x for x in xs if 2 * xs.count(x) > len(xs)), 0)),
    "book-check": ([items(whole(0, 9), 9, 9)], lambda ds: sum((i + 1) * d for i, d in enumerate(ds)) % 11),
    "host": ([lambda rng: f"{rng.choice(['http', 'https', 'ftp'])}://{joined('.', WORD, 2, 3)(rng)}/{joined('/', WORD, 0, 3)(rng)}"], lambda s: s.split("/")[2]),
    "unpack-runs": ([joined("", lambda rng: rng.choice("abcxyz") + str(rng.randint(1, 5)))], lambda s: "".join(c * int(n) for c, n in zip(s[::2], s[1::2]))),
    "present-value": ([items(decimal(-100, 500), 1, 12), decimal(0, 0.3)], lambda cs, r: sum(c / (1 + r) ** i for i, c in enumerate(cs))),
    "gains-and-losses": ([items(decimal(-20, 20), 0, 30)], lambda xs: (sum(x > 0 for x in xs), sum((-x for x in xs if x < 0), 0.0))),
    "thermostat": ([text("++-", 0, 20), whole(15, 25)], lambda s, t: reduce(lambda t, c: min(t + 2, 30) if c == "+" else t - 1, s, t)),
    "tiny-machine": ([text("idsn", 0, 9)], lambda s: reduce(lambda n, c: {"i": n + 1, "d": 2 * n, "s": n - 3, "n": -n}[c], s, 0)),
    "rolling-hash": ([WORD], lambda s: reduce(lambda h, c: (31 * h + ord(c)) % 1000, s, 0)),
    "leaky-bucket": ([items(whole(0, 30), 0, 20), whole(1, 20), whole(20, 90)], lambda xs, leak, cap: reduce(lambda s, x: min(max(s - leak, 0) + x, cap), xs, 0)),
    "smoothed": ([DECIMALS, decimal(0, 1)], lambda xs, w: reduce(lambda s, x: s + w * (x - s), xs)),
    "since-reset": ([items(whole(-10, 40), 0, 20)], lambda xs: reduce(lambda s, x: 0 if x < 0 else s + x, xs, 0)),
    "cancel-pairs": ([text("abc", 0, 14)], lambda s: reduce(lambda out, c: out[:-1] if out.endswith(c) else out + c, s, "")),
    "undo-log": ([items(lambda rng: rng.choice([0, rng.randint(1, 99), rng.randint(1, 99)]), 0, 14)], lambda xs: reduce(lambda out, x: [*out, x] if x else out[:-1], xs, [])),
    "both-ends": ([items(whole(0, 99), 0, 12)], lambda xs: reduce(lambda out, x: [x, *out] if x % 2 else [*out, x], xs, [])),
    "logistic": ([whole(0, 12), decimal(0.1, 0.9), decimal(1, 3)], lambda n, x, r: rounds(x, lambda s: r * s * (1 - s), n)),
    "newton-root": ([whole(0, 6), decimal(1, 900)], lambda n, x: rounds(x, lambda s: (s + x / s) / 2, n)),
    "town-growth": ([whole(0, 30), whole(500, 9000), whole(1, 9), whole(0, 200)], lambda n, p, pct, more: rounds(p, lambda s: s + s * pct // 100 + more, n)),
    "hailstone-at": ([whole(0, 15), whole(1, 999)], lambda n, x: rounds(x, lambda s: 3 * s + 1 if s % 2 else s // 2, n)),
    "bets": ([items(lambda rng: rng.random() < 0.5, 0, 14), whole(50, 999)], lambda ws, cash: reduce(lambda s, w: s + s // 2 if w else s - 10, ws, cash)),
    "overdraft-fees": ([items(whole(-60, 60), 0, 20)], lambda xs: reduce(lambda s, x: s + x - 5 * (s + x < 0), xs, 0)),
    "common-divisor": ([lambda rng: (lambda k: [k * x for x in items(whole(1, 40), 1, 5)(rng)])(rng.randint(1, 30))], lambda xs: math.gcd(*xs)),
    "pair-products": ([items(whole(-20, 20), 0, 12), items(whole(-20, 20), 0, 12)], lambda xs, ys: sum(x + y > 10 for x in xs for y in ys)),
    "closest-pair": ([items(whole(0, 999), 2, 12)], lambda xs: min(abs(x - y) for i, x in enumerate(xs) for y in xs[:i])),
    "z-scores": ([items(decimal(0, 50), 2, 10), decimal(1, 5)], lambda xs, s: [(x - sum(xs) / len(xs)) / s for x in xs]),
    "weighted-mean": ([items(decimal(0, 50), 6, 6), items(decimal(0.1, 5), 6, 6)], lambda xs, ws: sum(x * w for x, w in zip(xs, ws)) / sum(ws)),
    "pro-rata": ([POSITIVE, whole(100, 10**5)], lambda xs, pot: [pot * x // sum(xs) for x in xs]),
    "share-above": ([POSITIVE, whole(1, 200)], lambda xs, k: sum(x > k for x in xs) / len(xs)),
    "halvings": ([whole(1, 10**6)], lambda n: n.bit_length()),
    "months-to-repay": ([decimal(100, 900), decimal(20, 90)], lambda d, p: first(rounds(d, lambda s: s * 1.01 - p, n) <= 0 for n in range(99))),
    "half-lives": ([decimal(50, 900), decimal(0.3, 0.9), decimal(1, 40)], lambda x, r, low: first(x * r**n < low for n in range(99))),
}

UNSEEN: dict[str, Exercise] = {
    "roman": ([text("IVXLC", 1, 8)], lambda s: sum(-a if a < b else a for a, b in pairwise([ROMAN[c] for c in s] + [0]))),
    "sum-of-fields": ([joined(",", lambda rng: str(rng.randint(0, 999)))], lambda s: sum(map(int, s.split(",")))),
    "from-binary": ([text("ox", 1, 20)], lambda s: int(s.replace("o", "0").replace("x", "1"), 2)),
    "to-bits": ([whole(1, 10**5)], lambda n: [int(bit) for bit in f"{n:b}"]),
    "shared-items": ([items(whole(0, 15)), items(whole(0, 15))], lambda xs, ys: len(set(xs) & set(ys))),
    "late-fees": ([items(whole(0, 60), 0, 30), decimal(0.1, 3)], lambda ds, fee: sum(min(fee * max(d - 14, 0), 20) for d in ds)),
    "tax-bands": ([items(decimal(0, 900), 1, 6)], lambda xs: 0.1 * sum(xs) + 0.25 * max(sum(xs) - 1500, 0)),
    "parking": ([items(whole(1, 600), 1, 10)], lambda ms: sum(min(3 * -(-m // 60), 20) for m in ms)),
    "leap-years": ([items(lambda rng: rng.randint(1, 99) * rng.choice([1, 4, 100]))], lambda ys: [y for y in ys if y % 4 == 0 and (y % 100 or y % 400 == 0)]),
    "triangle": ([items(whole(1, 6), 3, 3)], lambda xs: "none" if 2 * max(xs) >= sum(xs) else ["equal", "two", "uneven"][len(set(xs)) - 1]),
    "digital-roots": ([LONG], lambda xs: [x and (x - 1) % 9 + 1 for x in xs]),
    "reversed-number": ([whole(0, 10**9)], lambda n: int(str(n)[::-1])),
    "loose-palindrome": ([text("aAb ,", 0, 7)], lambda s: (t := [c for c in s.lower() if c.isalpha()]) == t[::-1]),
    "drop-inner-vowels": ([WORDS], lambda s: " ".join(w[0] + "".join(c for c in w[1:] if c not in VOWELS) for w in s.split())),
    "thousands": ([lambda rng: rng.randint(0, 10 ** rng.randint(1, 12))], lambda n: f"USD {n:,}"),
    "doubled-words": ([joined(" ", text("abcdefg", 1, 7), 1, 9)], lambda s: sum(max(runs(w)) > 1 for w in s.split())),
    "days-in-debt": ([items(whole(-90, 90), 0, 40), whole(0, 100)], lambda xs, cash: sum(cash + total < 0 for total in accumulate(xs))),
    "swap-pairs": ([LONG], lambda xs: [xs[min(i ^ 1, len(xs) - 1)] for i in range(len(xs))]),
    "stock-left": ([items(whole(1, 60), 0, 20), whole(0, 400)], lambda xs, stock: reduce(lambda s, x: s - x if x <= s else s, xs, stock)),
    "primes-only": ([items(whole(2, 120))], lambda xs: [x for x in xs if all(x % d for d in range(2, x))]),
    "set-bits": ([items(whole(0, 4000), 1, 8)], lambda xs: [x.bit_count() for x in xs]),
    "least-factor": ([whole(2, 250)], lambda n: next(d for d in range(2, n + 1) if n % d == 0)),
    "mask-card": ([text("0123456789  ", 6, 24)], lambda s: "".join("#" if c.isdigit() else c for c in s[:-4]) + s[-4:]),
    "ordinal": ([whole(1, 130)], lambda n: str(n) + ("th" if 10 < n % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(n % 10, "th"))),
    "histogram": ([items(whole(0, 49), 0, 30)], lambda xs: [sum(x // 10 == k for x in xs) for k in range(5)]),
    "net-payouts": ([items(whole(100, 10**6), 0, 12), whole(1, 500)], lambda xs, bps: [x - max(x * bps // 10000, 50) for x in xs]),
    "setting": ([lambda rng: ";".join(f"{key}={WORD(rng)}" for key in rng.sample("ABCD", 4)), text("ABCD", 1, 1)], lambda s, key: s.split(key + "=")[1].split(";")[0]),
    "hand-game": ([text("RPS", 1, 12), text("RPS", 12, 12)], lambda a, b: sum((x + y in "RSPR") - (y + x in "RSPR") for x, y in zip(a, b))),
    "trips": ([items(whole(1, 50), 1, 25), whole(50, 150)], lambda xs, cap: reduce(lambda s, x: (s[0], s[1] + x) if s[1] + x <= cap else (s[0] + 1, x), xs, (1, 0))[0]),
    "years-to-double": ([decimal(0.02, 0.4), decimal(1.1, 5)], lambda r, aim: first((1 + r) ** n >= aim for n in range(99))),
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
