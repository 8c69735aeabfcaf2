//! `evolve` on measured data: laws with plain constants, tolerances, relative errors and noise.

use serde_json::{Value, json};

use crate::common::Sandbox;

const BUDGET: &str = "--seed 1 --generations 40 --population 300";

fn evolve(sandbox: &Sandbox, name: &str, flags: &str) -> Value {
    let table = |part: &str| format!("$ROOT/test/tables/{name}-{part}.csv");
    sandbox.run(&format!("evolve {} --test {} {BUDGET} {flags} --json", table("train"), table("test"))).json()
}

/// The numbers in the best formula, without signs or repeats.
fn constants(result: &Value) -> Vec<f64> {
    let parts = result["best"]["formula"].as_str().unwrap().split([' ', '(', ')', ',', '-']);
    let mut numbers: Vec<f64> = parts.filter_map(|part| part.parse().ok()).collect();
    numbers.sort_by(f64::total_cmp);
    numbers.dedup();
    numbers
}

fn table(header: &str, rows: impl Iterator<Item = String>) -> String {
    [header.to_owned()].into_iter().chain(rows).collect::<Vec<_>>().join("\n")
}

/// Evenly spread in -0.5..0.5, with no pattern that a formula could find.
fn noise(index: u32) -> f64 {
    f64::from(alloy_primitives::keccak256(index.to_be_bytes())[0]) / 255.0 - 0.5
}

#[test]
fn a_law_is_solved_with_its_plainest_constants() {
    let laws: [(&str, &[f64]); 6] = [
        ("grid-peak", &[0.5, 3.0, 8.0, 12.0]),
        ("logistic", &[0.45, 1.0, 6.3, 950.0]),
        ("slow-decay", &[0.21, 3.0, 40.0]),
        ("fast-decay", &[0.5, 1.3, 2.5]),
        ("six-digits", &[667_400.0]),
        ("growth", &[0.35, 120.0]),
    ];
    for (name, expected) in laws {
        let result = evolve(&Sandbox::new(), name, "");
        assert_eq!((&result["solved"], &constants(&result)[..]), (&json!(true), expected), "{}", result["best"]);
    }
}

#[test]
fn few_noisy_rows_report_the_error_of_cross_validation() {
    let sandbox = Sandbox::new();
    let rows = (1..=14).map(|x| format!("{x}.5,{:.2}", 3.0 * f64::from(x) + 4.0 * noise(x)));
    sandbox.write("few.csv", table("x,y", rows));
    let command = "evolve few.csv --seed 1 --engines regression --generations 4";
    let best = &sandbox.run(&format!("{command} --json")).json()["best"];
    let [fitted, left_out] = ["train_error", "cross_validation_error"].map(|key| best[key].as_f64().unwrap());
    assert!(fitted < left_out && left_out < 2.0 * fitted, "{best:#}");
    let r2 = best["cross_validation_r2"].as_f64().unwrap();
    assert!(sandbox.run(command).ok().contains(&format!("(R² {r2:.4}), with each case left out of the fit in turn")));
}

#[test]
fn a_wrong_last_digit_is_no_solution() {
    let sandbox = Sandbox::new();
    assert_eq!(evolve(&sandbox, "six-digits", "--out run")["digits"], 6);
    let exact = |y: &str| {
        sandbox
            .write("row.csv", format!("a,b,y\n73.1594,0.5435,{y}\n"))
            .run("score run/best.push row.csv --json")
            .json()["exact"]
            .clone()
    };
    assert_eq!([exact("1.65294e+08"), exact("1.65296e+08")], [1, 0]);
}

#[test]
fn targets_too_small_for_18_decimals_are_refused_with_a_factor() {
    Sandbox::new()
        .run("evolve $ROOT/test/tables/tiny-train.csv")
        .fails(2, &["tiny-train.csv", "line 2", "`y`", "by 1e19"]);
}

#[test]
fn relative_errors_weigh_small_targets_like_large_ones() {
    let sandbox = Sandbox::new();
    let hinted = sandbox.run("evolve $ROOT/test/tables/decades-train.csv --generations 1");
    assert!(hinted.stderr.contains("--metric relative"), "{hinted:?}");
    let result = evolve(&sandbox, "decades", "--metric relative --out run");
    assert!(result["best"]["test_error"].as_f64().unwrap() < 0.01, "{}", result["best"]);
    let score = sandbox.run("score run/best.push $ROOT/test/tables/decades-test.csv --metric relative --json").json();
    assert_eq!((&result["metric"], &score["total_error"]), (&json!("relative"), &result["best"]["test_error"]));

    sandbox.write("two.csv", "x,y\n1,2\n100,125\n");
    assert_eq!(sandbox.pipe("( )", "score - two.csv --metric relative --json").json()["total_error"], 0.35);
}

#[test]
fn a_noisy_line_in_few_rows_stays_a_line() {
    let row = |at: u32| {
        let x = [0, 1, 2].map(|input| 4.0 * noise(4 * at + input));
        format!("{:.3},{:.3},{:.3},{:.3}", x[0], x[1], x[2], 2.0 * x[0] - x[1] + 0.7 * x[2] + 4.0 * noise(4 * at + 3))
    };
    let sandbox = Sandbox::new();
    let result = sandbox
        .write("line.csv", table("a,b,c,y", (0..80).map(row)))
        .run(&format!("evolve line.csv {BUDGET} --json"))
        .json();
    let formula = result["best"]["formula"].as_str().unwrap();
    assert_eq!(formula.chars().filter(|letter| letter.is_alphabetic()).count(), 3, "{formula}");
    assert!(result["best"]["validation_error"].as_f64().unwrap() < 1.5);
}

#[test]
fn whole_inputs_and_negative_whole_targets_are_fitted_too() {
    let row = |n: i32| {
        format!(
            "{n},{:.2},{}",
            f64::from(n % 7) / 4.0,
            (900.0 * (f64::from(n) / 20.0).sin() * f64::from(n % 7) / 4.0).round()
        )
    };
    let sandbox = Sandbox::new();
    let result = sandbox
        .write("wave.csv", table("n,k,y", (0..120).map(row)))
        .run(&format!("evolve wave.csv {BUDGET} --json"))
        .json();
    assert_eq!(result["solved"], true, "{}", result["best"]);
}

#[test]
fn one_seed_gives_one_result_on_any_threads_and_across_a_resume() {
    let sandbox = Sandbox::new();
    let line = "evolve $ROOT/test/tables/decades-train.csv --seed 2 --population 200 --json";
    let whole = sandbox.run(&format!("{line} --generations 8 --threads 1")).json();
    sandbox.run(&format!("{line} --generations 3 --threads 3 --out run")).ok();
    assert_eq!(sandbox.run("evolve --resume --out run --generations 8 --json").json()["front"], whole["front"]);
}

/// Points with no pattern, from 1 to 9.
fn points(count: u32) -> impl Iterator<Item = [f64; 2]> {
    (0..count).map(|row| [0, 1].map(|column| (100.0 * (5.0 + 8.0 * noise(1000 * column + row))).round() / 100.0))
}

fn evolve_on(header: &str, rows: impl Iterator<Item = String>, flags: &str) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write("data.csv", table(header, rows));
    sandbox
        .run(&format!("evolve data.csv --seed 1 --generations 12 --engines regression --no-solc {flags} --json"))
        .json()
}

#[test]
fn each_of_several_targets_gets_its_law() {
    let rows = points(80).map(|[x, _]| format!("{x},{:.12},{:.12}", 3.5 * (-0.2 * x).exp(), 7.0 / (x + 2.5)));
    let result = evolve_on("x,heat,flow", rows, "--target heat --target flow");
    assert_eq!(result["solved"], true, "{result:#}");
}

#[test]
fn a_jump_is_found_at_a_plain_threshold() {
    let law = |x: f64, y: f64| if x < 4.0 { 1.5 * y + 0.25 } else { 9.0 + 0.3 * x * y };
    let result = evolve_on("x,y,z", points(200).map(|[x, y]| format!("{x},{y},{:.9}", law(x, y))), "");
    assert_eq!(result["solved"], true, "{result:#}");
    assert_eq!(constants(&result), [0.25, 0.3, 1.5, 4.0, 9.0]);
}

#[test]
fn noise_that_grows_with_the_target_is_not_fitted() {
    let grid = [1.0_f64, 3.0, 10.0, 30.0, 100.0].into_iter().flat_map(|x| [2.0_f64, 5.0, 20.0, 60.0].map(|y| (x, y)));
    let measured = |(row, (x, y)): (u32, (f64, f64))| {
        format!("{x},{y},{:.6}", 2.0 * x.powf(1.3) * y.powf(-0.7) * (1.0 + 0.1 * noise(row)))
    };
    let result = evolve_on("x,y,z", (0..).zip(grid).map(measured), "");
    let found = constants(&result);
    let is_near = |(own, law): (&f64, f64)| (own / law - 1.0).abs() < 0.06;
    assert!(found.len() == 3 && found.iter().zip([0.7, 1.3, 2.0]).all(is_near), "{}", result["best"]["formula"]);
}
