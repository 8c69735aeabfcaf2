//! How deep INTEGER, FLOAT and BOOLEAN can be at each node, which ways can be taken, and how far
//! down each stack is ever read.

use std::collections::BTreeSet;

use alloy_primitives::I256;

use super::arithmetic::can_refuse;
use super::control::{Action, Control, Node};
use crate::lang::lower::Reason;
use crate::lang::push3::table::{Instruction, Op, Stack};
use crate::{Shape, Side, Signature};

/// Stands for any depth from here up.
pub(super) const UNBOUNDED: usize = 1 << 20;
/// The most items of one stack that are kept in variables.
const MAX_WINDOW: usize = 16;
/// How often a node's depths may change before they are taken to have no bound.
const PATIENCE: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Depths {
    least: [usize; 3],
    pub(super) most: [usize; 3],
    /// The top integer, if the last step pushed it as a literal.
    literal: Option<I256>,
}

/// One thing that a node can do to the stacks.
#[derive(Clone, Copy)]
struct Change {
    /// An index into [`Node::next`].
    way: usize,
    /// The depths that it can start from.
    before: Depths,
    takes: [usize; 3],
    gives: [usize; 3],
}

fn one(stack: Stack, count: usize) -> [usize; 3] {
    std::array::from_fn(|index| if index == stack as usize { count } else { 0 })
}

fn counts(side: &Side) -> [usize; 3] {
    std::array::from_fn(|stack| side.columns.iter().filter(|column| Stack::of(column.kind) as usize == stack).count())
}

/// What it takes from INTEGER, FLOAT and BOOLEAN.
pub(super) fn takes(found: &Instruction) -> [usize; 3] {
    std::array::from_fn(|stack| found.takes[stack])
}

impl Depths {
    fn join(self, other: Self, widen: bool) -> Self {
        let least =
            |s: usize| if widen && other.least[s] < self.least[s] { 0 } else { self.least[s].min(other.least[s]) };
        let most =
            |s: usize| if widen && other.most[s] > self.most[s] { UNBOUNDED } else { self.most[s].max(other.most[s]) };
        let literal = self.literal.filter(|_| self.literal == other.literal);
        Self { least: std::array::from_fn(least), most: std::array::from_fn(most), literal }
    }

    /// The change, if the operands can be there.
    fn with(mut self, way: usize, takes: [usize; 3], gives: [usize; 3]) -> Option<Change> {
        self.least = std::array::from_fn(|stack| self.least[stack].max(takes[stack]));
        (0..3).all(|stack| takes[stack] <= self.most[stack]).then_some(Change { way, before: self, takes, gives })
    }

    /// Doing nothing, once for each stack that can lack operands.
    fn without(self, way: usize, takes: [usize; 3]) -> impl Iterator<Item = Option<Change>> {
        (0..3).filter(move |stack| self.least[*stack] < takes[*stack]).map(move |stack| {
            let mut before = self;
            before.most[stack] = self.most[stack].min(takes[stack] - 1);
            before.with(way, [0; 3], [0; 3])
        })
    }

    fn changes(self, action: Action, inputs: &Side) -> Vec<Change> {
        let push = |stack| self.with(0, [0; 3], one(stack, 1));
        let (idle, integers) = (|way| self.with(way, [0; 3], [0; 3]), |count| one(Stack::Integer, count));
        let mut all = Vec::new();
        match action {
            Action::Halt => {}
            Action::Nothing => all.push(idle(0)),
            Action::Advance(_) => all.extend([idle(0), idle(1)]),
            Action::Literal(stack, _) => all.push(push(stack)),
            Action::Index(_) | Action::Last(_) => all.push(push(Stack::Integer)),
            Action::Input(_) if inputs.shape != Shape::Row => all.extend([push(Stack::Integer), idle(0)]),
            Action::Input(index) => {
                all.push(inputs.columns.get(index).map_or(idle(0), |column| push(Stack::of(column.kind))));
            }
            Action::If => {
                let takes = one(Stack::Boolean, 1);
                all.extend([0, 1].map(|way| self.with(way, takes, [0; 3])).into_iter().chain(self.without(2, takes)));
            }
            Action::Range(_) => {
                all.extend(self.without(1, integers(2)).chain([self.with(0, integers(2), integers(1))]));
            }
            Action::Count(_) => {
                all.push(self.with(0, integers(1), [0; 3]).filter(|_| self.literal.is_none_or(|n| n.is_positive())));
                all.push(
                    self.with(1, integers(1), integers(1)).filter(|_| self.literal.is_none_or(|n| !n.is_positive())),
                );
                all.extend(self.without(1, integers(1)));
            }
            Action::Data(found) => all.extend(self.without(0, takes(found)).chain(self.results(found))),
        }
        all.into_iter().flatten().collect()
    }

    /// What an instruction that has its operands can do.
    fn results(self, found: &Instruction) -> [Option<Change>; 2] {
        let (stack, takes) = (found.stack as usize, takes(found));
        let refuses = found.computation.is_some_and(|computation| can_refuse(computation, self.literal));
        let mut done = self.with(0, takes, std::array::from_fn(|stack| found.gives[stack]));
        if let Some(change) = &mut done {
            match found.op {
                Op::Flush => (change.before.least[stack], change.before.most[stack]) = (0, 0),
                Op::Yank | Op::YankDup | Op::Shove => {
                    // Reading this far down counts as taking the items and putting them back.
                    let position =
                        self.literal.map_or(UNBOUNDED, |n| usize::try_from(n.max(I256::ZERO)).unwrap_or(UNBOUNDED));
                    change.takes[stack] += position.min(UNBOUNDED);
                    change.gives[stack] += position.min(UNBOUNDED);
                }
                _ => {}
            }
        }
        [done, self.with(0, takes, takes).filter(|_| refuses)]
    }
}

impl Change {
    fn after(&self, action: Action) -> Depths {
        let moved = |depths: [usize; 3]| {
            std::array::from_fn(|s| {
                if depths[s] == UNBOUNDED { UNBOUNDED } else { depths[s] + self.gives[s] - self.takes[s] }
            })
        };
        let literal = if let Action::Literal(Stack::Integer, value) = action { Some(value) } else { None };
        Depths { least: moved(self.before.least), most: moved(self.before.most), literal }
    }
}

/// A node that a run can reach.
pub(super) struct Reached {
    pub(super) node: Node,
    pub(super) depths: Depths,
    changes: Vec<Change>,
}

impl Reached {
    /// Where a way leads, if it can be taken.
    pub(super) fn target(&self, way: usize) -> Option<usize> {
        self.changes.iter().any(|change| change.way == way).then(|| self.node.next[way])
    }
}

/// Follows the program from its start. Nodes that no run reaches are `None`.
pub(super) fn explore(control: &mut Control, inputs: &Side) -> Result<Vec<Option<Reached>>, Reason> {
    let (least, most) = if inputs.shape == Shape::Row {
        (counts(inputs), counts(inputs))
    } else {
        ([0; 3], one(Stack::Integer, UNBOUNDED))
    };
    // For each node, its depths and how often they have changed.
    let mut known = vec![Some((Depths { least, most, literal: None }, 0))];
    let (mut graph, mut todo): (Vec<Option<Reached>>, _) = (vec![None], BTreeSet::from([0]));
    while let Some(at) = todo.pop_first() {
        let Some((depths, _)) = known[at] else { continue };
        let node = graph[at].take().map_or_else(|| control.expand(at), |reached| Ok(reached.node))?;
        let size = node.next.iter().map(|next| next + 1).fold(known.len(), usize::max);
        known.resize(size, None);
        graph.resize_with(size, || None);
        let changes = depths.changes(node.action, inputs);
        for change in &changes {
            let (next, after) = (node.next[change.way], change.after(node.action));
            let (old, visits) = known[next].unwrap_or((after, 0));
            let new = old.join(after, visits > PATIENCE);
            if known[next].is_none() || new != old {
                known[next] = Some((new, visits + 1));
                todo.insert(next);
            }
        }
        graph[at] = Some(Reached { node, depths, changes });
    }
    Ok(graph)
}

/// How many items from the top of a stack can ever matter, unless that is too many for variables.
/// The outputs matter everywhere, since the step limit can end a run anywhere.
pub(super) fn window(graph: &[Option<Reached>], stack: Stack, signature: &Signature) -> Option<usize> {
    let (stack, outputs) = (stack as usize, counts(&signature.outputs)[stack as usize]);
    let mut needs = vec![0; graph.len()];
    loop {
        let before = needs.clone();
        for (at, reached) in graph.iter().enumerate().rev().filter_map(|(at, reached)| Some((at, reached.as_ref()?))) {
            let through = |change: &Change| {
                let later: usize = needs[reached.node.next[change.way]];
                (change.takes[stack] + later.saturating_sub(change.gives[stack])).min(change.before.most[stack])
            };
            needs[at] = reached.changes.iter().map(through).fold(outputs.min(reached.depths.most[stack]), usize::max);
        }
        let most = needs.iter().copied().max().filter(|most| *most <= MAX_WINDOW.max(outputs))?;
        if needs == before {
            return Some(most);
        }
    }
}
