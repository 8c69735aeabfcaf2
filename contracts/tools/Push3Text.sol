// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Code} from "../libraries/push3/Code.sol";
import {Op} from "../libraries/push3/Op.sol";
import {CHEATS} from "./Cheats.sol";
import {Draft} from "./Push3Builder.sol";
import {Push3Names} from "./Push3Names.sol";

/// @title Push3's text, in forge's tests and scripts
// Words are reinterpreted on purpose.
// forge-lint: disable-start(unsafe-typecast)
library Push3Text {
    using Code for int256;

    error NoSuchInput(string word);

    /// @notice The bytecode of a text such as "( 10 32 INTEGER.+ )", or of a `.push` file.
    /// @dev A word with a point that is neither a number nor an instruction is refused, where `evolvm asm` warns.
    function assemble(string memory text) internal pure returns (bytes memory) {
        Draft memory draft;
        string[] memory lines = CHEATS.split(CHEATS.toUppercase(text), "\n");
        for (uint256 i; i < lines.length; ++i) {
            string[] memory words = _words(lines[i]);
            for (uint256 j; j < words.length; ++j) {
                if (bytes(words[j]).length != 0) _write(draft, words[j]);
            }
        }
        return draft.build();
    }

    /// @notice The text of an item of CODE or EXEC in a `Push3State`.
    function codeText(bytes memory points) internal pure returns (string memory) {
        if (points.length == 0) return "...";
        int256 code;
        assembly ("memory-safe") {
            code := add(points, 0x20)
        }
        return _codeText(code);
    }

    /// @notice All the digits of a float, with at least one after the point.
    function floatText(int256 units) internal pure returns (string memory) {
        int256 sign = units < 0 ? int256(-1) : int256(1);
        // The 1 in front keeps the fraction's zeros, and then becomes the point.
        bytes memory fraction = bytes(CHEATS.toString(1e18 + sign * (units % 1e18)));
        fraction[0] = ".";
        string memory whole = CHEATS.toString(sign * (units / 1e18));
        return string.concat(units < 0 ? "-" : "", whole, _trimmed(fraction, "0", 2));
    }

    function nameText(int256 name) internal pure returns (string memory) {
        // See `Machine`: the last byte tells a generated name.
        if (name & 0xff != 0) return string.concat("NEW:", CHEATS.toString(name >> 8));
        return _trimmed(abi.encode(name), 0, 0);
    }

    /// @dev The words of a line before any comment, with empty ones among them.
    function _words(string memory line) private pure returns (string[] memory) {
        string[3] memory comments = ["//", "#", ";"];
        for (uint256 i; i < comments.length; ++i) {
            line = CHEATS.split(line, comments[i])[0];
        }
        line = CHEATS.replace(CHEATS.replace(line, "(", " ( "), ")", " ) ");
        line = CHEATS.replace(CHEATS.replace(line, "\t", " "), "\r", " ");
        return CHEATS.split(CHEATS.replace(line, "\uFEFF", " "), " ");
    }

    function _write(Draft memory draft, string memory word) private pure {
        bytes32 key = bytes32(bytes(word));
        if (key == "(") draft.open();
        else if (key == ")") draft.close();
        else if (key == "TRUE" || key == "FALSE") draft.boolean(key == "TRUE");
        else if (key == "INSTRUCTION-SET:PUSH3-WITH-WORDS") draft.usesWords = true;
        else if (_isNumber(key)) _writeNumber(draft, word);
        else if (bytes6(key) == "INPUT.") _writeInput(draft, word);
        else if (bytes5(key) == "NAME:") draft.name(string(CHEATS.parseBytes(CHEATS.replace(word, "NAME:", "0x"))));
        else if (CHEATS.contains(word, ".")) draft.op(word);
        else draft.name(word);
    }

    function _isNumber(bytes32 word) private pure returns (bool) {
        bytes1 first = word[0] == "-" || word[0] == "+" ? word[1] : word[0];
        return first >= "0" && first <= "9";
    }

    function _writeNumber(Draft memory draft, string memory word) private pure {
        // An ether is 1e18 units, as a float is.
        if (CHEATS.contains(word, ".")) draft.float(CHEATS.parseInt(string.concat(word, " ether")));
        else draft.integer(CHEATS.parseInt(CHEATS.replace(word, "X", "x")));
    }

    function _writeInput(Draft memory draft, string memory word) private pure {
        int256 index = CHEATS.parseInt(CHEATS.replace(word, "INPUT.", ""));
        if (uint256(index) > type(uint8).max) revert NoSuchInput(word);
        draft.input(uint8(uint256(index)));
    }

    function _codeText(int256 code) private pure returns (string memory text) {
        if (!code.isList()) return _atomText(code.token(), code.value());
        text = "(";
        for (int256 element = code.first(); element < code.end(); element = element.end()) {
            text = string.concat(text, " ", _codeText(element));
        }
        return string.concat(text, " )");
    }

    function _atomText(uint256 token, int256 value) private pure returns (string memory) {
        if (token == Op.INT32) return CHEATS.toString(value);
        if (token == Op.DECIMAL) return floatText(value);
        if (token == Op.SYMBOL) return nameText(value);
        if (token == Op.INPUT) return string.concat("INPUT.", CHEATS.toString(value));
        if (token == Op.FALSE) return "FALSE";
        if (token == Op.TRUE) return "TRUE";
        return _trimmed(abi.encode(Push3Names.nameOf(token, uint256(value))), 0, 0);
    }

    /// @dev Drops the padding at the end, but keeps at least `kept` bytes.
    function _trimmed(bytes memory text, bytes1 padding, uint256 kept) private pure returns (string memory) {
        uint256 length = text.length;
        while (length > kept && text[length - 1] == padding) --length;
        assembly ("memory-safe") {
            mstore(text, length)
        }
        return string(text);
    }
}
// forge-lint: disable-end(unsafe-typecast)
