//! The measuring contract: it only reads its arguments, calls one function and returns the results.

use alloy_primitives::{Address, I256, U256, keccak256};
use revm::context::result::{ExecutionResult, HaltReason};

use super::solidity::callers;
use super::solidity::interface::Interface;
use crate::evm::callee::Callee;
use crate::evm::host::{Host, TX_GAS_CAP};
use crate::evm::solc::Solidity;
use crate::evm::target::Target;
use crate::ir::Fault;
use crate::ir::run::Ending;
use crate::{Error, Result};

/// The measuring contract of each library, which is given by its function's interface and its file. solc runs once.
pub(super) fn compile(solc: &Solidity, libraries: &[(&Interface, String)], target: &Target) -> Result<Vec<Callee>> {
    let _span = tracing::debug_span!("solc", libraries = libraries.len()).entered();
    let files = libraries.iter().enumerate().flat_map(|(index, (interface, source))| {
        let file = format!("Library{index}.sol");
        [callers::harness_file(interface, &format!("Harness{index}"), &file), (file, source.clone())]
    });
    let compiled = solc.compile(&files.collect::<Vec<_>>(), "*", target);
    let compiled = compiled.map_err(|error| Error::failed(error).at("the export does not compile"))?;
    #[cfg(test)]
    assert_eq!(compiled.warnings(), [""; 0]);
    (0..libraries.len()).map(|index| Callee::deployed_by(&compiled.creation(&format!("Harness{index}"))?)).collect()
}

/// A contract that takes words and returns words, on a revm of its own.
pub(crate) struct Runner {
    host: Host,
    address: Address,
    callee: Callee,
    /// The words of the calldata before the inputs.
    head: Vec<U256>,
    /// Whether a call has only the gas of one transaction.
    is_capped: bool,
    /// The gas of all calls so far, and their number.
    pub(crate) gas: u64,
    pub(crate) calls: u64,
}

impl Runner {
    pub(crate) fn new(callee: &Callee) -> Self {
        let mut host = Host::default();
        let address = host.install(&callee.code);
        Self { host, address, callee: callee.clone(), head: Vec::new(), is_capped: true, gas: 0, calls: 0 }
    }

    /// That of `evaluate`, which may take the address of an interpreter, given by its creation code, and a count of terms.
    pub(super) fn of_program(callee: &Callee, interpreter: Option<&[u8]>, terms: Option<usize>) -> Result<Self> {
        let mut runner = Self { is_capped: false, ..Self::new(callee) };
        let interpreter = interpreter.map(|creation| runner.host.deploy(creation)).transpose()?;
        runner.head.extend(interpreter.map(|address| U256::from_be_slice(address.as_slice())));
        runner.head.extend(terms.map(U256::from));
        Ok(runner)
    }

    /// `None` if the call runs out of gas.
    pub(crate) fn call(&mut self, inputs: &[U256]) -> Option<Ending> {
        let calldata = self.callee.calldata(&[&self.head, inputs].concat());
        let result = if self.is_capped {
            self.host.simulate_within(self.address, calldata, TX_GAS_CAP)
        } else {
            self.host.simulate(self.address, calldata)
        }?;
        let ending = ending(&result)?;
        self.gas += result.gas().total_gas_spent();
        self.calls += 1;
        Some(ending)
    }

    /// The same for inputs with a sign. Running out of gas counts as a panic.
    pub(super) fn run(&mut self, inputs: &[I256]) -> Ending {
        self.call(&as_words(inputs)).unwrap_or(Ending::Panic)
    }

    /// The mean execution gas on some inputs.
    pub(crate) fn mean_gas(&mut self, samples: &[Vec<I256>]) -> u64 {
        let before = self.gas;
        let count = samples.iter().filter_map(|inputs| self.call(&as_words(inputs))).count();
        mean(self.gas - before, count)
    }
}

pub(crate) fn as_words(values: &[I256]) -> Vec<U256> {
    values.iter().copied().map(I256::into_raw).collect()
}

pub(crate) fn as_signed(words: &[U256]) -> Vec<I256> {
    words.iter().copied().map(I256::from_raw).collect()
}

/// The revert data of an error without arguments.
pub(super) fn selector(error: &str) -> Vec<u8> {
    keccak256(format!("{error}()"))[..4].to_vec()
}

fn ending(result: &ExecutionResult) -> Option<Ending> {
    let is_error = |data: &[u8], name: &str| data == selector(name);
    Some(match result {
        ExecutionResult::Success { output, .. } => {
            Ending::Outputs(output.data().chunks(32).map(|word| I256::from_raw(U256::from_be_slice(word))).collect())
        }
        ExecutionResult::Revert { output, .. } if is_error(output, "MissingOutput") => Ending::Missing,
        ExecutionResult::Revert { output, .. } => {
            let fault = Fault::ALL.into_iter().find(|fault| is_error(output, &format!("{fault:?}")));
            fault.map_or(Ending::Panic, Ending::Reverted)
        }
        ExecutionResult::Halt { reason: HaltReason::InvalidFEOpcode, .. } => Ending::Panic,
        ExecutionResult::Halt { .. } => return None,
    })
}

pub(super) fn mean(total: u64, count: usize) -> u64 {
    (total as f64 / count.max(1) as f64).round() as u64
}

/// How a call ended, for a message. `format` gives the texts of outputs.
pub(super) fn in_words(ending: &Ending, format: impl Fn(&[I256]) -> Vec<String>) -> String {
    match ending {
        Ending::Outputs(values) => format!("[{}]", format(values).join(", ")),
        Ending::Missing => "no output".to_owned(),
        Ending::Reverted(fault) => format!("the error {fault:?}"),
        Ending::Retry | Ending::Panic => "a revert".to_owned(),
    }
}
