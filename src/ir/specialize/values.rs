//! The values of a partial evaluation: what each one is, its range, and the algebra on them.

use alloy_primitives::I256;
use rustc_hash::FxHashMap;

use super::Mode;
use crate::ir::number::{ONE, wide};
use crate::ir::{Expr, Op, Range, Stmt, Variable};

/// A value, which is also its variable in the result.
pub(super) type Id = usize;

/// An operation and its operands. One operand stands twice.
type Definition = (Op, Id, Id);

/// What holds on one path.
#[derive(Clone, Debug, Default)]
pub(super) struct Path {
    pub(super) variables: Vec<Id>,
    /// Ranges that are narrower here than everywhere.
    facts: FxHashMap<Id, Range>,
    /// The operations that have been done on the way here.
    done: FxHashMap<Definition, Id>,
}

pub(super) struct Values<'a> {
    pub(super) variables: Vec<Variable>,
    definitions: Vec<Option<Definition>>,
    constants: FxHashMap<I256, Id>,
    /// Operations without operands, which need no variable.
    leaves: FxHashMap<Op, Id>,
    inputs: &'a [Range],
    pub(super) mode: Mode,
}

/// Something simpler than an operation.
enum Simpler {
    Value(Id),
    Number(i128),
    Unary(Op, Id),
    Binary(Op, Id, Id),
    WithConstant(Op, Id, I256),
}

impl<'a> Values<'a> {
    pub(super) fn new(inputs: &'a [Range], mode: Mode) -> Self {
        let (constants, leaves) = (FxHashMap::default(), FxHashMap::default());
        Self { variables: Vec::new(), definitions: Vec::new(), constants, leaves, inputs, mode }
    }

    pub(super) fn start(&mut self, variables: usize) -> Path {
        Path { variables: vec![self.constant(I256::ZERO); variables], ..Path::default() }
    }

    pub(super) fn fresh(&mut self, variable: Variable) -> Id {
        self.variables.push(variable);
        self.definitions.push(None);
        self.variables.len() - 1
    }

    fn define(&mut self, definition: Definition, range: Range) -> Id {
        let id = self.fresh(Variable { range, ..Variable::ANY });
        self.definitions[id] = Some(definition);
        id
    }

    pub(super) fn constant(&mut self, value: I256) -> Id {
        let known = self.constants.get(&value).copied();
        let id = known.unwrap_or_else(|| self.fresh(Variable { range: Range::just(value), ..Variable::ANY }));
        self.constants.insert(value, id);
        id
    }

    pub(super) fn range(&self, state: &Path, id: Id) -> Range {
        state.facts.get(&id).copied().unwrap_or(self.variables[id].range)
    }

    pub(super) fn expr(&self, state: &Path, id: Id) -> Expr {
        match (self.range(state, id).constant(), self.definitions[id]) {
            (Some(value), _) => Expr::Const(value),
            (_, Some((op @ (Op::Input(_) | Op::Terms | Op::Length(_)), ..))) => op.of([]),
            _ => Expr::Var(id),
        }
    }

    /// The operands of a value, if this operation made it.
    pub(super) fn made_by(&self, op: Op, id: Id) -> Option<(Id, Id)> {
        self.definitions[id].filter(|definition| definition.0 == op).map(|(_, a, b)| (a, b))
    }

    /// The operand and the constant, if this operation made the value of those.
    pub(super) fn with_constant(&self, op: Op, id: Id) -> Option<(Id, I256)> {
        self.made_by(op, id).and_then(|(a, b)| Some((a, self.variables[b].range.constant()?)))
    }

    /// Notes that a value is in a range. If it cannot be, the path is dead and nothing matters.
    pub(super) fn narrow(&self, state: &mut Path, id: Id, range: Range) {
        let known = self.range(state, id);
        let Some(range) = known.meet(range).filter(|range| *range != known) else { return };
        state.facts.insert(id, range);
        if let Some((base, offset)) = self.with_constant(Op::Add, id) {
            self.narrow(state, base, Op::Sub.range(&[range, Range::just(offset)]));
        }
    }

    pub(super) fn assume(&self, state: &mut Path, condition: Id, truth: bool) {
        if self.range(state, condition).constant().is_some() {
            return;
        }
        self.narrow(state, condition, Range::just(wide(truth.into())));
        let Some((op, a, b)) = self.definitions[condition] else { return };
        match (op, truth) {
            (Op::Not, _) => self.assume(state, a, !truth),
            (Op::And, true) | (Op::Or, false) => {
                self.assume(state, a, truth);
                self.assume(state, b, truth);
            }
            (Op::Less | Op::Equal, _) => {
                let given = if op == Op::Less { Range::given_less } else { Range::given_equal };
                let [left, right] = given(self.range(state, a), self.range(state, b), truth);
                self.narrow(state, a, left);
                self.narrow(state, b, right);
            }
            _ => {}
        }
    }

    pub(super) fn apply(&mut self, op: Op, operands: &[Id], state: &mut Path, out: &mut Vec<Stmt>) -> Id {
        let (Some(&(mut a)), Some(&(mut b))) = (operands.first(), operands.last()) else { return self.leaf(op) };
        let known: Vec<_> = operands.iter().map(|id| self.range(state, *id).constant()).collect();
        if let Some(value) = op.fold(&known) {
            return self.constant(value);
        }
        if op == Op::Likely {
            return self.likely(a, state);
        }
        if let [a, b, c] = *operands {
            return self.ternary(op, [a, b, c], state, out);
        }
        if op.commutes() && known[0].is_some() {
            (a, b) = (b, a);
        }
        if let Some(value) = self.range(state, b).constant() {
            b = self.constant(value);
        }
        let range = self.bounds(op, a, b, state);
        if let Some(value) = range.constant() {
            return self.constant(value);
        }
        match self.simpler(op, a, b, state) {
            Some(Simpler::Value(id)) => return id,
            Some(Simpler::Number(value)) => return self.constant(wide(value)),
            Some(Simpler::Unary(op, a)) => return self.apply(op, &[a], state, out),
            Some(Simpler::Binary(op, a, b)) => return self.apply(op, &[a, b], state, out),
            Some(Simpler::WithConstant(op, a, b)) => {
                let b = self.constant(b);
                return self.apply(op, &[a, b], state, out);
            }
            None => {}
        }
        if self.mode == Mode::Deployed
            && let Some(recipe) = self.cheaper(op, a, b, state)
        {
            return self.follow(recipe, state, out);
        }
        if op == Op::Equal
            && self.range(state, b).constant() == Some(I256::ZERO)
            && let Some((dividend, divisor)) = self.made_by(Op::Mod, a).filter(|_| self.mode != Mode::Formula)
            && self.variables[divisor].range.constant().is_some()
        {
            // Both remainders are 0 together, and this one is a single instruction.
            a = self.apply(Op::Rem, &[dividend, divisor], state, out);
            return self.apply(op, &[a, b], state, out);
        }
        let swapped = op.commutes().then(|| state.done.get(&(op, b, a))).flatten();
        if let Some(&id) = state.done.get(&(op, a, b)).or(swapped) {
            self.narrow(state, id, range);
            return id;
        }
        let id = self.define((op, a, b), range);
        state.done.insert((op, a, b), id);
        let operands = [a, b][..operands.len()].iter().map(|id| self.expr(state, *id)).collect();
        out.push(Stmt::Set(id, Expr::Apply(op, operands)));
        id
    }

    /// An operation with three operands. A multiply-divide whose product fits a word becomes two plain ones.
    fn ternary(&mut self, op: Op, operands: [Id; 3], state: &mut Path, out: &mut Vec<Stmt>) -> Id {
        let ranges = operands.map(|id| self.range(state, id));
        if op == Op::MulDiv && Op::MulFits.range(&ranges[..2]).constant() == Some(I256::ONE) {
            let product = self.apply(Op::Mul, &operands[..2], state, out);
            return self.apply(Op::Div, &[product, operands[2]], state, out);
        }
        let range = op.range(&ranges);
        if let Some(value) = range.constant() {
            return self.constant(value);
        }
        let id = self.fresh(Variable { range, ..Variable::ANY });
        out.push(Stmt::Set(id, op.of(operands.map(|id| self.expr(state, id)))));
        id
    }

    fn leaf(&mut self, op: Op) -> Id {
        let range = match op {
            Op::Input(index) => self.inputs[index],
            Op::Terms => Range::between(0, u16::MAX.into()),
            _ => Range::between(0, u32::MAX.into()),
        };
        let id = self.leaves.get(&op).copied().unwrap_or_else(|| self.define((op, 0, 0), range));
        self.leaves.insert(op, id);
        id
    }

    fn likely(&mut self, guard: Id, state: &mut Path) -> Id {
        // A divisor that reaches 0 but does not cross it, such as max(x, 0), is often 0 on purpose.
        let divisor = self.made_by(Op::Not, guard).and_then(|(test, _)| self.made_by(Op::Equal, test));
        let range = self.range(state, divisor.map_or(guard, |(divisor, _)| divisor));
        let on_purpose = range.low.is_zero() || range.high.is_zero();
        // The guard of a multiply-divide has three operands, and so no definition.
        let overflow = self.definitions[guard].is_none_or(|(op, ..)| op.is_overflow_guard());
        if matches!(self.mode, Mode::Exact | Mode::Unrolled | Mode::Deployed) || (on_purpose && !overflow) {
            return guard;
        }
        self.assume(state, guard, true);
        self.constant(I256::ONE)
    }

    fn bounds(&self, op: Op, a: Id, b: Id, state: &Path) -> Range {
        let range = op.range(&[self.range(state, a), self.range(state, b)][..op.arity()]);
        let square = a == b && (op == Op::DecimalMul || (op == Op::Mul && range != Range::FULL));
        if square { Range { low: range.low.max(I256::ZERO), ..range } } else { range }
    }

    /// Whether `a <= b` is known.
    fn at_most(&self, a: Id, b: Id, state: &Path) -> bool {
        let tested = |a, b, truth: I256| {
            state.done.get(&(Op::Less, a, b)).is_some_and(|test| self.range(state, *test).constant() == Some(truth))
        };
        let picked = |op, of, from| self.made_by(op, of).is_some_and(|(x, y)| x == from || y == from);
        a == b
            || self.range(state, a).high <= self.range(state, b).low
            || tested(a, b, I256::ONE)
            || tested(b, a, I256::ZERO)
            || picked(Op::Min, a, b)
            || picked(Op::Max, b, a)
    }

    /// The integer that became this decimal without wrapping.
    fn whole(&self, id: Id, state: &Path) -> Option<Id> {
        let (integer, _) = self.made_by(Op::ToDecimal, id)?;
        (Op::ToDecimal.range(&[self.range(state, integer)]) != Range::FULL).then_some(integer)
    }

    /// Every rule holds for all operands that pass the operation's guard.
    fn simpler(&self, op: Op, a: Id, b: Id, state: &Path) -> Option<Simpler> {
        use Simpler::{Binary, Number, Unary, Value, WithConstant};
        let (left, right) = (self.range(state, a), self.range(state, b));
        let (zero, one, unit) = (I256::ZERO, I256::ONE, wide(ONE));
        // A formula must keep decimals and integers apart.
        let mixes = self.mode != Mode::Formula;
        Some(match (op, right.constant()) {
            (Op::Add, Some(I256::ZERO)) | (Op::Mul | Op::Div, Some(I256::ONE)) => Value(a),
            (Op::DecimalMul | Op::DecimalDiv, Some(by)) if by == unit => Value(a),
            (Op::Sub, Some(by)) => WithConstant(Op::Add, a, by.wrapping_neg()),
            (Op::Add | Op::Mul, Some(by)) => {
                let (base, first) = self.with_constant(op, a)?;
                WithConstant(op, base, op.fold(&[Some(first), Some(by)])?)
            }
            (Op::Sub | Op::Rem | Op::Mod, _) if a == b => Number(0),
            (Op::Div | Op::Equal, _) if a == b => Number(1),
            (Op::DecimalDiv, _) if a == b => Number(ONE),
            (Op::Less, _) if self.at_most(b, a, state) => Number(0),
            (Op::Min | Op::And, _) if self.at_most(a, b, state) => Value(a),
            (Op::Max | Op::Or, _) if self.at_most(b, a, state) => Value(a),
            (Op::Min | Op::And, _) if self.at_most(b, a, state) => Value(b),
            (Op::Max | Op::Or, _) if self.at_most(a, b, state) => Value(b),
            (Op::Abs, _) if left.low >= zero => Value(a),
            (Op::Wrap32, _) if left.within(Range::INT32) => Value(a),
            (Op::Rem, _) if left.low >= zero && left.high < right.low => Value(a),
            (Op::Mod, _) if left.low >= zero && right.low >= zero => Binary(Op::Rem, a, b),
            (Op::Not, _) => Value(self.made_by(Op::Not, a)?.0),
            (Op::Equal, Some(to)) if left.within(Range::TRUTH) && to == one => Value(a),
            (Op::Equal, Some(I256::ZERO)) if left.within(Range::TRUTH) => Unary(Op::Not, a),
            (Op::Truncate | Op::Round, _) => Value(self.whole(a, state)?),
            (Op::DecimalMul, Some(by)) if mixes && (by % unit).is_zero() => WithConstant(Op::Mul, a, by / unit),
            (Op::DecimalDiv, Some(by)) if mixes && (by % unit).is_zero() => WithConstant(Op::Div, a, by / unit),
            (Op::DecimalMul, Some(by)) if mixes && (unit % by).is_zero() => WithConstant(Op::Div, a, unit / by),
            (Op::DecimalDiv, Some(by)) if mixes && (unit % by).is_zero() => WithConstant(Op::Mul, a, unit / by),
            (Op::DecimalMul, _) if mixes => match self.whole(a, state) {
                Some(integer) => Binary(Op::Mul, integer, b),
                None => Binary(Op::Mul, a, self.whole(b, state)?),
            },
            (Op::Sub, _) => match self.made_by(Op::Add, a)? {
                (kept, gone) | (gone, kept) if gone == b => Value(kept),
                _ => return None,
            },
            _ => return None,
        })
    }
}
