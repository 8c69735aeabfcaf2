//! The forge test of any export: known results, the reverts, and fuzzing within the domain.
//!
//! The test needs no library. It calls the function through an external one of its own with
//! ABI-encoded values, so that it can look at a revert.

use alloy_primitives::I256;

use super::literal;
use super::solidity::callers::arguments;
use super::solidity::interface::{Form, Interface};
use super::solidity::layout::{Item, head};
use super::solidity::names::comment;
use super::solidity::preamble;
use super::stamp::STAMP;
use super::typed::Typed;
use crate::Side;
use crate::evm::solc::adapted;
use crate::evm::target::Target;
use crate::ir::deploy::Bounds;
use crate::ir::run::Ending;
use crate::ir::{Effect, Fault};

/// The most lines of cases of each kind.
const MAX_CASES: usize = 64;
/// How many random inputs are searched for one that shows each kind of revert.
const SEARCHED: usize = 300;

/// The functions that a test may call, each before those that it calls. It gets those that it needs.
const SUPPORT: &str = r#"    function _between(bytes memory words, int256 low, int256 high) private view {
        (bool ok, bytes memory reply) = _call(words);
        require(ok, "it reverts within its domain");
        int256 result = abi.decode(reply, (int256));
        require(low <= result && result <= high, "it is too far from the formula");
    }

    function _returns(bytes memory words, bytes memory expected) private view {
        (bool ok, bytes memory reply) = _call(words);
        require(ok && keccak256(reply) == keccak256(expected), "wrong result");
    }

    function _reverts(bytes memory words, bytes4 reason) private view {
        (bool ok, bytes memory reply) = _call(words);
        require(!ok && _is(reply, reason), "it should revert with this error");
    }

    function _call(bytes memory words) private view returns (bool ok, bytes memory reply) {
        return address(this).staticcall(bytes.concat(this.callExport.selector, words));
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

    function _list(bytes memory words) private pure returns (int256[] memory) {
        return abi.decode(bytes.concat(abi.encode(32, words.length / 32), words), (int256[]));
    }"#;

const SET_UP: &str = r#"    address private deployed;

    function setUp() external {
$CREATION
        address created;
        assembly ("memory-safe") {
            created := create(0, add(creation, 32), mload(creation))
        }
        deployed = created;
    }
"#;

/// One call of an export.
#[derive(Clone, Debug)]
pub(super) struct Sample {
    pub(super) inputs: Vec<I256>,
    pub(super) ending: Ending,
    /// What the data has.
    pub(super) expected: Option<Vec<I256>>,
}

/// A test that imports `../src/NAME.sol`.
pub(crate) struct Test<'a> {
    pub(super) interface: &'a Interface,
    target: &'a Target,
    /// Whole lines above the test's contract.
    pub(crate) above: String,
    pub(crate) members: Vec<String>,
}

impl<'a> Test<'a> {
    /// One that holds a function to these calls. Each asks for so many terms, if it returns a sequence.
    pub(super) fn of_calls(interface: &'a Interface, target: &'a Target, samples: &[Sample], terms: usize) -> Self {
        let mut test = Self { interface, target, above: String::new(), members: Vec::new() };
        let (results, reverts): (Vec<_>, Vec<_>) =
            samples.iter().partition(|it| matches!(it.ending, Ending::Outputs(_)));
        let lines =
            |samples: Vec<&Sample>| samples.iter().take(MAX_CASES).map(|it| line(interface, it, terms)).collect();
        test.add("Each line has inputs and their results.", "givesKnownResults", lines(results));
        test.add("Each line has inputs that it refuses, and the error.", "reverts", lines(reverts));
        test
    }

    /// Deploys the interpreter that a wrapper calls.
    pub(super) fn deploy(&mut self, interpreter: &[u8]) {
        let creation = Item::Bytes(interpreter.to_vec()).lines(2, "bytes memory creation = ", ";");
        self.members.insert(0, SET_UP.replace("$CREATION", &creation));
    }

    /// Holds the one result at each of some inputs between two ends.
    pub(crate) fn follow_formula(&mut self, ranges: impl Iterator<Item = (Vec<I256>, [I256; 2])>) {
        let line = |(inputs, ends): (Vec<I256>, [I256; 2])| {
            let inputs = Item::call("abi.encode", arguments(&self.interface.inputs, &inputs, ""));
            Item::call("_between", [inputs].into_iter().chain(ends.map(|end| Item::Text(end.to_string()))))
                .lines(2, "", ";")
        };
        let about =
            "Each line has inputs, and the results that the error bound allows around the formula's value there.";
        self.add(about, "followsTheFormula", ranges.map(line).collect());
    }

    #[allow(clippy::needless_pass_by_value, reason = "callers collect into it")]
    fn add(&mut self, about: &str, title: &str, lines: Vec<String>) {
        let head = head(&format!("test_{}_{title}", self.interface.function), &[], "external view", &[]);
        self.members.extend(
            (!lines.is_empty()).then(|| format!("    /// @dev {about}\n{head}\n{}\n    }}\n", lines.join("\n"))),
        );
    }

    /// Its file, not yet sealed.
    pub(crate) fn file(&self) -> String {
        let (Self { above, .. }, library) = (self, &self.interface.library);
        let mut members = [&self.members[..], &[self.forwarder()]].concat().join("\n");
        for function in SUPPORT.split("\n\n") {
            let name = function.split("function ").nth(1).and_then(|rest| rest.split_inclusive('(').next());
            if name.is_some_and(|name| members.contains(&format!(" {name}")) || members.contains(&format!("({name}"))) {
                members = format!("{members}\n{function}\n");
            }
        }
        let import = format!("import {{{library}}} from \"../src/{library}.sol\";");
        let preamble = preamble("", self.target);
        let file = format!("{preamble}\n{import}\n{above}\n{STAMP}\ncontract {library}Test {{\n{members}}}\n");
        adapted(&file, self.target.solc.as_ref())
    }

    /// An external function that passes its parameters on to the exported one.
    fn forwarder(&self) -> String {
        let interface = self.interface;
        let scope = format!("{}.", interface.library);
        let parameters = interface.around("address interpreter", interface.inputs.declarations(&scope), "uint16 terms");
        let attributes = if interface.wrapped { "external view" } else { "external pure" };
        let head = head("callExport", &parameters, attributes, &interface.outputs.types(&scope));
        let call = Item::call_of_texts(&format!("{scope}{}", interface.function), interface.arguments());
        format!("{head}\n{}\n    }}\n", call.lines(2, "return ", ";"))
    }
}

/// The statement that checks one call.
fn line(interface: &Interface, sample: &Sample, terms: usize) -> String {
    let Interface { library, inputs, outputs, .. } = interface;
    let [first, last] = [(interface.wrapped, "deployed".to_owned()), (interface.terms, terms.to_string())]
        .map(|(is_taken, text)| is_taken.then_some(Item::Text(text)));
    let given =
        Item::call("abi.encode", first.into_iter().chain(arguments(inputs, &sample.inputs, library)).chain(last));
    let Ending::Outputs(results) = &sample.ending else {
        let error =
            if let Ending::Reverted(fault) = sample.ending { format!("{fault:?}") } else { "MissingOutput".to_owned() };
        return Item::call("_reverts", [given, Item::Text(format!("{library}.{error}.selector"))]).lines(2, "", ";");
    };
    let call = Item::call("_returns", [given, Item::call("abi.encode", arguments(outputs, results, library))])
        .lines(2, "", ";");
    let Some(expected) = sample.expected.as_ref().filter(|expected| *expected != results) else { return call };
    let side = if outputs.form == Form::List { Side::list(outputs.fields[0].column.clone()) } else { outputs.side() };
    format!("{call} // The data has {}.", comment(&crate::text::shown(&side.format(expected).join(", "))))
}

impl Typed {
    /// Its test, with its results for these cases and at the ends of its domain.
    pub(crate) fn test(&self, cases: &[Vec<I256>]) -> Test<'_> {
        let cases = &cases[..cases.len().min(MAX_CASES)];
        let listed = self.probes(cases, 0).len();
        let mut samples: Vec<Sample> = Vec::new();
        for (index, inputs) in self.probes(cases, SEARCHED).into_iter().enumerate() {
            let ending = self.run(&inputs);
            let is_wanted = match ending {
                Ending::Outputs(_) => index < listed,
                Ending::Reverted(Fault::Rejected) if self.reverts_as_the_original() => false,
                Ending::Reverted(_) => index < listed || samples.iter().all(|known| known.ending != ending),
                Ending::Missing | Ending::Retry | Ending::Panic => false,
            };
            samples.extend(is_wanted.then_some(Sample { inputs, ending, expected: None }));
        }
        let mut test = Test::of_calls(&self.interface, &self.target, &samples, 0);
        test.members.extend(self.fuzzing());
        test
    }

    /// Whether it has no error of its own where the original reverts. The test against the original compares that data.
    fn reverts_as_the_original(&self) -> bool {
        !self.declares("Rejected")
    }

    /// The lines that bring each of the fuzzer's `words` into the domain.
    pub(crate) fn fuzzed_inputs(&self) -> Vec<String> {
        let line =
            |(index, bounds)| held(&format!("words[{index}]"), bounds).lines(2, &format!("words[{index}] = "), ";");
        self.domain().iter().enumerate().map(line).collect()
    }

    fn fuzzing(&self) -> Option<String> {
        let (library, count) = (&self.description.library, self.domain().len());
        let function = &self.deployed().filter(|_| count > 0)?.function;
        let mut lines = self.fuzzed_inputs();
        lines.push("        (bool ok, bytes memory reply) = _call(abi.encode(words));".to_owned());
        let faults = Fault::ALL.into_iter().map(|fault| (Effect::Revert(fault), format!("{fault:?}")));
        for (effect, error) in faults.chain([(Effect::Missing, "MissingOutput".to_owned())]) {
            if function.does(|it| it == effect) && self.declares(&error) {
                lines.push(format!("        if (!ok && _is(reply, {library}.{error}.selector)) return;"));
            }
        }
        let may_reject = function.does(|it| it == Effect::Revert(Fault::Rejected)) && self.reverts_as_the_original();
        let check = if may_reject { "if (!ok) return;" } else { "require(ok, \"it reverts within its domain\");" };
        lines.push(format!("        {check}"));
        let results = self.ranges.len();
        lines.push(format!("        int256[{results}] memory results = abi.decode(reply, (int256[{results}]));"));
        for (index, bounds) in self.ranges.iter().enumerate() {
            lines.push(held(&format!("results[{index}]"), bounds).lines(2, &format!("int256 held{index} = "), ";"));
            lines.push(format!("        require(held{index} == results[{index}], \"a result is outside its range\");"));
        }
        let name = format!("testFuzz_{}_withinItsDomain", self.name());
        let head = head(&name, &[format!("int256[{count}] memory words")], "external view", &[]);
        Some(format!("    /// @dev Each word is one input.\n{head}\n{}\n    }}\n", lines.join("\n")))
    }
}

fn held(word: &str, bounds: &Bounds) -> Item {
    Item::call_of_texts(
        "_within",
        [word.to_owned(), literal::signed(bounds.low).text, literal::unsigned(bounds.span()).text],
    )
}
