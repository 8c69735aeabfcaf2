//! The generator behind every random instruction: the twin of `contracts/libraries/SplitMix.sol`.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

#[derive(Clone, Debug)]
pub(crate) struct SplitMix(SplitMix64);

impl SplitMix {
    pub(crate) fn new(seed: u64) -> Self {
        Self(SplitMix64::from_seed(seed.to_le_bytes()))
    }

    /// The generator of one birth, which depends on nothing that happened before.
    pub(crate) fn keyed(seed: u64, birth: u64) -> Self {
        Self::new(Self::new(Self::new(seed).draw() ^ birth).draw())
    }

    pub(crate) fn draw(&mut self) -> u64 {
        self.0.next_u64()
    }

    pub(crate) fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.draw()) * u128::from(bound)) >> 64) as u64
    }
}
