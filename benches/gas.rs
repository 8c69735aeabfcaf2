//! Gas on revm, and how well the twins predict it.

use evolvm::{Backend, Case, Cases, Column, EvolveOptions, I256, Interpreter, Kind, Lang, Program, Side, Signature};
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::{evolvm, number, root, row};

/// Endless loops of different mixes of instructions.
const LOOPS: [(&str, &[&str]); 2] = [
    (
        "toten",
        &[
            "mark 1\ninc 0\nadd 0\ninc 0\nup 1",
            "inc 2\nmark 1\nsetv 0\nmul 0\nadd 2\nmod 2\ninc 2\nifnot 1\ninc 0\nup 1",
            "inc 1\nmark 0\nadd 1\nmark 1\nsub 0\ndiv 1\nmark 2\nsetc 7\nif 2\ndec 3\nzero 4\nup 3",
        ],
    ),
    (
        "gasm",
        &[
            "LOP A\nADD I\nMOV R, A\nINC\nEND",
            "LOP P\nMOV A, I\nMUL I\nDIV I\nSUB R\nMOV R, A\nINC\nEND",
            "LOP P\nFOR\nMOV A, I\nJMP R\nMOV R, A\nEND\nADD I\nEND\nEND",
        ],
    ),
];

pub(crate) fn rows() {
    baseline();
    for (lang, loops) in LOOPS {
        let costs: Vec<f64> = loops.iter().map(|text| per_step(lang, text)).collect();
        let each: Vec<String> = costs.iter().map(|gas| format!("{gas:.0}")).collect();
        let worst = costs.iter().copied().fold(0.0, f64::max);
        row(&format!("Gas per step in a loop, {lang}"), &format!("{worst:.0} at most"), &each.join(", "));
    }
    for lang in Lang::all() {
        prediction(lang);
    }
}

fn run(lang: &str, text: &str, flags: &str) -> Value {
    let hex = Program::parse(lang.parse().expect("a language"), text).expect("a program").hex();
    evolvm(&format!("run --lang {lang} --hex {hex} {flags}"))
}

fn baseline() {
    let vectors = std::fs::read_to_string(root("test/vectors/push3-gas.jsonl")).expect("the vectors");
    let (mut logs, mut each) = (Vec::new(), Vec::new());
    for line in vectors.lines() {
        let vector: Value = serde_json::from_str(line).expect("JSON");
        let gas = number(&run("push3", vector["program"].as_str().expect("text"), "")["gas"]);
        logs.push((number(&vector["solush_gas"]) / gas).ln());
        each.push(format!("{} {gas}", vector["name"].as_str().expect("text")));
    }
    let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
    row("Push3 gas against SoLUSH-3, geometric mean", &format!("{mean:.1} times less"), &each.join(", "));
}

fn per_step(lang: &str, text: &str) -> f64 {
    let [few, many] = [1000, 11_000].map(|steps| run(lang, text, &format!("--steps {steps} --input 1,2,3")));
    assert_eq!(many["steps"], 11_000, "the loop ended: {text}");
    (number(&many["gas"]) - number(&few["gas"])) / 10_000.0
}

/// Random programs, and the fronts of short searches on arbitrary tables.
fn prediction(lang: Lang) {
    let random = evolvm(&format!("crosscheck --lang {lang} --programs 20000 --seed 2"));
    let share = |key: &str| 100.0 * number(&random["gas"][key]) / number(&random["programs"]);
    let interpreter = Interpreter::new(lang).expect("a deployment");
    let (mut evolved, mut exact, mut close) = (0, 0, 0);
    for seed in 0..24 {
        let cases = arbitrary_table([Kind::Integer, Kind::Boolean, Kind::Decimal][seed as usize % 3], seed);
        let mut options = EvolveOptions::default();
        (options.seed, options.budget.generations) = (seed, Some(40));
        // Not every language takes every kind of column.
        for solution in interpreter.evolve(&cases, &options).map(|found| found.front).unwrap_or_default() {
            let predicted = interpreter.score_on(Backend::Native, &solution.program, &cases).expect("a score").gas();
            evolved += 1;
            exact += u32::from(predicted == solution.gas);
            close += u32::from(predicted.abs_diff(solution.gas) * 50 <= solution.gas);
        }
    }
    let [exact, close] = [exact, close].map(|count| 100.0 * f64::from(count) / f64::from(evolved));
    row(
        &format!("Predicted gas within 2%, {lang}"),
        &format!("{:.2}% of random, {close:.1}% of evolved", share("within_2_percent")),
        &format!("exact for {:.1}% of 20,000 and {exact:.1}% of {evolved}", share("exact")),
    );
}

fn arbitrary_table(kind: Kind, seed: u64) -> Cases {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
    let (values, unit) = match kind {
        Kind::Boolean => (0..2, 1),
        Kind::Decimal => (-500..500, 10_000_000_000_000_000),
        _ => (-50..50, 1),
    };
    let mut value = || I256::unchecked_from(rng.random_range::<i64, _>(values.clone()) * unit);
    let rows = (0..40).map(|_| Case::new((0..4).map(|_| value()).collect(), vec![value()])).collect();
    let side = |names: &[&str]| Side::row(names.iter().map(|name| Column::new(*name, kind)));
    Cases::new(Signature::new(side(&["a", "b", "c", "d"]), side(&["y"])), rows).expect("a table")
}
