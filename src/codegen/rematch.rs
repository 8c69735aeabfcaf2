//! The part of a forge test in which the user's scorer plays the export, as it played the program.

use super::forge::Test;
use super::solidity::interface::Form;
use super::solidity::layout::Item;

/// The most scenarios in a test.
const MAX_SCENARIOS: usize = 64;

const MEMBERS: &str = r#"    error Played(bool ok, bytes reply);

    /// @dev Each line has a scenario, and the miss that the evolved program had there.
    function test_scorer_givesTheMissesOfTheSearch() external {
$LINES
    }

    /// @dev Makes this contract the program that the scorer calls.
    function run(int256[] calldata inputs) external view returns (int256[] memory) {
        (bool ok, bytes memory reply) = _call($INPUTS);
        require(ok, "the export reverts");
        return $OUTPUTS;
    }

    /// @dev Plays one scenario on a new scorer, and reverts so that nothing of it stays.
    function play(uint256 scenario) external {
$CREATION
        address scorer;
        assembly ("memory-safe") {
            scorer := create(0, add(creation, 32), mload(creation))
        }
        (bool ok, bytes memory reply) = scorer.call(abi.encodeWithSignature("score(address,uint256)", this, scenario));
        revert Played(ok, reply);
    }

    function _misses(uint256 scenario, uint256 expected) private {
        (, bytes memory data) = address(this).call(abi.encodeCall(this.play, (scenario)));
        assembly ("memory-safe") {
            mstore(add(data, 4), sub(mload(data), 4))
            data := add(data, 4)
        }
        (bool ok, bytes memory reply) = abi.decode(data, (bool, bytes));
        require(ok, "the scorer reverts");
        require(abi.decode(reply, (uint256)) $RELATION expected, "the miss is not that of the search");
    }
"#;

/// How a test gets the scorer.
pub(crate) enum Opponent {
    /// The contract's name, and the string literal that imports its file.
    Source(String, String),
    Bytecode(Vec<u8>),
}

pub(crate) struct Rematch {
    pub(crate) opponent: Opponent,
    /// Scenarios with their misses.
    pub(crate) misses: Vec<(usize, String)>,
    /// Whether the scorer may see that the export takes less gas, and so give a lower miss.
    pub(crate) sees_gas: bool,
}

impl Rematch {
    pub(super) fn add_to(&self, test: &mut Test) {
        let interface = test.interface;
        let creation = match &self.opponent {
            Opponent::Source(name, file) => {
                test.above = format!("import {{{name} as TheScorer}} from {file};\n");
                Item::Text("type(TheScorer).creationCode".to_owned())
            }
            Opponent::Bytecode(creation) => Item::Bytes(creation.clone()),
        };
        let inputs = match (interface.inputs.form, interface.wrapped) {
            (Form::List, false) => "abi.encode(inputs)",
            (Form::List, true) => "abi.encode(deployed, inputs)",
            (Form::Flat | Form::Struct, false) => "abi.encodePacked(inputs)",
            (Form::Flat | Form::Struct, true) => "abi.encodePacked(abi.encode(deployed), inputs)",
        };
        let outputs =
            if interface.outputs.form == Form::List { "abi.decode(reply, (int256[]))" } else { "_list(reply)" };
        let spaced = self.misses.iter().step_by(self.misses.len().div_ceil(MAX_SCENARIOS).max(1));
        let lines: Vec<String> =
            spaced.map(|(scenario, miss)| format!("        _misses({scenario}, {miss});")).collect();
        let parts = [
            ("$LINES", &lines.join("\n")[..]),
            ("$INPUTS", inputs),
            ("$OUTPUTS", outputs),
            ("$RELATION", if self.sees_gas { "<=" } else { "==" }),
            ("$CREATION", &creation.lines(2, "bytes memory creation = ", ";")),
        ];
        test.members.push(parts.iter().fold(MEMBERS.to_owned(), |text, (name, part)| text.replace(name, part)));
    }
}
