//! Inputs to try an export on.

use alloy_primitives::I256;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::fit::Fit;
use crate::ir::Range;
use crate::ir::number::{ONE, wide};
use crate::lang::genome::{Prng, awkward_word};
use crate::{Column, Kind, Shape, Side};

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

/// Short strings and lists of such values.
fn mixed(side: &Side, rng: &mut Prng, value: impl Fn(&Column, &mut Prng) -> I256) -> Vec<I256> {
    side.draw_cells(rng, |rng| rng.random_range(0..8), value)
}

/// Inputs like those of the cases.
pub(super) fn ordinary(side: &Side, fit: &Fit, rng: &mut Prng) -> Vec<I256> {
    if side.shape == Shape::Mixed {
        return mixed(side, rng, |column, rng| ordinary_value(column, None, rng));
    }
    let width = side.columns.len();
    let count = if side.shape == Shape::Row { width } else { rng.random_range(0..8) };
    (0..count).map(|index| ordinary_value(&side.columns[index % width], fit.domain.get(index % width), rng)).collect()
}

/// Ordinary inputs, of which some or all may be replaced by ties, powers of two and words of any width.
pub(super) fn any(side: &Side, fit: &Fit, rng: &mut Prng) -> Vec<I256> {
    let mut inputs = match fit.samples.choose(rng) {
        Some(case) if rng.random_ratio(1, 4) => case.inputs.clone(),
        _ => ordinary(side, fit, rng),
    };
    if side.shape == Shape::Mixed {
        let extreme = |column: &Column, rng: &mut Prng| match column.kind {
            Kind::Text => wide(rng.random::<u8>().into()),
            Kind::Boolean => ordinary_value(column, None, rng),
            Kind::Integer | Kind::Decimal | Kind::Label => awkward_word(rng),
        };
        return if rng.random_ratio(1, 4) { mixed(side, rng, extreme) } else { inputs };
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
