//! A cut is a few terms through which all inputs reach a term. Any formula for that term can be built on them.

use std::collections::BTreeSet;

use alloy_primitives::U256;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::site::Site;
use crate::codegen::rewrite::gas_of;
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::term::{Term, Terms};
use crate::lang::genome::Prng;

/// A cut lies at most so many operations below its term.
const MAX_OPERATIONS: usize = 12;
/// Fewer leaves let longer formulas be tried in the same time.
const MAX_VARIABLES: usize = 5;
const NUMBER_COUNTS: std::ops::RangeInclusive<usize> = 1..=7;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cut {
    /// Its terms, and others that follow from them and are computed anyway.
    pub(super) variables: Vec<Term>,
    pub(super) numbers: Vec<U256>,
    /// The gas between it and the term.
    pub(super) price: u32,
    pub(super) is_signed: bool,
}

impl Cut {
    /// A random one. `None` if it has too many terms.
    pub(super) fn draw(terms: &Terms, site: &Site, rng: &mut Prng) -> Option<Self> {
        let varying = |term: Term| terms.operands(term).iter().copied().filter(|it| terms.constant(*it).is_none());
        let mut inner = BTreeSet::from([site.term]);
        let mut edge: BTreeSet<Term> = varying(site.term).collect();
        for _ in 0..rng.random_range(1..MAX_OPERATIONS) {
            let open: Vec<Term> = edge.iter().copied().filter(|term| terms.opcode(*term).is_some()).collect();
            // Paths meet again soonest if the latest term is opened first.
            let Some(&opened) = (if rng.random() { open.last() } else { open.choose(rng) }) else { break };
            edge.remove(&opened);
            inner.insert(opened);
            edge.extend(varying(opened).filter(|term| !inner.contains(term)));
        }
        let room = MAX_VARIABLES.checked_sub(edge.len())?;

        let mut known = edge.clone();
        let mut spare = Vec::new();
        for term in site.others.iter().copied().filter(|term| terms.opcode(*term).is_some()) {
            if varying(term).all(|operand| known.contains(&operand)) && known.insert(term) && site.is_free(term) {
                spare.push(term);
            }
        }
        spare.shuffle(rng);
        spare.truncate(rng.random_range(0..=room));
        let mut variables: Vec<Term> = edge.into_iter().chain(spare).collect();
        variables.sort_unstable();

        let is_signed = |term: &Term| matches!(terms.opcode(*term), Some(Opcode::SDiv | Opcode::SLt | Opcode::Sar));
        Some(Self {
            variables,
            numbers: numbers(terms, &inner, rng),
            price: inner.iter().filter(|term| !site.is_free(**term)).map(|term| gas_of(terms, *term)).sum(),
            is_signed: inner.iter().any(is_signed),
        })
    }
}

/// Mostly the numbers of some terms, and else their neighbours and those of general use.
fn numbers(terms: &Terms, inner: &BTreeSet<Term>, rng: &mut Prng) -> Vec<U256> {
    let own: BTreeSet<U256> =
        inner.iter().flat_map(|it| terms.operands(*it)).filter_map(|it| terms.constant(*it)).collect();
    let half = U256::ONE << (WORD_BITS / 2);
    let mut derived: Vec<U256> = [U256::ZERO, U256::ONE, U256::from(2), U256::from(WORD_BITS - 1), half].into();
    for number in &own {
        derived.extend([number.wrapping_add(U256::ONE), number.wrapping_sub(U256::ONE), number.wrapping_neg()]);
    }
    let mut all = Vec::from_iter(own);
    all.shuffle(rng);
    derived.shuffle(rng);
    let count = rng.random_range(NUMBER_COUNTS);
    all.truncate(rng.random_range(count.div_ceil(2)..=count));
    all.extend(derived.into_iter().take(count - all.len()));
    all.sort_unstable();
    all.dedup();
    all
}
