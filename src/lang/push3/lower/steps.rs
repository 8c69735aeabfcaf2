//! The step limit. A Push3 run can end between any two steps, with the tops of that moment as its outputs.

use crate::ir::{Effect, Expr, Stmt, Var, increase, number, rewrite, when};

pub(super) struct Limit {
    pub(super) steps: Var,
    pub(super) most: i128,
    /// Ends the run with the tops of the stacks.
    pub(super) finish: Vec<Stmt>,
}

fn is_step(stmt: &Stmt) -> bool {
    matches!(stmt, Stmt::Do(Effect::Step, _))
}

/// For a program that cannot reach the limit.
pub(super) fn uncounted(mut body: Vec<Stmt>) -> Vec<Stmt> {
    rewrite(&mut body, &mut |effect, _| (effect == Effect::Step).then(Vec::new));
    body
}

impl Limit {
    /// Whether so many more steps would pass the limit.
    fn passed_after(&self, steps: usize) -> Expr {
        number(self.most - steps as i128).below(Expr::Var(self.steps))
    }

    /// Only counts the steps, and retries when a round or the run turns out to have had too many.
    pub(super) fn check_late(&self, mut body: Vec<Stmt>) -> Vec<Stmt> {
        let check = when(self.passed_after(0), vec![Effect::Retry.of([])]);
        rewrite(&mut body, &mut |effect, stmt| match effect {
            Effect::Step => Some(vec![increase(self.steps, 1)]),
            Effect::Continue | Effect::Return | Effect::Missing => Some(vec![check.clone(), stmt.clone()]),
            _ => None,
        });
        body
    }

    /// Puts one test before each straight stretch. If the limit falls within it, a copy of the
    /// stretch goes as far as it may.
    pub(super) fn check_early(&self, body: Vec<Stmt>) -> Vec<Stmt> {
        let (mut out, mut stretch) = (Vec::new(), Vec::new());
        for mut stmt in body {
            let ends_stretch = |effect: Effect| effect == Effect::Step || effect.leaves();
            if is_step(&stmt) || !stmt.does(ends_stretch) {
                stretch.push(stmt);
                continue;
            }
            out.extend(self.stretch(std::mem::take(&mut stretch)));
            for block in stmt.blocks_mut() {
                *block = self.check_early(std::mem::take(block));
            }
            out.push(stmt);
        }
        out.extend(self.stretch(stretch));
        out
    }

    fn stretch(&self, stretch: Vec<Stmt>) -> Vec<Stmt> {
        let parts: Vec<&[Stmt]> = stretch.split(is_step).collect();
        let [before, steps @ .., _] = &parts[..] else { return stretch };
        let mut partly = Vec::new();
        for (index, step) in steps.iter().enumerate().filter(|(_, step)| !step.is_empty()) {
            partly.push(when(self.passed_after(index + 1), self.finish.clone()));
            partly.extend_from_slice(step);
        }
        partly.extend_from_slice(&self.finish);
        let test = [when(self.passed_after(parts.len() - 1), partly), increase(self.steps, parts.len() as i128 - 1)];
        [before, &test[..], &parts[1..].concat()].concat()
    }
}
