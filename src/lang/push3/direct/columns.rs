//! Many rows in [lockstep](crate::lang::lockstep): a stack item is a column of a [`Sheet`], with a lane for each row.
//!
//! The run takes the path of its leader. A row that would take another drops out, and its lane computes
//! on to no purpose.

use alloy_primitives::I256;

use super::super::table::Computation;
use super::domain::Domain;
use super::sheet::{Column, Sheet};
use crate::ir::number::{Partial, TooWide};
use crate::lang::lockstep::{Lanes, MIN_ROWS};

pub(in super::super) struct Columns<'a> {
    sheet: &'a mut Sheet,
    outputs: &'a mut Vec<Column>,
    leader: usize,
    /// The rows that are still on the path of the leader.
    following: Lanes,
    takes_loops: bool,
}

impl<'a> Columns<'a> {
    /// The first of `rows` leads. `outputs` is room to work in.
    pub(in super::super) fn new(
        sheet: &'a mut Sheet,
        rows: Lanes,
        takes_loops: bool,
        outputs: &'a mut Vec<Column>,
    ) -> Self {
        outputs.clear();
        sheet.tidy();
        Self { sheet, outputs, leader: rows.trailing_zeros() as usize, following: rows, takes_loops }
    }

    /// Appends the outputs of every lane, row by row, and returns the rows for which they hold.
    pub(in super::super) fn answer(self, outputs: &mut Vec<I256>) -> Lanes {
        if let [only] = self.outputs[..] {
            let (values, store) = self.sheet.values(only);
            store.copy(values, outputs);
            return self.following;
        }
        for lane in 0..self.sheet.lanes() {
            for output in &*self.outputs {
                let (values, store) = self.sheet.values(*output);
                outputs.push(store.get(values, lane));
            }
        }
        self.following
    }

    /// Whether the leader is one of these lanes. The rows that differ from it in that drop out.
    #[inline(always)]
    fn leads(&mut self, lanes: Lanes) -> bool {
        let is_one = lanes >> self.leader & 1 == 1;
        self.following &= if is_one { lanes } else { !lanes };
        is_one
    }
}

impl Domain for Columns<'_> {
    type Number = I256;
    type Item = Column;

    fn takes_loops(&self) -> bool {
        self.takes_loops && self.following.count_ones() as usize >= MIN_ROWS
    }

    fn input_count(&self) -> usize {
        self.sheet.input_count()
    }

    fn input(&mut self, index: usize, is_boolean: bool) -> Result<Column, TooWide> {
        Ok(Sheet::input(index, is_boolean))
    }

    fn output(&mut self, item: Column) {
        self.outputs.push(item);
    }

    fn constant(&mut self, number: I256) -> Result<Column, TooWide> {
        self.sheet.constant(number)
    }

    #[inline(always)]
    fn small(&mut self, number: i32) -> Result<Column, TooWide> {
        self.sheet.small(number)
    }

    #[inline(always)]
    fn compute(&mut self, computation: Computation, operands: [Column; 3]) -> Partial<Column> {
        let (column, refused) = self.sheet.compute(computation, operands)?;
        Ok((!self.leads(refused)).then_some(column))
    }

    fn equal(&mut self, a: Column, b: Column) -> Result<Column, TooWide> {
        self.sheet.equal(a, b)
    }

    #[inline]
    fn steer<T: PartialEq>(&mut self, item: Column, aspect: impl Fn(I256) -> T) -> T {
        let (values, store) = self.sheet.values(item);
        let led = aspect(store.get(values, self.leader));
        if !values.is_constant {
            for lane in self.leader + 1..store.lanes() {
                self.following &= !(Lanes::from(aspect(store.get(values, lane)) != led) << lane);
            }
        }
        led
    }

    #[inline]
    fn is_zero(&mut self, item: Column) -> bool {
        let zeros = self.sheet.values(item).0.zeros;
        self.leads(zeros)
    }
}
