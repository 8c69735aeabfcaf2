//! What Toten, GAsm and Evolu have in common: the twin of `contracts/libraries/Call.sol`, and the
//! limits and types of random trials.

use alloy_primitives::{I256, U256};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::ir::number::{ONE, Word, wide};
use crate::lang::genome::Prng;
use crate::lang::machine::{Config, MAX_PROGRAM_BYTES, MAX_STEPS};
use crate::lang::signature::Kind;

/// Declares `Event`, whose variants number a twin's events from 0, and their `EVENT_NAMES`.
macro_rules! events {
    ($($variant:ident = $name:literal,)*) => {
        #[derive(Clone, Copy)]
        pub(super) enum Event { $($variant),* }

        impl Event {
            /// Reports that this happened so many times.
            #[inline]
            pub(super) fn report(self, meter: &mut impl $crate::lang::meter::Meter, count: u64) {
                meter.add(self as usize, count);
            }
        }

        pub(super) const EVENT_NAMES: &[&str] = &[$($name),*];
    };
}
pub(crate) use events;

/// An input as an integer.
#[inline]
pub(crate) fn to_integer(value: I256, kind: Kind) -> I256 {
    match kind {
        Kind::Decimal => value.truncate(),
        Kind::Boolean => wide((!value.is_zero()).into()),
        _ => value,
    }
}

/// How many of `count` values come no later than the last that is not an integer.
#[inline]
pub(crate) fn typed(types: &U256, count: usize) -> usize {
    types.bit_len().div_ceil(2).min(count)
}

/// Gives small integers their types, and returns how many the contract visits.
#[inline]
pub(crate) fn from_integers(values: &mut [I256], types: &U256) -> u64 {
    let count = typed(types, values.len());
    for (index, value) in values[..count].iter_mut().enumerate() {
        match Kind::unpack(types, index) {
            Kind::Decimal => *value = wide(i128::from(value.low_i64()) * ONE),
            kind => *value = to_integer(*value, kind),
        }
    }
    count as u64
}

/// Limits and types for a random trial, with default options.
pub(crate) fn random_config(rng: &mut Prng) -> Config {
    let mut types = || match rng.random_range(0..4) {
        0 => U256::from_limbs(rng.random()),
        1 => U256::from(rng.random::<u8>()),
        _ => U256::ZERO,
    };
    let (input_types, output_types) = (types(), types());
    let longest = *[3, 30, 30, 300, 300, 300, 300, 1_000].choose(rng).unwrap_or(&0);
    let step_limit = match rng.random_range(0..10_000) {
        0 => MAX_STEPS,
        1..20 => 30_000,
        _ => rng.random_range(0..=longest),
    };
    Config {
        step_limit,
        seed: rng.random(),
        input_types,
        output_types,
        output_count: *[0, 0, 0, 1, 1, 2, 5, 20, 140].choose(rng).unwrap_or(&0),
        options: U256::ZERO,
    }
}

/// Random bytes: mostly few, and now and then one too many to run.
pub(crate) fn noise(rng: &mut Prng) -> Vec<u8> {
    let length = match rng.random_range(0..400) {
        0 => MAX_PROGRAM_BYTES + 1,
        1 => rng.random_range(0..2_000),
        _ => rng.random_range(0..80),
    };
    (0..length).map(|_| rng.random()).collect()
}

/// How many inputs a random trial has.
pub(crate) fn input_count(rng: &mut Prng) -> usize {
    if rng.random_ratio(1, 50) { rng.random_range(120..300) } else { rng.random_range(0..7) }
}
