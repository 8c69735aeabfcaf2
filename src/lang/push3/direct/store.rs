//! The values of a [`Sheet`](super::Sheet)'s columns, and the loops over lanes that compute them.
//!
//! A column has 128 bits a lane unless a value needs more, so a wide product costs nothing after the division
//! that follows it.

use alloy_primitives::I256;

use super::super::arithmetic::compute;
use super::super::table::{Computation, Op, Stack};
use crate::ir::number::{TooWide, narrow, wide};
use crate::lang::lockstep::Lanes;

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Compute(Computation),
    /// Of the last two operands.
    Equal,
}

/// Where the values of a column are, and what is known of them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Values {
    start: u32,
    is_wide: bool,
    /// Whether it depends on no input, so that all lanes are the same.
    pub(super) is_constant: bool,
    pub(super) zeros: Lanes,
    /// The lanes on which its instruction does nothing.
    pub(super) refused: Lanes,
}

#[derive(Debug, Default)]
pub(super) struct Store {
    lanes: usize,
    narrow: Vec<i128>,
    wide: Vec<I256>,
    /// How many of each stay when the rest is forgotten.
    kept: (usize, usize),
}

impl Store {
    pub(super) fn start(&mut self, lanes: usize) {
        (self.lanes, self.kept) = (lanes, (0, 0));
        self.forget();
    }

    /// Lets the columns so far outlast [`Self::forget`].
    pub(super) fn keep(&mut self) {
        self.kept = (self.narrow.len(), self.wide.len());
    }

    pub(super) fn forget(&mut self) {
        self.narrow.truncate(self.kept.0);
        self.wide.truncate(self.kept.1);
    }

    pub(super) fn lanes(&self) -> usize {
        self.lanes
    }

    #[inline(always)]
    pub(super) fn get(&self, values: &Values, lane: usize) -> I256 {
        let at = values.start as usize + lane;
        if values.is_wide { self.wide[at] } else { wide(self.narrow[at]) }
    }

    /// The first lane of a column that is not wide.
    #[inline(always)]
    pub(super) fn first_narrow(&self, values: &Values) -> i128 {
        self.narrow[values.start as usize]
    }

    /// Appends all lanes of a column to `to`.
    #[inline]
    pub(super) fn copy(&self, values: &Values, to: &mut Vec<I256>) {
        let range = values.start as usize..values.start as usize + self.lanes;
        if values.is_wide {
            to.extend_from_slice(&self.wide[range]);
        } else {
            to.extend(self.narrow[range].iter().map(|value| wide(*value)));
        }
    }

    pub(super) fn constant(&mut self, number: I256) -> Values {
        let start = if let Some(number) = narrow(number) {
            self.narrow.resize(self.narrow.len() + self.lanes, number);
            self.narrow.len() - self.lanes
        } else {
            self.wide.resize(self.wide.len() + self.lanes, number);
            self.wide.len() - self.lanes
        };
        let (is_wide, zeros) = (narrow(number).is_none(), all_if(number.is_zero()));
        Values { start: start as u32, is_wide, is_constant: true, zeros, refused: 0 }
    }

    /// The common instructions have a loop each, in which the choice of the operation has folded away.
    #[inline]
    pub(super) fn compute(&mut self, operation: Operation, operands: [&Values; 3]) -> Values {
        let [a, b, c] = operands;
        let Operation::Compute(computation) = operation else {
            return self.append(|store, lane| wide((store.get(b, lane) == store.get(c, lane)).into()));
        };
        if a.is_constant & b.is_constant & c.is_constant {
            let result = compute(computation, [self.get(a, 0), self.get(b, 0), self.get(c, 0)]).ok().flatten();
            return Values { refused: all_if(result.is_none()), ..self.constant(result.unwrap_or_default()) };
        }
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
    fn compute_lanes(&mut self, computation: Computation, operands: [&Values; 3]) -> Values {
        let ([a, b, c], mut refused) = (operands, 0);
        if !(a.is_wide | b.is_wide | c.is_wide) {
            let start = self.narrow.len();
            if let Ok(values) = self.compute_narrow(computation, operands) {
                return values;
            }
            self.narrow.truncate(start);
        }
        let start = self.wide.len();
        self.wide.resize(start + self.lanes, I256::ZERO);
        for lane in 0..self.lanes {
            match compute(computation, [self.get(a, lane), self.get(b, lane), self.get(c, lane)]) {
                Ok(Some(result)) => self.wide[start + lane] = result,
                _ => refused |= 1 << lane,
            }
        }
        Values { refused, ..self.narrowed(start) }
    }

    #[inline(always)]
    fn compute_narrow(&mut self, computation: Computation, operands: [&Values; 3]) -> Result<Values, TooWide> {
        let (start, lanes, mut zeros, mut refused) = (self.narrow.len(), self.lanes, 0, 0);
        self.narrow.resize(start + lanes, 0);
        let (earlier, results) = self.narrow.split_at_mut(start);
        let lanes_of = |operand: &Values| &earlier[operand.start as usize..][..lanes];
        let [a, b, c] = [lanes_of(operands[0]), lanes_of(operands[1]), lanes_of(operands[2])];
        for (lane, out) in results[..lanes].iter_mut().enumerate().rev() {
            let result = compute(computation, [a[lane], b[lane], c[lane]])?;
            *out = result.unwrap_or(0);
            (zeros, refused) = (zeros << 1 | Lanes::from(*out == 0), refused << 1 | Lanes::from(result.is_none()));
        }
        Ok(Values { start: start as u32, is_wide: false, is_constant: false, zeros, refused })
    }

    /// Appends a column, as narrow as its values allow.
    #[inline(always)]
    pub(super) fn append(&mut self, mut value: impl FnMut(&Self, usize) -> I256) -> Values {
        let start = self.wide.len();
        for lane in 0..self.lanes {
            let value = value(self, lane);
            self.wide.push(value);
        }
        self.narrowed(start)
    }

    /// The last wide column, which moves to the narrow ones if it fits.
    fn narrowed(&mut self, mut start: usize) -> Values {
        let column = &self.wide[start..];
        let zeros = column.iter().rev().fold(0, |zeros, value| {
            zeros << 1 | Lanes::from(value.as_limbs().iter().fold(0, |bits, limb| bits | limb) == 0)
        });
        let is_wide = column.iter().any(|value| narrow(*value).is_none());
        if !is_wide {
            self.narrow.extend(self.wide.drain(start..).map(|value| narrow(value).unwrap_or(0)));
            start = self.narrow.len() - self.lanes;
        }
        Values { start: start as u32, is_wide, is_constant: false, zeros, refused: 0 }
    }
}

fn all_if(holds: bool) -> Lanes {
    if holds { Lanes::MAX } else { 0 }
}
