//! The cases as a visitor gets them.

use alloy_primitives::I256;
use serde_json::{Value, json};

use super::limits::PROGRAM_BYTES;
use crate::lang::evolu::signals::{Counts, names};
use crate::{Case, Cases, Error, Program, Result, Shape, Side};

/// Every visitor downloads them all, and the host runs every program on them.
const MAX_SIGNALS: usize = 200_000;

/// The content of `task.json`; `web/evolve.mjs` has its type. `template` has the columns and the limits.
pub(super) fn describe(source: &str, cases: &Cases, template: &Program) -> Result<String> {
    let size: usize = cases.rows().iter().map(|case| 1.max(case.inputs.len() + case.expected.len())).sum();
    if size > MAX_SIGNALS {
        return Err(
            Error::input(format!("the cases have {size} signals, and at most {MAX_SIGNALS} are served")).at(source)
        );
    }
    let counts = Counts::from_options(cases.admit(template)?.options);
    let signature = cases.signature();
    let numbers = |signals: &[I256]| signals.iter().map(|signal| signal.byte(0)).collect::<Vec<_>>();
    let case = |case: &Case| json!({"inputs": numbers(&case.inputs), "expected": numbers(&case.expected)});
    let task = json!({
        // The folders above a file are the host's own business.
        "source": std::path::Path::new(source).file_name().map(|name| name.to_string_lossy()),
        "signalsIn": signal_names(&signature.inputs, counts.inputs),
        "signalsOut": signal_names(&signature.outputs, counts.outputs),
        "steps": template.steps,
        "isList": signature.outputs.shape == Shape::List,
        "maxBytes": PROGRAM_BYTES,
        "cases": cases.rows().iter().map(case).collect::<Value>(),
    });
    Ok(task.to_string())
}

/// Numbers stand in where the columns do not agree on names.
fn signal_names(side: &Side, count: u8) -> Vec<String> {
    match names(side) {
        names if names.len() == usize::from(count) => names.into_iter().map(str::to_owned).collect(),
        _ => (0..count).map(|signal| signal.to_string()).collect(),
    }
}
