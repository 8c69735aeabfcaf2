//! The forge test that fuzzes the new function against the user's own source.

use std::path::PathBuf;

use alloy_primitives::{Selector, U256};

use crate::evm::project::{Project, Sources};
use crate::export::layout::Item;
use crate::export::stamped;
use crate::export::typed::Typed;
use crate::ir::deploy::Type;
use crate::optimize::goal::Tolerance;
use crate::optimize::source::{Original, Variable};
use crate::verify::interval::{Interval, signed, word};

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
        (bool ok, bytes memory reply) = _call(this.callTyped.selector, abi.encode(words));
        require(ok == returned, "only one of the two reverts");
$COMPARISON
    }
"#;

const EXACT: &str =
    r#"        require(!ok || keccak256(reply) == keccak256(expected), "it differs from the original");"#;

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

/// What is tested, and against what.
pub(in crate::optimize) struct Comparison<'a> {
    pub(in crate::optimize) original: &'a Original,
    pub(in crate::optimize) sources: &'a Sources,
    pub(in crate::optimize) library: &'a str,
    pub(in crate::optimize) domain: &'a [Interval],
    pub(in crate::optimize) tolerance: Tolerance,
}

impl Comparison<'_> {
    /// No other file can call a private function. Its test imports the user's text with a forwarder added,
    /// and this is the path and the text of that file.
    pub(in crate::optimize) fn opened(&self, project: &Project) -> Option<(PathBuf, String)> {
        let text = self.original.opened.as_ref()?.text(|unit| project.import_literal(self.sources.path(unit)));
        Some((self.opened_path(project), stamped(&text)))
    }

    fn opened_path(&self, project: &Project) -> PathBuf {
        project.test.join(format!("{}.original.sol", self.library))
    }

    /// The test, for the test folder of a project.
    pub(in crate::optimize) fn test(&self, typed: &Typed, project: &Project) -> String {
        let Original { access, opened, prototype, .. } = self.original;
        let imports = access.imports.lines(|unit| {
            let is_opened = opened.as_ref().is_some_and(|opened| opened.unit == unit);
            project.import_literal(&if is_opened { self.opened_path(project) } else { self.sources.path(unit).into() })
        });
        let name = format!("{}Original", self.library);
        let (contract, selector) = access.offering(&name, prototype);
        let (cheatcodes, deployment) = if access.parent.is_some() {
            let code = Item::call_of_texts("vm.getDeployedCode", [format!("\"{name}\"")]);
            let etch = Item::call("vm.etch", [Item::Text("original".into()), code]).lines(2, "", ";");
            (CHEATCODES, format!("{WITHOUT_CONSTRUCTOR}{etch}"))
        } else {
            ("", format!("        original = address(new {name}());"))
        };
        let above = format!("{imports}{cheatcodes}\n/// @dev Lets the test call the original.\n{contract}");
        typed.test_with(&[], &above, &members(self, &deployment, selector))
    }
}

fn members(comparison: &Comparison, deployment: &str, selector: Selector) -> String {
    let Comparison { original, domain, tolerance, .. } = *comparison;
    let inputs = domain.iter().enumerate().flat_map(|(index, range)| {
        let (low, span): (_, U256) = (signed(word(&range.low)), word(&(&range.high - &range.low)));
        let declarations = [format!("int256 low{index} = {low}"), format!("uint256 span{index} = {span}")];
        let held = format!("words[{index}] = _within(words[{index}], low{index}, span{index})");
        declarations.into_iter().chain([held]).map(|line| format!("        {line};"))
    });
    let near = |(index, result): (usize, &Variable)| {
        format!("        if (ok) _near(expected, reply, {index}, {});", matches!(result.ty, Type::Int(_)))
    };
    let (comparison, helper) = match tolerance {
        Tolerance::EXACT => (EXACT.to_owned(), String::new()),
        Tolerance::Absolute(units) | Tolerance::Relative(units) => {
            let allowance = if matches!(tolerance, Tolerance::Absolute(_)) {
                units.to_string()
            } else {
                format!("div(a, {units})")
            };
            (lines(original.prototype.results.iter().enumerate().map(near)), NEAR.replace("$ALLOWANCE", &allowance))
        }
    };
    // A function without parameters still needs a word to be a fuzz test.
    let parts = [
        ("$DEPLOYMENT", deployment.to_owned()),
        ("$SELECTOR", format!("{selector:x}")),
        ("$COUNT", domain.len().max(1).to_string()),
        ("$INPUTS", lines(inputs)),
        ("$COMPARISON", comparison),
    ];
    parts.iter().fold(TEMPLATE.to_owned(), |text, (name, part)| text.replace(name, part)) + &helper
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    lines.collect::<Vec<_>>().join("\n")
}
