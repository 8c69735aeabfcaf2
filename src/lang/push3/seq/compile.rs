//! Compiles terms to push3-seq.
//!
//! A term's code leaves its value on the stack of its type, and all else as it was. The item and the index of a
//! loop stay on their stacks during a round, at depths that are known here. A loop folds each round into an
//! accumulator, which is on top of its stack; a sequence is built by appending to that, part by part.
//! A loop that carries a state has that in the accumulator's place, and replaces it each round.

use super::super::code::open_list;
use super::super::table::INPUT;
use super::code::{close_block, write_scalar, write_sized};
use super::table::{STRING, VECTOR, named, stack_name};
use crate::ir::number::wide;
use crate::ir::sequence::{Fold, Function, Node, Phrase, Type};

/// The program that leaves a value for each term, the first on top. Variables below `inputs` are its inputs.
pub(super) fn compile(outputs: &[Phrase], inputs: usize) -> Option<Vec<u8>> {
    let mut compiler = Compiler { code: Vec::new(), stacks: Default::default(), inputs };
    outputs.iter().rev().try_for_each(|term| compiler.value(term))?;
    Some(compiler.code)
}

struct Compiler {
    code: Vec<u8>,
    /// For each stack, what the code so far has put there: a loop's variable, or another value.
    stacks: [Vec<Option<usize>>; Type::ALL.len()],
    inputs: usize,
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
    fn stack(&mut self, ty: Type) -> &mut Vec<Option<usize>> {
        &mut self.stacks[ty as usize]
    }

    fn write(&mut self, name: &str) -> Option<()> {
        self.code.extend(&named(name)?.bytes);
        Some(())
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
            Node::Variable(index) => match self.stack(ty).iter().rev().position(|slot| *slot == Some(*index))? {
                0 => self.apply((ty, "DUP"), [])?,
                depth => {
                    write_scalar(Type::Integer, wide(depth as i128), &mut self.code);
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
                return self.repeat(*fold, *item, parts, Some(&Phrase::constant(ty, start)));
            }
            Node::Carry { item, parts } => {
                let [source, start, step] = &**parts;
                return self.iterate(*item, [source, step], Some(start), |compiler| compiler.replace(item + 2, step));
            }
        }
        self.stack(ty).push(None);
        Some(())
    }

    fn constant(&mut self, ty: Type, items: &[i128]) -> Option<()> {
        let narrow: Option<Vec<i32>> = items.iter().map(|item| i32::try_from(*item).ok()).collect();
        match (ty.item(), narrow) {
            (None, _) => write_scalar(ty, wide(*items.first()?), &mut self.code),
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
            (Fold::Concat, Node::Loop { item, parts, .. }) => return self.repeat(fold, *item, parts, None),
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

    /// Puts a term, which sees the accumulator as the variable `state`, in the accumulator's place.
    fn replace(&mut self, state: usize, step: &Phrase) -> Option<()> {
        *self.stack(step.ty).last_mut()? = Some(state);
        self.value(step)?;
        self.discard(step.ty, step.ty)
    }

    fn repeat(&mut self, fold: Fold, item: usize, [source, body]: &[Phrase; 2], start: Option<&Phrase>) -> Option<()> {
        self.iterate(item, [source, body], start, |compiler| compiler.fold(fold, body))
    }

    /// A loop, whose accumulator starts as `start` or is there already. `round` takes the body into the accumulator.
    fn iterate(
        &mut self,
        item: usize,
        [source, body]: [&Phrase; 2],
        start: Option<&Phrase>,
        round: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let (items, total, counts) = (source.ty.item()?, body.ty, body.uses(item + 1) > 0);
        if counts {
            write_scalar(Type::Integer, wide(0), &mut self.code);
            self.stack(Type::Integer).push(Some(item + 1));
        }
        // The start and the source cannot name this loop's index, but they may name an outer one that has the same number.
        let own = self.stack(Type::Integer).iter().rposition(|slot| counts && *slot == Some(item + 1));
        self.name(own, None);
        start.map_or(Some(()), |start| self.value(start))?;
        self.value(source)?;
        self.name(own, Some(item + 1));
        self.apply((source.ty, "ITERATE"), [source.ty])?;
        self.block(|compiler| {
            compiler.stack(items).push(Some(item));
            compiler.swap_if(items == total, total)?;
            round(compiler)?;
            compiler.discard(items, total)?;
            if counts {
                compiler.swap_if(total == Type::Integer, total)?;
                write_scalar(Type::Integer, wide(1), &mut compiler.code);
                compiler.write("INTEGER.+")?;
                compiler.swap_if(total == Type::Integer, total)?;
            }
            Some(())
        })?;
        if counts { self.discard(Type::Integer, total) } else { Some(()) }
    }

    /// Says which variable the integer at a place is.
    fn name(&mut self, place: Option<usize>, variable: Option<usize>) {
        if let Some(place) = place {
            self.stack(Type::Integer)[place] = variable;
        }
    }

    fn swap_if(&mut self, is_needed: bool, ty: Type) -> Option<()> {
        if is_needed {
            let depth = self.stack(ty).len();
            self.stack(ty).swap(depth - 2, depth - 1);
            self.apply((ty, "SWAP"), [])?;
        }
        Some(())
    }

    /// Drops a loop's variable, which is on top of its stack or just below the accumulator.
    fn discard(&mut self, ty: Type, total: Type) -> Option<()> {
        self.swap_if(ty == total, ty)?;
        self.apply((ty, "POP"), [ty])
    }
}
