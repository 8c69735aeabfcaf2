//! Spells out the operations that the target EVM lacks.

use alloy_primitives::U256;

use crate::codegen::superopt::byte_table;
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
    let lowered = terms.rebuild(&function.roots(), |terms, old, term| {
        let op = terms.opcode(term).filter(|op| *op == Opcode::Sqrt || *op == Opcode::Clz && !has_clz);
        let Some(op) = op.filter(|op| terms.opcode(old) == Some(*op)) else { return term };
        let (word, bits) = (terms.operands(term)[0], facts.range_of(terms, terms.operands(old)[0]).high.bits());
        if op == Opcode::Sqrt { root(terms, word, bits, has_clz) } else { leading_zeros(terms, word, bits) }
    });
    Function::of_roots(&lowered)
}

/// `bits` is the most that the square has.
fn root(terms: &mut Terms, square: Term, bits: u64, has_clz: bool) -> Term {
    let guess = if has_clz {
        Pattern::new("(shl (div (sub 256 (clz a)) 2) 1)").of(terms, &[square])
    } else {
        let (below, entry) = by_top_byte(terms, square, bits, |byte| 1 << (byte.bit_len() / 2));
        Pattern::new("(shl (div a 2) b)").of(terms, &[below, entry])
    };
    let step = Pattern::new("(div (add b (div a b)) 2)");
    let steps = 1 + ROOT_BITS.partition_point(|most| *most < bits.div_ceil(2));
    let near = (0..steps).fold(guess, |guess, _| step.of(terms, &[square, guess]));
    Pattern::new("(sub b (lt (div a b) b))").of(terms, &[square, near])
}

fn leading_zeros(terms: &mut Terms, word: Term, bits: u64) -> Term {
    // The table gives 0 the top bit of 1, which is all that `| 1` is for.
    let unmarked = terms.applies(Opcode::Or, word).filter(|[_, mark]| *mark == Term::ONE).map(|[inner, _]| inner);
    let is_zero = if unmarked.is_some() { Term::ZERO } else { terms.not(word) };
    let (below, place) = by_top_byte(terms, unmarked.unwrap_or(word), bits, |byte| byte.bit_len().saturating_sub(1));
    Pattern::new("(add a (sub 255 (or b c)))").of(terms, &[is_zero, below, place])
}

/// A binary search without branches for the top byte that is not 0. Returns how many bits are below it, and its entry.
fn by_top_byte(terms: &mut Terms, word: Term, bits: u64, entry: fn(U256) -> usize) -> (Term, Term) {
    let halve = Pattern::new("(or b (mul (lt (sub (shl c 1) 1) (shr b a)) c))");
    let widths = [128, 64, 32, 16, 8].into_iter().filter(|width| (*width as u64) < bits);
    let below = widths.fold(Term::ZERO, |below, width| {
        let width = terms.number(width);
        halve.of(terms, &[word, below, width])
    });
    let entries: Vec<_> = (0..1 << bits.min(8)).map(U256::from).map(|byte| (byte, U256::from(entry(byte)))).collect();
    let table = byte_table(&entries).expect("entries that follow from a byte's length have a hash");
    let byte = terms.apply(Opcode::Shr, &[below, word]);
    (below, table.of(terms, &[byte]))
}
