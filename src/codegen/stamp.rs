//! The line that marks a file as an export, with a checksum that shows whether it was edited since.

use std::path::Path;

use alloy_primitives::hex;

use crate::Program;
use crate::files::{self, checksum};

const MARK: &str = "// Written by evolvm export";
/// Stands in a text until [`sealed`] adds the checksum.
pub(super) const STAMP: &str = "// Written by evolvm export, format 2.";
const SEALED: &str = "// Written by evolvm export, format 2, checksum ";
/// Opens the line below the stamp, which has a hash of the program.
const PROGRAM: &str = "// Program ";
const MAX_BYTES: u64 = 1 << 24;

/// What writing an export to a path would replace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Occupant {
    /// No file, or an empty one.
    Nothing,
    /// An export as it was written, with its text.
    Sealed(String),
    /// An export of format 1, which has no checksum.
    Unsealed,
    Edited,
    Foreign,
}

/// A text that has [`STAMP`], with its checksum.
pub(crate) fn sealed(text: &str) -> String {
    text.replacen(STAMP, &format!("{SEALED}{}.", checksum(text)), 1)
}

/// Any Solidity, sealed as ours by a last line.
pub(crate) fn stamped(text: &str) -> String {
    sealed(&format!("{}\n\n{STAMP}\n", text.trim_end()))
}

/// The same for the export of a program, which a later export can then tell from that of another.
pub(super) fn sealed_for(program: &Program, text: &str) -> String {
    let hash = checksum(&format!("{}:{}", program.lang, hex::encode(&program.code)));
    sealed(&text.replacen(STAMP, &format!("{STAMP}\n{PROGRAM}{hash}."), 1))
}

/// Whether two exports are of one program, if they show it.
pub(super) fn have_one_program(a: &str, b: &str) -> Option<bool> {
    let alike = |part: fn(&str) -> Option<String>| Some(part(a)? == part(b)?);
    alike(program_line).or_else(|| alike(quoted_program)).or_else(|| (code(a) == code(b)).then_some(true))
}

fn program_line(text: &str) -> Option<String> {
    let below = text.lines().skip_while(|line| !line.starts_with(MARK)).nth(1)?;
    below.strip_prefix(PROGRAM).map(|hash| hash.trim_end().to_owned())
}

/// The program in the comment above a library, without white space.
fn quoted_program(text: &str) -> Option<String> {
    let comment = text.lines().map(str::trim_end).filter_map(|line| line.strip_prefix("///"));
    let quoted = comment.skip_while(|line| !line.ends_with(" steps:")).skip(1);
    Some(quoted.flat_map(str::split_whitespace).collect::<String>()).filter(|program| !program.is_empty())
}

/// All but the lines of comment and white space.
fn code(text: &str) -> String {
    text.lines().filter(|line| !line.trim_start().starts_with("//")).flat_map(str::split_whitespace).collect()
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
            return Self::Nothing;
        }
        files::read(path, MAX_BYTES).map_or(Self::Foreign, |bytes| Self::of_text(&String::from_utf8_lossy(&bytes)))
    }

    fn of_text(text: &str) -> Self {
        match text.lines().map(str::trim_end).find(|line| line.starts_with(MARK)) {
            None if text.is_empty() => Self::Nothing,
            None => Self::Foreign,
            Some(line) if line == format!("{MARK}, format 1.") => Self::Unsealed,
            Some(line) if line == format!("{SEALED}{}.", checksum(&text.replacen(line, STAMP, 1))) => {
                Self::Sealed(text.to_owned())
            }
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
        assert!(matches!(Occupant::of_text(&text.replace('\n', "\r\n\t")), Occupant::Sealed(_)));
        assert_eq!(Occupant::of_text(&text.replace("+ 1", "+ 2")), Occupant::Edited);
        assert_eq!(Occupant::of_text(&format!("{MARK}, format 1.\n")), Occupant::Unsealed);
        assert_eq!(Occupant::of_text("contract Mine {}"), Occupant::Foreign);
    }

    #[test]
    fn an_export_without_a_hash_is_known_by_the_program_that_it_quotes() {
        let export = |program: &str, body: &str| {
            sealed(&format!("{STAMP}\n/// @dev With a limit of 9 steps:\n/// {program}\nlibrary A {{ {body} }}"))
        };
        assert_eq!(have_one_program(&export("( 1 + )", "a"), &export("( 1\n/// + )", "b")), Some(true));
        assert_eq!(have_one_program(&export("( 1 + )", "a"), &export("( 2 + )", "a")), Some(false));
        assert_eq!(have_one_program("// One\nreturn 1;", "// Two\nreturn 1;"), Some(true));
        assert_eq!(have_one_program("return 1;", "return 2;"), None);
    }
}
