//! A design as a Solidity library with its forge test, and as a Push3 program.

use alloy_primitives::I256;

use super::design::Design;
use super::faces::Face;
use super::formula::is_name;
use super::inputs::Quantity;
use super::problem::Problem;
use crate::codegen::backend::{Explanation, readable};
use crate::codegen::typed::{Description, Typed, Value};
use crate::codegen::{check_function, check_library, sealed};
use crate::evm::target::Target;
use crate::ir::Range;
use crate::ir::deploy::{Deployed, Type};
use crate::ir::lower::lower;
use crate::lang::push3::raise::raise;
use crate::prove::bounds::{Formula, Interval, Rounding, Trend, Unit};
use crate::{Column, Error, Kind, Lang, Program, Result, Side, Signature};

/// The inputs at which the forge test holds the function to the formula.
const REFERENCE_VALUES: usize = 65;
/// Those at which it has the very result.
const KNOWN_RESULTS: usize = 9;

/// The names of a library and of its function.
#[derive(Clone, Debug)]
pub(crate) struct Naming {
    pub(super) library: String,
    pub(super) function: String,
}

impl Naming {
    pub(crate) fn new(library: Option<String>, function: Option<String>) -> Result<Self> {
        let (library, function) = (library.unwrap_or("Curve".to_owned()), function.unwrap_or("curve".to_owned()));
        check_library(&library).and(check_function(&function)).map(|()| Self { library, function })
    }
}

impl Problem {
    /// A design's bound as the tolerance is given, rounded up to two digits.
    pub(super) fn error_bound(&self, design: &Design) -> f64 {
        let own = if self.request.relative { design.bound.relative } else { design.bound.absolute };
        let (share, tolerance) = (own / self.claim().tolerance.size(), self.tolerance());
        let bound = (share * tolerance).next_up();
        let step = libm::pow(10.0, libm::log10(bound).floor() - 1.0);
        let rounded: f64 = format!("{:.1e}", (bound / step).ceil() * step).parse().unwrap_or(bound);
        match share {
            _ if design.is_exact() => 0.0,
            0.0 => 0.0,
            ..=1.0 => rounded.max(bound).min(tolerance),
            _ => rounded.max(bound),
        }
    }

    /// Such as "at most 1e-9 of the value, or one unit if that is more".
    pub(crate) fn bound_in_words(&self, bound: f64) -> String {
        let counts = bound / self.result.unit.real(1).to_f64();
        match (self.request.relative, self.claim().tolerance.absolute > 1.0) {
            (true, false) => format!("at most {bound:e} of the value, or one unit if that is more"),
            (true, true) => format!("at most {bound:e} of the value, or two units if that is more"),
            (false, _) if counts > 0.0 && counts < 100.0 => {
                format!("at most {bound:e}, which is {} of a unit", (counts * 100.0 - 1e-9).ceil() / 100.0)
                    .replace("is 1 of a", "is one")
            }
            (false, _) => format!("at most {bound:e}"),
        }
    }

    /// What a proof says besides the bound, as clauses that can follow "the result".
    pub(crate) fn promises(&self) -> Vec<String> {
        let claim = self.claim();
        let side = match claim.rounding {
            Rounding::Either => None,
            Rounding::Down => Some("is never above the true value".to_owned()),
            Rounding::Up => Some("is never below the true value".to_owned()),
        };
        let never = |trend| if trend == Trend::Rising { "falls" } else { "rises" };
        let trend =
            claim.trend.map(|trend| format!("never {} as {} grows", never(trend), self.inputs[claim.along].name));
        let exact = |point: &Vec<I256>| {
            Some(format!("is {} at {}", self.result.show(claim.rounded(point)?), self.place(point)))
        };
        let face = |Face { input, at, cases, is_exact }: &Face| {
            let (name, at) = (&self.inputs[*input].name, self.inputs[*input].show(*at));
            let point: Vec<I256> = cases.claim.domain.iter().map(|side| side.low).collect();
            Some(match (&cases.claim.formula, is_exact) {
                (Formula::Number(_), _) => {
                    format!("is {} wherever {name} = {at}", self.result.show(cases.claim.rounded(&point)?))
                }
                (formula, true) => {
                    format!("is {} to the last unit wherever {name} = {at}", self.notation.text(formula))
                }
                (_, false) => format!("follows the formula's limit where {name} = {at}"),
            })
        };
        let points = claim.exact.iter().filter_map(exact).chain(self.cases.faces.iter().filter_map(face));
        side.into_iter().chain(trend).chain(points).collect()
    }

    /// A program has decimals of 18 places. It takes any other value as its counts.
    pub(super) fn signature(&self) -> Signature {
        let is_free = |name: &&str| {
            self.inputs.iter().all(|it| it.name != *name) && self.notation.parts.iter().all(|it| it.0 != *name)
        };
        let result = ["y", "z", "result"].into_iter().find(is_free).unwrap_or("answer");
        let column = |name: &str, unit: Unit| {
            Column::new(name, if unit == Unit::default() { Kind::Decimal } else { Kind::Integer })
        };
        Signature::new(
            Side::row(self.inputs.iter().map(|it| column(&it.name, it.unit))),
            Side::row([column(result, self.result.unit)]),
        )
    }

    pub(super) fn program(&self, design: &Design) -> Result<Program> {
        let (signature, code) = (self.signature(), self.routine(design)?.code);
        let bytes = raise(&code.definitions, &[code.result()], &signature);
        let program =
            Program::new(Lang::default(), bytes.ok_or_else(|| Error::failed("the result is too large for a program"))?);
        // Without a loop, a run takes no more steps than the program has words.
        let steps = program.steps.max(program.text().split(' ').count() as u32);
        Ok(Program { signature, steps, ..program })
    }

    fn description(&self, design: &Design, naming: &Naming, results: Range) -> Description {
        let parameter = |input: &Quantity| {
            let [low, high] = [input.range.low, input.range.high].map(|end| input.show(end));
            let about = match input.unit {
                Unit::WHOLE if !self.request.clamps => "A whole number".to_owned(),
                Unit::WHOLE => format!("A whole number, from {low} to {high}"),
                unit => format!("In units of {unit}, for a value from {low} to {high}"),
            };
            Value { name: readable(&input.name), ty: input.bounds().ty, about }
        };
        let result = Value {
            name: readable(&self.signature().outputs.columns[0].name),
            ty: self.result.ty.unwrap_or(Type::holding(results)),
            about: format!("In units of {}", self.result.unit),
        };
        let bound = self.bound_in_words(self.error_bound(design));
        let promises: String = self.promises().iter().fold(String::new(), |all, it| format!("{all} The result {it}."));
        let conditions = self.request.conditions.iter().map(|it| format!("It reverts with OutOfDomain unless {it}."));
        let clamps =
            self.request.clamps.then(|| "An input outside its range counts as the nearest end of that.".to_owned());
        let proved = format!(
            "For every input of the domain, interval arithmetic proves that the error is {bound}, with all rounding, and \
             that nothing overflows.{promises}"
        );
        // Each statement of a formula with several ends with a semicolon, since its lines become one.
        let statements = self.request.formula.lines().map(|line| line.split('#').next().unwrap_or(line).trim_end());
        let statements = statements.filter(|line| !line.trim().is_empty()).fold(String::new(), |all, line| {
            let is_new = !all.is_empty()
                && !all.ends_with(';')
                && line.split_once('=').is_some_and(|(name, _)| is_name(name.trim()));
            format!("{all}{} {}", if is_new { ";" } else { "" }, line.trim())
        });
        Description {
            library: naming.library.clone(),
            function: naming.function.clone(),
            parameters: self.inputs.iter().map(parameter).collect(),
            results: vec![result],
            notice: statements.trim().to_owned(),
            notes: [proved, format!("Design: {}.", design.description)]
                .into_iter()
                .chain(clamps)
                .chain(conditions)
                .collect(),
        }
    }

    /// The function, and what its text rests on.
    pub(crate) fn typed(&self, design: &Design, naming: &Naming, target: &Target) -> Result<(Typed, Explanation)> {
        let too_large = || Error::failed("the result is too large to export");
        let routine = self.routine(design)?;
        let mut deployed = Deployed::new(&routine.function, routine.domain).ok_or_else(too_large)?;
        // The proof knows more of the results than range analysis does.
        let results = deployed.results.first().and_then(|it| it.meet(design.results)).unwrap_or(design.results);
        deployed.results = vec![results];
        if let Some(ty) = self.result.ty.filter(|_| !results.within(self.result.range)) {
            return Err(Error::failed(format!("a result within the tolerance may not fit {ty}")));
        }
        let samples = self.samples(KNOWN_RESULTS * 4);
        let explanation =
            Explanation::new(&routine.function, &routine.code.glossary, &samples).ok_or_else(too_large)?;
        let words = lower(&routine.function).ok_or_else(too_large)?;
        let typed =
            Typed::explained(self.description(design, naming, results), deployed, (words, &explanation), target)?;
        Ok((typed, explanation))
    }

    /// The test of the typed function, which also holds it to values of the formula.
    pub(super) fn forge_test(&self, design: &Design, typed: &Typed) -> String {
        let points = self.samples(REFERENCE_VALUES).into_iter().chain(self.claim().exact.clone());
        let mut test = typed.test(&self.samples(KNOWN_RESULTS));
        test.follow_formula(
            points.filter_map(|inputs| self.allowed_results(design, &inputs).map(|ends| (inputs, ends))),
        );
        sealed(&test.file())
    }

    fn allowed_results(&self, design: &Design, inputs: &[I256]) -> Option<[I256; 2]> {
        if self.claim().exact.iter().any(|point| point == inputs) {
            return self.claim().rounded(inputs).map(|exact| [exact; 2]);
        }
        let value = self.value_at(inputs)?;
        let error = Interval::of_f64(design.bound.at(value.to_f64()).next_up());
        let [below, above] = [Rounding::Up, Rounding::Down]
            .map(|side| if self.claim().rounding == side { 0.into() } else { error.clone() });
        // Both ends are rounded inward.
        Some([(&value - &below).lower().words()?.high, (&value + &above).upper().words()?.low])
    }
}
