//! Many rows in [lockstep](crate::lang::lockstep): a stack item is a column of a [`Sheet`], with a lane for each row.
//!
//! The run takes the path of its leader. A row that would take another drops out, and its lane computes
//! on to no purpose.

use alloy_primitives::I256;

use super::super::table::Computation;
use super::domain::Domain;
use super::sheet::{Column, Sheet};
use crate::ir::number::{Partial, TooWide};
use crate::lang::lockstep::Lanes;

pub(in super::super) struct Columns<'a> {
    sheet: &'a mut Sheet,
    outputs: &'a mut Vec<Column>,
    leader: usize,
    /// The rows that are still on the path of the leader.
    following: Lanes,
}

impl<'a> Columns<'a> {
    /// The first of `rows` leads. `outputs` is room to work in.
    pub(in super::super) fn new(sheet: &'a mut Sheet, rows: Lanes, outputs: &'a mut Vec<Column>) -> Self {
        outputs.clear();
        Self { sheet, outputs, leader: rows.trailing_zeros() as usize, following: rows }
    }

    /// Appends the outputs of every lane, row by row, and returns the rows for which they hold.
    pub(in super::super) fn answer(self, outputs: &mut Vec<I256>) -> Lanes {
        let (sheet, lanes) = (&*self.sheet, 0..self.sheet.lanes());
        match self.outputs[..] {
            [only] => outputs.extend(lanes.map(|lane| sheet.get(only, lane))),
            _ => lanes.for_each(|lane| outputs.extend(self.outputs.iter().map(|output| sheet.get(*output, lane)))),
        }
        self.following
    }
}

impl Domain for Columns<'_> {
    type Number = I256;
    type Item = Column;

    /// A loop seldom has the same rounds on many rows, or the same values in many programs.
    const TAKES_LOOPS: bool = false;

    fn input_count(&self) -> usize {
        self.sheet.input_count()
    }

    fn input(&mut self, index: usize, is_boolean: bool) -> Result<Column, TooWide> {
        Ok(self.sheet.input(index, is_boolean))
    }

    fn output(&mut self, item: Column) {
        self.outputs.push(item);
    }

    fn constant(&mut self, number: I256) -> Result<Column, TooWide> {
        Ok(self.sheet.with_room()?.constant(number))
    }

    #[inline(always)]
    fn compute(&mut self, computation: Computation, operands: [Column; 3]) -> Partial<Column> {
        let (column, refused) = self.sheet.with_room()?.compute(computation, operands);
        let is_done = refused >> self.leader & 1 == 0;
        self.following &= if is_done { !refused } else { refused };
        Ok(is_done.then_some(column))
    }

    fn equal(&mut self, a: Column, b: Column) -> Result<Column, TooWide> {
        Ok(self.sheet.with_room()?.equal(a, b))
    }

    #[inline]
    fn steer<T: PartialEq>(&mut self, item: Column, aspect: impl Fn(I256) -> T) -> T {
        let led = aspect(self.sheet.get(item, self.leader));
        for lane in self.leader + 1..self.sheet.lanes() {
            self.following &= !(Lanes::from(aspect(self.sheet.get(item, lane)) != led) << lane);
        }
        led
    }
}
