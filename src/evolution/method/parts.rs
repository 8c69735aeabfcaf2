//! Selection and variation that a user writes in Rust.

use std::sync::Arc;

use rand::RngExt;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Selection, Variation};
use crate::evolution::island::Individual;
use crate::lang::genome::{Codon, Genetics, Prng, below};

/// Chooses parents.
///
/// ```
/// use evolvm::{Breeding, Cases, Codon, Dice, Engine, EvolveOptions, Individual, Interpreter, Lang, ReadOptions};
/// use evolvm::{Select, Selection, Variation, Vary};
///
/// /// The better of two on one case.
/// struct Duel;
///
/// impl Select for Duel {
///     fn select(&self, population: &[Individual], dice: &mut Dice) -> usize {
///         let [a, b] = [(); 2].map(|()| dice.below(population.len()));
///         let case = dice.below(population[a].errors().len());
///         if population[a].errors()[case] <= population[b].errors()[case] { a } else { b }
///     }
/// }
///
/// struct Append;
///
/// impl Vary for Append {
///     fn vary(&self, parent: &[Codon], breeding: &mut Breeding) -> Vec<Codon> {
///         [parent, &[breeding.codon()]].concat()
///     }
/// }
///
/// let (cases, _) = Cases::parse("x,y\n1,2\n2,6\n3,12\n4,20\n", &ReadOptions::default())?;
/// let mut options = EvolveOptions::default();
/// options.budget.generations = Some(30);
/// options.method.engines = vec![Engine::Evolution];
/// options.method.selection = Some(Selection::own("duel", Duel));
/// options.method.variation = vec![(Variation::own("append", Append), 1.0), (Variation::Umad, 3.0)];
/// assert_eq!(Interpreter::new(Lang::default())?.evolve(&cases, &options)?.best.error, 0.0);
/// # Ok::<(), evolvm::Error>(())
/// ```
pub trait Select: Send + Sync {
    /// The index of a parent in an island's population, which is not empty. All chance must come from `dice`.
    fn select(&self, population: &[Individual], dice: &mut Dice) -> usize;
}

/// Makes children. [`Select`] has an example.
pub trait Vary: Send + Sync {
    /// Any row of codons is a genome. One that is too long is cut. All chance must come from `breeding`.
    fn vary(&self, parent: &[Codon], breeding: &mut Breeding) -> Vec<Codon>;
}

/// Chance that follows from the seed of the search.
#[derive(Debug)]
pub struct Dice<'a>(pub(in crate::evolution) &'a mut Prng);

impl Dice<'_> {
    /// A whole number from 0 up to one below `count`.
    pub fn below(&mut self, count: usize) -> usize {
        below(count, self.0)
    }

    /// A number from 0 up to just below 1.
    pub fn share(&mut self) -> f64 {
        self.0.random()
    }
}

/// What a child can be made with.
pub struct Breeding<'a> {
    pub(in crate::evolution) genetics: &'a dyn Genetics,
    pub(in crate::evolution) rng: &'a mut Prng,
    pub(in crate::evolution) mate: &'a mut dyn FnMut(&mut Prng) -> Vec<Codon>,
}

impl std::fmt::Debug for Breeding<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Breeding")
    }
}

impl Breeding<'_> {
    /// A new codon.
    pub fn codon(&mut self) -> Codon {
        self.genetics.codon(self.rng)
    }

    /// The genome of another parent, which selection chooses.
    pub fn mate(&mut self) -> Vec<Codon> {
        (self.mate)(self.rng)
    }

    /// For any other chance.
    pub fn dice(&mut self) -> Dice<'_> {
        Dice(self.rng)
    }
}

/// A part of the user's own. A checkpoint keeps its name, and resumes only with a part of that name.
pub struct Part<T: ?Sized> {
    name: String,
    /// `None` if it was read from a checkpoint.
    part: Option<Arc<T>>,
}

impl<T: ?Sized> Part<T> {
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn get(&self) -> Option<&T> {
        self.part.as_deref()
    }
}

impl Selection {
    /// One of your own.
    pub fn own(name: &str, part: impl Select + 'static) -> Self {
        Self::Own(Part { name: name.to_owned(), part: Some(Arc::new(part)) })
    }
}

impl Variation {
    /// One of your own. A census counts it under this name.
    pub fn own(name: &str, part: impl Vary + 'static) -> Self {
        Self::Own(Part { name: name.to_owned(), part: Some(Arc::new(part)) })
    }
}

impl<T: ?Sized> Clone for Part<T> {
    fn clone(&self) -> Self {
        Self { name: self.name.clone(), part: self.part.clone() }
    }
}

impl<T: ?Sized> std::fmt::Debug for Part<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

impl<T: ?Sized> PartialEq for Part<T> {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl<T: ?Sized> Serialize for Part<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.name.serialize(serializer)
    }
}

impl<'de, T: ?Sized> Deserialize<'de> for Part<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(|name| Self { name, part: None })
    }
}
