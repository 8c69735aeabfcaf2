//! The Evolu languages that this process has defined.

use std::sync::{Mutex, PoisonError};

use crate::lang::Lang;
use crate::text::shown;
use crate::{Error, Result};

static DEFINED: Mutex<Vec<Lang>> = Mutex::new(Vec::new());

/// Keeps the language that `make` builds for this full name, unless the name is taken.
pub(super) fn register(name: String, make: impl FnOnce(String) -> Result<Lang>) -> Result<Lang> {
    let mut defined = DEFINED.lock().unwrap_or_else(PoisonError::into_inner);
    if Lang::all().chain(defined.iter().copied()).any(|lang| lang.name().eq_ignore_ascii_case(&name)) {
        return Err(Error::input(format!("there is already a language {}", shown(&name))));
    }
    make(name).inspect(|lang| defined.push(*lang))
}

/// The language that was registered under this full name.
pub(crate) fn defined(name: &str) -> Option<Lang> {
    let defined = DEFINED.lock().unwrap_or_else(PoisonError::into_inner);
    defined.iter().copied().find(|lang| lang.name().eq_ignore_ascii_case(name))
}
