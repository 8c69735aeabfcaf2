//! Polynomials that give every target with no rounding at all.
//!
//! Among small targets, a fit cannot tell a low term from a rounding. But where nothing was rounded, the
//! coefficients solve a linear system. Gauss–Jordan elimination solves that modulo a prime, and rational
//! reconstruction (Wang 1981) turns each residue into the short fraction that it stands for.

use num_bigint::BigInt;
use num_integer::Integer;

use super::super::big::{Rational, big};
use super::super::polynomial::{Monomial, Polynomial};
use super::super::table::{Feature, Table};
use super::Relation;

const PRIME: i128 = (1 << 61) - 1;
/// The parts of a fraction are below this, so that few residues stand for any.
const MAX_PART: i128 = 1 << 24;
/// The most unknowns, and the rows beyond their count that must agree.
const MAX_MONOMIALS: usize = 36;
const MAX_DEGREE: u32 = 7;
const SPARE_ROWS: usize = 8;

/// The polynomial of the least degree through the first rows. Its formulas are yet to be checked on the others.
pub(in crate::synthesis::exact) fn interpolated(table: &Table, features: &[Feature]) -> Option<Relation> {
    let most = MAX_MONOMIALS.min(table.len().checked_sub(SPARE_ROWS)?);
    let by_degree = (1..=MAX_DEGREE).map(|degree| Monomial::up_to(features.len(), degree));
    let monomials = by_degree.take_while(|all| all.len() <= most).last()?;
    let equation = |row: usize| {
        let values = monomials.iter().map(|monomial| monomial.value(features, row));
        values.chain([big(table.targets[row])]).map(|value| residue(&value)).collect::<Option<Vec<_>>>()
    };
    let equations = (0..table.len().min(2 * monomials.len() + SPARE_ROWS)).map(equation).collect::<Option<_>>()?;
    let terms = solve(equations)?.into_iter().map(|(unknown, value)| Some((fraction(value)?, monomials[unknown])));
    let numerator: Polynomial = terms.collect::<Option<_>>()?;
    (!numerator.0.is_empty()).then(|| Relation {
        numerator,
        divisor: Polynomial::one(),
        inliers: table.all(),
        saved: 0.0,
        bits: 0.0,
    })
}

fn residue(value: &BigInt) -> Option<i128> {
    value.mod_floor(&PRIME.into()).try_into().ok()
}

/// The unknowns that are not 0, with their values. Each equation ends in its right side. An unknown that earlier ones
/// can stand in for is 0.
fn solve(mut equations: Vec<Vec<i128>>) -> Option<Vec<(usize, i128)>> {
    let (unknowns, mut pivots) = (equations.first()?.len() - 1, Vec::new());
    for unknown in 0..unknowns {
        let Some(row) = (pivots.len()..equations.len()).find(|row| equations[*row][unknown] != 0) else { continue };
        let mut pivot = equations.remove(row);
        let inverse = pivot[unknown].extended_gcd(&PRIME).x;
        for value in &mut pivot {
            *value = (*value * inverse).rem_euclid(PRIME);
        }
        for equation in &mut equations {
            let factor = equation[unknown];
            for (value, part) in equation.iter_mut().zip(&pivot).skip(unknown) {
                *value = (*value - factor * part).rem_euclid(PRIME);
            }
        }
        equations.insert(pivots.len(), pivot);
        pivots.push(unknown);
    }
    let sides = equations.iter().map(|equation| equation[unknowns]);
    let is_consistent = sides.clone().skip(pivots.len()).all(|side| side == 0);
    is_consistent.then(|| pivots.into_iter().zip(sides).filter(|(_, value)| *value != 0).collect())
}

/// The short fraction with this residue: Euclid's algorithm, stopped at the first small remainder.
fn fraction(residue: i128) -> Option<Rational> {
    let (mut before, mut now) = ((PRIME, 0_i128), (residue, 1));
    while now.0 >= MAX_PART {
        let times = before.0 / now.0;
        (before, now) = (now, (before.0 - times * now.0, before.1 - times * now.1));
    }
    (now.1.abs() < MAX_PART).then(|| Rational::new(now.0.into(), now.1.into()))
}
