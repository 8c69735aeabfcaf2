//! The program, as a fitness sees it.

use alloy_primitives::I256;

use crate::lang::machine::{Machine, Status};
use crate::text::shown;
use crate::{Error, Kind, Result, Signature};

/// The most calls in one scenario. It ends a fitness that never does.
const MAX_CALLS: usize = 1_000_000;

/// The calls of one scenario, in order.
#[derive(Clone, Debug, Default)]
pub(super) struct Transcript {
    /// The inputs of each call, and then its outputs.
    words: Vec<I256>,
    calls: Vec<Extent>,
}

/// Where one call is among the words.
#[derive(Clone, Copy, Debug)]
struct Extent {
    start: usize,
    inputs: u32,
    outputs: Option<u32>,
}

/// Its inputs, and its outputs if the program gave any.
pub(super) type Call<'a> = (&'a [I256], Option<&'a [I256]>);

impl Transcript {
    pub(super) fn push(&mut self, (inputs, outputs): Call) {
        let lengths = (inputs.len() as u32, outputs.map(|outputs| outputs.len() as u32));
        self.calls.push(Extent { start: self.words.len(), inputs: lengths.0, outputs: lengths.1 });
        self.words.extend_from_slice(inputs);
        self.words.extend_from_slice(outputs.unwrap_or_default());
    }

    pub(super) fn get(&self, index: usize) -> Option<Call<'_>> {
        let Extent { start, inputs, outputs } = *self.calls.get(index)?;
        let (inputs, rest) = self.words[start..].split_at(inputs as usize);
        Some((inputs, outputs.map(|count| &rest[..count as usize])))
    }

    pub(super) fn calls(&self) -> impl Iterator<Item = Call<'_>> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    pub(super) fn len(&self) -> usize {
        self.calls.len()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.words[..]) + size_of_val(&self.calls[..])
    }
}

/// What the calls of one scenario took.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Usage {
    pub(super) calls: u64,
    /// In total.
    pub(super) gas: u64,
    /// Of the last call.
    pub(super) last_gas: u64,
    /// The most in one call.
    pub(super) steps: u32,
}

impl Usage {
    pub(super) fn gas_per_call(self) -> u64 {
        (self.gas + self.calls / 2) / self.calls.max(1)
    }
}

/// A program that a [`Fitness`](super::Fitness) can call as often as it likes. It remembers nothing between calls.
pub struct Player<'a> {
    machine: &'a mut dyn Machine,
    signature: &'a Signature,
    /// A call that takes more has no outputs.
    max_gas: u64,
    outputs: Vec<I256>,
    pub(super) usage: Usage,
    pub(super) transcript: Transcript,
}

impl std::fmt::Debug for Player<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a program from {}", self.signature.outline())
    }
}

impl<'a> Player<'a> {
    pub(super) fn new(machine: &'a mut dyn Machine, signature: &'a Signature, max_gas: Option<u64>) -> Self {
        Self {
            machine,
            signature,
            max_gas: max_gas.unwrap_or(u64::MAX),
            outputs: Vec::new(),
            usage: Usage::default(),
            transcript: Transcript::default(),
        }
    }

    /// Runs the program. It gives `None` if it ends without all its outputs, or at a limit.
    ///
    /// # Errors
    /// When the inputs do not fit its columns.
    pub fn run(&mut self, inputs: &[I256]) -> Result<Option<&[I256]>> {
        self.check(inputs)?;
        let answered = self.answer(inputs).is_some();
        let outputs = answered.then_some(&self.outputs[..]);
        self.transcript.push((inputs, outputs));
        Ok(outputs)
    }

    /// The same for inputs that are known to fit, and without a note of it.
    pub(super) fn answer(&mut self, inputs: &[I256]) -> Option<&[I256]> {
        let (exit, gas) = self.machine.run(inputs, &mut self.outputs);
        let Usage { calls, gas: before, steps, .. } = self.usage;
        self.usage = Usage { calls: calls + 1, gas: before + gas, last_gas: gas, steps: steps.max(exit.steps) };

        let side = &self.signature.outputs;
        let has_all = !side.shape.has_columns() || self.outputs.len() == side.columns.len();
        let has_ended = matches!(exit.status, Status::Halted | Status::OutputLimit);
        (has_all && has_ended && gas <= self.max_gas).then_some(&self.outputs[..])
    }

    pub(super) fn signature(&self) -> &'a Signature {
        self.signature
    }

    fn check(&self, inputs: &[I256]) -> Result<()> {
        if self.transcript.len() == MAX_CALLS {
            return Err(Error::failed(format!("it calls the program more than {MAX_CALLS} times")));
        }
        let side = &self.signature.inputs;
        side.check_count(inputs.len()).map_err(|error| error.at("its call does not fit the program's inputs"))?;
        for (column, value) in side.each().zip(inputs) {
            let choices = match column.kind {
                Kind::Boolean => 2,
                Kind::Label => column.labels.len(),
                Kind::Integer | Kind::Decimal | Kind::Text => continue,
            };
            if !usize::try_from(*value).is_ok_and(|value| value < choices) {
                let (name, last) = (shown(&column.name), choices.saturating_sub(1));
                return Err(Error::input(format!("it passes {value} as `{name}`, which goes from 0 to {last}")));
            }
        }
        Ok(())
    }
}
