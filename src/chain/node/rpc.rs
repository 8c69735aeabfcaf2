//! Requests to a node over HTTP or HTTPS, repeated while the failure is one that passes.
//!
//! alloy's retry policy knows how providers say "slow down". Its layer counts attempts and pauses
//! evenly, so the loop here takes the policy alone, doubles the pause, and ends at the user's timeout.
//! Every request that we make is safe to repeat: a transaction always carries its nonce.

use std::cell::Cell;
use std::time::{Duration, Instant};

use alloy_primitives::{Bytes, TxKind};
use alloy_provider::{ProviderBuilder, RootProvider};
use alloy_rpc_types_eth::{TransactionInput, TransactionRequest};
use alloy_transport::layers::{RateLimitRetryPolicy, RetryPolicy};
use alloy_transport::{RpcError, TransportError, TransportErrorKind};
use reqwest::Url;
use serde_json::Value;
use tokio::runtime::Runtime;

use crate::chain::abi::explain;
use crate::chain::{Mask, Notify, Stop};
use crate::text::shown;
use crate::{Error, Result};

/// Pauses double from the first to the longest: quick on a local node, and polite to a provider.
const FIRST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// The first pause after a failure, which is longer since most failures are rate limits.
const FIRST_RETRY: Duration = Duration::from_millis(100);
/// A first answer that takes longer than this, or than a quarter of the timeout, counts as lost.
/// The next attempt gets all the time that is left, so a slow node still works.
const FIRST_ANSWER: Duration = Duration::from_secs(15);
/// Retries that end sooner than this are not worth a word.
const QUIET_RETRIES: Duration = Duration::from_secs(3);

pub(super) struct Rpc {
    pub(super) runtime: Runtime,
    provider: RootProvider,
    url: Url,
    /// The secrets in the URL, which a node may repeat in what it says.
    mask: Mask,
    timeout: Duration,
    pub(super) notify: Notify,
    pub(super) stop: Stop,
    /// Until the node has answered once, a refused connection means a wrong URL and is not retried.
    has_answered: Cell<bool>,
}

/// The node's own "no": a revert, or a request that it does not take. Asking again would not help.
pub(super) struct Refusal {
    /// In the node's words, and in lower case.
    pub(super) message: String,
    pub(super) error: Error,
}

impl Rpc {
    pub(super) fn new(url: &str, timeout: Duration, notify: Notify) -> Result<Self> {
        let url = Url::parse(url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or_else(|| Error::input("the node's URL must start with http:// or https://"))?;
        // This fails only when a provider is installed already.
        #[allow(deprecated, reason = "the other provider, which has post-quantum key exchange, is a large C build")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let client = reqwest::Client::builder().redirect(reqwest::redirect::Policy::none());
        let client = if is_loopback(&url) { client.no_proxy() } else { client };
        // Plain HTTP must work on a machine that has no certificates.
        let client = if url.scheme() == "http" { client.tls_certs_only([]) } else { client };
        let client = client.build().map_err(Error::failed)?;
        let mask = mask_of(&url, &client);
        let provider = ProviderBuilder::default().connect_reqwest(client, url.clone());
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(Error::failed)?;
        Ok(Self {
            runtime,
            provider,
            url,
            mask,
            timeout,
            notify,
            stop: Stop::default(),
            has_answered: Cell::new(false),
        })
    }

    pub(super) fn is_loopback(&self) -> bool {
        is_loopback(&self.url)
    }

    pub(super) fn timeout(&self) -> Duration {
        self.timeout
    }

    pub(super) fn ask<'a, T, F>(&'a self, request: impl Fn(&'a RootProvider) -> F) -> Result<T>
    where
        F: IntoFuture<Output = Result<T, TransportError>>,
    {
        self.try_ask(request)?.map_err(|refusal| refusal.error)
    }

    /// For a method that not every node has, and that gateways turn away in many forms.
    pub(super) fn ask_if_served<'a, T, F>(&'a self, request: impl Fn(&'a RootProvider) -> F) -> Result<Option<T>>
    where
        F: IntoFuture<Output = Result<T, TransportError>>,
    {
        match self.ask(request) {
            Err(Error::Interrupted) => Err(Error::Interrupted),
            answer => Ok(answer.ok()),
        }
    }

    /// The outer error says that the node gave no usable answer in time, and why not at first.
    pub(super) fn try_ask<'a, T, F>(&'a self, request: impl Fn(&'a RootProvider) -> F) -> Result<Result<T, Refusal>>
    where
        F: IntoFuture<Output = Result<T, TransportError>>,
    {
        let (start, mut pause, mut patience) = (Instant::now(), FIRST_RETRY, FIRST_ANSWER.min(self.timeout / 4));
        let (mut first_failure, mut has_told) = (None, false);
        loop {
            let error = match self.once(request(&self.provider), patience)? {
                Ok(answer) => return Ok(Ok(answer)),
                Err(error) => error,
            };
            if let Some(refusal) = self.refusal(&error) {
                return Ok(Err(refusal));
            }
            let is_wrong_url = !self.has_answered.get() && first_failure.is_none() && is_unconnected(&error);
            let failure = first_failure.get_or_insert_with(|| self.describe(&error));
            let wait = RateLimitRetryPolicy::default().backoff_hint(&error).unwrap_or_default().max(pause);
            if is_wrong_url || !is_passing(&error) || start.elapsed() + wait >= self.timeout {
                return Err(failure.clone());
            }
            if start.elapsed() + wait > QUIET_RETRIES && !std::mem::replace(&mut has_told, true) {
                (self.notify)(&format!("Trying again, since {failure}."));
            }
            self.stop.sleep(wait)?;
            (pause, patience) = (LONGEST_PAUSE.min(pause * 2), self.timeout.saturating_sub(start.elapsed()));
        }
    }

    /// The outer error is the user's request to stop.
    fn once<T>(
        &self,
        request: impl IntoFuture<Output = Result<T, TransportError>>,
        patience: Duration,
    ) -> Result<Result<T, TransportError>> {
        let answer = self.runtime.block_on(async {
            tokio::select! {
                biased;
                () = self.stop.requested() => Err(Error::Interrupted),
                answer = tokio::time::timeout(patience, request) => Ok(answer),
            }
        })?;
        let answer = answer.unwrap_or_else(|late| Err(TransportErrorKind::custom(late)));
        Ok(answer.inspect(|_| self.has_answered.set(true)))
    }

    /// Tries, at growing intervals, until there is a result or the time is up.
    pub(super) fn poll<T>(&self, time: Duration, mut attempt: impl FnMut() -> Result<Option<T>>) -> Result<Option<T>> {
        let (start, mut pause) = (Instant::now(), FIRST_PAUSE);
        loop {
            let found = attempt()?;
            if found.is_some() || start.elapsed() >= time {
                return Ok(found);
            }
            self.stop.sleep(pause.min(time.saturating_sub(start.elapsed())))?;
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }

    fn refusal(&self, error: &TransportError) -> Option<Refusal> {
        let answer = error.as_error_resp()?;
        let error = match answer.try_data_as::<Value>().and_then(Result::ok).as_ref().and_then(revert_data) {
            Some(data) if self.mask.finds_secret_in(&String::from_utf8_lossy(&data)) => self.describe(error),
            Some(data) if !data.is_empty() || answer.message.contains("revert") => explain(&data),
            _ if is_passing(error) => return None,
            _ => self.describe(error),
        };
        Some(Refusal { message: answer.message.to_lowercase(), error })
    }

    /// Names the node by its origin alone, since the rest of a URL often holds an API key.
    fn describe(&self, error: &TransportError) -> Error {
        let status = error.as_transport_err().and_then(TransportErrorKind::as_http_error).map(|http| http.status);
        let what = match (error, status, cause::<reqwest::Error>(error)) {
            (RpcError::ErrorResp(answer), ..) => format!("refused: {}", shown(&self.mask.hide(&answer.message))),
            (_, Some(status), _) => format!("answered with HTTP status {status}"),
            (.., Some(http)) => {
                let causes = std::iter::successors(Some(http as &dyn std::error::Error), |cause| cause.source());
                let root = causes.last().filter(|root| !root.is::<reqwest::Error>());
                let root = root.map_or_else(|| "no answer".to_owned(), ToString::to_string);
                format!("cannot be reached: {}", self.mask.hide(&root))
            }
            _ if is_late(error) => format!("did not answer within {}", humantime::format_duration(self.timeout)),
            _ => "gave an answer that is not Ethereum JSON-RPC".to_owned(),
        };
        Error::failed(format!("the node at {} {what}", self.mask.hide(&self.url.origin().ascii_serialization())))
    }
}

/// The secrets of a URL, also in the encoded form in which a request carries its user and password.
fn mask_of(url: &Url, client: &reqwest::Client) -> Mask {
    let mut mask = Mask::default();
    mask.add_url(url);
    if let Ok(request) = client.post(url.clone()).build()
        && let Some(header) = request.headers().get(reqwest::header::AUTHORIZATION)
    {
        mask.add(header.to_str().unwrap_or_default().trim_start_matches("Basic "));
    }
    mask
}

/// Every node reads `data`, and Hardhat refuses a request that also has `input`.
pub(super) fn request(to: TxKind, data: Bytes) -> TransactionRequest {
    let input = TransactionInput { input: None, data: Some(data) };
    TransactionRequest { to: Some(to), input, ..TransactionRequest::default() }
}

fn is_loopback(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    host == "localhost" || host.parse::<std::net::IpAddr>().is_ok_and(|address| address.is_loopback())
}

/// What a call reverted with. Geth gives it as the error's data, Hardhat one level down, and
/// Nethermind after a word.
fn revert_data(data: &Value) -> Option<Bytes> {
    match data {
        Value::String(text) => {
            Some(text.trim_start_matches("Reverted ")).filter(|it| it.starts_with("0x"))?.parse().ok()
        }
        Value::Object(nested) => ["data", "originalError"].iter().find_map(|key| revert_data(nested.get(*key)?)),
        _ => None,
    }
}

fn cause<E: std::error::Error + 'static>(error: &TransportError) -> Option<&E> {
    error.as_transport_err()?.as_custom()?.downcast_ref()
}

fn is_late(error: &TransportError) -> bool {
    cause::<tokio::time::error::Elapsed>(error).is_some()
}

fn is_unconnected(error: &TransportError) -> bool {
    cause(error).is_some_and(reqwest::Error::is_connect)
}

/// Whether it is a rate limit, a gateway's trouble, a lost answer, or a node that is still indexing.
fn is_passing(error: &TransportError) -> bool {
    let status = error.as_transport_err().and_then(TransportErrorKind::as_http_error).map(|http| http.status);
    RateLimitRetryPolicy::default().should_retry(error)
        || matches!(status, Some(408 | 500..))
        || is_late(error)
        || cause::<reqwest::Error>(error).is_some()
        || matches!(error, RpcError::DeserError { err, .. } if err.is_eof())
        || error.as_error_resp().is_some_and(|answer| answer.message.contains("indexing is in progress"))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn revert_data_is_found_in_each_nodes_form() {
        let nested = json!({"txHash": "0xffff", "message": "reverted", "data": "0x1234"});
        for data in [json!("0x1234"), json!("Reverted 0x1234"), json!({"originalError": nested}), nested] {
            assert_eq!(revert_data(&data), Some(Bytes::from([0x12, 0x34])), "{data}");
        }
        assert_eq!(revert_data(&json!({"txHash": "0xffff", "message": "out of gas"})), None);
    }
}
