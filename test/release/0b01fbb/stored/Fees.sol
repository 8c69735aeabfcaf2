// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;
library Fees { function fee(uint128 x) internal pure returns (uint256) { return uint256(x) * 30 / 10000; } }
