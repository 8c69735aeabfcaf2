//! A command replaces only what was written for the same run or program, and only once the new files are safe.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::common::Sandbox;

const EVOLVE: &str = "evolve double.csv --seed 1 --polish 0 --population 20";
const WORLD: &str = "world $ROOT/examples/gene/left.gene --ticks 5 --backend native";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("double.csv", "x,y\n1,2\n2,4\n5,10\n-3,-6\n");
    sandbox
}

/// Every file below a folder.
pub(crate) fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(contents(&path));
        } else {
            found.insert(path.clone(), std::fs::read(path).unwrap());
        }
    }
    found
}

#[test]
fn a_users_file_with_the_name_of_a_result_is_refused_before_the_work() {
    let overwrite = format!("{EVOLVE} --overwrite");
    for (command, names) in [
        (EVOLVE, &["report.html", "result.json", "checkpoint.json", "best.push"][..]),
        (&overwrite, &["report.html", "result.json", "checkpoint.json", "best.push"]),
        (WORLD, &["report.html", "world.json", "survivors/1.gene"]),
    ] {
        for name in names {
            let sandbox = sandbox();
            let before = contents(&sandbox.write(name, r#"{"mine": 1}"#).path(""));
            sandbox.run(&format!("{command} --out .")).fails(2, &[name, "is not from this run"]);
            assert_eq!(contents(&sandbox.path("")), before);
        }
    }
}

#[test]
fn an_edited_file_stops_a_resume_and_outlives_an_overwrite() {
    for (name, edit) in [("run/best.push", "# Reviewed.\n"), ("run/report.html", "<p>Reviewed.</p>")] {
        let sandbox = sandbox();
        sandbox.run(&format!("{EVOLVE} --out run")).ok();
        let edited = sandbox.read(name) + edit;
        sandbox.write(name, &edited).run("evolve --resume --out run").fails(2, &[name, "has been edited"]);
        assert_eq!(sandbox.read(name), edited);
        sandbox.run(&format!("{EVOLVE} --out run --overwrite")).ok();
        assert_eq!(sandbox.read(&format!("{name}.bak")), edited);
        sandbox.run("evolve --resume --out run").ok();
    }
}

#[test]
fn a_page_is_rebuilt_only_over_a_page() {
    let sandbox = sandbox();
    sandbox.run(&format!("{EVOLVE} --out run")).ok();
    sandbox.write("run/report.html", "mine").run("report run").fails(2, &["report.html", "move it"]);
    assert_eq!(sandbox.read("run/report.html"), "mine");
}

#[test]
fn an_overwrite_spares_the_export_of_another_program() {
    let sandbox = sandbox();
    sandbox.run(&format!("{EVOLVE} --out run")).ok();
    let other = sandbox.read("run/export/src/EvolvedY.sol");
    sandbox.write("run/export/src/Kept.sol", &other).run(&format!("{EVOLVE} --target x --out run --overwrite")).ok();
    assert_eq!(sandbox.read("run/export/src/Kept.sol"), other);
    assert!(!sandbox.path("run/export/src/EvolvedY.sol").exists());
    assert!(!sandbox.path("run/checkpoint.new.json").exists());
    assert!(sandbox.read("run/checkpoint.json").contains(r#""--target","x""#));
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_run_that_was_to_be_overwritten() {
    let sandbox = sandbox();
    sandbox.run(&format!("{EVOLVE} --out run")).ok();
    let before = contents(&sandbox.path("run"));
    // In blocks of 512 bytes: too few for a checkpoint, and then only for the page.
    for blocks in [1, 300] {
        let limited = format!(
            "trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {EVOLVE} --target x --no-solc --out run --overwrite"
        );
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &limited, env!("CARGO_BIN_EXE_evolvm")]).current_dir(sandbox.path(""));
        crate::common::Done::from(shell.output().unwrap()).fails(1, &["cannot write"]);
        let mut after = contents(&sandbox.path("run"));
        assert_eq!(after.remove(&sandbox.path("run/checkpoint.new.json")).is_some(), blocks > 1);
        assert!(after == before);
    }
    assert!(sandbox.run("evolve --resume --out run --json").json()["command"].to_string().contains("--target x"));
    assert!(!sandbox.path("run/checkpoint.new.json").exists());
}

#[cfg(unix)]
#[test]
fn a_rewritten_file_keeps_its_mode() {
    use std::os::unix::fs::PermissionsExt;

    let sandbox = sandbox();
    sandbox.run(&format!("{EVOLVE} --out run")).ok();
    let paths: Vec<PathBuf> = contents(&sandbox.path("run")).into_keys().collect();
    for path in &paths {
        std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o640)).unwrap();
    }
    for flag in ["--resume", "--overwrite"] {
        sandbox.run(&format!("{EVOLVE} --out run {flag}")).ok();
        for path in &paths {
            assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640, "{flag} {}", path.display());
        }
    }
}

#[test]
fn a_world_replaces_only_itself() {
    let sandbox = sandbox();
    sandbox.run(&format!("{EVOLVE} --out run")).ok();
    sandbox.run(&format!("{WORLD} --out run")).fails(2, &["already holds a run", "--overwrite"]);
    for _ in 0..2 {
        sandbox.run(&format!("{WORLD} --out world --events log")).ok();
    }
    sandbox.run(&format!("{WORLD} --out world --seed 2")).fails(2, &["already holds a run", "--overwrite"]);
    sandbox.run(&format!("{EVOLVE} --out world")).fails(2, &["already holds a run"]);

    let log = sandbox.read("log");
    assert!(!sandbox.path("log.bak").exists());
    sandbox.run("world $ROOT/examples/gene/right.gene --ticks 5 --backend native --events log").ok();
    assert_eq!(sandbox.read("log.bak"), log);
    sandbox.run(&format!("{WORLD} --events double.csv")).fails(2, &["double.csv", "no log of events"]);
}

#[test]
fn an_export_replaces_only_that_of_its_own_program() {
    for (file, target) in [("Fee.sol", "solidity"), ("fee.mjs", "js")] {
        let sandbox = sandbox();
        sandbox.write("sum.push", "( INTEGER.+ )").write("product.push", "( INTEGER.* )");
        let export = |rest: &str| -> crate::common::Done {
            let mut command = sandbox.command(&format!("export --to {target} --out {file} {rest}"));
            command.env("EVOLVM_SOLC", sandbox.path("no-solc")).output().unwrap().into()
        };
        export("sum.push").ok();
        export("sum.push --function total").ok();
        let sum = sandbox.read(file);
        export("product.push").fails(2, &[file, "the export of another program", "--force"]);
        assert_eq!(sandbox.read(file), sum);
        export("product.push --force").ok();
        assert_ne!(sandbox.read(file), sum);
    }
}
