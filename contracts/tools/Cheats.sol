// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @title Forge's cheatcodes for text
interface TextCheats {
    function parseInt(string calldata text) external pure returns (int256);
    function parseBytes(string calldata text) external pure returns (bytes memory);
    function toString(int256 value) external pure returns (string memory);
    function toUppercase(string calldata text) external pure returns (string memory);
    function contains(string calldata text, string calldata part) external pure returns (bool);
    function replace(string calldata text, string calldata from, string calldata to)
        external
        pure
        returns (string memory);
    function split(string calldata text, string calldata delimiter) external pure returns (string[] memory);
}

TextCheats constant CHEATS = TextCheats(address(uint160(uint256(keccak256("hevm cheat code")))));
