//! Many rows in [lockstep](crate::lang::lockstep): a stack item is a column, with a lane for each row.
//!
//! The run takes the path of the first row. A row that would take another drops out, and its lane computes
//! on to no purpose. A column has 128 bits a lane unless a value needs more, so a wide product costs
//! nothing after the division that follows it.

use alloy_primitives::I256;

use super::super::arithmetic::compute;
use super::super::table::Computation;
use super::domain::Domain;
use crate::ir::number::{Partial, TooWide, narrow, wide};
use crate::lang::lockstep::{LANES, Lanes};

/// Columns are not reused within a run, so a long loop gives up here.
const MAX_COLUMNS: usize = 256;

/// The default stands for an operand that an instruction does not take.
#[derive(Clone, Copy, Debug, Default)]
pub(in super::super) struct Column {
    index: u16,
    is_wide: bool,
}

/// Storage that outlives a run. A column has a place in each, and uses one.
#[derive(Debug, Default)]
pub(in super::super) struct Store {
    narrow: Vec<[i128; LANES]>,
    wide: Vec<[I256; LANES]>,
}

pub(in super::super) struct Columns<'a> {
    rows: &'a [&'a [I256]],
    /// Output by output, with a value for each row.
    outputs: &'a mut Vec<I256>,
    store: &'a mut Store,
    used: usize,
    /// The rows that are still on the path of the first.
    pub(in super::super) following: Lanes,
}

impl<'a> Columns<'a> {
    /// Takes 1 to [`LANES`] rows, which have as many inputs each.
    pub(in super::super) fn new(rows: &'a [&'a [I256]], outputs: &'a mut Vec<I256>, store: &'a mut Store) -> Self {
        Self { rows, outputs, store, used: 1, following: Lanes::MAX >> (LANES - rows.len()) }
    }

    /// The index of a new column, which is above that of every other.
    #[inline]
    fn allocate(&mut self) -> Result<usize, TooWide> {
        if self.used >= self.store.narrow.len() {
            self.grow()?;
        }
        self.used += 1;
        Ok(self.used - 1)
    }

    #[cold]
    fn grow(&mut self) -> Result<(), TooWide> {
        if self.used == MAX_COLUMNS {
            return Err(TooWide);
        }
        self.store.narrow.resize(self.used + 1, [0; LANES]);
        self.store.wide.resize(self.used + 1, [I256::ZERO; LANES]);
        Ok(())
    }

    #[inline(always)]
    fn get(&self, Column { index, is_wide }: Column, lane: usize) -> I256 {
        let index = usize::from(index);
        if is_wide { self.store.wide[index][lane] } else { wide(self.store.narrow[index][lane]) }
    }

    /// Fills a column, as narrow as its values allow.
    #[inline(always)]
    fn fill(&mut self, index: usize, mut value: impl FnMut(&Self, usize) -> I256) -> Column {
        let mut is_wide = false;
        for lane in 0..self.rows.len() {
            let value = value(self, lane);
            is_wide |= narrow(value).is_none();
            (self.store.narrow[index][lane], self.store.wide[index][lane]) = (narrow(value).unwrap_or(0), value);
        }
        Column { index: index as u16, is_wide }
    }

    /// Returns the lanes on which the instruction does nothing.
    #[inline(always)]
    fn compute_narrow(&mut self, index: usize, computation: Computation, of: [Column; 3]) -> Result<Lanes, TooWide> {
        let (earlier, later) = self.store.narrow.split_at_mut(index);
        let column = |at: usize| &earlier[usize::from(of[at].index)];
        let (a, b, c, mut refused) = (column(0), column(1), column(2), 0);
        for (lane, out) in later[0][..self.rows.len()].iter_mut().enumerate() {
            let result = compute(computation, [a[lane], b[lane], c[lane]])?;
            refused |= Lanes::from(result.is_none()) << lane;
            *out = result.unwrap_or(0);
        }
        Ok(refused)
    }

    #[inline(never)]
    fn compute_wide(&mut self, index: usize, computation: Computation, [a, b, c]: [Column; 3]) -> (Column, Lanes) {
        let mut refused = 0;
        let column = self.fill(index, |columns, lane| {
            let operands = [columns.get(a, lane), columns.get(b, lane), columns.get(c, lane)];
            let result = compute(computation, operands).ok().flatten();
            refused |= Lanes::from(result.is_none()) << lane;
            result.unwrap_or_default()
        });
        (column, refused)
    }
}

impl Domain for Columns<'_> {
    type Number = I256;
    type Item = Column;

    fn input_count(&self) -> usize {
        self.rows[0].len()
    }

    fn input(&mut self, input: usize, is_boolean: bool) -> Result<Column, TooWide> {
        let (index, rows) = (self.allocate()?, self.rows);
        let read = |row: &[I256]| if is_boolean { wide((!row[input].is_zero()).into()) } else { row[input] };
        let mut lanes = self.store.narrow[index].iter_mut().zip(rows);
        Ok(match lanes.try_for_each(|(lane, row)| narrow(read(row)).map(|value| *lane = value)) {
            Some(()) => Column { index: index as u16, is_wide: false },
            None => self.fill(index, |_, lane| read(rows[lane])),
        })
    }

    fn output(&mut self, item: Column) {
        let (index, lanes) = (usize::from(item.index), self.rows.len());
        if item.is_wide {
            self.outputs.extend_from_slice(&self.store.wide[index][..lanes]);
        } else {
            self.outputs.extend(self.store.narrow[index][..lanes].iter().map(|value| wide(*value)));
        }
    }

    fn constant(&mut self, number: I256) -> Result<Column, TooWide> {
        let (index, lanes, narrowed) = (self.allocate()?, self.rows.len(), narrow(number));
        match narrowed {
            Some(number) => self.store.narrow[index][..lanes].fill(number),
            None => self.store.wide[index][..lanes].fill(number),
        }
        Ok(Column { index: index as u16, is_wide: narrowed.is_none() })
    }

    #[inline(always)]
    fn compute(&mut self, computation: Computation, operands: [Column; 3]) -> Partial<Column> {
        let (index, is_wide) = (self.allocate()?, operands.iter().any(|operand| operand.is_wide));
        let narrow = if is_wide { Err(TooWide) } else { self.compute_narrow(index, computation, operands) };
        let (column, refused) = match narrow {
            Ok(refused) => (Column { index: index as u16, is_wide: false }, refused),
            Err(TooWide) => self.compute_wide(index, computation, operands),
        };
        let is_done = refused & 1 == 0;
        self.following &= if is_done { !refused } else { refused };
        Ok(is_done.then_some(column))
    }

    fn equal(&mut self, a: Column, b: Column) -> Result<Column, TooWide> {
        let index = self.allocate()?;
        Ok(self.fill(index, |columns, lane| wide((columns.get(a, lane) == columns.get(b, lane)).into())))
    }

    #[inline]
    fn steer<T: PartialEq>(&mut self, item: Column, aspect: impl Fn(I256) -> T) -> T {
        let first = aspect(self.get(item, 0));
        for lane in 1..self.rows.len() {
            self.following &= !(Lanes::from(aspect(self.get(item, lane)) != first) << lane);
        }
        first
    }
}
