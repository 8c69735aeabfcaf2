//! The function that a developer calls: with Solidity's types, a domain that it checks, and NatSpec.
//!
//! It needs no program. [`Typed`] prints any [`Deployed`] function as a library and as a forge test,
//! and [`measure`] compiles and runs it.

mod forge;
mod measure;
pub(super) mod probes;

use alloy_primitives::I256;

use super::literal;
use super::solidity::interface::Interface;
use super::solidity::names::{Names, check_function, check_library, comment};
use super::solidity::{Library, body, natspec};
use super::stamp::sealed;
use crate::evm::solc::adapted;
use crate::evm::target::Target;
use crate::ir::deploy::{Bounds, Deployed, Type};
use crate::{Error, Result};
pub(crate) use measure::{Measured, harness, measure};

/// A parameter or a result.
#[derive(Clone, Debug)]
pub(crate) struct Value {
    /// Any text. An identifier is kept as it is.
    pub(crate) name: String,
    pub(crate) ty: Type,
    /// What it is, for the NatSpec, which adds its range.
    pub(crate) about: String,
}

/// What a typed function is called, and what it says of itself. All texts may be users'.
#[derive(Clone, Debug, Default)]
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

/// A body that its author has written in Solidity.
#[derive(Clone, Debug, Default)]
pub(crate) struct Written {
    /// Lines without the function's own indentation, which read the parameters and assign the results.
    pub(crate) body: String,
    /// The errors that it declares beyond ours: each one's name, and what it means.
    pub(crate) errors: Vec<(String, String)>,
}

#[derive(Clone, Debug)]
enum Body {
    Compiled(Box<Deployed>),
    Written(Written),
}

/// A typed function, ready to print.
#[derive(Clone, Debug)]
pub(crate) struct Typed {
    description: Description,
    body: Body,
    /// The range of each result, as far as that is known.
    ranges: Vec<Bounds>,
    pub(super) interface: Interface,
    target: Target,
}

impl Typed {
    /// Each result's type must hold all that the function can return.
    pub(crate) fn new(description: Description, deployed: Deployed, target: &Target) -> Result<Self> {
        let range = |(index, result): (usize, &Value)| {
            let (known, whole) = (deployed.results.get(index).filter(|_| !deployed.wraps), Bounds::whole(result.ty));
            let known = known.filter(|range| whole.low <= range.low && whole.contains(range.high));
            known.map_or(whole, |range| Bounds { low: range.low, high: range.high, ..whole })
        };
        let (ranges, domain) = (description.results.iter().enumerate().map(range).collect(), deployed.domain.clone());
        Self::assemble(description, [domain, ranges], Body::Compiled(Box::new(deployed)), target)
    }

    /// The same around a body in Solidity, which follows the check of the domain.
    pub(crate) fn written(
        description: Description,
        domain: Vec<Bounds>,
        body: Written,
        target: &Target,
    ) -> Result<Self> {
        let ranges = description.results.iter().map(|result| Bounds::whole(result.ty)).collect();
        Self::assemble(description, [domain, ranges], Body::Written(body), target)
    }

    fn assemble(
        description: Description,
        [domain, ranges]: [Vec<Bounds>; 2],
        body: Body,
        target: &Target,
    ) -> Result<Self> {
        let Description { library, function, parameters, .. } = &description;
        check_library(library).and(check_function(function))?;
        if !parameters.iter().map(|parameter| parameter.ty).eq(domain.iter().map(|bounds| bounds.ty)) {
            return Err(Error::failed(format!("the parameters of {function} and its domain differ in their types")));
        }
        let (parameters, results) = description.identifiers();
        let sides = [parameters.into_iter().zip(domain).collect(), results.into_iter().zip(ranges.clone()).collect()];
        let interface =
            Interface::typed([library, function], &sides, matches!(body, Body::Written(_)), target.has_clz());
        Ok(Self { description, body, ranges, interface, target: target.clone() })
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
        if let Body::Compiled(deployed) = &self.body { Some(deployed) } else { None }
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
        let lines = match &self.body {
            Body::Compiled(deployed) => body::body(&deployed.function, &self.interface),
            Body::Written(written) => body::checked(&written.body, &self.interface),
        };
        format!("{}\n{lines}\n    }}\n", self.interface.head(self.name(), "internal pure"))
    }

    pub(super) fn library(&self) -> Library {
        let (notice, notes) = (&self.description.notice, self.notes());
        let texts = self.explanations();
        let mut declarations = natspec::structs(&self.interface, &texts);
        if let Body::Written(Written { errors, .. }) = &self.body {
            declarations.extend(errors.iter().map(|(error, meaning)| natspec::error(error, &comment(meaning))));
        }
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
