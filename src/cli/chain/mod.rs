//! `evolvm chain`. Each subcommand makes one JSON object, which is printed as it is or as a table.

mod connection;
mod consent;
mod demo;
mod executions;
mod runs;
mod tasks;
mod worlds;

use std::time::Duration;

use alloy_primitives::Address;
use serde_json::{Map, Value, json};

pub(super) use tasks::{Task, TaskArgs};

use super::output::{self, grouped};
use super::{Global, interrupt, world};
use crate::chain::{self, CONTRACTS, Stop, arena, execution, population};
use crate::{Error, Lang, Result};
use connection::{AddressArgs, ChainArgs, Connection};

const AUDIT_FAILED: &str = "the run on chain is not the one that its plan gives";
/// How long a command has after Ctrl-C to end by itself, and say what it leaves pending.
const GRACE: Duration = Duration::from_millis(500);

/// Run an arena, an evolving population, a Gene world or a long Push3 program on a chain
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm chain demo
  evolvm chain deploy --rpc-url http://127.0.0.1:8545
  evolvm chain post rates.csv --rpc-url http://127.0.0.1:8545
  evolvm evolve --task 0 --rpc-url http://127.0.0.1:8545")]
pub(super) struct Args {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    chain: ChainArgs,
    #[command(flatten)]
    addresses: AddressArgs,
}

#[derive(Debug, clap::Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is one value in a process")]
enum Command {
    /// Show the whole story, from deployment to a champion that evolved on chain
    #[command(after_help = "Examples:\n  evolvm chain demo")]
    Demo,
    /// Deploy the interpreters, the Arena, the Population, the Gene world and the Push3 runner, unless they are there
    #[command(after_help = "Examples:\n  evolvm chain deploy --rpc-url http://127.0.0.1:8545")]
    Deploy {
        /// Deploy only these contracts, such as Arena or Population [default: all]
        #[arg(value_name = "CONTRACT")]
        names: Vec<String>,
    },
    Post(tasks::PostArgs),
    Submit(tasks::SubmitArgs),
    Call(tasks::CallArgs),
    Start(runs::StartArgs),
    /// Create a Gene world
    #[command(after_help = "Examples:\n  evolvm chain world left.gene right.gene --population 16")]
    World(world::FounderArgs),
    Execute(executions::ExecuteArgs),
    /// Advance a run, a world or an execution
    #[command(group = clap::ArgGroup::new("subject").required(true), after_help = "Examples:
  evolvm chain step --run 0 --count 5000 --until-solved
  evolvm chain step --world 0 --count 1000
  evolvm chain step --execution 0 --count 50000")]
    Step {
        /// The run's number
        #[arg(long, value_name = "N", group = "subject")]
        run: Option<u64>,
        /// The world's number
        #[arg(long, value_name = "N", group = "subject")]
        world: Option<u64>,
        /// The execution's number
        #[arg(long, value_name = "N", group = "subject")]
        execution: Option<u64>,
        /// How many births, ticks or steps, in as many transactions as that takes
        #[arg(long, value_name = "N", default_value_t = 100)]
        count: u64,
        /// Stop after the transaction in which a program has no error
        #[arg(long, conflicts_with_all = ["world", "execution"])]
        until_solved: bool,
    },
    /// Show a task, a run, a world or an execution, or else how many there are
    #[command(after_help = "Examples:\n  evolvm chain status\n  evolvm chain status --task 0 --json")]
    Status {
        /// The task's number
        #[arg(long, value_name = "N", group = "subject")]
        task: Option<u64>,
        /// The run's number
        #[arg(long, value_name = "N", group = "subject")]
        run: Option<u64>,
        /// The world's number
        #[arg(long, value_name = "N", group = "subject")]
        world: Option<u64>,
        /// The execution's number
        #[arg(long, value_name = "N", group = "subject")]
        execution: Option<u64>,
    },
    /// Replay a run from its seed, and compare every birth with the chain's
    #[command(after_help = "Examples:\n  evolvm chain audit --run 0")]
    Audit {
        /// The run's number
        #[arg(long, value_name = "N")]
        run: u64,
    },
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        self.chain.check()?;
        let stop = Stop::new(interrupt::watch());
        std::thread::spawn(move || exit_after(stop));
        // An error after Ctrl-C comes of it, as from a prompt for a password.
        self.work(global, stop).or_else(|error| stop.check().and(Err(error)))
    }

    fn work(self, global: &Global, stop: Stop) -> Result<()> {
        let lasting = !matches!(self.command, Command::Demo);
        let on = &mut self.chain.connect(self.addresses, global, lasting)?;
        on.chain().obey(stop);
        let result = match self.command {
            Command::Demo => return demo::run(on, global.json),
            Command::Deploy { names } => deploy(on, &names),
            Command::Post(args) => args.run(on),
            Command::Submit(args) => args.run(on),
            Command::Call(args) => args.run(on),
            Command::Start(args) => args.run(on),
            Command::World(args) => args.load().and_then(|(laws, founders)| Ok(worlds::create(on, laws, &founders)?.1)),
            Command::Step { run: Some(run), count, until_solved, .. } => {
                on.run(run).and_then(|run| runs::step(on, run, count, |best| until_solved && best.is_exact()))
            }
            Command::Execute(args) => args.run(on),
            Command::Step { execution: Some(number), count, .. } => {
                on.execution(number).and_then(|id| executions::step(on, id, count))
            }
            Command::Step { world, count, .. } => {
                on.world(world.unwrap_or_default()).and_then(|world| worlds::step(on, world, count))
            }
            Command::Status { task: Some(task), .. } => on.task(task).and_then(|task| tasks::status(on, task)),
            Command::Status { run: Some(run), .. } => on.run(run).and_then(|run| runs::census(on, run)),
            Command::Status { world: Some(world), .. } => on.world(world).and_then(|world| worlds::status(on, world)),
            Command::Status { execution: Some(number), .. } => {
                on.execution(number).and_then(|id| executions::status(on, id))
            }
            Command::Status { .. } => overview(on),
            Command::Audit { run } => on.run(run).and_then(|run| runs::audit(on, run)),
        }?;
        if global.json { output::json(&result) } else { output::line(text(&result)) }?;
        match (&result["submitted"], &result["matches"]) {
            (Value::Bool(false), _) => Err(Error::failed("the program would not win, so nothing was sent")),
            (_, Value::Bool(false)) => Err(Error::failed(AUDIT_FAILED)),
            _ => Ok(()),
        }
    }
}

/// Ends work that does not look for Ctrl-C, such as a replay or reading from a pipe. That loses nothing,
/// since a transaction is on record before it is sent.
fn exit_after(stop: Stop) {
    while stop.sleep(Stop::POLL).is_ok() {}
    std::thread::sleep(GRACE);
    output::error(Error::Interrupted);
    std::process::exit(130);
}

/// Deploys the contracts with these names, or for none, all but those of dialects.
fn deploy(connection: &mut Connection, names: &[String]) -> Result<Value> {
    let all: Vec<_> = Lang::all().map(|lang| lang.0.facts().contract).chain(CONTRACTS.iter().copied()).collect();
    let find = |name: &String| {
        all.iter().copied().find(|contract| contract.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let known: Vec<&str> = all.iter().map(|contract| contract.name).collect();
            Error::input(format!("`{}` is not a contract ({})", crate::text::shown(name), known.join(", ")))
        })
    };
    let dialects: Vec<&str> =
        Lang::all().flat_map(|lang| lang.0.dialects()).map(|lang| lang.0.facts().contract.name).collect();
    let usual = all.iter().copied().filter(|contract| !dialects.contains(&contract.name));
    let wanted: Vec<_> =
        if names.is_empty() { usual.collect() } else { names.iter().map(find).collect::<Result<_>>()? };
    let (sources, mut addresses, mut gas) = (connection.sources.clone(), Map::new(), 0);
    wanted.iter().try_for_each(|contract| chain::check_deployable(connection.chain(), &sources, contract))?;
    let deployments = chain::deploy_all(connection.chain(), &sources, &wanted)?;
    for (contract, deployed) in wanted.iter().zip(deployments) {
        if !deployed.standard {
            connection.deployed.push((contract.name, deployed.address));
            let (name, address) = (contract.name, deployed.address);
            output::warn(format!(
                "this chain has no CREATE2 factory, so later commands need {name}'s address, {address}"
            ));
        }
        addresses.insert(contract.name.to_owned(), json!(deployed.address));
        gas += deployed.gas;
    }
    Ok(json!({"contracts": addresses, "transaction_gas": gas}))
}

/// How many tasks, runs, worlds and executions there are; null where the contract is missing.
fn overview(connection: &mut Connection) -> Result<Value> {
    let alone = |address: Result<Address>| address.map(|address| vec![address]);
    let found =
        [connection.arenas(), connection.populations(), alone(connection.gene_world()), alone(connection.runner())];
    if let [Err(missing), Err(_), Err(_), Err(_)] = found {
        return Err(missing);
    }
    let counters = [arena::task_count, population::run_count, chain::world::world_count, execution::execution_count];
    let mut counts = Map::new();
    for ((key, addresses), count) in ["tasks", "runs", "worlds", "executions"].into_iter().zip(found).zip(counters) {
        let addresses = match addresses {
            Err(Error::Input(_)) => Vec::new(),
            other => other?,
        };
        // Two versions of a contract share one row of numbers.
        let each = addresses.into_iter().map(|address| count(connection.chain(), address));
        let count = each.collect::<Result<Vec<_>>>()?.into_iter().max();
        counts.insert(key.to_owned(), json!(count));
    }
    Ok(counts.into())
}

/// One object with the keys of all these.
fn merged<const N: usize>(objects: [Value; N]) -> Value {
    objects
        .into_iter()
        .flat_map(|object| if let Value::Object(entries) = object { entries } else { Map::new() })
        .collect()
}

/// A result as a table. Text from the chain is anybody's, so it loses its control characters.
pub(super) fn text(result: &Value) -> String {
    fn cell(value: &Value) -> String {
        match value {
            Value::Null => "none".to_owned(),
            Value::Bool(answer) => if *answer { "yes" } else { "no" }.to_owned(),
            Value::String(text) => text.trim().replace('\n', " | ").replace(char::is_control, " "),
            Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(", "),
            other => other.as_u64().map_or_else(|| other.to_string(), grouped),
        }
    }
    fn rows(object: &Value, indent: &str) -> Vec<Vec<String>> {
        let entries = object.as_object().into_iter().flatten().flat_map(|(key, value)| {
            let name = format!("{indent}{}", key.replace('_', " "));
            if value.is_object() {
                [vec![vec![name]], rows(value, "  ")].concat()
            } else if let Some(members) = value.as_array().filter(|items| items.first().is_some_and(Value::is_object)) {
                let row = |member: &Value| {
                    let score = format!("  error {}, gas {}", cell(&member["total_error"]), cell(&member["gas"]));
                    vec![
                        if member["gas"].is_null() { "  no score".to_owned() } else { score },
                        cell(&member["program"]),
                    ]
                };
                [vec![name]].into_iter().chain(members.iter().map(row)).collect()
            } else {
                vec![vec![name, cell(value)]]
            }
        });
        entries.collect()
    }
    output::table(&rows(result, ""))
}
