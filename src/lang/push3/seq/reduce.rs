//! Programs that are a little less than a given one.

use super::code::{Lexeme, encode, lexemes};
use crate::lang::syntax::runs;

/// The farthest apart that two atoms are which go together, as a value and the `POP` that drops it do.
const MAX_PAIR_DISTANCE: usize = 12;

/// Deletes runs of whole items, unwraps lists, and deletes pairs of atoms.
pub(super) fn reductions(code: &[u8]) -> Box<dyn Iterator<Item = Vec<u8>> + '_> {
    let all = lexemes(code);
    let count = all.len();
    let deleted = runs(count).map(move |run| [run, count..count]);
    let pairs = (0..count).flat_map(move |at| (at + 1..count).map(move |other| [at..at + 1, other..other + 1]));
    Box::new(deleted.chain(pairs).filter_map(move |[first, second]| {
        let is_sound = match (all[first.start], all.get(second.start)) {
            (_, None) => is_balanced(&all[first.clone()]),
            (Lexeme::Open, Some(Lexeme::Close)) => is_balanced(&all[first.end..second.start]),
            (Lexeme::Atom(_), Some(Lexeme::Atom(_))) => second.start - first.start <= MAX_PAIR_DISTANCE,
            _ => false,
        };
        is_sound
            .then(|| encode(all[..first.start].iter().chain(&all[first.end..second.start]).chain(&all[second.end..])))
    }))
}

fn is_balanced(lexemes: &[Lexeme]) -> bool {
    let step = |depth: usize, lexeme: &Lexeme| match lexeme {
        Lexeme::Open => Some(depth + 1),
        Lexeme::Close => depth.checked_sub(1),
        Lexeme::Atom(_) => Some(depth),
    };
    lexemes.iter().try_fold(0, step) == Some(0)
}
