// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

import {Square} from "../src/Square.sol";

// Written by evolvm export, format 1.
// forge-lint: disable-start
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

    function check(int256 x, int256 y) public pure {
        int256 _1 = Square.evaluate(x);
        require(_1 == y, "wrong y");
    }
}
// forge-lint: disable-end
