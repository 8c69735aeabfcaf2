//! The method of a search, as a user may choose it. docs/reference/method.md describes each part.

mod genomes;
mod parts;

use alloy_primitives::Bytes;
use serde::{Deserialize, Serialize};

pub use parts::{Breeding, Dice, Part, Select, Vary};

use crate::engine::Engine;
use crate::{Error, Result};

/// Selection numbers an island's behaviours in 16 bits.
const MAX_ISLAND: usize = 65_000;
/// Its code then fits a program, even if every codon is a decimal.
const MAX_LENGTH: usize = 700;

/// How parents are chosen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Selection {
    /// The best on each case in turn, in a random order.
    Lexicase,
    /// Likewise, but within each case's median absolute deviation of the best.
    EpsilonLexicase,
    /// Lexicase on a new tenth of the cases in each generation.
    DownSampled,
    /// The least error among a few.
    Tournament,
    /// Among a few, the one whose errors are least like those of its nearest neighbours.
    Novelty,
    /// The user's own.
    Own(Part<dyn Select>),
}

/// How a child is made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Variation {
    /// Uniform mutation by addition and deletion.
    Umad,
    /// The language's own crossover.
    Crossover,
    /// A crossover that moves a whole expression, in Push3.
    Expressions,
    /// A few local changes.
    Edits,
    /// The parent as it is.
    Copy,
    /// The parent builds the child with its CODE instructions, in Push3.
    Autoconstruction,
    /// The user's own.
    Own(Part<dyn Vary>),
}

impl Selection {
    pub(crate) const NAMED: [Self; 5] =
        [Self::Lexicase, Self::EpsilonLexicase, Self::DownSampled, Self::Tournament, Self::Novelty];
}

impl Variation {
    pub(crate) const NAMED: [Self; 6] =
        [Self::Umad, Self::Crossover, Self::Expressions, Self::Edits, Self::Copy, Self::Autoconstruction];

    pub(crate) fn name(&self) -> &str {
        match self {
            Self::Umad => "umad",
            Self::Crossover => "crossover",
            Self::Expressions => "expressions",
            Self::Edits => "edits",
            Self::Copy => "copy",
            Self::Autoconstruction => "autoconstruction",
            Self::Own(part) => part.name(),
        }
    }
}

/// The parts of a search. What is not set is as in the default, which mixes several kinds of each.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Method {
    /// What may find a result. Empty for all that apply.
    pub engines: Vec<Engine>,
    /// Draw no help from the data: no suggested constants, no fitted line, and no tuning.
    pub no_hints: bool,
    /// One kind of selection, alone.
    pub selection: Option<Selection>,
    /// The share of the cases that a generation runs on.
    pub down_sample: Option<f64>,
    /// How many enter a tournament.
    pub tournament_size: Option<usize>,
    /// Each operator with its weight.
    pub variation: Vec<(Variation, f64)>,
    /// The chance that UMAD adds a codon beside each one.
    pub umad_rate: Option<f64>,
    /// How many populations share the individuals.
    pub islands: Option<usize>,
    /// The generations without progress after which an island starts anew. 0 is never.
    pub restart_after: Option<u64>,
    /// The most codons of a first genome.
    pub initial_length: Option<usize>,
    /// The most codons of any genome.
    pub max_length: Option<usize>,
    /// No program lives on unchanged, and none breeds from the archive.
    pub no_elitism: bool,
    /// Keep duplicates, and programs that give no output or reach the step limit.
    pub no_culling: bool,
    /// Names of instructions and of stacks. One after a `-` is taken out again.
    pub instructions: Vec<String>,
    /// Numbers and ranges such as `-100..100`, or `none`. A decimal has a point.
    pub constants: Vec<String>,
    /// The bytecode of programs for the first generation.
    pub start: Vec<Bytes>,
}

impl Method {
    pub(crate) fn is_default(&self) -> bool {
        *self == Self::default()
    }

    /// Whether the user says what programs are made of. Nothing may then add other code.
    pub(super) fn limits_code(&self) -> bool {
        !self.instructions.is_empty() || !self.constants.is_empty() || self.autoconstructs()
    }

    /// Whether a dearer program must be more accurate by a margin. A chosen selection is judged by its errors alone, and
    /// under autoconstruction most gas goes on the code that breeds.
    pub(super) fn weighs_gas(&self) -> bool {
        self.selection.is_none() && !self.autoconstructs()
    }

    /// Under autoconstruction a program lives on only through the children that it builds.
    pub(super) fn keeps_elites(&self) -> bool {
        !self.no_elitism && !self.autoconstructs()
    }

    pub(crate) fn autoconstructs(&self) -> bool {
        self.variation.iter().any(|(operator, _)| *operator == Variation::Autoconstruction)
    }

    /// Whether an engine may run.
    pub(crate) fn uses(&self, engine: Engine) -> bool {
        if self.engines.is_empty() {
            engine == Engine::Evolution || !self.limits_code()
        } else {
            self.engines.contains(&engine)
        }
    }

    pub(super) fn check(&self, population: usize) -> Result<()> {
        let is_share = |share: f64| share > 0.0 && share <= 1.0;
        let is_length = |length: usize| (1..=MAX_LENGTH).contains(&length);
        let weights = || self.variation.iter().map(|(_, weight)| *weight);
        let islands = self.islands.unwrap_or(population);
        let is_loaded =
            self.variation.iter().all(|(it, _)| !matches!(it, Variation::Own(part) if part.get().is_none()))
                && !matches!(&self.selection, Some(Selection::Own(part)) if part.get().is_none());
        let rules = [
            (is_loaded, "the method has a part in Rust, which only the program that made it has".to_owned()),
            (self.down_sample.is_none_or(is_share), "the down-sample is a share above 0, and at most 1".to_owned()),
            (self.umad_rate.is_none_or(is_share), "the rate of UMAD is above 0, and at most 1".to_owned()),
            (
                self.tournament_size.is_none_or(|size| (1..=population).contains(&size)),
                format!("a tournament has from 1 to {population} entrants"),
            ),
            (
                weights().all(|weight| weight >= 0.0 && weight.is_finite())
                    && (self.variation.is_empty() || weights().any(|it| it > 0.0)),
                "the weights of variation are from 0 up, and not all 0".to_owned(),
            ),
            (
                self.islands.is_none() || (islands > 0 && (2..=MAX_ISLAND).contains(&(population / islands))),
                format!("each island needs from 2 to {MAX_ISLAND} of the {population} programs"),
            ),
            (
                self.initial_length.into_iter().chain(self.max_length).all(is_length),
                format!("a genome has from 1 to {MAX_LENGTH} codons"),
            ),
            (
                self.initial_length.zip(self.max_length).is_none_or(|(first, most)| first <= most),
                "the initial length is above the greatest".to_owned(),
            ),
            (
                self.start.len() <= population,
                format!("{} starting programs are more than the population", self.start.len()),
            ),
            (
                !self.limits_code() || self.engines.iter().all(|engine| *engine == Engine::Evolution),
                "only evolution keeps to chosen instructions and constants; leave the other engines out".to_owned(),
            ),
            (
                !self.engines.iter().any(|engine| matches!(engine, Engine::Curves | Engine::Rewriting)),
                "curves belong to `approximate`, and rewriting to `optimize`".to_owned(),
            ),
        ];
        rules.into_iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, cause)| Err(Error::input(cause)))
    }
}
