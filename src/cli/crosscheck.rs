//! `evolvm crosscheck`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::output::{self, grouped};
use super::{Global, interrupt, program};
use crate::lang::evolu::javascript;
use crate::{Crosscheck, Error, Lang, Result};

/// Run random programs on a contract and its native twin, and compare everything
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm crosscheck --lang toten --programs 1000000 --seed 7
  evolvm crosscheck --contracts my-contracts/
  evolvm crosscheck --lang evolu:tank --javascript examples/tank.mjs")]
pub(super) struct Args {
    /// push3, push3-seq, toten, gasm, evolu or gene, or FILE.sol[:CONTRACT] with your own Evolu [default: push3]
    #[arg(long, value_name = "NAME", value_parser = program::language)]
    lang: Option<Lang>,
    /// Evolu: check web/evolu.mjs in node instead, with the `instructions` that MODULE exports
    #[arg(long, value_name = "MODULE", num_args = 0..=1)]
    #[allow(clippy::option_option, reason = "clap's form of a flag whose value is optional")]
    javascript: Option<Option<PathBuf>>,
    /// How many to run
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u64).range(1..))]
    programs: u64,
    /// Selects the programs
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let lang = self.lang()?;
        let interpreter = global.interpreter(lang)?;
        let stop = interrupt::watch();
        let bar = output::progress_bar(self.programs, "programs");
        let progress = |done| {
            bar.inc(done);
            !stop.is_requested()
        };
        let (programs, mismatches, record, text) = if let Some(module) = &self.javascript {
            let found = javascript::compare(&interpreter, module.as_deref(), self.programs, self.seed, &progress)?;
            let counts = [("programs", found.programs), ("mismatches", found.mismatches)];
            let rows = counts.map(|(key, count)| vec![key.to_owned(), grouped(count)]);
            let text = output::table(&rows) + &mismatch("The shortest mismatch", found.mismatch.as_ref());
            (found.programs, found.mismatches, json!(found), text)
        } else {
            let found = interpreter.crosscheck_with(self.programs, self.seed, &progress);
            (found.programs, found.mismatches, json!(found), summary(&found))
        };
        bar.finish_and_clear();
        if global.json { output::json(&record) } else { output::line(text) }?;
        match mismatches {
            0 if programs < self.programs => Err(Error::Interrupted),
            0 => Ok(()),
            count => Err(Error::failed(format!("the twins disagree on {} program(s)", grouped(count)))),
        }
    }

    /// The language, if it has the twin that is asked for.
    fn lang(&self) -> Result<Lang> {
        let evolu: Lang = "evolu".parse()?;
        let lang = self.lang.unwrap_or(if self.javascript.is_some() { evolu } else { Lang::default() });
        let is_evolu = lang.0.facts().extension == evolu.0.facts().extension;
        match &self.javascript {
            Some(_) if !is_evolu => {
                Err(Error::input(format!("only Evolu has an interpreter in JavaScript, not {lang}")))
            }
            Some(None) if lang != evolu => {
                Err(Error::input(format!("{lang} adds instructions; give --javascript a module that exports them")))
            }
            Some(Some(module)) if !module.is_file() => Err(Error::reading(module, "there is no such file")),
            None if !lang.0.has_twin() => {
                Err(Error::input(format!("{lang} has no native twin; --javascript MODULE checks one in JavaScript")))
            }
            _ => Ok(lang),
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
    output::table(&rows) + &mismatch("The first mismatch, shrunk", found.mismatch.as_ref())
}

fn mismatch(heading: &str, found: Option<&Value>) -> String {
    let Some(parts) = found.and_then(Value::as_object) else { return String::new() };
    let line = |(key, value): (&String, &Value)| {
        format!("  {key}: {}", value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    };
    format!("\n\n{heading}:\n{}", parts.iter().map(line).collect::<Vec<_>>().join("\n"))
}
