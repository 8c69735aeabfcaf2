//! Random programs with random columns and limits.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::lang::genome::{Prng, Profile, prng};
use crate::{Column, Kind, Lang, Program, Shape, Side, Signature};

fn side(name: &str, kinds: &[Kind], shapes: &[Shape], rng: &mut Prng) -> Side {
    let shape = *shapes.choose(rng).unwrap();
    let widths: &[usize] = if name == "x" { &[1, 1, 2, 2, 3, 3, 4, 7, 11] } else { &[1, 1, 1, 1, 1, 1, 2, 4, 5] };
    let width = if shape == Shape::Row { *widths.choose(rng).unwrap() } else { 1 };
    let column = |index: usize| match *kinds.choose(rng).unwrap() {
        Kind::Label => Column::labelled(format!("{name}{index}"), ["a", "b", "c"]),
        kind => Column::new(format!("{name}{index}"), kind),
    };
    Side { columns: (0..width).map(column).collect(), shape }
}

/// Two in three are what search starts from, and the rest what cross-checks run.
pub(super) fn random_program(name: &str, seed: u64) -> Program {
    use Kind::{Boolean, Decimal, Integer, Label};
    use Shape::{List, Row, Sequence};
    let (lang, rng): (Lang, _) = (name.parse().unwrap(), &mut prng(&[seed, 7]));
    let kinds: &[&[Kind]] = match name {
        "push3" | "gasm" => &[&[Integer], &[Integer], &[Decimal], &[Integer, Decimal, Boolean]],
        "evolu" => &[&[Label], &[Label, Boolean]],
        _ => &[&[Integer], &[Integer, Boolean]],
    };
    let shapes: [&[Shape]; 2] = match name {
        "push3" | "gene" => [&[Row, Row, Row, Row, Row, Row, Row, List], &[Row]],
        "evolu" => [&[Row, List], &[Row, List]],
        _ => [&[Row, Row, List], &[Row, Row, List, Sequence]],
    };
    let kinds = kinds.choose(rng).unwrap();
    let signature = Signature::new(side("x", kinds, shapes[0], rng), side("y", kinds, shapes[1], rng));
    let steps = if rng.random_ratio(1, 4) { rng.random_range(1..40) } else { rng.random_range(40..300) };
    let mut program = Program { signature, steps, seed, ..Program::new(lang, Vec::new()) };
    if rng.random_ratio(2, 3) {
        let options = program.config(1).unwrap().options;
        let genetics =
            lang.0.genetics(&Profile { signature: program.signature.clone(), options, ..Profile::default() });
        genetics.express(&genetics.random_genome(rng), &mut program.code);
    } else {
        program.code = lang.0.random_trial(rng).code;
        program.code.truncate(400);
    }
    program
}
