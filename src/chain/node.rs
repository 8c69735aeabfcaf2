//! A chain behind JSON-RPC.

use std::time::{Duration, Instant};

use alloy_network::{EthereumWallet, NetworkTransactionBuilder};
use alloy_primitives::{Address, B256, Bytes, TxKind, U256};
use alloy_provider::{Provider, ProviderBuilder, RootProvider};
use alloy_rpc_types_eth::{TransactionInput, TransactionReceipt, TransactionRequest};
use alloy_signer_local::PrivateKeySigner;
use alloy_sol_types::SolError;
use alloy_transport::{RpcError, TransportError};
use reqwest::Url;
use tokio::runtime::Runtime;

use super::abi::{Faults, explain};
use super::{Chain, Receipt};
use crate::evm::host::TX_GAS_CAP;
use crate::text::shown;
use crate::{Error, Result};

/// The chain IDs of anvil and Hardhat, and of `geth --dev`.
const DEVELOPMENT_CHAINS: [u64; 2] = [31_337, 1_337];
const FIRST_POLL: Duration = Duration::from_millis(10);
const SLOWEST_POLL: Duration = Duration::from_secs(2);
/// A transaction that the node has not known for this long was dropped. Behind a load balancer a
/// new one can be unknown for a moment.
const FORGOTTEN: Duration = Duration::from_secs(20);

/// What a transaction will cost.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quote<'a> {
    pub(crate) purpose: &'a str,
    pub(crate) chain_id: u64,
    pub(crate) sender: Address,
    pub(crate) gas_limit: u64,
    /// The most that it can cost, in wei.
    pub(crate) max_cost: U256,
}

/// Agrees to a transaction, or refuses it with an error.
type Confirm = Box<dyn Fn(&Quote) -> Result<()>>;
/// Finds the user's key, if there is one. It is asked at most once, and only by a command that sends.
type FindKey = Box<dyn FnOnce() -> Result<Option<PrivateKeySigner>>>;

pub(crate) struct Node {
    runtime: Runtime,
    provider: RootProvider,
    url: Url,
    timeout: Duration,
    chain_id: u64,
    confirm: Confirm,
    find_key: Option<FindKey>,
    key: Option<PrivateKeySigner>,
}

fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse::<std::net::IpAddr>().is_ok_and(|address| address.is_loopback())
}

impl Node {
    /// `timeout` bounds each request, and the wait for each transaction.
    pub(crate) fn connect(url: &str, timeout: Duration, find_key: FindKey, confirm: Confirm) -> Result<Self> {
        let url = Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or_else(|| Error::input("--rpc-url must be a URL that starts with http:// or https://"))?;
        // This fails only when a provider is installed already.
        #[allow(deprecated, reason = "the other provider, which has post-quantum key exchange, is a large C build")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let client = reqwest::Client::builder().timeout(timeout).redirect(reqwest::redirect::Policy::none());
        let client = if is_loopback(&url) { client.no_proxy() } else { client };
        // Plain HTTP must work on a machine that has no certificates.
        let client = if url.scheme() == "http" { client.tls_certs_only([]) } else { client };
        let provider = ProviderBuilder::default().connect_reqwest(client.build().map_err(Error::failed)?, url.clone());
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(Error::failed)?;
        let find_key = Some(find_key);
        let mut node = Self { runtime, provider, url, timeout, chain_id: 0, confirm, find_key, key: None };
        node.chain_id = node.ask(node.provider.get_chain_id())?;
        Ok(node)
    }

    fn is_development(&self) -> bool {
        is_loopback(&self.url) && DEVELOPMENT_CHAINS.contains(&self.chain_id)
    }

    fn ask<T>(&self, request: impl IntoFuture<Output = Result<T, TransportError>>) -> Result<T> {
        self.runtime.block_on(async { request.await }).map_err(|error| self.describe(&error))
    }

    /// Names the node by its origin alone, since the rest of a URL often holds an API key.
    fn describe(&self, error: &TransportError) -> Error {
        if let Some(data) = error.as_error_resp().and_then(|answer| answer.try_data_as::<Bytes>()?.ok()) {
            return explain(&data);
        }
        let causes = || std::iter::successors(Some(error as &dyn std::error::Error), |cause| cause.source());
        let http = causes()
            .find_map(|cause| cause.downcast_ref::<reqwest::Error>())
            .or_else(|| error.as_transport_err()?.as_custom()?.downcast_ref::<reqwest::Error>());
        let what = match (error, http) {
            (RpcError::ErrorResp(answer), _) => format!("refused: {}", shown(&answer.message)),
            (_, Some(http)) if http.is_timeout() => format!("did not answer within {}", self.patience()),
            (_, Some(_)) => {
                let root = causes().last().filter(|root| !root.is::<reqwest::Error>());
                format!("cannot be reached: {}", root.map_or_else(|| "no answer".to_owned(), ToString::to_string))
            }
            (RpcError::Transport(kind), _) if let Some(http) = kind.as_http_error() => {
                format!("answered with HTTP status {}", http.status)
            }
            _ => "gave an answer that is not Ethereum JSON-RPC".to_owned(),
        };
        Error::failed(format!("the node at {} {what}", self.url.origin().ascii_serialization()))
    }

    fn patience(&self) -> impl std::fmt::Display {
        humantime::format_duration(self.timeout)
    }

    /// Tries, at growing intervals, until there is a result or the time is up.
    fn poll<T>(&self, mut attempt: impl FnMut() -> Result<Option<T>>) -> Result<Option<T>> {
        let (start, mut pause) = (Instant::now(), FIRST_POLL);
        loop {
            let found = attempt()?;
            if found.is_some() || start.elapsed() >= self.timeout {
                return Ok(found);
            }
            std::thread::sleep(pause.min(self.timeout.saturating_sub(start.elapsed())));
            pause = SLOWEST_POLL.min(pause * 2);
        }
    }

    /// Some nodes estimate in the latest block rather than the next, where a reveal is too early.
    fn estimate(&self, request: &TransactionRequest) -> Result<u64> {
        let too_early = explain(&Faults::TooEarly {}.abi_encode());
        let estimate = self.poll(|| match self.ask(self.provider.estimate_gas(request.clone())) {
            Err(error) if error == too_early => Ok(None),
            other => other.map(Some),
        })?;
        match estimate.ok_or(too_early)? {
            gas if gas > TX_GAS_CAP => Err(Error::failed(format!("{gas} gas is more than a transaction may use"))),
            gas => Ok(TX_GAS_CAP.min(gas + gas / 8)),
        }
    }

    /// Sets the fees, and returns the highest price of a gas.
    fn price(&self, request: &mut TransactionRequest) -> Result<u128> {
        if let Ok(fees) = self.ask(self.provider.estimate_eip1559_fees()) {
            request.max_priority_fee_per_gas = Some(fees.max_priority_fee_per_gas);
            return Ok(*request.max_fee_per_gas.insert(fees.max_fee_per_gas));
        }
        Ok(*request.gas_price.insert(self.ask(self.provider.get_gas_price())?))
    }

    fn broadcast(&self, request: TransactionRequest) -> Result<B256> {
        let pending = match &self.key {
            Some(key) => {
                let signed = self.runtime.block_on(request.build(&EthereumWallet::new(key.clone())));
                self.ask(self.provider.send_tx_envelope(signed.map_err(Error::failed)?))
            }
            None => self.ask(self.provider.send_transaction(request)),
        };
        Ok(*pending?.tx_hash())
    }

    fn wait(&self, hash: B256) -> Result<TransactionReceipt> {
        let mut last_seen = Instant::now();
        let receipt = self.poll(|| {
            let receipt = self.ask(self.provider.get_transaction_receipt(hash))?;
            if receipt.is_some() || self.ask(self.provider.get_transaction_by_hash(hash))?.is_some() {
                last_seen = Instant::now();
            } else if last_seen.elapsed() >= FORGOTTEN.min(self.timeout / 4) {
                return Err(Error::failed("the node has dropped it; run the command again"));
            }
            Ok(receipt)
        })?;
        receipt.ok_or_else(|| {
            Error::failed(format!("it was not mined within {}, and may still be; see --timeout", self.patience()))
        })
    }
}

impl Chain for Node {
    /// Without a key, a development chain's first unlocked account sends, and has no secret.
    fn account(&mut self) -> Result<(Address, B256)> {
        if let Some(find_key) = self.find_key.take() {
            self.key = find_key()?;
        }
        if let Some(key) = &self.key {
            return Ok((key.address(), key.to_bytes()));
        }
        let unlocked = if self.is_development() { self.ask(self.provider.get_accounts())? } else { Vec::new() };
        let account = unlocked.first().map(|address| (*address, B256::ZERO));
        account.ok_or_else(|| Error::input("sending needs a key: give --keystore FILE or set EVOLVM_PRIVATE_KEY"))
    }

    fn has_code(&mut self, address: Address) -> Result<bool> {
        Ok(!self.ask(self.provider.get_code_at(address))?.is_empty())
    }

    fn call(&mut self, to: Address, data: Bytes) -> Result<Bytes> {
        self.ask(self.provider.call(TransactionRequest::default().to(to).input(TransactionInput::both(data))).latest())
    }

    fn send(&mut self, purpose: &str, to: TxKind, data: Bytes) -> Result<Receipt> {
        let (sender, chain_id) = (self.account()?.0, self.chain_id);
        let mut request = TransactionRequest::default().from(sender).input(TransactionInput::both(data));
        (request.to, request.chain_id) = (Some(to), Some(chain_id));
        let gas_limit = self.estimate(&request)?;
        let max_cost = U256::from(self.price(&mut request)?) * U256::from(gas_limit);
        if !self.is_development() {
            (self.confirm)(&Quote { purpose, chain_id, sender, gas_limit, max_cost })?;
        }
        let nonce = self.ask(self.provider.get_transaction_count(sender).pending())?;
        let hash = self.broadcast(request.gas_limit(gas_limit).nonce(nonce))?;
        let receipt = self.wait(hash).map_err(|error| error.at(format!("transaction {hash}")))?;
        if !receipt.status() {
            return Err(Error::failed(format!("transaction {hash} reverted; the chain has changed since it was sent")));
        }
        let logs = receipt.logs().iter().map(|log| log.inner.clone()).collect();
        Ok(Receipt { gas: receipt.gas_used, created: receipt.contract_address, logs })
    }
}
