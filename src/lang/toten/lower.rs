//! Toten. The accumulator points at a known variable in each block, so an instruction that is
//! reached with two accumulators becomes two blocks.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::ir::graph::{Block, Exit, structure};
use crate::ir::{Effect, Expr, Extent, Function, Op, Range, Stmt, Var, Variable, increase, number, when};
use crate::lang::lower::{Clock, Emitted, MAX_BLOCKS, Reason, ranged, set_element, too_large, typed};
use crate::lang::machine::Config;
use crate::lang::toten::code::{Instruction, Op as Toten, Operand, decode, targets};
use crate::{Program, Shape, Side};

/// What `print` does.
enum Printer {
    Row { array: usize, count: Var, finish: Stmt, width: usize },
    List(Emitted),
    Sequence(Emitted),
}

impl Printer {
    fn new(function: &mut Function, outputs: &Side) -> Self {
        match outputs.shape {
            Shape::Row | Shape::Mixed => {
                let width = outputs.columns.len();
                let array = function.array("printed", Extent::Fixed(width));
                let count = function.variable(ranged("count", Range::between(0, width as i128)).shaping());
                let output =
                    |(index, column): (usize, &crate::Column)| typed(Op::Load(array).of([number(index)]), column.kind);
                let finish = Stmt::Do(Effect::Return, outputs.columns.iter().enumerate().map(output).collect());
                Self::Row { array, count, finish, width }
            }
            Shape::List => Self::List(Emitted::new(function, outputs)),
            Shape::Sequence => Self::Sequence(Emitted::new(function, outputs)),
        }
    }

    fn print(&self, value: Expr) -> Vec<Stmt> {
        match self {
            Self::Row { array, count, finish, width } => vec![
                Effect::Store(*array).of([Expr::Var(*count), value]),
                when(Expr::Var(*count).equals(number(width - 1)), vec![finish.clone()]),
                increase(*count, 1),
            ],
            Self::List(list) => list.push(value),
            Self::Sequence(list) => {
                let enough = when(Expr::Var(list.count).equals(Op::Terms.of([])), vec![list.finish()]);
                [list.push(value), vec![enough]].concat()
            }
        }
    }

    /// Ends a run that has not printed all that was asked for.
    fn stop(&self) -> Stmt {
        match self {
            Self::Row { .. } => Effect::Missing.of([]),
            Self::List(list) | Self::Sequence(list) => list.finish(),
        }
    }
}

pub(super) fn lower(program: &Program, config: &Config) -> Result<Function, Reason> {
    let code: Vec<Instruction> = decode(&program.code).collect();
    let jumps: Vec<Option<usize>> = targets(&code).collect();
    let mut function = Function::default();
    let named = code.iter().filter(|line| line.op.operand() == Operand::Variable).map(|line| line.operand);
    let mut variables = BTreeMap::new();
    for number in named.chain([0]) {
        variables.entry(number).or_insert_with(|| function.variable(Variable { range: Range::INT32, ..Variable::ANY }));
    }
    let start = fill(&mut function, &variables, &program.signature.inputs);
    let printer = Printer::new(&mut function, &program.signature.outputs);
    let clock = Clock::new(&mut function, config, vec![printer.stop()]);

    // A place is an instruction and the variable that the accumulator points at.
    let (mut places, mut known) = (vec![(0, variables[&0])], FxHashMap::default());
    let mut blocks = Vec::new();
    known.insert(places[0], 0);
    while let Some(&(at, accumulator)) = places.get(blocks.len()) {
        if places.len() > MAX_BLOCKS {
            return Err(too_large());
        }
        let Some(&line) = code.get(at).filter(|line| line.op != Toten::Stop) else {
            blocks.push(Block { body: clock.finish.clone(), exit: Exit::End });
            continue;
        };
        let operand = variables.get(&line.operand).copied().unwrap_or(accumulator);
        let mut go = |at: usize| {
            let place = (at, if line.op == Toten::Mark { operand } else { accumulator });
            *known.entry(place).or_insert_with(|| {
                places.push(place);
                places.len() - 1
            })
        };
        let exit = match line.op {
            Toten::If => Exit::Branch(Expr::Var(operand).nonzero(), go(at + 1), go(at + 2)),
            Toten::Ifnot => Exit::Branch(Expr::Var(operand).equals(number(0)), go(at + 1), go(at + 2)),
            _ => Exit::Goto(go(jumps[at].unwrap_or(at + 1))),
        };
        let effect = match line.op {
            Toten::Print => [vec![clock.check()], printer.print(Expr::Var(operand))].concat(),
            Toten::Up if jumps[at].is_some() => vec![clock.check()],
            _ => arithmetic(line, accumulator, operand).into_iter().collect(),
        };
        blocks.push(Block { body: [vec![clock.tick()], effect].concat(), exit });
    }
    function.body = [start, structure(&blocks, &mut function)].concat();
    Ok(function)
}

/// Puts the inputs into the variables that the program names.
fn fill(function: &mut Function, variables: &BTreeMap<u32, Var>, inputs: &Side) -> Vec<Stmt> {
    let (list, word) = (function.array("inputs", Extent::Inputs), function.variable(Variable::ANY));
    let fill = |(&index, &var): (&u32, &Var)| {
        let set = |value| Stmt::Set(var, Op::Wrap32.of([value]));
        if inputs.shape == Shape::Row {
            return ((index as usize) < inputs.columns.len()).then(|| set(Op::Input(index as usize).of([])));
        }
        let mut load = set_element(word, Op::Load(list).of([number(index)]), number(index), inputs.columns[0].kind);
        load.push(set(Expr::Var(word)));
        Some(when(number(index).below(Op::Length(list).of([])), load))
    };
    variables.iter().filter_map(fill).collect()
}

fn arithmetic(line: Instruction, accumulator: Var, operand: Var) -> Option<Stmt> {
    let wrapped = |op: Op| Stmt::Set(accumulator, Op::Wrap32.of([op.of([Expr::Var(accumulator), Expr::Var(operand)])]));
    let divided =
        |op: Op| Stmt::If(Expr::Var(operand).nonzero(), vec![wrapped(op)], vec![Stmt::Set(accumulator, number(0))]);
    let moved = |by| Stmt::Set(operand, Op::Wrap32.of([Expr::Var(operand).plus(by)]));
    Some(match line.op {
        Toten::Zero => Stmt::Set(operand, number(0)),
        Toten::Setc => Stmt::Set(accumulator, number(line.operand as i32)),
        Toten::Setv => Stmt::Set(accumulator, Expr::Var(operand)),
        Toten::Add => wrapped(Op::Add),
        Toten::Sub => wrapped(Op::Sub),
        Toten::Mul => wrapped(Op::Mul),
        Toten::Div => divided(Op::Div),
        Toten::Mod => divided(Op::Rem),
        Toten::Inc => moved(1),
        Toten::Dec => moved(-1),
        _ => return None,
    })
}
