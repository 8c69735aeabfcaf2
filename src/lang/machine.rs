//! Running a program: what both twins take and give.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use alloy_primitives::{I256, U256};
use alloy_sol_types::{SolCall, sol};
use serde::{Deserialize, Serialize};

/// The longest program that runs.
pub(crate) const MAX_PROGRAM_BYTES: usize = 24_575;
/// The highest step limit.
pub(crate) const MAX_STEPS: u32 = 1_000_000;

sol! {
    /// `Config` of `contracts/IInterpreter.sol`.
    #[derive(Debug)]
    struct AbiConfig {
        uint256 stepLimit;
        uint256 seed;
        uint256 inputTypes;
        uint256 outputTypes;
        uint256 outputCount;
        uint256 options;
    }

    function run(bytes program, int256[] inputs, AbiConfig config)
        returns (uint8 status, uint256 steps, int256[] outputs);

    /// Every interpreter has this call too; it returns the whole final state, each in its own form.
    function inspect(bytes program, int256[] inputs, AbiConfig config);
}

/// Why a run ended. The first six are `Status` of `contracts/IInterpreter.sol`, in its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The program ended by itself.
    Halted,
    /// It took all the steps that it was allowed.
    StepLimit,
    /// It produced as many outputs as were asked for, or as the language allows.
    OutputLimit,
    /// It is longer than 24,575 bytes and did not run.
    SizeLimit,
    /// It handled more data than its step limit pays for.
    WorkLimit,
    /// It waits for something that cannot happen.
    Deadlock,
    /// The call failed. Only a modified contract does this, or Push3 with a step limit of 0.
    Reverted,
}

impl Status {
    pub(crate) fn from_code(code: u8) -> Self {
        use Status::{Deadlock, Halted, OutputLimit, SizeLimit, StepLimit, WorkLimit};
        let known = [Halted, StepLimit, OutputLimit, SizeLimit, WorkLimit, Deadlock];
        known.get(usize::from(code)).copied().unwrap_or(Self::Reverted)
    }
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

/// Everything but the program and its inputs that decides a run; see `IInterpreter.sol`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Config {
    /// At most [`MAX_STEPS`].
    pub(crate) step_limit: u32,
    pub(crate) seed: u64,
    pub(crate) input_types: U256,
    pub(crate) output_types: U256,
    pub(crate) output_count: usize,
    pub(crate) options: U256,
}

impl Config {
    pub(crate) fn to_abi(&self) -> AbiConfig {
        AbiConfig {
            stepLimit: U256::from(self.step_limit),
            seed: U256::from(self.seed),
            inputTypes: self.input_types,
            outputTypes: self.output_types,
            outputCount: U256::from(self.output_count),
            options: self.options,
        }
    }
}

/// The arguments of one run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trial {
    pub(crate) code: Vec<u8>,
    pub(crate) inputs: Vec<I256>,
    pub(crate) config: Config,
}

impl Trial {
    pub(crate) fn run_calldata(&self) -> Vec<u8> {
        runCall { program: self.code.clone().into(), inputs: self.inputs.clone(), config: self.config.to_abi() }
            .abi_encode()
    }

    pub(crate) fn inspect_calldata(&self) -> Vec<u8> {
        inspectCall { program: self.code.clone().into(), inputs: self.inputs.clone(), config: self.config.to_abi() }
            .abi_encode()
    }
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Exit {
    pub(crate) status: Status,
    pub(crate) steps: u32,
}

/// Stands for the inputs of some rows, so that a machine can keep what it has computed from them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RowsId(u64);

impl RowsId {
    /// One that no other rows have.
    pub(crate) fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// Rows for the loaded program, and what hears of their runs.
pub(crate) trait Rows {
    fn id(&self) -> RowsId;

    fn count(&self) -> usize;

    fn inputs(&self, row: usize) -> &[I256];

    /// Takes the results of the next rows, which have one exit, one gas and as many outputs each. `None` stops.
    fn take(&mut self, rows: Range<usize>, exit: Exit, gas: u64, outputs: &[I256]) -> Option<()>;
}

/// The evaluator: a native twin or a contract on revm. Each thread has its own.
pub(crate) trait Machine {
    /// Takes the program that the following runs execute.
    fn load(&mut self, code: &[u8], config: &Config);

    /// Runs it, replaces `outputs`, and returns the gas too: measured on revm, predicted natively.
    fn run(&mut self, inputs: &[I256], outputs: &mut Vec<I256>) -> (Exit, u64);

    /// Runs it on each row in turn, until one stops that. `outputs` is room to work in.
    fn run_each(&mut self, rows: &mut dyn Rows, outputs: &mut Vec<I256>) -> Option<()> {
        (0..rows.count()).try_for_each(|row| {
            let (exit, gas) = self.run(rows.inputs(row), outputs);
            rows.take(row..row + 1, exit, gas, outputs)
        })
    }

    /// Loads and runs one trial.
    fn run_trial(&mut self, trial: &Trial) -> (Exit, u64, Vec<I256>) {
        let mut outputs = Vec::new();
        self.load(&trial.code, &trial.config);
        let (exit, gas) = self.run(&trial.inputs, &mut outputs);
        (exit, gas, outputs)
    }
}
