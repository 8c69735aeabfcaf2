//! GAsm. R and I are arrays, which the specializer turns into variables when P is always known.

use crate::ir::graph::{Block, Exit, structure};
use crate::ir::number::ONE;
use crate::ir::{Effect, Expr, Extent, Function, Op, Range, Stmt, Var, Variable, count_up, increase, number, when};
use crate::lang::gasm::code::{Array, Op as GAsm, SET_SEED, decode};
use crate::lang::gasm::state::registers;
use crate::lang::lower::{Clock, MAX_BLOCKS, Reason, decimal, exp_fits, guarded, ranged, to_decimal, too_large};
use crate::lang::machine::Config;
use crate::{Kind, Program, Shape, Signature};

/// What SplitMix64 adds to its state with each draw.
const GAMMA: i128 = 0x9e37_79b9_7f4a_7c15;

struct Machine {
    a: Var,
    p: Var,
    /// The states of `SET` and `rng`.
    generators: [Var; 2],
    /// R and I, each with its length.
    arrays: [(usize, Expr); 2],
}

fn as_decimal(value: Expr, kind: Kind) -> Expr {
    if kind == Kind::Decimal { value } else { Op::ToDecimal.of([value]) }
}

fn as_output(value: Expr, kind: Kind) -> Expr {
    match kind {
        Kind::Decimal => value,
        Kind::Boolean => value.below(number(ONE / 2)).negated(),
        _ => Op::Round.of([value]),
    }
}

/// Makes I. Returns it with its length, the statements that fill it, and those that return it.
fn input_array(function: &mut Function, Signature { inputs, outputs }: &Signature) -> ((usize, Expr), [Vec<Stmt>; 2]) {
    let (list, index) = (function.array("inputs", Extent::Inputs), function.variable(Variable::counter("i")));
    let fixed = (inputs.shape, outputs.shape) == (Shape::Row, Shape::Row);
    let given = if inputs.shape == Shape::Row { number(inputs.columns.len()) } else { Op::Length(list).of([]) };
    let wanted = match outputs.shape {
        Shape::Row | Shape::Mixed => number(outputs.columns.len()),
        Shape::List => number(0),
        Shape::Sequence => Op::Terms.of([]),
    };
    let length = Op::Max.of([given.clone(), wanted.clone()]);
    let extent = if fixed { Extent::Fixed(inputs.columns.len().max(outputs.columns.len())) } else { Extent::Dynamic };
    let array = function.array("cells", extent);

    // An empty I has one cell that stays 0.
    let mut fill =
        Vec::from_iter((!fixed).then(|| Effect::Allocate(array).of([Op::Max.of([length.clone(), number(1)])])));
    if inputs.shape == Shape::Row {
        for (at, column) in inputs.columns.iter().enumerate() {
            fill.push(Effect::Store(array).of([number(at), as_decimal(Op::Input(at).of([]), column.kind)]));
        }
    } else {
        let (input, kind) = (Op::Load(list).of([Expr::Var(index)]), inputs.columns[0].kind);
        let input = as_decimal(if kind == Kind::Boolean { input.nonzero() } else { input }, kind);
        fill.extend(count_up(index, given, vec![Effect::Store(array).of([Expr::Var(index), input])]));
    }

    let output = |at: Expr, kind| as_output(Op::Load(array).of([at]), kind);
    let finish = if outputs.shape == Shape::Row {
        let values = outputs.columns.iter().enumerate().map(|(at, column)| output(number(at), column.kind));
        vec![Stmt::Do(Effect::Return, values.collect())]
    } else {
        let (count, kind) = (function.variable(Variable::counter("count")), outputs.columns[0].kind);
        let all = vec![Stmt::Set(count, length.clone())];
        let mut finish = vec![Stmt::If(wanted.clone().nonzero(), vec![Stmt::Set(count, wanted)], all)];
        if kind != Kind::Decimal {
            let convert = Effect::Store(array).of([Expr::Var(index), output(Expr::Var(index), kind)]);
            finish.extend(count_up(index, Expr::Var(count), vec![convert]));
        }
        finish.push(Effect::ReturnList(array).of([Expr::Var(count)]));
        finish
    };
    ((array, length), [fill, finish])
}

pub(super) fn lower(program: &Program, config: &Config) -> Result<Function, Reason> {
    let code = decode(&program.code);
    if code.len() > MAX_BLOCKS {
        return Err(too_large());
    }
    let mut function = Function::default();
    let (cells, [mut start, finish]) = input_array(&mut function, &program.signature);
    let registers = registers(config.options);
    let machine = Machine {
        a: function.variable(ranged("a", Range::FULL)),
        p: function.variable(ranged("p", Range::bits(200)).shaping()),
        generators: [(); 2].map(|()| function.variable(ranged("seed", Range::FULL))),
        arrays: [(function.array("registers", Extent::Fixed(registers)), number(registers)), cells],
    };
    start.extend(
        machine.generators.into_iter().zip([SET_SEED, config.seed]).map(|(var, seed)| Stmt::Set(var, number(seed))),
    );
    let clock = Clock::new(&mut function, config, finish);

    // Block n is instruction n. After the end come the tests of the loops.
    let (mut blocks, mut tests) = (Vec::new(), Vec::new());
    let mut open: Vec<(usize, Vec<Stmt>)> = Vec::new();
    for (at, instruction) in code.iter().enumerate() {
        let mut block = Block { body: vec![clock.tick()], exit: Exit::Goto(at + 1) };
        match (instruction.op, instruction.partner) {
            (GAsm::End, Some(opener)) if code[opener].op.is_loop() => {
                let (test, advance) = open.pop().unwrap_or_default();
                block.body.extend([clock.tick(), clock.check()].into_iter().chain(advance));
                block.exit = Exit::Goto(test);
            }
            (op, Some(end)) if op.is_loop() => {
                let counter = function.variable(Variable::counter("i"));
                let point = Vec::from_iter((op == GAsm::For).then_some(Stmt::Set(machine.p, Expr::Var(counter))));
                block.body.push(Stmt::Set(counter, number(0)));
                block.exit = Exit::Goto(code.len() + 1 + tests.len());
                open.push((code.len() + 1 + tests.len(), vec![increase(counter, 1)]));
                tests.push(Block { body: point, exit: Exit::Branch(machine.holds(op), at + 1, end + 1) });
            }
            (op, Some(end)) if op.opens_block() => block.exit = Exit::Branch(machine.holds(op), at + 1, end + 1),
            (op, _) => {
                block.body.extend((op == GAsm::Store(Array::I)).then(|| clock.check()));
                block.body.extend(machine.perform(op));
            }
        }
        blocks.push(block);
    }
    blocks.push(Block { body: clock.finish, exit: Exit::End });
    blocks.extend(tests);
    function.body = [start, structure(&blocks, &mut function)].concat();
    Ok(function)
}

impl Machine {
    fn index(&self, array: Array) -> Expr {
        Op::Mod.of([Expr::Var(self.p), Op::Max.of([self.arrays[array as usize].1.clone(), number(1)])])
    }

    fn cell(&self, array: Array) -> Expr {
        Op::Load(self.arrays[array as usize].0).of([self.index(array)])
    }

    /// The test of a block. That of `FOR` comes right after P is set to its counter.
    fn holds(&self, op: GAsm) -> Expr {
        let (a, p) = (Expr::Var(self.a), Expr::Var(self.p));
        match op {
            GAsm::For => p.below(self.arrays[Array::I as usize].1.clone()),
            GAsm::LoopA => a.below(number(0)).negated(),
            GAsm::IfAtLeast(array) => a.below(self.cell(array)).negated(),
            _ => p.below(number(0)).negated(),
        }
    }

    fn perform(&self, op: GAsm) -> Vec<Stmt> {
        let a = Expr::Var(self.a);
        let (guards, result) = match op {
            GAsm::FromP => to_decimal(Expr::Var(self.p)),
            GAsm::Load(array) => (Vec::new(), self.cell(array)),
            GAsm::Add(array) => decimal(Op::Add, a, self.cell(array)),
            GAsm::Sub(array) => decimal(Op::Sub, a, self.cell(array)),
            GAsm::Mul(array) => decimal(Op::DecimalMul, a, self.cell(array)),
            GAsm::Div(array) => decimal(Op::DecimalDiv, a, self.cell(array)),
            GAsm::Sin(array) => (Vec::new(), Op::Sin.of([self.cell(array)])),
            GAsm::Cos(array) => (Vec::new(), Op::Cos.of([self.cell(array)])),
            GAsm::Exp(array) => (vec![exp_fits(self.cell(array))], Op::Exp.of([self.cell(array)])),
            GAsm::Set | GAsm::Rng => {
                let state = self.generators[usize::from(op == GAsm::Rng)];
                return vec![Stmt::Set(self.a, Op::Draw.of([Expr::Var(state)])), increase(state, GAMMA)];
            }
            GAsm::Store(which) => {
                let (array, length) = &self.arrays[which as usize];
                return vec![when(length.clone().nonzero(), vec![Effect::Store(*array).of([self.index(which), a])])];
            }
            GAsm::ToP => return vec![Stmt::Set(self.p, Op::Truncate.of([a]))],
            GAsm::Inc => return vec![increase(self.p, 1)],
            GAsm::Dec => return vec![increase(self.p, -1)],
            GAsm::Reset => return vec![Stmt::Set(self.p, number(0))],
            _ => return Vec::new(),
        };
        guarded(guards, vec![Stmt::Set(self.a, result)])
    }
}
