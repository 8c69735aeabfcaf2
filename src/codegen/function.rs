//! The typed function of a program: its domain, its types, and what its NatSpec says.

use alloy_primitives::I256;

use super::domain::{Domain, Subject};
use super::fit::Fit;
use super::formula;
use super::solidity::names::Names;
use super::solidity::natspec;
use super::typed::{Description, Typed, Value};
use crate::evm::target::Target;
use crate::ir::deploy::{Deployed, Type};
use crate::ir::{Function, Op, Range};
use crate::lang::deploy::{Deployer, Refusal, Reliance, Request, reverting};
use crate::text::shown;
use crate::{Column, Error, Kind, Program, Result};

const SKIPS: &str = "Some cases depend on an operation that does nothing where it has no value, as at a zero divisor, \
                     so that does not revert.";

/// The name of a function that the user has not named.
pub(super) fn default_name(outputs: &[Column]) -> String {
    match outputs {
        [only] if only.name != "result" => Names::default().after(&only.name, "output"),
        _ => "compute".to_owned(),
    }
}

/// A program with its cases, ready to be typed on any domain.
pub(super) struct Typing<'a> {
    program: &'a Program,
    fit: &'a Fit,
    cases: Deployer,
    /// What cases that are no longer at hand depend on.
    reliance: Reliance,
}

impl<'a> Typing<'a> {
    /// `rows` are the inputs of the cases, or of a sample of them.
    pub(super) fn new(program: &'a Program, fit: &'a Fit, rows: &[Vec<I256>], reliance: Reliance) -> Self {
        let cases = Deployer::new(&program.signature, rows.iter().map(Vec::as_slice)).with_ranges(&fit.domain);
        Self { program, fit, cases, reliance }
    }

    fn deploy(&self, asked: &Domain, fitted: bool) -> Result<(Deployed, Reliance), Refusal> {
        let columns = 0..self.program.signature.inputs.columns.len();
        let domain = columns.map(|index| asked.get(Subject::Values(index))).collect();
        self.cases.deploy(self.program, &Request { domain, fitted, reliance: self.reliance })
    }

    /// The function on the ranges that were asked for, and else on those of the cases. Without cases it takes what is safe.
    pub(super) fn on(&self, asked: &Domain) -> Result<(Deployed, Reliance), Refusal> {
        self.deploy(asked, !self.fit.domain.is_empty())
    }

    /// The range of each input, as wide as is safe beside those that were asked for.
    pub(super) fn widest(&self, asked: &Domain) -> Result<Vec<Range>, Refusal> {
        let (deployed, _) = self.deploy(asked, false)?;
        // A flag cannot name the upper half of a uint256.
        Ok(deployed.domain.iter().map(|it| if it.low > it.high { Range::NATURAL } else { it.range() }).collect())
    }

    /// `names` has the library's and the function's.
    pub(super) fn typed(
        &self,
        deployed: &Deployed,
        reliance: Reliance,
        names: [&str; 2],
        target: &Target,
    ) -> Result<Typed> {
        tracing::debug!("the typed form on its domain is\n{}", deployed.function);
        Typed::new(describe(self.program, self.fit, deployed, reliance, names), deployed, target)
    }

    /// Says which of the ranges that the user asked for is at fault.
    pub(super) fn blame(&self, asked: &Domain, refusal: &Refusal) -> Error {
        let signature = &self.program.signature;
        // The flags that can be kept, one after the other, are not at fault.
        let mut kept = Domain::default();
        let mut widest = self.widest(&kept);
        for (subject, range) in asked.iter() {
            let (Subject::Values(index), Ok(before)) = (subject, widest) else { break };
            kept.0.insert(subject, range);
            widest = self.widest(&kept);
            if let Err(refusal) = &widest {
                let cause = if *refusal == Refusal::MayOverflow {
                    "overflow cannot be ruled out there".to_owned()
                } else {
                    refusal.to_string()
                };
                let [refused, safe] =
                    [range, before[index]].map(|range| printable(&subject.plain_flag(signature, range)));
                return Error::input(format!("--domain {refused}: {cause}; {safe} is safe"));
            }
        }
        let all = shown(&asked.flags(signature).join(", "));
        Error::input(format!("--domain {all}: the program has no typed function, because {refusal}"))
    }
}

/// A flag in full, without what a terminal would obey.
fn printable(flag: &str) -> String {
    flag.replace(char::is_control, " ")
}

/// The program in `ir` with the reverts of its export, or nothing if it needs its interpreter.
pub(super) fn source(program: &Program, reliance: Reliance) -> Function {
    let lowered = program.config(0).ok().and_then(|config| program.lang.0.lower(program, &config).ok());
    lowered.map(|lowered| reverting(&lowered, reliance)).unwrap_or_default()
}

fn describe(program: &Program, fit: &Fit, deployed: &Deployed, reliance: Reliance, names: [&str; 2]) -> Description {
    let (inputs, outputs) = (&program.signature.inputs.columns, &program.signature.outputs.columns);
    let mut taken = Names::beside(names);
    let mut value = |column: &Column, ty: Type, fitted: Option<&Range>, blank: &str| {
        let name = taken.after(&column.name, blank);
        let original = if blank == "output" && names[1] == column.name { &column.name } else { &name };
        Value { about: natspec::describe(column, original, false, fitted), name, ty }
    };
    let parameters = inputs.iter().zip(&deployed.domain).enumerate();
    let parameters =
        parameters.map(|(at, (column, bounds))| value(column, bounds.ty, fit.domain.get(at), "input")).collect();
    let result = |(column, range): (&Column, &Range)| {
        value(column, if column.kind == Kind::Boolean { Type::Bool } else { Type::holding(*range) }, None, "output")
    };
    let results = outputs.iter().zip(&deployed.results).map(result).collect();

    let source = source(program, reliance);
    let ranges: Vec<Range> = deployed.domain.iter().map(|bounds| bounds.range()).collect();
    let formula = formula::within(&source, &program.signature, &ranges);
    let skips = reliance.skipping.then_some(SKIPS);
    let notes = [Some(rounding(&source, deployed)), Some(natspec::accuracy(outputs, fit)), skips.map(str::to_owned)];
    let [library, function] = names.map(str::to_owned);
    let notice = natspec::notice(outputs, formula.as_deref());
    Description { library, function, parameters, results, notice, notes: notes.into_iter().flatten().collect() }
}

/// How a function rounds. `source` is what it was compiled from, which still has a division that rounds up as one.
fn rounding(source: &Function, Deployed { function: deployed, domain, .. }: &Deployed) -> String {
    let inputs = domain.iter().map(|bounds| bounds.range());
    let variables = deployed.variables.iter().enumerate().filter(|(var, _)| deployed.sets(*var));
    let is_natural =
        inputs.chain(variables.map(|(_, variable)| variable.range)).all(|range| range.within(Range::NATURAL));
    let divides = deployed.applies(|op| matches!(op, Op::Div | Op::MulDiv | Op::DivUp));
    let clauses = [
        (divides, if is_natural { "each division rounds down" } else { "each division rounds toward zero" }),
        (source.applies(|op| op == Op::DivUp), "divUp rounds up"),
        (deployed.applies(|op| op == Op::Shr), "each shift to the right rounds down"),
        (deployed.applies(|op| matches!(op, Op::IntegerSqrt | Op::Sqrt | Op::Log2)), "a root or a top bit rounds down"),
        (deployed.applies(|op| op == Op::Round), "a decimal becomes the nearest integer"),
        (
            deployed.applies(|op| matches!(op, Op::Sin | Op::Cos | Op::Exp | Op::Ln)),
            "sin, cos, exp and ln are right to about 1e-16",
        ),
    ];
    let clauses: Vec<&str> = clauses.into_iter().filter_map(|(applies, clause)| applies.then_some(clause)).collect();
    format!("Rounding: {}.", if clauses.is_empty() { "none".to_owned() } else { clauses.join("; ") })
}
