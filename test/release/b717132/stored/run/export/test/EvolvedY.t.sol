// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

import {EvolvedY} from "../src/EvolvedY.sol";

// Written by evolvm export, format 1.
// forge-lint: disable-start
contract EvolvedYTest {
    /// @dev Each line has the inputs of a case, and the outputs that the interpreter gives for them.
    function test_evaluate_agreesWithTheInterpreter() external pure {
        check(0, 0.25e18, 0);
        check(1, 0.5e18, 0.5e18); // The data has 3.024.
        check(2, 0.75e18, 1e18); // The data has 3.728.
        check(3, 1e18, 1.5e18); // The data has 1.923.
        check(4, 1.25e18, 2e18); // The data has -0.27.
        check(5, 1.5e18, 2.5e18); // The data has -0.377.
        check(6, 1.75e18, 3e18); // The data has 2.162.
        check(7, 0.25e18, 3.5e18); // The data has 5.471.
        check(8, 0.5e18, 4e18); // The data has 6.968.
        check(9, 0.75e18, 4.5e18); // The data has 5.736.
        check(10, 1e18, 5e18); // The data has 3.368.
        check(11, 1.25e18, 5.5e18); // The data has 2.5.
        check(12, 1.5e18, 6e18); // The data has 4.39.
        check(13, 1.75e18, 6.5e18); // The data has 7.761.
        check(14, 0.25e18, 7e18); // The data has 9.972.
        check(15, 0.5e18, 7.5e18); // The data has 9.451.
        check(16, 0.75e18, 8e18); // The data has 7.136.
        check(17, 1e18, 8.5e18); // The data has 5.616.
        check(18, 1.25e18, 9e18); // The data has 6.747.
        check(19, 1.5e18, 9.5e18); // The data has 9.95.
        check(20, 1.75e18, 10e18); // The data has 12.739.
        check(21, 0.25e18, 10.5e18); // The data has 13.01.
        check(22, 0.5e18, 11e18); // The data has 10.973.
        check(23, 0.75e18, 11.5e18); // The data has 8.961.
    }

    function check(int256 x, int256 w, int256 y) public pure {
        int256 _1 = EvolvedY.evaluate(x, w);
        require(_1 == y, "wrong y");
    }
}
// forge-lint: disable-end
