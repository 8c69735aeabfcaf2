//! The function that a developer calls: with Solidity's types, a domain that it checks, and NatSpec.
//!
//! It needs no program. [`Typed`] prints any function as a library,
//! and [`measure`] compiles and runs it.

mod measure;
pub(super) mod probes;
mod saved;

use alloy_primitives::I256;
use serde::{Deserialize, Serialize};

use super::backend::Explanation;
use super::backend::assembly::{Exit, Style};
use super::literal;
use super::runner::{as_signed, as_words};
use super::solidity::interface::{Form, Interface};
use super::solidity::names::{Names, check_function, check_library, comment};
use super::solidity::{Library, body, natspec};
use super::stamp::sealed;
use crate::evm::solc::adapted;
use crate::evm::target::Target;
use crate::ir::Fault;
use crate::ir::deploy::{Bounds, Deployed, Type};
use crate::ir::lower::lower;
use crate::ir::run::Ending;
use crate::ir::words::Words;
use crate::ir::words::tape::Tape;
use crate::{Error, Result};
pub(crate) use measure::{harness, measure};
pub(crate) use saved::Saved;

/// A parameter or a result.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Value {
    /// Any text. An identifier is kept as it is.
    pub(crate) name: String,
    pub(crate) ty: Type,
    /// What it is, for the NatSpec, which adds its range.
    pub(crate) about: String,
}

/// What a typed function is called, and what it says of itself. All texts may be users'.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Description {
    pub(crate) library: String,
    pub(crate) function: String,
    pub(crate) parameters: Vec<Value>,
    pub(crate) results: Vec<Value>,
    /// The formula, or what it computes.
    pub(crate) notice: String,
    /// The rounding, the worst error and how that is known: a sentence or two each.
    pub(crate) notes: Vec<String>,
}

impl Description {
    /// The identifiers of the parameters and of the results.
    pub(crate) fn identifiers(&self) -> (Vec<String>, Vec<String>) {
        let mut names = Names::beside([self.function.as_str(), self.library.as_str()]);
        let mut side = |values: &[Value], blank| values.iter().map(|value| names.keep(&value.name, blank)).collect();
        (side(&self.parameters, "input"), side(&self.results, "output"))
    }
}

/// What a function computes within its domain.
#[derive(Clone, Debug)]
pub(crate) enum Meaning {
    Typed(Box<Deployed>),
    /// Its reverts count as `Rejected`, whatever their data.
    Words(Box<Words>),
}

impl Meaning {
    /// The range of a result of this type.
    fn range(&self, index: usize, ty: Type) -> Bounds {
        let whole = Bounds::whole(ty);
        let Self::Typed(deployed) = self else { return whole };
        let known = deployed.results.get(index).filter(|_| !deployed.wraps);
        let known = known.filter(|range| whole.low <= range.low && whole.contains(range.high));
        known.map_or(whole, |range| Bounds { low: range.low, high: range.high, ..whole })
    }
}

/// What stands between a function's braces.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Body<'a> {
    Solidity(&'a Deployed),
    /// Lines without indentation, which follow the check of the domain, read the parameters and assign the results.
    Assembly(&'a str),
    /// All lines, as they were printed before.
    Whole(&'a str),
}

/// A typed function, ready to print.
#[derive(Clone, Debug)]
pub(crate) struct Typed {
    pub(crate) description: Description,
    body: String,
    pub(super) meaning: Meaning,
    /// The range of each result, as far as that is known.
    pub(super) ranges: Vec<Bounds>,
    pub(super) interface: Interface,
    pub(super) target: Target,
}

impl Typed {
    /// Each result's type must hold all that the function can return. Many values go into a struct.
    pub(crate) fn new(description: Description, deployed: &Deployed, target: &Target) -> Result<Self> {
        let meaning = Meaning::Typed(deployed.clone().into());
        Self::assemble(description, deployed.domain.clone(), (Body::Solidity(deployed), meaning), false, target)
    }

    /// One in assembly with names and notes. `words` is its function on words.
    pub(crate) fn explained(
        description: Description,
        deployed: Deployed,
        (mut words, explanation): (Words, &Explanation),
        target: &Target,
    ) -> Result<Self> {
        let (domain, exit) = (deployed.domain.clone(), Exit::Fault(Fault::OutOfDomain));
        let setting = (&description, &domain[..], target.has_clz());
        let body = explanation.body(
            (&mut words.terms, &words.function),
            setting,
            exit,
            Style { overwrites: true, inverts: target.via_ir },
        );
        Self::written(description, domain, Body::Assembly(&body), Meaning::Typed(deployed.into()), target)
    }

    /// One with any body, and never a struct.
    pub(crate) fn written(
        description: Description,
        domain: Vec<Bounds>,
        body: Body,
        meaning: Meaning,
        target: &Target,
    ) -> Result<Self> {
        Self::assemble(description, domain, (body, meaning), true, target)
    }

    fn assemble(
        description: Description,
        domain: Vec<Bounds>,
        (body, meaning): (Body, Meaning),
        is_flat: bool,
        target: &Target,
    ) -> Result<Self> {
        let Description { library, function, parameters, results, .. } = &description;
        check_library(library).and(check_function(function))?;
        if !parameters.iter().map(|parameter| parameter.ty).eq(domain.iter().map(|bounds| bounds.ty)) {
            return Err(Error::failed(format!("the parameters of {function} and its domain differ in their types")));
        }
        let ranges: Vec<Bounds> =
            results.iter().enumerate().map(|(index, result)| meaning.range(index, result.ty)).collect();
        let (parameters, results) = description.identifiers();
        let sides = [parameters.into_iter().zip(domain).collect(), results.into_iter().zip(ranges.clone()).collect()];
        let interface = Interface::typed([library, function], &sides, is_flat, target.has_clz());
        let body = match body {
            Body::Solidity(deployed) => body::body(&deployed.function, &interface),
            Body::Assembly(lines) => body::checked(lines, &interface),
            Body::Whole(lines) => lines.to_owned(),
        };
        Ok(Self { description, body, meaning, ranges, interface, target: target.clone() })
    }

    /// The same text, to be compiled with other settings.
    pub(crate) fn with_target(self, target: &Target) -> Self {
        Self { target: Target { solc: self.target.solc, header: self.target.header, ..target.clone() }, ..self }
    }

    pub(crate) fn name(&self) -> &str {
        &self.description.function
    }

    pub(crate) fn domain(&self) -> &[Bounds] {
        &self.interface.domain
    }

    pub(super) fn deployed(&self) -> Option<&Deployed> {
        if let Meaning::Typed(deployed) = &self.meaning { Some(deployed) } else { None }
    }

    /// Its meaning on words, unless it has a loop.
    pub(crate) fn words(&self) -> Option<Words> {
        match &self.meaning {
            Meaning::Typed(deployed) => lower(&deployed.function),
            Meaning::Words(words) => Some((**words).clone()),
        }
    }

    /// How a call should end.
    pub(crate) fn run(&self, inputs: &[I256]) -> Ending {
        match &self.meaning {
            Meaning::Typed(deployed) => deployed.run(inputs),
            _ if !self.domain().iter().zip(inputs).all(|(it, input)| it.contains(*input)) => {
                Ending::Reverted(Fault::OutOfDomain)
            }
            Meaning::Words(words) => {
                let results = Tape::new(&words.terms, &words.function.roots()).call(&as_words(inputs));
                results.map_or(Ending::Reverted(Fault::Rejected), |results| Ending::Outputs(as_signed(&results)))
            }
        }
    }

    pub(super) fn is_flat(&self) -> bool {
        [&self.interface.inputs, &self.interface.outputs].iter().all(|port| port.form == Form::Flat)
    }

    /// Whether its library has this error.
    pub(super) fn declares(&self, error: &str) -> bool {
        self.body.contains(&format!("revert {error}();"))
    }

    /// The file of a library that has only this function.
    pub(crate) fn source(&self) -> String {
        sealed(&self.library().file(&self.description.library, "", &self.target))
    }

    /// The function alone, without its comment and its indentation.
    pub(crate) fn declaration(&self) -> String {
        let source = adapted(&self.function(), self.target.solc.as_ref());
        source.lines().map(|line| line.strip_prefix("    ").unwrap_or(line)).collect::<Vec<_>>().join("\n")
    }

    fn function(&self) -> String {
        format!("{}\n{}\n    }}\n", self.interface.head(self.name(), "internal pure"), self.body)
    }

    pub(super) fn library(&self) -> Library {
        let (notice, notes) = (&self.description.notice, self.notes());
        let texts = self.explanations();
        let declarations = natspec::structs(&self.interface, &texts);
        let comment = natspec::function(&self.interface, &comment(notice), &notes, &texts);
        let above = natspec::wrapped("", &format!("@title {}", self.description.library));
        Library {
            above,
            declarations,
            functions: vec![comment + &self.function()],
            typed: Some(self.name().to_owned()),
        }
    }

    /// The paragraphs of the `@dev` comment.
    pub(super) fn notes(&self) -> Vec<String> {
        let is_checked = self.domain().iter().any(|bounds| !bounds.is_whole());
        let outside = is_checked.then_some("It reverts with OutOfDomain unless each parameter is in the range below.");
        let inside = self.deployed().filter(|deployed| !deployed.wraps).map(|_| {
            if is_checked {
                "Range analysis proves that nothing overflows there, so the arithmetic is unchecked."
            } else {
                "Range analysis proves that nothing overflows."
            }
        });
        let domain = outside.into_iter().chain(inside).collect::<Vec<_>>().join(" ");
        let all = self.description.notes.iter().map(|note| comment(note)).chain([domain]);
        all.filter(|note| !note.is_empty()).collect()
    }

    pub(super) fn notice(&self) -> String {
        comment(&self.description.notice)
    }

    /// What each parameter and each result is, with the domain of a parameter.
    pub(super) fn explanations(&self) -> [Vec<String>; 2] {
        let explain = |value: &Value, bounds: Option<&Bounds>| {
            let range = bounds.filter(|bounds| !bounds.is_whole()).map(|Bounds { ty, low, high }| {
                let end = |end: &I256| match ty {
                    Type::Int(_) => literal::signed(*end).text,
                    Type::Bool | Type::Uint(_) => literal::unsigned(end.into_raw()).text,
                };
                let [low, high] = [low, high].map(|it| end(it).replace(' ', ""));
                format!(" Domain: {low} to {high}.")
            });
            let mut about = comment(value.about.trim_end_matches('.'));
            if about.starts_with("a ") || about.starts_with("an ") {
                about.replace_range(..1, "A");
            }
            let about = if about.is_empty() { format!("Of type {}", value.ty) } else { about };
            format!("{about}.{}", range.unwrap_or_default())
        };
        let Description { parameters, results, .. } = &self.description;
        let parameters = parameters.iter().zip(self.domain()).map(|(value, bounds)| explain(value, Some(bounds)));
        [parameters.collect(), results.iter().map(|value| explain(value, None)).collect()]
    }
}
