//! Terms with holes, written as S-expressions over the names of Yul.
//!
//! A letter from `a` to `j` stands for any term, and a later one for a constant. To build with,
//! there are also `(test a)`, which is 1 where `a` is not 0, and `(gcd k m)`.

use alloy_primitives::{I256, U256};

use super::opcode::Opcode;
use super::term::{Operands, Term, Terms};
use crate::ir::sexp::Sexp;

const FIRST_CONSTANT: usize = (b'k' - b'a') as usize;

/// The term of each letter up to `n`.
pub(crate) type Bindings = [Option<Term>; 14];

#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Hole(usize),
    Number(U256),
    Apply(Opcode, Vec<Pattern>),
    Test(Box<Pattern>),
    Gcd(Box<[Pattern; 2]>),
}

impl Pattern {
    /// # Panics
    /// On a text that is no pattern. All are our own, and a test reads each.
    pub(crate) fn new(text: &str) -> Self {
        Sexp::read(text).and_then(|all| Self::read(all.first()?)).unwrap_or_else(|| panic!("no pattern: {text}"))
    }

    pub(crate) fn read(text: &Sexp) -> Option<Self> {
        let Some((name, operands)) = text.as_call() else {
            return match text.as_atom()?.as_bytes() {
                [letter @ b'a'..=b'n'] => Some(Self::Hole(usize::from(letter - b'a'))),
                _ => text.as_word().map(Self::Number),
            };
        };
        let mut operands = operands.iter().map(Self::read).collect::<Option<Vec<_>>>()?;
        Some(match name {
            "test" => Self::Test(operands.pop()?.into()),
            "gcd" => Self::Gcd(operands.try_into().ok()?),
            _ => Self::Apply(Opcode::named(name, operands.len())?, operands),
        })
    }

    /// Every way to extend the bindings so that the pattern is the term.
    pub(crate) fn matches(&self, terms: &Terms, term: Term, mut bindings: Bindings) -> Vec<Bindings> {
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

    /// Its value, given that of each hole by its number.
    pub(crate) fn value(&self, hole: &dyn Fn(usize) -> U256) -> U256 {
        match self {
            Self::Hole(number) => hole(*number),
            Self::Number(value) => *value,
            Self::Apply(op, operands) => {
                op.value([0, 1, 2].map(|index| operands.get(index).map_or(U256::ZERO, |it| it.value(hole))))
            }
            Self::Test(pattern) => U256::from(!pattern.value(hole).is_zero()),
            Self::Gcd(patterns) => gcd(patterns.each_ref().map(|pattern| pattern.value(hole))),
        }
    }

    /// The term with these in place of `a`, `b` and so on.
    pub(crate) fn of(&self, terms: &mut Terms, operands: &[Term]) -> Term {
        self.build(terms, &std::array::from_fn(|hole| operands.get(hole).copied()))
    }

    pub(crate) fn build(&self, terms: &mut Terms, bindings: &Bindings) -> Term {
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
                let operands = patterns.each_ref().map(|pattern| pattern.build(terms, bindings));
                terms.word(gcd(operands.map(|term| terms.constant(term).unwrap_or(U256::ONE))))
            }
        }
    }
}

/// Of two words with signs.
fn gcd(words: [U256; 2]) -> U256 {
    let [a, b] = words.map(|word| I256::from_raw(word).unsigned_abs());
    a.gcd(b)
}
