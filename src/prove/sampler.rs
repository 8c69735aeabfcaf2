//! Inputs to try a function on: typical ones, and awkward ones.

use alloy_primitives::U256;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::lang::genome::Prng;
use crate::prove::interval::{Interval, power_of_two, signed, unsigned, word};

/// Draws inputs from a domain.
#[derive(Clone, Debug)]
pub(crate) struct Sampler {
    domain: Vec<Interval>,
    /// For each input: its ends, and what lies next to a constant of the code or a power of two.
    edges: Vec<Vec<BigInt>>,
    rng: Prng,
}

impl Sampler {
    pub(crate) fn new(domain: &[Interval], constants: &[U256], rng: Prng) -> Self {
        // The optimiser stores some constants negated or inverted.
        let readings =
            constants.iter().flat_map(|constant| [unsigned(*constant), signed(*constant), -signed(*constant)]);
        let marks: Vec<BigInt> = readings.chain([0, 8, 16, 32, 64, 128, 255].map(power_of_two)).collect();
        let edges = |range: &Interval| {
            let near =
                marks.iter().chain([&range.low, &range.high]).flat_map(|mark| [mark - 1, mark.clone(), mark + 1]);
            let mut edges: Vec<BigInt> = near.filter(|edge| range.contains(edge)).collect();
            edges.sort();
            edges.dedup();
            edges
        };
        Self { domain: domain.to_vec(), edges: domain.iter().map(edges).collect(), rng }
    }

    /// An input such as callers pass, for gas.
    pub(crate) fn typical(&mut self) -> Vec<U256> {
        let is_by_size = |range: &Interval| range.low.is_positive() || range.count().bits() > EVEN_BITS;
        self.domain
            .iter()
            .map(|range| word(&if is_by_size(range) { by_size } else { evenly }(&mut self.rng, range)))
            .collect()
    }

    /// An input on which code tends to go wrong.
    pub(crate) fn awkward(&mut self) -> Vec<U256> {
        let (rng, mut chosen) = (&mut self.rng, Vec::<BigInt>::new());
        for (range, edges) in self.domain.iter().zip(&self.edges) {
            let value = match rng.random_range(0..8) {
                0 => evenly(rng, range),
                1 | 2 => by_size(rng, range),
                3 => [&range.low, &range.high][rng.random_range(0..2)].clone(),
                4 => power_of_two(by_size(rng, range).bits() as usize) - rng.random_range(0..2),
                5 => by_size(rng, range).abs().sqrt().pow(2) - rng.random_range(0..2),
                6 => chosen.choose(rng).or(edges.choose(rng)).cloned().unwrap_or_default() + rng.random_range(-1..=1),
                _ => edges.choose(rng).cloned().unwrap_or_default(),
            };
            chosen.push(value.clamp(range.low.clone(), range.high.clone()));
        }
        chosen.iter().map(word).collect()
    }

    /// The two extreme corners, and each edge of each input beside typical values of the others.
    pub(crate) fn edges(&mut self) -> Vec<Vec<U256>> {
        let (lows, highs) = self.domain.iter().map(|range| (word(&range.low), word(&range.high))).unzip();
        let mut all = vec![lows, highs];
        for (index, edges) in self.edges.clone().iter().enumerate() {
            for edge in edges {
                let mut inputs = self.typical();
                inputs[index] = word(edge);
                all.push(inputs);
            }
        }
        all
    }
}

/// A domain from 0 or below that is at most this wide is taken for a share or a time, in which all
/// values are as likely. Any other is taken for an amount, in which all lengths are.
const EVEN_BITS: u64 = 96;

fn evenly(rng: &mut Prng, range: &Interval) -> BigInt {
    let [high, low] = [(); 2].map(|()| unsigned(U256::from_limbs(rng.random())));
    let wide: BigInt = (high << 256) + low;
    &range.low + wide.mod_floor(&range.count())
}

/// Evenly in the number of bits.
fn by_size(rng: &mut Prng, range: &Interval) -> BigInt {
    if range.low.is_negative() && (range.high.is_negative() || rng.random()) {
        let mirrored = Interval::new((-&range.high).max(BigInt::ZERO), -&range.low);
        return -by_size(rng, &mirrored);
    }
    let bits = rng.random_range((&range.low).max(&BigInt::ZERO).bits()..=range.high.bits()) as usize;
    let band = Interval::new(power_of_two(bits) / 2, power_of_two(bits) - 1).meet(range);
    evenly(rng, band.as_ref().unwrap_or(range))
}
