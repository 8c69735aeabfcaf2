//! A design as a Solidity library with its forge test, and as a Push3 program.

use alloy_primitives::I256;

use super::design::{Design, deployed, samples};
use super::problem::{Problem, decimal};
use crate::codegen::typed::{Description, Typed, Value};
use crate::codegen::{check_function, check_library, sealed};
use crate::evm::target::Target;
use crate::ir::deploy::Type;
use crate::lang::push3::raise::raise;
use crate::prove::bounds::{Interval, Rounding, Trend};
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
        let (share, tolerance) = (design.bound.at(1.0) / self.claim.tolerance.at(1.0), self.request.tolerance);
        let bound = (share * tolerance).next_up();
        let step = libm::pow(10.0, libm::log10(bound).floor() - 1.0);
        let rounded: f64 = format!("{:.1e}", (bound / step).ceil() * step).parse().unwrap_or(bound);
        match share {
            0.0 => 0.0,
            ..=1.0 => rounded.max(bound).min(tolerance),
            _ => rounded.max(bound),
        }
    }

    /// What a proof says besides the bound, as clauses that can follow "the result".
    pub(crate) fn promises(&self) -> Vec<String> {
        let side = match self.claim.rounding {
            Rounding::Either => None,
            Rounding::Down => Some("is never above the true value".to_owned()),
            Rounding::Up => Some("is never below the true value".to_owned()),
        };
        let never = |trend| if trend == Trend::Rising { "falls" } else { "rises" };
        let trend = self.claim.trend.map(|trend| format!("never {} as {} grows", never(trend), self.names[0]));
        let exact =
            |point: &Vec<I256>| Some(format!("is {} at {}", decimal(self.claim.rounded(point)?), self.place(point)));
        side.into_iter().chain(trend).chain(self.claim.exact.iter().filter_map(exact)).collect()
    }

    pub(super) fn signature(&self) -> Signature {
        let result = ["y", "z", "result"].into_iter().find(|name| self.names.iter().all(|input| input != name));
        let column = |name: &str| Column::new(name, Kind::Decimal);
        Signature::new(Side::row(self.names.iter().map(|name| column(name))), Side::row(result.map(column)))
    }

    pub(super) fn program(&self, design: &Design) -> Result<Program> {
        let (signature, code) = (self.signature(), &design.code);
        let bytes = raise(&code.definitions, &[code.result()], &signature);
        let program =
            Program::new(Lang::default(), bytes.ok_or_else(|| Error::failed("the result is too large for a program"))?);
        // Without a loop, a run takes no more steps than the program has words.
        let steps = program.steps.max(program.text().split(' ').count() as u32);
        Ok(Program { signature, steps, ..program })
    }

    pub(crate) fn typed(&self, design: &Design, naming: &Naming, target: &Target) -> Result<Typed> {
        let mut deployed =
            deployed(&design.code, &self.claim).ok_or_else(|| Error::failed("the result is too large to export"))?;
        // The proof knows more of the results than range analysis does.
        deployed.results =
            vec![deployed.results.first().and_then(|it| it.meet(design.results)).unwrap_or(design.results)];
        let value = |name: &String, ty| Value { name: name.clone(), ty, about: "In units of 1e-18".to_owned() };
        let (bound, metric) = (self.error_bound(design), if self.request.relative { "relative " } else { "" });
        let promises: String = self.promises().iter().fold(String::new(), |all, it| format!("{all} The result {it}."));
        let description = Description {
            library: naming.library.clone(),
            function: naming.function.clone(),
            parameters: self.names.iter().zip(&deployed.domain).map(|(name, bounds)| value(name, bounds.ty)).collect(),
            results: vec![value(&self.signature().outputs.columns[0].name, Type::holding(deployed.results[0]))],
            notice: self.request.formula.clone(),
            notes: vec![
                format!(
                    "For every input of the domain, interval arithmetic proves that the {metric}error is at most \
                     {bound:e}, with all rounding, and that nothing overflows.{promises}"
                ),
                format!("Design: {}.", design.description),
            ],
        };
        Typed::new(description, &deployed, target)
    }

    /// The test of the typed function, which also holds it to values of the formula.
    pub(super) fn forge_test(&self, design: &Design, typed: &Typed) -> String {
        let points = samples(&self.claim.domain, REFERENCE_VALUES).into_iter().chain(self.claim.exact.clone());
        let mut test = typed.test(&samples(&self.claim.domain, KNOWN_RESULTS));
        test.follow_formula(
            points.filter_map(|inputs| self.allowed_results(design, &inputs).map(|ends| (inputs, ends))),
        );
        sealed(&test.file())
    }

    fn allowed_results(&self, design: &Design, inputs: &[I256]) -> Option<[I256; 2]> {
        if self.claim.exact.iter().any(|point| point == inputs) {
            return self.claim.rounded(inputs).map(|exact| [exact; 2]);
        }
        let value = self.claim.value_at(inputs)?;
        let error = Interval::of_f64(design.bound.at(value.to_f64()).next_up());
        let [below, above] = [Rounding::Up, Rounding::Down]
            .map(|side| if self.claim.rounding == side { 0.into() } else { error.clone() });
        // Both ends are rounded inward.
        Some([(&value - &below).lower().words()?.high, (&value + &above).upper().words()?.low])
    }
}
