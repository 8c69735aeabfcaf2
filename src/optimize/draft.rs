//! The ways to write a finalist as a typed library, and what that library says of itself.

use alloy_primitives::I256;

use super::cases::Case;
use super::goal::Tolerance;
use super::print::assembly::{self, REJECTED, Style};
use super::print::{Plain, lower};
use super::refine::Finalist;
use super::{Job, Proof, domain};
use crate::Result;
use crate::export::typed::{Description, Typed, Value, Written};
use crate::ir::deploy::{Bounds, Deployed};
use crate::ir::run::Ending;
use crate::verify::tape::Tape;
use crate::verify::term::{Term, Terms};

#[derive(Clone, Debug)]
pub(super) enum Body {
    Solidity(Box<Deployed>),
    Assembly(Written),
}

#[derive(Clone, Debug)]
pub(super) struct Draft {
    pub(super) finalist: Finalist,
    /// Its results in `ir`, if they can be put so.
    pub(super) plain: Option<Plain>,
    pub(super) body: Body,
}

pub(super) fn as_signed(words: &[alloy_primitives::U256]) -> Vec<I256> {
    words.iter().copied().map(I256::from_raw).collect()
}

impl Job {
    pub(crate) fn bounds(&self) -> Vec<Bounds> {
        self.original
            .prototype
            .parameters
            .iter()
            .zip(&self.domain)
            .map(|(parameter, range)| domain::bounds(parameter, range))
            .collect()
    }

    pub(super) fn drafts(&self, terms: &mut Terms, finalist: &Finalist, cases: &[Case]) -> Vec<Draft> {
        let function = &finalist.candidate.function;
        let plain = Plain::new(terms, function).and_then(|plain| {
            let (deployed, mut tape) =
                (Deployed::new(&plain.function(), self.bounds())?, Tape::new(terms, &function.roots()));
            let agrees = |case: &Case| {
                tape.call(&case.inputs).is_none_or(|results| {
                    deployed.run(&as_signed(&case.inputs)) == Ending::Outputs(as_signed(&results))
                })
            };
            cases.iter().all(agrees).then_some((plain, deployed))
        });
        let (plain, deployed) = plain.unzip();
        let never_reverts = function.reverts == Term::ZERO;

        let lowered = lower(terms, function, &self.domain, self.compiler.target.has_clz());
        let (parameters, results) = self.description(String::new(), Vec::new()).identifiers();
        let inputs: Vec<_> =
            parameters.into_iter().zip(self.original.prototype.parameters.iter().map(|it| it.ty)).collect();
        let mut texts = Vec::from(
            [Style::Overwrite, Style::Switch].map(|style| assembly::body(terms, &lowered, &inputs, &results, style)),
        );
        texts.dedup();
        let error = (!never_reverts).then(|| (REJECTED.to_owned(), "The original reverts on these inputs.".to_owned()));
        let written =
            texts.into_iter().map(|body| Body::Assembly(Written { body, errors: error.iter().cloned().collect() }));

        let bodies = deployed
            .filter(|_| never_reverts)
            .map(|deployed| Body::Solidity(deployed.into()))
            .into_iter()
            .chain(written);
        bodies.map(|body| Draft { finalist: finalist.clone(), plain: plain.clone(), body }).collect()
    }

    /// The library, with these notes in its NatSpec.
    pub(super) fn typed(&self, draft: &Draft, formula: Option<&str>, notes: Vec<String>) -> Result<Typed> {
        let what = formula.map_or_else(|| ".".to_owned(), |formula| format!(": {formula}"));
        let description = self.description(format!("Computes {}{what}", self.original.full_name), notes);
        match &draft.body {
            Body::Solidity(deployed) => Typed::new(description, (**deployed).clone(), &self.compiler.target),
            Body::Assembly(written) => {
                Typed::written(description, self.bounds(), written.clone(), &self.compiler.target)
            }
        }
    }

    fn description(&self, notice: String, notes: Vec<String>) -> Description {
        let [parameters, results] =
            [&self.original.prototype.parameters, &self.original.prototype.results].map(|list| {
                list.iter()
                    .map(|it| Value {
                        name: assembly::readable(&it.name),
                        ty: it.ty,
                        about: "As in the original".into(),
                    })
                    .collect()
            });
        Description {
            library: self.library.clone(),
            function: self.function.clone(),
            parameters,
            results,
            notice,
            notes,
        }
    }

    /// What is known of a replacement, for its NatSpec.
    pub(super) fn claim(&self, proof: &Proof, error: Tolerance, reverts: bool) -> String {
        let name = &self.original.full_name;
        let relation =
            if error == Tolerance::EXACT { format!("equal to {name}") } else { format!("within {error} of {name}") };
        let reverts = if reverts { " It reverts where the original does, with an error of its own." } else { "" };
        match proof {
            Proof::Proved => format!("Proved {relation} for every input of the domain.{reverts}"),
            Proof::Tested { count, reason } => {
                format!("Tested {relation} on {count} inputs, and not proved: {reason}.{reverts}")
            }
        }
    }
}
