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
fn c_prints_what_the_twin_does_without_undefined_behaviour() {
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
            let lines: Vec<Value> = run(index, inputs).ok().lines().map(Into::into).collect();
            printed += lines.len();
            assert_eq!(Value::from(lines), twin["outputs"], "{program} on {inputs}");
        }
    }
    assert!(printed > 100);
    run(0, "2147483648").fails(2, &["not a 32-bit integer"]);
}
