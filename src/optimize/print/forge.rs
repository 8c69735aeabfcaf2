//! The part of the forge test that fuzzes the new function against the original.
//!
//! The original goes in as the code that was measured, so the test runs anywhere, and a private
//! function can be tested too.

use alloy_primitives::{U256, hex};

use crate::ir::deploy::Type;
use crate::optimize::goal::Tolerance;
use crate::optimize::source::{Original, Variable};
use crate::verify::interval::{Interval, signed, word};

/// Bytes of code in one line of the test.
const LINE_BYTES: usize = 36;
/// Creation code that returns all that follows it.
const DEPLOYER: [u8; 13] = hex!("600d380380600d6000396000f3");

const TEMPLATE: &str = r#"    address private original;

    /// @dev Deploys the original as it was compiled: a contract that only calls it.
    function setUp() external {
        bytes memory code;
$CODE
        assembly ("memory-safe") {
            sstore(original.slot, create(0, add(code, 32), mload(code)))
        }
        require(original != address(0), "the original did not deploy");
    }

    /// @dev Each word is one input.
    function testFuzz_matchesTheOriginal(int256[$COUNT] memory words) external view {
$INPUTS
        (bool returned, bytes memory expected) = original.staticcall(abi.encode(words));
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

pub(in crate::optimize) fn members(original: &Original, domain: &[Interval], tolerance: Tolerance) -> String {
    let code = [&DEPLOYER[..], &original.code].concat();
    let code = code
        .chunks(LINE_BYTES)
        .map(|bytes| format!("        code = bytes.concat(code, hex\"{}\");", hex::encode(bytes)));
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
            (lines(original.results.iter().enumerate().map(near)), NEAR.replace("$ALLOWANCE", &allowance))
        }
    };
    // A function without parameters still needs a word to be a fuzz test.
    let parts = [
        ("$CODE", lines(code)),
        ("$COUNT", domain.len().max(1).to_string()),
        ("$INPUTS", lines(inputs)),
        ("$COMPARISON", comparison),
    ];
    parts.iter().fold(TEMPLATE.to_owned(), |text, (name, part)| text.replace(name, part)) + &helper
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    lines.collect::<Vec<_>>().join("\n")
}
