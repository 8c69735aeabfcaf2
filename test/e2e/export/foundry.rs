//! Exports in a fresh Foundry project.

use serde_json::{Value, json};

use super::{forge, without_solc};
use crate::common::{Sandbox, root};

const HOSTILE: [&str; 6] = ["price (USD)", "int", "größe", "*/ x", "@param\n\u{202e}", "SPDX-License-Identifier: MIT"];

/// Writes one export of each form into the project `.`.
fn export_all(sandbox: &Sandbox) {
    let columns = |names: &[&str]| json!({"columns": names.iter().map(|name| json!({"name": name, "type": "decimal"})).collect::<Vec<_>>()});
    let header = format!("#! inputs {}\n#! outputs {}\n", columns(&HOSTILE), columns(&["return */"]));
    sandbox.write("names.push", header + "( FLOAT.* FLOAT.SIN FLOAT./ FLOAT.LOG FLOAT.+ FLOAT.EXP )");
    sandbox.write("gcd.push", "( TRUE EXEC.Y ( EXEC.IF ( INTEGER.DUP INTEGER.ROT INTEGER.SWAP INTEGER.% INTEGER.DUP BOOLEAN.FROMINTEGER ) EXEC.POP ) INTEGER.POP )");
    sandbox.write("square.push", "( FLOAT.DUP FLOAT.* )");
    sandbox.write("missing.push", "( 5 INTEGER.> EXEC.IF 1 TRUE )");
    sandbox.write("wide.push", "( INTEGER.YANK INTEGER.+ INTEGER.DUP 3 INTEGER.< )");
    sandbox.write("wrapped.push", "( CODE.SIZE INTEGER.+ )");
    sandbox
        .write("root.push", "( INTEGER.ROT INTEGER.ROT INTEGER.* INTEGER.SQRT 7 INTEGER./ INTEGER.* 9 INTEGER.MAX )");
    let column = |name: &str, kind: &str, list: bool| json!({"name": name, "type": kind, "list": list});
    let [text, words, flags] = [("packed", "string", false), ("words", "string", true), ("flags", "boolean", true)]
        .map(|(name, kind, list)| column(name, kind, list));
    let seq = |inputs: &[&Value], outputs: &[Value], samples: Value| {
        let [inputs, outputs] =
            [json!(inputs), json!(outputs)].map(|columns| json!({"columns": columns, "shape": "mixed"}));
        format!("#! language \"push3-seq\"\n#! inputs {inputs}\n#! outputs {outputs}\n#! samples {samples}\n")
    };
    let samples = json!([
        [["\"); revert(); // é\n*/"], ["x"]],
        [["it's \"so\" \\"], ["x"]],
        [[""], [""]],
        [["long ".repeat(30)], [""]]
    ]);
    sandbox.write(
        "text.push",
        seq(&[&text], &[column("rest", "string", false)], samples) + "STRING.REST \"*/ @x\" STRING.CONCAT",
    );
    let (numbers, first) = (column("xs", "decimal", true), column("first", "boolean", false));
    let outputs = [column("a", "string", true), column("b", "boolean", true), column("c", "decimal", true), first];
    sandbox.write(
        "lists.push",
        seq(&[&text, &words, &flags, &numbers], &outputs, json!([]))
            + "VECTOR_STRING.CONJ VECTOR_BOOLEAN.DUP VECTOR_BOOLEAN.FIRST",
    );
    sandbox.write("flag.csv", "on,x,y\ntrue,1,2\ntrue,5,6\n").write("flag.push", "( 1 INTEGER.+ )");
    sandbox
        .write("sums.jsonl", "{\"xs\": [1, -2], \"y\": -1}\n{\"xs\": [4, 5], \"y\": 9}\n")
        .write("sum.push", "( INTEGER.+ )");
    for (index, flags) in [
        "names.push",
        "gcd.push --inputs a,b --outputs r",
        // The helpers have a variable of this name.
        "square.push --inputs x:decimal --outputs product:decimal",
        "missing.push --inputs x --outputs y",
        "wide.push --inputs a,b,c,d,e,f,g,h,i:boolean,j --outputs p,q,r,s,t:boolean",
        "wrapped.push --inputs x",
        "$ROOT/examples/squares.toten --steps 30",
        "$ROOT/examples/fibonacci.gasm",
        "$ROOT/examples/odd-even.evolu",
        "root.push --inputs liquidityOfTheFirstToken,liquidityOfTheSecondToken,fee --outputs sharesToMint \
         --domain liquidityOfTheFirstToken=1000..123456789012345678901234567 --domain fee=-5..77 \
         --domain liquidityOfTheSecondToken=1e6..1e27",
        "text.push",
        "lists.push",
        "flag.push --data flag.csv",
        "sum.push --data sums.jsonl",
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
    let source = sandbox.read("src/Export0.sol").split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(
        ["priceUsd", "int_", "grosse"].iter().all(|name| source.contains(&format!("int256 {name},")))
            && !source.contains("disable"),
        "{source}"
    );
    assert!(sandbox.read("test/Export3.t.sol").contains("MissingOutput.selector"));

    let forge = |line: &str| forge(&sandbox.path(""), line);
    for line in ["test --deny warnings", "test --deny warnings --via-ir"] {
        let done = forge(line);
        assert!(!done.stderr.to_lowercase().contains("warning"), "{done:#?}");
        assert!(done.ok().contains("Ran 14 test suites"));
    }
    forge("lint --deny notes").ok();
    forge("fmt --check").ok();
}

#[test]
fn a_project_decides_the_folders_the_evm_and_the_optimiser() {
    let sandbox = Sandbox::new();
    let settings = "[profile.default]\nsrc = 'contracts/core'\ntest = 'checks'\nevm_version = 'cancun'\noffline = true";
    sandbox.write("project/foundry.toml", format!("{settings}\nsolc = {}\n", json!(root("script/solc"))));
    sandbox.write("p.push", "( INTEGER.SQRT )");
    let export = |flags: &str| sandbox.run(&format!("export p.push --inputs x --name Root --checks 50 --json {flags}"));
    let (theirs, ours) = (export("--out project").json(), export("--evm-version osaka").json());
    assert!(theirs["deployed_gas"].as_u64() > ours["deployed_gas"].as_u64());
    assert!(ours["source"].as_str().unwrap().contains("clz("));
    assert!(!export("").json()["source"].as_str().unwrap().contains("clz("));
    assert!(sandbox.read("project/contracts/core/Root.sol").contains("(cancun, no via-IR, no optimiser)"));
    forge(&sandbox.path("project"), "test").ok();

    sandbox.write("project/foundry.toml", "[profile.default]\nsolc = '0.8.19'\n");
    without_solc(&sandbox, "export p.push --name Root --out project").ok();
    assert!(sandbox.read("project/contracts/Root.sol").contains("pragma solidity ^0.8.19;"));
    for (setting, cause) in
        [("solc = '0.7.6'", "solc 0.7.6"), ("via_ir = 1", "via_ir"), ("evm_version = 'homestead'", "no EVM")]
    {
        sandbox.write("project/foundry.toml", format!("[profile.default]\n{setting}\n"));
        export("--out project").fails(2, &["foundry.toml", cause]);
    }
}
