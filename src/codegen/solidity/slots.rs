//! Where variables live, so that even the legacy pipeline, which reaches 16 words down the stack,
//! compiles every export.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::expression::pending;
use crate::ir::conflicts::Conflicts;
use crate::ir::{Effect, Stmt, Var, walk};

/// The words of the stack that code can reach.
pub(super) const REACH: usize = 16;

/// The variables that a statement mentions, with those of its blocks.
fn mentioned(block: &[Stmt]) -> BTreeSet<Var> {
    let mut all = BTreeSet::new();
    walk(block, &mut |stmt| all.extend(own(stmt)));
    all
}

fn own(stmt: &Stmt) -> Vec<Var> {
    let mut vars = stmt.targets();
    stmt.operands().into_iter().for_each(|operand| operand.each_var(&mut |var| vars.push(var)));
    vars
}

/// For each statement of a block, the variables to declare just before it: those that are not yet
/// in scope, and that no single inner block can keep to itself.
pub(in crate::codegen) fn declarations(block: &[Stmt], in_scope: &BTreeSet<Var>) -> Vec<Vec<Var>> {
    // The first statement that mentions each variable, and how many parts of this block do.
    let mut seen: BTreeMap<Var, (usize, usize)> = BTreeMap::new();
    for (index, stmt) in block.iter().enumerate() {
        let inner = stmt.blocks().into_iter().flat_map(|block| mentioned(block)).map(|var| (var, 1));
        for (var, weight) in own(stmt).into_iter().map(|var| (var, 2)).chain(inner) {
            seen.entry(var).or_insert((index, 0)).1 += weight;
        }
    }
    let mut declared = vec![Vec::new(); block.len()];
    for (var, (first, _)) in seen.into_iter().filter(|(var, (_, parts))| *parts > 1 && !in_scope.contains(var)) {
        declared[first].push(var);
    }
    declared
}

/// The words that a statement has on the stack, at most, when it reaches for a variable.
fn own_depth(stmt: &Stmt) -> usize {
    let operands = stmt.operands();
    let deepest = operands.iter().map(|operand| pending(operand) + 1).max().unwrap_or(1);
    match stmt {
        Stmt::Do(Effect::Return, _) => deepest + operands.len().min(4) - 1,
        Stmt::Do(Effect::Store(_) | Effect::Reserve(_) | Effect::ReturnList(_) | Effect::Allocate(_), _) => deepest + 2,
        _ => deepest,
    }
}

/// The most words above the parameters when each variable is declared where it is first needed.
pub(super) fn scoped_depth(block: &[Stmt], in_scope: &BTreeSet<Var>) -> usize {
    let (mut in_scope, mut deepest) = (in_scope.clone(), 0);
    for (stmt, declared) in block.iter().zip(declarations(block, &in_scope)) {
        in_scope.extend(declared);
        let inner = stmt.blocks().into_iter().map(|inner| scoped_depth(inner, &in_scope));
        deepest = inner.fold(deepest.max(in_scope.len() + own_depth(stmt)), usize::max);
    }
    deepest
}

/// The most words that any one statement needs for itself.
pub(super) fn statement_depth(block: &[Stmt]) -> usize {
    let mut deepest = 0;
    walk(block, &mut |stmt| deepest = deepest.max(own_depth(stmt)));
    deepest
}

/// How often each variable is mentioned, with those in loops counting more.
fn weigh(block: &[Stmt], weight: usize, all: &mut BTreeMap<Var, usize>) {
    for stmt in block {
        for var in own(stmt) {
            *all.entry(var).or_default() += weight;
        }
        let inner = if matches!(stmt, Stmt::Loop(_)) { (8 * weight).min(4096) } else { weight };
        stmt.blocks().into_iter().for_each(|block| weigh(block, inner, all));
    }
}

/// Groups of variables that are never in use together, the busiest group first.
pub(super) fn shared_slots(block: &[Stmt]) -> Vec<Vec<Var>> {
    let (conflicts, mut weights) = (Conflicts::of(block), BTreeMap::new());
    weigh(block, 1, &mut weights);
    let mut all: Vec<Var> = weights.keys().copied().collect();
    all.sort_by_key(|var| Reverse(weights[var]));
    let mut slots: Vec<Vec<Var>> = Vec::new();
    for var in all {
        match slots.iter_mut().find(|slot| slot.iter().all(|other| !conflicts.has(var, *other))) {
            Some(slot) => slot.push(var),
            None => slots.push(vec![var]),
        }
    }
    slots.sort_by_key(|slot| Reverse(slot.iter().map(|var| weights[var]).sum::<usize>()));
    slots
}
