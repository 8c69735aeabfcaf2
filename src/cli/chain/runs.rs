//! The Population's commands: `start`, `step --run` and `audit`.

use std::path::{Path, PathBuf};

use alloy_primitives::Bytes;
use serde_json::{Value, json};

use super::connection::Connection;
use super::{merged, tasks};
use crate::chain::arena::TaskId;
use crate::chain::population::{self, Plan, RunId};
use crate::chain::{Score, Steps};
use crate::cli::output;
use crate::lang::genome::{Profile, prng};
use crate::lang::syntax::{Diagnostic, code_lines};
use crate::{Error, Program, Result, files, text};

/// How many genes are drawn when the user gives none. Repeats make the common ones likelier.
const DRAWN_GENES: usize = 48;
const MAX_GENE_BYTES: usize = 64;

/// Start evolving a program for a task, on chain
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm chain start --task 0 --genes arithmetic.txt
  evolvm chain step --run 0 --count 5000 --until-solved")]
pub(super) struct StartArgs {
    /// The task's number
    #[arg(long, value_name = "N")]
    task: u64,
    /// The pieces that programs are made of, one per line [default: 48 drawn as `evolve` would]
    #[arg(long, value_name = "FILE")]
    genes: Option<PathBuf>,
    /// The most programs in the population
    #[arg(long, value_name = "N", default_value_t = 32, value_parser = clap::value_parser!(u8).range(2..=128))]
    size: u8,
    /// The most genes in a program
    #[arg(long, value_name = "N", default_value_t = 12, value_parser = clap::value_parser!(u8).range(1..=31))]
    length: u8,
    /// Decides the whole run
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

impl StartArgs {
    pub(super) fn run(self, connection: &mut Connection) -> Result<Value> {
        let task = connection.task(self.task)?;
        let template = tasks::problem(connection, task)?.0;
        let genes = match &self.genes {
            Some(path) => read_genes(path, &template)?,
            None => draw_genes(&template, self.seed)?,
        };
        Ok(start(connection, task, genes, [self.size, self.length], self.seed)?.1)
    }
}

pub(super) fn start(
    connection: &mut Connection,
    task: TaskId,
    genes: Vec<Bytes>,
    [size, max_length]: [u8; 2],
    seed: u64,
) -> Result<(RunId, Value)> {
    let (contract, count) = (connection.populations()?[0], genes.len());
    let plan = Plan { arena: task.arena, task: task.number, size, max_length, seed, genes };
    let (run, gas) = population::start(connection.chain(), contract, plan)?;
    Ok((run, json!({"run": run.number, "task": task.number, "genes": count, "transaction_gas": gas})))
}

fn read_genes(path: &Path, template: &Program) -> Result<Vec<Bytes>> {
    assemble_genes(&text::decode(&files::read(path, 1 << 20)?), template).map_err(|error| error.at(path.display()))
}

/// Each line as a program of its own.
pub(super) fn assemble_genes(text: &str, template: &Program) -> Result<Vec<Bytes>> {
    let gene = |line: &str| {
        let here = Diagnostic::at(text, line, "");
        let placed =
            |fault: Diagnostic| Diagnostic { line: here.line, column: here.column + fault.column - 1, ..fault };
        let assembly =
            template.lang.0.assemble(line, &template.signature).map_err(|fault| Error::input(placed(fault)))?;
        // Its marker counts only at the start of a program, and a gene may stand anywhere.
        if let Some(name) = template.lang.0.newer_instruction(&assembly.code) {
            return Err(Error::input(Diagnostic::at(text, line, format!("a gene cannot use {name}"))));
        }
        assembly.warnings.into_iter().map(placed).for_each(output::warn);
        Ok(assembly.code.into())
    };
    code_lines(text).map(gene).collect()
}

fn draw_genes(template: &Program, seed: u64) -> Result<Vec<Bytes>> {
    let (signature, options) = (template.signature.clone(), template.config(0)?.options);
    let (genetics, mut rng) =
        (template.lang.0.genetics(&Profile { signature, options, ..Profile::default() }), prng(&[seed]));
    let draw = |_| {
        let mut code = Vec::new();
        genetics.express(&[genetics.codon(&mut rng)], &mut code);
        (1..=MAX_GENE_BYTES).contains(&code.len()).then(|| code.into())
    };
    Ok((0..DRAWN_GENES * 10).filter_map(draw).take(DRAWN_GENES).collect())
}

/// Sends transactions until `count` more programs are born, or the best score is `enough`.
pub(super) fn step(
    connection: &mut Connection,
    run: RunId,
    count: u64,
    enough: impl Fn(Score) -> bool,
) -> Result<Value> {
    let chain = connection.chain();
    let mut steps = Steps::begin(chain, run, count)?;
    let bar = output::progress_bar(steps.left(), "births");
    while steps.left() > 0 && !enough(run.best(chain)?.1) {
        steps.advance(chain)?;
        bar.set_position(steps.done());
    }
    bar.finish_and_clear();
    let per_birth = steps.gas.checked_div(steps.done());
    let cost = json!({"transactions": steps.transactions, "transaction_gas": steps.gas, "gas_per_birth": per_birth});
    let status = status(connection, run)?;
    steps.end(connection.chain());
    Ok(merged([status, cost]))
}

pub(super) fn status(connection: &mut Connection, run: RunId) -> Result<Value> {
    let chain = connection.chain();
    let (plan, births, (code, score)) = (run.plan(chain)?, run.births(chain)?, run.best(chain)?);
    let task = plan.task().fetch(chain)?;
    let best = (births > 0).then(|| tasks::scored(&task, &code, score));
    Ok(json!({"run": run.number, "task": plan.task, "births": births, "solved": score.is_exact(), "best": best}))
}

/// The same with the members.
pub(super) fn census(connection: &mut Connection, run: RunId) -> Result<Value> {
    let status = status(connection, run)?;
    let chain = connection.chain();
    let plan = run.plan(chain)?;
    let task = plan.task().fetch(chain)?;
    let members: Vec<Value> =
        run.members(chain, &plan)?.iter().map(|(code, score)| tasks::scored(&task, code, *score)).collect();
    Ok(merged([status, json!({"members": members})]))
}

pub(super) fn audit(connection: &mut Connection, run: RunId) -> Result<Value> {
    let bar = output::progress_bar(0, "births");
    let audit = run.audit(connection.chain(), |done, all| {
        bar.set_length(all);
        bar.set_position(done);
    })?;
    bar.finish_and_clear();
    Ok(merged([json!({"run": run.number}), json!(audit)]))
}
