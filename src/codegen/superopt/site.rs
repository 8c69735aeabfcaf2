//! One term of a function, as a place where other code could stand: where its value matters, and what it costs.

use alloy_primitives::U256;
use rustc_hash::{FxHashMap, FxHashSet};

use super::rows::Rows;
use crate::codegen::rewrite::gas_of;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Function, Term, Terms};

/// How much of a term's value its uses see.
#[derive(Clone, Debug, Default)]
pub(super) struct Care {
    /// The path condition that all uses share: terms, each with whether it is other than 0.
    pub(super) path: Vec<(Term, bool)>,
    /// Whether they ask only if it is 0.
    pub(super) is_condition: bool,
}

pub(super) fn cares(terms: &Terms, function: &Function) -> FxHashMap<Term, Care> {
    let mut cares: FxHashMap<Term, Care> = FxHashMap::default();
    let add = |cares: &mut FxHashMap<Term, Care>, term: Term, care: Care| {
        let known = cares.entry(term).or_insert_with(|| care.clone());
        known.path.retain(|turn| care.path.contains(turn));
        known.is_condition &= care.is_condition;
    };
    add(&mut cares, function.reverts, Care { path: Vec::new(), is_condition: true });
    for result in &function.results {
        add(&mut cares, *result, Care { path: vec![(function.reverts, false)], is_condition: false });
    }
    for term in terms.reachable(&function.roots()).into_iter().rev() {
        let (outer, operands) = (cares[&term].clone(), terms.operands(term));
        for (index, operand) in operands.iter().enumerate() {
            let mut care = outer.clone();
            match (terms.opcode(term), index) {
                (Some(Opcode::IsZero | Opcode::Select), 0) => care.is_condition = true,
                (Some(Opcode::Select), _) => care.path.push((operands[0], index == 1)),
                (Some(Opcode::Or), _) => {}
                _ => care.is_condition = false,
            }
            add(&mut cares, *operand, care);
        }
    }
    cares
}

pub(super) struct Site {
    pub(super) term: Term,
    pub(super) care: Care,
    /// Those that meet the path condition. Counterexamples come first.
    pub(super) rows: Vec<usize>,
    /// The terms that do not depend on it, in an order of evaluation. Code in its place may use them.
    pub(super) others: Vec<Term>,
    /// Those of them that the function computes anyway.
    free: FxHashSet<Term>,
    /// The gas that would go with it.
    pub(super) price: u32,
}

impl Site {
    pub(super) fn new(terms: &Terms, function: &Function, term: Term, care: Care, rows: &Rows) -> Self {
        let path: Vec<_> = care.path.iter().map(|(condition, holds)| (rows.column(*condition), *holds)).collect();
        let is_reached = |row: &usize| path.iter().all(|(column, holds)| column[*row].is_zero() != *holds);
        let mut dependants = FxHashSet::from_iter([term]);
        let mut others = terms.reachable(&function.roots());
        others.retain(|other| {
            if terms.operands(*other).iter().any(|operand| dependants.contains(operand)) {
                dependants.insert(*other);
            }
            !dependants.contains(other)
        });
        let free = terms.cone(&function.roots(), |inner| inner == term).into_iter().filter(|it| *it != term).collect();
        let rows = (0..rows.count()).rev().filter(is_reached).collect();
        let mut site = Self { term, care, rows, others, free, price: 0 };
        site.price = site.price_of(terms, term);
        site
    }

    pub(super) fn is_free(&self, term: Term) -> bool {
        self.free.contains(&term)
    }

    /// The gas that a term would add in this place, with both arms of each branch.
    pub(super) fn price_of(&self, terms: &Terms, term: Term) -> u32 {
        let added = terms.cone(&[term], |inner| self.is_free(inner)).into_iter().filter(|inner| !self.is_free(*inner));
        added.map(|inner| gas_of(terms, inner)).sum()
    }

    /// The terms below it that are no numbers, the nearest first.
    pub(super) fn nearest(&self, terms: &Terms, count: usize) -> Vec<Term> {
        let mut all = vec![self.term];
        let mut next = 0;
        while next < all.len() && all.len() <= count {
            for operand in terms.operands(all[next]) {
                all.extend((terms.constant(*operand).is_none() && !all.contains(operand)).then_some(*operand));
            }
            next += 1;
        }
        all.split_off(1)
    }

    /// A row on which a term cannot stand in its place.
    pub(super) fn miss(&self, terms: &Terms, rows: &Rows, new: Term) -> Option<usize> {
        let (old, mut probe) = (rows.column(self.term), rows.probe(terms, new));
        let agree = |a: U256, b: U256| if self.care.is_condition { a.is_zero() == b.is_zero() } else { a == b };
        self.rows.iter().copied().find(|row| !agree(old[*row], probe.on(*row)))
    }
}
