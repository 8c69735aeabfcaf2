//! New inputs like those of the cases. They have no targets, and serve to tell programs apart.

use alloy_primitives::{I256, U256};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::lang::cells::{Cell, write_sequence};
use crate::lang::genome::{Prng, prng};
use crate::{Cases, Column, Kind, Shape, Side};

/// Two programs that differ on one input in a few hundred are told apart.
const PROBES: usize = 1_000;

/// Half lie between two cases, which keeps what holds among the inputs of every case, such as their
/// order. The others take each input from anywhere between two cases of its own.
pub(super) fn probes(cases: &Cases, seed: u64) -> Vec<Vec<I256>> {
    let (inputs, mut rng) = (&cases.signature().inputs, prng(&[seed, PROBES as u64]));
    let pair = |rng: &mut Prng| [(); 2].map(|()| cases.rows().choose(rng).map_or(&[][..], |case| &case.inputs));
    let probe = |index: usize| {
        let ([first, second], share) = (pair(&mut rng), rng.random());
        if inputs.shape == Shape::Mixed {
            return spliced(inputs, [first, second], index.is_multiple_of(2), &mut rng);
        }
        if inputs.shape != Shape::Row {
            return [&first[..rng.random_range(0..=first.len())], &second[second.len() / 2..]].concat();
        }
        let value = |(at, column): (usize, &Column)| {
            let ([first, second], share) =
                if index.is_multiple_of(2) { ([first, second], share) } else { (pair(&mut rng), rng.random()) };
            if matches!(column.kind, Kind::Integer | Kind::Decimal) {
                between(first[at], second[at], share)
            } else {
                first[at]
            }
        };
        inputs.columns.iter().enumerate().map(value).collect()
    };
    (0..if inputs.columns.is_empty() { 0 } else { PROBES }).map(probe).collect()
}

/// Each sequence is the start of the first case's and the end of the second's. With `in_step`, all are cut at
/// the same shares, so that those of one length stay so.
fn spliced(inputs: &Side, [first, second]: [&[I256]; 2], in_step: bool, rng: &mut Prng) -> Vec<I256> {
    let (mut words, mut shares) = (Vec::new(), rng.random::<[f64; 2]>());
    for (start, end) in inputs.cells(first).zip(inputs.cells(second)) {
        shares = if in_step { shares } else { rng.random() };
        let cut = |cell: Cell, share: f64| ((cell.length() + 1) as f64 * share) as usize;
        if start.ty.item().is_some() {
            let items = start.items().take(cut(start, shares[0])).chain(end.items().skip(cut(end, shares[1])));
            write_sequence(items.map(|item| item.words), &mut words);
        } else {
            words.extend(if shares[0] < shares[1] { start.words } else { end.words });
        }
    }
    words
}

/// The first case, with each of its whole inputs at 0 in turn.
pub(super) fn zeros(cases: &Cases) -> impl Iterator<Item = Vec<I256>> {
    let inputs = &cases.signature().inputs;
    let is_whole = |at: &usize| inputs.shape == Shape::Row && inputs.columns[*at].kind == Kind::Integer;
    (0..inputs.columns.len()).filter(is_whole).map(|at| {
        let mut probe = cases.rows()[0].inputs.clone();
        probe[at] = I256::ZERO;
        probe
    })
}

/// The point `share / 2^32` of the way from one value to another.
pub(super) fn between(from: I256, to: I256, share: u32) -> I256 {
    let distance = if from < to { to.wrapping_sub(from) } else { from.wrapping_sub(to) }.into_raw();
    let (whole, rest) = distance.div_rem(U256::ONE << 32_usize);
    let step = I256::from_raw(whole * U256::from(share) + ((rest * U256::from(share)) >> 32_usize));
    if from < to { from.wrapping_add(step) } else { from.wrapping_sub(step) }
}
