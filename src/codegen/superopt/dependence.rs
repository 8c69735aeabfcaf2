//! Finds that a term, less another, follows from a third alone, and writes that as a table or as a count of thresholds.

use std::collections::BTreeMap;

use alloy_primitives::{I256, U256};
use rustc_hash::{FxHashMap, FxHashSet};

use super::constants::{Entries, solutions};
use super::rows::Rows;
use super::site::Site;
use super::{Guess, Reason};
use crate::ir::gas;
use crate::ir::words::opcode::{Opcode, WORD_BITS};
use crate::ir::words::pattern::Pattern;
use crate::ir::words::term::{Term, Terms};

/// So many terms near a site are tried as what is taken from it, and as what is held against thresholds.
const NEAREST: usize = 14;
/// An index has at most so many values on the rows, and a count at most so many.
const MAX_INDICES: usize = 400;
const MAX_COUNTS: usize = 6;

/// The solutions for some entries. Many terms have the same.
pub(super) type Solved = FxHashMap<Vec<(U256, U256)>, Vec<(Pattern, Reason)>>;

/// A term as a base, plus or minus a rest.
#[derive(Clone, Copy)]
struct Split {
    base: Term,
    op: Opcode,
}

fn has_at_most(count: usize, mut values: impl Iterator<Item = U256>) -> bool {
    let mut seen = FxHashSet::default();
    values.all(|value| !seen.insert(value) || seen.len() <= count)
}

/// Whether a column has few enough values for a table.
pub(super) fn is_index(column: &[U256]) -> bool {
    has_at_most(MAX_INDICES, column.iter().copied())
}

pub(super) fn guesses(
    terms: &mut Terms,
    site: &Site,
    rows: &Rows,
    indices: &[Term],
    solved: &mut Solved,
) -> Vec<Guess> {
    let near = site.nearest(terms, NEAREST);
    let with_base = near.iter().flat_map(|base| [Opcode::Add, Opcode::Sub].map(|op| Split { base: *base, op }));
    let mut all = Vec::new();
    for split in [Split { base: Term::ZERO, op: Opcode::Add }].into_iter().chain(with_base) {
        let (whole, base) = (rows.column(site.term), (split.base != Term::ZERO).then(|| rows.column(split.base)));
        let rest = |row: usize| {
            let difference = whole[row].wrapping_sub(base.map_or(U256::ZERO, |base| base[row]));
            if split.op == Opcode::Add { difference } else { difference.wrapping_neg() }
        };
        let rests = || site.rows.iter().map(|row| rest(*row));
        if !has_at_most(MAX_INDICES, rests()) {
            continue;
        }
        let mut formulas: Vec<(Pattern, Reason, Term)> = Vec::new();
        for index in indices.iter().copied().filter(|index| site.others.binary_search(index).is_ok()) {
            let both = terms.apply(Opcode::Add, &[split.base, index]);
            let has_room = site.price_of(terms, both) + gas::instruction(Opcode::Byte) as u32 <= site.price;
            let entries = has_room.then(|| entries(site, rows.column(index), rest)).flatten();
            let Some(entries) = entries.filter(|entries| entries.len() > 1).map(|it| without_gaps(&it)) else {
                continue;
            };
            let known = solved.entry(entries).or_insert_with_key(|entries| from_the_least(entries));
            formulas.extend(known.iter().map(|(pattern, reason)| (pattern.clone(), *reason, index)));
        }
        for value in near.iter().copied().filter(|_| has_at_most(MAX_COUNTS, rests())) {
            let count = entries(site, rows.column(value), rest).and_then(|entries| thresholds(&entries));
            formulas.extend(count.map(|pattern| (pattern, Reason::Thresholds, value)));
        }
        for (pattern, reason, operand) in formulas {
            let rest = pattern.of(terms, &[operand]);
            all.push((terms.apply(split.op, &[split.base, rest]), reason));
        }
    }
    all
}

/// `None` if one index has two entries.
fn entries(site: &Site, indices: &[U256], entry: impl Fn(usize) -> U256) -> Option<Vec<(U256, U256)>> {
    let mut all = BTreeMap::new();
    for &row in &site.rows {
        (*all.entry(indices[row]).or_insert_with(|| entry(row)) == entry(row)).then_some(())?;
    }
    Some(all.into_iter().collect())
}

/// Where most bytes occur as indices, one that did not is taken to be like its two neighbours.
fn without_gaps(entries: &Entries) -> Vec<(U256, U256)> {
    let is_dense = entries.last().is_some_and(|(last, _)| *last < WORD_BITS && *last < 2 * entries.len());
    let mut all = entries.to_vec();
    for pair in entries.windows(2).filter(|pair| is_dense && pair[0].1 == pair[1].1) {
        all.extend((pair[0].0.to::<usize>() + 1..pair[1].0.to()).map(|index| (U256::from(index), pair[0].1)));
    }
    all.sort_unstable();
    all
}

/// Solutions for the entries as they are, or else for how far each lies above the least.
fn from_the_least(entries: &Entries) -> Vec<(Pattern, Reason)> {
    let plain = solutions(entries);
    let least = entries.iter().map(|(_, entry)| I256::from_raw(*entry)).min().unwrap_or_default().into_raw();
    if !plain.is_empty() || least.is_zero() {
        return plain;
    }
    let lowered: Vec<_> = entries.iter().map(|(index, entry)| (*index, entry.wrapping_sub(least))).collect();
    let raised = |(pattern, reason)| (Pattern::Apply(Opcode::Add, vec![pattern, Pattern::Number(least)]), reason);
    solutions(&lowered).into_iter().map(raised).collect()
}

/// Entries that rise by one at a few places, as the number of those that `a` has reached.
fn thresholds(entries: &Entries) -> Option<Pattern> {
    let mut sum = Pattern::Number(entries.first()?.1);
    for pair in entries.windows(2).filter(|pair| pair[0].1 != pair[1].1) {
        (pair[1].1.wrapping_sub(pair[0].1) == 1).then_some(())?;
        let below = roundest(pair[0].0, pair[1].0) - U256::ONE;
        let test = Pattern::Apply(Opcode::Lt, vec![Pattern::Number(below), Pattern::Hole(0)]);
        sum = Pattern::Apply(Opcode::Add, vec![test, sum]);
    }
    Some(sum)
}

/// The multiple of the greatest power of two or of ten that is above one number, and not above the other.
fn roundest(above: U256, most: U256) -> U256 {
    let powers = |base: u8| std::iter::successors(Some(U256::ONE), move |power| power.checked_mul(U256::from(base)));
    let multiple = |power: &U256| most - most % *power;
    let fitting = powers(2).chain(powers(10)).filter(|power| multiple(power) > above);
    fitting.max().map_or(most, |power| multiple(&power))
}
