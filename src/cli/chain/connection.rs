//! The flags that choose a chain, a key and the contracts there.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use alloy_primitives::Address;
use alloy_signer_local::PrivateKeySigner;
use tempfile::NamedTempFile;

use super::consent;
use crate::chain::arena::{self, TaskId};
use crate::chain::execution::ExecutionId;
use crate::chain::population::{self, RunId};
use crate::chain::world::WorldId;
use crate::chain::{ARENA, Chain, Embedded, GENE_WORLD, Node, NodeOptions, POPULATION, locate};
use crate::cli::Global;
use crate::cli::output;
use crate::cli::secrets::{self, KEY_VARIABLE, PASSWORD_VARIABLE, URL_VARIABLE};
use crate::evm::runner::PUSH3_RUNNER;
use crate::lang::Contract;
use crate::{Contracts, Error, Result, files, text};

const DEFAULT_STATE: &str = "evolvm-chain.json";

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Chain")]
pub(super) struct ChainArgs {
    #[arg(long, global = true, value_name = "URL")]
    #[arg(help = format!("A node's JSON-RPC endpoint [default: {URL_VARIABLE}, else the embedded chain]"))]
    rpc_url: Option<String>,
    /// Use the embedded chain in this file [default: evolvm-chain.json]
    #[arg(long, global = true, value_name = "FILE", conflicts_with = "rpc_url")]
    state: Option<PathBuf>,
    #[arg(long, global = true, value_name = "FILE", help = format!("An encrypted key [default: the key in {KEY_VARIABLE}]"))]
    keystore: Option<PathBuf>,
    #[arg(long, global = true, value_name = "FILE")]
    #[arg(help = format!("The keystore's password [default: {PASSWORD_VARIABLE}, else a prompt]"))]
    password_file: Option<PathBuf>,
    /// The most to pay for one gas, tip included, such as 30gwei [default: what the node suggests]
    #[arg(long, global = true, value_name = "PRICE", value_parser = consent::price)]
    max_fee: Option<u128>,
    /// Send without asking, whatever it costs within --max-fee
    #[arg(long, global = true)]
    yes: bool,
    /// How long to keep trying for an answer, or to wait for a receipt
    #[arg(long, global = true, value_name = "TIME", default_value = "2m", value_parser = humantime::parse_duration)]
    timeout: Duration,
    /// The Arena's address [default: where `chain deploy` puts it]
    #[arg(long, global = true, value_name = "ADDRESS")]
    arena: Option<Address>,
}

/// The addresses that only `evolvm chain` needs.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(next_help_heading = "Chain")]
#[expect(clippy::struct_field_names, reason = "they are the names of the flags")]
pub(super) struct AddressArgs {
    /// The Population's address [default: likewise]
    #[arg(long, global = true, value_name = "ADDRESS")]
    population_contract: Option<Address>,
    /// The Gene world contract's address [default: likewise]
    #[arg(long, global = true, value_name = "ADDRESS")]
    world_contract: Option<Address>,
    /// The Push3 runner's address [default: likewise]
    #[arg(long, global = true, value_name = "ADDRESS")]
    runner_contract: Option<Address>,
}

/// A chain, and where the contracts are on it.
pub(super) struct Connection {
    chain: Box<dyn Chain>,
    /// Whether the chain outlives this process.
    pub(super) lasting: bool,
    pub(super) sources: Contracts,
    /// What this process has deployed away from the standard addresses.
    pub(super) deployed: Vec<(&'static str, Address)>,
    arena: Option<Address>,
    addresses: AddressArgs,
}

impl ChainArgs {
    /// Refuses a secret in the place of a file, before a message repeats it or a result stores it.
    pub(super) fn check(&self) -> Result<()> {
        let files = [
            ("--keystore", &self.keystore, format!("the key itself goes in {KEY_VARIABLE}")),
            ("--password-file", &self.password_file, format!("the password itself goes in {PASSWORD_VARIABLE}")),
        ];
        for (flag, path, advice) in files {
            if let Some(path) = path.as_deref().filter(|path| *path != Path::new("-"))
                && let Err(cause) = path.metadata()
            {
                return Err(Error::input(format!("cannot read the file that {flag} names: {cause}; {advice}")));
            }
        }
        if self.state.as_ref().is_some_and(|path| !path.exists() && secrets::looks_like_key(&path.to_string_lossy())) {
            return Err(Error::input(format!("--state takes a file; a key goes in {KEY_VARIABLE}")));
        }
        Ok(())
    }

    /// Either flag goes before the environment.
    fn url(&self) -> Option<&str> {
        let inherited = secrets::get().url.as_deref().filter(|_| self.state.is_none());
        self.rpc_url.as_deref().or(inherited)
    }

    /// The chain that the user names. For none, `lasting` chooses between the default file and memory.
    pub(super) fn connect(&self, addresses: AddressArgs, global: &Global, lasting: bool) -> Result<Connection> {
        let chain: Box<dyn Chain> = match self.url() {
            Some(url) => Box::new(self.node(url)?),
            None => Box::new(self.embedded(lasting)?),
        };
        let lasting = lasting || self.url().is_some() || self.state.is_some();
        Ok(Connection {
            chain,
            lasting,
            sources: global.contracts(),
            deployed: Vec::new(),
            arena: self.arena,
            addresses,
        })
    }

    fn node(&self, url: &str) -> Result<Node> {
        let args = self.clone();
        let yes = self.yes;
        let options = NodeOptions {
            timeout: self.timeout,
            max_fee: self.max_fee,
            find_key: Box::new(move || args.key()),
            confirm: Box::new(move |quote, stop| consent::confirm(quote, yes, stop)),
            notify: |note| output::note(note),
        };
        Node::connect(url, options)
    }

    fn embedded(&self, lasting: bool) -> Result<Embedded> {
        let advice = format!("name a node with --rpc-url or {URL_VARIABLE}");
        if self.keystore.is_some() {
            return Err(Error::input(format!("the embedded chain takes no --keystore; {advice}")));
        }
        let Some(path) = self.state.as_deref().or(lasting.then_some(Path::new(DEFAULT_STATE))) else {
            output::note(format!("Using the embedded chain, in memory. For a real one, {advice}."));
            return Ok(Embedded::default());
        };
        output::note(format!("Using the embedded chain in {}. For a real one, {advice}.", path.display()));
        Embedded::open(path, |note| output::note(note))
    }

    /// No message shows any part of a key.
    fn key(&self) -> Result<Option<PrivateKeySigner>> {
        if let Some(path) = &self.keystore {
            let checked = checked_keystore(path)?;
            let key = PrivateKeySigner::decrypt_keystore(checked.path(), self.password()?);
            return key.map(Some).map_err(|_| Error::reading(path, "the password is wrong, or it is no keystore"));
        }
        let Some(text) = &secrets::get().key else { return Ok(None) };
        let key = text.trim().parse();
        key.map(Some).map_err(|_| Error::input(format!("{KEY_VARIABLE} is not a private key of 64 hex digits")))
    }

    fn password(&self) -> Result<String> {
        if let Some(path) = &self.password_file {
            return Ok(text::decode(&files::read(path, 1 << 20)?).trim_end_matches('\n').to_owned());
        }
        let prompt = || io::stdin().is_terminal().then(|| rpassword::prompt_password("Keystore password: ").ok())?;
        secrets::get().password.clone().or_else(prompt).ok_or_else(|| {
            Error::input(format!("the keystore needs a password: give --password-file or set {PASSWORD_VARIABLE}"))
        })
    }
}

/// A copy of a keystore, still encrypted, that the decrypter can take. That reads only a path, knows
/// only one of the two usual spellings of `crypto`, and panics on a short key or vector.
fn checked_keystore(path: &Path) -> Result<NamedTempFile> {
    let text = text::decode(&files::read(path, 1 << 20)?).replacen("\"Crypto\"", "\"crypto\"", 1);
    let crypto = &serde_json::from_str::<serde_json::Value>(&text).unwrap_or_default()["crypto"];
    let vector = crypto["cipherparams"]["iv"].as_str().unwrap_or_default();
    if crypto["kdfparams"]["dklen"].as_u64() < Some(32) || vector.len() < 32 {
        return Err(Error::reading(path, "it is no keystore of version 3"));
    }
    let copy = NamedTempFile::new().and_then(|mut copy| copy.write_all(text.as_bytes()).map(|()| copy));
    copy.map_err(|cause| Error::writing(&std::env::temp_dir(), cause))
}

impl Connection {
    pub(super) fn chain(&mut self) -> &mut dyn Chain {
        self.chain.as_mut()
    }

    /// The addresses of a contract's versions on this chain: at least one, the newest first.
    fn locate_all(&mut self, contract: &Contract, named: Option<Address>) -> Result<Vec<Address>> {
        let own = self.deployed.iter().find(|(name, _)| *name == contract.name).map(|(_, address)| *address);
        locate(self.chain.as_mut(), &self.sources, contract, named.or(own))
    }

    /// The address of the newest version of a contract on this chain.
    pub(super) fn locate(&mut self, contract: &Contract, named: Option<Address>) -> Result<Address> {
        Ok(self.locate_all(contract, named)?[0])
    }

    /// At least one, the newest first.
    pub(super) fn arenas(&mut self) -> Result<Vec<Address>> {
        self.locate_all(&ARENA, self.arena)
    }

    /// At least one, the newest first.
    pub(super) fn populations(&mut self) -> Result<Vec<Address>> {
        self.locate_all(&POPULATION, self.addresses.population_contract)
    }

    pub(super) fn gene_world(&mut self) -> Result<Address> {
        self.locate(&GENE_WORLD, self.addresses.world_contract)
    }

    pub(super) fn runner(&mut self) -> Result<Address> {
        self.locate(&PUSH3_RUNNER, self.addresses.runner_contract)
    }

    pub(super) fn execution(&mut self, number: u64) -> Result<ExecutionId> {
        Ok(ExecutionId { contract: self.runner()?, number })
    }

    pub(super) fn task(&mut self, number: u64) -> Result<TaskId> {
        let arenas = self.arenas()?;
        let found = arena::find(self.chain(), &arenas, number)?;
        if let Some(TaskId { arena, .. }) = found.get(1) {
            output::warn(format!("an older Arena has a later task with the number {number}; --arena {arena} picks it"));
        }
        Ok(found[0])
    }

    pub(super) fn run(&mut self, number: u64) -> Result<RunId> {
        let populations = self.populations()?;
        let found = population::find(self.chain(), &populations, number)?;
        if let Some(RunId { population, .. }) = found.get(1) {
            output::warn(format!(
                "an older Population has a later run with the number {number}; --population-contract {population} picks it"
            ));
        }
        Ok(found[0])
    }

    pub(super) fn world(&mut self, number: u64) -> Result<WorldId> {
        Ok(WorldId { contract: self.gene_world()?, number })
    }
}
