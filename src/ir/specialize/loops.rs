//! Loops: unrolled when their course is known and short, else run until their ranges stand still.

use std::collections::BTreeMap;

use super::values::{Id, Path};
use super::{Attempt, Mode, Specializer};
use crate::ir::{Effect, Range, Stmt, Var, Variable, rewrite, walk};

/// Unrolling ends at so many rounds, or once it has passed both so few rounds and so many statements.
const MAX_ROUNDS: usize = 256;
const FEW_ROUNDS: usize = 6;
const MAX_UNROLLED: usize = 48;
const MAX_UNROLLED_IN_PROOF: usize = 20_000;
/// The passes over a loop before its ranges are widened.
const PATIENCE: usize = 2;

/// The jumps of a loop's body, in the order of the text.
fn sites(body: &[Stmt]) -> Vec<usize> {
    let mut sites = Vec::new();
    walk(body, &mut |stmt| {
        if let Stmt::Do(Effect::Jump(site), _) = stmt {
            sites.push(*site);
        }
    });
    sites
}

impl<'a> Specializer<'a> {
    pub(super) fn repeat(&mut self, body: &'a [Stmt], entry: &Path, out: &mut Vec<Stmt>) -> Attempt<Option<Path>> {
        let outer_jumps = self.jumps.len();
        let unrolled = if self.hurried { None } else { self.unroll(body, entry.clone())? };
        let (written, after) = match unrolled {
            Some(unrolled) => unrolled,
            None => self.settle(body, entry)?,
        };
        self.jumps.truncate(outer_jumps);
        out.extend(written);
        Ok(after)
    }

    fn unroll(&mut self, body: &'a [Stmt], mut state: Path) -> Attempt<Option<super::Arm>> {
        let (mut out, mut length) = (Vec::new(), 0);
        let longest = if self.values.mode == Mode::Unrolled { MAX_UNROLLED_IN_PROOF } else { MAX_UNROLLED };
        for round in 0..MAX_ROUNDS {
            let (mut written, _) = self.blocks(vec![body], state)?;
            let last = written.pop_if(|stmt| matches!(stmt, Stmt::Do(Effect::Jump(_), _)));
            walk(&written, &mut |_| length += 1);
            if !sites(&written).is_empty() || (round > FEW_ROUNDS && length > longest) {
                break;
            }
            out.extend(written);
            let Some(Stmt::Do(Effect::Jump(site), _)) = last else { return Ok(Some((out, None))) };
            let leaves = self.jumps[site].1;
            state = std::mem::take(&mut self.jumps[site].0);
            if leaves {
                return Ok(Some((out, Some(state))));
            }
        }
        Ok(None)
    }

    fn settle(&mut self, body: &'a [Stmt], entry: &Path) -> Attempt<super::Arm> {
        // The variables that change from round to round.
        let mut carried: BTreeMap<Var, Range> = BTreeMap::new();
        if self.hurried {
            carried.extend(self.variables.iter().map(|variable| variable.range).enumerate());
        }
        let (forks, mut pass) = (self.forks, 0);
        loop {
            let mut head = entry.clone();
            for (var, range) in &carried {
                head.variables[*var] = self.values.fresh(Variable { range: *range, ..self.variables[*var] });
            }
            let hidden = self.values.variables.len();
            self.forks = forks;
            let (written, _) = self.blocks(vec![body], head.clone())?;
            let before = carried.clone();
            for (end, _) in sites(&written).into_iter().map(|site| &self.jumps[site]).filter(|(_, leaves)| !leaves) {
                for var in (0..self.variables.len()).filter(|var| end.variables[*var] != head.variables[*var]) {
                    let bounds = self.variables[var].range;
                    let range = |state: &Path| {
                        self.values.range(state, state.variables[var]).meet(bounds).unwrap_or(Range::just(bounds.low))
                    };
                    let known = carried.entry(var).or_insert_with(|| range(entry));
                    *known = if pass < PATIENCE { known.join(range(end)) } else { known.widen(range(end), bounds) };
                }
            }
            if carried == before {
                let carried: Vec<Var> = carried.into_keys().collect();
                return Ok(self.write_loop(written, &carried, entry, head, hidden));
            }
            pass += 1;
        }
    }

    fn write_loop(&mut self, mut body: Vec<Stmt>, carried: &[Var], entry: &Path, head: Path, hidden: Id) -> super::Arm {
        let carry = |from: &Path| {
            let changed = carried.iter().filter(|var| from.variables[**var] != head.variables[**var]);
            Stmt::Move(
                changed.map(|var| (head.variables[*var], self.values.expr(from, from.variables[*var]))).collect(),
            )
        };
        let start = carry(entry);
        let (breaks, continues): (Vec<usize>, Vec<usize>) =
            sites(&body).into_iter().partition(|site| self.jumps[*site].1);
        let mut endings: BTreeMap<usize, Vec<Stmt>> = continues
            .into_iter()
            .map(|site| (site, vec![carry(&self.jumps[site].0), Effect::Continue.of([])]))
            .collect();
        let ends: Vec<Path> = breaks.iter().map(|site| std::mem::take(&mut self.jumps[*site].0)).collect();
        let after = (!ends.is_empty()).then(|| {
            let (after, moves) = self.meet(&ends.iter().collect::<Vec<_>>(), head, hidden);
            endings
                .extend(breaks.into_iter().zip(moves).map(|(site, moves)| (site, vec![moves, Effect::Break.of([])])));
            after
        });
        rewrite(&mut body, &mut |effect, _| if let Effect::Jump(site) = effect { endings.remove(&site) } else { None });
        (vec![start, Stmt::Loop(body)], after)
    }
}
