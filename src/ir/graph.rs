//! Turns jumps into branches and loops, since Solidity has no `goto`.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Effect, Expr, Function, Stmt, Var, Variable, number, when};

/// The deepest that blocks nest.
const MAX_NESTING: usize = 24;

#[derive(Clone, Debug)]
pub(crate) enum Exit {
    Goto(usize),
    /// To the first block if the condition holds, else to the second.
    Branch(Expr, usize, usize),
    /// The block's own statements leave the function.
    End,
}

#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub(crate) body: Vec<Stmt>,
    pub(crate) exit: Exit,
}

impl Block {
    fn successors(&self) -> Vec<usize> {
        match self.exit {
            Exit::Goto(next) => vec![next],
            Exit::Branch(_, yes, no) => vec![yes, no],
            Exit::End => Vec::new(),
        }
    }
}

/// The statements that run the blocks from the first on. Blocks that do not nest are copied, and
/// when that takes too many copies, a variable says which block is next.
pub(crate) fn structure(blocks: &[Block], function: &mut Function) -> Vec<Stmt> {
    let scope = Scope::new(blocks, &(0..blocks.len()).collect(), 0, None);
    let mut nester = Nester { blocks, function, budget: 6 * blocks.len() + 200 };
    nester.path(0, None, &scope, 0).unwrap_or_else(|| dispatcher(blocks, function))
}

fn dispatcher(blocks: &[Block], function: &mut Function) -> Vec<Stmt> {
    let place = function.variable(Variable::counter("place"));
    let mut entries = vec![0; blocks.len()];
    entries[0] = 2;
    for block in blocks {
        let targets = block.successors();
        for target in &targets {
            entries[*target] += targets.len();
        }
    }
    let go = |target: usize| Stmt::Set(place, number(target));
    let mut round = Vec::new();
    for start in (0..blocks.len()).filter(|start| entries[*start] > 1) {
        let (mut at, mut body) = (start, blocks[start].body.clone());
        while let Exit::Goto(next) = blocks[at].exit
            && entries[next] == 1
        {
            body.extend_from_slice(&blocks[next].body);
            at = next;
        }
        body.extend(match &blocks[at].exit {
            Exit::Goto(next) => Some(go(*next)),
            Exit::Branch(condition, yes, no) => Some(Stmt::If(condition.clone(), vec![go(*yes)], vec![go(*no)])),
            Exit::End => None,
        });
        round.push(when(Expr::Var(place).equals(number(start)), body));
    }
    round.push(Effect::Continue.of([]));
    vec![Stmt::Loop(round)]
}

/// The blocks of one loop, or of the whole function.
struct Scope {
    /// Where a round starts.
    head: Option<usize>,
    /// The strongly connected components without the jumps to the head, in topological order.
    components: Vec<FxHashSet<usize>>,
    /// The component of each block.
    ranks: FxHashMap<usize, usize>,
    /// Where the loop can lead, and if there are several places, the variable that says which.
    exits: Vec<usize>,
    chosen: Option<Var>,
}

impl Scope {
    fn new(blocks: &[Block], members: &FxHashSet<usize>, entry: usize, head: Option<usize>) -> Self {
        // Kosaraju's algorithm.
        let mut sources: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        let (mut finished, mut seen) = (Vec::new(), FxHashSet::from_iter([entry]));
        let mut open = vec![(entry, blocks[entry].successors())];
        while let Some((at, successors)) = open.last_mut() {
            match successors.pop() {
                Some(next) if members.contains(&next) && Some(next) != head => {
                    sources.entry(next).or_default().push(*at);
                    if seen.insert(next) {
                        open.push((next, blocks[next].successors()));
                    }
                }
                Some(_) => {}
                None => finished.extend(open.pop().map(|(at, _)| at)),
            }
        }
        let (mut components, mut ranks) = (Vec::new(), FxHashMap::default());
        for root in finished.into_iter().rev() {
            let (mut component, mut todo) = (FxHashSet::default(), vec![root]);
            while let Some(at) = todo.pop() {
                if *ranks.entry(at).or_insert(components.len()) == components.len() && component.insert(at) {
                    todo.extend(sources.get(&at).into_iter().flatten());
                }
            }
            components.extend((!component.is_empty()).then_some(component));
        }
        Self { head, components, ranks, exits: Vec::new(), chosen: None }
    }
}

struct Nester<'a> {
    blocks: &'a [Block],
    function: &'a mut Function,
    /// How many more blocks may be written.
    budget: usize,
}

impl Nester<'_> {
    /// Writes the way from `at` until `stop`, which is left to the caller.
    fn path(&mut self, mut at: usize, stop: Option<usize>, scope: &Scope, depth: usize) -> Option<Vec<Stmt>> {
        let mut out = Vec::new();
        while Some(at) != stop {
            if self.rank(at, scope).is_none() {
                out.extend(self.leave(at, scope));
                break;
            }
            let Some(next) = self.enter(at, scope, depth, &mut out)? else { break };
            at = next;
        }
        Some(out)
    }

    /// The place of a block in the order of its scope, unless going there is a jump.
    fn rank(&self, at: usize, scope: &Scope) -> Option<usize> {
        scope.ranks.get(&at).copied().filter(|_| Some(at) != scope.head && !self.ends(at))
    }

    fn ends(&self, at: usize) -> bool {
        matches!(self.blocks[at].exit, Exit::End)
    }

    fn leave(&self, to: usize, scope: &Scope) -> Vec<Stmt> {
        if self.ends(to) {
            return self.blocks[to].body.clone();
        }
        let Some(exit) = scope.exits.iter().position(|exit| *exit == to) else {
            return vec![Effect::Continue.of([])];
        };
        scope.chosen.map(|chosen| Stmt::Set(chosen, number(exit))).into_iter().chain([Effect::Break.of([])]).collect()
    }

    /// Where a component leads, other than to the end.
    fn exits(&self, component: &FxHashSet<usize>) -> Vec<usize> {
        let targets = component.iter().flat_map(|at| self.blocks[*at].successors());
        targets.filter(|to| !component.contains(to) && !self.ends(*to)).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Writes the block or the loop at `at` with its branches, and returns where those meet.
    #[allow(clippy::option_option, reason = "the outer one is the budget")]
    fn enter(&mut self, at: usize, scope: &Scope, depth: usize, out: &mut Vec<Stmt>) -> Option<Option<usize>> {
        self.budget = self.budget.checked_sub(1).filter(|_| depth < MAX_NESTING)?;
        let (block, component) = (&self.blocks[at], &scope.components[scope.ranks[&at]]);
        let (tests, targets) = if Some(at) != scope.head && (component.len() > 1 || block.successors().contains(&at)) {
            let exits = self.exits(component);
            let chosen = (exits.len() > 1).then(|| self.function.variable(Variable::counter("way").shaping()));
            let inner = Scope { exits, chosen, ..Scope::new(self.blocks, component, at, Some(at)) };
            let mut body = Vec::new();
            if let Some(next) = self.enter(at, &inner, depth + 1, &mut body)? {
                body.extend(self.path(next, None, &inner, depth + 1)?);
            }
            out.push(Stmt::Loop(body));
            let test = |exit: usize| Some(Expr::Var(chosen?).equals(number(exit - 1)));
            ((1..inner.exits.len()).filter_map(test).collect(), inner.exits)
        } else {
            out.extend_from_slice(&block.body);
            let tests = if let Exit::Branch(condition, ..) = &block.exit { vec![condition.clone()] } else { vec![] };
            (tests, block.successors())
        };
        let Some((last, others)) = targets.split_last().filter(|_| targets.len() > 1) else {
            return Some(targets.first().copied());
        };
        let join = self.join(&targets, scope);
        let mut chain = self.path(*last, join, scope, depth + 1)?;
        for (test, target) in tests.into_iter().zip(others).rev() {
            chain = vec![Stmt::If(test, self.path(*target, join, scope, depth + 1)?, chain)];
        }
        out.extend(chain);
        Some(join)
    }

    /// The first block that every way from the targets passes, unless it jumps away.
    fn join(&self, targets: &[usize], scope: &Scope) -> Option<usize> {
        let ranked = |at: &usize| Some((self.rank(*at, scope)?, *at));
        let mut front: BTreeSet<_> = targets.iter().filter_map(ranked).collect();
        loop {
            let (rank, at) = front.pop_first()?;
            if front.is_empty() {
                return Some(at);
            }
            front.extend(self.exits(&scope.components[rank]).iter().filter_map(ranked));
        }
    }
}
