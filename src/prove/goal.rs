//! When a candidate counts as equal to the original: on one case, and as a condition for the prover.

use alloy_primitives::{I256, U256};

use crate::ir::deploy::{Bounds, Type};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Function, Term, Terms};

/// How far a result may lie from the original's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tolerance {
    /// By this many units.
    Absolute(U256),
    /// By one part in this many.
    Relative(U256),
}

impl Tolerance {
    pub(crate) const EXACT: Self = Self::Absolute(U256::ZERO);

    /// The loosest that is no looser than a number of units, or than a share of the result.
    pub(crate) fn new(size: f64, is_relative: bool) -> Self {
        match is_relative {
            true if size > 0.0 => Self::Relative(U256::saturating_from(size.recip().ceil()).max(U256::ONE)),
            true => Self::EXACT,
            false => Self::Absolute(U256::saturating_from(size.floor())),
        }
    }

    pub(crate) fn bound(self) -> f64 {
        match self {
            Self::Absolute(units) => units.into(),
            Self::Relative(parts) => f64::from(parts).recip(),
        }
    }
}

/// How a result is compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// No tolerance applies.
    Boolean,
    Unsigned,
    Signed,
}

#[derive(Clone, Debug)]
pub(crate) struct Goal {
    pub(crate) readings: Vec<Reading>,
    /// For each result, a range from the first word up by the second. A narrow type sets it.
    spans: Vec<(U256, U256)>,
    pub(crate) tolerance: Tolerance,
}

impl Reading {
    pub(crate) fn distance(self, a: U256, b: U256) -> U256 {
        let is_less = if self == Self::Signed { I256::from_raw(a) < I256::from_raw(b) } else { a < b };
        if is_less { b.wrapping_sub(a) } else { a.wrapping_sub(b) }
    }

    fn distance_term(self, terms: &mut Terms, a: Term, b: Term) -> Term {
        let is_less = terms.apply(if self == Self::Signed { Opcode::SLt } else { Opcode::Lt }, &[a, b]);
        let [up, down] = [[b, a], [a, b]].map(|operands| terms.apply(Opcode::Sub, &operands));
        terms.apply(Opcode::Select, &[is_less, up, down])
    }
}

impl Goal {
    pub(crate) fn new(results: &[Type], tolerance: Tolerance) -> Self {
        let reading = |result: &Type| match result {
            Type::Bool => Reading::Boolean,
            Type::Uint(_) => Reading::Unsigned,
            Type::Int(_) => Reading::Signed,
        };
        let spans = results.iter().map(|result| Bounds::whole(*result)).map(|all| (all.low.into_raw(), all.span()));
        Self { readings: results.iter().map(reading).collect(), spans: spans.collect(), tolerance }
    }

    pub(crate) fn with(&self, tolerance: Tolerance) -> Self {
        Self { tolerance, ..self.clone() }
    }

    /// `None` stands for a revert.
    pub(crate) fn accepts(&self, expected: Option<&[U256]>, given: Option<&[U256]>) -> bool {
        let (Some(expected), Some(given)) = (expected, given) else { return expected == given };
        let is_near = |index: usize| {
            let (reading, (low, span)) = (self.readings[index], self.spans[index]);
            let allowance = match self.tolerance {
                _ if reading == Reading::Boolean => U256::ZERO,
                Tolerance::Absolute(units) => units,
                Tolerance::Relative(parts) => reading.distance(expected[index], U256::ZERO) / parts,
            };
            reading.distance(expected[index], given[index]) <= allowance && given[index].wrapping_sub(low) <= span
        };
        expected == given || (expected.len() == given.len() && (0..expected.len()).all(is_near))
    }

    /// A term that is not 0 exactly where [`Self::accepts`] fails.
    pub(crate) fn violation(&self, terms: &mut Terms, original: &Function, candidate: &Function) -> Term {
        if original.results.len() != candidate.results.len() {
            let both_revert = [original.reverts, candidate.reverts].map(|reverts| terms.truth(reverts));
            let both_revert = terms.all(both_revert);
            return terms.not(both_revert);
        }
        let pairs = original.results.iter().zip(&candidate.results).enumerate();
        let misses: Vec<Term> = pairs.map(|(index, (a, b))| self.miss(terms, index, *a, *b)).collect();
        let misses = terms.any(misses);
        let arms = if original.reverts == candidate.reverts {
            [Term::ZERO, misses]
        } else {
            [terms.not(candidate.reverts), terms.apply(Opcode::Select, &[candidate.reverts, Term::ONE, misses])]
        };
        terms.apply(Opcode::Select, &[original.reverts, arms[0], arms[1]])
    }

    fn miss(&self, terms: &mut Terms, index: usize, expected: Term, given: Term) -> Term {
        if self.tolerance == Tolerance::EXACT || self.readings[index] == Reading::Boolean {
            let is_equal = terms.apply(Opcode::Eq, &[expected, given]);
            return terms.not(is_equal);
        }
        let (reading, (low, span)) = (self.readings[index], self.spans[index]);
        let allowance = match self.tolerance {
            Tolerance::Absolute(units) => terms.word(units),
            Tolerance::Relative(parts) => {
                let operands = [reading.distance_term(terms, expected, Term::ZERO), terms.word(parts)];
                terms.apply(Opcode::Div, &operands)
            }
        };
        let (distance, [low, span]) =
            (reading.distance_term(terms, expected, given), [low, span].map(|end| terms.word(end)));
        let offset = terms.apply(Opcode::Sub, &[given, low]);
        let faults = [[allowance, distance], [span, offset]].map(|operands| terms.apply(Opcode::Lt, &operands));
        terms.any(faults)
    }
}

impl std::fmt::Display for Tolerance {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Absolute(units) => write!(f, "{units}"),
            Self::Relative(parts) => write!(f, "one part in {parts}"),
        }
    }
}
