//! Other ways to write one formula. Its constants are often plain in only one of them: `exp(6.3 - x)`
//! is `544.57191 exp(-x)`.

use super::formula::{Base, Factor, Function, Sum, Summand, fixed, free};

/// Each is rounded in full, so more would take long.
const MAX_SPELLINGS: usize = 16;

/// The formula first, and then what one rewrite after another makes of it.
pub(super) fn spellings(formula: &Sum) -> Vec<Sum> {
    let (mut all, mut next) = (vec![formula.clone()], 0);
    while let Some(known) = all.get(next).filter(|_| all.len() < MAX_SPELLINGS).cloned() {
        for (index, term) in known.terms().into_iter().enumerate().filter(|(_, term)| term.coefficient.free) {
            for rewritten in (0..term.factors.len()).flat_map(|at| rewrites(term, at)) {
                let mut spelling = known.clone();
                spelling.edit_term(index, |term| *term = rewritten);
                all.extend(all.iter().all(|other| pattern(other) != pattern(&spelling)).then_some(spelling));
            }
        }
        next += 1;
    }
    all
}

/// Its shape, and which coefficients are free.
fn pattern(formula: &Sum) -> (u64, Vec<bool>) {
    (formula.shape(), formula.terms().iter().map(|term| term.coefficient.free).collect())
}

/// The ways to trade a term's coefficient against the constants in one of its factors.
fn rewrites(term: &Summand, at: usize) -> Vec<Summand> {
    let Factor { base: Base::Call(function, argument), exponent } = &term.factors[at] else { return Vec::new() };
    let coefficient = term.coefficient.value;
    let with = |coefficient, argument: Sum| {
        let mut term = Summand { coefficient, ..term.clone() };
        term.factors[at].base = Base::Call(*function, argument);
        term
    };
    match function {
        Function::Group | Function::Ramp => {
            let pivots = (0..argument.0.len()).filter(|pivot| argument.0[*pivot].coefficient.free);
            let divided = pivots.map(|pivot| {
                let mut argument = argument.clone();
                let size = argument.normalise(pivot);
                with(free(coefficient * libm::pow(size, exponent.value)), argument)
            });
            divided.collect()
        }
        Function::Exp => {
            let offset = Sum([&argument.0[..], &[Summand::number(free(libm::log(coefficient.abs())))]].concat());
            let squared =
                complete_square(argument).map(|(square, rest)| with(free(coefficient * libm::exp(rest)), square));
            squared.into_iter().chain([with(fixed(coefficient.signum()), offset)]).collect()
        }
        Function::Ln | Function::Sin | Function::Cos => Vec::new(),
    }
}

/// `a x² + b x` as `a (x + c)²` and a rest.
fn complete_square(sum: &Sum) -> Option<(Sum, f64)> {
    let power =
        |wanted: f64| sum.0.iter().find(|term| matches!(&term.factors[..], [only] if only.exponent == fixed(wanted)));
    let (square, line) = (power(2.0)?, power(1.0)?);
    (sum.0.len() == 2 && square.factors[0].base == line.factors[0].base).then(|| {
        let (a, c) = (square.coefficient.value, line.coefficient.value / square.coefficient.value / 2.0);
        let shifted = Sum::of([Summand::new(fixed(1.0), line.factors.clone()), Summand::number(free(c))]);
        (Sum::of([Summand::new(free(a), [Factor::call(Function::Group, shifted, fixed(2.0))])]), -a * c * c)
    })
}
