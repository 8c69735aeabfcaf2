//! How a call of an export should end: with what the interpreter gives, or with an error.

use alloy_primitives::I256;

use super::forge::Sample;
use super::library::{Entry, Export};
use super::probes;
use super::typed::Typed;
use crate::Case;
use crate::ir::Fault;
use crate::ir::run::Ending;
use crate::lang::genome::prng;
use crate::lang::machine::Machine;

/// How many random inputs are searched for one outside the domain.
const SEARCHED: usize = 50;

/// Whether an input is a uint256 that is too large for the interpreter's int256.
pub(super) fn is_huge(typed: &Typed, inputs: &[I256]) -> bool {
    typed.domain().iter().zip(inputs).any(|(bounds, input)| bounds.low > bounds.high && input.is_negative())
}

impl Export {
    /// How it should end where the interpreter is no guide: where it reverts, and for a huge input.
    pub(super) fn refusal(&self, inputs: &[I256]) -> Option<Ending> {
        match &self.entry {
            Entry::Typed(typed) => {
                let ending = typed.run(inputs);
                (is_huge(typed, inputs) || matches!(ending, Ending::Reverted(_))).then_some(ending)
            }
            Entry::Evaluate(evaluate, _) => {
                evaluate.fault(&self.program, inputs, self.config.output_count).map(Ending::Reverted)
            }
        }
    }

    /// How it should end elsewhere. The machine has loaded the program.
    pub(super) fn ending(&self, machine: &mut dyn Machine, inputs: &[I256]) -> Ending {
        let mut outputs = Vec::new();
        let (exit, _) = machine.run(inputs, &mut outputs);
        if self.evaluate().is_some_and(|evaluate| evaluate.refuses(exit.status)) {
            return Ending::Reverted(Fault::StepLimit);
        }
        if self.program.signature.outputs.is_filled_by(&outputs) { Ending::Outputs(outputs) } else { Ending::Missing }
    }

    /// For how many of these cases it reverts.
    pub(crate) fn refused(&self, cases: &[Case]) -> usize {
        cases.iter().filter(|case| matches!(self.refusal(&case.inputs), Some(Ending::Reverted(_)))).count()
    }

    /// Its calls on the remembered cases, or on ordinary inputs if there are none.
    pub(super) fn samples(&self) -> Vec<Sample> {
        let mut twin = self.program.lang.0.twin();
        twin.load(&self.program.code, &self.config);
        let mut sample = |inputs: Vec<I256>, expected| {
            let ending = self.refusal(&inputs).unwrap_or_else(|| self.ending(twin.as_mut(), &inputs));
            Sample { inputs, ending, expected }
        };
        if self.fit.samples.is_empty() {
            let made_up = probes::made_up(&self.program.signature.inputs, &self.fit, &mut prng(&[]));
            return made_up.into_iter().map(|inputs| sample(inputs, None)).collect();
        }
        self.fit.samples.iter().map(|case| sample(case.inputs.clone(), Some(case.expected.clone()))).collect()
    }

    /// A call outside its domain.
    pub(super) fn sample_outside(&self) -> Option<Sample> {
        let mut rng = prng(&[]);
        let ending = Ending::Reverted(Fault::OutOfDomain);
        let tried = (0..SEARCHED).map(|_| probes::any(&self.program.signature.inputs, &self.fit, &mut rng));
        let inputs = tried.filter(|inputs| self.refusal(inputs).as_ref() == Some(&ending)).min_by_key(Vec::len)?;
        Some(Sample { inputs, ending, expected: None })
    }
}
