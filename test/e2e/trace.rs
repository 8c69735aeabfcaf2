//! `run --trace`, and the inputs of one run.

use serde_json::{Value, json};

use crate::common::Sandbox;

fn column(result: &Value, key: &str) -> Value {
    result["trace"].as_array().unwrap().iter().map(|step| step[key].clone()).collect()
}

#[test]
fn a_step_limit_is_no_failure_and_a_trace_has_each_step() {
    let result = Sandbox::new().pipe("( EXEC.Y 1 )", "run - --steps 9 --trace --json").json();
    assert_eq!((&result["status"], result["trace"].as_array().unwrap().len()), (&json!("step_limit"), 9));
    let third = &result["trace"][2];
    assert_eq!([&third["step"], &third["instruction"]], [&json!(3), &json!("1")]);
    let stacks = &third["state"]["stacks"];
    assert_eq!([&stacks["integer"], &stacks["exec"]], [&json!(["1"]), &json!(["( EXEC.Y 1 )"])]);
}

#[test]
fn a_step_costs_what_it_adds_to_the_measured_gas() {
    let run = |program: &str| Sandbox::new().pipe(program, "run - --input 7,3 --trace --json").json();
    let (short, long) = (run("( INTEGER.DUP INTEGER./ )"), run("( INTEGER.DUP INTEGER./ INTEGER.MAX )"));
    assert_eq!(
        long["trace"][3]["gas"].as_u64().unwrap(),
        long["gas"].as_u64().unwrap() - short["gas"].as_u64().unwrap()
    );
}

#[test]
fn every_language_says_where_an_instruction_did_nothing() {
    let cases = [
        ("push3", "( 1 INTEGER.+ 0 INTEGER./ INTEGER.- )", "..x.x."),
        ("push3-seq", "( \"ab\" STRING.LENGTH STRING.REVERSE )", "...x"),
        ("toten", "add 1\nup 1\ninc 0\nprint 0", "xx.."),
        ("gasm", "RES\nINC\nDIV R", "x.x"),
        ("gene", "POP 1\nPUSH 1\nADD 0", "x.x"),
        ("evolu:tank", "drain all, fill 2, send_signal 0", "x.."),
    ];
    for (lang, program, expected) in cases {
        let result = Sandbox::new().pipe(program, &format!("run - --lang {lang} --trace --json")).json();
        let expected: Value = expected.chars().map(|mark| mark == 'x').collect();
        assert_eq!(column(&result, "did_nothing"), expected, "{lang}");
    }
}

#[test]
fn a_trace_of_evolu_names_its_signals() {
    let done = Sandbox::new().run("run $ROOT/examples/odd-even.evolu --input tick,ask --trace");
    for part in ["tick: rule 1 is true", "send_signal odd", "sent [odd]"] {
        assert!(done.stderr.contains(part), "{done:#?}");
    }
}

#[test]
fn a_row_of_a_data_file_gives_the_inputs() {
    let sandbox = Sandbox::new();
    sandbox.write("data.csv", "x,y\n1,1\n3,10\n").write("square.push", "( INTEGER.DUP INTEGER.* )");
    let result = sandbox.run("run square.push --data data.csv --row 2 --trace --json").json();
    assert_eq!([&result["outputs"], &result["expected"]], [&json!(["9"]), &json!(["10"])]);
    assert_eq!(result["trace"][1]["state"]["stacks"]["integer"], json!(["3", "3"]));
    sandbox.run("run square.push --data data.csv --row 3").fails(2, &["data.csv", "no row 3; the last is 2"]);
}

#[test]
fn a_step_limit_of_0_is_refused() {
    Sandbox::new().pipe("1", "run - --steps 0").fails(2, &["nothing would run"]);
    Sandbox::new().pipe("#! steps 0\n1", "run -").fails(2, &["the step limit is 0"]);
}
