//! Compiles terms to push3-seq, and those on numbers alone to Push3, which has the same bytes for them.
//!
//! A term's code leaves its value on the stack of its type, and all else as it was. The variables of a loop stay on
//! their stacks, at depths that are known here. A fold takes each round into an accumulator, which is on top of its
//! stack; a sequence is built by appending to that, part by part.

mod loops;

use std::ops::Range;

use super::code::{close_block, write_scalar, write_sized};
use super::table::{STRING, VECTOR, named, stack_name};
use crate::ir::number::wide;
use crate::ir::sequence::{Fold, Function, Node, Phrase, Type};
use crate::lang::push3::code::open_list;
use crate::lang::push3::table::INPUT;

/// The variables that a value on a stack is. A round of a counting loop has its item and its index in one.
type Names = Range<usize>;
const NAMELESS: Names = 0..0;

/// The program that leaves a value for each term, the first on top. Variables below `inputs` are its inputs.
pub(super) fn compile(outputs: &[Phrase], inputs: usize) -> Option<Vec<u8>> {
    let mut compiler = Compiler::new(inputs, true);
    outputs.iter().rev().try_for_each(|term| compiler.value(term))?;
    Some(compiler.code)
}

/// Likewise in Push3, as one list.
pub(in crate::lang::push3) fn compile_numbers(outputs: &[Phrase], inputs: usize) -> Option<Vec<u8>> {
    let mut compiler = Compiler::new(inputs, false);
    compiler.block(|compiler| outputs.iter().rev().try_for_each(|term| compiler.value(term)))?;
    Some(compiler.code)
}

struct Compiler {
    code: Vec<u8>,
    /// For each stack, what the code so far has put there.
    stacks: [Vec<Names>; Type::ALL.len()],
    inputs: usize,
    has_sequences: bool,
}

/// The stack that names the instruction of a function, and the rest of that name.
fn instruction_of(function: Function, first: Type, result: Type) -> (Type, &'static str) {
    match function {
        Function::Add => (first, "+"),
        Function::Sub => (first, "-"),
        Function::Mul => (first, "*"),
        Function::Div => (first, "/"),
        Function::DivUp => (first, "DIVUP"),
        Function::Mod => (first, "%"),
        Function::Min => (first, "MIN"),
        Function::Max => (first, "MAX"),
        Function::Abs => (first, "ABS"),
        Function::Sqrt => (first, "SQRT"),
        Function::Less => (first, "<"),
        Function::Equal => (first, "="),
        Function::Not => (first, "NOT"),
        Function::ToInteger if first == Type::Boolean => (result, "FROMBOOLEAN"),
        Function::ToInteger if first == Type::Char => (result, "FROMCHAR"),
        Function::ToInteger => (result, "FROMSTRING"),
        Function::ToFloat | Function::ToChar | Function::ToString => (result, "FROMINTEGER"),
        Function::IsLetter => (first, "ISLETTER"),
        Function::IsDigit => (first, "ISDIGIT"),
        Function::IsWhitespace => (first, "ISWHITESPACE"),
        Function::Uppercase => (first, "UPPERCASE"),
        Function::Lowercase => (first, "LOWERCASE"),
        Function::Length => (first, "LENGTH"),
        Function::IsEmpty => (first, "ISEMPTY"),
        Function::FromItem => (result, "FROMITEM"),
        Function::Concat => (first, "CONCAT"),
        Function::Take => (first, "TAKE"),
        Function::Drop => (first, "DROP"),
        Function::First => (first, "FIRST"),
        Function::Last => (first, "LAST"),
        Function::Nth => (first, "NTH"),
        Function::Rest => (first, "REST"),
        Function::ButLast => (first, "BUTLAST"),
        Function::Reverse => (first, "REVERSE"),
        Function::Sort => (first, "SORT"),
        Function::Contains => (first, "CONTAINS"),
        Function::IndexOf => (first, "INDEXOF"),
        Function::OccurrencesOf => (first, "OCCURRENCESOF"),
        Function::Remove => (first, "REMOVE"),
        Function::Split => (first, "SPLIT"),
        Function::SplitOn => (first, "SPLITON"),
        Function::Join => (result, "JOIN"),
        Function::Find => (first, "FIND"),
        Function::Substitute => (first, "SUBSTITUTE"),
        Function::Range => (result, "RANGE"),
    }
}

impl Compiler {
    fn new(inputs: usize, has_sequences: bool) -> Self {
        Self { code: Vec::new(), stacks: Default::default(), inputs, has_sequences }
    }

    fn stack(&mut self, ty: Type) -> &mut Vec<Names> {
        &mut self.stacks[ty as usize]
    }

    fn write(&mut self, name: &str) -> Option<()> {
        // Push3's own instructions have one byte.
        let found = named(name).filter(|found| self.has_sequences || found.bytes.len() == 1)?;
        self.code.extend(&found.bytes);
        Some(())
    }

    fn integer(&mut self, value: usize) {
        write_scalar(Type::Integer, wide(value as i128), &mut self.code);
    }

    /// How many values lie above a variable.
    fn depth(&mut self, ty: Type, variable: usize) -> Option<usize> {
        self.stack(ty).iter().rev().position(|names| names.contains(&variable))
    }

    /// Writes an instruction of a stack, which takes an item of each of these types.
    fn apply(&mut self, (stack, op): (Type, &str), takes: impl IntoIterator<Item = Type>) -> Option<()> {
        for ty in takes {
            self.stack(ty).pop();
        }
        self.write(&format!("{}.{op}", stack_name(stack)))
    }

    /// Writes one item of EXEC.
    fn block(&mut self, contents: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let start = open_list(&mut self.code);
        contents(self)?;
        close_block(&mut self.code, start);
        Some(())
    }

    fn value(&mut self, term: &Phrase) -> Option<()> {
        let ty = term.ty;
        match &term.node {
            Node::Variable(index) if *index < self.inputs => self.code.extend([INPUT, u8::try_from(*index).ok()?]),
            Node::Variable(index) => match self.depth(ty, *index)? {
                0 => self.apply((ty, "DUP"), [])?,
                depth => {
                    self.integer(depth);
                    self.apply((ty, "YANKDUP"), [])?;
                }
            },
            Node::Constant(items) => self.constant(ty, items)?,
            Node::Apply(Function::Concat, parts) => {
                self.value(&parts[0])?;
                return self.fold(Fold::Concat, &parts[1]);
            }
            Node::Apply(function, operands) => {
                operands.iter().try_for_each(|operand| self.value(operand))?;
                self.apply(instruction_of(*function, operands[0].ty, ty), operands.iter().map(|operand| operand.ty))?;
            }
            Node::If(parts) => return self.branch(parts, Self::value),
            Node::Loop { fold, item, parts } => {
                let start: &[i128] = match fold {
                    Fold::Concat => &[],
                    Fold::Sum => &[0],
                    Fold::Product | Fold::All => &[1],
                };
                return self.repeat(*fold, *item, parts, &[&Phrase::constant(ty, start)]);
            }
            Node::Carry(carry) => return self.carry(carry),
        }
        self.stack(ty).push(NAMELESS);
        Some(())
    }

    fn constant(&mut self, ty: Type, items: &[i128]) -> Option<()> {
        let narrow: Option<Vec<i32>> = items.iter().map(|item| i32::try_from(*item).ok()).collect();
        match (ty.item(), narrow) {
            (None, _) => write_scalar(ty, wide(*items.first()?), &mut self.code),
            _ if !self.has_sequences => return None,
            (Some(Type::Char), _) => write_sized(STRING, items.iter().map(|item| *item as u8), &mut self.code),
            (Some(Type::Integer), Some(items)) => {
                write_sized(VECTOR, items.into_iter().flat_map(i32::to_be_bytes), &mut self.code);
            }
            (Some(stack), _) => {
                self.apply((ty, "EMPTY"), [])?;
                for item in items {
                    write_scalar(stack, wide(*item), &mut self.code);
                    self.apply((ty, "CONJ"), [])?;
                }
            }
        }
        Some(())
    }

    fn branch(
        &mut self,
        [condition, then, otherwise]: &[Phrase; 3],
        arm: impl Fn(&mut Self, &Phrase) -> Option<()>,
    ) -> Option<()> {
        self.value(condition)?;
        self.stack(Type::Boolean).pop();
        self.write("EXEC.IF")?;
        let before = self.stacks.clone();
        self.block(|compiler| arm(compiler, then))?;
        self.stacks = before;
        self.block(|compiler| arm(compiler, otherwise))
    }

    /// Folds a term into the accumulator, which is on top of its stack.
    fn fold(&mut self, fold: Fold, term: &Phrase) -> Option<()> {
        let op = match (fold, &term.node) {
            (_, Node::If(parts)) => return self.branch(parts, |compiler, arm| compiler.fold(fold, arm)),
            (Fold::Concat, Node::Constant(items)) if items.is_empty() => return Some(()),
            (Fold::Sum, Node::Constant(items)) if *items == [0] => return Some(()),
            (Fold::Concat, Node::Constant(items)) if items.len() == 1 => {
                return self.conjoin(term.ty, &Phrase::constant(term.ty.item()?, items.clone()));
            }
            (Fold::Concat, Node::Apply(Function::FromItem, operands)) => return self.conjoin(term.ty, &operands[0]),
            (Fold::Concat, Node::Apply(Function::Concat, parts)) => {
                return parts.iter().try_for_each(|part| self.fold(fold, part));
            }
            (Fold::Concat, Node::Loop { item, parts, .. }) => return self.repeat(fold, *item, parts, &[]),
            (Fold::Concat, _) => "CONCAT",
            (Fold::Sum, _) => "+",
            (Fold::Product, _) => "*",
            (Fold::All, _) => "AND",
        };
        self.value(term)?;
        self.apply((term.ty, op), [term.ty])
    }

    fn conjoin(&mut self, sequence: Type, item: &Phrase) -> Option<()> {
        self.value(item)?;
        self.apply((sequence, "CONJ"), [item.ty])
    }
}
