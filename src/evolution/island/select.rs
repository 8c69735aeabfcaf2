//! Lexicase selection (Spector 2012) among distinct behaviours, and tournaments.
//!
//! Lexicase goes through the cases in a random order, and keeps the programs that are best on each. So
//! a specialist in hard cases wins, where a sum would lose it. Epsilon-lexicase (La Cava, Spector and
//! Danai 2016) keeps the nearly best too, which real-valued errors need.

use rand::RngExt;
use rustc_hash::FxHashMap;

use super::individual::Individual;
use crate::evolution::method::{Dice, Selection};
use crate::lang::genome::{Prng, below};

/// Larger tournaments converge sooner, on worse programs.
pub(super) const TOURNAMENT_SIZE: usize = 8;
/// How many errors an epsilon is estimated from.
const EPSILON_SAMPLE: usize = 32;

/// Programs with the same errors. They compete as one, so copies gain nothing.
struct Behaviour {
    first: usize,
    cheapest: usize,
    /// One of them at random.
    any: usize,
    count: usize,
}

pub(super) struct Selector<'a> {
    population: &'a [Individual],
    behaviours: Vec<Behaviour>,
    /// The errors of all behaviours, value by value.
    errors: Vec<f64>,
    /// Per value: how far from the best still passes.
    epsilons: Vec<f64>,
    /// Per value: the behaviours that pass when it comes first.
    elites: Vec<Vec<u16>>,
    /// Per individual, under novelty selection.
    pub(super) novelties: Vec<f64>,
}

/// Room for one thread's selections.
#[derive(Default)]
pub(super) struct Scratch {
    /// The values, in the order that the last selection left.
    order: Vec<usize>,
    pool: Vec<u16>,
}

impl<'a> Selector<'a> {
    /// `epsilon` makes it epsilon-lexicase, with each value's median absolute deviation.
    pub(super) fn new(population: &'a [Individual], epsilon: bool, rng: &mut Prng) -> Self {
        let behaviours = behaviours(population, rng);
        let values = population.first().map_or(0, |individual| individual.errors.len());
        let mut errors = vec![0.0; values * behaviours.len()];
        for (at, same) in behaviours.iter().enumerate() {
            for (value, error) in population[same.first].errors.iter().enumerate() {
                errors[value * behaviours.len() + at] = *error;
            }
        }
        let columns = || errors.chunks(behaviours.len().max(1));
        let epsilons: Vec<f64> = columns().map(|column| if epsilon { deviation(column) } else { 0.0 }).collect();
        let elite = |(column, epsilon): (&[f64], &f64)| {
            let mut pool = (0..column.len() as u16).collect();
            keep_best(&mut pool, column, *epsilon);
            pool
        };
        let elites = columns().zip(&epsilons).map(elite).collect();
        Self { population, behaviours, errors, epsilons, elites, novelties: Vec::new() }
    }

    /// Filters on the values in a random order. Among the programs that are left, gas decides with
    /// probability `parsimony_pressure`, and otherwise chance, which lets neutral changes add up.
    pub(super) fn lexicase(&self, parsimony_pressure: f64, scratch: &mut Scratch, rng: &mut Prng) -> &'a Individual {
        let Scratch { order, pool } = scratch;
        let values = self.epsilons.len();
        if order.len() != values {
            *order = (0..values).collect();
        }
        // A shuffle by Fisher and Yates, which goes only as far as it is needed.
        let mut next = |drawn: usize| {
            order.swap(drawn, drawn + below(values - drawn, rng));
            order[drawn]
        };
        let mut left = &self.elites[next(0)][..];
        if left.len() > 1 {
            left.clone_into(pool);
            for drawn in 1..values {
                let value = next(drawn);
                keep_best(pool, &self.errors[value * self.behaviours.len()..], self.epsilons[value]);
                if pool.len() == 1 {
                    break;
                }
            }
            left = pool;
        }
        self.member(left.get(below(left.len(), rng)).copied().unwrap_or(0).into(), parsimony_pressure, rng)
    }

    /// The best fitness among a few behaviours.
    pub(super) fn tournament(&self, size: usize, parsimony_pressure: f64, rng: &mut Prng) -> &'a Individual {
        let cost = |at: &usize| self.population[self.behaviours[*at].cheapest].fitness;
        let entrants = (0..size).map(|_| below(self.behaviours.len(), rng));
        let winner = entrants.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
        self.member(winner, parsimony_pressure, rng)
    }

    /// A parent by one kind of selection, as it was published: gas plays no part.
    pub(super) fn chosen(
        &self,
        selection: &Selection,
        size: usize,
        scratch: &mut Scratch,
        rng: &mut Prng,
    ) -> &'a Individual {
        let mut best_of = |cost: &dyn Fn(usize) -> f64| {
            let entrants = (0..size).map(|_| below(self.population.len(), rng));
            &self.population[entrants.min_by(|a, b| cost(*a).total_cmp(&cost(*b))).unwrap_or(0)]
        };
        match selection {
            Selection::Tournament => best_of(&|at| self.population[at].fitness),
            Selection::Novelty => best_of(&|at| -self.novelties[at]),
            Selection::Lexicase | Selection::EpsilonLexicase | Selection::DownSampled => {
                self.lexicase(0.0, scratch, rng)
            }
            Selection::Own(part) => {
                &self.population[part.get().map_or(0, |own| own.select(self.population, &mut Dice(rng)))]
            }
        }
    }

    fn member(&self, behaviour: usize, parsimony_pressure: f64, rng: &mut Prng) -> &'a Individual {
        let same = &self.behaviours[behaviour];
        &self.population[if rng.random_bool(parsimony_pressure) { same.cheapest } else { same.any }]
    }

    pub(super) fn is_empty(&self) -> bool {
        self.population.is_empty()
    }

    /// The cheapest program of each behaviour.
    pub(super) fn distinct(&self) -> impl Iterator<Item = &'a Individual> {
        self.behaviours.iter().map(|same| &self.population[same.cheapest])
    }
}

/// Groups the population by its errors.
fn behaviours(population: &[Individual], rng: &mut Prng) -> Vec<Behaviour> {
    let mut behaviours: Vec<Behaviour> = Vec::new();
    let mut known = FxHashMap::with_capacity_and_hasher(population.len(), rustc_hash::FxBuildHasher);
    for (index, individual) in population.iter().enumerate() {
        let at = *known.entry(individual.behaviour).or_insert(behaviours.len());
        if at == behaviours.len() {
            behaviours.push(Behaviour { first: index, cheapest: index, any: index, count: 0 });
        }
        let same = &mut behaviours[at];
        same.count += 1;
        if below(same.count, rng) == 0 {
            same.any = index;
        }
        if individual.gas < population[same.cheapest].gas {
            same.cheapest = index;
        }
    }
    behaviours
}

fn keep_best(pool: &mut Vec<u16>, errors: &[f64], epsilon: f64) {
    let error = |at: u16| errors[usize::from(at)];
    let limit = pool.iter().fold(f64::MAX, |least, at| if error(*at) < least { error(*at) } else { least }) + epsilon;
    // Whether one passes is a coin toss to the processor, so this has no branch on it.
    let mut kept = 0;
    let items = &mut pool[..];
    for index in 0..items.len() {
        let at = items[index];
        items[kept] = at;
        kept += usize::from(error(at) <= limit);
    }
    pool.truncate(kept);
}

/// The median absolute deviation, estimated from some of the errors.
fn deviation(errors: &[f64]) -> f64 {
    let mut some: Vec<f64> = errors.iter().step_by(errors.len().div_ceil(EPSILON_SAMPLE)).copied().collect();
    let middle = some.len() / 2;
    let median = *some.select_nth_unstable_by(middle, f64::total_cmp).1;
    for error in &mut some {
        *error = (*error - median).abs();
    }
    *some.select_nth_unstable_by(middle, f64::total_cmp).1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::genome::prng;

    fn picks(rows: &[(&[f64], u64)], epsilon: bool, parsimony_pressure: f64) -> Vec<u64> {
        let population: Vec<_> =
            rows.iter().map(|(errors, gas)| Individual::new(vec![], errors.to_vec(), *gas, 0.0)).collect();
        let mut rng = prng(&[1]);
        let selector = Selector::new(&population, epsilon, &mut rng);
        let mut gas: Vec<u64> =
            (0..200).map(|_| selector.lexicase(parsimony_pressure, &mut Scratch::default(), &mut rng).gas).collect();
        gas.sort_unstable();
        gas.dedup();
        gas
    }

    #[test]
    fn specialists_win_and_a_generalist_that_is_best_nowhere_does_not() {
        assert_eq!(picks(&[(&[0.0, 9.0], 1), (&[9.0, 0.0], 2), (&[1.0, 1.0], 3)], false, 1.0), [1, 2]);
    }

    #[test]
    fn epsilon_lets_the_nearly_best_through() {
        let rows: [(&[f64], u64); 5] =
            [(&[0.0, 9.0], 1), (&[9.0, 0.0], 2), (&[0.1, 0.1], 3), (&[5.0, 5.0], 4), (&[7.0, 7.0], 5)];
        assert_eq!(picks(&rows, true, 1.0), [3]);
    }

    #[test]
    fn among_equally_right_programs_the_cheaper_wins() {
        assert_eq!(picks(&[(&[0.0], 7), (&[0.0], 5), (&[1.0], 1)], false, 1.0), [5]);
    }
}
