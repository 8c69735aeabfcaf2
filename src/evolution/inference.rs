//! When deduction runs within a search, and how its terms become programs.
//!
//! Deduction and evolution take turns, and each level of deduction is a longer turn. Evolution keeps its own for as long
//! as it gains, within bounds. A level that solves only some cases or outputs leaves a sketch, from which evolution
//! goes on. A level that the time limit cuts short leaves no trace, unless it has a whole solution by then.

use super::front::Member;
use super::synthesis::{Finding, paced};
use super::task::Task;
use crate::engine::Engine;
use crate::ir::budget::Limit;
use crate::ir::number::{ONE, narrow};
use crate::ir::sequence::{Function, Phrase, Type};
use crate::lang::cells::Cell;
use crate::lang::genome::Codon;
use crate::synthesis::deduction::{Deduced, Examples, Goal, LEVELS, MAX_ROUNDS, Pool, Value};
use crate::{Case, Cases, Column, I256, Kind, Lang, Shape, Side};

/// The generations of evolution before each level, at least. On a table of numbers, other engines are likelier to succeed.
const TURNS: [u64; LEVELS] = [1, 2, 6, 60, 400];
const TURNS_ON_NUMBERS: [u64; LEVELS] = [4, 8, 150, 700, 4_000];
/// Evolution's turn goes on until it has not gained for one in so many of those, and is at most so many times as long.
const STALL_ONE_IN: u64 = 2;
const LONGEST_TURN: u64 = 4;
/// The cases that deduction sees. Its program then runs on all.
const MAX_CASES: usize = 1_000;
/// A table of numbers may hide a loop if it has at most so many columns, and a whole one that could count the rounds.
const MAX_COLUMNS: usize = 7;
/// A sketch that is right on fewer than one in so many targets is no start for evolution.
const SKETCH_ONE_IN: usize = 10;
/// Unless the user has set a step limit, a solution may take so many steps on a case. That is some 10 million gas.
const MAX_SOLUTION_STEPS: u32 = 50_000;
/// It then gets a limit of at least so many times its steps, for inputs that are longer than the cases.
const STEP_HEADROOM: u32 = 2;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Inference {
    /// How many levels have run.
    pub(super) levels: usize,
    /// The generation after which the last of them did.
    pub(super) turn: u64,
    /// The best partial solution so far, with its genome.
    pub(super) sketch: Option<Member>,
    /// The step limit that its solution needs, if that is above the language's.
    pub(super) steps: Option<u32>,
}

/// Whether a task is a table of numbers that a loop may have made.
pub(super) fn may_hide_a_loop(task: &Task) -> bool {
    let signature = &task.template.signature;
    let is_count = |(at, column): (usize, &Column)| {
        let values = task.cases.rows().iter().filter_map(|case| case.inputs.iter().chain(&case.expected).nth(at));
        let is_small = |most: Value| (2..=MAX_ROUNDS as Value).contains(&most);
        column.kind == Kind::Integer && values.max().and_then(|most| narrow(*most)).is_some_and(is_small)
    };
    (signature.inputs.shape, signature.outputs.shape) == (Shape::Row, Shape::Row)
        && signature.columns().count() <= MAX_COLUMNS
        && task.is_numeric()
        && (signature.columns().all(|column| column.kind == Kind::Integer)
            || signature.columns().enumerate().any(is_count))
        && task.template.lang.0.compile(&[], signature).is_some()
}

impl Inference {
    /// Whether deduction may run, and can take the cases.
    pub(super) fn applies(task: &Task) -> bool {
        task.uses(Engine::Deduction) && (task.has_sequences() || task.may_hide_a_loop)
    }

    /// `improved` is the generation of the search's last gain.
    pub(super) fn is_due(&self, task: &Task, generation: u64, improved: u64) -> bool {
        let turns = if task.has_sequences() { TURNS } else { TURNS_ON_NUMBERS };
        let Some(least) = turns.get(self.levels).copied().filter(|_| generation > 0) else { return false };
        let least = if task.uses(Engine::Evolution) { least } else { 1 };
        let (taken, stalled) = (paced(task, generation - self.turn), paced(task, generation - improved));
        let has_ended = (taken >= least && stalled >= least / STALL_ONE_IN) || taken >= LONGEST_TURN * least;
        let is_first = self.levels == 0 && task.has_sequences();
        (is_first || has_ended) && Self::applies(task)
    }

    /// Runs the next level. `None` if the clock ran out first.
    pub(super) fn run(&mut self, task: &mut Task, generation: u64, limit: Limit) -> Option<Finding> {
        let deduced =
            examples_of(&task.cases, task.template.lang).and_then(|examples| examples.deduce(self.levels, limit));
        // On numbers, other engines have cheaper programs for all but loops.
        let deduced = deduced.filter(|deduced| task.has_sequences() || deduced.terms.iter().any(Phrase::has_loop));
        // A solution counts even if the search for a shorter one was cut short.
        if limit.is_reached() && !deduced.as_ref().is_some_and(|deduced| deduced.is_whole) {
            return None;
        }
        let (member, evaluations) = match deduced {
            Some(deduced) if deduced.is_whole && task.options.steps.is_none() => self.with_enough_steps(task, &deduced),
            Some(deduced) => measured(task, &deduced),
            None => (None, 0),
        };
        tracing::info!(level = self.levels, misses = member.as_ref().map(|member| member.misses), "deduction");
        (self.levels, self.turn) = (self.levels + 1, generation);
        let (fits, sketches): (Vec<Member>, Vec<Member>) = member.into_iter().partition(|member| member.error == 0.0);
        let targets = task.rows() * task.width;
        let sketches = sketches.into_iter().filter(|sketch| SKETCH_ONE_IN * (targets - sketch.misses) >= targets);
        self.sketch = self.sketch.take().into_iter().chain(sketches).min_by_key(|sketch| sketch.misses);
        Some(Finding { fits, convincing: true, evaluations })
    }

    /// Measures a solution, and raises the task's step limit to the next power of ten if that leaves it too little room.
    fn with_enough_steps(&mut self, task: &mut Task, solution: &Deduced) -> (Option<Member>, u64) {
        let usual = task.template.steps;
        task.set_step_limit(MAX_SOLUTION_STEPS.max(usual));
        let (member, evaluations) = measured(task, solution);
        let fit = member.as_ref().filter(|member| member.error == 0.0);
        let needed = fit.map_or(0, |fit| STEP_HEADROOM * fit.steps);
        if needed > usual {
            self.steps = Some(10_u32.pow((needed - 1).ilog10() + 1));
        }
        task.set_step_limit(self.steps.unwrap_or(usual));
        // One that misses a case beyond those that deduction saw is still a sketch.
        (member.filter(|member| member.steps <= task.template.steps), evaluations)
    }
}

/// The program of some terms, run on every case, and the evaluations of that. With a genome, evolution can go on from it.
fn measured(task: &Task, deduced: &Deduced) -> (Option<Member>, u64) {
    task.evaluate(|evaluator| {
        let signature = &task.template.signature;
        let numbered = |(term, column): (&Phrase, &Column)| match letters(column).filter(|_| term.ty == Type::Char) {
            Some(letters) => Function::IndexOf.of([Phrase::constant(Type::String, letters), term.clone()]),
            None => term.clone(),
        };
        let terms: Vec<Phrase> = deduced.terms.iter().zip(&signature.outputs.columns).map(numbered).collect();
        let code = task.template.lang.0.compile(&terms, signature)?;
        // A genome spells out constant text, which would make a solution dearer.
        let genetics = &task.mappings[0].genetics;
        let is_no_longer = |genome: &Vec<Codon>| {
            let mut expressed = Vec::new();
            genetics.express(genome, &mut expressed);
            expressed.len() <= code.len()
        };
        let evaluated = match genetics.read(&code).filter(|genome| !deduced.is_whole || is_no_longer(genome)) {
            Some(genome) => evaluator.on_all_cases(0, &genome, task.rows()),
            None => deduced.is_whole.then(|| evaluator.finished(code, task.rows()))?,
        };
        Some(Member { found_by: Some(Engine::Deduction), ..evaluated?.member })
    })
}

/// The labels of a column, if each is one character.
fn letters(column: &Column) -> Option<Vec<Value>> {
    let letter = |label: &String| if let [byte] = label.as_bytes() { Some((*byte).into()) } else { None };
    column.labels.iter().map(letter).collect::<Option<_>>().filter(|_| column.kind == Kind::Label)
}

fn value(pool: &mut Pool, cell: Cell) -> Option<Value> {
    if cell.ty.item().is_none() {
        return narrow(cell.words[0]);
    }
    let items: Vec<Value> = cell.items().map(|item| value(pool, item)).collect::<Option<_>>()?;
    Some(pool.intern(&items))
}

/// The columns of one side, unless a number is too wide.
fn columns<'a>(pool: &mut Pool, side: &Side, rows: impl Iterator<Item = &'a [I256]>) -> Option<Vec<Goal>> {
    let mut all: Vec<Goal> = side.value_types().map(|ty| Goal { ty, wanted: Vec::new(), tolerance: 0 }).collect();
    for words in rows {
        for ((goal, cell), column) in all.iter_mut().zip(side.cells(&side.counted(words))).zip(&side.columns) {
            let largest = cell.words.iter().map(|word| column.real(*word).abs()).fold(0.0, f64::max);
            goal.tolerance = goal.tolerance.max((column.tolerance_at(largest) * ONE as f64) as Value);
            goal.wanted.push(value(pool, cell)?);
        }
    }
    Some(all)
}

/// The first cases, as deduction reads them for a language.
pub(crate) fn examples_of(cases: &Cases, lang: Lang) -> Option<Examples> {
    let (signature, mut pool) = (cases.signature(), Pool::default());
    let rows = |part: fn(&Case) -> &[I256]| cases.rows().iter().take(MAX_CASES).map(part);
    let inputs = columns(&mut pool, &signature.inputs, rows(|case| &case.inputs)).filter(|all| !all.is_empty())?;
    let mut outputs = columns(&mut pool, &signature.outputs, rows(|case| &case.expected))?;
    // Beside a string, such a label may be a character of it, and is solved as one.
    let has_text = inputs.iter().any(|input| input.ty == Type::String);
    for (goal, column) in outputs.iter_mut().zip(&signature.outputs.columns) {
        if let Some(letters) = letters(column).filter(|_| has_text && goal.ty == Type::Integer) {
            goal.ty = Type::Char;
            goal.wanted =
                goal.wanted.iter().map(|label| letters.get(*label as usize).copied()).collect::<Option<_>>()?;
        }
    }
    let inputs = inputs.into_iter().map(|input| (input.ty, input.wanted)).collect();
    Some(Examples { pool, inputs, outputs, has_sequences: lang.0.longest_sequence().is_some() })
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;

    use super::*;
    use crate::ir::sequence::Fold;
    use crate::{EvolveOptions, Interpreter, ReadOptions, Search};

    /// Short lists give their sum, and long ones what no rule does.
    fn search(generations: u64) -> Search {
        let row = |row: u8| {
            let random = alloy_primitives::keccak256([row]);
            let xs: Vec<u32> = random[1..2 + usize::from(random[0] % 10)].iter().map(|byte| (*byte).into()).collect();
            let y = if xs.len() < 7 { xs.iter().sum() } else { u32::from(random[31]) };
            format!("{{\"xs\": {xs:?}, \"y\": {y}}}\n")
        };
        let cases = Cases::parse((0..80).map(row).collect::<String>(), &ReadOptions::default()).unwrap().0;
        let mut options = EvolveOptions::default();
        options.budget.generations = Some(generations);
        Search::new(&Interpreter::new(Lang::with_sequences()).unwrap(), &cases, &options).unwrap()
    }

    #[test]
    fn every_other_island_goes_on_from_a_sketch() {
        let mut search = search(2);
        search.run(|_| ControlFlow::Continue(()));
        let sketch = search.state.inference.sketch.unwrap();
        assert!(sketch.misses < 40, "{}", sketch.misses);
        let has_it = search.state.islands.iter().map(|it| it.population.iter().any(|one| one.genome == sketch.genome));
        assert_eq!(has_it.skip(1).collect::<Vec<_>>(), [true, false, true]);
    }

    #[test]
    fn a_long_loop_raises_the_step_limit_unless_that_was_chosen() {
        let row = |n: u32| {
            let start = 1000 + 7919 * n % 5003;
            format!("{n},{start},{}\n", (0..n).fold(start, |size, _| size + size.isqrt()))
        };
        let table = "n,start,size\n".to_owned() + &(0..200).map(row).collect::<String>();
        let cases = Cases::parse(table, &ReadOptions::default()).unwrap().0;
        let push3 = Interpreter::new(Lang::default()).unwrap();
        let mut options = EvolveOptions::default();
        options.method.engines = vec![Engine::Deduction];
        options.budget.generations = Some(5);
        let mut search = Search::new(&push3, &cases, &options).unwrap();
        search.run(|_| ControlFlow::Continue(()));
        let best = search.finish().unwrap().best;
        assert_eq!((best.error, best.program.steps), (0.0, 10_000));

        let folder = tempfile::tempdir().unwrap();
        search.save(folder.path().join("saved")).unwrap();
        let resumed = Search::resume(&push3, &cases, &options, folder.path().join("saved")).unwrap();
        assert_eq!(resumed.finish().unwrap().best, best);

        options.steps = Some(1_000);
        assert!(push3.evolve(&cases, &options).is_err());
    }

    #[test]
    fn a_solution_that_misses_a_case_is_kept_as_a_near_fit() {
        let mut task = search(1).task;
        let total = Fold::Sum.over(Phrase::variable(Type::Integers, 0), 1, Phrase::variable(Type::Integer, 1));
        let solution = Deduced { terms: vec![total], is_whole: true };
        let (member, _) = Inference::default().with_enough_steps(&mut task, &solution);
        assert!((1..task.rows()).contains(&member.unwrap().misses));
    }

    #[test]
    fn evolution_keeps_its_turn_while_it_gains() {
        let (task, inference) = (search(1).task, Inference { levels: 3, turn: 10, ..Inference::default() });
        let is_due = |generation, improved| inference.is_due(&task, generation, improved);
        assert_eq!([is_due(69, 10), is_due(70, 10), is_due(70, 60), is_due(90, 60)], [false, true, false, true]);
        assert_eq!([is_due(249, 249), is_due(250, 250)], [false, true]);
    }
}
