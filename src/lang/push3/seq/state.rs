//! All of a run's state: for cross-checks, `run` and traces.

use alloy_primitives::{I256, U256};
use alloy_sol_types::SolValue;
use serde_json::{Map, Value, json};

use super::code::Item;
use super::machine::{Observer, SeqTwin, Span, Store};
use super::syntax::{item_text, scalar_text, string_text};
use super::table::stack_name;
use crate::ir::number::wide;
use crate::ir::sequence::Type;
use crate::lang::Inspection;
use crate::lang::machine::{Exit, Status, Trial};
use crate::lang::meter::{Counts, Twin};
use crate::lang::trace::{Detail, Effect, Step};

/// What the contract's `inspect` returns: the status, the steps, and the words of the state.
type Encoded = (U256, U256, Vec<I256>);

/// How a trial ends, and its stacks unless a limit has cut it off.
pub(super) fn replay(trial: &Trial, observer: Option<Observer>) -> (Exit, Option<Store>) {
    let mut twin = SeqTwin::default();
    twin.load(&trial.code, &trial.config);
    let exit = twin.start(&trial.inputs, None, &mut Counts::default(), observer);
    (exit, Some(twin.store).filter(|_| matches!(exit.status, Status::Halted | Status::StepLimit)))
}

pub(super) fn inspect(trial: &Trial) -> Inspection {
    let mut reached = Vec::new();
    let mut note = |_: &Store, item: Option<Item>, effective: bool| {
        if let Some(Item::Instruction(found)) = item.filter(|_| effective) {
            reached.push(found.name.as_str());
        }
    };
    let (exit, store) = replay(trial, Some(&mut note));
    let words = store.map(|store| {
        let counted = |items: &[I256]| [&[wide(items.len() as i128)], items].concat();
        let stacks = Type::ALL.map(|stack| counted(store.stack(stack))).concat();
        [&store.heap[..], &stacks, &[wide(store.heap.len() as i128)]].concat()
    });
    let encoded: Encoded = (U256::from(exit.status as u8), U256::from(exit.steps), words.unwrap_or_default());
    Inspection { state: encoded.abi_encode_params(), reached }
}

/// A value as the program's text would have it.
fn value_text(stack: Type, value: I256, heap: &[I256]) -> String {
    let Some(ty) = stack.item() else { return scalar_text(stack, value) };
    let items = heap.get(Span::of(value).range()).unwrap_or_default().iter();
    if ty == Type::Char {
        return string_text(&items.map(|item| item.byte(0)).collect::<Vec<_>>());
    }
    format!("[{}]", items.map(|item| value_text(ty, *item, heap)).collect::<Vec<_>>().join(" "))
}

pub(super) fn describe(state: &[u8]) -> Option<Map<String, Value>> {
    let (.., words) = Encoded::abi_decode_params(state).ok()?;
    let (heap, mut rest) = words.split_at_checked(words.last()?.low_usize())?;
    let mut stacks = Map::new();
    for stack in Type::ALL {
        let depth = rest.split_off_first()?.low_usize();
        let show = |value: &I256| match stack {
            Type::Boolean => Value::from(!value.is_zero()),
            _ => value_text(stack, *value, heap).into(),
        };
        stacks.insert(stack_name(stack).to_lowercase(), rest.split_off(..depth)?.iter().map(show).collect());
    }
    Some(Map::from_iter([("stacks".to_owned(), stacks.into())]))
}

pub(super) fn trace(trial: &Trial, detail: Detail, report: &mut dyn FnMut(Step)) {
    let observer: Observer = &mut |store, item, acted| {
        let top = |stack: Type| {
            let show = |value: &I256| match (stack, detail) {
                (Type::Boolean, _) => Value::from(!value.is_zero()),
                (_, Detail::Brief) => crate::text::shown(&value_text(stack, *value, &store.heap)).into(),
                (_, Detail::Full) => value_text(stack, *value, &store.heap).into(),
            };
            (stack_name(stack).to_lowercase(), detail.top(store.stack(stack), show))
        };
        let stacks: Map<String, Value> = Type::ALL.into_iter().map(top).collect();
        let instruction = item.map_or_else(|| "(next round)".to_owned(), item_text);
        report(Step::new(instruction, Effect::of(acted), json!({"stacks": stacks})));
    };
    replay(trial, Some(observer));
}
