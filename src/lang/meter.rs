//! Gas without an EVM. A twin reports an event for each path that its contract would take, and a
//! table, fitted to the shipped bytecode by `evolvm dev build`, prices the events.

use std::collections::BTreeMap;
use std::ops::Range;

use alloy_primitives::{B256, I256};
use serde::{Deserialize, Serialize};

use super::lockstep::{Block, LANES, Lanes, MIN_ROWS, Pass};
use super::machine::{Config, Exit, Machine, Rows, Trial};

/// Prices are in 64ths of a gas.
pub(crate) const PRICE_SCALE: i64 = 64;

/// Receives the events of one run. An event is an index into `Language::events`.
pub(crate) trait Meter: Sized {
    fn add(&mut self, event: usize, count: u64);

    /// Reports the final memory size of one call frame, in words.
    fn memory(&mut self, words: u64);

    /// Forgets this run's events, for a twin that starts over on wider words.
    fn reset(&mut self);

    /// Moves out all that it has, for a loop that keeps it in registers and then puts it back.
    fn lend(&mut self) -> Self;

    #[inline]
    fn tick(&mut self, event: usize) {
        self.add(event, 1);
    }
}

#[inline]
fn memory_gas(words: u64) -> u64 {
    3 * words + words * words / 512
}

/// A language's native interpreter.
pub(crate) trait Twin {
    /// Takes the program that the following runs execute. Decode here, not per run.
    fn load(&mut self, code: &[u8], config: &Config);

    /// Runs it. `outputs` arrives empty.
    fn run<M: Meter>(&mut self, inputs: &[I256], outputs: &mut Vec<I256>, meter: &mut M) -> Exit;

    /// Takes the block of rows for the following [passes](super::lockstep). Returns whether it can run them in lockstep.
    fn lay_out(&mut self, _rows: &dyn Rows, _block: Range<usize>) -> bool {
        false
    }

    /// Makes one pass for some of those rows, and says which of them it answers for. It appends outputs for every
    /// row of the block, row by row.
    fn run_in_lockstep<M: Meter>(&mut self, _: Lanes, _: &mut Vec<I256>, _: &mut M) -> Option<(Exit, Lanes)> {
        None
    }
}

/// How often each event happened in one run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Counts {
    /// By event; shorter than the list of events when the last ones did not happen.
    pub(crate) events: Vec<u64>,
    /// The gas for memory, which follows the EVM's formula and needs no price.
    pub(crate) memory_gas: u64,
}

impl Meter for Counts {
    fn add(&mut self, event: usize, count: u64) {
        if self.events.len() <= event {
            self.events.resize(event + 1, 0);
        }
        self.events[event] += count;
    }

    fn memory(&mut self, words: u64) {
        self.memory_gas += memory_gas(words);
    }

    fn reset(&mut self) {
        *self = Self::default();
    }

    fn lend(&mut self) -> Self {
        std::mem::take(self)
    }
}

/// The most events that a language may have.
const MAX_EVENTS: usize = 4096;

struct Till<'a> {
    prices: &'a [i32; MAX_EVENTS],
    total: i64,
}

impl Till<'_> {
    fn gas(&self) -> u64 {
        ((self.total + PRICE_SCALE / 2) / PRICE_SCALE).max(0) as u64
    }
}

impl Meter for Till<'_> {
    #[inline]
    fn add(&mut self, event: usize, count: u64) {
        self.total += i64::from(self.prices[event]) * count as i64;
    }

    #[inline]
    fn memory(&mut self, words: u64) {
        self.total += memory_gas(words) as i64 * PRICE_SCALE;
    }

    fn reset(&mut self) {
        self.total = 0;
    }

    #[inline]
    fn lend(&mut self) -> Self {
        Self { ..*self }
    }
}

/// The content of `artifacts/NAME.gas.json`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct GasTable {
    /// The hash of the creation code that the prices were fitted to.
    pub(crate) bytecode: B256,
    /// Gas per event.
    pub(crate) prices: BTreeMap<String, f64>,
}

impl GasTable {
    /// The prices by event, in units of 1 / [`PRICE_SCALE`].
    pub(crate) fn scaled(&self, events: &[String]) -> Vec<i32> {
        let price = |event| self.prices.get(event).map_or(0, |gas| (gas * PRICE_SCALE as f64).round() as i32);
        events.iter().map(price).collect()
    }
}

/// A twin behind a pointer.
pub(crate) trait Native: Machine {
    fn set_prices(&mut self, prices: &[i32]);

    /// Runs a trial and counts its events.
    fn count(&mut self, trial: &Trial) -> Counts;
}

struct Metered<T> {
    twin: T,
    prices: [i32; MAX_EVENTS],
    block: Block,
}

/// Boxes a twin for `Language::twin`.
pub(crate) fn metered(twin: impl Twin + 'static) -> Box<dyn Native> {
    Box::new(Metered { twin, prices: [0; MAX_EVENTS], block: Block::default() })
}

impl<T: Twin> Machine for Metered<T> {
    fn load(&mut self, code: &[u8], config: &Config) {
        self.twin.load(code, config);
    }

    fn run(&mut self, inputs: &[I256], outputs: &mut Vec<I256>) -> (Exit, u64) {
        let mut till = Till { prices: &self.prices, total: 0 };
        outputs.clear();
        let exit = self.twin.run(inputs, outputs, &mut till);
        (exit, till.gas())
    }

    fn run_each(&mut self, rows: &mut dyn Rows, outputs: &mut Vec<I256>) -> Option<()> {
        let (count, mut in_lockstep) = (rows.count(), true);
        for first in (0..count).step_by(LANES) {
            let (mut row, end) = (first, count.min(first + LANES));
            in_lockstep = in_lockstep && end - first >= MIN_ROWS && self.twin.lay_out(rows, first..end);
            self.block.start(end - first);
            while row < end {
                let pass = |waiting: Lanes, outputs: &mut Vec<I256>| {
                    let mut till = Till { prices: &self.prices, total: 0 };
                    let (exit, rows) = self.twin.run_in_lockstep(waiting, outputs, &mut till)?;
                    Some(Pass { exit, gas: till.gas(), rows })
                };
                if in_lockstep && let Some((pass, answered, outputs)) = self.block.answer(row - first, pass) {
                    rows.take(row..row + answered, pass.exit, pass.gas, outputs)?;
                    row += answered;
                } else {
                    let (exit, gas) = self.run(rows.inputs(row), outputs);
                    rows.take(row..row + 1, exit, gas, outputs)?;
                    row += 1;
                }
            }
            in_lockstep &= self.block.has_paid();
        }
        Some(())
    }
}

impl<T: Twin> Native for Metered<T> {
    fn set_prices(&mut self, prices: &[i32]) {
        self.prices[..prices.len()].copy_from_slice(prices);
    }

    fn count(&mut self, trial: &Trial) -> Counts {
        let mut counts = Counts::default();
        self.twin.load(&trial.code, &trial.config);
        self.twin.run(&trial.inputs, &mut Vec::new(), &mut counts);
        counts
    }
}
