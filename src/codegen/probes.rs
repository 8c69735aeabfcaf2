//! Inputs to try an export on.

use alloy_primitives::I256;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::fit::Fit;
use crate::ir::Range;
use crate::ir::number::{ONE, wide};
use crate::lang::genome::{Prng, awkward_word};
use crate::{Column, Kind, Shape, Side};

/// How many inputs stand in for the cases of a program that has none.
const MADE_UP: usize = 8;
/// A made-up list is at most so much longer than the shortest of the cases, which keeps a check quick.
const MAX_EXTRA_LENGTH: usize = 7;
/// Cases whose lists are all longer than this stand in for made-up ones.
const MAX_SHORTEST: usize = 1_000;

/// A value from the fitted domain, or a small one where that is not known.
fn ordinary_value(column: &Column, domain: Option<&Range>, rng: &mut Prng) -> I256 {
    if let Some(Range { low, high }) = domain {
        let (noise, span) = (I256::from_limbs(rng.random()).into_raw(), high.wrapping_sub(*low).into_raw());
        return low.wrapping_add(I256::from_raw(noise % span.saturating_add(alloy_primitives::U256::ONE)));
    }
    wide(match column.kind {
        Kind::Integer => rng.random_range(-5..=20),
        Kind::Decimal => rng.random_range(-200..=800) * (ONE / 100),
        Kind::Boolean => rng.random_range(0..=1),
        Kind::Text if rng.random_ratio(1, 5) => b' '.into(),
        Kind::Text => rng.random_range(b' '..=b'~').into(),
        Kind::Label => rng.random_range(0..column.labels.len().max(1)) as i128,
    })
}

/// A length like those of the cases, or a small one where those are not known.
fn ordinary_length(fit: &Fit, column: usize, rng: &mut Prng) -> usize {
    let seen = fit.lengths.get(column).copied().flatten();
    let [shortest, longest] = seen.map_or([0, usize::MAX], |seen| [seen.low, seen.high].map(|end| end.low_usize()));
    let shortest = shortest.min(MAX_SHORTEST);
    rng.random_range(shortest..=longest.min(shortest + MAX_EXTRA_LENGTH))
}

/// Strings and lists of such lengths. `value` is given the index of a column.
fn mixed(side: &Side, fit: &Fit, rng: &mut Prng, value: impl Fn(usize, &mut Prng) -> I256) -> Vec<I256> {
    let mut words = Vec::new();
    for (index, column) in side.columns.iter().enumerate() {
        let alone = Side { columns: vec![column.clone()], shape: Shape::Mixed };
        words.extend(alone.draw_cells(rng, |rng| ordinary_length(fit, index, rng), |_, rng| value(index, rng)));
    }
    words
}

/// Inputs like those of the cases.
pub(super) fn ordinary(side: &Side, fit: &Fit, rng: &mut Prng) -> Vec<I256> {
    let value = |index: usize, rng: &mut Prng| {
        let column = &side.columns[index];
        ordinary_value(column, fit.domain.get(index).filter(|_| column.kind != Kind::Text), rng)
    };
    if side.shape == Shape::Mixed {
        return mixed(side, fit, rng, value);
    }
    let width = side.columns.len();
    let count = if side.shape == Shape::Row { width } else { ordinary_length(fit, 0, rng) };
    (0..count).map(|index| value(index % width, rng)).collect()
}

/// Inputs that stand in for the cases of a program that has none.
pub(super) fn made_up(side: &Side, fit: &Fit, rng: &mut Prng) -> Vec<Vec<I256>> {
    let mut all: Vec<Vec<I256>> = (0..MADE_UP).map(|_| ordinary(side, fit, rng)).collect();
    all.dedup();
    all
}

/// Ordinary inputs, of which some or all may be replaced by ties, powers of two and words of any width.
pub(super) fn any(side: &Side, fit: &Fit, rng: &mut Prng) -> Vec<I256> {
    let mut inputs = match fit.samples.choose(rng) {
        Some(case) if rng.random_ratio(1, 4) => case.inputs.clone(),
        _ => ordinary(side, fit, rng),
    };
    if side.shape == Shape::Mixed {
        let extreme = |index: usize, rng: &mut Prng| match side.columns[index].kind {
            Kind::Text => wide(rng.random::<u8>().into()),
            Kind::Boolean => ordinary_value(&side.columns[index], None, rng),
            Kind::Integer | Kind::Decimal | Kind::Label => awkward_word(rng),
        };
        return if rng.random_ratio(1, 4) { mixed(side, fit, rng, extreme) } else { inputs };
    }
    if side.shape != Shape::Row && rng.random_ratio(1, 50) {
        inputs.extend((0..40).flat_map(|_| ordinary(side, fit, rng)));
    }
    let share = *[0.0, 0.3, 1.0].choose(rng).unwrap_or(&0.0);
    for (index, column) in (0..inputs.len()).zip(side.each()) {
        if column.kind == Kind::Boolean || !rng.random_bool(share) {
            continue;
        }
        inputs[index] = match rng.random_range(0..8) {
            0 => inputs.choose(rng).copied().unwrap_or_default(),
            1 | 2 => {
                let edge = (I256::ONE << rng.random_range(0..256_usize)).wrapping_add(wide(rng.random_range(-1..=1)));
                if rng.random() { edge.wrapping_neg() } else { edge }
            }
            _ => awkward_word(rng),
        };
    }
    inputs
}
