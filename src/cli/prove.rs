//! `evolvm prove`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use semver::Version;
use serde_json::{Value, json};

use super::evolve::{count, duration};
use super::export::EvmArgs;
use super::optimize::Pipeline;
use super::{Global, interrupt, output, score};
use crate::codegen::Files;
use crate::evm::project::{Choices, FILE_NAME, Project, Tool};
use crate::ir::budget::Limit;
use crate::jobs::prove::{self, Changes, Finding, Options, Verdict};
use crate::prove::goal::Tolerance;
use crate::prove::smt::Solver;
use crate::{Error, Metric, Result, files};

/// Makes a folder with a test in it a project. The test's bytecode may use any opcode.
const BARE_PROJECT: &str = "[profile.default]\nevm_version = \"osaka\"\n";

/// Prove that two Solidity functions do the same, or find an input on which they differ
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  evolvm prove src/Math.sol:mulDiv src/Fast.sol:mulDiv
  evolvm prove src/Math.sol:mulDiv --against main
  evolvm prove src/Math.sol --against origin/main --out .")]
pub(super) struct Args {
    /// A function; Contract.name and name(types) tell namesakes apart. With --against, a file stands for all that changed in it
    #[arg(value_name = "FILE:FUNCTION")]
    first: String,
    /// The function to compare it with
    #[arg(value_name = "FILE:FUNCTION", required_unless_present = "against")]
    second: Option<String>,
    /// Take the first side from this git branch, tag or commit
    #[arg(long, value_name = "REVISION")]
    against: Option<String>,
    /// The values of a parameter, a member, an immutable or block.timestamp, both ends included [default: all of its type]
    #[arg(long, value_name = "NAME=LOW..HIGH")]
    domain: Vec<String>,
    /// By how many units a result may differ, or by what share of the first's with --metric relative [default: 0]
    #[arg(long, value_name = "X", value_parser = score::tolerance)]
    tolerance: Option<f64>,
    /// How to read --tolerance; it always holds for each input [default: max]
    #[arg(long)]
    metric: Option<Metric>,
    /// Where both revert, their data may differ
    #[arg(long)]
    any_revert: bool,
    /// Prove it for arrays, bytes and strings up to this length
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=1024))]
    max_length: Option<u16>,
    /// Write a forge test for each difference into this Foundry project, or into a new one
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Give up on a function after this long, such as 30s or 2h
    #[arg(long, value_parser = duration, default_value = "30s")]
    time: Duration,
    /// An SMT solver, or `none`; if it is repeated, a proof needs all to agree [default: z3 or bitwuzla on PATH]
    #[arg(long, env = "EVOLVM_SOLVER", value_name = "PROGRAM")]
    solver: Vec<PathBuf>,
    #[command(flatten)]
    compiler: CompilerArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Compiler (one value for both sides, or two with a comma)")]
struct CompilerArgs {
    /// The version of solc, such as 0.7.6,0.8.26 [default: each project's, or one that the pragmas allow]
    #[arg(long, value_name = "VERSION", value_delimiter = ',')]
    solc: Vec<Version>,
    /// How solc generates code [default: each project's; without one, a proof holds for both]
    #[arg(long, value_delimiter = ',')]
    pipeline: Vec<Pipeline>,
    /// The optimiser's runs, or 0 for no optimiser [default: each project's, or 1000000]
    #[arg(long, value_name = "N", value_parser = count, value_delimiter = ',')]
    optimizer_runs: Vec<u64>,
    #[command(flatten)]
    evm: EvmArgs,
}

impl CompilerArgs {
    fn choices(&self) -> Result<[Choices; 2]> {
        if self.solc.len().max(self.pipeline.len()).max(self.optimizer_runs.len()) > 2 {
            return Err(Error::input("a setting of the compiler has one value, or one for each side"));
        }
        Ok([0, 1].map(|side| Choices {
            solc: of_side(&self.solc, side),
            via_ir: of_side(&self.pipeline, side).map(|pipeline| pipeline == Pipeline::Ir),
            runs: of_side(&self.optimizer_runs, side),
            ..self.evm.choices()
        }))
    }
}

/// One value serves both sides.
fn of_side<T: Clone>(values: &[T], side: usize) -> Option<T> {
    values.get(side).or(values.first()).cloned()
}

impl Args {
    pub(super) fn run(self, global: &Global) -> Result<()> {
        let options = Options {
            domain: self.domain.clone(),
            tolerance: Tolerance::new(self.tolerance.unwrap_or(0.0), self.metric == Some(Metric::Relative)),
            any_revert: self.any_revert,
            max_length: self.max_length.map(usize::from),
            solver: Solver::find(&self.solver)?,
            time: self.time,
            choices: self.compiler.choices()?,
            is_blind: false,
        };
        let limit = Limit::on(interrupt::watch());
        let findings = match (&self.against, &self.second) {
            (Some(revision), None) if Path::new(&self.first).extension().is_some_and(|it| it == "sol") => {
                let report =
                    |finding: &Finding| output::note(format!("{}: {}", finding.names[1], finding.verdict.name()));
                let changes = prove::file(Path::new(&self.first), revision, &options, limit, &report)?;
                if global.json {
                    output::json(&changes_record(&changes))
                } else {
                    output::line(self.changes_text(&changes, &options))
                }?;
                changes.findings
            }
            (revision, second) => {
                let targets = [&self.first, second.as_ref().unwrap_or(&self.first)].map(String::as_str);
                let finding = prove::functions(targets, revision.as_deref(), &options, limit)?;
                if global.json {
                    output::json(&record(&finding))
                } else {
                    output::line(self.text(&finding, &options))
                }?;
                vec![finding]
            }
        };
        self.write_tests(&findings)?;
        match worst(&findings) {
            Verdict::Proved => Ok(()),
            Verdict::Differs(_) => Err(Error::failed("they differ")),
            Verdict::Undecided(_) => Err(Error::failed("there is no proof")),
        }
    }

    fn write_tests(&self, findings: &[Finding]) -> Result<()> {
        let differing: Vec<&Finding> = findings.iter().filter(|it| matches!(it.verdict, Verdict::Differs(_))).collect();
        let Some(out) = self.out.as_deref().filter(|_| !differing.is_empty()) else {
            if !differing.is_empty() {
                output::note("--out DIR writes a forge test that shows it.");
            }
            return Ok(());
        };
        let project = Project::open(out)?;
        let mut tests: Vec<(PathBuf, String)> = Vec::new();
        for finding in differing {
            // Overloads have one name.
            let named =
                |number: usize| project.test.join(format!("{}{}.t.sol", finding.test_name(), "_".repeat(number)));
            let path = (0..=tests.len()).map(named).find(|path| tests.iter().all(|(taken, _)| taken != path));
            tests.extend(path.zip(finding.forge_test(Some(&project).filter(|it| it.tool == Tool::Foundry))));
        }
        let paths: Vec<String> = tests.iter().map(|(path, _)| path.display().to_string()).collect();
        Files(tests).replace_stamped()?;
        if project.tool != Tool::Foundry {
            files::write(&out.join(FILE_NAME), BARE_PROJECT)?;
        }
        output::note(format!("`forge test` in {} fails on {}.", out.display(), paths.join(", ")));
        Ok(())
    }

    fn text(&self, finding: &Finding, options: &Options) -> String {
        let revision = self.against.as_ref().map(|revision| format!(" at {revision}")).unwrap_or_default();
        let [first, second] = &finding.names;
        let mut facts = Vec::new();
        if !finding.builds.is_empty() {
            facts.push(("first", format!("{first}, {}{revision}", finding.places[0])));
            facts.push(("second", format!("{second}, {}", finding.places[1])));
        }
        let heading = match &finding.verdict {
            Verdict::Proved => {
                let results = match options.tolerance {
                    Tolerance::EXACT => "the same results".to_owned(),
                    tolerance => format!("results within {tolerance}"),
                };
                let reverts = if options.any_revert { "reverts" } else { "revert data" };
                facts.extend(finding.premises.iter().map(|premise| ("given", premise.clone())));
                format!("Proved: {results}, and the same {reverts}, storage and logs, for every input.")
            }
            Verdict::Differs(difference) => {
                facts.push(("at", difference.input()));
                facts.extend(
                    ["the first", "the second"].into_iter().zip(difference.outcomes.iter().map(|it| it.text.clone())),
                );
                "Differs: both were run on revm.".to_owned()
            }
            Verdict::Undecided(reason) if facts.is_empty() => return format!("Undecided: {second}: {reason}."),
            Verdict::Undecided(reason) => format!("Undecided: {reason}."),
        };
        let build = |[first, second]: &[String; 2]| {
            if first == second { first.clone() } else { format!("{first}; against {second}") }
        };
        facts.extend(finding.builds.iter().map(|settings| ("built with", build(settings))));
        format!("{heading}\n{}", output::facts(facts))
    }

    fn changes_text(&self, changes: &Changes, options: &Options) -> String {
        let Changes { findings, unchanged, added, removed } = changes;
        let proved = findings.iter().filter(|finding| matches!(finding.verdict, Verdict::Proved));
        let proved = proved.map(|finding| match finding.premises.join(", ") {
            premises if premises.is_empty() => format!("Proved: {}", finding.names[1]),
            premises => format!("Proved: {}, given {premises}", finding.names[1]),
        });
        let mut lines: Vec<String> = proved.collect();
        let proved = lines.len();
        lines.extend(added.iter().map(|name| format!("New, and checked only through its callers: {name}")));
        lines.extend(removed.iter().map(|name| format!("Gone: {name}")));
        let others = findings.iter().filter(|finding| !matches!(finding.verdict, Verdict::Proved));
        let closeness = (options.tolerance != Tolerance::EXACT).then(|| format!(", within {}", options.tolerance));
        let terms = closeness.unwrap_or_default() + if options.any_revert { ", but for revert data" } else { "" };
        let total = format!(
            "{proved} of {} changed function(s) proved the same{terms}; {unchanged} unchanged.",
            findings.len()
        );
        let parts =
            [lines.join("\n")].into_iter().chain(others.map(|finding| self.text(finding, options))).chain([total]);
        parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n")
    }
}

fn worst(findings: &[Finding]) -> &Verdict {
    findings.iter().map(|finding| &finding.verdict).max_by_key(|verdict| verdict.severity()).unwrap_or(&Verdict::Proved)
}

fn record(finding: &Finding) -> Value {
    let Finding { names, places, verdict, builds, premises, seconds, .. } = finding;
    let mut record = json!({
        "verdict": verdict.name(), "functions": names, "places": places, "counterexample": null, "reason": null,
        "given": premises, "builds": builds, "seconds": seconds,
    });
    match verdict {
        Verdict::Proved => {}
        Verdict::Undecided(reason) => record["reason"] = json!(reason),
        Verdict::Differs(difference) => {
            record["counterexample"] = json!(difference.counterexample);
            record["state"] = json!(difference.state);
            record["outcomes"] = json!(difference.outcomes);
            record["test"] = json!(finding.forge_test(None));
        }
    }
    record
}

fn changes_record(Changes { findings, unchanged, added, removed }: &Changes) -> Value {
    let changed: Vec<Value> = findings.iter().map(record).collect();
    json!({"verdict": worst(findings).name(), "changed": changed, "unchanged": unchanged, "added": added, "removed": removed})
}
