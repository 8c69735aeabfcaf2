//! The line that marks a file as an export, with a checksum that shows whether it was edited since.

use std::path::Path;

use alloy_primitives::{hex, keccak256};

use crate::files;

const MARK: &str = "// Written by evolvm export";
/// Stands in a text until [`sealed`] adds the checksum.
pub(super) const STAMP: &str = "// Written by evolvm export, format 2.";
const SEALED: &str = "// Written by evolvm export, format 2, checksum ";
const CHECKSUM_BYTES: usize = 4;
const MAX_BYTES: u64 = 1 << 24;

/// What writing an export to a path would replace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Occupant {
    /// No file, or an export as it was written.
    Replaceable,
    /// An export of format 1, which has no checksum.
    Unsealed,
    Edited,
    Foreign,
}

/// White space does not count, so that a formatter or a change of line ends is no edit.
fn checksum(text: &str) -> String {
    hex::encode(&keccak256(text.split_whitespace().collect::<String>())[..CHECKSUM_BYTES])
}

/// A text that has [`STAMP`], with its checksum.
pub(super) fn sealed(text: &str) -> String {
    text.replacen(STAMP, &format!("{SEALED}{}.", checksum(text)), 1)
}

/// Any Solidity, sealed as ours by a last line.
pub(crate) fn stamped(text: &str) -> String {
    sealed(&format!("{}\n\n{STAMP}\n", text.trim_end()))
}

/// A sealed text that has been changed, with its new checksum.
pub(super) fn resealed(text: &str) -> String {
    sealed(
        &text
            .lines()
            .find(|line| line.starts_with(SEALED))
            .map_or(text.to_owned(), |line| text.replacen(line, STAMP, 1)),
    )
}

impl Occupant {
    pub(crate) fn of(path: &Path) -> Self {
        if !path.is_file() {
            return Self::Replaceable;
        }
        files::read(path, MAX_BYTES).map_or(Self::Foreign, |bytes| Self::of_text(&String::from_utf8_lossy(&bytes)))
    }

    fn of_text(text: &str) -> Self {
        match text.lines().map(str::trim_end).find(|line| line.starts_with(MARK)) {
            None if text.is_empty() => Self::Replaceable,
            None => Self::Foreign,
            Some(line) if line == format!("{MARK}, format 1.") => Self::Unsealed,
            Some(line) if line == format!("{SEALED}{}.", checksum(&text.replacen(line, STAMP, 1))) => Self::Replaceable,
            Some(_) => Self::Edited,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_change_beyond_white_space_is_an_edit() {
        let text = sealed(&format!("{STAMP}\nreturn a + 1;\n"));
        assert_eq!(Occupant::of_text(&text.replace('\n', "\r\n\t")), Occupant::Replaceable);
        assert_eq!(Occupant::of_text(&text.replace("+ 1", "+ 2")), Occupant::Edited);
        assert_eq!(Occupant::of_text(&format!("{MARK}, format 1.\n")), Occupant::Unsealed);
        assert_eq!(Occupant::of_text("contract Mine {}"), Occupant::Foreign);
    }
}
