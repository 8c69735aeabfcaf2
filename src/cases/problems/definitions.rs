//! Each problem's columns, inputs and answers. Classes are in alphabetical order, as a data file's
//! would be, so their numbers carry no hint.

use rand::RngExt;
use rand::seq::{SliceRandom, index};

use super::Definition::{Function, Sequence};
use super::{Problem, several};
use crate::ir::number::ONE;
use crate::lang::genome::Prng;
use crate::{Column, Kind, Side, Signature};

const MILLION: u64 = 1_000_000;

fn integers(names: &[&str]) -> Side {
    Side::row(names.iter().map(|name| Column::new(*name, Kind::Integer)))
}

fn plain(inputs: &[&str], outputs: &[&str]) -> Signature {
    Signature::new(integers(inputs), integers(outputs))
}

fn classifying(inputs: &[&str], output: &str, labels: &[&str]) -> Signature {
    Signature::new(integers(inputs), Side::row([Column::labelled(output, labels.iter().copied())]))
}

fn decimal(name: &str, tolerance: f64) -> Side {
    Side::row([Column { tolerance: Some(tolerance), ..Column::new(name, Kind::Decimal) }])
}

fn singles(values: impl IntoIterator<Item = i128>) -> Vec<Vec<i128>> {
    values.into_iter().map(|value| vec![value]).collect()
}

/// Numbers within ±100, of which some are equal three times in ten.
fn with_ties(count: usize, rng: &mut Prng) -> Vec<i128> {
    let mut values = several(count, -100, 100, rng);
    if rng.random_ratio(3, 10) {
        let first = values[0];
        values[..rng.random_range(2..=count)].fill(first);
        values.shuffle(rng);
    }
    values
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

pub(super) const PROBLEMS: &[Problem] = &[
    Problem {
        name: "number-io",
        steps: Some(200),
        budget: 5 * MILLION,
        train: 25,
        test: 1000,
        definition: Function {
            signature: || {
                Signature::new(
                    Side::row([Column::new("n", Kind::Integer), Column::new("x", Kind::Decimal)]),
                    decimal("sum", 1e-4),
                )
            },
            edges: Vec::new,
            draw: |rng| {
                vec![rng.random_range(-100..=100), rng.random_range(-100_000_000..=100_000_000) * (ONE / 1_000_000)]
            },
            answer: |inputs| vec![inputs[0] * ONE + inputs[1]],
        },
    },
    Problem {
        name: "smallest",
        steps: Some(200),
        budget: 20 * MILLION,
        train: 100,
        test: 1000,
        definition: Function {
            signature: || plain(&["a", "b", "c", "d"], &["smallest"]),
            edges: || vec![vec![0; 4]],
            draw: |rng| with_ties(4, rng),
            answer: |inputs| inputs.iter().min().into_iter().copied().collect(),
        },
    },
    Problem {
        name: "median",
        steps: Some(200),
        budget: 20 * MILLION,
        train: 100,
        test: 1000,
        definition: Function {
            signature: || plain(&["a", "b", "c"], &["median"]),
            edges: Vec::new,
            draw: |rng| with_ties(3, rng),
            answer: |inputs| {
                let mut sorted = inputs.to_vec();
                sorted.sort_unstable();
                vec![sorted[1]]
            },
        },
    },
    Problem {
        name: "small-or-large",
        steps: Some(300),
        budget: 30 * MILLION,
        train: 100,
        test: 1000,
        definition: Function {
            signature: || classifying(&["n"], "size", &["large", "neither", "small"]),
            edges: || {
                singles([-10_000, 0, 980, 1020, 1980, 2020, 10_000].into_iter().chain(995..1005).chain(1995..2005))
            },
            // One in ten lies near the two limits, so that the test cases notice a misplaced one.
            draw: |rng| {
                if rng.random_ratio(1, 10) {
                    vec![rng.random_range(1..=2) * 1000 + rng.random_range(-30..=30)]
                } else {
                    several(1, -10_000, 10_000, rng)
                }
            },
            answer: |inputs| vec![i128::from(inputs[0] < 1000) + i128::from(inputs[0] < 2000)],
        },
    },
    Problem {
        name: "grade",
        steps: Some(800),
        budget: 60 * MILLION,
        train: 200,
        test: 2000,
        definition: Function {
            signature: || {
                classifying(&["a_from", "b_from", "c_from", "d_from", "score"], "grade", &["A", "B", "C", "D", "F"])
            },
            edges: || {
                let around = |limits: [i128; 4]| {
                    limits
                        .into_iter()
                        .flat_map(|limit| [limit, limit - 1])
                        .map(move |score| [&limits[..], &[score]].concat())
                };
                [[80, 70, 60, 50], [4, 3, 2, 1], [100, 99, 98, 97], [48, 46, 44, 42]]
                    .into_iter()
                    .flat_map(around)
                    .collect()
            },
            draw: |rng| {
                let mut inputs: Vec<i128> = index::sample(rng, 101, 4).into_iter().map(|limit| limit as i128).collect();
                inputs.sort_unstable_by(|a, b| b.cmp(a));
                inputs.push(rng.random_range(0..=100));
                inputs
            },
            answer: |inputs| vec![inputs[..4].iter().filter(|limit| inputs[4] < **limit).count() as i128],
        },
    },
    Problem {
        name: "sum-of-squares",
        steps: Some(4000),
        budget: 15 * MILLION,
        train: 50,
        test: 50,
        definition: Function {
            signature: || plain(&["n"], &["sum"]),
            edges: || singles([1, 2, 3, 4, 5, 100]),
            draw: |rng| several(1, 1, 100, rng),
            answer: |inputs| vec![(1..=inputs[0]).map(|n| n * n).sum()],
        },
    },
    Problem {
        name: "gcd",
        steps: Some(2000),
        budget: 60 * MILLION,
        train: 200,
        test: 2000,
        definition: Function {
            signature: || plain(&["a", "b"], &["gcd"]),
            edges: || {
                [[1, 1], [4, 400_000], [54, 24], [4200, 3528], [820_000, 63_550], [123_456, 654_321]]
                    .map(Vec::from)
                    .into()
            },
            // Most uniform pairs are coprime, so half are given a common factor.
            draw: |rng| {
                let factor = if rng.random() { rng.random_range(2..=1000) } else { 1 };
                several(2, 1, 1_000_000 / factor, rng).into_iter().map(|n| n * factor).collect()
            },
            answer: |inputs| vec![gcd(inputs[0], inputs[1])],
        },
    },
    Problem {
        name: "coin-sums",
        steps: Some(2000),
        budget: 60 * MILLION,
        train: 200,
        test: 2000,
        definition: Function {
            signature: || plain(&["cents"], &["pennies", "nickels", "dimes", "quarters"]),
            edges: || singles((1..=30).chain([35, 41, 109, 10_000])),
            draw: |rng| several(1, 1, 10_000, rng),
            answer: |inputs| vec![inputs[0] % 5, inputs[0] % 25 % 10 / 5, inputs[0] % 25 / 10, inputs[0] / 25],
        },
    },
    Problem {
        name: "fizz-buzz",
        steps: Some(2000),
        budget: 60 * MILLION,
        train: 200,
        test: 2000,
        definition: Function {
            signature: || classifying(&["n"], "word", &["Buzz", "Fizz", "FizzBuzz", "number"]),
            edges: || singles((1..=20).chain(49_995..=50_000)),
            draw: |rng| several(1, 1, 1_000_000, rng),
            answer: |inputs| vec![[[3, 0], [1, 2]][usize::from(inputs[0] % 3 == 0)][usize::from(inputs[0] % 5 == 0)]],
        },
    },
    Problem {
        name: "collatz-numbers",
        steps: Some(15_000),
        budget: 60 * MILLION,
        train: 200,
        test: 2000,
        definition: Function {
            signature: || plain(&["n"], &["terms"]),
            edges: || singles((1..=10).chain([6171, 6943, 7963, 9257, 9999, 10_000])),
            draw: |rng| several(1, 1, 10_000, rng),
            answer: |inputs| {
                let next = |n: &i128| (*n > 1).then(|| if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
                vec![std::iter::successors(Some(inputs[0]), next).count() as i128]
            },
        },
    },
    Problem {
        name: "wallis-pi",
        steps: Some(8000),
        budget: 45 * MILLION,
        train: 150,
        test: 50,
        definition: Function {
            signature: || Signature::new(integers(&["n"]), decimal("product", 5e-6)),
            edges: || singles((1..=12).chain(198..=200)),
            draw: |rng| several(1, 1, 200, rng),
            // 2/3 · 4/3 · 4/5 · 6/5 · …, to five decimals.
            answer: |inputs| {
                let product = (1..=inputs[0]).fold(ONE, |product, k| product * (2 + k / 2 * 2) / (3 + (k - 1) / 2 * 2));
                let unit = ONE / 100_000;
                vec![(product + unit / 2) / unit * unit]
            },
        },
    },
    Problem {
        name: "polynomial",
        steps: None,
        budget: 50 * MILLION,
        train: 21,
        test: 40,
        definition: Function {
            signature: || plain(&["x"], &["y"]),
            edges: || singles(-10..=10),
            draw: |rng| several(1, -100, 100, rng),
            answer: |inputs| vec![3 * inputs[0] * inputs[0] + inputs[0] + 3],
        },
    },
    Problem {
        name: "array-sum",
        steps: None,
        budget: 50 * MILLION,
        train: 100,
        test: 1000,
        definition: Function {
            signature: || Signature::new(Side::list(Column::new("values", Kind::Integer)), integers(&["sum"])),
            edges: Vec::new,
            draw: |rng| several(rng.random_range(1..=8), -100, 100, rng),
            answer: |inputs| vec![inputs.iter().sum()],
        },
    },
    Problem {
        name: "odd-even",
        steps: None,
        budget: 50 * MILLION,
        train: 12,
        test: 28,
        definition: Function {
            signature: || {
                Signature::new(
                    Side::list(Column::labelled("input", ["tick"])),
                    Side::list(Column::labelled("output", ["even", "odd"])),
                )
            },
            edges: || (0..6).map(|count| vec![0; count]).collect(),
            draw: |rng| vec![0; rng.random_range(0..40)],
            answer: |inputs| (1..=inputs.len() as i128).map(|count| count % 2).collect(),
        },
    },
    Problem {
        name: "parity",
        steps: None,
        budget: 50 * MILLION,
        train: 64,
        test: 64,
        definition: Function {
            signature: || {
                let bits = (1..=7).map(|bit| Column::new(format!("bit{bit}"), Kind::Boolean));
                Signature::new(Side::row(bits), Side::row([Column::new("odd", Kind::Boolean)]))
            },
            edges: Vec::new,
            draw: |rng| several(7, 0, 1, rng),
            answer: |inputs| vec![inputs.iter().sum::<i128>() % 2],
        },
    },
    Problem {
        name: "squares",
        steps: None,
        budget: 20 * MILLION,
        train: 12,
        test: 17,
        definition: Sequence(|n| n * n),
    },
    Problem {
        name: "fibonacci",
        steps: None,
        budget: 20 * MILLION,
        train: 9,
        test: 14,
        definition: Sequence(|n| (0..n).fold((0, 1), |(a, b), _| (b, a + b)).0),
    },
    Problem {
        name: "primes",
        steps: Some(8000),
        budget: 20 * MILLION,
        train: 9,
        test: 14,
        definition: Sequence(|n| {
            (2..).filter(|k| (2..*k).all(|divisor| k % divisor != 0)).nth(n as usize - 1).unwrap_or(0)
        }),
    },
];
