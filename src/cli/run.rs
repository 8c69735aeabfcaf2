//! `evolvm run`.

use serde_json::value::RawValue;
use serde_json::{Map, Value, json};

use super::Global;
use super::output::{self, grouped};
use super::program::ProgramArgs;
use crate::evm::DEFAULT_TERMS;
use crate::evm::crosscheck::Pair;
use crate::evm::host::{BASE_GAS, calldata_gas};
use crate::lang::cells::json_items;
use crate::lang::machine::Trial;
use crate::text::shown;
use crate::{Column, Error, Kind, Program, Result, Shape, Side, Status};

/// Run one program
#[derive(Debug, clap::Args)]
#[command(after_help = r#"Examples:
  echo '( 10 32 INTEGER.+ )' | evolvm run -
  evolvm run best.push --input 3,2.5,true --trace
  evolvm run best.push --input '"some text",[1,2,3]'
  evolvm run --hex 0x03000B020000000A020000002001 --json"#)]
pub(super) struct Args {
    /// The inputs, in column order; strings and lists as in JSON
    #[arg(long, value_name = "1,2.5,true", value_delimiter = ',', allow_hyphen_values = true)]
    input: Vec<String>,
    /// Seeds the random instructions
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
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
    program: ProgramArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Twins {
    Native,
    Evm,
    Both,
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let mut program = self.program.load()?;
        program.seed = self.seed.unwrap_or(program.seed);
        program.config(0)?;
        let trial = self.trial(&mut program).map_err(|error| error.at("--input"))?;
        let mut pair = Pair::new(&global.interpreter(program.lang)?);
        let contract = pair.contract(&trial);
        let account = if self.backend == Twins::Evm { contract.clone() } else { pair.native(&trial).0 };
        if self.backend == Twins::Both && !account.agrees_with(&contract) {
            let (native, evm) = (account.describe(program.lang), contract.describe(program.lang));
            return Err(Error::failed(format!("the twins disagree\n  native: {native}\n  evm:    {evm}")));
        }
        if account.exit.status == Status::Reverted {
            return Err(Error::failed("the contract reverted"));
        }

        let state = account.state.map(|state| program.lang.0.describe(&state)).unwrap_or_default();
        let outputs = program.signature.outputs.format(&account.outputs);
        let calldata = calldata_gas(&trial.run_calldata());
        let trace = if self.trace { trace(&program, &trial, global.json) } else { Vec::new() };
        if global.json {
            let mut result = json!({
                "status": account.exit.status, "steps": account.exit.steps, "gas": contract.gas, "outputs": outputs,
                "base_gas": BASE_GAS, "calldata_gas": calldata,
            });
            for (key, value) in state.into_iter().chain(self.trace.then(|| ("trace".to_owned(), trace.into()))) {
                result[key] = value;
            }
            return output::json(&result);
        }
        let gas = format!(
            "{} (a transaction adds {} and {} for calldata)",
            grouped(contract.gas),
            grouped(BASE_GAS),
            grouped(calldata)
        );
        let mut rows = vec![
            vec!["outputs".to_owned(), outputs.iter().map(|value| shown(value)).collect::<Vec<_>>().join(", ")],
            vec![
                "status".to_owned(),
                format!("{} after {} steps", account.exit.status, grouped(account.exit.steps.into())),
            ],
            vec!["gas".to_owned(), gas],
        ];
        state_rows(&state, &mut rows);
        output::line(output::table(&rows))
    }

    fn trial(&self, program: &mut Program) -> Result<Trial> {
        if let Some(texts) = self.with_sequences(program) {
            let inputs = program.signature.inputs.parse(&texts)?;
            return program.plain_trial(&inputs, 1);
        }
        let texts: Vec<&str> = self.input.iter().map(|text| text.trim()).collect();
        let texts = if texts == [""] { Vec::new() } else { texts };
        let undeclared = program.signature.columns().next().is_none();
        if let Some(text) = texts.iter().find(|text| undeclared && Kind::of(text) == Kind::Label) {
            let has_signals = program.lang.0.plain_inputs().is_some();
            let advice = if has_signals { "name signals with --signals-in" } else { "commas part the inputs" };
            return Err(Error::input(format!("`{}` is not a number or a boolean; {advice}", shown(text))));
        }
        program.declare(texts.iter().map(|text| Kind::of(text)));
        let inputs = program.signature.inputs.parse(&texts)?;
        program.plain_trial(&inputs, self.terms.max(1).into())
    }

    /// The texts of the inputs, if they are JSON values or the one string of a program that takes such.
    fn with_sequences(&self, program: &mut Program) -> Option<Vec<String>> {
        program.lang.0.longest_sequence()?;
        let line = self.input.join(",");
        let (array, inputs) = (format!("[{line}]"), &mut program.signature.inputs);
        if inputs.columns.is_empty() {
            let values: Vec<&RawValue> = serde_json::from_str(&array).ok()?;
            *inputs = Side::row(values.iter().zip(1..).map(|(value, position)| column_of(value.get(), position)));
        }
        match &inputs.columns[..] {
            [_] if inputs.shape == Shape::List => json_items(&line),
            [only] if only.kind == Kind::Text && !only.list => Some(vec![serde_json::from_str(&line).unwrap_or(line)]),
            _ => json_items(&array),
        }
    }
}

/// The column that a JSON value suggests. An empty list is one of integers.
fn column_of(json: &str, position: usize) -> Column {
    let items: Option<Vec<&RawValue>> = serde_json::from_str(json).ok();
    let texts = items.as_ref().map_or_else(|| vec![json], |items| items.iter().map(|item| item.get()).collect());
    let mut kinds = texts.into_iter().map(|text| if text.starts_with('"') { Kind::Text } else { Kind::of(text) });
    let kind = kinds.find(|kind| *kind != Kind::Integer).unwrap_or(Kind::Integer);
    Column { list: items.is_some(), ..Column::new(format!("input{position}"), kind) }
}

/// Prints the steps as they happen, or collects them for JSON.
fn trace(program: &Program, trial: &Trial, collect: bool) -> Vec<Value> {
    let (mut steps, mut count) = (Vec::new(), 0);
    program.lang.0.trace(trial, &mut |instruction, state| {
        count += 1;
        if collect {
            steps.push(json!({"step": count, "instruction": instruction, "state": state}));
        } else {
            output::note(format!("{count:>5}  {instruction:<24} {state}"));
        }
    });
    steps
}

/// One row per part of the state that is not empty.
fn state_rows(state: &Map<String, Value>, rows: &mut Vec<Vec<String>>) {
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    for (key, value) in state {
        match value {
            Value::Object(parts) => state_rows(parts, rows),
            Value::Array(items) if items.is_empty() => {}
            Value::Array(items) => rows.push(vec![key.clone(), items.iter().map(plain).collect::<Vec<_>>().join(" ")]),
            other => rows.push(vec![key.clone(), plain(other)]),
        }
    }
}
