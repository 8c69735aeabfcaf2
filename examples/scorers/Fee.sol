// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

import {IProgram, IScorer} from "../../contracts/IScorer.sol";

/// @title Set the fee of a constant-product pool, block by block
/// @notice --inputs move:integer,volatility:integer --outputs fee:integer
/// @dev All three are in basis points. `move` is how far the pool's price went in the last block, and `volatility` a
/// moving average of that: a pool knows both without an oracle. The market is calm or stormy, for some 30 blocks at a
/// time. In each block an arbitrageur trades if that pays after the fee, and then an ordinary trader, who trades less
/// the nearer the fee is to the spread of other venues. The pool has 1 / root of one token and root of the other, where root² is its price.
contract Fee is IScorer {
    int256 private constant ONE = 1e18;
    int256 private constant BASIS_POINT = 1e14;
    uint256 private constant BLOCKS = 100;
    int256 private constant MAX_FEE = 1000;
    /// @dev The most that the market's price moves in a block.
    uint256 private constant CALM = 10;
    uint256 private constant STORMY = 150;
    /// @dev What a trade costs elsewhere. At that fee, no ordinary trader comes.
    int256 private constant CALM_SPREAD = 40;
    int256 private constant STORMY_SPREAD = 200;
    /// @dev An ordinary trade without a fee.
    int256 private constant DEMAND = 0.002e18;
    /// @dev More than the pool can earn, in the units of the miss.
    int256 private constant CEILING = 2000;
    int256 private constant MISS_UNIT = 1e12;

    struct Pool {
        int256 root;
        /// @dev What it has gained from all trades, each valued at the market's price of its time.
        int256 earnings;
    }

    function scenarios() external pure returns (uint256) {
        return 128;
    }

    /// @return miss How far the pool's earnings stay below the ceiling, in millionths of one side's reserve.
    function score(IProgram program, uint256 scenario) external view returns (uint256 miss) {
        Pool memory pool = Pool({root: ONE, earnings: 0});
        int256[] memory inputs = new int256[](2);
        int256 market = ONE;
        bool isStormy = scenario % 2 == 0;
        for (uint256 number; number < BLOCKS; ++number) {
            int256 fee = program.run(inputs)[0];
            fee = fee < 0 ? int256(0) : fee > MAX_FEE ? MAX_FEE : fee;
            uint256 dice = uint256(keccak256(abi.encode(scenario, number)));
            unchecked {
                if (dice % 30 == 0) isStormy = !isStormy;
                uint256 reach = (isStormy ? STORMY : CALM) * uint256(BASIS_POINT);
                market += market * (int256((dice >> 64) % (2 * reach)) - int256(reach)) / (2 * ONE);

                int256 before = pool.root;
                _trade(pool, market, fee, isStormy ? STORMY_SPREAD : CALM_SPREAD, dice >> 255 == 0);
                int256 move = 2 * (pool.root - before) * ONE / before / BASIS_POINT;
                inputs[0] = move < 0 ? -move : move;
                inputs[1] = (3 * inputs[1] + inputs[0]) / 4;
            }
        }
        return uint256(CEILING - pool.earnings / MISS_UNIT);
    }

    function _trade(Pool memory pool, int256 market, int256 fee, int256 spread, bool buys) private pure {
        unchecked {
            // Arbitrage leaves the price within the fee of the market's, and so the root within half of it.
            int256 band = market * fee * BASIS_POINT / (2 * ONE);
            if (pool.root < market - band) _swap(pool, market - band, market, fee);
            else if (pool.root > market + band) _swap(pool, market + band, market, fee);
            if (fee >= spread) return;
            int256 size = DEMAND * (spread - fee) / spread;
            _swap(pool, buys ? pool.root + size : pool.root - size, market, fee);
        }
    }

    /// @dev The fee is a share of what comes in, and stays outside the reserves.
    function _swap(Pool memory pool, int256 root, int256 market, int256 fee) private pure {
        unchecked {
            int256 quote = root - pool.root;
            int256 base = (ONE * ONE / root - ONE * ONE / pool.root) * market * market / (ONE * ONE);
            pool.earnings += quote + base + (quote > 0 ? quote : base) * fee * BASIS_POINT / ONE;
            pool.root = root;
        }
    }
}
