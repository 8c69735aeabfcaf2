// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {MAX_PROGRAM_BYTES} from "../IInterpreter.sol";

/// @title Bytes kept as the code of a contract
/// @dev A third of the price of storage to write, and one cold access to read. A STOP in front
/// keeps the data from being executed.
library CodeStore {
    error TooLarge(uint256 size);
    error NotStored();

    function write(bytes memory data) internal returns (address store) {
        if (data.length > MAX_PROGRAM_BYTES) revert TooLarge(data.length);
        // PUSH2 size, DUP1, PUSH1 10, PUSH0, CODECOPY, PUSH0, RETURN; then the STOP and the data.
        // forge-lint: disable-next-line(unsafe-typecast)
        bytes memory creation = abi.encodePacked(hex"61", uint16(data.length + 1), hex"80600a5f395ff300", data);
        assembly ("memory-safe") {
            store := create(0, add(creation, 32), mload(creation))
        }
        if (store == address(0)) revert NotStored();
    }

    /// @notice Whether these bytes were written at the address.
    function holds(address store, bytes memory data) internal view returns (bool) {
        return store.codehash == keccak256(bytes.concat(hex"00", data));
    }

    function read(address store) internal view returns (bytes memory data) {
        data = new bytes(store.code.length - 1);
        assembly ("memory-safe") {
            extcodecopy(store, add(data, 32), 1, mload(data))
        }
    }
}
