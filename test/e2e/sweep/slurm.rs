//! Sweeps on stand-ins for Slurm's commands. script/test-slurm tries them on a real Slurm.

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::{PLAN, findings, sandbox};
use crate::common::{Done, Sandbox};

/// Each cluster's tasks wait in the file `queue-NAME`.
const PRELUDE: &str = r#"#!/bin/sh
cluster=local
for word; do case $word in
    --clusters=*) cluster=${word#*=};; --job-name=*) name=${word#*=};; --array=*) last=${word##*-}; last=${last%\%*};;
esac; done
queue=queue-$cluster; touch "$queue" calls"#;
/// The file `limit` is `MaxSubmitJobs`.
const SBATCH: &str = r#"if [ $(($(wc -l < "$queue") + last)) -ge "$(cat limit)" ]; then
    echo 'sbatch: error: AssocMaxSubmitJobLimit' >&2; exit 1
fi
echo "$*" >> calls; cat > "$name.sh"
for task in $(seq 0 "$last"); do echo "$name $task PENDING" >> "$queue"; done
echo "$(wc -l < calls | tr -d ' ');$cluster""#;
const SCONTROL: &str = r#"[ "$cluster" = local ] && echo 'MaxArraySize = 3' || echo 'MaxArraySize = 2'"#;
/// With the file `busy`, the cluster does one task each time that it is asked.
const SQUEUE: &str = r#"if [ -e busy ] && read -r name task _ < "$queue"; then
    SLURM_ARRAY_TASK_ID=$task sh "$name.sh" >&2; tail -n +2 "$queue" > rest; mv rest "$queue"
fi
echo "CLUSTER: $cluster"; cat "$queue""#;
const SUBMIT: &str = "sweep plans/plan.toml --slurm --json";

struct Cluster(Sandbox);

impl Cluster {
    fn new(slurm_table: &str, limit: usize) -> Self {
        let sandbox = sandbox(&format!("{PLAN}[slurm]\n{slurm_table}"));
        for (name, script) in [("scontrol", SCONTROL), ("squeue", SQUEUE), ("sbatch", SBATCH)] {
            sandbox.write(name, format!("{PRELUDE}\n{script}\n"));
            std::fs::set_permissions(sandbox.path(name), std::fs::Permissions::from_mode(0o755)).unwrap();
        }
        sandbox.write("limit", limit.to_string());
        Self(sandbox)
    }

    fn run(&self, line: &str) -> Done {
        let path = format!("{}:{}", self.0.path("").display(), std::env::var("PATH").unwrap());
        let mut command = self.0.command(line);
        command.env("PATH", path).env_remove("SLURM_CLUSTERS").env_remove("SBATCH_CLUSTERS").output().unwrap().into()
    }

    /// The `--array` of each job that was accepted.
    fn arrays(&self) -> Vec<String> {
        self.0.read("calls").lines().map(|call| call.rsplit("--array=").next().unwrap().to_owned()).collect()
    }

    fn drain(&self) {
        let work = r#"while read -r name task _; do SLURM_ARRAY_TASK_ID=$task sh "$name.sh"; done < queue-local"#;
        assert!(Command::new("sh").args(["-c", work]).current_dir(self.0.path("")).status().unwrap().success());
        self.0.write("queue-local", "");
    }
}

#[test]
fn slurm_gets_arrays_within_its_limit_and_no_run_twice() {
    let cluster = Cluster::new("partition = 'short'\ntime = '30'\naccount = 'lab'", 100);
    for _ in 0..2 {
        assert_eq!(cluster.run(&format!("{SUBMIT} --no-wait --memory 1G --time 45")).json()["queued"], 4);
    }
    let calls = cluster.0.read("calls");
    assert!(calls.contains("--partition=short --time=30 --account=lab --time=45 --mem=1G"), "{calls}");
    cluster.drain();
    let here = cluster.0.run("sweep plans/plan.toml --out here --json").json();
    assert_eq!(findings(&cluster.run(SUBMIT).json()), findings(&here));
    assert_eq!(cluster.arrays(), ["0-2", "0-0"]);
}

#[test]
fn what_a_limit_on_jobs_leaves_out_is_submitted_later() {
    let cluster = Cluster::new("", 0);
    cluster.run(SUBMIT).fails(1, &["4 run(s) could not be submitted", "AssocMaxSubmitJobLimit"]);
    cluster.0.write("limit", "2");
    let done = cluster.run(&format!("{SUBMIT} --no-wait"));
    assert!(done.stderr.contains("leaves 2 run(s) out"), "{done:?}");
    assert_eq!(done.json()["queued"], 2);
    cluster.drain();
    assert_eq!(cluster.run(&format!("{SUBMIT} --no-wait")).json()["queued"], 2);
    assert_eq!(cluster.0.path("runs/plan/slurm").read_dir().unwrap().count(), cluster.arrays().len());
}

#[test]
fn a_waiting_command_submits_the_rest_as_the_queue_makes_room() {
    let cluster = Cluster::new("", 2);
    cluster.0.write("busy", "");
    assert_eq!(cluster.run(SUBMIT).json()["done"], 4);
}

#[test]
fn a_throttle_holds_over_all_arrays() {
    for (table, flags) in [("max-running = 2", ""), ("", "--sbatch=--array=0-999%2")] {
        let cluster = Cluster::new(table, 100);
        cluster.run(&format!("{SUBMIT} --no-wait {flags}")).ok();
        assert_eq!(cluster.arrays(), ["0-2%2", "0-0%2"]);
        let calls = cluster.0.read("calls");
        assert_eq!(
            calls.lines().map(|call| call.contains("--dependency=afterany:1 ")).collect::<Vec<_>>(),
            [false, true]
        );
    }
}

#[test]
fn jobs_on_another_cluster_are_seen_there() {
    let cluster = Cluster::new("", 100);
    cluster.run(&format!("{SUBMIT} --no-wait --sbatch=--clusters=far")).ok();
    assert_eq!(cluster.run("sweep status plans/plan.toml --json").json()["queued"], 4);
    assert_eq!(cluster.run(&format!("{SUBMIT} --no-wait")).json()["queued"], 4);
    assert_eq!(cluster.arrays(), ["0-1", "0-1"]);
}

#[test]
fn queued_runs_read_the_table_as_it_was_when_they_were_submitted() {
    let cluster = Cluster::new("", 100);
    let here = cluster.0.run("sweep plans/plan.toml --out here --json").json();
    cluster.run(&format!("{SUBMIT} --no-wait")).ok();
    cluster.0.write("plans/data/double.csv", "x,y\n1,1\n2,4\n5,25\n-3,9\n");
    cluster.drain();
    assert_eq!(findings(&cluster.run("sweep status runs/plan --json").json()), findings(&here));
}
