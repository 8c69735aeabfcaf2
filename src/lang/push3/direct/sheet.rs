//! The columns of one block of rows, shared by all programs that run on it.
//!
//! The programs of a generation are relatives on one sample, so most of what they compute has been computed
//! before. The sheet finds that by value numbering: an operation on the same columns gives the same column.
//! Evaluation is lazy: a column gets its values once an output or a path depends on them, so dead code is cheap.

use std::hash::BuildHasher;

use alloy_primitives::I256;
use rustc_hash::FxBuildHasher;

use super::super::table::{Computation, Function, Stack};
use super::store::{Operation, Store, Values};
use crate::ir::number::{TooWide, narrow, wide};
use crate::lang::lockstep::Lanes;

/// A sheet with more columns than this starts afresh, which keeps it in the processor's cache.
const MAX_KEPT: usize = 1 << 12;
/// A run that takes a sheet past this gives up.
const MAX_COLUMNS: usize = 2 * MAX_KEPT;
/// The bits of a hash that choose a slot of the index.
const SLOT_BITS: u32 = 13;

/// The number of a column. The default is a column of zeros.
#[derive(Clone, Copy, Debug, Default)]
pub(in super::super) struct Column(u16);

/// What a column is made from, in one word: an operation in the top 16 bits, and its operands or a constant below.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Key(u64);

impl Key {
    const OPERAND_BITS: u32 = 3 * u16::BITS;
    /// The numbers of the operations that are no [`Computation`].
    const CONSTANT: u16 = u16::MAX;
    const HASHED_CONSTANT: u16 = u16::MAX - 1;
    const EQUAL: u16 = u16::MAX - 2;
    /// Of the columns that nothing looks up.
    const GIVEN: u16 = u16::MAX - 3;

    fn new(operation: u16, operands: u64) -> Self {
        Self(u64::from(operation) << Self::OPERAND_BITS | operands & ((1 << Self::OPERAND_BITS) - 1))
    }

    fn of(operation: u16, operands: [Column; 3]) -> Self {
        Self::new(operation, operands.iter().fold(0, |bits, operand| bits << u16::BITS | u64::from(operand.0)))
    }

    fn operands(self) -> [Column; 3] {
        let operand = |place: u32| Column((self.0 >> (place * u16::BITS)) as u16);
        [operand(2), operand(1), operand(0)]
    }

    /// By Fibonacci hashing.
    fn slot(self) -> usize {
        (self.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - SLOT_BITS)) as usize
    }
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// What is still to be done to get its values.
    pending: Option<Operation>,
    values: Values,
}

#[derive(Debug, Default)]
pub(in super::super) struct Sheet {
    store: Store,
    inputs: usize,
    /// By column.
    keys: Vec<Key>,
    entries: Vec<Entry>,
    /// The last column whose key had each slot. It is only a hint, so it needs no clearing, and a collision
    /// costs one repeat.
    index: Vec<Column>,
    /// Room for the walk of [`Self::evaluate`].
    waiting: Vec<Column>,
}

impl Sheet {
    pub(in super::super) const MAX_INPUTS: usize = MAX_KEPT / 4;

    /// Takes one row or more, which have as many inputs each, and at most [`Self::MAX_INPUTS`].
    pub(in super::super) fn lay_out(&mut self, rows: &[&[I256]]) {
        self.index.resize(1 << SLOT_BITS, Column::default());
        self.store.start(rows.len());
        self.inputs = rows[0].len();
        let mut columns = vec![self.store.constant(I256::ZERO)];
        columns.extend((0..self.inputs).flat_map(|input| {
            let number = self.store.append(|_, lane| rows[lane][input]);
            [number, self.store.append(|_, lane| wide((!rows[lane][input].is_zero()).into()))]
        }));
        self.store.keep();
        self.keys.clear();
        self.keys.resize(columns.len(), Key::new(Key::GIVEN, 0));
        self.entries.clear();
        self.entries.extend(columns.into_iter().map(|values| Entry { pending: None, values }));
    }

    /// Makes room for another program.
    #[inline]
    pub(in super::super) fn tidy(&mut self) {
        if self.keys.len() > MAX_KEPT {
            self.store.forget();
            self.keys.truncate(1 + 2 * self.inputs);
            self.entries.truncate(self.keys.len());
        }
    }

    pub(super) fn input_count(&self) -> usize {
        self.inputs
    }

    pub(super) fn lanes(&self) -> usize {
        self.store.lanes()
    }

    #[inline(always)]
    fn entry(&self, column: Column) -> &Entry {
        &self.entries[usize::from(column.0)]
    }

    #[inline(always)]
    fn find(&self, key: Key) -> Option<Column> {
        Some(self.index[key.slot()]).filter(|column| self.keys.get(usize::from(column.0)) == Some(&key))
    }

    #[inline(never)]
    fn defer(&mut self, key: Key, operation: Operation) -> Result<Column, TooWide> {
        self.add(key, Some(operation), Values::default())
    }

    #[inline(always)]
    fn add(&mut self, key: Key, pending: Option<Operation>, values: Values) -> Result<Column, TooWide> {
        if self.keys.len() >= MAX_COLUMNS {
            return Err(TooWide);
        }
        let column = Column(self.keys.len() as u16);
        self.keys.push(key);
        self.entries.push(Entry { pending, values });
        self.index[key.slot()] = column;
        Ok(column)
    }

    /// An input, or for a boolean whether it is not 0. These come right after the zeros.
    #[inline]
    pub(super) fn input(index: usize, is_boolean: bool) -> Column {
        Column((1 + 2 * index + usize::from(is_boolean)) as u16)
    }

    #[inline(always)]
    pub(super) fn small(&mut self, number: i32) -> Result<Column, TooWide> {
        let key = Key::new(Key::CONSTANT, number as u64);
        self.find(key).map_or_else(|| self.new_constant(key, wide(number.into())), Ok)
    }

    /// Those past 128 bits are too rare to look up.
    #[inline]
    pub(super) fn constant(&mut self, number: I256) -> Result<Column, TooWide> {
        let Some(narrow) = narrow(number) else { return self.new_constant(Key::new(Key::GIVEN, 0), number) };
        if let Ok(small) = i32::try_from(narrow) {
            return self.small(small);
        }
        let key = Key::new(Key::HASHED_CONSTANT, FxBuildHasher.hash_one(narrow));
        let is_it = |column: &Column| self.store.first_narrow(&self.entry(*column).values) == narrow;
        self.find(key).filter(is_it).map_or_else(|| self.new_constant(key, number), Ok)
    }

    #[inline(never)]
    fn new_constant(&mut self, key: Key, number: I256) -> Result<Column, TooWide> {
        let values = self.store.constant(number);
        self.add(key, None, values)
    }

    pub(super) fn equal(&mut self, a: Column, b: Column) -> Result<Column, TooWide> {
        let key = Key::of(Key::EQUAL, [Column::default(), a, b]);
        self.find(key).map_or_else(|| self.defer(key, Operation::Equal), Ok)
    }

    /// The result of an instruction, and the lanes on which it does nothing.
    #[inline(always)]
    pub(super) fn compute(&mut self, of: Computation, operands: [Column; 3]) -> Result<(Column, Lanes), TooWide> {
        use Function::{
            Abs, Add, And, Div, FromBoolean, FromInteger, Greater, Less, Max, Min, Mod, Mul, Neg, Not, Or, Sub,
        };
        let key = Key::of((of.function as u16) << u8::BITS | of.target as u16, operands);
        let column = self.find(key).map_or_else(|| self.defer(key, Operation::Compute(of)), Ok)?;
        let refused = match (of.function, of.target == Stack::Float) {
            (Min | Max | Less | Greater | And | Or | Not | FromBoolean, _)
            | (Add | Sub | Mul | Abs | Neg | FromInteger, false) => 0,
            (Div | Mod, false) => self.values(operands[2]).0.zeros,
            _ => self.values(column).0.refused,
        };
        Ok((column, refused))
    }

    /// The values of a column, and the store that has them.
    #[inline(always)]
    pub(super) fn values(&mut self, column: Column) -> (&Values, &Store) {
        if self.entry(column).pending.is_some() {
            self.evaluate(column);
        }
        (&self.entry(column).values, &self.store)
    }

    /// Computes a column after those that it waits for, depth first. They may be too many for recursion.
    #[inline(never)]
    fn evaluate(&mut self, column: Column) {
        self.waiting.push(column);
        while let Some(&Column(last)) = self.waiting.last() {
            let operands = self.keys[usize::from(last)].operands();
            if let Some(&operand) = operands.iter().find(|operand| self.entry(**operand).pending.is_some()) {
                self.waiting.push(operand);
                continue;
            }
            self.waiting.pop();
            let (earlier, rest) = self.entries.split_at_mut(last.into());
            if let Some(operation) = rest[0].pending.take() {
                let values = |at: usize| &earlier[usize::from(operands[at].0)].values;
                rest[0].values = self.store.compute(operation, [values(0), values(1), values(2)]);
            }
        }
    }
}
