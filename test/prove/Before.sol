// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;
type Price is uint128;
enum Side {
    Buy,
    Sell,
    Hold
}

struct Order {
    address owner;
    uint96 amount;
    Side side;
    uint64[2] window;
}

library Lib {
    error TooBig(uint256 x);

    function chain(uint256 x) internal pure returns (uint256 r) {
        unchecked {
            r = 1 << 128;
            if (x & 1 != 0) r = (r * 340265354078544963557816517032075149313) >> 128;
            if (x & 2 != 0) r = (r * 340265354078544963557816516054297371536) >> 128;
            if (x & 4 != 0) r = (r * 340265354078544963557816515076519593759) >> 128;
            if (x & 8 != 0) r = (r * 340265354078544963557816514098741815982) >> 128;
            if (x & 16 != 0) r = (r * 340265354078544963557816513120964038205) >> 128;
            if (x & 32 != 0) r = (r * 340265354078544963557816512143186260428) >> 128;
            if (x & 64 != 0) r = (r * 340265354078544963557816511165408482651) >> 128;
            if (x & 128 != 0) r = (r * 340265354078544963557816510187630704874) >> 128;
            if (x & 256 != 0) r = (r * 340265354078544963557816509209852927097) >> 128;
            if (x & 512 != 0) r = (r * 340265354078544963557816508232075149320) >> 128;
            if (x & 1024 != 0) r = (r * 340265354078544963557816507254297371543) >> 128;
            if (x & 2048 != 0) r = (r * 340265354078544963557816506276519593766) >> 128;
            if (x & 4096 != 0) r = (r * 340265354078544963557816505298741815989) >> 128;
            if (x & 8192 != 0) r = (r * 340265354078544963557816504320964038212) >> 128;
            if (x & 16384 != 0) r = (r * 340265354078544963557816503343186260435) >> 128;
            if (x & 32768 != 0) r = (r * 340265354078544963557816502365408482658) >> 128;
            if (x & 65536 != 0) r = (r * 340265354078544963557816501387630704881) >> 128;
            if (x & 131072 != 0) r = (r * 340265354078544963557816500409852927104) >> 128;
            if (x & 262144 != 0) r = (r * 340265354078544963557816499432075149327) >> 128;
            if (x & 524288 != 0) r = (r * 340265354078544963557816498454297371550) >> 128;
        }
    }

    function top(uint256 x) internal pure returns (uint256 r) {
        while (x > 1) {
            x >>= 1;
            r++;
        }
    }

    function sum(uint256 n, uint256 k) internal pure returns (uint256 s) {
        for (uint256 i = 0; i < n; i++) {
            s += k;
        }
    }

    function gcd(uint256 a, uint256 b) internal pure returns (uint256) {
        while (b != 0) (a, b) = (b, a % b);
        return a;
    }

    function value(Order memory o, Price p) internal view returns (uint256) {
        if (block.timestamp < o.window[0] || block.timestamp > o.window[1]) return 0;
        return o.side == Side.Hold ? 0 : uint256(o.amount) * Price.unwrap(p);
    }

    function bump(Order memory o) internal pure {
        o.amount += 1;
    }

    function key(address a, int24 t, bytes4 s) internal pure returns (bytes32) {
        return keccak256(abi.encodePacked(a, t, s));
    }

    function cap(uint256 x) internal pure returns (uint128) {
        if (x > type(uint128).max) revert TooBig(x);
        return uint128(x);
    }

    function total(uint256[] memory a) internal pure returns (uint256 s) {
        for (uint256 i; i < a.length; i++) {
            s += a[i];
        }
    }

    function first(bytes memory b) internal pure returns (bytes1) {
        return b.length == 0 ? bytes1(0) : b[0];
    }

    function mulDiv(uint256 a, uint256 b, uint256 d) internal pure returns (uint256) {
        return a * b / d;
    }

    function abs(int256 x) internal pure returns (uint256) {
        unchecked {
            return uint256(x < 0 ? -x : x);
        }
    }

    function same(uint256 x) internal pure returns (uint256) {
        return x + 1;
    }
}

interface Oracle {
    function price() external view returns (uint256);
}

contract Token {
    mapping(address => uint256) public balanceOf;
    mapping(address => mapping(address => uint256)) public allowance;
    uint128 a;
    uint64 b;
    bool paused;
    uint256 public immutable FEE;
    Oracle oracle;
    event Transfer(address indexed from, address indexed to, uint256 amount);

    constructor(uint256 fee) {
        FEE = fee;
    }

    function transfer(address to, uint256 amount) external returns (bool) {
        require(balanceOf[msg.sender] >= amount, "low");
        balanceOf[msg.sender] -= amount;
        balanceOf[to] += amount;
        emit Transfer(msg.sender, to, amount);
        return true;
    }

    function move(address from, address to, uint256 amount) external {
        allowance[from][msg.sender] -= amount;
        balanceOf[from] -= amount;
        balanceOf[to] += amount;
    }

    function fee(uint256 x) public view returns (uint256) {
        return paused ? 0 : x * FEE / 10000 + b;
    }

    function quote(uint256 x) external view returns (uint256) {
        return x * oracle.price();
    }
}
