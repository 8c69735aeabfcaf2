//! An export as a C program, for a language that can write one.

use super::domain::Subject;
use super::library::Export;
use super::stamp::{STAMP, sealed_for};
use crate::lang::deploy::Guards;
use crate::{Error, Lang, Result};

impl Export {
    /// The program as C99, with the domain of its Solidity.
    pub(crate) fn c(&self) -> Result<String> {
        let lang = self.program.lang;
        let Some(write) = lang.0.c_writer() else {
            let able: Vec<&str> = Lang::all().filter(|lang| lang.0.c_writer().is_some()).map(Lang::name).collect();
            let able = able.join(" and ");
            return Err(Error::input(format!(
                "only {able} exports to C; export this {lang} program with --to solidity"
            )));
        };
        let mut guards = Guards { reliance: self.reliance, ..Guards::default() };
        for (subject, range) in self.checked_domain().iter() {
            match subject {
                Subject::Values(index) => guards.values.push((index, range)),
                Subject::Length(_) => guards.length = Some(range),
                Subject::Terms => guards.terms = Some(range),
            }
        }
        Ok(sealed_for(&self.program, &format!("{STAMP}\n{}", write(&self.program, &self.config, &guards))))
    }
}
