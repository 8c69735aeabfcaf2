//! Code as bytes: where an item ends, what it is, and how a literal is written.

use alloy_primitives::I256;

use super::super::code::{Point, close_list, open_list};
use super::super::table::{DECIMAL, ESCAPE, FALSE, INPUT, INT32, INT256, LIST, SYMBOL, TRUE};
use super::table::{CHAR, FIRST_STACK, Instruction, LAST_STACK, STRING, VECTOR, instruction};
use crate::ir::number::wide;
use crate::ir::sequence::Type;

/// The token and the length of a list, a string or a vector.
pub(super) const HEAD_BYTES: usize = 3;

/// Where the item at `at` ends, even if that is past the end of its parent.
#[inline]
pub(super) fn skip(code: &[u8], at: usize) -> usize {
    let byte = |offset: usize| code.get(at + offset).copied().unwrap_or(0);
    at + match byte(0) {
        INT32 => 5,
        LIST | STRING | VECTOR => HEAD_BYTES + usize::from(u16::from_be_bytes([byte(1), byte(2)])),
        INPUT | ESCAPE | CHAR | FIRST_STACK..=LAST_STACK => 2,
        DECIMAL | INT256 => 33,
        SYMBOL => 32,
        _ => 1,
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Item<'a> {
    Instruction(&'static Instruction),
    /// With its contents.
    List(&'a [u8]),
    /// A number, a boolean or a character, and its stack.
    Scalar(Type, I256),
    String(&'a [u8]),
    /// A vector of int32 values.
    Vector(&'a [[u8; 4]]),
    Input(u8),
    Noop,
}

impl<'a> Item<'a> {
    /// What the bytes of one whole item are.
    #[inline]
    pub(super) fn of(bytes: &'a [u8]) -> Self {
        match *bytes {
            [INT32, a, b, c, d] => Self::Scalar(Type::Integer, wide(i32::from_be_bytes([a, b, c, d]).into())),
            [token @ (DECIMAL | INT256), ref word @ ..] => {
                let stack = if token == DECIMAL { Type::Float } else { Type::Integer };
                Self::Scalar(stack, I256::try_from_be_slice(word).unwrap_or_default())
            }
            [token @ (FALSE | TRUE)] => Self::Scalar(Type::Boolean, wide((token == TRUE).into())),
            [CHAR, byte] => Self::Scalar(Type::Char, wide(byte.into())),
            [INPUT, index] => Self::Input(index),
            [LIST, _, _, ref contents @ ..] => Self::List(contents),
            [STRING, _, _, ref contents @ ..] => Self::String(contents),
            [VECTOR, _, _, ref contents @ ..] => Self::Vector(contents.as_chunks().0),
            _ => instruction(bytes).map_or(Self::Noop, Self::Instruction),
        }
    }
}

/// Appends the literal of a number, a boolean or a character.
pub(super) fn write_scalar(stack: Type, value: I256, code: &mut Vec<u8>) {
    match stack {
        Type::Float => Point::atom(DECIMAL, value).encode(code),
        Type::Boolean => code.push(if value.is_zero() { FALSE } else { TRUE }),
        Type::Char => code.extend([CHAR, value.byte(0)]),
        _ => Point::atom(INT32, value).encode(code),
    }
}

/// Appends a string or a vector with these contents.
pub(super) fn write_sized(token: u8, contents: impl IntoIterator<Item = u8>, code: &mut Vec<u8>) {
    let start = open_list(code);
    code[start - HEAD_BYTES] = token;
    code.extend(contents);
    close_list(code, start);
}

/// Code as it is written: atoms and parentheses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lexeme<'a> {
    Open,
    Close,
    Atom(&'a [u8]),
}

/// An item that overruns its list ends the list.
pub(super) fn lexemes(code: &[u8]) -> Vec<Lexeme<'_>> {
    let (mut out, mut ends, mut at) = (Vec::new(), vec![code.len()], 0);
    while let Some(&end) = ends.last() {
        let next = skip(code, at);
        if next > end {
            ends.pop();
            out.extend(ends.last().map(|_| Lexeme::Close));
            at = end;
        } else if code[at] == LIST {
            ends.push(next);
            out.push(Lexeme::Open);
            at += HEAD_BYTES;
        } else {
            out.push(Lexeme::Atom(&code[at..next]));
            at = next;
        }
    }
    out
}

/// The program of balanced lexemes.
pub(super) fn encode<'a>(lexemes: impl IntoIterator<Item = &'a Lexeme<'a>>) -> Vec<u8> {
    let (mut code, mut open) = (Vec::new(), Vec::new());
    for lexeme in lexemes {
        match lexeme {
            Lexeme::Open => open.push(open_list(&mut code)),
            Lexeme::Close => open.pop().into_iter().for_each(|start| close_list(&mut code, start)),
            Lexeme::Atom(bytes) => code.extend_from_slice(bytes),
        }
    }
    code
}

/// Ends the list that `open_list` started as one item: without the list, if that holds exactly one.
pub(super) fn close_block(code: &mut Vec<u8>, start: usize) {
    if skip(code, start) == code.len() {
        code.drain(start - HEAD_BYTES..start);
    } else {
        close_list(code, start);
    }
}
