// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {Rates, WAD} from "./Rates.sol";

contract Market {
    mapping(address => uint256) public debtOf;

    error TooMuch(uint256 debt);

    function borrow(uint256 amount) external {
        debtOf[msg.sender] += amount;
    }

    function repay(uint256 amount) external {
        uint256 debt = debtOf[msg.sender];
        if (amount > debt) revert TooMuch(debt);
        debtOf[msg.sender] = debt - amount;
    }

    /// @notice The interest on an amount after some seconds.
    function interest(uint128 amount, uint64 used, uint32 elapsed) external pure returns (uint256) {
        uint64 perSecond = uint64(Rates.borrowRate(used) / 365 days);
        return amount * Rates.growth(perSecond, elapsed) / WAD;
    }
}
