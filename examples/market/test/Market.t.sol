// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {Market} from "../src/Market.sol";

contract MarketTest {
    Market private market = new Market();

    function test_aYearAtTheKinkCostsSixPercentCompounded() external view {
        require(market.interest(1e6, 0.8e18, 365 days) == 61_835, "the interest");
    }

    function testFuzz_nobodyRepaysMoreThanTheyOwe(uint128 debt, uint128 amount) external {
        market.borrow(debt);
        try market.repay(amount) {
            require(market.debtOf(address(this)) == debt - amount, "the debt");
        } catch (bytes memory data) {
            require(keccak256(data) == keccak256(abi.encodeWithSelector(Market.TooMuch.selector, debt)), "the error");
        }
    }
}
