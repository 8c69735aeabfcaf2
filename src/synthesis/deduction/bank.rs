//! Bottom-up enumeration. Of the terms that have the same values in every context, only the first is kept.

use rustc_hash::FxHashSet;

use super::values::{NONE, Pool, Value, hash};
use crate::ir::sequence::{Fold, Function, Phrase, Type};

/// The constants that enumeration starts from. The rules read all others from the examples.
const CONSTANTS: [(Type, Value); 5] =
    [(Type::Integer, 0), (Type::Integer, 1), (Type::Integer, 2), (Type::Integer, 10), (Type::Char, b' ' as Value)];

/// Variables, with their values in each context. A context is a case, or an item of a sequence in a case.
#[derive(Clone, Debug)]
pub(super) struct Scope {
    pub(super) types: Vec<Type>,
    pub(super) columns: Vec<Vec<Value>>,
    pub(super) is_in_loop: bool,
}

impl Scope {
    pub(super) fn len(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    pub(super) fn select(&self, contexts: &[usize]) -> Self {
        let pick = |column: &Vec<Value>| contexts.iter().map(|context| column[*context]).collect();
        Self { types: self.types.clone(), columns: self.columns.iter().map(pick).collect(), ..*self }
    }

    pub(super) fn evaluate(&self, pool: &mut Pool, term: &Phrase) -> Vec<Value> {
        let variables = |context: usize| self.columns.iter().map(|column| column[context]).collect();
        (0..self.len()).map(|context| pool.evaluate(term, &mut variables(context))).collect()
    }

    /// Adds a variable.
    pub(super) fn bind(&mut self, ty: Type, values: Vec<Value>) {
        self.types.push(ty);
        self.columns.push(values);
    }

    /// The scope of the body of a loop over these sequences, and the outer context of each of its own.
    pub(super) fn enter(&self, pool: &Pool, item: Type, sources: &[Value]) -> (Self, Vec<usize>) {
        let entered = || sources.iter().enumerate().filter(|(_, source)| **source != NONE);
        let outer: Vec<usize> =
            entered().flat_map(|(context, source)| std::iter::repeat_n(context, pool.get(*source).len())).collect();
        let mut scope = Self { is_in_loop: true, ..self.select(&outer) };
        scope.bind(item, entered().flat_map(|(_, source)| pool.get(*source)).copied().collect());
        scope.bind(Type::Integer, entered().flat_map(|(_, source)| 0..pool.get(*source).len() as Value).collect());
        (scope, outer)
    }
}

#[derive(Clone, Copy, Debug)]
enum Action {
    Apply(Function),
    /// Applies a function to each item of a sequence.
    Map(Function),
    /// Folds the items themselves.
    Fold(Fold),
}

/// A way to make a term of smaller ones.
#[derive(Clone, Debug)]
pub(super) struct Production {
    action: Action,
    pub(super) operands: Vec<Type>,
    pub(super) result: Type,
}

impl Production {
    pub(super) fn value(&self, pool: &mut Pool, operands: [Value; 3]) -> Value {
        let first = self.operands[0];
        match self.action {
            Action::Apply(function) => pool.apply(function, first, operands),
            Action::Map(_) | Action::Fold(_) if operands[0] == NONE => NONE,
            Action::Map(function) => {
                let (mut items, ty) = (pool.get(operands[0]).to_vec(), first.item().unwrap_or(first));
                for item in &mut items {
                    *item = pool.apply(function, ty, [*item, 0, 0]);
                }
                if items.contains(&NONE) { NONE } else { pool.intern(&items) }
            }
            Action::Fold(fold) => {
                let items = pool.get(operands[0]).to_vec();
                pool.fold(fold, &items).unwrap_or(NONE)
            }
        }
    }

    /// `free` is an index that no variable has.
    pub(super) fn term(&self, mut operands: Vec<Phrase>, free: usize) -> Phrase {
        let item = Phrase::variable(self.operands[0].item().unwrap_or(self.result), free);
        match self.action {
            Action::Apply(function) => function.of(self.result, operands),
            Action::Map(function) => {
                let mapped = function.of(self.result.item().unwrap_or(self.result), [item]);
                Fold::Concat.over(operands.remove(0), free, Function::FromItem.of(self.result, [mapped]))
            }
            Action::Fold(fold) => fold.over(operands.remove(0), free, item),
        }
    }

    fn is_commutative(&self) -> bool {
        use Function::{Add, Equal, Max, Min, Mul};
        matches!(self.action, Action::Apply(Add | Mul | Min | Max | Equal))
    }
}

/// Every production on the types that a task with these columns can use.
pub(super) fn grammar(columns: &[Type]) -> Vec<Production> {
    use Function as F;
    use Type::{Boolean, Char, Float, Floats, Integer, Integers, String, Strings};
    let mut all = Vec::new();
    let mut add = |actions: &[Action], operands: &[Type], result: Type| {
        all.extend(actions.iter().map(|action| Production { action: *action, operands: operands.to_vec(), result }));
    };
    let apply = |functions: &[F]| functions.iter().copied().map(Action::Apply).collect::<Vec<_>>();
    for (sequence, item) in Type::ALL.into_iter().filter_map(|ty| Some((ty, ty.item()?))) {
        add(&apply(&[F::Nth]), &[sequence, Integer], item);
        add(&apply(&[F::Length]), &[sequence], Integer);
        add(&apply(&[F::IsEmpty]), &[sequence], Boolean);
        add(&apply(&[F::First, F::Last]), &[sequence], item);
        add(&apply(&[F::Reverse, F::Rest, F::ButLast]), &[sequence], sequence);
        add(&apply(if sequence == Strings { &[] } else { &[F::Sort] }), &[sequence], sequence);
        add(&apply(&[F::FromItem]), &[item], sequence);
        add(&apply(&[F::Take, F::Drop]), &[sequence, Integer], sequence);
        add(&apply(&[F::Concat]), &[sequence, sequence], sequence);
        add(&apply(&[F::Equal]), &[sequence, sequence], Boolean);
        add(&apply(&[F::Contains]), &[sequence, item], Boolean);
        add(&apply(&[F::IndexOf, F::OccurrencesOf]), &[sequence, item], Integer);
        add(&apply(&[F::Remove]), &[sequence, item], sequence);
    }
    add(&[Action::Fold(Fold::Sum), Action::Fold(Fold::Product)], &[Integers], Integer);
    add(&[Action::Fold(Fold::Sum)], &[Floats], Float);
    add(&[Action::Map(F::Length), Action::Map(F::ToInteger)], &[Strings], Integers);
    add(&[Action::Map(F::ToInteger)], &[String], Integers);
    add(&[Action::Map(F::Uppercase), Action::Map(F::Lowercase)], &[String], String);
    add(&apply(&[F::Split]), &[String], Strings);
    add(&apply(&[F::SplitOn]), &[String, Char], Strings);
    add(&apply(&[F::Join]), &[Strings, String], String);
    add(&apply(&[F::Find]), &[String, String], Integer);
    add(&apply(&[F::Substitute]), &[String, String, String], String);
    add(&apply(&[F::IsLetter, F::IsDigit, F::IsWhitespace]), &[Char], Boolean);
    add(&apply(&[F::Uppercase, F::Lowercase]), &[Char], Char);
    add(&apply(&[F::Equal]), &[Char, Char], Boolean);
    for ty in [Char, String, Boolean] {
        add(&apply(&[F::ToInteger]), &[ty], Integer);
    }
    add(&apply(&[F::ToString]), &[Integer], String);
    add(&apply(&[F::ToFloat]), &[Integer], Float);
    for ty in [Integer, Float] {
        add(&apply(&[F::Add, F::Sub, F::Mul, F::Div, F::Min, F::Max]), &[ty, ty], ty);
        add(&apply(&[F::Abs]), &[ty], ty);
    }
    add(&apply(&[F::Mod, F::DivUp]), &[Integer, Integer], Integer);
    add(&apply(&[F::Sqrt]), &[Integer], Integer);

    // Digits make a string of a number, but beside a vector they are seldom what is meant.
    let has = |types: &[Type]| columns.iter().any(|column| types.contains(column));
    let is_used = |ty: &Type| match ty {
        Integer | Boolean | Integers => true,
        Char | String => has(&[String, Strings]) || columns[0] == Integer,
        Strings => has(&[String, Strings]),
        Float => has(&[Float, Floats]),
        Floats | Type::Booleans => has(&[*ty]),
    };
    all.retain(|production| production.operands.iter().chain([&production.result]).all(is_used));
    all
}

#[derive(Clone, Debug)]
enum Recipe {
    Leaf(Phrase),
    /// The index of a production, and the entries that are its operands.
    Made(usize, [usize; 3]),
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    recipe: Recipe,
    pub(super) size: usize,
    pub(super) values: Box<[Value]>,
    /// Whether it has one value in all contexts.
    pub(super) is_constant: bool,
}

/// The small terms of a scope.
pub(super) struct Bank<'a> {
    pub(super) scope: Scope,
    pub(super) grammar: &'a [Production],
    pub(super) entries: Vec<Entry>,
    /// The entries of each type, the smallest first.
    by_type: [Vec<usize>; Type::ALL.len()],
    seen: FxHashSet<(Type, u64)>,
}

impl<'a> Bank<'a> {
    /// Enumerates up to a size. Each production gets `width` work at each size.
    pub(super) fn new(pool: &mut Pool, grammar: &'a [Production], scope: Scope, size: usize, width: u64) -> Self {
        let mut bank =
            Self { scope, grammar, entries: Vec::new(), by_type: Default::default(), seen: FxHashSet::default() };
        // The innermost variables matter most, so they come first.
        for (index, ty) in bank.scope.types.clone().into_iter().enumerate().rev() {
            bank.add(ty, Recipe::Leaf(Phrase::variable(ty, index)), 1, &bank.scope.columns[index].clone());
        }
        for (ty, value) in CONSTANTS {
            bank.add(ty, Recipe::Leaf(Phrase::constant(ty, [value])), 1, &vec![value; bank.scope.len()]);
        }
        for size in 2..=size {
            for production in 0..grammar.len() {
                bank.produce(pool, production, size, pool.work + width);
            }
        }
        bank
    }

    fn add(&mut self, ty: Type, recipe: Recipe, size: usize, values: &[Value]) {
        let is_mostly_undefined = 2 * values.iter().filter(|value| **value == NONE).count() > values.len();
        if !is_mostly_undefined && self.seen.insert((ty, hash(values.iter().copied()))) {
            self.by_type[ty as usize].push(self.entries.len());
            let is_constant = values.iter().all(|value| *value == values[0]);
            self.entries.push(Entry { recipe, size, values: values.into(), is_constant });
        }
    }

    /// Adds the terms of one size that one production makes, until the pool's work reaches `until`.
    fn produce(&mut self, pool: &mut Pool, index: usize, size: usize, until: u64) {
        let (production, mut values) = (&self.grammar[index], Vec::new());
        let most = (until - pool.work) as usize / self.scope.len().max(1) + 1;
        for operands in self.operands(production, size - 1).take(most).collect::<Vec<_>>() {
            values.clear();
            values.extend((0..self.scope.len()).map(|context| self.value(pool, production, operands, context)));
            self.add(production.result, Recipe::Made(index, operands), size, &values);
            if pool.work > until {
                return;
            }
        }
    }

    #[inline]
    pub(super) fn value(
        &self,
        pool: &mut Pool,
        production: &Production,
        operands: [usize; 3],
        context: usize,
    ) -> Value {
        let value =
            |at: usize| if at < production.operands.len() { self.entries[operands[at]].values[context] } else { 0 };
        production.value(pool, [value(0), value(1), value(2)])
    }

    /// The entries of a type and a size.
    fn sized(&self, ty: Type, size: usize) -> &[usize] {
        let all = &self.by_type[ty as usize];
        let end = |size: usize| all.partition_point(|entry| self.entries[*entry].size < size);
        &all[end(size)..end(size + 1)]
    }

    /// The choices of operands whose sizes have this sum. Two operands come in rounds, so that a list that is
    /// cut short still has every split of the size. A third is always a variable.
    pub(super) fn operands(&self, production: &Production, total: usize) -> Box<dyn Iterator<Item = [usize; 3]> + '_> {
        let is_commutative = production.is_commutative();
        let choices: Box<dyn Iterator<Item = [usize; 3]>> = match production.operands[..] {
            [only] => Box::new(self.sized(only, total).iter().map(|entry| [*entry; 3])),
            [left, right] => {
                let sizes = (1..total).filter(|size| !is_commutative || 2 * size >= total);
                let splits: Vec<_> =
                    sizes.map(|size| (self.sized(left, size), self.sized(right, total - size))).collect();
                let rounds = splits.iter().map(|(lefts, rights)| lefts.len().max(rights.len())).max().unwrap_or(0);
                let round = move |rank: usize| {
                    splits.clone().into_iter().flat_map(move |(lefts, rights)| {
                        let with_left = lefts.get(rank).into_iter();
                        let with_right = rights.get(rank).into_iter();
                        (with_left.flat_map(move |a| rights.iter().take(rank + 1).map(move |b| [*a, *b, *b])))
                            .chain(with_right.flat_map(move |b| lefts.iter().take(rank).map(move |a| [*a, *b, *b])))
                    })
                };
                Box::new((0..rounds).flat_map(round))
            }
            _ => {
                let leaves = if total == 3 { self.sized(production.operands[0], 1) } else { &[] };
                let pairs = leaves.iter().flat_map(move |a| leaves.iter().map(move |b| (*a, *b)));
                Box::new(pairs.flat_map(move |(a, b)| leaves.iter().map(move |c| [a, b, *c])))
            }
        };
        Box::new(choices.filter(|operands| !operands.iter().all(|entry| self.entries[*entry].is_constant)))
    }

    /// The entries of a type, the smallest first.
    pub(super) fn of(&self, ty: Type) -> impl Iterator<Item = &Entry> + Clone {
        self.by_type[ty as usize].iter().map(|entry| &self.entries[*entry])
    }

    pub(super) fn term(&self, entry: &Entry) -> Phrase {
        match &entry.recipe {
            Recipe::Leaf(term) => term.clone(),
            Recipe::Made(production, operands) => self.made(&self.grammar[*production], *operands),
        }
    }

    pub(super) fn made(&self, production: &Production, operands: [usize; 3]) -> Phrase {
        let terms = operands[..production.operands.len()].iter().map(|entry| self.term(&self.entries[*entry]));
        production.term(terms.collect(), self.scope.types.len())
    }
}
