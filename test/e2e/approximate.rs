//! `evolvm approximate`, from the formula to the files.

use std::process::Command;

use serde_json::json;

use crate::common::{Done, Sandbox, root};

/// Runs forge in the export of the run folder. It must succeed.
fn forge(sandbox: &Sandbox, arguments: &[&str]) -> String {
    let config = format!("[profile.default]\nsolc = {}\noffline = true\n", json!(root("script/solc")));
    sandbox.write("run/export/foundry.toml", config);
    let mut forge = Command::new(root("script/forge"));
    Done::from(forge.current_dir(sandbox.path("run/export")).args(arguments).output().unwrap()).ok()
}

#[test]
fn a_run_folder_has_a_library_a_test_and_a_program_that_agree() {
    let sandbox = Sandbox::new();
    let line = "approximate '1 / (1 + exp(-x))' --domain x=-20..20 --tolerance 1e-6 --exact x=0 --generations 1";
    let result = sandbox.run(&format!("{line} --name Sigmoid --function sigmoid --out run --json")).json();
    let best = &result["best"];
    assert_eq!(
        (&result["proof"], &result["solved"], &result["checked"]),
        (&json!("proved"), &json!(true), &json!(true))
    );
    assert!(
        best["train_error"].as_f64() <= result["error_bound"].as_f64() && result["error_bound"].as_f64() <= Some(1e-6)
    );
    assert!(best["deployed_gas_measured"] == true && best["deployed_gas"].as_u64() < Some(300), "{best}");
    assert!(result["front"].as_array().unwrap().iter().all(|entry| entry["bytes"].as_u64() < Some(8000)));
    assert_eq!(result["source"], sandbox.read("run/export/src/Sigmoid.sol"));
    assert!(
        result["source"].as_str().unwrap().contains("function sigmoid(int256 x) internal pure returns (uint256 y)")
    );

    let at =
        |input: &str| sandbox.run(&format!("run run/best.push --input {input} --json")).json()["outputs"][0].take();
    assert_eq!(at("0"), "0.5");
    assert!((at("-2.5").as_str().unwrap().parse::<f64>().unwrap() - 1.0 / (1.0 + 2.5_f64.exp())).abs() < 1e-6);

    assert!(forge(&sandbox, &["test"]).contains("[PASS] test_sigmoid_followsTheFormula"));
    sandbox.run(&format!("{line} --out run")).fails(2, &["already holds a run"]);
}

#[test]
fn one_seed_gives_one_result_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    let line =
        "approximate 'atan(x)' --domain x=0..9 --metric max --tolerance 1e-5 --generations 5 --seed 3 --no-solc --json";
    let [one, two] = [1, 2].map(|threads| sandbox.run(&format!("{line} --threads {threads}")).json());
    assert_eq!(one["front"], two["front"]);
    assert_eq!(one["best"]["deployed_gas_measured"], false);
}

#[test]
fn falling_short_prints_the_best_bound_and_fails() {
    let done =
        Sandbox::new().run("approximate 'erf(x) + x / 9' --domain x=0..6 --tolerance 1e-15 --max-bytes 800 --no-solc");
    assert!(
        done.stdout.starts_with("Short of the tolerance") && done.stdout.contains("proved for every input"),
        "{done:#?}"
    );
    done.fails(1, &["no design reached 1e-15 in 800 bytes; the best bound is "]);
}

#[test]
fn bad_input_exits_with_2() {
    let sandbox = Sandbox::new();
    sandbox.run("approximate '-x * / 2' --domain x=0..1").fails(2, &["column 6", "  -x * / 2\n       ^"]);
    sandbox.run("approximate '1 / x' --domain x=-1..1 --out run").fails(2, &["no value at x = 0"]);
    assert!(!sandbox.path("run").exists());
}

/// Runs the forge test of a run folder, and gives the results of its JavaScript at some inputs.
fn results(sandbox: &Sandbox, calls: &[&str]) -> Vec<String> {
    forge(sandbox, &["test"]);
    forge(sandbox, &["fmt", "--check"]);
    let prints = calls
        .iter()
        .map(|call| format!("try {{ console.log(`${{curve({call})}}`) }} catch {{ console.log('reverts') }}"));
    sandbox.write("curve.mjs", sandbox.run("export run --to js").ok() + &prints.collect::<Vec<_>>().join("\n"));
    let done = Done::from(Command::new("node").arg(sandbox.path("curve.mjs")).output().unwrap());
    done.ok().lines().map(str::to_owned).collect()
}

#[test]
fn rays_have_their_last_digits_and_a_clamp_serves_any_input() {
    let sandbox = Sandbox::new();
    let units = "--unit x=1e-27 --unit result=1e-27 --type result=uint96";
    let line =
        format!("approximate 'exp(x)' --domain x=0..2 {units} --tolerance 1e-24 --outside clamp --generations 0");
    sandbox.run(&format!("{line} --out run")).ok();
    let source = sandbox.read("run/export/src/Curve.sol");
    assert!(source.contains("returns (uint96 y)") && source.contains("1e-27"), "{source}");
    let found = results(&sandbox, &["10n ** 27n", "2n * 10n ** 27n", "2n ** 255n + 1n"]);
    assert!(found[0].parse::<u128>().unwrap().abs_diff(2_718_281_828_459_045_235_360_287_471) <= 1000);
    assert_eq!(found[1], found[2]);
}

#[test]
fn a_formula_from_a_file_has_named_stages_a_condition_and_an_exact_face() {
    let sandbox = Sandbox::new();
    sandbox.write("debt.txt", "\u{feff}# What is owed\r\ngrowth = exp(rate * years)\r\n(debt - paid) * growth\r\n");
    let domain = "--domain debt=0..1e6 --domain paid=0..1e6 --domain rate=0..0.3 --domain years=0..10 --unit years=1";
    let promises = "--type years=uint8 --where 'paid <= debt' --exact years=0 --tolerance 1e-6";
    sandbox.run(&format!("approximate --file debt.txt {domain} {promises} --generations 0 --out run")).ok();
    assert!(sandbox.read("run/export/src/Curve.sol").contains("// growth = exp(rate * years)"));
    let found = results(&sandbox, &["7n, 2n, 10n ** 17n, 0n", "10n ** 18n, 0n, 10n ** 17n, 10n", "1n, 2n, 0n, 1n"]);
    assert_eq!([&found[0], &found[2]], ["5", "reverts"]);
    assert!((found[1].parse::<f64>().unwrap() / 1e18 - std::f64::consts::E).abs() < 1e-6);
}
