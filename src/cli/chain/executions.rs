//! `Push3Runner`'s commands: `execute` and `step --execution`.

use serde_json::{Value, json};

use super::connection::Connection;
use super::merged;
use crate::chain::Steps;
use crate::chain::execution::{self, ExecutionId, Standing};
use crate::cli::inputs::InputArgs;
use crate::cli::output;
use crate::cli::program::ProgramArgs;
use crate::{Backend, Error, Interpreter, Lang, Result, Side};

/// Run a Push3 program in as many transactions as it takes
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm chain execute long.push --input 10000 --steps 1000000
  evolvm chain execute long.push --input 10000 --steps 1000000 --count 0")]
pub(super) struct ExecuteArgs {
    /// Pause after so many steps; `chain step --execution` goes on [default: run to the end]
    #[arg(long, value_name = "N")]
    count: Option<u64>,
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    program: ProgramArgs,
}

impl ExecuteArgs {
    pub(super) fn run(self, connection: &mut Connection) -> Result<Value> {
        let (program, trial, _) = self.inputs.trial(&self.program, 1)?;
        if program.lang != Lang::default() {
            return Err(Error::input(format!("only push3 runs in several transactions, and this is {}", program.lang)));
        }
        let unbroken = Interpreter::new(program.lang)?.machine(Backend::Native).run_trial(&trial).0;
        let contract = connection.runner()?;
        let start = execution::start(connection.chain(), contract, &trial, unbroken.status)?;
        let count = self.count.unwrap_or(program.steps.into());
        let steps = advance(connection, start.id, count, unbroken.steps.into())?;
        let status = describe(connection, start.id, Some(&program.signature.outputs))?;
        let sent = json!({"transactions": steps.transactions + 1, "transaction_gas": steps.gas + start.gas});
        steps.end(connection.chain());
        start.end(connection.chain());
        Ok(merged([status, sent]))
    }
}

pub(super) fn step(connection: &mut Connection, id: ExecutionId, count: u64) -> Result<Value> {
    let steps = advance(connection, id, count, count)?;
    let status = status(connection, id)?;
    steps.end(connection.chain());
    Ok(merged([status, json!({"transactions": steps.transactions, "transaction_gas": steps.gas})]))
}

/// Sends transactions until `count` more steps are taken or the run has ended, which is `expected` after so many.
fn advance(connection: &mut Connection, id: ExecutionId, count: u64, expected: u64) -> Result<Steps<ExecutionId>> {
    let chain = connection.chain();
    let mut steps = Steps::begin(chain, id, count)?;
    let bar = output::progress_bar(steps.left().min(expected), "steps");
    while steps.left() > 0 && matches!(id.standing(chain)?, Standing::Paused { .. }) {
        steps.advance(chain)?;
        bar.set_position(steps.done());
    }
    bar.finish_and_clear();
    Ok(steps)
}

pub(super) fn status(connection: &mut Connection, id: ExecutionId) -> Result<Value> {
    describe(connection, id, None)
}

/// `declared` are the program's own outputs, if it is at hand.
fn describe(connection: &mut Connection, id: ExecutionId, declared: Option<&Side>) -> Result<Value> {
    Ok(match id.standing(connection.chain())? {
        Standing::Paused { steps } => json!({"execution": id.number, "finished": false, "steps": steps}),
        Standing::Finished { exit, outputs } => {
            let outputs = match declared {
                Some(columns) => columns.format(&outputs),
                None => id.output_columns(connection.chain(), outputs.len())?.format(&outputs),
            };
            json!({"execution": id.number, "finished": true, "status": exit.status, "steps": exit.steps, "outputs": outputs})
        }
    })
}
