//! Text as people save it.

use encoding_rs::{Encoding, UTF_8};

use crate::{Error, Result};

/// Decodes UTF-8, or what a byte-order mark names, and ends every line with `\n`.
pub(crate) fn decode(bytes: &[u8]) -> String {
    decode_as(bytes, UTF_8).0
}

/// The same, but refuses bytes that are not of that encoding.
pub(crate) fn decode_strictly(bytes: &[u8]) -> Result<String> {
    match decode_as(bytes, UTF_8) {
        (text, false) => Ok(text),
        (_, true) => Err(Error::input("the text is not UTF-8; save it as that")),
    }
}

/// The same for any encoding. Also says whether bytes that are not of it became U+FFFD.
pub(crate) fn decode_as(bytes: &[u8], encoding: &'static Encoding) -> (String, bool) {
    let (text, _, is_damaged) = encoding.decode(bytes);
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() };
    (text, is_damaged)
}

/// A user's text for a message or a terminal: no control characters, and cut when long.
pub(crate) fn shown(text: &str) -> String {
    const LONGEST: usize = 80;
    let mut out = String::new();
    for (i, c) in text.chars().enumerate() {
        match c {
            _ if i == LONGEST => return out + "…",
            c if c.is_control() => out.extend(c.escape_default()),
            c => out.push(c),
        }
    }
    out
}

/// The candidate closest to `word`, whatever the letter case, unless all are far.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = shown(word).to_uppercase();
    let distance = |candidate: &str| strsim::damerau_levenshtein(&word, &candidate.to_uppercase());
    let best = candidates.into_iter().min_by_key(|candidate| distance(candidate))?;
    (distance(best) <= word.len().max(best.len()).div_ceil(2)).then_some(best)
}

/// `; did you mean X?` for the end of a message, or nothing.
pub(crate) fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, candidates).map(|best| format!("; did you mean {}?", shown(best))).unwrap_or_default()
}
