//! The forge test of a typed function: known results, the reverts, and fuzzing within the domain.
//!
//! The test needs no library. It calls the function through an external one of its own with
//! ABI-encoded words, so that it can look at a revert.

use alloy_primitives::I256;

use super::super::literal;
use super::super::solidity::callers::{self, arguments};
use super::super::solidity::interface::{Interface, Port};
use super::super::solidity::layout::{Item, head};
use super::super::stamp::sealed;
use super::Typed;
use crate::ir::run::Ending;
use crate::ir::{Effect, Fault};

/// The most lines of cases of each kind.
const MAX_CASES: usize = 64;
/// How many random inputs are searched for one that shows each kind of revert.
const SEARCHED: usize = 300;

const SUPPORT: &str = r#"    function _call(bytes4 selector, bytes memory words) private view returns (bool ok, bytes memory reply) {
        return address(this).staticcall(bytes.concat(selector, words));
    }

    function _returns(bytes memory words, bytes memory expected) private view {
        (bool ok, bytes memory reply) = _call(this.callTyped.selector, words);
        require(ok && keccak256(reply) == keccak256(expected), "wrong result");
    }

    function _reverts(bytes memory words, bytes4 reason) private view {
        (bool ok, bytes memory reply) = _call(this.callTyped.selector, words);
        require(!ok && _is(reply, reason), "it should revert with this error");
    }

    function _is(bytes memory reply, bytes4 reason) private pure returns (bool) {
        return keccak256(reply) == keccak256(abi.encodePacked(reason));
    }

    /// @dev A value of any size from `low` to `low + span`, which is `word` itself if that is one.
    function _within(int256 word, int256 low, uint256 span) private pure returns (int256 value) {
        assembly ("memory-safe") {
            value := sub(word, low)
            if gt(value, span) { value := shr(byte(31, word), mod(value, add(span, 1))) }
            value := add(value, low)
        }
    }
"#;

fn encoded(port: &Port, values: &[I256], library: &str) -> Item {
    Item::call("abi.encode", arguments(port, values, library))
}

/// An external function that passes its parameters on to an exported one.
fn forwarder(interface: &Interface, name: &str) -> String {
    let scope = format!("{}.", interface.library);
    let head = head(name, &interface.inputs.declarations(&scope), "external pure", &interface.outputs.types(&scope));
    let call = Item::call_of_texts(&format!("{scope}{}", interface.function), interface.arguments());
    format!("{head}\n{}\n    }}\n", call.lines(2, "return ", ";"))
}

impl Typed {
    /// A forge test that imports `../src/NAME.sol`, with the function's results for these cases,
    /// further lines of imports, and further members.
    pub(crate) fn test_with(&self, cases: &[Vec<I256>], imports: &str, members: &str) -> String {
        let mut all = self.tests(cases);
        all.splice(0..0, (!members.is_empty()).then(|| format!("{}\n", members.trim_end())));
        sealed(&callers::test_file(&self.description.library, imports, &all, &self.target))
    }

    /// The members of the test.
    pub(in crate::export) fn tests(&self, cases: &[Vec<I256>]) -> Vec<String> {
        let (name, (results, reverts)) = (self.name(), self.examples(cases));
        let test = |about: &str, title: &str, lines: Vec<String>| {
            let head = head(&format!("test_{name}_{title}"), &[], "external view", &[]);
            (!lines.is_empty()).then(|| format!("    /// @dev {about}\n{head}\n{}\n    }}\n", lines.join("\n")))
        };
        let members = [
            test(
                "Each line has inputs and their results: cases, and the ends of the domain.",
                "givesKnownResults",
                results,
            ),
            test("Each line has inputs that it refuses, and the error.", "reverts", reverts),
            self.fuzzing(),
            Some(forwarder(&self.interface, "callTyped")),
            Some(SUPPORT.to_owned()),
        ];
        members.into_iter().flatten().collect()
    }

    /// The lines for inputs that have results, and for those that revert.
    fn examples(&self, cases: &[Vec<I256>]) -> (Vec<String>, Vec<String>) {
        let Interface { library, inputs, outputs, .. } = &self.interface;
        let cases = &cases[..cases.len().min(MAX_CASES)];
        let (listed, mut shown) = (self.probes(cases, 0).len(), Vec::new());
        let (mut results, mut reverts) = (Vec::new(), Vec::new());
        for (index, given) in self.probes(cases, SEARCHED).iter().enumerate() {
            let is_outside = self.domain().iter().zip(given).any(|(bounds, input)| !bounds.contains(*input));
            let line =
                |check, expected| Item::call(check, [encoded(inputs, given, library), expected]).lines(2, "", ";");
            let ending = self.deployed().map(|deployed| deployed.run(given));
            match ending.or(is_outside.then_some(Ending::Reverted(Fault::OutOfDomain))) {
                Some(Ending::Outputs(values)) if index < listed => {
                    results.push(line("_returns", encoded(outputs, &values, library)));
                }
                Some(Ending::Reverted(fault)) if index < listed || !shown.contains(&fault) => {
                    shown.push(fault);
                    reverts.push(line("_reverts", Item::Text(format!("{library}.{fault:?}.selector"))));
                }
                _ => {}
            }
        }
        results.truncate(MAX_CASES);
        reverts.truncate(MAX_CASES);
        (results, reverts)
    }

    fn fuzzing(&self) -> Option<String> {
        let (library, count) = (&self.description.library, self.domain().len());
        let function = &self.deployed().filter(|_| count > 0)?.function;
        let mut lines = Vec::new();
        for (index, bounds) in self.domain().iter().enumerate() {
            let word = format!("words[{index}]");
            let operands = [word.clone(), literal::signed(bounds.low).text, literal::unsigned(bounds.span()).text];
            lines.push(Item::call_of_texts("_within", operands).lines(2, &format!("{word} = "), ";"));
        }
        lines.push(
            "        (bool ok, bytes memory reply) = _call(this.callTyped.selector, abi.encode(words));".to_owned(),
        );
        let faults = Fault::ALL.into_iter().map(|fault| (Effect::Revert(fault), format!("{fault:?}")));
        for (effect, error) in faults.chain([(Effect::Missing, "MissingOutput".to_owned())]) {
            if function.does(|it| it == effect) {
                lines.push(format!("        if (!ok && _is(reply, {library}.{error}.selector)) return;"));
            }
        }
        lines.push("        require(ok, \"it reverts within its domain\");".to_owned());
        lines.extend(self.range_checks());
        let name = format!("testFuzz_{}_withinItsDomain", self.name());
        let head = head(&name, &[format!("int256[{count}] memory words")], "external view", &[]);
        Some(format!("    /// @dev Each word is one input.\n{head}\n{}\n    }}\n", lines.join("\n")))
    }

    /// Lines that hold each result to the range that analysis found.
    fn range_checks(&self) -> Vec<String> {
        let count = self.ranges.len();
        let check = |(index, bounds): (usize, &crate::ir::deploy::Bounds)| {
            let result = format!("results[{index}]");
            let operands = [result.clone(), literal::signed(bounds.low).text, literal::unsigned(bounds.span()).text];
            let nearest = Item::call_of_texts("_within", operands).lines(2, &format!("int256 held{index} = "), ";");
            format!("{nearest}\n        require(held{index} == {result}, \"a result is outside its range\");")
        };
        let decoded = format!("        int256[{count}] memory results = abi.decode(reply, (int256[{count}]));");
        [decoded].into_iter().chain(self.ranges.iter().enumerate().map(check)).collect()
    }
}
