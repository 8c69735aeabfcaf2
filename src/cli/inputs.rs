//! The flags that give one run its inputs: typed in, or a row of a data file.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use serde_json::value::RawValue;

use super::data::DataArgs;
use super::program::ProgramArgs;
use crate::lang::cells::json_items;
use crate::lang::machine::Trial;
use crate::text::shown;
use crate::{Case, Column, Error, Kind, Program, Result, Shape, Side};

#[derive(Debug, clap::Args)]
pub(super) struct InputArgs {
    /// The inputs, in column order; strings and lists as in JSON
    #[arg(long, value_name = "1,2.5,true", value_delimiter = ',', allow_hyphen_values = true)]
    input: Vec<String>,
    /// Take the inputs from a row of this data file
    #[arg(long, value_name = "FILE", conflicts_with = "input", requires = "row")]
    data: Option<PathBuf>,
    /// That row; the first below the header is 1
    #[arg(long, value_name = "N", requires = "data")]
    row: Option<NonZeroUsize>,
    /// Seeds the random instructions
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    reading: DataArgs,
}

impl InputArgs {
    /// The program, its run, and the row if there is one. `terms` is how many a sequence should have.
    pub(super) fn trial(&self, args: &ProgramArgs, terms: usize) -> Result<(Program, Trial, Option<Case>)> {
        if let (Some(path), Some(row)) = (&self.data, self.row) {
            return self.row_of(path, row, args);
        }
        if self.reading != DataArgs::default() {
            return Err(Error::input("the flags for reading a file need --data"));
        }
        let mut program = self.seeded(args.load()?);
        program.config(0)?;
        let trial = self.typed(&mut program, terms).map_err(|error| error.at("--input"))?;
        Ok((program, trial, None))
    }

    fn seeded(&self, program: Program) -> Program {
        Program { seed: self.seed.unwrap_or(program.seed), ..program }
    }

    fn row_of(&self, path: &Path, row: NonZeroUsize, args: &ProgramArgs) -> Result<(Program, Trial, Option<Case>)> {
        let mut source = args.source()?;
        args.lang.apply(&mut source.program)?;
        let cases = self.reading.read(path, &source.program.signature)?;
        let Some(case) = cases.rows().get(row.get() - 1) else {
            return Err(
                Error::input(format!("there is no row {row}; the last is {}", cases.rows().len())).at(path.display())
            );
        };
        source.adopt(cases.signature());
        let program = self.seeded(args.lang.finish(source)?);
        let config = cases.with_rows(vec![case.clone()]).admit(&program)?;
        let trial = Trial { code: program.code.clone(), inputs: case.inputs.clone(), config };
        Ok((program, trial, Some(case.clone())))
    }

    fn typed(&self, program: &mut Program, terms: usize) -> Result<Trial> {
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
        program.plain_trial(&inputs, terms)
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
