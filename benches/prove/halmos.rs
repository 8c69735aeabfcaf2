//! The same question for Halmos: a symbolic test that calls both releases, and compares what comes back.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use super::{SECONDS, variables};
use crate::protocols::{Pair, output_of};
use crate::root;

const PACKAGE: &str = "halmos==0.3.3";
/// Python and forge take less than this to start. It is added to the time.
const START_SECONDS: u64 = 5;

/// Its programs, installed below `target/`.
fn programs() -> PathBuf {
    let environment = Path::new(env!("CARGO_TARGET_TMPDIR")).join("halmos");
    if !environment.join("bin/halmos").exists() {
        output_of(Command::new("python3").args(["-m", "venv"]).arg(&environment));
        output_of(Command::new(environment.join("bin/pip")).args(["install", "--quiet", PACKAGE]));
    }
    environment.join("bin")
}

fn write_project(pair: &Pair, project: &Path) {
    let [earlier, later] = pair.files().map(|file| file.display().to_string());
    let (library, (parameters, arguments)) = (pair.library(), variables(&pair.parameters, "a"));
    let [first, second] = ["Earlier", "Later"].map(|library| pair.wrapper("external pure", library, ""));
    let test = format!(
        "pragma solidity ^0.8.0;
import {{{library} as Earlier}} from '{earlier}';
import {{{library} as Later}} from '{later}';
contract First {{ {first} }}
contract Second {{ {second} }}
contract Same {{
    address first = address(new First());
    address second = address(new Second());
    function check_same({parameters}) external view {{
        bytes memory call = abi.encodeWithSelector(First.f.selector, {arguments});
        (bool ok, bytes memory ours) = first.staticcall(call);
        (bool alsoOk, bytes memory theirs) = second.staticcall(call);
        assert(ok == alsoOk && ours.length == theirs.length);
        for (uint256 at; at < ours.length; at += 32) {{
            uint256 difference;
            assembly {{ difference := xor(mload(add(add(ours, 32), at)), mload(add(add(theirs, 32), at))) }}
            assert(difference >> 8 * (at + 32 > ours.length ? at + 32 - ours.length : 0) == 0);
        }}
    }}
}}"
    );
    let settings = format!(
        "[profile.default]\nsolc = {:?}\nallow_paths = ['..']\nevm_version = 'cancun'\nvia_ir = true\n\
         optimizer = true\noptimizer_runs = 1000000\nast = true\nextra_output = ['storageLayout', 'metadata']\n",
        root("script/solc").display().to_string()
    );
    std::fs::create_dir_all(project.join("test")).expect("a folder");
    std::fs::write(project.join("test/Same.t.sol"), test).expect("the test is written");
    std::fs::write(project.join("foundry.toml"), settings).expect("the settings are written");
}

/// Its verdict in our words, and its seconds.
pub(super) fn check(pair: &Pair, project: &Path) -> (&'static str, f64) {
    write_project(pair, project);
    let inherited = std::env::var_os("PATH").unwrap_or_default();
    let folders = [programs(), root("script")].into_iter().chain(std::env::split_paths(&inherited));
    let path = std::env::join_paths(folders).expect("plain folders");
    output_of(Command::new(root("script/forge")).arg("build").current_dir(project));

    let started = Instant::now();
    let mut halmos = Command::new("timeout");
    // It can hang on a polite signal.
    halmos.args([
        "--kill-after=1",
        &(SECONDS + START_SECONDS).to_string(),
        "halmos",
        "--solver-timeout-assertion",
        "0",
    ]);
    let output = halmos.env("PATH", path).current_dir(project).output().expect("Halmos starts");
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let verdict = match text {
        _ if text.contains("[PASS]") => "proved",
        _ if text.contains("Counterexample:") => "differs",
        _ if text.contains("potentially invalid") => "a counterexample that it doubts",
        _ => {
            assert!(text.contains("Running 1 tests") || output.status.code() == Some(124), "{text}");
            "undecided"
        }
    };
    (verdict, started.elapsed().as_secs_f64())
}
