//! Text as people save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 or Windows-1252, drops a byte-order mark, and ends every line with `\n`.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let text = encoding(bytes).decode(bytes).0;
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() }
}

/// Why [`decode`] may get some letters wrong, if it may.
pub(crate) fn doubt(bytes: &[u8]) -> Option<&'static str> {
    match encoding(bytes) {
        found if found == WINDOWS_1252 => Some("the file is not Unicode, so it was read as Windows-1252"),
        found if found == UTF_8 && str::from_utf8(bytes).is_err() => Some("bytes that are not UTF-8 were read as �"),
        _ => None,
    }
}

fn encoding(bytes: &[u8]) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return marked;
    }
    // Digits and punctuation in UTF-16 put a zero in every other byte.
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |start: usize| head.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd * 4 > head.len() && odd > even => UTF_16LE,
        (even, odd) if even * 4 > head.len() && even > odd => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() || is_mostly_utf8(bytes) => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// Windows-1252 hardly ever forms a UTF-8 sequence by chance, so a stray byte among those is damage.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let balance = |chunk: std::str::Utf8Chunk<'_>| {
        chunk.valid().chars().filter(|c| !c.is_ascii()).count() as i64 - chunk.invalid().len() as i64
    };
    bytes.utf8_chunks().map(balance).sum::<i64>() > 0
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
