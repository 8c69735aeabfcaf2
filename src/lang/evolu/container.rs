//! The binary container: `EVOLU:`, the language's name, a colon, and the rules.

use crate::lang::{Lang, Program};
use crate::text::{nearest, shown, suggestion};
use crate::{Error, Result};

const MAGIC: &str = "EVOLU";
/// What a container calls the standard pack alone.
pub(super) const STANDARD: &str = "standard";

/// A language's name in a container, or `None` if it is no Evolu language.
pub(super) fn short_name(lang: Lang) -> Option<&'static str> {
    Some(lang.name().strip_prefix("evolu")?.strip_prefix(':').unwrap_or(STANDARD))
}

pub(super) fn pack(program: &Program) -> Vec<u8> {
    [format!("{MAGIC}:{}:", short_name(program.lang).unwrap_or(STANDARD)).as_bytes(), &program.code].concat()
}

/// Opens bytes that begin as a container does, or nearly so.
pub(super) fn unpack(bytes: &[u8]) -> Option<Result<Program>> {
    let mut parts = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).splitn(3, |byte| *byte == b':');
    let prefix = str::from_utf8(parts.next()?).ok()?;
    let (name, code) = (String::from_utf8_lossy(parts.next()?), parts.next());
    let fault = |column: usize, cause: String| Some(Err(Error::input(format!("line 1, column {column}: {cause}"))));
    if !prefix.eq_ignore_ascii_case(MAGIC) {
        // Text in any language may have colons, so this takes a likeness or bytes that are no text.
        let code = code.filter(|_| prefix.bytes().all(|byte| byte.is_ascii_alphanumeric()))?;
        let binary = str::from_utf8(code).is_err() || code.iter().any(|byte| *byte < b'\t');
        if !binary && nearest(prefix, [MAGIC]).is_none() {
            return None;
        }
        return fault(1, format!("the prefix is `{}:`, and an Evolu container's is `{MAGIC}:`", shown(prefix)));
    }
    let column = MAGIC.len() + 2;
    let Some(code) = code else { return fault(column, "the language's name must end with a colon".to_owned()) };
    let built_in = Lang::all().find(|lang| short_name(*lang).is_some_and(|known| known.eq_ignore_ascii_case(&name)));
    if let Some(lang) = built_in.or_else(|| super::registry::defined(&format!("evolu:{name}"))) {
        return Some(Ok(Program::new(lang, code.to_vec())));
    }
    let known: Vec<&str> = Lang::all().filter_map(short_name).collect();
    let hint = suggestion(&name, known.iter().copied());
    fault(column, format!("`{}` is not an Evolu language ({}){hint}", shown(&name), known.join(", ")))
}
