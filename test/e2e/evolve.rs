//! `evolve`: results, reproducibility and long runs. Budgets are in generations, never in time.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::{Done, Sandbox};

fn table(header: &str, rows: impl Iterator<Item = String>) -> String {
    [header.to_owned()].into_iter().chain(rows).collect::<Vec<_>>().join("\n")
}

/// A table that no small program fits.
fn noise() -> String {
    table("a,b,y", (0..60_i64).map(|i| format!("{i},{}.5,{}.25", i * i % 17, i * 3 + i * i * i % 23)))
}

/// What must not depend on threads, time or interruptions.
fn essence(result: &Value) -> Value {
    json!([result["front"], result["best"], result["evaluations"], result["generations"]])
}

#[test]
fn a_polynomial_is_recovered_and_its_files_run_anywhere() {
    let sandbox = Sandbox::new();
    let rows = |xs: std::ops::RangeInclusive<i64>| table("x,y", xs.map(|x| format!("{x},{}", 3 * x * x + x + 3)));
    sandbox.write("train.csv", rows(-10..=10)).write("test.csv", rows(500..=520));
    let result =
        sandbox.run("evolve train.csv --test test.csv --seed 1 --generations 600 --polish 20 --out run --json").json();
    assert_eq!((&result["solved"], &result["best"]["test_error"]), (&json!(true), &json!(0.0)));
    assert_eq!(sandbox.run("run run/best.push --input 1000 --json").json()["outputs"], json!(["3001003"]));

    let front = result["front"].as_array().unwrap();
    assert!(front.is_sorted_by(
        |a, b| a["gas"].as_u64() < b["gas"].as_u64() && a["train_error"].as_f64() > b["train_error"].as_f64()
    ));
    for entry in front {
        let score = sandbox.pipe(entry["hex"].as_str().unwrap(), "score - train.csv --json").json();
        assert_eq!(score["gas"], entry["gas"]);
        assert!((score["total_error"].as_f64().unwrap() - entry["train_error"].as_f64().unwrap()).abs() < 1e-9);
    }
    assert_eq!(serde_json::from_str::<Value>(&sandbox.read("run/result.json")).unwrap()["format"], 1);
    assert!(sandbox.read("run/report.html").contains("<html") && sandbox.path("run/export/src").is_dir());
}

#[test]
fn the_examples_are_fitted() {
    let sandbox = Sandbox::new();
    let smallest = sandbox.run("evolve --problem smallest --seed 1 --polish 20 --json").json();
    assert_eq!(smallest["best"]["program"], "( INTEGER.MIN INTEGER.MIN INTEGER.MIN )");
    let planets = sandbox.run("evolve $ROOT/examples/planets.csv --seed 1 --generations 30 --json").json();
    assert!(planets["best"]["train_r2"].as_f64().unwrap() > 0.999_99);
    let rates =
        sandbox.run("evolve $ROOT/examples/lending-rate.csv --seed 1 --generations 1000 --polish 0 --json").json();
    assert_eq!(rates["solved"], true);
}

#[test]
fn a_law_in_whole_numbers_is_found_with_its_large_constants() {
    let sandbox = Sandbox::new();
    let amounts = (1..50_i128).map(|i| i.pow(7) * 7919 + i);
    sandbox.write("fee.csv", table("amount,net", amounts.map(|amount| format!("{amount},{}", amount * 997 / 1000))));
    let result = sandbox.run("evolve fee.csv --seed 1 --generations 100 --polish 10 --json").json();
    assert_eq!(result["best"]["formula"], "997 * amount / 1000");
}

#[test]
fn one_seed_gives_one_result_on_any_number_of_threads() {
    let sandbox = Sandbox::new();
    sandbox.write("noise.csv", noise());
    for source in ["noise.csv --generations 12", "--problem gcd --evaluations 300k"] {
        let run = |flags: &str| essence(&sandbox.run(&format!("evolve {source} {flags} --json")).json());
        let one = run("--seed 3 --threads 1");
        assert_eq!(one, run("--seed 3 --threads 5"));
        assert_ne!(one, run("--seed 4 --threads 1"));
    }
}

#[test]
fn the_budget_in_evaluations_is_kept() {
    let result = Sandbox::new().run("evolve --problem collatz-numbers --seed 1 --evaluations 400k --json").json();
    assert!((200_000..=400_000).contains(&result["evaluations"].as_u64().unwrap()), "{}", result["evaluations"]);
}

#[test]
fn test_cases_do_not_steer_the_search() {
    let sandbox = Sandbox::new();
    sandbox.write("train.csv", "x,y\n1,2\n2,4\n3,6\n").write("fair.csv", "x,y\n4,8\n").write("foul.csv", "x,y\n4,9\n");
    let run =
        |test: &str| sandbox.run(&format!("evolve train.csv --test {test} --seed 1 --generations 9 --json")).json();
    let (fair, foul) = (run("fair.csv"), run("foul.csv"));
    assert_eq!((&fair["best"]["hex"], &fair["evaluations"]), (&foul["best"]["hex"], &foul["evaluations"]));
    assert_eq!((&fair["solved"], &foul["solved"]), (&json!(true), &json!(false)));
}

#[test]
fn the_evm_backend_searches_too() {
    let line = "evolve --problem smallest --backend evm --population 200 --seed 1 --generations 60 --polish 0 --json";
    assert_eq!(Sandbox::new().run(line).json()["solved"], true);
}

#[test]
fn the_gas_cap_is_hard() {
    let sandbox = Sandbox::new();
    let result = sandbox.run("evolve --problem polynomial --max-gas 2600 --seed 1 --generations 30 --json").json();
    assert!(result["front"].as_array().unwrap().iter().all(|entry| entry["gas"].as_u64().unwrap() <= 2600));
    assert_eq!(result["solved"], false);
    sandbox.run("evolve --problem polynomial --max-gas 100").fails(2, &["even an empty one"]);
}

#[test]
fn a_sequence_is_continued_as_a_function_of_n() {
    let result = Sandbox::new().run("evolve --sequence 1,4,9,16,25 --seed 1 --generations 50 --json").json();
    assert_eq!(result["continues"].as_array().unwrap()[..2], [json!("36"), json!("49")]);
}

#[test]
fn text_targets_are_classes() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "ages.csv",
        table("age,group", (0..40).map(|age| format!("{age},{}", if age < 18 { "minor" } else { "adult" }))),
    );
    assert_eq!(
        sandbox.run("evolve ages.csv --seed 1 --generations 100 --polish 10 --out run --json").json()["solved"],
        true
    );
    assert_eq!(sandbox.run("run run/best.push --input 17 --json").json()["outputs"], json!(["minor"]));
}

#[cfg(unix)]
#[test]
fn a_resumed_run_ends_as_an_unbroken_one() {
    let sandbox = Sandbox::new();
    sandbox.write("noise.csv", noise());
    let start = "evolve noise.csv --seed 2 --population 200 --json";
    for signal in ["INT", "KILL"] {
        let mut command = sandbox.command(&format!("{start} --generations 1M --out {signal} --checkpoint-every 0s"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut progress = BufReader::new(child.stderr.take().unwrap()).lines();
        progress.find(|line| line.as_ref().unwrap().starts_with("Searching")).unwrap().unwrap();
        let generation = || {
            let checkpoint: Value = serde_json::from_str(&sandbox.read(&format!("{signal}/checkpoint.json"))).unwrap();
            checkpoint["search"]["state"]["generation"].as_u64().unwrap()
        };
        while generation() < 3 {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &format!("kill -s {signal} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        let done = Done::from(child.wait_with_output().unwrap());
        if signal == "INT" {
            assert_eq!(
                (done.code, &serde_json::from_str::<Value>(&done.stdout).unwrap()["interrupted"]),
                (Some(130), &json!(true))
            );
            assert!(sandbox.path("INT/best.push").exists());
        }
        let end = generation() + 5;
        let resumed = sandbox.run(&format!("evolve --resume --out {signal} --generations {end} --json")).json();
        assert_eq!(
            essence(&resumed),
            essence(&sandbox.run(&format!("{start} --generations {end}")).json()),
            "{signal}"
        );
    }
}

#[test]
fn a_resumed_run_keeps_the_first_flags_and_an_overwritten_one_leaves_no_export() {
    let sandbox = Sandbox::new();
    sandbox
        .write("noise.csv", noise())
        .run("evolve noise.csv --target a --population 50 --generations 2 --out run")
        .ok();
    let resumed = sandbox.run("evolve noise.csv --resume --generations 4 --out run --json").json();
    let command = resumed["command"].as_str().unwrap().strip_prefix("evolvm ").unwrap();
    assert_eq!(essence(&resumed), essence(&sandbox.run(&format!("{command} --json")).json()));
    assert!(command.contains("--target a") && sandbox.path("run/export/src/EvolvedA.sol").exists());

    sandbox.run("evolve noise.csv --population 50 --generations 2 --out run --overwrite").ok();
    assert!(!sandbox.path("run/export/src/EvolvedA.sol").exists());
}

#[test]
fn the_printed_command_repeats_a_timed_run() {
    let sandbox = Sandbox::new();
    let first = sandbox.write("my noise.csv", noise()).run("evolve 'my noise.csv' --time 50ms --json").json();
    let command = first["command"].as_str().unwrap().strip_prefix("evolvm ").unwrap();
    assert_eq!(essence(&first), essence(&sandbox.run(&format!("{command} --json")).json()));
}

#[test]
fn an_earlier_run_is_never_lost_or_mixed_up() {
    let sandbox = Sandbox::new();
    let line = "evolve noise.csv --generations 2 --population 50 --out run";
    sandbox.write("noise.csv", noise()).run(&format!("{line} --seed 1")).ok();
    let checkpoint = sandbox.read("run/checkpoint.json");
    sandbox.run(line).fails(2, &["already holds a run", "--resume", "--overwrite"]);
    sandbox.run(&format!("{line} --resume --seed 9")).fails(2, &["seed was 1, not 9"]);
    sandbox.run("evolve noise.csv --out elsewhere --resume").fails(2, &["cannot resume", "elsewhere"]);
    sandbox
        .write("noise.csv", noise() + "\n1,1.5,1.25")
        .run(&format!("{line} --resume"))
        .fails(2, &["noise.csv has changed"]);
    assert_eq!(sandbox.read("run/checkpoint.json"), checkpoint);

    sandbox.write("noise.csv", noise());
    for (damaged, cause) in
        [(&checkpoint[..500], "EOF"), (&checkpoint.replace("\"generation\":2", "\"generation\":1"), "checksum")]
    {
        sandbox.write("run/checkpoint.json", damaged).run(&format!("{line} --resume")).fails(2, &["damaged", cause]);
    }
    sandbox.run(&format!("{line} --overwrite")).ok();
}

#[test]
fn a_folder_that_cannot_be_written_is_found_before_the_search() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "").run("evolve --problem median --out file/run").fails(1, &["cannot write", "file/run"]);
}

#[test]
fn a_result_that_cannot_be_saved_is_still_printed() {
    let sandbox = Sandbox::new();
    let done =
        sandbox.write("run/result.json/in-the-way", "").run("evolve --problem smallest --generations 3 --out run");
    assert!(done.stdout.contains("measured on revm"));
    done.fails(1, &["cannot write", "result.json"]);
}
