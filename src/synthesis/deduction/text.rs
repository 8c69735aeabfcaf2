//! Sequences that are put together from pieces: constants, small terms, numbers, and stretches of an input.

use std::cmp::Reverse;

use super::bank::{Bank, Entry};
use super::goal::Goal;
use super::scope::frequencies;
use super::solver::{LOOP, Solver};
use super::values::{NONE, Pool, Value};
use crate::ir::sequence::{Function as F, Phrase, Type};

/// How many terms are tried as the start or the end of the targets.
const AFFIXES: usize = 2;
/// The most parts of one concatenation.
const MAX_PARTS: usize = 8;
/// A piece is no accident if it has one in so many of the targets' items, or is a constant of this length.
const SURE_SHARE: usize = 3;
const SURE_LENGTH: usize = 3;
/// It most likely is one if it has less than one in so many.
const DOUBTFUL_SHARE: usize = 10;
/// A larger term is too likely to start the targets by chance.
const MAX_AFFIX_SIZE: usize = 5;
/// The longest constant between two pieces.
const MAX_ANCHOR: usize = 64;

/// A piece that all targets have, and where it is in each.
struct Anchor {
    term: Phrase,
    /// By context, as a start and an end.
    places: Vec<(usize, usize)>,
}

fn find(items: &[Value], piece: &[Value]) -> Option<usize> {
    (0..=items.len()).find(|at| items[*at..].starts_with(piece))
}

/// Finds a piece in a target.
type Finder = fn(&[Value], &[Value]) -> Option<usize>;
const AT_THE_START: Finder = |items, piece| items.starts_with(piece).then_some(0);
const AT_THE_END: Finder = |items, piece| items.ends_with(piece).then(|| items.len() - piece.len());

/// Where each target has its piece, if all do.
fn places<'a>(
    pool: &Pool,
    goal: &Goal,
    finder: Finder,
    piece: impl Fn(usize) -> Option<&'a [Value]>,
) -> Option<Vec<(usize, usize)>> {
    let place = |(at, wanted): (usize, &Value)| match *wanted {
        NONE => Some((0, 0)),
        _ => finder(pool.get(*wanted), piece(at)?).zip(piece(at)).map(|(start, piece)| (start, start + piece.len())),
    };
    goal.wanted.iter().enumerate().map(place).collect()
}

impl Solver {
    /// Cuts the targets at a piece that all have, and solves both sides.
    pub(super) fn concatenate(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        (self.parts + 1 < MAX_PARTS).then_some(())?;
        let anchors = self
            .anchors(bank, goal)
            .into_iter()
            .filter_map(|(anchor, price)| Some((anchor, doubt.checked_sub(price)?)));
        self.parts += 1;
        let found = self.first_of(anchors, |solver, (Anchor { term, places }, doubt)| {
            let mut pieces = vec![term];
            for is_before in [true, false] {
                let side = goal.map(goal.ty, |at, wanted| {
                    let (items, (start, end)) = (solver.pool.get(wanted).to_vec(), places[at]);
                    solver.pool.intern(if is_before { &items[..start] } else { &items[end..] })
                });
                if side.examples().any(|(_, piece)| !solver.pool.get(piece).is_empty()) {
                    pieces.insert(if is_before { 0 } else { pieces.len() }, solver.solve(bank, &side, doubt)?);
                }
            }
            pieces.into_iter().reduce(|a, b| F::Concat.of([a, b]))
        });
        self.parts -= 1;
        found
    }

    /// A constant end, or else an inner constant and small terms at the ends. The surer one is, the less doubt it costs.
    fn anchors(&mut self, bank: &Bank, goal: &Goal) -> Vec<(Anchor, usize)> {
        if let Some(end) = [AT_THE_END, AT_THE_START].into_iter().find_map(|end| self.constant_anchor(goal, end)) {
            return vec![(end, 0)];
        }
        let items: usize = goal.examples().map(|(_, wanted)| self.pool.get(wanted).len()).sum();
        let priced = |(rank, anchor): (usize, Anchor)| {
            let covered = covered(&anchor.places);
            let is_long = anchor.term.is_constant() && covered >= SURE_LENGTH * goal.examples().count();
            let is_slight = bank.scope.loops == 0 && DOUBTFUL_SHARE * covered < items;
            let price = if is_long || SURE_SHARE * covered >= items { 0 } else { 1 + usize::from(is_slight) };
            (anchor, rank + price)
        };
        let inner = self.constant_anchor(goal, find).into_iter().enumerate();
        inner.chain(self.affixes(bank, goal).into_iter().enumerate()).map(priced).collect()
    }

    /// The longest constant that all targets have in some place.
    fn constant_anchor(&mut self, goal: &Goal, finder: Finder) -> Option<Anchor> {
        let pool = &self.pool;
        let shortest = goal.examples().map(|(_, wanted)| pool.get(wanted)).min_by_key(|items| items.len())?;
        let shared = |length: usize| {
            shortest.windows(length).find_map(|it| Some((it, places(pool, goal, finder, |_| Some(it))?)))
        };
        let (piece, places) = (1..=MAX_ANCHOR).map_while(shared).last()?;
        (goal.ty != Type::Strings).then(|| Anchor { term: Phrase::constant(goal.ty, piece), places })
    }

    /// The small terms that cover most of the targets' starts or ends.
    fn affixes(&mut self, bank: &Bank, goal: &Goal) -> Vec<Anchor> {
        let pool = &self.pool;
        let placed = |(entry, finder): (&Entry, Finder)| {
            let places =
                places(pool, goal, finder, |at| (entry.values[at] != NONE).then(|| pool.get(entry.values[at])))?;
            (2 * covered(&places) >= goal.examples().count()).then_some((entry.index, places))
        };
        let small = bank.of(goal.ty).take_while(|entry| entry.size <= MAX_AFFIX_SIZE);
        let mut found: Vec<_> =
            small.flat_map(|entry| [(entry, AT_THE_START), (entry, AT_THE_END)]).filter_map(placed).collect();
        found.sort_by_key(|(_, places)| Reverse(covered(places)));
        found
            .into_iter()
            .take(AFFIXES)
            .map(|(entry, places)| Anchor { term: bank.term(&bank.entries[entry]), places })
            .collect()
    }

    /// Text that is a number.
    pub(super) fn print(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        (goal.ty == Type::String).then_some(())?;
        let numbers = goal.map(Type::Integer, |_, text| self.pool.apply(F::ToInteger, Type::String, [text, 0, 0]));
        let texts = numbers.map(Type::String, |_, number| self.pool.apply(F::ToString, Type::Integer, [number, 0, 0]));
        (texts.wanted == goal.wanted).then_some(())?;
        Some(F::ToString.of([self.solve(bank, &numbers, doubt)?]))
    }

    /// A stretch of a small term. Solves where it starts, and where it ends or how long it is.
    pub(super) fn slice(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let doubt = doubt.checked_sub(1)?;
        let source =
            self.related(bank, goal, &[goal.ty], |source, wanted| find(source, wanted).is_some()).into_iter().next()?;
        let pool = &self.pool;
        let within = |at: usize, wanted: Value| (pool.get(source.values[at]), pool.get(wanted));
        let all = |finder: Finder| goal.examples().all(|(at, it)| finder(within(at, it).0, within(at, it).1).is_some());
        let (is_start, is_end) = (all(AT_THE_START), all(AT_THE_END));
        let lengths = goal.lengths(pool);
        // A stretch that occurs twice does not say where it starts.
        let starts = goal.map(Type::Integer, |at, wanted| {
            let (items, piece) = within(at, wanted);
            let start = if is_end { AT_THE_END } else { find }(items, piece).unwrap_or(0);
            let is_repeated = !is_end && items.get(start + 1..).is_none_or(|rest| find(rest, piece).is_some());
            if is_repeated { NONE } else { start as Value }
        });
        let ends = starts.map(Type::Integer, |at, start| start + lengths.wanted[at]);
        let start = if is_start { None } else { Some(self.within(0.5, |solver| solver.solve(bank, &starts, doubt))?) };
        let dropped = |term: Phrase| start.iter().fold(term, |term, start| F::Drop.of([term, start.clone()]));
        if is_end && !is_start {
            return Some(dropped(source.term));
        }
        self.first_of([true, false].into_iter().take(if is_start { 1 } else { 2 }), |solver, is_length| {
            let count = solver.solve(bank, if is_length { &lengths } else { &ends }, doubt)?;
            let whole = source.term.clone();
            let term =
                if is_length { F::Take.of([dropped(whole), count]) } else { dropped(F::Take.of([whole, count])) };
            solver.checked(&bank.scope, goal, term)
        })
    }

    /// Solves the parts between the most frequent separator of the targets.
    pub(super) fn join(&mut self, bank: &Bank, goal: &Goal, doubt: usize) -> Option<Phrase> {
        let chars = goal.examples().filter(|_| goal.ty == Type::String).flat_map(|(_, wanted)| self.pool.get(wanted));
        let counts = frequencies(chars.copied().filter(|byte| !(*byte as u8).is_ascii_alphanumeric()));
        // A mark that stands for words may be more frequent than the blanks between them.
        let frequent =
            counts.into_iter().take(2).filter(|(_, count)| doubt >= LOOP && 2 * count >= goal.examples().count());
        self.first_of(frequent.collect::<Vec<_>>(), |solver, (separator, _)| {
            // An empty target joins no part, or one that is empty.
            let parts = goal.map(Type::Strings, |_, wanted| match solver.pool.get(wanted) {
                [] => NONE,
                _ => solver.pool.apply(F::SplitOn, Type::String, [wanted, separator, 0]),
            });
            let parts = solver.look_up(bank, &parts, 0).or_else(|| solver.by_item(bank, &parts, doubt))?;
            solver.checked(&bank.scope, goal, F::Join.of([parts, Phrase::constant(Type::String, [separator])]))
        })
    }
}

fn covered(places: &[(usize, usize)]) -> usize {
    places.iter().map(|(start, end)| end - start).sum()
}
