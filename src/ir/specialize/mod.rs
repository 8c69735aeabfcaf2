//! Partial evaluation: runs a function on what is known at export time, and writes down the rest.
//!
//! In the result each variable is set once, to one operation, except those that a `Move` assigns
//! where paths meet. An operation stays where it was, and so behind its guard.

mod cheaper;
mod loops;
mod values;

use rustc_hash::FxHashMap;

use super::tidy;
use crate::ir::{Effect, Expr, Extent, Function, Op, Range, Stmt, Var, Variable, walk, when};
use values::{Id, Path, Values};

/// How many statements one attempt may visit.
const FUEL: usize = 150_000;
/// The longest array whose elements become variables.
const MAX_PROMOTED: usize = 160;

/// The largest [`Function::size`] that fits a contract with room to spare.
pub(crate) const MAX_SIZE: usize = 900;
/// How many branches may each get a copy of what follows, the boldest first.
const FORKS: [usize; 2] = [24, 4];

/// What becomes of a guard that is [`Op::Likely`] to pass, unless it is decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// It stays.
    Exact,
    /// It stays, and loops are unrolled much further: the result is a proof, not code to print.
    Unrolled,
    /// It stays, and each operation becomes the cheapest instructions for the ranges of its operands.
    Deployed,
    /// It is taken to pass.
    Formula,
}

/// Why an attempt ended early.
enum Stop {
    /// This array has an index that is not constant.
    Indexed(usize),
    OutOfFuel,
}

type Attempt<T> = Result<T, Stop>;

/// The function for inputs in these ranges, without dead code. With `forks`, so many branches that
/// leave different shapes each get a copy of what follows. `None` when the function is too large.
pub(crate) fn specialize(function: &Function, inputs: &[Range], mode: Mode, forks: usize) -> Option<Function> {
    let small = |extent| matches!(extent, Extent::Fixed(length) if length <= MAX_PROMOTED);
    let mut promoted: Vec<bool> = function.arrays.iter().map(|array| small(array.extent)).collect();
    let mut hurried = false;
    loop {
        match Specializer::new(function, inputs, mode, &promoted, if hurried { 0 } else { forks }, hurried).run() {
            Ok(result) => return Some(tidy::without_dead_code(result)),
            Err(Stop::Indexed(array)) => promoted[array] = false,
            Err(Stop::OutOfFuel) if hurried || forks > 0 => return None,
            Err(Stop::OutOfFuel) => hurried = true,
        }
    }
}

/// The specialized function, with as many forks as do not make it much longer, if it fits a contract.
pub(crate) fn shortest(function: &Function, inputs: &[Range], mode: Mode) -> Option<Function> {
    let merged = specialize(function, inputs, mode, 0)?;
    // Only a branch whose arms meet again can be forked.
    let mut meets = false;
    walk(&merged.body, &mut |stmt| meets |= matches!(stmt, Stmt::Move(_)));
    let mut forked = FORKS.into_iter().filter(|_| meets).filter_map(|forks| specialize(function, inputs, mode, forks));
    Some(forked.find(|forked| 2 * forked.size() <= 3 * merged.size()).unwrap_or(merged))
        .filter(|function| function.size() <= MAX_SIZE)
}

struct Specializer<'a> {
    function: &'a Function,
    /// The function's variables, and then the elements of the promoted arrays.
    variables: Vec<Variable>,
    /// For each promoted array, the variable of its first element.
    bases: Vec<Option<Var>>,
    values: Values<'a>,
    /// The state at each [`Effect::Jump`], and whether it is a break.
    jumps: Vec<(Path, bool)>,
    forks: usize,
    fuel: usize,
    /// Whether to visit each loop once, and learn nothing about its variables.
    hurried: bool,
}

/// A block that has been written, and the state at its end unless it leaves.
type Arm = (Vec<Stmt>, Option<Path>);

impl<'a> Specializer<'a> {
    fn new(
        function: &'a Function,
        inputs: &'a [Range],
        mode: Mode,
        promoted: &[bool],
        forks: usize,
        hurried: bool,
    ) -> Self {
        let mut variables = function.variables.clone();
        let mut bases = vec![None; promoted.len()];
        for (index, array) in function.arrays.iter().enumerate() {
            if let (Extent::Fixed(length), true) = (array.extent, promoted[index]) {
                bases[index] = Some(variables.len());
                variables.resize(variables.len() + length, Variable::ANY);
            }
        }
        let values = Values::new(inputs, mode);
        Self { function, variables, bases, values, jumps: Vec::new(), forks, fuel: FUEL, hurried }
    }

    fn run(mut self) -> Attempt<Function> {
        let start = self.values.start(self.variables.len());
        let (body, _) = self.blocks(vec![&self.function.body], start)?;
        Ok(Function { variables: self.values.variables, arrays: self.function.arrays.clone(), body })
    }

    /// Runs the blocks, the last first.
    fn blocks(&mut self, mut todo: Vec<&'a [Stmt]>, mut state: Path) -> Attempt<Arm> {
        let mut out = Vec::new();
        while let Some(block) = todo.pop() {
            let Some((stmt, rest)) = block.split_first() else { continue };
            todo.push(rest);
            self.fuel = self.fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
            let after = match stmt {
                Stmt::Set(var, value) => {
                    let value = self.value(value, &mut state, &mut out)?;
                    self.assign(*var, value, &mut state);
                    Some(state)
                }
                Stmt::Move(pairs) => {
                    let values = self.each(pairs.iter().map(|(_, value)| value), &mut state, &mut out)?;
                    pairs.iter().zip(values).for_each(|((var, _), value)| self.assign(*var, value, &mut state));
                    Some(state)
                }
                Stmt::Do(effect, operands) => self.effect(*effect, operands, state, &mut out)?,
                Stmt::If(condition, yes, no) => self.branch(condition, [yes, no], &mut todo, state, &mut out)?,
                Stmt::Loop(body) => self.repeat(body, &state, &mut out)?,
            };
            let Some(after) = after else { return Ok((out, None)) };
            state = after;
        }
        Ok((out, Some(state)))
    }

    fn assign(&mut self, var: Var, value: Id, state: &mut Path) {
        self.values.narrow(state, value, self.variables[var].range);
        state.variables[var] = value;
    }

    fn each<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        state: &mut Path,
        out: &mut Vec<Stmt>,
    ) -> Attempt<Vec<Id>> {
        exprs.into_iter().map(|expr| self.value(expr, state, out)).collect()
    }

    fn value(&mut self, expr: &Expr, state: &mut Path, out: &mut Vec<Stmt>) -> Attempt<Id> {
        let (op, operands) = match expr {
            Expr::Const(value) => return Ok(self.values.constant(*value)),
            Expr::Var(var) => return Ok(state.variables[*var]),
            Expr::Apply(op, operands) => (*op, self.each(operands, state, out)?),
        };
        let Op::Load(array) = op else { return Ok(self.values.apply(op, &operands, state, out)) };
        Ok(match self.place(array, operands[0], state)? {
            Place::Variable(var) => state.variables[var],
            Place::Nowhere => operands[0],
            Place::Memory => {
                let loaded = self.values.fresh(Variable::ANY);
                out.push(Stmt::Set(loaded, op.of([self.values.expr(state, operands[0])])));
                loaded
            }
        })
    }

    fn place(&self, array: usize, index: Id, state: &Path) -> Attempt<Place> {
        let length = if let Extent::Fixed(length) = self.function.arrays[array].extent { length } else { usize::MAX };
        let index = self.values.range(state, index).constant();
        match (index.map(|index| usize::try_from(index).ok().filter(|index| *index < length)), self.bases[array]) {
            (Some(None), _) => Ok(Place::Nowhere),
            (_, None) => Ok(Place::Memory),
            (Some(Some(index)), Some(base)) => Ok(Place::Variable(base + index)),
            (None, Some(_)) => Err(Stop::Indexed(array)),
        }
    }

    fn effect(
        &mut self,
        effect: Effect,
        operands: &[Expr],
        mut state: Path,
        out: &mut Vec<Stmt>,
    ) -> Attempt<Option<Path>> {
        let operands = self.each(operands, &mut state, out)?;
        match effect {
            Effect::Break | Effect::Continue => {
                out.push(Effect::Jump(self.jumps.len()).of([]));
                self.jumps.push((state, effect == Effect::Break));
                return Ok(None);
            }
            Effect::Store(array) | Effect::Reserve(array) => match self.place(array, operands[0], &state)? {
                Place::Variable(var) => {
                    state.variables[var] = operands[1];
                    return Ok(Some(state));
                }
                Place::Nowhere => return Ok(Some(state)),
                Place::Memory => {}
            },
            _ => {}
        }
        out.push(Stmt::Do(effect, operands.iter().map(|id| self.values.expr(&state, *id)).collect()));
        Ok((!effect.leaves()).then_some(state))
    }

    fn branch(
        &mut self,
        condition: &Expr,
        arms: [&'a [Stmt]; 2],
        todo: &mut Vec<&'a [Stmt]>,
        mut state: Path,
        out: &mut Vec<Stmt>,
    ) -> Attempt<Option<Path>> {
        let condition = self.value(condition, &mut state, out)?;
        if let Some(truth) = self.values.range(&state, condition).constant() {
            todo.push(arms[usize::from(truth.is_zero())]);
            return Ok(Some(state));
        }
        let test = self.values.expr(&state, condition);
        let starts = [true, false].map(|truth| {
            let mut start = state.clone();
            self.values.assume(&mut start, condition, truth);
            start
        });
        let forks = std::mem::take(&mut self.forks);
        let mut written =
            [self.blocks(vec![arms[0]], starts[0].clone())?, self.blocks(vec![arms[1]], starts[1].clone())?];
        self.forks = forks;
        if forks > 0 && self.differ_in_shape(&written, &state) {
            self.forks -= usize::from(written.iter().all(|(_, end)| end.is_some()));
            let rest = std::mem::take(todo);
            for ((arm, start), written) in arms.into_iter().zip(starts).zip(&mut written) {
                if written.1.is_some() {
                    *written = self.blocks([&rest[..], &[arm]].concat(), start)?;
                }
            }
        }
        Ok(self.close(test, written, state, out))
    }

    /// Whether going on from the arms would take a shape that is new and not known.
    fn differ_in_shape(&self, arms: &[Arm; 2], before: &Path) -> bool {
        let ends: Vec<&Path> = arms.iter().filter_map(|(_, end)| end.as_ref()).collect();
        (0..self.variables.len()).filter(|var| self.variables[*var].shapes).any(|var| {
            let range = |state: &Path| self.values.range(state, state.variables[var]);
            let after = ends.iter().map(|end| range(end)).reduce(Range::join);
            range(before).constant().is_some() && after.is_some_and(|after| after.constant().is_none())
        })
    }

    /// Writes the branch, and returns the state after it.
    fn close(&mut self, test: Expr, arms: [Arm; 2], before: Path, out: &mut Vec<Stmt>) -> Option<Path> {
        let [(mut yes, yes_end), (mut no, no_end)] = arms;
        if let (Some(yes_end), Some(no_end)) = (&yes_end, &no_end) {
            let (after, mut moves) = self.meet(&[yes_end, no_end], before, usize::MAX);
            no.extend(moves.pop());
            yes.extend(moves.pop());
            out.push(Stmt::If(test, yes, no));
            return Some(after);
        }
        // An arm that leaves needs no `else`. If both do, the shorter one is the exception.
        if yes_end.is_some() || (no_end.is_none() && no.len() < yes.len()) {
            out.push(when(test.negated(), no));
            out.extend(yes);
            return yes_end;
        }
        out.push(when(test, yes));
        out.extend(no);
        no_end
    }

    /// The state where paths meet, and the assignments that each path needs for it. Values from
    /// `hidden` on are out of scope there.
    fn meet(&mut self, ends: &[&Path], mut after: Path, hidden: Id) -> (Path, Vec<Stmt>) {
        let mut moves = vec![Vec::new(); ends.len()];
        let mut made: FxHashMap<Vec<Id>, Id> = FxHashMap::default();
        for (var, variable) in self.variables.iter().enumerate() {
            let ids: Vec<Id> = ends.iter().map(|end| end.variables[var]).collect();
            let ranges = ends.iter().zip(&ids).map(|(end, id)| self.values.range(end, *id));
            let range = ranges.reduce(Range::join).unwrap_or(Range::FULL);
            after.variables[var] = if ids.iter().all(|id| *id == ids[0]) && ids[0] < hidden {
                self.values.narrow(&mut after, ids[0], range);
                ids[0]
            } else if let Some(value) = range.constant() {
                self.values.constant(value)
            } else {
                *made.entry(ids).or_insert_with_key(|ids| {
                    let met = self.values.fresh(Variable { range, ..*variable });
                    for ((moves, end), id) in moves.iter_mut().zip(ends).zip(ids) {
                        moves.push((met, self.values.expr(end, *id)));
                    }
                    met
                })
            };
        }
        (after, moves.into_iter().map(Stmt::Move).collect())
    }
}

/// Where an element of an array is.
enum Place {
    Variable(Var),
    Memory,
    /// Out of bounds, which happens only in code that cannot be reached.
    Nowhere,
}
