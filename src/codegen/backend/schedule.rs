//! The order in which terms are written, which decides how much solc must shuffle its stack.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::words::term::{Term, Terms};

/// Every term that the roots need, each just before its first use. The deepest operand comes first, so that few values
/// wait on the stack.
pub(crate) fn schedule(terms: &Terms, roots: &[Term]) -> Vec<Term> {
    let mut depths: FxHashMap<Term, usize> = FxHashMap::default();
    for term in terms.reachable(roots) {
        depths.insert(term, terms.operands(term).iter().map(|operand| depths[operand] + 1).max().unwrap_or(0));
    }
    let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
    // Each with whether its operands are done.
    let mut waiting: Vec<(Term, bool)> = roots.iter().rev().map(|root| (*root, false)).collect();
    while let Some((term, is_ready)) = waiting.pop() {
        if is_ready {
            order.push(term);
        } else if seen.insert(term) {
            let mut operands = terms.operands(term).to_vec();
            operands.sort_by_key(|operand| (depths[operand], std::cmp::Reverse(*operand)));
            waiting.push((term, true));
            waiting.extend(operands.into_iter().map(|operand| (operand, false)));
        }
    }
    order
}
