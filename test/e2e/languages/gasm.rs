use evolvm::{Column, Interpreter, Kind, Program, Side, Status};

use super::{outputs, refused, run, strings};
use crate::common::{Sandbox, vectors};

fn interpreter() -> Interpreter {
    Interpreter::new("gasm".parse().unwrap()).unwrap()
}

#[test]
fn vectors_pass() {
    let (interpreter, decimals) = (interpreter(), Side::list(Column::new("x", Kind::Decimal)));
    for vector in vectors("gasm.jsonl") {
        let mut program = Program::parse(interpreter.lang(), vector["program"].as_str().unwrap()).unwrap();
        program.signature.inputs = decimals.clone();
        program.settings.insert("registers".to_owned(), vector["registers"].to_string());
        let outcome = interpreter.run(&program, &decimals.parse(&strings(&vector["inputs"])).unwrap()).unwrap();
        let expected = strings(&vector["outputs"]);
        assert_eq!((outcome.status, outcome.outputs.len()), (Status::Halted, expected.len()), "{vector}");
        for (ours, theirs) in decimals.format(&outcome.outputs).iter().zip(expected) {
            let (ours, theirs): (f64, f64) = (ours.parse().unwrap(), theirs.parse().unwrap());
            assert!((ours - theirs).abs() <= (1e-6 * theirs.abs()).max(1e-9), "{ours} in {vector}");
        }
    }
}

#[test]
fn blocks_nest_and_test_as_documented() {
    let cases = [
        // Counts down from 3 in steps of 1, and stops below 0.
        ("MOV A, I / INC / LOP A / SUB I / END / MOV I, A", "3,1", "3.0 -1.0"),
        ("INC / INC / LOP P / ADD I / DEC / END / MOV I, A", "1,2,4", "1.0 2.0 7.0"),
        ("FOR / FOR / ADD I / END / END / MOV I, A", "1,2", "6.0 2.0"),
        ("FOR / JMP I / END / JMP R / MOV A, I / END / END / MOV I, A", "5,-1,7", "-1.0 -1.0 7.0"),
        ("JMP I / FOR / END / INC / END / MOV I, A", "1,2", "0.0 2.0"),
        ("DEC / JMP P / INC / END / MOV A, P / MOV I, A", "0,0,0", "0.0 0.0 -1.0"),
        ("FOR / MOV A, P / MOV I, A / DEC / DEC", "9,9,9", "0.0 1.0 2.0"),
        ("END / NOP / NOP 0x80 / FOR / END / MOV A, P / MOV I, A", "9,9", "2.0 9.0"),
        ("MOV A, I / MOV P, A / MOV A, P / MOV I, A", "-4.9,0,0", "-4.9 0.0 -4.0"),
    ];
    for (text, inputs, expected) in cases {
        assert_eq!(outputs("gasm", text, &format!("--input {inputs}")), expected, "{text}");
    }
}

#[test]
fn division_by_zero_and_overflow_leave_a_alone() {
    for op in ["DIV R", "ADD I", "MUL I", "DIV I", "EXP I"] {
        let result = run("gasm", &format!("MOV A, I / {op}"), "--input 5e58");
        assert_eq!(result["A"], result["I"][0], "{op}");
    }
}

#[test]
fn an_empty_array_reads_as_zero_and_takes_no_store() {
    let result = run("gasm", "INC / MOV A, P / MOV I, A / ADD I / FOR / INC / END", "");
    assert_eq!((&result["A"], &result["P"], strings(&result["outputs"])), (&"1.0".into(), &"0".into(), vec![]));
}

#[test]
fn set_ignores_the_seed_and_rng_follows_it() {
    let draw = |seed| {
        let text = outputs("gasm", "SET / MOV I, A / INC / rng / MOV I, A / INC / SET / MOV I, A", seed);
        text.split(' ').map(|value| value.parse().unwrap()).collect::<Vec<f64>>()
    };
    let (one, two) = (draw("--input 0,0,0 --seed 1"), draw("--input 0,0,0 --seed 2"));
    assert!(one[0] == two[0] && one[2] == two[2] && one[0] != one[2] && one[1] != two[1], "{one:?} {two:?}");
    assert!(one.iter().all(|value| (0.0..1.0).contains(value)));
}

#[test]
fn outputs_take_the_types_of_their_columns_however_many_there_are() {
    let (interpreter, decimals) = (interpreter(), Side::list(Column::new("x", Kind::Decimal)));
    let mut program = Program::new(interpreter.lang(), Vec::new());
    program.signature.inputs = decimals.clone();
    let inputs = decimals.parse(&["2.5", "-2.5", "0.49", "0.5"].repeat(50)).unwrap();
    for (kind, expected) in [(Kind::Integer, "3 -3 0 1"), (Kind::Boolean, "true false false true")] {
        program.signature.outputs = Side::list(Column::new("y", kind));
        let outcome = interpreter.run(&program, &inputs).unwrap();
        assert_eq!(program.signature.outputs.format(&outcome.outputs).join(" "), [expected; 50].join(" "));
    }
}

#[test]
fn an_endless_loop_stops_at_every_limit() {
    let interpreter = interpreter();
    for text in ["LOP A", "LOP P\nFOR\nEND\nEND", "LOP P\nINC\nJMP P"] {
        let mut program = Program::parse(interpreter.lang(), text).unwrap();
        for steps in (1..20).chain([100_001]) {
            program.steps = steps;
            let outcome = interpreter.run(&program, &[evolvm::I256::ONE; 3]).unwrap();
            assert_eq!((outcome.status, outcome.steps, outcome.outputs.len()), (Status::StepLimit, steps, 3));
        }
    }
}

#[test]
fn text_is_lenient_and_mistakes_are_named_with_their_place() {
    assert_eq!(Sandbox::new().pipe("mov a,i // x\r\nMov R A\r\nRNG", "asm --lang gasm").ok(), "0x030463\n");
    refused("gasm", "INC /  MOVE A, I", "", &["line 2, column 2", "did you mean MOV A, I?"]);
    refused("gasm", "NOP 0x30", "", &["no instruction"]);
    refused("gasm", "INC", "--registers 0", &["1 to 4096 registers"]);
    refused("gasm", "INC", "--input 1e60", &["does not fit"]);
}

#[test]
fn the_example_fills_in_fibonacci_numbers() {
    let result = Sandbox::new().run("run $ROOT/examples/fibonacci.gasm --input 0,0,0,0,0,0,0 --json").json();
    assert_eq!(strings(&result["outputs"]).join(" "), "0.0 1.0 1.0 2.0 3.0 5.0 8.0");
}
