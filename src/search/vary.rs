//! Mutation and crossover of linear genomes.

use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::profile::decimal;
use crate::Kind;
use crate::lang::genome::{Codon, Genetics, Prng, stretch};

/// A child of `parent`, and of a second parent if crossover is drawn. `combines` allows the
/// crossover of expressions.
pub(super) fn child<'a>(
    genetics: &dyn Genetics,
    combines: bool,
    parent: &[Codon],
    mut mate: impl FnMut(&mut Prng) -> &'a [Codon],
    rng: &mut Prng,
) -> Vec<Codon> {
    let mut genome = match rng.random_range(0..100) {
        0..12 => genetics.crossover(parent, mate(rng), rng),
        12..30 if combines && let Some(genome) = genetics.combine(parent, mate(rng), rng) => genome,
        30..62 => umad(genetics, parent, rng),
        _ => {
            let mut genome = Vec::with_capacity(parent.len() + 8);
            genome.extend_from_slice(parent);
            edit(genetics, &mut genome, rng);
            while rng.random_ratio(1, 3) {
                edit(genetics, &mut genome, rng);
            }
            genome
        }
    };
    genome.truncate(genetics.max_length());
    genome
}

/// Uniform mutation by addition and deletion: adds beside each codon at some rate, then deletes at
/// the rate that keeps the expected length. The rate suits the length, for one to four additions.
fn umad(genetics: &dyn Genetics, parent: &[Codon], rng: &mut Prng) -> Vec<Codon> {
    let rate = (rng.random_range(1.0..4.0) / (parent.len() + 1) as f64).min(0.5);
    let scale = f64::from(u32::MAX);
    let (add, delete) = ((rate * scale) as u32, (rate / (1.0 + rate) * scale) as u32);
    let mut genome = Vec::with_capacity(parent.len() + 8);
    // The last round is for the place after the last codon.
    for at in 0..=parent.len() {
        let added = (rng.random::<u32>() < add).then(|| genetics.codon(rng));
        genome.extend(added.into_iter().chain(parent.get(at).copied()).filter(|_| rng.random::<u32>() >= delete));
    }
    genome
}

/// One local change.
fn edit(genetics: &dyn Genetics, genome: &mut Vec<Codon>, rng: &mut Prng) {
    if rng.random() && genetics.mutate(genome, rng) {
        return;
    }
    // Outputs are what a program does last, so the end is a place like no other.
    let at = if rng.random_ratio(1, 6) { genome.len() } else { rng.random_range(0..=genome.len()) };
    let short = at..genome.len().min(at + rng.random_range(1..=3));
    match rng.random_range(0..12) {
        0..2 if nudge(genetics, genome, rng) => {}
        0..4 if at < genome.len() => genome[at] = genetics.codon(rng),
        4..6 if at < genome.len() => drop(genome.drain(short)),
        6 if at + 1 < genome.len() => genome.swap(at, at + 1),
        7 if !genome.is_empty() => {
            // Repeats a stretch, right after itself or elsewhere, and perhaps varies the copy.
            let original = stretch(genome.len(), rng);
            let (at, mut copy) = (if rng.random() { original.end } else { at }, genome[original].to_vec());
            if rng.random_ratio(2, 3) && (rng.random() || !nudge(genetics, &mut copy, rng)) {
                genetics.mutate(&mut copy, rng);
            }
            genome.splice(at..at, copy);
        }
        _ => {
            let count = *[1, 1, 2, 2, 3, 4].choose(rng).unwrap_or(&1);
            genome.splice(at..at, (0..count).map(|_| genetics.codon(rng)));
        }
    }
}

/// Moves one constant, by a step of any size. `false` if there is none.
fn nudge(genetics: &dyn Genetics, genome: &mut [Codon], rng: &mut Prng) -> bool {
    let constants = genome.iter_mut().filter_map(|codon| Some((genetics.constant(*codon)?, &mut codon.arg)));
    let Some((kind, value)) = constants.choose(rng) else { return false };
    let share = rng.random_range(-1.0..1.0) * [4.0, 1.0, 0.25, 0.05, 0.01][rng.random_range(0..5)];
    let factor = if share < 0.0 { 1.0 / (1.0 - share) } else { 1.0 + share };
    *value = match (kind, rng.random_range(0..10)) {
        (_, 0) => value.saturating_neg(),
        (Kind::Decimal, _) if *value == 0 => decimal(share, 2).unwrap_or(0),
        (Kind::Decimal, _) => decimal(*value as f64 / 1e18 * factor, rng.random_range(1..5)).unwrap_or(*value),
        (_, 1..5) if value.unsigned_abs() > 8 => (*value as f64 * factor) as i128,
        _ => value.saturating_add(*[-2, -1, -1, 1, 1, 2].choose(rng).unwrap_or(&1)),
    };
    true
}
