//! The figures of `docs/benchmarks.md`: the curves of `functions.csv` against their cheapest hand-written
//! rivals, those of `others.csv`, which have none, and the requests in other units of `formats.csv`.

mod solady;

use serde::Deserialize;

use super::{OSAKA, command, evolvm, heading, number, root};

#[derive(Deserialize)]
struct Curve {
    function: String,
    formula: String,
    domain: String,
    metric: String,
    tolerance: f64,
    #[serde(default)]
    rival: String,
    /// As it was measured in the same contract. Solady is measured again here.
    rival_gas: Option<f64>,
}

#[derive(Deserialize)]
struct Request {
    function: String,
    line: String,
    rival: String,
    rival_gas: f64,
}

fn formats(names: &[String]) {
    heading(&["Request", "Seconds", "Bytes", "Gas", "Bytecode", "Rival", "Its gas"]);
    let reader = csv::Reader::from_path(root("benches/approximate/formats.csv")).expect("the file is there");
    let requests = reader.into_deserialize::<Request>().map(|request| request.expect("a request"));
    for Request { function, line, rival, rival_gas } in
        requests.filter(|it| names.is_empty() || names.contains(&it.function))
    {
        let result = evolvm(&format!("approximate {line} {OSAKA}"));
        assert_eq!(result["solved"], true, "{function} falls short of its tolerance");
        let (best, seconds, compiled) =
            (&result["best"], number(&result["seconds"]), result["compiled"].as_str().unwrap_or_default());
        println!(
            "| {function} | {seconds:.0} | {} | {} | {compiled} | {rival} | {rival_gas} |",
            best["bytes"], best["deployed_gas"]
        );
    }
}

/// Whether it is proved within its tolerance, its gas, and the cells that say so.
fn approximate(curve: &Curve) -> (bool, f64, Vec<String>) {
    let Curve { function, formula, domain, metric, tolerance, .. } = curve;
    let line = format!("approximate '{formula}' --domain {domain} --metric {metric} --tolerance {tolerance:e} {OSAKA}");
    let output = command(&line).output().expect("the binary starts");
    let result: serde_json::Value =
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{function} failed"));
    let (best, bound) = (&result["best"], number(&result["error_bound"]));
    assert_eq!(best["deployed_gas_measured"], true, "this needs solc: run `npm ci`");
    let figures = [format!("{tolerance:e}"), format!("{bound:e}"), format!("{:.1}", number(&result["seconds"]))];
    let cells =
        [function.clone()].into_iter().chain(figures).chain(["bytes", "deployed_gas"].map(|key| best[key].to_string()));
    let cells = cells.chain(result["compiled"].as_str().map(str::to_owned));
    (result["proof"] == "proved" && bound <= *tolerance, number(&best["deployed_gas"]), cells.collect())
}

fn read(file: &str, names: &[String]) -> Vec<Curve> {
    let reader = csv::Reader::from_path(root("benches/approximate").join(file)).expect("the file is there");
    let curves = reader.into_deserialize::<Curve>().map(|curve| curve.expect("a curve"));
    curves.filter(|curve| names.is_empty() || names.contains(&curve.function)).collect()
}

pub(crate) fn table(names: &[String]) {
    const COLUMNS: [&str; 7] = ["Curve", "Tolerance", "Proved bound", "Seconds", "Bytes", "Gas", "Bytecode"];
    heading(&[&COLUMNS[..], &["Solady", "Cheapest rival", "Its gas", "Ratio"]].concat());
    let (mut proved, mut ratios) = (0, Vec::new());
    for curve in read("functions.csv", names) {
        let ((within, gas, cells), solady) = (approximate(&curve), solady::gas(&curve.function, &curve.domain));
        let rival = solady.filter(|_| curve.rival.starts_with("Solady")).or(curve.rival_gas).expect("a rival");
        let solady = solady.map(|gas| format!("{gas:.0}")).unwrap_or_default();
        println!("| {} | {solady} | {} | {rival:.0} | {:.2} |", cells.join(" | "), curve.rival, gas / rival);
        proved += usize::from(within);
        ratios.push(gas / rival);
    }
    let (cheaper, worst) =
        (ratios.iter().filter(|ratio| **ratio < 1.0).count(), ratios.iter().copied().fold(0.0, f64::max));
    println!(
        "\nOf {}: {proved} proved within tolerance, {cheaper} cheaper than the rival, worst ratio {worst:.2}.",
        ratios.len()
    );

    heading(&COLUMNS);
    let (others, mut proved, mut total) = (read("others.csv", names), 0, 0.0);
    for curve in &others {
        let (within, gas, cells) = approximate(curve);
        println!("| {} |", cells.join(" | "));
        (proved, total) = (proved + usize::from(within), total + gas);
    }
    println!(
        "\nOf {}: {proved} proved within tolerance, at a mean of {:.0} gas.",
        others.len(),
        total / others.len() as f64
    );
    formats(names);
}
