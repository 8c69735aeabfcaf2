//! Newton's method for square roots, whose chain of quotients no solver follows.
//!
//! With `s` the root of `a`, rounded down, and `z` at least 1, the step `n = (z + a / z) / 2` obeys
//! four laws, which `prove::tests::rules` has the solver prove:
//!
//! - `n >= s`;
//! - `2z (n - s) <= (z - s)^2 + a - s^2`, where `a - s^2 <= 2s`;
//! - `n < z`, `a / z < z` and `s < z` are one condition;
//! - the lesser of `n` and `a / n` is `s`, if `n <= s + 1` and `(z - s) (z - s - 2) <= s`.
//!
//! So a step is written as `s` plus an excess, whose range shrinks from step to step.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use super::facts::Facts;
use super::poly::{Kind, Poly};
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::term::{Term, Terms};
use crate::prove::interval::Interval;

/// The square and the guess of a term that has the form of a step.
fn step_operands(terms: &Terms, term: Term) -> Option<[Term; 2]> {
    let [sum, two] = terms.applies(Opcode::Div, term)?;
    let [a, b] = terms.applies(Opcode::Add, sum).filter(|_| terms.constant(two).is_some_and(|two| two == 2))?;
    [(a, b), (b, a)].into_iter().find_map(|(guess, ratio)| Some([dividend(terms, ratio, guess)?, guess]))
}

pub(in crate::prove) fn is_a_newton_step(terms: &Terms, term: Term) -> bool {
    step_operands(terms, term).is_some()
}

/// `a`, if the ratio is `a / guess`. Where the guess is `1 << k`, solc writes that as `a >> k`.
fn dividend(terms: &Terms, ratio: Term, guess: Term) -> Option<Term> {
    if let Some([distance, dividend]) = terms.applies(Opcode::Shr, ratio) {
        return (terms.applies(Opcode::Shl, guess) == Some([distance, Term::ONE])).then_some(dividend);
    }
    terms.applies(Opcode::Div, ratio).filter(|[_, divisor]| *divisor == guess).map(|[dividend, _]| dividend)
}

impl Facts {
    /// The value of a term that is a step, or that compares a step or a ratio with its guess, or takes the lesser.
    pub(super) fn by_newton(&mut self, terms: &Terms, term: Term) -> Option<Poly> {
        if let Some([left, right]) = terms.applies(Opcode::Lt, term) {
            let operands = step_operands(terms, left).or_else(|| terms.applies(Opcode::Div, left));
            // `x / 10 < 10` is no question about a root.
            let operands = operands.filter(|[_, guess]| *guess == right && terms.constant(right).is_none());
            let [square, guess] = self.lawful(terms, operands?)?;
            let root = self.atom(Kind::Sqrt(square));
            return Some(self.is_less(&root, &guess));
        }
        if let Some([condition, yes, no]) = terms.applies(Opcode::Select, term) {
            terms.applies(Opcode::Lt, condition).filter(|compared| *compared == [yes, no])?;
            return self.lesser(terms, yes, no).or_else(|| self.lesser(terms, no, yes));
        }
        let [square, guess] = self.lawful(terms, step_operands(terms, term)?)?;
        Some(self.atom(Kind::Sqrt(square.clone())).plus(&self.atom(Kind::Excess(square, guess))))
    }

    /// The root, if the fourth law says that it is the lesser of a step and its ratio.
    fn lesser(&mut self, terms: &Terms, step: Term, ratio: Term) -> Option<Poly> {
        let operands =
            step_operands(terms, step).filter(|[square, _]| dividend(terms, ratio, step) == Some(*square))?;
        let [square, guess] = self.lawful(terms, operands)?;
        let root = self.atom(Kind::Sqrt(square.clone()));
        let (least, Interval { low, high }) = (self.range(&root).low, self.range(&guess.minus(&root)));
        let is_near = [low, high].iter().all(|error| error * (error - 2) <= least);
        (is_near && least.is_positive() && self.excess_range(&square, &guess).high <= BigInt::one()).then_some(root)
    }

    /// The square and the guess, if the guess is at least 1 and the step's sum does not wrap.
    fn lawful(&mut self, terms: &Terms, operands: [Term; 2]) -> Option<[Poly; 2]> {
        let [square, guess] = operands.map(|operand| self.unsigned(terms, operand));
        // The branch that led here may have narrowed the step before this one.
        for atom in guess.atoms().filter(|atom| matches!(*atom.kind, Kind::Excess(..))) {
            self.refresh(atom);
        }
        let (squares, guesses) = (self.range(&square), self.range(&guess));
        let is_lawful = guesses.low.is_positive() && largest_sum(&squares, &guesses).bits() <= WORD_BITS as u64;
        is_lawful.then_some([square, guess])
    }

    /// The range of [`Kind::Excess`].
    pub(super) fn excess_range(&mut self, square: &Poly, guess: &Poly) -> Interval {
        let root = self.atom(Kind::Sqrt(square.clone()));
        let (roots, guesses, errors) = (self.range(&root), self.range(guess), self.range(&guess.minus(&root)));
        let twice = |value: &BigInt| -> BigInt { value.max(&BigInt::one()) * 2 };
        let (under, over) = (&errors.low, &errors.high);
        let from_below = under.is_negative().then(|| (under * under + &roots.high * 2) / twice(&guesses.low));
        let from_the_root = (!under.is_positive()).then(BigInt::one);
        // With z = s + e, the second law reads n - s <= 1 + e (e - 2) / (2 (s + e)), which grows with e.
        let from_above = over.is_positive().then(|| {
            let growth: BigInt = over * (over - 2);
            growth.div_floor(&twice(&(&roots.low + over))) + 1
        });
        let by_law = [from_below, from_the_root, from_above].into_iter().flatten().max().unwrap_or_default();
        let by_ranges: BigInt = largest_sum(&self.range(square), &guesses) / 2 - &roots.low;
        Interval::new(0, by_law.min(by_ranges).max(BigInt::ZERO))
    }
}

/// A bound on `z + a / z`, which is convex in `z`.
fn largest_sum(squares: &Interval, guesses: &Interval) -> BigInt {
    let [first, last] = [&guesses.low, &guesses.high].map(|guess| guess + &squares.high / guess.max(&BigInt::one()));
    first.max(last)
}
