//! Push3's text.

use alloy_primitives::{I256, hex};

use super::code::{Lexeme, Point, close_list, is_one_item, lexemes, open_list, parse};
use super::table::{DECIMAL, FALSE, INPUT, INT32, InstructionSet, MARKER, SYMBOL, TRUE};
use crate::ir::number::wide;
use crate::lang::machine::MAX_PROGRAM_BYTES;
use crate::lang::syntax::{Assembly, Diagnostic, code_lines};
use crate::lang::value::{Numeral, format_decimal, parse_boolean};
use crate::text::{shown, suggestion};

const MAX_NAME_BYTES: usize = 31;
const MAX_WARNINGS: usize = 20;
/// Starts a name that is written in hex because its bytes are not plain text.
const RAW_NAME: &str = "NAME:";
/// The text of [`MARKER`]. It is too long for a name, so no unmarked program can hold it.
pub(super) const MARKER_WORD: &str = "INSTRUCTION-SET:PUSH3-WITH-WORDS";
const _: () = assert!(MARKER_WORD.len() > MAX_NAME_BYTES);

fn words(text: &str) -> impl Iterator<Item = &str> {
    let pieces = code_lines(text).flat_map(str::split_whitespace).flat_map(|word| word.split_inclusive(['(', ')']));
    pieces
        .flat_map(|piece| <[&str; 2]>::from(piece.split_at(piece.trim_end_matches(['(', ')']).len())))
        .filter(|word| !word.is_empty())
}

pub(super) fn assemble(text: &str) -> Result<Assembly, Diagnostic> {
    let Assembly { mut code, mut warnings } = Assembly::default();
    let (mut words, mut set) = (words(text).peekable(), InstructionSet::Standard);
    if words.next_if(|first| first.eq_ignore_ascii_case(MARKER_WORD)).is_some() {
        code.extend(MARKER);
        set = InstructionSet::WithWords;
    }
    write_lists(text, words, &mut code, |word, code| {
        if word.eq_ignore_ascii_case(MARKER_WORD) {
            return Err(format!("{MARKER_WORD} must be the first word, before any `(`"));
        }
        let point = atom(word, set)?;
        if warnings.len() < MAX_WARNINGS {
            warnings.extend(doubt(word, &point, set).map(|message| Diagnostic::at(text, word, &message)));
        }
        point.encode(code);
        Ok(())
    })?;
    Ok(Assembly { code, warnings })
}

/// Appends the words of a text: its parentheses as lists, and any other word by `write_atom`.
pub(super) fn write_lists<'a>(
    text: &str,
    words: impl Iterator<Item = &'a str>,
    code: &mut Vec<u8>,
    mut write_atom: impl FnMut(&str, &mut Vec<u8>) -> Result<(), String>,
) -> Result<(), Diagnostic> {
    let mut open = Vec::new();
    for word in words {
        let fail = |message: &str| Diagnostic::at(text, word, message);
        match word {
            "(" => open.push((open_list(code), word)),
            ")" => close_list(code, open.pop().ok_or_else(|| fail("this `)` closes no list"))?.0),
            _ => write_atom(word, code).map_err(|message| fail(&message))?,
        }
        if code.len() > MAX_PROGRAM_BYTES {
            return Err(fail(&format!("the program passes the limit of {MAX_PROGRAM_BYTES} bytes here")));
        }
    }
    match open.pop() {
        Some((_, word)) => Err(Diagnostic::at(text, word, "this `(` is never closed")),
        None => Ok(()),
    }
}

/// The number or the boolean that a word is, if it is one.
pub(super) fn literal(word: &str) -> Result<Option<Point>, String> {
    let Some(numeral) = Numeral::parse(word) else {
        return Ok(parse_boolean(word).map(|truth| Point::op(if truth { TRUE } else { FALSE })));
    };
    let point = if numeral.is_whole() && !numeral.pointed {
        numeral.integer().map(|value| Point::atom(INT32, value))
    } else {
        numeral.decimal().map(|value| Point::atom(DECIMAL, value))
    };
    point.map(Some).ok_or_else(|| format!("`{}` does not fit 256 bits with a sign", shown(word)))
}

fn atom(word: &str, set: InstructionSet) -> Result<Point, String> {
    if let Some(point) = literal(word)? {
        return Ok(point);
    }
    let upper = word.to_uppercase();
    if let Some(found) = set.named(&upper) {
        return Ok(Point::of(found));
    }
    if let Some(index) = upper.strip_prefix("INPUT.").filter(|k| !k.is_empty() && k.bytes().all(|b| b.is_ascii_digit()))
    {
        let index: u8 = index.parse().map_err(|_| "inputs are numbered from 0 to 255")?;
        return Ok(Point::atom(INPUT, wide(index.into())));
    }
    let bytes = upper.strip_prefix(RAW_NAME).and_then(|digits| hex::decode(digits).ok()).unwrap_or(upper.into_bytes());
    if bytes.len() > MAX_NAME_BYTES {
        return Err(format!("`{}` is no instruction, and a name has at most {MAX_NAME_BYTES} bytes", shown(word)));
    }
    let mut padded = [0; 32];
    padded[..bytes.len()].copy_from_slice(&bytes);
    Ok(Point::atom(SYMBOL, I256::from_be_bytes(padded)))
}

/// A warning for a legal word that is probably a mistake.
fn doubt(word: &str, point: &Point, set: InstructionSet) -> Option<String> {
    if point.token == DECIMAL && Numeral::parse(word)?.is_too_fine() {
        return Some(format!("`{}` is cut off after 18 decimals", shown(word)));
    }
    if point.token != SYMBOL {
        return None;
    }
    if InstructionSet::WithWords.named(&word.to_uppercase()).is_some() {
        return Some(format!("`{word}` is a name here; for the instruction, open the program with {MARKER_WORD}"));
    }
    if word.trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit()) {
        return Some(format!("`{}` is not a number, so it is a name", shown(word)));
    }
    if !word.contains(char::is_alphanumeric) {
        let meant = format!("INTEGER.{word}");
        let hint = set.named(&meant).map(|_| format!("; did you mean {meant}?")).unwrap_or_default();
        return Some(format!("`{}` is not an instruction, so it is a name{hint}", shown(word)));
    }
    if let Some(Ok(number @ 1..)) = word.to_uppercase().strip_prefix("IN").map(str::parse::<u8>) {
        return Some(format!("`{word}` is not an instruction, so it is a name; did you mean INPUT.{}?", number - 1));
    }
    // Other Push systems spell these out, and join the parts with an underscore.
    let spelt = [("ADD", "+"), ("PLUS", "+"), ("SUB", "-"), ("MINUS", "-"), ("MUL", "*"), ("MULT", "*"), ("DIV", "/")];
    let compared = [("MOD", "%"), ("LT", "<"), ("GT", ">"), ("EQ", "=")];
    let upper = word.to_uppercase();
    let (stack, op) = upper.split_once(['.', '_'])?;
    let op = spelt.iter().chain(&compared).find(|(long, _)| *long == op).map_or(op, |(_, short)| short);
    let stack =
        [("INT", "INTEGER"), ("BOOL", "BOOLEAN")].iter().find(|(short, _)| *short == stack).map_or(stack, |it| it.1);
    let meant = format!("{stack}.{op}");
    (word.contains('.') || set.named(&meant).is_some()).then(|| {
        let hint = suggestion(&meant, set.all().map(|found| found.name.as_str()).chain(["INPUT.0"]));
        format!("`{}` is not an instruction, so it is a name{hint}", shown(word))
    })
}

pub(super) fn name_text(name: I256, set: InstructionSet) -> String {
    let word = name.to_be_bytes::<32>();
    if word[31] != 0 {
        return format!("NEW:{}", name.asr(8));
    }
    let bytes = &word[..word.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1)];
    // Plain text must read back as this name, and as nothing but it.
    let reads_back = |text: &&str| {
        !text.contains(char::is_control)
            && words(text).eq([*text])
            && !["(", ")"].contains(text)
            && atom(text, set) == Ok(Point::atom(SYMBOL, name))
    };
    str::from_utf8(bytes)
        .ok()
        .filter(reads_back)
        .map_or_else(|| format!("{RAW_NAME}{}", hex::encode(bytes)), str::to_owned)
}

fn lexeme_text(lexeme: &Lexeme, set: InstructionSet) -> String {
    match lexeme {
        Lexeme::Open => "(".to_owned(),
        Lexeme::Close => ")".to_owned(),
        Lexeme::Atom(point) => match point.token {
            INT32 => point.value.to_string(),
            DECIMAL => format_decimal(point.value),
            INPUT => format!("INPUT.{}", point.value),
            SYMBOL => name_text(point.value, set),
            FALSE => "FALSE".to_owned(),
            TRUE => "TRUE".to_owned(),
            _ => point.instruction().map_or("CODE.NOOP", |found| &found.name).to_owned(),
        },
    }
}

/// The text of a run of subtrees.
pub(super) fn text(points: &[Point], set: InstructionSet) -> String {
    lexemes(points).iter().map(|lexeme| lexeme_text(lexeme, set)).collect::<Vec<_>>().join(" ")
}

pub(super) fn disassemble(code: &[u8]) -> String {
    let points = parse(code);
    // An implied list stays implied, unless its text would then be one item or none.
    let several = points.get(1).is_some_and(|first| first.size + 1 < points.len());
    let (set, _) = InstructionSet::split(code);
    let body = text(&points[usize::from(!is_one_item(code) && several)..], set);
    match set {
        InstructionSet::Standard => body,
        InstructionSet::WithWords => format!("{MARKER_WORD} {body}"),
    }
}
