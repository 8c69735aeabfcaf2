//! The CODE instructions. As in the manual, t is the top item, s the second and r the third.

use alloy_primitives::I256;

use super::super::code::Point;
use super::super::events::Event;
use super::super::table::{INSTRUCTIONS, Instruction, MAX_POINTS, Op, STACKS, Stack, byte};
use super::gas::words_of;
use super::{Machine, word, wrap};
use crate::lang::meter::Meter;

impl<M: Meter> Machine<'_, M> {
    pub(super) fn code(&mut self, &Instruction { op, takes, .. }: &Instruction) -> Option<()> {
        let [t, s, r] = [0, 1, 2].map(|position| self.peek_code(Stack::Code, position));
        match op {
            Op::Noop => {}
            Op::Quote | Op::FromBoolean | Op::FromFloat | Op::FromInteger | Op::FromName => {
                let source = STACKS.into_iter().find(|stack| takes[*stack as usize] > 0)?;
                let item = self.pop(source);
                let code = self.code_for(source, item);
                self.push_code(Stack::Code, code);
            }
            Op::Definition => {
                let name = self.pop(Stack::Name);
                let at = self.look_up(name)?;
                self.push_code(Stack::Code, self.state.bindings[at].1);
            }
            Op::Instructions => {
                self.allocated += 6;
                let list = self.list(|machine| {
                    machine.state.points.extend(INSTRUCTIONS.iter().map(|found| Point::op(found.byte)));
                });
                self.push_code(Stack::Code, list);
            }
            Op::Do => {
                let pop = self.put(Point::op(const { byte(Stack::Code, Op::Pop) }));
                self.push_code(Stack::Exec, pop);
                self.push_code(Stack::Exec, t);
            }
            Op::Atom | Op::Null | Op::Length | Op::Size | Op::Car | Op::Cdr | Op::DoStar => self.take_apart(op, t),
            Op::Nth | Op::NthCdr | Op::Extract => self.pick(op, t)?,
            Op::Cons | Op::List | Op::Append => {
                let (head, tail) = match op {
                    Op::Cons => (self.whole(s), self.elements(t)),
                    Op::List => (self.whole(s), self.whole(t)),
                    _ => (self.elements(t), self.elements(s)),
                };
                let list = (head.len() + tail.len() < MAX_POINTS).then(|| self.join(head, tail))?;
                self.replace(Stack::Code, 2, list);
            }
            Op::If => {
                self.drop_items(Stack::Code, 2);
                let chosen = self.choose(s, t);
                self.push_code(Stack::Exec, chosen);
            }
            Op::Insert => self.insert(s, t)?,
            Op::Subst => self.substitute(r, s, t)?,
            _ => self.search(op, s, t)?,
        }
        Some(())
    }

    fn take_apart(&mut self, op: Op, t: usize) {
        self.pop(Stack::Code);
        let elements = self.elements(t);
        match op {
            Op::DoStar => self.push_code(Stack::Exec, t),
            Op::Atom => self.push_truth(!self.state.points[t].is_list()),
            Op::Null => self.push_truth(elements.is_empty()),
            Op::Size => self.push(Stack::Integer, word(self.size(t))),
            Op::Length => {
                let length = self.count(t).len();
                self.push(Stack::Integer, word(length));
            }
            _ if elements.is_empty() => {
                self.branch(true);
                self.push_code(Stack::Code, t);
            }
            Op::Car => self.push_code(Stack::Code, elements.start),
            _ => {
                let rest = self.join(self.whole(elements.start).end..elements.end, 0..0);
                self.push_code(Stack::Code, rest);
            }
        }
    }

    /// Where each element of `code` starts.
    fn children(&self, code: usize) -> Vec<usize> {
        let elements = self.elements(code);
        let within = |at: usize| (at < elements.end).then_some(at);
        std::iter::successors(within(elements.start), |at| within(at + self.size(*at))).collect()
    }

    /// [`Self::children`], charged for.
    fn count(&mut self, code: usize) -> Vec<usize> {
        let children = self.children(code);
        self.work += self.size(code);
        self.add(Event::Counted, children.len());
        children
    }

    fn pick(&mut self, op: Op, t: usize) -> Option<()> {
        let n = self.pop(Stack::Integer);
        let picked = if op == Op::Extract {
            t + wrap(n, self.size(t))
        } else {
            let children = (!self.elements(t).is_empty()).then(|| self.count(t))?;
            let position = wrap(n, children.len());
            self.add(Event::Skipped, position);
            if op == Op::Nth { children[position] } else { self.join(children[position]..self.whole(t).end, 0..0) }
        };
        self.replace(Stack::Code, 1, picked);
        Some(())
    }

    pub(super) fn equal(&mut self, a: usize, b: usize) -> bool {
        let (first, second) = (self.state.points[a], self.state.points[b]);
        // The contract keeps a list's size where a literal has its value, and compares that first.
        let value = |point: Point| if point.is_list() { word(point.size) } else { point.value };
        self.note(Event::ValueMatched, value(first) == value(second));
        self.note(Event::TokenMatched, first == second);
        if first == second && first.is_list() {
            self.tick(Event::Hashed);
            self.add(Event::WordHashed, 2 * words_of(first.size));
        }
        self.state.subtree(a) == self.state.subtree(b)
    }

    /// While copying a tree to `root`: appends `scion` in place of `removed` points.
    fn graft(&mut self, root: usize, removed: usize, scion: usize) {
        let (here, added) = (self.state.points.len(), self.size(scion));
        self.add(Event::GraftPassed, here - root);
        for at in root..here {
            if at + self.size(at) > here {
                self.tick(Event::GraftGrew);
                self.state.points[at].size = self.size(at) + added - removed;
            }
        }
        self.copy(self.whole(scion));
    }

    fn insert(&mut self, s: usize, t: usize) -> Option<()> {
        let target = self.whole(t + wrap(self.peek(Stack::Integer, 0), self.size(t)));
        self.work += Some(self.size(t) - target.len() + self.size(s)).filter(|size| *size <= MAX_POINTS)?;
        self.pop(Stack::Integer);
        let root = self.state.points.len();
        self.copy(t..target.start);
        self.graft(root, target.len(), s);
        self.copy(target.end..self.whole(t).end);
        self.replace(Stack::Code, 2, root);
        Some(())
    }

    fn substitute(&mut self, r: usize, s: usize, t: usize) -> Option<()> {
        self.work += self.size(s) + self.size(t);
        let (mut at, mut size, end) = (t, 0, self.whole(t).end);
        while at < end {
            self.tick(Event::Measured);
            let matches = self.equal(at, s);
            self.note(Event::MeasuredMatch, matches);
            (size, at) = if matches { (size + self.size(r), at + self.size(s)) } else { (size + 1, at + 1) };
        }
        self.work += Some(size).filter(|size| *size <= MAX_POINTS)?;
        let root = self.state.points.len();
        at = t;
        while at < end {
            if self.equal(at, s) {
                self.tick(Event::Grafted);
                self.work += self.state.points.len() - root;
                self.graft(root, self.size(s), r);
                at += self.size(s);
            } else {
                self.tick(Event::Rebuilt);
                self.put(self.state.points[at]);
                at += 1;
            }
        }
        self.replace(Stack::Code, 3, root);
        Some(())
    }

    /// The first subtree of `code` that equals `wanted`.
    fn find(&mut self, code: usize, wanted: usize) -> Option<usize> {
        let found = self.whole(code).find(|at| {
            self.tick(Event::Visited);
            self.equal(*at, wanted)
        });
        self.branch(found.is_some());
        found
    }

    /// `MEMBER`, `POSITION`, `CONTAINS`, `CONTAINER` and `DISCREPANCY`.
    fn search(&mut self, op: Op, s: usize, t: usize) -> Option<()> {
        self.work += self.size(s) + self.size(t);
        self.drop_items(Stack::Code, 2);
        match op {
            Op::Member | Op::Position => {
                let position = self.children(t).into_iter().position(|child| {
                    self.tick(Event::Sibling);
                    self.equal(child, s)
                });
                self.branch(position.is_some());
                if op == Op::Member {
                    self.push_truth(position.is_some());
                } else {
                    self.push(Stack::Integer, position.map_or(I256::MINUS_ONE, word));
                }
            }
            Op::Contains => {
                let found = self.find(s, t).is_some();
                self.push_truth(found);
            }
            Op::Container => {
                let found = self.find(t, s).unwrap_or(t);
                let parent = (t..found).rev().find(|at| self.whole(*at).end > found);
                self.add(Event::Ascended, found - parent.unwrap_or(found));
                self.second_branch(parent.is_some());
                let list = parent.unwrap_or_else(|| self.join(0..0, 0..0));
                self.push_code(Stack::Code, list);
            }
            _ => self.discrepancy(s, t)?,
        }
        Some(())
    }

    fn discrepancy(&mut self, s: usize, t: usize) -> Option<()> {
        let mut unpaired = self.size(s) + self.size(t);
        self.work += unpaired * unpaired / 8;
        let mut paired = (self.work <= self.work_limit).then(|| vec![false; self.size(t)])?;
        self.allocated += paired.len() + 1;
        self.add(Event::SubtreeStored, paired.len());
        self.add(Event::SubtreeSought, self.size(s));
        self.add(Event::WordHashed, self.whole(s).chain(self.whole(t)).map(|at| words_of(self.size(at))).sum());
        for wanted in self.whole(s) {
            let partner =
                (0..paired.len()).find(|at| !paired[*at] && self.state.subtree(t + at) == self.state.subtree(wanted));
            self.add(Event::Paired, partner.map_or(paired.len(), |at| at + 1));
            if let Some(at) = partner {
                self.tick(Event::PairFound);
                paired[at] = true;
                unpaired -= 2;
            }
        }
        self.push(Stack::Integer, word(unpaired));
        Some(())
    }
}
