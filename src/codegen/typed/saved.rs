//! A typed function as `result.json` keeps it, from which `export` writes it again for any project.

use semver::Version;
use serde::{Deserialize, Serialize};

use super::{Body, Description, Meaning, Typed};
use crate::evm::target::Target;
use crate::ir::deploy::Bounds;
use crate::ir::words::Words;
use crate::{Error, ExportOptions, Result};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Saved {
    description: Description,
    domain: Vec<Bounds>,
    /// The lines of its Solidity, and the function that they compute as the text of words.
    body: String,
    words: String,
    /// The inputs that its gas is a mean over.
    pub(crate) typical: Vec<Vec<alloy_primitives::I256>>,
    header: Option<String>,
    solc: Option<Version>,
}

impl Typed {
    /// `None` if it has a struct, or no form on words.
    pub(crate) fn saved(&self, typical: &[Vec<alloy_primitives::I256>]) -> Option<Saved> {
        Some(Saved {
            description: self.description.clone(),
            domain: self.domain().to_vec(),
            body: self.body.clone(),
            words: self.words().filter(|_| self.is_flat())?.to_string(),
            typical: typical.to_vec(),
            header: self.target.header.clone(),
            solc: self.target.solc.clone(),
        })
    }
}

impl Saved {
    /// With the names of `options`, if it has any.
    pub(crate) fn restored(&self, options: &ExportOptions, target: &Target) -> Result<Typed> {
        let mut description = self.description.clone();
        description.library = options.name.clone().unwrap_or(description.library);
        description.function = options.function.clone().unwrap_or(description.function);
        let words =
            Words::parse(&self.words, self.domain.len()).ok_or_else(|| Error::input("its function is damaged"))?;
        // Code that derives from the user's stays with their compiler.
        let solc = self.header.as_ref().map_or(&target.solc, |_| &self.solc).clone();
        let target = Target { header: self.header.clone(), solc, ..target.clone() };
        Typed::written(description, self.domain.clone(), Body::Whole(&self.body), Meaning::Words(words.into()), &target)
    }
}
