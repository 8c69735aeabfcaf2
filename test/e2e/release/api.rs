//! The released Rust API, written as a program that uses all of it. It stops compiling when an item
//! goes, changes its type or loses a trait, and takes no notice of additions.
#![expect(dead_code, reason = "the check is that this compiles")]
#![allow(clippy::type_complexity, reason = "each signature is spelt out")]

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use evolvm::evolu::{Dialect, Instruction, Parameter, State, define};
use evolvm::{
    Backend, Budget, Case, CaseScore, Cases, Column, Contracts, Crosscheck, Error, EvolveOptions, Evolved, I256,
    Interpreter, Kind, Lang, Metric, Outcome, Program, ReadOptions, Result, Score, Shape, Side, Signature, Solution,
    Status,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Each of the types has the traits.
macro_rules! implement {
    ($($kind:ty),+ => $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        $(check::<$kind>();)+
    }};
}

/// The type has these public fields.
macro_rules! fields {
    ($kind:ty { $($name:ident: $field:ty),+ $(,)? }) => {
        $(let _: fn(&mut $kind) -> &mut $field = |value| &mut value.$name;)+
    };
}

fn traits() {
    implement!(
        Backend, Budget, Case, CaseScore, Cases, Column, Contracts, Crosscheck, Error, EvolveOptions, Evolved,
        Instruction, Interpreter, Kind, Lang, Metric, Outcome, Parameter, Program, ReadOptions, Score, Shape, Side,
        Signature, Solution, State, Status => Clone + Debug + Send + Sync + Unpin + 'static
    );
    implement!(Backend, Budget, Instruction, Kind, Lang, Metric, Parameter, Shape, Status => Copy + Eq);
    implement!(Case, Contracts, Error, Outcome => Eq);
    implement!(CaseScore, Cases, Column, EvolveOptions, Evolved, Program, Score, Side, Signature, Solution => PartialEq);
    implement!(
        Backend, Budget, Contracts, Crosscheck, EvolveOptions, Lang, Metric, ReadOptions, Shape, Side, Signature,
        State => Default
    );
    implement!(
        Backend, Budget, Column, EvolveOptions, Kind, Lang, Metric, Shape, Side, Signature, Status
            => Serialize + DeserializeOwned
    );
    implement!(Crosscheck => Serialize);
    implement!(Kind, Lang, Status => Display);
    implement!(Kind => Hash);
    implement!(Lang => FromStr<Err = Error>);
    implement!(Error => std::error::Error);
}

fn structs() {
    type Settings = BTreeMap<String, String>;
    fields!(Budget { time: Option<Duration>, generations: Option<u64>, evaluations: Option<u64> });
    fields!(Case { inputs: Vec<I256>, expected: Vec<I256> });
    fields!(CaseScore { outputs: Vec<I256>, status: Status, gas: u64, errors: Vec<f64> });
    fields!(Column { name: String, kind: Kind, labels: Vec<String>, tolerance: Option<f64> });
    fields!(Crosscheck { programs: u64, mismatches: u64 });
    fields!(EvolveOptions { seed: u64, budget: Budget, backend: Backend, population: usize, metric: Metric });
    fields!(EvolveOptions { max_gas: Option<u64>, polish: Option<u64>, validation: f64, steps: Option<u32> });
    fields!(EvolveOptions { settings: Settings, run_seed: u64 });
    fields!(Evolved { best: Solution, front: Vec<Solution>, evaluations: u64, generations: u64 });
    fields!(Outcome { status: Status, steps: u32, gas: u64, outputs: Vec<I256> });
    fields!(Program { lang: Lang, code: Vec<u8>, signature: Signature, steps: u32, seed: u64, settings: Settings });
    fields!(ReadOptions { targets: Vec<String>, ignore: Vec<String>, labels: Vec<String>, drop_missing: bool });
    fields!(ReadOptions { delimiter: Option<u8>, decimal_comma: Option<bool>, header_line: Option<usize> });
    fields!(ReadOptions { sheet: Option<String>, like: Option<Signature> });
    fields!(Score { cases: Vec<CaseScore> });
    fields!(Side { columns: Vec<Column>, shape: Shape });
    fields!(Signature { inputs: Side, outputs: Side });
    fields!(Solution { program: Program, error: f64, validation_error: Option<f64>, gas: u64, accuracy: f64 });
    fields!(State { registers: [I256; 8] });
}

fn variants() {
    let _ = [Backend::Native, Backend::Evm];
    let _ = [Contracts::Embedded, Contracts::Sources(PathBuf::new())];
    let _ = [Error::Input(String::new()), Error::Failed(String::new()), Error::Interrupted];
    let _ = [Kind::Integer, Kind::Decimal, Kind::Boolean, Kind::Label];
    let _ = [Metric::Mean, Metric::Rms, Metric::Max];
    let _ = [Parameter::None, Parameter::Number, Parameter::Choice(&["a"]), Parameter::Variable];
    let _ = [Parameter::Input, Parameter::Output];
    let _ = [Shape::Row, Shape::List, Shape::Sequence];
    let _ = [Status::Halted, Status::StepLimit, Status::OutputLimit, Status::SizeLimit, Status::WorkLimit];
    let _ = [Status::Deadlock, Status::Reverted];
    let _: Result<alloy_primitives::I256, ()> = std::result::Result::<I256, ()>::Err(());
}

fn functions() {
    let _: fn(Vec<I256>, Vec<I256>) -> Case = Case::new;
    let _: fn(Signature, Vec<Case>) -> Result<Cases> = Cases::new;
    let _: fn(&Cases) -> &Signature = Cases::signature;
    let _: fn(&Cases) -> &[Case] = Cases::rows;
    let _: fn(&Column, &str) -> Result<I256> = Column::parse;
    let _: fn(&Column, I256) -> String = Column::format;
    let _: fn(Lang) -> Result<Interpreter> = Interpreter::new;
    let _: fn(Lang, &Contracts) -> Result<Interpreter> = Interpreter::with_contracts;
    let _: fn(&Interpreter) -> Lang = Interpreter::lang;
    let _: fn(&Interpreter, &Program, &[I256]) -> Result<Outcome> = Interpreter::run;
    let _: fn(&Interpreter, &Program, &Cases) -> Result<Score> = Interpreter::score;
    let _: fn(&Interpreter, Backend, &Program, &Cases) -> Result<Score> = Interpreter::score_on;
    let _: fn(&Interpreter, &Cases, &EvolveOptions) -> Result<Evolved> = Interpreter::evolve;
    let _: fn(&Interpreter, &Program, Option<&Cases>) -> Result<Program> = Interpreter::simplify;
    let _: fn(&Interpreter, u64, u64) -> Crosscheck = Interpreter::crosscheck;
    let _: fn(Lang) -> &'static str = Lang::name;
    let _: fn(Lang, Vec<u8>) -> Program = Program::new;
    let _: fn(Lang, &str) -> Result<Program> = Program::parse;
    let _: fn(&Program, usize, u64) -> Result<Program> = Program::random;
    let _: [fn(&Program) -> String; 2] = [Program::text, Program::hex];
    let _: fn(&Score, Metric) -> f64 = Score::error;
    let _: fn(&Score) -> usize = Score::exact;
    let _: fn(&Score) -> f64 = Score::accuracy;
    let _: fn(&Score, &Cases) -> Option<f64> = Score::r2;
    let _: [fn(&Score) -> u64; 2] = [Score::gas, Score::max_gas];
    let _: fn(Column) -> Side = Side::list;
    let _: fn(&Side, &[I256]) -> Vec<String> = Side::format;
    let _: fn(Side, Side) -> Signature = Signature::new;
    let _: fn(&State) -> u8 = State::signal;
    let _: fn(&State, u64) -> I256 = State::get;
    let _: fn(&mut State, u64, I256) = State::set;
    let _: fn(&mut State, u8) = State::send;
    let _: fn() -> std::process::ExitCode = evolvm::cli_main;
}

/// Each argument has only the bounds that the release asked for.
fn generic_functions<P: AsRef<Path>, S: Into<String>, T: AsRef<str>, B: Into<Vec<u8>>, D: Dialect, L, C>()
where
    L: IntoIterator<Item = S>,
    C: IntoIterator<Item = Column>,
{
    let _: fn(P, &ReadOptions) -> Result<(Cases, Vec<String>)> = Cases::open;
    let _: fn(B, &ReadOptions) -> Result<(Cases, Vec<String>)> = Cases::parse;
    let _: fn(S, Kind) -> Column = Column::new;
    let _: fn(S, L) -> Column = Column::labelled;
    let _: fn(P) -> Result<Program> = Program::open;
    let _: fn(&Program, P) -> Result<()> = Program::save;
    let _: fn(C) -> Side = Side::row;
    let _: fn(&Side, &[T]) -> Result<Vec<I256>> = Side::parse;
    let _: fn(&str, D, &str, &str) -> Result<Lang> = define;
    let _: fn(&D, usize, u64, &State) -> bool = D::holds;
    let _: fn(&D, usize, u64, &mut State) = D::perform;
    let _: Option<Lang> = Lang::all().next();
}

/// A dialect needs no other method, and its instructions can be constants.
struct Smallest;

impl Dialect for Smallest {
    fn instructions(&self) -> Vec<Instruction> {
        const { [Instruction::command("a", Parameter::None), Instruction::condition("b", Parameter::None)] }.into()
    }
}
