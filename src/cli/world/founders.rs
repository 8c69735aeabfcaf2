//! The flags that say how a world starts.

use std::path::PathBuf;

use clap::value_parser;

use crate::cli::output;
use crate::lang::Source;
use crate::lang::gene::state::Laws;
use crate::lang::gene::{GENE, Genome, LIMIT, MILLION};
use crate::{Error, Result};

const DEFAULT_POPULATION: u16 = 64;

#[derive(Debug, clap::Args)]
pub(in crate::cli) struct FounderArgs {
    /// The founders' genomes, which get the PIDs 1, 2, …
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Start N mutated copies of each file
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=LIMIT as i64))]
    copies: Option<u16>,
    /// The chance that a byte of a child or of a copy is drawn anew
    #[arg(long, value_name = "RATE", default_value = "0.001", value_parser = millionths)]
    mutation: u32,
    /// Decides inheritance and mutation
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The most processes alive at once [default: 64, or twice the founders if that is more]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=LIMIT as i64))]
    population: Option<u16>,
    /// The ticks that a process lives at most
    #[arg(long, value_name = "TICKS", default_value_t = 400, value_parser = value_parser!(u32).range(1..))]
    lifespan: u32,
    /// The length of a second in SLEEP and MATE
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = value_parser!(u32).range(1..=i64::from(MILLION)))]
    ticks_per_second: u32,
    /// The most values on a stack
    #[arg(long, value_name = "N", default_value_t = 64, value_parser = value_parser!(u16).range(1..=LIMIT as i64))]
    stack_depth: u16,
}

fn millionths(text: &str) -> Result<u32, &'static str> {
    let rate = text.parse().ok().filter(|rate: &f64| *rate == 0.0 || (1e-6..=1.0).contains(rate));
    rate.map(|rate| (rate * f64::from(MILLION)).round() as u32).ok_or("expected 0, or a chance from 0.000001 to 1")
}

impl FounderArgs {
    pub(in crate::cli) fn load(&self) -> Result<(Laws, Vec<Genome>)> {
        let count = self.files.len() * usize::from(self.copies.unwrap_or(1));
        let population = self.population.unwrap_or(DEFAULT_POPULATION.max((2 * count).min(LIMIT) as u16));
        if count > population.into() {
            return Err(Error::input(format!("{count} founders are more than the population cap of {population}")));
        }
        let mut founders = Vec::new();
        for path in &self.files {
            let code = Source::read(path, Some(GENE))?.finish()?.0.code;
            if code.len() > 2 * LIMIT {
                output::warn(format!("{}: only the first {LIMIT} instructions count", path.display()));
            }
            let genome = Genome::new(&code);
            let pids = (founders.len() as u64 + 1..).take(self.copies.unwrap_or(0).into());
            founders.extend(pids.map(|pid| genome.child(&genome, self.mutation, self.seed, pid)));
            founders.extend(self.copies.is_none().then_some(genome));
        }
        if count == usize::from(population) && founders.iter().any(Genome::seeks_a_mate) {
            output::warn(format!("the {count} founders fill the world, so no child is born until one of them dies"));
        }
        let Self { seed, ticks_per_second, lifespan, stack_depth, mutation, .. } = *self;
        Ok((Laws { seed, ticks_per_second, lifespan, population, stack_depth, mutation }, founders))
    }
}
