//! The languages, and what they share: values, programs, genomes and gas metering.

mod call;
pub(crate) mod cells;
pub(crate) mod deploy;
pub(crate) mod evolu;
mod file;
pub(crate) mod gasm;
pub(crate) mod gene;
pub(crate) mod genome;
mod language;
mod lockstep;
pub(crate) mod lower;
pub(crate) mod machine;
pub(crate) mod meter;
mod program;
pub(crate) mod push3;
pub(crate) mod signature;
pub(crate) mod syntax;
pub(crate) mod toten;
pub(crate) mod trace;
pub(crate) mod value;
pub(crate) mod vocabulary;

use std::path::Path;

pub(crate) use file::Source;
pub(crate) use language::{Contract, Facts, Inspection, Language, Settings, contract};
pub use program::Program;

use crate::text::{shown, suggestion};
use crate::{Error, Result};

const LANGUAGES: [&dyn Language; 5] = [&push3::Push3, &toten::Toten, &gasm::GAsm, &evolu::PLAIN, &gene::Gene];

/// One of the languages. Parse its name to get it: `"toten".parse::<Lang>()`.
#[derive(Clone, Copy)]
pub struct Lang(pub(crate) &'static dyn Language);

impl Lang {
    /// Every built-in language, each followed by its dialects.
    pub fn all() -> impl Iterator<Item = Self> {
        LANGUAGES.into_iter().flat_map(|language| [vec![Self(language)], language.dialects()].concat())
    }

    /// The name that `--lang` takes.
    #[must_use]
    pub fn name(self) -> &'static str {
        self.0.facts().name
    }

    /// The language that has strings and vectors.
    pub(crate) fn with_sequences() -> Self {
        Self(&push3::seq::Push3Seq)
    }

    /// The language that a file's extension selects.
    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::all().find(|lang| extension.eq_ignore_ascii_case(lang.0.facts().extension))
    }

    pub(crate) fn gas_table(self) -> meter::GasTable {
        // A table that was never fitted prices everything at 0, and fails the staleness test.
        serde_json::from_str(self.0.facts().gas_table).unwrap_or_default()
    }
}

/// Push3.
impl Default for Lang {
    fn default() -> Self {
        Self(&push3::Push3)
    }
}

impl std::str::FromStr for Lang {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::all()
            .find(|lang| lang.name().eq_ignore_ascii_case(name))
            .or_else(|| evolu::registry::defined(name))
            .ok_or_else(|| {
                let names: Vec<&str> = Self::all().map(Self::name).collect();
                let hint = suggestion(name, names.iter().copied());
                Error::input(format!("`{}` is not a language ({}){hint}", shown(name), names.join(", ")))
            })
    }
}

impl std::fmt::Display for Lang {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl std::fmt::Debug for Lang {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl PartialEq for Lang {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Eq for Lang {}

impl serde::Serialize for Lang {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> serde::Deserialize<'de> for Lang {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
