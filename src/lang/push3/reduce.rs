//! Programs that are a little less than a given one.

use super::arithmetic::{compute, top_three};
use super::code::{Lexeme, Point, encode, lexemes, parse};
use super::table::{DECIMAL, INT32, Stack};
use crate::lang::syntax::runs;

/// Deletes runs of items, folds constants, and unwraps lists, all within the outermost list.
pub(super) fn reductions(code: &[u8]) -> Box<dyn Iterator<Item = Vec<u8>>> {
    let mut body = lexemes(&parse(code));
    if body[0] == Lexeme::Open {
        body.pop();
        body.remove(0);
    }
    let count = body.len();
    let edits = runs(count).map(Edit::Delete).chain((0..count).map(Edit::Fold)).chain((0..count).map(Edit::Unwrap));
    Box::new(edits.filter_map(move |edit| {
        let (range, replacement) = edit.on(&body)?;
        let edited = body[..range.start].iter().chain(&replacement).chain(&body[range.end..]).copied();
        Some(encode([Lexeme::Open].into_iter().chain(edited).chain([Lexeme::Close])))
    }))
}

enum Edit {
    /// Deletes these lexemes, and with a `(` the rest of its list. Every `)` of an earlier list stays.
    Delete(std::ops::Range<usize>),
    /// Replaces the literals that start here, and the instruction after them, with their result.
    Fold(usize),
    /// Replaces the list that starts here with its elements.
    Unwrap(usize),
}

impl Edit {
    /// The lexemes to replace, and their replacement.
    fn on(self, body: &[Lexeme]) -> Option<(std::ops::Range<usize>, Vec<Lexeme>)> {
        match self {
            Self::Delete(run) => {
                let (mut end, mut kept) = (run.start, Vec::new());
                while end < run.end {
                    kept.extend((body[end] == Lexeme::Close).then_some(Lexeme::Close));
                    end = item_end(body, end);
                }
                (body[run.start] != Lexeme::Close).then_some((run.start..end, kept))
            }
            Self::Fold(at) => fold(&body[at..]).map(|(length, point)| (at..at + length, vec![Lexeme::Atom(point)])),
            Self::Unwrap(at) => (body[at] == Lexeme::Open).then(|| {
                let end = item_end(body, at);
                (at..end, body[at + 1..end - 1].to_vec())
            }),
        }
    }
}

fn item_end(body: &[Lexeme], start: usize) -> usize {
    let mut depth = 0;
    let closes = |lexeme: &Lexeme| {
        depth += i32::from(*lexeme == Lexeme::Open) - i32::from(*lexeme == Lexeme::Close);
        depth <= 0
    };
    body[start..].iter().position(closes).map_or(body.len(), |last| start + last + 1)
}

fn fold(lexemes: &[Lexeme]) -> Option<(usize, Point)> {
    let atom = |at: usize| match lexemes.get(at) {
        Some(Lexeme::Atom(point)) => Some(*point),
        _ => None,
    };
    let literal = |stack: Stack| [INT32, DECIMAL].get(stack as usize).copied();
    let operand =
        |at: usize, stack: Stack| atom(at).filter(|point| Some(point.token) == literal(stack)).map(|point| point.value);
    let (at, found) = (1..=3).find_map(|at| Some((at, atom(at)?.instruction()?)))?;
    let computation = found.computation.filter(|computation| computation.operands == at)?;
    let operands = (0..at).map(|at| operand(at, computation.source)).collect::<Option<Vec<_>>>()?;
    let value = compute(computation, top_three(&operands)).ok()??;
    Some((at + 1, Point::atom(literal(computation.target)?, value)))
}
