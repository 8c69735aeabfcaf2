//! Exports in a fresh Foundry project.

use std::process::Command;

use serde_json::json;

use super::without_solc;
use crate::common::{Done, Sandbox, root};

const HOSTILE: [&str; 6] = ["price (USD)", "int", "größe", "*/ x", "@param\n\u{202e}", "SPDX-License-Identifier: MIT"];

/// Writes one export of each form into the project `.`.
fn export_all(sandbox: &Sandbox) {
    let columns = |names: &[&str]| json!({"columns": names.iter().map(|name| json!({"name": name, "type": "decimal"})).collect::<Vec<_>>()});
    let header = format!("#! inputs {}\n#! outputs {}\n", columns(&HOSTILE), columns(&["return */"]));
    sandbox.write("names.push", header + "( FLOAT.* FLOAT.SIN FLOAT./ FLOAT.LOG FLOAT.+ FLOAT.EXP )");
    sandbox.write("gcd.push", "( TRUE EXEC.Y ( EXEC.IF ( INTEGER.DUP INTEGER.ROT INTEGER.SWAP INTEGER.% INTEGER.DUP BOOLEAN.FROMINTEGER ) EXEC.POP ) INTEGER.POP )");
    sandbox.write("missing.push", "( 5 INTEGER.> EXEC.IF 1 TRUE )");
    sandbox.write("wide.push", "( INTEGER.YANK INTEGER.+ INTEGER.DUP 3 INTEGER.< )");
    sandbox.write("wrapped.push", "( CODE.SIZE INTEGER.+ )");
    for (index, flags) in [
        "names.push",
        "gcd.push --inputs a,b --outputs gcd",
        "missing.push --inputs x --outputs y",
        "wide.push --inputs a,b,c,d,e,f,g,h,i:boolean,j --outputs p,q,r,s,t:boolean",
        "wrapped.push --inputs x",
        "$ROOT/examples/squares.toten --steps 30",
        "$ROOT/examples/fibonacci.gasm",
        "$ROOT/examples/odd-even.evolu",
    ]
    .iter()
    .enumerate()
    {
        without_solc(sandbox, &format!("export {flags} --name Export{index} --out .")).ok();
    }
}

#[test]
fn exports_and_their_tests_pass_without_warnings_in_both_pipelines() {
    let sandbox = Sandbox::new();
    sandbox
        .write("foundry.toml", format!("[profile.default]\nsolc = {}\noffline = true\n", json!(root("script/solc"))));
    export_all(&sandbox);
    let source = sandbox.read("src/Export0.sol");
    assert!(source.contains("int256 priceUsd, int256 int_, int256 grosse, int256 x,"), "{source}");
    assert!(sandbox.read("test/Export2.t.sol").contains("MissingOutput.selector"));

    let forge = |line: &str| -> Done {
        Command::new(root("script/forge")).current_dir(sandbox.path("")).args(line.split(' ')).output().unwrap().into()
    };
    for line in ["test --deny warnings", "test --deny warnings --via-ir"] {
        let done = forge(line);
        assert!(!done.stderr.to_lowercase().contains("warning"), "{done:#?}");
        assert!(done.ok().contains("8 tests passed"));
    }
    forge("lint --deny notes").ok();
}
