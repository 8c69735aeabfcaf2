//! Sweeps, and the locks on their folders.

#[cfg(unix)]
mod slurm;

use serde_json::{Value, json};

use crate::common::Sandbox;

const PLAN: &str = r#"
problems = [{ name = "=double", data = "data/double.csv" }]
seeds = 2
[options]
polish = 0
generations = 20
[settings.small]
population = 50
[settings.large]
population = 100
"#;

fn sandbox(plan: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("plans/plan.toml", plan).write("plans/data/double.csv", "x,y\n1,2\n2,4\n5,10\n-3,-6\n");
    sandbox
}

fn runs(answer: &Value) -> &[Value] {
    answer["runs"].as_array().unwrap()
}

/// What the runs found, which does not depend on where they ran.
fn findings(answer: &Value) -> Vec<Value> {
    runs(answer).iter().map(|run| json!([run["folder"], run["hex"], run["gas"], run["evaluations"]])).collect()
}

fn file(run: &Value, name: &str) -> String {
    format!("runs/plan/{}/{name}", run["folder"].as_str().unwrap())
}

#[test]
fn a_sweep_gives_what_evolve_gives_and_does_only_what_is_missing() {
    let sandbox = sandbox(PLAN);
    let first = sandbox.run("sweep plans/plan.toml --json").json();
    let alone = "evolve plans/data/double.csv --seed 2 --polish 0 --generations 20 --population 100 --json";
    let (alone, last) = (sandbox.run(alone).json(), &runs(&first)[3]);
    assert_eq!([&last["hex"], &last["evaluations"]], [&alone["best"]["hex"], &alone["evaluations"]]);
    assert_eq!([&first["done"], &first["groups"][1]["solved"]], [4, 2]);
    assert_eq!(first["groups"][1]["success_low"], 0.3424);
    assert_eq!(sandbox.read("runs/plan/runs.csv").lines().count(), 5);
    assert!(sandbox.read("runs/plan/summary.csv").contains("\n'=double,push3,large,2,2,0,2,1.0,0.3424,1.0,"));
    assert!(sandbox.read("runs/plan/report.html").contains("=double"));

    std::fs::remove_dir_all(sandbox.path(&file(last, ""))).unwrap();
    assert!(sandbox.run("sweep status plans/plan.toml").ok().contains("4 runs: 3 done, 1 missing"));
    let again = sandbox.run("sweep plans/plan.toml --json --threads 1");
    assert!(again.stderr.contains("1 run(s) to do"), "{again:?}");
    assert_eq!(findings(&again.json()), findings(&first));

    sandbox.write("plans/plan.toml", PLAN.replace("100", "80"));
    assert!(sandbox.run("sweep status plans/plan.toml").ok().contains("4 runs: 2 done, 2 missing"));
    assert!(sandbox.run("sweep plans/plan.toml").stderr.contains("2 run(s) to do"));
    sandbox.write("plans/data/double.csv", "x,y\n1,1\n2,2\n");
    assert!(sandbox.run("sweep plans/plan.toml").stderr.contains("4 run(s) to do"));
}

#[test]
fn a_failed_run_is_listed_and_tried_again_even_from_a_damaged_checkpoint() {
    let sandbox = sandbox(&PLAN.replace("seeds = 2", "seeds = [7]"));
    let first = sandbox.run("sweep plans/plan.toml --json").json();
    let run = &runs(&first)[0];
    std::fs::remove_file(sandbox.path(&file(run, "outcome.json"))).unwrap();
    std::fs::remove_file(sandbox.path(&file(run, "best.push"))).unwrap();
    sandbox.write(&file(run, "best.push/in-the-way"), "");
    sandbox.run("sweep plans/plan.toml").fails(1, &["1 run(s) did not finish"]);
    let status = sandbox.run("sweep status runs/plan").ok();
    assert!(status.contains("1 done, 1 failed") && status.contains("seed-7: cannot write"), "{status}");

    std::fs::remove_dir_all(sandbox.path(&file(run, "best.push"))).unwrap();
    sandbox.write(&file(run, "checkpoint.json"), "{");
    assert_eq!(findings(&sandbox.run("sweep plans/plan.toml --json").json()), findings(&first));
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_a_sweep_and_two_commands_resume_it_without_doubling_a_run() {
    use std::os::unix::process::CommandExt;
    use std::process::{Command, Stdio};

    let plan = "problems = ['collatz-numbers']\nseeds = 1\noptions = { generations = 40, population = 100, checkpoint-every = 0 }";
    let sandbox = sandbox(plan);
    let unbroken = sandbox.run("sweep plans/plan.toml --out unbroken --json").json();
    let start = || {
        sandbox.command("sweep plans/plan.toml").stdout(Stdio::null()).stderr(Stdio::null()).process_group(0).spawn()
    };
    let mut sweep = start().unwrap();
    while !sandbox.path(&file(&runs(&unbroken)[0], "checkpoint.json")).exists() {
        assert_eq!(sweep.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    Command::new("sh").args(["-c", &format!("kill -s INT -- -{}", sweep.id())]).status().unwrap();
    assert_eq!(sweep.wait().unwrap().code(), Some(130));
    assert_eq!(sandbox.run("sweep status runs/plan --json").json()["stopped"], 1);

    for mut sweep in [start().unwrap(), start().unwrap()] {
        assert!(sweep.wait().unwrap().success());
    }
    assert_eq!(findings(&sandbox.run("sweep status runs/plan --json").json()), findings(&unbroken));
    let log = sandbox.read(&file(&runs(&unbroken)[0], "log.txt"));
    assert_eq!((log.matches("== evolve").count(), log.matches("Resuming").count()), (2, 1), "{log}");
}

#[test]
fn a_language_that_cannot_take_a_problem_is_no_failure() {
    let plan = "problems = ['half.csv']\nlanguages = ['push3', 'toten']\nseeds = 1\n[options]\ngenerations = 1";
    let sandbox = sandbox(plan);
    let text = sandbox.write("plans/half.csv", "x,y\n1,0.5\n").run("sweep plans/plan.toml").ok();
    assert!(text.contains("n/a") && text.contains("toten cannot take half") && text.contains("1 done"), "{text}");
}

#[test]
fn a_bad_plan_is_refused_before_any_run() {
    for (from, to, parts) in [
        ("seeds = 2", "seed = 2", &["line 3", "unknown field `seed`"][..]),
        ("seeds = 2", "seeds = [1, 1]", &["`1` comes twice"]),
        ("seeds = 2", "seeds = 60000", &["limit of 100,000"]),
        ("seeds = 2", "seeds = 2\nlanguages = ['psuh3']", &["did you mean push3?"]),
        ("seeds = 2", "seeds = 2\nformat = 2", &["newer evolvm"]),
        ("population = 100", "populaton = 100", &["setting `large`", "--population"]),
        ("polish = 0", "out = 'x'", &["sets `out` itself"]),
        ("polish = 0", "target = 'z'", &["double.csv", "no column `z`"]),
        ("data/double", "data/triple", &["cannot read plans/data/triple.csv"]),
        ("data = \"data/double.csv\"", "problem = 'medain'", &["did you mean median?"]),
    ] {
        let sandbox = sandbox(&PLAN.replace(from, to));
        sandbox.run("sweep plans/plan.toml").fails(2, &[parts, &["plans/plan.toml"]].concat());
        assert!(!sandbox.path("runs").exists());
    }
    sandbox(PLAN).write("run/result.json", "").run("sweep plans/plan.toml --out run").fails(2, &["a single run"]);
    sandbox(PLAN).run("sweep plans/plan.toml --partition short").fails(2, &["--slurm"]);
}

#[test]
fn two_plans_with_one_name_do_not_share_a_folder() {
    let sandbox = sandbox(&PLAN.replace("seeds = 2", "seeds = 1"));
    sandbox.write("other/plan.toml", "problems = [{ sequence = [1, 2, 3] }]\nseeds = 1\noptions.generations = 1");
    sandbox.run("sweep plans/plan.toml").ok();
    let summary = sandbox.read("runs/plan/summary.csv");
    sandbox.run("sweep other/plan.toml").fails(2, &["runs/plan belongs to the plan", "plans/plan.toml", "--out"]);

    let running = std::fs::File::open(sandbox.path("runs/plan/sweep.lock")).unwrap();
    running.lock_shared().unwrap();
    sandbox.run("sweep other/plan.toml --out runs/plan").fails(2, &["another plan, which is running"]);
    assert_eq!(sandbox.read("runs/plan/summary.csv"), summary);
    running.unlock().unwrap();

    std::fs::rename(sandbox.path("plans"), sandbox.path("moved")).unwrap();
    assert!(sandbox.run("sweep moved/plan.toml").stderr.contains("0 run(s) to do"));
    assert!(!sandbox.path("runs/plan/summary.csv.bak").exists());
    sandbox.run("sweep other/plan.toml --out runs/plan").ok();
    assert_eq!(sandbox.read("runs/plan/summary.csv.bak"), summary);
}

#[test]
fn a_run_folder_takes_one_command_at_a_time() {
    let sandbox = sandbox(PLAN);
    let line = "evolve --problem collatz-numbers --population 10 --time 10m --out run";
    let mut first = sandbox.command(line).stderr(std::process::Stdio::null()).spawn().unwrap();
    while !sandbox.path("run/checkpoint.json").exists() && first.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    let second = sandbox.run("evolve --resume --generations 1 --out run");
    first.kill().and_then(|()| first.wait()).unwrap();
    second.fails(2, &["another evolvm command is working in run"]);
    sandbox.run("evolve --resume --generations 1 --out run").ok();
    assert!(cfg!(not(unix)) || !sandbox.path("run/evolvm.lock").exists());
}

#[test]
fn a_sweep_replaces_no_file_of_the_users() {
    let table = "x,y\n1,2\n2,4\n";
    for name in ["runs.csv", "summary.csv", "report.html", "sweep.json"] {
        let sandbox = sandbox(&PLAN.replace("data/double.csv", &format!("../{name}")));
        sandbox.write(name, table).run("sweep plans/plan.toml --out .").fails(2, &[name, "not from this sweep"]);
        assert_eq!(sandbox.read(name), table);
    }

    let sandbox = sandbox(&PLAN.replace("seeds = 2", "seeds = 1"));
    sandbox.run("sweep plans/plan.toml --out .").ok();
    let noted = sandbox.read("runs.csv") + "The second is an outlier.\n";
    sandbox.write("runs.csv", &noted).run("report .").ok();
    assert_eq!(sandbox.read("runs.csv.bak"), noted);

    let problem = "{ data = 'summary.csv', target = 'solved', ignore = '1,2,3,8,9,10,11,12,13,14,15,16' }";
    sandbox.write("own.toml", format!("problems = [{problem}]\nseeds = 1"));
    sandbox.run("sweep own.toml --out .").fails(2, &["summary.csv, which the sweep would write"]);
}

#[test]
fn flags_that_no_run_needs_are_neither_passed_on_nor_stored() {
    let options = "polish = 0\nno-solc = true\nrpc-url = 'http://127.0.0.1:1/s3cret'";
    let sandbox = sandbox(&PLAN.replace("seeds = 2", "seeds = 1").replace("polish = 0", options));
    assert_eq!(sandbox.run("sweep plans/plan.toml --json").json()["done"], 2);
    for (path, content) in crate::losses::contents(&sandbox.path("runs")) {
        assert!(!String::from_utf8_lossy(&content).contains("s3cret"), "{}", path.display());
    }
}
