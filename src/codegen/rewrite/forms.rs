//! Closed forms for loops and chains of branches, recognised by their values on a sample.

use alloy_primitives::U256;
use num_traits::Signed;

use super::cost::Pricer;
use super::moves::{Change, Trace};
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::pattern::Pattern;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Node, Term, Terms};
use crate::prove::integers::Facts;
use crate::prove::interval::{Interval, word};

/// What loops over one number compute, up to a constant. In a list, `b` is the item before.
const OF_ONE: [&[&str]; 14] = [
    &["(sqrt a)"],
    &["(sqrt (sub a 1))"],
    &["(clz a)"],
    &["(sub 0 (clz a))"],
    &["(sub 0 (clz (or a 1)))"],
    &["(sub 0 (clz (sub a 1)))"],
    &["(shr (clz a) (shl 255 1))"],
    &["(shl (sub 256 (clz (sub a 1))) 1)"],
    // The lowest bit, the number of bytes, and of decimal digits: 1233 / 4096 is just below log10(2).
    &["(sub 0 (clz (and a (sub 0 a))))"],
    &["(sub 0 (div (clz a) 8))"],
    &["(sub 0 (div (clz (or a 1)) 8))"],
    &["(div (mul (sub 256 (clz a)) 1233) 4096)", "(sub b (lt a (exp 10 b)))"],
    &["(div (mul (sub 256 (clz a)) 1233) 4096)", "(sub b (lt (or a 1) (exp 10 b)))"],
    // The number of bits that are set: in each pair, nibble, byte, and then in all.
    &[
        "(sub a (and (div a 2) (div -1 3)))",
        "(add (and b (div -1 5)) (and (div b 4) (div -1 5)))",
        "(and (add b (div b 16)) (div -1 17))",
        "(add (byte 0 (mul b (div -1 255))) (mul (iszero (not a)) 256))",
    ],
];

const SUMS: [&str; 4] = [
    "(div (mul a (add a 1)) 2)",
    "(div (mul a (sub a 1)) 2)",
    "(div (mul (mul a (add a 1)) (add (mul a 2) 1)) 6)",
    "(div (mul (mul a (sub a 1)) (sub (mul a 2) 1)) 6)",
];

const OF_TWO: [&str; 10] = [
    "(mul a b)",
    "(div a b)",
    "(mod a b)",
    "(div (add a (sub b 1)) b)",
    "(mul (div (add a (sub b 1)) b) b)",
    "(exp a b)",
    "(shl b a)",
    "(shr b a)",
    "(sqrt (mul a b))",
    "(mul b (div (mul a (add a 1)) 2))",
];

/// Forms are built on so many of the first terms of a function. Those of two grow with its square.
const MAX_BASES: usize = 24;
const MAX_PAIRED: usize = 10;
/// A term with fewer values than this on the sample would match by chance.
const MIN_VALUES: usize = 3;
const COUNT_BITS: usize = 9;

/// Forms, and their values on the sample.
pub(super) struct Forms {
    forms: Vec<Term>,
    trace: Trace,
}

impl Forms {
    pub(super) fn new(terms: &mut Terms, bases: &[Term], pricer: &mut Pricer) -> Self {
        let (numbers, varying): (Vec<Term>, Vec<Term>) =
            bases.iter().partition(|base| terms.constant(**base).is_some());
        let mut forms = Vec::new();
        for stages in OF_ONE.into_iter().chain(SUMS.iter().map(std::slice::from_ref)) {
            let stages: Vec<Pattern> = stages.iter().map(|stage| Pattern::new(stage)).collect();
            let form = |base: &Term| stages.iter().fold(*base, |last, stage| stage.of(terms, &[*base, last]));
            forms.extend(varying.iter().take(MAX_BASES).map(form));
        }
        let paired: Vec<Term> =
            [varying, numbers].into_iter().flat_map(|bases| bases.into_iter().take(MAX_PAIRED)).collect();
        for pattern in OF_TWO.map(Pattern::new) {
            for a in &paired {
                forms.extend(paired.iter().map(|b| pattern.of(terms, &[*a, *b])));
            }
        }
        Self { trace: Trace::new(terms, &forms, pricer), forms }
    }

    /// The forms that, plus a constant, have these values on these cases of the sample.
    pub(super) fn fitting(&self, terms: &mut Terms, values: &[(usize, U256)]) -> Vec<Term> {
        let mut distinct: Vec<U256> = values.iter().map(|(_, value)| *value).collect();
        distinct.sort_unstable();
        distinct.dedup();
        let fit = |form: &Term| {
            let mut offsets = values.iter().map(|(case, value)| value.wrapping_sub(self.trace.column(*form)[*case]));
            let first = offsets.next()?;
            let offset = offsets.all(|offset| offset == first).then(|| terms.word(first))?;
            Some(terms.apply(Opcode::Add, &[*form, offset]))
        };
        self.forms.iter().filter(|_| distinct.len() >= MIN_VALUES).filter_map(fit).collect()
    }
}

/// Ways to replace a branch, or a compound test, of a function as a whole.
pub(super) fn changes(terms: &mut Terms, roots: &[Term], domain: &[Interval], pricer: &mut Pricer) -> Vec<Change> {
    let trace = Trace::new(terms, roots, pricer);
    let bases: Vec<Term> = trace.terms.iter().copied().filter(|term| !terms.is_boolean(*term)).collect();
    let forms = Forms::new(terms, &bases, pricer);
    let mut facts = Facts::new(domain);
    let ranges = bases.iter().filter(|base| terms.constant(**base).is_none()).take(MAX_BASES).map(|base| {
        let value = facts.signed(terms, *base);
        (*base, facts.range(&value))
    });
    let indices: Vec<_> =
        ranges.filter(|(_, range)| !range.low.is_negative() && range.count() <= WORD_BITS.into()).collect();

    let mut changes = Vec::new();
    let mut tables_left = MAX_BASES;
    for (slot, &old) in trace.terms.iter().enumerate().rev() {
        let is_whole = terms.opcode(old).is_some_and(|op| op == Opcode::Select || roots.contains(&old));
        // A count of bits is small, wherever it stands.
        let is_small = |value: &U256| value.min(&value.wrapping_neg()).bit_len() <= COUNT_BITS;
        let is_a_count = terms.opcode(old).is_some() && trace.values[slot].iter().all(is_small);
        let mut news = if is_whole || is_a_count {
            forms.fitting(terms, &trace.needed(slot).collect::<Vec<_>>())
        } else {
            Vec::new()
        };
        if is_whole && tables_left > 0 {
            tables_left -= 1;
            news.extend(indices.iter().filter_map(|(index, range)| table(terms, old, *index, range)));
        }
        if old == roots[0] || terms.opcode(old) == Some(Opcode::Or) {
            news.extend(threshold(terms, old, domain));
        }
        changes.extend(news.into_iter().filter(|new| *new != old).map(|new| (old, new)));
    }
    changes
}

/// A term that depends only on an index with few values, as a look-up in one word.
fn table(terms: &mut Terms, term: Term, index: Term, range: &Interval) -> Option<Term> {
    let (low, count) = (word(&range.low), usize::try_from(range.count()).ok()?);
    let entry = |offset: usize| {
        let value = terms.word(low + U256::from(offset));
        let entry = terms.replace(&[term], index, value)[0];
        terms.constant(entry).filter(|entry| entry.bit_len() * count <= WORD_BITS)
    };
    let entries: Vec<U256> = (0..count).map(entry).collect::<Option<_>>()?;
    let width = entries.iter().map(U256::bit_len).max()?;
    let packed = |place: &dyn Fn(usize) -> usize| {
        entries.iter().enumerate().fold(U256::ZERO, |all, (at, entry)| all | *entry << place(at))
    };
    if let Ok(last @ ..32) = usize::try_from(&range.high)
        && width <= 8
    {
        let bytes = terms.word(packed(&|at| 8 * (31 - (last + 1 - count + at))));
        return Some(terms.apply(Opcode::Byte, &[index, bytes]));
    }
    let [low, bits, width] = [low, packed(&|at| at * width), U256::from(width)].map(|value| terms.word(value));
    Some(Pattern::new("(and (shr (mul (sub a b) d) c) (sub (shl d 1) 1))").of(terms, &[index, low, bits, width]))
}

/// A condition on one input that differs at the ends of its domain, as one comparison.
fn threshold(terms: &mut Terms, condition: Term, domain: &[Interval]) -> Option<Term> {
    let mut tape = Tape::new(terms, &[condition]);
    let mut inputs = tape
        .terms
        .iter()
        .filter_map(|term| if let Node::Input(index) = terms.node(*term) { Some(*index) } else { None });
    let index = inputs.next().filter(|_| inputs.next().is_none())?;
    let mut holds = |value: &_| !tape.value(&vec![word(value); domain.len()]).is_zero();
    let Interval { mut low, mut high } = domain[index].clone();
    let (op, holds_above) = (if low.is_negative() { Opcode::SLt } else { Opcode::Lt }, holds(&high));
    if holds(&low) == holds_above {
        return None;
    }
    while &high - &low > 1.into() {
        let middle = (&low + &high) / 2;
        (low, high) = if holds(&middle) == holds_above { (low, middle) } else { (middle, high) };
    }
    let input = terms.input(index);
    let operands = if holds_above { [terms.word(word(&low)), input] } else { [input, terms.word(word(&high))] };
    Some(terms.apply(op, &operands))
}
