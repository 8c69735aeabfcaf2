//! A search on disk, to go on from.

use std::borrow::Cow;
use std::path::Path;

use alloy_primitives::{B256, keccak256};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::engine::State;
use super::options::EvolveOptions;
use crate::{Error, Lang, Result, files};

pub(crate) const FILE_NAME: &str = "checkpoint.json";
const FORMAT: u32 = 1;
const MAX_BYTES: u64 = 4 << 30;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Checkpoint<'a> {
    /// The command line that started the search, after `evolvm`.
    pub(crate) arguments: Vec<String>,
    pub(crate) lang: Lang,
    /// The fingerprint of the training cases.
    pub(crate) data: B256,
    pub(crate) options: EvolveOptions,
    pub(crate) state: Cow<'a, State>,
}

#[derive(Serialize, Deserialize)]
struct Envelope<'a> {
    format: u32,
    /// Of the text of `search`.
    checksum: B256,
    #[serde(borrow)]
    search: &'a RawValue,
}

impl Checkpoint<'_> {
    pub(crate) fn save(&self, path: &Path) -> Result<()> {
        let search = serde_json::value::to_raw_value(self).map_err(|cause| Error::writing(path, cause))?;
        let envelope = Envelope { format: FORMAT, checksum: keccak256(search.get()), search: &search };
        files::write(path, serde_json::to_vec(&envelope).map_err(|cause| Error::writing(path, cause))?)
    }

    pub(crate) fn load(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }

        let damaged = |cause: &dyn std::fmt::Display| {
            Error::input(format!("the checkpoint is damaged: {cause}")).at(path.display())
        };
        let bytes = files::read(path, MAX_BYTES)?;
        let Version { format } = serde_json::from_slice(&bytes).map_err(|cause| damaged(&cause))?;
        if format > FORMAT {
            return Err(Error::input(format!("format {format} needs a newer evolvm; this one reads {FORMAT}"))
                .at(path.display()));
        }
        let envelope: Envelope = serde_json::from_slice(&bytes).map_err(|cause| damaged(&cause))?;
        if keccak256(envelope.search.get()) != envelope.checksum {
            return Err(damaged(&"its checksum does not match its content"));
        }
        serde_json::from_str(envelope.search.get()).map_err(|cause| damaged(&cause))
    }
}
