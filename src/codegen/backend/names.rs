//! Names for the variables of generated code: the user's own where there is one, and else what the value is.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::assembly::readable;
use crate::ir::glossary::Label;
use crate::ir::words::opcode::Opcode;
use crate::ir::words::term::{Term, Terms};

#[derive(Clone, Debug)]
pub(crate) struct Names {
    known: FxHashMap<Term, String>,
    labels: FxHashMap<Term, Label>,
    taken: BTreeSet<String>,
    /// What each name that has been given out was made of.
    stems: FxHashMap<String, String>,
}

impl Names {
    pub(crate) fn new(known: FxHashMap<Term, String>, taken: impl IntoIterator<Item = String>) -> Self {
        Self { known, labels: FxHashMap::default(), taken: taken.into_iter().collect(), stems: FxHashMap::default() }
    }

    pub(super) fn labelled(labels: FxHashMap<Term, Label>, taken: impl IntoIterator<Item = String>) -> Self {
        let known = labels.iter().map(|(term, label)| (*term, label.name.clone())).collect();
        Self { labels, ..Self::new(known, taken) }
    }

    pub(super) fn label(&self, term: Term) -> Option<&Label> {
        self.labels.get(&term)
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
        self.stems.insert(name.clone(), stem.to_owned());
        name
    }

    pub(crate) fn fresh_for(&mut self, terms: &Terms, term: Term) -> String {
        let stem = self.known.get(&term).map_or_else(|| kind(terms, term).to_owned(), |name| readable(name));
        self.fresh(&stem)
    }

    /// Has a new variable take the place of one that is in scope and has no further use, which spares the stack: one with the
    /// same stem, or the one that it is a copy of. The lines must have no loop, and be indented by their depth.
    pub(super) fn reuse_variables(&self, mut lines: Vec<String>) -> Vec<String> {
        let declared = |line: &str| {
            let (name, value) = line.trim_start().strip_prefix("let ")?.split_once(" := ")?;
            Some((name.to_owned(), value.to_owned()))
        };
        let is_a_comment = |line: &str| line.trim_start().starts_with("//");
        let depth = |line: &str| line.len() - line.trim_start().len();
        let stem = |name: &str| self.stems.get(name).map(String::as_str);
        let is_named = |lines: &[String], name: &str| {
            lines.iter().filter(|line| !is_a_comment(line)).any(|line| words(line).any(|word| word == name))
        };
        for at in 0..lines.len() {
            let Some((new, value)) = declared(&lines[at]) else { continue };
            let own_depth = depth(&lines[at]);
            let block = lines[..at].iter().rev().take_while(|line| line.is_empty() || depth(line) >= own_depth);
            let earlier: Vec<String> =
                block.filter(|line| depth(line) == own_depth).filter_map(|line| Some(declared(line)?.0)).collect();
            let later = &lines[at + 1..];
            let first_change = later.iter().position(|line| line.trim_start().starts_with(&format!("{new} := ")));
            let is_taken_over = earlier.contains(&value)
                && (stem(&new) == Some("chosen") || stem(&new) == stem(&value))
                && first_change.is_some_and(|line| !is_named(&later[line + 1..], &value));
            let is_spare = |old: &String| stem(old) == stem(&new) && !is_named(later, old);
            let Some(old) = is_taken_over.then_some(value).or_else(|| earlier.into_iter().find(is_spare)) else {
                continue;
            };
            lines[at] = if is_taken_over { String::new() } else { lines[at].replacen("let ", "", 1) };
            for line in lines[at..].iter_mut().filter(|line| !is_a_comment(line)) {
                *line = words(line).map(|word| if word == new { &old } else { word }).collect();
            }
        }
        lines.retain(|line| !line.is_empty());
        lines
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

/// The names and numbers of a line, and each character between them.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let is_apart = |letter: char| !letter.is_alphanumeric() && !"_$#".contains(letter);
    line.split_inclusive(is_apart).flat_map(move |piece| {
        let word = piece.strip_suffix(is_apart).unwrap_or(piece);
        [word, &piece[word.len()..]]
    })
}
