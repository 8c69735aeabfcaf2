//! Fits a language's gas table to its bytecode: least squares from the twin's event counts to the
//! gas that revm measures.

use alloy_primitives::keccak256;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::Interpreter;
use crate::lang::Lang;
use crate::lang::genome::prng;
use crate::lang::machine::Machine;
use crate::lang::meter::{GasTable, PRICE_SCALE};
use crate::{Error, Result};

/// Keeps these trials apart from those of any `crosscheck --seed`.
const STREAM: [u64; 2] = [0xca11, 0xb7a7e];

struct Sample {
    /// The events that happened, with their counts.
    events: Vec<(usize, f64)>,
    /// Measured, less memory.
    gas: f64,
    /// Makes the fit minimise relative error.
    weight: f64,
}

impl Sample {
    fn residual(&self, prices: &DVector<f64>) -> f64 {
        self.gas - self.events.iter().map(|(event, count)| prices[*event] * count).sum::<f64>()
    }
}

pub(crate) fn calibrate(lang: Lang, creation: &[u8], trials: u64) -> Result<GasTable> {
    let interpreter = Interpreter::deploy(lang, creation)?;
    let samples: Vec<Sample> = (0..trials)
        .into_par_iter()
        .map_init(
            || (lang.0.twin(), interpreter.on_evm()),
            |(twin, evm), index| {
                let trial = lang.0.random_trial(&mut prng(&[STREAM[0], STREAM[1], index]));
                let (counts, gas) = (twin.count(&trial), evm.run_trial(&trial).1 as f64);
                let happened = counts.events.iter().enumerate().filter(|(_, count)| **count > 0);
                let events = happened.map(|(event, count)| (event, *count as f64)).collect();
                Sample { events, gas: gas - counts.memory_gas as f64, weight: 1.0 / (gas * gas) }
            },
        )
        .collect();
    let names = lang.0.events();
    let prices =
        fit(&samples, names.len()).ok_or_else(|| Error::failed("the event counts have no least-squares fit"))?;
    let prices = names.into_iter().zip(prices).filter(|(_, price)| *price != 0.0).collect();
    Ok(GasTable { bytecode: keccak256(creation), prices })
}

/// Solves the normal equations by Cholesky. An event that earlier ones already explain is priced
/// at 0, so that the rest come out as the whole numbers that they are when the counts are complete.
fn fit(samples: &[Sample], events: usize) -> Option<Vec<f64>> {
    let mut gram = DMatrix::<f64>::zeros(events, events);
    for sample in samples {
        for (a, count_a) in &sample.events {
            for (b, count_b) in &sample.events {
                gram[(*a, *b)] += sample.weight * count_a * count_b;
            }
        }
    }
    let kept = independent(&gram);
    let solver = gram.select_rows(&kept).select_columns(&kept).cholesky()?;
    let mut prices = DVector::<f64>::zeros(events);
    // The second round removes the rounding error of the first.
    for _ in 0..2 {
        let mut moments = DVector::<f64>::zeros(events);
        for sample in samples {
            let residual = sample.weight * sample.residual(&prices);
            for (event, count) in &sample.events {
                moments[*event] += residual * count;
            }
        }
        for (event, change) in kept.iter().zip(&solver.solve(&moments.select_rows(&kept))) {
            prices[*event] += change;
        }
    }
    let scale = PRICE_SCALE as f64;
    Some(prices.iter().map(|price| (price * scale).round() / scale).collect())
}

/// The columns that are no combination of earlier ones.
fn independent(gram: &DMatrix<f64>) -> Vec<usize> {
    let seen: Vec<usize> = (0..gram.nrows()).filter(|event| gram[(*event, *event)] > 0.0).collect();
    let mut rest = gram.select_rows(&seen).select_columns(&seen);
    let mut kept = Vec::new();
    for (place, event) in seen.into_iter().enumerate() {
        let pivot = rest[(place, place)];
        if pivot > 1e-9 * gram[(event, event)] {
            let column = rest.column(place).into_owned();
            rest.ger(-1.0 / pivot, &column, &column, 1.0);
            kept.push(event);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Contracts;

    #[test]
    fn gas_tables_belong_to_the_shipped_bytecode() {
        for lang in Lang::all() {
            let creation = Contracts::Embedded.creation(&lang.0.facts().contract).unwrap();
            let (table, events) = (lang.gas_table(), lang.0.events());
            let fresh = table.bytecode == keccak256(creation) && table.prices.keys().all(|name| events.contains(name));
            assert!(fresh, "the gas table of {lang} is stale: run `cargo run -- dev build`");
            assert_eq!(events.iter().collect::<std::collections::HashSet<_>>().len(), events.len(), "{lang}");
        }
    }

    #[test]
    fn twins_agree_and_predict_gas() {
        for lang in Lang::all() {
            let found = Interpreter::new(lang).unwrap().crosscheck(10_000, 1);
            assert_eq!(found.mismatches, 0, "{lang}: {:#}", found.mismatch.unwrap());
            assert_eq!(found.unreached, Vec::<&str>::new(), "{lang}");
            // push3-seq has branches on values that report no event.
            let is_exact = lang.to_string() == "push3-seq" || found.gas.exact == found.programs;
            assert!(is_exact && found.gas.within_2_percent >= 9_900, "{lang}: {:?}", found.gas);
        }
    }
}
