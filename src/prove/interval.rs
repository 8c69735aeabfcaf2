//! Intervals of integers of any size, and words as such integers.

use alloy_primitives::{I256, U256};
use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{One, Signed};

use crate::ir::words::opcode::WORD_BITS;

use crate::ir::deploy::{Bounds, Type};

pub(crate) fn power_of_two(exponent: usize) -> BigInt {
    BigInt::one() << exponent
}

pub(crate) fn unsigned(word: U256) -> BigInt {
    BigInt::from_bytes_le(Sign::Plus, &word.to_le_bytes::<32>())
}

pub(crate) fn signed(word: U256) -> BigInt {
    BigInt::from_signed_bytes_le(&I256::from_raw(word).to_le_bytes::<32>())
}

/// The word that is congruent to an integer.
pub(crate) fn word(value: &BigInt) -> U256 {
    U256::from_le_slice(&value.mod_floor(&power_of_two(WORD_BITS)).to_bytes_le().1)
}

/// The integers from `low` to `high`, both included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Interval {
    pub(crate) low: BigInt,
    pub(crate) high: BigInt,
}

impl Interval {
    pub(crate) fn new(low: impl Into<BigInt>, high: impl Into<BigInt>) -> Self {
        Self { low: low.into(), high: high.into() }
    }

    /// The values of some bounds, as their type reads them.
    pub(crate) fn of(bounds: &Bounds) -> Self {
        let read = if matches!(bounds.ty, Type::Int(_)) { signed } else { unsigned };
        Self::new(read(bounds.low.into_raw()), read(bounds.high.into_raw()))
    }

    pub(crate) fn just(value: impl Into<BigInt>) -> Self {
        let value = value.into();
        Self::new(value.clone(), value)
    }

    /// The values of `uintN`.
    pub(crate) fn unsigned(bits: usize) -> Self {
        Self::new(0, power_of_two(bits) - 1)
    }

    pub(crate) fn constant(&self) -> Option<&BigInt> {
        (self.low == self.high).then_some(&self.low)
    }

    /// The word of its smallest member in size.
    pub(crate) fn nearest_to_zero(&self) -> U256 {
        word(&BigInt::ZERO.clamp(self.low.clone(), self.high.clone()))
    }

    /// How many integers it holds.
    pub(crate) fn count(&self) -> BigInt {
        &self.high - &self.low + 1
    }

    pub(crate) fn contains(&self, value: &BigInt) -> bool {
        self.low <= *value && *value <= self.high
    }

    /// Whether it holds an integer that is congruent to the word.
    pub(crate) fn holds_word(&self, value: U256) -> bool {
        unsigned(value.wrapping_sub(word(&self.low))) < self.count()
    }

    pub(crate) fn within(&self, outer: &Self) -> bool {
        outer.low <= self.low && self.high <= outer.high
    }

    pub(crate) fn is_boolean(&self) -> bool {
        self.within(&Self::new(0, 1))
    }

    pub(crate) fn meet(&self, other: &Self) -> Option<Self> {
        let (low, high) = ((&self.low).max(&other.low), (&self.high).min(&other.high));
        (low <= high).then(|| Self::new(low.clone(), high.clone()))
    }

    pub(crate) fn join(&self, other: &Self) -> Self {
        Self::new((&self.low).min(&other.low).clone(), (&self.high).max(&other.high).clone())
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self::new(&self.low + &other.low, &self.high + &other.high)
    }

    pub(crate) fn scaled(&self, factor: &BigInt) -> Self {
        let (a, b) = (&self.low * factor, &self.high * factor);
        if factor.is_negative() { Self::new(b, a) } else { Self::new(a, b) }
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        self.scaled(&other.low).join(&self.scaled(&other.high))
    }

    pub(crate) fn power(&self, exponent: u32) -> Self {
        let ends = Self::just(self.low.pow(exponent)).join(&Self::just(self.high.pow(exponent)));
        if self.contains(&BigInt::ZERO) { ends.join(&Self::just(0)) } else { ends }
    }

    /// The quotients, rounded down, by a positive divisor.
    pub(crate) fn over(&self, divisor: &BigInt) -> Self {
        Self::new(self.low.div_floor(divisor), self.high.div_floor(divisor))
    }

    /// The integers `x` for which it holds `factor * x + offset`. It may be empty.
    pub(crate) fn preimage(&self, factor: &BigInt, offset: &BigInt) -> Self {
        let (a, b) = (&self.low - offset, &self.high - offset);
        let (a, b) = if factor.is_negative() { (b, a) } else { (a, b) };
        Self::new(a.div_ceil(factor), b.div_floor(factor))
    }
}

/// How many inputs a domain has.
pub(crate) fn volume(domain: &[Interval]) -> BigInt {
    domain.iter().map(Interval::count).product()
}

/// Every input of a domain, which must be small.
pub(crate) fn points(domain: &[Interval]) -> impl Iterator<Item = Vec<U256>> + use<> {
    let count = |count: BigInt| u64::try_from(count).unwrap_or(u64::MAX);
    let axes: Vec<(U256, u64)> = domain.iter().map(|axis| (word(&axis.low), count(axis.count()))).collect();
    (0..count(volume(domain))).map(move |mut index| {
        let coordinate = |(low, count): &(U256, u64)| {
            let offset = index % count;
            index /= count;
            low.wrapping_add(U256::from(offset))
        };
        axes.iter().map(coordinate).collect()
    })
}
