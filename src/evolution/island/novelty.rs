//! Novelty search (Lehman and Stanley 2011): a program is as good as its behaviour is rare.

use rayon::prelude::*;

use super::individual::Individual;

/// How many nearest neighbours a program is held against.
const NEIGHBOURS: usize = 15;
/// The most behaviours of earlier generations that count as neighbours too.
const MAX_ARCHIVE: usize = 500;

/// For each program, the mean number of errors in which it differs from its nearest neighbours.
pub(super) fn novelties(population: &[Individual], archive: &[Vec<f64>]) -> Vec<f64> {
    let others = || population.iter().map(|other| &other.errors).chain(archive);
    let novelty = |one: &Individual| {
        let distance = |other: &Vec<f64>| one.errors.iter().zip(other).filter(|(a, b)| a != b).count();
        let mut distances: Vec<usize> = others().map(distance).collect();
        // The nearest is the program itself.
        let farthest = NEIGHBOURS.min(distances.len() - 1);
        distances.select_nth_unstable(farthest);
        distances[..=farthest].iter().sum::<usize>() as f64 / farthest.max(1) as f64
    };
    population.par_iter().map(novelty).collect()
}

/// Adds the rarest behaviour of a generation.
pub(super) fn archive(archive: &mut Vec<Vec<f64>>, population: &[Individual], novelties: &[f64]) {
    let rarest = population.iter().zip(novelties).max_by(|a, b| a.1.total_cmp(b.1));
    archive.extend(rarest.map(|(one, _)| one.errors.clone()));
    archive.drain(..archive.len().saturating_sub(MAX_ARCHIVE));
}

#[test]
fn a_behaviour_is_novel_until_the_archive_has_it() {
    let one = |errors: [f64; 3]| Individual::new(Vec::new(), errors.into(), 0, 0.0);
    let population = [one([0.0, 0.0, 0.0]), one([0.0, 0.0, 0.0]), one([9.0, 9.0, 0.0])];
    assert_eq!(novelties(&population, &[]), [1.0, 1.0, 2.0]);
    let seen = novelties(&population, &vec![vec![9.0, 9.0, 0.0]; NEIGHBOURS]);
    assert!(seen[2] == 0.0 && seen[0] > 1.0);
}
