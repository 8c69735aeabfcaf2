//! `evolvm score`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Global;
use super::batch::Server;
use super::data::DataArgs;
use super::output::{self, figure, grouped};
use super::program::LangArgs;
use super::scorer::{Played, ScorerArgs};
use crate::evm::project::Choices;
use crate::ir::budget::Limit;
use crate::lang::Source;
use crate::text::shown;
use crate::{Backend, Cases, Error, Interpreter, Lang, Metric, Play, Program, Result, Scenarios, Score};

const MAX_LINE_BYTES: u64 = 1 << 20;
/// The most of a batch that is read at once, and the fewest lines of that which are worth a thread.
const CHUNK_BYTES: usize = 1 << 16;
const LINES_PER_THREAD: usize = 32;

/// Measure a program's error and gas on a data file or against a scorer
#[derive(Debug, clap::Args)]
#[command(after_help = r#"Examples:
  evolvm score best.push rates.csv
  evolvm score best.push --scorer src/Cart.sol:Cart
  echo '{"id": 1, "program": "( INTEGER.DUP INTEGER.* )"}' | evolvm score --batch squares.csv"#)]
pub(super) struct Args {
    /// The program, or with --batch a file of them; - is standard input
    program: Option<PathBuf>,
    /// The cases
    data: Option<PathBuf>,
    /// Read programs as JSON Lines, {"program": TEXT} or {"hex": BYTES}, and answer each with a line
    #[arg(long)]
    batch: bool,
    /// How the errors become one figure
    #[arg(long, default_value = "mean")]
    metric: Metric,
    /// The largest difference that counts as no error [default: from the data's decimal places]
    #[arg(long, value_name = "X", value_parser = tolerance)]
    tolerance: Option<f64>,
    /// Seeds the random instructions
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Which twin runs the programs. The native one is far faster, and predicts their gas
    #[arg(long, default_value = "evm")]
    backend: Backend,
    #[command(flatten)]
    scorer: ScorerArgs,
    #[command(flatten)]
    reading: DataArgs,
    #[command(flatten)]
    lang: LangArgs,
}

pub(super) fn tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0).ok_or("expected a number from 0 up")
}

/// One line of a batch. A bare JSON string is a program's text.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Request {
    program: Option<String>,
    hex: Option<String>,
}

/// What programs are scored on.
enum Bench {
    Table(Cases),
    Scenarios(Scenarios),
}

impl Bench {
    /// Those of a scorer have inputs that it passes.
    fn cases(&self) -> &Cases {
        match self {
            Self::Table(cases) => cases,
            Self::Scenarios(scenarios) => &scenarios.survey().seen,
        }
    }
}

impl Args {
    pub(super) fn run(mut self, global: &Global) -> Result<()> {
        if self.batch && self.data.is_none() && !self.scorer.is_given() {
            self.data = self.program.take();
        }
        if self.data.is_some() == self.scorer.is_given() || (self.program.is_none() && !self.batch) {
            return Err(Error::input("give a program, and a data file or a scorer; see `evolvm score --help`"));
        }
        let path = self.program.as_deref().unwrap_or(Path::new("-"));
        if self.batch {
            return self.serve(path, global);
        }
        let mut source = Source::read(path, self.lang.lang)?;
        self.lang.apply(&mut source.program)?;
        let bench = self.bench(&source.program)?;
        let program = self.finish(source, bench.cases())?;
        let interpreter = global.interpreter(program.lang)?;
        match &bench {
            _ if global.json => output::json(&self.measure(&interpreter, &program, &bench)?),
            Bench::Table(cases) => {
                output::line(self.text(&interpreter.score_on(self.backend, &program, cases)?, cases))
            }
            Bench::Scenarios(scenarios) => {
                output::line(self.text_of_plays(&self.play(&interpreter, &program, scenarios)?))
            }
        }
    }

    fn bench(&self, program: &Program) -> Result<Bench> {
        if let Some(scorer) = self.scorer.open(&program.signature, &Choices::default(), Limit::default())? {
            return Ok(Bench::Scenarios(scorer.scenarios));
        }
        let mut cases = self.reading.read(self.data.as_deref().unwrap_or(Path::new("")), &program.signature)?;
        if let Some(tolerance) = self.tolerance {
            cases.set_tolerance(tolerance);
        }
        Ok(Bench::Table(cases))
    }

    fn finish(&self, mut source: Source, cases: &Cases) -> Result<Program> {
        source.adopt(cases.signature());
        let program = self.lang.finish(source)?;
        Ok(Program { seed: self.seed.unwrap_or(program.seed), ..program })
    }

    fn play(&self, interpreter: &Interpreter, program: &Program, scenarios: &Scenarios) -> Result<Vec<Play>> {
        interpreter.play_on(self.backend, program, scenarios, 0..scenarios.count(), None)
    }

    fn measure(&self, interpreter: &Interpreter, program: &Program, bench: &Bench) -> Result<Value> {
        let scenarios = match bench {
            Bench::Table(cases) => return Ok(self.json(&interpreter.score_on(self.backend, program, cases)?, cases)),
            Bench::Scenarios(scenarios) => scenarios,
        };
        let plays = self.play(interpreter, program, scenarios)?;
        Ok(json!({
            "cases": plays.len(),
            "exact": Play::solved(&plays),
            "gas": Play::mean_gas(&plays),
            "total_error": Play::error(&plays, self.metric),
            "errors": plays.iter().map(|play| [play.miss.error()]).collect::<Vec<_>>(),
            "scenarios": plays.iter().map(Played::of).collect::<Vec<_>>(),
        }))
    }

    fn text_of_plays(&self, plays: &[Play]) -> String {
        format!(
            "{}\n\n{} of {} scenarios solved, miss {}, gas {} a call",
            Played::table(&plays.iter().map(Played::of).collect::<Vec<_>>()),
            Play::solved(plays),
            plays.len(),
            figure(Play::error(plays, self.metric)),
            grouped(Play::mean_gas(plays)),
        )
    }

    /// Answers every line, a bad one with `{"error": …}`, and fails at the end if one was bad.
    fn serve(&self, path: &Path, global: &Global) -> Result<()> {
        let template = self.lang.template()?;
        let bench = self.bench(&template)?;
        bench.cases().admit(&template)?;
        let interpreter = global.interpreter(template.lang)?;
        let input: Box<dyn Read> = if path == Path::new("-") {
            Box::new(io::stdin().lock())
        } else {
            Box::new(File::open(path).map_err(|cause| Error::reading(path, cause))?)
        };
        let mut reader = BufReader::with_capacity(CHUNK_BYTES, input);
        let is_fast = self.backend == Backend::Native && matches!(bench, Bench::Table(_));
        let (mut first_fault, mut count) = (None, 0);
        while !output::is_closed() {
            // The lines that have arrived are answered together, and none waits for a later one.
            let mut lines = Vec::new();
            while lines.is_empty() || (is_fast && reader.buffer().contains(&b'\n')) {
                let Some(line) = next_line(&mut reader).map_err(|cause| Error::reading(path, cause))? else { break };
                count += 1;
                lines.push((count, line));
            }
            if lines.is_empty() {
                break;
            }
            let start = || is_fast.then(|| Server::new(&interpreter, bench.cases(), self.metric));
            let answer = |server: &mut Option<Server>, (number, line): &(u64, Vec<u8>)| {
                self.answer(*number, line, server.as_mut(), &interpreter, &bench)
            };
            let answers: Vec<_> = lines.par_iter().with_min_len(LINES_PER_THREAD).map_init(start, answer).collect();
            let (texts, faults): (Vec<Vec<u8>>, Vec<Option<Error>>) = answers.into_iter().unzip();
            first_fault = first_fault.or(faults.into_iter().flatten().next());
            output::bytes(&texts.concat())?;
        }
        first_fault.map_or(Ok(()), Err)
    }

    /// The line that answers a request, and its fault if it has one.
    fn answer(
        &self,
        number: u64,
        line: &[u8],
        server: Option<&mut Server>,
        interpreter: &Interpreter,
        bench: &Bench,
    ) -> (Vec<u8>, Option<Error>) {
        if line.trim_ascii().is_empty() {
            return (Vec::new(), None);
        }
        let request = parse_request(line);
        let id = request.as_ref().ok().and_then(|request| request.get("id").cloned());
        let keys = |object: Value| {
            let text = object.to_string();
            text.as_bytes()[1..text.len() - 1].to_vec()
        };
        let mut text = b"{".to_vec();
        let program = request.and_then(|request| self.finish(source_of(request, interpreter.lang())?, bench.cases()));
        let answered = program.and_then(|program| match server {
            Some(server) => interpreter.check_lang(&program).and_then(|()| server.answer(program, &mut text)),
            None => self.measure(interpreter, &program, bench).map(|score| text.extend(keys(score))),
        });
        let fault = answered.err().map(|error| error.at(format!("request {number}")));
        text.extend(fault.iter().flat_map(|fault| keys(json!({"error": fault.to_string()}))));
        text.extend(id.map(|id| format!(r#","id":{id}"#)).unwrap_or_default().bytes());
        text.extend(b"}\n");
        (text, fault)
    }

    fn json(&self, score: &Score, cases: &Cases) -> Value {
        let each = || score.cases.iter();
        json!({
            "cases": score.cases.len(),
            "exact": score.exact(),
            "gas": score.gas(),
            "max_gas": score.max_gas(),
            "total_error": score.error(self.metric),
            "predictions": each().map(|case| cases.signature().outputs.format(&case.outputs)).collect::<Vec<_>>(),
            "errors": each().map(|case| &case.errors).collect::<Vec<_>>(),
            "case_gas": each().map(|case| case.gas).collect::<Vec<_>>(),
        })
    }

    fn text(&self, score: &Score, cases: &Cases) -> String {
        let signature = cases.signature();
        let list = |values: Vec<String>| shown(&values.join(", "));
        let mut rows = vec![["inputs", "expected", "predicted", "error", "gas"].map(str::to_owned).to_vec()];
        rows.extend(cases.rows().iter().zip(&score.cases).map(|(case, scored)| {
            vec![
                list(signature.inputs.format(&case.inputs)),
                list(signature.outputs.format(&case.expected)),
                list(signature.outputs.format(&scored.outputs)),
                figure(self.metric.total(scored.errors_by(self.metric))),
                grouped(scored.gas),
            ]
        }));
        format!(
            "{}\n\n{} of {} cases exact, error {}, gas {} on average and {} at most",
            output::table(&rows),
            score.exact(),
            score.cases.len(),
            figure(score.error(self.metric)),
            grouped(score.gas()),
            grouped(score.max_gas())
        )
    }
}

fn parse_request(line: &[u8]) -> Result<Value> {
    if line.len() as u64 > MAX_LINE_BYTES {
        return Err(Error::input("the line is longer than 1 MiB"));
    }
    serde_json::from_str(&crate::text::decode_strictly(line)?)
        .map_err(|cause| Error::input(format!("bad JSON: {cause}")))
}

fn source_of(request: Value, lang: Lang) -> Result<Source> {
    let request = match request {
        Value::String(text) => Request { program: Some(text), hex: None },
        other => serde_json::from_value(other).map_err(Error::input)?,
    };
    match (request.hex, request.program) {
        (Some(hex), _) => Source::hex(&hex, lang, "hex"),
        (_, Some(text)) => Source::new(text.as_bytes(), Some(lang), None, "program".to_owned()),
        _ => Err(Error::input("expected the key \"program\" or \"hex\"")),
    }
}

/// The next line, of which at most one byte past the limit is kept.
fn next_line(reader: &mut dyn BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    let length = reader.take(MAX_LINE_BYTES + 1).read_until(b'\n', &mut line)?;
    if length as u64 > MAX_LINE_BYTES && !line.ends_with(b"\n") {
        reader.skip_until(b'\n')?;
    }
    Ok((length > 0).then_some(line))
}
