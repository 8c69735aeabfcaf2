//! INTEGER, FLOAT and BOOLEAN as variables or arrays, and their instructions.

use super::arithmetic::lower;
use super::depths::takes;
use crate::ir::{Effect, Expr, Function, Op, Stmt, Var, Variable, count_up, increase, number, when};
use crate::lang::lower::guarded;
use crate::lang::push3::table::{Computation, Instruction, Op as Push, Stack};

pub(super) enum Cells {
    /// The items that can matter, the top first.
    Window(Vec<Var>),
    /// All items, the bottom first.
    Memory { array: usize, grows: bool },
}

pub(super) struct Pile {
    pub(super) depth: Var,
    pub(super) cells: Cells,
    /// Holds new items while the old ones are still being read.
    pub(super) spare: [Var; 3],
}

impl Pile {
    pub(super) fn has(&self, count: usize) -> Expr {
        Expr::Var(self.depth).below(number(count)).negated()
    }

    /// The item this far below the top, which must be there.
    pub(super) fn peek(&self, position: usize) -> Expr {
        match &self.cells {
            Cells::Window(cells) => cells.get(position).map_or(number(0), |var| Expr::Var(*var)),
            Cells::Memory { array, .. } => Op::Load(*array).of([Expr::Var(self.depth).plus(-1 - position as i128)]),
        }
    }

    /// Pops some items and pushes others, the top last.
    pub(super) fn replace(&self, popped: usize, pushed: Vec<Expr>) -> Vec<Stmt> {
        let growth = pushed.len() as i128 - popped as i128;
        let mut out = Vec::new();
        match &self.cells {
            Cells::Window(cells) => {
                let kept = cells.iter().skip(popped).map(|var| Expr::Var(*var));
                out.push(Stmt::Move(cells.iter().copied().zip(pushed.into_iter().rev().chain(kept)).collect()));
            }
            Cells::Memory { array, grows } => {
                let spare = &self.spare[..pushed.len()];
                out.push(Stmt::Move(spare.iter().copied().zip(pushed).collect()));
                out.extend((*grows && growth > 0).then(|| Effect::Reserve(*array).of([Expr::Var(self.depth)])));
                for (offset, var) in spare.iter().enumerate() {
                    let index = Expr::Var(self.depth).plus(offset as i128 - popped as i128);
                    out.push(Effect::Store(*array).of([index, Expr::Var(*var)]));
                }
            }
        }
        out.push(increase(self.depth, growth));
        out
    }

    pub(super) fn push(&self, value: Expr) -> Vec<Stmt> {
        self.replace(0, vec![value])
    }

    pub(super) fn pop(&self, count: usize) -> Vec<Stmt> {
        self.replace(count, Vec::new())
    }

    /// `YANK`, `YANKDUP` or `SHOVE`, with a position that is within the stack.
    fn relocate(&self, op: Push, position: Var, counter: Var) -> Vec<Stmt> {
        let (far, item) = (Expr::Var(position), self.spare[0]);
        let array = match &self.cells {
            Cells::Memory { array, .. } => *array,
            Cells::Window(cells) => {
                let at = |position: usize| {
                    let mut items: Vec<Expr> = (0..=position).rev().map(|position| self.peek(position)).collect();
                    match op {
                        Push::YankDup => return vec![Stmt::Set(item, items.remove(0))],
                        Push::Yank => items.rotate_left(1),
                        _ => items.rotate_right(1),
                    }
                    self.replace(position + 1, items)
                };
                let choose =
                    |deeper, position| vec![Stmt::If(far.clone().equals(number(position)), at(position), deeper)];
                let deepest = cells.len().saturating_sub(1);
                let mut out = (0..deepest).rev().fold(at(deepest), choose);
                out.extend(if op == Push::YankDup { self.push(Expr::Var(item)) } else { Vec::new() });
                return out;
            }
        };
        let below = |position: Expr| Op::Sub.of([Expr::Var(self.depth).plus(-1), position]);
        let (load, store) =
            (|index| Op::Load(array).of([index]), |index, value| Effect::Store(array).of([index, value]));
        let (from, to, hole, direction) = match op {
            Push::YankDup => return self.push(load(below(far))),
            Push::Yank => (far.clone(), number(0), Op::Sub.of([far.clone(), Expr::Var(counter)]), 1),
            _ => (number(0), far.clone(), Expr::Var(counter), -1),
        };
        let shift = count_up(counter, far, vec![store(below(hole.clone()), load(below(hole).plus(direction)))]);
        [&[Stmt::Set(item, load(below(from)))], &shift[..], &[store(below(to), Expr::Var(item))]].concat()
    }
}

pub(super) struct Stacks {
    pub(super) piles: [Pile; 3],
    /// A result on its way to another stack, or a position.
    pub(super) held: Var,
    pub(super) counter: Var,
}

impl Stacks {
    pub(super) fn new(piles: [Pile; 3], function: &mut Function) -> Self {
        Self { piles, held: function.variable(Variable::ANY), counter: function.variable(Variable::counter("i")) }
    }

    pub(super) fn of(&self, stack: Stack) -> &Pile {
        &self.piles[stack as usize]
    }

    pub(super) fn perform(&self, found: &Instruction) -> Vec<Stmt> {
        let needed = self.piles.iter().zip(takes(found)).filter(|(_, count)| *count > 0);
        guarded(needed.map(|(pile, count)| pile.has(count)).collect(), self.with_operands(found))
    }

    fn with_operands(&self, found @ &Instruction { stack, op, .. }: &Instruction) -> Vec<Stmt> {
        if let Some(computation @ Computation { source, operands, target, .. }) = found.computation {
            let (guards, result) = lower(computation, [2, 1, 0].map(|position| self.of(source).peek(position)));
            return guarded(guards, self.transfer(source, operands, target, result));
        }
        let (own, integers) = (self.of(stack), self.of(Stack::Integer));
        let [c, b, a] = [0, 1, 2].map(|position| own.peek(position));
        match op {
            Push::Dup => own.push(c),
            Push::Pop => own.pop(1),
            Push::Swap => own.replace(2, vec![c, b]),
            Push::Rot => own.replace(3, vec![b, c, a]),
            Push::Flush => vec![Stmt::Set(own.depth, number(0))],
            Push::StackDepth => integers.push(Expr::Var(own.depth)),
            Push::Yank | Push::YankDup | Push::Shove => {
                let deepest = Expr::Var(own.depth).plus(-1);
                let position = Op::Max.of([Op::Min.of([Expr::Var(self.held), deepest]), number(0)]);
                let [take, clamp] = [integers.peek(0), position].map(|value| vec![Stmt::Set(self.held, value)]);
                [take, integers.pop(1), clamp, own.relocate(op, self.held, self.counter)].concat()
            }
            Push::Equal => self.transfer(stack, 2, Stack::Boolean, b.equals(c)),
            _ => unreachable!("{} has no lowering", found.name),
        }
    }

    /// Replaces the top items of one stack with a value on another, or the same.
    fn transfer(&self, source: Stack, count: usize, target: Stack, value: Expr) -> Vec<Stmt> {
        if source == target {
            return self.of(source).replace(count, vec![value]);
        }
        let held = vec![Stmt::Set(self.held, value)];
        [held, self.of(source).pop(count), self.of(target).push(Expr::Var(self.held))].concat()
    }

    /// Ends the run with the tops of the stacks.
    pub(super) fn finish(&self, outputs: impl Iterator<Item = Stack>) -> Vec<Stmt> {
        let (mut taken, mut values) = ([0; 3], Vec::new());
        for stack in outputs {
            values.push(self.of(stack).peek(taken[stack as usize]));
            taken[stack as usize] += 1;
        }
        let needed = self.piles.iter().zip(taken).filter(|(_, count)| *count > 0);
        let checks = needed.map(|(pile, count)| when(pile.has(count).negated(), vec![Effect::Missing.of([])]));
        checks.chain([Stmt::Do(Effect::Return, values)]).collect()
    }
}
