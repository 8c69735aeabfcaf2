//! A forge test that fails on a counterexample.

use std::collections::BTreeSet;
use std::fmt::Write;

use alloy_primitives::{Address, U256, hex};
use revm::bytecode::opcode as byte;

use super::{Difference, Finding, Verdict};
use crate::evm::observe::Observed;
use crate::evm::project::Project;
use crate::evm::solc::adapted;

/// It is written for any solc from 0.6.2 on, since the user's may be.
const TEMPLATE: &str = r#"// SPDX-License-Identifier: UNLICENSED
pragma solidity >=0.6.2;
pragma experimental ABIEncoderV2;
$IMPORTS
/// @notice $TITLE
/// @dev At $INPUT
/// the first $FIRST,
/// and the second $SECOND.
contract $NAME {
    address private constant VM = address(uint160(uint256(keccak256("hevm cheat code"))));
    address private constant TARGET = $TARGET;

    function test_bothDoTheSame() external {
        bytes memory arguments = hex"$ARGUMENTS";
        bytes memory first = _observe(_first(), abi.encodePacked(hex"$SELECTOR1", arguments));
        bytes memory second = _observe(_second(), abi.encodePacked(hex"$SELECTOR2", arguments));
        require(keccak256(first) == keccak256(second), "the two functions differ");
    }

    /// @dev All that a caller can see of one call.
    function _observe(bytes memory code, bytes memory call) private returns (bytes memory seen) {
        _cheat(abi.encodeWithSignature("etch(address,bytes)", TARGET, code));
$SETTING        _cheat(abi.encodeWithSignature("recordLogs()"));
        _cheat(abi.encodeWithSignature("prank(address,address)", $SENDER, $ORIGIN));
        (bool ok, bytes memory data) = TARGET.call{value: $VALUE}(call);
        bytes memory logs = _cheat(abi.encodeWithSignature("getRecordedLogs()"));
        if (!ok) return abi.encode(ok$REVERT_DATA);
        seen = abi.encode(ok, data, logs);
$SLOTS    }

    function _cheat(bytes memory call) private returns (bytes memory) {
        (bool ok, bytes memory answer) = VM.call(call);
        require(ok, "a cheatcode failed");
        return answer;
    }

    function _first() private pure returns (bytes memory) {
        return $CODE1;
    }

    function _second() private pure returns (bytes memory) {
        return $CODE2;
    }
}
$HARNESSES"#;

/// The cheatcode that sets what an opcode of the context gives.
const SETTERS: [(u8, &str, &str); 7] = [
    (byte::TIMESTAMP, "warp", "uint256"),
    (byte::NUMBER, "roll", "uint256"),
    (byte::CHAINID, "chainId", "uint256"),
    (byte::BASEFEE, "fee", "uint256"),
    (byte::COINBASE, "coinbase", "address"),
    (byte::DIFFICULTY, "prevrandao", "bytes32"),
    (byte::GASPRICE, "txGasPrice", "uint256"),
];

fn cheat(signature: &str, arguments: &str) -> String {
    format!("_cheat(abi.encodeWithSignature(\"{signature}\", {arguments}))")
}

/// The user's names and revert strings stay within their comment.
fn commented(text: &str) -> String {
    text.escape_default().to_string().replace("\\\"", "\"").replace('@', "\\x40")
}

impl Finding {
    pub(crate) fn test_name(&self) -> String {
        let words = self.names[1].split('(').next().unwrap_or_default().split(|c: char| !c.is_ascii_alphanumeric());
        let title = |word: &str| word.get(..1).unwrap_or_default().to_uppercase() + word.get(1..).unwrap_or_default();
        format!("Differs{}", words.map(title).collect::<String>())
    }

    /// The test, if they differ. In a project it imports a side that is there, so that it passes once that is mended.
    /// Any other side is in it as bytecode.
    pub(crate) fn forge_test(&self, project: Option<&Project>) -> Option<String> {
        let (Verdict::Differs(difference), Some(origin)) = (&self.verdict, &self.origin) else { return None };
        let Difference { trial, outcomes, .. } = &**difference;
        let (mut imports, mut harnesses) = (String::new(), String::new());
        let codes = [0, 1].map(|side| {
            let own = &origin.sides[side];
            let source = project.filter(|project| own.is_in(project)).and_then(|project| {
                origin.pair.subjects[side]
                    .in_a_test(&origin.pair.harness, |unit| project.import_literal(own.sources.path(unit)))
            });
            let Some([lines, harness, name]) = source else {
                return format!("hex\"{}\"", hex::encode(&trial.calls[side].0));
            };
            imports.extend(["\n", &lines]);
            harnesses += &adapted(&format!("\n{harness}"), Some(own.compilers[0].solc.version()));
            format!("type({name}).runtimeCode")
        });

        let context =
            |opcode: u8| trial.setting.context.iter().find(|(it, _)| *it == opcode).map_or(U256::ZERO, |it| it.1);
        let address = |opcode: u8| format!("address({})", Address::from_word(context(opcode).into()));
        let mut setting: Vec<String> = SETTERS
            .iter()
            .map(|(opcode, name, ty)| cheat(&format!("{name}({ty})"), &format!("uint256({})", context(*opcode))))
            .collect();
        setting.push(cheat(
            "deal(address,uint256)",
            &format!("{}, uint256({})", address(byte::CALLER), context(byte::CALLVALUE)),
        ));
        let mut slots: BTreeSet<U256> = trial.setting.storage.iter().map(|(key, _)| *key).collect();
        for observed in &trial.observed {
            if let Observed::Returned { storage, .. } = observed {
                slots.extend(storage.keys());
            }
        }
        let mut loads = String::new();
        for key in slots {
            let value = trial.setting.storage.iter().find(|(it, _)| *it == key).map_or(U256::ZERO, |it| it.1);
            setting.push(cheat("store(address,bytes32,bytes32)", &format!("TARGET, uint256({key}), uint256({value})")));
            let load = cheat("load(address,bytes32)", &format!("TARGET, uint256({key})"));
            let _ = writeln!(loads, "        seen = abi.encodePacked(seen, {load});");
        }
        let setting = setting.iter().fold(String::new(), |text, line| text + "        " + line + ";\n");

        let [(_, first), (_, second)] = &trial.calls;
        let parts = [
            ("$TARGET", address(byte::ADDRESS)),
            ("$ARGUMENTS", hex::encode(&first[4..])),
            ("$SELECTOR1", hex::encode(&first[..4])),
            ("$SELECTOR2", hex::encode(&second[..4])),
            ("$SETTING", setting),
            ("$SENDER", address(byte::CALLER)),
            ("$ORIGIN", address(byte::ORIGIN)),
            ("$VALUE", context(byte::CALLVALUE).to_string()),
            ("$REVERT_DATA", if origin.any_revert { "" } else { ", data" }.to_owned()),
            ("$SLOTS", loads),
            ("$NAME", self.test_name()),
            ("$CODE1", codes[0].clone()),
            ("$CODE2", codes[1].clone()),
            ("$TITLE", commented(&format!("{} and {} differ.", self.names[0], self.names[1]))),
            ("$INPUT", commented(&difference.input())),
            ("$FIRST", commented(&outcomes[0].text)),
            ("$SECOND", commented(&outcomes[1].text)),
            ("$IMPORTS", imports),
            ("$HARNESSES", harnesses),
        ];
        let filled = |piece: &str| {
            let part = parts.iter().find(|(name, _)| piece.starts_with(&name[1..]));
            part.map_or_else(|| piece.to_owned(), |(name, text)| format!("{text}{}", &piece[name.len() - 1..]))
        };
        Some(crate::codegen::stamped(&TEMPLATE.split('$').map(filled).collect::<String>()))
    }
}
