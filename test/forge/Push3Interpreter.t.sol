// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {FixedPointMathLib} from "solady/utils/FixedPointMathLib.sol";
import {SafeCastLib} from "solady/utils/SafeCastLib.sol";
import {Config, IInterpreter, MAX_PROGRAM_BYTES, Status} from "../../contracts/IInterpreter.sol";
import {Push3State} from "../../contracts/Push3Companion.sol";
import {Push3Interpreter} from "../../contracts/Push3Interpreter.sol";
import {Fixtures} from "./Fixtures.sol";

contract Push3InterpreterTest is Fixtures {
    using SafeCastLib for uint256;

    bytes private constant MARKER = hex"03ffff1f53455402";
    bytes private constant TEN_PLUS_32 = hex"03000B020000000A020000002001";

    Push3Interpreter private push3;

    function setUp() public {
        push3 = Push3Interpreter(_deploy("Push3Interpreter.sol:Push3Interpreter"));
    }

    function _config(uint256 steps, uint256 types, uint256 outputs) private pure returns (Config memory config) {
        (config.stepLimit, config.inputTypes, config.outputTypes, config.outputCount) = (steps, types, types, outputs);
    }

    function _one(int256 value) private pure returns (int256[] memory values) {
        values = new int256[](1);
        values[0] = value;
    }

    function _words(uint256 word) private pure returns (uint256[] memory words) {
        words = new uint256[](1);
        words[0] = word;
    }

    function test_allContracts_fitTheSizeLimits() public {
        assertLte(vm.getCode("Push3Interpreter.sol:Push3Interpreter").length, 49_152);
        assertLte(address(push3).code.length, 24_576);
        assertLte(address(push3.COMPANION()).code.length, 24_576);
    }

    function test_run_addsInFourSteps() public {
        (Status status, uint256 steps, int256[] memory outputs) = push3.run(TEN_PLUS_32, _one(7), _config(9, 0, 1));
        assertTrue(status == Status.Halted && steps == 4);
        assertEq(outputs, _one(42));
    }

    function test_run_cutsOutputsAtTheFirstEmptyStack() public {
        (,, int256[] memory outputs) = push3.run("", _one(7), _config(9, 0, 3));
        assertEq(outputs, _one(7));
    }

    /// @dev The optimiser has been known to drop the store of the input before such a loop.
    function testFuzz_run_doublesItsInput(int256 x) public {
        (,, int256[] memory outputs) = push3.run(hex"0601", _one(x), _config(9, 0, 1));
        assertEq(outputs, _one(x << 1));
    }

    function testFuzz_run_sumsSquaresInALoop(uint8 n) public {
        int256 last = int256(uint256(n));
        // ( 0 EXEC.DO*RANGE ( INTEGER.DUP INTEGER.* INTEGER.+ ) )
        (,, int256[] memory outputs) = push3.run(hex"020000000090030003060501", _one(last), _config(3000, 0, 1));
        assertEq(outputs, _one(last * (last + 1) * (2 * last + 1) / 6));
    }

    /// @dev Runs an instruction for words in place and, behind a name, in the companion, and returns the top.
    function _word(bytes1 op, int256 a, int256 b, int256 c) private returns (int256) {
        int256[] memory inputs = new int256[](3);
        (inputs[0], inputs[1], inputs[2]) = (a, b, c);
        bytes memory program = abi.encodePacked(MARKER, hex"1f", op);
        (,, int256[] memory inPlace) = push3.run(program, inputs, _config(9, 0, 3));
        (,, int256[] memory handedOver) =
            push3.run(bytes.concat(program, hex"0b", new bytes(31)), inputs, _config(9, 0, 3));
        assertEq(inPlace, handedOver);
        return inPlace[0];
    }

    function testFuzz_words_shiftAndMask(int256 x, int256 y, uint8 bits) public {
        assertEq(_word(0x00, 0, x, int256(uint256(bits))), x << bits);
        assertEq(_word(0x01, 0, x, int256(uint256(bits))), x >> bits);
        assertEq(_word(0x02, 0, x, y), x & y);
        assertEq(_word(0x03, 0, x, y), x | y);
        assertEq(_word(0x04, 0, x, y), x ^ y);
    }

    function testFuzz_words_agreeWithSolady(uint248 a, uint248 b, uint248 c) public {
        (uint256 x, uint256 y, uint256 z) = (a, b, uint256(a > c ? a : c) + 1);
        assertEq(_word(0x05, 0, 0, z.toInt256()), FixedPointMathLib.log2(z).toInt256());
        assertEq(_word(0x07, 0, y.toInt256(), z.toInt256()), FixedPointMathLib.divUp(y, z).toInt256());
        assertEq(
            _word(0x08, -x.toInt256(), y.toInt256(), z.toInt256()), -FixedPointMathLib.fullMulDiv(x, y, z).toInt256()
        );
    }

    function test_words_doNothingWithoutTheMarker() public {
        (,, int256[] memory outputs) = push3.run(hex"1f05", _one(8), _config(9, 0, 1));
        assertEq(outputs, _one(8));
        (,, outputs) = push3.run(bytes.concat(MARKER, hex"1f05"), _one(8), _config(9, 0, 1));
        assertEq(outputs, _one(3));
    }

    function test_run_multipliesDecimals() public {
        (,, int256[] memory outputs) = push3.run(hex"404e", _one(-1.5e18), _config(9, 1, 1));
        assertEq(outputs, _one(2.25e18));
    }

    function testFuzz_run_stopsAnEndlessLoopAtTheLimit(uint8 limit) public {
        vm.assume(limit != 0);
        (Status status, uint256 steps,) = push3.run(hex"8f00", _one(0), _config(limit, 0, 1));
        assertTrue(status == Status.StepLimit && steps == limit);
    }

    function test_run_refusesAProgramPastTheSizeLimit() public {
        (Status status,,) = push3.run(new bytes(MAX_PROGRAM_BYTES + 1), _one(0), _config(9, 0, 1));
        assertTrue(status == Status.SizeLimit);
    }

    function test_inspect_showsCodeAsData() public {
        // CODE.QUOTE ( 1 2 ) CODE.CDR CODE.DO*
        Push3State memory state =
            push3.inspect(hex"cc03000a02000000010200000002d8da", new int256[](0), _config(99, 0, 0));
        assertEq(state.values[0], _one(2));
        assertTrue(state.code[0].length == 1 && state.code[1].length == 0);
    }

    function testFuzz_run_neverRevertsAndAgreesWithTheCompanion(
        bytes memory program,
        int256[] memory inputs,
        Config memory config
    ) public {
        config.stepLimit = 1 + config.stepLimit % 300;
        _assertSameAsCompanion(program, inputs, config);
    }

    /// @dev Raw bytes soon reach the companion, so this draws from what runs in place.
    function testFuzz_run_inPlaceAgreesWithTheCompanion(bytes32 seed, int8 x, uint8 limit, uint8 types) public {
        bytes memory pool = hex"01040506070c0d2223242627282f30313334353640434c4e4f53555659606c6e6f80818c8d8f909192";
        bytes memory program = hex"02000000030200000002";
        for (uint256 i; i < 32; ++i) {
            uint256 pick = uint8(seed[i]) % (pool.length + 6);
            program = bytes.concat(program, pick < pool.length ? bytes.concat(pool[pick]) : bytes(hex"0300020800"));
        }
        _assertSameAsCompanion(program, _one(x), _config(uint256(limit) + 1, types, 4));
    }

    function _assertSameAsCompanion(bytes memory program, int256[] memory inputs, Config memory config) private {
        bytes memory data = abi.encodeCall(IInterpreter.run, (program, inputs, config));
        (bool ok, bytes memory fast) = address(push3).staticcall(data);
        (bool plainOk, bytes memory plain) = address(push3.COMPANION()).staticcall(data);
        assertTrue(ok && plainOk);
        assertEq(fast, plain);
    }

    function test_makeDescriptor_packsItsFields() public {
        assertEq(push3.makeDescriptor(3, 1, 2, type(uint256).max), (3 << 248) | (1 << 216) | (3 << 184) - 1);
    }

    function test_runInterpreter_leaves42() public {
        uint256[] memory program = _words(push3.makeDescriptor(3, 0, 14, 0));
        (uint256[] memory code, uint256[] memory exec, int256[] memory integers) =
            push3.runInterpreter(TEN_PLUS_32, program, program, new int256[](0));
        assertEq(integers, _one(42));
        assertEq(code, program);
        assertEq(exec.length, 0);
    }

    function test_runInterpreter_takesAtomsAndRunsTheTopFirst() public {
        uint256[] memory exec = new uint256[](3);
        exec[0] = push3.makeDescriptor(1, 0, 0, 4);
        exec[1] = push3.makeDescriptor(0, 0, 0, 1);
        exec[2] = push3.makeDescriptor(2, 0, 0, 0xfffffffe);
        (,, int256[] memory integers) = push3.runInterpreter("", new uint256[](0), exec, _one(5));
        assertEq(integers, _one(7));
    }

    function test_runInterpreter_describesAQuotedList() public {
        uint256[] memory program = _words(push3.makeDescriptor(3, 0, 99, 0));
        (uint256[] memory code,,) = push3.runInterpreter(hex"cc0300020101", new uint256[](0), program, _one(0));
        assertEq(code, _words(push3.makeDescriptor(3, 4, 2, 0)));
    }

    function testFuzz_runInterpreter_neverReverts(bytes memory code, uint8 offset, uint32 length, uint256 other)
        public
    {
        uint256[] memory program = _words(push3.makeDescriptor(3, offset, length, 0));
        bytes memory data = abi.encodeCall(push3.runInterpreter, (code, _words(other), program, _one(1)));
        (bool ok,) = address(push3).staticcall(data);
        assertTrue(ok);
    }
}
