//! The genome of push3-seq: a flat run of instructions, in which those that take code open blocks and a marker
//! closes them (Plushy; Pantridge et al., 2020).

use rand::RngExt;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rand::seq::IndexedRandom;

use super::super::code::open_list;
use super::super::table::{Function, INPUT};
use super::code::{close_block, write_scalar};
use super::table::{Action, Control, INSTRUCTIONS, Instruction, Sequence, Shuffle, stack_of};
use crate::Kind;
use crate::ir::number::wide;
use crate::ir::sequence::Type;
use crate::lang::genome::{Codon, Genetics, Prng, Profile};

// A codon's `op` is the index of an instruction, or one of these.

/// Ends the innermost open block.
const CLOSE: u16 = 0x400;
const AN_INPUT: u16 = 0x401;
/// A literal of the stack whose number is added to this.
const LITERAL: u16 = 0x410;

/// Worth trying in any text.
const SEPARATORS: &[u8] = b" \n";

pub(super) struct SeqGenetics {
    profile: Profile,
    ops: Vec<u16>,
    weights: Option<WeightedIndex<f64>>,
}

/// How often an instruction is drawn, against 1 for most.
fn weight(found: &Instruction) -> f64 {
    use Function as F;
    match found.action {
        Action::Sequence(Sequence::Iterate) | Action::Control(Control::If) => 5.0,
        Action::Shuffle(Shuffle::Dup) | Action::Sequence(Sequence::Conj | Sequence::Length | Sequence::Empty) => 2.0,
        Action::Shuffle(Shuffle::Yank | Shuffle::YankDup | Shuffle::Shove | Shuffle::Flush | Shuffle::Rot) => 0.2,
        Action::Control(Control::Dup | Control::Pop | Control::Flush | Control::K | Control::Y) => 0.0,
        Action::Compute(computation) => match computation.function {
            F::Add | F::Sub | F::Mul | F::Div | F::Mod | F::Less | F::Greater | F::FromBoolean => 2.0,
            F::Min | F::Max | F::And | F::Or | F::Not | F::FromInteger | F::FromFloat => 1.0,
            F::Abs | F::Neg | F::Sqrt | F::DivUp | F::Pow => 0.3,
            F::Sin | F::Cos | F::Tan | F::Exp | F::Log | F::Shl | F::Shr | F::BitAnd | F::BitOr | F::BitXor => 0.1,
            F::Log2 | F::MulDiv | F::Rem | F::ToUnits | F::FromUnits => 0.0,
        },
        Action::Shuffle(_)
        | Action::Sequence(_)
        | Action::Character(_)
        | Action::Text(_)
        | Action::Range
        | Action::Control(_) => 1.0,
    }
}

impl SeqGenetics {
    /// Chooses instructions by the types of the columns and of their items.
    pub(super) fn new(profile: &Profile) -> Self {
        let sides = [&profile.signature.inputs, &profile.signature.outputs];
        let mut stacks = vec![Type::Integer, Type::Boolean];
        for ty in sides.into_iter().flat_map(crate::Side::value_types) {
            stacks.extend(std::iter::successors(Some(ty), |ty| ty.item()));
        }
        let share = |stack: Type| match stack {
            _ if stacks.contains(&stack) => 1.0,
            // A text can be split into words.
            Type::Strings if stacks.contains(&Type::String) => 0.25,
            _ => 0.0,
        };
        let offer = |found: &Instruction| {
            let target = if let Action::Compute(it) = found.action { stack_of(it.target) } else { found.stack };
            (found.index as u16, weight(found) * share(found.stack) * share(target))
        };
        let mut pool: Vec<(u16, f64)> = INSTRUCTIONS.iter().map(offer).collect();
        // The rest keep their share of the draws, however many instructions there are.
        let percent = pool.iter().map(|(_, weight)| weight).sum::<f64>() / 100.0;
        let literals = [(Type::Integer, 8.0), (Type::Float, 5.0), (Type::Boolean, 1.0), (Type::Char, 5.0)];
        pool.extend(literals.map(|(stack, weight)| (LITERAL + stack as u16, weight * percent * share(stack))));
        pool.extend([(CLOSE, 8.0 * percent), (AN_INPUT, 15.0 * percent)]);
        let weights = WeightedIndex::new(pool.iter().map(|(_, weight)| *weight)).ok();
        Self { profile: profile.clone(), ops: pool.into_iter().map(|(op, _)| op).collect(), weights }
    }
}

fn literal_stack(op: u16) -> Option<Type> {
    Type::ALL.get(usize::from(op.checked_sub(LITERAL)?)).copied()
}

/// Writes codons up to the one that closes the block, and returns the rest.
fn express_block<'a>(mut genome: &'a [Codon], code: &mut Vec<u8>, is_outermost: bool) -> &'a [Codon] {
    while let Some(&Codon { op, arg }) = genome.split_off_first() {
        if let Some(found) = INSTRUCTIONS.get(usize::from(op)) {
            code.extend(&found.bytes);
            for _ in 0..found.blocks() {
                let start = open_list(code);
                genome = express_block(genome, code, false);
                close_block(code, start);
            }
        } else if let Some(stack) = literal_stack(op) {
            write_scalar(stack, wide(arg), code);
        } else if op == AN_INPUT {
            code.extend([INPUT, arg as u8]);
        } else if !is_outermost {
            break;
        }
    }
    genome
}

impl Genetics for SeqGenetics {
    fn codon(&self, rng: &mut Prng) -> Codon {
        let op = self.weights.as_ref().map_or(CLOSE, |weights| self.ops[weights.sample(rng)]);
        let arg = match literal_stack(op) {
            Some(Type::Char) => {
                let seen = self.profile.characters.choose(rng).filter(|_| rng.random_ratio(3, 4));
                seen.or(SEPARATORS.choose(rng)).map_or(0, |byte| (*byte).into())
            }
            Some(Type::Boolean) => rng.random_range(0..2),
            Some(Type::Float) => self.profile.constant(Kind::Decimal, rng),
            Some(_) => self.profile.constant(Kind::Integer, rng),
            None if op == AN_INPUT => rng.random_range(0..self.profile.signature.inputs.columns.len().max(1)) as i128,
            None => 0,
        };
        Codon { op, arg }
    }

    fn express(&self, genome: &[Codon], code: &mut Vec<u8>) {
        express_block(genome, code, true);
    }

    fn max_length(&self) -> usize {
        60
    }

    fn constant(&self, codon: Codon) -> Option<Kind> {
        let kinds = [(Type::Integer, Kind::Integer), (Type::Float, Kind::Decimal)];
        kinds.into_iter().find(|(stack, _)| literal_stack(codon.op) == Some(*stack)).map(|(_, kind)| kind)
    }
}
