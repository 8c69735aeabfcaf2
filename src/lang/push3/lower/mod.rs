//! Push3. EXEC becomes control flow. Of each other stack, the items that can matter become
//! variables; where there is no bound on those, the stack stays in memory.

mod arithmetic;
mod control;
mod depths;
mod stacks;
mod steps;

use crate::ir::graph::{Block, Exit, structure};
use crate::ir::specialize::{Mode, specialize};
use crate::ir::{Effect, Expr, Extent, Function, Op, Range, Stmt, Var, Variable, count_up, increase, number, when};
use crate::lang::lower::{Lowered, Reason, ranged};
use crate::lang::machine::Config;
use crate::lang::push3::code::{Point, parse};
use crate::lang::push3::table::{self, Op as Push, Stack};
use crate::lang::push3::work_limit;
use crate::lang::signature::MAX_COLUMNS;
use crate::{Column, Kind, Program, Shape, Side, Signature};
use control::{Action, Control, Counter};
use depths::{Reached, UNBOUNDED};
use stacks::{Cells, Pile, Stacks};
use steps::Limit;

/// The longest stack that gets all its memory at once.
const MAX_FIXED: usize = 160;
const KINDS: [Kind; 3] = [Kind::Integer, Kind::Decimal, Kind::Boolean];

pub(super) fn lower(program: &Program, config: &Config) -> Result<Lowered, Reason> {
    let signature = &program.signature;
    if signature.inputs.shape != Shape::Row && Stack::of(signature.inputs.columns[0].kind) != Stack::Integer {
        return Err(format!("the elements of its list of inputs past the {MAX_COLUMNS}th go to another stack"));
    }
    if signature.outputs.shape != Shape::Row {
        return Err("the caller decides how many items it takes from the stack".to_owned());
    }
    let (mut control, points) = Control::new(&program.code);
    let graph = depths::explore(&mut control, &signature.inputs)?;
    check_work(&graph, points, config.step_limit)?;

    let mut function = Function::default();
    let piles = KINDS.map(|kind| pile(&graph, Stack::of(kind), signature, &mut function));
    let (stacks, list) = (Stacks::new(piles, &mut function), function.array("inputs", Extent::Inputs));
    let finish = stacks.finish(signature.outputs.columns.iter().map(|column| Stack::of(column.kind)));
    let blocks = vec![Block { body: finish.clone(), exit: Exit::End }; graph.len()];
    let mut writer = Writer { function, stacks, inputs: &signature.inputs, list, pairs: Vec::new(), blocks };
    for (at, reached) in graph.iter().enumerate() {
        if let Some(block) = reached.as_ref().and_then(|reached| writer.block(reached)) {
            writer.blocks[at] = block;
        }
    }
    let body = [writer.start(), structure(&writer.blocks, &mut writer.function)].concat();
    let steps = writer.function.variable(Variable::counter("steps"));
    let limit = Limit { steps, most: config.step_limit.into(), finish };
    let with = |body| Function { body, ..writer.function.clone() };
    let unhurried = with(limit.check_late(body.clone()));
    // Intervals do not see that a loop's index bounds its steps. Unrolling it does.
    let ranges: Vec<Range> = signature.inputs.columns.iter().map(Column::range).collect();
    if specialize(&unhurried, &ranges, Mode::Unrolled, 0).is_some_and(|run| !run.does(|effect| effect == Effect::Retry))
    {
        return Ok(with(steps::uncounted(body)).into());
    }
    Ok(Lowered { exact: with(limit.check_early(body)), unhurried: Some(unhurried) })
}

/// Refuses a program that might stop at the work limit of `docs/reference/push3.md`, which exports do not count.
fn check_work(graph: &[Option<Reached>], points: usize, step_limit: u32) -> Result<(), Reason> {
    let limit = step_limit as usize;
    let deepest = graph[0].iter().flat_map(|start| start.depths.most).sum::<usize>() + limit;
    // The most work in so many steps from each node, and so in every such span of a run.
    let (span, mut most) = (limit.clamp(1, 256), vec![0_usize; graph.len()]);
    for _ in 0..span {
        most = (0..graph.len()).map(|at| work_from(at, graph, &most, deepest)).collect();
    }
    let work = most.into_iter().max().unwrap_or(0).saturating_mul(limit.div_ceil(span)).saturating_add(points);
    if work > work_limit(step_limit) {
        return Err("it moves so much code or data that it might reach the interpreter's work limit".to_owned());
    }
    Ok(())
}

/// The most work in one step from a node, and in what `later` has for the node after that step.
fn work_from(at: usize, graph: &[Option<Reached>], later: &[usize], deepest: usize) -> usize {
    let Some(reached) = &graph[at] else { return 0 };
    let targets = (0..reached.node.next.len()).filter_map(|way| reached.target(way));
    let moved = match reached.node.action {
        Action::Advance(_) => return targets.map(|next| work_from(next, graph, later, deepest)).max().unwrap_or(0),
        Action::Data(found) if matches!(found.op, Push::Yank | Push::Shove) => {
            reached.depths.most[found.stack as usize]
        }
        _ => 0,
    };
    targets.map(|next| later[next]).max().unwrap_or(0).saturating_add(reached.node.work + moved.min(deepest) / 16)
}

fn pile(graph: &[Option<Reached>], stack: Stack, signature: &Signature, function: &mut Function) -> Pile {
    let item = ranged("v", if stack == Stack::Boolean { Range::TRUTH } else { Range::FULL });
    let most = graph.iter().flatten().map(|reached| reached.depths.most[stack as usize]).max().unwrap_or(0);
    let cells = if let Some(window) = depths::window(graph, stack, signature) {
        Cells::Window((0..window).map(|_| function.variable(item)).collect())
    } else {
        let (name, grows) = (["integers", "decimals", "booleans"][stack as usize], most > MAX_FIXED);
        Cells::Memory { array: function.array(name, if grows { Extent::Dynamic } else { Extent::Fixed(most) }), grows }
    };
    let depth =
        if most < UNBOUNDED { ranged("depth", Range::between(0, most as i128)) } else { Variable::counter("depth") };
    Pile { depth: function.variable(depth.shaping()), cells, spare: [(); 3].map(|()| function.variable(item)) }
}

struct Writer<'a> {
    function: Function,
    stacks: Stacks,
    inputs: &'a Side,
    /// The array of the inputs, if they are a list.
    list: usize,
    /// The index and the last index of each counted loop.
    pairs: Vec<[Var; 2]>,
    /// One for each node, and then those that nodes need for their ways.
    blocks: Vec<Block>,
}

impl Writer<'_> {
    /// Pushes the inputs.
    fn start(&self) -> Vec<Stmt> {
        if self.inputs.shape == Shape::Row {
            return (0..self.inputs.columns.len()).flat_map(|index| self.input(index)).collect();
        }
        let push = self.stacks.of(Stack::Integer).push(Op::Load(self.list).of([Expr::Var(self.stacks.counter)]));
        count_up(self.stacks.counter, Op::Length(self.list).of([]), push).into()
    }

    fn input(&self, index: usize) -> Vec<Stmt> {
        if self.inputs.shape == Shape::Row {
            let push = |column: &Column| self.stacks.of(Stack::of(column.kind)).push(Op::Input(index).of([]));
            return self.inputs.columns.get(index).map_or(Vec::new(), push);
        }
        let push = self.stacks.of(Stack::Integer).push(Op::Load(self.list).of([number(index)]));
        vec![when(number(index).below(Op::Length(self.list).of([])), push)]
    }

    fn pair(&mut self, pair: usize) -> [Var; 2] {
        while self.pairs.len() <= pair {
            self.pairs.push(["i", "last"].map(|hint| self.function.variable(ranged(hint, Range::FULL))));
        }
        self.pairs[pair]
    }

    /// A block that runs `body` and goes on to `next`, unless that cannot be reached.
    fn before(&mut self, body: Vec<Stmt>, next: Option<usize>) -> Option<usize> {
        self.blocks.push(Block { body, exit: Exit::Goto(next?) });
        Some(self.blocks.len() - 1)
    }

    /// A block that picks one of two others, or the only one that can be reached.
    fn pick(&mut self, condition: Expr, yes: Option<usize>, no: Option<usize>) -> Option<usize> {
        let (Some(yes), Some(no)) = (yes, no) else { return yes.or(no) };
        self.blocks.push(Block { body: Vec::new(), exit: Exit::Branch(condition, yes, no) });
        Some(self.blocks.len() - 1)
    }

    /// The block of a node, unless that is the end.
    fn block(&mut self, reached: &Reached) -> Option<Block> {
        let mut body = vec![Effect::Step.of([])];
        let next = match reached.node.action {
            Action::Halt => None,
            Action::If => self.choose(reached),
            Action::Range(pair) | Action::Count(pair) => self.start_loop(pair, reached),
            Action::Advance(counter) => {
                body.clear();
                self.advance(counter, reached)
            }
            action => {
                body.extend(self.straight(action));
                reached.target(0)
            }
        };
        Some(Block { body, exit: Exit::Goto(next?) })
    }

    fn straight(&mut self, action: Action) -> Vec<Stmt> {
        match action {
            Action::Literal(stack, value) => self.stacks.of(stack).push(Expr::Const(value)),
            Action::Input(index) => self.input(index),
            Action::Index(pair) | Action::Last(pair) => {
                let var = self.pair(pair)[usize::from(matches!(action, Action::Last(_)))];
                self.stacks.of(Stack::Integer).push(Expr::Var(var))
            }
            Action::Data(found) => self.stacks.perform(found),
            _ => Vec::new(),
        }
    }

    fn choose(&mut self, reached: &Reached) -> Option<usize> {
        let (booleans, held) = (self.stacks.of(Stack::Boolean), self.stacks.held);
        let (has, take) = (booleans.has(1), [vec![Stmt::Set(held, booleans.peek(0))], booleans.pop(1)].concat());
        // An element of an array is not known to be 0 or 1.
        let chosen = self.pick(Expr::Var(held).nonzero(), reached.target(0), reached.target(1));
        let taken = self.before(take, chosen);
        self.pick(has, taken, reached.target(2))
    }

    fn start_loop(&mut self, pair: usize, reached: &Reached) -> Option<usize> {
        let [index, last] = self.pair(pair);
        let integers = self.stacks.of(Stack::Integer);
        let (top, ranged) = (integers.peek(0), matches!(reached.node.action, Action::Range(_)));
        let ends = if ranged { [integers.peek(1), top.clone()] } else { [number(0), top.clone().plus(-1)] };
        let take = [vec![Stmt::Move([index, last].into_iter().zip(ends).collect())], integers.pop(1)].concat();
        let has = integers.has(1 + usize::from(ranged));
        let mut started = self.before(take, reached.target(0));
        if !ranged {
            started = self.pick(number(0).below(top), started, reached.target(1));
        }
        self.pick(has, started, reached.target(1))
    }

    fn advance(&mut self, Counter { pair, upward }: Counter, reached: &Reached) -> Option<usize> {
        let [index, last] = self.pair(pair);
        let rises = Expr::Var(index).below(Expr::Var(last));
        let (more, step) = if upward {
            (rises, increase(index, 1))
        } else {
            let step = Stmt::If(rises, vec![increase(index, 1)], vec![increase(index, -1)]);
            (Expr::Var(index).equals(Expr::Var(last)).negated(), step)
        };
        let again = self.before(vec![step], reached.target(0));
        self.pick(more, again, reached.target(1))
    }
}

/// The inputs that a program without a header seems to want: those that it names with `INPUT.k`,
/// and the operands that it would otherwise lack, read straight through.
pub(super) fn implied_inputs(code: &[u8]) -> Vec<Kind> {
    let points = parse(code);
    let uses = |stack: Stack| points.iter().filter_map(Point::instruction).any(|found| found.takes[stack as usize] > 0);
    let usual = KINDS.into_iter().find(|kind| uses(Stack::of(*kind))).unwrap_or(Kind::Integer);
    let named = points.iter().filter(|point| point.token == table::INPUT).map(|point| point.value.low_usize() + 1);
    let mut kinds = vec![usual; named.max().unwrap_or(0)];
    let mut depths = KINDS.map(|kind| if kind == usual { kinds.len() } else { 0 });
    for point in &points {
        let pushed = match point.token {
            table::INT32 => Some(Kind::Integer),
            table::DECIMAL => Some(Kind::Decimal),
            table::FALSE | table::TRUE => Some(Kind::Boolean),
            table::INPUT => Some(usual),
            _ => None,
        };
        for (stack, kind) in KINDS.into_iter().enumerate() {
            let (takes, gives) = point.instruction().map_or((0, 0), |found| (found.takes[stack], found.gives[stack]));
            kinds.extend(std::iter::repeat_n(kind, takes.saturating_sub(depths[stack])));
            depths[stack] = depths[stack].saturating_sub(takes) + gives + usize::from(pushed == Some(kind));
        }
    }
    kinds
}
