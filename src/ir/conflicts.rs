//! Which variables are in use together, and so which can be one.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Effect, Expr, Function, Stmt, Var, walk};

/// The variables whose values will still be read.
type Live = BTreeSet<Var>;

/// For each variable, those that are live where it is set, and the other way round.
#[derive(Default)]
pub(crate) struct Conflicts(FxHashMap<Var, FxHashSet<Var>>);

impl Conflicts {
    /// The block has no `Move`.
    pub(crate) fn of(block: &[Stmt]) -> Self {
        let mut conflicts = Self::default();
        conflicts.before(block, Live::new(), [&Live::new(); 2], true);
        conflicts
    }

    pub(crate) fn has(&self, a: Var, b: Var) -> bool {
        self.0.get(&a).is_some_and(|others| others.contains(&b))
    }

    fn add(&mut self, a: Var, b: Var) {
        self.0.entry(a).or_default().insert(b);
        self.0.entry(b).or_default().insert(a);
    }

    /// What is live before a block, given what is after it, after a break and after a continue.
    fn before(&mut self, block: &[Stmt], mut live: Live, jumps: [&Live; 2], record: bool) -> Live {
        for stmt in block.iter().rev() {
            match stmt {
                Stmt::Set(var, value) => {
                    live.remove(var);
                    for other in live.iter().filter(|other| record && *value != Expr::Var(**other)) {
                        self.add(*var, *other);
                    }
                }
                Stmt::Do(Effect::Break, _) => live.clone_from(jumps[0]),
                Stmt::Do(Effect::Continue, _) => live.clone_from(jumps[1]),
                Stmt::Do(effect, _) if effect.leaves() => live.clear(),
                Stmt::If(_, yes, no) => {
                    let other = self.before(no, live.clone(), jumps, record);
                    live = &self.before(yes, live, jumps, record) | &other;
                }
                Stmt::Loop(body) => {
                    // Later rounds read nothing from before the loop that the first could not.
                    let head = self.before(body, Live::new(), [&live, &Live::new()], false);
                    if record {
                        self.before(body, head.clone(), [&live, &head], true);
                    }
                    live = head;
                }
                Stmt::Do(..) | Stmt::Move(_) => {}
            }
            for operand in stmt.operands() {
                operand.each_var(&mut |var| live.extend([var]));
            }
        }
        live
    }
}

/// Makes one variable of each two that are copied into each other and never needed apart.
pub(crate) fn coalesce(function: &mut Function) {
    let (mut conflicts, mut copies) = (Conflicts::of(&function.body), Vec::new());
    walk(&function.body, &mut |stmt| {
        if let Stmt::Set(var, Expr::Var(source)) = stmt {
            copies.push([*var, *source]);
        }
    });
    let mut merged: FxHashMap<Var, Var> = FxHashMap::default();
    let root = |merged: &FxHashMap<Var, Var>, var| {
        std::iter::successors(Some(var), |var| merged.get(var).copied()).last().unwrap_or(var)
    };
    for copy in copies {
        let [kept, gone] = copy.map(|var| root(&merged, var));
        if kept != gone && !conflicts.has(kept, gone) {
            merged.insert(gone, kept);
            for other in conflicts.0.remove(&gone).unwrap_or_default() {
                conflicts.add(kept, other);
            }
            function.variables[kept].range = function.variables[kept].range.join(function.variables[gone].range);
        }
    }
    rename(&mut function.body, &|var| root(&merged, var));
}

fn rename(block: &mut Vec<Stmt>, name: &impl Fn(Var) -> Var) {
    let renamed = |value: &mut Expr| *value = value.substitute(&mut |var| Some(Expr::Var(name(var))));
    block.retain_mut(|stmt| {
        stmt.blocks_mut().into_iter().for_each(|inner| rename(inner, name));
        match stmt {
            Stmt::Set(var, value) => {
                *var = name(*var);
                renamed(value);
                *value != Expr::Var(*var)
            }
            Stmt::If(condition, yes, no) => {
                renamed(condition);
                !(yes.is_empty() && no.is_empty())
            }
            Stmt::Do(_, operands) => {
                operands.iter_mut().for_each(renamed);
                true
            }
            Stmt::Loop(_) | Stmt::Move(_) => true,
        }
    });
}
