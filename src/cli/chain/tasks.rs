//! The Arena's commands: `post`, `submit` and `call`, and `evolve --task`.

use std::cell::RefCell;
use std::path::PathBuf;

use alloy_primitives::{Address, hex};
use serde_json::{Value, json};

use super::connection::{AddressArgs, ChainArgs, Connection};
use super::merged;
use crate::chain::arena::{self, Champion, Entry, Examiner, TaskId};
use crate::chain::scorer::Limits;
use crate::chain::{self, Score, Stop, task};
use crate::cli::data::DataArgs;
use crate::cli::program::LangArgs;
use crate::cli::scorer::{Scorer, ScorerArgs};
use crate::cli::{Global, interrupt, output, score};
use crate::evm::project::Choices;
use crate::lang::Source;
use crate::{Cases, Contracts, Error, Interpreter, Lang, Program, Result};

/// Post a task to the Arena, which makes its rows or its scorer public
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm chain post rates.csv
  evolvm chain post --scorer src/Homing.sol --inputs place:integer --outputs step:integer
  evolvm chain post big.csv --lang toten --cases 100 --max-gas 20000")]
pub(super) struct PostArgs {
    /// The cases
    #[arg(required_unless_present = "scorer", conflicts_with = "judge")]
    data: Option<PathBuf>,
    /// Post only N cases, evenly spread over the file, or the first N scenarios
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    cases: Option<u16>,
    /// The most gas that a program may use on one case [default: 500000, or as much as fits; 100000 with a scorer]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_gas: Option<u32>,
    /// The largest difference that counts as no error [default: from the data's decimal places]
    #[arg(long, value_name = "X", value_parser = score::tolerance)]
    tolerance: Option<f64>,
    /// The interpreter that the task trusts [default: the language's]
    #[arg(long, value_name = "ADDRESS")]
    interpreter: Option<Address>,
    #[command(flatten)]
    scorer: ScorerArgs,
    #[command(flatten)]
    reading: DataArgs,
    #[command(flatten)]
    lang: LangArgs,
}

impl PostArgs {
    pub(super) fn run(self, connection: &mut Connection) -> Result<Value> {
        let template = self.lang.template()?;
        let Some(data) = &self.data else { return self.post_scorer(connection, template) };
        let mut cases = self.reading.read(data, &template.signature)?.with_uniform_tolerance();
        if let Some(tolerance) = self.tolerance {
            cases.set_tolerance(tolerance);
        }
        let all = cases.rows().len();
        let count = self.cases.map_or(all, |count| all.min(count.into()));
        if count > 256 {
            let cause = format!("{all} cases are more than the 256 that a task holds; choose some with --cases");
            return Err(Error::input(cause).at(data.display()));
        }
        let cases = cases.with_rows((0..count).map(|index| cases.rows()[index * all / count].clone()).collect());
        Ok(post(connection, &template, &cases, self.interpreter, self.max_gas)?.1)
    }

    fn post_scorer(&self, connection: &mut Connection, mut template: Program) -> Result<Value> {
        if self.scorer.test_scenarios.is_some() {
            return Err(Error::input("a task holds nothing out; post its first scenarios with --cases"));
        }
        template.signature = self.scorer.signature(&template.signature)?;
        let arena = connection.arenas()?[0];
        if arena::lacks_scorers(connection.chain(), arena)? {
            return Err(Error::input(
                "this Arena takes only tables; `evolvm chain deploy` adds one that takes scorers",
            ));
        }
        let (deployment, _) = self.scorer.compile(&Choices::default())?.ok_or_else(|| Error::input("give --scorer"))?;
        let interpreter = find_interpreter(connection, template.lang, self.interpreter)?;
        let limits = Limits {
            scenarios: self.cases.map(usize::from),
            scenario_gas: self.scorer.scenario_gas,
            gas_limit: self.max_gas,
        };
        let task = task::Task::of_scorer(connection.chain(), &template, &deployment, interpreter, limits)?;
        Ok(publish(connection, arena, task, &format!("the bytecode of {}", deployment.name))?.1)
    }
}

pub(super) fn post(
    connection: &mut Connection,
    template: &Program,
    cases: &Cases,
    interpreter: Option<Address>,
    gas_limit: Option<u32>,
) -> Result<(TaskId, Value)> {
    let arena = connection.arenas()?[0];
    if arena::has_unbounded_answer(connection.chain(), arena)? {
        output::warn(
            "this Arena lets a champion use all of a caller's gas; `evolvm chain deploy` adds one that does not",
        );
    }
    cases.admit(template)?;
    let interpreter = find_interpreter(connection, template.lang, interpreter)?;
    let task = task::Task::new(connection.chain(), template, cases, interpreter, gas_limit)?;
    let rows = format!("{} row(s)", task.case_count());
    publish(connection, arena, task, &rows)
}

/// Where a language's contract is. That of a user's own language is deployed, unless it is there.
fn find_interpreter(connection: &mut Connection, lang: Lang, named: Option<Address>) -> Result<Address> {
    let contract = lang.0.facts().contract;
    if lang.0.has_twin() || named.is_some() {
        return connection.locate(&contract, named);
    }
    chain::check_deployable(connection.chain(), &Contracts::Embedded, &contract)?;
    let deployed = chain::deploy(connection.chain(), &Contracts::Embedded, &contract)?;
    if deployed.gas > 0 {
        output::note(format!(
            "Deployed {} at {}, for {} gas.",
            contract.name,
            deployed.address,
            output::grouped(deployed.gas)
        ));
    }
    Ok(deployed.address)
}

fn publish(connection: &mut Connection, arena: Address, task: task::Task, content: &str) -> Result<(TaskId, Value)> {
    task.check_chain(connection.chain())?;
    output::note(format!(
        "Posting makes {content} and the names of the columns public: whoever can read the chain sees them, for good."
    ));
    let terms = terms(&task);
    let (id, gas) = arena::post(connection.chain(), arena, task)?;
    Ok((id, merged([json!({"task": id.number, "arena": arena}), terms, json!({"transaction_gas": gas})])))
}

fn terms(task: &task::Task) -> Value {
    let language = task.problem().ok().map(|(template, _)| template.lang);
    let size = match task.scorer_limits() {
        Some((scenarios, gas)) => json!({"scenarios": scenarios, "scenario_gas": gas}),
        None => json!({"cases": task.case_count()}),
    };
    merged([
        json!({"language": language, "interpreter": task.interpreter()}),
        size,
        json!({"max_gas": task.gas_limit()}),
    ])
}

/// A program with its score on a task. `gas` is the mean, as everywhere.
pub(super) fn scored(task: &task::Task, code: &[u8], score: Score) -> Value {
    let text = task.problem().ok().map(|(template, _)| template.with_code(code.to_vec()).text());
    let program = json!({"program": text, "hex": hex::encode_prefixed(code)});
    if score.is_disqualified() {
        return program;
    }
    let (total, count) = (u64::from(score.total_gas), task.case_count().max(1) as u64);
    merged([
        program,
        json!({"total_error": score.error_text(), "total_gas": total, "gas": (total + count / 2) / count}),
    ])
}

pub(super) fn status(connection: &mut Connection, id: TaskId) -> Result<Value> {
    let task = id.fetch(connection.chain())?;
    let champion = id
        .champion(connection.chain())?
        .map(|champion| merged([scored(&task, &champion.code, champion.score), json!({"author": champion.author})]));
    Ok(merged([json!({"task": id.number, "arena": id.arena}), terms(&task), json!({"champion": champion})]))
}

/// Commit and reveal a program, if it would become a task's champion
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  evolvm chain submit runs/rates/best.push --task 0")]
pub(super) struct SubmitArgs {
    /// The program as text or hex; - is standard input
    program: PathBuf,
    /// The task's number
    #[arg(long, value_name = "N")]
    task: u64,
}

impl SubmitArgs {
    pub(super) fn run(self, connection: &mut Connection) -> Result<Value> {
        let id = connection.task(self.task)?;
        let (template, cases) = problem(connection, id)?;
        let mut source = Source::read(&self.program, Some(template.lang))?;
        source.adopt(&template.signature);
        let (program, warnings) = source.finish()?;
        warnings.iter().for_each(output::warn);
        cases.admit(&program)?;
        submit(connection, id, &template.with_code(program.code))
    }
}

pub(super) fn problem(connection: &mut Connection, id: TaskId) -> Result<(Program, Cases)> {
    id.fetch(connection.chain())?.problem().map_err(|error| error.at(format!("task {}", id.number)))
}

/// Submits a program if it would win. If not, `submitted` is false and `reason` says why.
pub(super) fn submit(connection: &mut Connection, id: TaskId, program: &Program) -> Result<Value> {
    let (lasting, chain, code) = (connection.lasting, connection.chain(), &program.code);
    let task = id.fetch(chain)?;
    // A file that holds a key reads as a program in hex.
    let (_, key) = chain.account()?;
    if !key.is_zero() && code.windows(key.len()).any(|bytes| bytes == key) {
        return Err(Error::input("the program holds your private key, and a reveal would publish it"));
    }
    if let Some(name) = task.released_interpreter()?.and_then(|released| released.lacks(code)) {
        let cause = format!("task {} names the interpreter of version 0.1.0, which has no {name}", id.number);
        return Err(Error::input(format!(
            "{cause}; `evolvm evolve --task {}` finds a program that it runs",
            id.number
        )));
    }
    let mut examiner = Examiner::new(chain, id, &task)?;
    let (score, entry) = (examiner.score(chain, code)?, Entry::new(chain, id, code)?);
    let result = |outcome: Value| merged([json!({"task": id.number}), outcome, scored(&task, code, score)]);
    let (tag, extension) = (hex::encode(&entry.commitment[..4]), program.lang.0.facts().extension);
    let kept = format!("task-{}-{tag}.{extension}", id.number);
    let crowned = |gas: u64| {
        // The chain has the program now.
        let _ = std::fs::remove_file(&kept);
        result(json!({"submitted": true, "author": entry.author, "transaction_gas": gas}))
    };
    let committed = entry.is_committed(chain)?;
    if let Some(gas) = entry.earlier_reveal(chain)? {
        return Ok(crowned(gas));
    }
    if let Some(reason) = why_it_loses(&task, score, id.champion(chain)?, committed.then_some(entry.author)) {
        return Ok(result(json!({"submitted": false, "reason": reason})));
    }
    if committed {
        return entry.reveal(chain).map(crowned);
    }
    task.check_chain(chain)?;
    examiner.check_reveal(chain, code)?;
    if lasting {
        program.save(&kept)?;
        output::note(format!(
            "Committing, then revealing. If that is cut short, `evolvm chain submit {kept} --task {}` with the same \
             chain and key finishes it.",
            id.number
        ));
    }
    Ok(crowned(entry.commit(chain)? + entry.reveal(chain)?))
}

/// `committer` is the author, if the program is committed already.
fn why_it_loses(task: &task::Task, score: Score, held: Option<Champion>, committer: Option<Address>) -> Option<String> {
    if score.is_disqualified() {
        return Some(format!("it needs more than {} gas on a case, or its interpreter fails", task.gas_limit()));
    }
    // The earlier commitment wins a tie, and the Arena knows whose that is.
    let may_win_tie = |held: &Champion| score == held.score && committer.is_some_and(|author| author != held.author);
    let held = held.filter(|held| score >= held.score && !may_win_tie(held))?.score;
    Some(format!("it does not beat the champion's total error {} and total gas {}", held.error_text(), held.total_gas))
}

/// Call a task's champion, as another contract would
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  evolvm chain call --task 0 --input 0.85")]
pub(super) struct CallArgs {
    /// The task's number
    #[arg(long, value_name = "N")]
    pub(super) task: u64,
    /// The inputs, in column order
    #[arg(long, value_name = "1,2.5,true", value_delimiter = ',', allow_hyphen_values = true)]
    pub(super) input: Vec<String>,
}

impl CallArgs {
    pub(super) fn run(self, connection: &mut Connection) -> Result<Value> {
        let id = connection.task(self.task)?;
        let signature = problem(connection, id)?.0.signature;
        let inputs = signature.inputs.parse(&self.input).map_err(|error| error.at("--input"))?;
        Ok(json!({"outputs": signature.outputs.format(&id.answer(connection.chain(), inputs)?)}))
    }
}

/// The flags of `evolve --task`.
#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Chain")]
pub(in crate::cli) struct TaskArgs {
    /// Take the cases of this task of the Arena, and submit the winner if it would be champion
    #[arg(long, value_name = "N")]
    task: Option<u64>,
    #[command(flatten)]
    chain: ChainArgs,
}

/// A task to search for.
pub(in crate::cli) struct Task {
    /// An empty program with the task's language, columns and limits.
    pub(in crate::cli) template: Program,
    pub(in crate::cli) cases: Cases,
    /// A program that uses more on any case cannot win.
    pub(in crate::cli) max_gas: u64,
    /// The interpreter that the task names, so that search measures what the Arena will.
    pub(in crate::cli) interpreter: Interpreter,
    pub(in crate::cli) scorer: Option<Scorer>,
    id: TaskId,
    connection: RefCell<Connection>,
}

impl TaskArgs {
    /// Unlocks the key too, so that a bad one shows before the search and not after it.
    pub(in crate::cli) fn fetch(&self, global: &Global) -> Result<Option<Task>> {
        self.chain.check()?;
        let Some(number) = self.task else { return Ok(None) };
        let mut connection = self.chain.connect(AddressArgs::default(), global, true)?;
        let id = connection.task(number)?;
        let (template, cases) = problem(&mut connection, id)?;
        let task = id.fetch(connection.chain())?;
        let max_gas = task.gas_limit().into();
        let interpreter = task.own_interpreter(connection.chain(), &global.contracts(), template.lang)?;
        let interpreter = interpreter.ok_or_else(|| {
            Error::input(format!(
                "task {number} runs its programs on the contract at {}, which is not evolvm's interpreter of {}, so a \
                 search here would solve another problem; `evolvm chain start --task {number}` evolves on that \
                 contract, and `evolvm chain submit` scores a program on it",
                task.interpreter(),
                template.lang
            ))
        })?;
        task.check_chain(connection.chain())?;
        connection.chain().account()?;
        let scorer = task.scenarios(&template)?;
        let scorer =
            scorer.map(|(scenarios, deployment)| Scorer { scenarios, deployment: Some(deployment), source: None });
        Ok(Some(Task { template, cases, max_gas, interpreter, scorer, id, connection: connection.into() }))
    }
}

impl Task {
    /// The result has `submitted`, and if that is false, a `reason`.
    pub(in crate::cli) fn submit_if_better(&self, program: &Program) -> Result<Value> {
        let connection = &mut self.connection.borrow_mut();
        connection.chain().obey(Stop::new(interrupt::watch()));
        submit(connection, self.id, &self.template.with_code(program.code.clone()))
    }
}
