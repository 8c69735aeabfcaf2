//! One call on revm in a given world, with all that its caller could see of it.

use std::collections::BTreeMap;
use std::convert::Infallible;

use alloy_primitives::{Bytes, LogData, TxKind, U256};
use revm::context::CfgEnv;
use revm::context::result::{EVMError, ExecutionResult, HaltReason};
use revm::handler::{Handler, MainnetHandler};
use revm::inspector::InspectorHandler;
use revm::interpreter::Interpreter;
use revm::interpreter::interpreter_types::Jumps;
use revm::primitives::hardfork::SpecId;
use revm::{Context, ExecuteEvm, Inspector, MainBuilder, MainContext};

use super::host::{Host, TX_GAS_CAP};

/// What a call starts from, beside its code and its calldata.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setting {
    /// What each opcode that reads the context gives, such as `TIMESTAMP`.
    pub(crate) context: Vec<(u8, U256)>,
    /// Any other slot holds 0.
    pub(crate) storage: Vec<(U256, U256)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Observed {
    Returned {
        data: Bytes,
        /// The slots that have changed.
        storage: BTreeMap<U256, U256>,
        logs: Vec<LogData>,
    },
    Reverted(Bytes),
    /// It needs more gas than a transaction has, or breaks a rule of the EVM.
    Halted,
}

/// Gives the context's opcodes their values, which need not be those of a valid block.
struct Answers<'a> {
    context: &'a [(u8, U256)],
    opcode: u8,
}

impl<Ctx> Inspector<Ctx> for Answers<'_> {
    fn step(&mut self, interpreter: &mut Interpreter, _: &mut Ctx) {
        self.opcode = interpreter.bytecode.opcode();
    }

    fn step_end(&mut self, interpreter: &mut Interpreter, _: &mut Ctx) {
        let answer = self.context.iter().find(|(opcode, _)| *opcode == self.opcode);
        if let Some(((_, value), top)) = answer.zip(interpreter.stack.data_mut().last_mut()) {
            *top = *value;
        }
    }
}

pub(crate) fn observe(code: &[u8], calldata: Bytes, setting: &Setting) -> Observed {
    measure(code, calldata, setting).0
}

/// With the gas of its execution. Every slot of storage starts cold.
pub(crate) fn measure(code: &[u8], calldata: Bytes, setting: &Setting) -> (Observed, u64) {
    let mut host = Host::default();
    let address = host.install(code);
    let mut state = host.state().clone();
    state.cache.accounts.entry(address).or_default().storage.extend(setting.storage.iter().copied());
    let context = Context::mainnet().with_db(state).with_cfg(CfgEnv::new_with_spec(SpecId::OSAKA));
    let mut evm = context.build_mainnet_with_inspector(Answers { context: &setting.context, opcode: 0 });
    evm.ctx.tx.kind = TxKind::Call(address);
    evm.ctx.tx.data = calldata;
    evm.ctx.tx.gas_limit = TX_GAS_CAP;
    let mut handler = MainnetHandler::<_, EVMError<Infallible>, _>::default();
    let result = handler.load_accounts(&mut evm).and_then(|()| handler.inspect_run_system_call(&mut evm));
    let gas = result.as_ref().map_or(0, |result| result.gas().total_gas_spent());
    let observed = match result {
        Ok(ExecutionResult::Success { output, logs, .. }) => {
            let accounts = evm.finalize();
            let changed = accounts.get(&address).into_iter().flat_map(revm::state::Account::changed_storage_slots);
            Observed::Returned {
                data: output.into_data(),
                storage: changed.map(|(key, slot)| (*key, slot.present_value)).collect(),
                logs: logs.into_iter().map(|log| log.data).collect(),
            }
        }
        Ok(ExecutionResult::Revert { output, .. }) => Observed::Reverted(output),
        Ok(ExecutionResult::Halt { reason: HaltReason::InvalidFEOpcode, .. }) => Observed::Reverted(Bytes::new()),
        Ok(ExecutionResult::Halt { .. }) | Err(_) => Observed::Halted,
    };
    (observed, gas)
}
