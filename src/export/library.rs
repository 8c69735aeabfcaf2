//! A program as a library: its functions, their texts, and what they cost.

use alloy_primitives::I256;

use super::columns::complete;
use super::fit::Fit;
use super::function::{self, Outcome};
use super::options::{ExportOptions, Saved};
use super::plan::{Plan, Sample};
use super::solidity::interface::Interface;
use super::solidity::{self, callers, names};
use super::stamp::sealed_for;
use super::typed::Typed;
use super::{formula, javascript, probes};
use crate::evm::target::Target;
use crate::ir::run::Ending;
use crate::lang::deploy::Reliance;
use crate::lang::genome::prng;
use crate::lang::lower::Reason;
use crate::lang::machine::Config;
use crate::{Case, Cases, Contracts, Error, Interpreter, Program, Result};

/// How many inputs stand in for the cases of a program that has none.
const MADE_UP_SAMPLES: usize = 8;

/// How many cases the forge test has for the typed function, which it also holds to `evaluate`.
const TESTED: usize = 6;

/// Follows the stamp until the export has been run.
const UNCHECKED: &str =
    "// UNCHECKED: this has not been compiled or compared with the interpreter. `evolvm export` does both with solc.\n";

/// A program as source code that needs no interpreter, where that is possible. [`Interpreter::export`] makes one.
#[derive(Clone, Debug)]
pub struct Export {
    pub(super) program: Program,
    pub(super) config: Config,
    pub(super) fit: Fit,
    pub(super) cases: Vec<Case>,
    pub(super) target: Target,
    pub(super) plan: Result<Plan, Reason>,
    pub(super) interface: Interface,
    /// The comment line that says how it was checked.
    pub(super) status: String,
    /// The deployed gas on revm, once that has run it.
    pub(super) measured: Option<u64>,
    function: String,
    outcome: Outcome,
    saved: Saved,
    formula: Option<String>,
    pub(super) samples: Vec<Sample>,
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
        let saved = Saved::of(&program)?.under(options, &program);
        saved.options.check_names()?;
        let outputs = &program.signature.outputs.columns;
        let usual = || names::library(if let [only] = &outputs[..] { &only.name } else { "outputs" });
        let name = saved.options.name.clone().unwrap_or_else(usual);
        let function = saved.options.function.clone().unwrap_or_else(|| function::default_name(outputs));

        let config = program.config(fit.terms(&program))?;
        let samples = samples(&program, &config, &fit);
        let plan = Plan::new(&program, &config, &fit, &samples);
        if plan.as_ref().is_ok_and(|plan| !plan.returns()) {
            return Err(Error::input("the program leaves an output without a value, whatever its inputs"));
        }
        let cases = cases.unwrap_or(&fit.samples).to_vec();
        let rows: Vec<Vec<I256>> = cases.iter().map(|case| case.inputs.clone()).collect();
        let outcome = match function::derive(&program, &fit, &rows, &saved, [&name, &function], target)? {
            Outcome::Typed(..) if let Err(reason) = &plan => Outcome::Untyped(reason.clone()),
            outcome => outcome,
        };
        let typed = matches!(outcome, Outcome::Typed(..)).then_some(function.as_str());
        let interface = Interface::new(&name, &program.signature, plan.is_err(), typed);
        let (formula, target, status) = (formula::of(&program, &fit), target.clone(), UNCHECKED.to_owned());
        Ok(Self {
            program,
            config,
            fit,
            cases,
            target,
            plan,
            interface,
            status,
            measured: None,
            function,
            outcome,
            saved,
            formula,
            samples,
        })
    }

    /// The name of the library.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.interface.library
    }

    /// The name of the typed function, if there is one beside `evaluate`.
    #[must_use]
    pub fn function(&self) -> Option<&str> {
        self.typed().map(Typed::name)
    }

    /// The library's file. Until it has been checked, a comment at its top says `UNCHECKED`.
    #[must_use]
    pub fn solidity(&self) -> String {
        let Self { interface, program, config, plan, fit, .. } = self;
        let mut library = solidity::library(interface, program, config, plan, fit, self.formula());
        if let Some(typed) = self.typed().map(Typed::library) {
            library.declarations.splice(0..0, typed.declarations);
            library.functions.splice(0..0, typed.functions);
            library.typed = typed.typed;
        }
        sealed_for(&self.program, &library.file(self.name(), &self.status, &self.target))
    }

    /// A forge test, which imports the library from `../src/NAME.sol`.
    ///
    /// # Errors
    /// When a wrapper's interpreter cannot be read.
    pub fn forge_test(&self) -> Result<String> {
        let interpreter = self.interpreter(&Contracts::Embedded)?.unwrap_or_default();
        let rows: Vec<Vec<I256>> = self.fit.samples.iter().take(TESTED).map(|case| case.inputs.clone()).collect();
        let typed = self.typed().map(|typed| typed.tests(&rows, Some(&self.interface))).unwrap_or_default();
        let members = [callers::tests(&self.interface, &self.samples, self.config.output_count, &interpreter), typed];
        Ok(sealed_for(&self.program, &callers::test_file(self.name(), "", &members.concat(), &self.target)))
    }

    /// An ES module with the same functions, on `BigInt`.
    ///
    /// # Errors
    /// When the program needs its interpreter.
    pub fn javascript(&self) -> Result<String> {
        let needs =
            |reason| Error::input(format!("the program has no JavaScript: it needs its interpreter, because {reason}"));
        let exact = self.plan.as_ref().map_err(needs)?.exact();
        let evaluate = javascript::Evaluate {
            function: exact,
            interface: &self.interface,
            fit: &self.fit,
            formula: self.formula(),
        };
        Ok(sealed_for(&self.program, &javascript::module(&evaluate, self.typed(), &self.function)))
    }

    pub(crate) fn typed(&self) -> Option<&Typed> {
        if let Outcome::Typed(typed, _) = &self.outcome { Some(typed) } else { None }
    }

    /// Why it needs its interpreter, as a clause that can follow "because".
    pub(crate) fn reason(&self) -> Option<&str> {
        self.plan.as_ref().err().map(String::as_str)
    }

    /// Why it has no typed function, likewise.
    pub(crate) fn untyped(&self) -> Option<&str> {
        match &self.outcome {
            Outcome::Typed(..) => None,
            Outcome::Untyped(reason) => Some(reason),
            Outcome::BadDomain(_) => Some("its domain is refused"),
        }
    }

    /// Fails if the user gave a domain on which the program has no typed function.
    pub(crate) fn check_domain(&self) -> Result<()> {
        if let Outcome::BadDomain(error) = &self.outcome { Err(error.clone()) } else { Ok(()) }
    }

    /// The program as an infix formula on the range of its cases, unless it has a loop or needs its
    /// interpreter. With several outputs it reads `a = …; b = …`.
    pub(crate) fn formula(&self) -> Option<&str> {
        self.formula.as_deref()
    }

    /// The typed function's domain: `NAME=LOW..HIGH` for each input that it checks.
    pub(crate) fn domain(&self) -> Vec<String> {
        let bounds = self.program.signature.inputs.columns.iter().zip(self.typed().map_or(&[][..], Typed::domain));
        let checked = bounds.filter(|(_, bounds)| !bounds.is_whole());
        checked
            .map(|(column, bounds)| format!("{}={}", column.name, super::domain::written(column, bounds.range())))
            .collect()
    }

    /// For how many of these cases the typed function reverts.
    pub(crate) fn refused(&self, cases: &[Case]) -> usize {
        let Some(deployed) = self.typed().and_then(Typed::deployed) else { return 0 };
        cases.iter().filter(|case| matches!(deployed.run(&case.inputs), Ending::Reverted(_))).count()
    }

    /// The program, with a header from which a later export is the same as this one.
    pub(crate) fn annotated(&self) -> Program {
        let mut program = self.program.clone();
        let reliance = if let Outcome::Typed(_, reliance) = self.outcome { Some(reliance) } else { None };
        let mut saved = Saved { relies_on: reliance.filter(|it| *it != Reliance::default()), ..self.saved.clone() };
        if self.check_domain().is_err() {
            saved.options.domain.clear();
        }
        self.fit.store(&mut program);
        saved.store(&mut program);
        program
    }

    /// The creation code of the interpreter, if the library calls one.
    pub(super) fn interpreter(&self, contracts: &Contracts) -> Result<Option<Vec<u8>>> {
        self.reason().map(|_| contracts.creation(&self.program.lang.0.facts().contract)).transpose()
    }
}

/// Runs the twin on the remembered cases, or on ordinary inputs if there are none.
pub(super) fn samples(program: &Program, config: &Config, fit: &Fit) -> Vec<Sample> {
    let (mut twin, mut rng) = (program.lang.0.twin(), prng(&[]));
    twin.load(&program.code, config);
    let mut cases: Vec<_> = fit.samples.iter().map(|case| (case.inputs.clone(), Some(case.expected.clone()))).collect();
    if cases.is_empty() {
        cases.extend((0..MADE_UP_SAMPLES).map(|_| (probes::ordinary(&program.signature.inputs, fit, &mut rng), None)));
        cases.dedup();
    }
    let run = |(inputs, expected): (Vec<I256>, _)| {
        let mut outputs = Vec::new();
        let (exit, _) = twin.run(&inputs, &mut outputs);
        Sample { inputs, outputs, status: exit.status, steps: exit.steps as usize, expected }
    };
    cases.into_iter().map(run).collect()
}
