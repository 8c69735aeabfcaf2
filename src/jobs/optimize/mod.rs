//! A Solidity function in, a cheaper one out, proved equal. `docs/reference/optimize.md` is the manual.
//!
//! `both` runs the search for a patch, which is in `jobs::patch`, beside that for a library, which is here.
//! `source` compiles the function in each build of its project, and `context` checks that it depends on its arguments
//! alone. The back end of `codegen` does the rest.

mod both;
pub(crate) mod context;
mod forge;
mod formula;
mod record;

use rayon::prelude::*;

use crate::codegen::backend::{self, Backend, Build, Evidence, LIFT_SHARE, Replacement, Spec, Tolerance};
use crate::codegen::runner::Runner;
use crate::codegen::typed::{Description, Value};
use crate::codegen::{check_function, check_library};
use crate::domain::{self, Scale};
use crate::evm::project::{Choices, Compiler, Project, Sources};
use crate::ir::Fault;
use crate::ir::budget::{Allowance, Limit};
use crate::ir::deploy::Bounds;
use crate::jobs::source::{Compiled, Original, Variable, split_target};
use crate::prove::smt::Solver;
use crate::text::suggestion;
use crate::{Budget, Error, Metric, Result};
pub(crate) use both::{Run, lead, run};

#[derive(Clone, Debug)]
pub(crate) struct Options {
    /// Each as `NAME=LOW..HIGH`.
    pub(crate) domain: Vec<String>,
    /// The names of the new library and its function.
    pub(crate) library: Option<String>,
    pub(crate) function: Option<String>,
    pub(crate) seed: u64,
    pub(crate) budget: Budget,
    pub(crate) metric: Metric,
    pub(crate) tolerance: Tolerance,
    pub(crate) solver: Option<Solver>,
    /// Whether a function without a proof may be offered.
    pub(crate) allows_tested: bool,
    pub(crate) choices: Choices,
}

impl Options {
    /// The defaults of the command, on a domain.
    pub(crate) fn on<'a>(domain: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            domain: domain.into_iter().map(str::to_owned).collect(),
            library: None,
            function: None,
            seed: 0,
            budget: Budget::default(),
            metric: Metric::Max,
            tolerance: Tolerance::EXACT,
            solver: Solver::usual(),
            allows_tested: false,
            choices: Choices::default(),
        }
    }
}

/// A compiled function with its domain, ready to optimise.
#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub(crate) original: Original,
    pub(crate) spec: Spec,
    pub(crate) options: Options,
    project: Project,
    sources: Sources,
    /// One for each build of the spec.
    compiled: Vec<Compiled>,
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) original_gas: u64,
    pub(crate) found: backend::Outcome,
    spent: Allowance,
}

impl Outcome {
    /// A replacement that saves gas comes first, and then one that is proved.
    pub(crate) fn best(&self) -> Option<&Replacement> {
        self.found.replacements.iter().min_by_key(|Replacement { artifact, .. }| {
            (artifact.gas >= self.original_gas, artifact.evidence != Evidence::Proved, artifact.gas)
        })
    }

    /// The best, if it saves gas.
    pub(crate) fn saving(&self) -> Option<&Replacement> {
        self.best().filter(|best| best.artifact.gas < self.original_gas)
    }
}

impl Job {
    /// Compiles `FILE:FUNCTION` as the project that the file is in does.
    pub(crate) fn new(target: &str, options: Options) -> Result<Self> {
        let (file, wanted) = split_target(target)?;
        options.library.as_deref().map_or(Ok(()), check_library)?;
        options.function.as_deref().map_or(Ok(()), check_function)?;
        file.metadata().map_err(|cause| Error::reading(&file, cause))?;
        let project = Project::building(&file, &options.choices)?;
        let sources = project.sources(&file)?;
        let compilers = project.compilers(&sources)?;
        let original = compilers[0].find(&sources, &[wanted.replace(':', ".")])?.remove(0);
        let domain = read_domain(&options.domain, &original.prototype.parameters);
        let domain = domain.map_err(|error| error.at(&original.origin.place))?;
        let (builds, compiled) = compile(compilers, &sources, &original)?;
        let spec = Spec {
            description: description(&original, &options),
            domain,
            tolerance: options.tolerance,
            builds,
            words: None,
            deployed: None,
            fault: Fault::Rejected,
            typical: Vec::new(),
            ceilings: [u64::MAX; 2],
            explanation: None,
            origin: original.origin.clone(),
        };
        Ok(Self { original, spec, options, project, sources, compiled })
    }

    /// The compiler and the settings of each build. Gas is measured with the first.
    pub(crate) fn settings(&self) -> Vec<String> {
        self.spec.builds.iter().map(|build| build.compiler.to_string()).collect()
    }

    /// `interrupt` ends the search early, with what has been found.
    pub(crate) fn run(&self, interrupt: Limit) -> Result<Outcome> {
        let Options { budget, seed, solver, allows_tested, .. } = &self.options;
        let time = Budget { time: budget.time, ..Budget::default() }.or_default_time().time;
        let spent = Allowance::new(Budget { time, ..*budget }, interrupt);
        let mut found = backend::on_a_deep_stack(|| {
            let mut spec = self.spec.clone();
            for (build, compiled) in spec.builds.iter_mut().zip(&self.compiled) {
                build.doubt = self.check_context(compiled, spent.limit.share(LIFT_SHARE))?;
            }
            let synthesise = |cases: &[backend::Case], limit| self.synthesise(cases, limit);
            let (solver, seed, allows_tested) = (solver.as_ref(), *seed, *allows_tested);
            Backend {
                spec: &spec,
                solver,
                allowance: &spent,
                seed,
                allows_tested,
                superoptimises: true,
                synthesise: &synthesise,
            }
            .run()
        })?;
        for replacement in &mut found.replacements {
            self.describe(replacement, found.tested);
        }
        let Compiled { gauge, overhead, .. } = &self.compiled[0];
        let original_gas = Runner::new(gauge).mean_gas(&found.typical).saturating_sub(*overhead);
        Ok(Outcome { original_gas, found, spent })
    }

    /// Says in a replacement's NatSpec what is known of it.
    fn describe(&self, replacement: &mut Replacement, tested: usize) {
        let name = &self.original.full_name;
        let relation = match replacement.error {
            Tolerance::EXACT => format!("equal to {name}"),
            error => format!("within {error} of {name}"),
        };
        let claim = match &replacement.artifact.evidence {
            Evidence::Proved => format!("Proved {relation} for every input of the domain."),
            Evidence::Tested(reason) => format!("Tested {relation} on {tested} inputs, and not proved: {reason}."),
        };
        let reverts =
            if replacement.can_revert { " It reverts where the original does, with the same data." } else { "" };
        let formula = self.formula(replacement).map_or_else(|| ".".to_owned(), |formula| format!(": {formula}"));
        let description = &mut replacement.artifact.typed.description;
        description.notice = format!("Computes {name}{formula}");
        description.notes = vec![claim + reverts];
    }
}

/// The range of each parameter: the one that a flag gives it, or that of its type.
fn read_domain(flags: &[String], parameters: &[Variable]) -> Result<Vec<Bounds>> {
    let names = || parameters.iter().map(|it| it.name.as_str());
    let find = |name: &str| {
        let index = names().position(|known| known == name).ok_or_else(|| {
            let (all, hint) = (names().collect::<Vec<_>>().join(", "), suggestion(name, names()));
            Error::input(format!("there is no such parameter; the function takes ({all}){hint}"))
        })?;
        Ok((index, Scale::Whole(parameters[index].ty)))
    };
    let mut domain: Vec<Bounds> = parameters.iter().map(|parameter| Bounds::whole(parameter.ty)).collect();
    for (index, bounds) in domain::read(flags, find, |_, _| Ok(()))? {
        domain[index] = bounds;
    }
    Ok(domain)
}

/// The original in each build. No project can use a build in which it is too deep for the stack.
fn compile(compilers: Vec<Compiler>, sources: &Sources, original: &Original) -> Result<(Vec<Build>, Vec<Compiled>)> {
    let build = |compiler: Compiler| {
        let compiled = Compiled::new(&compiler, sources, original)?;
        Ok((Build { compiler, original: compiled.callee.clone(), doubt: None }, compiled))
    };
    let mut all: Vec<Result<_>> = compilers.into_par_iter().map(build).collect();
    if all.iter().any(Result::is_ok) {
        all.retain(|build| !build.as_ref().is_err_and(|error| error.to_string().contains("too deep")));
    }
    let (mut builds, compiled): (Vec<Build>, _) = all.into_iter().collect::<Result<_>>()?;

    // One text must do for all of them.
    let oldest = builds.iter().map(|build| build.compiler.solc.version().clone()).min();
    let has_clz = builds.iter().all(|build| build.compiler.target.has_clz());
    let target = &mut builds[0].compiler.target;
    target.solc = oldest;
    target.is_chosen = has_clz;
    target.header = Some(original.header.clone());
    Ok((builds, compiled))
}

fn description(original: &Original, options: &Options) -> Description {
    let value =
        |it: &Variable| Value { name: backend::readable(&it.name), ty: it.ty, about: "As in the original".into() };
    let (library, function) = default_names(&original.origin.name);
    Description {
        library: options.library.clone().unwrap_or(library),
        function: options.function.clone().unwrap_or(function),
        parameters: original.prototype.parameters.iter().map(value).collect(),
        results: original.prototype.results.iter().map(value).collect(),
        ..Description::default()
    }
}

/// The names of the library and of the function, after the original's.
fn default_names(original: &str) -> (String, String) {
    let plain: String =
        original.trim_start_matches('_').chars().filter(|c| c.is_ascii_alphanumeric() || *c == '_').collect();
    let function = [original, &plain].into_iter().find(|name| check_function(name).is_ok()).unwrap_or("optimized");
    let (first, rest) = function.trim_start_matches('_').split_at_checked(1).unwrap_or_default();
    let library = format!("Optimized{}{rest}", first.to_uppercase());
    (if check_library(&library).is_ok() { library } else { "Optimized".into() }, function.to_owned())
}
