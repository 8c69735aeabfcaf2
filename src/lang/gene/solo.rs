//! One process with nobody else in its world: the twin of `GeneInterpreter.run`.

use alloy_primitives::I256;

use super::gas::{Path, Unmetered};
use super::instruction::{Instruction, LIMIT, Op, decode};
use super::process::{Message, Process};
use crate::ir::number::{Small, TooWide, Word};
use crate::lang::machine::{Config, Exit, MAX_PROGRAM_BYTES, Status, Trial};
use crate::lang::meter::{Meter, Twin};
use crate::lang::signature::Kind;

const PID: u64 = 1;
/// The contract's memory below its stack, and the words of its answer besides two per output.
const WORDS_BELOW_STACK: usize = 14;
const ANSWER_WORDS: usize = 5;

#[derive(Debug, Default)]
struct Loaded {
    code: Vec<Instruction>,
    oversized: bool,
    config: Config,
}

#[derive(Debug, Default)]
pub(super) struct Solo {
    program: Loaded,
    narrow: Process<i128>,
    wide: Process<I256>,
}

impl Twin for Solo {
    fn load(&mut self, code: &[u8], config: &Config) {
        self.program.code.clear();
        self.program.code.extend(decode(code));
        self.program.oversized = code.len() > MAX_PROGRAM_BYTES;
        self.program.config.clone_from(config);
    }

    fn run<M: Meter>(&mut self, inputs: &[I256], outputs: &mut Vec<I256>, meter: &mut M) -> Exit {
        self.program.run(&mut self.narrow, inputs, outputs, meter, |_, _| {}).unwrap_or_else(|TooWide| {
            meter.reset();
            never_too_wide(self.program.run(&mut self.wide, inputs, outputs, meter, |_, _| {}))
        })
    }
}

/// Unwraps the result of work on `I256`.
pub(super) fn never_too_wide<T>(result: Result<T, TooWide>) -> T {
    result.unwrap_or_else(|TooWide| unreachable!("256-bit arithmetic wraps"))
}

/// Runs a trial, shows the process after each step, and returns it as it ends.
pub(super) fn observe(trial: &Trial, step: impl FnMut(Instruction, &Process<I256>)) -> Process<I256> {
    let mut solo = Solo::default();
    solo.load(&trial.code, &trial.config);
    never_too_wide(solo.program.run(&mut solo.wide, &trial.inputs, &mut Vec::new(), &mut Unmetered, step));
    solo.wide
}

impl Loaded {
    #[inline]
    fn run<W: Word>(
        &self,
        process: &mut Process<W>,
        inputs: &[I256],
        outputs: &mut Vec<I256>,
        meter: &mut impl Meter,
        mut step: impl FnMut(Instruction, &Process<W>),
    ) -> Result<Exit, TooWide> {
        process.reset(LIMIT);
        if self.oversized {
            meter.tick(Path::SizeLimit.event());
            return Ok(Exit { status: Status::SizeLimit, steps: 0 });
        }
        meter.tick(Path::Call.event());
        for (index, input) in inputs.iter().take(LIMIT).enumerate() {
            meter.tick(Path::Input.event());
            let boolean = Kind::unpack(&self.config.input_types, index) == Kind::Boolean;
            meter.add(Path::BooleanInput.event(), boolean.into());
            process.push(if boolean { Small((!input.is_zero()).into()).into() } else { W::from_wide(*input)? });
        }
        let mut exit = Exit { status: Status::Halted, steps: 0 };
        while let Some(&instruction) = self.code.get(process.pc) {
            if exit.steps == self.config.step_limit {
                meter.tick(Path::StepLimit.event());
                exit.status = Status::StepLimit;
                break;
            }
            exit.steps += 1;
            process.pc += 1;
            meter.tick(instruction.op as usize);
            process.execute(instruction, &self.code, meter)?;
            let stuck = instruction.op as u8 >= Op::Mate as u8 && !socialise(process, instruction, meter);
            step(instruction, process);
            if stuck {
                meter.tick(Path::WaitDeadlock.event());
                exit.status = Status::Deadlock;
                break;
            }
        }
        self.answer(process, outputs, meter);
        Ok(exit)
    }

    #[inline]
    fn answer<W: Word>(&self, process: &Process<W>, outputs: &mut Vec<I256>, meter: &mut impl Meter) {
        let depth = process.stack.len();
        let count = if self.config.output_count == 0 { depth } else { self.config.output_count.min(LIMIT) };
        let values = process.stack.iter().rev().copied().chain(std::iter::repeat(W::default()));
        for (index, value) in values.take(count).enumerate() {
            let boolean = Kind::unpack(&self.config.output_types, index) == Kind::Boolean;
            meter.add(Path::BooleanOutput.event(), boolean.into());
            outputs.push(if boolean { Small((value != W::default()).into()).into() } else { value.to_wide() });
        }
        meter.add(Path::Output.event(), count as u64);
        meter.add(Path::MissingOutput.event(), count.saturating_sub(depth) as u64);
        meter.memory((WORDS_BELOW_STACK + process.reach.max(depth + ANSWER_WORDS + 2 * count)) as u64);
    }
}

/// Executes an instruction that looks for other processes. `false` if it waits for ever.
fn socialise<W: Word>(process: &mut Process<W>, instruction: Instruction, meter: &mut impl Meter) -> bool {
    match instruction.op {
        Op::Mate => {
            process.pop();
            process.push_small(0);
        }
        Op::Tell => {
            let message = Message { sender: PID, value: instruction.n };
            let delivered = process.pop() == Small(PID as i64).into() && process.deliver(message);
            meter.add(Path::TellDelivered.event(), delivered.into());
        }
        Op::Listen | Op::Wait => {
            if instruction.op == Op::Wait {
                let zeros = process.comm.iter().take_while(|message| message.value == 0).count();
                meter.add(Path::WaitZero.event(), zeros as u64);
            }
            match process.hear(instruction) {
                Some((place, value)) => {
                    meter.add(Path::ListenHeard.event(), (instruction.op == Op::Listen).into());
                    meter.add(Path::ListenMovedWord.event(), (process.comm.len() - place).div_ceil(32) as u64);
                    process.push_small(value.into());
                }
                None if instruction.op == Op::Wait => return false,
                None => process.push_small(0),
            }
        }
        _ => {}
    }
    true
}
