//! Users' text as identifiers and as comments.

use deunicode::deunicode;
use rustc_hash::FxHashSet;

use super::helpers::is_helper;
use crate::text::shown;
use crate::{Error, Result};

const LONGEST: usize = 40;

/// Keywords of today and of announced versions, units, globals, and the names that exports and their tests use.
const RESERVED: &str = "abi abstract addmod address after alias anonymous apply as assembly assert at auto blobhash block \
    blockhash bool break byte calldata case catch constant constructor continue contract copyof days default define \
    delete do ecrecover else emit enum erc7201 error ether event external fallback false final finney for from \
    function gasleft global gwei hex hours if immutable implements import in indexed inline interface internal is \
    keccak256 layout leave let library macro mapping match memory minutes modifier msg mulmod mutable new now null of \
    override partial payable pragma private promise public pure receive reference relocatable require return returns \
    revert ripemd160 sealed seconds selfdestruct sha256 sha3 sizeof static storage string struct suicide super \
    supports switch szabo this throw transient true try tx type typedef typeof unchecked unicode using var view \
    virtual weeks wei while years \
    args check evaluate inputs labels outputs results terms interpreter Arguments Config Error Inputs MissingOutput Outputs \
    OutOfDomain Overflow Panic PROGRAM Results Revert StepLimit ZeroDivisor";

fn is_reserved(name: &str) -> bool {
    let sized = |family: &str| {
        name.strip_prefix(family).is_some_and(|size| size.chars().all(|c| c.is_ascii_digit() || c == 'x'))
    };
    RESERVED.split_whitespace().any(|word| word == name)
        || ["int", "uint", "bytes", "fixed", "ufixed"].into_iter().any(sized)
        || is_helper(name)
}

/// The words of any text, joined as `likeThis` or `LikeThis`. `blank` stands in front of what does not start with a letter.
fn camel(text: &str, blank: &str, capital: bool) -> String {
    let ascii = deunicode(text);
    let mut words: Vec<&str> =
        ascii.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if !words.first().is_some_and(|word| word.starts_with(|c: char| c.is_ascii_alphabetic())) {
        words.insert(0, blank);
    }
    let mut name = String::new();
    for word in words {
        let (first, rest) = word.split_at(1);
        name += &if capital || !name.is_empty() { first.to_uppercase() } else { first.to_lowercase() };
        name += &if rest.contains(|c: char| c.is_ascii_lowercase()) { rest.to_owned() } else { rest.to_lowercase() };
    }
    name.truncate(LONGEST);
    name
}

/// The name of a library that computes this column.
pub(in crate::codegen) fn library(column: &str) -> String {
    format!("Evolved{}", camel(column, "output", true))
}

/// Refuses a name that the user chose for a library, unless Solidity takes it as it is.
pub(crate) fn check_library(name: &str) -> Result<()> {
    let is_plain = name.starts_with(|c: char| c.is_ascii_uppercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    match shown(name) {
        name if !is_plain => {
            Err(Error::input(format!("`{name}` is no library name: use letters, digits and _, with a capital first")))
        }
        _ if name.len() > 2 * LONGEST => {
            Err(Error::input(format!("a library name has at most {} characters", 2 * LONGEST)))
        }
        name if is_reserved(&name) => Err(Error::input(format!("the library name `{name}` is reserved"))),
        _ => Ok(()),
    }
}

fn is_identifier(text: &str) -> bool {
    text.trim_start_matches('_').starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Refuses a name that the user chose for a function, unless Solidity takes it as it is.
pub(crate) fn check_function(name: &str) -> Result<()> {
    match shown(name) {
        shown if !is_identifier(name) => {
            Err(Error::input(format!("`{shown}` is no function name: use letters, digits and _, with a letter first")))
        }
        _ if name.len() > LONGEST => Err(Error::input(format!("a function name has at most {LONGEST} characters"))),
        shown if is_reserved(name) => Err(Error::input(format!("the function name `{shown}` is reserved"))),
        _ => Ok(()),
    }
}

/// The identifiers of one function.
#[derive(Clone, Debug, Default)]
pub(in crate::codegen) struct Names(FxHashSet<String>);

impl Names {
    /// Names that differ from these.
    pub(in crate::codegen) fn beside<'a>(taken: impl IntoIterator<Item = &'a str>) -> Self {
        Self(taken.into_iter().map(str::to_owned).collect())
    }

    /// The text itself if it is a free identifier, and else a name after it.
    pub(in crate::codegen) fn keep(&mut self, text: &str, blank: &str) -> String {
        if is_identifier(text) && !is_reserved(text) && self.0.insert(text.to_owned()) {
            return text.to_owned();
        }
        self.after(text, blank)
    }

    /// A name after any text.
    pub(in crate::codegen) fn after(&mut self, text: &str, blank: &str) -> String {
        let name = camel(text, blank, false);
        let first = if is_reserved(&name) { format!("{name}_") } else { name.clone() };
        let result = (blank == "output").then(|| "result".to_owned());
        self.first_free([first].into_iter().chain(result).chain((2..).map(|n| format!("{name}_{n}"))))
    }

    /// A name for a local variable. One letter gets a number.
    pub(in crate::codegen) fn local(&mut self, hint: &str) -> String {
        let numbered = (if hint == "v" { 1 } else { 2 }..).map(|n| format!("{hint}{n}"));
        self.first_free((hint != "v").then(|| hint.to_owned()).into_iter().chain(numbered))
    }

    fn first_free(&mut self, mut candidates: impl Iterator<Item = String>) -> String {
        candidates.find(|name| self.0.insert(name.clone())).unwrap_or_default()
    }
}

/// Text that stays within its line of a comment, and that neither solc nor forge takes for an instruction.
pub(in crate::codegen) fn comment(text: &str) -> String {
    let harmless = |c: char| match c {
        '@' => "(at)".to_owned(),
        _ if c.is_alphanumeric() || c == ' ' || c.is_ascii_graphic() || "°€£¥±×…".contains(c) => c.to_string(),
        _ => format!("<U+{:04X}>", u32::from(c)),
    };
    let text: String = text.chars().map(harmless).collect();
    let spaced = [("*/", "* /"), ("/*", "/ *"), ("SPDX-", "SPDX "), ("forge-", "forge "), ("forgefmt", "forge fmt")];
    spaced.into_iter().fold(text, |text, (sequence, apart)| text.replace(sequence, apart))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_becomes_an_identifier_of_its_own() {
        let mut names = Names::default();
        let columns = ["price (USD)", "int", "größe", "*/ x", "X", "", "2nd", "uint8", "sin", "价格", "bmiIndex"];
        let expected =
            ["priceUsd", "int_", "grosse", "x", "x_2", "input", "input2nd", "uint8_", "sin", "jiaGe", "bmiIndex"];
        assert_eq!(columns.map(|column| names.after(column, "input")), expected);
    }

    #[test]
    fn comments_hold_no_tag_and_no_line_break() {
        assert_eq!(comment("*/ @dev\u{202e}\n größe"), "* / (at)dev<U+202E><U+000A> größe");
    }
}
