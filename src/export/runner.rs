//! A compiled harness on revm.

use alloy_primitives::{Address, I256, keccak256};
use revm::context::result::ExecutionResult;
use revm::database::InMemoryDB;

use crate::Result;
use crate::evm::host::Host;
use crate::ir::Fault;
use crate::ir::run::Ending;

/// The first four bytes of the revert data of an error without arguments.
pub(super) fn selector(error: &str) -> [u8; 4] {
    let hash = keccak256(format!("{error}()"));
    [hash[0], hash[1], hash[2], hash[3]]
}

/// A harness in a state of its own, which any thread can start.
#[derive(Clone, Debug)]
pub(super) struct Harness {
    state: InMemoryDB,
    address: Address,
    /// The words of the calldata before the inputs.
    head: Vec<u8>,
}

impl Harness {
    /// `interpreter` is the creation code of one whose address the harness takes first, and `terms`
    /// the count that it takes next.
    pub(super) fn deploy(creation: &[u8], interpreter: Option<&[u8]>, terms: Option<usize>) -> Result<Self> {
        let (mut host, mut head) = (Host::default(), Vec::new());
        if let Some(interpreter) = interpreter {
            head.extend(host.deploy(interpreter)?.into_word());
        }
        head.extend(terms.into_iter().flat_map(|terms| I256::unchecked_from(terms).to_be_bytes::<32>()));
        let address = host.deploy(creation)?;
        Ok(Self { state: host.state().clone(), address, head })
    }

    pub(super) fn runtime(&self) -> Vec<u8> {
        let code = self.state.cache.accounts.get(&self.address).and_then(|account| account.info.code.as_ref());
        code.map(|code| code.original_bytes().to_vec()).unwrap_or_default()
    }

    /// A function from inputs to how the call ends, and its execution gas.
    pub(super) fn runner(&self) -> impl FnMut(&[I256]) -> (Ending, u64) {
        let mut host = Host::new(self.state.clone());
        move |inputs| {
            let calldata: Vec<u8> =
                self.head.iter().copied().chain(inputs.iter().flat_map(I256::to_be_bytes::<32>)).collect();
            let result = host.simulate(self.address, calldata.into());
            (result.as_ref().map_or(Ending::Panic, ending), result.map_or(0, |result| result.gas().total_gas_spent()))
        }
    }

    /// The mean execution gas on some inputs.
    pub(super) fn gas(&self, samples: &[Vec<I256>]) -> u64 {
        let mut run = self.runner();
        mean(samples.iter().map(|inputs| run(inputs).1))
    }
}

fn ending(result: &ExecutionResult) -> Ending {
    match result {
        ExecutionResult::Success { output, .. } => {
            Ending::Outputs(output.data().as_chunks().0.iter().map(|word| I256::from_be_bytes::<32>(*word)).collect())
        }
        ExecutionResult::Revert { output, .. } if output[..] == selector("MissingOutput") => Ending::Missing,
        ExecutionResult::Revert { output, .. } => {
            let fault = Fault::ALL.into_iter().find(|fault| output[..] == selector(&format!("{fault:?}")));
            fault.map_or(Ending::Panic, Ending::Reverted)
        }
        ExecutionResult::Halt { .. } => Ending::Panic,
    }
}

pub(super) fn mean(values: impl Iterator<Item = u64>) -> u64 {
    let (sum, count) = values.fold((0, 0_u64), |(sum, count), value| (sum + value, count + 1));
    (sum as f64 / count.max(1) as f64).round() as u64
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
