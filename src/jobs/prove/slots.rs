//! Names for words of storage, such as `allowance[1][2]`.

use alloy_primitives::{U256, keccak256};
use serde_json::Value;

/// A key that lies less than 2 to this power above a hash is taken for a member or an item of what starts there.
const OFFSET_BITS: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Slots<'a> {
    /// solc's `storageLayout`.
    pub(super) layout: &'a Value,
    /// What the call hashed.
    pub(super) hashed: &'a [Vec<u8>],
}

impl Slots<'_> {
    pub(super) fn name(self, key: U256) -> String {
        let variables = self.layout["storage"].as_array().into_iter().flatten();
        let here = variables.filter(|variable| variable["slot"] == key.to_string());
        let labels: Vec<&str> = here.filter_map(|variable| variable["label"].as_str()).collect();
        match labels[..] {
            [] => self.hashed.iter().find_map(|bytes| self.after(bytes, key)),
            [only] => Some(only.to_owned()),
            _ => Some(format!("the slot of {}", labels.join(" and "))),
        }
        .unwrap_or_else(|| format!("storage[{}]", number(key)))
    }

    /// The name of an entry of a mapping or an array, if the key lies just above the hash of these bytes.
    fn after(self, bytes: &[u8], key: U256) -> Option<String> {
        let offset = key.checked_sub(keccak256(bytes).into()).filter(|offset| offset.bit_len() <= OFFSET_BITS)?;
        let (index, base) = bytes.split_at(bytes.len().checked_sub(32)?);
        let base = self.name(U256::from_be_slice(base));
        match index.len() {
            0 => Some(format!("word {offset} of {base}")),
            32 if offset.is_zero() => Some(format!("{base}[{}]", number(U256::from_be_slice(index)))),
            32 => Some(format!("word {offset} of {base}[{}]", number(U256::from_be_slice(index)))),
            _ => None,
        }
    }
}

fn number(value: U256) -> String {
    if value.bit_len() <= 64 { value.to_string() } else { format!("{value:#x}") }
}
