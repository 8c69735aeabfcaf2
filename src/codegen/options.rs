//! What a user chooses about an export, and the header line `export` in which a program keeps it.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::domain::{Domain, Subject};
use super::fit::Fit;
use super::solidity::names::{check_function, check_library};
use crate::lang::deploy::Reliance;
use crate::{Cases, Error, Program, Result};

const KEY: &str = "export";

/// The names and the domain of an export. What is left out comes from the program's header, if
/// `evolve` saved it there, and else from its columns and cases.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The name of the library.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// The name of the typed function.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub function: Option<String>,
    /// The domains of inputs, each as `NAME=LOW..HIGH` in the column's own units. `NAME.length`
    /// is the length of a list or a string. The default is the range of the cases.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub domain: Vec<String>,
}

impl ExportOptions {
    /// Refuses what no program for these cases could be exported with.
    pub(crate) fn check(&self, cases: &Cases) -> Result<()> {
        self.check_names()?;
        let seen = Fit::new(cases, [0.0; 2]).seen(cases.signature());
        Domain::from_flags(&self.domain, cases.signature(), &seen).map(drop)
    }

    /// Puts them in a program's header, for its later exports.
    pub(crate) fn store(self, program: &mut Program) {
        Saved { options: self, relies_on: None }.store(program);
    }

    pub(crate) fn check_names(&self) -> Result<()> {
        self.name.as_deref().map_or(Ok(()), check_library)?;
        self.function.as_deref().map_or(Ok(()), check_function)?;
        match &self.function {
            Some(name) if self.name == self.function => {
                Err(Error::input(format!("the library and its function are both `{name}`")))
            }
            _ => Ok(()),
        }
    }
}

/// What makes a later export of a program the same as this one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Saved {
    #[serde(flatten)]
    pub(super) options: ExportOptions,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) relies_on: Option<Reliance>,
}

impl Saved {
    pub(super) fn of(program: &Program) -> Result<Self> {
        let saved = program.notes.get(KEY).map(Self::deserialize).transpose();
        saved.map(Option::unwrap_or_default).map_err(|cause| Error::input(cause).at("bad `export` in the header"))
    }

    pub(super) fn store(&self, program: &mut Program) {
        if *self != Self::default() {
            program.notes.insert(KEY.to_owned(), json!(self));
        }
    }

    /// The same, with what `options` has in place of its own.
    pub(super) fn under(mut self, options: &ExportOptions, program: &Program) -> Self {
        let column = |flag: &String| Subject::named(crate::domain::split(flag).ok()?.0, &program.signature).ok();
        let own = &mut self.options;
        own.domain.retain(|flag| options.domain.iter().all(|other| column(other) != column(flag)));
        own.domain.extend_from_slice(&options.domain);
        own.name = options.name.clone().or(own.name.take());
        own.function = options.function.clone().or(own.function.take());
        self
    }
}
