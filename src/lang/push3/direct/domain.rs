//! What the stacks of a run hold: the numbers of one row, or the [columns](super::columns) of many.

use std::marker::PhantomData;

use alloy_primitives::I256;

use super::super::arithmetic::compute;
use super::super::table::Computation;
use crate::ir::number::{Partial, Small, TooWide, Word};

/// The values of a run. `TooWide` says that they have outgrown this domain.
pub(in super::super) trait Domain {
    type Number: Word;
    /// An item of a stack.
    type Item: Copy + Default;

    /// If not, a run gives up before a round of a loop, as it does on a value that is too wide.
    #[inline(always)]
    fn takes_loops(&self) -> bool {
        true
    }

    fn input_count(&self) -> usize;
    /// An input, or for a boolean whether it is not 0.
    fn input(&mut self, index: usize, is_boolean: bool) -> Result<Self::Item, TooWide>;
    fn output(&mut self, item: Self::Item);

    fn constant(&mut self, number: Self::Number) -> Result<Self::Item, TooWide>;
    /// See [`compute`].
    fn compute(&mut self, computation: Computation, operands: [Self::Item; 3]) -> Partial<Self::Item>;
    fn equal(&mut self, a: Self::Item, b: Self::Item) -> Result<Self::Item, TooWide>;

    /// The `aspect` of an item, on which the path of the run or its gas depends.
    fn steer<T: PartialEq>(&mut self, item: Self::Item, aspect: impl Fn(Self::Number) -> T) -> T;

    /// [`Self::steer`] by whether it is 0.
    #[inline(always)]
    fn is_zero(&mut self, item: Self::Item) -> bool {
        self.steer(item, |number| number == Self::Number::default())
    }

    #[inline(always)]
    fn small(&mut self, number: i32) -> Result<Self::Item, TooWide> {
        self.constant(Small(number.into()).into())
    }
}

/// One row, in words of type `W`.
pub(in super::super) struct OneRow<'a, W> {
    inputs: &'a [I256],
    outputs: &'a mut Vec<I256>,
    word: PhantomData<W>,
}

impl<'a, W> OneRow<'a, W> {
    pub(in super::super) fn new(inputs: &'a [I256], outputs: &'a mut Vec<I256>) -> Self {
        Self { inputs, outputs, word: PhantomData }
    }
}

impl<W: Word> Domain for OneRow<'_, W> {
    type Number = W;
    type Item = W;

    #[inline(always)]
    fn input_count(&self) -> usize {
        self.inputs.len()
    }

    #[inline(always)]
    fn input(&mut self, index: usize, is_boolean: bool) -> Result<W, TooWide> {
        let input = self.inputs[index];
        if is_boolean { self.small((!input.is_zero()).into()) } else { W::from_wide(input) }
    }

    #[inline(always)]
    fn output(&mut self, item: W) {
        self.outputs.push(item.to_wide());
    }

    #[inline(always)]
    fn constant(&mut self, number: W) -> Result<W, TooWide> {
        Ok(number)
    }

    #[inline(always)]
    fn compute(&mut self, computation: Computation, operands: [W; 3]) -> Partial<W> {
        compute(computation, operands)
    }

    #[inline(always)]
    fn equal(&mut self, a: W, b: W) -> Result<W, TooWide> {
        self.small((a == b).into())
    }

    #[inline(always)]
    fn steer<T: PartialEq>(&mut self, item: W, aspect: impl Fn(W) -> T) -> T {
        aspect(item)
    }
}
