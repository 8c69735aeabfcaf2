//! Proves that two programs give the same outputs for every input: both specialize to the same function.
//!
//! The specializer keeps what a program does, with its guards and its step limit, and removes what cannot matter. So
//! this proves dead code dead and folded constants right. Where it fails, the programs may still be equal.

use rustc_hash::FxHashMap;

use crate::ir::specialize::{Mode, specialize};
use crate::ir::tidy::inlined;
use crate::ir::{Expr, Extent, Range, Stmt, Var};
use crate::{Column, I256, Kind, Program, Shape, Side};

/// How many programs are compared with one original, which bounds the time for the largest.
const MAX_PROOFS: usize = 2_000;
/// A program without columns is proved for each count of inputs of one kind up to this.
const MAX_GUESSED_INPUTS: usize = 3;
const KINDS: [Kind; 3] = [Kind::Integer, Kind::Decimal, Kind::Boolean];

/// A function with its variables numbered in the order of the text.
#[derive(PartialEq)]
struct NormalForm {
    arrays: Vec<Extent>,
    body: Vec<Stmt>,
}

/// A program under each set of columns that it may be run with.
pub(super) struct Original {
    forms: Vec<(Program, NormalForm)>,
    proofs: usize,
}

impl Original {
    /// `None` if it has no form in `ir`.
    pub(super) fn new(program: &Program) -> Option<Self> {
        let with_form = |reading: Program| NormalForm::of(&reading).map(|form| (reading, form));
        let forms: Vec<_> = readings(program).into_iter().map(with_form).collect::<Option<_>>()?;
        (!forms.is_empty()).then_some(Self { forms, proofs: 0 })
    }

    pub(super) fn is_equal_to(&mut self, code: &[u8]) -> bool {
        self.proofs += 1;
        let agrees = |(reading, form): &(Program, NormalForm)| {
            NormalForm::of(&reading.with_code(code.to_vec())).as_ref() == Some(form)
        };
        self.proofs <= MAX_PROOFS && self.forms.iter().all(agrees)
    }
}

/// The program with its own columns. One without any gets the inputs that it seems to want and some usual ones,
/// and the outputs that it leaves or one of any kind.
fn readings(program: &Program) -> Vec<Program> {
    let mut bare = vec![program.clone()];
    if program.signature.columns().next().is_none() {
        bare[0].signature.inputs = program.lang.0.implied_inputs(&program.code);
        let guesses = KINDS.into_iter().flat_map(|kind| (0..=MAX_GUESSED_INPUTS).map(move |count| vec![kind; count]));
        bare.extend(guesses.map(|kinds| {
            let mut reading = program.clone();
            reading.declare(kinds.into_iter());
            reading
        }));
    }
    let mut all: Vec<Program> = Vec::new();
    for mut reading in bare {
        let zeros = vec![I256::ZERO; reading.signature.inputs.columns.len()];
        // The language has no such inputs.
        if reading.plain_trial(&zeros, crate::evm::DEFAULT_TERMS).is_err() {
            continue;
        }
        let mut sides = vec![reading.signature.outputs.clone()];
        if program.signature.outputs.columns.is_empty() && sides[0].shape == Shape::Row {
            sides.extend(KINDS.map(|kind| Side::row([Column::new("result", kind)])));
        }
        for outputs in sides.into_iter().filter(|side| !side.columns.is_empty()) {
            reading.signature.outputs = outputs;
            if all.iter().all(|known| known.signature != reading.signature) {
                all.push(reading.clone());
            }
        }
    }
    all
}

impl NormalForm {
    fn of(program: &Program) -> Option<Self> {
        let lowered = program.lang.0.lower(program, &program.config(crate::evm::DEFAULT_TERMS).ok()?).ok()?;
        let open: Vec<Range> = program.signature.inputs.columns.iter().map(Column::range).collect();
        let mut function = inlined(&specialize(&lowered.exact, &open, Mode::Exact, 0)?, |_| true);
        renumber(&mut function.body, &mut FxHashMap::default());
        let used = (0..function.arrays.len()).filter(|array| function.uses_array(*array));
        Some(Self { arrays: used.map(|array| function.arrays[array].extent).collect(), body: function.body })
    }
}

fn renumber(block: &mut [Stmt], numbers: &mut FxHashMap<Var, Var>) {
    for stmt in block {
        match stmt {
            Stmt::Set(var, value) => renumber_assignment(var, value, numbers),
            Stmt::Move(pairs) => pairs.iter_mut().for_each(|(var, value)| renumber_assignment(var, value, numbers)),
            Stmt::Do(_, operands) => operands.iter_mut().for_each(|operand| renumber_expr(operand, numbers)),
            Stmt::If(condition, ..) => renumber_expr(condition, numbers),
            Stmt::Loop(_) => {}
        }
        for inner in stmt.blocks_mut() {
            renumber(inner, numbers);
        }
    }
}

fn renumber_assignment(var: &mut Var, value: &mut Expr, numbers: &mut FxHashMap<Var, Var>) {
    renumber_expr(value, numbers);
    renumber_var(var, numbers);
}

fn renumber_expr(expr: &mut Expr, numbers: &mut FxHashMap<Var, Var>) {
    match expr {
        Expr::Const(_) => {}
        Expr::Var(var) => renumber_var(var, numbers),
        Expr::Apply(_, operands) => operands.iter_mut().for_each(|operand| renumber_expr(operand, numbers)),
    }
}

fn renumber_var(var: &mut Var, numbers: &mut FxHashMap<Var, Var>) {
    let next = numbers.len();
    *var = *numbers.entry(*var).or_insert(next);
}
