//! A small imperative language. Every value is an int256, and a condition is 0 or 1.

use alloy_primitives::I256;

use super::number::wide;
use super::op::Op;
use super::range::Range;

/// An index into [`Function::variables`].
pub(crate) type Var = usize;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Expr {
    Const(I256),
    Var(Var),
    Apply(Op, Vec<Expr>),
}

pub(crate) fn number(value: impl TryInto<i128>) -> Expr {
    Expr::Const(wide(value.try_into().unwrap_or(i128::MAX)))
}

impl Op {
    pub(crate) fn of<const N: usize>(self, operands: [Expr; N]) -> Expr {
        Expr::Apply(self, operands.into())
    }
}

impl Expr {
    pub(crate) fn plus(self, amount: i128) -> Self {
        Op::Add.of([self, number(amount)])
    }

    pub(crate) fn below(self, other: Self) -> Self {
        Op::Less.of([self, other])
    }

    pub(crate) fn equals(self, other: Self) -> Self {
        Op::Equal.of([self, other])
    }

    pub(crate) fn negated(self) -> Self {
        match self {
            Self::Apply(Op::Not, mut operands) => operands.remove(0),
            other => Op::Not.of([other]),
        }
    }

    pub(crate) fn nonzero(self) -> Self {
        self.equals(number(0)).negated()
    }

    /// `condition ? yes : no`, or something simpler that is equal to it.
    pub(crate) fn select(condition: Self, yes: Self, no: Self) -> Self {
        match condition {
            _ if yes == no => yes,
            Self::Const(truth) if truth.is_zero() => no,
            Self::Const(_) => yes,
            _ if (&yes, &no) == (&number(1), &number(0)) => condition,
            _ if (&yes, &no) == (&number(0), &number(1)) => condition.negated(),
            Self::Apply(Op::Not, _) => Op::Select.of([condition.negated(), no, yes]),
            _ => Op::Select.of([condition, yes, no]),
        }
    }

    pub(crate) fn constant(&self) -> Option<I256> {
        if let Self::Const(value) = self { Some(*value) } else { None }
    }

    /// Its value, where `apply` gives that of each operation from its operands and their values.
    ///
    /// As in Solidity, an operand that cannot matter is not evaluated. It then counts as 0.
    #[inline]
    pub(crate) fn evaluate(
        &self,
        inputs: &[I256],
        variables: &[I256],
        apply: &mut impl FnMut(Op, &[Self], [I256; 3]) -> Option<I256>,
    ) -> Option<I256> {
        let (op, operands) = match self {
            Self::Const(value) => return Some(*value),
            Self::Var(var) => return variables.get(*var).copied(),
            Self::Apply(Op::Input(index), _) => return inputs.get(*index).copied(),
            Self::Apply(op, operands) => (*op, operands),
        };
        let mut values = [I256::ZERO; 3];
        for (index, operand) in operands.iter().enumerate() {
            let holds = !values[0].is_zero();
            let matters = match (op, index) {
                (Op::Select | Op::And, 1) => holds,
                (Op::Select, 2) | (Op::Or, 1) => !holds,
                _ => true,
            };
            if matters {
                values[index] = operand.evaluate(inputs, variables, apply)?;
            }
        }
        apply(op, operands, values)
    }

    /// Calls `see` with this expression and each one within it.
    pub(crate) fn visit<'a>(&'a self, see: &mut impl FnMut(&'a Self)) {
        see(self);
        if let Self::Apply(_, operands) = self {
            for operand in operands {
                operand.visit(see);
            }
        }
    }

    /// This expression and those within it, each once.
    pub(crate) fn distinct_parts(&self) -> Vec<&Self> {
        let mut parts = Vec::new();
        self.visit(&mut |part| parts.extend((!parts.contains(&part)).then_some(part)));
        parts
    }

    pub(crate) fn any(&self, test: impl Fn(&Self) -> bool) -> bool {
        let mut found = false;
        self.visit(&mut |part| found |= test(part));
        found
    }

    pub(crate) fn each_var(&self, see: &mut impl FnMut(Var)) {
        self.visit(&mut |part| {
            if let Self::Var(var) = part {
                see(*var);
            }
        });
    }

    pub(crate) fn size(&self) -> usize {
        let mut size = 0;
        self.visit(&mut |_| size += 1);
        size
    }

    /// Replaces the variables that `lookup` knows, and folds what that makes constant.
    pub(crate) fn substitute(&self, lookup: &mut impl FnMut(Var) -> Option<Self>) -> Self {
        let Self::Apply(op, operands) = self else {
            return if let Self::Var(var) = self { lookup(*var) } else { None }.unwrap_or_else(|| self.clone());
        };
        let operands: Vec<Self> = operands.iter().map(|operand| operand.substitute(lookup)).collect();
        let constants: Vec<_> = operands.iter().map(Self::constant).collect();
        match (op, &operands[..]) {
            (Op::Not, [Self::Apply(Op::Not, inner)]) => inner[0].clone(),
            (Op::Select, [condition, yes, no]) => Self::select(condition.clone(), yes.clone(), no.clone()),
            _ => op.fold(&constants).map_or(Self::Apply(*op, operands), Self::Const),
        }
    }
}

/// Why an export reverts. Each is a custom error of this name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    OutOfDomain,
    ZeroDivisor,
    Overflow,
    StepLimit,
    /// The original of `optimize` reverts.
    Rejected,
}

impl Fault {
    pub(crate) const ALL: [Self; 5] =
        [Self::OutOfDomain, Self::ZeroDivisor, Self::Overflow, Self::StepLimit, Self::Rejected];
}

/// A statement that is more than an assignment or a block. The numbers are arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    /// Takes an index and a value.
    Store(usize),
    /// Takes a length.
    Allocate(usize),
    /// Takes an index, at most the length, and makes room for it.
    Reserve(usize),
    /// Marks the start of an interpreter's step, until a language has counted them.
    Step,
    Break,
    Continue,
    /// A break or a continue whose assignments the specializer has yet to write.
    Jump(usize),
    /// Takes the outputs.
    Return,
    /// Takes the number of elements to return.
    ReturnList(usize),
    /// The program leaves an output without a value.
    Missing,
    /// The step limit has cut the run short, so only the exact form of the function knows its outputs.
    Retry,
    Revert(Fault),
}

impl Effect {
    pub(crate) fn of<const N: usize>(self, operands: [Expr; N]) -> Stmt {
        Stmt::Do(self, operands.into())
    }

    /// Whether the next statement is not reached from it.
    pub(crate) fn leaves(self) -> bool {
        !matches!(self, Self::Store(_) | Self::Allocate(_) | Self::Reserve(_) | Self::Step)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stmt {
    Set(Var, Expr),
    /// Assignments that happen at once.
    Move(Vec<(Var, Expr)>),
    Do(Effect, Vec<Expr>),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    /// Repeats until it is left.
    Loop(Vec<Stmt>),
}

pub(crate) fn when(condition: Expr, body: Vec<Stmt>) -> Stmt {
    Stmt::If(condition, body, Vec::new())
}

pub(crate) fn increase(var: Var, amount: i128) -> Stmt {
    Stmt::Set(var, Expr::Var(var).plus(amount))
}

/// Runs `body` with `counter` going from 0 to below `end`.
pub(crate) fn count_up(counter: Var, end: Expr, body: Vec<Stmt>) -> [Stmt; 2] {
    let test = when(Expr::Var(counter).below(end).negated(), vec![Effect::Break.of([])]);
    let round = [vec![test], body, vec![increase(counter, 1), Effect::Continue.of([])]];
    [Stmt::Set(counter, number(0)), Stmt::Loop(round.concat())]
}

impl Stmt {
    /// Its own expressions, without those of its blocks.
    pub(crate) fn operands(&self) -> Vec<&Expr> {
        match self {
            Self::Set(_, value) | Self::If(value, ..) => vec![value],
            Self::Move(pairs) => pairs.iter().map(|(_, value)| value).collect(),
            Self::Do(_, operands) => operands.iter().collect(),
            Self::Loop(_) => Vec::new(),
        }
    }

    /// The variables that it assigns itself.
    pub(crate) fn targets(&self) -> Vec<Var> {
        match self {
            Self::Set(var, _) => vec![*var],
            Self::Move(pairs) => pairs.iter().map(|(var, _)| *var).collect(),
            _ => Vec::new(),
        }
    }

    pub(crate) fn blocks(&self) -> Vec<&Vec<Self>> {
        match self {
            Self::If(_, yes, no) => vec![yes, no],
            Self::Loop(body) => vec![body],
            _ => Vec::new(),
        }
    }

    pub(crate) fn blocks_mut(&mut self) -> Vec<&mut Vec<Self>> {
        match self {
            Self::If(_, yes, no) => vec![yes, no],
            Self::Loop(body) => vec![body],
            _ => Vec::new(),
        }
    }

    /// Whether it is or holds an effect that passes the test.
    pub(crate) fn does(&self, test: impl Fn(Effect) -> bool) -> bool {
        let mut found = false;
        walk(std::slice::from_ref(self), &mut |stmt| found |= matches!(stmt, Self::Do(effect, _) if test(*effect)));
        found
    }
}

/// Calls `see` with every statement, in the order of the text.
pub(crate) fn walk<'a>(block: &'a [Stmt], see: &mut impl FnMut(&'a Stmt)) {
    for stmt in block {
        see(stmt);
        for inner in stmt.blocks() {
            walk(inner, see);
        }
    }
}

/// Replaces every effect for which `replace` has other statements.
pub(crate) fn rewrite(block: &mut Vec<Stmt>, replace: &mut impl FnMut(Effect, &Stmt) -> Option<Vec<Stmt>>) {
    for mut stmt in std::mem::take(block) {
        for inner in stmt.blocks_mut() {
            rewrite(inner, replace);
        }
        let replaced = if let Stmt::Do(effect, _) = stmt { replace(effect, &stmt) } else { None };
        block.extend(replaced.unwrap_or_else(|| vec![stmt]));
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    /// What to call it, but for a number.
    pub(crate) hint: &'static str,
    /// Holds whenever it has been assigned.
    pub(crate) range: Range,
    /// Whether it says where other values are, so that keeping it constant is worth more code.
    pub(crate) shapes: bool,
}

impl Variable {
    pub(crate) const ANY: Self = Self { hint: "v", range: Range::FULL, shapes: false };

    /// A count of steps or of things in memory.
    pub(crate) fn counter(hint: &'static str) -> Self {
        Self { hint, range: Range::between(0, 1 << 64), shapes: false }
    }

    pub(crate) fn shaping(self) -> Self {
        Self { shapes: true, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// The caller's list of inputs, which is never written.
    Inputs,
    Fixed(usize),
    /// Empty until it is allocated or reserved.
    Dynamic,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Array {
    pub(crate) hint: &'static str,
    pub(crate) extent: Extent,
}

/// Variables and elements start at 0. Every path ends in an effect that leaves.
#[derive(Clone, Debug, Default)]
pub(crate) struct Function {
    pub(crate) variables: Vec<Variable>,
    pub(crate) arrays: Vec<Array>,
    pub(crate) body: Vec<Stmt>,
}

impl Function {
    pub(crate) fn variable(&mut self, variable: Variable) -> Var {
        self.variables.push(variable);
        self.variables.len() - 1
    }

    pub(crate) fn array(&mut self, hint: &'static str, extent: Extent) -> usize {
        self.arrays.push(Array { hint, extent });
        self.arrays.len() - 1
    }

    /// A measure of its length: statements and operations.
    pub(crate) fn size(&self) -> usize {
        let mut size = 0;
        walk(&self.body, &mut |stmt| size += stmt.operands().len().max(1));
        size
    }

    pub(crate) fn has_loop(&self) -> bool {
        let mut found = false;
        walk(&self.body, &mut |stmt| found |= matches!(stmt, Stmt::Loop(_)));
        found
    }

    pub(crate) fn does(&self, test: impl Fn(Effect) -> bool) -> bool {
        self.body.iter().any(|stmt| stmt.does(&test))
    }

    /// Whether any inputs may lead to outputs.
    pub(crate) fn returns(&self) -> bool {
        self.does(|effect| matches!(effect, Effect::Return | Effect::ReturnList(_)))
    }

    /// The sizes of its constants.
    pub(crate) fn constants(&self) -> Vec<I256> {
        let mut all = Vec::new();
        walk(&self.body, &mut |stmt| {
            for operand in stmt.operands() {
                operand.visit(&mut |part| all.extend(part.constant().and_then(I256::checked_abs)));
            }
        });
        all
    }

    pub(crate) fn sets(&self, var: Var) -> bool {
        let mut found = false;
        walk(&self.body, &mut |stmt| found |= stmt.targets().contains(&var));
        found
    }

    pub(crate) fn uses_array(&self, array: usize) -> bool {
        use Effect::{Allocate, Reserve, ReturnList, Store};
        self.does(|effect| matches!(effect, Store(it) | Allocate(it) | Reserve(it) | ReturnList(it) if it == array))
            || self.applies(|op| op == Op::Load(array) || op == Op::Length(array))
    }

    pub(crate) fn uses_arrays(&self) -> bool {
        (0..self.arrays.len()).any(|array| self.uses_array(array))
    }

    pub(crate) fn applies(&self, test: impl Fn(Op) -> bool) -> bool {
        let mut found = false;
        let passes = |part: &Expr| matches!(part, Expr::Apply(op, _) if test(*op));
        walk(&self.body, &mut |stmt| found |= stmt.operands().iter().any(|operand| operand.any(passes)));
        found
    }
}
