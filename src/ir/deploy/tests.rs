use rand::RngExt;
use rand::seq::IndexedRandom;

use super::*;
use crate::ir::number::{ONE, wide};
use crate::ir::{increase, number, when};
use crate::lang::genome::{Prng, prng};

fn input(index: usize) -> Expr {
    Op::Input(index).of([])
}

fn domain(ends: &[(i128, i128)]) -> Vec<Bounds> {
    ends.iter().map(|(low, high)| Bounds::new(Range::between(*low, *high))).collect()
}

fn returning(value: Expr) -> Function {
    Function { body: vec![Effect::Return.of([value])], ..Function::default() }
}

fn is_natural(value: &Expr, ends: &[(i128, i128)]) -> bool {
    !Deployed::of_expr(value, domain(ends)).unwrap().results[0].low.is_negative()
}

#[test]
fn a_share_of_a_value_leaves_a_natural_rest() {
    let rest = |whole: i128| Op::Sub.of([input(0), Op::Div.of([Op::Mul.of([input(0), input(1)]), number(whole)])]);
    assert!(is_natural(&rest(10_000), &[(0, ONE), (0, 10_000)]));
    assert!(!is_natural(&rest(9_999), &[(0, ONE), (0, 10_000)]));

    let pool = Op::Div.of([Op::Mul.of([input(0), input(1)]), Op::Add.of([input(1), input(2)])]);
    assert!(is_natural(&Op::Sub.of([input(0), pool]), &[(0, ONE), (1, ONE), (0, ONE)]));
}

#[test]
fn a_branch_orders_what_it_compares() {
    let gap = |a, b| Op::Select.of([input(0).below(input(1)), Op::Sub.of([input(a), input(b)]), number(7)]);
    assert!(is_natural(&gap(1, 0), &[(-ONE, ONE); 2]) && !is_natural(&gap(0, 1), &[(-ONE, ONE); 2]));
}

#[test]
fn a_bound_on_a_counter_bounds_the_product_of_its_loop() {
    let mut factorial = Function::default();
    let [product, counter] = [(); 2].map(|()| factorial.variable(Variable::ANY));
    let round = vec![
        when(Expr::Var(counter).below(input(0)).negated(), vec![Effect::Break.of([])]),
        increase(counter, 1),
        Stmt::Set(product, Op::Mul.of([Expr::Var(product), Expr::Var(counter)])),
        Effect::Continue.of([]),
    ];
    factorial.body = vec![Stmt::Set(product, number(1)), Stmt::Loop(round), Effect::Return.of([Expr::Var(product)])];
    let wraps = |most| Deployed::new(&factorial, domain(&[(0, most)])).unwrap().wraps;
    assert!(!wraps(56) && wraps(58));
}

#[test]
fn the_widest_domain_has_one_width_and_stops_short_of_hazards() {
    let widest = |body: Vec<Stmt>, ends: &[(i128, i128)]| {
        let fitted: Vec<Range> = domain(ends).into_iter().map(Bounds::range).collect();
        let function = Function { body, ..Function::default() };
        let function = specialize(&function, &vec![Range::NATURAL; ends.len()], Mode::Exact, 0).unwrap();
        widest(&function, &fitted, &(0..ends.len()).collect::<Vec<_>>()).unwrap()
    };
    let quote = vec![
        when(input(2).equals(number(0)), vec![Effect::Revert(Fault::ZeroDivisor).of([])]),
        Effect::Return.of([Op::Div.of([Op::Mul.of([input(0), input(1)]), input(2)])]),
    ];
    let (half, divisor) = (Range::between(0, i128::MAX), Range { low: I256::ONE, high: I256::ONE << 127 });
    assert_eq!(widest(quote, &[(1000, ONE); 3]), [half, half, divisor]);

    let net = returning(Op::Mul.of([input(0), Op::Sub.of([number(10_000), input(1)])]));
    assert_eq!(widest(net.body, &[(5, ONE), (30, 9_990)])[1], Range::between(0, 10_000));
}

fn random_expr(depth: usize, rng: &mut Prng) -> Expr {
    use Op::*;
    let constants = [0, 1, 2, -3, 7, 16, 64, 100, 1 << 20, ONE, ONE / 4];
    if depth == 0 || rng.random_ratio(1, 6) {
        return if rng.random_ratio(2, 3) {
            input(rng.random_range(0..2))
        } else {
            number(*constants.choose(rng).unwrap())
        };
    }
    let ops = [Add, Sub, Sub, Sub, Mul, Mul, Div, Div, DivUp, MulDiv, Rem, Mod, Min, Max, Shr, Shl, DecimalMul, Select];
    let op = *ops.choose(rng).unwrap();
    let mut operands: Vec<Expr> = (0..op.arity()).map(|_| random_expr(depth - 1, rng)).collect();
    if op == Select {
        operands[0] = operands[0].clone().below(random_expr(depth - 1, rng));
    }
    Expr::Apply(op, operands)
}

/// `None` where some operation has no value.
fn value(expr: &Expr, inputs: &[I256]) -> Option<I256> {
    match expr {
        Expr::Apply(Op::Input(index), _) => Some(inputs[*index]),
        Expr::Apply(op, parts) => op.value(&parts.iter().map(|part| value(part, inputs)).collect::<Option<Vec<_>>>()?),
        Expr::Const(_) | Expr::Var(_) => expr.constant(),
    }
}

#[test]
fn random_expressions_keep_their_values_within_their_ranges() {
    let (mut rng, mut compared) = (prng(&[3]), 0);
    for _ in 0..30_000 {
        let expr = random_expr(rng.random_range(1..5), &mut rng);
        let ends = [(); 2].map(|()| *[(0, 9), (1, 100), (0, ONE), (-50, 50), (64, 70)].choose(&mut rng).unwrap());
        let deployed = Deployed::of_expr(&expr, domain(&ends)).unwrap();
        for _ in 0..6 {
            let inputs =
                ends.map(|(low, high)| wide([low, high, rng.random_range(low..=high)][rng.random_range(0..3)]));
            let Some(expected) = value(&expr, &inputs) else { continue };
            assert_eq!(deployed.run(&inputs), Ending::Outputs(vec![expected]), "{expr:?} of {inputs:?} in {ends:?}");
            assert!(Range::just(expected).within(deployed.results[0]), "{expr:?} of {inputs:?} in {ends:?}");
            compared += 1;
        }
    }
    assert!(compared > 50_000);
}
