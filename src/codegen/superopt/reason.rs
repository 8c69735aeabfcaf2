//! What a change rests on, as a sentence for whoever reviews the code.

use crate::codegen::rewrite::{Change, shift_distance, trick};
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};

/// A longer identity explains no more than the code does.
const MAX_IDENTITY: usize = 120;
const MAX_OPERATIONS: usize = 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// A move of the rewriter.
    Rewrite(Change),
    Formula,
    Filter,
    Choice,
    Remainder,
    Table,
    Line,
    Thresholds,
}

impl Reason {
    pub(super) fn sentence(self, terms: &mut Terms, change: Change) -> String {
        let sentence = match self {
            Self::Rewrite(change) => return trick(terms, change),
            Self::Formula => {
                return identity(terms, change).unwrap_or_else(|| "A shorter formula has the same value.".to_owned());
            }
            Self::Filter => "A cheap test comes first, which every input that reverts must meet.",
            Self::Choice => {
                "A branch becomes arithmetic: the test is 0 or one number, and so is a product or a quotient by it."
            }
            Self::Remainder => {
                "A branch becomes a remainder: the mask leaves the modulus two values, by the bit that was tested, and \
                 the dividend leaves the number of each arm."
            }
            Self::Table => "A word holds the answer for each value of a small index. A hash of it may pick the place.",
            Self::Line => "A product and a shift give the same quotients on this range.",
            Self::Thresholds => "A count of the thresholds that are reached takes the place of the last steps.",
        };
        sentence.to_owned()
    }
}

/// Both sides in Yul, with a letter for each value that they share.
fn identity(terms: &Terms, (old, new): Change) -> Option<String> {
    let [before, after] = [old, new].map(|side| terms.reachable(&[side]));
    let is_shared = |term: Term| before.binary_search(&term).is_ok() && after.binary_search(&term).is_ok();
    let own = terms.cone(&[old, new], is_shared);
    let letters: Vec<Term> = own
        .iter()
        .copied()
        .filter(|it| terms.constant(*it).is_none() && (is_shared(*it) || terms.opcode(*it).is_none()))
        .collect();
    (own.iter().filter(|it| terms.opcode(**it).is_some()).count() <= MAX_OPERATIONS).then_some(())?;
    let [old, new] = [old, new].map(|side| text(terms, side, &letters));
    (old.len() + new.len() <= MAX_IDENTITY).then(|| format!("On these values, `{old}` can be `{new}`."))
}

fn text(terms: &Terms, term: Term, letters: &[Term]) -> String {
    if let Some((_, letter)) = letters.iter().zip('a'..='z').find(|(known, _)| **known == term) {
        return letter.to_string();
    }
    let operands: Vec<String> = terms.operands(term).iter().map(|operand| text(terms, *operand, letters)).collect();
    match (terms.opcode(term), shift_distance(terms, term)) {
        (Some(op), Some(distance)) => {
            format!("{}({distance}, {})", if op == Opcode::Mul { "shl" } else { "shr" }, operands[0])
        }
        (Some(Opcode::Select), None) => format!("({} ? {} : {})", operands[0], operands[1], operands[2]),
        (Some(op), None) => format!("{}({})", op.name(), operands.join(", ")),
        (None, _) => crate::ir::sexp::Sexp::word(terms.constant(term).unwrap_or_default()).to_string(),
    }
}
