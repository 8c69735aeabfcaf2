//! Variation of linear genomes: two crossovers, UMAD (Helmuth, McPhee and Spector 2018), and local edits.
//!
//! An operator that does not apply to a genome gives its share to another, so every draw changes something.

use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::construct;
use crate::Kind;
use crate::evolution::digits::decimal;
use crate::evolution::method::{Breeding, Variation};
use crate::lang::genome::{Codon, Genetics, Prng, any_of, below, stretch};

/// A starting program or a sketch may be longer than a genome grows. Its descendants may be so many times that length.
const LONG_LINEAGE: usize = 4;
/// Of 100 children that are no copies.
const OPERATORS: [(&Variation, u32); 4] =
    [(&Variation::Crossover, 12), (&Variation::Expressions, 18), (&Variation::Umad, 32), (&Variation::Edits, 38)];

#[derive(Clone, Copy)]
enum Edit {
    Nudge,
    Replace,
    Delete,
    Swap,
    Duplicate,
    Insert,
}

/// Of 12 edits that the language leaves to us.
const EDITS: [(Edit, u32); 6] =
    [(Edit::Nudge, 2), (Edit::Replace, 2), (Edit::Delete, 2), (Edit::Swap, 1), (Edit::Duplicate, 1), (Edit::Insert, 4)];

#[derive(Clone, Copy)]
enum Nudge {
    Negate,
    Scale,
    /// Only integers take a step; decimals are scaled in its place.
    Step,
}

/// Of 10 changes to a constant.
const NUDGES: [(Nudge, u32); 3] = [(Nudge::Negate, 1), (Nudge::Scale, 4), (Nudge::Step, 5)];

/// One edit in so many is followed by another.
const ANOTHER_EDIT_ONE_IN: u32 = 3;
/// One edit in so many is at the end, where a program leaves its outputs.
const AT_THE_END_ONE_IN: u32 = 6;
/// The codons that UMAD adds to a genome, on average, and the highest rate that it takes for that.
const UMAD_ADDITIONS: Range<f64> = 1.0..4.0;
const UMAD_MAX_RATE: f64 = 0.5;
const MAX_DELETED: usize = 3;
const INSERTED: [usize; 6] = [1, 1, 2, 2, 3, 4];
/// The largest relative changes of a constant, from leaps to fine tuning.
const SCALES: [f64; 5] = [4.0, 1.0, 0.25, 0.05, 0.01];
const STEPS: [i128; 6] = [-2, -1, -1, 1, 1, 2];
/// Scaling would hardly move an integer up to this size.
const SMALL_INTEGER: u128 = 8;
/// The significant digits of a scaled decimal.
const DIGITS: Range<usize> = 1..5;
/// Room for the codons that a child usually gains.
const GROWTH: usize = 8;

/// Draws from choices with whole weights.
#[inline]
fn weighted<T: Copy, const N: usize>(choices: &[(T, u32); N], rng: &mut Prng) -> T {
    let (drawn, mut sum) = (below(choices.iter().map(|(_, weight)| *weight as usize).sum(), rng) as u32, 0);
    let is_passed = |(_, weight): &&(T, u32)| {
        sum += weight;
        sum <= drawn
    };
    choices[choices.iter().filter(is_passed).count()].0
}

/// One of the default operators.
pub(super) fn usual_operator(crosses_expressions: bool, rng: &mut Prng) -> &'static Variation {
    match weighted(&OPERATORS, rng) {
        Variation::Expressions if !crosses_expressions => &Variation::Edits,
        operator => operator,
    }
}

/// A genome, and where it comes from.
pub(super) struct Conceived<'a> {
    pub(super) genome: Vec<Codon>,
    pub(super) operator: &'a str,
    pub(super) parents: [Option<&'a [Codon]>; 2],
    /// The runs of programs that making it took.
    pub(super) runs: u64,
}

impl<'a> Conceived<'a> {
    pub(super) fn new(genome: Vec<Codon>, operator: &'a str, parent: Option<&'a [Codon]>) -> Self {
        Self { genome, operator, parents: [parent, None], runs: 0 }
    }
}

/// A child of `parent`, and of a second parent if the operator takes one.
pub(super) fn child<'a>(
    genetics: &dyn Genetics,
    operator: &'a Variation,
    umad_rate: Option<f64>,
    parent: &'a [Codon],
    mut select: impl FnMut(&mut Prng) -> &'a [Codon],
    rng: &mut Prng,
) -> Conceived<'a> {
    let (mut second, mut runs) = (None, 0);
    let mut mate = |rng: &mut Prng| *second.insert(select(rng));
    let varied = match operator {
        Variation::Crossover => Some(genetics.crossover(parent, mate(rng), rng)),
        Variation::Expressions => genetics.combine(parent, mate(rng), rng),
        Variation::Umad => Some(umad(genetics, parent, umad_rate, rng)),
        Variation::Edits => None,
        Variation::Copy => Some(parent.to_vec()),
        Variation::Autoconstruction => construct::child(genetics, parent, mate(rng), &mut runs, rng),
        Variation::Own(part) => {
            part.get().map(|own| own.vary(parent, &mut Breeding { genetics, rng, mate: &mut |rng| mate(rng).to_vec() }))
        }
    };
    let mut child = match varied {
        Some(genome) => Conceived { genome, operator: operator.name(), parents: [Some(parent), second], runs },
        None if *operator == Variation::Autoconstruction => {
            let newcomer = construct::newcomer(genetics, &mut runs, rng);
            Conceived { runs, ..Conceived::new(newcomer, "random", None) }
        }
        None => Conceived::new(edited(genetics, parent, rng), Variation::Edits.name(), Some(parent)),
    };
    let is_long = parent.len() > genetics.max_length();
    child.genome.truncate(genetics.max_length() * if is_long { LONG_LINEAGE } else { 1 });
    child
}

/// Uniform mutation by addition and deletion: adds beside each codon at some rate, then deletes at
/// the rate that keeps the expected length.
fn umad(genetics: &dyn Genetics, parent: &[Codon], rate: Option<f64>, rng: &mut Prng) -> Vec<Codon> {
    let rate =
        rate.unwrap_or_else(|| (rng.random_range(UMAD_ADDITIONS) / (parent.len() + 1) as f64).min(UMAD_MAX_RATE));
    let scale = f64::from(u32::MAX);
    let (add, delete) = ((rate * scale) as u32, (rate / (1.0 + rate) * scale) as u32);
    let mut genome = Vec::with_capacity(parent.len() + GROWTH);
    // The last round is for the place after the last codon.
    for at in 0..=parent.len() {
        let draws: u64 = rng.random();
        if (draws as u32) < add && rng.random::<u32>() >= delete {
            genome.push(genetics.codon(rng));
        }
        if let Some(codon) = parent.get(at).filter(|_| (draws >> u32::BITS) as u32 >= delete) {
            genome.push(*codon);
        }
    }
    genome
}

fn edited(genetics: &dyn Genetics, parent: &[Codon], rng: &mut Prng) -> Vec<Codon> {
    let mut genome = Vec::with_capacity(parent.len() + GROWTH);
    genome.extend_from_slice(parent);
    edit(genetics, &mut genome, rng);
    while rng.random_ratio(1, ANOTHER_EDIT_ONE_IN) {
        edit(genetics, &mut genome, rng);
    }
    genome
}

/// One local change: half of the time the language's own. Where an edit has nothing to work on, it inserts.
fn edit(genetics: &dyn Genetics, genome: &mut Vec<Codon>, rng: &mut Prng) {
    if rng.random() && genetics.mutate(genome, rng) {
        return;
    }
    let at = if rng.random_ratio(1, AT_THE_END_ONE_IN) { genome.len() } else { below(genome.len() + 1, rng) };
    let short = at..genome.len().min(at + 1 + below(MAX_DELETED, rng));
    match weighted(&EDITS, rng) {
        Edit::Nudge if nudge(genetics, genome, rng) => {}
        Edit::Nudge | Edit::Replace if at < genome.len() => genome[at] = genetics.codon(rng),
        Edit::Delete if at < genome.len() => drop(genome.drain(short)),
        Edit::Swap if at + 1 < genome.len() => genome.swap(at, at + 1),
        Edit::Duplicate if !genome.is_empty() => duplicate(genetics, genome, at, rng),
        Edit::Insert | Edit::Nudge | Edit::Replace | Edit::Delete | Edit::Swap | Edit::Duplicate => {
            for _ in 0..INSERTED[below(INSERTED.len(), rng)] {
                genome.insert(at, genetics.codon(rng));
            }
        }
    }
}

/// Repeats a stretch, right after itself or at `elsewhere`, and two times in three varies the copy.
fn duplicate(genetics: &dyn Genetics, genome: &mut Vec<Codon>, elsewhere: usize, rng: &mut Prng) {
    let original = stretch(genome.len(), rng);
    let at = if rng.random() { original.end } else { elsewhere };
    let mut copy = genome[original].to_vec();
    if rng.random_ratio(2, 3) && (rng.random() || !nudge(genetics, &mut copy, rng)) {
        genetics.mutate(&mut copy, rng);
    }
    genome.splice(at..at, copy);
}

/// Moves one constant, by a step of any size. `false` if there is none.
fn nudge(genetics: &dyn Genetics, genome: &mut [Codon], rng: &mut Prng) -> bool {
    let Some(at) = any_of(genome, |codon| genetics.constant(*codon).is_some(), rng) else { return false };
    let (kind, value) = (genetics.constant(genome[at]), genome[at].arg);
    let share = rng.random_range(-1.0..1.0) * SCALES[below(SCALES.len(), rng)];
    let factor = if share < 0.0 { 1.0 / (1.0 - share) } else { 1.0 + share };
    let is_decimal = kind == Some(Kind::Decimal);
    genome[at].arg = match weighted(&NUDGES, rng) {
        Nudge::Negate => value.saturating_neg(),
        Nudge::Scale | Nudge::Step if is_decimal && value == 0 => decimal(share, 2).unwrap_or(0),
        Nudge::Scale | Nudge::Step if is_decimal => {
            decimal(value as f64 / 1e18 * factor, rng.random_range(DIGITS)).unwrap_or(value)
        }
        Nudge::Scale if value.unsigned_abs() > SMALL_INTEGER => (value as f64 * factor) as i128,
        Nudge::Scale | Nudge::Step => value.saturating_add(*STEPS.choose(rng).unwrap_or(&1)),
    };
    true
}
