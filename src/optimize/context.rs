//! Checks that assembly does not depend on the memory that the function's caller has used.
//!
//! The measuring contract calls the function with fresh memory, and other callers do not. So the free
//! memory pointer and the scratch space become further inputs, and the results must not change with them.

use super::Job;
use super::goal::{Goal, Tolerance};
use crate::verify::interval::Interval;
use crate::verify::lift::{Obstacle, lift_in_shared_memory};
use crate::verify::limit::Limit;
use crate::verify::opcode::WORD_BITS;
use crate::verify::prove::{Prover, Verdict};
use crate::verify::term::{Function, Terms};
use crate::{Error, Result};

/// No transaction has the gas for 2^32 bytes of memory.
const ALLOCATED_BITS: usize = 32;

impl Job {
    /// Refuses a function that depends on its caller's memory. If that stays open, a clause says why.
    pub(super) fn check_context(
        &self,
        terms: &mut Terms,
        alone: &Result<Function, Obstacle>,
        limit: Limit,
    ) -> Result<Option<String>> {
        let Some(callee) = &self.compiled.after_other_code else { return Ok(None) };
        let refusal = |cause: &str| {
            let rule = "only a function of its arguments and of constants can be optimised";
            Error::input(format!("`{}` {cause}; {rule}", self.original.name)).at(&self.original.place)
        };
        let doubt = |reason: String| Ok(Some(format!("its assembly may depend on its caller's memory: {reason}")));

        let allocated = terms.input(self.domain.len());
        let domain = [&self.domain[..], &[ALLOCATED_BITS, WORD_BITS, WORD_BITS].map(Interval::unsigned)].concat();
        let (alone, later) = match (alone, lift_in_shared_memory(terms, callee, &domain, allocated, limit)) {
            (_, Err(Obstacle::ForeignMemory)) => {
                return Err(refusal("reads memory that it has not written, or writes its caller's"));
            }
            (&Err(obstacle), _) | (_, Err(obstacle)) => return doubt(obstacle.to_string()),
            (Ok(alone), Ok(later)) => (alone, later),
        };
        let differs = Goal::new(&self.original.prototype.results, Tolerance::EXACT).violation(terms, alone, &later);
        match (Prover { domain: &domain, solver: self.options.solver.as_ref() }).never(terms, differs, limit) {
            Verdict::Proved => Ok(None),
            Verdict::Refuted(_) => {
                Err(refusal("depends on the free memory pointer or on scratch space, or leaves memory unfit for use"))
            }
            Verdict::Unknown(reason) => doubt(reason),
        }
    }
}
