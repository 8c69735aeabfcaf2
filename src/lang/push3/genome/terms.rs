//! What a genome computes before its first branch or loop, as expressions.
//!
//! A stretch of codons means something else on other stacks. An expression names its inputs, so it
//! keeps its value in another genome, and crossover can put together two partial answers.

use rand::RngExt;
use smallvec::SmallVec;

use super::{CLOSE, FORM, WITH_CONSTANT, WITH_INPUT, WITH_SECOND, is_literal, opens_block, stack_of};
use crate::Column;
use crate::lang::genome::{Codon, Prng, any_of};
use crate::lang::push3::table::{DECIMAL, FALSE, INPUT, INT32, Instruction, Op, STACKS, Stack, TRUE, instruction};

/// The most codons of an expression that is handed out.
const MAX_SIZE: u16 = 24;

/// Whether an operation moves values only in ways that expressions can follow. Search draws no others unless it is told to.
fn is_followed(op: u16) -> bool {
    let moves_others =
        |op: Op| matches!(op, Op::Flush | Op::StackDepth | Op::Yank | Op::YankDup | Op::Shove | Op::Define | Op::Rand);
    let is_on_values = |found: &Instruction| (found.stack as usize) < Stack::Exec as usize && !moves_others(found.op);
    op == CLOSE || !matches!(op as u8, FALSE | TRUE) && instruction(op as u8).is_none_or(is_on_values)
}

struct Subexpression {
    codon: Codon,
    /// Indices of earlier terms, the deepest on the stack first.
    operands: [Option<u16>; 2],
    stack: Stack,
    size: u16,
}

pub(super) struct Terms<'a> {
    inputs: &'a [Column],
    all: Vec<Subexpression>,
    /// The terms on INTEGER, FLOAT and BOOLEAN.
    stacks: [SmallVec<[u16; 32]>; 3],
}

impl<'a> Terms<'a> {
    /// Supposes that no divisor is 0 and nothing overflows.
    pub(super) fn of(genome: &[Codon], inputs: &'a [Column]) -> Self {
        let mut terms =
            Self { inputs, all: Vec::with_capacity(inputs.len() + 2 * genome.len()), stacks: Default::default() };
        for index in 0..inputs.len() {
            terms.input(index as i128);
        }
        for codon in genome
            .iter()
            .take_while(|codon| !opens_block(codon.op) && is_followed(codon.op))
            .filter(|codon| codon.op != CLOSE)
        {
            terms.follow(*codon);
        }
        terms
    }

    /// Code that leaves one value on `stack`: mostly the genome's own result, else any on the way.
    pub(super) fn draw(&self, stack: Stack, rng: &mut Prng) -> Option<Vec<Codon>> {
        let top = self.stacks[stack as usize].last().copied();
        let result = top.filter(|at| self.term(*at).size <= MAX_SIZE && rng.random_ratio(2, 3));
        let is_compound = |term: &Subexpression| term.stack == stack && (2..=MAX_SIZE).contains(&term.size);
        let chosen = result.or_else(|| Some(any_of(&self.all, is_compound, rng)? as u16))?;
        // A caller may add an operation.
        let mut codons = Vec::with_capacity(usize::from(self.term(chosen).size) + 1);
        self.write(chosen, &mut codons);
        Some(codons)
    }

    fn term(&self, at: u16) -> &Subexpression {
        &self.all[usize::from(at)]
    }

    fn follow(&mut self, Codon { op, arg }: Codon) {
        let (token, stack) = (op as u8, stack_of(op as u8));
        match op & FORM {
            WITH_CONSTANT => self.literal(stack, arg),
            WITH_INPUT => self.input(arg),
            // With nothing to copy, the depth stays behind.
            WITH_SECOND if self.stacks[stack as usize].is_empty() => self.literal(Stack::Integer, 1),
            WITH_SECOND => {
                let items = &mut self.stacks[stack as usize];
                items.extend(items.get(items.len().saturating_sub(2)).copied());
            }
            _ => {}
        }
        match token {
            INT32 | DECIMAL => self.literal(stack, arg),
            INPUT => self.input(arg),
            _ => self.apply(token),
        }
    }

    fn apply(&mut self, token: u8) {
        let Some(found) = instruction(token) else { return };
        let side = |counts: &[usize; 6]| STACKS.into_iter().take(3).find(|stack| counts[*stack as usize] > 0);
        let Some(source) = side(&found.takes) else { return };
        let items = &mut self.stacks[source as usize];
        let Some(first) = items.len().checked_sub(found.takes[source as usize]) else { return };
        match (found.op, side(&found.gives)) {
            (Op::Dup, _) => items.push(items[first]),
            (Op::Swap | Op::Rot, _) => items[first..].rotate_left(1),
            (_, None) => items.truncate(first),
            (_, Some(stack)) => {
                let operands = [items.get(first).copied(), items.get(first + 1).copied()];
                items.truncate(first);
                self.push(Codon { op: token.into(), arg: 0 }, operands, stack);
            }
        }
    }

    fn literal(&mut self, stack: Stack, arg: i128) {
        let token = if stack == Stack::Float { DECIMAL } else { INT32 };
        self.push(Codon { op: token.into(), arg }, [None; 2], stack);
    }

    fn input(&mut self, arg: i128) {
        self.push(Codon { op: INPUT.into(), arg }, [None; 2], Stack::of(self.inputs[arg as usize].kind));
    }

    fn push(&mut self, codon: Codon, operands: [Option<u16>; 2], stack: Stack) {
        let size = operands.iter().flatten().fold(1_u16, |size, at| size.saturating_add(self.term(*at).size));
        self.stacks[stack as usize].push(self.all.len() as u16);
        self.all.push(Subexpression { codon, operands, stack, size });
    }

    fn write(&self, at: u16, codons: &mut Vec<Codon>) {
        let Subexpression { codon, operands, .. } = self.term(at);
        let leaf = operands[1].map(|right| self.term(right)).filter(|right| right.size == 1);
        if let (Some(left), Some(leaf)) = (operands[0], leaf.filter(|leaf| leaf.stack != Stack::Boolean)) {
            self.write(left, codons);
            let form = if is_literal(leaf.codon.op) { WITH_CONSTANT } else { WITH_INPUT };
            codons.push(Codon { op: codon.op | form, arg: leaf.codon.arg });
        } else {
            for operand in operands.iter().flatten() {
                self.write(*operand, codons);
            }
            codons.push(*codon);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Push3Genetics;
    use super::*;
    use crate::ir::number::wide;
    use crate::lang::genome::{Genetics, Profile, prng};
    use crate::{Kind, Lang, Program, Side, Signature};

    #[test]
    fn the_expression_of_a_result_has_its_value_above_any_other_items() {
        let mut program = Program::new(Lang::default(), Vec::new());
        let side = |names: &[&str]| Side::row(names.iter().map(|name| Column::new(*name, Kind::Integer)));
        program.signature = Signature::new(side(&["a", "b"]), side(&["y"]));
        let profile = Profile { signature: program.signature.clone(), ..Profile::default() };
        let (genetics, mut rng, mut twin) = (Push3Genetics::new(&profile), prng(&[1]), program.lang.0.twin());
        let mut run = |genome: &[Codon]| {
            let (mut code, mut outputs) = (Vec::new(), Vec::new());
            genetics.express(genome, &mut code);
            twin.load(&code, &program.config(0).unwrap());
            twin.run(&[wide(1009), wide(-37)], &mut outputs);
            outputs
        };
        let is_total = |codon: &Codon| {
            let op = instruction(codon.op as u8).map(|found| found.op);
            !opens_block(codon.op) && !matches!(op, Some(Op::Div | Op::Mod | Op::Sqrt))
        };
        let mut compared = 0;
        for _ in 0..500 {
            let genome: Vec<Codon> = (0..12).map(|_| genetics.codon(&mut rng)).filter(is_total).collect();
            let terms = Terms::of(&genome, &profile.signature.inputs.columns);
            let mut moved = vec![Codon { op: INT32.into(), arg: 5 }; 3];
            if let Some(result) = terms.stacks[0].last() {
                terms.write(*result, &mut moved);
                assert_eq!(run(&moved), run(&genome), "{genome:?}");
                compared += 1;
            }
        }
        assert!(compared > 400);
    }
}
