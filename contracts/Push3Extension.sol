// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {IExtension} from "./libraries/push3/Machine.sol";
import {Op} from "./libraries/push3/Op.sol";
import {ValueOps} from "./libraries/push3/ValueOps.sol";
import {Words} from "./libraries/push3/Words.sol";

/// @title The arithmetic that `Push3Companion` has no room for
/// @notice The companion deploys one and calls it for roots, series and every instruction behind the
/// escape, so a new instruction adds nothing to the companion's size.
contract Push3Extension is IExtension {
    /// @inheritdoc IExtension
    function compute(uint256 instruction, int256 a, int256 b, int256 c) external pure returns (int256, bool) {
        if (instruction >> 8 == Op.ESCAPE) return Words.compute(instruction & 0xff, a, b, c);
        uint256 column = instruction & 0x1f;
        return instruction < Op.FLOAT ? ValueOps.integerFunction(column, c) : ValueOps.floatFunction(column, c);
    }
}
