// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

import {IProgram, IScorer} from "../../contracts/IScorer.sol";

/// @title The artificial ant on the Santa Fe trail (Koza 1992)
/// @notice --inputs food:boolean,hunger:integer --outputs action:integer
/// @dev The ant sees whether there is food ahead. A program has no memory, so it is also told how many steps ago it
/// last ate. Its action, modulo 3, is a step ahead, a left turn or a right turn. The grid wraps around.
contract Ant is IScorer {
    uint256 private constant STEPS = 600;
    /// @dev An ant that has not eaten for so long has lost the trail. Ending its run saves most of the search's time.
    int256 private constant STARVATION = 40;
    uint256 private constant FOOD = 89;
    uint256 private constant SIDE = 32;
    // forgefmt: disable-next-item
    bytes private constant TRAIL =
        ".###............................"
        "...#............................"
        "...#.....................###...."
        "...#....................#....#.."
        "...#....................#....#.."
        "...####.#####........##........."
        "............#................#.."
        "............#.......#..........."
        "............#.......#........#.."
        "............#.......#..........."
        "....................#..........."
        "............#................#.."
        "............#..................."
        "............#.......#.....###..."
        "............#.......#..#........"
        ".................#.............."
        "................................"
        "............#...........#......."
        "............#...#..........#...."
        "............#...#..............."
        "............#...#..............."
        "............#...#.........#....."
        "............#..........#........"
        "............#..................."
        "...##..#####....#..............."
        ".#..............#..............."
        ".#..............#..............."
        ".#......#######................."
        ".#.....#........................"
        ".......#........................"
        "..####.........................."
        "................................";

    function scenarios() external pure returns (uint256) {
        return 1;
    }

    /// @return miss The food that is left.
    function score(IProgram program, uint256) external view returns (uint256 miss) {
        bytes memory grid = TRAIL;
        int256[] memory inputs = new int256[](2);
        // It starts at the top left, facing east. South, west and north follow.
        (uint256 cell, uint256 facing) = (0, 0);
        miss = FOOD;
        unchecked {
            for (uint256 step; step < STEPS && miss > 0 && inputs[1] < STARVATION; ++step) {
                uint256 ahead = _neighbour(cell, facing);
                bool isFood = grid[ahead] == "#";
                inputs[0] = isFood ? int256(1) : int256(0);
                int256 action = (program.run(inputs)[0] % 3 + 3) % 3;
                ++inputs[1];
                if (action == 0) cell = ahead;
                else facing = (facing + (action == 1 ? 3 : 1)) % 4;
                if (action == 0 && isFood) (grid[cell], inputs[1], miss) = (".", 0, miss - 1);
            }
        }
    }

    function _neighbour(uint256 cell, uint256 facing) private pure returns (uint256) {
        unchecked {
            uint256 stride = facing < 2 ? 1 : SIDE - 1;
            (uint256 row, uint256 column) = (cell / SIDE, cell % SIDE);
            return facing % 2 == 0 ? row * SIDE + (column + stride) % SIDE : (row + stride) % SIDE * SIDE + column;
        }
    }
}
