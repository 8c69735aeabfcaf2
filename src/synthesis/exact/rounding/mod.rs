//! From a relation among real numbers to integer formulas that round where the targets do.
//!
//! `spell` tries the ways to round once, at the end. If none is right, the residuals hold the sawtooth
//! of an inner division: `inner` finds the part and the scale that explain them, and makes that quotient
//! a new feature. A beam search repeats the two.

mod form;
mod inner;
mod parts;
mod spell;

use rayon::prelude::*;

use super::meter::{Meter, Work};
use super::relation::Relation;
use super::table::{Feature, Formula, Table};
use crate::ir::{Expr, Op};
use form::Form;

/// So many forms are spelled for each that goes on, since several may be exact and one of them short.
const SPELLED_PER_KEPT: usize = 3;

/// How hard to look for inner divisions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Beam {
    /// The most of them in one formula.
    pub(super) depth: usize,
    /// How many forms go on to the next depth.
    pub(super) width: usize,
    /// The share of a relation's rows that a formula must get right. Below 1, the others may lie near a corner.
    pub(super) explained: f64,
}

impl Beam {
    /// Whether a formula leaves nothing of a relation to explain.
    pub(super) fn explains(self, formula: &Formula, relation: &Relation) -> bool {
        (formula.hits & relation.inliers).count_ones() as f64 >= self.explained * relation.inliers.count_ones() as f64
    }
}

/// Formulas for a relation, right on as many of its rows as possible.
pub(super) fn formulas(
    table: &Table,
    features: &[Feature],
    relation: &Relation,
    effort: Beam,
    meter: &Meter,
) -> Vec<Formula> {
    let rows = relation.inliers;
    let spelled = |forms: &[Form]| -> Vec<Formula> {
        let spell = || forms.par_iter().flat_map_iter(|form| spell::formulas(form, table, rows)).collect();
        meter.spend(Work::Spelling, forms.len(), spell)
    };
    let mut beam = Form::of(features, relation);
    let mut found = spelled(&beam);
    found.extend(spelled(&beam.iter().flat_map(Form::in_fixed_point).collect::<Vec<_>>()));
    for _ in 0..effort.depth {
        if found.iter().any(|formula| effort.explains(formula, relation)) {
            break;
        }
        let count = SPELLED_PER_KEPT * effort.width;
        beam = inner::divisions(&beam, table, rows, count, meter);
        found.extend(spelled(&beam));
        beam.truncate(effort.width);
    }
    // A product that needs more than a word may do with one, if a part of it is divided first.
    if effort.depth > 0 && found.iter().filter(|formula| effort.explains(formula, relation)).all(is_full_width) {
        found.extend(spelled(&beam.iter().flat_map(|form| inner::narrowings(form, table, rows)).collect::<Vec<_>>()));
    }
    found
}

/// Whether a formula needs a product of 512 bits, which is dear.
pub(super) fn is_full_width(formula: &Formula) -> bool {
    formula.expr.any(|part| matches!(part, Expr::Apply(Op::MulDiv, _)))
}

/// A relation with one division, rounded toward zero.
pub(super) fn plainly(features: &[Feature], relation: &Relation) -> Option<Expr> {
    Form::of(features, relation).first()?.fraction().divided(features, spell::Rounding::Down)
}
