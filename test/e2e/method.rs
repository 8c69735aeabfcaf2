//! Choosing the method of a search, and watching its population.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::common::Sandbox;

const MEDIAN: &str = "evolve --problem median --seed 1 --engines evolution --population 60 --json";

fn lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The individuals of a short search with these flags.
fn individuals(sandbox: &Sandbox, search: &str) -> Vec<Value> {
    std::fs::remove_file(sandbox.path("all.jsonl")).ok();
    sandbox.run(&format!("{search} --log-individuals all.jsonl")).ok();
    lines(&sandbox.read("all.jsonl"))
}

fn distinct(all: &[Value], key: &str) -> BTreeSet<String> {
    all.iter().map(|one| one[key].as_str().unwrap().to_owned()).collect()
}

fn tokens(all: &[Value]) -> BTreeSet<String> {
    distinct(all, "program").iter().flat_map(|program| program.split_whitespace().map(str::to_owned)).collect()
}

#[test]
fn only_the_chosen_engines_find_results() {
    let sandbox = Sandbox::new();
    let search = |engines: &str| {
        sandbox.run(&format!("evolve --problem median --seed 1 --population 10 --engines {engines} --json"))
    };
    let evolved = search("evolution --generations 5").json();
    assert_eq!(evolved["solved"], false);
    assert!(evolved["front"].as_array().unwrap().iter().all(|entry| entry["found_by"] == "evolution"));
    let exact = search("exact").json();
    assert_eq!((&exact["solved"], &exact["best"]["found_by"]), (&json!(true), &json!("exact")));
    let regressed = sandbox.run("evolve $ROOT/examples/planets.csv --engines regression --generations 3 --json").json();
    assert_eq!(regressed["best"]["found_by"], "regression");
    sandbox.run("evolve $ROOT/examples/planets.csv --engines deduction").fails(2, &["none of these engines"]);
    search("evolutoin").fails(2, &["did you mean evolution"]);
}

#[test]
fn each_selection_takes_a_path_of_its_own_and_resumes_on_it() {
    let sandbox = Sandbox::new();
    let mut paths = BTreeSet::new();
    for name in ["lexicase", "epsilon-lexicase", "down-sampled", "tournament", "novelty"] {
        let search = format!("{MEDIAN} --selection {name} --no-hints --islands 2");
        let census = |text: String| {
            lines(&text).into_iter().map(|mut line| (line["seconds"].take(), line).1).collect::<Vec<_>>()
        };
        let whole = sandbox.run(&format!("{search} --generations 8 --log {name}-whole.jsonl")).json();
        sandbox.run(&format!("{search} --generations 3 --log {name}.jsonl --out {name} --threads 1")).ok();
        let resumed = sandbox.run(&format!("evolve --resume --out {name} --generations 8 --json")).json();
        assert_eq!((&resumed["front"], &resumed["evaluations"]), (&whole["front"], &whole["evaluations"]), "{name}");
        let log = census(sandbox.read(&format!("{name}.jsonl")));
        assert_eq!(log, census(sandbox.read(&format!("{name}-whole.jsonl"))), "{name}");
        assert!(paths.insert(log[7].to_string()), "{name}");
    }
    sandbox.run("evolve --resume --out novelty --selection lexicase").fails(2, &["selection was \"novelty\""]);
}

#[test]
fn every_run_of_a_program_on_a_case_is_counted() {
    let sandbox = Sandbox::new();
    let flags =
        "--selection lexicase --no-hints --no-culling --no-elitism --validation 0 --generations 1 --log log.jsonl";
    sandbox.run(&format!("{MEDIAN} {flags}")).ok();
    let first = &lines(&sandbox.read("log.jsonl"))[0];
    assert_eq!((&first["population"], &first["evaluations"]), (&json!(60), &json!(6000)));
}

#[test]
fn programs_keep_to_the_chosen_instructions_constants_operators_and_length() {
    let sandbox = Sandbox::new();
    let search = format!("{MEDIAN} --generations 12");
    let all = individuals(
        &sandbox,
        &format!("{search} --instructions 'INTEGER.+,integer.max,INPUT.1' --constants 7,-2..-1 --max-length 9"),
    );
    assert_eq!(
        tokens(&all),
        ["(", ")", "-1", "-2", "7", "INPUT.1", "INTEGER.+", "INTEGER.MAX"].map(str::to_owned).into()
    );
    assert_eq!(all.iter().filter_map(|one| one["size"].as_u64()).max(), Some(9));

    let all = individuals(
        &sandbox,
        &format!("{search} --instructions CODE,NAME,EXEC,-EXEC.Y --constants none --variation umad=3,copy"),
    );
    let used = tokens(&all);
    assert!(["CODE.CONS", "NAME.DUP", "EXEC.S"].iter().all(|name| used.contains(*name)), "{used:?}");
    assert!(
        used.iter().all(|token| token != "EXEC.Y" && !token.starts_with("INTEGER") && token.parse::<i64>().is_err())
    );
    assert_eq!(distinct(&all, "operator"), ["copy", "random", "survivor", "umad"].map(str::to_owned).into());

    let all = individuals(&sandbox, &format!("{search} --lang gasm --instructions 'ADD I,INC,MOV I A'"));
    assert_eq!(tokens(&all), ["A", "ADD", "I", "I,", "INC", "MOV"].map(str::to_owned).into());
}

#[test]
fn a_method_that_cannot_work_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("odd.csv", "x,odd\n1,true\n2,false\n3,true\n");
    let table = [
        ("--instructions INTEGER.PLUS", "no instruction or stack `INTEGER.PLUS`; did you mean INTEGER."),
        ("--instructions INTEGER.+,BOOLEAN.AND", "none of these instructions can make `odd`"),
        ("--lang toten --instructions add,inc", "none of these instructions can make `odd`"),
        ("--selection lexicas", "did you mean lexicase"),
        ("--variation umad=0", "not all 0"),
        ("--constants 5..1", "no range"),
        ("--islands 900", "each island needs"),
        ("--lang gasm --variation autoconstruction", "CODE stack"),
        ("--variation autoconstruction --instructions INTEGER,BOOLEAN", "needs instructions of CODE"),
        ("--instructions INTEGER --engines exact", "only evolution"),
    ];
    for (flags, cause) in table {
        sandbox.run(&format!("evolve odd.csv --generations 1 {flags}")).fails(2, &[cause]);
    }
}

#[test]
fn a_search_starts_from_given_programs_in_every_language() {
    let sandbox = Sandbox::new();
    for lang in ["push3", "push3-seq", "toten", "gasm", "evolu", "gene"] {
        let search = format!("evolve --problem parity --lang {lang} --seed 1 --engines evolution --population 40");
        let best = sandbox.run(&format!("{search} --generations 6 --json")).json()["best"].take();
        sandbox.write("given", best["hex"].as_str().unwrap());
        let all = individuals(&sandbox, &format!("{search} --generations 1 --start given"));
        assert_eq!((&all[0]["operator"], &all[0]["program"]), (&json!("start"), &best["program"]), "{lang}");
    }
}

#[test]
fn watching_changes_nothing_and_every_parent_was_born_before() {
    let sandbox = Sandbox::new();
    let search = format!("{MEDIAN} --generations 20");
    let all = individuals(&sandbox, &format!("{search} --log log.jsonl --out run"));
    let record: Value = serde_json::from_str(&sandbox.read("run/result.json")).unwrap();
    let unwatched = sandbox.run(&search).json();
    assert_eq!(
        (&record["best"]["hex"], &record["evaluations"]),
        (&unwatched["best"]["hex"], &unwatched["evaluations"])
    );

    let mut born = BTreeSet::new();
    for one in &all {
        assert!(
            one["parents"].as_array().unwrap().iter().all(|parent| born.contains(parent.as_str().unwrap())),
            "{one}"
        );
        born.insert(one["id"].as_str().unwrap());
    }
    let last = lines(&sandbox.read("log.jsonl")).remove(19);
    let of_last = || all.iter().filter(|one| one["generation"] == 20 && one["operator"] != "tuning");
    assert_eq!(of_last().filter_map(|one| one["error"].as_f64()).reduce(f64::min), last["best_error"].as_f64());
    assert_eq!(last["operators"]["umad"]["children"], of_last().filter(|one| one["operator"] == "umad").count());
    assert_eq!(record["details"]["ancestry"][0]["operator"], "random");

    sandbox.write("notes.txt", "mine");
    sandbox.run(&format!("{search} --log notes.txt")).fails(2, &["is no log"]);
}

#[test]
fn under_autoconstruction_parents_build_the_children() {
    let sandbox = Sandbox::new();
    for preset in ["", "--preset pushgp"] {
        let all = individuals(&sandbox, &format!("{MEDIAN} {preset} --generations 15 --variation autoconstruction"));
        assert_eq!(distinct(&all, "operator"), ["autoconstruction", "random"].map(str::to_owned).into());
    }
}

#[test]
fn under_a_chosen_selection_the_result_is_the_most_accurate_program_however_dear() {
    let sandbox = Sandbox::new();
    let search = "evolve --problem median --preset pushgp --seed 1 --population 100 --generations 4 --log log.jsonl";
    let best = sandbox.run(&format!("{search} --json")).json()["best"]["train_error"].as_f64().unwrap();
    for generation in lines(&sandbox.read("log.jsonl")) {
        assert!(best <= generation["best_error"].as_f64().unwrap() + 1e-9, "{best} {generation}");
    }
}

#[test]
fn the_preset_is_lexicase_and_umad_alone_and_flags_change_it() {
    let sandbox = Sandbox::new();
    let search = "evolve --problem smallest --preset pushgp --seed 1 --population 50 --generations 3";
    assert_eq!(distinct(&individuals(&sandbox, search), "operator"), ["random", "umad"].map(str::to_owned).into());
    let method = sandbox.run(&format!("{search} --umad-rate 0.2 --json")).json()["method"].take();
    assert_eq!((&method["selection"], &method["umad_rate"]), (&json!("lexicase"), &json!(0.2)));
    let names = method["instructions"].to_string();
    assert!(names.contains("EXEC.S") && !["FLOAT", "CODE", "RAND"].iter().any(|name| names.contains(name)), "{names}");
}

#[test]
fn a_sweep_says_which_settings_differ() {
    let plan = "problems = ['median']\nseeds = 7\n[options]\ngenerations = 3\npopulation = 20\n\
        [settings.all]\n[settings.alone]\nengines = 'evolution'\nlog = 'log.jsonl'\n[settings.same]\nengines = ['evolution']";
    let sandbox = Sandbox::new();
    assert!(
        sandbox.write("plan.toml", plan).run("sweep plan.toml --out sweep").ok().contains("after Holm's correction")
    );
    let summary = sandbox.run("sweep plan.toml --out sweep --json").json();
    let comparisons = summary["comparisons"].as_array().unwrap();
    for comparison in comparisons {
        assert_eq!(
            comparison["better"],
            if comparison["first"] == "push3, all" { json!("push3, all") } else { Value::Null }
        );
    }
    assert_eq!(comparisons.len(), 7);
    assert_eq!(
        lines(&sandbox.read(&format!("sweep/{}/log.jsonl", summary["runs"][7]["folder"].as_str().unwrap()))).len(),
        3
    );
}

#[test]
fn a_native_batch_has_the_answers_and_the_gas_of_revm() {
    let sandbox = Sandbox::new();
    sandbox
        .write("whole.csv", "a,b,y\n1,2,3\n-4,5,0\n7,0,1e30\n")
        .write("two.csv", "a,output1,output2\n1.5,2.25,true\n0,0.5,false\n");
    for (table, lang) in [("whole", "push3"), ("two", "push3"), ("whole", "gasm"), ("whole", "gene")] {
        let requests = sandbox.run(&format!("random --count 100 --seed 1 --lang {lang} --json")).ok()
            + "{\"id\": [1], \"hex\": 5}\n";
        let answers = |backend: &str| {
            lines(
                &sandbox
                    .pipe(
                        &requests,
                        &format!("score --batch {table}.csv --lang {lang} --metric relative --backend {backend}"),
                    )
                    .stdout,
            )
        };
        let native = answers("native");
        assert_eq!((native.len(), &native[100]["id"]), (101, &json!([1])));
        assert_eq!(native, answers("evm"), "{table} {lang}");
    }
}
