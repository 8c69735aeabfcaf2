//! What `optimize` prints for one function.

use crate::audit::equivalence::Coverage;
use crate::cli::output::{self, grouped};
use crate::codegen::backend::{Evidence, Replacement, Tolerance};
use crate::jobs::optimize::{Job, Outcome, Run};
use crate::jobs::patch::{Dearer, Figures, MAX_CODE_BYTES, Offer, Options, Outside, Size};

type Fact = (&'static str, String);

pub(super) fn gas(mean: f64) -> String {
    grouped(mean.round() as u64)
}

fn headline(name: &str, before: f64, after: f64) -> String {
    format!("{name}: {} gas in place of {}, {:.0}% less.", gas(after), gas(before), 100.0 * (1.0 - after / before))
}

pub(super) fn size(Size { contract, before, after }: &Size) -> String {
    let left = MAX_CODE_BYTES.saturating_sub(*after);
    let [before, after, left] = [*before, *after, left].map(|bytes| grouped(bytes as u64));
    format!("{contract} goes from {before} bytes to {after}, and has {left} left")
}

pub(super) fn summary(run: &Run, options: &Options, has_cases: bool) -> String {
    let saving = run.library.as_ref().and_then(|(job, outcome)| Some((job, outcome, outcome.saving()?)));
    let mut parts = Vec::new();
    if let Some((offer, before)) = run.outcome.offers.first().zip(run.outcome.before) {
        parts.push(headline(&run.name, before.mean_gas, offer.figures.mean_gas));
        parts.push(run.patches[0].diff().trim_end().to_owned());
        parts.push(figures(before, offer.figures));
        let library = saving.map(|(.., best)| ("library", library_fact(best)));
        parts.push(output::facts(patch_facts(run, offer, options, has_cases).into_iter().chain(library)));
    } else {
        let reason = run.outcome.reason.as_deref().unwrap_or_default();
        match (saving, &run.library) {
            (Some((job, outcome, best)), _) => {
                parts.push(format!("No patch for {}: {reason}. As a library:", run.name));
                parts.push(headline(&run.name, outcome.original_gas as f64, best.artifact.gas as f64));
                parts.push(described(job, outcome, best, &library_facts(job, outcome)));
            }
            (None, Some((job, outcome))) => parts.push(no_library(run, job, outcome)),
            (None, None) => parts.push(format!("No patch for {}: {reason}.", run.name)),
        }
    }
    if let Some((job, outcome, best)) = saving {
        let cheaper = outcome.found.replacements.iter().find(|other| other.artifact.gas < best.artifact.gas);
        parts.extend(cheaper.map(|cheaper| {
            let heading = format!("This one costs {} gas, but is only tested:", grouped(cheaper.artifact.gas));
            format!("{heading}\n\n{}", described(job, outcome, cheaper, &[]))
        }));
        parts.extend(withheld(outcome));
    }
    if !run.outcome.suggested.is_empty() {
        let flags: Vec<String> = run.outcome.suggested.iter().map(|range| format!("--domain {range}")).collect();
        parts
            .push(format!("Its callers pass narrower types. A fast path for those may save more: {}", flags.join(" ")));
    }
    parts.join("\n\n")
}

fn figures(before: Figures, after: Figures) -> String {
    let row = |name: &str, cell: fn(Figures) -> String| vec![name.to_owned(), cell(before), cell(after)];
    output::table(&[
        ["", "before", "after"].map(str::to_owned).into(),
        row("mean gas", |it| gas(it.mean_gas)),
        row("worst gas", |it| grouped(it.worst_gas)),
        row("bytes", |it| grouped(it.bytes as u64)),
    ])
}

fn patch_facts(run: &Run, offer: &Offer, options: &Options, has_cases: bool) -> Vec<Fact> {
    let results =
        if offer.is_exact { "the same results".to_owned() } else { format!("results within {}", options.tolerance) };
    let reverts_outside = options.outside == Outside::Revert && !run.domain.is_empty();
    let inputs = if reverts_outside { "every input of the domain" } else { "every input" };
    let mut facts = vec![("proof", format!("the patched source has {results} and the same revert data, for {inputs}"))];
    facts.extend(options.max_length.map(|longest| ("given", format!("lengths up to {longest}"))));
    if !run.domain.is_empty() {
        let outside = if reverts_outside { "it reverts" } else { "the old code runs" };
        facts.push(("domain", format!("{}; outside it {outside}", options.domain.join(" "))));
    }
    let calls = if has_cases { "of your cases" } else { "drawn inputs" };
    facts
        .push(("gas", format!("on {} {calls} that return, measured on revm ({})", run.outcome.calls, run.settings[0])));
    facts.extend(offer.builds.iter().skip(1).map(|settings| ("also", format!("the proof holds with {settings}"))));
    facts.push(match offer.dearer {
        Dearer { calls: 0, of, .. } => ("dearer", format!("none of {of} calls")),
        Dearer { calls, of, most_gas } => ("dearer", format!("{calls} of {of} calls, by at most {most_gas} gas")),
    });
    facts.extend(offer.sizes.first().map(|largest| ("size", size(largest))));
    facts.extend(run.outcome.offers.get(1).map(|other| {
        let flag = if other.figures.mean_gas > offer.figures.mean_gas { "readable" } else { "cheapest" };
        ("or", format!("{} gas ({}), with --prefer {flag}", gas(other.figures.mean_gas), other.style.name()))
    }));
    facts
}

fn library_fact(best: &Replacement) -> String {
    format!("{} gas, {}; --out saves it", grouped(best.artifact.gas), best.artifact.evidence.name())
}

fn withheld(outcome: &Outcome) -> Option<String> {
    let reason = outcome.found.withheld.as_ref()?;
    Some(format!("A library that may be cheaper is held back: it has no proof, as {reason}."))
}

fn library_facts(job: &Job, outcome: &Outcome) -> Vec<Fact> {
    let domain = Some(job.domain().join(" ")).filter(|domain| !domain.is_empty());
    let mut facts = vec![("domain", domain.unwrap_or_else(|| "every value of the types".into()))];
    let reverts_at = outcome.found.reverts_at.as_ref();
    facts.extend(reverts_at.map(|at| ("reverts", format!("where the original does, as at {at}"))));
    facts.push(("gas", format!("a mean over the domain, measured on revm ({})", job.settings()[0])));
    facts
        .extend(job.settings().into_iter().skip(1).map(|settings| ("also", format!("the same holds with {settings}"))));
    facts
}

fn described(job: &Job, outcome: &Outcome, replacement: &Replacement, more: &[Fact]) -> String {
    let relation = match replacement.error {
        Tolerance::EXACT => "equal to the original".to_owned(),
        error => format!("within {error} of the original"),
    };
    let proof = match &replacement.artifact.evidence {
        Evidence::Proved => format!("proved {relation} for every input of the domain"),
        Evidence::Tested(reason) => {
            format!("tested {relation} on {} inputs; no proof, as {reason}", grouped(outcome.found.tested as u64))
        }
    };
    let formula = job.formula(replacement).map(|formula| ("formula", formula));
    let Coverage { inputs, paths } = replacement.coverage;
    let (inputs, paths) = (grouped(inputs as u64), grouped(paths as u64));
    let check = format!("both were run on revm on {inputs} inputs, which take {paths} paths through them");
    let facts = formula.into_iter().chain([("proof", proof), ("check", check)]).chain(more.iter().cloned());
    format!("{}\n{}", output::code(&replacement.artifact.typed.declaration(), usize::MAX), output::facts(facts))
}

fn no_library(run: &Run, job: &Job, outcome: &Outcome) -> String {
    let (name, cost) = (&run.name, grouped(outcome.original_gas));
    let mut lines = vec![format!(
        "No patch for {name}, which costs {cost} gas: {}.",
        run.outcome.reason.as_deref().unwrap_or_default()
    )];
    let check = if job.domain().is_empty() { "" } else { " with its check of the domain" };
    lines.extend(outcome.best().map(|best| format!("The best library costs {}{check}.", grouped(best.artifact.gas))));
    lines.extend(withheld(outcome));
    lines.extend(
        outcome.found.opacity.as_ref().map(|reason| format!("Its code could not be rewritten whole, as {reason}.")),
    );
    lines.extend(outcome.found.reverts_at.as_ref().map(|at| {
        format!("It reverts at {at}; a narrower --domain that leaves out such inputs would let its checks go.")
    }));
    lines.join("\n")
}
