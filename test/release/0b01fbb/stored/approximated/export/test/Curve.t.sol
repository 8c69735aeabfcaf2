// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.20;

import {Curve} from "../src/Curve.sol";

// Written by evolvm export, format 2, checksum f84a2acd.
contract CurveTest {
    /// @dev Each line has inputs, and the least and the greatest result that the error bound allows around the
    /// formula's value there, which was computed in multiple precision.
    function test_curve_followsTheFormula() external view {
        _between(abi.encode(int256(0)), 999452553731713492, 1000547446268286508);
        _between(abi.encode(int256(15625000000000000)), 1015200262318399240, 1016295154854972255);
        _between(abi.encode(int256(31250000000000000)), 1031195961230816163, 1032290853767389179);
        _between(abi.encode(int256(46875000000000000)), 1047443555748346194, 1048538448284919210);
        _between(abi.encode(int256(62500000000000000)), 1063947012649572922, 1065041905186145937);
        _between(abi.encode(int256(78125000000000000)), 1080710361180753095, 1081805253717326111);
        _between(abi.encode(int256(93750000000000000)), 1097737694039539341, 1098832586576112357);
        _between(abi.encode(int256(109375000000000000)), 1115033168374194251, 1116128060910767267);
        _between(abi.encode(int256(125000000000000000)), 1132601006798539809, 1133695899335112825);
        _between(abi.encode(int256(140625000000000000)), 1150445498422889941, 1151540390959462957);
        _between(abi.encode(int256(156250000000000000)), 1168570999901217894, 1169665892437790910);
        _between(abi.encode(int256(171875000000000000)), 1186981936494814098, 1188076829031387113);
        _between(abi.encode(int256(187500000000000000)), 1205682803152694203, 1206777695689267219);
        _between(abi.encode(int256(203125000000000000)), 1224678165609021072, 1225773058145594087);
        _between(abi.encode(int256(218750000000000000)), 1243972661497808647, 1245067554034381663);
        _between(abi.encode(int256(234375000000000000)), 1263571001485179856, 1264665894021752871);
        _between(abi.encode(int256(250000000000000000)), 1283477970419454976, 1284572862956027992);
        _between(abi.encode(int256(265625000000000000)), 1303698428499351268, 1304793321035924283);
        _between(abi.encode(int256(281250000000000000)), 1324237312460579061, 1325332204997152077);
        _between(abi.encode(int256(296875000000000000)), 1345099636781124024, 1346194529317697039);
        _between(abi.encode(int256(312500000000000000)), 1366290494905509855, 1367385387442082871);
        _between(abi.encode(int256(328125000000000000)), 1387815060488340317, 1388909953024913332);
        _between(abi.encode(int256(343750000000000000)), 1409678588657424198, 1410773481193997214);
        _between(abi.encode(int256(359375000000000000)), 1431886417296791607, 1432981309833364623);
        _between(abi.encode(int256(375000000000000000)), 1454443968349914828, 1455538860886487844);
        _between(abi.encode(int256(390625000000000000)), 1477356749143451920, 1478451641680024936);
        _between(abi.encode(int256(406250000000000000)), 1500630353731836244, 1501725246268409260);
        _between(abi.encode(int256(421875000000000000)), 1524270464263040197, 1525365356799613212);
        _between(abi.encode(int256(437500000000000000)), 1548282852365846590, 1549377744902419606);
        _between(abi.encode(int256(453125000000000000)), 1572673380558966378, 1573768273095539394);
        _between(abi.encode(int256(468750000000000000)), 1597448003682346760, 1598542896218919776);
        _between(abi.encode(int256(484375000000000000)), 1622612770351019102, 1623707662887592118);
        _between(abi.encode(int256(500000000000000000)), 1648173824431841639, 1649268716968414655);
        _between(abi.encode(int256(515625000000000000)), 1674137406543497484, 1675232299080070499);
        _between(abi.encode(int256(531250000000000000)), 1700509855580114172, 1701604748116687187);
        _between(abi.encode(int256(546875000000000000)), 1727297610258876720, 1728392502795449736);
        _between(abi.encode(int256(562500000000000000)), 1754507210692012049, 1755602103228585065);
        _between(abi.encode(int256(578125000000000000)), 1782145299983528552, 1783240192520101568);
        _between(abi.encode(int256(593750000000000000)), 1810218625851100656, 1811313518387673672);
        _between(abi.encode(int256(609375000000000000)), 1838734042273494353, 1839828934810067369);
        _between(abi.encode(int256(625000000000000000)), 1867698511163935899, 1868793403700508914);
        _between(abi.encode(int256(640625000000000000)), 1897119104069832243, 1898213996606405259);
        _between(abi.encode(int256(656250000000000000)), 1927003003899258157, 1928097896435831172);
        _between(abi.encode(int256(671875000000000000)), 1957357506674631578, 1958452399211204594);
        _between(abi.encode(int256(687500000000000000)), 1988190023314005323, 1989284915850578339);
        _between(abi.encode(int256(703125000000000000)), 2019508081440410066, 2020602973976983082);
        _between(abi.encode(int256(718750000000000000)), 2051319327219690316, 2052414219756263331);
        _between(abi.encode(int256(734375000000000000)), 2083631527227282108, 2084726419763855124);
        _between(abi.encode(int256(750000000000000000)), 2116452570344388161, 2117547462880961176);
        _between(abi.encode(int256(765625000000000000)), 2149790469684013448, 2150885362220586463);
        _between(abi.encode(int256(781250000000000000)), 2183653364547331417, 2184748257083904432);
        _between(abi.encode(int256(796875000000000000)), 2218049522410858495, 2219144414947431511);
        _between(abi.encode(int256(812500000000000000)), 2252987340944922037, 2254082233481495053);
        _between(abi.encode(int256(828125000000000000)), 2288475350063914520, 2289570242600487536);
        _between(abi.encode(int256(843750000000000000)), 2324522214008834543, 2325617106545407559);
        _between(abi.encode(int256(859375000000000000)), 2361136733462623076, 2362231625999196092);
        _between(abi.encode(int256(875000000000000000)), 2398327847698811407, 2399422740235384423);
        _between(abi.encode(int256(890625000000000000)), 2436104636764005371, 2437199529300578387);
        _between(abi.encode(int256(906250000000000000)), 2474476323694738707, 2475571216231311723);
        _between(abi.encode(int256(921875000000000000)), 2513452276769236769, 2514547169305809785);
        _between(abi.encode(int256(937500000000000000)), 2553042011794640366, 2554136904331213381);
        _between(abi.encode(int256(953125000000000000)), 2593255194430248124, 2594350086966821139);
        _between(abi.encode(int256(968750000000000000)), 2634101642547344604, 2635196535083917620);
        _between(abi.encode(int256(984375000000000000)), 2675591328626190298, 2676686221162763314);
        _between(abi.encode(int256(1000000000000000000)), 2717734382190758727, 2718829274727331743);
    }

    function _between(bytes memory words, int256 low, int256 high) private view {
        (bool ok, bytes memory reply) = _call(this.callTyped.selector, words);
        require(ok, "it reverts within its domain");
        int256 result = abi.decode(reply, (int256));
        require(low <= result && result <= high, "it is too far from the formula");
    }

    /// @dev Each line has inputs and their results: cases, and the ends of the domain.
    function test_curve_givesKnownResults() external view {
        _returns(abi.encode(0), abi.encode(999458512731159545));
        _returns(abi.encode(0.125e18), abi.encode(1133668546478941454));
        _returns(abi.encode(0.25e18), abi.encode(1284338122031273565));
        _returns(abi.encode(0.375e18), abi.encode(1454748210600291287));
        _returns(abi.encode(0.5e18), abi.encode(1648179783398130028));
        _returns(abi.encode(0.625e18), abi.encode(1867913811636925196));
        _returns(abi.encode(0.75e18), abi.encode(2117231266528812198));
        _returns(abi.encode(0.875e18), abi.encode(2399413119285926444));
        _returns(abi.encode(1e18), abi.encode(2717740341120403341));
        _returns(abi.encode(0), abi.encode(999458512731159545));
        _returns(abi.encode(1e18), abi.encode(2717740341120403341));
    }

    /// @dev Each line has inputs that it refuses, and the error.
    function test_curve_reverts() external view {
        _reverts(abi.encode(type(uint256).max), Curve.OutOfDomain.selector);
        _reverts(abi.encode(1e18 + 1), Curve.OutOfDomain.selector);
    }

    /// @dev Each word is one input.
    function testFuzz_curve_withinItsDomain(int256[1] memory words) external view {
        words[0] = _within(words[0], 0, 1e18);
        (bool ok, bytes memory reply) = _call(this.callTyped.selector, abi.encode(words));
        require(ok, "it reverts within its domain");
        int256[1] memory results = abi.decode(reply, (int256[1]));
        int256 held0 = _within(results[0], 999_458_512_731_159_545, 1718281828389243796);
        require(held0 == results[0], "a result is outside its range");
    }

    function callTyped(uint256 x) external pure returns (uint256) {
        return Curve.curve(x);
    }

    function _call(bytes4 selector, bytes memory words) private view returns (bool ok, bytes memory reply) {
        return address(this).staticcall(bytes.concat(selector, words));
    }

    function _returns(bytes memory words, bytes memory expected) private view {
        (bool ok, bytes memory reply) = _call(this.callTyped.selector, words);
        require(ok && keccak256(reply) == keccak256(expected), "wrong result");
    }

    function _reverts(bytes memory words, bytes4 reason) private view {
        (bool ok, bytes memory reply) = _call(this.callTyped.selector, words);
        require(!ok && _is(reply, reason), "it should revert with this error");
    }

    function _is(bytes memory reply, bytes4 reason) private pure returns (bool) {
        return keccak256(reply) == keccak256(abi.encodePacked(reason));
    }

    /// @dev A value of any size from `low` to `low + span`, which is `word` itself if that is one.
    function _within(int256 word, int256 low, uint256 span) private pure returns (int256 value) {
        assembly ("memory-safe") {
            value := sub(word, low)
            if gt(value, span) { value := shr(byte(31, word), mod(value, add(span, 1))) }
            value := add(value, low)
        }
    }
}
