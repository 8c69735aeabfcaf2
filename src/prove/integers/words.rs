//! Terms as polynomials. A term's polynomial is congruent to its word, and is reduced only where
//! an operation looks at the word's size. Where ranges rule out wrapping, that changes nothing.

use alloy_primitives::U256;
use num_bigint::BigInt;
use num_traits::Zero;

use super::facts::Facts;
use super::poly::{Kind, Poly};
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::term::{Node, Term, Terms};
use crate::prove::interval::{self, Interval, power_of_two};

/// A mask with more runs of ones than this stays a bitwise operation.
const MAX_RUNS: usize = 4;
/// A power with a greater exponent is not multiplied out.
const MAX_EXPONENT: u8 = 32;
/// A table is read for at most so many values of its index, which at most so many operations hash.
const MAX_INDICES: usize = 256;
const MAX_HASH_LENGTH: usize = 4;

impl Facts {
    /// 1 where the term is not 0, else 0.
    pub(crate) fn truth(&mut self, terms: &Terms, term: Term) -> Poly {
        let is_zero = self.is_undone(terms, term).unwrap_or_else(|| {
            let word = self.word(terms, term);
            self.is_zero_word(&word)
        });
        is_zero.complement()
    }

    pub(crate) fn unsigned(&mut self, terms: &Terms, term: Term) -> Poly {
        let word = self.word(terms, term);
        self.low_bits(&word, WORD_BITS)
    }

    /// The range of the term as an unsigned value.
    pub(crate) fn range_of(&mut self, terms: &Terms, term: Term) -> Interval {
        let value = self.unsigned(terms, term);
        self.range(&value)
    }

    pub(crate) fn signed(&mut self, terms: &Terms, term: Term) -> Poly {
        let word = self.word(terms, term);
        self.signed_low_bits(&word, WORD_BITS)
    }

    pub(super) fn word(&mut self, terms: &Terms, term: Term) -> Poly {
        if let Some(known) = self.words.get(&term) {
            return known.clone();
        }
        let word = match terms.node(term) {
            Node::Const(value) => return Poly::number(interval::signed(*value)),
            Node::Input(index) => self.atom(Kind::Input(*index)),
            Node::Apply(op, operands) => {
                let idiom = self.by_newton(terms, term).or_else(|| self.by_overflow(terms, term));
                let idiom = idiom.or_else(|| self.by_table(terms, term));
                idiom.unwrap_or_else(|| self.applied(terms, *op, operands))
            }
        };
        self.words.insert(term, word.clone());
        word
    }

    /// The entry of a table, if it is the same for each value that its index can have.
    fn by_table(&mut self, terms: &Terms, term: Term) -> Option<Poly> {
        terms.applies(Opcode::Byte, term).filter(|[_, table]| terms.constant(*table).is_some())?;
        let only_operand = |term: &Term| {
            let mut varying = terms.operands(*term).iter().copied().filter(|it| terms.constant(*it).is_none());
            varying.next().filter(|_| varying.next().is_none())
        };
        // Ranges are tightest before the index is hashed.
        let chain: Vec<Term> = std::iter::successors(only_operand(&term), only_operand).take(MAX_HASH_LENGTH).collect();
        let (index, range) = chain.into_iter().rev().find_map(|index| {
            let range = self.range_of(terms, index);
            (range.count() <= MAX_INDICES.into()).then_some((index, range))
        })?;
        let steps = terms.cone(&[term], |inner| inner == index);
        let entry = |value: Vec<U256>| {
            let mut values: Vec<U256> = Vec::with_capacity(steps.len());
            for step in &steps {
                let operand = |at: usize| Some(values[steps.binary_search(terms.operands(*step).get(at)?).ok()?]);
                let op = terms.opcode(*step).filter(|_| *step != index);
                let computed = op.map(|op| op.value([0, 1, 2].map(|at| operand(at).unwrap_or_default())));
                values.push(computed.or(terms.constant(*step)).unwrap_or(value[0]));
            }
            values[steps.len() - 1]
        };
        let range = [range];
        let mut entries = interval::points(&range).map(entry);
        let first = entries.next()?;
        entries.all(|other| other == first).then(|| Poly::number(interval::unsigned(first)))
    }

    fn applied(&mut self, terms: &Terms, op: Opcode, operands: &[Term]) -> Poly {
        use Opcode::{Add, AddMod, And, Byte, Clz, Div, Eq, Exp, IsZero, Lt, Mod, Mul, MulMod, Not, Or, SDiv};
        use Opcode::{SLt, SMod, Sar, Select, Shl, Shr, SignExtend, Sqrt, Sub, Xor};
        let read = match op {
            Select => return self.selected(terms, operands),
            Add | Sub | Mul | Eq | IsZero | Not | Shl | Sar | SignExtend | And => Self::word,
            SDiv | SMod | SLt => Self::signed,
            Div | Mod | AddMod | MulMod | Exp | Lt | Or | Xor | Byte | Shr | Clz | Sqrt => Self::unsigned,
        };
        let values =
            [0, 1, 2].map(|index| operands.get(index).map(|term| read(self, terms, *term)).unwrap_or_default());
        if let [Some(a), Some(b), Some(c)] = values.each_ref().map(Poly::constant) {
            return Poly::number(interval::signed(op.value([a, b, c].each_ref().map(interval::word))));
        }
        self.computed(op, values.each_ref())
    }

    fn computed(&mut self, op: Opcode, [a, b, c]: [&Poly; 3]) -> Poly {
        match op {
            Opcode::Add => self.sum(a, b),
            Opcode::Sub => self.sum(a, &b.negated()),
            Opcode::Mul => self.product(a, b),
            Opcode::Div => self.quotient(a, b),
            Opcode::Mod => self.remainder(a, b),
            Opcode::SDiv => {
                self.toward_zero([a, b], Self::quotient, |facts, [a, b]| facts.choice(&a, &b.complement(), &b))
            }
            Opcode::SMod => self.toward_zero([a, b], Self::remainder, |_, [dividend, _]| dividend),
            Opcode::AddMod | Opcode::MulMod => {
                let whole = if op == Opcode::AddMod { self.sum(a, b) } else { self.product(a, b) };
                self.remainder(&whole, c)
            }
            Opcode::Exp => self.power(a, b),
            Opcode::Lt | Opcode::SLt => self.is_less(a, b),
            Opcode::Eq => {
                let difference = self.sum(a, &b.negated());
                self.is_zero_word(&difference)
            }
            Opcode::IsZero => self.is_zero_word(a),
            Opcode::And => self.conjunction(a, b),
            Opcode::Or | Opcode::Xor => self.disjunction(op, a, b),
            Opcode::Not => a.negated().shifted(-1),
            Opcode::SignExtend | Opcode::Byte => self.by_byte(op, a, b),
            Opcode::Shl | Opcode::Shr | Opcode::Sar => self.shift(op, a, b),
            Opcode::Clz => self.atom(Kind::BitLength(a.clone())).negated().shifted(WORD_BITS),
            Opcode::Sqrt => self.atom(Kind::Sqrt(a.clone())),
            Opcode::Select => self.choice(a, b, c),
        }
    }

    /// Leaves out an arm that is not taken.
    fn selected(&mut self, terms: &Terms, operands: &[Term]) -> Poly {
        let condition = self.truth(terms, operands[0]);
        if let Some(truth) = condition.constant() {
            return self.word(terms, operands[if truth.is_zero() { 2 } else { 1 }]);
        }
        let [yes, no] = [1, 2].map(|arm| self.word(terms, operands[arm]));
        self.computed(Opcode::Select, [&condition, &yes, &no])
    }

    fn is_zero_word(&mut self, word: &Poly) -> Poly {
        let range = self.range(word);
        let wraps = range.low.bits().max(range.high.bits()) > WORD_BITS as u64;
        let value = if wraps { self.low_bits(word, WORD_BITS) } else { word.clone() };
        self.is_zero(&value)
    }

    fn shift(&mut self, op: Opcode, distance: &Poly, word: &Poly) -> Poly {
        let distance = self.low_bits(distance, WORD_BITS);
        let power = self.atom(Kind::PowerOfTwo(distance));
        if op == Opcode::Shl {
            return self.product(word, &power);
        }
        let value = if op == Opcode::Sar { self.signed_low_bits(word, WORD_BITS) } else { word.clone() };
        self.quotient(&value, &power)
    }

    fn power(&mut self, base: &Poly, exponent: &Poly) -> Poly {
        let count =
            exponent.constant().and_then(|count| u8::try_from(count).ok()).filter(|count| *count <= MAX_EXPONENT);
        match (base.constant(), count) {
            (_, Some(count)) => (0..count).fold(Poly::number(1), |power, _| self.product(&power, base)),
            (Some(base), _) if base.magnitude().count_ones() == 1 => {
                self.atom(Kind::PowerOfTwo(exponent.scaled(&(base.bits() - 1).into())))
            }
            _ => self.opaque(Opcode::Exp, base, exponent),
        }
    }

    fn by_byte(&mut self, op: Opcode, index: &Poly, word: &Poly) -> Poly {
        let Some(index) = self.low_bits(index, WORD_BITS).constant() else { return self.opaque(op, index, word) };
        let bits = 8 * (usize::try_from(index).unwrap_or(WORD_BITS).min(WORD_BITS) + 1);
        if op == Opcode::SignExtend {
            return self.signed_low_bits(word, bits.min(WORD_BITS));
        }
        let Some(below) = WORD_BITS.checked_sub(bits) else { return Poly::default() };
        let upper = self.floor(word, &power_of_two(below));
        self.low_bits(&upper, 8)
    }

    fn conjunction(&mut self, a: &Poly, b: &Poly) -> Poly {
        self.common_bits(a, b).unwrap_or_else(|| self.opaque(Opcode::And, a, b))
    }

    /// `Or` or `Xor` of unsigned values: their sum, less their common bits once or twice.
    fn disjunction(&mut self, op: Opcode, a: &Poly, b: &Poly) -> Poly {
        if self.range(a).is_boolean() && self.range(b).is_boolean() {
            return self.choice(a, &if op == Opcode::Or { Poly::number(1) } else { b.complement() }, b);
        }
        if op == Opcode::Xor
            && let Some(other) = without_xor(a, b).or_else(|| without_xor(b, a))
        {
            return other;
        }
        let Some(common) = self.common_bits(a, b) else { return self.opaque(op, a, b) };
        let range = Interval::unsigned(self.range(a).join(&self.range(b)).high.bits() as usize);
        let sum = self.sum(a, b);
        self.ranged(sum.minus(&common.scaled(&if op == Opcode::Or { 1 } else { 2 }.into())), &range)
    }

    /// `a & b` as an unsigned value, where that is arithmetic.
    fn common_bits(&mut self, a: &Poly, b: &Poly) -> Option<Poly> {
        if a == b {
            return Some(self.low_bits(a, WORD_BITS));
        }
        [(a, b), (b, a)].into_iter().find_map(|(mask, word)| {
            let range = self.range(mask);
            let zeros = word.parts().filter_map(|(_, part)| part.trailing_zeros()).min().unwrap_or(0);
            if range.within(&Interval::unsigned(zeros as usize)) {
                Some(Poly::default())
            } else if let Some(mask) = range.constant() {
                self.masked(word, mask)
            } else if range.is_boolean() {
                let bit = self.low_bits(word, 1);
                Some(self.choice(mask, &bit, &Poly::default()))
            } else {
                None
            }
        })
    }

    /// Each run of ones in the mask keeps the difference of two remainders.
    fn masked(&mut self, word: &Poly, mask: &BigInt) -> Option<Poly> {
        let mask = interval::word(mask);
        let edges: Vec<usize> =
            (0..=WORD_BITS).filter(|bit| mask.bit(*bit) != (*bit > 0 && mask.bit(bit - 1))).collect();
        let runs = (edges.len() <= 2 * MAX_RUNS).then(|| edges.chunks(2))?;
        let kept = runs.fold(Poly::default(), |kept, run| {
            let [low, high] = [run[0], run[1]].map(|bits| self.low_bits(word, bits));
            kept.plus(&high.minus(&low))
        });
        Some(self.ranged(kept, &Interval::new(0, interval::unsigned(mask))))
    }

    fn opaque(&mut self, op: Opcode, a: &Poly, b: &Poly) -> Poly {
        let mut operands = [a, b].map(|operand| self.low_bits(operand, WORD_BITS));
        if op.commutes() {
            operands.sort();
        }
        let [a, b] = operands;
        self.atom(Kind::Opaque(op, a, b))
    }
}

/// `y`, if `both` is `x ^ y`.
fn without_xor(both: &Poly, x: &Poly) -> Option<Poly> {
    let Kind::Opaque(Opcode::Xor, a, b) = &*both.atom()?.kind else { return None };
    [(a, b), (b, a)].into_iter().find(|(one, _)| *one == x).map(|(_, other)| other.clone())
}
