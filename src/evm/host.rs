//! revm in this process, under Osaka rules.

use std::convert::Infallible;

use alloy_primitives::{Address, Bytes, TxKind, U256, keccak256};
use revm::context::result::{EVMError, ExecutionResult};
use revm::context::{CfgEnv, ContextTr, TxEnv};
use revm::database::InMemoryDB;
use revm::handler::{Handler, MainnetContext, MainnetHandler};
use revm::primitives::hardfork::SpecId;
use revm::state::{AccountInfo, Bytecode};
use revm::{Context, ExecuteCommitEvm, ExecuteEvm, MainBuilder, MainContext, MainnetEvm};

use crate::{Error, Result};

/// The most gas that one transaction may use (EIP-7825).
pub(crate) const TX_GAS_CAP: u64 = 1 << 24;
/// The gas of every transaction before it executes anything.
pub(crate) const BASE_GAS: u64 = 21_000;
/// The gas of a view call: enough for the highest step limit, and an end to a contract that loops.
const CALL_GAS: u64 = 1 << 37;
const DEPLOYER: Address = Address::repeat_byte(0xe0);

/// The gas for a transaction's calldata, before the floor of EIP-7623.
pub(crate) fn calldata_gas(calldata: &[u8]) -> u64 {
    calldata.iter().map(|byte| if *byte == 0 { 4 } else { 16 }).sum()
}

/// What a view call gave.
#[derive(Clone, Debug)]
pub(crate) struct Reply {
    /// `None` after a revert or a halt.
    pub(crate) output: Option<Bytes>,
    /// Execution gas, with no transaction cost.
    pub(crate) gas: u64,
}

/// One EVM with its state. It stays on its thread; [`Host::state`] can start others.
pub(crate) struct Host {
    evm: MainnetEvm<MainnetContext<InMemoryDB>>,
}

impl Default for Host {
    fn default() -> Self {
        Self::new(InMemoryDB::default())
    }
}

impl Host {
    pub(crate) fn new(state: InMemoryDB) -> Self {
        let mut cfg = CfgEnv::new_with_spec(SpecId::OSAKA);
        // Callers of `transact` apply the cap, so that view calls and other chains can go past it.
        cfg.tx_gas_limit_cap = Some(u64::MAX);
        Self { evm: Context::mainnet().with_db(state).with_cfg(cfg).build_mainnet() }
    }

    pub(crate) fn state(&self) -> &InMemoryDB {
        self.evm.ctx.db_ref()
    }

    /// Deploys a contract within the limits of a real chain.
    pub(crate) fn deploy(&mut self, creation: &[u8]) -> Result<Address> {
        let result = self.transact(DEPLOYER, TxKind::Create, Bytes::copy_from_slice(creation), TX_GAS_CAP)?;
        result
            .created_address()
            .filter(|_| result.is_success())
            .ok_or_else(|| Error::failed(format!("deployment failed: {result}")))
    }

    /// Puts runtime code at an address of its own, with no constructor and no limit on its size.
    pub(crate) fn install(&mut self, code: &[u8]) -> Address {
        let address = Address::from_word(keccak256(code));
        let account = AccountInfo::default().with_code(Bytecode::new_legacy(Bytes::copy_from_slice(code)));
        self.evm.ctx.db_mut().insert_account_info(address, account);
        address
    }

    /// Executes a transaction, free of charge, and keeps its changes.
    pub(crate) fn transact(&mut self, from: Address, to: TxKind, data: Bytes, gas: u64) -> Result<ExecutionResult> {
        let nonce = self.state().cache.accounts.get(&from).map_or(0, |account| account.info.nonce);
        let tx = TxEnv { caller: from, kind: to, data, gas_limit: gas, nonce, ..TxEnv::default() };
        // Drop what view calls left in the journal.
        self.evm.finalize();
        self.evm.transact_commit(tx).map_err(|cause| Error::failed(format!("the EVM refused a transaction: {cause}")))
    }

    /// Calls a view function as a transaction would, with every other account cold, but without a
    /// transaction's checks and charges.
    pub(crate) fn call(&mut self, to: Address, data: Bytes) -> Reply {
        match self.simulate(to, data) {
            Some(ExecutionResult::Success { output, gas, .. }) => {
                Reply { output: Some(output.into_data()), gas: gas.total_gas_spent() }
            }
            failure => Reply { output: None, gas: failure.map_or(0, |failure| failure.gas().total_gas_spent()) },
        }
    }

    /// [`Self::call`], with the data of a revert.
    pub(crate) fn simulate(&mut self, to: Address, data: Bytes) -> Option<ExecutionResult> {
        self.simulate_within(to, data, CALL_GAS)
    }

    pub(crate) fn simulate_within(&mut self, to: Address, data: Bytes, gas: u64) -> Option<ExecutionResult> {
        let tx = &mut self.evm.ctx.tx;
        (tx.caller, tx.kind, tx.data, tx.gas_limit) = (DEPLOYER, TxKind::Call(to), data, gas);
        let mut handler = MainnetHandler::<_, EVMError<Infallible>, _>::default();
        handler.load_accounts(&mut self.evm).and_then(|()| handler.run_system_call(&mut self.evm)).ok()
    }

    pub(crate) fn set_block_number(&mut self, number: u64) {
        self.evm.ctx.block.number = U256::from(number);
    }
}
