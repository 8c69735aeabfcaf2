//! The ways to write a finalist as a typed library.

use rustc_hash::FxHashMap;

use super::assembly::{self, Exit, Names, Style, readable};
use super::cases::Case;
use super::expand::expand;
use super::plain::Plain;
use super::refine::Finalist;
use super::spec::Spec;
use crate::Result;
use crate::codegen::runner::as_signed;
use crate::codegen::typed::{Body, Meaning, Typed};
use crate::ir::deploy::Deployed;
use crate::ir::run::Ending;
use crate::ir::words::Words;
use crate::ir::words::tape::Tape;
use crate::ir::words::term::{Term, Terms};

#[derive(Clone, Debug)]
pub(super) struct Draft {
    pub(super) finalist: Finalist,
    /// Its results in the typed form, if they can be put so.
    pub(super) plain: Option<Plain>,
    pub(super) typed: Typed,
    /// The most gas at which it is wanted.
    pub(super) ceiling: u64,
}

pub(super) fn drafts(
    spec: &Spec,
    terms: &mut Terms,
    finalist: &Finalist,
    cases: &[Case],
    exit: Exit,
) -> Result<Vec<Draft>> {
    let function = &finalist.candidate.function;
    let (plain, deployed) = in_the_typed_form(spec, terms, finalist, cases).unzip();
    let is_plain = function.reverts == Term::ZERO && spec.explanation.is_none();
    let mut bodies = Vec::from_iter(deployed.as_ref().filter(|_| is_plain).map(Body::Solidity));

    let target = &spec.builds[0].compiler.target;
    let (parameters, results) = spec.description.identifiers();
    let can_be_assembly = parameters.iter().chain(&results).all(|name| readable(name) == *name)
        && spec.explanation.as_ref().is_none_or(|explanation| explanation.covers(terms, function));
    let names = Names::new(FxHashMap::default(), parameters.iter().chain(&results).cloned());
    let inputs: Vec<_> = parameters.into_iter().zip(spec.domain.iter().map(|bounds| bounds.ty)).collect();
    let text = |style: Style| {
        if let Some(it) = &spec.explanation {
            return it.body((terms, function), (&spec.description, &spec.domain, target.has_clz()), exit, style);
        }
        let expanded = expand(terms, function, &spec.domain, target.has_clz());
        assembly::body(terms, &expanded, (&inputs, &results), (exit, style), names.clone())
    };
    let mut texts: Vec<_> = [true, false]
        .map(|overwrites| Style { overwrites, inverts: target.via_ir })
        .into_iter()
        .filter(|_| can_be_assembly)
        .map(text)
        .collect();
    texts.dedup();
    bodies.extend(texts.iter().map(|text| Body::Assembly(text)));

    let meaning = match &spec.deployed {
        Some(deployed) => Meaning::Typed(deployed.clone().into()),
        None => Meaning::Words(Words::of(terms, function).into()),
    };
    let draft = |body: Body| {
        let ceiling = spec.ceilings[usize::from(matches!(body, Body::Assembly(_)))];
        let typed = Typed::written(spec.description.clone(), spec.domain.clone(), body, meaning.clone(), target)?;
        Ok(Draft { finalist: finalist.clone(), plain: plain.clone(), typed, ceiling })
    };
    bodies.into_iter().map(draft).collect()
}

/// The typed form reads words with a sign, so it is taken only if it agrees on the cases.
fn in_the_typed_form(spec: &Spec, terms: &Terms, finalist: &Finalist, cases: &[Case]) -> Option<(Plain, Deployed)> {
    let function = &finalist.candidate.function;
    let plain = Plain::new(terms, function)?;
    let deployed = Deployed::new(&plain.function(), spec.domain.clone())?;
    let mut tape = Tape::new(terms, &function.roots());
    let agrees = |case: &Case| {
        let expected = tape.call(&case.inputs).map(|results| Ending::Outputs(as_signed(&results)));
        expected.is_none_or(|expected| deployed.run(&as_signed(&case.inputs)) == expected)
    };
    cases.iter().all(agrees).then_some((plain, deployed))
}
