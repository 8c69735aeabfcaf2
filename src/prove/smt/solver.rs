//! The solvers of a run, which must agree, and the questions that they were asked.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use alloy_primitives::U256;

use super::process::{Answer, Process};
use crate::ir::budget::Limit;
use crate::prove::Unproved;
use crate::prove::interval::word;
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Solver {
    /// There is at least one.
    processes: Vec<Process>,
    /// What has been asked, if that is kept.
    queries: Option<Arc<Mutex<Vec<Query>>>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Query {
    /// `unsat`, `sat` or `unknown`, for the solvers together.
    pub(crate) verdict: &'static str,
    /// What they were given, after a comment with each one's answer.
    pub(crate) text: String,
}

impl Answer {
    fn verdict(&self) -> &'static str {
        match self {
            Self::Unsatisfiable => "unsat",
            Self::Satisfiable(_) => "sat",
            Self::Unknown(_) => "unknown",
        }
    }
}

/// A script that asks whether declarations and assertions can hold, and for the values of `x0` and so on.
fn question(assertions: &str, inputs: usize) -> String {
    let names: Vec<String> = (0..inputs).map(|index| format!("x{index}")).collect();
    let values = if names.is_empty() { String::new() } else { format!("(get-value ({}))\n", names.join(" ")) };
    format!("(set-option :produce-models true)\n{assertions}(check-sat)\n{values}")
}

impl Solver {
    /// Those that are named, or else the usual one. The name `none` asks for none.
    pub(crate) fn find(names: &[PathBuf]) -> Result<Option<Self>> {
        let processes = match names {
            [] => Process::usual().into_iter().collect(),
            [only] if only == Path::new("none") => Vec::new(),
            _ if names.iter().any(|name| name == Path::new("none")) => {
                return Err(Error::input("--solver none cannot stand beside another solver"));
            }
            _ => names.iter().map(|name| Process::named(name)).collect::<Result<_>>()?,
        };
        Ok((!processes.is_empty()).then_some(Self { processes, queries: None }))
    }

    /// For a command without `--solver`: the one in `EVOLVM_SOLVER`, or else the usual one.
    pub(crate) fn usual() -> Option<Self> {
        Self::find(&Vec::from_iter(std::env::var_os("EVOLVM_SOLVER").map(PathBuf::from))).ok().flatten()
    }

    pub(crate) fn keeping_queries(self) -> Self {
        Self { queries: Some(Arc::default()), ..self }
    }

    pub(crate) fn queries(&self) -> Vec<Query> {
        self.queries.as_ref().and_then(|queries| Some(queries.lock().ok()?.clone())).unwrap_or_default()
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.processes.iter().map(Process::name).collect()
    }

    pub(crate) fn knows_integers(&self) -> bool {
        self.processes.iter().all(Process::knows_integers)
    }

    /// It is "unsatisfiable" only if every solver says so. The first other answer stands.
    pub(crate) fn check(&self, assertions: &str, inputs: usize, limit: Limit) -> Answer {
        if limit.is_reached() {
            return Answer::Unknown(Unproved::SolverOutOfTime);
        }
        let script = question(assertions, inputs);
        let mut comments = Vec::new();
        let mut answer = Answer::Unsatisfiable;
        for (rank, process) in self.processes.iter().enumerate() {
            answer = match process.answer(&script, inputs, limit) {
                Answer::Unknown(reason) if rank > 0 => {
                    Answer::Unknown(Unproved::NotConfirmed(process.name(), reason.into()))
                }
                other => other,
            };
            comments.push(format!("; {}: {}\n", process.name().escape_default(), answer.verdict()));
            if answer != Answer::Unsatisfiable {
                break;
            }
        }
        tracing::debug!(answer = answer.verdict(), "the solver");
        tracing::trace!("{script}");
        if let Some(Ok(mut queries)) = self.queries.as_ref().map(|queries| queries.lock()) {
            queries.push(Query { verdict: answer.verdict(), text: comments.concat() + &script });
        }
        answer
    }

    /// Inputs to try, from a question about integers on which no proof rests.
    pub(crate) fn model(&self, assertions: &str, inputs: usize, limit: Limit) -> Option<Vec<U256>> {
        let process = self.processes.iter().find(|process| process.knows_integers())?;
        match process.answer(&question(assertions, inputs), inputs, limit) {
            Answer::Satisfiable(values) => Some(values.iter().map(word).collect()),
            Answer::Unsatisfiable | Answer::Unknown(_) => None,
        }
    }
}
