//! Takes a word one length at a time. Code that looks for its top bit then folds into numbers, and what is left, such
//! as the error of a first guess at a root, has tight ranges.

use num_traits::Signed;

use super::bits::{self, Outcome};
use super::integers::{Facts, is_a_newton_step};
use super::interval::{Interval, power_of_two};
use crate::ir::budget::Limit;
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::term::{Node, Term, Terms};

/// A narrower word has few enough values for other means.
const LEAST_BITS: u64 = 24;

/// The one input of a condition, if that is wide and the condition has a table, a count of zeros or a root.
pub(super) fn subject(terms: &Terms, domain: &[Interval], condition: Term) -> Option<usize> {
    let all = terms.reachable(&[condition]);
    let is_of_lengths = |term: &Term| {
        matches!(terms.opcode(*term), Some(Opcode::Byte | Opcode::Clz | Opcode::Sqrt)) || is_a_newton_step(terms, *term)
    };
    let mut inputs =
        all.iter().filter_map(|term| if let Node::Input(index) = terms.node(*term) { Some(*index) } else { None });
    let only = inputs.next().filter(|index| inputs.next().is_none() && *index < domain.len())?;
    (domain[only].count().bits() > LEAST_BITS && all.iter().any(is_of_lengths)).then_some(only)
}

/// The domain for each length of an input, the longest first. All negative values are one part.
pub(super) fn parts(domain: &[Interval], input: usize) -> Vec<Vec<Interval>> {
    let whole = &domain[input];
    let negative = whole.low.is_negative().then(|| Interval::new(whole.low.clone(), -1));
    let lengths = (0..=WORD_BITS).rev().map(|bits| Interval::new(power_of_two(bits) / 2, power_of_two(bits) - 1));
    let with = |range: Interval| {
        let mut part = domain.to_vec();
        part[input] = range.meet(whole)?;
        Some(part)
    };
    negative.into_iter().chain(lengths).filter_map(with).collect()
}

/// Whether decision diagrams or normal forms show at once that a condition is 0 on a part.
pub(super) fn rules_out(terms: &Terms, part: &[Interval], condition: Term, limit: Limit) -> bool {
    let by_diagrams = || matches!(bits::search(terms, part, condition, limit), Outcome::Never);
    bits::can_follow(terms, condition) && by_diagrams() || Facts::new(part).rules_out(terms, condition, 0)
}
