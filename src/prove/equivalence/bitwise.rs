//! Splits a condition at the single bits that it picks from words. What is built on those then folds into numbers.

use alloy_primitives::U256;

use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};
use crate::prove::integers::Facts;
use crate::prove::interval::Interval;

/// Each further bit doubles the cases.
const MAX_BITS: usize = 3;

/// A term that depends on one bit of a word alone.
struct Pick {
    term: Term,
    /// The word, and the value of that bit.
    bit: (Term, U256),
    /// What the term is where the bit is 0.
    rest: U256,
}

/// Whether a term is one bit of a word, in its place.
pub(super) fn is_one_bit(terms: &Terms, term: Term) -> bool {
    terms
        .applies(Opcode::And, term)
        .and_then(|[_, mask]| terms.constant(mask))
        .is_some_and(alloy_primitives::U256::is_power_of_two)
}

fn pick(terms: &Terms, facts: &mut Facts, term: Term) -> Option<Pick> {
    let op = terms.opcode(term).filter(|op| matches!(op, Opcode::And | Opcode::Or))?;
    let [word, mask] = terms.applies(op, term)?;
    let mask = terms.constant(mask)?;
    let possible = !(U256::MAX << facts.range_of(terms, word).high.bits() as usize);
    let (free, rest) = if op == Opcode::And { (possible & mask, U256::ZERO) } else { (possible & !mask, mask) };
    free.is_power_of_two().then_some(Pick { term, bit: (word, free), rest })
}

/// Whether normal forms show that a condition is 0 for each value of the bits that it picks.
pub(super) fn rules_out(terms: &Terms, domain: &[Interval], condition: Term) -> bool {
    let mut facts = Facts::new(domain);
    let picks: Vec<Pick> =
        terms.reachable(&[condition]).into_iter().filter_map(|it| pick(terms, &mut facts, it)).collect();
    let mut bits: Vec<(Term, U256)> = picks.iter().map(|pick| pick.bit).collect();
    bits.sort_unstable();
    bits.dedup();
    (1..=MAX_BITS).contains(&bits.len())
        && (0..1 << bits.len()).all(|case: usize| {
            let is_set = |pick: &Pick| case >> bits.partition_point(|bit| *bit < pick.bit) & 1 == 1;
            let mut terms = terms.clone();
            let folded =
                terms.rebuild(&[condition], |terms, old, rebuilt| match picks.iter().find(|it| it.term == old) {
                    Some(pick) => terms.word(if is_set(pick) { pick.rest | pick.bit.1 } else { pick.rest }),
                    None => rebuilt,
                });
            Facts::new(domain).rules_out(&terms, folded[0], 0)
        })
}
