//! `contracts/experiments/Push3Runner.sol`, which runs Push3 over several transactions.

use alloy_primitives::{Address, I256, U256};
use alloy_sol_types::{SolCall, sol};
use revm::database::InMemoryDB;

use super::Contracts;
use super::host::Host;
use crate::Result;
use crate::lang::machine::{AbiConfig, Exit, Status, Trial};
use crate::lang::{Contract, contract};

pub(crate) const PUSH3_RUNNER: Contract = contract!("experiments/", "Push3Runner");

/// `WORK_LIMIT` of `contracts/Push3Stepper.sol`.
const WORK_LIMIT: U256 = U256::ONE;
/// The cross-check cuts runs where chance says, so a piece may need more than a transaction has.
const GAS: u64 = 1 << 36;

sol! {
    event Started(uint256 indexed execution, address indexed starter);
    event Advanced(uint256 indexed execution, uint256 steps, bool finished);

    function start(bytes program, int256[] inputs, (uint256, uint256, uint256, uint256, uint256, uint256) config);
    function advance(uint256 execution, uint256 count);
    function executionCount() returns (uint256);
    function argumentsOf(uint256 execution) returns (bytes program, int256[] inputs, (uint256, uint256, uint256, uint256, uint256, uint256) config);
    function progress(uint256 execution) returns (bool finished, uint256 steps);
    function result(uint256 execution) returns (uint8 status, uint256 steps, int256[] outputs);
}

/// The call that starts a trial. The work limit is asked for where it ends the `unbroken` run.
pub(crate) fn start(trial: &Trial, unbroken: Status) -> startCall {
    let options = if unbroken == Status::WorkLimit { WORK_LIMIT } else { U256::ZERO };
    let config = AbiConfig { options, ..trial.config.to_abi() };
    startCall { program: trial.code.clone().into(), inputs: trial.inputs.clone(), config: config.into() }
}

impl resultReturn {
    pub(crate) fn exit(&self) -> Exit {
        Exit { status: Status::from_code(self.status), steps: self.steps.saturating_to() }
    }
}

/// The shipped contract on revm.
pub(super) struct Runner {
    state: InMemoryDB,
    address: Address,
}

impl Runner {
    pub(super) fn deploy() -> Result<Self> {
        let mut host = Host::default();
        let address = host.deploy(&Contracts::Embedded.creation(&PUSH3_RUNNER)?)?;
        Ok(Self { state: host.state().clone(), address })
    }

    /// Runs a trial with a transaction for each count of steps, and one for the rest. `None` if any call fails.
    pub(super) fn run(&self, trial: &Trial, unbroken: Status, counts: &[u32]) -> Option<(Exit, Vec<I256>)> {
        let mut host = Host::new(self.state.clone());
        let execution = U256::ZERO;
        let advance = |count: &u32| advanceCall { execution, count: U256::from(*count) }.abi_encode();
        let calls =
            [start(trial, unbroken).abi_encode()].into_iter().chain(counts.iter().chain(&[u32::MAX]).map(advance));
        for call in calls {
            let done = host.transact(Address::ZERO, self.address.into(), call.into(), GAS).ok()?;
            done.is_success().then_some(())?;
        }
        let answer = host.call(self.address, resultCall { execution }.abi_encode().into()).output?;
        let result = resultCall::abi_decode_returns(&answer).ok()?;
        Some((result.exit(), result.outputs))
    }
}
