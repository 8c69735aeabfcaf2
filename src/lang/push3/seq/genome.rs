//! The genome of push3-seq: a flat run of instructions, in which those that take code open blocks and a marker
//! closes them (Plushy; Pantridge et al., 2020).

use rand::RngExt;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rand::seq::IndexedRandom;

use super::super::code::close_list;
use super::super::code::open_list;
use super::super::table::{Function, INPUT};
use super::code::{Item, Lexeme, lexemes};
use super::code::{close_block, write_scalar};
use super::table::{Action, Control, INSTRUCTIONS, Instruction, Sequence, Shuffle, stack_of};
use super::table::{named, stack_name};
use crate::Kind;
use crate::ir::number::narrow;
use crate::ir::number::wide;
use crate::ir::sequence::Type;
use crate::lang::genome::{Codon, Genetics, Prng, Profile};
use crate::lang::genome::{any_of, stretch};
use crate::lang::vocabulary::Types;
use crate::lang::vocabulary::{Vocabulary, Word};

// A codon's `op` is the index of an instruction, or one of these.

/// Ends the innermost open block.
const CLOSE: u16 = 0x400;
const AN_INPUT: u16 = 0x401;
/// A literal of the stack whose number is added to this.
const LITERAL: u16 = 0x410;
/// Starts a plain list. Only the genome of a given program has this.
const OPEN: u16 = 0x402;
/// The index of an instruction may have one of these added: a constant or an input comes first, as its top operand; or,
/// in the genome of a given program, it opens no block.
const WITH_CONSTANT: u16 = 0x800;
const WITH_INPUT: u16 = 0x1000;
const BARE: u16 = 0x2000;
const INDEX: u16 = 0x7ff;

/// The most codons that a mutation puts into a new block.
const LONGEST_WRAPPED: usize = 5;
/// The most random codons before a new loop, in it, and after it.
const AROUND_A_PASS: usize = 3;
/// The share of the first population that is built around a loop over an input.
const STARTS_WITH_A_PASS: f64 = 0.5;
/// How often an instruction is drawn together with its top operand, against how often it is drawn alone.
const JOINED_WEIGHT: f64 = 0.5;
/// How often a draw is repeated until it has the kind of instruction that is wanted.
const REDRAWS: usize = 200;

/// Worth trying in any text.
const SEPARATORS: &[u8] = b" \n";

pub(super) struct SeqGenetics {
    profile: Profile,
    ops: Vec<u16>,
    weights: Option<WeightedIndex<f64>>,
    /// Those of the operations that open a block.
    openers: Vec<u16>,
    inputs: Vec<Type>,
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
        let inputs: Vec<Type> = profile.signature.inputs.value_types().collect();
        for (op, weight) in pool.clone() {
            let found = &INSTRUCTIONS[usize::from(op)];
            let Some(top) =
                found.takes.last().filter(|_| !matches!(found.action, Action::Shuffle(_)) || found.name.ends_with('='))
            else {
                continue;
            };
            let takes_constant = found.takes.len() > 1 && matches!(top, Type::Integer | Type::Float | Type::Char);
            pool.extend(takes_constant.then_some((op | WITH_CONSTANT, weight * JOINED_WEIGHT)));
            pool.extend(inputs.contains(top).then_some((op | WITH_INPUT, weight * JOINED_WEIGHT)));
        }
        let opens = |(op, weight): &&(u16, f64)| *weight > 0.0 && INSTRUCTIONS[usize::from(op & INDEX)].blocks() > 0;
        let openers = pool.iter().filter(opens).map(|(op, _)| *op).collect();
        // The rest keep their share of the draws, however many instructions there are.
        let percent = pool.iter().map(|(_, weight)| weight).sum::<f64>() / 100.0;
        let literals = [(Type::Integer, 8.0), (Type::Float, 5.0), (Type::Boolean, 1.0), (Type::Char, 5.0)];
        pool.extend(literals.map(|(stack, weight)| (LITERAL + stack as u16, weight * percent * share(stack))));
        pool.extend([(CLOSE, 8.0 * percent), (AN_INPUT, 15.0 * percent)]);
        let weights = WeightedIndex::new(pool.iter().map(|(_, weight)| *weight)).ok();
        Self { profile: profile.clone(), ops: pool.into_iter().map(|(op, _)| op).collect(), weights, openers, inputs }
    }

    /// A codon that search might draw, of an instruction that passes a test.
    fn drawn(&self, passes: impl Fn(&Instruction) -> bool, rng: &mut Prng) -> Option<Codon> {
        let is_wanted = |codon: &Codon| INSTRUCTIONS.get(usize::from(codon.op & INDEX)).is_some_and(&passes);
        (0..REDRAWS).map(|_| self.codon(rng)).find(is_wanted)
    }

    /// A loop with a value that it builds: a sequence that gains an item in each round, or a number that takes one in.
    /// Its three parts are of no use apart, so single mutations would seldom put them together.
    fn pass(&self, rng: &mut Prng) -> Vec<Codon> {
        let of = |stack: Type, op: Sequence| {
            let found = INSTRUCTIONS
                .iter()
                .find(|it| it.stack == stack && matches!(it.action, Action::Sequence(own) if own == op));
            found.map(|found| Codon { op: found.index as u16, arg: 0 })
        };
        let outputs: Vec<Type> = self.profile.signature.outputs.value_types().collect();
        let built = outputs.choose(rng).copied().filter(|_| rng.random_ratio(3, 4)).unwrap_or(Type::Integer);
        let (start, step) = if built.item().is_some() {
            (of(built, Sequence::Empty), of(built, Sequence::Conj))
        } else {
            let joins = |it: &Instruction| matches!(it.action, Action::Compute(it) if it.operands == 2 && [it.source, it.target].map(stack_of) == [built; 2]);
            let start = Codon { op: LITERAL + built as u16, arg: 0 };
            (Some(start), self.drawn(joins, rng).map(|codon| Codon { op: codon.op & INDEX, arg: 0 }))
        };
        let loops = |it: &Instruction| it.blocks() == 1;
        let over_an_input =
            any_of(&self.inputs, |stack| stack.item().is_some(), rng).filter(|_| rng.random_ratio(3, 4));
        let opener = match over_an_input {
            Some(at) => {
                of(self.inputs[at], Sequence::Iterate).map(|codon| Codon { op: codon.op | WITH_INPUT, arg: at as i128 })
            }
            None => self.drawn(loops, rng),
        };
        let body: Vec<Codon> = (0..rng.random_range(0..=AROUND_A_PASS)).map(|_| self.codon(rng)).collect();
        start.into_iter().chain(opener).chain(body).chain(step).chain([Codon { op: CLOSE, arg: 0 }]).collect()
    }
}

/// One item of code that builds a sequence from these constants.
fn spelt(stack: Type, items: impl Iterator<Item = i128>) -> Option<Vec<Codon>> {
    let op = |name: &str| Some(named(&format!("{}.{name}", stack_name(stack)))?.index as u16);
    let conjoin = op("CONJ")? | WITH_CONSTANT;
    let [open, empty, close] = [OPEN, op("EMPTY")?, CLOSE].map(|op| Codon { op, arg: 0 });
    Some([open, empty].into_iter().chain(items.map(|arg| Codon { op: conjoin, arg })).chain([close]).collect())
}

fn type_of(stack: Type) -> Types {
    1 << stack as u8
}

/// At least the types that an instruction leaves.
fn may_give(found: &Instruction) -> Types {
    let own = type_of(found.stack);
    match found.action {
        Action::Compute(computation) => type_of(stack_of(computation.target)),
        Action::Shuffle(_) if found.name.ends_with('=') => type_of(Type::Boolean),
        Action::Shuffle(_) if found.name.ends_with("DEPTH") => type_of(Type::Integer),
        Action::Shuffle(_) | Action::Control(_) | Action::Range => own,
        Action::Sequence(_) => {
            own | type_of(Type::Integer) | type_of(Type::Boolean) | found.stack.item().map_or(0, type_of)
        }
        Action::Character(_) | Action::Text(_) => Types::MAX,
    }
}

/// The stack of the literal that a codon starts with, if it has one.
fn literal_stack(op: u16) -> Option<Type> {
    if op & WITH_CONSTANT != 0 {
        return INSTRUCTIONS[usize::from(op & INDEX)].takes.last().copied();
    }
    Type::ALL.get(usize::from(op.checked_sub(LITERAL)?)).copied()
}

/// Writes codons up to the one that closes the block, and returns the rest.
fn express_block<'a>(mut genome: &'a [Codon], code: &mut Vec<u8>, is_outermost: bool) -> &'a [Codon] {
    while let Some(&Codon { op, arg }) = genome.split_off_first() {
        if let Some(stack) = literal_stack(op) {
            write_scalar(stack, wide(arg), code);
        } else if op == AN_INPUT || op & WITH_INPUT != 0 {
            code.extend([INPUT, arg as u8]);
        }
        if let Some(found) = INSTRUCTIONS.get(usize::from(op & INDEX)) {
            code.extend(&found.bytes);
            for _ in 0..if op & BARE == 0 { found.blocks() } else { 0 } {
                let start = open_list(code);
                genome = express_block(genome, code, false);
                close_block(code, start);
            }
        } else if op == OPEN {
            let start = open_list(code);
            genome = express_block(genome, code, false);
            close_list(code, start);
        } else if op == CLOSE && !is_outermost {
            break;
        }
    }
    genome
}

impl Genetics for SeqGenetics {
    fn vocabulary(&self) -> Vocabulary {
        let word = |found: &Instruction| Word {
            name: found.name.clone(),
            op: found.index as u16,
            arg: None,
            opens: found.blocks(),
            takes: found.takes.iter().fold(0, |types, stack| types | type_of(*stack)),
            gives: may_give(found),
        };
        let input = |(index, stack): (i128, &Type)| Word {
            name: format!("INPUT.{index}"),
            op: AN_INPUT,
            arg: Some(index),
            opens: 0,
            takes: 0,
            gives: type_of(*stack),
        };
        let literal = |stack: Type| (LITERAL + stack as u16, type_of(stack), stack_name(stack));
        Vocabulary {
            words: INSTRUCTIONS.iter().map(word).chain((0..).zip(&self.inputs).map(input)).collect(),
            closer: Some(CLOSE),
            literals: [Type::Integer, Type::Float, Type::Boolean, Type::Char].map(literal).into(),
            given: self.inputs.iter().fold(0, |types, stack| types | type_of(*stack)),
            wanted: self.profile.signature.outputs.value_types().map(type_of).collect(),
        }
    }

    fn read(&self, code: &[u8]) -> Option<Vec<Codon>> {
        let codons = |lexeme: Lexeme| {
            let (op, arg) = match lexeme {
                Lexeme::Open => (OPEN, 0),
                Lexeme::Close => (CLOSE, 0),
                Lexeme::Atom(bytes) => match Item::of(bytes) {
                    Item::Instruction(found) => (BARE | found.index as u16, 0),
                    Item::Scalar(stack, value) => (LITERAL + stack as u16, narrow(value)?),
                    Item::Input(index) => (AN_INPUT, index.into()),
                    Item::String(text) => return spelt(Type::String, text.iter().map(|byte| (*byte).into())),
                    Item::Vector(items) => {
                        return spelt(Type::Integers, items.iter().map(|it| i32::from_be_bytes(*it).into()));
                    }
                    Item::Noop | Item::List(_) => return None,
                },
            };
            Some(vec![Codon { op, arg }])
        };
        Some(lexemes(code).into_iter().map(codons).collect::<Option<Vec<_>>>()?.concat())
    }

    /// Gives a codon another operand, or puts a stretch into a branch or a loop.
    fn mutate(&self, genome: &mut Vec<Codon>, rng: &mut Prng) -> bool {
        match rng.random_range(0..8) {
            0..2 => {
                let has_operand = |codon: &Codon| {
                    codon.op == AN_INPUT
                        || codon.op & (WITH_CONSTANT | WITH_INPUT) != 0
                        || literal_stack(codon.op).is_some()
                };
                let Some(at) = any_of(genome, has_operand, rng) else { return false };
                genome[at] = self.with_operand(genome[at].op, rng);
            }
            2 => {
                let Some(&op) = self.openers.choose(rng) else { return false };
                let mut inside = stretch(genome.len(), rng);
                inside.end = inside.end.min(inside.start + rng.random_range(1..=LONGEST_WRAPPED));
                let closes = INSTRUCTIONS[usize::from(op & INDEX)].blocks();
                genome.splice(inside.end..inside.end, std::iter::repeat_n(Codon { op: CLOSE, arg: 0 }, closes));
                genome.insert(inside.start, self.with_operand(op, rng));
            }
            3 => {
                let at = if rng.random() { genome.len() } else { rng.random_range(0..=genome.len()) };
                genome.splice(at..at, self.pass(rng));
            }
            _ => return false,
        }
        true
    }

    fn random_genome(&self, rng: &mut Prng) -> Vec<Codon> {
        let mut codons = |most: usize| (0..rng.random_range(0..=most)).map(|_| self.codon(rng)).collect::<Vec<_>>();
        let [plain, before, after] = [*self.initial_lengths().end(), AROUND_A_PASS, AROUND_A_PASS].map(&mut codons);
        if rng.random_bool(STARTS_WITH_A_PASS) { [before, self.pass(rng), after].concat() } else { plain }
    }

    fn codon(&self, rng: &mut Prng) -> Codon {
        self.with_operand(self.weights.as_ref().map_or(CLOSE, |weights| self.ops[weights.sample(rng)]), rng)
    }

    fn with_operand(&self, op: u16, rng: &mut Prng) -> Codon {
        let arg = match literal_stack(op) {
            Some(Type::Char) => {
                let seen = self.profile.characters.choose(rng).filter(|_| rng.random_ratio(3, 4));
                seen.or(SEPARATORS.choose(rng)).map_or(0, |byte| (*byte).into())
            }
            Some(Type::Boolean) => rng.random_range(0..2),
            Some(Type::Float) => self.profile.constant(Kind::Decimal, rng),
            Some(_) => self.profile.constant(Kind::Integer, rng),
            None if op == AN_INPUT => rng.random_range(0..self.profile.signature.inputs.columns.len().max(1)) as i128,
            None if op & WITH_INPUT != 0 => {
                let top = INSTRUCTIONS[usize::from(op & INDEX)].takes.last();
                any_of(&self.inputs, |stack| Some(stack) == top, rng).unwrap_or(0) as i128
            }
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
