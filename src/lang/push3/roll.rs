//! Loop rerolling: `( + + + )` as a loop that runs `+` once for each item on the stack.

use super::code::{Lexeme, encode, lexemes, parse};
use super::syntax::assemble;

/// The starts of a loop with one round for each integer, and for each but one.
const HEADS: [&str; 2] = ["INTEGER.STACKDEPTH EXEC.DO*TIMES", "INTEGER.STACKDEPTH 1 INTEGER.- EXEC.DO*TIMES"];
/// The most atoms of a loop's body.
const MAX_BODY: usize = 6;
/// Of a longer program only the loop is tried, since what stands around it takes a try for each pair of places.
const MAX_SURROUNDED: usize = 24;

fn atoms(code: &[u8]) -> Vec<Lexeme> {
    lexemes(&parse(code)).into_iter().filter(|lexeme| matches!(lexeme, Lexeme::Atom(_))).collect()
}

/// Each short run of atoms as the body of a loop: alone, and between the atoms before it and some of the last.
pub(super) fn rollings(code: &[u8]) -> Vec<Vec<u8>> {
    let all = atoms(code);
    let heads: Vec<Vec<Lexeme>> = HEADS.into_iter().flat_map(assemble).map(|head| atoms(&head.code)).collect();
    let mut rolled = Vec::new();
    for start in 0..all.len() {
        for end in start + 1..=all.len().min(start + MAX_BODY) {
            let mut surroundings = vec![(&all[..0], &all[..0])];
            if all.len() <= MAX_SURROUNDED {
                surroundings.extend((end..=all.len()).map(|resume| (&all[..start], &all[resume..])));
            }
            let body = [&[Lexeme::Open], &all[start..end], &[Lexeme::Close]].concat();
            for (before, after) in surroundings {
                let program =
                    |head: &Vec<Lexeme>| [&[Lexeme::Open], before, head, &body, after, &[Lexeme::Close]].concat();
                rolled.extend(heads.iter().map(program).map(encode));
            }
        }
    }
    rolled
}
