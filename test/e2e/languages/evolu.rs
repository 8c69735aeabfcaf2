use evolvm::evolu::{Dialect, Instruction, Parameter, State, define};
use evolvm::{Column, I256, Interpreter, Program, Side, Signature};

use super::{outputs, refused, run, strings};
use crate::common::{Sandbox, root, vectors};

const NAMES: &str = "--signals-in a,b --signals-out x,y";

#[test]
fn vectors_pass() {
    let interpreter = Interpreter::new("evolu".parse().unwrap()).unwrap();
    for vector in vectors("evolu.jsonl") {
        let code = alloy_primitives::hex::decode(vector["hex"].as_str().unwrap()).unwrap();
        let mut program = Program::new(interpreter.lang(), code);
        let side = |key: &str| Side::list(Column::labelled(key, strings(&vector[key])));
        program.signature = Signature::new(side("inputs"), side("outputs"));
        let signals = program.signature.inputs.parse(&strings(&vector["signals"])).unwrap();
        let through_text = Program::parse(interpreter.lang(), &format!("{}\n{}", header(&program), program.text()));
        for program in [&program, &through_text.unwrap()] {
            let sent = interpreter.run(program, &signals).unwrap().outputs;
            assert_eq!(program.signature.outputs.format(&sent), strings(&vector["emitted"]), "{vector}");
        }
    }
}

fn header(program: &Program) -> String {
    let Signature { inputs, outputs, .. } = &program.signature;
    format!("#! inputs {}\n#! outputs {}", serde_json::json!(inputs), serde_json::json!(outputs))
}

#[test]
fn rules_run_as_documented() {
    let cases = [
        ("if_signal a -> send_signal x / send_signal y", "y x"),
        ("if_signal a -> var_up 0 / if_var_more_0 0 -> send_signal y", "y"),
        ("send_signal x, if_signal a, if_signal b, if_signal b", "x x"),
        ("var_down 0 / if_signal a -> var_up 0 / if_var_more_0 0 -> send_signal x", ""),
        ("if_signal, if_signal b -> send_signal, send_signal y / if_signal -> send_signal x", "y"),
        ("if_signal a, if_var_more_0 -> send_signal x", ""),
        ("VAR_UP Count / IF_SIGNAL A, if_var_more_0 count -> Send_Signal @1", "y"),
    ];
    for (text, expected) in cases {
        assert_eq!(outputs("evolu", text, &format!("{NAMES} --input a,b")), expected, "{text}");
    }
}

#[test]
fn variables_are_told_apart_by_value_at_any_width() {
    let wide = "1.".repeat(60);
    let text = format!("var_up {wide}2, var_up 0.0.{wide}2, var_down {wide}3, var_up 0.5, var_up 5");
    let result = run("evolu", &text, "");
    let mut values: Vec<_> = result["variables"].as_object().unwrap().values().filter_map(|v| v.as_str()).collect();
    values.sort_unstable();
    assert_eq!(values, ["-1", "2", "2"]);
}

#[test]
fn a_row_of_booleans_gets_the_last_signal_sent() {
    let sandbox = Sandbox::new();
    sandbox.write("last.evolu", "if_signal true -> send_signal true\nif_signal false -> send_signal false");
    sandbox.write("data.csv", "p,q,r\ntrue,false,false\nfalse,true,true\n");
    assert_eq!(sandbox.run("score last.evolu data.csv --json").json()["exact"], 2);
}

#[test]
fn containers_are_written_and_read() {
    let sandbox = Sandbox::new();
    let packed = sandbox.command("asm $ROOT/examples/odd-even.evolu --binary").output().unwrap().stdout;
    assert!(packed.starts_with(b"EVOLU:standard:\x04"));
    sandbox.write("packed.evolu", packed).write("names.toml", "signals_in=['tick','ask']\nsignals_out=['even','odd']");
    for program in ["packed.evolu --signals names.toml", "$ROOT/examples/odd-even.evolu"] {
        let result = sandbox.run(&format!("run {program} --input ask,tick,ask,tick,ask --json")).json();
        assert_eq!(strings(&result["outputs"]), ["even", "odd", "even"]);
    }
    // The colon among the rules is opcode 4, and the name picks the language whatever its case.
    assert_eq!(sandbox.pipe(b"EVOLU:Standard::\x81", "disasm --lang evolu").ok(), "var_up 1\n");
    let text = sandbox.pipe(b"EVOLU:TANK:\x07\x81", "disasm").ok();
    assert!(text.contains("#! language \"evolu:tank\"") && text.ends_with("\ndrain half\n"), "{text}");
}

#[test]
fn mistakes_are_named_with_their_place() {
    let open = |bytes: &[u8]| Sandbox::new().write("p.evolu", bytes).run("run p.evolu");
    open(b"EVOLV:standard:\x02\x80").fails(2, &["p.evolu: line 1, column 1", "`EVOLV:`"]);
    open(b"EVOLU:tnak:\x02\x80").fails(2, &["line 1, column 7", "did you mean tank?"]);
    open(b"EVOLU:standard").fails(2, &["colon"]);
    refused("evolu", "var_up 0 / if_signal a -> send_singal x", NAMES, &["line 2, column 16", "send_signal?"]);
    refused("evolu", "send_signal z", NAMES, &["column 13", "(x, y)"]);
    refused("evolu", "send_signal x", "", &["--signals-out"]);
    refused("evolu", "var_up 0 var_up 1", "", &["column 10", "comma"]);
    refused("evolu", "fill 3", "", &["`fill` is not an instruction"]);
    refused("evolu", "var_up 0", "--input tick", &["`tick`", "--signals-in"]);
}

#[test]
fn the_tank_fills_and_drains() {
    let text =
        "fill 5 / if_signal a -> drain half, measure level / if_empty -> send_signal y / if_signal b -> drain all";
    let result = run("evolu:tank", text, &format!("{NAMES} --input a,b,b"));
    assert_eq!((strings(&result["outputs"]), &result["variables"]["var level"]), (vec!["y"], &"2".into()));
}

/// The tank's instructions with these names, but with a `fill` that adds `self.1` too much.
struct Cistern([&'static str; 4], u64);

impl Dialect for Cistern {
    fn instructions(&self) -> Vec<Instruction> {
        vec![
            Instruction::command(self.0[0], Parameter::Number),
            Instruction::command(self.0[1], Parameter::Choice(&["empty", "halve"])),
            Instruction::command(self.0[2], Parameter::Variable),
            Instruction::condition(self.0[3], Parameter::None),
        ]
    }

    fn holds(&self, _: usize, _: u64, state: &State) -> bool {
        state.registers[0] == I256::ZERO
    }

    fn perform(&self, index: usize, argument: u64, state: &mut State) {
        match (index, argument) {
            (0, _) => state.registers[0] += I256::unchecked_from(u128::from(argument) + u128::from(self.1)),
            (1, 0) => state.registers[0] = I256::ZERO,
            (1, _) => state.registers[0] >>= 1,
            _ => state.set(argument, state.registers[0]),
        }
    }
}

#[test]
fn a_language_of_ones_own_is_cross_checked_and_read_from_files() {
    const WORDS: [&str; 4] = ["pour", "spill", "gauge", "if_dry"];
    let creation = std::fs::read_to_string(root("artifacts/EvoluTank.hex")).unwrap();
    let own = |name, words, excess| define(name, Cistern(words, excess), "EvoluTank", &creation);
    let (right, wrong) = (own("cistern", WORDS, 0).unwrap(), own("overflowing", WORDS, 1).unwrap());
    assert_eq!(Interpreter::new(right).unwrap().crosscheck(500, 1).mismatches, 0);
    assert!(Interpreter::new(wrong).unwrap().crosscheck(500, 1).mismatches > 0);

    let (sandbox, program) = (Sandbox::new(), Program::parse(right, "if_dry -> pour 3, spill halve").unwrap());
    sandbox.write("own.evolu", [b"EVOLU:Cistern:", &program.code[..]].concat());
    program.save(sandbox.path("saved.evolu")).unwrap();
    for file in ["own.evolu", "saved.evolu"] {
        assert_eq!(Program::open(sandbox.path(file)).unwrap(), program);
    }

    let repeated = ["pour", "VAR_UP", "gauge", "if_dry"];
    for (name, words) in [("Cistern", WORDS), ("tank", WORDS), ("a:b", WORDS), ("repeating", repeated)] {
        assert!(matches!(own(name, words, 0), Err(evolvm::Error::Input(_))), "{name}");
    }
}
