// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

import {EvolvedY} from "../src/EvolvedY.sol";

// Written by evolvm export, format 2, checksum 313b936f.
contract EvolvedYTest {
    /// @dev Each line has the inputs of a case, and the outputs that the interpreter gives for them.
    function test_evaluate_agreesWithTheInterpreter() external pure {
        check(0, 0.25e18, 0);
        check(1, 0.5e18, 3.024412954423689518e18); // The data has 3.024.
        check(2, 0.75e18, 3.727892280477045088e18); // The data has 3.728.
        check(3, 1e18, 1.923360024179601666e18); // The data has 1.923.
        check(4, 1.25e18, -0.270407485923784753e18); // The data has -0.27.
        check(5, 1.5e18, -0.376772823989415407e18); // The data has -0.377.
        check(6, 1.75e18, 2.161753505403222381e18); // The data has 2.162.
        check(7, 0.25e18, 5.47095979615636727e18); // The data has 5.471.
        check(8, 0.5e18, 6.968074739870145334e18); // The data has 6.968.
        check(9, 0.75e18, 5.73635545572526971e18); // The data has 5.736.
        check(10, 1e18, 3.367936667331890561e18); // The data has 3.368.
        check(11, 1.25e18, 2.500029380347889629e18); // The data has 2.5.
        check(12, 1.5e18, 4.390281245998695084e18); // The data has 4.39.
        check(13, 1.75e18, 7.760501110479922766e18); // The data has 7.761.
        check(14, 0.25e18, 9.971822067084610924e18); // The data has 9.972.
        check(15, 0.5e18, 9.450863520471350598e18); // The data has 9.451.
        check(16, 0.75e18, 7.136290050004804118e18); // The data has 7.136.
        check(17, 1e18, 5.615807524361329429e18); // The data has 5.616.
        check(18, 1.25e18, 6.747038259684971688e18); // The data has 6.747.
        check(19, 1.5e18, 9.949631628988856987e18); // The data has 9.95.
        check(20, 1.75e18, 12.738835752182882962e18); // The data has 12.739.
        check(21, 0.25e18, 13.009966915608168096e18); // The data has 13.01.
        check(22, 0.5e18, 10.973446072128788372e18); // The data has 10.973.
        check(23, 0.75e18, 8.961338787474488095e18); // The data has 8.961.
    }

    function check(int256 x, int256 w, int256 result) public pure {
        int256 _1 = EvolvedY.evaluate(x, w);
        require(_1 == result, "wrong result");
    }

    /// @dev Each line has inputs and their results: cases, and the ends of the domain.
    function test_y_givesKnownResults() external view {
        _returns(abi.encode(0, 0.25e18), abi.encode(0));
        _returns(abi.encode(1, 0.5e18), abi.encode(3024412954423689518));
        _returns(abi.encode(2, 0.75e18), abi.encode(3727892280477045088));
        _returns(abi.encode(3, 1e18), abi.encode(1923360024179601666));
        _returns(abi.encode(4, 1.25e18), abi.encode(-270407485923784753));
        _returns(abi.encode(5, 1.5e18), abi.encode(-376772823989415407));
        _returns(abi.encode(0, 0), abi.encode(0));
        _returns(
            abi.encode(2 ** 136 - 1, type(uint256).max),
            abi.encode(43556142965880123323311949751266331066364731118702487135010)
        );
        _returns(abi.encode(0, 0.25e18), abi.encode(0));
        _returns(
            abi.encode(2 ** 136 - 1, 0.25e18), abi.encode(43556142965880123323311949751266331066364731118702487135010)
        );
        _returns(abi.encode(0, type(uint256).max), abi.encode(0));
    }

    /// @dev Each line has inputs that it refuses, and the error.
    function test_y_reverts() external view {
        _reverts(abi.encode(type(uint256).max, 0.25e18), EvolvedY.OutOfDomain.selector);
        _reverts(abi.encode(2 ** 136, 0.25e18), EvolvedY.OutOfDomain.selector);
    }

    /// @dev Each word is one input.
    function testFuzz_y_withinItsDomain(int256[2] memory words) external view {
        words[0] = _within(words[0], 0, 2 ** 136 - 1);
        words[1] = _within(words[1], 0, 2 ** 255 - 1);
        (bool ok, bytes memory reply) = _call(this.callTyped.selector, abi.encode(words));
        require(ok, "it reverts within its domain");
        (, bytes memory expected) = _call(this.callEvaluate.selector, abi.encode(words));
        require(keccak256(reply) == keccak256(expected), "it differs from evaluate");
    }

    function callTyped(uint256 x, uint256 w) external pure returns (int256) {
        return EvolvedY.y(x, w);
    }

    function callEvaluate(int256 x, int256 w) external pure returns (int256) {
        return EvolvedY.evaluate(x, w);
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
