// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.28;

import {CHAR, INTEGER, STRING, Store, TOP, VECTOR_STRING} from "./Store.sol";

/// @title The instructions of characters and strings alone
/// @dev A character is a byte. Letters, digits and white space are those of ASCII.
// Words are reinterpreted on purpose.
// forge-lint: disable-start(unsafe-typecast)
library Texts {
    uint256 internal constant ISLETTER = 32;
    uint256 private constant ISDIGIT = 33;
    uint256 private constant ISWHITESPACE = 34;
    uint256 private constant UPPERCASE = 35;
    uint256 private constant LOWERCASE = 36;
    uint256 private constant INTEGER_FROMCHAR = 37;
    uint256 private constant CHAR_FROMINTEGER = 38;
    uint256 private constant STRING_FROMINTEGER = 39;
    uint256 private constant INTEGER_FROMSTRING = 40;
    uint256 private constant SPLIT = 41;
    uint256 private constant SPLITON = 42;
    uint256 private constant JOIN = 43;
    uint256 private constant FIND = 44;
    uint256 private constant SUBSTITUTE = 45;

    // Bit n is set for the character n.
    uint256 private constant CAPITALS = 0x3ffffff << 0x41;
    uint256 private constant SMALL_LETTERS = 0x3ffffff << 0x61;
    uint256 private constant DIGITS = 0x3ff << 0x30;
    uint256 private constant WHITESPACE = (0x1f << 0x09) | (1 << 0x20);

    /// @dev What a small letter has, and its capital lacks.
    uint256 private constant CASE_BIT = 0x20;
    uint256 private constant ZERO = 0x30;
    uint256 private constant MINUS = 0x2d;
    /// @dev Any number of so many digits fits int256.
    uint256 private constant MAX_DIGITS = 76;

    function perform(uint256 op) internal pure {
        if (op <= INTEGER_FROMCHAR) return _character(op, Store.pop(CHAR));
        if (op == CHAR_FROMINTEGER) return Store.push(CHAR, Store.pop(INTEGER) & 0xff);
        if (op == STRING_FROMINTEGER) return Store.push(STRING, _printed(Store.pop(INTEGER)));
        uint256 top = Store.pop(STRING);
        if (op == INTEGER_FROMSTRING) return Store.push(INTEGER, _parsed(top));
        if (op == SPLIT) return Store.push(VECTOR_STRING, _split(top, WHITESPACE, 1));
        if (op == SPLITON) return Store.push(VECTOR_STRING, _split(top, _only(Store.pop(CHAR)), 0));
        if (op == JOIN) return Store.push(STRING, _joined(Store.pop(VECTOR_STRING), top));
        uint256 second = Store.pop(STRING);
        if (op == FIND) Store.push(INTEGER, _find(second, top));
        else if (op == SUBSTITUTE) Store.push(STRING, _substituted(Store.pop(STRING), second, top));
    }

    function _only(uint256 char) private pure returns (uint256 class) {
        assembly {
            class := shl(char, 1)
        }
    }

    function _isIn(uint256 class, uint256 char) private pure returns (bool) {
        return (class >> char) & 1 != 0;
    }

    function _character(uint256 op, uint256 char) private pure {
        if (op == ISLETTER) return Store.pushBool(_isIn(CAPITALS | SMALL_LETTERS, char));
        if (op == ISDIGIT) return Store.pushBool(_isIn(DIGITS, char));
        if (op == ISWHITESPACE) return Store.pushBool(_isIn(WHITESPACE, char));
        if (op > LOWERCASE) return Store.push(INTEGER, char);
        Store.push(CHAR, Store.either(_isIn(op == UPPERCASE ? SMALL_LETTERS : CAPITALS, char), char ^ CASE_BIT, char));
    }

    function _printed(uint256 integer) private pure returns (uint256) {
        unchecked {
            bool isNegative = int256(integer) < 0;
            (uint256 size, uint256 start) = (Store.either(isNegative, 0 - integer, integer), Store.word(TOP));
            Store.putIf(isNegative, MINUS);
            uint256 scale = 1;
            while (size / scale >= 10) scale *= 10;
            for (; scale != 0; scale /= 10) {
                Store.put(ZERO + (size / scale) % 10);
            }
            Store.charge(Store.word(TOP) - start);
            return Store.close(start);
        }
    }

    function _parsed(uint256 text) private pure returns (uint256 size) {
        unchecked {
            uint256 length = Store.lengthOf(text);
            uint256 sign = Store.bit(length != 0) & Store.bit(Store.itemOf(text, 0) == MINUS);
            Store.failIf(length - sign - 1 >= MAX_DIGITS);
            Store.charge(length);
            for (uint256 i = sign; i < length; ++i) {
                uint256 digit = Store.itemOf(text, i) - ZERO;
                Store.failIf(digit > 9);
                size = size * 10 + digit;
            }
            return Store.either(sign == 1, 0 - size, size);
        }
    }

    /// @dev The parts between the characters of a class, if they have so many characters at least.
    function _split(uint256 text, uint256 class, uint256 shortest) private pure returns (uint256) {
        unchecked {
            (uint256 length, uint256 start, uint256 from) = (Store.lengthOf(text), Store.word(TOP), 0);
            Store.charge(length + 1);
            for (uint256 i; i < length; ++i) {
                bool isGap = _isIn(class, Store.itemOf(text, i));
                Store.putIf(Store.bit(isGap) > Store.bit(i - from < shortest), Store.slice(text, from, i));
                from = Store.either(isGap, i + 1, from);
            }
            Store.putIf(length - from >= shortest, Store.slice(text, from, length));
            return Store.close(start);
        }
    }

    function _joined(uint256 parts, uint256 separator) private pure returns (uint256) {
        uint256 start = Store.word(TOP);
        Store.charge(Store.lengthOf(parts));
        for (uint256 i; i < Store.lengthOf(parts); ++i) {
            Store.append(Store.either(i == 0, 0, separator));
            Store.append(Store.itemOf(parts, i));
        }
        return Store.close(start);
    }

    /// @dev The key of so many characters from an index on, or of as many as there are.
    function _window(uint256 text, uint256 from, uint256 width) private pure returns (uint256) {
        unchecked {
            return Store.key(STRING, Store.slice(text, from, Store.clamp(from + width, Store.lengthOf(text))));
        }
    }

    function _find(uint256 text, uint256 part) private pure returns (uint256) {
        unchecked {
            (uint256 wanted, uint256 width) = (Store.key(STRING, part), Store.lengthOf(part));
            for (uint256 i; i + width <= Store.lengthOf(text); ++i) {
                if (_window(text, i, width) == wanted) return i;
            }
            return type(uint256).max;
        }
    }

    function _substituted(uint256 text, uint256 old, uint256 replacement) private pure returns (uint256) {
        unchecked {
            (uint256 start, uint256 width) = (Store.word(TOP), Store.lengthOf(old));
            Store.failIf(width == 0);
            text = Store.either(width == 0, 0, text);
            old = Store.key(STRING, old);
            for (uint256 i; i < Store.lengthOf(text);) {
                bool isOld = _window(text, i, width) == old;
                Store.append(Store.either(isOld, replacement, Store.slice(text, i, i + 1)));
                i += Store.either(isOld, width, 1);
            }
            return Store.close(start);
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
