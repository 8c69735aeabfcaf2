//! One function, as a patch of its file and as a library. The two searches run side by side.

use std::path::Path;
use std::time::Instant;

use alloy_primitives::I256;

use super::{Job, Options, Outcome};
use crate::cases::read::Columns;
use crate::codegen::backend::{Evidence, on_a_deep_stack};
use crate::codegen::runner::Runner;
use crate::codegen::{check_function, check_library};
use crate::ir::budget::Limit;
use crate::ir::run::Ending;
use crate::jobs::patch::{self, Lead, Patch, Search, Site};
use crate::jobs::prove::workload::Case;
use crate::jobs::source::split_target;
use crate::{Budget, Error, Result};

/// The share of the time for the library. The rest is for measuring and proving the patch.
const LIBRARY_SHARE: f64 = 0.68;

pub(crate) struct Run {
    /// With its contract or library.
    pub(crate) name: String,
    pub(crate) place: String,
    pub(super) text: String,
    /// `NAME=LOW..HIGH` for each input that does not take all of its type.
    pub(crate) domain: Vec<String>,
    /// Those of each build. Gas is measured with the first.
    pub(crate) settings: Vec<String>,
    pub(crate) outcome: patch::Outcome,
    /// One for each offer.
    pub(crate) patches: Vec<Patch>,
    /// `None` for a function that needs more than numbers.
    pub(crate) library: Option<(Job, Outcome)>,
    pub(crate) options: Options,
    pub(super) seconds: f64,
    pub(crate) interrupted: bool,
}

impl Job {
    fn names(&self) -> impl Iterator<Item = &String> {
        self.original.prototype.parameters.iter().map(|parameter| &parameter.name)
    }

    /// Has gas measured on those of some cases that the library would serve.
    fn measure_on(&mut self, cases: &[Case]) {
        let mut runner = Runner::new(&self.spec.builds[0].original);
        let served = |case: &Case| {
            let value = |name: &String| Some(case.iter().find(|(own, _)| own == name)?.1);
            let words: Vec<_> = self.names().map(value).collect::<Option<_>>()?;
            let inputs: Vec<I256> = words.iter().copied().map(I256::from_raw).collect();
            let is_inside = self.spec.domain.iter().zip(&inputs).all(|(bounds, input)| bounds.contains(*input));
            (is_inside && matches!(runner.call(&words), Some(Ending::Outputs(_)))).then_some(inputs)
        };
        self.spec.typical = cases.iter().filter_map(served).collect();
    }

    fn lead(&self, outcome: &Outcome) -> Lead {
        let proved = outcome.best().filter(|best| best.artifact.evidence == Evidence::Proved);
        let named = |inputs: &Vec<I256>| self.names().cloned().zip(inputs.iter().map(|it| it.into_raw())).collect();
        Lead {
            words: proved.and_then(|best| best.spelt_out(&self.spec)),
            is_cheaper: outcome.saving().is_some(),
            tricks: proved.map(|best| best.tricks.clone()).unwrap_or_default(),
            typical: outcome.found.typical.iter().map(named).collect(),
            original_gas: Some(outcome.original_gas),
        }
    }
}

/// The closed form of a function, for a search of a whole project.
pub(crate) fn lead(file: &Path, function: &str, options: &Options, limit: Limit) -> Lead {
    let options = Options { budget: Budget { time: Some(limit.left()), ..options.budget }, ..options.clone() };
    let found =
        Job::new(&format!("{}:{function}", file.display()), options).and_then(|job| Ok(job.lead(&job.run(limit)?)));
    found.unwrap_or_default()
}

/// `announce` hears the function's name and place, once it is accepted.
pub(crate) fn run(
    target: &str,
    (options, patching): (Options, &patch::Options),
    cases: Option<&Path>,
    interrupt: Limit,
    announce: &(dyn Fn(&str, &str) + Sync),
) -> Result<Run> {
    let (file, wanted) = split_target(target)?;
    options.library.as_deref().map_or(Ok(()), check_library)?;
    options.function.as_deref().map_or(Ok(()), check_function)?;
    let columns = cases.map(Columns::read).transpose()?;
    let site = Site::open(&file, &options.choices)?;
    let time = Budget { time: options.budget.time, ..Budget::default() }.or_default_time().time;
    let budget = Budget { time: time.map(|time| time.mul_f64(LIBRARY_SHARE)), ..options.budget };

    let work = |mut search: Search| {
        if let Some((columns, path)) = columns.as_ref().zip(cases) {
            search.cases = search.pair()?.cases(columns, patching.max_length).map_err(|it| it.at(path.display()))?;
        }
        announce(&search.subject.full_name, &search.subject.place);
        let (started, limit) = (Instant::now(), interrupt.within(time));
        let library = || {
            let mut job = Job::new(target, Options { budget, ..options.clone() }).ok()?;
            job.measure_on(&search.cases);
            Some(job.run(interrupt).map(|outcome| (job, outcome)))
        };
        let (proposed, library) = std::thread::scope(|scope| {
            let library = scope.spawn(library);
            (search.propose(limit), library.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        // What the library cannot take, a patch may.
        let (library, refusal) = match library.transpose() {
            Ok(library) => (library, None),
            Err(refusal @ Error::Input(_)) => (None, Some(refusal)),
            Err(defect) => return Err(defect),
        };
        let lead = library.as_ref().map(|(job, outcome)| job.lead(outcome)).unwrap_or_default();
        let finished = search.finish(proposed?, &lead, limit);
        let mut outcome = match refusal {
            Some(refusal) if !finished.as_ref().is_ok_and(|it| !it.offers.is_empty()) => return Err(refusal),
            _ => finished?,
        };
        let seconds = started.elapsed().as_secs_f64();
        search.look_around(&mut outcome)?;
        Ok(Run {
            name: search.subject.full_name.clone(),
            place: search.subject.place.clone(),
            text: search.text(),
            domain: search.domain(),
            settings: library
                .as_ref()
                .map_or_else(|| site.compilers.iter().map(ToString::to_string).collect(), |it| it.0.settings()),
            patches: outcome.offers.iter().map(|offer| Patch::new([(&site, &offer.change)])).collect(),
            outcome,
            library,
            options: options.clone(),
            seconds,
            interrupted: interrupt.is_interrupted(),
        })
    };
    on_a_deep_stack(|| site.with_function(wanted, patching, work))
}
