// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

import {Square} from "../src/Square.sol";

// Written by evolvm export, format 2, checksum 142eb111.
contract SquareTest {
    /// @dev Each line has the inputs of a case, and the outputs that the interpreter gives for them.
    function test_evaluate_agreesWithTheInterpreter() external pure {
        check(-3, 4);
        check(0, 1);
        check(1, 4);
        check(2, 9);
        check(5, 36);
        check(9, 100);
    }

    function check(int256 x, int256 result) public pure {
        int256 _1 = Square.evaluate(x);
        require(_1 == result, "wrong result");
    }

    /// @dev Each line has inputs and their results: cases, and the ends of the domain.
    function test_y_givesKnownResults() external view {
        _returns(abi.encode(-3), abi.encode(4));
        _returns(abi.encode(0), abi.encode(1));
        _returns(abi.encode(1), abi.encode(4));
        _returns(abi.encode(2), abi.encode(9));
        _returns(abi.encode(5), abi.encode(36));
        _returns(abi.encode(9), abi.encode(100));
        _returns(
            abi.encode(-(2 ** 127)),
            abi.encode(28948022309329048855892746252171976962977213799489202546401021394546514198529)
        );
        _returns(abi.encode(2 ** 127 - 1), abi.encode(2 ** 254));
        _returns(abi.encode(0), abi.encode(1));
    }

    /// @dev Each line has inputs that it refuses, and the error.
    function test_y_reverts() external view {
        _reverts(abi.encode(-(2 ** 127 + 1)), Square.OutOfDomain.selector);
        _reverts(abi.encode(2 ** 127), Square.OutOfDomain.selector);
        _reverts(abi.encode(2 ** 255 - 1), Square.OutOfDomain.selector);
    }

    /// @dev Each word is one input.
    function testFuzz_y_withinItsDomain(int256[1] memory words) external view {
        words[0] = _within(words[0], -(2 ** 127), 2 ** 128 - 1);
        (bool ok, bytes memory reply) = _call(this.callTyped.selector, abi.encode(words));
        require(ok, "it reverts within its domain");
        (, bytes memory expected) = _call(this.callEvaluate.selector, abi.encode(words));
        require(keccak256(reply) == keccak256(expected), "it differs from evaluate");
    }

    function callTyped(int256 x) external pure returns (uint256) {
        return Square.y(x);
    }

    function callEvaluate(int256 x) external pure returns (int256) {
        return Square.evaluate(x);
    }

    function _call(bytes4 selector, bytes memory words) private view returns (bool ok, bytes memory reply) {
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
}
