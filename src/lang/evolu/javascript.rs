//! Holds `web/evolu.mjs` to the contract, on the trials of the cross-check.

use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;

use alloy_primitives::{I256, U256, hex};
use alloy_sol_types::SolType;
use rayon::prelude::*;
use serde::Serialize;
use serde_json::{Value, json};

use super::Final;
use super::signals::Counts;
use crate::lang::call::to_integer;
use crate::lang::genome::prng;
use crate::lang::machine::{Status, Trial};
use crate::{Error, Interpreter, Kind, Result, files, text};

pub(crate) const INTERPRETER: &str = include_str!("../../../web/evolu.mjs");
const DRIVER: &str = include_str!("crosscheck.mjs");
/// Trials for one start of node.
const BATCH: u64 = 5_000;

/// What a cross-check of the JavaScript found.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Comparison {
    pub(crate) programs: u64,
    /// On how many it differed from the contract in status, steps, signals, variables or registers.
    pub(crate) mismatches: u64,
    /// The shortest of those programs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mismatch: Option<Value>,
}

/// `module` exports the `instructions` that the language adds. `progress` hears of each batch, and stops the check by
/// answering `false`.
pub(crate) fn compare(
    interpreter: &Interpreter,
    module: Option<&Path>,
    programs: u64,
    seed: u64,
    progress: &dyn Fn(u64) -> bool,
) -> Result<Comparison> {
    let folder = tempfile::tempdir().map_err(|cause| Error::writing(&std::env::temp_dir(), cause))?;
    let driver = folder.path().join("crosscheck.mjs");
    files::write(&folder.path().join("evolu.mjs"), INTERPRETER)?;
    files::write(&driver, DRIVER)?;
    let mut found = Comparison::default();
    let mut shortest = usize::MAX;
    while found.programs < programs {
        let indices = found.programs..programs.min(found.programs + BATCH);
        let trials: Vec<Trial> =
            indices.map(|index| interpreter.lang().0.random_trial(&mut prng(&[seed, index]))).collect();
        let answers = in_node(&driver, module, &trials)?;
        let states = trials.par_iter().map_init(|| interpreter.on_evm(), |evm, trial| ending(&evm.inspect(trial)?));
        for ((trial, javascript), evm) in trials.iter().zip(answers).zip(states.collect::<Vec<_>>()) {
            if Some(&javascript) == evm.as_ref() {
                continue;
            }
            found.mismatches += 1;
            if trial.code.len() < shortest {
                shortest = trial.code.len();
                let program = crate::Program::new(interpreter.lang(), trial.code.clone()).text();
                found.mismatch =
                    Some(json!({"program": program, "trial": request(trial), "javascript": javascript, "evm": evm}));
            }
        }
        found.programs += trials.len() as u64;
        if !progress(trials.len() as u64) {
            break;
        }
    }
    Ok(found)
}

fn request(trial: &Trial) -> Value {
    let Trial { code, inputs, config } = trial;
    let counts = Counts::from_options(config.options);
    let signal = |(index, input): (usize, &I256)| -> u8 {
        to_integer(*input, Kind::unpack(&config.input_types, index)).into_raw().saturating_to()
    };
    let signals: Vec<u8> = inputs.iter().enumerate().map(signal).collect();
    json!({
        "hex": hex::encode_prefixed(code), "signals": signals, "inputs": counts.inputs, "outputs": counts.outputs,
        "steps": config.step_limit,
    })
}

/// What the contract's `inspect` returned, in the driver's form.
fn ending(state: &[u8]) -> Option<Value> {
    let (status, steps, sent, variables, registers) = Final::abi_decode_params(state).ok()?;
    let variable = |[name, value]: &[U256; 2]| {
        let name = if name.bit(255) { "hashed".to_owned() } else { name.to_string() };
        format!("{name}={}", I256::from_raw(*value))
    };
    let mut variables: Vec<String> = variables.as_chunks().0.iter().map(variable).collect();
    variables.sort_unstable();
    let texts = |words: &[I256]| words.iter().map(I256::to_string).collect::<Vec<_>>();
    Some(json!({
        "status": Status::from_code(status), "steps": steps.saturating_to::<u64>(), "sent": texts(&sent),
        "variables": variables, "registers": texts(&registers),
    }))
}

/// One answer for each trial.
fn in_node(driver: &Path, module: Option<&Path>, trials: &[Trial]) -> Result<Vec<Value>> {
    let lines: Vec<String> = trials.iter().map(|trial| request(trial).to_string()).collect();
    let stored = tempfile::tempfile().and_then(|mut file| {
        file.write_all(lines.join("\n").as_bytes())?;
        file.rewind().map(|()| file)
    });
    let input = stored.map_err(|cause| Error::writing(&std::env::temp_dir(), cause))?;
    let done = Command::new("node").arg(driver).args(module).stdin(input).output();
    let done = done.map_err(|cause| Error::failed(format!("cannot start node: {cause}")))?;
    if !done.status.success() {
        return Err(Error::failed(format!("node failed:\n{}", text::decode(&done.stderr).trim_end())));
    }
    let answers = serde_json::Deserializer::from_slice(&done.stdout).into_iter().collect::<Result<Vec<Value>, _>>();
    let answers = answers.ok().filter(|answers| answers.len() == trials.len());
    answers.ok_or_else(|| Error::failed("node printed more than its answers; instructions must not write to stdout"))
}
