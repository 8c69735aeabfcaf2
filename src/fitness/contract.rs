//! A scorer contract on revm. Its calls to the program never become frames: a [`Player`] answers them, for its gas.

use std::cell::Cell;
use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use alloy_primitives::{Address, B256, Bytes, TxKind, U256, keccak256};
use alloy_sol_types::{SolCall, SolError, sol};
use revm::bytecode::opcode;
use revm::context::result::{EVMError, ExecutionResult, HaltReason};
use revm::context::{CfgEnv, ContextTr, TxEnv};
use revm::database::InMemoryDB;
use revm::handler::{EvmTr, FrameResult, Handler, ItemOrResult, MainnetContext};
use revm::interpreter::interpreter::EthInterpreter;
use revm::interpreter::interpreter_action::FrameInit;
use revm::interpreter::interpreter_types::Jumps;
use revm::interpreter::{
    CallInputs, CallOutcome, FrameInput, Gas, Instruction, InstructionContext, InstructionExecResult,
    InstructionResult, InterpreterResult, instructions,
};
use revm::primitives::hardfork::SpecId;
use revm::state::{AccountInfo, Bytecode};
use revm::{Context, ExecuteCommitEvm, ExecuteEvm, MainBuilder, MainContext, MainnetEvm};

use super::{Deployment, Fitness, Miss, Player, Size};
use crate::evm::revert;
use crate::{Error, Result};

/// The most gas of one scenario, the program's included, unless the user sets another. revm takes about 0.2 s for it.
pub(crate) const DEFAULT_GAS: u64 = 100_000_000;
const DEPLOYMENT_GAS: u64 = 1 << 30;
/// Creates the scorer, and calls it.
pub(super) const DEPLOYER: Address = Address::repeat_byte(0xe0);
const PROGRAM: Address = Address::repeat_byte(0xe7);
/// Solidity before 0.8.10 checks that an account has code. This reverts, as a call with ether does.
const PROGRAM_CODE: [u8; 3] = [opcode::PUSH0, opcode::PUSH0, opcode::REVERT];
/// What GAS itself costs.
const GAS_PRICE: u16 = 2;

sol! {
    function run(int256[] inputs) returns (int256[] outputs);
    function scenarios() returns (uint256);
    function score(address program, uint256 scenario) returns (uint256);
    error MissingOutput();
}

type Evm = MainnetEvm<MainnetContext<InMemoryDB>>;

thread_local! {
    /// This thread's EVM between scenarios, and the state that it started from.
    static IDLE: Cell<Option<(Arc<InMemoryDB>, Box<Evm>)>> = const { Cell::new(None) };
    /// Whether the scenario has read the gas that is left, other than to pass it on to a call.
    static HAS_READ_GAS: Cell<bool> = const { Cell::new(false) };
}

/// A deployed `IScorer`.
pub(crate) struct Contract {
    state: Arc<InMemoryDB>,
    address: Address,
    count: usize,
    /// For one scenario.
    gas: u64,
    /// The most that a scenario with a miss has taken.
    pub(crate) peak_gas: Arc<AtomicU64>,
    pub(super) fingerprint: B256,
    /// What a call of the program costs beside the interpreter.
    pub(crate) overhead: u64,
    /// What its constructor took.
    pub(crate) deployment_gas: u64,
    errors: revert::Errors,
}

/// Osaka without limits on size, in the first block, as in a forge test.
fn new_evm(state: InMemoryDB) -> Evm {
    let mut cfg = CfgEnv::new_with_spec(SpecId::OSAKA);
    cfg.tx_gas_limit_cap = Some(u64::MAX);
    cfg.limit_contract_code_size = Some(usize::MAX);
    let mut evm = Context::mainnet().with_db(state).with_cfg(cfg).build_mainnet();
    evm.ctx.block.number = U256::ONE;
    evm.instruction.insert_instruction(opcode::GAS, Instruction::new(watched_gas), GAS_PRICE);
    evm
}

fn watched_gas(context: InstructionContext<'_, MainnetContext<InMemoryDB>, EthInterpreter>) -> InstructionExecResult {
    if !matches!(context.interpreter.bytecode.opcode(), opcode::CALL | opcode::STATICCALL | opcode::DELEGATECALL) {
        HAS_READ_GAS.set(true);
    }
    instructions::system::gas(context)
}

/// The data that a call returned, or else how it ended, as a clause.
fn returned(result: ExecutionResult, gas: u64, errors: &revert::Errors) -> Result<Bytes, String> {
    match result {
        ExecutionResult::Success { output, .. } => Ok(output.into_data()),
        ExecutionResult::Revert { output, .. } if output == MissingOutput::SELECTOR[..] => {
            Err("the program gave no answer within its limits".to_owned())
        }
        ExecutionResult::Revert { output, .. } => Err(format!("it reverted {}", errors.describe(&output))),
        ExecutionResult::Halt { reason: HaltReason::OutOfGas(_), .. } => Err(format!("it used up its {gas} gas")),
        ExecutionResult::Halt { reason, .. } => Err(format!("it halted with {reason:?}")),
    }
}

impl Contract {
    pub(crate) fn deploy(deployment: &Deployment, gas: u64) -> Result<Self> {
        let errors = &deployment.errors;
        let mut state = InMemoryDB::default();
        state.insert_account_info(PROGRAM, AccountInfo::default().with_code(Bytecode::new_legacy(PROGRAM_CODE.into())));
        let mut evm = new_evm(state);
        let transaction = |kind: TxKind, data: Bytes, nonce: usize| TxEnv {
            caller: DEPLOYER,
            kind,
            data,
            gas_limit: DEPLOYMENT_GAS,
            nonce: nonce as u64,
            ..TxEnv::default()
        };
        let mut deployment_gas = 0;
        for (nonce, creation) in deployment.libraries.iter().chain([&deployment.creation]).enumerate() {
            let result =
                evm.transact_commit(transaction(TxKind::Create, creation.clone(), nonce)).map_err(Error::input)?;
            deployment_gas = result.gas().total_gas_spent();
            returned(result, DEPLOYMENT_GAS, errors)
                .map_err(|cause| Error::input(format!("it cannot be deployed: {cause}")))?;
        }

        let nonce = deployment.libraries.len();
        let address = DEPLOYER.create(nonce as u64);
        let asking = transaction(address.into(), scenariosCall.abi_encode().into(), nonce + 1);
        let answer = returned(evm.transact(asking).map_err(Error::input)?.result, DEPLOYMENT_GAS, errors)
            .and_then(|data| scenariosCall::abi_decode_returns(&data).map_err(|_| "it returned no number".to_owned()));
        let count = answer.map_err(|cause| Error::input(cause).at("scenarios()"))?.saturating_to();
        let state = Arc::new(evm.ctx.db_ref().clone());
        let fingerprint = keccak256(format!("{:?} {} {gas}", deployment.libraries, deployment.creation));
        Ok(Self {
            state,
            address,
            count,
            gas,
            peak_gas: Arc::default(),
            fingerprint,
            overhead: 0,
            deployment_gas,
            errors: errors.clone(),
        })
    }

    /// The same with only its first scenarios.
    pub(crate) fn with_at_most(self, count: usize) -> Self {
        Self { count: self.count.min(count), ..self }
    }
}

impl Fitness for Contract {
    fn scenarios(&self) -> usize {
        self.count
    }

    fn score(&self, scenario: usize, program: &mut Player) -> Result<Miss> {
        let idle = IDLE.take().filter(|(state, _)| Arc::ptr_eq(state, &self.state));
        let (state, mut evm) = idle.unwrap_or_else(|| (self.state.clone(), Box::new(new_evm((*self.state).clone()))));
        let data = scoreCall { program: PROGRAM, scenario: U256::from(scenario) }.abi_encode().into();
        let tx = &mut evm.ctx.tx;
        (tx.caller, tx.kind, tx.data, tx.gas_limit) = (DEPLOYER, self.address.into(), data, self.gas);

        HAS_READ_GAS.set(false);
        let mut server = Server { program, overhead: self.overhead, least_gas: u64::MAX, fault: None };
        let result = server.load_accounts(&mut evm).and_then(|()| server.run_system_call(&mut evm));
        // Nothing is committed, so the next scenario starts from the state after deployment.
        evm.finalize();
        IDLE.set(Some((state, evm)));
        if let Some(fault) = server.fault {
            return Err(fault);
        }

        let result = result.map_err(Error::failed)?;
        let spent = result.gas().total_gas_spent();
        if result.is_success() && spent > self.peak_gas.load(Ordering::Relaxed) {
            self.peak_gas.fetch_max(spent, Ordering::Relaxed);
        }
        // With three quarters of the gas to spare, and no call that was given little, a dearer program changes nothing.
        let has_room = spent < self.gas / 4 && server.least_gas > self.gas / 2;
        let repeats_below = if has_room && !HAS_READ_GAS.get() { self.gas / 4 } else { 0 };
        let size = match returned(result, self.gas, &self.errors) {
            Ok(data) => {
                scoreCall::abi_decode_returns(&data).map_or(Size::Worst("it returned no number".into()), Size::Whole)
            }
            Err(cause) => Size::Worst(cause.into()),
        };
        Ok(Miss { size, repeats_below })
    }
}

/// Runs the frames of one scenario.
struct Server<'a, 'b> {
    program: &'a mut Player<'b>,
    overhead: u64,
    /// The least that a call of the program was given.
    least_gas: u64,
    fault: Option<Error>,
}

impl Server<'_, '_> {
    fn answer(&mut self, call: &CallInputs, calldata: &[u8]) -> CallOutcome {
        self.least_gas = self.least_gas.min(call.gas_limit);
        let inputs = runCall::abi_decode(calldata)
            .map_err(|_| Error::input("it calls the program other than by `run(int256[])`"));
        let (result, output) = match inputs.and_then(|call| Ok(self.program.run(&call.inputs)?.map(<[_]>::to_vec))) {
            Ok(Some(outputs)) => (InstructionResult::Return, runCall::abi_encode_returns(&outputs)),
            Ok(None) => (InstructionResult::Revert, MissingOutput::SELECTOR.into()),
            Err(fault) => {
                self.fault.get_or_insert(fault);
                (InstructionResult::Revert, Vec::new())
            }
        };
        let mut gas = Gas::new(call.gas_limit);
        let result = if gas.record_regular_cost(self.program.usage.last_gas + self.overhead) {
            InterpreterResult::new(result, output.into(), gas)
        } else {
            InterpreterResult::new_oog(call.gas_limit, call.reservoir)
        };
        CallOutcome::new(result, call.return_memory_offset.clone())
    }
}

impl Handler for Server<'_, '_> {
    type Evm = Evm;
    type Error = EVMError<Infallible>;
    type HaltReason = HaltReason;

    fn run_exec_loop(&mut self, evm: &mut Evm, first: FrameInit) -> Result<FrameResult, Self::Error> {
        if let ItemOrResult::Result(result) = evm.frame_init(first)? {
            return Ok(result);
        }
        loop {
            let result = match evm.frame_run()? {
                ItemOrResult::Result(result) => result,
                ItemOrResult::Item(FrameInit { frame_input: FrameInput::Call(call), .. })
                    if call.bytecode_address == PROGRAM && !call.transfers_value() =>
                {
                    FrameResult::Call(self.answer(&call, &call.input.as_bytes(&evm.ctx)))
                }
                ItemOrResult::Item(frame) => match evm.frame_init(frame)? {
                    ItemOrResult::Item(_) => continue,
                    ItemOrResult::Result(result) => result,
                },
            };
            if let Some(result) = evm.frame_return_result(result)? {
                return Ok(result);
            }
        }
    }
}
