//! The gas of exports against the interpreter's.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// What `evolvm export` reported of one winner.
struct Measured {
    standalone: bool,
    interpreted: f64,
    exported: f64,
}

/// Exports and checks `FOLDER/best.push`.
fn measure(folder: &Path) -> Result<Measured, String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_evolvm"));
    command.arg("export").arg(folder.join("best.push")).args(["--json", "--evm-version", "osaka"]);
    let output = command.output().map_err(|cause| cause.to_string())?;
    let report: Value = serde_json::from_slice(&output.stdout).unwrap_or_default();
    if !output.status.success() || report["checked"] != true {
        return Err(format!("{}: {}", folder.display(), String::from_utf8_lossy(&output.stderr)));
    }
    Ok(Measured {
        standalone: report["standalone"] == true,
        interpreted: report["interpreted_gas"].as_f64().unwrap_or(f64::NAN),
        exported: report["exported_gas"].as_f64().unwrap_or(f64::NAN),
    })
}

fn row(name: &str, winners: &[&Measured]) -> Vec<String> {
    let standalone: Vec<&Measured> = winners.iter().copied().filter(|winner| winner.standalone).collect();
    // The geometric mean, if every one has the figure.
    let mean = |places: usize, figure: fn(&Measured) -> Option<f64>| {
        let sum: Option<f64> = standalone.iter().map(|winner| figure(winner).map(f64::ln)).sum();
        let mean = sum.filter(|_| !standalone.is_empty()).map(|sum| (sum / standalone.len() as f64).exp());
        mean.map_or_else(String::new, |mean| format!("{mean:.places$}"))
    };
    vec![
        name.to_owned(),
        format!("{} of {}", standalone.len(), winners.len()),
        mean(0, |winner| Some(winner.interpreted)),
        mean(0, |winner| Some(winner.exported)),
        mean(3, |winner| Some(winner.exported / winner.interpreted)),
    ]
}

/// A header, a row for each problem, and one for all. `winners` has a folder `PROBLEM-SEED` for
/// each run; one without `best.push`, or whose `result.json` says that it is unsolved, is left out.
///
/// # Errors
/// When an export fails its check, or solc is missing.
pub(crate) fn rows(winners: &Path) -> Result<Vec<Vec<String>>, String> {
    let entries = std::fs::read_dir(winners).map_err(|cause| format!("{}: {cause}", winners.display()))?;
    let is_winner = |folder: &PathBuf| {
        let result = std::fs::read(folder.join("result.json")).unwrap_or_default();
        folder.join("best.push").exists()
            && serde_json::from_slice::<Value>(&result).unwrap_or_default()["solved"] != false
    };
    let mut problems: BTreeMap<String, Vec<Measured>> = BTreeMap::new();
    for folder in entries.flatten().map(|entry| entry.path()).filter(is_winner) {
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        let problem = name.rsplit_once('-').map_or(&*name, |(problem, _)| problem);
        problems.entry(problem.to_owned()).or_default().push(measure(&folder)?);
    }
    let header = ["Problem", "Standalone", "Interpreted", "Exported", "Share"];
    let mut rows = vec![header.map(str::to_owned).to_vec()];
    rows.extend(problems.iter().map(|(problem, winners)| row(problem, &winners.iter().collect::<Vec<_>>())));
    rows.push(row("all", &problems.values().flatten().collect::<Vec<_>>()));
    Ok(rows)
}
