//! The columns of one block of rows, shared by all programs that run on it.
//!
//! The programs of a generation are relatives on one sample, so most of what they compute has been computed
//! before. The sheet finds that by value numbering: an operation on the same columns gives the same column.
//! A column has 128 bits a lane unless a value needs more, so a wide product costs nothing after the division
//! that follows it.

use alloy_primitives::I256;
use rustc_hash::FxHashMap;

use super::super::arithmetic::compute;
use super::super::table::{Computation, Op, Stack};
use crate::ir::number::{TooWide, narrow, wide};
use crate::lang::lockstep::Lanes;

/// A sheet with more values than this starts afresh, which keeps it in the processor's cache.
const MAX_KEPT: usize = 1 << 16;
/// A run that takes a sheet past this gives up.
const MAX_VALUES: usize = 2 * MAX_KEPT;

/// Where a column starts in the sheet, and in the lowest bit whether it is wide. The default is a column of zeros.
#[derive(Clone, Copy, Debug, Default)]
pub(in super::super) struct Column(u32);

impl Column {
    fn new(start: usize, is_wide: bool) -> Self {
        Self((start as u32) << 1 | u32::from(is_wide))
    }

    fn start(self) -> usize {
        (self.0 >> 1) as usize
    }

    fn is_wide(self) -> bool {
        self.0 & 1 == 1
    }
}

/// The number of the one operation that is no [`Computation`].
const EQUAL: u32 = u32::MAX;

/// The number of an operation and its operands, in one word that is quick to hash.
fn key(operation: u32, operands: [Column; 3]) -> u128 {
    operands.iter().fold(operation.into(), |key, operand| key << u32::BITS | u128::from(operand.0))
}

#[derive(Debug, Default)]
pub(in super::super) struct Sheet {
    lanes: usize,
    /// The inputs, row by row.
    rows: Vec<I256>,
    narrow: Vec<i128>,
    wide: Vec<I256>,
    /// Each input as a number, and as a boolean.
    inputs: Vec<[Option<Column>; 2]>,
    /// Wide ones are too rare to keep.
    constants: FxHashMap<i128, Column>,
    /// By [`key`]: the result, and the lanes on which the operation does nothing.
    results: FxHashMap<u128, (Column, Lanes)>,
}

impl Sheet {
    /// Takes one row or more, which have as many inputs each. If they are the rows that it has, it keeps its columns.
    pub(in super::super) fn lay_out(&mut self, rows: &[&[I256]]) {
        let width = rows[0].len();
        let is_same = (self.lanes, self.inputs.len()) == (rows.len(), width)
            && rows.iter().enumerate().all(|(lane, row)| self.rows[lane * width..][..width] == **row);
        if !is_same {
            self.lanes = rows.len();
            self.rows.clear();
            for row in rows {
                self.rows.extend_from_slice(row);
            }
            self.inputs.resize(width, [None; 2]);
        }
        if !is_same || self.values() > MAX_KEPT {
            self.forget_columns();
        }
    }

    fn forget_columns(&mut self) {
        self.narrow.clear();
        self.narrow.resize(self.lanes, 0);
        self.wide.clear();
        self.inputs.fill([None; 2]);
        self.constants.clear();
        self.results.clear();
    }

    fn values(&self) -> usize {
        self.narrow.len() + self.wide.len()
    }

    #[inline]
    pub(super) fn with_room(&mut self) -> Result<&mut Self, TooWide> {
        if self.values() > MAX_VALUES { Err(TooWide) } else { Ok(self) }
    }

    pub(super) fn lanes(&self) -> usize {
        self.lanes
    }

    pub(super) fn input_count(&self) -> usize {
        self.inputs.len()
    }

    #[inline(always)]
    pub(super) fn get(&self, column: Column, lane: usize) -> I256 {
        let at = column.start() + lane;
        if column.is_wide() { self.wide[at] } else { wide(self.narrow[at]) }
    }

    /// An input, or for a boolean whether it is not 0.
    #[inline]
    pub(super) fn input(&mut self, index: usize, is_boolean: bool) -> Column {
        self.inputs[index][usize::from(is_boolean)].unwrap_or_else(|| {
            let column = self.append(|sheet, lane| {
                let input = sheet.rows[lane * sheet.input_count() + index];
                if is_boolean { wide((!input.is_zero()).into()) } else { input }
            });
            *self.inputs[index][usize::from(is_boolean)].insert(column)
        })
    }

    #[inline]
    pub(super) fn constant(&mut self, number: I256) -> Column {
        let known = narrow(number).and_then(|number| self.constants.get(&number).copied());
        known.unwrap_or_else(|| self.new_constant(number))
    }

    #[inline(never)]
    fn new_constant(&mut self, number: I256) -> Column {
        let Some(number) = narrow(number) else { return self.append(|_, _| number) };
        let column = Column::new(self.narrow.len(), false);
        self.narrow.resize(column.start() + self.lanes, number);
        self.constants.insert(number, column);
        column
    }

    pub(super) fn equal(&mut self, a: Column, b: Column) -> Column {
        let is_equal = |sheet: &Self, lane| wide((sheet.get(a, lane) == sheet.get(b, lane)).into());
        self.remembered(key(EQUAL, [Column::default(), a, b]), |sheet| (sheet.append(is_equal), 0)).0
    }

    /// See [`compute`]. Also returns the lanes on which the instruction does nothing.
    #[inline]
    pub(super) fn compute(&mut self, computation: Computation, operands: [Column; 3]) -> (Column, Lanes) {
        let operation = (computation.function as u32) << u8::BITS | computation.target as u32;
        self.remembered(key(operation, operands), |sheet| sheet.compute_anew(computation, operands))
    }

    #[inline(always)]
    fn remembered(&mut self, key: u128, make: impl FnOnce(&mut Self) -> (Column, Lanes)) -> (Column, Lanes) {
        self.results.get(&key).copied().unwrap_or_else(|| {
            let result = make(self);
            self.results.insert(key, result);
            result
        })
    }

    /// The common instructions have a loop each, in which the choice of the operation has folded away.
    #[inline(never)]
    fn compute_anew(&mut self, computation: Computation, operands: [Column; 3]) -> (Column, Lanes) {
        macro_rules! specialise {
            ($($stack:ident [$($op:ident)*])*) => {
                match computation {
                    $($(_ if computation == const { Computation::of(Stack::$stack, Op::$op) } => {
                        self.compute_lanes(const { Computation::of(Stack::$stack, Op::$op) }, operands)
                    })*)*
                    _ => self.compute_lanes(computation, operands),
                }
            };
        }
        specialise!(Integer [Add Sub Mul Div Mod Min Max Less Greater] Float [Add Sub Mul Div])
    }

    #[inline(always)]
    fn compute_lanes(&mut self, computation: Computation, operands: [Column; 3]) -> (Column, Lanes) {
        if !operands.iter().any(|operand| operand.is_wide()) {
            let column = Column::new(self.narrow.len(), false);
            if let Ok(refused) = self.compute_narrow(computation, operands) {
                return (column, refused);
            }
            self.narrow.truncate(column.start());
        }
        let ([a, b, c], mut refused) = (operands, 0);
        let column = self.append(
            #[inline(always)]
            |sheet, lane| {
                let operands = [sheet.get(a, lane), sheet.get(b, lane), sheet.get(c, lane)];
                let result = compute(computation, operands).ok().flatten();
                refused |= Lanes::from(result.is_none()) << lane;
                result.unwrap_or_default()
            },
        );
        (column, refused)
    }

    /// Appends the result, and returns the lanes on which the instruction does nothing.
    #[inline(always)]
    fn compute_narrow(&mut self, computation: Computation, operands: [Column; 3]) -> Result<Lanes, TooWide> {
        let (start, lanes, mut refused) = (self.narrow.len(), self.lanes, 0);
        self.narrow.resize(start + lanes, 0);
        let (earlier, results) = self.narrow.split_at_mut(start);
        let [a, b, c] = operands.map(|operand| &earlier[operand.start()..][..lanes]);
        for (lane, out) in results[..lanes].iter_mut().enumerate() {
            let result = compute(computation, [a[lane], b[lane], c[lane]])?;
            refused |= Lanes::from(result.is_none()) << lane;
            *out = result.unwrap_or(0);
        }
        Ok(refused)
    }

    /// Appends a column, as narrow as its values allow.
    #[inline(always)]
    fn append(&mut self, mut value: impl FnMut(&Self, usize) -> I256) -> Column {
        let start = self.wide.len();
        for lane in 0..self.lanes {
            let value = value(self, lane);
            self.wide.push(value);
        }
        if self.wide[start..].iter().any(|value| narrow(*value).is_none()) {
            return Column::new(start, true);
        }
        self.narrow.extend(self.wide.drain(start..).map(|value| narrow(value).unwrap_or(0)));
        Column::new(self.narrow.len() - self.lanes, false)
    }
}
