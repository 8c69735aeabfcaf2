//! A compiled function that takes words and returns words.

use alloy_primitives::{Bytes, Selector, U256};

use super::host::Host;
use crate::Result;

/// Runtime code, and how a call reaches the function in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Callee {
    pub(crate) code: Vec<u8>,
    /// Without one, the calldata has only the arguments.
    pub(crate) selector: Option<Selector>,
}

impl Callee {
    pub(crate) fn without_selector(code: Vec<u8>) -> Self {
        Self { code, selector: None }
    }

    /// The contract that some creation code deploys.
    pub(crate) fn deployed_by(creation: &[u8]) -> Result<Self> {
        let mut host = Host::default();
        let address = host.deploy(creation)?;
        let code = host.state().cache.accounts.get(&address).and_then(|account| account.info.code.as_ref());
        Ok(Self::without_selector(code.map(|code| code.original_bytes().to_vec()).unwrap_or_default()))
    }

    /// Where in the calldata the arguments start.
    pub(crate) fn first_argument(&self) -> usize {
        self.selector.map_or(0, |selector| selector.len())
    }

    pub(crate) fn calldata(&self, arguments: &[U256]) -> Bytes {
        let selector = self.selector.into_iter().flatten();
        selector.chain(arguments.iter().flat_map(U256::to_be_bytes::<32>)).collect()
    }
}
