//! The truth: the compiled original on revm, or else its terms.

use alloy_primitives::U256;

use super::cases::Case;
use super::spec::{Origin, Spec};
use crate::codegen::runner::{Runner, as_words};
use crate::evm::callee::Callee;
use crate::ir::run::Ending;
use crate::ir::words::Words;
use crate::ir::words::tape::Tape;
use crate::{Error, Result};

pub(super) struct Oracle<'a> {
    pub(super) spec: &'a Spec,
    source: Source,
}

enum Source {
    Code(Box<Runner>),
    Terms(Tape),
}

/// `None` if the call does not end within the gas of a transaction.
pub(super) fn case(runner: &mut Runner, inputs: &[U256]) -> Option<Case> {
    let results = if let Ending::Outputs(results) = runner.call(inputs)? { Some(as_words(&results)) } else { None };
    Some(Case { inputs: inputs.to_vec(), results })
}

impl<'a> Oracle<'a> {
    pub(super) fn new(spec: &'a Spec, original: &Callee) -> Self {
        Self { spec, source: Source::Code(Runner::new(original).into()) }
    }

    pub(super) fn of_words(spec: &'a Spec, original: &Words) -> Self {
        Self { spec, source: Source::Terms(Tape::new(&original.terms, &original.function.roots())) }
    }

    /// The gas of all calls so far, and their number.
    pub(super) fn spent(&self) -> (u64, u64) {
        match &self.source {
            Source::Code(runner) => (runner.gas, runner.calls),
            Source::Terms(_) => (0, 0),
        }
    }

    pub(super) fn ask(&mut self, inputs: &[U256]) -> Result<Case> {
        let Origin { name, place, loops } = &self.spec.origin;
        let runner = match &mut self.source {
            Source::Code(runner) => runner,
            Source::Terms(tape) => return Ok(Case { inputs: inputs.to_vec(), results: tape.call(inputs) }),
        };
        case(runner, inputs).ok_or_else(|| {
            let (place, what) = match &loops[..] {
                [] => (place, format!("`{name}`")),
                [only] => (only, format!("this loop of `{name}`")),
                [first, others @ ..] => (first, format!("this loop of `{name}`, or one at {},", others.join(" or "))),
            };
            let at = self.spec.show(inputs);
            Error::input(format!("{what} does not end within a transaction's gas at {at}; give a narrower --domain"))
                .at(place)
        })
    }
}
