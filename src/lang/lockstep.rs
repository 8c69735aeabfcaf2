//! Runs one program on a block of rows at once, which decodes and meters each instruction once for all.
//!
//! A pass follows the path of its first row, and answers for the rows that take the same path. Those have
//! the same exit and gas. The others go into the next pass, until passes no longer pay; the rest run alone.

use alloy_primitives::I256;

use super::machine::Exit;

/// A bit for each row of a pass.
pub(crate) type Lanes = u64;
pub(crate) const LANES: usize = Lanes::BITS as usize;

/// A pass over fewer rows takes longer than running them alone.
const MIN_ROWS: usize = 5;
/// A pass pays if it answers for one row in so many.
const WORTHWHILE_ONE_IN: usize = 4;
/// The first row may be an odd one, so it takes two passes that do not pay to give up.
const PATIENCE: u32 = 2;

/// What a pass found.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass {
    pub(crate) exit: Exit,
    pub(crate) gas: u64,
    /// The rows that it answers for.
    pub(crate) rows: Lanes,
}

/// Where a row's answer is.
#[derive(Clone, Copy, Debug)]
struct Answer {
    exit: Exit,
    gas: u64,
    /// Its outputs are every `stride`th from `first`, up to `end`.
    first: usize,
    stride: usize,
    end: usize,
}

/// The answers for one block of rows.
#[derive(Debug, Default)]
pub(super) struct Block {
    answers: Vec<Option<Answer>>,
    outputs: Vec<I256>,
}

impl Block {
    /// Answers for as many of up to [`LANES`] rows as it can. `pass` appends its outputs one by one, with a value
    /// for each of its rows. Returns whether the next block is worth a try.
    pub(super) fn run(
        &mut self,
        rows: &mut [&[I256]],
        mut pass: impl FnMut(&[&[I256]], &mut Vec<I256>) -> Option<Pass>,
    ) -> bool {
        self.outputs.clear();
        self.answers.clear();
        self.answers.resize(rows.len(), None);
        // The rows that wait move to the front, and their places in the block with them.
        let mut places: [u8; LANES] = std::array::from_fn(|place| place as u8);
        let (mut waiting, mut failures) = (rows.len(), 0);
        let is_table = rows.iter().all(|row| row.len() == rows[0].len());
        while is_table && waiting >= MIN_ROWS && failures < PATIENCE {
            let (start, stride) = (self.outputs.len(), std::mem::take(&mut waiting));
            let Some(Pass { exit, gas, rows: answered }) = pass(&rows[..stride], &mut self.outputs) else {
                return false;
            };
            for lane in 0..stride {
                if answered >> lane & 1 == 1 {
                    let answer = Answer { exit, gas, first: start + lane, stride, end: self.outputs.len() };
                    self.answers[usize::from(places[lane])] = Some(answer);
                } else {
                    (rows[waiting], places[waiting]) = (rows[lane], places[lane]);
                    waiting += 1;
                }
            }
            failures += u32::from((stride - waiting) * WORTHWHILE_ONE_IN < stride);
        }
        2 * waiting < rows.len()
    }

    /// As `Machine::run`, for a row that a pass has answered for.
    #[inline]
    pub(super) fn answer(&self, place: usize, outputs: &mut Vec<I256>) -> Option<(Exit, u64)> {
        let Answer { exit, gas, mut first, stride, end } = self.answers[place]?;
        outputs.clear();
        while first < end {
            outputs.push(self.outputs[first]);
            first += stride;
        }
        Some((exit, gas))
    }
}
