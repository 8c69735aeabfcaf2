//! `evolvm run`.

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Map, Value};

use super::Global;
use super::inputs::InputArgs;
use super::output::{self, grouped};
use super::program::ProgramArgs;
use crate::evm::DEFAULT_TERMS;
use crate::evm::crosscheck::Pair;
use crate::evm::host::{BASE_GAS, calldata_gas};
use crate::lang::machine::Trial;
use crate::lang::trace::Detail;
use crate::text::shown;
use crate::{Error, Interpreter, Program, Result, Status};

const INSTRUCTION_WIDTH: usize = 28;

/// Run one program
#[derive(Debug, clap::Args)]
#[command(after_help = r#"Examples:
  echo '( 10 32 INTEGER.+ )' | evolvm run -
  evolvm run best.push --input 3,2.5,true --trace
  evolvm run best.push --data rates.csv --row 12 --trace
  evolvm run best.push --input '"some text",[1,2,3]'
  evolvm run --hex 0x03000B020000000A020000002001 --json"#)]
pub(super) struct Args {
    /// Which twin answers; both must agree. Gas always comes from revm
    #[arg(long, default_value = "both")]
    backend: Twins,
    /// Show each step, on stderr or under "trace" in the JSON
    #[arg(long)]
    trace: bool,
    /// How many terms of an evolved sequence to print
    #[arg(long, value_name = "N", default_value_t = DEFAULT_TERMS as u16)]
    terms: u16,
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    program: ProgramArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Twins {
    Native,
    Evm,
    Both,
}

/// What `--json` prints.
#[derive(Serialize)]
struct Report {
    status: Status,
    steps: u32,
    gas: u64,
    outputs: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected: Option<Vec<String>>,
    base_gas: u64,
    calldata_gas: u64,
    #[serde(flatten)]
    state: Map<String, Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<Vec<Box<RawValue>>>,
}

impl Report {
    fn text(&self) -> String {
        let list = |values: &[String]| values.iter().map(|value| shown(value)).collect::<Vec<_>>().join(", ");
        let [gas, base, calldata] = [self.gas, self.base_gas, self.calldata_gas].map(grouped);
        let mut rows = vec![vec!["outputs".to_owned(), list(&self.outputs)]];
        rows.extend(self.expected.iter().map(|expected| vec!["expected".to_owned(), list(expected)]));
        rows.push(vec!["status".to_owned(), format!("{} after {} steps", self.status, grouped(self.steps.into()))]);
        rows.push(vec!["gas".to_owned(), format!("{gas} (a transaction adds {base} and {calldata} for calldata)")]);
        state_parts(&self.state, &mut |key, (Part::One(text) | Part::Many(text))| {
            rows.push(vec![key.to_owned(), text]);
        });
        output::table(&rows)
    }
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let (program, trial, row) = self.inputs.trial(&self.program, self.terms.max(1).into())?;
        let interpreter = global.interpreter(program.lang)?;
        let mut pair = Pair::new(&interpreter);
        let contract = pair.contract(&trial);
        let has_twin = program.lang.0.has_twin();
        let account = if self.backend == Twins::Evm || !has_twin { contract.clone() } else { pair.native(&trial).0 };
        if self.backend == Twins::Both && !account.agrees_with(&contract) {
            let (native, evm) = (account.describe(program.lang), contract.describe(program.lang));
            return Err(Error::failed(format!("the twins disagree\n  native: {native}\n  evm:    {evm}")));
        }
        if account.exit.status == Status::Reverted {
            return Err(Error::failed("the contract reverted"));
        }

        let columns = &program.signature.outputs;
        let report = Report {
            status: account.exit.status,
            steps: account.exit.steps,
            gas: contract.gas,
            outputs: columns.format(&account.outputs),
            expected: row.map(|row| columns.format(&row.expected)),
            base_gas: BASE_GAS,
            calldata_gas: calldata_gas(&trial.run_calldata()),
            state: account.state.map(|state| program.lang.0.describe(&state)).unwrap_or_default(),
            trace: (self.trace && global.json).then(|| json_trace(&interpreter, &program, &trial)),
        };
        if global.json {
            return output::json(&report);
        }
        if self.trace {
            print_trace(&interpreter, &program, &trial);
        }
        output::line(report.text())
    }
}

/// Prints the steps as they happen.
fn print_trace(interpreter: &Interpreter, program: &Program, trial: &Trial) {
    output::note(format!("{:>5} {:>6}  {:<INSTRUCTION_WIDTH$} state after it", "step", "gas", "instruction"));
    interpreter.trace(trial, &program.signature, Detail::Brief, &mut |line| {
        let gas = line.gas.map(|gas| gas.to_string()).unwrap_or_default();
        let instruction =
            if line.did_nothing { format!("{} (did nothing)", line.instruction) } else { line.instruction };
        let mut parts = Vec::new();
        state_parts(&line.state, &mut |key, value| match value {
            Part::One(value) => parts.push(format!("{key}={value}")),
            Part::Many(items) => parts.push(format!("{key} [{items}]")),
        });
        let text = format!("{:>5} {gas:>6}  {instruction:<INSTRUCTION_WIDTH$} {}", line.step, parts.join("  "));
        output::note(text.trim_end());
    });
}

/// Each step is kept as text, which takes a tenth of the memory of its values.
fn json_trace(interpreter: &Interpreter, program: &Program, trial: &Trial) -> Vec<Box<RawValue>> {
    let mut lines = Vec::new();
    interpreter.trace(trial, &program.signature, Detail::Full, &mut |line| lines.extend(to_raw_value(&line)));
    lines
}

/// A part of a state, as text.
enum Part {
    One(String),
    Many(String),
}

/// Reports each part of the state that is not empty.
fn state_parts(state: &Map<String, Value>, report: &mut dyn FnMut(&str, Part)) {
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    for (key, value) in state {
        match value {
            Value::Object(parts) => state_parts(parts, report),
            Value::Array(items) if items.is_empty() => {}
            Value::Array(items) => report(key, Part::Many(items.iter().map(plain).collect::<Vec<_>>().join(" "))),
            other => report(key, Part::One(plain(other))),
        }
    }
}
