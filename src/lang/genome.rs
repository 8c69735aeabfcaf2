//! Linear genomes: what search knows of a language.

use std::ops::{Range, RangeInclusive};

use alloy_primitives::I256;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::signature::{Kind, Signature};
use super::vocabulary::Vocabulary;
use crate::ir::number::{ONE, wide};
use crate::ir::splitmix::SplitMix;

/// The generator of search and of random programs.
pub(crate) type Prng = Xoshiro256PlusPlus;

/// A generator that depends on these numbers alone, so that work can go to any thread.
pub(crate) fn prng(path: &[u64]) -> Prng {
    Prng::seed_from_u64(path.iter().fold(0, |mixed, step| SplitMix::new(mixed ^ step).draw()))
}

/// One unit of a genome: an instruction with any operand, or a mark that ends a block.
// Both fields mean what the language says. Breeding mostly copies these, and padding would nearly double their size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[repr(C, packed(2))]
pub struct Codon {
    pub(crate) op: u16,
    pub(crate) arg: i128,
}

/// What a language may know of a problem when it chooses instructions and constants.
#[derive(Clone, Debug, Default)]
pub(crate) struct Profile {
    pub(crate) signature: Signature,
    /// `Config::options` of the runs.
    pub(crate) options: alloy_primitives::U256,
    /// How many values a training case expects: for a sequence, its terms.
    pub(crate) terms: usize,
    /// Whole numbers worth trying, from the training data. May be empty.
    pub(crate) integers: Vec<i128>,
    /// Decimals worth trying, in units of 10^-18. May be empty.
    pub(crate) decimals: Vec<i128>,
    /// Bytes of the strings of the training data, the frequent ones more often. May be empty.
    pub(crate) characters: Vec<u8>,
    /// Straight pieces of the training data, each over the input at an index. May be empty.
    pub(crate) lines: Vec<(usize, Ratio)>,
    /// The user's constants. If there are any, no others are drawn.
    pub(crate) chosen: Vec<(Kind, RangeInclusive<i128>)>,
}

impl Profile {
    /// Draws a constant: a small number, or one that the data suggests.
    pub(crate) fn constant(&self, kind: Kind, rng: &mut Prng) -> i128 {
        if !self.chosen.is_empty() {
            return self.chosen_constant(kind, rng);
        }
        let suggested = if kind == Kind::Decimal { &self.decimals } else { &self.integers };
        match (suggested.choose(rng), rng.random_range(0..4), kind) {
            (Some(value), 0 | 1, _) => *value,
            (_, 2, Kind::Decimal) => rng.random_range(-200..=200) * (ONE / 100),
            (_, _, Kind::Decimal) => rng.random_range(0..=5) * ONE,
            (_, 2, _) => rng.random_range(-1..=10),
            _ => rng.random_range(0..=3),
        }
    }

    /// Where the user has none of this kind, one of the other is converted.
    fn chosen_constant(&self, kind: Kind, rng: &mut Prng) -> i128 {
        let at = any_of(&self.chosen, |(own, _)| *own == kind, rng).unwrap_or_else(|| below(self.chosen.len(), rng));
        let (own, range) = self.chosen[at].clone();
        let value = rng.random_range(range);
        match (own == Kind::Decimal, kind == Kind::Decimal) {
            (false, true) => value.saturating_mul(ONE),
            (true, false) => value / ONE,
            (false, false) | (true, true) => value,
        }
    }
}

/// The line `x * times / over + plus` in whole numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ratio {
    pub(crate) times: i128,
    pub(crate) over: i128,
    pub(crate) plus: i128,
}

/// A language's genome for one problem. Search supplies selection, UMAD and constant tuning.
pub(crate) trait Genetics: Send + Sync {
    /// Draws one codon.
    fn codon(&self, rng: &mut Prng) -> Codon;

    /// Appends the program that a genome stands for. Any genome has one.
    fn express(&self, genome: &[Codon], code: &mut Vec<u8>);

    /// Every instruction that a genome can hold, whether or not [`Self::codon`] draws it.
    fn vocabulary(&self) -> Vocabulary;

    /// A codon of one of those, with a new operand.
    fn with_operand(&self, op: u16, _rng: &mut Prng) -> Codon {
        Codon { op, arg: 0 }
    }

    /// A genome that stands for a program, if there is one.
    fn read(&self, code: &[u8]) -> Option<Vec<Codon>>;

    /// The genome that a parent's own program builds, in a language in which code is data.
    fn construct(&self, _parent: &[Codon], _mate: &[Codon], _seed: u64) -> Option<Vec<Codon>> {
        None
    }

    /// The lengths of the first genomes.
    fn initial_lengths(&self) -> RangeInclusive<usize> {
        3..=30
    }

    fn max_length(&self) -> usize {
        120
    }

    /// Whether the codon's argument is an integer or a decimal that search may set to any value.
    fn constant(&self, _codon: Codon) -> Option<Kind> {
        None
    }

    /// Applies a mutation that suits this genome. `false` leaves the choice to search.
    fn mutate(&self, _genome: &mut Vec<Codon>, _rng: &mut Prng) -> bool {
        false
    }

    /// Mixes two parents. By default a stretch of the second replaces a stretch of the first.
    fn crossover(&self, first: &[Codon], second: &[Codon], rng: &mut Prng) -> Vec<Codon> {
        let (gap, piece) = (stretch(first.len(), rng), stretch(second.len(), rng));
        [&first[..gap.start], &second[piece], &first[gap.end..]].concat()
    }

    /// Gives the first parent a value that the second computes, if the language can move one.
    fn combine(&self, _first: &[Codon], _second: &[Codon], _rng: &mut Prng) -> Option<Vec<Codon>> {
        None
    }

    /// Appends code that turns the one decimal output y into `slope * y + intercept`, if the
    /// language can.
    fn rescale(&self, _code: &mut Vec<u8>, _slope: i128, _intercept: i128) -> bool {
        false
    }

    /// Likewise for the one integer output.
    fn rescale_integer(&self, _code: &mut Vec<u8>, _ratio: Ratio) -> bool {
        false
    }

    /// Appends code that turns the one decimal output into the nearest integer, in a language that
    /// does not do so by itself.
    fn round(&self, _code: &mut Vec<u8>) {}

    fn random_genome(&self, rng: &mut Prng) -> Vec<Codon> {
        (0..rng.random_range(self.initial_lengths())).map(|_| self.codon(rng)).collect()
    }
}

/// A random index below `length`, by one multiplication. Its bias is at most `length` in 2^64.
#[inline]
pub(crate) fn below(length: usize, rng: &mut Prng) -> usize {
    ((u128::from(rng.random::<u64>()) * length as u128) >> u64::BITS) as usize
}

/// The index of a random one among the items that pass a test. It draws once, where `choose` draws for each.
#[inline]
pub(crate) fn any_of<T>(items: &[T], passes: impl Fn(&T) -> bool, rng: &mut Prng) -> Option<usize> {
    let mut left = below(items.iter().filter(|item| passes(item)).count(), rng) + 1;
    items.iter().position(|item| {
        left -= usize::from(passes(item));
        left == 0
    })
}

/// A random, possibly empty, range within `0..length`.
pub(crate) fn stretch(length: usize, rng: &mut Prng) -> Range<usize> {
    let (a, b) = (below(length + 1, rng), below(length + 1, rng));
    a.min(b)..a.max(b)
}

/// A word for cross-checks: small, of any width, or at an edge of some integer type.
pub(crate) fn awkward_word(rng: &mut Prng) -> I256 {
    let noise = I256::from_limbs(rng.random());
    match rng.random_range(0..8) {
        0..=2 => wide(rng.random_range(-4..=12)),
        3 => wide(rng.random_range(-40..=40) * (ONE / 4)),
        4 => noise.asr(rng.random_range(188..256)),
        5 => noise.asr(rng.random_range(0..256)),
        _ => {
            let edge = I256::ONE << *[31_usize, 32, 63, 64, 127, 128, 195, 255].choose(rng).unwrap_or(&0);
            let edge = if rng.random() { edge.wrapping_neg() } else { edge };
            edge.wrapping_add(wide(rng.random_range(-1..=1)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_item_that_passes_is_drawn_about_as_often() {
        let (rng, mut counts) = (&mut prng(&[1]), [0; 5]);
        for _ in 0..3000 {
            counts[any_of(&[1, 2, 3, 4, 5], |n| n % 2 == 1, rng).unwrap()] += 1;
        }
        assert_eq!(counts.map(|count| (count + 100) / 200 * 200), [1000, 0, 1000, 0, 1000]);
        assert_eq!(any_of(&[2, 4], |n| n % 2 == 1, rng), None);
    }
}
