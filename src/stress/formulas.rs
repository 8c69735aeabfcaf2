//! Formulas with ties, kinks and narrow domains. Each bound is held against multiple precision, on the compiled code.

use std::time::Duration;

use rand::RngExt;
use rayon::prelude::*;

use super::{CHECKED, Tally};
use crate::codegen::backend::Artifact;
use crate::codegen::typed::measure;
use crate::evm::solc::Solidity;
use crate::evm::target::Target;
use crate::ir::budget::Limit;
use crate::jobs::approximate::{Accuracy, Design, Designer, Naming, Problem, Request};
use crate::lang::genome::{Prng, prng};
use crate::prove::bounds::Rounding;
use crate::{Budget, Result};

const ROUND: usize = 60;
const SEARCH_TIME: Duration = Duration::from_secs(2);
/// Random points, besides the ends and the borders.
const POINTS: usize = 150;
/// Smooth functions of `U` that have an extreme or a saddle where it is 0, each with its value there.
const FLAT: [(&str, &str); 9] = [
    ("cos(U)", "1"),
    ("U^2", "0"),
    ("-U^4", "0"),
    ("U^3", "0"),
    ("exp(-U^2)", "1"),
    ("cosh(U)", "1"),
    ("sqrt(1 + U^2)", "1"),
    ("1 / (1 + U * U)", "1"),
    ("U * sin(U)", "0"),
];
const SLOPED: [&str; 16] = [
    "U",
    "sin(U)",
    "exp(U)",
    "tanh(U)",
    "atan(U)",
    "erf(U)",
    "asinh(U)",
    "ln(9 + U)",
    "log2(12 + U)",
    "(9 + U)^0.3",
    "2^-U",
    "acos(U / 9)",
    "lambertw(9 + U)",
    "erfinv(U / 9)",
    "tan(U / 9)",
    "atanh(U / 9)",
];

fn pick<T: Copy>(rng: &mut Prng, items: &[T]) -> T {
    items[rng.random_range(0..items.len())]
}

/// A formula of `u` that mostly has a tie or a kink where that is 0.
fn formula(rng: &mut Prng, u: &str, depth: usize) -> String {
    let (curve, level) = pick(rng, &FLAT);
    let [curve, sloped] = [curve, pick(rng, &SLOPED)].map(|text| text.replace('U', u));
    let extreme = pick(rng, &["min", "max"]);
    let either_way = |rng: &mut Prng, a: &str, b: &str| {
        if rng.random() { format!("{extreme}({a}, {b})") } else { format!("{extreme}({b}, {a})") }
    };
    match (rng.random_range(0..12), depth.checked_sub(1)) {
        (0..3, _) => either_way(rng, &curve, level),
        (3, _) => format!("abs({curve} - {level})"),
        (4, _) => either_way(rng, &sloped, &sloped.replace(u, "0")),
        (5, _) => either_way(rng, &sloped, &curve),
        (6, _) => format!("abs(abs({u}) - {})", pick(rng, &["0", "1e-9", "0.0005", "0.25"])),
        (7 | 8, Some(depth)) => {
            format!("({}) {} ({})", formula(rng, u, depth), pick(rng, &["+", "-", "*"]), formula(rng, u, depth))
        }
        (9, Some(depth)) => format!("{}({})", pick(rng, &["exp", "sin", "abs", "atan"]), formula(rng, u, depth)),
        (10, Some(depth)) => {
            let inner = formula(rng, u, depth);
            either_way(rng, &inner, level)
        }
        (11, _) if rng.random() => format!("({u} < 0 ? {curve} : {sloped})"),
        (11, _) if rng.random() => format!("({sloped} - {}) / {u}", sloped.replace(u, "0")),
        _ => sloped,
    }
}

/// A range around a centre, or with the centre as an end. Both count units of 1e-18.
fn range(rng: &mut Prng, name: &str, centre: i128) -> String {
    let radius = rng.random_range(1..=4) * 10_i128.pow(pick(rng, &[1, 4, 9, 12, 15, 15, 16, 17, 18, 18]));
    let [below, above] = pick(rng, &[[2, 2], [2, 2], [2, 2], [0, 2], [2, 0], [1, 3]]).map(|halves| halves * radius / 2);
    format!("{name}={}e-18..{}e-18", centre - below, centre + above)
}

/// A formula of several inputs around one of `x`, with the domains of the others and any condition.
fn with_more_inputs(rng: &mut Prng, inner: &str) -> (String, Vec<String>, Vec<String>) {
    let shapes: [(&str, &[&str], &[&str]); 8] = [
        ("min(F, y) + abs(x - y)", &["y=-1..2"], &[]),
        ("y * exp(F / 4)", &["y=0..1000"], &[]),
        ("x < y ? F : y * z", &["y=-2..2", "z=0..3"], &[]),
        ("y ^ z + F", &["y=0..2", "z=0..3"], &[]),
        ("a = y / (y + z); w * a * F", &["y=1e-3..1e6", "z=0..1e6", "w=0..9"], &[]),
        ("y / (y - z) + F", &["y=1..100", "z=0..100"], &["z <= 0.5 * y"]),
        ("sqrt(y - z) * F", &["y=0..4", "z=0..4"], &["z <= y"]),
        ("v * normcdf(F * y) - w * ln(z)", &["y=0..4", "z=0.1..10", "v=1..9", "w=-1..1"], &[]),
    ];
    let (shape, domain, conditions) = pick(rng, &shapes);
    let [domain, conditions] = [domain, conditions].map(|all| all.iter().map(ToString::to_string).collect());
    (shape.replace('F', &format!("({inner})")), domain, conditions)
}

fn request(rng: &mut Prng) -> Request {
    let centre = pick(rng, &[0, 0, 0, 500, -1000, 300]) * 10_i128.pow(15);
    let u = if centre == 0 { "(x)".to_owned() } else { format!("(x - {centre}e-18)") };
    let (mut formula, mut domain) = (formula(rng, &u, 1), vec![range(rng, "x", centre)]);
    let mut conditions = Vec::new();
    if rng.random_bool(0.25) {
        let others;
        (formula, others, conditions) = with_more_inputs(rng, &formula);
        domain.extend(others);
    }
    let unit = |name: &str| {
        rng.random_bool(0.25).then(|| format!("{name}={}", pick(rng, &["1e-27", "2^-64", "2^-96", "1e-12"])))
    };
    let units = ["x", "result"].into_iter().filter_map(unit).collect();
    let size = pick(rng, &[1e-3, 1e-5, 1e-6, 1e-7, 1e-9, 1e-12]);
    let relative = rng.random_bool(0.15);
    Request {
        formula,
        domain,
        units,
        conditions,
        tolerance: if !relative && rng.random_bool(0.1) { Accuracy::Counts(1.0) } else { Accuracy::Real(size) },
        relative,
        rounding: pick(rng, &[Rounding::Either, Rounding::Either, Rounding::Either, Rounding::Down, Rounding::Up]),
        monotonic: rng.random_bool(0.15).then(|| "x".to_owned()),
        exact: rng.random_bool(0.15).then(|| format!("x={centre}e-18")).into_iter().collect(),
        clamps: rng.random_bool(0.1),
        ..Request::default()
    }
}

fn solve(request: Request) -> Result<(Problem, Design), &'static str> {
    let problem = Problem::new(request).map_err(|_| "refused")?;
    let designer = Designer::new(0, Budget { time: Some(SEARCH_TIME), ..Budget::default() }, Limit::default());
    let design = problem.first_design(&designer).ok_or("no proof")?;
    Ok((problem, design))
}

pub(super) fn round(seed: u64, round: u64, missing: usize) -> Result<Tally> {
    let (mut tally, mut solved) = (Tally::default(), Vec::new());
    for number in 0..missing.min(ROUND) {
        match solve(request(&mut prng(&[seed, round, number as u64]))) {
            Ok(pair) => solved.push(pair),
            Err(reason) => tally.add(reason, 1),
        }
    }
    let (naming, target) = (Naming::new(None, None)?, Target::default());
    let typed = solved
        .iter()
        .map(|(problem, design)| Ok(problem.typed(design, &naming, &target)?.0))
        .collect::<Result<Vec<_>>>()?;
    let compiled = measure(&Solidity::require()?, &typed.iter().collect::<Vec<_>>(), &[])?;
    let audit = |((problem, design), compiled): (&(Problem, Design), &Artifact)| {
        problem.audit(design, Some(&compiled.runtime), POINTS)
    };
    let audits: Vec<Result<usize>> = solved.par_iter().zip(&compiled).map(audit).collect();
    for ((problem, _), audit) in solved.iter().zip(audits) {
        tally.add(CHECKED, 1);
        match audit {
            Ok(points) => tally.add("points", points),
            Err(error) => tally.mismatches.push(format!("{error}: {:?}", problem.request)),
        }
    }
    Ok(tally)
}
