//! Code as bytes, and as a run of points in preorder, where a subtree is a slice.

use alloy_primitives::I256;

use super::table::{DECIMAL, ESCAPE, FALSE, INPUT, INT32, INT256, LIST, MARKER, NOOP, SYMBOL, TRUE};
use super::table::{Instruction, InstructionSet, WORDS, instruction};
use crate::ir::number::wide;

/// One atom, or the head of a list. Equal code has equal points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Point {
    /// An instruction's byte, or the token of a literal or a list. Every integer is `INT32`.
    pub(crate) token: u8,
    /// The points of the subtree that starts here.
    pub(crate) size: usize,
    /// A literal's value, the index of an input, or the byte after an escape. A name is its 31 bytes
    /// of text and then 0, or, when generated, its number and then the byte 1.
    pub(crate) value: I256,
}

impl Point {
    pub(crate) fn atom(token: u8, value: I256) -> Self {
        Self { token, size: 1, value }
    }

    pub(crate) fn op(token: u8) -> Self {
        Self::atom(token, I256::ZERO)
    }

    pub(crate) fn of(found: &Instruction) -> Self {
        Self::atom(found.byte, wide(found.escaped.unwrap_or(0).into()))
    }

    /// The instruction that it is, if it is one.
    pub(crate) fn instruction(&self) -> Option<&'static Instruction> {
        if self.token == ESCAPE { WORDS.get(self.value.low_usize()) } else { instruction(self.token) }
    }

    pub(crate) fn is_list(&self) -> bool {
        self.token == LIST
    }

    /// Appends an atom's bytes.
    pub(crate) fn encode(&self, code: &mut Vec<u8>) {
        let word = self.value.to_be_bytes::<32>();
        let (token, operand) = match self.token {
            INT32 if i32::try_from(self.value).is_ok() => (INT32, &word[28..]),
            INT32 => (INT256, &word[..]),
            DECIMAL => (DECIMAL, &word[..]),
            SYMBOL => (SYMBOL, &word[..31]),
            token @ (INPUT | ESCAPE) => (token, &word[31..]),
            other => (other, &word[..0]),
        };
        code.push(token);
        code.extend_from_slice(operand);
    }
}

/// Where the item at `at` ends, even if that is past the end of its parent.
#[inline]
pub(crate) fn skip(code: &[u8], at: usize) -> usize {
    let byte = |offset: usize| code.get(at + offset).copied().unwrap_or(0);
    at + match byte(0) {
        INT32 => 5,
        LIST => 3 + usize::from(u16::from_be_bytes([byte(1), byte(2)])),
        INPUT | ESCAPE => 2,
        DECIMAL | INT256 => 33,
        SYMBOL => 32,
        _ => 1,
    }
}

fn decode(item: &[u8], set: InstructionSet) -> Point {
    let operand = &item[1..];
    let mut word = [0; 32];
    word[..operand.len()].copy_from_slice(operand);
    let word = I256::from_be_bytes(word);
    match item[0] {
        INT32 => Point::atom(INT32, word.asr(224)),
        INT256 => Point::atom(INT32, word),
        INPUT => Point::atom(INPUT, wide(operand[0].into())),
        ESCAPE => set.escaped().get(usize::from(operand[0])).map_or(Point::op(NOOP), Point::of),
        token @ (DECIMAL | SYMBOL) => Point::atom(token, word),
        token if matches!(token, FALSE | TRUE) || instruction(token).is_some() => Point::op(token),
        _ => Point::op(NOOP),
    }
}

/// Appends the list of all the items in `code`, and reports each token that it reads.
pub(crate) fn parse_items(code: &[u8], points: &mut Vec<Point>, mut read: impl FnMut(u8)) {
    let (set, code) = InstructionSet::split(code);
    let mut open = vec![(points.len(), code.len())];
    points.push(Point::op(LIST));
    let mut at = 0;
    while let Some(&(list, end)) = open.last() {
        let next = skip(code, at);
        if next > end {
            points[list].size = points.len() - list;
            open.pop();
            at = end;
            continue;
        }
        read(code[at]);
        if code[at] == LIST {
            open.push((points.len(), next));
            points.push(Point::op(LIST));
            at += 3;
        } else {
            points.push(decode(&code[at..next], set));
            at = next;
        }
    }
}

/// Whether the bytes are exactly one item, which then is the program, and not a list of items.
pub(crate) fn is_one_item(code: &[u8]) -> bool {
    let (_, code) = InstructionSet::split(code);
    skip(code, 0) == code.len()
}

/// The program that the bytes stand for.
pub(crate) fn parse(code: &[u8]) -> Vec<Point> {
    let mut points = Vec::new();
    parse_items(code, &mut points, |_| {});
    points.split_off(usize::from(is_one_item(code)))
}

/// Code as it is written: atoms and parentheses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lexeme {
    Open,
    Close,
    Atom(Point),
}

pub(crate) fn lexemes(points: &[Point]) -> Vec<Lexeme> {
    let (mut out, mut ends) = (Vec::new(), Vec::new());
    for (index, point) in points.iter().enumerate() {
        out.push(if point.is_list() { Lexeme::Open } else { Lexeme::Atom(*point) });
        ends.extend(point.is_list().then_some(index + point.size));
        while ends.pop_if(|end| *end == index + 1).is_some() {
            out.push(Lexeme::Close);
        }
    }
    out
}

/// Starts a list in bytecode, and returns what [`close_list`] needs.
pub(crate) fn open_list(code: &mut Vec<u8>) -> usize {
    code.extend([LIST, 0, 0]);
    code.len()
}

pub(crate) fn close_list(code: &mut [u8], start: usize) {
    let length = (code.len() - start) as u16;
    code[start - 2..start].copy_from_slice(&length.to_be_bytes());
}

/// The program of balanced lexemes, marked only if it has to be.
pub(crate) fn encode(lexemes: impl IntoIterator<Item = Lexeme>) -> Vec<u8> {
    let (mut code, mut open, mut escapes) = (Vec::new(), Vec::new(), false);
    for lexeme in lexemes {
        escapes |= matches!(lexeme, Lexeme::Atom(Point { token: ESCAPE, .. }));
        match lexeme {
            Lexeme::Open => open.push(open_list(&mut code)),
            Lexeme::Close => open.pop().into_iter().for_each(|start| close_list(&mut code, start)),
            Lexeme::Atom(point) => point.encode(&mut code),
        }
    }
    if escapes { [&MARKER[..], &code].concat() } else { code }
}
