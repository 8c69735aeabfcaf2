//! The manual's examples run, and its links lead somewhere.
//!
//! The commands of a page run in order, in one folder. In a `console` block they follow `$ `, run as they stand, and must
//! print the other lines. In a `sh` block, searches are cut short. A `shell` block needs more than a test has.

#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::common::{Done, Sandbox, root};

fn pages(folder: &str) -> Vec<PathBuf> {
    let paths = root(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

fn shell(sandbox: &Sandbox, line: &str) -> Done {
    let binaries = Path::new(env!("CARGO_BIN_EXE_evolvm")).parent().unwrap();
    let mut command = Command::new("bash");
    command.args(["-o", "pipefail", "-c", line]).current_dir(sandbox.path("")).stdin(Stdio::null());
    command.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
    command.env("XDG_STATE_HOME", sandbox.path("state")).env_remove("EVOLVM_RPC_URL").env_remove("EVOLVM_PRIVATE_KEY");
    command.output().unwrap().into()
}

fn shortened(line: &str) -> String {
    let line = line.split(" # ").next().unwrap();
    match line.split_whitespace().take(2).collect::<Vec<_>>()[..] {
        ["evolvm", "evolve"] => format!("{line} --generations 12 --no-solc"),
        ["evolvm", "export"] => line.replacen("export", "export --checks 100", 1),
        _ => line.to_owned(),
    }
}

/// Returns how many commands ran.
fn run_examples(page: &Path) -> usize {
    let sandbox = Sandbox::new();
    for folder in ["examples", "benches", "contracts", "test"] {
        std::os::unix::fs::symlink(root(folder), sandbox.path(folder)).unwrap();
    }
    let mut count = 0;
    let mut run = |line: &str| {
        let done = shell(&sandbox, line);
        assert_eq!(done.code, Some(0), "{}: {line}\n{}", page.display(), done.stderr);
        count += 1;
        done.stdout
    };
    for block in std::fs::read_to_string(page).unwrap().split("```").skip(1).step_by(2) {
        let (language, lines) = block.split_once('\n').unwrap_or_default();
        let mut printed = String::new();
        for line in lines.lines().filter(|line| !["", "…"].contains(&line.trim())) {
            match (language, line.strip_prefix("$ ")) {
                ("sh", _) => printed = run(&shortened(line)),
                ("console", Some(command)) => printed = run(command),
                ("console", None) => assert!(printed.contains(line), "{}: no {line:?} in\n{printed}", page.display()),
                _ => {}
            }
        }
    }
    count
}

#[test]
fn the_examples_of_the_readme_run() {
    assert!(run_examples(&root("README.md")) > 0);
}

#[test]
fn the_walk_throughs_of_the_guide_run() {
    assert!(pages("docs/guide").iter().all(|page| run_examples(page) > 0));
}

#[test]
fn the_examples_of_the_reference_and_the_internals_run() {
    let pages = [pages("docs/reference"), pages("docs/internals")].concat();
    assert!(pages.iter().map(|page| run_examples(page)).sum::<usize>() > 30);
}

/// As GitHub forms it.
fn anchor(heading: &str) -> String {
    let letters = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    letters.chars().filter(|letter| letter.is_alphanumeric() || "-_".contains(*letter)).collect()
}

#[test]
fn links_lead_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in ["", "docs", "docs/guide", "docs/reference", "docs/internals"].into_iter().flat_map(pages) {
        let text = std::fs::read_to_string(&page).unwrap();
        let prose: String = text.split("```").step_by(2).collect();
        for link in prose.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                let text = std::fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            if !(link.starts_with("https:") || target.exists() && (heading.is_empty() || has_heading())) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}
