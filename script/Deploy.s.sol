// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

/// @dev The cheatcodes that this script uses.
interface Vm {
    function readLine(string calldata path) external view returns (string memory);
    function parseBytes(string calldata text) external pure returns (bytes memory);
    function broadcast() external;
}

/// @title Deploys the shipped bytecode, at the addresses where `evolvm chain` looks for it
/// @notice `script/forge script script/Deploy.s.sol --rpc-url URL --keystore FILE --broadcast`.
/// Add `--sig "deploy(string)" Arena` for one contract. What is there already is left alone.
contract Deploy {
    Vm private constant VM = Vm(address(uint160(uint256(keccak256("hevm cheat code")))));
    /// @dev The deterministic deployment proxy. Its calldata is a salt and then the creation code.
    address private constant FACTORY = 0x4e59b44847b379578588920cA78FbF26c0B4956C;

    error NoFactory();
    error NotDeployed(string name);

    struct Deployed {
        string name;
        address location;
    }

    function run() external returns (Deployed[9] memory deployed) {
        string[9] memory names = [
            "Push3Interpreter",
            "TotenInterpreter",
            "GAsmInterpreter",
            "EvoluInterpreter",
            "GeneInterpreter",
            "GeneWorld",
            "Arena",
            "Population",
            "Push3Runner"
        ];
        for (uint256 i; i < names.length; ++i) {
            deployed[i] = Deployed({name: names[i], location: deploy(names[i])});
        }
    }

    function deploy(string memory name) public returns (address location) {
        string memory path = string.concat("artifacts/", name, ".hex");
        // forge-lint: disable-next-line(unsafe-cheatcode)
        bytes memory creation = VM.parseBytes(VM.readLine(path));
        bytes32 digest = keccak256(abi.encodePacked(hex"ff", FACTORY, bytes32(0), keccak256(creation)));
        location = address(uint160(uint256(digest)));
        if (location.code.length != 0) return location;
        if (FACTORY.code.length == 0) revert NoFactory();
        VM.broadcast();
        (bool ok,) = FACTORY.call(bytes.concat(bytes32(0), creation));
        if (!ok) revert NotDeployed(name);
    }
}
