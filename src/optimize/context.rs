//! Checks that assembly does not depend on the memory that the function's caller has used.
//!
//! The measuring contract calls the function with fresh memory, and other callers do not. So the free
//! memory pointer and the scratch space become further inputs, and the results must not change with them.

use super::Job;
use super::goal::{Goal, Tolerance};
use super::source::{Compiled, Original, Variable};
use crate::evm::callee::Callee;
use crate::verify::interval::Interval;
use crate::verify::lift::{Obstacle, lift_in_shared_memory};
use crate::verify::limit::Limit;
use crate::verify::opcode::WORD_BITS;
use crate::verify::prove::{Prover, Verdict};
use crate::verify::term::{Function, Terms};
use crate::{Error, Result};

/// No transaction has the gas for 2^32 bytes of memory.
const ALLOCATED_BITS: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Dependence {
    None,
    /// A clause about the function.
    Found(String),
    /// A clause that says why it is not known.
    Unknown(String),
}

/// `later` is the function as code that has used memory calls it, and `alone` as the measuring contract does.
pub(crate) fn dependence(
    terms: &mut Terms,
    later: &Callee,
    alone: &Result<Function, Obstacle>,
    results: &[Variable],
    prover: Prover,
    limit: Limit,
) -> Dependence {
    let allocated = terms.input(prover.domain.len());
    let domain = [prover.domain, &[ALLOCATED_BITS, WORD_BITS, WORD_BITS].map(Interval::unsigned)].concat();
    let (alone, later) = match (alone, lift_in_shared_memory(terms, later, &domain, allocated, limit)) {
        (_, Err(obstacle @ Obstacle::ForeignMemory)) => return Dependence::Found(obstacle.to_string()),
        (&Err(obstacle), _) | (_, Err(obstacle)) => return Dependence::Unknown(obstacle.to_string()),
        (Ok(alone), Ok(later)) => (alone, later),
    };
    let differs = Goal::new(results, Tolerance::EXACT).violation(terms, alone, &later);
    match (Prover { domain: &domain, ..prover }).never(terms, differs, limit) {
        Verdict::Proved => Dependence::None,
        Verdict::Refuted(_) => Dependence::Found(
            "it depends on the free memory pointer or on scratch space, or leaves memory unfit for use".into(),
        ),
        Verdict::Unknown(reason) => Dependence::Unknown(reason),
    }
}

impl Job {
    /// Refuses a function that depends on its caller's memory. If that stays open, a clause says why.
    pub(super) fn check_context(
        &self,
        compiled: &Compiled,
        terms: &mut Terms,
        alone: &Result<Function, Obstacle>,
        limit: Limit,
    ) -> Result<Option<String>> {
        let Some(later) = &compiled.after_other_code else { return Ok(None) };
        let Original { name, place, prototype, .. } = &self.original;
        match dependence(terms, later, alone, &prototype.results, self.prover(), limit) {
            Dependence::None => Ok(None),
            Dependence::Found(cause) => {
                Err(Error::input(format!("`{name}` is no function of its arguments alone: {cause}")).at(place))
            }
            Dependence::Unknown(reason) => {
                Ok(Some(format!("its assembly may depend on its caller's memory: {reason}")))
            }
        }
    }
}
