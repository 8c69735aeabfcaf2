use evolvm::{Interpreter, Program, Status};

use super::{outputs, refused, run, strings};
use crate::common::{Sandbox, vectors};

#[test]
fn vectors_pass() {
    let interpreter = Interpreter::new("toten".parse().unwrap()).unwrap();
    for vector in vectors("toten.jsonl") {
        let mut program = Program::parse(interpreter.lang(), vector["program"].as_str().unwrap()).unwrap();
        let halts = vector["halts"] == true;
        program.steps = if halts { 1_000_000 } else { 2_000 };
        let outcome = interpreter.run(&program, &[]).unwrap();
        let printed = outcome.outputs.iter().take(if halts { usize::MAX } else { 20 }).map(ToString::to_string);
        assert_eq!(printed.collect::<Vec<_>>(), strings(&vector["outputs"]), "{vector}");
        assert_eq!(outcome.status, if halts { Status::Halted } else { Status::StepLimit }, "{vector}");
    }
}

#[test]
fn arithmetic_is_total_and_wraps() {
    let cases = [
        ("div", "-7,2", "-3"),
        ("mod", "-7,2", "-1"),
        ("div", "7,0", "0"),
        ("mod", "7,0", "0"),
        ("div", "-2147483648,-1", "-2147483648"),
        ("mod", "-2147483648,-1", "0"),
        ("add", "2147483647,1", "-2147483648"),
        ("mul", "65536,65537", "65536"),
    ];
    for (op, inputs, expected) in cases {
        assert_eq!(outputs("toten", &format!("{op} 1 / print 0"), &format!("--input {inputs}")), expected, "{op}");
    }
}

#[test]
fn jumps_without_a_mark_do_nothing_and_a_skip_may_pass_the_end() {
    let result = run("toten", "mark 0 / up 0 / down 0 / up 2 / down 1 / print 0 / if 0", "");
    assert_eq!((strings(&result["outputs"]), &result["status"]), (vec!["0"], &"halted".into()));
    assert_eq!(result["steps"], 7);
}

#[test]
fn an_endless_loop_stops_at_every_limit_with_its_outputs() {
    let interpreter = Interpreter::new("toten".parse().unwrap()).unwrap();
    let mut program = Program::parse(interpreter.lang(), "mark 1\ninc 0\nprint 0\nup 1").unwrap();
    for steps in (1..20).chain([100_001]) {
        program.steps = steps;
        let outcome = interpreter.run(&program, &[]).unwrap();
        assert_eq!((outcome.status, outcome.steps), (Status::StepLimit, steps));
        assert_eq!(outcome.outputs.len() as u32, (steps + 1) / 4);
    }
}

#[test]
fn text_takes_any_variable_constant_and_case() {
    let text =
        "MARK 4294967295 ; far / Setc -2147483648 / mark 70000 / setv 4294967295 / dec 70000 / print 70000 / stop";
    let result = run("toten", text, "");
    assert_eq!(strings(&result["outputs"]), ["2147483647"]);
    assert_eq!(result["variables"]["v4294967295"], "-2147483648");
}

#[test]
fn mistakes_are_named_with_their_place() {
    refused("toten", "inc 0 /   prnt 0", "", &["line 2, column 3", "did you mean print?"]);
    refused("toten", "setc 2.5", "", &["line 1, column 6", "2.5", "decimal"]);
    refused("toten", "setc 4294967296", "", &["line 1", "32 bits"]);
    refused("toten", "inc -1", "", &["out of range"]);
    refused("toten", "print", "", &["needs an operand"]);
    refused("toten", "print 0 1", "", &["column 9"]);
    refused("toten", "print 0", "--input 2.5", &["2.5", "decimal"]);
    refused("toten", "print 0", "--input 2147483648", &["2147483648", "32-bit"]);
    let sandbox = Sandbox::new();
    sandbox.write("data.csv", "x,y\n1,2\n2.5,3\n").run("evolve data.csv --lang toten").fails(2, &["line 3", "2.5"]);
}

#[test]
fn random_bytes_become_pairs_with_small_operands() {
    let text = Sandbox::new().run("random --lang toten --bytes 25 --seed 3").ok();
    assert_eq!(text.lines().count(), 12);
    assert!(text.lines().all(|line| line.split_once(' ').unwrap().1.len() == 1), "{text}");
    let text = Sandbox::new().run("random --lang toten --bytes 200 --seed 3 --set operands=2").ok();
    let operands = text.lines().filter(|line| !line.starts_with('#')).map(|line| line.split_once(' ').unwrap().1);
    assert_eq!(operands.collect::<std::collections::BTreeSet<_>>(), ["0", "1"].into());
    Sandbox::new().run("random --lang toten --bytes 2 --set operands=0").fails(2, &["1 to 256"]);
}

#[test]
fn the_example_prints_squares() {
    let result = Sandbox::new().run("run $ROOT/examples/squares.toten --steps 30 --json").json();
    assert_eq!(strings(&result["outputs"]), ["1", "4", "9", "16", "25"]);
}
