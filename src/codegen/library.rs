//! A program as a library: its functions, their texts, and what they cost.

use alloy_primitives::I256;

use super::backend::Evidence;
use super::columns::complete;
use super::domain::{Domain, Subject};
use super::evaluate::Evaluate;
use super::fit::Fit;
use super::forge::Test;
use super::function::{self, Typing};
use super::options::{ExportOptions, Saved};
use super::rematch::Rematch;
use super::solidity::interface::Interface;
use super::solidity::{self, names, natspec};
use super::stamp::sealed_for;
use super::typed::Typed;
use super::{formula, javascript};
use crate::evm::target::Target;
use crate::ir::deploy::Bounds;
use crate::lang::deploy::Reliance;
use crate::lang::machine::Config;
use crate::prove::Unproved;
use crate::{Case, Cases, Contracts, Error, Interpreter, Program, Result};

/// Follows the stamp until the export has been run.
const UNCHECKED: &str =
    "// UNCHECKED: this has not been compiled or compared with the interpreter. `evolvm export` does both with solc.\n";

/// The one function of an export.
#[derive(Clone, Debug)]
pub(super) enum Entry {
    Typed(Box<Typed>),
    /// With why there is no typed function, as a clause that can follow "because".
    Evaluate(Evaluate, String),
}

/// A program as source code that needs no interpreter, where that is possible. [`Interpreter::export`] makes one.
#[derive(Clone, Debug)]
pub struct Export {
    pub(super) program: Program,
    pub(super) config: Config,
    pub(super) fit: Fit,
    pub(super) cases: Vec<Case>,
    pub(super) target: Target,
    pub(super) entry: Entry,
    /// That of `evaluate`, whether or not the export has it.
    pub(super) interface: Interface,
    /// The comment line that says how it was checked.
    pub(super) status: String,
    /// The deployed gas on revm, once that has run it.
    pub(super) measured: Option<u64>,
    /// Whether its bytecode is proved to compute its function.
    pub(crate) compiled: Evidence,
    /// The ranges that the user set.
    pub(super) asked: Domain,
    /// Why those were refused. The export then has its default domain.
    bad_domain: Option<Error>,
    pub(super) reliance: Reliance,
    function: String,
    options: ExportOptions,
    formula: Option<String>,
}

impl Interpreter {
    /// Compiles a program to Solidity and JavaScript. This needs no solc; [`Export::check`] does.
    ///
    /// `cases` give the typed function its types and its default domain. Without them it has those that
    /// the program's header remembers.
    ///
    /// ```
    /// use evolvm::{Cases, ExportOptions, Interpreter, Lang, Program, ReadOptions};
    ///
    /// let (cases, _warnings) = Cases::parse("side,area\n2,4\n3,9\n", &ReadOptions::default())?;
    /// let push3 = Interpreter::new("push3".parse::<Lang>()?)?;
    /// let program = Program::parse(push3.lang(), "( INTEGER.DUP INTEGER.* )")?;
    ///
    /// let export = push3.export(&program, Some(&cases), &ExportOptions::default())?;
    /// assert!(export.solidity().contains("function area(uint256 side) internal pure returns (uint256 result)"));
    /// # Ok::<(), evolvm::Error>(())
    /// ```
    ///
    /// # Errors
    /// When the program does not fit the cases or never has its outputs, or a name or a domain is bad.
    pub fn export(&self, program: &Program, cases: Option<&Cases>, options: &ExportOptions) -> Result<Export> {
        self.check_lang(program)?;
        let (program, fit) = match cases {
            Some(cases) => (
                Program { signature: cases.signature().clone(), ..program.clone() },
                Fit::new(cases, self.score(program, cases)?.mean_and_worst()),
            ),
            None => (program.clone(), Fit::of(program)?),
        };
        let export = Export::new(&program, fit, cases.map(Cases::rows), options, &Target::default())?;
        export.check_domain().map(|()| export)
    }
}

impl Export {
    /// Without `cases`, those of the fit stand in.
    pub(crate) fn new(
        program: &Program,
        fit: Fit,
        cases: Option<&[Case]>,
        options: &ExportOptions,
        target: &Target,
    ) -> Result<Self> {
        let mut program = program.clone();
        complete(&mut program)?;
        let Saved { mut options, relies_on } = Saved::of(&program)?.under(options, &program);
        options.check_names()?;
        let signature = &program.signature;
        let outputs = &signature.outputs.columns;
        let usual = || names::library(if let [only] = &outputs[..] { &only.name } else { "outputs" });
        let name = options.name.clone().unwrap_or_else(usual);
        let function = options.function.clone().unwrap_or_else(|| function::default_name(outputs));

        // What the header says of its cases holds neither for other cases nor for an edited program.
        let saved_reliance = relies_on.filter(|_| cases.is_none() && fit.errors.is_some()).unwrap_or_default();
        let config = program.config(fit.terms(&program))?;
        let cases = cases.unwrap_or(&fit.samples).to_vec();
        let rows: Vec<Vec<I256>> = cases.iter().map(|case| case.inputs.clone()).collect();
        let seen = fit.seen(signature);
        let mut asked = Domain::from_flags(&options.domain, signature, &seen)?;

        let typing = Typing::new(&program, &fit, &rows, saved_reliance);
        let mut deployed = typing.on(&asked);
        let mut bad_domain = None;
        if let (Err(refusal), false) = (&deployed, options.domain.is_empty())
            && let Ok(by_default) = typing.on(&Domain::default())
        {
            bad_domain = Some(typing.blame(&asked, refusal));
            deployed = Ok(by_default);
            asked = Domain::default();
            options.domain.clear();
        }
        let (entry, reliance) = match deployed {
            Ok((deployed, reliance)) => {
                (Entry::Typed(Box::new(typing.typed(&deployed, reliance, [&name, &function], target)?)), reliance)
            }
            Err(refusal) => {
                let domain = seen.under(&asked, &signature.inputs);
                let evaluate = Evaluate::new(&program, &config, &rows, domain, saved_reliance)?;
                let reliance = evaluate.reliance;
                (Entry::Evaluate(evaluate, refusal.to_string()), reliance)
            }
        };
        let is_wrapped = matches!(&entry, Entry::Evaluate(evaluate, _) if evaluate.reason().is_some());
        Ok(Self {
            interface: Interface::new(&name, signature, is_wrapped),
            formula: formula::of(&program, &fit),
            program,
            config,
            fit,
            cases,
            target: target.clone(),
            entry,
            status: UNCHECKED.to_owned(),
            measured: None,
            compiled: Evidence::Tested(Unproved::NotCompiled),
            asked,
            bad_domain,
            reliance,
            function,
            options,
        })
    }

    /// The name of the library.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.interface.library
    }

    /// The name of the typed function, if there is one. Else the library has `evaluate`.
    #[must_use]
    pub fn function(&self) -> Option<&str> {
        self.typed().map(Typed::name)
    }

    /// The library's file. Until it has been checked, a comment at its top says `UNCHECKED`.
    #[must_use]
    pub fn solidity(&self) -> String {
        let Self { interface, program, config, fit, .. } = self;
        let mut library = match &self.entry {
            Entry::Typed(typed) => typed.library(),
            Entry::Evaluate(evaluate, _) => {
                solidity::library(evaluate, interface, &program.code, config, &self.about(evaluate), fit)
            }
        };
        library.above = solidity::heading(interface, program, self.reason());
        sealed_for(&self.program, &library.file(self.name(), &self.status, &self.target))
    }

    /// A forge test, which imports the library from `../src/NAME.sol`.
    ///
    /// # Errors
    /// When a wrapper's interpreter cannot be read.
    pub fn forge_test(&self) -> Result<String> {
        self.forge_test_with(None)
    }

    /// The same, and a test that lets a scorer play the library.
    pub(crate) fn forge_test_with(&self, rematch: Option<&Rematch>) -> Result<String> {
        let mut test = if let Some(typed) = self.typed() {
            typed.test(&self.fit.samples.iter().map(|case| case.inputs.clone()).collect::<Vec<_>>())
        } else {
            let samples: Vec<_> = self.samples().into_iter().chain(self.sample_outside()).collect();
            let mut test = Test::of_calls(&self.interface, &self.target, &samples, self.config.output_count);
            self.interpreter(&Contracts::Embedded)?.iter().for_each(|creation| test.deploy(creation));
            test
        };
        if let Some(rematch) = rematch {
            rematch.add_to(&mut test);
        }
        Ok(sealed_for(&self.program, &test.file()))
    }

    /// An ES module with the same function, on `BigInt`.
    ///
    /// # Errors
    /// When the program needs its interpreter.
    pub fn javascript(&self) -> Result<String> {
        let function = match &self.entry {
            Entry::Typed(typed) => Some(javascript::typed(typed)),
            Entry::Evaluate(evaluate, _) => {
                javascript::evaluate(evaluate, &self.interface, &self.about(evaluate), &self.fit)
            }
        };
        let function = function.ok_or_else(|| {
            let reason = self.reason().unwrap_or_default();
            Error::input(format!("the program has no JavaScript: it needs its interpreter, because {reason}"))
        })?;
        Ok(sealed_for(
            &self.program,
            &javascript::module(function, self.called(), &self.interface, &self.function, None),
        ))
    }

    /// The notice of `evaluate`, and then its notes.
    fn about(&self, evaluate: &Evaluate) -> Vec<String> {
        let signature = &self.program.signature;
        let source = evaluate.compiled().map(|_| function::source(&self.program, self.reliance));
        let formula = source.and_then(|source| formula::fitted(&source, signature, &self.fit));
        let notice = names::comment(&natspec::notice(&signature.outputs.columns, formula.as_deref()));
        [vec![notice], evaluate.notes(&self.program, &self.fit)].concat()
    }

    pub(crate) fn typed(&self) -> Option<&Typed> {
        match &self.entry {
            Entry::Typed(typed) => Some(typed),
            Entry::Evaluate(..) => None,
        }
    }

    pub(super) fn evaluate(&self) -> Option<&Evaluate> {
        match &self.entry {
            Entry::Typed(_) => None,
            Entry::Evaluate(evaluate, _) => Some(evaluate),
        }
    }

    /// The interface of the function that it has.
    pub(super) fn called(&self) -> &Interface {
        self.typed().map_or(&self.interface, |typed| &typed.interface)
    }

    /// Why it needs its interpreter, as a clause that can follow "because".
    pub(crate) fn reason(&self) -> Option<&str> {
        self.evaluate()?.reason()
    }

    /// Why it has no typed function, likewise.
    pub(crate) fn untyped(&self) -> Option<&str> {
        match &self.entry {
            Entry::Typed(_) => None,
            Entry::Evaluate(_, reason) => Some(reason),
        }
    }

    /// Fails if the user gave a domain that would cost the program its typed function.
    pub(crate) fn check_domain(&self) -> Result<()> {
        self.bad_domain.clone().map_or(Ok(()), Err)
    }

    /// The program as an infix formula on the range of its cases, unless it has a loop or needs its
    /// interpreter. With several outputs it reads `a = …; b = …`.
    pub(crate) fn formula(&self) -> Option<&str> {
        self.formula.as_deref()
    }

    /// All that its function checks.
    pub(super) fn checked_domain(&self) -> Domain {
        match &self.entry {
            Entry::Typed(typed) => {
                let checked = typed.domain().iter().enumerate().filter(|(_, bounds)| !bounds.is_whole());
                let ranged = |(index, bounds): (usize, &Bounds)| (Subject::Values(index), bounds.range());
                Domain(checked.map(ranged).collect())
            }
            Entry::Evaluate(evaluate, _) => evaluate.domain.clone(),
        }
    }

    /// The same as `NAME=LOW..HIGH` for each.
    pub(crate) fn domain(&self) -> Vec<String> {
        self.checked_domain().flags(&self.program.signature)
    }

    /// The program, with a header from which a later export is the same as this one.
    pub(crate) fn annotated(&self) -> Program {
        let mut program = self.program.clone();
        let relies_on = Some(self.reliance).filter(|reliance| *reliance != Reliance::default());
        self.fit.store(&mut program);
        Saved { options: self.options.clone(), relies_on }.store(&mut program);
        program
    }

    /// The creation code of the interpreter, if the library calls one.
    pub(super) fn interpreter(&self, contracts: &Contracts) -> Result<Option<Vec<u8>>> {
        self.reason().map(|_| contracts.creation(&self.program.lang.0.facts().contract)).transpose()
    }
}
