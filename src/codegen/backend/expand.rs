//! Spells out the operations that the target EVM lacks.

use alloy_primitives::U256;

use crate::ir::deploy::Bounds;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::pattern::Pattern;
use crate::ir::words::term::{Function, Term, Terms};
use crate::prove::integers::Facts;
use crate::prove::interval::Interval;

/// How many bits a root may have if so many Newton steps are to come within 1 of it, from a first
/// guess that is right to a factor of √2.
const ROOT_BITS: [u64; 6] = [4, 8, 17, 36, 73, 128];

pub(in crate::codegen) fn expand(terms: &mut Terms, function: &Function, domain: &[Bounds], has_clz: bool) -> Function {
    let mut facts = Facts::new(&domain.iter().map(Interval::of).collect::<Vec<_>>());
    let rootless = terms.rebuild(&function.roots(), |terms, old, term| {
        let Some([square]) = terms.applies(Opcode::Sqrt, term) else { return term };
        let bits = facts.range_of(terms, old).high.bits();
        root(terms, square, bits)
    });
    let lowered = terms.rebuild(&rootless, |terms, _, term| match terms.applies(Opcode::Clz, term) {
        Some([word]) if !has_clz => {
            let bits = facts.range_of(terms, word).high.bits();
            leading_zeros(terms, word, bits)
        }
        _ => term,
    });
    Function::of_roots(&lowered)
}

fn root(terms: &mut Terms, square: Term, bits: u64) -> Term {
    let guess = Pattern::new("(shl (div (sub 256 (clz a)) 2) 1)").of(terms, &[square]);
    let (step, steps) = (Pattern::new("(div (add b (div a b)) 2)"), 1 + ROOT_BITS.partition_point(|most| *most < bits));
    let near = (0..steps).fold(guess, |guess, _| step.of(terms, &[square, guess]));
    Pattern::new("(sub b (lt (div a b) b))").of(terms, &[square, near])
}

/// A binary search for the top bit, without branches. A table in one word has the answer for the last four bits.
fn leading_zeros(terms: &mut Terms, word: Term, bits: u64) -> Term {
    let halve = Pattern::new("(or b (mul (lt (sub (shl c 1) 1) (shr b a)) c))");
    let widths = [128, 64, 32, 16, 8, 4].into_iter().filter(|width| (*width as u64) < bits);
    let top = widths.fold(Term::ZERO, |top, width| {
        let width = terms.number(width);
        halve.of(terms, &[word, top, width])
    });
    let entry = |index: usize| U256::from(index.ilog2()) << (8 * (31 - index));
    let table = terms.word((1..16).map(entry).sum());
    Pattern::new("(sub (add (iszero a) 255) (or b (byte (shr b a) c)))").of(terms, &[word, top, table])
}
