//! `evolvm chain demo`: the whole story, on any chain.

use serde_json::{Map, Value};

use super::connection::Connection;
use super::{deploy, runs, tasks, text, worlds};
use crate::cli::output;
use crate::ir::number::wide;
use crate::lang::gene::state::Laws;
use crate::lang::gene::{GENE, Genome};
use crate::{Case, Cases, Column, Error, Kind, Lang, Program, Result, Side, Signature};

/// x·x + 2·x + 1, term by term.
const FIRST_ENTRY: &str = "( INPUT.0 INPUT.0 INTEGER.* 2 INPUT.0 INTEGER.* INTEGER.+ 1 INTEGER.+ )";
const GENES: &str = include_str!("../../../examples/chain/arithmetic.txt");
const FOUNDERS: [&str; 2] =
    [include_str!("../../../examples/gene/left.gene"), include_str!("../../../examples/gene/right.gene")];
const MAX_BIRTHS: u64 = 5_000;

/// Prints each chapter as it ends, or collects them for JSON.
struct Story {
    chapters: Map<String, Value>,
    aloud: bool,
}

impl Story {
    fn tell(&mut self, key: &str, heading: &str, result: Value) -> Result<()> {
        if self.aloud {
            let lines: Vec<String> = text(&result).lines().map(|line| format!("   {line}")).collect();
            output::line(format!("{}. {heading}\n{}\n", self.chapters.len() + 1, lines.join("\n")))?;
        }
        self.chapters.insert(key.to_owned(), result);
        Ok(())
    }
}

fn cases() -> Result<Cases> {
    let side = |name| Side::row([Column::new(name, Kind::Integer)]);
    let rows = [-3, 0, 1, 2, 5, 9].map(|x| Case::new(vec![wide(x)], vec![wide(x * x + 2 * x + 1)]));
    Cases::new(Signature::new(side("x"), side("y")), rows.into())
}

pub(super) fn run(connection: &mut Connection, json: bool) -> Result<()> {
    let mut story = Story { chapters: Map::new(), aloud: !json };
    story.tell("deploy", "Deploy the interpreters and the experiments", deploy(connection, &[])?)?;

    let (task, posted) = tasks::post(connection, &Program::new(Lang::default(), Vec::new()), &cases()?, None, None)?;
    story.tell("post", "Post a task: six examples of y = x² + 2x + 1", posted)?;
    let template = tasks::problem(connection, task)?.0;
    let first = template.with_code(Program::parse(template.lang, FIRST_ENTRY)?.code);
    story.tell("submit", "Submit the formula as it is written", tasks::submit(connection, task, &first)?)?;

    let run = runs::start(connection, task, runs::assemble_genes(GENES, &template)?, [32, 12], 1)?.0;
    let champion = task.champion(connection.chain())?.map(|champion| champion.score);
    let stepped = runs::step(connection, run, MAX_BIRTHS, |best| Some(best) < champion)?;
    story.tell("evolve", "Let a Population evolve a cheaper program on chain", stepped)?;
    let audit = runs::audit(connection, run)?;
    let matches = audit["matches"] == true;
    story.tell("audit", "Replay that run from its seed", audit)?;
    let evolved = template.with_code(run.best(connection.chain())?.0);
    story.tell("dethrone", "Submit the evolved program", tasks::submit(connection, task, &evolved)?)?;
    let call = tasks::CallArgs { task: task.number, input: vec!["99".to_owned()] };
    story.tell("call", "Call the champion with x = 99", call.run(connection)?)?;

    let founders = FOUNDERS.map(|text| Program::parse(GENE, text).map(|program| Genome::new(&program.code)));
    let laws = Laws { seed: 1, ticks_per_second: 10, lifespan: 200, population: 16, stack_depth: 16, mutation: 1_000 };
    let world = worlds::create(connection, laws, &founders.into_iter().collect::<Result<Vec<_>>>()?)?.0;
    story.tell("world", "Found a Gene world and run 1,000 ticks", worlds::step(connection, world, 1_000)?)?;

    if json {
        output::json(&story.chapters)?;
    }
    if matches { Ok(()) } else { Err(Error::failed(super::AUDIT_FAILED)) }
}
