// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @title An interpreter that knows all that its runs touch
/// @notice The first access to an account or a slot in a transaction costs more (EIP-2929). To measure a run's gas
/// whatever came before, an `Arena` makes the run twice, or calls this and makes it once.
interface IWarmable {
    /// @notice Accesses every account and slot that any run might, within 60,000 gas.
    /// @return The selector of this function.
    function warmUp() external view returns (bytes4);
}
