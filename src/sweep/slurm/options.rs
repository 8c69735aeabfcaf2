//! What the user asks of `sbatch`, in a plan or with flags.

use std::num::NonZeroUsize;

use serde::Deserialize;

use crate::text::shown;
use crate::{Error, Result};

/// The variables in which `sbatch` looks for `--clusters`, the stronger first.
pub(super) const CLUSTER_VARIABLES: [&str; 2] = ["SLURM_CLUSTERS", "SBATCH_CLUSTERS"];

/// What is passed through to `sbatch`.
#[derive(Clone, Debug, Default, Deserialize, clap::Args)]
#[serde(deny_unknown_fields)]
#[group(id = "sbatch_options", requires = "slurm")]
pub(crate) struct Options {
    /// The partition to submit to
    #[arg(long, value_name = "NAME")]
    partition: Option<String>,
    /// The time limit of one run, as sbatch takes it: 30, 2:00:00, 1-12
    #[arg(long, value_name = "TIME")]
    time: Option<String>,
    /// The memory of one run, such as 2G
    #[arg(long, alias = "mem", value_name = "SIZE")]
    #[serde(alias = "mem")]
    memory: Option<String>,
    /// The account to charge
    #[arg(long, value_name = "NAME")]
    account: Option<String>,
    /// The cluster to submit to, or several to choose from [default: the local one]
    #[arg(long, value_name = "NAMES")]
    clusters: Option<String>,
    /// The most runs at a time [default: as many as Slurm starts]
    #[arg(long, value_name = "N")]
    #[serde(alias = "max-running")]
    max_running: Option<NonZeroUsize>,
    /// Another argument for sbatch, such as --sbatch=--qos=low; repeat it for several
    #[arg(long, value_name = "ARG", allow_hyphen_values = true)]
    #[serde(default)]
    sbatch: Vec<String>,
}

/// The user's arguments of `sbatch`, with those apart that the sweep must know of or add to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Request {
    /// Of these, the last of a kind counts.
    pub(super) arguments: Vec<String>,
    pub(crate) clusters: Option<String>,
    pub(super) max_running: Option<NonZeroUsize>,
    pub(super) dependency: Option<String>,
}

impl Request {
    /// Later options overrule earlier ones, and all of them the environment.
    pub(crate) fn new(layers: &[&Options]) -> Result<Self> {
        let clusters = CLUSTER_VARIABLES.iter().find_map(|name| std::env::var(name).ok().filter(|it| !it.is_empty()));
        let mut request = Self { clusters, ..Self::default() };
        layers.iter().try_for_each(|options| request.add(options)).map(|()| request)
    }

    fn add(&mut self, options: &Options) -> Result<()> {
        let Options { partition, time, memory, account, clusters, max_running, sbatch } = options;
        let named = [("partition", partition), ("time", time), ("mem", memory), ("account", account)];
        self.arguments
            .extend(named.into_iter().filter_map(|(flag, value)| Some(format!("--{flag}={}", value.as_ref()?))));
        self.clusters = clusters.clone().or(self.clusters.take());
        self.max_running = max_running.or(self.max_running);
        let mut words = sbatch.iter();
        while let Some(word) = words.next() {
            let (flag, attached) = split(word);
            let mut value = || attached.or_else(|| words.next().map(String::as_str)).unwrap_or_default().to_owned();
            match flag {
                "--clusters" | "--cluster" | "-M" => self.clusters = Some(value()),
                "--dependency" | "-d" => self.dependency = Some(value()),
                "--array" | "-a" => self.max_running = throttle(&value())?.or(self.max_running),
                _ => self.arguments.push(word.clone()),
            }
        }
        Ok(())
    }
}

/// The flag and the value in `--flag=value` or `-fvalue`.
fn split(word: &str) -> (&str, Option<&str>) {
    let parts = if word.starts_with("--") { word.split_once('=') } else { word.split_at_checked(2) };
    parts.map_or((word, None), |(flag, value)| (flag, Some(value.trim()).filter(|value| !value.is_empty())))
}

/// The N of `--array=…%N`. The sweep numbers its tasks itself.
fn throttle(array: &str) -> Result<Option<NonZeroUsize>> {
    let Some((_, count)) = array.split_once('%') else { return Ok(None) };
    let fault = |_| Error::input(format!("`{}` does not end in a number of runs; see --max-running", shown(array)));
    count.parse().map(NonZeroUsize::new).map_err(fault)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_arguments_that_matter_to_the_sweep_are_found_in_each_spelling() {
        for words in [
            &["--clusters=far", "--array=0-99%4", "--qos=low", "--dependency=afterok:1"][..],
            &["-Mfar", "-a", "%4", "--qos=low", "-d", "afterok:1"],
            &["--cluster", "near", "-M far", "--qos=low", "--array", "%4", "-dafterok:1"],
        ] {
            let sbatch = words.iter().map(|word| (*word).to_owned()).collect();
            let expected = Request {
                arguments: vec!["--qos=low".into()],
                clusters: Some("far".into()),
                max_running: NonZeroUsize::new(4),
                dependency: Some("afterok:1".into()),
            };
            assert_eq!(Request::new(&[&Options { sbatch, ..Options::default() }]), Ok(expected));
        }
        assert!(throttle("0-9%many").is_err());
    }
}
