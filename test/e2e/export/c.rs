//! Toten as C, through gcc.

use std::fmt::Write;
use std::process::Command;

use serde_json::Value;

use crate::common::{Done, Sandbox};

/// Every edge of 32-bit arithmetic, a skip past the end, and a jump without a mark.
const EDGES: &str = "mark 2\nsetv 0\ndiv 1\nprint 2\nsetv 0\nmod 1\nprint 2\nsetv 0\nmul 0\nprint 2\nsetv 0\nadd 0\nsub 1\n\
                     print 2\ndec 0\nprint 0\ninc 0\nprint 0\nsetc -2147483648\nprint 2\nup 9\nifnot 0";

const PRINTS: &str = "print 0\nprint 1\nprint 2\nprint 3\nprint 4\nprint 5\nprint 6\nprint 7\nprint 8\nprint 9\n";

fn gcc(sandbox: &Sandbox, flags: &[&str]) -> Done {
    let strict = ["-std=c99", "-O1", "-Wall", "-Wextra", "-pedantic", "-Werror", "all.c", "-o", "all"];
    Command::new("gcc").current_dir(sandbox.path("")).args(strict).args(flags).output().unwrap().into()
}

#[test]
fn c_prints_what_the_twin_does_or_fails_without_undefined_behaviour() {
    let sandbox = Sandbox::new();
    let mut programs =
        vec![EDGES.to_owned(), "mark 1\ninc 0\nadd 0\nprint 1\ninc 0\nup 1".to_owned(), "stop".to_owned()];
    programs.extend(
        (0..30).map(|seed| sandbox.run(&format!("random --lang toten --bytes 48 --seed {seed}")).ok() + PRINTS),
    );

    // One executable holds them all, and the environment picks one.
    let (mut all, mut picks) = (String::new(), String::new());
    for (index, program) in programs.iter().enumerate() {
        sandbox
            .write(&format!("{index}.toten"), program)
            .run(&format!("export {index}.toten --to c --steps 99 --out {index}.c"))
            .ok();
        for name in ["main", "wrap", "quotient", "rest", "input", "print"] {
            writeln!(all, "#undef {name}\n#define {name} {name}{index}").unwrap();
        }
        all += "#undef ON_OVERFLOW\n#undef ON_ZERO_DIVISOR\n#undef ON_STEP_LIMIT\n";
        writeln!(all, "#include \"{index}.c\"").unwrap();
        writeln!(picks, "if (atoi(getenv(\"PICK\")) == {index}) return main{index}(argc, argv);").unwrap();
    }
    sandbox.write("all.c", format!("{all}#undef main\nint main(int argc, char **argv) {{\n{picks}return 9;\n}}\n"));
    if gcc(&sandbox, &["-fsanitize=undefined", "-fno-sanitize-recover=all"]).code != Some(0) {
        gcc(&sandbox, &["-ftrapv"]).ok();
    }

    let run = |index: usize, inputs: &str| -> Done {
        Command::new(sandbox.path("all"))
            .env("PICK", index.to_string())
            .args(inputs.split(','))
            .output()
            .unwrap()
            .into()
    };
    let mut printed = 0;
    for (index, program) in programs.iter().enumerate() {
        for inputs in ["-2147483648,-1", "2147483647,0,3,-7,1,9,0,2,65536,5"] {
            let twin =
                sandbox.run(&format!("run {index}.toten --steps 99 --backend native --input={inputs} --json")).json();
            let done = run(index, inputs);
            let lines: Vec<Value> = done.stdout.lines().map(Into::into).collect();
            let expected = twin["outputs"].as_array().unwrap();
            let has_failed =
                done.code == Some(1) && ["Overflow", "ZeroDivisor", "StepLimit"].contains(&done.stderr.trim());
            assert!(
                if has_failed { expected.starts_with(&lines) } else { lines == *expected },
                "{program} on {inputs}"
            );
            printed += lines.len();
        }
    }
    assert!(printed > 100);
    run(0, "-2147483648,-1").fails(1, &["Overflow"]);
    run(0, "7,0").fails(1, &["ZeroDivisor"]);
    run(0, "2147483648").fails(2, &["not a 32-bit integer"]);
}

#[test]
fn c_keeps_to_the_range_of_its_cases() {
    let sandbox = Sandbox::new();
    sandbox.write("p.toten", "add 0\nprint 0\n").write("cases.csv", "x,y\n1,2\n9,18\n");
    sandbox.run("export p.toten --data cases.csv --to c --out all.c").ok();
    gcc(&sandbox, &[]).ok();
    let run = |input: &str| Done::from(Command::new(sandbox.path("all")).arg(input).output().unwrap());
    assert_eq!(run("9").ok(), "18\n");
    run("10").fails(1, &["OutOfDomain"]);
}
