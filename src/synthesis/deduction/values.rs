//! Values, and what the functions compute on them. This only guides the search: a result is compiled, and
//! then run like any program.

use rustc_hash::FxHashMap;

use crate::ir::number::ONE;
use crate::ir::sequence::{Fold, Function, MAX_LENGTH, Phrase, Type, is_whitespace};

/// A number, or the index of a sequence in a [`Pool`].
pub(crate) type Value = i128;

/// No value, as at a zero divisor or past 128 bits. In a goal, any value will do.
pub(super) const NONE: Value = i128::MIN;
/// The longest range that is worth a loop, and the most rounds of a loop without a source.
pub(crate) const MAX_ROUNDS: usize = 256;

/// Holds each sequence once, so that equal sequences are equal values.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pool {
    items: Vec<Value>,
    /// Where each sequence ends in `items`.
    ends: Vec<usize>,
    hashes: Vec<u64>,
    by_hash: FxHashMap<u64, usize>,
    /// Room for the variables of [`Self::call`].
    pub(super) variables: Vec<Value>,
    /// The values and items that have been handled.
    pub(super) work: u64,
}

/// So well mixed that equal hashes can stand for equal values.
pub(super) fn hash(values: impl IntoIterator<Item = Value>) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    const OTHER: u64 = 0xd6e8_feb8_6659_fd93;
    values.into_iter().fold(ODD, |hash, value| {
        let product = u128::from(hash ^ value as u64) * u128::from(OTHER ^ (value >> 64) as u64);
        (product as u64 ^ (product >> 64) as u64).wrapping_add(ODD)
    })
}

/// The quotient toward zero and the remainder. Division in 64 bits is several times faster.
fn divide(a: i128, b: i128) -> Option<(i128, i128)> {
    if let (Ok(a), Ok(b @ 1..)) = (i64::try_from(a), i64::try_from(b)) {
        return Some(((a / b).into(), (a % b).into()));
    }
    Some((a.checked_div(b)?, a % b))
}

pub(super) fn sum(values: &[Value]) -> Option<Value> {
    values.iter().try_fold(0_i128, |sum, value| sum.checked_add(*value))
}

/// A count of 10^-18 from floating point, which is exact enough for a tolerance and far faster.
fn decimal(count: f64) -> Option<Value> {
    (count.abs() < Value::MAX as f64).then_some(count as Value)
}

impl Pool {
    pub(crate) fn intern(&mut self, items: &[Value]) -> Value {
        self.items.extend_from_slice(items);
        self.close().unwrap_or(NONE)
    }

    pub(super) fn get(&self, sequence: Value) -> &[Value] {
        &self.items[self.span(sequence)]
    }

    fn span(&self, sequence: Value) -> std::ops::Range<usize> {
        let index = sequence as usize;
        index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]
    }

    /// Makes a sequence of the items after the last one.
    fn close(&mut self) -> Option<Value> {
        let start = self.ends.last().copied().unwrap_or(0);
        let length = self.items.len() - start;
        self.work += length as u64 / 2 + 8;
        let key = hash(self.items[start..].iter().copied());
        let index = (length <= MAX_LENGTH).then(|| *self.by_hash.entry(key).or_insert(self.ends.len()));
        if index == Some(self.ends.len()) {
            self.ends.push(self.items.len());
            self.hashes.push(key);
        } else {
            self.items.truncate(start);
        }
        index.map(|index| index as Value)
    }

    fn build(&mut self, items: impl IntoIterator<Item = Value>) -> Option<Value> {
        self.items.extend(items);
        self.close()
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Forgets all but the first so many sequences.
    pub(super) fn truncate(&mut self, kept: usize) {
        while self.hashes.len() > kept {
            self.hashes.pop().and_then(|key| self.by_hash.remove(&key));
        }
        self.ends.truncate(kept);
        self.items.truncate(self.ends.last().copied().unwrap_or(0));
    }

    /// The constant that has this value, if its type has constants.
    pub(super) fn constant(&self, ty: Type, value: Value) -> Option<Phrase> {
        let items = if ty.item().is_some() { self.get(value) } else { &[value] };
        (ty != Type::Strings || items.is_empty()).then(|| Phrase::constant(ty, items))
    }

    pub(super) fn fold(&mut self, fold: Fold, values: &[Value]) -> Option<Value> {
        self.work += values.len() as u64;
        match fold {
            Fold::Concat => {
                for value in values {
                    self.items.extend_from_within(self.span(*value));
                }
                self.close()
            }
            Fold::Sum => sum(values),
            Fold::Product => values.iter().try_fold(1_i128, |product, value| product.checked_mul(*value)),
            Fold::All => Some(values.iter().all(|value| *value != 0).into()),
        }
    }

    /// `first` is the type of the first operand. Operands that the function does not take are 0.
    #[inline]
    pub(super) fn apply(&mut self, function: Function, first: Type, operands: [Value; 3]) -> Value {
        self.work += 1;
        if operands.contains(&NONE) { NONE } else { self.compute(function, first, operands).unwrap_or(NONE) }
    }

    #[inline]
    fn compute(&mut self, function: Function, first: Type, [a, b, c]: [Value; 3]) -> Option<Value> {
        let is_float = first == Type::Float;
        match function {
            Function::Add => a.checked_add(b),
            Function::Sub => a.checked_sub(b),
            Function::Mul if is_float => decimal(a as f64 * b as f64 / ONE as f64),
            Function::Mul => a.checked_mul(b),
            Function::Div if is_float => decimal(a as f64 / b as f64 * ONE as f64),
            Function::Div => Some(divide(a, b)?.0),
            Function::DivUp => divide(a, b).map(|(whole, rest)| whole + i128::from(rest != 0 && (a < 0) == (b < 0))),
            Function::Mod => {
                divide(a, b).map(|(_, rest)| if rest != 0 && (rest < 0) != (b < 0) { rest + b } else { rest })
            }
            Function::Min => Some(a.min(b)),
            Function::Max => Some(a.max(b)),
            Function::Abs => Some(a.abs()),
            Function::Sqrt if is_float => decimal((a as f64 * ONE as f64).sqrt()),
            Function::Sqrt => a.checked_isqrt(),
            Function::Less => Some((a < b).into()),
            Function::Equal => Some((a == b).into()),
            Function::Not => Some((a == 0).into()),
            Function::ToInteger if first == Type::String => self.parse(a),
            Function::ToInteger => Some(a),
            Function::ToFloat => a.checked_mul(ONE),
            Function::ToChar => Some(a & 0xff),
            Function::ToString => self.build(a.to_string().bytes().map(Value::from)),
            Function::IsLetter => Some((a as u8).is_ascii_alphabetic().into()),
            Function::IsDigit => Some((a as u8).is_ascii_digit().into()),
            Function::IsWhitespace => Some(is_whitespace(a as u8).into()),
            Function::Uppercase => Some((a as u8).to_ascii_uppercase().into()),
            Function::Lowercase => Some((a as u8).to_ascii_lowercase().into()),
            Function::Length => Some(self.get(a).len() as Value),
            Function::IsEmpty => Some(self.get(a).is_empty().into()),
            Function::FromItem => self.build([a]),
            Function::Concat => self.fold(Fold::Concat, &[a, b]),
            Function::Take => self.slice(a, 0, b),
            Function::Drop => self.slice(a, b, Value::MAX),
            Function::Rest => self.slice(a, 1, Value::MAX),
            Function::ButLast => self.slice(a, 0, self.get(a).len() as Value - 1),
            Function::First => self.get(a).first().copied(),
            Function::Last => self.get(a).last().copied(),
            Function::Nth => {
                let length = self.get(a).len() as Value;
                divide(b, length).map(|(_, rest)| self.get(a)[if rest < 0 { rest + length } else { rest } as usize])
            }
            Function::Reverse => self.rearranged(a, <[Value]>::reverse),
            Function::Sort => self.rearranged(a, <[Value]>::sort_unstable),
            Function::Contains => Some(self.scan(a).contains(&b).into()),
            Function::IndexOf => Some(self.scan(a).iter().position(|item| *item == b).map_or(-1, |at| at as Value)),
            Function::OccurrencesOf => Some(self.scan(a).iter().filter(|item| **item == b).count() as Value),
            Function::Remove => self.build(self.get(a).iter().copied().filter(|item| *item != b).collect::<Vec<_>>()),
            Function::Split => self.split(a, |item| is_whitespace(item as u8), false),
            Function::SplitOn => self.split(a, |item| item == b, true),
            Function::Join => {
                let parts: Vec<Value> = self.get(a).iter().flat_map(|part| [b, *part]).skip(1).collect();
                self.fold(Fold::Concat, &parts)
            }
            Function::Find => {
                let starts = self.scan(a).len();
                let found = (0..=starts).find(|at| self.get(a)[*at..].starts_with(self.get(b)));
                Some(found.map_or(-1, |at| at as Value))
            }
            Function::Substitute => self.substitute(a, b, c),
            Function::Range => (a <= MAX_ROUNDS as Value).then(|| self.build(0..a))?,
        }
    }

    /// The items of a sequence, which count as work.
    pub(super) fn scan(&mut self, sequence: Value) -> &[Value] {
        self.work += self.get(sequence).len() as u64 / 4;
        self.get(sequence)
    }

    fn slice(&mut self, sequence: Value, from: Value, to: Value) -> Option<Value> {
        let span = self.span(sequence);
        let [from, to] = [from, to].map(|at| span.start + at.clamp(0, span.len() as Value) as usize);
        self.items.extend_from_within(from..to);
        self.close()
    }

    fn rearranged(&mut self, sequence: Value, arrange: fn(&mut [Value])) -> Option<Value> {
        let start = self.items.len();
        self.items.extend_from_within(self.span(sequence));
        arrange(&mut self.items[start..]);
        self.close()
    }

    fn parse(&self, text: Value) -> Option<Value> {
        let bytes: Vec<u8> = self.get(text).iter().map(|byte| *byte as u8).collect();
        str::from_utf8(&bytes).ok().filter(|text| !text.starts_with('+'))?.parse().ok()
    }

    fn split(&mut self, text: Value, is_gap: impl Fn(Value) -> bool, keeps_empty: bool) -> Option<Value> {
        let text = self.get(text).to_vec();
        let parts = text.split(|item| is_gap(*item)).filter(|part| keeps_empty || !part.is_empty());
        let parts: Vec<Value> = parts.map(|part| self.intern(part)).collect();
        self.build(parts)
    }

    fn substitute(&mut self, text: Value, old: Value, new: Value) -> Option<Value> {
        let (mut rest, old, mut out) = (self.get(text), Some(self.get(old)).filter(|old| !old.is_empty())?, Vec::new());
        while let [first, others @ ..] = rest {
            let after = rest.strip_prefix(old);
            out.extend_from_slice(after.map_or(std::slice::from_ref(first), |_| self.get(new)));
            rest = after.unwrap_or(others);
        }
        self.build(out)
    }
}
