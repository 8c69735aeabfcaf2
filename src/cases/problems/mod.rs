//! The built-in problems, generated from their definitions. `docs/reference/evolve.md` lists them.

mod definitions;

use rand::RngExt;
use rustc_hash::FxHashSet;

use crate::ir::number::wide;
use crate::lang::genome::{Prng, prng};
use crate::text::{shown, suggestion};
use crate::{Case, Cases, Column, Error, Kind, Result, Side, Signature};
use definitions::PROBLEMS;

/// Keeps a problem's cases apart from the search's own draws.
const STREAM: u64 = 0xda7a;

/// A problem with its usual limits.
pub(crate) struct Problem {
    pub(crate) name: &'static str,
    /// The step limit, unless it is the language's.
    pub(crate) steps: Option<u32>,
    /// The budget in evaluations.
    pub(crate) budget: u64,
    train: usize,
    test: usize,
    definition: Definition,
}

enum Definition {
    Function {
        signature: fn() -> Signature,
        /// Inputs that are always among the training cases.
        edges: fn() -> Vec<Vec<i128>>,
        draw: fn(&mut Prng) -> Vec<i128>,
        answer: fn(&[i128]) -> Vec<i128>,
    },
    /// The nth term, from n = 1. The test case is a longer start of the same sequence.
    Sequence(fn(i128) -> i128),
}

impl Problem {
    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        PROBLEMS.iter().map(|problem| problem.name)
    }

    pub(crate) fn named(name: &str) -> Result<&'static Self> {
        PROBLEMS.iter().find(|problem| problem.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let (all, hint) = (Self::names().collect::<Vec<_>>().join(", "), suggestion(name, Self::names()));
            Error::input(format!("`{}` is not a built-in problem ({all}){hint}", shown(name)))
        })
    }

    /// Training and test cases. No input is in both.
    pub(crate) fn generate(&self, seed: u64) -> Result<(Cases, Cases)> {
        match self.definition {
            Definition::Sequence(term) => {
                let start =
                    |count: usize| sequence(Kind::Integer, (1..=count as i128).map(|n| wide(term(n))).collect());
                Ok((start(self.train)?, start(self.test)?))
            }
            Definition::Function { signature, edges, draw, answer } => {
                let (mut rng, mut drawn) = (prng(&[STREAM, seed]), FxHashSet::default());
                let inputs = edges().into_iter().chain(std::iter::repeat_with(|| draw(&mut rng)));
                let words = |values: &[i128]| values.iter().copied().map(wide).collect();
                let mut cases = inputs
                    .filter(|inputs| drawn.insert(inputs.clone()))
                    .map(|inputs| Case::new(words(&inputs), words(&answer(&inputs))));
                let train = Cases::new(signature(), cases.by_ref().take(self.train).collect())?;
                let test = train.with_rows(cases.take(self.test).collect());
                Ok((train, test))
            }
        }
    }
}

/// The one case of a sequence.
pub(crate) fn sequence(kind: Kind, terms: Vec<alloy_primitives::I256>) -> Result<Cases> {
    let signature = Signature::new(Side::default(), Side::sequence(Column::new("term", kind)));
    Cases::new(signature, vec![Case::new(Vec::new(), terms)])
}

fn several(count: usize, least: i128, most: i128, rng: &mut Prng) -> Vec<i128> {
    (0..count).map(|_| rng.random_range(least..=most)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_problem_has_its_stated_cases_and_none_twice() {
        for problem in PROBLEMS.iter().filter(|problem| matches!(problem.definition, Definition::Function { .. })) {
            let (train, test) = problem.generate(3).unwrap();
            assert_eq!((train.rows().len(), test.rows().len()), (problem.train, problem.test), "{}", problem.name);
            assert!(test.rows().iter().all(|case| !train.rows().contains(case)), "{}", problem.name);
            assert_ne!(test, problem.generate(4).unwrap().1, "{}", problem.name);
        }
    }

    #[test]
    fn answers_follow_the_definitions() {
        let known = [
            ("number-io", "-3,1.25", "-1.75"),
            ("smallest", "4,-7,0,-7", "-7"),
            ("median", "9,2,5", "5"),
            ("small-or-large", "999", "small"),
            ("small-or-large", "1999", "neither"),
            ("small-or-large", "2000", "large"),
            ("grade", "80,70,60,50,70", "B"),
            ("grade", "80,70,60,50,49", "F"),
            ("sum-of-squares", "100", "338350"),
            ("gcd", "4200,3528", "168"),
            ("coin-sums", "94", "4,1,1,3"),
            ("fizz-buzz", "45", "FizzBuzz"),
            ("fizz-buzz", "9", "Fizz"),
            ("fizz-buzz", "10", "Buzz"),
            ("fizz-buzz", "11", "number"),
            ("collatz-numbers", "6171", "262"),
            ("wallis-pi", "3", "0.71111"),
            ("wallis-pi", "200", "0.78734"),
            ("polynomial", "-2", "13"),
            ("array-sum", "1,2,3,4", "10"),
            ("odd-even", "tick,tick,tick", "odd,even,odd"),
            ("parity", "true,true,false,true,false,false,false", "true"),
        ];
        for (name, inputs, expected) in known {
            let Definition::Function { signature, answer, .. } = Problem::named(name).unwrap().definition else {
                panic!()
            };
            let inputs = signature().inputs.parse(&inputs.split(',').collect::<Vec<_>>()).unwrap();
            let outputs = answer(&inputs.into_iter().map(|value| i128::try_from(value).unwrap()).collect::<Vec<_>>());
            assert_eq!(
                signature().outputs.format(&outputs.into_iter().map(wide).collect::<Vec<_>>()).join(","),
                expected,
                "{name}"
            );
        }
        for (name, last) in [("squares", 289), ("fibonacci", 377), ("primes", 43)] {
            assert_eq!(
                Problem::named(name).unwrap().generate(0).unwrap().1.rows()[0].expected.last(),
                Some(&wide(last))
            );
        }
    }
}
