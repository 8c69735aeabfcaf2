//! Strings and vectors, from a data file to a program that runs.

use serde_json::{Value, json};

use crate::common::Sandbox;

/// Lines of JSON for a rule on made-up words and numbers.
fn table(rows: std::ops::Range<u64>, rule: fn(&str, &[i64]) -> Value) -> String {
    let row = |row: u64| {
        let mut state = row.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut draw = |below: u64| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            (state >> 33) % below
        };
        let text: String = (0..draw(25)).map(|_| b"abcdeXYZ019  .\"\n"[draw(16) as usize] as char).collect();
        let numbers: Vec<i64> = (0..draw(12)).map(|_| draw(41) as i64 - 20).collect();
        rule(&text, &numbers).to_string() + "\n"
    };
    rows.map(row).collect()
}

#[track_caller]
fn solved(rule: fn(&str, &[i64]) -> Value) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("train.jsonl", table(0..60, rule)).write("test.jsonl", table(60..260, rule));
    let result = sandbox
        .run("evolve train.jsonl --test test.jsonl --seed 1 --generations 12 --polish 0 --out run --json")
        .json();
    assert_eq!((&result["lang"], &result["solved"]), (&json!("push3-seq"), &json!(true)), "{result:#}");
    sandbox
}

#[test]
fn the_example_of_the_manual_runs_on_new_text() {
    let sandbox = Sandbox::new();
    sandbox.run("evolve $ROOT/examples/initials.jsonl --seed 1 --generations 5 --out run").ok();
    for input in ["'niels henrik, abel'", r#"'"niels henrik, abel"'"#] {
        assert_eq!(sandbox.run(&format!("run run/best.push --input {input} --json")).json()["outputs"], json!(["NHA"]));
    }
    assert_eq!(sandbox.run("score run/best.push $ROOT/examples/initials.jsonl --json").json()["exact"], 12);
    assert!(sandbox.run("simplify run/best.push").ok().contains("STRING.SPLIT"));
    assert!(sandbox.run("export run/best.push").ok().contains("string memory name"));
}

#[test]
fn a_filter_of_a_list_is_found() {
    solved(|_, numbers| json!({"xs": numbers, "kept": numbers.iter().filter(|n| **n > 3).collect::<Vec<_>>()}));
}

#[test]
fn a_running_maximum_is_found() {
    solved(|_, numbers| {
        let peaks: Vec<_> = (1..=numbers.len()).map(|count| numbers[..count].iter().max()).collect();
        json!({"xs": numbers, "peaks": peaks})
    });
}

#[test]
fn a_loop_with_a_state_is_found() {
    solved(
        |text, numbers| json!({"input1": text, "input2": numbers, "output1": numbers.iter().fold(0, |state, n| 2 * state + n)}),
    );
}

#[test]
fn the_first_item_that_meets_a_condition_is_found_with_its_index() {
    solved(|text, numbers| {
        let place = numbers.iter().position(|n| *n < 0);
        let (index, item) = place.map_or((-1, 0), |place| (place as i64, numbers[place]));
        json!({"input1": text, "input2": numbers, "output1": index, "output2": item})
    });
}

#[test]
fn a_label_may_be_a_character_of_the_input() {
    solved(|_, numbers| {
        let text: String = numbers.iter().chain(&[1]).map(|n| b"abcd"[n.rem_euclid(4) as usize] as char).collect();
        json!({"input1": text, "output1": text[text.len() / 2..][..1]})
    });
}

#[test]
fn text_of_many_kinds_is_printed_also_from_numbers() {
    solved(|_, numbers| json!({"input1": numbers, "output1": format!("total {}", numbers.iter().sum::<i64>())}));
}

#[test]
fn digits_behind_zeros_of_several_widths_are_a_string() {
    let sandbox = Sandbox::new();
    sandbox.write("digits.csv", "input1,output1\n007,3\n07,2\n12345,5\n0000,4\n9,1\n");
    let result = sandbox.run("evolve digits.csv --seed 1 --generations 2 --polish 0 --json").json();
    assert_eq!((&result["lang"], &result["solved"]), (&json!("push3-seq"), &json!(true)));
}

#[test]
fn a_table_of_numbers_gets_a_loop_with_a_standalone_export() {
    let best = |flags: &str| {
        let line = format!("evolve --problem gcd --seed 1 --generations 80 --polish 5 --no-solc --json {flags}");
        let best = Sandbox::new().run(&line).json()["best"].take();
        assert_eq!(best["test_error"], 0.0, "{best:#}");
        assert!(best["function"].is_string() && best["program"].as_str().unwrap().contains("EXEC.Y"), "{best:#}");
        best
    };
    let (deduced, polished) = (best("--engines deduction"), best(""));
    assert_eq!(deduced["found_by"], "deduction");
    assert!(polished["deployed_gas"].as_u64() < deduced["deployed_gas"].as_u64(), "{deduced:#} {polished:#}");
}

#[test]
fn a_list_that_push3_can_fold_keeps_its_standalone_export() {
    let sandbox = Sandbox::new();
    sandbox.write("sums.jsonl", table(0..60, |_, numbers| json!({"xs": numbers, "sum": numbers.iter().sum::<i64>()})));
    let done = sandbox.run("evolve sums.jsonl --seed 1 --generations 400 --polish 0 --out run --json");
    let result = done.json();
    assert_eq!((&result["lang"], &result["solved"]), (&json!("push3"), &json!(true)), "{result:#}");
    assert_eq!(sandbox.run("export run/best.push --json").json()["standalone"], true);
}

/// Evolves on lists of one to four items, and returns the result if it is right on ten far longer ones.
#[track_caller]
fn solved_on_short_lists(rule: fn(&[i64]) -> i64) -> Value {
    let lists = |count: i64, length: fn(i64) -> i64| -> String {
        let row = |row: i64| {
            let items: Vec<i64> =
                (0..length(row)).map(|at| (row * row * 31 + at * at * 57 + row * at * 13) % 101 - 50).collect();
            json!({"xs": items, "y": rule(&items)}).to_string() + "\n"
        };
        (0..count).map(row).collect()
    };
    let sandbox = Sandbox::new();
    sandbox.write("short.jsonl", lists(60, |row| 1 + row % 4)).write("long.jsonl", lists(10, |row| 7 + 3 * row));
    let result = sandbox.run("evolve short.jsonl --seed 1 --generations 400 --polish 30 --out run --json").json();
    assert_eq!(sandbox.run("score run/best.push long.jsonl --json").json()["exact"], 10, "{result:#}");
    result
}

#[test]
fn a_fold_is_preferred_to_a_fit_that_is_unrolled_for_short_lists() {
    let sum = solved_on_short_lists(|items| items.iter().sum());
    assert_eq!((&sum["lang"], &sum["domain"][1]), (&json!("push3"), &json!("xs.length=1..4")));
    assert!(sum["wider_domain"][1].as_str().unwrap().starts_with("xs.length=1.."));
    solved_on_short_lists(|items| *items.iter().max().unwrap());
    solved_on_short_lists(|items| items.iter().map(|item| item * item).sum());
}

#[test]
fn a_rule_that_is_no_fold_stays_in_push3() {
    assert_eq!(solved_on_short_lists(|items| 2 * items[0])["lang"], "push3");
}

#[test]
fn a_list_that_push3_does_not_fit_goes_on_with_vectors() {
    solved(|_, numbers| json!({"xs": numbers, "large": numbers.iter().filter(|n| **n > 7).count()}));
}

#[test]
fn a_string_and_a_list_go_in_beside_each_other_and_two_values_come_out() {
    let sandbox = solved(
        |text, numbers| json!({"input1": text, "input2": numbers, "output1": text.replace('.', "!?"), "output2": numbers.iter().map(|n| n * n).sum::<i64>()}),
    );
    let run = sandbox.run(r#"run run/best.push --input '"a., b",[3,-4]' --json"#).json();
    assert_eq!(run["outputs"], json!(["a!?, b", "25"]));
    assert_eq!(sandbox.run("evolve --resume --out run --generations 14 --json").json()["solved"], true);
}

#[test]
fn the_error_of_a_string_is_its_edit_distance_and_a_list_counts_its_items() {
    let sandbox = Sandbox::new();
    sandbox.write("a.jsonl", r#"{"input1": "kitten", "input2": [1, 2, 9], "output1": "sitting", "output2": [1, 5]}"#);
    let errors =
        |program: &str| sandbox.pipe(program, "score - a.jsonl --lang push3-seq --json").json()["errors"][0].clone();
    assert_eq!(errors("CODE.NOOP"), json!([3.0, 2.0]));
    assert_eq!(errors("VECTOR_INTEGER.POP"), json!([3.0, 1e80]));
}

#[test]
fn what_a_language_cannot_hold_is_refused_with_its_place() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", format!("input1,output1\nab,1\n{},2\n", "x".repeat(1025)));
    sandbox.run("evolve a.csv").fails(2, &["a.csv", "line 3", "input1", "limit of 1024"]);
    sandbox.run("evolve a.csv --lang gasm").fails(2, &["`input1`", "--lang push3-seq"]);
    let done = sandbox.pipe("\"ab\" STRING.LENGTH", "run -");
    assert!(done.stderr.contains("--lang push3-seq"), "{done:#?}");
}
