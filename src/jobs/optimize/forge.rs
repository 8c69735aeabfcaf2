//! The part of the forge test that fuzzes the new function against the user's own source.

use std::path::PathBuf;

use alloy_primitives::Selector;

use super::Job;
use crate::codegen::backend::{Replacement, Tolerance};
use crate::codegen::layout::Item;
use crate::codegen::{sealed, stamped};
use crate::evm::project::Project;
use crate::ir::deploy::Type;
use crate::jobs::source::Original;

const CHEATCODES: &str = "
interface Cheatcodes {
    function etch(address account, bytes calldata code) external;
    function getDeployedCode(string calldata artifact) external view returns (bytes memory code);
}
";

/// The constructors of an heir have no real arguments, and so must not run.
const WITHOUT_CONSTRUCTOR: &str = r#"        Cheatcodes vm = Cheatcodes(address(uint160(uint256(keccak256("hevm cheat code")))));
        original = address(0x0E0E);
"#;

const TEMPLATE: &str = r#"    address private original;

    function setUp() external {
$DEPLOYMENT
    }

    /// @dev Each word is one input.
    function testFuzz_matchesTheOriginal(int256[$COUNT] memory words) external view {
$INPUTS
        bytes memory call = bytes.concat(hex"$SELECTOR", abi.encode(words));
        (bool returned, bytes memory expected) = original.staticcall(call);
        (bool ok, bytes memory reply) = _call(abi.encode(words));
        require(ok == returned, "only one of the two reverts");
$COMPARISON
    }
"#;

const EXACT: &str = r#"        require(keccak256(reply) == keccak256(expected), "it differs from the original");"#;

const NEAR: &str = r#"
    function _near(bytes memory expected, bytes memory reply, uint256 index, bool isSigned) private pure {
        uint256 allowance;
        uint256 distance;
        assembly ("memory-safe") {
            let a := mload(add(expected, shl(5, add(index, 1))))
            let b := mload(add(reply, shl(5, add(index, 1))))
            let offset := shl(255, isSigned)
            distance := sub(a, b)
            if lt(add(a, offset), add(b, offset)) { distance := sub(b, a) }
            if and(isSigned, slt(a, 0)) { a := sub(0, a) }
            allowance := $ALLOWANCE
        }
        require(distance <= allowance, "it is too far from the original");
    }
"#;

impl Job {
    /// No other file can call a private function. Its test imports the user's text with a forwarder added,
    /// and this is the path and the text of that file.
    pub(super) fn opened(&self, project: &Project) -> Option<(PathBuf, String)> {
        let text = self.original.opened.as_ref()?.text(|unit| project.import_literal(self.sources.path(unit)));
        Some((self.opened_path(project), stamped(&text)))
    }

    fn opened_path(&self, project: &Project) -> PathBuf {
        project.test.join(format!("{}.original.sol", self.spec.description.library))
    }

    /// The test, for the test folder of a project.
    pub(super) fn forge_test(&self, replacement: &Replacement, project: &Project) -> String {
        let Original { access, opened, prototype, .. } = &self.original;
        let imports = access.imports.lines(|unit| {
            let is_opened = opened.as_ref().is_some_and(|opened| opened.unit == unit);
            project.import_literal(&if is_opened { self.opened_path(project) } else { self.sources.path(unit).into() })
        });
        let name = format!("{}Original", self.spec.description.library);
        let (contract, selector) = access.offering(&name, prototype);
        let (cheatcodes, deployment) = if access.parent.is_some() {
            let code = Item::call_of_texts("vm.getDeployedCode", [format!("\"{name}\"")]);
            let etch = Item::call("vm.etch", [Item::Text("original".into()), code]).lines(2, "", ";");
            (CHEATCODES, format!("{WITHOUT_CONSTRUCTOR}{etch}"))
        } else {
            ("", format!("        original = address(new {name}());"))
        };
        let mut test = replacement.artifact.typed.test(&[]);
        test.above = format!("{imports}{cheatcodes}\n/// @dev Lets the test call the original.\n{contract}");
        test.members.insert(0, members(replacement, &deployment, selector));
        sealed(&test.file())
    }
}

fn members(replacement: &Replacement, deployment: &str, selector: Selector) -> String {
    let (typed, tolerance) = (&replacement.artifact.typed, replacement.error);
    let near = typed.description.results.iter().enumerate().map(|(index, result)| {
        format!("        if (ok) _near(expected, reply, {index}, {});", matches!(result.ty, Type::Int(_)))
    });
    let (comparison, helper) = match tolerance {
        Tolerance::EXACT => (EXACT.to_owned(), String::new()),
        Tolerance::Absolute(units) | Tolerance::Relative(units) => {
            let allowance = if matches!(tolerance, Tolerance::Absolute(_)) {
                units.to_string()
            } else {
                format!("div(a, {units})")
            };
            (near.collect::<Vec<_>>().join("\n"), NEAR.replace("$ALLOWANCE", &allowance))
        }
    };
    // A function without parameters still needs a word to be a fuzz test.
    let parts = [
        ("$DEPLOYMENT", deployment.to_owned()),
        ("$SELECTOR", format!("{selector:x}")),
        ("$COUNT", typed.domain().len().max(1).to_string()),
        ("$INPUTS", typed.fuzzed_inputs().join("\n")),
        ("$COMPARISON", comparison),
    ];
    parts.iter().fold(TEMPLATE.to_owned(), |text, (name, part)| text.replace(name, part)) + &helper
}
