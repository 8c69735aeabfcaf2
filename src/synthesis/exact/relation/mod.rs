//! Finds the ratios of polynomials that the targets follow, but for rounding.
//!
//! `y = P(x) / Q(x)` is the linear relation `y Q(x) - P(x) = 0` among monomials. `sparse` tries every
//! relation of a few terms on a few rows, as RANSAC does (Fischler and Bolles 1981). `fit` takes the best
//! to all rows and to full precision, and `constants` turns their coefficients into plain fractions.
//! The rows that a relation explains are then set aside, so that later rounds find the other pieces.
//! `interpolate` solves for a polynomial that needs no rounding.

mod constants;
mod fit;
mod interpolate;
mod least_squares;
mod sparse;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use super::meter::{Meter, Work};
use super::polynomial::Polynomial;
use super::table::{Feature, Rows, Table, members, set_of};
use crate::lang::genome::Prng;
use fit::{Fit, Fitter};
pub(super) use interpolate::interpolated;
use sparse::{Dictionary, SAMPLE, Seed};

/// The most rounds, and so about the most pieces.
const MAX_ROUNDS: usize = 8;
/// Fewer rows than this hold no evidence of a relation.
const MIN_ROWS: usize = 3;
/// A relation must save this many bits on the targets for each bit of its own.
const COMPRESSION: f64 = 2.0;

/// What a bit of a relation weighs against one that it saves; see [`Relation::merit`].
const SCEPTICISM: f64 = 6.0;

/// How hard one round tries.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sampling {
    /// Samples on which long relations are tried, and on which only short ones are.
    pub(super) deep_samples: usize,
    pub(super) shallow_samples: usize,
    /// How many of the best seeds are fitted.
    pub(super) seeds: usize,
}

/// `numerator / divisor`, which is the target but for rounding on some rows.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Relation {
    pub(super) numerator: Polynomial,
    pub(super) divisor: Polynomial,
    pub(super) inliers: Rows,
    /// The bits that it saves on the targets, and its own.
    pub(super) saved: f64,
    pub(super) bits: f64,
}

impl Relation {
    /// How much it is to be believed. A bit of its own weighs heavily, since a few more terms or digits
    /// always save something on the mean of a rounding.
    pub(super) fn merit(&self) -> f64 {
        self.saved - SCEPTICISM * self.bits
    }
}

/// The relations of a table in these features.
pub(super) fn relations(
    table: &Table,
    features: &[Feature],
    effort: Sampling,
    rng: &mut Prng,
    meter: &Meter,
) -> Vec<Relation> {
    let (fitter, dictionary) = (Fitter::new(table, features), Dictionary::new(table, features));
    let (mut found, mut explained) = (Vec::<Relation>::new(), Rows::ZERO);
    for _ in 0..MAX_ROUNDS {
        let open = table.all() & !explained;
        if open.count_ones() < MIN_ROWS {
            break;
        }
        // The best seed with a plain divisor has its turn even if others have explained its rows.
        let (mut tried, mut tried_plain) = (0, false);
        for seed in seeds(&fitter, &dictionary, open, effort, rng, meter) {
            let is_first_plain = !tried_plain && seed.model.has_plain_divisor();
            let is_spent =
                tried >= effort.seeds || 2 * (seed.sample & explained).count_ones() > seed.sample.count_ones();
            if is_spent && !is_first_plain {
                continue;
            }
            (tried, tried_plain) = (tried + 1, tried_plain || is_first_plain);
            let fits = meter.spend(Work::Seed, 1, || fitter.develop(&seed.model, &dictionary.terms));
            let plain = |fit: &Fit| {
                meter.spend(Work::TermPair, fit.model.terms.len().pow(2), || constants::plain(&fitter, fit))
            };
            for relation in fits.iter().flat_map(plain) {
                if found
                    .iter()
                    .all(|known| (&known.numerator, &known.divisor) != (&relation.numerator, &relation.divisor))
                {
                    explained |= if relation.merit() > 0.0 { relation.inliers } else { Rows::ZERO };
                    found.push(relation);
                }
            }
        }
        if (open & explained).is_zero() {
            break;
        }
    }
    found
}

/// The most bits that a short, rough relation from the rows with the largest targets saves on a table.
pub(super) fn glimpse(table: &Table, features: &[Feature]) -> f64 {
    let fitter = Fitter::new(table, features);
    let models = Dictionary::new(table, features).search(&largest(&fitter, (0..table.len()).collect()), false);
    models.iter().map(|model| fitter.promise(model, table.all())).fold(0.0, f64::max)
}

/// Rough relations from samples of the open rows, the most promising first.
fn seeds(
    fitter: &Fitter,
    dictionary: &Dictionary,
    open: Rows,
    effort: Sampling,
    rng: &mut Prng,
    meter: &Meter,
) -> Vec<Seed> {
    let samples: Vec<(Vec<usize>, bool)> = (0..effort.deep_samples + effort.shallow_samples)
        .map(|index| (sample(fitter, open, index == 0, rng), index < effort.deep_samples))
        .collect();
    let scored = |(rows, deep): &(Vec<usize>, bool)| {
        let seeds = dictionary.search(rows, *deep).into_iter();
        seeds
            .map(|model| (fitter.promise(&model, open), Seed { model, sample: set_of(rows.iter().copied()) }))
            .collect::<Vec<_>>()
    };
    let (deep, shallow) = samples.split_at(effort.deep_samples);
    let mut all: Vec<(f64, Seed)> = Vec::new();
    for (work, samples) in [(Work::DeepSample, deep), (Work::ShallowSample, shallow)] {
        let promising = || samples.par_iter().flat_map_iter(&scored).filter(|(promise, _)| *promise > 0.0).collect();
        all.extend::<Vec<_>>(meter.spend(work, samples.len(), promising));
    }
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut distinct: Vec<Seed> = Vec::new();
    for (_, seed) in all {
        if distinct.iter().all(|known| !known.model.resembles(&seed.model)) {
            distinct.push(seed);
        }
    }
    distinct
}

/// A few rows that may well lie in one piece: from anywhere, or from one end or a stretch of an input,
/// of the target, or of the target over an input.
fn sample(fitter: &Fitter, open: Rows, anywhere: bool, rng: &mut Prng) -> Vec<usize> {
    let mut rows: Vec<usize> = members(open).collect();
    if !anywhere && rows.len() > SAMPLE {
        let (input, other) = (fitter.features.choose(rng), fitter.features.choose(rng));
        let [input, other] = [input, other].map(|feature| feature.map_or(&fitter.reals, |feature| &feature.reals));
        let (above, below) = match rng.random_range(0..8) {
            0 => (&fitter.reals, None),
            1 => (&fitter.reals, Some(input)),
            2 | 3 if input != other => (input, Some(other)),
            _ => (input, None),
        };
        let key = |row: &usize| above[*row] / below.map_or(1.0, |below| below[*row]);
        rows.sort_by(|a, b| key(a).total_cmp(&key(b)));
        let length = (rows.len() >> rng.random_range(1..5)).max(SAMPLE);
        let last = rows.len() - length;
        let start = [0, last, rng.random_range(0..=last)][rng.random_range(0..3)];
        rows = rows[start..start + length].to_vec();
    }
    largest(fitter, rows.sample(rng, 2 * SAMPLE).copied().collect())
}

/// A sample of different rows. Large targets have more digits, and come first.
fn largest(fitter: &Fitter, mut drawn: Vec<usize>) -> Vec<usize> {
    drawn.sort_by(|a, b| fitter.reals[*b].abs().total_cmp(&fitter.reals[*a].abs()));
    drawn.dedup_by(|a, b| fitter.features.iter().all(|feature| feature.values[*a] == feature.values[*b]));
    drawn.truncate(SAMPLE);
    drawn
}
