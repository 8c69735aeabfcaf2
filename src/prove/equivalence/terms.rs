//! The same means of proof for terms and functions that have no behaviour of their own.

use alloy_primitives::U256;

use super::claims::differs;
use super::lemma::Lemmas;
use super::{Closeness, Comparison, Means, QUICK, Stop, effort};
use crate::ir::budget::Limit;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Function, Term, Terms};
use crate::prove::Unproved;
use crate::prove::goal::Tolerance;
use crate::prove::interval::Interval;
use crate::prove::lift::{Behaviour, Data, World};
use crate::prove::prover::{Prover, Verdict};
use crate::prove::smt::Solver;

/// So many inputs are drawn to match the terms of two functions.
const DRAWS: usize = 2_000;

/// Whether a term is proved to be 0 wherever some conditions hold.
pub(crate) fn is_never(
    terms: &Terms,
    domain: &[Interval],
    given: &[Term],
    fault: Term,
    solver: Option<&Solver>,
    limit: Limit,
) -> bool {
    let mut lemmas = Lemmas::new(terms, domain, given);
    let effort = effort((u64::MAX, Means::Solver), solver);
    fault == Term::ZERO
        || lemmas.never(terms, [fault, fault, Term::ZERO], true, effort, limit.share(0.6)) == Verdict::Proved
        || lemmas.whole(terms, fault, usize::MAX, effort, limit) == Verdict::Proved
}

/// Whether a new term has the value of an old one on a path, or for a condition is 0 where that is. The path has terms,
/// each with whether it is other than 0.
pub(crate) fn can_stand_for(
    terms: &mut Terms,
    prover: Prover,
    path: &[(Term, bool)],
    (old, new): (Term, Term),
    is_condition: bool,
    limit: Limit,
) -> Verdict {
    let given: Vec<Term> =
        path.iter().map(|(turn, holds)| if *holds { terms.truth(*turn) } else { terms.not(*turn) }).collect();
    let [a, b] = [old, new].map(|term| if is_condition { terms.not(term) } else { term });
    let fault = differs(terms, a, b);
    let mut lemmas = Lemmas::new(terms, prover.domain, &given);
    let mut tape = Tape::new(terms, &given);
    let mut verdict = lemmas.never(terms, [fault, a, b], true, effort(QUICK, None), limit).or_else(|| {
        let everywhere = prover.by_lengths(terms, fault, limit.share(0.8));
        if everywhere == Verdict::Proved { everywhere } else { Verdict::Unknown(Unproved::NotAttempted) }
    });
    for (means, share) in [(Means::AllCuts, 0.5), (Means::Solver, 0.7)] {
        let effort = effort(((limit.left().as_millis() / 3) as u64, means), prover.solver);
        verdict = verdict.or_else(|| lemmas.never(terms, [fault, a, b], true, effort, limit.share(share)));
    }
    // A cut leaves out the far conditions of the path.
    if let Verdict::Refuted(inputs) = &verdict {
        tape.run(inputs);
        if given.iter().any(|condition| tape.value_of(*condition).is_zero()) {
            return lemmas.whole(terms, fault, usize::MAX, effort((u64::MAX, Means::Solver), prover.solver), limit);
        }
    }
    verdict
}

/// Whether two functions revert on the same inputs, and have the same results on the others.
pub(crate) fn are_equal(terms: &mut Terms, prover: Prover, functions: [&Function; 2], limit: Limit) -> Verdict {
    let sides = functions.map(|Function { reverts, results }| Behaviour {
        reverts: vec![(terms.truth(*reverts), Data::EMPTY)],
        returns: Some(Data { size: terms.number(U256::BYTES * results.len()), words: results.clone() }),
        ..Behaviour::default()
    });
    let world = &mut World::new(prover.domain.to_vec(), []);
    let mut comparison = Comparison { terms, world, solver: prover.solver, samples: Vec::new() };
    let closeness = Closeness { tolerance: Tolerance::EXACT, types: &[] };
    match comparison.prove(sides.each_ref(), closeness, &[], DRAWS, limit) {
        Ok(()) => Verdict::Proved,
        Err(Stop::Refuted(_, inputs)) => Verdict::Refuted(inputs),
        Err(Stop::Open(_, reason)) => Verdict::Unknown(reason),
    }
}
