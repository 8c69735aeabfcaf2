//! Resolves EXEC: every content that the stack can have becomes a node of a graph.

use alloy_primitives::I256;
use rustc_hash::FxHashMap;

use crate::lang::lower::{MAX_BLOCKS, Reason, too_large};
use crate::lang::push3::code::{Point, parse};
use crate::lang::push3::table::{self, Instruction, MAX_POINTS, Op, Stack, byte, instruction};

/// The most items on EXEC.
const MAX_DEPTH: usize = 1_500;

/// An index into [`Control::items`].
type ItemId = usize;

/// A counted loop that is running. It has a pair of variables for its index and its last index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Counter {
    pub(super) pair: usize,
    /// Whether the index is known never to be above the last.
    pub(super) upward: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Item {
    Atom(u8, I256),
    List(Vec<ItemId>),
    /// The two literals and the instruction of the list that runs a loop's next round.
    Index(usize),
    Last(usize),
    Round {
        upward: bool,
    },
    /// That list, or nothing after the last round. It is settled when EXEC is read this far down,
    /// which spares the last round a copy of the body.
    Rest(Counter, ItemId),
}

/// What a node does besides changing EXEC. Those with several ways on name them in order.
#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    Nothing,
    Literal(Stack, I256),
    Input(usize),
    Index(usize),
    Last(usize),
    Data(&'static Instruction),
    /// True, false, or no boolean.
    If,
    /// `DO*RANGE`: started, or too few integers.
    Range(usize),
    /// `DO*COUNT` and `DO*TIMES`: started, or no positive integer.
    Count(usize),
    /// Another round, or none. This takes no step.
    Advance(Counter),
    Halt,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub(super) action: Action,
    pub(super) next: Vec<usize>,
    /// What the step can add to the companion contract's count of work.
    pub(super) work: usize,
}

#[derive(Default)]
pub(super) struct Control {
    /// Each with its points, and a bit for each pair of variables that it refers to.
    items: Vec<(Item, usize, u64)>,
    item_ids: FxHashMap<Item, ItemId>,
    /// The EXEC stack of each node, the top last.
    stacks: Vec<Vec<ItemId>>,
    node_ids: FxHashMap<Vec<ItemId>, usize>,
    /// What has been built since the current step began.
    built: usize,
}

/// An action, and the items that each of its ways leaves in place of the operands.
type Outcome = (Action, Vec<Vec<ItemId>>);

impl Control {
    /// Node 0 is the start. Also returns the points of the program.
    pub(super) fn new(code: &[u8]) -> (Self, usize) {
        let (mut control, points) = (Self::default(), parse(code));
        let mut later: Vec<(usize, ItemId)> = Vec::new();
        for (at, &Point { token, size, value }) in points.iter().enumerate().rev() {
            let elements = std::iter::from_fn(|| later.pop_if(|(start, _)| *start < at + size)).map(|(_, id)| id);
            let item = if token == table::LIST { Item::List(elements.collect()) } else { Item::Atom(token, value) };
            later.push((at, control.item(item)));
        }
        control.node(later.into_iter().map(|(_, id)| id).collect());
        (control, points.len())
    }

    fn item(&mut self, item: Item) -> ItemId {
        let (size, pairs) = match &item {
            Item::List(elements) => elements
                .iter()
                .fold((1, 0), |(size, pairs), id| (self.size(*id).saturating_add(size), pairs | self.items[*id].2)),
            Item::Index(pair) | Item::Last(pair) => (1, 1 << pair),
            Item::Rest(counter, body) => (4 + self.size(*body), 1 << counter.pair | self.items[*body].2),
            Item::Atom(..) | Item::Round { .. } => (1, 0),
        };
        self.built += if size > 1 { size } else { 0 };
        *self.item_ids.entry(item).or_insert_with_key(|item| {
            self.items.push((item.clone(), size, pairs));
            self.items.len() - 1
        })
    }

    fn size(&self, id: ItemId) -> usize {
        self.items[id].1
    }

    fn node(&mut self, stack: Vec<ItemId>) -> usize {
        *self.node_ids.entry(stack).or_insert_with_key(|stack| {
            self.stacks.push(stack.clone());
            self.stacks.len() - 1
        })
    }

    fn prefixed(&mut self, token: u8, rest: &[ItemId]) -> ItemId {
        let first = self.item(Item::Atom(token, I256::ZERO));
        self.item(Item::List([&[first], rest].concat()))
    }

    fn next_round(&mut self, Counter { pair, upward }: Counter, body: ItemId) -> ItemId {
        let head = [Item::Index(pair), Item::Last(pair), Item::Round { upward }].map(|item| self.item(item));
        self.item(Item::List([&head[..], &[body]].concat()))
    }

    /// Works out what a node does and where it leads.
    pub(super) fn expand(&mut self, node: usize) -> Result<Node, Reason> {
        let mut stack = self.stacks[node].clone();
        if self.stacks.len() > MAX_BLOCKS || stack.len() > MAX_DEPTH {
            return Err(if stack.len() > 200 { too_large() } else { "it keeps building new code".to_owned() });
        }
        let Some(&top) = stack.last() else { return Ok(Node { action: Action::Halt, next: Vec::new(), work: 0 }) };
        let item = self.items[top].0.clone();
        let found = match item {
            Item::Atom(token, value) => Point::atom(token, value).instruction(),
            Item::Round { .. } => instruction(byte(Stack::Exec, Op::DoRange)),
            _ => None,
        };
        let takes = match found.map(|found| (found.stack, found.op)) {
            Some((Stack::Exec, Op::Flush | Op::StackDepth)) => stack.len() - 1,
            _ => found.map_or(0, |found| found.takes[Stack::Exec as usize]),
        };
        let reach = stack.len().saturating_sub(takes + 1);
        if let Some(node) = self.settle(&stack, reach) {
            return Ok(node);
        }
        let in_use = stack.iter().fold(0, |pairs, id| pairs | self.items[*id].2);
        let pair = Some(in_use.trailing_ones() as usize).filter(|pair| *pair < 32).ok_or_else(too_large)?;
        stack.pop();
        let operands = stack.split_off(reach);
        self.built = 0;
        let (action, ways) = match (item, found) {
            (Item::List(elements), _) => {
                self.built = elements.len();
                (Action::Nothing, vec![elements.into_iter().rev().collect()])
            }
            (_, Some(_)) if operands.len() < takes => (Action::Nothing, vec![operands]),
            (item, Some(found)) if found.stack == Stack::Exec => {
                self.combine(found, &operands, Counter { pair, upward: item == Item::Round { upward: true } })?
            }
            (item, found) => (plain(&item, found)?, vec![Vec::new()]),
        };
        let next = ways.into_iter().map(|way| self.node([&stack[..], &way].concat())).collect();
        Ok(Node { action, next, work: self.built })
    }

    /// The node that settles the topmost [`Item::Rest`] from `reach` up, if there is one.
    fn settle(&mut self, stack: &[ItemId], reach: usize) -> Option<Node> {
        let (at, counter, body) = (reach..stack.len()).rev().find_map(|at| match self.items[stack[at]].0 {
            Item::Rest(counter, body) => Some((at, counter, body)),
            _ => None,
        })?;
        let ways = [vec![self.next_round(counter, body)], Vec::new()];
        let next = ways.map(|way| self.node([&stack[..at], &way, &stack[at + 1..]].concat())).into();
        Some(Node { action: Action::Advance(counter), next, work: 0 })
    }

    /// An EXEC instruction that has its operands, the top last.
    fn combine(&mut self, found: &Instruction, operands: &[ItemId], counter: Counter) -> Result<Outcome, Reason> {
        let left = match (found.op, operands) {
            (Op::If, &[b, a]) => return Ok((Action::If, vec![vec![a], vec![b], vec![b, a]])),
            (Op::DoRange, &[body]) => {
                let rest = self.item(Item::Rest(counter, body));
                return Ok((Action::Range(counter.pair), vec![vec![rest, body], vec![body]]));
            }
            (Op::DoCount | Op::DoTimes, &[body]) => {
                let elements =
                    if let Item::List(elements) = &self.items[body].0 { elements.clone() } else { vec![body] };
                let round = if found.op == Op::DoTimes { self.prefixed(table::INTEGER_POP, &elements) } else { body };
                let first = self.next_round(Counter { upward: true, ..counter }, round);
                return Ok((Action::Count(counter.pair), vec![vec![first], vec![body]]));
            }
            (Op::StackDepth, _) => {
                return Ok((
                    Action::Literal(Stack::Integer, I256::unchecked_from(operands.len())),
                    vec![operands.to_vec()],
                ));
            }
            (Op::Pop | Op::Flush, _) => Vec::new(),
            (Op::Dup, &[a]) => vec![a, a],
            (Op::Swap, &[b, a]) => vec![a, b],
            (Op::Rot, &[c, b, a]) => vec![b, a, c],
            (Op::K, &[_, a]) => vec![a],
            (Op::S, &[c, b, a]) if self.size(b) + self.size(c) < MAX_POINTS => {
                vec![self.item(Item::List(vec![b, c])), c, a]
            }
            (Op::Y, &[a]) if self.size(a) + 2 <= MAX_POINTS => vec![self.prefixed(found.byte, &[a]), a],
            (Op::S | Op::Y, _) => operands.to_vec(),
            _ => return Err(format!("{} treats code as data", found.name)),
        };
        Ok((Action::Nothing, vec![left]))
    }
}

/// The action of an item that leaves the rest of EXEC alone.
fn plain(item: &Item, found: Option<&'static Instruction>) -> Result<Action, Reason> {
    Ok(match (item, found) {
        (_, Some(found)) => match (found.stack, found.op) {
            (_, Op::Noop) => Action::Nothing,
            (_, Op::Rand) => return Err(format!("{} draws from the interpreter's generator", found.name)),
            (Stack::Code, _) => return Err(format!("{} treats code as data", found.name)),
            (Stack::Name, _) | (_, Op::Define) => return Err(format!("{} works on names", found.name)),
            _ => Action::Data(found),
        },
        (Item::Index(pair), _) => Action::Index(*pair),
        (Item::Last(pair), _) => Action::Last(*pair),
        (Item::Atom(table::INT32, value), _) => Action::Literal(Stack::Integer, *value),
        (Item::Atom(table::DECIMAL, value), _) => Action::Literal(Stack::Float, *value),
        (Item::Atom(table::FALSE, _), _) => Action::Literal(Stack::Boolean, I256::ZERO),
        (Item::Atom(table::TRUE, _), _) => Action::Literal(Stack::Boolean, I256::ONE),
        (Item::Atom(table::INPUT, index), _) => Action::Input(index.low_usize()),
        // A name that nothing defines only goes to NAME, which nothing reads.
        _ => Action::Nothing,
    })
}
