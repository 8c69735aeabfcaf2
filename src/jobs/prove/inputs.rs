//! All that two functions are given: their arguments, their immutables and their context, each word an input.

use std::collections::BTreeMap;

use alloy_primitives::{I256, U256};
use revm::bytecode::opcode as byte;

use super::pair::Pair;
use crate::domain::{self, Scale};
use crate::ir::deploy::{Bounds, Type};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Node, Term, Terms};
use crate::jobs::source::shape::{Shape, Word};
use crate::jobs::source::subject::Compiled;
use crate::prove::interval::Interval;
use crate::text::suggestion;
use crate::{Error, Result};

const fn uint(bits: u16) -> Word {
    Word::Number(Type::Uint(bits))
}

/// Each opcode that reads the context, with its name in Solidity and the type that real chains keep it to.
pub(super) const CONTEXT: [(u8, &str, Word); 11] = [
    (byte::TIMESTAMP, "block.timestamp", uint(64)),
    (byte::NUMBER, "block.number", uint(64)),
    (byte::CHAINID, "block.chainid", uint(64)),
    (byte::BASEFEE, "block.basefee", uint(64)),
    (byte::COINBASE, "block.coinbase", Word::Address),
    (byte::DIFFICULTY, "block.prevrandao", uint(256)),
    (byte::GASPRICE, "tx.gasprice", uint(64)),
    (byte::ORIGIN, "tx.origin", Word::Address),
    (byte::CALLER, "msg.sender", Word::Address),
    (byte::CALLVALUE, "msg.value", uint(128)),
    (byte::ADDRESS, "address(this)", Word::Address),
];
/// No contract is at the address of a precompile.
const FIRST_CONTRACT: i64 = 1 << 16;
/// No transaction has the gas for 2^32 bytes of memory.
const ALLOCATED: Word = uint(32);
const WORD_BYTES: usize = 32;

/// One input.
#[derive(Clone, Debug)]
pub(super) struct Leaf {
    pub(super) name: String,
    pub(super) word: Word,
    pub(super) bounds: Bounds,
}

/// An argument, made of inputs by their numbers.
#[derive(Clone, Debug)]
pub(super) enum Argument {
    Word(usize),
    Struct(Vec<(String, Argument)>),
    Array(Vec<Argument>),
    List(Vec<Argument>),
    /// With its length. Each input has up to 32 bytes.
    Bytes(usize, Vec<usize>),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Inputs {
    pub(super) terms: Terms,
    pub(super) leaves: Vec<Leaf>,
    /// By the names of the first function's parameters. Their inputs come first.
    pub(super) arguments: Vec<(String, Argument)>,
    pub(super) argument_leaves: usize,
    /// After the selector.
    pub(super) calldata: Vec<Term>,
    pub(super) allocated: Option<Term>,
    pub(super) immutables: BTreeMap<String, Term>,
    pub(super) context: Vec<(u8, Term)>,
}

impl Inputs {
    /// `length` gives that of each list in turn.
    pub(super) fn new(pair: &Pair, length: &mut dyn FnMut() -> usize) -> Self {
        let mut inputs = Self::default();
        for (name, shape) in &pair.parameters {
            let argument = inputs.argument(name, shape, length);
            inputs.arguments.push((name.clone(), argument));
        }
        inputs.argument_leaves = inputs.leaves.len();
        let mut all: Vec<Argument> = inputs.arguments.iter().map(|(_, argument)| argument.clone()).collect();
        for [earlier, later] in
            pair.harness.aliases.iter().map(|indices| indices.map(|index| &pair.parameters[index].0))
        {
            all.push(Argument::Word(inputs.leaf(format!("{later} is {earlier}"), Word::Number(Type::Bool))));
        }
        if pair.harness.shares_memory {
            let leaf = inputs.leaf("bytes of memory in use".to_owned(), ALLOCATED);
            inputs.allocated = Some(inputs.word(leaf));
            all.push(Argument::Word(leaf));
        }
        inputs.calldata = inputs.tuple(&all);

        for immutable in pair.subjects.iter().flat_map(|subject| &subject.immutables) {
            if !inputs.immutables.contains_key(&immutable.name) {
                let leaf = inputs.leaf(immutable.name.clone(), immutable.word);
                let word = inputs.word(leaf);
                inputs.immutables.insert(immutable.name.clone(), word);
            }
        }
        for (opcode, name, word) in CONTEXT {
            let leaf = inputs.leaf(name.to_owned(), word);
            match opcode {
                byte::CALLVALUE if !pair.takes_ether() => inputs.leaves[leaf].bounds.high = I256::ZERO,
                byte::ADDRESS => inputs.leaves[leaf].bounds.low = I256::unchecked_from(FIRST_CONTRACT),
                _ => {}
            }
            let word = inputs.word(leaf);
            inputs.context.push((opcode, word));
        }
        inputs
    }

    fn leaf(&mut self, name: String, word: Word) -> usize {
        let mut bounds = Bounds::whole(word.number_type());
        if let Word::Enum(members) = word {
            bounds.high = I256::unchecked_from(members - 1);
        }
        self.leaves.push(Leaf { name, word, bounds });
        self.leaves.len() - 1
    }

    /// An input as the EVM holds it.
    fn word(&mut self, leaf: usize) -> Term {
        let operands = [self.terms.number(self.leaves[leaf].word.shift()), self.terms.input(leaf)];
        self.terms.apply(Opcode::Shl, &operands)
    }

    fn argument(&mut self, name: &str, shape: &Shape, length: &mut dyn FnMut() -> usize) -> Argument {
        let count = match shape {
            Shape::Word(word) => return Argument::Word(self.leaf(name.to_owned(), *word)),
            Shape::Struct(members) => {
                let member = |(member, shape): &(String, Shape)| {
                    (member.clone(), self.argument(&format!("{name}.{member}"), shape, length))
                };
                return Argument::Struct(members.iter().map(member).collect());
            }
            Shape::Array(_, count) => *count,
            Shape::List(_) | Shape::Bytes => length(),
        };
        let (Shape::Array(item, _) | Shape::List(item)) = shape else {
            let piece = |start: usize| {
                self.leaf(format!("{name}[{start}:]"), Word::Bytes((count - start).min(WORD_BYTES) as u16))
            };
            return Argument::Bytes(count, (0..count).step_by(WORD_BYTES).map(piece).collect());
        };
        let items = (0..count).map(|index| self.argument(&format!("{name}[{index}]"), item, length)).collect();
        if matches!(shape, Shape::List(_)) { Argument::List(items) } else { Argument::Array(items) }
    }

    /// The ABI's encoding: what has a fixed size stands in the head, and the rest after it, behind an offset.
    fn tuple(&mut self, parts: &[Argument]) -> Vec<Term> {
        let encoded: Vec<(bool, Vec<Term>)> =
            parts.iter().map(|part| (part.is_dynamic(), self.encoded(part))).collect();
        let head_words: usize =
            encoded.iter().map(|(is_dynamic, words)| if *is_dynamic { 1 } else { words.len() }).sum();
        let (mut head, mut tail) = (Vec::new(), Vec::new());
        for (is_dynamic, words) in encoded {
            if is_dynamic {
                head.push(self.terms.number(WORD_BYTES * (head_words + tail.len())));
                tail.extend(words);
            } else {
                head.extend(words);
            }
        }
        [head, tail].concat()
    }

    fn encoded(&mut self, argument: &Argument) -> Vec<Term> {
        match argument {
            Argument::Word(leaf) => vec![self.word(*leaf)],
            Argument::Struct(members) => self.tuple(&members.iter().map(|(_, it)| it.clone()).collect::<Vec<_>>()),
            Argument::Array(items) => self.tuple(items),
            Argument::List(items) => [vec![self.terms.number(items.len())], self.tuple(items)].concat(),
            Argument::Bytes(length, pieces) => {
                [self.terms.number(*length)].into_iter().chain(pieces.iter().map(|piece| self.word(*piece))).collect()
            }
        }
    }

    /// The inputs that `--domain NAME=…` bounds: one, or all the items of an array.
    pub(super) fn named(&self, name: &str) -> Vec<usize> {
        let is_item = |leaf: &str| {
            leaf.rsplit_once('[')
                .is_some_and(|(array, index)| array == name && index.ends_with(']') && !index.contains(':'))
        };
        let mut all: Vec<usize> = (0..self.leaves.len()).filter(|index| self.leaves[*index].name == name).collect();
        all.truncate(1);
        all.extend((0..self.leaves.len()).filter(|index| is_item(&self.leaves[*index].name)));
        all
    }

    /// Narrows the inputs to what some flags ask for.
    pub(super) fn narrow(&mut self, flags: &[String]) -> Result<()> {
        let names = || self.leaves.iter().map(|leaf| leaf.name.as_str());
        let find = |name: &str| {
            let leaves = self.named(name);
            let Some(first) = leaves.first() else {
                let all = names().take(self.argument_leaves).collect::<Vec<_>>().join(", ");
                return Err(Error::input(format!(
                    "there is no such input; the function takes ({all}){}",
                    suggestion(name, names())
                )));
            };
            let ty = self.leaves[*first].bounds.ty;
            Ok((leaves, Scale::Whole(ty)))
        };
        let check = |leaves: &Vec<usize>, bounds: Bounds| match self.leaves[leaves[0]].word {
            Word::Enum(members) if bounds.high >= I256::unchecked_from(members) => {
                Err(Error::input(format!("the enum has {members} members, numbered from 0")))
            }
            _ => Ok(()),
        };
        for (leaves, bounds) in domain::read(flags, find, check)? {
            for leaf in leaves {
                self.leaves[leaf].bounds = bounds;
            }
        }
        Ok(())
    }

    /// Each place in some code where an immutable goes, with its term.
    pub(super) fn places_of_immutables(&self, compiled: &Compiled) -> Vec<(usize, Term)> {
        compiled.immutables.iter().map(|(offset, name)| (*offset, self.immutables[name])).collect()
    }

    pub(super) fn allocated_leaf(&self) -> Option<usize> {
        if let Node::Input(index) = self.terms.node(self.allocated?) { Some(*index) } else { None }
    }

    pub(super) fn domain(&self) -> Vec<Interval> {
        self.leaves.iter().map(|leaf| Interval::of(&leaf.bounds)).collect()
    }

    /// The plainest value of each.
    pub(super) fn plainest(&self) -> Vec<U256> {
        self.domain().iter().map(Interval::nearest_to_zero).collect()
    }
}

impl Argument {
    fn is_dynamic(&self) -> bool {
        match self {
            Self::Word(_) => false,
            Self::Struct(members) => members.iter().any(|(_, member)| member.is_dynamic()),
            Self::Array(items) => items.iter().any(Self::is_dynamic),
            Self::List(_) | Self::Bytes(..) => true,
        }
    }
}
