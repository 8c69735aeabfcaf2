//! The answers of `score --batch --backend native`, written as the rows run.
//!
//! A program takes a few microseconds on a hundred cases, so building a `Score` and a tree of JSON would take far longer.

use std::io::Write;
use std::ops::Range;

use alloy_primitives::I256;

use crate::cases::Judge;
use crate::ir::number::narrow;
use crate::lang::machine::{Config, Exit, Machine, Rows, RowsId};
use crate::{Backend, Cases, Interpreter, Kind, Metric, Program, Result, Shape};

/// Scores one program after another on one table.
pub(super) struct Server<'a> {
    machine: Box<dyn Machine>,
    /// The last program without its code, and how it runs. Most requests share those.
    admitted: Option<(Program, Config)>,
    tally: Tally<'a>,
    outputs: Vec<I256>,
}

/// What the rows of one program have given so far.
struct Tally<'a> {
    cases: &'a Cases,
    id: RowsId,
    judge: Judge,
    /// One whose errors are in the units of the metric, if those are others.
    relative: Option<Judge>,
    metric: Metric,
    /// The items of the three lists, each with a comma after it.
    predictions: Vec<u8>,
    errors: Vec<u8>,
    case_gas: Vec<u8>,
    all_errors: Vec<f64>,
    exact: usize,
    gas: u64,
    max_gas: u64,
}

fn write(text: &mut Vec<u8>, value: &impl serde::Serialize) {
    serde_json::to_writer(text, value).expect("a vector takes any bytes");
}

/// Ends a list whose items each have a comma after them.
fn close(text: &mut Vec<u8>) {
    text.pop_if(|last| *last == b',');
    text.extend(b"],");
}

impl Tally<'_> {
    fn write_prediction(&mut self, outputs: &[I256]) {
        let (side, text) = (&self.cases.signature().outputs, &mut self.predictions);
        match (outputs, side.shape, side.columns[0].kind) {
            ([only], Shape::Row, Kind::Integer)
                if let Some(small) = narrow(*only).and_then(|it| i64::try_from(it).ok()) =>
            {
                text.extend(b"[\"");
                write(text, &small);
                text.extend(b"\"]");
            }
            _ => write(text, &side.format(outputs)),
        }
        text.push(b',');
    }
}

impl Rows for Tally<'_> {
    fn id(&self) -> RowsId {
        self.id
    }

    fn count(&self) -> usize {
        self.cases.rows().len()
    }

    fn inputs(&self, row: usize) -> &[I256] {
        &self.cases.rows()[row].inputs
    }

    fn take(&mut self, rows: Range<usize>, _exit: Exit, gas: u64, outputs: &[I256]) -> Option<()> {
        let width = outputs.len() / rows.len();
        for (index, case) in self.cases.rows()[rows].iter().enumerate() {
            let (outputs, first) = (&outputs[index * width..][..width], self.all_errors.len());
            self.judge.errors(&case.expected, outputs, |error| self.all_errors.push(error));
            self.exact += usize::from(self.all_errors[first..].iter().all(|error| *error == 0.0));
            write(&mut self.errors, &&self.all_errors[first..]);
            self.errors.push(b',');
            if let Some(relative) = &self.relative {
                self.all_errors.truncate(first);
                relative.errors(&case.expected, outputs, |error| self.all_errors.push(error));
            }
            self.write_prediction(outputs);
            write(&mut self.case_gas, &gas);
            self.case_gas.push(b',');
            self.gas += gas;
        }
        self.max_gas = self.max_gas.max(gas);
        Some(())
    }
}

impl<'a> Server<'a> {
    pub(super) fn new(interpreter: &Interpreter, cases: &'a Cases, metric: Metric) -> Self {
        let tally = Tally {
            cases,
            id: RowsId::new(),
            judge: cases.judge(),
            relative: (metric == Metric::Relative).then(|| cases.judge_by(metric)),
            metric,
            predictions: Vec::new(),
            errors: Vec::new(),
            case_gas: Vec::new(),
            all_errors: Vec::new(),
            exact: 0,
            gas: 0,
            max_gas: 0,
        };
        Self { machine: interpreter.machine(Backend::Native), admitted: None, tally, outputs: Vec::new() }
    }

    /// Appends the keys of a program's score, without the braces around them.
    pub(super) fn answer(&mut self, mut program: Program, line: &mut Vec<u8>) -> Result<()> {
        let (code, tally) = (std::mem::take(&mut program.code), &mut self.tally);
        let (program, config) = match self.admitted.take().filter(|(known, _)| *known == program) {
            Some(admitted) => admitted,
            None => tally.cases.admit(&program).map(|config| (program, config))?,
        };
        self.machine.load(&code, &config);
        self.admitted = Some((program, config));
        (tally.exact, tally.gas, tally.max_gas) = (0, 0, 0);
        self.machine.run_each(tally, &mut self.outputs);

        let (count, Tally { exact, max_gas, .. }) = (tally.count() as u64, &*tally);
        let gas = (tally.gas + count / 2) / count;
        write!(line, r#""cases":{count},"exact":{exact},"gas":{gas},"max_gas":{max_gas},"total_error":"#).ok();
        write(line, &tally.metric.total(tally.all_errors.drain(..)));
        line.push(b',');
        let lists =
            [("predictions", &mut tally.predictions), ("errors", &mut tally.errors), ("case_gas", &mut tally.case_gas)];
        for (key, items) in lists {
            write!(line, r#""{key}":["#).ok();
            line.append(items);
            close(line);
        }
        line.pop();
        Ok(())
    }
}
