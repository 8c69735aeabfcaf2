//! The types and the domain of a deployed function, and the one check that holds callers to it.

use std::fmt;

use alloy_primitives::{I256, U256};
use serde::{Deserialize, Serialize};

use crate::ir::Range;

/// From this many bits up a bound reads better as a shift than as a number. Both cost the same.
const MIN_SHIFTED: usize = 16;

/// A Solidity type that one word holds, with its width in bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Type {
    Bool,
    Uint(u16),
    Int(u16),
}

impl Type {
    /// `uint256` for a range without negative numbers, else `int256`.
    pub(crate) fn holding(range: Range) -> Self {
        if range.low.is_negative() { Self::Int(256) } else { Self::Uint(256) }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool => write!(f, "bool"),
            Self::Uint(bits) => write!(f, "uint{bits}"),
            Self::Int(bits) => write!(f, "int{bits}"),
        }
    }
}

/// The domain of one input, both ends included. They are words, read as the type reads them: the
/// greatest `uint256` is -1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Bounds {
    pub(crate) ty: Type,
    pub(crate) low: I256,
    pub(crate) high: I256,
}

impl Bounds {
    pub(crate) fn new(range: Range) -> Self {
        Self { ty: Type::holding(range), low: range.low, high: range.high }
    }

    /// Every value of the type, which needs no check.
    pub(crate) fn whole(ty: Type) -> Self {
        let ones = |bits: u16| I256::from_raw(U256::MAX >> (256 - usize::from(bits)));
        let (low, high) = match ty {
            Type::Bool => (I256::ZERO, I256::ONE),
            Type::Uint(bits) => (I256::ZERO, ones(bits)),
            Type::Int(bits) => (!ones(bits - 1), ones(bits - 1)),
        };
        Self { ty, low, high }
    }

    pub(crate) fn is_whole(self) -> bool {
        self == Self::whole(self.ty)
    }

    /// Its words as `ir` reads them, with a sign.
    pub(crate) fn range(self) -> Range {
        if self.low <= self.high { Range { low: self.low, high: self.high } } else { Range::FULL }
    }

    /// The distance between its ends.
    pub(crate) fn span(self) -> U256 {
        self.high.wrapping_sub(self.low).into_raw()
    }

    pub(crate) fn contains(self, word: I256) -> bool {
        word.wrapping_sub(self.low).into_raw() <= self.span()
    }

    /// The width of `value - low`, if all values of that width are in the domain.
    fn width(self) -> Option<usize> {
        let bits = self.span().bit_len();
        (bits >= MIN_SHIFTED && self.span().count_ones() == bits).then_some(bits)
    }
}

/// A word that is 0 within the domain. The check joins all of them with `|`, and so has one jump.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    /// `((a - low) | (b - low) | …) >> bits`
    Width { inputs: Vec<usize>, bits: usize },
    /// `x - low > high - low`, unsigned.
    Between(usize),
}

/// The tests that hold inputs to a domain.
pub(crate) fn tests(domain: &[Bounds]) -> Vec<Test> {
    let mut tests = Vec::new();
    for (index, bounds) in domain.iter().enumerate().filter(|(_, bounds)| !bounds.is_whole()) {
        let Some(width) = bounds.width() else {
            tests.push(Test::Between(index));
            continue;
        };
        match tests.iter_mut().find(|test| matches!(test, Test::Width { bits, .. } if *bits == width)) {
            Some(Test::Width { inputs, .. }) => inputs.push(index),
            Some(Test::Between(_)) | None => tests.push(Test::Width { inputs: vec![index], bits: width }),
        }
    }
    tests
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::number::wide;

    #[test]
    fn whole_types_have_their_ends_and_no_test() {
        let [byte, signed, word] = [Type::Uint(8), Type::Int(8), Type::Uint(256)].map(Bounds::whole);
        assert_eq!([byte.range(), signed.range()], [Range::between(0, 255), Range::between(-128, 127)]);
        assert!(word.contains(I256::MIN) && word.range() == Range::FULL && !signed.contains(wide(128)));
        assert_eq!(tests(&[byte, signed, word]), []);
    }

    #[test]
    fn inputs_of_one_width_share_a_test() {
        let domain = [(0, (1 << 64) - 1), (0, 10_000), (1, 1 << 64)].map(|(low, high)| Range::between(low, high));
        assert_eq!(tests(&domain.map(Bounds::new)), [Test::Width { inputs: vec![0, 2], bits: 64 }, Test::Between(1)]);
    }
}
