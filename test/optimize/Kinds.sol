// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

uint256 constant WAD = 1e18;

function wadMul(uint256 a, uint256 b) pure returns (uint256) {
    return a * b / WAD;
}

function smoothstep(uint256 t) pure returns (uint256) {
    return wadMul(wadMul(t, t), 3 * WAD - 2 * t);
}

/// @title Functions of each kind that `optimize` takes
library Kinds {
    function fee(uint128 amount, uint16 bps) external pure returns (uint128) {
        return uint128(uint256(amount) * bps / 10_000);
    }

    function split(uint96 amount, uint8 percent) private pure returns (uint96 share, uint96 rest) {
        share = amount * percent / 100;
        rest = amount - share;
    }

    function pnl(int128 size, uint128 entry, uint128 exit) internal pure returns (int256) {
        return int256(size) * (int256(uint256(exit)) - int256(uint256(entry))) / 1e18;
    }

    function floorTick(int24 tick, int24 spacing) public pure returns (int24) {
        int24 compressed = tick / spacing;
        if (tick < 0 && tick % spacing != 0) compressed--;
        return compressed * spacing;
    }

    function funding(int256 skew, bool isLong) internal pure returns (int256 rate) {
        rate = skew * 3 / 100;
        if (rate > 0.01e18) rate = 0.01e18;
        if (rate < -0.01e18) rate = -0.01e18;
        return isLong ? rate : -rate;
    }

    function sorted(uint64 a, uint64 b) internal pure returns (uint64 low, uint64 gap, bool swapped) {
        if (a <= b) return (a, b - a, false);
        return (b, a - b, true);
    }

    function afterFee(uint256 balance) internal pure returns (uint256) {
        return balance * 997 / 1000 + 5;
    }

    function ratio(uint256 a, uint256 b, uint256 c) internal pure returns (uint256) {
        return a * b / c;
    }

    function divUp(uint256 a, uint256 b) internal pure returns (uint256) {
        return a % b == 0 ? a / b : a / b + 1;
    }

    function daysIn(uint8 month) internal pure returns (uint8) {
        require(month >= 1 && month <= 12, "month");
        if (month == 2) return 28;
        if (month == 4 || month == 6 || month == 9 || month == 11) return 30;
        return 31;
    }

    function weight(uint256 tier) internal pure returns (uint256) {
        uint16[5] memory weights = [100, 125, 150, 200, 400];
        return weights[tier];
    }

    function triangle(uint256 n) internal pure returns (uint256 sum) {
        for (uint256 i = 1; i <= n; i++) {
            sum += i;
        }
    }

    function curveCost(uint256 supply, uint256 count) internal pure returns (uint256 cost) {
        for (uint256 i = 0; i < count; i++) {
            cost += 1e15 + (supply + i) * 3e12;
        }
    }

    function digits(uint256 x) internal pure returns (uint256 count) {
        for (; x != 0; x /= 10) {
            count++;
        }
    }

    function bitsSet(uint32 x) internal pure returns (uint8 count) {
        for (; x != 0; x >>= 1) {
            if (x & 1 == 1) count++;
        }
    }

    function grown(uint256 principal, uint256 periods) internal pure returns (uint256) {
        for (uint256 i = 0; i < periods; i++) {
            principal += principal * 5 / 100;
        }
        return principal;
    }

    function root(uint256 y) internal pure returns (uint256 z) {
        if (y < 4) return y == 0 ? 0 : 1;
        z = y;
        for (uint256 x = y / 2 + 1; x < z; x = (y / x + x) / 2) {
            z = x;
        }
    }

    function gcd(uint64 a, uint64 b) internal pure returns (uint64) {
        while (b != 0) (a, b) = (b, a % b);
        return a;
    }

    function scaled(uint256 amount, uint8 decimals) internal pure returns (uint256) {
        return decimals > 18 ? amount / 10 ** (decimals - 18) : amount * 10 ** (18 - decimals);
    }

    function mean(uint256 a, uint256 b) internal pure returns (uint256 result) {
        assembly {
            result := add(and(a, b), div(xor(a, b), 2))
        }
    }

    function twoFees(uint256 amount) internal pure returns (uint256) {
        return amount * 30 / 10_000 + amount * 5 / 10_000 + amount * 7 / 10_000;
    }

    function needle(uint256 x) internal pure returns (uint256) {
        if (x * 1_000_003 % 2_305_843_009_213_693_951 == 987_657_284_949_965_961) return 7;
        return x * 6 / 4 + x * 2;
    }

    function yearly() internal pure returns (uint256 total) {
        for (uint256 month = 1; month <= 12; month++) {
            total += month * WAD;
        }
    }

    function same(uint256 x) internal pure returns (uint256) {
        return x;
    }
}

abstract contract Base {
    uint256 public constant RESERVE = 1000;
    address internal immutable OWNER;

    constructor(address owner) {
        OWNER = owner;
    }

    function cut() internal pure virtual returns (uint256);

    function net(uint256 gross) public pure virtual returns (uint256) {
        return gross - gross * cut() / 10_000;
    }
}

abstract contract Topped is Base {
    function net(uint256 gross) public pure virtual override returns (uint256) {
        return super.net(gross) + 7;
    }
}

abstract contract Matched is Base {
    function net(uint256 gross) public pure virtual override returns (uint256) {
        return super.net(gross) * 2;
    }
}

contract Vault is Topped, Matched {
    uint256 private total;

    modifier positive(uint256 amount) {
        require(amount > 0, "zero");
        _;
    }

    constructor(address owner) Base(owner) {}

    function deposit(uint256 amount) external {
        total += amount;
    }

    function net(uint256 gross) public pure override(Topped, Matched) returns (uint256) {
        return super.net(gross) + RESERVE;
    }

    function preview(uint256 gross) external pure positive(gross) returns (uint256) {
        return _doubled(net(gross)) + Base.net(gross);
    }

    function share(uint256 amount) external view returns (uint256) {
        return amount * WAD / total;
    }

    function cut() internal pure override returns (uint256) {
        return 250;
    }

    function _doubled(uint256 amount) private pure returns (uint256) {
        return amount * 2;
    }
}
