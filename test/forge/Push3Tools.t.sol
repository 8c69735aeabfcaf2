// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {Config, Status} from "../../contracts/IInterpreter.sol";
import {Push3Interpreter} from "../../contracts/Push3Interpreter.sol";
import {CHEATS} from "../../contracts/tools/Cheats.sol";
import {Push3Builder} from "../../contracts/tools/Push3Builder.sol";
import {Push3Debug, Stacks} from "../../contracts/tools/Push3Debug.sol";
import {Push3Text} from "../../contracts/tools/Push3Text.sol";
import {Fixtures} from "./Fixtures.sol";

contract Push3ToolsTest is Fixtures {
    using Push3Debug for Push3Interpreter;

    Push3Interpreter private push3;
    Config private config;

    function setUp() public {
        push3 = Push3Interpreter(_deploy("Push3Interpreter.sol:Push3Interpreter"));
        config.stepLimit = 1000;
    }

    /// @dev External, so that a test can expect it to revert.
    function assemble(string memory text) external pure returns (bytes memory) {
        return Push3Text.assemble(text);
    }

    function test_builder_writesTheScaffoldsExample() public {
        bytes memory built = Push3Builder.start().open().integer(10).integer(32).op("INTEGER.+").close().build();
        assertEq(built, hex"03000B020000000A020000002001");
    }

    function test_builder_marksAProgramWithAnInstructionForWords() public {
        bytes memory program = Push3Builder.start().integer(1).integer(200).op("INTEGER.SHL").build();
        assertEq(push3.stacks(program, new int256[](0), config).integers[0], int256(2 ** 200));
    }

    /// @dev A test in Rust holds each line to `evolvm asm`.
    function test_text_givesTheBytesOfAsmAndReadsBack() public {
        string[] memory lines = CHEATS.split(vm.readFile("test/vectors/push3-text.jsonl"), "\n");
        assertGt(lines.length, 3);
        // The file ends with a line break.
        for (uint256 i; i < lines.length - 1; ++i) {
            string memory line = lines[i];
            bytes memory program = this.assemble(vm.parseJsonString(line, ".text"));
            assertEq(program, vm.parseJsonBytes(line, ".hex"));
            Config memory oneStep = config;
            oneStep.stepLimit = 1;
            assertEq(push3.stacks(program, new int256[](0), oneStep).code[0], vm.parseJsonString(line, ".shown"));
        }
    }

    function test_text_refusesMistakes() public {
        vm.expectRevert(abi.encodeWithSelector(Push3Builder.UnknownInstruction.selector, "INTEGER.PLUS"));
        this.assemble("( 1 2 integer.plus )");
        vm.expectRevert(Push3Builder.ListNotClosed.selector);
        this.assemble("( ( 1 )");
        vm.expectRevert(Push3Builder.NoListToClose.selector);
        this.assemble("( 1 ) )");
        vm.expectRevert(abi.encodeWithSelector(Push3Text.NoSuchInput.selector, "INPUT.256"));
        this.assemble("INPUT.256");
    }

    function test_stacks_hasAllSix() public {
        bytes memory program = this.assemble("( 7 -2.5 TRUE X NAME.RAND CODE.QUOTE ( 1 FLOAT.+ ) 8 9 )");
        config.stepLimit = 8;
        Stacks memory end = push3.stacks(program, new int256[](0), config);
        assertTrue(end.status == Status.StepLimit);
        assertEq(end.code[1], "( 1 FLOAT.+ )");
        delete end.code;
        string memory shown = "  integer [7 8]  float [-2.5]  boolean [true]  name [X NEW:1]  exec [9]";
        assertEq(Push3Debug.describe(end), shown);
    }

    function test_trace_hasALineAStep() public {
        bytes memory program = this.assemble("( 5 INTEGER.+ CODE.QUOTE 6 )");
        string memory lines = "1  ( 5 INTEGER.+ CODE.QUOTE 6 )  exec [6 CODE.QUOTE INTEGER.+ 5]\n"
            "2  5  integer [5]  exec [6 CODE.QUOTE INTEGER.+]\n"
            "3  INTEGER.+ (no change)  integer [5]  exec [6 CODE.QUOTE]\n"
            "4  CODE.QUOTE  integer [5]  code [( 5 INTEGER.+ CODE.QUOTE 6 ) 6]\n";
        assertEq(push3.trace(program, new int256[](0), config), lines);
        assertEq(
            push3.trace(program, new int256[](0), config, 2, 1),
            "2  5  integer [5]  exec [6 CODE.QUOTE INTEGER.+]\n... and on to step 4\n"
        );
    }

    function test_trace_ofAnEndlessProgramFitsATest() public {
        string memory lines = push3.trace(this.assemble("EXEC.Y ( 1 INTEGER.+ )"), new int256[](0), config);
        assertGt(bytes(lines).length, 100 * 20);
    }

    function test_scaffoldNames_makeDescriptorsThatRun() public {
        uint256[] memory exec = new uint256[](3);
        exec[0] = push3.makeInstruction(Push3Interpreter.OpCode.INTEGER_MINUS);
        exec[1] = push3.makeIntLiteral(-3);
        exec[2] = push3.makeDescriptor(Push3Interpreter.CodeTag.SUBLIST, 0, 5, 0);
        (,, int256[] memory integers) = push3.runInterpreter(hex"0200000027", new uint256[](0), exec, new int256[](0));
        assertEq(integers[0], 42);
        (Push3Interpreter.CodeTag tag,, uint32 length,) = push3.fieldsOf(exec[2]);
        assertTrue(tag == Push3Interpreter.CodeTag.SUBLIST && length == 5);
    }

    function test_makeDescriptor_answersItsFirstSelectorToo() public {
        bytes memory call = abi.encodeWithSignature("makeDescriptor(uint8,uint32,uint32,uint256)", 3, 7, 9, 0);
        (bool ok, bytes memory answer) = address(push3).staticcall(call);
        assertTrue(ok);
        assertEq(abi.decode(answer, (uint256)), push3.makeDescriptor(3, 7, 9, 0));
        (ok,) = address(push3).staticcall(abi.encodeWithSignature("unknown()", 3, 7, 9, 0));
        assertFalse(ok);
    }

    function test_run_refusesAStepLimitOfZero() public {
        config.stepLimit = 0;
        vm.expectRevert(Push3Interpreter.ZeroStepLimit.selector);
        push3.run(hex"01", new int256[](0), config);
    }
}
