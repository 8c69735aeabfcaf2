//! `evolvm crosscheck`.

use super::output::{self, grouped};
use super::{Global, interrupt};
use crate::{Crosscheck, Error, Lang, Result};

/// Run random programs on a contract and its native twin, and compare everything
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm crosscheck --lang toten --programs 1000000 --seed 7
  evolvm crosscheck --contracts my-contracts/")]
pub(super) struct Args {
    /// push3, push3-seq, toten, gasm, evolu or gene
    #[arg(long, value_name = "NAME", default_value = "push3")]
    lang: Lang,
    /// How many to run
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u64).range(1..))]
    programs: u64,
    /// Selects the programs
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let interpreter = global.interpreter(self.lang)?;
        let stop = interrupt::watch();
        let bar = output::progress_bar(self.programs, "programs");
        let found = interpreter.crosscheck_with(self.programs, self.seed, &|done| {
            bar.inc(done);
            !stop.is_requested()
        });
        bar.finish_and_clear();
        if global.json { output::json(&found) } else { output::line(summary(&found)) }?;
        match found.mismatches {
            0 if found.programs < self.programs => Err(Error::Interrupted),
            0 => Ok(()),
            count => Err(Error::failed(format!("the twins disagree on {} program(s)", grouped(count)))),
        }
    }
}

fn summary(found: &Crosscheck) -> String {
    let share = |count: u64| format!("{:.2}%", 100.0 * count as f64 / found.programs.max(1) as f64);
    let statuses: Vec<String> =
        found.statuses.iter().map(|(status, count)| format!("{status} {}", share(*count))).collect();
    // A goal such as "with births" is an event worth a line of its own.
    let (events, instructions): (Vec<_>, Vec<_>) =
        found.reached.iter().partition(|(goal, _)| goal.starts_with("with "));
    let rarest = instructions.iter().min_by_key(|(_, count)| **count);
    let reached = match rarest {
        Some((goal, count)) if found.unreached.is_empty() => {
            format!("all {} instructions; the rarest, {goal}, by {} programs", instructions.len(), grouped(**count))
        }
        _ => format!("all but {}", found.unreached.join(", ")),
    };
    let gas = &found.gas;
    let prediction = format!("exact for {}, within 2% for {}", share(gas.exact), share(gas.within_2_percent));
    let fixed = [
        ("programs", grouped(found.programs)),
        ("mismatches", grouped(found.mismatches)),
        ("endings", statuses.join(", ")),
        ("reached", reached),
        ("predicted gas", prediction),
        ("highest gas", grouped(gas.highest)),
    ];
    let events = events.iter().map(|(goal, count)| (**goal, format!("{} ({})", grouped(**count), share(**count))));
    let rows: Vec<Vec<String>> =
        fixed.into_iter().chain(events).map(|(key, value)| vec![key.to_owned(), value]).collect();
    let shrunk = found.mismatch.iter().filter_map(|mismatch| mismatch.as_object()).flatten();
    let shrunk = shrunk
        .map(|(key, value)| format!("\n  {key}: {}", value.as_str().map_or_else(|| value.to_string(), str::to_owned)));
    let heading = if found.mismatch.is_some() { "\n\nThe first mismatch, shrunk:" } else { "" };
    output::table(&rows) + heading + &shrunk.collect::<String>()
}
