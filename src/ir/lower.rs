//! From the typed form to words. A proof that bytecode computes a typed function trusts this.
//!
//! An operation is right wherever it has a value. Elsewhere a guard has ruled it out, and its word means nothing.

use alloy_primitives::I256;

use super::fixed::{COS, EXP, EXP_MIN, LN, LN_2, LOG2_E, SIN, TURN};
use super::number::{ONE, wide};
use super::words::Words;
use super::words::opcode::Opcode;
use super::words::pattern::Pattern;
use super::words::term::{Function as OnWords, Term, Terms};
use super::{Effect, Expr, Function, Op, Stmt};

/// Each arm of a branch that may leave gets its own copy of what follows, so a function is given up after so many statements.
const MAX_STATEMENTS: usize = 50_000;
const SIZE: &str = "(xor (add a (sar 255 a)) (sar 255 a))";

/// `None` for a function with a loop, an array or a random draw, and for one that never returns.
pub(crate) fn lower(function: &Function) -> Option<Words> {
    let mut lowering = Lowering { terms: Terms::default(), statements: 0 };
    let exit = lowering.run(&function.body.iter().collect::<Vec<_>>(), vec![Term::ZERO; function.variables.len()])?;
    Some(Words { function: OnWords { reverts: exit.reverts, results: exit.results? }, terms: lowering.terms })
}

/// How some statements end.
struct Exit {
    reverts: Term,
    /// `None` if they always revert.
    results: Option<Vec<Term>>,
}

struct Lowering {
    terms: Terms,
    statements: usize,
}

impl Lowering {
    fn run(&mut self, statements: &[&Stmt], mut variables: Vec<Term>) -> Option<Exit> {
        for (index, stmt) in statements.iter().enumerate() {
            match stmt {
                Stmt::Do(Effect::Return, results) => {
                    return Some(Exit { reverts: Term::ZERO, results: Some(self.values(results, &variables)?) });
                }
                Stmt::Do(Effect::Revert(_) | Effect::Missing, _) => {
                    return Some(Exit { reverts: Term::ONE, results: None });
                }
                Stmt::If(test, yes, no) if stmt.does(Effect::leaves) => {
                    let test = self.value(test, &variables)?;
                    let [yes, no] = [yes, no].map(|arm| {
                        let rest: Vec<&Stmt> = arm.iter().chain(statements[index + 1..].iter().copied()).collect();
                        self.run(&rest, variables.clone())
                    });
                    return Some(self.joined(test, yes?, no?));
                }
                _ => self.assign(stmt, &mut variables)?,
            }
        }
        None
    }

    fn joined(&mut self, test: Term, yes: Exit, no: Exit) -> Exit {
        let reverts = match (yes.reverts, no.reverts) {
            (Term::ONE, other) => self.terms.any([test, other]),
            (yes, no) => self.terms.apply(Opcode::Select, &[test, yes, no]),
        };
        let results = match (yes.results, no.results) {
            (Some(yes), Some(no)) => Some(self.selected(test, &yes, &no)),
            (yes, no) => yes.or(no),
        };
        Exit { reverts, results }
    }

    fn selected(&mut self, test: Term, yes: &[Term], no: &[Term]) -> Vec<Term> {
        yes.iter().zip(no).map(|(yes, no)| self.terms.apply(Opcode::Select, &[test, *yes, *no])).collect()
    }

    /// Runs a statement that does not leave.
    fn assign(&mut self, stmt: &Stmt, variables: &mut Vec<Term>) -> Option<()> {
        self.statements += 1;
        let values = self.values(stmt.operands(), variables).filter(|_| self.statements < MAX_STATEMENTS)?;
        match stmt {
            Stmt::Set(..) | Stmt::Move(_) => {
                stmt.targets().into_iter().zip(values).for_each(|(var, value)| variables[var] = value);
            }
            Stmt::If(_, yes, no) => {
                let [yes, no] = [yes, no].map(|arm| {
                    let mut own = variables.clone();
                    arm.iter().try_for_each(|stmt| self.assign(stmt, &mut own)).map(|()| own)
                });
                *variables = self.selected(values[0], &yes?, &no?);
            }
            Stmt::Do(..) | Stmt::Loop(_) => return None,
        }
        Some(())
    }

    fn values<'a>(&mut self, exprs: impl IntoIterator<Item = &'a Expr>, variables: &[Term]) -> Option<Vec<Term>> {
        exprs.into_iter().map(|expr| self.value(expr, variables)).collect()
    }

    fn value(&mut self, expr: &Expr, variables: &[Term]) -> Option<Term> {
        match expr {
            Expr::Const(value) => Some(self.constant(*value)),
            Expr::Var(var) => Some(variables[*var]),
            Expr::Apply(op, operands) => {
                let mut operands = self.values(operands, variables)?;
                operands.resize(3, Term::ZERO);
                self.operation(*op, [operands[0], operands[1], operands[2]])
            }
        }
    }

    fn constant(&mut self, value: I256) -> Term {
        self.terms.word(value.into_raw())
    }

    /// A pattern with these operands. `j` is the decimal 1.
    fn of(&mut self, pattern: &str, operands: &[Term]) -> Term {
        let mut holes = operands.to_vec();
        holes.resize(usize::from(b'j' - b'a'), Term::ZERO);
        holes.push(self.constant(wide(ONE)));
        Pattern::new(pattern).of(&mut self.terms, &holes)
    }

    fn operation(&mut self, op: Op, operands @ [a, _, _]: [Term; 3]) -> Option<Term> {
        let pattern = match op {
            Op::Terms | Op::Length(_) | Op::Load(_) | Op::Draw | Op::MulDivFits => return None,
            Op::Input(index) => return Some(self.terms.input(index)),
            Op::MulDiv => return Some(self.mul_div(operands)),
            Op::Sin | Op::Cos => return Some(self.wave(op, a)),
            Op::Exp => return Some(self.exp(a)),
            Op::Ln => return Some(self.ln(a)),
            Op::Add => "(add a b)",
            Op::Sub => "(sub a b)",
            Op::Mul => "(mul a b)",
            Op::Abs => SIZE,
            Op::Pow => "(exp a b)",
            Op::Div => "(sdiv a b)",
            Op::DivUp => "(add (sdiv a b) (lt (shr 255 (xor a b)) (test (smod a b))))",
            Op::Rem => "(smod a b)",
            Op::Mod => "(add (smod a b) (mul b (and (test (smod a b)) (slt (xor a b) 0))))",
            Op::Min => "(if (slt a b) a b)",
            Op::Max => "(if (slt b a) a b)",
            Op::Wrap32 => "(signextend 3 a)",
            Op::IntegerSqrt => "(sqrt a)",
            Op::Shl => "(shl b a)",
            Op::Shr => "(sar b a)",
            Op::BitAnd | Op::And => "(and a b)",
            Op::BitOr | Op::Or => "(or a b)",
            Op::BitXor => "(xor a b)",
            Op::Log2 => "(sub 255 (clz a))",
            Op::ToDecimal => "(mul a j)",
            Op::DecimalMul => "(sdiv (mul a b) j)",
            Op::DecimalDiv => "(sdiv (mul a j) b)",
            Op::Truncate => "(sdiv a j)",
            Op::Round => "(add (sdiv a j) (sdiv (smod a j) (div j 2)))",
            Op::Sqrt => "(if (shr 195 a) (mul (sqrt a) (sqrt j)) (sqrt (mul a j)))",
            Op::Less => "(slt a b)",
            Op::Equal => "(eq a b)",
            Op::Not => "(iszero a)",
            Op::AddFits => "(eq (slt b 0) (slt (add a b) a))",
            Op::SubFits => "(eq (slt 0 b) (slt (sub a b) a))",
            Op::MulFits => "(or (iszero a) (lt (and (eq a -1) (eq b (shl 255 1))) (eq (sdiv (mul a b) a) b)))",
            Op::Likely | Op::Natural => "a",
            Op::Select => "(if a b c)",
        };
        Some(self.of(pattern, &operands))
    }

    /// The product less its remainder divides exactly, and so by an inverse modulo 2^256. `Helpers.sol` explains each step.
    fn mul_div(&mut self, signed: [Term; 3]) -> Term {
        let sizes = signed.map(|operand| self.of(SIZE, &[operand]));
        let twos = self.of("(and c (sub 0 c))", &sizes);
        let odd = self.of("(div a b)", &[sizes[2], twos]);
        let upper = self.of("(sub (sub (mulmod a b -1) (mul a b)) (lt (mulmod a b -1) (mul a b)))", &sizes);
        let halved = self.of(
            "(or (div (sub (mul a b) (mulmod a b c)) e) (mul (sub d (lt (mul a b) (mulmod a b c))) (add (div -1 e) 1)))",
            &[&sizes[..], &[upper, twos]].concat(),
        );
        let guess = self.of("(xor (mul a 3) 2)", &[odd]);
        let inverse = (0..6).fold(guess, |inverse, _| self.of("(mul a (sub 2 (mul b a)))", &[inverse, odd]));
        self.of("(mul (mul d e) (or (sar 255 (xor (xor a b) c)) 1))", &[&signed[..], &[halved, inverse]].concat())
    }

    /// Horner's rule in Q62. This and what follows are as in `fixed`.
    fn series(&mut self, coefficients: &[i64], z: Term) -> Term {
        coefficients.iter().fold(Term::ZERO, |sum, coefficient| {
            let coefficient = self.constant(wide((*coefficient).into()));
            self.of("(add (sar 62 (mul a b)) c)", &[sum, z, coefficient])
        })
    }

    fn decimal(&mut self, q62: Term) -> Term {
        self.of("(sar 62 (add (mul a j) (shl 61 1)))", &[q62])
    }

    fn wave(&mut self, op: Op, angle: Term) -> Term {
        let turn = self.terms.word(TURN);
        let phase = self.of("(mul a b)", &[angle, turn]);
        let rest = self.of("(sar 193 (shl 1 a))", &[phase]);
        let square = self.of("(sar 62 (mul a a))", &[rest]);
        let even = self.series(if op == Op::Sin { &SIN } else { &COS }, square);
        let value = if op == Op::Sin { self.of("(sar 62 (mul a b))", &[even, rest]) } else { even };
        let value = self.decimal(value);
        self.of("(mul (or 1 (sar 255 (xor a (shl 1 a)))) b)", &[phase, value])
    }

    fn exp(&mut self, x: Term) -> Term {
        let operands = [x, self.constant(wide(EXP_MIN)), self.terms.word(LOG2_E)];
        let exponent = self.of("(sar 128 (mul (if (slt a b) b a) c))", &operands);
        let whole = self.of("(sar 62 (add a (shl 61 1)))", &[exponent]);
        let fraction = self.of("(sub a (shl 62 b))", &[exponent, whole]);
        let power = self.series(&EXP, fraction);
        self.of("(shr (sub 195 b) (shl 133 (mul a j)))", &[power, whole])
    }

    fn ln(&mut self, x: Term) -> Term {
        let bits = self.of("(sub 255 (clz a))", &[x]);
        let mantissa = self.of("(sar 133 (sdiv (shl (sub 254 b) a) j))", &[x, bits]);
        let ratio = self.of("(sdiv (shl 62 (sub a (shl 62 1))) (add a (shl 62 1)))", &[mantissa]);
        let square = self.of("(sar 62 (mul a a))", &[ratio]);
        let operands = [self.series(&LN, square), ratio, bits, self.constant(wide(LN_2))];
        let logarithm = self.of("(add (sar 61 (mul a b)) (mul (sub c 59) d))", &operands);
        self.decimal(logarithm)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::words::tape::Tape;
    use crate::lang::genome::{awkward_word, prng};

    #[test]
    fn each_operation_has_its_value_on_words() {
        let mut rng = prng(&[1]);
        for op in Op::PURE.into_iter().filter(|op| ![Op::Draw, Op::MulDivFits].contains(op)) {
            let inputs = (0..op.arity()).map(|index| Op::Input(index).of([])).collect();
            let body = vec![Effect::Return.of([Expr::Apply(op, inputs)])];
            let Words { terms, function } = lower(&Function { body, ..Function::default() }).unwrap();
            let (mut tape, mut compared) = (Tape::new(&terms, &function.results), 0);
            for _ in 0..5_000 {
                let operands = [(); 3].map(|()| awkward_word(&mut rng));
                let operands =
                    if matches!(op, Op::And | Op::Or) { operands.map(|it| it & I256::ONE) } else { operands };
                if let Some(value) = op.value(&operands) {
                    assert_eq!(
                        I256::from_raw(tape.value(&operands.map(I256::into_raw))),
                        value,
                        "{op:?} of {operands:?}"
                    );
                    compared += 1;
                }
            }
            assert!(compared > 500, "{op:?}");
        }
    }
}
