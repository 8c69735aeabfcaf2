//! All of a run's state: for cross-checks, `run` and traces.

use alloy_primitives::{Bytes, I256, U256};
use alloy_sol_types::{SolValue, sol};
use serde_json::{Map, Value, json};

use super::code::Point;
use super::companion::{self, Machine, Observer, State};
use super::events::point_name;
use super::syntax::{name_text, text};
use super::table::{InstructionSet, LIST, MAX_POINTS, NOOP, Stack};
use super::twin::Push3Twin;
use crate::ir::number::wide;
use crate::lang::Inspection;
use crate::lang::machine::{Exit, Status, Trial};
use crate::lang::meter::{Counts, Twin};
use crate::lang::trace::{Detail, Effect, Step};
use crate::lang::value::format_decimal;

const MAX_SHOWN_POINTS: usize = 1 << 18;
/// Stacks show a name as it is, even one that a marked program has to write in hex.
const SHOWN_AS: InstructionSet = InstructionSet::Standard;
const POINT_BYTES: usize = 33;
const VALUE_STACKS: [Stack; 4] = [Stack::Integer, Stack::Float, Stack::Boolean, Stack::Name];
const CODE_STACKS: [Stack; 2] = [Stack::Code, Stack::Exec];

sol! {
    /// See `contracts/Push3Companion.sol`.
    struct Push3State {
        uint8 status;
        uint256 steps;
        int256[][4] values;
        bytes[][2] code;
    }
}

/// Runs a trial step by step, under the work limit that the contract's `inspect` applies.
pub(super) fn replay(trial: &Trial, observer: Option<Observer>) -> (Exit, State) {
    let (mut twin, mut meter, mut state) = (Push3Twin::default(), Counts::default(), State::default());
    twin.load(&trial.code, &trial.config);
    let work_limit = match twin.run(&trial.inputs, &mut Vec::new(), &mut meter).status {
        Status::WorkLimit => companion::work_limit(trial.config.step_limit),
        _ => companion::MAX_WORK,
    };
    let exit =
        Machine::new(&mut state, &mut meter, &trial.config, &trial.inputs, work_limit).run(&trial.code, observer);
    (exit, state)
}

pub(super) fn inspect(trial: &Trial) -> Inspection {
    let mut reached = Vec::new();
    let mut note = |_: &State, item: &[Point], effective| reached.extend(point_name(&item[0]).filter(|_| effective));
    let (exit, state) = replay(trial, Some(&mut note));
    let show = |stack: Stack| {
        let mut shown = 0;
        let items = state.stacks[stack as usize].iter().map(|item| state.item(*item));
        let encode = |points: &[Point]| {
            shown += points.len();
            if shown > MAX_SHOWN_POINTS { Bytes::new() } else { to_bytes(points) }
        };
        items.map(encode).collect()
    };
    let values = VALUE_STACKS.map(|stack| state.stacks[stack as usize].clone());
    let encoded =
        Push3State { status: exit.status as u8, steps: U256::from(exit.steps), values, code: CODE_STACKS.map(show) };
    Inspection { state: encoded.abi_encode(), reached }
}

fn to_bytes(points: &[Point]) -> Bytes {
    let mut bytes = Vec::with_capacity(POINT_BYTES * points.len());
    for point in points {
        bytes.push(point.token);
        bytes.extend(if point.is_list() { wide(point.size as i128) } else { point.value }.to_be_bytes::<32>());
    }
    bytes.into()
}

fn from_bytes(bytes: &[u8]) -> Vec<Point> {
    let decode = |[token, word @ ..]: &[u8; POINT_BYTES]| match (*token, I256::from_be_bytes(*word)) {
        (LIST, size) => Point { size: size.low_u32() as usize, ..Point::op(LIST) },
        (token, value) => Point::atom(token, value),
    };
    bytes.as_chunks().0.iter().map(decode).collect()
}

fn value_json(stack: Stack, value: I256) -> Value {
    match stack {
        Stack::Float => format_decimal(value).into(),
        Stack::Boolean => (!value.is_zero()).into(),
        Stack::Name => name_text(value, SHOWN_AS).into(),
        _ => value.to_string().into(),
    }
}

pub(super) fn describe(state: &[u8]) -> Map<String, Value> {
    let Ok(state) = Push3State::abi_decode(state) else { return Map::new() };
    let mut stacks = Map::new();
    for (stack, values) in VALUE_STACKS.into_iter().zip(&state.values) {
        stacks.insert(stack.name().to_lowercase(), values.iter().map(|value| value_json(stack, *value)).collect());
    }
    for (stack, items) in CODE_STACKS.into_iter().zip(&state.code) {
        let show = |item: &Bytes| if item.is_empty() { "…".to_owned() } else { text(&from_bytes(item), SHOWN_AS) };
        stacks.insert(stack.name().to_lowercase(), items.iter().map(show).collect());
    }
    let mut keys = Map::from_iter([("stacks".to_owned(), stacks.into())]);
    if Status::from_code(state.status) == Status::WorkLimit {
        // Keeping every stack takes more work than running in place, so it can stop earlier.
        keys.insert("stacks_after_steps".to_owned(), json!(state.steps.saturating_to::<u64>()));
    }
    keys
}

pub(super) fn trace(trial: &Trial, detail: Detail, report: &mut dyn FnMut(Step)) {
    let most_points = match detail {
        Detail::Brief => 4,
        Detail::Full => MAX_POINTS,
    };
    let brief = |points: &[Point]| {
        if points.len() > most_points { format!("( {} points )", points.len()) } else { text(points, SHOWN_AS) }
    };
    let observer: Observer = &mut |state, item, acted| {
        let mut stacks = Map::new();
        for stack in VALUE_STACKS {
            let top = detail.top(&state.stacks[stack as usize], |value| value_json(stack, *value));
            stacks.insert(stack.name().to_lowercase(), top);
        }
        for stack in CODE_STACKS {
            let items = &state.stacks[stack as usize];
            // CODE starts as the program itself, which would fill every line.
            let is_untouched = stack == Stack::Code && matches!(items[..], [only] if only.low_u64() <= 1);
            if detail == Detail::Full || !is_untouched {
                stacks.insert(stack.name().to_lowercase(), detail.top(items, |item| brief(state.item(*item)).into()));
            }
        }
        report(Step::new(brief(item), Effect::of(acted && item[0].token != NOOP), json!({"stacks": stacks})));
    };
    replay(trial, Some(observer));
}
