//! The native push3-seq. It mirrors the contract word for word, down to what a failed instruction leaves on the
//! heap, so each file here has the name of the library in `contracts/libraries/seq` that it is the twin of.

mod columns;
mod control;
mod scalars;
mod sequences;
mod store;
mod texts;

use alloy_primitives::I256;

use self::control::{Frame, Role};
pub(super) use self::store::{Span, Store};
use super::super::table::{ESCAPE, INT256};
use super::code::{Item, skip};
use super::events::{Event, Part};
use super::table::{Action, FIRST_STACK, Instruction, LAST_STACK};
use crate::ir::number::wide;
use crate::ir::sequence::Type;
use crate::lang::machine::{Config, Exit, MAX_PROGRAM_BYTES, MAX_STEPS, Status};
use crate::lang::meter::{Meter, Twin};

/// The words of the contract's memory below its heap.
const FIXED_WORDS: usize = 729;

/// The run has passed its limit of work or of frames, which ends it at once.
#[derive(Clone, Copy, Debug)]
struct Exhausted;

type Work<T = ()> = Result<T, Exhausted>;

/// Hears of each step: the state after it, its item unless it starts a round, and whether it had an effect.
pub(super) type Observer<'a> = &'a mut dyn FnMut(&Store, Option<Item>, bool);

#[derive(Debug, Default)]
pub(super) struct SeqTwin {
    code: Vec<u8>,
    config: Config,
    pub(super) store: Store,
    frames: Vec<Frame>,
    inputs: Vec<(Type, I256)>,
}

/// One run.
struct Run<'a, M> {
    code: &'a [u8],
    config: &'a Config,
    store: &'a mut Store,
    frames: &'a mut Vec<Frame>,
    inputs: &'a mut Vec<(Type, I256)>,
    meter: &'a mut M,
    /// The stretch of code that is running.
    ip: usize,
    end: usize,
    steps: u32,
    work: usize,
    /// The index of the current instruction.
    instruction: usize,
}

impl SeqTwin {
    /// Runs the program. Without `outputs`, the stacks stay as it leaves them.
    pub(super) fn start<M: Meter>(
        &mut self,
        words: &[I256],
        mut outputs: Option<&mut Vec<I256>>,
        meter: &mut M,
        observer: Option<Observer>,
    ) -> Exit {
        let Self { code, config, store, frames, inputs } = self;
        store.clear();
        frames.clear();
        inputs.clear();
        let end = code.len();
        let mut run = Run { code, config, store, frames, inputs, meter, ip: 0, end, steps: 0, work: 0, instruction: 0 };
        run.tick(Event::Call);
        let status = if end > MAX_PROGRAM_BYTES {
            run.tick(Event::TooLong);
            Ok(Status::SizeLimit)
        } else {
            run.read_inputs(words).and_then(|()| run.execute(observer)).and_then(|status| {
                outputs.as_mut().map_or(Ok(()), |outputs| run.write_outputs(outputs)).map(|()| status)
            })
        };
        run.count(Event::OutOfWork, status.is_err().into());
        run.count(Event::Overflow, run.store.overflows);
        run.meter.memory((FIXED_WORDS + run.store.heap.len().max(1)) as u64);
        Exit { status: status.unwrap_or(Status::WorkLimit), steps: run.steps }
    }
}

impl Twin for SeqTwin {
    fn load(&mut self, code: &[u8], config: &Config) {
        code.clone_into(&mut self.code);
        self.config.clone_from(config);
    }

    fn run<M: Meter>(&mut self, inputs: &[I256], outputs: &mut Vec<I256>, meter: &mut M) -> Exit {
        self.start(inputs, Some(outputs), meter, None)
    }
}

impl<M: Meter> Run<'_, M> {
    fn tick(&mut self, event: Event) {
        self.count(event, 1);
    }

    fn count(&mut self, event: Event, count: usize) {
        event.report(self.meter, count as u64);
    }

    /// Counts an event of the current instruction.
    fn note(&mut self, part: Part, count: usize) {
        self.meter.add(part.of(self.instruction), count as u64);
    }

    fn execute(&mut self, mut observer: Option<Observer>) -> Work<Status> {
        let (code, limit) = (self.code, self.config.step_limit.min(MAX_STEPS));
        loop {
            let next = skip(code, self.ip);
            let has_ended = next > self.end;
            match self.frames.last().filter(|_| has_ended).map(|frame| frame.role) {
                None if has_ended => return Ok(Status::Halted),
                Some(Role::Waiting) => {
                    self.tick(Event::Resumed);
                    self.resume();
                    continue;
                }
                _ if self.steps == limit => {
                    self.tick(Event::OutOfSteps);
                    return Ok(Status::StepLimit);
                }
                _ => self.steps += 1,
            }
            let depths = self.store.depths;
            let item = if has_ended {
                self.resume();
                None
            } else {
                let bytes = &code[self.ip..next];
                let item = Item::of(bytes);
                self.ip = next;
                self.step(item, bytes[0])?;
                Some(item)
            };
            let has_failed = std::mem::take(&mut self.store.has_failed);
            if has_failed {
                self.tick(Event::Undone);
                self.store.depths = depths;
            }
            if let Some(observer) = &mut observer {
                observer(self.store, item, !has_failed);
            }
        }
    }

    /// Runs the item that ends at `ip`.
    #[inline]
    fn step(&mut self, item: Item, token: u8) -> Work {
        match item {
            Item::Instruction(found) => self.perform(found)?,
            Item::List(contents) => {
                self.tick(Event::List);
                self.narrow(self.ip, self.ip)?;
                self.ip -= contents.len();
            }
            Item::Scalar(stack, value) => {
                self.tick(match stack {
                    Type::Float => Event::Decimal,
                    Type::Boolean => Event::Truth,
                    Type::Char => Event::Char,
                    _ if token == INT256 => Event::Int256,
                    _ => Event::Int32,
                });
                self.store.push(stack, value);
            }
            Item::String(bytes) => {
                self.literal(
                    Type::String,
                    [Event::String, Event::StringByte],
                    bytes.iter().map(|byte| (*byte).into()),
                )?;
            }
            Item::Vector(items) => {
                let values = items.iter().map(|item| i32::from_be_bytes(*item));
                self.literal(Type::Integers, [Event::Vector, Event::VectorItem], values)?;
            }
            Item::Input(index) => {
                self.tick(Event::Input);
                match self.inputs.get(usize::from(index)) {
                    Some((stack, value)) => self.store.push(*stack, *value),
                    None => self.store.fail_if(true),
                }
            }
            Item::Noop => self.tick(match token {
                ESCAPE => Event::UnassignedWord,
                FIRST_STACK..=LAST_STACK => Event::UnassignedOperation,
                _ => Event::Noop,
            }),
        }
        Ok(())
    }

    fn literal(&mut self, stack: Type, [once, each]: [Event; 2], items: impl ExactSizeIterator<Item = i32>) -> Work {
        self.tick(once);
        self.charge(items.len())?;
        self.count(each, items.len());
        let start = self.store.heap.len();
        self.store.heap.extend(items.map(|item| wide(item.into())));
        self.store.push_from(stack, start);
        Ok(())
    }

    #[inline]
    fn perform(&mut self, found: &Instruction) -> Work {
        self.instruction = found.index;
        self.note(Part::Run, 1);
        match found.action {
            Action::Shuffle(op) => self.shuffle(found.stack, op)?,
            Action::Compute(computation) => self.compute(computation),
            Action::Sequence(op) => self.sequence(found.stack, op)?,
            Action::Character(op) => self.character(op),
            Action::Text(op) => self.text(op)?,
            Action::Range => self.range()?,
            Action::Control(op) => self.control(op)?,
        }
        Ok(())
    }
}
