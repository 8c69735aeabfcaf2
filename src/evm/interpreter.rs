//! A language's two twins behind one handle.

use std::sync::Arc;

use alloy_primitives::{Address, Bytes, I256};
use alloy_sol_types::SolCall;
use revm::database::InMemoryDB;
use serde::{Deserialize, Serialize};

use super::host::Host;
use super::{Contracts, released};
use crate::lang::Contract;
use crate::lang::machine::{Config, Exit, Machine, Status, Trial, runCall};
use crate::lang::meter::GasTable;
use crate::lang::{Lang, Program};
use crate::{Error, Result};

/// Which twin executes programs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// The Rust twin, which predicts gas.
    #[default]
    Native,
    /// The contract on revm, which measures it.
    Evm,
}

/// The result of one run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Why it ended.
    pub status: Status,
    /// The steps taken.
    pub steps: u32,
    /// The execution gas of the call, measured on revm.
    pub gas: u64,
    /// The outputs, cut off before the first that has no value.
    pub outputs: Vec<I256>,
}

/// One language's contract, deployed, with its native twin. Clones are cheap and can go to any thread.
#[derive(Clone, Debug)]
pub struct Interpreter {
    lang: Lang,
    address: Address,
    state: Arc<InMemoryDB>,
    prices: Arc<[i32]>,
    /// Whether the contract is that of version 0.1.0, and today's differs.
    is_of_first_release: bool,
    /// Whether the contract is the one that this crate has, as are the contracts beside it.
    pub(super) is_shipped: bool,
}

impl Interpreter {
    /// Deploys the embedded contract.
    ///
    /// # Errors
    /// When the deployment fails.
    pub fn new(lang: Lang) -> Result<Self> {
        Self::with_contracts(lang, &Contracts::Embedded)
    }

    /// Deploys the contract from the given source. The native twin stays as it is.
    ///
    /// # Errors
    /// When the sources do not compile or deploy.
    pub fn with_contracts(lang: Lang, contracts: &Contracts) -> Result<Self> {
        let deployed = Self::deploy(lang, &contracts.creation(&lang.0.facts().contract)?)?;
        Ok(Self { is_shipped: *contracts == Contracts::Embedded, ..deployed })
    }

    /// Deploys a contract if it is that of an earlier release, and gives the twin its prices.
    pub(crate) fn released(lang: Lang, contract: &Contract) -> Result<Option<Self>> {
        let Some((commit, table)) = released::of(contract).and_then(|it| Some((it.commit, it.gas_table?))) else {
            return Ok(None);
        };
        let table: GasTable = serde_json::from_str(table).map_err(Error::failed)?;
        let prices = table.scaled(&lang.0.events()).into();
        let deployed = Self::deploy(lang, &Contracts::Embedded.creation(contract)?)?;
        Ok(Some(Self { prices, is_of_first_release: commit == released::FIRST, ..deployed }))
    }

    pub(crate) fn deploy(lang: Lang, creation: &[u8]) -> Result<Self> {
        let mut host = Host::default();
        let address = host.deploy(creation).map_err(|error| error.at(lang.0.facts().contract.name))?;
        let prices = lang.gas_table().scaled(&lang.0.events()).into();
        Ok(Self {
            lang,
            address,
            state: Arc::new(host.state().clone()),
            prices,
            is_of_first_release: false,
            is_shipped: false,
        })
    }

    /// An instruction of this bytecode that the twin has and this contract does not.
    pub(crate) fn lacks(&self, code: &[u8]) -> Option<&'static str> {
        self.lang.0.newer_instruction(code).filter(|_| self.is_of_first_release)
    }

    /// The language that it runs.
    #[must_use]
    pub fn lang(&self) -> Lang {
        self.lang
    }

    /// Runs a program on both twins. Of a sequence it returns the first 20 terms.
    ///
    /// # Errors
    /// When the inputs do not suit the program, or the twins disagree.
    pub fn run(&self, program: &Program, inputs: &[I256]) -> Result<Outcome> {
        self.check_lang(program)?;
        let mut program = program.clone();
        program.declare(inputs.iter().map(|_| crate::Kind::Integer));
        program.signature.inputs.check_count(inputs.len())?;
        let trial = program.plain_trial(inputs, super::DEFAULT_TERMS)?;
        let (exit, gas, outputs) = self.on_evm().run_trial(&trial);
        let (native_exit, _, native_outputs) = self.machine(Backend::Native).run_trial(&trial);
        if (exit, &outputs) != (native_exit, &native_outputs) {
            return Err(Error::failed("the contract and the native twin disagree"));
        }
        Ok(Outcome { status: exit.status, steps: exit.steps, gas, outputs })
    }

    pub(super) fn prices(&self) -> &[i32] {
        &self.prices
    }

    /// Whether the two are clones of one deployment.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.state, &other.state)
    }

    pub(crate) fn check_lang(&self, program: &Program) -> Result<()> {
        if program.lang == self.lang {
            return Ok(());
        }
        Err(Error::input(format!("the {} interpreter cannot run a {} program", self.lang, program.lang)))
    }

    /// An evaluator for this thread.
    pub(crate) fn machine(&self, backend: Backend) -> Box<dyn Machine> {
        match backend {
            Backend::Native if self.lang.0.has_twin() => {
                let mut twin = self.lang.0.twin();
                twin.set_prices(&self.prices);
                twin
            }
            Backend::Native | Backend::Evm => Box::new(self.on_evm()),
        }
    }

    pub(crate) fn on_evm(&self) -> OnEvm {
        OnEvm { host: Host::new((*self.state).clone()), address: self.address, trial: Trial::default() }
    }
}

/// The contract on one thread's revm.
pub(crate) struct OnEvm {
    host: Host,
    address: Address,
    trial: Trial,
}

impl OnEvm {
    /// The contract's whole final state, or `None` if it reverts.
    pub(crate) fn inspect(&mut self, trial: &Trial) -> Option<Bytes> {
        self.host.call(self.address, trial.inspect_calldata().into()).output
    }
}

impl Machine for OnEvm {
    fn load(&mut self, code: &[u8], config: &Config) {
        code.clone_into(&mut self.trial.code);
        self.trial.config = config.clone();
    }

    fn run(&mut self, inputs: &[I256], outputs: &mut Vec<I256>) -> (Exit, u64) {
        inputs.clone_into(&mut self.trial.inputs);
        let reply = self.host.call(self.address, self.trial.run_calldata().into());
        let Some(answer) = reply.output.and_then(|output| runCall::abi_decode_returns_validate(&output).ok()) else {
            outputs.clear();
            return (Exit { status: Status::Reverted, steps: 0 }, reply.gas);
        };
        *outputs = answer.outputs;
        (Exit { status: Status::from_code(answer.status), steps: answer.steps.saturating_to() }, reply.gas)
    }
}
