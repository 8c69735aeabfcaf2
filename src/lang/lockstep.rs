//! Runs one program on a block of rows at once, which decodes and meters each instruction once for all.
//!
//! A pass follows the path of the first row that still waits, and answers for the rows that take the same path.
//! Those have the same exit and gas. The others wait for another pass, until passes no longer pay; the rest run alone.

use alloy_primitives::I256;

use super::machine::Exit;

/// A bit for each row of a block.
pub(crate) type Lanes = u64;
pub(crate) const LANES: usize = Lanes::BITS as usize;

/// A pass for fewer rows takes longer than running them alone.
pub(crate) const MIN_ROWS: usize = 3;
/// The leader may be an odd row, so it takes this many passes that do not pay to give up.
const PATIENCE: u32 = 3;

/// What a pass found.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass {
    pub(crate) exit: Exit,
    pub(crate) gas: u64,
    /// The rows that it answers for.
    pub(crate) rows: Lanes,
}

/// A pass, and where its outputs are: `count` for each row of the block, from `start`.
#[derive(Clone, Copy, Debug)]
struct Answers {
    pass: Pass,
    start: usize,
    count: usize,
}

/// The answers of one program for one block of rows.
#[derive(Debug, Default)]
pub(super) struct Block {
    size: usize,
    /// The rows that have no answer.
    waiting: Lanes,
    /// How many more passes may fail to pay.
    patience: u32,
    answers: Vec<Answers>,
    outputs: Vec<I256>,
}

impl Block {
    /// Starts on 1 to [`LANES`] rows.
    pub(super) fn start(&mut self, size: usize) {
        (self.size, self.waiting, self.patience) = (size, Lanes::MAX >> (LANES - size), PATIENCE);
        self.answers.clear();
        self.outputs.clear();
    }

    /// The pass that answers for a lane, for how many lanes in a row from there it does, and their outputs. `None` is
    /// for a row that is to run alone. `pass` takes the rows that wait, and appends outputs for all rows of the block.
    #[inline]
    pub(super) fn answer(
        &mut self,
        lane: usize,
        pass: impl FnOnce(Lanes, &mut Vec<I256>) -> Option<Pass>,
    ) -> Option<(Pass, usize, &[I256])> {
        if self.waiting >> lane & 1 == 1 {
            self.make_pass(pass)?;
        }
        let Answers { pass, start, count } = self.answers.iter().find(|answers| answers.pass.rows >> lane & 1 == 1)?;
        let answered = (pass.rows >> lane).trailing_ones() as usize;
        Some((*pass, answered, &self.outputs[start + lane * count..][..answered * count]))
    }

    /// After a `None` the leader runs alone, and waits no more.
    fn make_pass(&mut self, pass: impl FnOnce(Lanes, &mut Vec<I256>) -> Option<Pass>) -> Option<()> {
        let are_enough = |rows: Lanes| rows.count_ones() as usize >= MIN_ROWS;
        (self.patience > 0 && are_enough(self.waiting)).then_some(())?;
        let start = self.outputs.len();
        let Some(pass) = pass(self.waiting, &mut self.outputs) else {
            (self.waiting, self.patience) = (self.waiting & (self.waiting - 1), self.patience - 1);
            return None;
        };
        let count = (self.outputs.len() - start) as u32 / self.size as u32;
        self.answers.push(Answers { pass, start, count: count as usize });
        self.waiting &= !pass.rows;
        self.patience -= u32::from(!are_enough(pass.rows));
        Some(())
    }

    /// Whether passes answered for most rows, so that the next block is worth a try.
    pub(super) fn has_paid(&self) -> bool {
        2 * (self.waiting.count_ones() as usize) < self.size
    }
}
