//! What every job shares: the proof of its bytecode, the engine's name, and the export of its folder.

use std::process::Command;

use serde_json::json;

use super::common::{Done, Sandbox};

#[test]
fn each_job_proves_its_bytecode_names_its_engine_and_exports_its_folder_to_javascript() {
    let jobs = [
        ("evolve fee.csv --seed 1 --generations 3 --function f", "exact", "f(50_000n) === 150n"),
        (
            "optimize $ROOT/benches/optimize/Rules.sol:jumpRate --domain used=0..1e18",
            "rewriting",
            "jumpRate(10n ** 18n) === 278n * 10n ** 15n",
        ),
        (
            "approximate 'exp(x)' --domain x=0..1 --tolerance 1e-4 --function f",
            "curves",
            "f(10n ** 18n) / 10n ** 15n === 2718n",
        ),
    ];
    let rows: Vec<String> = (1..40_u64).map(|n| format!("{},{}", n * n * 7919, n * n * 7919 * 3 / 1000)).collect();
    for (line, engine, claim) in jobs {
        let sandbox = Sandbox::new();
        sandbox.write("fee.csv", format!("amount,fee\n{}", rows.join("\n")));
        let run = |line: &str| Done::from(sandbox.command(line).env_remove("EVOLVM_SOLC").output().unwrap());
        let result = run(&format!("{line} --out run --json")).json();
        assert_eq!((&result["compiled"], &result["best"]["found_by"]), (&json!("proved"), &json!(engine)), "{line}");
        assert_eq!(run("export run --json").json()["compiled"], "proved", "{line}");

        run("export run --to js --out f.mjs").ok();
        let script = format!("import('./f.mjs').then((module) => process.exit(module.{claim} ? 0 : 1))");
        assert!(
            Command::new("node").args(["-e", &script]).current_dir(sandbox.path("")).status().unwrap().success(),
            "{line}"
        );
    }
}

#[test]
fn bytecode_with_a_loop_is_only_tested() {
    let sandbox = Sandbox::new();
    sandbox.write("p.push", "( 0 EXEC.DO*RANGE ( INTEGER.DUP INTEGER.* INTEGER.+ ) )");
    let report = sandbox.run("export p.push --inputs n --domain n=0..100 --checks 100 --json").json();
    assert_eq!((&report["checked"], &report["compiled"]), (&json!(true), &json!("tested")));
    assert!(report["compiled_reason"].as_str().unwrap().contains("loop"), "{report}");
}
