//! Checks that assembly does not depend on the memory that the function's caller has used.
//!
//! The measuring contract calls the function with fresh memory, and other callers do not. So the free
//! memory pointer and the scratch space become further inputs, and the results must not change with them.

use super::Job;
use crate::codegen::backend::{Goal, Origin, Tolerance};
use crate::evm::callee::Callee;
use crate::ir::budget::Limit;
use crate::ir::deploy::Type;
use crate::ir::words::opcode::WORD_BITS;
use crate::ir::words::term::{Function, Terms};
use crate::jobs::source::Compiled;
use crate::prove::Unproved;
use crate::prove::interval::Interval;
use crate::prove::lift::{Obstacle, lift, lift_in_shared_memory};
use crate::prove::prover::{Prover, Verdict};
use crate::{Error, Result};

/// No transaction has the gas for 2^32 bytes of memory.
const ALLOCATED_BITS: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Dependence {
    None,
    /// It reads or writes memory that is not its own.
    OnContents,
    /// It depends on where free memory starts or on scratch space, or leaves memory unfit for use.
    OnLayout,
    Unknown(Unproved),
}

/// `later` is the function as code that has used memory calls it, and `alone` as the measuring contract does.
pub(crate) fn dependence(
    terms: &mut Terms,
    later: &Callee,
    alone: &Result<Function, Obstacle>,
    results: &[Type],
    prover: Prover,
    limit: Limit,
) -> Dependence {
    let allocated = terms.input(prover.domain.len());
    let domain = [prover.domain, &[ALLOCATED_BITS, WORD_BITS, WORD_BITS].map(Interval::unsigned)].concat();
    let (alone, later) = match (alone, lift_in_shared_memory(terms, later, &domain, allocated, limit)) {
        (_, Err(Obstacle::ForeignMemory)) => return Dependence::OnContents,
        (&Err(obstacle), _) | (_, Err(obstacle)) => return Dependence::Unknown(obstacle.into()),
        (Ok(alone), Ok(later)) => (alone, later),
    };
    let differs = Goal::new(results, Tolerance::EXACT).violation(terms, alone, &later);
    match (Prover { domain: &domain, ..prover }).never(terms, differs, limit) {
        Verdict::Proved => Dependence::None,
        Verdict::Refuted(_) => Dependence::OnLayout,
        Verdict::Unknown(reason) => Dependence::Unknown(reason),
    }
}

impl Job {
    /// Refuses a function that depends on its caller's memory. If that stays open, it says why.
    pub(super) fn check_context(&self, compiled: &Compiled, limit: Limit) -> Result<Option<Unproved>> {
        let Some(later) = &compiled.after_other_code else { return Ok(None) };
        let domain: Vec<Interval> = self.spec.domain.iter().map(Interval::of).collect();
        let prover = Prover { domain: &domain, solver: self.options.solver.as_ref() };
        let mut terms = Terms::default();
        let alone = lift(&mut terms, &compiled.callee, &domain, limit);
        let cause = match dependence(&mut terms, later, &alone, &self.spec.result_types(), prover, limit) {
            Dependence::None => return Ok(None),
            Dependence::Unknown(reason) => return Ok(Some(Unproved::CallersMemory(reason.into()))),
            Dependence::OnContents => Obstacle::ForeignMemory.to_string(),
            Dependence::OnLayout => {
                "it depends on the free memory pointer or on scratch space, or leaves memory unfit for use".to_owned()
            }
        };
        let Origin { name, place, .. } = &self.spec.origin;
        Err(Error::input(format!("`{name}` is no function of its arguments alone: {cause}")).at(place))
    }
}
