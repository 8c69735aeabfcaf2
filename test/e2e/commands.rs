//! `run`, `score` and the program tools.

use std::fmt::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::common::{Done, Sandbox, root, vectors};

const SQUARES: &str = "x,y\n1,1\n2,4\n3,9\n-4,17\n";

#[test]
fn run_prints_the_documented_keys() {
    let result = Sandbox::new().run("run --hex 03000B020000000A020000002001 --json").json();
    assert_eq!(
        (&result["status"], &result["steps"], &result["outputs"]),
        (&json!("halted"), &json!(4), &json!(["42"]))
    );
    assert_eq!(
        (&result["stacks"]["integer"], &result["stacks"]["code"]),
        (&json!(["42"]), &json!(["( 10 32 INTEGER.+ )"]))
    );
}

#[test]
fn inputs_go_to_the_stacks_of_their_types_on_every_backend() {
    for backend in ["native", "evm", "both"] {
        let line = format!("run - --input -1,2.5,TRUE,7 --backend {backend} --json");
        let stacks = Sandbox::new().pipe("( INPUT.0 input.1 INPUT.9 )", &line).json()["stacks"].take();
        assert_eq!(
            [&stacks["integer"], &stacks["float"], &stacks["boolean"]],
            [&json!(["-1", "7", "-1"]), &json!(["2.5", "2.5"]), &json!([true])]
        );
    }
}

#[test]
fn the_seed_decides_random_instructions() {
    let draw = |seed: u32| {
        Sandbox::new().pipe("( FLOAT.RAND )", &format!("run - --seed {seed} --json")).json()["outputs"].take()
    };
    assert_eq!(draw(1), draw(1));
    assert_ne!(draw(1), draw(2));
}

#[test]
fn bad_programs_exit_2_with_the_place_and_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.run("run absent.push").fails(2, &["absent.push"]);
    sandbox
        .write("open.push", "( 1\n  ( 2 )")
        .run("run open.push")
        .fails(2, &["open.push", "line 1, column 1", "never closed"]);
    sandbox.pipe("( 1 )\n )", "asm").fails(2, &["line 2, column 2", "closes no list"]);
    sandbox.pipe("( 1e99 )", "asm").fails(2, &["column 3", "256 bits"]);
    sandbox.pipe("(".repeat(1_000_000), "asm").fails(2, &["limit of 24575 bytes"]);
    sandbox.pipe([3, 0, 1, 1, 0xfe], "run -").fails(2, &["not text"]);
    sandbox.run("run --hex 0x03zz").fails(2, &["column 5", "hex digit"]);
    sandbox.run("run --hex 0x030").fails(2, &["whole number of bytes"]);
    sandbox.run("run --hex 01 --input 1,two").fails(2, &["--input", "two"]);
    sandbox.run("run --hex 01 --lang psuh3").fails(2, &["did you mean push3"]);
    sandbox.pipe("#! evolvm 2\n( )", "run -").fails(2, &["newer evolvm"]);
}

#[test]
fn a_misspelt_instruction_is_a_name_with_a_warning() {
    let done = Sandbox::new().pipe("( 1 2\nINTEGER.ADD )", "run - --json");
    assert!(done.stderr.contains("line 2, column 1") && done.stderr.contains("did you mean INTEGER.+?"), "{done:?}");
    assert_eq!(done.json()["stacks"]["name"], json!(["INTEGER.ADD"]));
}

#[test]
fn other_likely_slips_get_a_warning() {
    for (text, warning) in [
        ("( 1 2 + )", "did you mean INTEGER.+?"),
        ("( in1 )", "did you mean INPUT.0?"),
        ("( 1 2 INT.* )", "did you mean INTEGER.*?"),
    ] {
        let done = Sandbox::new().pipe(text, "asm");
        assert!(done.code == Some(0) && done.stderr.contains(warning), "{done:?}");
    }
    Sandbox::new().pipe("#! step 5\n( 1 )", "run -").fails(2, &["line 1", "did you mean steps?"]);
    Sandbox::new().pipe("PUSH 6\nMULT 7", "run -").fails(2, &["pass --lang gene or --lang push3"]);
    assert_eq!(Sandbox::new().pipe("1e18", "run - --json").json()["outputs"], json!(["1000000000000000000"]));
}

#[test]
fn programs_are_read_however_they_were_saved() {
    let text = "// größe\r\n(10 32 ; two numbers\r\n integer.+) # their sum\r";
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let hex = "03 000b\n020000000a 0200000020 01";
    for saved in [
        text.into(),
        format!("\u{feff}{text}").into_bytes(),
        utf16,
        windows,
        hex.into(),
        b"0X03000B020000000A020000002001".to_vec(),
    ] {
        assert_eq!(Sandbox::new().pipe(saved, "asm").ok(), "0x03000b020000000a020000002001\n");
    }
}

#[test]
fn the_deepest_program_runs_and_prints() {
    let (sandbox, deep) = (Sandbox::new(), format!("{}7{}", "(".repeat(8000), ")".repeat(8000)));
    assert_eq!(sandbox.pipe(&deep, "run - --steps 9000 --json").json()["outputs"], json!(["7"]));
    assert_eq!(sandbox.pipe(&deep, "disasm").ok().matches('(').count(), 8000);
}

#[test]
fn the_program_tools_work_in_pipes_in_every_language() {
    let sandbox = Sandbox::new();
    for lang in ["push3", "toten", "gasm", "evolu", "gene"] {
        let text = sandbox.run(&format!("random --lang {lang} --seed 5")).ok();
        let hex = sandbox.pipe(&text, &format!("asm --lang {lang}")).ok();
        assert_eq!(sandbox.pipe(&hex, &format!("disasm --lang {lang}")).ok(), text, "{lang}");
        let simpler = sandbox.pipe(&hex, &format!("simplify --lang {lang}")).ok();
        let outputs =
            |program: &str| sandbox.pipe(program, &format!("run - --lang {lang} --json")).json()["outputs"].take();
        assert!(simpler.len() <= text.len(), "{lang}");
        assert_eq!(outputs(&simpler), outputs(&text), "{lang}");
    }
}

#[test]
fn simplify_removes_folds_and_unwraps() {
    let sandbox = Sandbox::new();
    sandbox.write("cubes.csv", "x,y\n1,7\n2,10\n3,15\n");
    let long = "( TRUE ( INTEGER.DUP ( INTEGER.* ) 1.5 ) 2 3 INTEGER.* INTEGER.+ 0 INTEGER.+ )";
    assert_eq!(sandbox.pipe(long, "simplify - cubes.csv").ok(), "( INTEGER.DUP INTEGER.* 6 INTEGER.+ )\n");
}

#[test]
fn simplify_without_data_keeps_what_only_some_inputs_reach() {
    let sandbox = Sandbox::new();
    assert!(sandbox.pipe("( INPUT.20 INTEGER.+ )", "simplify").ok().contains("INPUT.20"));
    let rules = "if_signal 0 -> send_signal 1\nif_signal 90 -> send_signal 2\n";
    let simpler = sandbox.write("rules.evolu", rules).run("simplify rules.evolu").ok();
    assert_eq!(sandbox.pipe(simpler, "run - --input 90,0 --json").json()["outputs"], json!(["2", "1"]));
}

#[test]
fn simplify_without_data_makes_only_changes_that_it_can_prove() {
    let sandbox = Sandbox::new();
    let branch = "INPUT.0 3 INTEGER.* 370371 INTEGER.= EXEC.IF 0 ( INPUT.0 1 INTEGER.+ )";
    let simpler = sandbox.pipe(format!("( 7 INTEGER.POP {branch} )"), "simplify").ok();
    assert!(!simpler.contains("POP"), "{simpler}");
    assert_eq!(sandbox.pipe(simpler, "run - --input 123457 --json").json()["outputs"], json!(["0"]));
    assert_eq!(sandbox.pipe("( 2 3 INTEGER.* INTEGER.+ )", "simplify").ok(), "( 6 INTEGER.+ )\n");

    // The same in a language that needs its interpreter, and in one of registers.
    assert!(sandbox.pipe(branch, "simplify --lang push3-seq").ok().contains("370371"));
    let toten = "mark 1\nsetc 123457\nsub 0\nifnot 1\nzero 0\ninc 9\nprint 0\n";
    let simpler = sandbox.pipe(toten, "simplify --lang toten").ok();
    assert!(!simpler.contains("inc"), "{simpler}");
    assert_eq!(sandbox.pipe(simpler, "run - --lang toten --input 123457 --json").json()["outputs"], json!(["0"]));
}

#[test]
fn score_reports_each_case() {
    let sandbox = Sandbox::new();
    sandbox.write("squares.csv", SQUARES).write("square.push", "( INTEGER.DUP INTEGER.* )");
    let score = sandbox.run("score square.push squares.csv --json").json();
    assert_eq!((&score["cases"], &score["exact"], &score["total_error"]), (&json!(4), &json!(3), &json!(0.25)));
    assert_eq!(score["predictions"], json!([["1"], ["4"], ["9"], ["16"]]));
    assert_eq!(score["gas"], sandbox.run("run square.push --input 2 --json").json()["gas"]);
    assert!(sandbox.run("score square.push squares.csv").ok().contains("3 of 4 cases exact"));
}

#[test]
fn a_batch_answers_every_line_even_after_a_bad_one() {
    let requests = "{\"id\": 7, \"program\": \"( INTEGER.DUP INTEGER.* )\"}\n\n{\"program\": \"( 1\"}\nnonsense\n{\"hex\": \"0x\"}\n";
    let done = Sandbox::new().write("squares.csv", SQUARES).pipe(requests, "score --batch squares.csv");
    let answers: Vec<Value> = done.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(
        (&answers[0]["id"], &answers[0]["exact"], &answers[3]["exact"], answers.len()),
        (&json!(7), &json!(3), &json!(1), 4)
    );
    assert!(answers[1]["error"].as_str().unwrap().contains("never closed") && answers[2]["error"].is_string());
    done.fails(2, &["request 3"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut command = Sandbox::new().command("random --count 100000000");
    let mut child = command.current_dir(root("")).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let done = Done::from(child.wait_with_output().unwrap());
    assert_eq!((done.code, done.stderr.as_str()), (Some(0), ""));
}

#[test]
fn every_command_has_examples_and_completions() {
    let sandbox = Sandbox::new();
    let help = sandbox.run("--help").ok();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<&str> =
        listed.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next()).collect();
    let completions = sandbox.run("completions bash").ok();
    assert!(commands.len() > 10);
    for command in commands.into_iter().filter(|command| *command != "help") {
        assert!(sandbox.run(&format!("{command} --help")).ok().contains("Examples:"), "{command}");
        assert!(completions.contains(command), "{command}");
    }
}

/// After a deliberate change, `UPDATE_SNAPSHOTS=1 cargo test gas_snapshots` rewrites the file.
#[test]
fn gas_snapshots_hold() {
    let sandbox = Sandbox::new();
    let mut found = String::new();
    for vector in vectors("push3-gas.jsonl") {
        let gas = sandbox.pipe(vector["program"].as_str().unwrap(), "run - --json").json()["gas"].take();
        writeln!(found, "{gas:>8} push3-gas.jsonl {}", vector["name"].as_str().unwrap(), gas = gas.to_string())
            .unwrap();
    }
    let runs = [
        ("( 0 EXEC.DO*RANGE ( INTEGER.DUP INTEGER.* INTEGER.+ ) )", "- --input 50"),
        ("( 1000 INTEGER.< EXEC.IF 2 ( INPUT.0 7 INTEGER.% ) )", "- --input 1500"),
        ("( FLOAT.DUP FLOAT.SQRT FLOAT.* FLOAT.SIN 2.5 FLOAT./ )", "- --input 2.0"),
        ("( CODE.QUOTE ( 1 2 ) CODE.CDR CODE.DO* )", "-"),
        ("", "$ROOT/examples/squares.toten"),
        ("", "$ROOT/examples/fibonacci.gasm --input 0,0,0,0,0,0,0,0"),
        ("PUSH 6\nMULT 7\nADD 1\nLOOP 3", "- --lang gene"),
        ("0x01800280", "- --lang evolu --signals-in a --signals-out x --input a,a,a"),
    ];
    for (program, arguments) in runs {
        let gas = sandbox.pipe(program, &format!("run {arguments} --json")).json()["gas"].to_string();
        writeln!(found, "{gas:>8} {}", format!("{arguments} {}", program.replace('\n', "; ")).trim_end()).unwrap();
    }
    let path = root("test/gas.snapshot");
    if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
        std::fs::write(&path, &found).unwrap();
    }
    assert_eq!(found, std::fs::read_to_string(path).unwrap());
}
