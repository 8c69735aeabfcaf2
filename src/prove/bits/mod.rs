//! Settles a condition bit by bit, with decision diagrams.
//!
//! Variables are ordered from the highest bit down, with the inputs interleaved. Masks, shifts, sums, comparisons and
//! lookups by the top bit then stay small, so this decides most tricks on bits at once. A product of two wide words
//! would not, so it counts as any word, as does any other hard operation.

mod diagrams;

use alloy_primitives::U256;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use super::interval::{Interval, word};
use crate::ir::budget::Limit;
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::term::{Node, Term, Terms};
use diagrams::{Bit, Diagrams, FALSE, TRUE};

/// A factor or a dividend with at most so many bits that are not 0 is worked through.
const NARROW_BITS: usize = 24;
/// Operations on diagrams. The most take about 200 MB.
const WORK_PER_SECOND: f64 = 4e6;
const LEAST_WORK: f64 = 3e4;
const MOST_WORK: f64 = 4e6;
/// One product or quotient may take this part of the work.
const ARITHMETIC_PARTS: usize = 4;
/// The most words of variables.
const MAX_WORDS: usize = 1 << 16;
const TOP: usize = WORD_BITS - 1;

/// From the lowest bit.
type Word = [Bit; WORD_BITS];

pub(super) enum Outcome {
    Never,
    /// It may fail to meet the condition, if that has a hard operation.
    Model(Vec<U256>),
    TooLarge,
}

/// Whether a term has no hard operation.
pub(super) fn can_follow(terms: &Terms, term: Term) -> bool {
    use Opcode::{AddMod, Div, Exp, Mod, Mul, MulMod, SDiv, SMod, Sqrt};
    let is_hard = |term: &Term| match (terms.opcode(*term), terms.operands(*term)) {
        (Some(Mul), &[a, b]) => terms.constant(b).is_none() && !terms.is_boolean(a) && !terms.is_boolean(b),
        (Some(Div | Mod), &[_, by]) => terms.constant(by).is_none_or(|by| !by.is_power_of_two()),
        (op, _) => matches!(op, Some(SDiv | SMod | AddMod | MulMod | Exp | Sqrt)),
    };
    !terms.reachable(&[term]).iter().any(is_hard)
}

/// Looks for an input of the domain that makes the term other than 0.
pub(super) fn search(terms: &Terms, domain: &[Interval], condition: Term, limit: Limit) -> Outcome {
    let most_work = (limit.left().as_secs_f64() * WORK_PER_SECOND).clamp(LEAST_WORK, MOST_WORK) as usize;
    let mut circuit = Circuit { diagrams: Diagrams::new(most_work), words: 0 };
    let inputs: Vec<Word> = domain.iter().map(|range| circuit.input(range)).collect();
    let mut values: FxHashMap<Term, Word> = FxHashMap::default();
    for term in terms.reachable(&[condition]) {
        let value = match terms.node(term) {
            Node::Const(value) => constant(*value),
            Node::Input(index) => inputs[*index],
            Node::Apply(op, operands) => {
                let operand = |index: usize| operands.get(index).map_or(&[FALSE; WORD_BITS], |it| &values[it]);
                circuit.attempted(*op, [0, 1, 2].map(operand))
            }
        };
        if circuit.diagrams.is_spent() || circuit.words >= MAX_WORDS {
            return Outcome::TooLarge;
        }
        values.insert(term, value);
    }
    let mut holds = circuit.any(&values[&condition]);
    for (input, range) in inputs.iter().zip(domain) {
        let is_within = circuit.is_within(input, range);
        holds = circuit.diagrams.and(holds, is_within);
    }
    match circuit.diagrams.model(holds) {
        _ if circuit.diagrams.is_spent() => Outcome::TooLarge,
        None => Outcome::Never,
        Some(true_ones) => {
            let true_ones: Vec<Bit> =
                true_ones.into_iter().map(|variable| circuit.diagrams.variable(variable)).collect();
            let value = |input: &Word| {
                let is_set = |bit: &Bit| *bit == TRUE || true_ones.contains(bit);
                input.iter().rev().fold(U256::ZERO, |all, bit| all << 1 | U256::from(is_set(bit)))
            };
            Outcome::Model(inputs.iter().map(value).collect())
        }
    }
}

fn constant(value: U256) -> Word {
    std::array::from_fn(|bit| Bit::from(value.bit(bit)))
}

fn value_of(word: &Word) -> Option<U256> {
    word.iter().rev().try_fold(U256::ZERO, |all, bit| (*bit <= TRUE).then(|| all << 1 | U256::from(*bit)))
}

fn of_bit(bit: Bit) -> Word {
    std::array::from_fn(|index| if index == 0 { bit } else { FALSE })
}

fn shifted_up(word: &Word, distance: usize) -> Word {
    std::array::from_fn(|bit| bit.checked_sub(distance).map_or(FALSE, |from| word[from]))
}

fn shifted_down(word: &Word, distance: usize, fill: Bit) -> Word {
    std::array::from_fn(|bit| word.get(bit + distance).copied().unwrap_or(fill))
}

fn width(word: &Word) -> usize {
    word.iter().filter(|bit| **bit != FALSE).count()
}

struct Circuit {
    diagrams: Diagrams,
    /// How many words of variables there are.
    words: usize,
}

impl Circuit {
    /// New variables for so many low bits.
    fn unknown(&mut self, bits: usize) -> Word {
        self.words += 1;
        let number = |bit: usize| ((TOP - bit) * MAX_WORDS + self.words) as u32;
        std::array::from_fn(|bit| if bit < bits { self.diagrams.variable(number(bit)) } else { FALSE })
    }

    /// A word with the bits that a range needs.
    fn input(&mut self, range: &Interval) -> Word {
        let is_signed = range.low.is_negative();
        let bits = (range.low.bits().max(range.high.bits()) as usize + usize::from(is_signed)).min(WORD_BITS);
        let mut word = self.unknown(bits);
        if is_signed {
            let sign = word[bits - 1];
            word[bits..].fill(sign);
        }
        // Where the ends agree from the top down, so does all between them.
        let [low, high] = [&range.low, &range.high].map(super::interval::word);
        let varying = (low ^ high).bit_len();
        word[varying..].copy_from_slice(&constant(low)[varying..]);
        word
    }

    fn is_within(&mut self, input: &Word, range: &Interval) -> Bit {
        let offset = self.subtract(input, &constant(word(&range.low)));
        let is_past = self.is_less(&constant(word(&(&range.high - &range.low))), &offset);
        self.diagrams.not(is_past)
    }

    /// Any word for a hard operation, or for a product or a quotient that turns out to be one.
    fn attempted(&mut self, op: Opcode, operands: [&Word; 3]) -> Word {
        let most_work = self.diagrams.most_work;
        if matches!(op, Opcode::Mul | Opcode::Div | Opcode::Mod) {
            self.diagrams.most_work = most_work.min(self.diagrams.work() + most_work / ARITHMETIC_PARTS);
        }
        let word = self.applied(op, operands).filter(|_| !self.diagrams.is_spent());
        self.diagrams.most_work = most_work;
        word.unwrap_or_else(|| self.unknown(WORD_BITS))
    }

    /// `None` for a hard operation.
    fn applied(&mut self, op: Opcode, [a, b, c]: [&Word; 3]) -> Option<Word> {
        Some(match op {
            Opcode::Add => self.add(a, b, FALSE),
            Opcode::Sub => self.subtract(a, b),
            Opcode::Mul => self.multiply(a, b)?,
            Opcode::Div => self.divide(a, b)?[0],
            Opcode::Mod => self.divide(a, b)?[1],
            Opcode::Lt => of_bit(self.is_less(a, b)),
            Opcode::SLt => {
                // Swapping the signs orders signed words as unsigned ones.
                let (mut left, mut right) = (*a, *b);
                std::mem::swap(&mut left[TOP], &mut right[TOP]);
                of_bit(self.is_less(&left, &right))
            }
            Opcode::Eq => {
                let difference = self.each(a, b, Diagrams::xor);
                of_bit(self.is_zero(&difference))
            }
            Opcode::IsZero => of_bit(self.is_zero(a)),
            Opcode::And => self.each(a, b, Diagrams::and),
            Opcode::Or => self.each(a, b, Diagrams::or),
            Opcode::Xor => self.each(a, b, Diagrams::xor),
            Opcode::Not => a.map(|bit| self.diagrams.not(bit)),
            Opcode::Shl => self.by_index(a, WORD_BITS, &|distance| shifted_up(b, distance)),
            Opcode::Shr => self.by_index(a, WORD_BITS, &|distance| shifted_down(b, distance, FALSE)),
            Opcode::Sar => self.by_index(a, WORD_BITS, &|distance| shifted_down(b, distance, b[TOP])),
            Opcode::Byte => {
                self.by_index(a, 32, &|index| shifted_down(&shifted_up(b, 8 * index), WORD_BITS - 8, FALSE))
            }
            Opcode::SignExtend => self.by_index(a, 32, &|index| std::array::from_fn(|bit| b[bit.min(8 * index + 7)])),
            Opcode::Exp if value_of(a) == Some(U256::from(2)) => {
                self.by_index(b, WORD_BITS, &|n| shifted_up(&of_bit(TRUE), n))
            }
            Opcode::Clz => (0..WORD_BITS).fold(constant(U256::from(WORD_BITS)), |lower, bit| {
                self.select(a[bit], &constant(U256::from(TOP - bit)), &lower)
            }),
            Opcode::Select => {
                let condition = self.any(a);
                self.select(condition, b, c)
            }
            Opcode::SDiv | Opcode::SMod | Opcode::AddMod | Opcode::MulMod | Opcode::Exp | Opcode::Sqrt => return None,
        })
    }

    fn each(&mut self, a: &Word, b: &Word, gate: fn(&mut Diagrams, Bit, Bit) -> Bit) -> Word {
        std::array::from_fn(|bit| gate(&mut self.diagrams, a[bit], b[bit]))
    }

    fn select(&mut self, condition: Bit, yes: &Word, no: &Word) -> Word {
        std::array::from_fn(|bit| self.diagrams.select(condition, yes[bit], no[bit]))
    }

    fn any(&mut self, bits: &[Bit]) -> Bit {
        bits.iter().fold(FALSE, |any, bit| self.diagrams.or(any, *bit))
    }

    fn is_zero(&mut self, word: &Word) -> Bit {
        let any = self.any(word);
        self.diagrams.not(any)
    }

    /// The highest bit in which they differ decides.
    fn is_less(&mut self, a: &Word, b: &Word) -> Bit {
        a.iter().zip(b).fold(FALSE, |by_lower_bits, (a, b)| {
            let differs = self.diagrams.xor(*a, *b);
            self.diagrams.select(differs, *b, by_lower_bits)
        })
    }

    fn add(&mut self, a: &Word, b: &Word, mut carry: Bit) -> Word {
        std::array::from_fn(|bit| {
            let differs = self.diagrams.xor(a[bit], b[bit]);
            let sum = self.diagrams.xor(differs, carry);
            carry = self.diagrams.select(differs, carry, a[bit]);
            sum
        })
    }

    fn subtract(&mut self, a: &Word, b: &Word) -> Word {
        let inverted = b.map(|bit| self.diagrams.not(bit));
        self.add(a, &inverted, TRUE)
    }

    /// Sums the shifted copies of one factor for the bits of the narrower.
    fn multiply(&mut self, a: &Word, b: &Word) -> Option<Word> {
        if value_of(b) == Some(U256::MAX) {
            return Some(self.subtract(&constant(U256::ZERO), a));
        }
        let (wide, narrow) = if width(a) < width(b) { (b, a) } else { (a, b) };
        if width(narrow) > NARROW_BITS && value_of(a).or(value_of(b)).is_none() {
            return None;
        }
        let mut product = constant(U256::ZERO);
        for (distance, bit) in narrow.iter().enumerate().filter(|(_, bit)| **bit != FALSE) {
            let part = shifted_up(wide, distance).map(|it| self.diagrams.and(*bit, it));
            product = self.add(&product, &part, FALSE);
        }
        Some(product)
    }

    /// The quotient and the remainder, by long division.
    fn divide(&mut self, a: &Word, b: &Word) -> Option<[Word; 2]> {
        let divisor = value_of(b).filter(|divisor| !divisor.is_zero())?;
        if divisor.is_power_of_two() {
            let distance = divisor.trailing_zeros();
            return Some([
                shifted_down(a, distance, FALSE),
                self.each(a, &constant(divisor - U256::ONE), Diagrams::and),
            ]);
        }
        if a[NARROW_BITS..].iter().any(|bit| *bit != FALSE) {
            return None;
        }
        let [mut quotient, mut rest] = [constant(U256::ZERO); 2];
        for bit in (0..NARROW_BITS).rev() {
            rest = shifted_up(&rest, 1);
            rest[0] = a[bit];
            let is_short = self.is_less(&rest, b);
            let reduced = self.subtract(&rest, b);
            rest = self.select(is_short, &rest, &reduced);
            quotient[bit] = self.diagrams.not(is_short);
        }
        Some([quotient, rest])
    }

    /// `of(index)`, where any index from `count` up is as `count` itself. That is a power of two.
    fn by_index(&mut self, index: &Word, count: usize, of: &dyn Fn(usize) -> Word) -> Word {
        let (low, high) = index.split_at(count.trailing_zeros() as usize);
        let is_past = self.any(high);
        let within = self.by_bits(low, 0, of);
        self.select(is_past, &of(count), &within)
    }

    fn by_bits(&mut self, bits: &[Bit], offset: usize, of: &dyn Fn(usize) -> Word) -> Word {
        let Some((&highest, lower)) = bits.split_last() else { return of(offset) };
        let upper = offset + (1 << lower.len());
        match highest {
            FALSE => self.by_bits(lower, offset, of),
            TRUE => self.by_bits(lower, upper, of),
            _ => {
                let (yes, no) = (self.by_bits(lower, upper, of), self.by_bits(lower, offset, of));
                self.select(highest, &yes, &no)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::lang::genome::{awkward_word, prng};

    /// On constants, a circuit is a calculator.
    #[test]
    fn each_operation_has_the_value_of_its_opcode() {
        let rng = &mut prng(&[]);
        let mut circuit = Circuit { diagrams: Diagrams::new(usize::MAX), words: 0 };
        for op in Opcode::all() {
            for _ in 0..300 {
                let values = [(); 3].map(|()| match rng.random_range(0..3) {
                    0 => U256::from(rng.random_range(0..300) >> rng.random_range(0..8)),
                    _ => awkward_word(rng).into_raw(),
                });
                if let Some(word) = circuit.applied(op, values.map(constant).each_ref()) {
                    assert_eq!(value_of(&word), Some(op.value(values)), "{op:?} of {values:?}");
                }
            }
        }
    }

    #[test]
    fn a_model_lies_in_the_domain() {
        let mut terms = Terms::default();
        let operands = [terms.input(0), terms.number(4)];
        let condition = terms.apply(Opcode::And, &operands);
        let search = |low: i32, high: i32| search(&terms, &[Interval::new(low, high)], condition, Limit::default());
        assert!(matches!(search(-8, -5), Outcome::Never) && matches!(search(8, 11), Outcome::Never));
        assert!(matches!(search(-8, -4), Outcome::Model(model) if model == [U256::from(4).wrapping_neg()]));
    }
}
