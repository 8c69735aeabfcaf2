//! A difference, and the lack of a verdict, in the user's terms.

use alloy_primitives::{Address, I256, U256, hex};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::Options;
use super::check::MANY_ROUNDS;
use super::inputs::{Argument, Inputs};
use super::pair::Pair;
use super::replay::Trial;
use super::slots::Slots;
use crate::evm::observe::Observed;
use crate::ir::deploy::Type;
use crate::jobs::source::shape::{Shape, Word};
use crate::jobs::source::subject::{Compiled, UNFIT_MEMORY};
use crate::prove::equivalence::Part;
use crate::prove::lift::Obstacle;
use crate::prove::{HOW_TO_GET_A_SOLVER, Unproved};

/// An input on which two functions differ.
#[derive(Clone, Debug)]
pub(crate) struct Difference {
    /// By the names of the first function's parameters.
    pub(crate) counterexample: Map<String, Value>,
    /// The storage, the immutables and the context, where they are not 0.
    pub(crate) state: Map<String, Value>,
    pub(crate) outcomes: [Outcome; 2],
    pub(crate) trial: Trial,
}

/// What one function did.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Outcome {
    pub(crate) reverted: bool,
    /// What it returned or reverted with, in hex.
    pub(crate) data: String,
    /// Starts with "returns" or "reverts".
    pub(crate) text: String,
}

/// `number` is the integer that stands for the value.
fn word_value(word: Word, number: U256) -> Value {
    match word {
        Word::Number(Type::Bool) => (!number.is_zero()).to_string(),
        Word::Number(Type::Int(_)) => I256::from_raw(number).to_string(),
        Word::Number(Type::Uint(_)) | Word::Enum(_) | Word::Slot => number.to_string(),
        Word::Address => Address::from_word(number.into()).to_string(),
        Word::Bytes(count) => hex::encode_prefixed(&number.to_be_bytes::<32>()[32 - usize::from(count)..]),
    }
    .into()
}

fn argument_value(argument: &Argument, inputs: &Inputs, values: &[U256]) -> Value {
    let of_leaf = |leaf: &usize| word_value(inputs.leaves[*leaf].word, values[*leaf]);
    match argument {
        Argument::Word(leaf) => of_leaf(leaf),
        Argument::Struct(members) => {
            members.iter().map(|(name, it)| (name.clone(), argument_value(it, inputs, values))).collect()
        }
        Argument::Array(items) | Argument::List(items) => {
            items.iter().map(|it| argument_value(it, inputs, values)).collect()
        }
        Argument::Bytes(_, pieces) => {
            format!("0x{}", pieces.iter().map(|piece| text(&of_leaf(piece)).replace("0x", "")).collect::<String>())
                .into()
        }
    }
}

/// Reads values as the ABI encodes them.
fn decoded<'a>(shapes: impl Iterator<Item = &'a Shape>, data: &[u8]) -> Option<Vec<Value>> {
    let number = |data: &[u8]| Some(U256::from_be_slice(data.get(..32)?));
    let count = |data: &[u8]| usize::try_from(number(data)?).ok();
    let mut head = data;
    let value = |shape: &Shape| {
        let size = shape.words().map(|words| 32 * words.len());
        let own = if size.is_some() { head } else { data.get(count(head)?..)? };
        head = head.get(size.unwrap_or(32)..)?;
        let several = |shapes: Vec<&Shape>, data: &[u8]| decoded(shapes.into_iter(), data);
        Some(match shape {
            Shape::Word(word) => word_value(*word, number(own)? >> word.shift()),
            Shape::Struct(members) => {
                let values = several(members.iter().map(|(_, shape)| shape).collect(), own)?;
                members.iter().map(|(name, _)| name.clone()).zip(values).collect()
            }
            Shape::Array(item, length) => several(vec![item; *length], own)?.into(),
            Shape::List(item) => several(vec![item; count(own)?.min(own.len())], &own[32..])?.into(),
            Shape::Bytes => hex::encode_prefixed(own.get(32..)?.get(..count(own)?)?).into(),
        })
    };
    shapes.map(value).collect()
}

/// A value as Solidity would write it.
fn text(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("[{}]", items.iter().map(text).collect::<Vec<_>>().join(", ")),
        Value::Object(members) => format!("{{{}}}", assignments(members, ": ")),
        other => other.as_str().unwrap_or_default().to_owned(),
    }
}

fn assignments(values: &Map<String, Value>, sign: &str) -> String {
    values.iter().map(|(name, value)| format!("{name}{sign}{}", text(value))).collect::<Vec<_>>().join(", ")
}

impl Outcome {
    fn new(pair: &Pair, compiled: &Compiled, slots: Slots, observed: &Observed) -> Self {
        let (data, storage, logs) = match observed {
            Observed::Returned { data, storage, logs } => (data, storage, logs),
            Observed::Reverted(data) => {
                let is_unfit = data[..] == UNFIT_MEMORY && pair.harness.shares_memory;
                let text = if is_unfit {
                    "leaves the free memory pointer or the zero slot unfit for its caller".to_owned()
                } else {
                    format!("reverts {}", compiled.errors.describe(data))
                };
                return Self { reverted: true, data: data.to_string(), text };
            }
            Observed::Halted => {
                return Self { reverted: true, data: "0x".to_owned(), text: "runs out of gas".to_owned() };
            }
        };
        let mut clauses = match decoded(pair.outputs.iter().map(|(_, shape)| shape), data) {
            Some(values) => {
                let (results, parameters) = values.split_at(pair.subjects[0].results.len());
                let names = pair.outputs[results.len()..].iter().map(|(name, _)| name);
                let left = names.zip(parameters).map(|(name, value)| format!("leaves {name} = {}", text(value)));
                let returns = format!("returns {}", results.iter().map(text).collect::<Vec<_>>().join(", "));
                [returns.trim_end().to_owned()].into_iter().chain(left).collect()
            }
            None => vec![format!("returns {data}")],
        };
        clauses.extend(storage.iter().map(|(key, value)| format!("sets {} = {value}", slots.name(*key))));
        clauses.extend(logs.iter().map(|log| format!("logs {} under {:?}", log.data, log.topics())));
        Self { reverted: false, data: data.to_string(), text: clauses.join("; ") }
    }
}

impl Difference {
    pub(super) fn new(pair: &Pair, inputs: &Inputs, compiled: [&Compiled; 2], trial: Trial) -> Self {
        let values = &trial.values;
        let arguments = inputs.arguments.iter().map(|(name, it)| (name.clone(), argument_value(it, inputs, values)));
        let others = inputs.leaves.iter().zip(values).zip(inputs.plainest()).skip(inputs.argument_leaves);
        let others = others.filter(|((_, value), plainest)| *value != plainest);
        let others = others.map(|((leaf, value), _)| (leaf.name.clone(), word_value(leaf.word, *value)));
        let storage = trial.setting.storage.iter().filter(|(_, value)| !value.is_zero());
        let slots = compiled.map(|side| Slots { layout: &side.layout, hashed: &trial.hashed });
        Self {
            counterexample: arguments.collect(),
            state: others.chain(storage.map(|(key, value)| (slots[0].name(*key), json!(value.to_string())))).collect(),
            outcomes: [0, 1].map(|side| Outcome::new(pair, compiled[side], slots[side], &trial.observed[side])),
            trial,
        }
    }

    /// Such as `a = 1, b = 2, block.timestamp = 7`.
    pub(crate) fn input(&self) -> String {
        let parts = [&self.counterexample, &self.state].map(|values| assignments(values, " = "));
        let parts: Vec<String> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        if parts.is_empty() { "a state in which all is 0".to_owned() } else { parts.join(", ") }
    }
}

/// Why an attempt gave no verdict.
#[derive(Clone, Debug)]
pub(super) enum Doubt {
    /// This side could not be lifted.
    Obstacle(usize, Obstacle),
    Open(Part, Unproved),
    /// The terms differ on values that no call on revm had.
    Unreal(Part),
}

impl Doubt {
    /// What is not settled, and what would help.
    pub(super) fn reason(&self, pair: &Pair, options: &Options) -> String {
        let mut loops: Vec<&str> = pair.subjects.iter().flat_map(|it| &it.loops).map(String::as_str).collect();
        loops.dedup();
        let loops = loops.join(", ");
        let narrower = "a narrower --domain";
        let for_loops = format!("{narrower} that bounds the loops, or two loops that run in step, would help");
        match self {
            Self::Obstacle(side, obstacle) => {
                let help = match obstacle {
                    Obstacle::OutOfTime => format!("more --time or {narrower} would help"),
                    Obstacle::UnboundedLoop | Obstacle::EffectsInLoop => format!("{for_loops} ({loops})"),
                    Obstacle::OddMemory | Obstacle::UnboundedRecursion => {
                        format!("{narrower} that bounds its sizes and indices would help")
                    }
                    _ => "proving the functions that it calls one by one may help".to_owned(),
                };
                format!(
                    "{} ({}) could not be followed, as {obstacle}; {help}",
                    pair.subjects[*side].full_name, pair.subjects[*side].place
                )
            }
            Self::Open(Part::Bound, _) | Self::Unreal(Part::Bound) => {
                format!(
                    "they agree wherever the loops ({loops}) end within {MANY_ROUNDS} rounds, which is not shown for every input; {for_loops}"
                )
            }
            Self::Open(part, _) if options.solver.is_none() => {
                format!("{} is not settled without a solver; {HOW_TO_GET_A_SOLVER}", subject(*part, pair))
            }
            Self::Open(part, why) => {
                let why = match why {
                    Unproved::SolverDidNotRun(_) | Unproved::SolverAnsweredNonsense(_) | Unproved::NotConfirmed(..) => {
                        why.to_string()
                    }
                    _ => format!("the time ran out; more --time or {narrower} would help"),
                };
                let flag = if *part == Part::RevertData { ", and --any-revert leaves that out" } else { "" };
                format!("{} is not settled, as {why}{flag}", subject(*part, pair))
            }
            Self::Unreal(part) if !loops.is_empty() => format!(
                "{} depends on what the loops ({loops}) keep true, and no difference showed on revm; {for_loops}",
                subject(*part, pair)
            ),
            Self::Unreal(part) => format!(
                "{} depends on what keccak256 gives, or on memory that was not written, and no difference showed on \
                 revm; hashing the same bytes on both sides would help",
                subject(*part, pair)
            ),
        }
    }
}

fn subject(part: Part, pair: &Pair) -> String {
    match part {
        Part::Bound | Part::Loop => "whether the loops run in step".to_owned(),
        Part::Reverts(side) => format!("whether the {} reverts where the other does not", ["first", "second"][side]),
        Part::RevertData => "whether they revert with the same data".to_owned(),
        Part::Size => "whether the results have the same length".to_owned(),
        Part::Result(word) => {
            let mut names =
                pair.outputs.iter().flat_map(|(name, shape)| vec![name; shape.words().map_or(1, |it| it.len())]);
            format!("whether `{}` is the same", names.nth(word).map_or("the result", String::as_str))
        }
        Part::Storage => "whether they leave the same storage".to_owned(),
        Part::Logs => "whether they log the same".to_owned(),
    }
}
