//! Bottom-up enumeration. Of the terms that have the same values in every context, only the first is kept.

use rustc_hash::FxHashSet;

use super::grammar::Production;
use super::scope::{Known, Scope};
use super::values::{NONE, Pool, Value, hash};
use crate::ir::budget::Limit;
use crate::ir::sequence::{Phrase, Type};

/// How much larger than the bank's terms the operands of a candidate may be together.
const TOP_SIZE: usize = 4;

/// How a term is made. The numbers are indices of the bank's leaves, productions and entries.
#[derive(Clone, Copy, Debug)]
pub(super) enum Recipe {
    Leaf(usize),
    Made(usize, [usize; 3]),
    /// A condition, and the entries for true and for false.
    If([usize; 3]),
    Entry(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) index: usize,
    recipe: Recipe,
    pub(super) size: usize,
    pub(super) values: Box<[Value]>,
    /// Whether it has one value in all contexts.
    pub(super) is_constant: bool,
    /// A bit for each state that it reads.
    pub(super) states: u8,
}

/// The small terms of a scope.
pub(super) struct Bank<'a> {
    pub(super) scope: Scope,
    grammar: &'a [Production],
    /// The largest size that was enumerated.
    size: usize,
    leaves: Vec<Phrase>,
    pub(super) entries: Vec<Entry>,
    /// The entries of each type, the smallest first.
    by_type: [Vec<usize>; Type::ALL.len()],
    seen: FxHashSet<(Type, u64)>,
}

impl<'a> Bank<'a> {
    /// Enumerates up to a size, from the scope's terms and from others, which come with their sizes. Each production
    /// gets `width` work at each size.
    pub(super) fn new(
        pool: &mut Pool,
        grammar: &'a [Production],
        scope: Scope,
        others: Vec<(Known, usize)>,
        (size, width): (usize, u64),
        limit: Limit,
    ) -> Self {
        let variables = scope.variables().map(|(term, values)| (Known { term, values: values.to_vec() }, 1));
        let aliases = scope.aliases.iter().map(|(term, size)| (scope.evaluate(pool, term.clone()), *size));
        let mut leaves: Vec<(Known, usize)> = variables.chain(aliases).chain(others).collect();
        leaves.sort_by_key(|(_, size)| *size);
        let mut leaves = leaves.into_iter().peekable();
        let (entries, by_type, seen) = Default::default();
        let mut bank = Self { scope, grammar, size, leaves: Vec::new(), entries, by_type, seen };
        for reached in 1..=size {
            while let Some((leaf, size)) = leaves.next_if(|(_, own)| *own <= reached) {
                bank.add_leaf(leaf, size);
            }
            for production in (0..grammar.len()).take_while(|_| !limit.is_reached()) {
                bank.produce(pool, production, reached, width);
            }
        }
        leaves.for_each(|(leaf, size)| bank.add_leaf(leaf, size));
        bank
    }

    fn add_leaf(&mut self, Known { term, values }: Known, size: usize) {
        let ty = term.ty;
        self.leaves.push(term);
        self.add(ty, Recipe::Leaf(self.leaves.len() - 1), size, &values);
    }

    fn add(&mut self, ty: Type, recipe: Recipe, size: usize, values: &[Value]) {
        let is_mostly_undefined = 2 * values.iter().filter(|value| **value == NONE).count() > values.len();
        if !is_mostly_undefined && self.seen.insert((ty, hash(values.iter().copied()))) {
            let (index, states) = (self.entries.len(), self.states(recipe));
            self.by_type[ty as usize].push(index);
            let is_constant = values.iter().all(|value| *value == values[0]);
            self.entries.push(Entry { index, recipe, size, values: values.into(), is_constant, states });
        }
    }

    /// Adds the terms of one size that one production makes, within so much work.
    fn produce(&mut self, pool: &mut Pool, production: usize, size: usize, width: u64) {
        let (until, mut values) = (pool.work + width, Vec::new());
        let most = width as usize / self.scope.len().max(1) + 1;
        for recipe in self.recipes(production, size - 1).take(most).collect::<Vec<_>>() {
            let Recipe::Made(_, entries) = recipe else { continue };
            let [a, b, c] = entries.map(|entry| &self.entries[entry].values);
            // The items of one case often have the same operands. A tuple compares faster than an array.
            let mut last = ((NONE, NONE, NONE), NONE);
            values.clear();
            values.extend((0..a.len()).map(|at| {
                let operands = (a[at], b[at], c[at]);
                if last.0 != operands {
                    last = (operands, self.grammar[production].value(pool, operands.into()));
                }
                last.1
            }));
            pool.work += values.len() as u64 / 2;
            self.add(self.grammar[production].result, recipe, size, &values);
            if pool.work > until {
                return;
            }
        }
    }

    /// A bit for each state that a term reads.
    pub(super) fn states(&self, recipe: Recipe) -> u8 {
        match recipe {
            // The states are the innermost variables, and so the first leaves.
            Recipe::Leaf(leaf) if leaf < self.scope.states => 1 << (self.scope.states - 1 - leaf),
            Recipe::Leaf(_) => 0,
            Recipe::Entry(entry) => self.entries[entry].states,
            Recipe::Made(_, entries) | Recipe::If(entries) => {
                entries.iter().fold(0, |all, at| all | self.entries[*at].states)
            }
        }
    }

    #[inline]
    pub(super) fn value(&self, pool: &mut Pool, recipe: Recipe, context: usize) -> Value {
        self.compute(pool, recipe, |_, entry| self.entries[entry].values[context])
    }

    /// The value of a term where the states have these values.
    pub(super) fn step(&self, pool: &mut Pool, recipe: Recipe, context: usize, states: &[Value]) -> Value {
        self.compute(pool, recipe, |pool, entry| match &self.entries[entry] {
            Entry { states: 0, values, .. } => values[context],
            Entry { recipe: Recipe::Leaf(_), states: bit, .. } => states[bit.trailing_zeros() as usize],
            Entry { recipe, .. } => self.step(pool, *recipe, context, states),
        })
    }

    #[inline]
    fn compute(&self, pool: &mut Pool, recipe: Recipe, of_entry: impl Fn(&mut Pool, usize) -> Value) -> Value {
        match recipe {
            Recipe::Leaf(_) => NONE,
            Recipe::Entry(entry) => of_entry(pool, entry),
            Recipe::If([test, then, otherwise]) => match of_entry(pool, test) {
                NONE => NONE,
                truth => of_entry(pool, if truth == 0 { otherwise } else { then }),
            },
            Recipe::Made(production, entries) => {
                let (production, mut operands) = (&self.grammar[production], [0; 3]);
                for at in 0..production.operands.len() {
                    operands[at] = of_entry(pool, entries[at]);
                }
                production.value(pool, operands)
            }
        }
    }

    /// The entries of a type and a size.
    fn sized(&self, ty: Type, size: usize) -> &[usize] {
        let all = &self.by_type[ty as usize];
        let end = |size: usize| all.partition_point(|entry| self.entries[*entry].size < size);
        &all[end(size)..end(size + 1)]
    }

    /// A production's terms whose operands have this sum of sizes. Two operands come in rounds, so that a list that is
    /// cut short still has every split of the size. Three are always leaves.
    fn recipes(&self, index: usize, total: usize) -> impl Iterator<Item = Recipe> {
        let production = &self.grammar[index];
        let choices: Box<dyn Iterator<Item = [usize; 3]>> = match production.operands[..] {
            [only] => Box::new(self.sized(only, total).iter().map(|entry| [*entry; 3])),
            [left, right] => {
                let sizes = (1..total).filter(move |size| !production.is_commutative || 2 * size >= total);
                let splits = sizes.map(move |size| (self.sized(left, size), self.sized(right, total - size)));
                let mut splits: Vec<_> = splits.map(|(lefts, rights)| pairs(lefts, rights).peekable()).collect();
                let mut turn = 0;
                Box::new(std::iter::from_fn(move || {
                    splits.retain_mut(|pairs| pairs.peek().is_some());
                    turn = (turn + 1_usize).checked_rem(splits.len())?;
                    splits[turn].next().map(|(a, b)| [a, b, b])
                }))
            }
            _ => {
                let leaves = if total == 3 { self.sized(production.operands[0], 1) } else { &[] };
                Box::new(pairs(leaves, leaves).flat_map(move |(a, b)| leaves.iter().map(move |c| [a, b, *c])))
            }
        };
        let varies = |operands: &[usize; 3]| !operands.iter().all(|entry| self.entries[*entry].is_constant);
        choices.filter(varies).map(move |operands| Recipe::Made(index, operands))
    }

    /// The entries of a type, and then about so many terms that are one production above them. A search can refute
    /// most of those in one context, so it reaches far more than a bank can hold.
    pub(super) fn candidates(&self, ty: Type, most: usize) -> impl Iterator<Item = Recipe> {
        let productions = move || (0..self.grammar.len()).filter(move |index| self.grammar[*index].result == ty);
        let share = most / (productions().count() * TOP_SIZE).max(1);
        let sized = move |total: usize| productions().flat_map(move |index| self.recipes(index, total).take(share));
        let above = (self.size.max(3) - 1..self.size + TOP_SIZE).flat_map(sized);
        self.of(ty).map(|entry| Recipe::Entry(entry.index)).chain(above)
    }

    /// The entries of a type, the smallest first.
    pub(super) fn of(&self, ty: Type) -> impl Iterator<Item = &Entry> + Clone {
        self.by_type[ty as usize].iter().map(|entry| &self.entries[*entry])
    }

    /// Those that differ between the contexts.
    pub(super) fn varied(&self, ty: Type) -> impl Iterator<Item = &Entry> + Clone {
        self.of(ty).filter(|entry| !entry.is_constant)
    }

    pub(super) fn term(&self, entry: &Entry) -> Phrase {
        self.build(entry.recipe)
    }

    pub(super) fn known(&self, entry: &Entry) -> Known {
        Known { term: self.term(entry), values: entry.values.to_vec() }
    }

    pub(super) fn build(&self, recipe: Recipe) -> Phrase {
        let term = |entry: usize| self.term(&self.entries[entry]);
        match recipe {
            Recipe::Leaf(leaf) => self.leaves[leaf].clone(),
            Recipe::Entry(entry) => term(entry),
            Recipe::If([test, then, otherwise]) => term(test).choose(term(then), term(otherwise)),
            Recipe::Made(production, entries) => {
                let Production { operands, build, .. } = &self.grammar[production];
                build(&entries[..operands.len()].iter().copied().map(term).collect::<Vec<_>>(), self.scope.free())
            }
        }
    }

    /// What a candidate counts as.
    pub(super) fn size(&self, recipe: Recipe) -> usize {
        let sum = |entries: &[usize]| entries.iter().map(|entry| self.entries[*entry].size).sum::<usize>();
        match recipe {
            Recipe::Leaf(_) => 1,
            Recipe::Entry(entry) => sum(&[entry]),
            Recipe::If(entries) => 1 + sum(&entries),
            Recipe::Made(production, entries) => 1 + sum(&entries[..self.grammar[production].operands.len()]),
        }
    }
}

/// Every pair of two lists, those of their first members first.
pub(super) fn pairs<'a, T: Copy>(lefts: &'a [T], rights: &'a [T]) -> impl Iterator<Item = (T, T)> + 'a {
    let rounds = if lefts.is_empty() || rights.is_empty() { 0 } else { lefts.len().max(rights.len()) };
    (0..rounds).flat_map(move |rank| {
        let with_left =
            lefts.get(rank).into_iter().flat_map(move |a| rights.iter().take(rank + 1).map(move |b| (*a, *b)));
        with_left.chain(rights.get(rank).into_iter().flat_map(move |b| lefts.iter().take(rank).map(move |a| (*a, *b))))
    })
}
