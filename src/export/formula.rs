//! A program without loops as an infix formula.

use rustc_hash::FxHashMap;

use super::ir::{Effect, Expr, Function, Stmt, Var, number};
use super::op::Op;
use super::solidity::infix::{Level, Text};
use super::tidy::Uses;
use crate::lang::value::format_decimal;
use crate::text::shown;
use crate::{Column, Kind, Signature};

/// A value that is used twice gets a name if it has more parts than this.
const MAX_REPEATED: usize = 5;
/// The most parts that a formula has.
const MAX_PARTS: usize = 200;
/// The variable that stands for an output without a value.
const NONE: Var = Var::MAX;

/// The formula of a specialized function, unless it has a loop or is too long to read.
pub(super) fn formula(function: &Function, signature: &Signature) -> Option<String> {
    let outputs = &signature.outputs.columns;
    let mut builder = Builder {
        uses: Uses::of(function),
        values: FxHashMap::default(),
        named: Vec::new(),
        outputs: outputs.len(),
        budget: 10 * MAX_PARTS,
    };
    let values = builder.results(vec![&function.body])?;
    let mut printer =
        Printer { signature, definitions: builder.named.into_iter().collect(), named: Vec::new(), parts: 0 };
    let mut parts = Vec::new();
    for (value, column) in values.iter().zip(outputs) {
        let text = printer.output(value, column).text;
        parts.push(if outputs.len() == 1 { text } else { format!("{} = {text}", name(&column.name)) });
    }
    let mut definitions = Vec::new();
    while let Some(&(var, kind)) = printer.named.get(definitions.len()) {
        let value = printer.definitions[&var].clone();
        definitions.push(format!("{} = {}", printer.label(definitions.len()), printer.print(&value, kind).text));
    }
    let tail = if definitions.is_empty() { String::new() } else { format!(" where {}", definitions.join(", ")) };
    (printer.parts <= MAX_PARTS).then(|| parts.join("; ") + &tail)
}

/// A column's or a label's name, in backquotes unless it is one word.
fn name(text: &str) -> String {
    let is_word = text.starts_with(char::is_alphabetic) && text.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_word { shown(text) } else { format!("`{}`", shown(text)) }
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
                Stmt::If(condition, yes, no) if stmt.does(Effect::leaves) => {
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

struct Printer<'a> {
    signature: &'a Signature,
    definitions: FxHashMap<Var, Expr>,
    /// The named values in the order of their first use, each with the type that it is used as.
    named: Vec<(Var, Kind)>,
    parts: usize,
}

impl Printer<'_> {
    /// The name of the nth named value, which is no column's.
    fn label(&self, index: usize) -> String {
        let free = |label: &String| self.signature.columns().all(|column| column.name != *label);
        (1..).map(|n| format!("t{n}")).filter(free).nth(index).unwrap_or_default()
    }

    /// The type of a value, if more than constants decide it.
    fn kind(&self, expr: &Expr, depth: usize) -> Option<Kind> {
        use Op::{Cos, DecimalDiv, DecimalMul, Draw, Exp, Ln, Sin, Sqrt, ToDecimal};
        let depth = depth.checked_sub(1)?;
        match expr {
            Expr::Const(_) => None,
            Expr::Var(var) => self.kind(self.definitions.get(var)?, depth),
            Expr::Apply(op, operands) => match op {
                Op::Input(index) => Some(self.signature.inputs.columns[*index].kind),
                ToDecimal | DecimalMul | DecimalDiv | Sqrt | Sin | Cos | Exp | Ln | Draw => Some(Kind::Decimal),
                Op::Add | Op::Sub | Op::Abs | Op::Min | Op::Max | Op::Mod | Op::Rem | Op::Select => {
                    let mut kinds =
                        operands[usize::from(*op == Op::Select)..].iter().map(|value| self.kind(value, depth));
                    kinds.find_map(|kind| kind).map(|kind| if kind == Kind::Decimal { kind } else { Kind::Integer })
                }
                _ => Some(if op.is_test() { Kind::Boolean } else { Kind::Integer }),
            },
        }
    }

    fn output(&mut self, expr: &Expr, column: &Column) -> Text {
        match expr {
            Expr::Const(value) if column.kind == Kind::Label => Text::atom(name(&column.format(*value))),
            Expr::Apply(Op::Select, operands) => {
                let condition = self.print(&operands[0], Kind::Boolean);
                Text::choice(&condition, &self.output(&operands[1], column), &self.output(&operands[2], column))
            }
            _ if column.kind == Kind::Label && self.kind(expr, 12) == Some(Kind::Boolean) => {
                let [no, yes] = [0, 1].map(|index| self.output(&number(index), column));
                Text::choice(&self.print(expr, Kind::Boolean), &yes, &no)
            }
            _ => self.print(expr, column.kind),
        }
    }

    fn print(&mut self, expr: &Expr, kind: Kind) -> Text {
        self.parts += 1;
        match expr {
            Expr::Const(value) if kind == Kind::Boolean => Text::atom(!value.is_zero()),
            Expr::Const(value) if kind == Kind::Decimal => Text::number(format_decimal(*value).trim_end_matches(".0")),
            Expr::Const(value) => Text::number(value),
            Expr::Var(NONE) => Text::atom("none"),
            Expr::Var(var) => {
                let known = self.named.iter().position(|(named, _)| named == var);
                let index = known.unwrap_or(self.named.len());
                self.named.extend(known.is_none().then_some((*var, kind)));
                Text::atom(self.label(index))
            }
            Expr::Apply(op, operands) => self.operation(*op, operands, kind),
        }
    }

    fn operation(&mut self, op: Op, operands: &[Expr], kind: Kind) -> Text {
        let inner = match op {
            Op::Truncate | Op::Round => Kind::Decimal,
            Op::ToDecimal => Kind::Integer,
            Op::Not | Op::And | Op::Or => Kind::Boolean,
            Op::Select => kind,
            _ if kind == Kind::Decimal => kind,
            _ => Kind::Integer,
        };
        let (op, operands, relation) = match Text::comparison(op, operands) {
            Some((symbol, [a, b])) => (Op::Less, vec![a.clone(), b.clone()], symbol),
            None => (op, operands.to_vec(), ""),
        };
        let is_decimal = |value: &Expr| match value {
            Expr::Const(value) => {
                value.unsigned_abs().bit_len() > 50 && operands.iter().all(|e| self.kind(e, 12).is_none())
            }
            _ => self.kind(value, 12) == Some(Kind::Decimal),
        };
        let inner = if op == Op::Less && operands.iter().any(is_decimal) { Kind::Decimal } else { inner };
        let (op, operands) = Text::without_negative_term(op, operands);
        let kinds = (0..operands.len()).map(|index| if op == Op::Select && index == 0 { Kind::Boolean } else { inner });
        let texts: Vec<Text> = operands.iter().zip(kinds).map(|(value, kind)| self.print(value, kind)).collect();
        let infix = |symbol, level| Text::infix(&texts[0], symbol, level, &texts[1]);
        let has_decimals = self.signature.columns().any(|column| column.kind == Kind::Decimal);
        match op {
            Op::Input(index) => Text::atom(name(&self.signature.inputs.columns[index].name)),
            Op::Select => Text::choice(&texts[0], &texts[1], &texts[2]),
            Op::Less => infix(relation, Level::Relation),
            Op::ToDecimal => texts[0].clone(),
            Op::Sub if operands[0] == number(0) => Text::prefix("-", &texts[1]),
            Op::Add if texts[1].level == Level::Sum => Text::flat(&texts[0], "+", &texts[1]),
            Op::Mul | Op::DecimalMul if operands[0].size() == 1 && operands[1].constant().is_some() => {
                Text::infix(&texts[1], "*", Level::Product, &texts[0])
            }
            Op::DecimalMul => infix("*", Level::Product),
            // A bare `/` rounds in a table of integers and does not in one with decimals.
            Op::DecimalDiv if has_decimals => infix("/", Level::Product),
            Op::DecimalDiv => Text::infix(&Text::call("decimal", &texts[..1]), "/", Level::Product, &texts[1]),
            Op::Div if has_decimals => Text::call("trunc", &[infix("/", Level::Product)]),
            Op::IntegerSqrt => Text::call("isqrt", &texts),
            Op::Truncate => Text::call("trunc", &texts),
            Op::Wrap32 => Text::call("int32", &texts),
            _ => Text::operator(op, &texts).unwrap_or_else(|| Text::call(&format!("{op:?}").to_lowercase(), &texts)),
        }
    }
}
