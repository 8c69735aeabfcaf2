//! The flags that name a scorer, and its plays as text and as JSON.

use std::time::Duration;

use serde::Serialize;

use super::evolve::{count, duration};
use super::output::{self, grouped};
use super::program::column;
use crate::evm::project::Choices;
use crate::fitness::{Contract, DEFAULT_SCENARIO_GAS, Deployment, ScorerSource, Script};
use crate::ir::budget::Limit;
use crate::{Column, Error, Play, Result, Scenarios, Side, Signature};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(20);
/// About how many calls of all scenarios together a report shows, and the least of each that has any.
const SHOWN_CALLS: usize = 20_000;
const LEAST_SHOWN_CALLS: usize = 200;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Scorer", group = clap::ArgGroup::new("judge"))]
pub(super) struct ScorerArgs {
    /// A contract that plays the program and says how far it missed, in place of a data file
    #[arg(long, value_name = "FILE:CONTRACT", group = "judge")]
    scorer: Option<String>,
    /// Likewise a command, which talks in lines of JSON
    #[arg(long, value_name = "COMMAND", group = "judge")]
    scorer_command: Option<String>,
    /// What the scorer passes, such as x:integer,v:decimal,food:boolean
    #[arg(long, value_name = "NAME:TYPE", value_delimiter = ',', value_parser = column, requires = "judge")]
    inputs: Vec<Column>,
    /// What it expects back, such as force:integer or move:left/right
    #[arg(long, value_name = "NAME:TYPE", value_delimiter = ',', value_parser = column, requires = "judge")]
    outputs: Vec<Column>,
    /// Keep the last N scenarios from the search, and judge the results on them
    #[arg(long, value_name = "N", requires = "judge")]
    pub(super) test_scenarios: Option<usize>,
    /// The most gas of one scenario, the program's included [default: 100M; for a task, as much as fits]
    #[arg(long, value_name = "GAS", value_parser = count, requires = "scorer")]
    pub(super) scenario_gas: Option<u64>,
    /// How long the command may take for a line [default: 20s]
    #[arg(long, value_name = "TIME", value_parser = duration, requires = "scorer_command")]
    scorer_timeout: Option<Duration>,
}

/// What judges programs in place of a table.
#[derive(Clone, Debug)]
pub(super) struct Scorer {
    pub(super) scenarios: Scenarios,
    /// If it is a contract.
    pub(super) deployment: Option<Deployment>,
    pub(super) source: Option<ScorerSource>,
}

impl ScorerArgs {
    pub(super) fn is_given(&self) -> bool {
        self.scorer.is_some() || self.scorer_command.is_some()
    }

    /// The flags' columns, or else those that a program or the signals declare.
    pub(super) fn signature(&self, declared: &Signature) -> Result<Signature> {
        let side = |columns: &[Column], declared: &Side| {
            if columns.is_empty() { declared.clone() } else { Side::row(columns.to_vec()) }
        };
        let signature = Signature::new(side(&self.inputs, &declared.inputs), side(&self.outputs, &declared.outputs));
        if signature.outputs.columns.is_empty() {
            return Err(Error::input(
                "say what the scorer passes to the program and expects back, as in --inputs x:integer --outputs force:integer",
            ));
        }
        Ok(signature)
    }

    /// The contract, if that is what the flags name.
    pub(super) fn compile(&self, choices: &Choices) -> Result<Option<(Deployment, Option<ScorerSource>)>> {
        self.scorer.as_ref().map(|place| Deployment::open(place, choices)).transpose()
    }

    /// Compiles or starts it, and tries it out.
    pub(super) fn open(&self, declared: &Signature, choices: &Choices, interrupt: Limit) -> Result<Option<Scorer>> {
        if !self.is_given() {
            return Ok(None);
        }
        let (signature, held_out) = (self.signature(declared)?, self.test_scenarios.unwrap_or(0));
        let Some((deployment, source)) = self.compile(choices)? else {
            let command = self.scorer_command.as_deref().unwrap_or_default();
            let name = format!("`{}`", command.replace(char::is_control, " "));
            let script = Script::start(command, self.scorer_timeout.unwrap_or(DEFAULT_TIMEOUT), interrupt);
            let scenarios = Scenarios::new(&name, script.map_err(|error| error.at(&name))?, signature, held_out)?;
            return Ok(Some(Scorer { scenarios, deployment: None, source: None }));
        };
        let contract = Contract::deploy(&deployment, self.scenario_gas.unwrap_or(DEFAULT_SCENARIO_GAS));
        let contract = contract.map_err(|error| error.at(&deployment.name))?;
        let scenarios = Scenarios::of_contract(&deployment.name, contract, signature, held_out)?;
        Ok(Some(Scorer { scenarios, deployment: Some(deployment), source }))
    }
}

impl Scorer {
    pub(super) fn summary(&self) -> String {
        let scenarios = &self.scenarios;
        let (training, held_out) = (scenarios.training(), scenarios.count() - scenarios.training());
        let tests = if held_out > 0 { format!(", and {held_out} for the test") } else { String::new() };
        let settings = self.source.as_ref().map(|source| format!(" ({})", source.compiler)).unwrap_or_default();
        format!("{}{settings}: {training} scenario(s){tests}", scenarios.name())
    }
}

/// A [`Play`] in JSON.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Played {
    pub(super) scenario: usize,
    pub(super) test: bool,
    /// `None` for the worst, whose cause is in `failure`.
    miss: Option<String>,
    failure: Option<String>,
    calls: u64,
    gas: u64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    dialogue: Vec<Exchange>,
    #[serde(skip)]
    pub(super) error: f64,
}

#[derive(Clone, Debug, Serialize)]
struct Exchange {
    call: usize,
    inputs: Vec<String>,
    outputs: Option<Vec<String>>,
}

impl Played {
    pub(super) fn of(play: &Play) -> Self {
        let Play { scenario, test, calls, gas, miss, .. } = play;
        Self {
            scenario: *scenario,
            test: *test,
            miss: miss.text(),
            failure: miss.failure().map(str::to_owned),
            calls: *calls,
            gas: *gas,
            dialogue: Vec::new(),
            error: miss.error(),
        }
    }

    /// With the first calls of each. Of many scenarios, only evenly spaced ones get theirs.
    pub(super) fn with_dialogues(plays: &[Play], signature: &Signature) -> Vec<Self> {
        let most = (SHOWN_CALLS / plays.len().max(1)).max(LEAST_SHOWN_CALLS);
        let all: usize = plays.iter().map(|play| most.min(play.calls as usize)).sum();
        let spacing = all.div_ceil(SHOWN_CALLS).max(1);
        let exchange = |(call, inputs, outputs): (usize, &[_], Option<&[_]>)| Exchange {
            call,
            inputs: signature.inputs.format(inputs),
            outputs: outputs.map(|outputs| signature.outputs.format(outputs)),
        };
        let played = |play: &Play| {
            let count = if play.scenario.is_multiple_of(spacing) { most } else { 0 };
            Self { dialogue: play.dialogue().take(count).map(exchange).collect(), ..Self::of(play) }
        };
        plays.iter().map(played).collect()
    }

    pub(super) fn table<'a>(plays: impl IntoIterator<Item = &'a Self>) -> String {
        let row = |play: &Self| {
            let scenario = format!("{}{}", play.scenario, if play.test { " (test)" } else { "" });
            let miss = play
                .miss
                .clone()
                .unwrap_or_else(|| format!("the worst: {}", play.failure.as_deref().unwrap_or_default()));
            vec![scenario, grouped(play.calls), grouped(play.gas), miss]
        };
        let header = ["scenario", "calls", "gas a call", "miss"].map(str::to_owned).to_vec();
        output::table(&[header].into_iter().chain(plays.into_iter().map(row)).collect::<Vec<_>>())
    }
}
