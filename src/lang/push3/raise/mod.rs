//! Compiles expressions of `ir` to a program, which lowering turns back into those expressions.
//!
//! Equal subexpressions are first merged into one node. The code is then postfix. A node that a scope
//! is sure to need, and needs more than once, is computed at the start of that scope and copied up with
//! `YANKDUP`. Each arm of a `Select` is a scope of its own, so that nothing runs ahead of its guard.

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use alloy_primitives::I256;
use rustc_hash::FxHashMap;

use super::code::{Lexeme, Point, encode};
use super::table::{DECIMAL, FALSE, INPUT, INT32, InstructionSet, Op as Push, Stack, TRUE};
use crate::ir::number::wide;
use crate::ir::{Expr, Op};
use crate::lang::machine::MAX_PROGRAM_BYTES;
use crate::{Shape, Signature};

/// `Expr::Var(n)` stands for the nth of `definitions`, which may use those before it.
pub(crate) fn raise(definitions: &[Expr], outputs: &[Expr], signature: &Signature) -> Option<Vec<u8>> {
    let rows = signature.inputs.shape == Shape::Row && signature.outputs.shape == Shape::Row;
    if !rows || outputs.len() != signature.outputs.columns.len() {
        return None;
    }
    let has_decimals = definitions
        .iter()
        .chain(outputs)
        .any(|expr| expr.any(|part| matches!(part, Expr::Apply(op, _) if on_decimals(*op).is_some())));
    let mut graph =
        Graph { signature, has_decimals, nodes: Vec::new(), ids: FxHashMap::default(), defined: Vec::new() };
    for definition in definitions {
        let id = graph.add(definition)?;
        graph.defined.push(id);
    }
    let roots = outputs.iter().map(|output| graph.add(output)).collect::<Option<Vec<_>>>()?;
    let mut writer = Writer {
        nodes: &graph.nodes,
        shares: !has_decimals,
        code: vec![Lexeme::Open],
        depths: [0; 3],
        kept: Vec::new(),
    };
    writer.keep_shared(&roots)?;
    // The first output is the top.
    for (root, column) in roots.iter().zip(&signature.outputs.columns).rev() {
        writer.value(*root, Stack::of(column.kind))?;
    }
    writer.code.push(Lexeme::Close);
    Some(encode(writer.code)).filter(|code| code.len() <= MAX_PROGRAM_BYTES)
}

/// An index into [`Graph::nodes`]. Operands come before what uses them.
type Id = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Definition {
    Constant(I256),
    Apply(Op, Vec<Id>),
}

struct Node {
    term: Definition,
    /// Where its own code leaves it.
    stack: Stack,
    /// The operations that computing it always takes, itself among them.
    certain: BTreeSet<Id>,
}

impl Node {
    fn operands(&self) -> &[Id] {
        match &self.term {
            Definition::Constant(_) => &[],
            Definition::Apply(_, operands) => operands,
        }
    }
}

struct Graph<'a> {
    signature: &'a Signature,
    /// Whether an operation needs decimals. Then sums of decimals stay on FLOAT, where they do not wrap.
    has_decimals: bool,
    nodes: Vec<Node>,
    ids: FxHashMap<Definition, Id>,
    /// The node of each definition.
    defined: Vec<Id>,
}

impl Graph<'_> {
    fn add(&mut self, expr: &Expr) -> Option<Id> {
        let term = match expr {
            Expr::Const(value) => Definition::Constant(*value),
            Expr::Var(var) => return self.defined.get(*var).copied(),
            Expr::Apply(op, operands) => {
                Definition::Apply(*op, operands.iter().map(|it| self.add(it)).collect::<Option<_>>()?)
            }
        };
        if let Some(id) = self.ids.get(&term) {
            return Some(*id);
        }
        let id = self.nodes.len();
        self.nodes.push(Node { stack: self.stack(&term)?, certain: self.certain(&term, id), term: term.clone() });
        self.ids.insert(term, id);
        Some(id)
    }

    fn stack(&self, term: &Definition) -> Option<Stack> {
        let Definition::Apply(op, operands) = term else { return Some(Stack::Integer) };
        let is_truth = |id: &Id| match self.nodes[*id].term {
            Definition::Constant(value) => value == I256::ZERO || value == I256::ONE,
            Definition::Apply(..) => self.nodes[*id].stack == Stack::Boolean,
        };
        let is_decimal =
            |id: &Id| matches!(self.nodes[*id].term, Definition::Constant(_)) || self.nodes[*id].stack == Stack::Float;
        Some(match op {
            Op::Truncate => Stack::Integer,
            _ if on_decimals(*op).is_some() => Stack::Float,
            Op::Add | Op::Sub | Op::Min | Op::Max if self.has_decimals && operands.iter().all(is_decimal) => {
                Stack::Float
            }
            Op::Input(index) => Stack::of(self.signature.inputs.columns.get(*index)?.kind),
            Op::Select if operands[1..].iter().all(is_truth) => Stack::Boolean,
            _ if op.is_test() => Stack::Boolean,
            _ => Stack::Integer,
        })
    }

    fn certain(&self, term: &Definition, id: Id) -> BTreeSet<Id> {
        let of = |id: &Id| &self.nodes[*id].certain;
        let below: Vec<&Id> = match term {
            Definition::Constant(_) | Definition::Apply(Op::Input(_), _) => return BTreeSet::new(),
            Definition::Apply(Op::Select, parts) => {
                of(&parts[1]).intersection(of(&parts[2])).chain(of(&parts[0])).collect()
            }
            Definition::Apply(_, operands) => operands.iter().flat_map(of).collect(),
        };
        below.into_iter().copied().chain([id]).collect()
    }
}

/// The instruction for an operation that only decimals have, and the stack of its operands.
fn on_decimals(op: Op) -> Option<(Stack, Push)> {
    Some(match op {
        Op::ToDecimal => (Stack::Integer, Push::FromInteger),
        Op::Truncate => (Stack::Float, Push::FromFloat),
        Op::DecimalMul => (Stack::Float, Push::Mul),
        Op::DecimalDiv => (Stack::Float, Push::Div),
        Op::Sqrt => (Stack::Float, Push::Sqrt),
        Op::Sin => (Stack::Float, Push::Sin),
        Op::Cos => (Stack::Float, Push::Cos),
        Op::Exp => (Stack::Float, Push::Exp),
        Op::Ln => (Stack::Float, Push::Log),
        _ => return None,
    })
}

/// The instruction that leaves an operation's value on a stack, and the stack of its operands.
fn instruction(op: Op, result: Stack) -> Option<(Stack, Push)> {
    let on_numbers = match op {
        Op::And => return Some((Stack::Boolean, Push::And)),
        Op::Or => return Some((Stack::Boolean, Push::Or)),
        Op::Not => return Some((Stack::Boolean, Push::Not)),
        Op::Add => Push::Add,
        Op::Sub => Push::Sub,
        Op::Mul => Push::Mul,
        Op::Div => Push::Div,
        Op::Mod => Push::Mod,
        Op::Rem => Push::Rem,
        Op::Min => Push::Min,
        Op::Max => Push::Max,
        Op::Abs => Push::Abs,
        Op::IntegerSqrt => Push::Sqrt,
        Op::Less => Push::Less,
        Op::Equal => Push::Equal,
        Op::Shl => Push::Shl,
        Op::Shr => Push::Shr,
        Op::BitAnd => Push::BitAnd,
        Op::BitOr => Push::BitOr,
        Op::BitXor => Push::BitXor,
        Op::Log2 => Push::Log2,
        Op::Pow => Push::Pow,
        Op::DivUp => Push::DivUp,
        Op::MulDiv => Push::MulDiv,
        // Whatever has no instruction makes `raise` decline.
        _ => return on_decimals(op),
    };
    Some((if result == Stack::Float { result } else { Stack::Integer }, on_numbers))
}

struct Writer<'a> {
    nodes: &'a [Node],
    /// Whether values are kept for later. Not among decimals: any instruction on those may do nothing, so the
    /// depth of a kept value would be unknown, and an export would have to try each.
    shares: bool,
    code: Vec<Lexeme>,
    /// How many items the code so far has added to INTEGER, FLOAT and BOOLEAN.
    depths: [usize; 3],
    /// The nodes whose values wait on their stacks, each with the depth that it brought its stack to.
    kept: Vec<(Id, usize)>,
}

impl Writer<'_> {
    fn push(&mut self, stack: Stack, point: Point) {
        self.code.push(Lexeme::Atom(point));
        self.depths[stack as usize] += 1;
    }

    fn perform(&mut self, stack: Stack, op: Push) -> Option<()> {
        let found = InstructionSet::WithWords.all().find(|found| (found.stack, found.op) == (stack, op))?;
        self.code.push(Lexeme::Atom(Point::of(found)));
        self.depths = std::array::from_fn(|stack| self.depths[stack] + found.gives[stack] - found.takes[stack]);
        // Each lexeme has a byte at least, and arms that share nodes could grow without this bound.
        (self.code.len() <= 2 * MAX_PROGRAM_BYTES).then_some(())
    }

    fn depth_of(&self, id: Id) -> Option<usize> {
        self.kept.iter().find(|(kept, _)| *kept == id).map(|(_, depth)| *depth)
    }

    /// Opens a scope: computes the nodes that the roots are sure to need, and need more than once.
    fn keep_shared(&mut self, roots: &[Id]) -> Option<()> {
        let (mut uses, mut todo) = (FxHashMap::<Id, usize>::default(), roots.to_vec());
        while let Some(id) = todo.pop() {
            if self.depth_of(id).is_none() && *uses.entry(id).and_modify(|count| *count += 1).or_insert(1) == 1 {
                todo.extend(self.nodes[id].operands());
            }
        }
        let certain: BTreeSet<Id> = roots.iter().flat_map(|root| &self.nodes[*root].certain).copied().collect();
        let shares = self.shares;
        for id in certain.into_iter().filter(|id| shares && uses.get(id).is_some_and(|count| *count > 1)) {
            let stack = self.nodes[id].stack;
            self.value(id, stack)?;
            self.kept.push((id, self.depths[stack as usize]));
        }
        Some(())
    }

    /// Leaves a node's value on a stack.
    fn value(&mut self, id: Id, wanted: Stack) -> Option<()> {
        let Node { term, stack, .. } = &self.nodes[id];
        match (term, self.depth_of(id)) {
            (Definition::Constant(value), _) => {
                self.push(wanted, literal(*value, wanted));
                return Some(());
            }
            (_, Some(depth)) => self.copy(*stack, self.depths[*stack as usize] - depth)?,
            (Definition::Apply(Op::Input(index), _), None) => {
                self.push(*stack, Point::atom(INPUT, wide(u8::try_from(*index).ok()?.into())));
            }
            (Definition::Apply(Op::Select, parts), None) => {
                // Arms of 0 and 1 alone need no conversion if a number is wanted.
                let stack = if wanted == Stack::Integer { wanted } else { *stack };
                self.select(parts, stack)?;
                return self.convert(stack, wanted);
            }
            (Definition::Apply(op, operands), None) => {
                let (source, op) = instruction(*op, *stack)?;
                match operands[..] {
                    [a, b] if a == b && !self.shares => self.value(a, source).and_then(|()| self.copy(source, 0))?,
                    _ => operands.iter().try_for_each(|operand| self.value(*operand, source))?,
                }
                self.perform(if matches!(op, Push::FromInteger | Push::FromFloat) { *stack } else { source }, op)?;
            }
        }
        self.convert(*stack, wanted)
    }

    fn copy(&mut self, stack: Stack, position: usize) -> Option<()> {
        if position == 0 {
            return self.perform(stack, Push::Dup);
        }
        self.push(Stack::Integer, Point::atom(INT32, wide(position as i128)));
        self.perform(stack, Push::YankDup)
    }

    /// Moves the top word to another stack. To BOOLEAN, any word but 0 goes as true.
    fn convert(&mut self, from: Stack, to: Stack) -> Option<()> {
        match (from, to) {
            _ if from == to => Some(()),
            (Stack::Boolean, Stack::Integer) => self.perform(to, Push::FromBoolean),
            (Stack::Float, Stack::Integer) => self.perform(to, Push::ToUnits),
            (Stack::Integer, Stack::Boolean) => self.perform(to, Push::FromInteger),
            (Stack::Integer, _) => self.perform(to, Push::FromUnits),
            _ => self.convert(from, Stack::Integer).and_then(|()| self.convert(Stack::Integer, to)),
        }
    }

    fn select(&mut self, parts: &[Id], stack: Stack) -> Option<()> {
        self.value(parts[0], Stack::Boolean)?;
        self.perform(Stack::Exec, Push::If)?;
        self.arm(parts[1], stack)?;
        self.depths[stack as usize] -= 1;
        self.arm(parts[2], stack)
    }

    /// One item that leaves a value on a stack, and nothing else.
    fn arm(&mut self, id: Id, stack: Stack) -> Option<()> {
        let (start, outer) = (self.code.len(), self.kept.len());
        self.keep_shared(&[id])?;
        self.value(id, stack)?;
        for (kept, _) in self.kept.split_off(outer) {
            let own = self.nodes[kept].stack;
            if own == stack {
                self.perform(own, Push::Swap)?;
            }
            self.perform(own, Push::Pop)?;
        }
        if self.code.len() > start + 1 {
            self.code.insert(start, Lexeme::Open);
            self.code.push(Lexeme::Close);
        }
        Some(())
    }
}

fn literal(value: I256, stack: Stack) -> Point {
    match stack {
        Stack::Boolean => Point::op(if value.is_zero() { FALSE } else { TRUE }),
        Stack::Float => Point::atom(DECIMAL, value),
        Stack::Integer | Stack::Exec | Stack::Name | Stack::Code => Point::atom(INT32, value),
    }
}
