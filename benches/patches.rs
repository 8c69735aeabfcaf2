//! The patches of `optimize` for thirty functions of public protocols. `docs/benchmarks.md` has the method.

use std::process::Command;

use serde_json::Value;

use crate::protocols::{SETTINGS, Sample, installed, output_of, rows};
use crate::{command, heading, number};

/// `None` if the function is refused.
fn optimize(function: &Sample) -> Option<Value> {
    let (folder, pipeline) = (installed(&function.package), if function.is_old() { "legacy" } else { "ir" });
    let line = format!("optimize '{}:{}' {SETTINGS} --pipeline {pipeline}", function.file, function.function);
    let output = command(&line).current_dir(&folder).output().expect("the binary starts");
    let result: Value = serde_json::from_slice(&output.stdout).ok()?;
    if let Some(patch) = result["patch"].as_str() {
        std::fs::write(folder.join("patch.diff"), patch).expect("the patch is written");
        output_of(Command::new("git").args(["apply", "--check", "patch.diff"]).current_dir(&folder));
    }
    Some(result)
}

/// Words select functions by name.
pub(crate) fn table(words: &[String]) {
    heading(&["Function", "Original's gas", "Gas", "Edit", "Bytes added", "Seconds"]);
    let is_selected = |it: &Sample| words.is_empty() || words.iter().any(|word| it.function.contains(word));
    let (mut ratios, mut refused) = (Vec::new(), 0);
    for function in rows::<Sample>("functions.csv").into_iter().filter(is_selected) {
        let result = optimize(&function);
        refused += usize::from(result.is_none());
        let (result, name) = (result.unwrap_or_default(), format!("{} {}", function.package, function.function));
        let (before, offer) = (&result["before"], &result["offers"][0]);
        if offer.is_null() {
            ratios.push(1.0);
            println!(
                "| {name} | {} | | {} | | |",
                result["original_gas"],
                result["no_patch"].as_str().unwrap_or("refused")
            );
            continue;
        }
        let [old, new] = [before, offer].map(|figures| number(&figures["mean_gas"]));
        let (bytes, style) =
            (number(&offer["bytes"]) - number(&before["bytes"]), offer["style"].as_str().expect("a style"));
        ratios.push(new / old);
        println!("| {name} | {old:.0} | {new:.0} | {style} | {bytes:+} | {:.0} |", number(&result["seconds"]));
    }
    let patched = ratios.iter().filter(|ratio| **ratio < 1.0).count();
    let mean = (ratios.iter().copied().map(f64::ln).sum::<f64>() / ratios.len() as f64).exp();
    println!("\n{patched} of {} are patched and {refused} refused. The geometric mean is {mean:.2}.", ratios.len());
}
