//! Raising, lowering and specializing give an expression back, and the program computes it.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::*;
use crate::ir::specialize::{Mode, specialize};
use crate::ir::{Effect, Function, Range, Stmt, Variable, number};
use crate::lang::genome::{Prng, prng};
use crate::{Kind, Lang, Program, Side};

const INPUTS: [Kind; 4] = [Kind::Integer, Kind::Integer, Kind::Decimal, Kind::Boolean];
const RANGES: [Range; 4] =
    [Range::between(-1000, 1000), Range::between(1, 1 << 40), Range::between(-9, 1 << 70), Range::TRUTH];

fn input(index: usize) -> Expr {
    Op::Input(index).of([])
}

fn program(outputs: &[Expr], kinds: &[Kind]) -> Program {
    let signature = Signature::new(Side::numbered(INPUTS), Side::numbered(kinds.iter().copied()));
    Program { signature: signature.clone(), ..Program::new(Lang::default(), raise(&[], outputs, &signature).unwrap()) }
}

fn specialized(program: &Program) -> Function {
    let lowered = program.lang.0.lower(program, &program.config(0).unwrap()).unwrap();
    specialize(&lowered.exact, &RANGES, Mode::Exact, 0).unwrap()
}

/// The outputs of a function without loops, each as one expression.
fn expanded(block: &[Stmt], known: &mut FxHashMap<usize, Expr>) -> Vec<Expr> {
    for (at, stmt) in block.iter().enumerate() {
        let values: Vec<Expr> =
            stmt.operands().iter().map(|value| value.substitute(&mut |var| known.get(&var).cloned())).collect();
        match stmt {
            Stmt::Set(..) | Stmt::Move(_) => known.extend(stmt.targets().into_iter().zip(values)),
            Stmt::Do(Effect::Return, _) => return values,
            Stmt::If(_, yes, no) if stmt.does(Effect::leaves) => {
                let [yes, no] = [yes, no].map(|arm| expanded(&[arm, &block[at + 1..]].concat(), &mut known.clone()));
                return yes.into_iter().zip(no).map(|(yes, no)| Expr::select(values[0].clone(), yes, no)).collect();
            }
            Stmt::If(_, yes, no) => {
                let [yes, no] = [yes, no].map(|arm| {
                    let mut inner = known.clone();
                    expanded(arm, &mut inner);
                    inner
                });
                for (var, first) in yes {
                    known
                        .extend(no.get(&var).map(|other| (var, Expr::select(values[0].clone(), first, other.clone()))));
                }
            }
            Stmt::Do(..) | Stmt::Loop(_) => panic!("left over: {stmt:?}"),
        }
    }
    Vec::new()
}

/// Writes an expression as statements, with a branch for each `Select`.
fn written(expr: &Expr, function: &mut Function, out: &mut Vec<Stmt>) -> Expr {
    let Expr::Apply(op, operands) = expr else { return expr.clone() };
    let var = function.variable(Variable::ANY);
    if *op == Op::Select {
        let condition = written(&operands[0], function, out);
        let [yes, no] = [1, 2].map(|arm| {
            let mut body = Vec::new();
            let value = written(&operands[arm], function, &mut body);
            [body, vec![Stmt::Set(var, value)]].concat()
        });
        out.push(Stmt::If(condition, yes, no));
    } else {
        let operands = operands.iter().map(|operand| written(operand, function, out)).collect();
        out.push(Stmt::Set(var, Expr::Apply(*op, operands)));
    }
    Expr::Var(var)
}

/// What the specializer makes of the expressions without a program in between.
fn directly(outputs: &[Expr]) -> Vec<Expr> {
    let (mut function, mut body) = (Function::default(), Vec::new());
    let values = outputs.iter().map(|output| written(output, &mut function, &mut body)).collect();
    function.body = [body, vec![Stmt::Do(Effect::Return, values)]].concat();
    expanded(&specialize(&function, &RANGES, Mode::Exact, 0).unwrap().body, &mut FxHashMap::default())
}

fn value(expr: &Expr, inputs: &[I256]) -> I256 {
    match expr {
        Expr::Apply(Op::Input(index), _) => inputs[*index],
        Expr::Apply(op, operands) => {
            op.value(&operands.iter().map(|it| value(it, inputs)).collect::<Vec<_>>()).unwrap()
        }
        Expr::Const(_) | Expr::Var(_) => expr.constant().unwrap(),
    }
}

/// A number and a condition that often share parts, and whose guards their ranges decide.
fn random_outputs(rng: &mut Prng, selects: bool) -> [Expr; 2] {
    use Op::{
        Abs, Add, BitAnd, BitOr, BitXor, Div, DivUp, IntegerSqrt, Log2, Max, Min, Mod, Mul, Pow, Rem, Shl, Shr, Sub,
    };
    let (mut numbers, mut truths) =
        (vec![input(0), input(1), input(2), number(3), number(1_i64 << 40)], vec![input(3)]);
    for _ in 0..rng.random_range(1..9) {
        let [a, b] = [(); 2].map(|()| numbers.choose(rng).unwrap().clone());
        let [p, q] = [(); 2].map(|()| truths.choose(rng).unwrap().clone());
        let positive = BitAnd.of([b.clone(), number(255)]).plus(1);
        match rng.random_range(0..9) {
            0..3 => {
                numbers
                    .push([Add, Sub, Mul, Min, Max, Shl, Shr, BitAnd, BitOr, BitXor].choose(rng).unwrap().of([a, b]));
            }
            3 => numbers.push([Div, DivUp, Mod, Rem, Pow].choose(rng).unwrap().of([a, positive])),
            4 => numbers.extend([Op::MulDiv.of([input(2), input(1), positive.clone()]), Abs.of([a])]),
            5 => numbers.extend([[Log2, IntegerSqrt].choose(rng).unwrap().of([positive]), p]),
            6 => truths.push([Op::Less, Op::Equal].choose(rng).unwrap().of([a, b])),
            7 => truths.push([Op::And, Op::Or].choose(rng).unwrap().of([p.negated(), q])),
            _ if selects => numbers.push(Op::Select.of([p, a, b])),
            _ => {}
        }
    }
    [numbers, truths].map(|mut made| made.pop().unwrap())
}

/// With the operands of each operation that commutes in one order.
fn ordered(expr: &Expr) -> Expr {
    let Expr::Apply(op, operands) = expr else { return expr.clone() };
    let mut operands: Vec<Expr> = operands.iter().map(ordered).collect();
    if op.commutes() {
        operands.sort_by_cached_key(|operand| format!("{operand:?}"));
    }
    Expr::Apply(*op, operands)
}

#[test]
fn random_expressions_come_back_and_compute_the_same() {
    let mut twin = Lang::default().0.twin();
    for seed in 0..2000 {
        let rng = &mut prng(&[seed]);
        let outputs = random_outputs(rng, seed % 2 == 0);
        let program = program(&outputs, &[*[Kind::Integer, Kind::Decimal].choose(rng).unwrap(), Kind::Boolean]);
        let back = expanded(&specialized(&program).body, &mut FxHashMap::default());
        let [back, expected] = [back, directly(&outputs)].map(|all| all.iter().map(ordered).collect::<Vec<_>>());
        // A shared part is computed ahead of the branches that use it, where less is known about it.
        let hoists = program.text().contains("EXEC.IF") && program.text().contains("DUP");
        assert!(back == expected || hoists, "{}\n{back:?}\n{expected:?}", program.text());

        twin.load(&program.code, &program.config(0).unwrap());
        for _ in 0..5 {
            let inputs =
                RANGES.map(|range| wide(rng.random_range(range.low.as_i64().into()..=range.high.try_into().unwrap())));
            let (mut found, values) = (Vec::new(), |all: &[Expr]| all.iter().map(|it| value(it, &inputs)).collect());
            twin.run(&inputs, &mut found);
            assert_eq!([&found, &values(&back)], [&values(&outputs); 2], "{}", program.text());
        }
    }
}

#[test]
fn a_shared_part_runs_once_and_never_ahead_of_its_guard() {
    let quotient = Op::Div.of([input(1), input(0)]);
    let square = Op::Mul.of([quotient.clone(), quotient]);
    let outputs = [Op::Select.of([number(0).below(input(0)), square, number(7)])];
    let program = program(&outputs, &[Kind::Integer]);
    let arm = "( INPUT.1 INPUT.0 INTEGER./ INTEGER.DUP 1 INTEGER.YANKDUP INTEGER.* INTEGER.SWAP INTEGER.POP )";
    assert_eq!(program.text(), format!("( 0 INPUT.0 INTEGER.< EXEC.IF {arm} 7 )"));
    assert_eq!(expanded(&specialized(&program).body, &mut FxHashMap::default()), outputs);
}

#[test]
fn only_an_instruction_for_words_brings_the_marker() {
    let set = |op: Op| InstructionSet::split(&program(&[op.of([input(0), input(1)])], &[Kind::Label]).code).0;
    assert_eq!([set(Op::Div), set(Op::Shr)], [InstructionSet::Standard, InstructionSet::WithWords]);
    assert_eq!(raise(&[], &[Op::Draw.of([input(2)])], &program(&[input(0)], &[Kind::Integer]).signature), None);
}
