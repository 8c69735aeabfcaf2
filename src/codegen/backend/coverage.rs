//! The sides of the original's conditions that no case has taken.
//!
//! Cases say nothing of such a side, so a candidate that is only tested may not lose its condition.

use rustc_hash::FxHashMap;

use super::cases::Case;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Function, Term, Terms};

/// One outcome of a condition.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    pub(super) condition: Term,
    /// Not 0 on the inputs that get to the condition and have this outcome.
    pub(super) taken: Term,
}

pub(super) fn sides(terms: &mut Terms, function: &Function) -> Vec<Side> {
    let returns = terms.not(function.reverts);
    let mut reach: FxHashMap<Term, Term> = function.results.iter().map(|result| (*result, returns)).collect();
    reach.insert(function.reverts, Term::ONE);
    let mut sides = Vec::new();
    for term in terms.reachable(&function.roots()).into_iter().rev() {
        let (here, operands) = (reach[&term], terms.operands(term).to_vec());
        let outcomes = |terms: &mut Terms, condition: Term| {
            [terms.truth(condition), terms.not(condition)].map(|it| terms.all([here, it]))
        };
        let mut reaches = [here; 3];
        if terms.opcode(term) == Some(Opcode::Select) {
            [reaches[1], reaches[2]] = outcomes(terms, operands[0]);
            sides.extend(reaches[1..].iter().map(|&taken| Side { condition: operands[0], taken }));
        } else if !operands.is_empty() && terms.is_boolean(term) {
            sides.extend(outcomes(terms, term).map(|taken| Side { condition: term, taken }));
        }
        for (operand, path) in operands.into_iter().zip(reaches) {
            let known = reach.entry(operand).or_insert(Term::ZERO);
            *known = terms.any([*known, path]);
        }
    }
    sides.sort_by_key(|side| side.taken);
    sides.dedup_by_key(|side| side.taken);
    sides
}

/// Keeps the sides that none of the cases takes.
pub(super) fn keep_untaken(sides: &mut Vec<Side>, terms: &Terms, cases: &[Case]) {
    let mut tape = Tape::new(terms, &sides.iter().map(|side| side.taken).collect::<Vec<_>>());
    let mut is_taken = vec![false; sides.len()];
    for case in cases {
        tape.run(&case.inputs);
        is_taken.iter_mut().enumerate().for_each(|(index, is_taken)| *is_taken |= !tape.root(index).is_zero());
    }
    let mut is_taken = is_taken.into_iter();
    sides.retain(|_| is_taken.next() == Some(false));
}
