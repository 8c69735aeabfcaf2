//! The native twin of `contracts/TotenInterpreter.sol`, which explains the shadow and the memory
//! that are metered here.

use alloy_primitives::I256;
use rustc_hash::FxHashMap;

use super::code::{Instruction, Op, Operand, TABLE, targets, tokens};
use crate::ir::number::wide;
use crate::lang::call::{events, from_integers, to_integer, typed};
use crate::lang::machine::{Config, Exit, MAX_PROGRAM_BYTES, Status};
use crate::lang::meter::{Meter, Twin};
use crate::lang::signature::Kind;
use crate::lang::trace::Effect;

events! {
    Call = "call",
    TooLong = "call:too long",
    Input = "call:input",
    TypedInput = "call:typed input",
    TypesOutlastInputs = "call:types outlast inputs",
    TypedOutput = "call:typed output",
    DecodeVariable = "decode:variable",
    DecodeMark = "decode:mark",
    DecodeConstant = "decode:constant",
    DecodeJump = "decode:jump",
    DecodeStop = "decode:stop",
    DecodeWide = "decode:wide",
    DecodeCut = "decode:cut short",
    DecodeLink = "decode:link",
    FarOld = "decode:far variable",
    FarNew = "decode:new far variable",
    FarProbe = "decode:far probe",
    Skip = "skip",
    LastPrint = "print:last",
    IdleJump = "idle jump",
    EnterShadow = "limit:enter",
    ShadowStep = "limit:step",
    ShadowJump = "limit:jump",
    ShadowEnd = "limit:end",
    OutOfSteps = "limit:reached",
}

/// The event of executing an opcode is this plus its byte.
const FIRST_OP: usize = EVENT_NAMES.len();
/// The words below the contract's first record.
const FIXED_WORDS: usize = 12;
/// Variables below this have a place of their own. The rest are far, and get one when named.
const NEAR: usize = 256;

pub(super) fn event_names() -> Vec<String> {
    EVENT_NAMES.iter().copied().chain(TABLE.map(|entry| entry.1)).map(str::to_owned).collect()
}

#[derive(Clone, Copy)]
struct Record {
    op: Op,
    event: u8,
    /// A variable's slot, a constant, or the index of a mark; `u32::MAX` for a jump without one.
    argument: u32,
}

#[derive(Default)]
pub(super) struct Machine {
    pub(super) program: Vec<Instruction>,
    records: Vec<Record>,
    config: Config,
    bytes: usize,
    /// The events of decoding, which the contract repeats in every run.
    decoding: [u64; Event::FarProbe as usize + 1],
    /// Has every bit of every near variable's number.
    named: usize,
    /// The number of each far variable. Their slots follow the near ones.
    far: Vec<u32>,
    variables: Vec<i32>,
    /// The slot that the accumulator pointed at in the end.
    pub(super) accumulator: usize,
}

impl Machine {
    /// The number of the variable in a slot.
    pub(super) fn number(&self, slot: usize) -> u32 {
        slot.checked_sub(NEAR).map_or(slot as u32, |index| self.far[index])
    }

    /// The number and value of each variable that is not 0.
    pub(super) fn listed(&self, variables: &[i32]) -> Vec<(u32, i32)> {
        let set = variables.iter().enumerate().filter(|(_, value)| **value != 0);
        set.map(|(slot, value)| (self.number(slot), *value)).collect()
    }

    pub(super) fn variables(&self) -> &[i32] {
        &self.variables
    }

    fn slot(&mut self, number: u32, places: &mut FxHashMap<u32, usize>) -> u32 {
        if (number as usize) < NEAR {
            self.named |= number as usize;
            return number;
        }
        let index = *places.entry(number).or_insert(self.far.len());
        self.decoding[Event::FarProbe as usize] += index as u64;
        if index == self.far.len() {
            self.far.push(number);
            self.decoding[Event::FarNew as usize] += 1;
        } else {
            self.decoding[Event::FarOld as usize] += 1;
        }
        (NEAR + index) as u32
    }

    fn record(
        &mut self,
        instruction: Instruction,
        target: Option<usize>,
        places: &mut FxHashMap<u32, usize>,
    ) -> Record {
        let Instruction { op, operand } = instruction;
        let (decoding, argument) = match op.operand() {
            Operand::Variable if op == Op::Mark => (Event::DecodeMark, self.slot(operand, places)),
            Operand::Variable => (Event::DecodeVariable, self.slot(operand, places)),
            Operand::Constant => (Event::DecodeConstant, operand),
            Operand::Marks => (Event::DecodeJump, target.map_or(u32::MAX, |mark| mark as u32)),
            Operand::Ignored => (Event::DecodeStop, 0),
        };
        self.decoding[decoding as usize] += 1;
        self.decoding[Event::DecodeLink as usize] += u64::from(target.is_some());
        let idle = op.operand() == Operand::Marks && target.is_none();
        Record { op, event: if idle { Event::IdleJump as usize } else { FIRST_OP + op as usize } as u8, argument }
    }

    /// Puts the inputs into the variables, and returns how many near ones the contract keeps.
    fn fill(&mut self, inputs: &[I256], meter: &mut impl Meter) -> usize {
        let types = &self.config.input_types;
        let copied = inputs.len().min(NEAR);
        self.variables.clear();
        self.variables.extend(inputs[..copied].iter().map(|input| input.low_u32() as i32));
        let converted = typed(types, copied);
        for (index, variable) in self.variables[..converted].iter_mut().enumerate() {
            *variable = to_integer(inputs[index], Kind::unpack(types, index)).low_u32() as i32;
        }
        let near = (self.named | copied.min(NEAR - 1)) + 1;
        self.variables.resize(if self.far.is_empty() { near } else { NEAR }, 0);
        let input = |number: &u32| inputs.get(*number as usize).map_or(0, |input| input.low_u32() as i32);
        self.variables.extend(self.far.iter().map(input));
        Event::Input.report(meter, copied as u64);
        Event::TypedInput.report(meter, converted as u64);
        Event::TypesOutlastInputs.report(meter, (typed(types, usize::MAX) > copied).into());
        near
    }

    /// What a trace says of the instruction at this index.
    pub(super) fn effect(&self, at: usize) -> Effect {
        let Record { op, argument, .. } = self.records[at];
        match op {
            // It has no mark to go to.
            Op::Up | Op::Down if argument == u32::MAX => Effect::Nothing,
            Op::Up | Op::Down | Op::Mark | Op::If | Op::Ifnot | Op::Print | Op::Stop => Effect::Acted,
            Op::Zero | Op::Setc | Op::Setv | Op::Inc | Op::Dec | Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Mod => {
                Effect::InState
            }
        }
    }

    /// Runs the program. `observe` sees the index of each instruction, and the accumulator and the
    /// variables after it.
    pub(super) fn execute(
        &mut self,
        inputs: &[I256],
        outputs: &mut Vec<I256>,
        meter: &mut impl Meter,
        mut observe: impl FnMut(&Self, usize, usize, &[i32]),
    ) -> Exit {
        if self.bytes > MAX_PROGRAM_BYTES {
            Event::TooLong.report(meter, 1);
            return Exit { status: Status::SizeLimit, steps: 0 };
        }
        Event::Call.report(meter, 1);
        for (event, count) in self.decoding.iter().enumerate().skip(Event::DecodeVariable as usize) {
            meter.add(event, *count);
        }
        let near = self.fill(inputs, meter);
        let mut variables = std::mem::take(&mut self.variables);
        let (exit, accumulator) = self.steps(&mut variables, outputs, meter, &mut observe);
        (self.variables, self.accumulator) = (variables, accumulator);
        Event::TypedOutput.report(meter, from_integers(outputs, &self.config.output_types));
        meter.memory((FIXED_WORDS + 3 * (self.bytes / 2 + 3) + near + 4 + outputs.len()) as u64);
        exit
    }

    #[inline]
    fn steps(
        &self,
        variables: &mut [i32],
        outputs: &mut Vec<I256>,
        meter: &mut impl Meter,
        observe: &mut impl FnMut(&Self, usize, usize, &[i32]),
    ) -> (Exit, usize) {
        let (records, limit) = (self.records.as_slice(), self.config.step_limit as usize);
        let (mut next, mut left, mut accumulator) = (0, limit, 0);
        // How many steps were left when the contract moved to the shadow.
        let mut shadow = (limit <= records.len()).then_some(limit);
        let mut ending = None;
        while let Some(&Record { op, event, argument }) = records.get(next).filter(|_| left > 0 && ending.is_none()) {
            let (at, slot) = (next, argument as usize);
            (next, left) = (next + 1, left - 1);
            meter.tick(event.into());
            match op {
                Op::Zero => variables[slot] = 0,
                Op::Setc => variables[accumulator] = argument as i32,
                Op::Setv => variables[accumulator] = variables[slot],
                Op::Mark => accumulator = slot,
                Op::Add => variables[accumulator] = variables[accumulator].wrapping_add(variables[slot]),
                Op::Sub => variables[accumulator] = variables[accumulator].wrapping_sub(variables[slot]),
                Op::Mul => variables[accumulator] = variables[accumulator].wrapping_mul(variables[slot]),
                Op::Div | Op::Mod if variables[slot] == 0 => variables[accumulator] = 0,
                Op::Div => variables[accumulator] = variables[accumulator].wrapping_div(variables[slot]),
                Op::Mod => variables[accumulator] = variables[accumulator].wrapping_rem(variables[slot]),
                Op::Inc => variables[slot] = variables[slot].wrapping_add(1),
                Op::Dec => variables[slot] = variables[slot].wrapping_sub(1),
                Op::Print => {
                    outputs.push(wide(variables[slot].into()));
                    ending = (outputs.len() == self.config.output_count).then_some(Status::OutputLimit);
                }
                Op::If | Op::Ifnot => {
                    let skips = (variables[slot] == 0) == (op == Op::If);
                    Event::Skip.report(meter, skips.into());
                    next += usize::from(skips);
                }
                Op::Up | Op::Down if argument == u32::MAX => {}
                Op::Up | Op::Down => {
                    next = slot;
                    if shadow.is_some() {
                        Event::ShadowJump.report(meter, 1);
                    } else if next + left <= records.len() {
                        Event::EnterShadow.report(meter, 1);
                        // The mark still runs as a part of the jump.
                        shadow = Some(left - 1);
                    }
                }
                Op::Stop => ending = Some(Status::Halted),
            }
            observe(self, at, accumulator, variables);
        }
        let status = ending.unwrap_or(if next < records.len() { Status::StepLimit } else { Status::Halted });
        Event::ShadowStep.report(meter, shadow.map_or(0, |entry| entry - left) as u64);
        match status {
            Status::OutputLimit => Event::LastPrint.report(meter, 1),
            Status::StepLimit => Event::OutOfSteps.report(meter, 1),
            _ => Event::ShadowEnd.report(meter, (shadow.is_some() && ending.is_none()).into()),
        }
        (Exit { status, steps: (limit - left) as u32 }, accumulator)
    }
}

impl Twin for Machine {
    fn load(&mut self, code: &[u8], config: &Config) {
        (self.config, self.bytes, self.named) = (config.clone(), code.len(), 0);
        self.decoding.fill(0);
        self.far.clear();
        self.records.clear();
        let (mut program, mut unread) = (std::mem::take(&mut self.program), code.len());
        program.clear();
        for (instruction, size) in tokens(code) {
            program.push(instruction);
            self.decoding[Event::DecodeWide as usize] += u64::from(size > 2);
            unread -= size;
        }
        self.decoding[Event::DecodeCut as usize] = (unread > 1).into();
        let mut places = FxHashMap::default();
        for (instruction, target) in program.iter().zip(targets(&program)) {
            let record = self.record(*instruction, target, &mut places);
            self.records.push(record);
        }
        self.program = program;
    }

    fn run<M: Meter>(&mut self, inputs: &[I256], outputs: &mut Vec<I256>, meter: &mut M) -> Exit {
        self.execute(inputs, outputs, meter, |_, _, _, _| {})
    }
}
