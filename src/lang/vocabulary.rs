//! A language's instructions by name, and the genome of a user who chooses among them.

use std::ops::RangeInclusive;

use rand::seq::IndexedRandom;

use super::genome::{Codon, Genetics, Prng, Ratio};
use super::signature::Kind;
use crate::text::{shown, suggestion};
use crate::{Error, Result};

/// The least shares of the draws for inputs, and for each type of constant. A large set would else drown them.
const INPUT_SHARE: f64 = 0.15;
const LITERAL_SHARE: f64 = 0.05;
/// How often a draw is repeated until it has no constant.
const REDRAWS: usize = 100;

/// A set of types, in bits whose meaning is the language's.
pub(crate) type Types = u16;

/// One instruction.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    /// What stands before a dot is its stack.
    pub(crate) name: String,
    pub(crate) op: u16,
    /// Its argument, if that is part of the name, as in `INPUT.0`.
    pub(crate) arg: Option<i128>,
    /// How many blocks it opens.
    pub(crate) opens: usize,
    pub(crate) takes: Types,
    pub(crate) gives: Types,
}

impl Word {
    /// One of a language with a single type, in which only some instructions give outputs.
    pub(crate) fn plain(name: &str, op: u16, opens: bool, is_output: bool) -> Self {
        Self { name: name.replace(',', ""), op, arg: None, opens: opens.into(), takes: 0, gives: is_output.into() }
    }

    pub(crate) fn stack(&self) -> Option<&str> {
        self.name.split_once('.').map(|(stack, _)| stack)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    pub(crate) words: Vec<Word>,
    /// The operation that ends a block.
    pub(crate) closer: Option<u16>,
    /// Each operation that is a literal, with its type, and the stack that must be in use for it.
    pub(crate) literals: Vec<(u16, Types, &'static str)>,
    /// What a program starts with.
    pub(crate) given: Types,
    /// The type of each output.
    pub(crate) wanted: Vec<Types>,
}

impl Vocabulary {
    /// That of a language in which the words say by themselves whether they give outputs.
    pub(crate) fn plain(words: impl IntoIterator<Item = Word>, closer: Option<u16>) -> Self {
        Self { words: words.into_iter().collect(), closer, wanted: vec![1], ..Self::default() }
    }

    /// Each name is an instruction or a stack. One after a `-` is taken out again.
    pub(crate) fn choose(&self, names: &[String]) -> Result<Vec<&Word>> {
        let mut is_chosen = vec![names.first().is_some_and(|name| name.starts_with('-')); self.words.len()];
        for name in names {
            let (wanted, name) = name.strip_prefix('-').map_or((true, name.trim()), |name| (false, name.trim()));
            let is_named =
                |word: &Word| word.stack().into_iter().chain([&word.name[..]]).any(|it| it.eq_ignore_ascii_case(name));
            if !self.words.iter().any(is_named) {
                let known = self.words.iter().flat_map(|word| word.stack().into_iter().chain([&word.name[..]]));
                return Err(Error::input(format!(
                    "search can draw no instruction or stack `{}`{}",
                    shown(name),
                    suggestion(name, known)
                )));
            }
            self.words.iter().zip(&mut is_chosen).filter(|(word, _)| is_named(word)).for_each(|(_, it)| *it = wanted);
        }
        Ok(self.words.iter().zip(is_chosen).filter_map(|(word, is_chosen)| is_chosen.then_some(word)).collect())
    }

    /// The first output that these words cannot make from the inputs and from literals of some types.
    fn lacking(&self, words: &[&Word], literals: Types) -> Option<usize> {
        let mut made = self.given;
        loop {
            let can_run = |word: &&&Word| word.takes & !(made | literals) == 0;
            let more = words.iter().filter(can_run).fold(made, |made, word| made | word.gives);
            if std::mem::replace(&mut made, more) == more {
                return self.wanted.iter().position(|wanted| wanted & made == 0);
            }
        }
    }
}

/// Which constants a genome has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Constants {
    /// Search may move them anywhere.
    Free,
    /// They stay as the profile drew them.
    Drawn,
    None,
}

/// A language's genome, held to what the user chose.
pub(crate) struct Chosen {
    inner: Box<dyn Genetics>,
    /// Each operation with any fixed argument, as often as it is drawn. Empty for the language's own choice.
    lots: Vec<(u16, Option<i128>)>,
    constants: Constants,
    pub(crate) initial_lengths: RangeInclusive<usize>,
    pub(crate) max_length: usize,
}

impl Chosen {
    /// `outputs` has the names of the output columns.
    pub(crate) fn new(
        inner: Box<dyn Genetics>,
        names: &[String],
        constants: Constants,
        outputs: &[&str],
    ) -> Result<Self> {
        let mut chosen = Self {
            initial_lengths: inner.initial_lengths(),
            max_length: inner.max_length(),
            inner,
            lots: Vec::new(),
            constants,
        };
        if names.is_empty() {
            return Ok(chosen);
        }
        let vocabulary = chosen.inner.vocabulary();
        let words = vocabulary.choose(names)?;
        let is_in_use = |(_, types, stack): &&(u16, Types, &str)| {
            words.iter().any(|word| word.stack() == Some(stack) || word.takes & types != 0)
        };
        let literals: Vec<_> =
            vocabulary.literals.iter().filter(is_in_use).filter(|_| constants != Constants::None).collect();
        if words.is_empty() {
            return Err(Error::input("no instruction is left"));
        }
        if let Some(output) = vocabulary.lacking(&words, literals.iter().fold(0, |all, (_, types, _)| all | types)) {
            return Err(Error::input(format!(
                "none of these instructions can make `{}` from the inputs",
                shown(outputs[output])
            )));
        }

        let copies =
            |share: f64, among: usize| ((share * words.len() as f64 / among.max(1) as f64).round() as usize).max(1);
        let inputs = words.iter().filter(|word| word.arg.is_some()).count();
        for word in &words {
            let count = if word.arg.is_some() { copies(INPUT_SHARE, inputs) } else { 1 };
            chosen.lots.extend(std::iter::repeat_n((word.op, word.arg), count));
            chosen
                .lots
                .extend(vocabulary.closer.iter().flat_map(|closer| std::iter::repeat_n((*closer, None), word.opens)));
        }
        chosen
            .lots
            .extend(literals.iter().flat_map(|(op, ..)| std::iter::repeat_n((*op, None), copies(LITERAL_SHARE, 1))));
        Ok(chosen)
    }

    fn allows(&self, codon: Codon) -> bool {
        let is_listed = |(op, arg): &(u16, Option<i128>)| *op == codon.op && arg.is_none_or(|arg| arg == { codon.arg });
        (self.lots.is_empty() || self.lots.iter().any(is_listed))
            && (self.constants != Constants::None || self.inner.constant(codon).is_none())
    }

    /// A child of the language's own making, unless it has a codon that is neither allowed nor inherited.
    fn admitted(&self, child: Vec<Codon>, parents: [&[Codon]; 2]) -> Option<Vec<Codon>> {
        let is_admitted = |codon: &Codon| self.allows(*codon) || parents.iter().any(|parent| parent.contains(codon));
        child.iter().all(is_admitted).then_some(child)
    }

    fn draw(&self, rng: &mut Prng) -> Codon {
        match self.lots.choose(rng) {
            Some(&(op, Some(arg))) => Codon { op, arg },
            Some(&(op, None)) => self.inner.with_operand(op, rng),
            None => self.inner.codon(rng),
        }
    }
}

impl Genetics for Chosen {
    fn codon(&self, rng: &mut Prng) -> Codon {
        let is_allowed = |codon: &Codon| self.constants != Constants::None || self.inner.constant(*codon).is_none();
        let allowed = (0..REDRAWS).map(|_| self.draw(rng)).find(is_allowed);
        allowed.unwrap_or_else(|| self.draw(rng))
    }

    fn express(&self, genome: &[Codon], code: &mut Vec<u8>) {
        self.inner.express(genome, code);
    }

    fn vocabulary(&self) -> Vocabulary {
        self.inner.vocabulary()
    }

    fn read(&self, code: &[u8]) -> Option<Vec<Codon>> {
        self.inner.read(code)
    }

    fn construct(&self, parent: &[Codon], mate: &[Codon], seed: u64) -> Option<Vec<Codon>> {
        self.inner.construct(parent, mate, seed)
    }

    fn initial_lengths(&self) -> RangeInclusive<usize> {
        self.initial_lengths.clone()
    }

    fn max_length(&self) -> usize {
        self.max_length
    }

    fn constant(&self, codon: Codon) -> Option<Kind> {
        self.inner.constant(codon).filter(|_| self.constants == Constants::Free)
    }

    fn mutate(&self, genome: &mut Vec<Codon>, rng: &mut Prng) -> bool {
        let mut child = genome.clone();
        let mutated = self.inner.mutate(&mut child, rng).then(|| self.admitted(child, [genome, &[]])).flatten();
        mutated.map(|child| *genome = child).is_some()
    }

    fn crossover(&self, first: &[Codon], second: &[Codon], rng: &mut Prng) -> Vec<Codon> {
        self.admitted(self.inner.crossover(first, second, rng), [first, second]).unwrap_or_else(|| first.to_vec())
    }

    fn combine(&self, first: &[Codon], second: &[Codon], rng: &mut Prng) -> Option<Vec<Codon>> {
        self.admitted(self.inner.combine(first, second, rng)?, [first, second])
    }

    fn rescale(&self, code: &mut Vec<u8>, slope: i128, intercept: i128) -> bool {
        self.inner.rescale(code, slope, intercept)
    }

    fn rescale_integer(&self, code: &mut Vec<u8>, ratio: Ratio) -> bool {
        self.inner.rescale_integer(code, ratio)
    }

    fn round(&self, code: &mut Vec<u8>) {
        self.inner.round(code);
    }
}
