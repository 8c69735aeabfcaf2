//! Makes the specializer's result read like a person's code: nothing dead, and expressions in place
//! of variables that are used once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::conflicts::coalesce;
use crate::ir::{Effect, Expr, Extent, Function, Op, Stmt, Var};

/// The variables and the arrays that an output depends on.
#[derive(Default)]
struct Live {
    variables: FxHashSet<Var>,
    arrays: FxHashSet<usize>,
}

impl Live {
    fn read(&mut self, expr: &Expr) {
        expr.visit(&mut |part| match part {
            Expr::Var(var) => drop(self.variables.insert(*var)),
            Expr::Apply(Op::Load(array), _) => drop(self.arrays.insert(*array)),
            _ => {}
        });
    }

    /// The statements that matter as far as is known, which learns what they read.
    fn sweep(&mut self, block: &[Stmt]) -> Vec<Stmt> {
        let mut kept = Vec::new();
        for stmt in block.iter().rev() {
            let stmt = match stmt {
                Stmt::Set(var, _) if !self.variables.contains(var) => continue,
                Stmt::Move(pairs) => {
                    Stmt::Move(pairs.iter().filter(|(var, _)| self.variables.contains(var)).cloned().collect())
                }
                Stmt::Do(Effect::Store(array) | Effect::Allocate(array) | Effect::Reserve(array), _)
                    if !self.arrays.contains(array) =>
                {
                    continue;
                }
                Stmt::If(condition, yes, no) => Stmt::If(condition.clone(), self.sweep(yes), self.sweep(no)),
                Stmt::Loop(body) => Stmt::Loop(self.sweep(body)),
                other => other.clone(),
            };
            match &stmt {
                Stmt::Move(pairs) if pairs.is_empty() => continue,
                Stmt::If(_, yes, no) if yes.is_empty() && no.is_empty() => continue,
                Stmt::Do(Effect::ReturnList(array), _) => drop(self.arrays.insert(*array)),
                _ => {}
            }
            stmt.operands().into_iter().for_each(|operand| self.read(operand));
            kept.push(stmt);
        }
        kept.reverse();
        kept
    }
}

pub(crate) fn without_dead_code(function: Function) -> Function {
    let mut live = Live::default();
    loop {
        let known = live.variables.len() + live.arrays.len();
        let body = live.sweep(&function.body);
        if known == live.variables.len() + live.arrays.len() {
            return Function { body, ..function };
        }
    }
}

/// Where a statement is: in which loop, and after how many writes to memory.
#[derive(Clone, Copy, Default)]
struct Spot {
    in_loop: usize,
    writes: usize,
}

/// Where each variable is assigned and read.
#[derive(Default)]
pub(crate) struct Uses {
    assigned: FxHashMap<Var, Spot>,
    read: FxHashMap<Var, Vec<Spot>>,
    loops: usize,
    writes: usize,
}

impl Uses {
    pub(crate) fn of(function: &Function) -> Self {
        let mut uses = Self::default();
        uses.scan(&function.body, 0);
        uses
    }

    pub(crate) fn count(&self, var: Var) -> usize {
        self.read.get(&var).map_or(0, Vec::len)
    }

    fn scan(&mut self, block: &[Stmt], in_loop: usize) {
        for stmt in block {
            let spot = Spot { in_loop, writes: self.writes };
            for operand in stmt.operands() {
                operand.each_var(&mut |var| self.read.entry(var).or_default().push(spot));
            }
            self.assigned.extend(stmt.targets().into_iter().map(|var| (var, spot)));
            self.writes += usize::from(matches!(stmt, Stmt::Do(effect, _) if !effect.leaves()));
            self.loops += usize::from(matches!(stmt, Stmt::Loop(_)));
            let inner = if matches!(stmt, Stmt::Loop(_)) { self.loops } else { in_loop };
            stmt.blocks().into_iter().for_each(|block| self.scan(block, inner));
        }
    }
}

/// Writes each value that is used once at its use, if `fits` allows so large an expression, and
/// turns every `Move` into single assignments.
pub(crate) fn inlined(function: &Function, fits: impl Fn(&Expr) -> bool) -> Function {
    let mut inliner =
        Inliner { function: function.clone(), uses: Uses::of(function), waiting: FxHashMap::default(), fits };
    let body = inliner.block(&function.body);
    let mut function = without_dead_code(Function { body, ..inliner.function });
    let mut body = std::mem::take(&mut function.body);
    sequence(&mut body, &mut function);
    function.body = body;
    coalesce(&mut function);
    function
}

struct Inliner<F> {
    function: Function,
    uses: Uses,
    waiting: FxHashMap<Var, Expr>,
    fits: F,
}

impl<F: Fn(&Expr) -> bool> Inliner<F> {
    fn expr(&mut self, expr: &Expr) -> Expr {
        expr.substitute(&mut |var| self.waiting.remove(&var))
    }

    fn block(&mut self, block: &[Stmt]) -> Vec<Stmt> {
        let mut out = Vec::new();
        for stmt in block {
            let stmt = match stmt {
                Stmt::Set(var, value) => Stmt::Set(*var, self.expr(value)),
                Stmt::Move(pairs) => Stmt::Move(pairs.iter().map(|(var, value)| (*var, self.expr(value))).collect()),
                Stmt::Do(effect, operands) => {
                    Stmt::Do(*effect, operands.iter().map(|value| self.expr(value)).collect())
                }
                Stmt::If(condition, yes, no) => {
                    let (condition, yes, no) = (self.expr(condition), self.block(yes), self.block(no));
                    self.choice(condition, yes, no)
                }
                Stmt::Loop(body) => Stmt::Loop(self.block(body)),
            };
            match stmt {
                Stmt::Set(var, value) if self.can_wait(var, &value) => drop(self.waiting.insert(var, value)),
                other => {
                    while out.pop_if(|last| is_covered(last, &other)).is_some() {}
                    out.push(other);
                }
            }
        }
        out
    }

    /// A branch, or a conditional expression if it only picks one value.
    fn choice(&self, condition: Expr, yes: Vec<Stmt>, no: Vec<Stmt>) -> Stmt {
        if let ([Stmt::Move(first)], [Stmt::Move(second)]) = (&yes[..], &no[..])
            && let ([(var, first)], [(_, second)]) = (&first[..], &second[..])
            && [&condition, first, second].into_iter().all(&self.fits)
        {
            return Stmt::Set(*var, Expr::select(condition, first.clone(), second.clone()));
        }
        Stmt::If(condition, yes, no)
    }

    fn can_wait(&self, var: Var, value: &Expr) -> bool {
        let (Some(assigned), Some([read])) =
            (self.uses.assigned.get(&var), self.uses.read.get(&var).map(Vec::as_slice))
        else {
            return false;
        };
        let changes = |part: &Expr| matches!(part, Expr::Apply(Op::Load(array), _) if self.function.arrays[*array].extent != Extent::Inputs);
        assigned.in_loop == read.in_loop
            && (assigned.writes == read.writes || !value.any(changes))
            && (self.fits)(value)
    }
}

/// Whether a way out needs no test, because the next statement does the same whenever the test holds.
fn is_covered(first: &Stmt, next: &Stmt) -> bool {
    let Stmt::If(test, way_out, no) = first else { return false };
    let covers = match (test, next) {
        (Expr::Apply(Op::Less, narrow), Stmt::If(Expr::Apply(Op::Less, wide), yes, _)) => {
            let bounds = narrow[0].constant().zip(wide[0].constant());
            yes == way_out && narrow[1] == wide[1] && bounds.is_some_and(|(narrow, wide)| wide <= narrow)
        }
        _ => way_out == std::slice::from_ref(next),
    };
    covers && no.is_empty() && matches!(way_out[..], [Stmt::Do(effect, _)] if effect.leaves())
}

/// Orders the assignments of each `Move` so that none spoils a value that another still reads.
fn sequence(block: &mut Vec<Stmt>, function: &mut Function) {
    for mut stmt in std::mem::take(block) {
        stmt.blocks_mut().into_iter().for_each(|inner| sequence(inner, function));
        let Stmt::Move(mut pairs) = stmt else {
            block.push(stmt);
            continue;
        };
        let mut last = Vec::new();
        while !pairs.is_empty() {
            let is_read =
                |var: Var| pairs.iter().any(|(other, value)| *other != var && value.any(|e| *e == Expr::Var(var)));
            if let Some(free) = pairs.iter().position(|(var, _)| !is_read(*var)) {
                let (var, value) = pairs.remove(free);
                block.push(Stmt::Set(var, value));
            } else {
                let (var, value) = pairs.remove(0);
                let spare = function.variable(function.variables[var]);
                block.push(Stmt::Set(spare, value));
                last.push(Stmt::Set(var, Expr::Var(spare)));
            }
        }
        block.extend(last);
    }
}
