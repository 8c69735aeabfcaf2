//! The native Push3: in place on narrow words, again on wide ones if it must, and again as the
//! companion when the contract would hand over. Many rows run in place together.

use std::ops::Range;

use alloy_primitives::I256;

use super::companion::{self, Machine, State};
use super::direct::{self, Abort, Column, Columns, Memory, OneRow, PADDING, Sheet};
use super::events::Event;
use crate::lang::lockstep::{LANES, Lanes};
use crate::lang::machine::{Config, Exit, Rows, RowsId, Status};
use crate::lang::meter::{Meter, Twin};

/// So many blocks keep their columns from one program to the next, which covers the largest sample of search.
const SHEETS: usize = 4;

/// A loop may run away, which in lockstep takes many times as long. So a pass takes loops only after a row has
/// halted alone, within so many steps. Longer loops seldom have the same rounds on many rows.
const MAX_LOOPING_STEPS: u32 = 200;

#[derive(Debug, Default)]
pub(super) struct Push3Twin {
    /// The program and [`PADDING`].
    code: Vec<u8>,
    config: Config,
    narrow: Memory<i128, i128>,
    wide: Memory<I256, I256>,
    columns: Memory<Column, I256>,
    sheets: [Sheet; SHEETS],
    /// The block that each sheet has.
    laid_out: [Option<(RowsId, usize)>; SHEETS],
    /// The sheet of the current block.
    sheet: usize,
    output_columns: Vec<Column>,
    /// See [`MAX_LOOPING_STEPS`].
    passes_take_loops: bool,
    companion: State,
}

impl Push3Twin {
    #[cold]
    fn start_over<M: Meter>(&mut self, abort: Abort, inputs: &[I256], outputs: &mut Vec<I256>, meter: &mut M) -> Exit {
        let mut reach = self.narrow.reach;
        if abort == Abort::TooWide {
            meter.reset();
            let mut row = OneRow::new(inputs, outputs);
            if let Ok(exit) = direct::run(&self.code, &self.config, &mut row, &mut self.wide, meter) {
                return exit;
            }
            reach = self.wide.reach;
        }
        let code = &self.code[..self.code.len() - PADDING];
        let calldata_words = 11 + code.len().div_ceil(32) + inputs.len();
        meter.tick(Event::HandOver.index());
        meter.add(Event::CalldataWord.index(), calldata_words as u64);
        let work_limit = companion::work_limit(self.config.step_limit);
        let mut machine = Machine::new(&mut self.companion, meter, &self.config, inputs, work_limit);
        let exit = machine.run(code, None);
        machine.answer(outputs);
        meter.memory(reach.max(calldata_words).max(4 + outputs.len()) as u64);
        exit
    }
}

impl Twin for Push3Twin {
    fn load(&mut self, code: &[u8], config: &Config) {
        code.clone_into(&mut self.code);
        self.code.extend([0; PADDING]);
        self.config.clone_from(config);
        self.passes_take_loops = false;
    }

    #[inline]
    fn run<M: Meter>(&mut self, inputs: &[I256], outputs: &mut Vec<I256>, meter: &mut M) -> Exit {
        if self.config.step_limit == 0 {
            return Exit { status: Status::Reverted, steps: 0 };
        }
        let exit = direct::run(&self.code, &self.config, &mut OneRow::new(inputs, outputs), &mut self.narrow, meter)
            .unwrap_or_else(|abort| self.start_over(abort, inputs, outputs, meter));
        self.passes_take_loops = exit.status == Status::Halted && exit.steps <= MAX_LOOPING_STEPS;
        exit
    }

    fn lay_out(&mut self, rows: &dyn Rows, block: Range<usize>) -> bool {
        self.sheet = (block.start / LANES).min(SHEETS - 1);
        let name = Some((rows.id(), block.start));
        if self.laid_out[self.sheet] != name {
            let inputs: Vec<&[I256]> = block.map(|row| rows.inputs(row)).collect();
            if inputs.iter().any(|row| row.len() != inputs[0].len()) || inputs[0].len() > Sheet::MAX_INPUTS {
                return false;
            }
            self.sheets[self.sheet].lay_out(&inputs);
            self.laid_out[self.sheet] = name;
        }
        true
    }

    fn run_in_lockstep<M: Meter>(
        &mut self,
        rows: Lanes,
        outputs: &mut Vec<I256>,
        meter: &mut M,
    ) -> Option<(Exit, Lanes)> {
        let mut columns =
            Columns::new(&mut self.sheets[self.sheet], rows, self.passes_take_loops, &mut self.output_columns);
        let exit = direct::run(&self.code, &self.config, &mut columns, &mut self.columns, meter).ok()?;
        Some((exit, columns.answer(outputs)))
    }
}
