//! The truth: compiled code on revm.

use alloy_primitives::{Address, U256};
use revm::context::result::{ExecutionResult, HaltReason};

use super::cases::Case;
use super::source::{Original, Variable};
use crate::evm::callee::Callee;
use crate::evm::host::{Host, TX_GAS_CAP};
use crate::ir::deploy::Type;
use crate::verify::interval::signed;
use crate::{Error, Result};

/// A contract that takes words and returns words.
pub(super) struct Contract {
    host: Host,
    address: Address,
    pub(super) callee: Callee,
    /// The gas of all calls so far, and their number.
    pub(super) gas: u64,
    pub(super) calls: u64,
}

impl Contract {
    pub(super) fn new(callee: &Callee) -> Self {
        let mut host = Host::default();
        Self { address: host.install(&callee.code), host, callee: callee.clone(), gas: 0, calls: 0 }
    }

    /// `None` if the call does not end within the gas of a transaction.
    pub(super) fn call(&mut self, inputs: &[U256]) -> Option<Case> {
        let outcome = self.host.simulate_within(self.address, self.callee.calldata(inputs), TX_GAS_CAP)?;
        let results = match &outcome {
            ExecutionResult::Success { output, .. } => {
                Some(output.data().chunks(32).map(U256::from_be_slice).collect())
            }
            ExecutionResult::Revert { .. } | ExecutionResult::Halt { reason: HaltReason::InvalidFEOpcode, .. } => None,
            ExecutionResult::Halt { .. } => return None,
        };
        (self.gas, self.calls) = (self.gas + outcome.gas().total_gas_spent(), self.calls + 1);
        Some(Case { inputs: inputs.to_vec(), results })
    }

    /// The mean execution gas on some cases.
    pub(super) fn mean_gas(&mut self, cases: &[Case]) -> u64 {
        let before = self.gas;
        let count = cases.iter().filter_map(|case| self.call(&case.inputs)).count();
        ((self.gas - before) as f64 / count.max(1) as f64).round() as u64
    }
}

pub(super) struct Oracle<'a> {
    pub(super) original: &'a Original,
    pub(super) contract: Contract,
}

impl<'a> Oracle<'a> {
    pub(super) fn new(original: &'a Original, callee: &Callee) -> Self {
        Self { original, contract: Contract::new(callee) }
    }

    pub(super) fn ask(&mut self, inputs: &[U256]) -> Result<Case> {
        let Original { name, place, loops, .. } = self.original;
        self.contract.call(inputs).ok_or_else(|| {
            let (place, what) = match &loops[..] {
                [] => (place, format!("`{name}`")),
                [only] => (only, format!("this loop of `{name}`")),
                [first, others @ ..] => (first, format!("this loop of `{name}`, or one at {},", others.join(" or "))),
            };
            let at = self.original.show(inputs);
            Error::input(format!("{what} does not end within a transaction's gas at {at}; give a narrower --domain"))
                .at(place)
        })
    }
}

impl Variable {
    pub(super) fn show(&self, word: U256) -> String {
        match self.ty {
            Type::Bool => (!word.is_zero()).to_string(),
            Type::Uint(_) => word.to_string(),
            Type::Int(_) => signed(word).to_string(),
        }
    }
}

impl Original {
    pub(super) fn defect(&self, what: &str, inputs: &[U256]) -> Error {
        let (name, at) = (&self.name, self.show(inputs));
        Error::failed(format!(
            "`{name}` and {what} differ on revm at {at}; this is a defect of evolvm or of the solver, and nothing is written"
        ))
    }

    /// What a call does, as `returns 1, 2` or `reverts`.
    pub(super) fn show_ending(&self, case: &Case) -> String {
        let Some(results) = &case.results else { return "reverts".to_owned() };
        let shown: Vec<String> = self.prototype.results.iter().zip(results).map(|(it, word)| it.show(*word)).collect();
        format!("returns {}", shown.join(", "))
    }

    /// An input, as `a = 1, b = 2`.
    pub(super) fn show(&self, inputs: &[U256]) -> String {
        let pairs =
            self.prototype.parameters.iter().zip(inputs).map(|(it, word)| format!("{} = {}", it.name, it.show(*word)));
        pairs.reduce(|a, b| format!("{a}, {b}")).unwrap_or_else(|| "its only input".into())
    }
}
