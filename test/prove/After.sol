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
        assembly {
            r := shl(128, 1)
            if and(shr(0, x), 1) { r := shr(128, mul(r, 340265354078544963557816517032075149313)) }
            if and(shr(1, x), 1) { r := shr(128, mul(r, 340265354078544963557816516054297371536)) }
            if and(shr(2, x), 1) { r := shr(128, mul(r, 340265354078544963557816515076519593759)) }
            if and(shr(3, x), 1) { r := shr(128, mul(r, 340265354078544963557816514098741815982)) }
            if and(shr(4, x), 1) { r := shr(128, mul(r, 340265354078544963557816513120964038205)) }
            if and(shr(5, x), 1) { r := shr(128, mul(r, 340265354078544963557816512143186260428)) }
            if and(shr(6, x), 1) { r := shr(128, mul(r, 340265354078544963557816511165408482651)) }
            if and(shr(7, x), 1) { r := shr(128, mul(r, 340265354078544963557816510187630704874)) }
            if and(shr(8, x), 1) { r := shr(128, mul(r, 340265354078544963557816509209852927097)) }
            if and(shr(9, x), 1) { r := shr(128, mul(r, 340265354078544963557816508232075149320)) }
            if and(shr(10, x), 1) { r := shr(128, mul(r, 340265354078544963557816507254297371543)) }
            if and(shr(11, x), 1) { r := shr(128, mul(r, 340265354078544963557816506276519593766)) }
            if and(shr(12, x), 1) { r := shr(128, mul(r, 340265354078544963557816505298741815989)) }
            if and(shr(13, x), 1) { r := shr(128, mul(r, 340265354078544963557816504320964038212)) }
            if and(shr(14, x), 1) { r := shr(128, mul(r, 340265354078544963557816503343186260435)) }
            if and(shr(15, x), 1) { r := shr(128, mul(r, 340265354078544963557816502365408482658)) }
            if and(shr(16, x), 1) { r := shr(128, mul(r, 340265354078544963557816501387630704881)) }
            if and(shr(17, x), 1) { r := shr(128, mul(r, 340265354078544963557816500409852927104)) }
            if and(shr(18, x), 1) { r := shr(128, mul(r, 340265354078544963557816499432075149327)) }
            if and(shr(19, x), 1) { r := shr(128, mul(r, 340265354078544963557816498454297371550)) }
        }
    }

    function top(uint256 x) internal pure returns (uint256 r) {
        unchecked {
            for (uint256 s = 128; s > 0; s >>= 1) {
                if (x >> s != 0) {
                    x >>= s;
                    r += s;
                }
            }
        }
    }

    function sum(uint256 n, uint256 k) internal pure returns (uint256 s) {
        for (uint256 i = n; i != 0;) {
            s += k;
            unchecked {
                --i;
            }
        }
    }

    function gcd(uint256 a, uint256 b) internal pure returns (uint256) {
        assembly { for {} b {} {
            let t := mod(a, b)
            a := b
            b := t
        } }
        return a;
    }

    function value(Order memory o, Price p) internal view returns (uint256) {
        if (o.side == Side.Hold || block.timestamp < o.window[0] || block.timestamp > o.window[1]) return 0;
        unchecked {
            return uint256(o.amount) * Price.unwrap(p);
        }
    }

    function bump(Order memory o) internal pure {
        unchecked {
            o.amount += 1;
        }
    }

    function key(address a, int24 t, bytes4 s) internal pure returns (bytes32 h) {
        assembly {
            mstore(7, shr(224, s))
            mstore(3, t)
            mstore(0, a)
            h := keccak256(12, 27)
        }
    }

    function cap(uint256 x) internal pure returns (uint128) {
        if (x >> 128 != 0) revert TooBig(x - 1);
        return uint128(x);
    }

    function total(uint256[] memory a) internal pure returns (uint256 s) {
        for (uint256 i = a.length; i > 0; i--) {
            s += a[i - 1];
        }
    }

    function first(bytes memory b) internal pure returns (bytes1 r) {
        assembly { r := mul(gt(mload(b), 0), and(mload(add(b, 32)), shl(248, 255))) }
    }

    function mulDiv(uint256 a, uint256 b, uint256 d) internal pure returns (uint256) {
        unchecked {
            if (a != 0 && a * b / a != b) revert();
            return a * b / d;
        }
    }

    function abs(int256 x) internal pure returns (uint256 z) {
        assembly { z := xor(add(x, sar(255, x)), sar(255, x)) }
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
        uint256 own = balanceOf[msg.sender];
        require(own >= amount, "low");
        unchecked {
            balanceOf[msg.sender] = own - amount;
        }
        balanceOf[to] += amount;
        emit Transfer(msg.sender, to, amount);
        return true;
    }

    function move(address from, address to, uint256 amount) external {
        allowance[from][msg.sender] -= amount;
        (uint256 f, uint256 t) = (balanceOf[from], balanceOf[to]);
        balanceOf[from] = f - amount;
        balanceOf[to] = t + amount;
    }

    function fee(uint256 x) public view returns (uint256) {
        if (paused) return 0;
        return b + FEE * x / 10000;
    }

    function quote(uint256 x) external view returns (uint256) {
        return oracle.price() * x;
    }
}
