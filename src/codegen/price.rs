//! What an export costs once deployed.

use alloy_primitives::I256;

use super::library::Export;
use super::typed::Typed;
use crate::ir::gas;
use crate::ir::run::Ending;

/// The most cases that gas is averaged over: on revm, and by the slower model.
const MAX_PRICED: usize = 1_000;
const MAX_MODELLED: usize = 200;

impl Export {
    /// The mean execution gas of the typed function, or of `evaluate` if there is none, in a contract
    /// that only calls it. `None` if the program needs its interpreter.
    #[must_use]
    pub fn deployed_gas(&self) -> Option<u64> {
        self.measured.or_else(|| self.modelled_gas())
    }

    /// Whether revm measured [`Self::deployed_gas`]. Else it is the model's estimate.
    #[must_use]
    pub fn deployed_gas_measured(&self) -> bool {
        self.measured.is_some()
    }

    pub(crate) fn modelled_gas(&self) -> Option<u64> {
        let samples = self.priced(MAX_MODELLED);
        if let Some(deployed) = self.typed().and_then(Typed::deployed) {
            return Some(deployed.gas(&samples));
        }
        let inputs = self.interface.inputs.fields.len();
        let frame = gas::frame(inputs, inputs, self.interface.outputs.fields.len());
        Some(frame + self.evaluate()?.gas(&self.program, &samples, self.config.output_count)?)
    }

    /// The inputs that revm averages gas over.
    pub(super) fn measured_inputs(&self) -> Vec<Vec<I256>> {
        self.priced(MAX_PRICED)
    }

    /// At most so many evenly spaced cases. Without any, made-up inputs for which the typed function has results.
    fn priced(&self, most: usize) -> Vec<Vec<I256>> {
        if !self.cases.is_empty() {
            return self
                .cases
                .iter()
                .step_by(self.cases.len().div_ceil(most))
                .map(|case| case.inputs.clone())
                .collect();
        }
        let ordinary: Vec<Vec<I256>> = self.samples().into_iter().map(|sample| sample.inputs).collect();
        let Some((typed, deployed)) = self.typed().and_then(|typed| Some((typed, typed.deployed()?))) else {
            return ordinary;
        };
        let returns = |inputs: &Vec<I256>| matches!(deployed.run(inputs), Ending::Outputs(_));
        typed.probes(&ordinary, most).into_iter().filter(returns).take(ordinary.len()).collect()
    }
}
