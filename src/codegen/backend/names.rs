//! Names for the variables of generated code: the user's own where there is one, and else what the value is.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::assembly::readable;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};

#[derive(Clone, Debug)]
pub(crate) struct Names {
    known: FxHashMap<Term, String>,
    taken: BTreeSet<String>,
}

impl Names {
    pub(crate) fn new(known: FxHashMap<Term, String>, taken: impl IntoIterator<Item = String>) -> Self {
        Self { known, taken: taken.into_iter().collect() }
    }

    pub(crate) fn knows(&self, term: Term) -> bool {
        self.known.contains_key(&term)
    }

    /// The stem, or else the stem with the first number that makes it new.
    pub(crate) fn fresh(&mut self, stem: &str) -> String {
        let numbered = (2..).map(|number| format!("{stem}{number}"));
        let name =
            [stem.to_owned()].into_iter().chain(numbered).find(|it| !self.taken.contains(it)).unwrap_or_default();
        self.taken.insert(name.clone());
        name
    }

    pub(crate) fn fresh_for(&mut self, terms: &Terms, term: Term) -> String {
        let stem = self.known.get(&term).map_or_else(|| kind(terms, term).to_owned(), |name| readable(name));
        self.fresh(&stem)
    }
}

fn kind(terms: &Terms, term: Term) -> &'static str {
    let Some(op) = terms.opcode(term) else { return "value" };
    match op {
        _ if terms.is_boolean(term) => "holds",
        _ if crate::codegen::rewrite::shift_distance(terms, term).is_some() => "shifted",
        Opcode::Add => "sum",
        Opcode::Sub => "difference",
        Opcode::Mul => "product",
        Opcode::Div | Opcode::SDiv => "quotient",
        Opcode::Mod | Opcode::SMod | Opcode::AddMod | Opcode::MulMod => "remainder",
        Opcode::Exp => "power",
        Opcode::Shl | Opcode::Shr | Opcode::Sar => "shifted",
        Opcode::And | Opcode::SignExtend => "masked",
        Opcode::Or | Opcode::Xor | Opcode::Not => "bits",
        Opcode::Byte => "entry",
        Opcode::Clz => "zeros",
        Opcode::Sqrt => "root",
        Opcode::Select => "chosen",
        Opcode::Lt | Opcode::SLt | Opcode::Eq | Opcode::IsZero => "holds",
    }
}
