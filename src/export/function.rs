//! The typed function of a program: its domain, its types, and what its NatSpec says.

use alloy_primitives::I256;

use super::fit::Fit;
use super::options::Saved;
use super::solidity::names::Names;
use super::solidity::natspec;
use super::typed::{Description, Typed, Value};
use super::{domain, formula};
use crate::evm::target::Target;
use crate::ir::deploy::{Deployed, Type};
use crate::ir::{Function, Op, Range};
use crate::lang::deploy::{Deployer, Refusal, Reliance, Request, reverting};
use crate::text::shown;
use crate::{Column, Error, Kind, Program, Result};

const SKIPS: &str = "Some cases depend on an operation that does nothing where it has no value, as at a zero divisor, \
                     so that does not revert.";

/// What came of asking for a typed function.
#[derive(Clone, Debug)]
pub(super) enum Outcome {
    Typed(Box<Typed>, Reliance),
    /// With the reason, as a clause that can follow "because".
    Untyped(String),
    /// The program has none on the domain that the user gave.
    BadDomain(Error),
}

/// The name of a function that the user has not named.
pub(super) fn default_name(outputs: &[Column]) -> String {
    match outputs {
        [only] if only.name != "result" => Names::default().after(&only.name, "output"),
        _ => "compute".to_owned(),
    }
}

/// `rows` are the inputs of the cases, or of a sample of them. `names` has the library's and the function's.
pub(super) fn derive(
    program: &Program,
    fit: &Fit,
    rows: &[Vec<I256>],
    saved: &Saved,
    names: [&str; 2],
    target: &Target,
) -> Result<Outcome> {
    let cases = Deployer::new(&program.signature, rows.iter().map(Vec::as_slice)).with_ranges(&fit.domain);
    let request = Request {
        domain: domain::resolve(&saved.options.domain, &program.signature.inputs, &fit.domain)?,
        fitted: fit.is_approximate(),
        reliance: saved.relies_on.unwrap_or_default(),
    };
    Ok(match cases.deploy(program, &request) {
        Ok((deployed, reliance)) => {
            let description = describe(program, fit, &deployed, reliance, names);
            Outcome::Typed(Box::new(Typed::new(description, deployed, target)?), reliance)
        }
        Err(refusal) if saved.options.domain.is_empty() => Outcome::Untyped(refusal.to_string()),
        Err(refusal) => Outcome::BadDomain(blame(program, &cases, &request, &refusal)),
    })
}

/// Says which of the domains that the user gave is at fault.
fn blame(program: &Program, cases: &Deployer, request: &Request, refusal: &Refusal) -> Error {
    let columns = &program.signature.inputs.columns;
    let asked: Vec<(usize, Range)> =
        request.domain.iter().enumerate().filter_map(|(index, range)| Some((index, (*range)?))).collect();
    let written = |(index, range): (usize, Range)| {
        format!("{}={}", shown(&columns[index].name), domain::written(&columns[index], range))
    };
    // The flags that can be kept, one after the other, are not at fault.
    let mut kept = Request { domain: vec![None; columns.len()], fitted: false, ..request.clone() };
    let mut widest = cases.deploy(program, &kept).map(|(deployed, _)| deployed);
    for (index, range) in &asked {
        let Ok(before) = widest else { break };
        kept.domain[*index] = Some(*range);
        widest = cases.deploy(program, &kept).map(|(deployed, _)| deployed);
        if let Err(refusal) = &widest {
            let cause = if *refusal == Refusal::MayOverflow {
                "overflow cannot be ruled out there".to_owned()
            } else {
                refusal.to_string()
            };
            let safe = written((*index, before.domain[*index].range()));
            return Error::input(format!("--domain {}: {cause}; {safe} is safe", written((*index, *range))));
        }
    }
    let all: Vec<String> = asked.into_iter().map(written).collect();
    Error::input(format!("--domain {}: the program has no typed function, because {refusal}", all.join(", ")))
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

    let lowered = program.config(0).ok().and_then(|config| program.lang.0.lower(program, &config).ok());
    let source = lowered.map(|lowered| reverting(&lowered, reliance)).unwrap_or_default();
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
