//! Copies into a module the functions of `helpers.js` that it needs.

use std::sync::LazyLock;

use crate::ir::fixed::{COS, EXP, LN, LN_2, LOG2_E, SIN, TURN};

/// Words that a variable of a module cannot or should not be called, beyond those of Solidity.
const RESERVED: &str = "arguments async await class const debugger eval export extends finally instanceof package \
    protected undefined void with yield Array BigInt Infinity NaN Number Object RangeError TypeError";

/// Each function or class: its name, and its text with its comment.
static MEMBERS: LazyLock<Vec<(String, String)>> = LazyLock::new(|| {
    let list = |values: &[i64]| {
        format!("[\n    {}n,\n  ]", values.iter().map(i64::to_string).collect::<Vec<_>>().join("n,\n    "))
    };
    let numbers = [("$TURN", format!("{TURN}n")), ("$LOG2_E", format!("{LOG2_E}n")), ("$LOG_OF_2", format!("{LN_2}n"))];
    let lists = [("$SIN", list(&SIN)), ("$COS", list(&COS)), ("$EXP", list(&EXP)), ("$LN", list(&LN))];
    let source = numbers
        .into_iter()
        .chain(lists)
        .fold(include_str!("helpers.js").to_owned(), |text, (name, value)| text.replace(name, &value));
    let member = |text: &str| {
        let name = words(text).skip_while(|word| !["function", "class"].contains(word)).nth(1)?;
        Some((name.to_owned(), format!("{}\n", text.trim_end())))
    };
    source.split("\n\n").filter_map(member).collect()
});

/// The identifiers outside comments.
fn words(source: &str) -> impl Iterator<Item = &str> {
    let code = source.lines().filter(|line| !line.trim_start().starts_with(['/', '*']));
    code.flat_map(|line| line.split(|c: char| !c.is_ascii_alphanumeric() && !"_.$".contains(c)))
        .filter(|word| !word.is_empty())
}

/// An identifier of the Solidity as one of a module.
pub(super) fn identifier(name: &str) -> String {
    let is_taken =
        RESERVED.split_whitespace().any(|word| word == name) || MEMBERS.iter().any(|(helper, _)| helper == name);
    if is_taken { format!("{name}$") } else { name.to_owned() }
}

/// The helpers that `code` refers to, directly or not.
pub(super) fn needed_by(code: &str) -> Vec<String> {
    let mut texts = vec![code];
    while let Some((_, text)) = MEMBERS.iter().find(|(name, text)| {
        !texts.contains(&text.as_str()) && texts.iter().flat_map(|text| words(text)).any(|word| word == name)
    }) {
        texts.push(text);
    }
    MEMBERS.iter().map(|(_, text)| text.clone()).filter(|text| texts.contains(&text.as_str())).collect()
}
