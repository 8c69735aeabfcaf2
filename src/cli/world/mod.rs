//! `evolvm world`.

mod founders;
mod twins;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use alloy_primitives::hex;
use serde_json::json;

pub(super) use founders::FounderArgs;

use super::output::{self, grouped};
use super::run::Twins;
use super::{Global, interrupt};
use crate::lang::gene::record::{self, Record, Recorder, Sample};
use crate::lang::gene::state::{Census, Event, Fate};
use crate::lang::gene::{GENE, Genome, World};
use crate::{Error, Program, Result, files, report};
use twins::{Both, Habitat, OnEvm};

const MAX_TICKS: u64 = 1_000_000_000;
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
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let (laws, founders) = self.founders.load()?;
        if founders.iter().any(Genome::seeks_a_mate) && founders.iter().all(|genome| genome.sex() == founders[0].sex())
        {
            output::warn(format!("every founder is of the {} sex, so none can mate", founders[0].sex()));
        }
        let _lock = self.out.as_deref().map(files::Lock::folder).transpose()?;
        let contract = || OnEvm::new(&global.contracts(), laws, &founders);
        let twin = || World::new(laws, founders.iter().cloned(), &[]);
        let mut habitat: Box<dyn Habitat> = match self.backend {
            Twins::Native => Box::new(twin()),
            Twins::Evm => Box::new(contract()?),
            Twins::Both => Box::new(Both::new(contract()?, twin())),
        };
        let mut recorder = Recorder::default();
        let ending = self.live(habitat.as_mut(), laws.population, &mut recorder);
        if ending.as_ref().is_err_and(|error| *error != Error::Interrupted) {
            return ending;
        }
        let (end, gas) = habitat.finish()?;
        let record = recorder.finish(&end, gas, command_line());
        let printed = if global.json { output::json(&record.summary) } else { self.print(&record) };
        self.out.as_deref().map_or(Ok(()), |folder| save(&record, folder))?;
        printed.and(ending)
    }

    /// Runs the world to the end of a tick: the last, or the one in which the user interrupts.
    fn live(&self, habitat: &mut dyn Habitat, population: u16, recorder: &mut Recorder) -> Result<()> {
        let mut log = self.events.as_deref().map(EventLog::create).transpose()?;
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
            let stopping = stop.load(Ordering::Relaxed) || (output::is_closed() && self.out.is_none());
            if !census.mid_tick && (stopping || done(&census)) {
                bar.finish_and_clear();
                return if stop.load(Ordering::Relaxed) { Err(Error::Interrupted) } else { Ok(()) };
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

/// JSON Lines in a file or on stdout.
struct EventLog<'a> {
    path: &'a Path,
    file: Option<File>,
}

impl<'a> EventLog<'a> {
    fn create(path: &'a Path) -> Result<Self> {
        let file = (path != Path::new("-")).then(|| File::create(path)).transpose();
        let mut log = Self { path, file: file.map_err(|cause| Error::writing(path, cause))? };
        log.write(format!("{}\n", json!({"format": record::FORMAT})).as_bytes())?;
        Ok(log)
    }

    fn append(&mut self, events: &[Event]) -> Result<()> {
        let mut lines = Vec::new();
        for event in events {
            serde_json::to_writer(&mut lines, event).map_err(Error::failed)?;
            lines.push(b'\n');
        }
        self.write(&lines)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.file {
            Some(file) => file.write_all(bytes).map_err(|cause| Error::writing(self.path, cause)),
            None => output::bytes(bytes),
        }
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

fn save(record: &Record, folder: &Path) -> Result<()> {
    let (path, survivor) = (folder.join(record::FILE_NAME), |pid| folder.join(format!("survivors/{pid}.gene")));
    let earlier = fs::read(&path).ok().and_then(|bytes| serde_json::from_slice::<Record>(&bytes).ok());
    for saved in &record.survivors {
        Program::new(GENE, hex::decode(&saved.hex).map_err(Error::failed)?).save(survivor(saved.pid))?;
    }
    files::write(&path, serde_json::to_string(record).map_err(Error::failed)? + "\n")?;
    // The survivors of an earlier run in this folder would pass for those of this one.
    for stale in earlier.iter().flat_map(|earlier| &earlier.survivors) {
        if record.survivors.iter().all(|saved| saved.pid != stale.pid) {
            let _ = fs::remove_file(survivor(stale.pid));
        }
    }
    output::note(format!("Saved the survivors, {} and {}", path.display(), report::write(folder)?.display()));
    Ok(())
}
