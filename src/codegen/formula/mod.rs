//! A program without loops as an infix formula.

mod print;

use rustc_hash::FxHashMap;

use super::fit::Fit;
use crate::ir::specialize::{Mode, specialize};
use crate::ir::tidy::Uses;
use crate::ir::{Effect, Expr, Function, Op, Range, Stmt, Var};
use crate::{Column, Kind, Program, Shape, Signature};
use print::{MAX_PARTS, NONE, Printer};

/// A value that is used twice gets a name if it has more parts than this.
const MAX_REPEATED: usize = 5;
/// The shorter text wins: with branches that meet again, or with so many that each have a copy of what follows.
const FORKS: [usize; 2] = [0, 24];

/// A program's formula on the range of its cases.
pub(crate) fn of(program: &Program, fit: &Fit) -> Option<String> {
    fitted(&program.lang.0.lower(program, &program.config(0).ok()?).ok()?.exact, &program.signature, fit)
}

/// That of a lowered program on the range of its cases.
pub(super) fn fitted(lowered: &Function, signature: &Signature, fit: &Fit) -> Option<String> {
    let columns = signature.inputs.columns.iter().enumerate();
    let ranges: Vec<Range> =
        columns.map(|(index, column)| fit.domain.get(index).copied().unwrap_or(column.range())).collect();
    within(lowered, signature, &ranges)
}

/// The formula of a lowered program for inputs in these ranges, unless it has a loop or is too long to read.
pub(crate) fn within(lowered: &Function, signature: &Signature, ranges: &[Range]) -> Option<String> {
    if (signature.inputs.shape, signature.outputs.shape) != (Shape::Row, Shape::Row) {
        return None;
    }
    // A column that has one value still belongs in the formula.
    let open = |(range, column): (&Range, &Column)| if range.constant().is_some() { column.range() } else { *range };
    let ranges: Vec<Range> = ranges.iter().zip(&signature.inputs.columns).map(open).collect();
    let written = FORKS.into_iter().filter_map(|forks| specialize(lowered, &ranges, Mode::Formula, forks));
    written.filter_map(|function| formula(&function, signature)).min_by_key(String::len)
}

fn formula(function: &Function, signature: &Signature) -> Option<String> {
    let mut builder = Builder {
        uses: Uses::of(function),
        values: FxHashMap::default(),
        named: Vec::new(),
        outputs: signature.outputs.columns.len(),
        budget: 10 * MAX_PARTS,
    };
    let values: Vec<Expr> = builder.results(vec![&function.body])?.into_iter().map(by_branch).collect();
    let mut printer = Printer::new(signature, &builder.named);
    let text = printer.formula(&values)?;
    if !printer.reads_units {
        return Some(text);
    }
    // Integer arithmetic on the words of decimals has a meaning only in their units.
    let mut in_units = signature.clone();
    for column in in_units.inputs.columns.iter_mut().chain(&mut in_units.outputs.columns) {
        column.kind = if column.kind == Kind::Decimal { Kind::Integer } else { column.kind };
    }
    let text =
        Printer::new(&in_units, &builder.named).formula(&values).filter(|_| !function.applies(takes_decimals))?;
    Some(text + ", in units of 1e-18")
}

/// `(c ? a : b) / (c ? d : e)` as `c ? a / d : b / e`. Branches that end in one instruction meet before it.
fn by_branch(expr: Expr) -> Expr {
    let Expr::Apply(op, operands) = expr else { return expr };
    let operands: Vec<Expr> = operands.into_iter().map(by_branch).collect();
    match &operands[..] {
        [Expr::Apply(Op::Select, first), Expr::Apply(Op::Select, second)] if first[0] == second[0] => {
            let [yes, no] = [1, 2].map(|arm| by_branch(op.of([first[arm].clone(), second[arm].clone()])));
            Expr::select(first[0].clone(), yes, no)
        }
        _ => Expr::Apply(op, operands),
    }
}

fn takes_decimals(op: Op) -> bool {
    use Op::{Cos, DecimalDiv, DecimalMul, Draw, Exp, Ln, Round, Sin, Sqrt, ToDecimal, Truncate};
    matches!(op, ToDecimal | Truncate | Round | DecimalMul | DecimalDiv | Sqrt | Sin | Cos | Exp | Ln | Draw)
}

fn reverts(block: &[Stmt]) -> bool {
    matches!(block, [Stmt::Do(Effect::Revert(_), _)])
}

struct Builder {
    uses: Uses,
    values: FxHashMap<Var, Expr>,
    named: Vec<(Var, Expr)>,
    outputs: usize,
    budget: usize,
}

impl Builder {
    fn value(&mut self, expr: &Expr) -> Option<Expr> {
        let value = expr.substitute(&mut |var| self.values.get(&var).cloned());
        self.budget = self.budget.checked_sub(1)?;
        (value.size() <= MAX_PARTS && !value.any(|part| matches!(part, Expr::Apply(Op::Load(_), _)))).then_some(value)
    }

    /// A variable that several paths assign keeps no name, since each path has its own value.
    fn bind(&mut self, var: Var, value: Expr, may_name: bool) {
        if may_name && self.uses.count(var) > 1 && value.size() > MAX_REPEATED {
            let label = NONE - 1 - self.named.len();
            self.named.push((label, value));
            self.values.insert(var, Expr::Var(label));
        } else {
            self.values.insert(var, value);
        }
    }

    /// The outputs of running the blocks, the last first. Nothing, if they end without leaving.
    fn results(&mut self, mut todo: Vec<&[Stmt]>) -> Option<Vec<Expr>> {
        while let Some(block) = todo.pop() {
            let Some((stmt, rest)) = block.split_first() else { continue };
            todo.push(rest);
            match stmt {
                Stmt::Set(var, value) => {
                    let value = self.value(value)?;
                    self.bind(*var, value, true);
                }
                Stmt::Move(pairs) => {
                    for (var, value) in pairs {
                        let value = self.value(value)?;
                        self.bind(*var, value, false);
                    }
                }
                Stmt::Do(Effect::Return, values) => return values.iter().map(|value| self.value(value)).collect(),
                Stmt::Do(Effect::Missing, _) => return Some(vec![Expr::Var(NONE); self.outputs]),
                // A formula says what a function returns, and not where it reverts.
                Stmt::If(_, yes, no) if reverts(yes) => todo.push(no),
                Stmt::If(_, yes, no) if reverts(no) || (no.is_empty() && reverts(rest)) => todo.push(yes),
                Stmt::If(condition, yes, no) if stmt.does(|it| it.leaves() && !matches!(it, Effect::Revert(_))) => {
                    let condition = self.value(condition)?;
                    let [yes, no] = [yes, no].map(|arm| self.results([&todo[..], &[arm]].concat()));
                    return Some(
                        yes?.into_iter().zip(no?).map(|(a, b)| Expr::select(condition.clone(), a, b)).collect(),
                    );
                }
                Stmt::If(condition, yes, no) => {
                    let (condition, met) = (self.value(condition)?, yes.last().map_or(Vec::new(), Stmt::targets));
                    let [yes, no] = [yes, no].map(|arm| {
                        self.results(vec![arm])?;
                        met.iter().map(|var| self.values.get(var).cloned()).collect::<Option<Vec<_>>>()
                    });
                    for (var, (a, b)) in met.into_iter().zip(yes?.into_iter().zip(no?)) {
                        self.bind(var, Expr::select(condition.clone(), a, b), true);
                    }
                }
                Stmt::Do(..) | Stmt::Loop(_) => return None,
            }
        }
        Some(Vec::new())
    }
}
