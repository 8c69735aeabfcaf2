//! The calls, events and errors of `contracts/experiments/`, and what a revert means.

use alloy_primitives::{I256, U256};
use alloy_sol_types::{SolInterface, sol};

use crate::Error;
use crate::lang::machine;
use crate::lang::value::format_decimal;
use crate::text::shown;

sol! {
    #[derive(Debug, PartialEq, Eq)]
    struct Config {
        uint256 step_limit;
        uint256 seed;
        uint256 input_types;
        uint256 output_types;
        uint256 output_count;
        uint256 options;
    }

    #[derive(Debug)]
    struct Rule {
        bool exact;
        uint248 tolerance;
    }

    #[derive(Debug)]
    struct Terms {
        address interpreter;
        uint32 gas_limit;
        Config config;
        Rule[] rules;
    }

    #[derive(Debug)]
    struct Example {
        int256[] inputs;
        int256[] expected;
    }

    #[derive(Debug)]
    struct ScorerTerms {
        bytes creation;
        uint16 scenarios;
        uint32 scenario_gas;
        uint32 setup_gas;
    }

    /// A program's error and gas, summed over a task's cases. Lower is better, the error first.
    #[derive(Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Score {
        uint224 total_error;
        uint32 total_gas;
    }

    #[derive(Debug)]
    struct Plan {
        address arena;
        uint64 task;
        uint8 size;
        uint8 max_length;
        uint64 seed;
        bytes[] genes;
    }

    #[derive(Copy, Debug, PartialEq, Eq)]
    struct Member {
        uint256 genome;
        uint256 rank;
    }

    interface IArena {
        event Posted(uint256 indexed task, address indexed poster, address indexed interpreter);

        function post(Terms terms, Example[] cases, string description);
        function postScorer(Terms terms, Example[] samples, ScorerTerms scorer, string description);
        function commit(bytes32 commitment);
        function reveal(uint256 task, bytes program, bytes32 salt);
        function taskCount() returns (uint256);
        function committedAt(bytes32 commitment) returns (uint256);
        function answer(uint256 task, int256[] inputs) returns (int256[]);
        function score(uint256 task, bytes program) returns (Score);
        function trial(uint256 task, bytes program) returns (Score);
        function getScorer(uint256 task) returns (ScorerTerms);
        function champion(uint256 task) returns (address author, bytes program, Score best);
        function getTask(uint256 task) returns (Terms terms, Example[] cases, string description);
    }

    interface IPopulation {
        event Started(uint256 indexed run, address indexed arena, uint256 indexed task);
        event Stepped(uint256 indexed run, uint256 births);

        function start(Plan plan);
        function step(uint256 run, uint256 count);
        function runCount() returns (uint256);
        function getPlan(uint256 run) returns (Plan);
        function getState(uint256 run) returns (uint256 births, bytes32 history, Member[] members);
        function best(uint256 run) returns (bytes program, Score score);
    }

    interface Faults {
        error NoSuchTask(uint256 number);
        error NoSuchRun(uint256 number);
        error NoSuchWorld(uint256 number);
        error NoSuchExecution(uint256 number);
        error NoChampion(uint256 number);
        error ChampionFailed(uint256 number);
        error NoInterpreter();
        error BadTaskSize();
        error GasLimitTooHigh();
        error TooLarge(uint256 size);
        error NotStored();
        error NotCommitted();
        error TooEarly();
        error Disqualified();
        error NotBetter(Score score, Score champion);
        error InsufficientGas();
        error BadScorer();
        error BadPlan();
        error FoundersMissing(uint256 count);
    }
}

impl From<&machine::Config> for Config {
    fn from(config: &machine::Config) -> Self {
        let abi = config.to_abi();
        Self {
            step_limit: abi.stepLimit,
            seed: abi.seed,
            input_types: abi.inputTypes,
            output_types: abi.outputTypes,
            output_count: abi.outputCount,
            options: abi.options,
        }
    }
}

impl Score {
    /// `Scoring.rank`.
    pub(super) fn rank(self) -> U256 {
        U256::from(self.total_error) << 32 | U256::from(self.total_gas)
    }

    /// Whether a run passed the gas limit or failed, so that the program has no score.
    pub(crate) fn is_disqualified(self) -> bool {
        self.rank() == U256::MAX
    }

    pub(crate) fn is_exact(self) -> bool {
        self.total_error.is_zero()
    }

    /// The total error with all its digits.
    pub(crate) fn error_text(self) -> String {
        let text = format_decimal(I256::from_raw(U256::from(self.total_error)));
        text.strip_suffix(".0").unwrap_or(&text).to_owned()
    }
}

/// The error for a call that reverted with `data`.
pub(super) fn explain(data: &[u8]) -> Error {
    use Faults::FaultsErrors as Fault;
    let Ok(fault) = Fault::abi_decode(data) else {
        if data.is_empty() {
            return Error::failed("the contract reverted without a reason; is its address right?");
        }
        let reason = alloy_sol_types::decode_revert_reason(data).filter(|reason| !reason.is_empty());
        let reason = reason.unwrap_or_else(|| alloy_primitives::hex::encode_prefixed(data));
        return Error::failed(format!("the contract reverted ({})", shown(&reason)));
    };
    match fault {
        Fault::NoSuchTask(fault) => Error::input(format!("there is no task {}", fault.number)),
        Fault::NoSuchRun(fault) => Error::input(format!("there is no run {}", fault.number)),
        Fault::NoSuchWorld(fault) => Error::input(format!("there is no world {}", fault.number)),
        Fault::NoSuchExecution(fault) => Error::input(format!("there is no execution {}", fault.number)),
        Fault::NoChampion(fault) => Error::failed(format!("task {} has no champion yet", fault.number)),
        Fault::ChampionFailed(fault) => Error::failed(format!(
            "on these inputs the champion passes the gas limit of task {}, or its interpreter fails",
            fault.number
        )),
        Fault::NoInterpreter(_) => Error::input("there is no contract at the interpreter's address"),
        Fault::BadTaskSize(_) => Error::input("a task holds at most 256 cases and 2,048 values; use --cases"),
        Fault::GasLimitTooHigh(_) => Error::input("--max-gas times the number of cases must be at most 6,000,000"),
        Fault::TooLarge(fault) => Error::input(format!("{} bytes are more than the 24,575 that fit", fault.size)),
        Fault::NotStored(_) => Error::failed("too little of the transaction's gas is left to store so many bytes"),
        Fault::NotCommitted(_) => Error::failed("this account has not committed this program"),
        Fault::TooEarly(_) => Error::failed("no block has followed the commitment yet"),
        Fault::Disqualified(_) => Error::failed("the program passes the task's gas limit, or its interpreter fails"),
        Fault::NotBetter(Faults::NotBetter { score, champion }) => Error::failed(format!(
            "error {} and gas {} do not beat the champion's {} and {}",
            score.error_text(),
            score.total_gas,
            champion.error_text(),
            champion.total_gas
        )),
        Fault::InsufficientGas(_) => Error::failed("there is too little gas to run a program"),
        Fault::BadScorer(_) => {
            Error::input("on this chain the scorer cannot be deployed within its gas, or has too few scenarios")
        }
        Fault::BadPlan(_) => Error::input("a run takes 1 to 256 genes of at most 64 bytes each"),
        Fault::FoundersMissing(fault) => Error::failed(format!("the world still lacks {} founder(s)", fault.count)),
    }
}
