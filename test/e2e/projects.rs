//! `optimize` compiles what the user's project compiles. The projects are in `test/optimize/projects`.

#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use crate::common::{Done, Sandbox, root};
use crate::proofs::{forge, solidity};

const TOP: &str =
    "library Bits { function top(uint256 x) internal pure returns (uint256 r) { while (x > 1) { x >>= 1; r++; } } }";

fn copy_of(project: &str) -> Sandbox {
    Sandbox::copy_of(&format!("test/optimize/projects/{project}"))
}

/// With a home folder of its own, which has no compiler and no global settings unless the test puts them there.
fn optimize(sandbox: &Sandbox, line: &str) -> Done {
    let mut command = sandbox.command(&format!("optimize {line} --generations 3 --time 10m --json"));
    command.env("HOME", sandbox.path("home")).env_remove("XDG_DATA_HOME").env_remove("XDG_CACHE_HOME");
    command.output().unwrap().into()
}

/// Runs Hardhat in a project, with our solc in place of a download.
pub(crate) fn hardhat(sandbox: &Sandbox, task: &str) -> Done {
    if !sandbox.path("node_modules").exists() {
        let config = format!(
            "{}require({}).subtask('compile:solidity:solc:get-build', async () => \
             ({{ compilerPath: {}, isSolcJs: true, version: '0.8.37', longVersion: '0.8.37' }}));",
            sandbox.read("hardhat.config.js"),
            json!(root("node_modules/hardhat/config")),
            json!(root("node_modules/solc/soljson.js"))
        );
        sandbox.write("hardhat.config.js", config);
        std::os::unix::fs::symlink(root("node_modules"), sandbox.path("node_modules")).unwrap();
    }
    let mut hardhat = std::process::Command::new(root("node_modules/.bin/hardhat"));
    hardhat.arg(task).current_dir(sandbox.path("")).env("HOME", sandbox.path("home")).env("CI", "true");
    hardhat.output().unwrap().into()
}

/// What a proved result gives for one input.
fn value(sandbox: &Sandbox, function: &str, input: u64) -> String {
    let result = optimize(sandbox, &format!("{function} --out run --overwrite")).json();
    assert_eq!(result["proof"], "proved");
    let outputs = sandbox.run(&format!("run run/best.push --input {input} --json")).json()["outputs"].take();
    outputs[0].as_str().unwrap().to_owned()
}

/// Puts a program at `path` that answers as the solc of an npm package.
fn install(sandbox: &Sandbox, path: &str, package: &str) {
    let script = format!(
        "#!/usr/bin/env node\nconst solc = require({});\n\
         if (process.argv.includes('--version')) console.log('Version: ' + solc.version().replace(/.Emscripten.*/, ''));\n\
         else process.stdout.write(solc.compile(require('fs').readFileSync(0, 'utf8')));",
        json!(root("node_modules").join(package))
    );
    sandbox.write(path, script);
    std::fs::set_permissions(sandbox.path(path), std::fs::Permissions::from_mode(0o755)).unwrap();
}

#[test]
fn imports_lead_where_they_do_for_forge() {
    let table = [
        ("contexts", "src/v2/Pool.sol"),
        ("extends", "contracts2/Pool.sol"),
        ("nested", "lib/dep/src/Pool.sol"),
        ("nested2", "src/Mine.sol"),
    ];
    for (project, file) in table {
        assert_eq!(value(&copy_of(project), &format!("{file}:fee"), 10_000), "40", "{project}");
    }
}

#[test]
fn the_test_of_a_run_folder_builds_the_original_as_its_project_does() {
    let sandbox = copy_of("contexts");
    sandbox.write(".env", "FOUNDRY_OPTIMIZER=true\nFOUNDRY_OPTIMIZER_RUNS=77\n");
    sandbox.write("home/.foundry/foundry.toml", "[profile.default]\nevm_version = 'paris'\n");
    let result = optimize(&sandbox, "src/v2/Pool.sol:fee --out run").json();
    assert_eq!(result["settings"], "solc 0.8.37, paris, no via-IR, 77 runs");
    assert!(forge(&sandbox, "test --root run/export").ok().contains("[PASS] testFuzz_matchesTheOriginal"));
}

#[test]
fn a_hardhat_project_is_compiled_as_its_build_info_says() {
    let sandbox = copy_of("hardhat");
    optimize(&sandbox, "contracts/Tri.sol:tri").fails(2, &["hardhat.config.js", "npx hardhat compile", "--pipeline"]);
    let flags = "--solc 0.8.37 --evm-version cancun --pipeline ir --optimizer-runs 200";
    assert_eq!(value(&sandbox, &format!("contracts/Tri.sol:tri {flags}"), 3), "6");

    hardhat(&sandbox, "compile").ok();
    assert_eq!(value(&sandbox, "contracts/Tri.sol:tri", 3), "8");

    let config = std::fs::File::options().append(true).open(sandbox.path("hardhat.config.js")).unwrap();
    config.set_modified(SystemTime::now() + Duration::from_mins(1)).unwrap();
    optimize(&sandbox, "contracts/Tri.sol:tri").fails(2, &["changed since the last build"]);
}

#[test]
fn without_a_project_a_proof_holds_in_both_pipelines() {
    let sandbox = Sandbox::new();
    sandbox.write("Tri.sol", std::fs::read(root("test/optimize/projects/hardhat/contracts/Tri.sol")).unwrap());
    assert_eq!(
        optimize(&sandbox, "Tri.sol:tri").json()["source"],
        Value::Null,
        "a patch can keep what each makes of it"
    );
    sandbox
        .write("Odd.sol", solidity("function f(uint256 n) pure returns (uint256) { unchecked { return n * ++n; } }"));
    optimize(&sandbox, "Odd.sol:f").fails(2, &["Odd.sol:3", "depends on how it is compiled", "--pipeline"]);
    let result = optimize(&sandbox, "Tri.sol:top").json();
    assert_eq!(result["proof"], "proved");
    assert_eq!(result["other_settings"], json!(["solc 0.8.37, cancun, no via-IR, 1000000 runs"]));
}

#[test]
fn a_restriction_picks_among_the_profiles_of_a_project() {
    let sandbox = Sandbox::new();
    sandbox.write("src/Tri.sol", std::fs::read(root("test/optimize/projects/hardhat/contracts/Tri.sol")).unwrap());
    let profiles = "[profile.default]\nadditional_compiler_profiles = [{ name = 'ir', via_ir = true }]\n";
    sandbox.write("foundry.toml", profiles);
    assert_eq!(optimize(&sandbox, "src/Tri.sol:tri").json()["source"], Value::Null);
    sandbox
        .write("foundry.toml", format!("{profiles}compilation_restrictions = [{{ paths = 'src/T*', via_ir = true }}]"));
    assert_eq!(value(&sandbox, "src/Tri.sol:tri", 3), "6");
}

#[test]
fn clz_takes_a_choice_of_osaka() {
    let sandbox = Sandbox::new();
    sandbox.write("src/Bits.sol", solidity(TOP));
    let has_clz = |config: &str, flags: &str| {
        sandbox.write("foundry.toml", config);
        optimize(&sandbox, &format!("src/Bits.sol:top {flags}")).json()["source"].as_str().unwrap().contains("clz(")
    };
    assert!(!has_clz("[profile.default]\n[profile.next]\nevm_version = 'osaka'\n", ""));
    assert!(has_clz("[profile.default]\n", "--evm-version osaka"));
    assert!(has_clz("[profile.default]\nevm_version = 'osaka'\n", ""));
}

#[test]
fn no_other_compiler_stands_in_for_a_pinned_one() {
    let sandbox = copy_of("pinned");
    optimize(&sandbox, "src/Bits.sol:top").fails(2, &["src/Bits.sol:2 needs solc 0.8.30", "solc@0.8.30"]);
    let mut command = sandbox.command("optimize src/Bits.sol:top");
    Done::from(command.env("EVOLVM_SOLC", root("script/solc")).output().unwrap()).fails(2, &["names 0.8.37"]);
    sandbox.write("src/Bits.sol", solidity(TOP)).write("foundry.toml", "[profile.default]\nsolc = '0.8.26'\n");
    optimize(&sandbox, "src/Bits.sol:top").fails(2, &["foundry.toml needs solc 0.8.26"]);
}

#[test]
fn earlier_compilers_work_and_the_result_keeps_the_licence_and_the_pragma() {
    let table = [
        ("solc-0.6", ">=0.6.0 <0.7.0", "home/.svm/0.6.12/solc-0.6.12"),
        (
            "solc-0.8.17",
            "0.8.17",
            "home/.cache/hardhat-nodejs/compilers-v2/linux-amd64/solc-linux-amd64-v0.8.17+commit.8df45f5f",
        ),
    ];
    for (package, pragma, path) in table {
        let sandbox = Sandbox::new();
        install(&sandbox, path, package);
        let header = format!("// SPDX-License-Identifier: GPL-2.0-or-later\npragma solidity {pragma};\n");
        let visibility = if package == "solc-0.6" { "public" } else { "" };
        let contract = format!(
            "contract Pool {{ uint256 total; constructor(uint256 start) {visibility} {{ total = start; }}\n\
             function net(uint256 x) private pure returns (uint256) {{ require(x != 7, 'no'); return x * 6 / 3 - x / 4 * 4; }} }}"
        );
        sandbox.write("foundry.toml", "[profile.default]\n").write("src/Pool.sol", format!("{header}{contract}\n"));
        let result: Value = optimize(&sandbox, "src/Pool.sol:net --domain x=0..1e30 --out .").json();
        assert_eq!((&result["proof"], &result["cheaper"]), (&json!("proved"), &json!(true)), "{result:#}");
        assert!(sandbox.read("src/OptimizedNet.sol").starts_with(&header));
        let mut forge = std::process::Command::new(root("script/forge"));
        forge.args(["test", "--offline", "--use"]).arg(sandbox.path(path)).current_dir(sandbox.path(""));
        let tested = Done::from(forge.output().unwrap()).ok();
        assert!(tested.contains("[PASS] testFuzz_matchesTheOriginal"), "{tested}");
    }
}
