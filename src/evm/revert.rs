//! Revert data in words.

use std::collections::BTreeMap;

use alloy_primitives::{Address, I256, Selector, U256, hex, keccak256};
use alloy_sol_types::{Panic, Revert, SolError};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::text::shown;

/// The custom errors of a contract: the name and the parameters' types, by selector.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Errors(BTreeMap<Selector, (String, Vec<String>)>);

impl Errors {
    /// Those of an ABI in JSON. One with a struct is left out.
    pub(crate) fn of_abi(abi: &Value) -> Self {
        let error = |item: &Value| {
            let name = item["name"].as_str().filter(|_| item["type"] == "error")?.to_owned();
            let types = item["inputs"].as_array()?.iter().map(|input| Some(input["type"].as_str()?.to_owned()));
            let types: Vec<String> = types.collect::<Option<_>>()?;
            Some((Selector::from_slice(&keccak256(format!("{name}({})", types.join(",")))[..4]), (name, types)))
        };
        Self(abi.as_array().into_iter().flatten().filter_map(error).collect())
    }

    /// What follows "it reverted".
    pub(crate) fn describe(&self, data: &[u8]) -> String {
        let custom = data
            .split_first_chunk::<4>()
            .and_then(|(selector, words)| Some((self.0.get(&Selector::new(*selector))?, words)));
        if let Ok(revert) = Revert::abi_decode(data) {
            format!("with \"{}\"", shown(&revert.reason))
        } else if let Ok(panic) = Panic::abi_decode(data) {
            format!("with a {panic}")
        } else if let Some(((name, types), words)) = custom {
            let arguments: Vec<String> =
                types.iter().zip(words.chunks_exact(32)).map(|(ty, word)| argument(ty, word)).collect();
            format!("with {name}({})", arguments.join(", "))
        } else if data.is_empty() {
            "without a reason".to_owned()
        } else {
            format!("with {}", shown(&hex::encode_prefixed(data)))
        }
    }
}

/// One that has no value of its own in the first words shows as its type.
fn argument(ty: &str, word: &[u8]) -> String {
    let number = U256::from_be_slice(word);
    match ty.trim_end_matches(|letter: char| letter.is_ascii_digit()) {
        "uint" => number.to_string(),
        "int" => I256::from_raw(number).to_string(),
        "bool" => (!number.is_zero()).to_string(),
        "address" => Address::from_word(number.into()).to_string(),
        "bytes" if ty != "bytes" => hex::encode_prefixed(word),
        _ => ty.to_owned(),
    }
}
