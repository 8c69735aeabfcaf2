//! Terms with holes, written as S-expressions over the names of Yul.
//!
//! A letter from `a` to `j` stands for any term, and a later one for a constant. To build with,
//! there are also `(test a)`, which is 1 where `a` is not 0, and `(gcd k m)`.

use std::iter::Peekable;

use alloy_primitives::{I256, U256};

use crate::verify::opcode::Opcode;
use crate::verify::term::{Operands, Term, Terms};

const FIRST_CONSTANT: usize = (b'k' - b'a') as usize;

/// The term of each letter up to `n`.
pub(in crate::optimize) type Bindings = [Option<Term>; 14];

#[derive(Clone, Debug)]
pub(in crate::optimize) enum Pattern {
    Hole(usize),
    Number(U256),
    Apply(Opcode, Vec<Pattern>),
    Test(Box<Pattern>),
    Gcd(Box<[Pattern; 2]>),
}

impl Pattern {
    /// # Panics
    /// On a text that is no pattern. All are our own, and a test reads each.
    pub(in crate::optimize) fn new(text: &str) -> Self {
        let spaced = text.replace('(', "( ").replace(')', " )");
        let mut words = spaced.split_whitespace().peekable();
        Self::read(&mut words).filter(|_| words.next().is_none()).unwrap_or_else(|| panic!("no pattern: {text}"))
    }

    fn read<'a>(words: &mut Peekable<impl Iterator<Item = &'a str>>) -> Option<Self> {
        let word = words.next()?;
        if let [letter @ b'a'..=b'n'] = word.as_bytes() {
            return Some(Self::Hole(usize::from(letter - b'a')));
        }
        if word != "(" {
            return word.parse().or_else(|_| word.parse().map(I256::into_raw)).ok().map(Self::Number);
        }
        let (name, mut operands) = (words.next()?, Vec::new());
        while words.next_if_eq(&")").is_none() {
            operands.push(Self::read(words)?);
        }
        Some(match name {
            "test" => Self::Test(operands.pop()?.into()),
            "gcd" => Self::Gcd(operands.try_into().ok()?),
            _ => Self::Apply(Opcode::all().find(|op| op.name() == name && op.arity() == operands.len())?, operands),
        })
    }

    /// Every way to extend the bindings so that the pattern is the term.
    pub(super) fn matches(&self, terms: &Terms, term: Term, mut bindings: Bindings) -> Vec<Bindings> {
        match self {
            Self::Hole(hole) => {
                let is_admitted = *hole < FIRST_CONSTANT || terms.constant(term).is_some();
                if is_admitted && *bindings[*hole].get_or_insert(term) == term { vec![bindings] } else { Vec::new() }
            }
            Self::Number(value) if terms.constant(term) == Some(*value) => vec![bindings],
            Self::Apply(op, patterns) if terms.opcode(term) == Some(*op) => {
                let in_order = |operands: &mut dyn Iterator<Item = &Term>| {
                    patterns.iter().zip(operands).fold(vec![bindings], |all, (pattern, operand)| {
                        all.into_iter().flat_map(|bindings| pattern.matches(terms, *operand, bindings)).collect()
                    })
                };
                let mut all = in_order(&mut terms.operands(term).iter());
                if op.commutes() {
                    all.extend(in_order(&mut terms.operands(term).iter().rev()));
                }
                all
            }
            Self::Number(_) | Self::Apply(..) | Self::Test(_) | Self::Gcd(_) => Vec::new(),
        }
    }

    /// The term with these in place of `a`, `b` and so on.
    pub(in crate::optimize) fn of(&self, terms: &mut Terms, operands: &[Term]) -> Term {
        self.build(terms, &std::array::from_fn(|hole| operands.get(hole).copied()))
    }

    pub(super) fn build(&self, terms: &mut Terms, bindings: &Bindings) -> Term {
        match self {
            Self::Hole(hole) => bindings[*hole].unwrap_or(Term::ZERO),
            Self::Number(value) => terms.word(*value),
            Self::Apply(op, patterns) => {
                let operands: Operands = patterns.iter().map(|pattern| pattern.build(terms, bindings)).collect();
                terms.apply(*op, &operands)
            }
            Self::Test(pattern) => {
                let term = pattern.build(terms, bindings);
                terms.truth(term)
            }
            Self::Gcd(patterns) => {
                let [a, b] = patterns.each_ref().map(|pattern| {
                    let term = pattern.build(terms, bindings);
                    I256::from_raw(terms.constant(term).unwrap_or(U256::ONE)).unsigned_abs()
                });
                terms.word(a.gcd(b))
            }
        }
    }
}
