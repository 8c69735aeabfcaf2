//! Arithmetic in place of a branch between two numbers.

use alloy_primitives::U256;

use super::constants::{by_remainder, solutions};
use super::rows::Rows;
use super::site::Site;
use super::{Guess, Reason};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};

/// A term for a site, without a branch that it would bring.
pub(super) fn guesses(terms: &mut Terms, site: &Site, rows: &Rows, new: Term) -> Vec<Guess> {
    let is_old = |term: Term| site.others.binary_search(&term).is_ok();
    let mut all = Vec::new();
    for branch in terms.cone(&[new], is_old).into_iter().filter(|term| !is_old(*term)) {
        let Some([condition, yes, no]) = terms.applies(Opcode::Select, branch) else { continue };
        let Some((yes, no)) = terms.constant(yes).zip(terms.constant(no)) else { continue };
        let greatest = |terms: &Terms, term: Term| {
            let mut probe = rows.probe(terms, term);
            site.rows.iter().map(|row| probe.on(*row)).max().unwrap_or_default()
        };
        let index = greatest(terms, condition);
        let mut ways: Vec<_> =
            solutions(&[(U256::ZERO, no), (index, yes)]).into_iter().map(|(way, why)| (way, why, condition)).collect();
        if let Some([word, _]) = terms.applies(Opcode::And, condition).filter(|_| index.is_power_of_two()) {
            let way = by_remainder(greatest(terms, word).bit_len(), index, [no, yes]);
            ways.extend(way.map(|way| (way, Reason::Remainder, word)));
        }
        for (way, reason, operand) in ways {
            let arithmetic = way.of(terms, &[operand]);
            all.push((terms.replace(&[new], branch, arithmetic)[0], reason));
        }
    }
    all
}
