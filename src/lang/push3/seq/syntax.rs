//! The text of push3-seq: Push3's, with `'c'`, `"strings"` and `[1 2 3]`, and without names.

use super::super::syntax::{MARKER_WORD, literal, write_lists};
use super::super::table::{INPUT, NOOP};
use super::code::{Item, Lexeme, lexemes, write_scalar, write_sized};
use super::table::{INSTRUCTIONS, STRING, VECTOR, named};
use crate::I256;
use crate::ir::number::wide;
use crate::ir::sequence::Type;
use crate::lang::syntax::{Assembly, Diagnostic};
use crate::lang::value::format_decimal;
use crate::text::{shown, suggestion};

const NOOP_WORD: &str = "CODE.NOOP";

/// The next word of a line, unless only a comment is left. A literal is one word, up to what closes it.
fn first_word(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let end = match line.chars().next().filter(|_| !line.starts_with("//"))? {
        '#' | ';' => return None,
        '(' | ')' => Some(1),
        '[' => line.find(']').map(|at| at + 1),
        quote @ ('"' | '\'') => {
            let mut is_escaped = true;
            let closes = |c: char| {
                let closes = c == quote && !is_escaped;
                is_escaped = c == '\\' && !is_escaped;
                closes
            };
            line.find(closes).map(|at| at + 1)
        }
        _ => line.find(|c: char| c.is_whitespace() || "()#;".contains(c)),
    };
    Some(&line[..end.unwrap_or(line.len())])
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|mut line| {
        std::iter::from_fn(move || {
            let word = first_word(line)?;
            line = &line.trim_start()[word.len()..];
            Some(word)
        })
    })
}

pub(super) fn assemble(text: &str) -> Result<Assembly, Diagnostic> {
    let mut assembly = Assembly::default();
    let words = words(text).filter(|word| !word.eq_ignore_ascii_case(MARKER_WORD));
    write_lists(text, words, &mut assembly.code, write_atom)?;
    Ok(assembly)
}

fn write_atom(word: &str, code: &mut Vec<u8>) -> Result<(), String> {
    let upper = word.to_uppercase();
    if word.starts_with('"') {
        write_sized(STRING, unquoted(word)?, code);
    } else if word.starts_with('\'') {
        let [byte] = unquoted(word)?[..] else { return Err(format!("{} is not one byte", shown(word))) };
        write_scalar(Type::Char, wide(byte.into()), code);
    } else if let Some(rest) = word.strip_prefix('[') {
        let items = rest.strip_suffix(']').ok_or("this `[` is not closed on its line")?;
        let item = |text: &str| text.parse().map_err(|_| format!("`{}` is not an integer of 32 bits", shown(text)));
        let items = items.split([' ', '\t', ',']).filter(|text| !text.is_empty()).map(item);
        write_sized(VECTOR, items.collect::<Result<Vec<i32>, _>>()?.into_iter().flat_map(i32::to_be_bytes), code);
    } else if let Some(point) = literal(word)? {
        point.encode(code);
    } else if let Some(index) = upper.strip_prefix("INPUT.") {
        code.extend([INPUT, index.parse().map_err(|_| "inputs are numbered from 0 to 255")?]);
    } else if upper == NOOP_WORD {
        code.push(NOOP);
    } else {
        let hint = || suggestion(word, INSTRUCTIONS.iter().map(|found| found.name.as_str()));
        let found =
            named(&upper).ok_or_else(|| format!("`{}` is no instruction of push3-seq{}", shown(word), hint()))?;
        code.extend(&found.bytes);
    }
    Ok(())
}

/// The bytes between the quotes of a word.
fn unquoted(word: &str) -> Result<Vec<u8>, String> {
    let (quote, mut rest, mut bytes) = (word.as_bytes()[0], &word.as_bytes()[1..], Vec::new());
    let digit = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
    loop {
        let (byte, width) = match *rest {
            [last] if last == quote => return Ok(bytes),
            [] => return Err("this quote is not closed on its line".to_owned()),
            [b'\\', b'n', ..] => (b'\n', 2),
            [b'\\', b'r', ..] => (b'\r', 2),
            [b'\\', b't', ..] => (b'\t', 2),
            [b'\\', byte @ (b'\\' | b'"' | b'\''), ..] => (byte, 2),
            [b'\\', b'x', high, low, ..] if let Some((high, low)) = digit(high).zip(digit(low)) => (16 * high + low, 4),
            [b'\\', ..] => {
                return Err(r#"the escapes are \n, \r, \t, \\, \", \' and \x with two hex digits"#.to_owned());
            }
            [byte, ..] => (byte, 1),
        };
        bytes.push(byte);
        rest = &rest[width..];
    }
}

pub(super) fn scalar_text(stack: Type, value: I256) -> String {
    match stack {
        Type::Float => format_decimal(value),
        Type::Boolean => if value.is_zero() { "FALSE" } else { "TRUE" }.to_owned(),
        Type::Char => format!("'{}'", value.byte(0).escape_ascii()),
        _ => value.to_string(),
    }
}

pub(super) fn string_text(bytes: &[u8]) -> String {
    format!("\"{}\"", bytes.escape_ascii())
}

pub(super) fn item_text(item: Item) -> String {
    match item {
        Item::Instruction(found) => found.name.clone(),
        Item::List(contents) => format!("( {} bytes )", contents.len()),
        Item::Scalar(stack, value) => scalar_text(stack, value),
        Item::String(bytes) => string_text(bytes),
        Item::Vector(items) => {
            format!(
                "[{}]",
                items.iter().map(|item| i32::from_be_bytes(*item).to_string()).collect::<Vec<_>>().join(" ")
            )
        }
        Item::Input(index) => format!("INPUT.{index}"),
        Item::Noop => NOOP_WORD.to_owned(),
    }
}

pub(super) fn disassemble(code: &[u8]) -> String {
    let text = |lexeme: Lexeme| match lexeme {
        Lexeme::Open => "(".to_owned(),
        Lexeme::Close => ")".to_owned(),
        Lexeme::Atom(bytes) => item_text(Item::of(bytes)),
    };
    lexemes(code).into_iter().map(text).collect::<Vec<_>>().join(" ")
}
