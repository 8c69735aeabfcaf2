//! `evolvm world`.

mod events;
mod founders;
mod twins;

use std::path::{Path, PathBuf};

use alloy_primitives::hex;
use serde_json::Value;

pub(super) use founders::FounderArgs;

use super::output::{self, grouped};
use super::run::Twins;
use super::{Global, interrupt};
use crate::lang::gene::record::{self, Record, Recorder, Sample};
use crate::lang::gene::state::{Census, Fate, Laws};
use crate::lang::gene::{Genome, World};
use crate::report::{self, Earlier, RunFiles, RunFolder};
use crate::{Error, Result, files};
use events::EventLog;
use twins::{Both, Habitat, OnEvm};

const MAX_TICKS: u64 = 1_000_000_000;
/// Its key in `world.json`.
const FINGERPRINT_KEY: &str = "fingerprint";
const CHART_ROWS: usize = 16;
const CHART_WIDTH: u64 = 40;

/// Run a population of Gene processes that talk, mate and die
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm world left.gene right.gene --out runs/garden
  evolvm world left.gene --copies 20 --mutation 0.01 --ticks 1000000 --backend native
  evolvm world ask.gene answer.gene --events -")]
pub(super) struct Args {
    #[command(flatten)]
    founders: FounderArgs,
    /// How long to run
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u64).range(..=MAX_TICKS))]
    ticks: u64,
    /// Stop as soon as the population is at its cap
    #[arg(long)]
    until_full: bool,
    /// Which twin runs it; both must agree. Only the contract gives gas
    #[arg(long, default_value = "both")]
    backend: Twins,
    /// Write every birth, death and message as JSON Lines; - is standard output
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// Save the survivors' genomes, their family tree and the history here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace another run in --out, and keep no copy of other events in --events
    #[arg(long)]
    overwrite: bool,
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let (laws, founders) = self.founders.load()?;
        if founders.iter().any(Genome::seeks_a_mate) && founders.iter().all(|genome| genome.sex() == founders[0].sex())
        {
            output::warn(format!("every founder is of the {} sex, so none can mate", founders[0].sex()));
        }
        let world = self.fingerprint(laws, &founders);
        let folder = self.out.as_deref().map(|out| RunFolder::for_world(out, self.earlier(out, &world))).transpose()?;
        let mut log = self.events.as_deref().map(EventLog::create).transpose()?;
        let contract = || OnEvm::new(&global.contracts(), laws, &founders);
        let twin = || World::new(laws, founders.iter().cloned(), &[]);
        let mut habitat: Box<dyn Habitat> = match self.backend {
            Twins::Native => Box::new(twin()),
            Twins::Evm => Box::new(contract()?),
            Twins::Both => Box::new(Both::new(contract()?, twin())),
        };
        let mut recorder = Recorder::default();
        let ending = self.live(habitat.as_mut(), laws.population, &mut recorder, log.as_mut());
        if ending.as_ref().is_err_and(|error| *error != Error::Interrupted) {
            return ending;
        }
        let (end, gas) = habitat.finish()?;
        let record = recorder.finish(&end, gas, command_line());
        let printed = if global.json { output::json(&record.summary) } else { self.print(&record) };
        let logged = log.map_or(Ok(()), |log| log.finish(self.overwrite));
        folder.map_or(Ok(()), |folder| save(&record, &world, &folder))?;
        logged.and(printed).and(ending)
    }

    /// A hash of all that decides how the world goes.
    fn fingerprint(&self, laws: Laws, founders: &[Genome]) -> String {
        let genomes: Vec<String> = founders.iter().map(|genome| hex::encode(genome.code())).collect();
        files::checksum(&format!("{laws:?} {genomes:?} {} {}", self.ticks, self.until_full))
    }

    /// The same world may be run again in its folder, since it gives the same files.
    fn earlier(&self, out: &Path, world: &str) -> Earlier {
        let record: Value = report::read_record(&out.join(record::FILE_NAME), record::FORMAT).unwrap_or_default();
        if !self.overwrite && record[FINGERPRINT_KEY] == world {
            return Earlier::Continue;
        }
        Earlier::replace_if(self.overwrite)
    }

    /// Runs the world to the end of a tick: the last, or the one in which the user interrupts.
    fn live(
        &self,
        habitat: &mut dyn Habitat,
        population: u16,
        recorder: &mut Recorder,
        mut log: Option<&mut EventLog>,
    ) -> Result<()> {
        let (stop, bar) = (interrupt::watch(), output::progress_bar(self.ticks, "ticks"));
        let (mut events, mut stride) = (Vec::new(), 0);
        let done = |census: &Census| {
            census.tick == self.ticks || census.has_ended() || (self.until_full && census.alive == population)
        };
        loop {
            let census = habitat.advance(stride, &mut events)?;
            log.as_mut().map_or(Ok(()), |log| log.append(&events))?;
            events.drain(..).for_each(|event| recorder.note(&event));
            bar.set_position(census.tick);
            let stopping = stop.is_requested() || (output::is_closed() && self.out.is_none());
            if !census.mid_tick && (stopping || done(&census)) {
                bar.finish_and_clear();
                return if stop.is_requested() { Err(Error::Interrupted) } else { Ok(()) };
            }
            stride = if stopping || self.until_full { 1 } else { self.ticks - census.tick };
        }
    }

    /// On stderr if the events have stdout.
    fn print(&self, record: &Record) -> Result<()> {
        let text = format!("{}\n\n{}", chart(&record.history), summary(&record.summary));
        if self.events.as_deref() == Some(Path::new("-")) {
            output::note(text);
            return Ok(());
        }
        output::line(text)
    }
}

fn command_line() -> String {
    let words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect::<Vec<_>>();
    format!("evolvm {}", shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default())
}

/// The population over time, as a table with a bar in each row.
fn chart(history: &[Sample]) -> String {
    let most = history.iter().map(|sample| sample.left + sample.right).max().unwrap_or(0).max(CHART_WIDTH);
    let bar = |mark: &str, count: u64| mark.repeat(((count * CHART_WIDTH + most / 2) / most) as usize);
    let stride = history.len().div_ceil(CHART_ROWS).max(1);
    let shown = history[..history.len() - 1].iter().step_by(stride).chain(history.last());
    let heading = ["tick", "alive", "births", "generation", "█ left  ░ right"].map(str::to_owned).to_vec();
    let rows = shown.map(|sample| {
        let counts = [sample.tick, sample.left + sample.right, sample.births, sample.generation].map(grouped);
        [counts.as_slice(), &[bar("█", sample.left) + &bar("░", sample.right)]].concat()
    });
    output::table(&std::iter::once(heading).chain(rows).collect::<Vec<_>>())
}

fn summary(summary: &record::Summary) -> String {
    let meaning = match summary.status {
        Fate::TickLimit => "life goes on",
        Fate::Full => "the population is at its cap",
        Fate::Deadlock => "every process waits for a message",
        Fate::Extinct => "no process is alive",
    };
    let refused = format!(" ({} more matings found the world full)", grouped(summary.refused));
    let rows = [
        ("status", format!("{} after {} ticks: {meaning}", summary.status, grouped(summary.ticks))),
        ("alive", grouped(summary.alive)),
        ("births", grouped(summary.births) + if summary.refused > 0 { &refused } else { "" }),
        ("deaths", grouped(summary.deaths)),
        ("generations", grouped(summary.generations)),
        ("messages", grouped(summary.messages)),
    ];
    let rows = rows.into_iter().chain(summary.gas.map(|gas| ("gas", grouped(gas))));
    output::table(&rows.map(|(key, value)| vec![key.to_owned(), value]).collect::<Vec<_>>())
}

fn save(record: &Record, world: &str, folder: &RunFolder) -> Result<()> {
    let mut files = RunFiles::of_world(record)?;
    files.record[FINGERPRINT_KEY] = world.into();
    folder.save(&files)?.into_iter().for_each(output::warn);
    let [record, page] = [record::FILE_NAME, report::page::FILE_NAME].map(|name| folder.path().join(name));
    output::note(format!("Saved the survivors, {} and {}", record.display(), page.display()));
    Ok(())
}
