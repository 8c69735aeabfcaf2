// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

import {OptimizedFee} from "../src/OptimizedFee.sol";

// Written by evolvm export, format 2, checksum 255cd5af.
contract OptimizedFeeTest {
    address private original;

    /// @dev Deploys the original as it was compiled: a contract that only calls it.
    function setUp() external {
        bytes memory code;
        code = bytes.concat(code, hex"600d380380600d6000396000f36fffffffffffffffffffffffffffffffff5f3516601e81");
        code = bytes.concat(code, hex"0290808204601e149015171560315761271090045f5260205ff35b7f4e487b7100000000");
        code = bytes.concat(code, hex"0000000000000000000000000000000000000000000000005f52601160045260245ffd");
        assembly ("memory-safe") {
            sstore(original.slot, create(0, add(code, 32), mload(code)))
        }
        require(original != address(0), "the original did not deploy");
    }

    /// @dev Each word is one input.
    function testFuzz_matchesTheOriginal(int256[1] memory words) external view {
        int256 low0 = 0;
        uint256 span0 = 340282366920938463463374607431768211455;
        words[0] = _within(words[0], low0, span0);
        (bool returned, bytes memory expected) = original.staticcall(abi.encode(words));
        (bool ok, bytes memory reply) = _call(this.callTyped.selector, abi.encode(words));
        require(ok == returned, "only one of the two reverts");
        require(!ok || keccak256(reply) == keccak256(expected), "it differs from the original");
    }

    /// @dev Each line has inputs and their results: cases, and the ends of the domain.
    function test_fee_givesKnownResults() external view {
        _returns(abi.encode(0), abi.encode(0));
        _returns(abi.encode(2 ** 128 - 1), abi.encode(1020847100762815390390123822295304634));
    }

    /// @dev Each word is one input.
    function testFuzz_fee_withinItsDomain(int256[1] memory words) external view {
        words[0] = _within(words[0], 0, 2 ** 128 - 1);
        (bool ok, bytes memory reply) = _call(this.callTyped.selector, abi.encode(words));
        require(ok, "it reverts within its domain");
        int256[1] memory results = abi.decode(reply, (int256[1]));
        int256 held0 = _within(results[0], 0, 1020847100762815390390123822295304634);
        require(held0 == results[0], "a result is outside its range");
    }

    function callTyped(uint128 x) external pure returns (uint256) {
        return OptimizedFee.fee(x);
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
