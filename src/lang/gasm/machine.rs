//! The native twin of `contracts/GAsmInterpreter.sol`, which explains the shadow and the memory
//! that are metered here.

use alloy_primitives::I256;

use super::code::{Instruction, Op, decode};
use super::state::{Event, State};
use crate::ir::number::{TooWide, Word};
use crate::lang::machine::{Config, Exit, MAX_PROGRAM_BYTES, Status};
use crate::lang::meter::{Meter, Twin};

/// The words below the contract's I.
const FIXED_WORDS: usize = 29;

#[derive(Clone, Copy)]
struct Record {
    op: Op,
    /// For the `END` of a loop, its opener; otherwise `Op::Nop`.
    repeats: Op,
    partner: u32,
    /// The contract's words from the next record to the end of the program.
    rest: u32,
}

/// A decoded program with its limits.
pub(super) struct Loaded {
    records: Vec<Record>,
    config: Config,
    too_long: bool,
    /// How many words the contract's records take.
    words: usize,
    /// The events of decoding, which the contract repeats in every run.
    decoding: [u64; Event::DecodeStray as usize + 1],
}

impl Default for Loaded {
    fn default() -> Self {
        Self::new(&[], &Config::default())
    }
}

impl Loaded {
    pub(super) fn new(code: &[u8], config: &Config) -> Self {
        let program = decode(code);
        let (mut decoding, mut words) = ([0; _], 0);
        let record = |(at, &Instruction { op, partner }): (usize, &Instruction)| {
            let repeats = partner.map(|opener| program[opener].op).filter(|op| op.is_loop()).unwrap_or(Op::Nop);
            let event = match (op, partner) {
                (Op::End, None) => Event::DecodeStray,
                (Op::End, _) if at < code.len() => Event::DecodeEnd,
                (Op::End, _) => Event::DecodeOpenBlock,
                (_, Some(_)) => Event::DecodeOpener,
                (_, None) => Event::DecodePlain,
            };
            decoding[event as usize] += 1;
            decoding[Event::DecodeLoop as usize] += u64::from(repeats != Op::Nop);
            let rest = words;
            words += 1 + u32::from(repeats != Op::Nop);
            Record { op, repeats, partner: partner.unwrap_or(0) as u32, rest }
        };
        let mut records: Vec<Record> = program.iter().enumerate().rev().map(record).collect();
        records.reverse();
        let too_long = code.len() > MAX_PROGRAM_BYTES;
        Self { records, config: config.clone(), too_long, words: words as usize, decoding }
    }

    /// Runs the program on words of one width. `observe` sees each step and the state after it.
    pub(super) fn execute<W: Word>(
        &self,
        state: &mut State<W>,
        inputs: &[I256],
        meter: &mut impl Meter,
        mut observe: impl FnMut(Op, &State<W>),
    ) -> Result<Exit, TooWide> {
        if self.too_long {
            *state = State::default();
            Event::TooLong.report(meter, 1);
            return Ok(Exit { status: Status::SizeLimit, steps: 0 });
        }
        state.start(inputs, &self.config)?;
        Event::Call.report(meter, 1);
        Event::Input.report(meter, inputs.len() as u64);
        for (event, count) in self.decoding.iter().enumerate() {
            meter.add(event, *count);
        }
        meter.memory((FIXED_WORDS + state.i().len() + 1 + state.r().len() + 2 * (self.words + 1)) as u64);
        self.steps(state, meter, &mut observe)
    }

    #[inline]
    fn steps<W: Word>(
        &self,
        state: &mut State<W>,
        meter: &mut impl Meter,
        observe: &mut impl FnMut(Op, &State<W>),
    ) -> Result<Exit, TooWide> {
        let limit = self.config.step_limit;
        let (mut next, mut left, mut shadow) = (0, limit, (limit as usize) < self.words);
        while let Some(&Record { op, repeats, partner, .. }) = self.records.get(next) {
            if left == 0 || (left == 1 && repeats != Op::Nop) {
                if left == 1 {
                    observe(op, state);
                }
                let event = if left == 0 { Event::OutOfSteps } else { Event::OutOfStepsAtEnd };
                event.report(meter, 1);
                return Ok(Exit { status: Status::StepLimit, steps: limit });
            }
            (next, left) = (next + 1, left - 1);
            if repeats == Op::Nop {
                Event::ShadowStep.report(meter, shadow.into());
                if !state.step(op, meter)? {
                    next = partner as usize + 1;
                }
                observe(op, state);
                continue;
            }
            observe(op, state);
            left -= 1;
            Event::ShadowLoop.report(meter, shadow.into());
            if state.repeat(repeats, meter) {
                next = partner as usize + 1;
                if !shadow && left < self.records[partner as usize].rest {
                    Event::EnterShadow.report(meter, 1);
                    shadow = true;
                }
            }
            observe(repeats, state);
        }
        Event::ShadowEnd.report(meter, shadow.into());
        Ok(Exit { status: Status::Halted, steps: limit - left })
    }

    fn answer<W: Word>(
        &self,
        state: &mut State<W>,
        inputs: &[I256],
        outputs: &mut Vec<I256>,
        meter: &mut impl Meter,
    ) -> Result<Exit, TooWide> {
        let exit = self.execute(state, inputs, meter, |_, _| {})?;
        state.outputs(&self.config, outputs, meter)?;
        Ok(exit)
    }
}

#[derive(Default)]
pub(super) struct Machine {
    loaded: Loaded,
    narrow: State<i128>,
    wide: State<I256>,
}

impl Twin for Machine {
    fn load(&mut self, code: &[u8], config: &Config) {
        self.loaded = Loaded::new(code, config);
    }

    fn run<M: Meter>(&mut self, inputs: &[I256], outputs: &mut Vec<I256>, meter: &mut M) -> Exit {
        self.loaded.answer(&mut self.narrow, inputs, outputs, meter).unwrap_or_else(|TooWide| {
            meter.reset();
            outputs.clear();
            self.loaded.answer(&mut self.wide, inputs, outputs, meter).expect("256 bits hold every value")
        })
    }
}
