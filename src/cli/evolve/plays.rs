//! What the results of a search do in each scenario of its scorer.

use super::args::Job;
use crate::codegen::Fit;
use crate::codegen::rematch::{Opponent, Rematch};
use crate::evm::project::{self, Tool};
use crate::fitness::seen;
use crate::report::RunFiles;
use crate::{Backend, Cases, Evolved, Interpreter, Play, Result, Solution};

/// About how many of the inputs that it saw decide the export of the best, and that of another member of the front.
const SEEN_BY_THE_BEST: usize = 200_000;
const SEEN_BY_OTHERS: usize = 2_000;
/// A test can import a scorer that solc compiles together with the export.
const OLDEST_IMPORTED: semver::Version = semver::Version::new(0, 8, 20);

/// The plays of each member of the front. Without a scorer there are none.
pub(super) fn of_front(interpreter: &Interpreter, job: &Job, evolved: &Evolved) -> Result<Vec<Vec<Play>>> {
    let play = |solution: &Solution| {
        let Some(scorer) = &job.scorer else { return Ok(Vec::new()) };
        let backend = if *solution == evolved.best { Backend::Evm } else { job.options.backend };
        let all = 0..scorer.scenarios.count();
        interpreter.play_on(backend, &solution.program, &scorer.scenarios, all, job.options.max_gas)
    };
    evolved.front.iter().map(play).collect()
}

impl Job {
    /// The inputs that a result was given, in the test scenarios too, and what its export says of them.
    pub(super) fn seen(&self, solution: &Solution, plays: &[Play], is_best: bool) -> Option<(Cases, Fit)> {
        let scenarios = &self.scorer.as_ref()?.scenarios;
        let cases = seen(plays, scenarios, if is_best { SEEN_BY_THE_BEST } else { SEEN_BY_OTHERS })?;
        let mut fit = Fit::new(&cases, solution.mean_and_worst);
        fit.scorer = Some(self.scorer.as_ref()?.deployment.as_ref().map_or("a script", |it| &it.name).to_owned());
        Some((cases, fit))
    }

    /// How a forge test plays the export, if the scorer is a contract.
    pub(super) fn rematch(&self, plays: &[Play]) -> Option<Rematch> {
        let scorer = self.scorer.as_ref()?;
        let deployment = scorer.deployment.as_ref()?;
        let opponent = match scorer.source.as_ref().filter(|it| *it.compiler.solc.version() >= OLDEST_IMPORTED) {
            Some(source) => {
                let file = source.sources.path(&source.sources.entry);
                Opponent::Source(deployment.name.clone(), self.project.import_literal(file))
            }
            None if deployment.libraries.is_empty() => Opponent::Bytecode(deployment.creation.to_vec()),
            None => return None,
        };
        let finished = || plays.iter().filter(|play| play.miss.failure().is_none());
        let misses: Vec<_> = finished().filter_map(|play| Some((play.scenario, play.miss.text()?))).collect();
        let sees_gas = finished().any(|play| play.miss.may_depend_on_gas());
        (!misses.is_empty()).then_some(Rematch { opponent, misses, sees_gas })
    }

    /// Lets an export that is in no project compile the scorer that its test imports.
    pub(super) fn add_settings(&self, files: &mut RunFiles) {
        let source = self.scorer.as_ref().and_then(|scorer| scorer.source.as_ref());
        let source =
            source.filter(|it| self.project.tool == Tool::None && *it.compiler.solc.version() >= OLDEST_IMPORTED);
        if let Some(source) = source {
            files.add(
                format!("export/{}", project::FILE_NAME),
                source.project.replica(&source.compiler, &source.sources),
            );
        }
    }
}
