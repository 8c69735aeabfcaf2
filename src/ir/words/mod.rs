//! The form on words: functions without loops, on the EVM's own operations. Bytecode is lifted to it, the typed form is
//! lowered to it, and the rewriter and the prover work on it.
//!
//! In its text, `x0` is the first input, and a value that is used twice has a name:
//!
//! ```text
//! (let t0 (mul x0 997))
//! (revert-if (iszero x1))
//! (return (div t0 (add x1 t0)))
//! ```

pub(crate) mod opcode;
pub(crate) mod pattern;
pub(crate) mod tape;
pub(crate) mod term;

use std::fmt;

use rustc_hash::FxHashMap;

use super::sexp::Sexp;
use opcode::Opcode;
use term::{Function, Node, Term, Terms};

/// A value gets a name at this depth, so that an unrolled loop does not nest without end.
const MAX_NESTING: usize = 12;

/// A function with the store of its terms.
#[derive(Clone, Debug)]
pub(crate) struct Words {
    pub(crate) terms: Terms,
    pub(crate) function: Function,
}

impl Words {
    /// A function of a store, without the store's other terms.
    pub(crate) fn of(terms: &Terms, function: &Function) -> Self {
        let mut own = Terms::default();
        Self { function: own.import(terms, function), terms: own }
    }

    /// A text of a function with so many inputs.
    pub(crate) fn parse(text: &str, inputs: usize) -> Option<Self> {
        let mut reader = Reader { terms: Terms::default(), named: Vec::new(), inputs };
        let mut reverts = Term::ZERO;
        for statement in Sexp::read(text)? {
            match statement.as_call()? {
                ("let", [name, value]) if name.numbered('t') == Some(reader.named.len()) => {
                    let term = reader.term(value)?;
                    reader.named.push(term);
                }
                ("revert-if", [condition]) => reverts = reader.term(condition)?,
                ("return", results) => {
                    let results = results.iter().map(|result| reader.term(result)).collect::<Option<_>>()?;
                    return Some(Self { terms: reader.terms, function: Function { reverts, results } });
                }
                _ => return None,
            }
        }
        None
    }
}

struct Reader {
    terms: Terms,
    named: Vec<Term>,
    inputs: usize,
}

impl Reader {
    fn term(&mut self, text: &Sexp) -> Option<Term> {
        if let Some((name, operands)) = text.as_call() {
            let operands = operands.iter().map(|operand| self.term(operand)).collect::<Option<Vec<_>>>()?;
            Some(self.terms.apply(Opcode::named(name, operands.len())?, &operands))
        } else if let Some(index) = text.numbered('x') {
            (index < self.inputs).then(|| self.terms.input(index))
        } else if let Some(index) = text.numbered('t') {
            self.named.get(index).copied()
        } else {
            text.as_word().map(|word| self.terms.word(word))
        }
    }
}

impl fmt::Display for Words {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { terms, function } = self;
        let uses = terms.uses(&function.roots());
        // The text of each term, and how deep that nests.
        let mut texts: FxHashMap<Term, (Sexp, usize)> = FxHashMap::default();
        let mut names = (0..).map(|number| Sexp::atom(format!("t{number}")));
        for term in terms.reachable(&function.roots()) {
            let depth = terms.operands(term).iter().map(|operand| texts[operand].1 + 1).max().unwrap_or(0);
            let text = match terms.node(term) {
                Node::Const(value) => Sexp::word(*value),
                Node::Input(index) => Sexp::atom(format!("x{index}")),
                Node::Apply(op, operands) => Sexp::call(op.name(), operands.iter().map(|it| texts[it].0.clone())),
            };
            if depth > 0
                && (uses[&term] > 1 || depth == MAX_NESTING)
                && let Some(name) = names.next()
            {
                writeln!(f, "(let {name} {text})")?;
                texts.insert(term, (name, 0));
            } else {
                texts.insert(term, (text, depth));
            }
        }
        if function.reverts != Term::ZERO {
            writeln!(f, "(revert-if {})", texts[&function.reverts].0)?;
        }
        writeln!(f, "{}", Sexp::call("return", function.results.iter().map(|result| texts[result].0.clone())))
    }
}
