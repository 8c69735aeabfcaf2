//! Programs, runs, sweeps and exports that releases wrote.

use serde_json::{Value, json};

use super::{FIRST, RELEASES, SECOND, assert_includes, repeat, stored};

#[test]
fn programs_keep_their_bytes_and_their_results() {
    for release in RELEASES {
        repeat(release, &stored(release), |command| !command.starts_with("chain"));
    }
}

#[test]
fn a_finished_run_and_a_world_still_make_their_pages() {
    for release in RELEASES {
        let sandbox = stored(release);
        let then: Value = serde_json::from_str(&sandbox.read("run/result.json")).unwrap();
        let error = sandbox.run("score run/best.push train.csv --json").json()["total_error"].as_f64().unwrap();
        assert!((error - then["best"]["train_error"].as_f64().unwrap()).abs() < 1e-12);
        sandbox.run("report run").ok();
        assert!(sandbox.read("run/report.html").contains(then["best"]["hex"].as_str().unwrap()));
        sandbox.run("report world").ok();
        sandbox.run("world world/survivors/1.gene world/survivors/2.gene --ticks 10").ok();
    }
}

#[test]
fn an_interrupted_run_resumes_and_keeps_its_front() {
    for release in RELEASES {
        let sandbox = stored(release);
        let then: Value = serde_json::from_str(&sandbox.read("run/result.json")).unwrap();
        let reached = then["generations"].as_u64().unwrap();
        // One more generation of so few programs could not find the front anew.
        let done = sandbox.run(&format!("evolve --resume --out run --generations {} --json", reached + 1));
        assert!(done.stderr.contains(&format!("Resuming after generation {reached}")), "{done:?}");
        assert!(release != FIRST || done.stderr.contains("may go on along another path"), "{done:?}");
        let now = done.json();
        assert_eq!([&now["generations"], &now["seed"]], [&json!(reached + 1), &then["seed"]]);
        let error = |entry: &Value| entry["train_error"].as_f64().unwrap();
        let least = |run: &Value| run["front"].as_array().unwrap().iter().map(error).fold(f64::INFINITY, f64::min);
        assert!(least(&now) <= least(&then) + 1e-12, "{now}");
        assert!(error(&now["best"]) <= error(&then["best"]) + 1e-12, "{now}");
        assert!(now["best"]["test_error"].is_number());
    }
}

#[test]
fn a_sweep_keeps_its_finished_run_and_resumes_the_others() {
    for release in RELEASES {
        let sandbox = stored(release);
        let before = sandbox.run("sweep status sweep --json").json();
        assert_eq!([&before["done"], &before["stopped"], &before["missing"]], [1; 3]);
        let after = sandbox.run("sweep plan.toml --out sweep --json").json();
        assert_eq!((&after["done"], &after["runs"][0]), (&json!(3), &before["runs"][0]));
        let log = sandbox.read(&format!("sweep/{}/log.txt", before["runs"][1]["folder"].as_str().unwrap()));
        assert!(log.contains("Resuming after generation 3"), "{log}");
    }
}

#[test]
fn an_export_without_a_checksum_is_replaced_without_force() {
    let sandbox = stored(FIRST);
    let export = "export programs/slow.push --data square.csv --name Square --out project --checks 10";
    sandbox.run(export).ok();
    let source = sandbox.read("project/src/Square.sol");
    assert!(source.contains("function y("), "{source}");
    assert!(source.contains("INPUT.0 INPUT.0"), "{source}");
}

#[test]
fn a_run_of_each_job_makes_its_page_and_exports_its_function() {
    let sandbox = stored(SECOND);
    for (run, function) in
        [("solved", "function y("), ("optimized", "function fee("), ("approximated", "function curve(")]
    {
        sandbox.run(&format!("report {run}")).ok();
        assert!(sandbox.read(&format!("{run}/report.html")).contains(function));
        assert!(sandbox.run(&format!("export {run} --checks 10")).ok().contains(function));
    }
}

/// A search that is over saves the state that it has read.
#[test]
fn a_checkpoint_is_saved_again_with_every_key_and_value() {
    let sandbox = stored(SECOND);
    let state =
        || serde_json::from_str::<Value>(&sandbox.read("run/checkpoint.json")).unwrap()["search"]["state"].take();
    let then = state();
    sandbox.run("evolve --resume --out run --generations 1").ok();
    assert_includes(&state(), &then, "the state");
}
