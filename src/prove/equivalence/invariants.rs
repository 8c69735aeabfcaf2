//! What holds at the head of a loop in every round: a counter that runs while `i < n` never passes `n`.
//!
//! With that, `i < n`, `i != n` and a count down from `n` all end together.

use super::lemma::{Effort, Lemmas};
use crate::ir::budget::Limit;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};
use crate::prove::interval::Interval;
use crate::prove::lift::Recurrence;
use crate::prove::prover::Verdict;

/// `a <= b` for each `a < b` that the loop asks, if that holds at the start and every round keeps it.
pub(super) fn find(
    terms: &mut Terms,
    domain: &[Interval],
    recurrence: &Recurrence,
    effort: Effort,
    limit: Limit,
) -> Vec<Term> {
    let Recurrence { goes_on, variables, .. } = recurrence;
    let mut found = Vec::new();
    for term in terms.reachable(&[*goes_on]) {
        let Some(op @ (Opcode::Lt | Opcode::SLt)) = terms.opcode(term) else { continue };
        let Some([a, b]) = terms.applies(op, term) else { continue };
        if !variables.iter().any(|variable| [a, b].contains(&variable.current)) {
            continue;
        }
        let is_past = terms.apply(op, &[b, a]);
        let [at_first, at_next] = [true, false].map(|is_first| {
            terms.rebuild(&[is_past], |_, old, rebuilt| {
                let variable = variables.iter().find(|variable| variable.current == old);
                variable.map_or(rebuilt, |variable| if is_first { variable.first } else { variable.next })
            })[0]
        });
        let holds = terms.not(is_past);
        let never = |given: &[Term], fault: Term| {
            Lemmas::new(terms, domain, given).whole(terms, fault, usize::MAX, effort, limit) == Verdict::Proved
        };
        if never(&[], at_first) && never(&[holds, *goes_on], at_next) {
            found.push(holds);
        }
    }
    found
}
