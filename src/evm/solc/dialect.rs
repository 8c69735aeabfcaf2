//! Our Solidity, as earlier compilers take it. The user's text never comes here.
//!
//! Before 0.8 all arithmetic wraps, so this may change what code does. It is for code whose bytecode is proved.

use alloy_primitives::{hex, keccak256};
use semver::Version;

/// The first version that has a form, the form, and what earlier versions have in its place.
const FORMS: [(Version, &str, &str); 9] = [
    (Version::new(0, 8, 13), "assembly (\"memory-safe\")", "assembly"),
    (Version::new(0, 8, 4), "bytes.concat(", "abi.encodePacked("),
    (Version::new(0, 8, 0), "unchecked {", "{"),
    (Version::new(0, 7, 0), "    constructor()", "    constructor() public"),
    (Version::new(0, 7, 0), ".slot :=", "_slot :="),
    (Version::new(0, 6, 9), " memory words) external", " memory words) public"),
    (Version::new(0, 6, 8), "type(uint256).max", "uint256(-1)"),
    (Version::new(0, 6, 8), "type(int256).max", "int256(2 ** 255 - 1)"),
    (Version::new(0, 6, 8), "type(int256).min", "int256(-2 ** 255)"),
];
const WITH_CUSTOM_ERRORS: Version = Version::new(0, 8, 4);
/// From here on the second ABI coder is the default. An heir needs it if its parent does.
const WITH_SECOND_CODER: Version = Version::new(0, 8, 0);
const SECOND_CODER: &str = "pragma experimental ABIEncoderV2;\n";

/// `code` for a compiler of this version.
pub(crate) fn adapted(code: &str, solc: Option<&Version>) -> String {
    let Some(solc) = solc else { return code.to_owned() };
    let mut code = if *solc < WITH_CUSTOM_ERRORS { without_custom_errors(code) } else { code.to_owned() };
    for (_, form, earlier) in FORMS.iter().filter(|(since, ..)| solc < since) {
        code = code.replace(form, earlier);
    }
    if *solc < WITH_SECOND_CODER && !code.contains(SECOND_CODER) {
        let first_import = format!("\n{code}").find("\nimport ");
        if let Some(start) = first_import {
            code.insert_str(start, SECOND_CODER);
        }
    }
    code
}

/// Each error becomes a function that reverts with the same data.
fn without_custom_errors(code: &str) -> String {
    let mut adapted = code.to_owned();
    for line in code.lines() {
        if let Some(name) = line.strip_prefix("    error ").and_then(|rest| rest.strip_suffix("();")) {
            let selector = hex::encode_prefixed(&keccak256(format!("{name}()"))[..4]);
            let function = format!(
                "    function revert{name}() private pure {{\n        assembly {{\n            \
                 mstore(0, {selector})\n            revert(28, 4)\n        }}\n    }}"
            );
            adapted = adapted.replace(line, &function);
        } else if let Some((_, call)) = line.rsplit_once("revert ").filter(|(_, call)| call.ends_with("();")) {
            adapted = adapted.replace(&format!("revert {call}"), &format!("revert{call}"));
        }
    }
    // A test names an error as `Library.Error.selector`.
    let is_in_name = |letter: char| letter.is_ascii_alphanumeric() || "_.$".contains(letter);
    for path in code.split(|letter| !is_in_name(letter)).filter(|path| !path.starts_with("this.")) {
        if let Some((_, name)) = path.strip_suffix(".selector").and_then(|path| path.split_once('.')) {
            adapted = adapted.replace(path, &format!("bytes4(keccak256(\"{name}()\"))"));
        }
    }
    adapted
}
