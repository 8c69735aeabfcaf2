//! Autoconstruction (Spector et al. 2016): a program builds its child, which lives only if its own children vary.

use rand::RngExt;

use crate::lang::genome::{Codon, Genetics, Prng};

/// How many random genomes may try for the place of a child that has failed. Few pass, so with only a handful of tries a
/// small population is all empty programs, and no lineage starts.
const NEWCOMERS: u64 = 32;
/// The most runs for one birth: the child's, and two for each test.
pub(in crate::evolution) const RUNS: u64 = 1 + 2 * (1 + NEWCOMERS);

/// The child that `parent` builds, unless that fails the test of diversification.
pub(super) fn child(
    genetics: &dyn Genetics,
    parent: &[Codon],
    mate: &[Codon],
    runs: &mut u64,
    rng: &mut Prng,
) -> Option<Vec<Codon>> {
    let child = build(genetics, [parent, mate], runs, rng).filter(|child| child != parent && child != mate)?;
    diversifies(genetics, &child, runs, rng).then_some(child)
}

/// A random genome that passes the test, or else the empty one. A fit program that cannot breed would take every turn as
/// a parent, and leave a random search.
pub(super) fn newcomer(genetics: &dyn Genetics, runs: &mut u64, rng: &mut Prng) -> Vec<Codon> {
    let attempt = |_| Some(genetics.random_genome(rng)).filter(|genome| diversifies(genetics, genome, runs, rng));
    (0..NEWCOMERS).find_map(attempt).unwrap_or_default()
}

fn build(genetics: &dyn Genetics, [parent, mate]: [&[Codon]; 2], runs: &mut u64, rng: &mut Prng) -> Option<Vec<Codon>> {
    *runs += 1;
    genetics.construct(parent, mate, rng.random()).filter(|child| child.len() <= genetics.max_length())
}

/// Whether two of its children differ from it, and by different amounts. A clone or one fixed change would soon take over.
fn diversifies(genetics: &dyn Genetics, genome: &Vec<Codon>, runs: &mut u64, rng: &mut Prng) -> bool {
    let mut change = || {
        let child = build(genetics, [genome, genome], runs, rng)?;
        Some(strsim::generic_levenshtein(genome, &child)).filter(|distance| *distance > 0)
    };
    change().is_some_and(|first| change().is_some_and(|second| first != second))
}
