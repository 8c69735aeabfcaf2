//! Generates a function that reads and writes storage, hashes, logs, and reverts with data.

use alloy_primitives::{U256, keccak256};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{Generated, Generator};
use crate::ir::deploy::{Bounds, Type};
use crate::lang::genome::Prng;

const STATE: &str = "mapping(uint256 => uint256) held; mapping(uint256 => mapping(uint256 => uint256)) owed;
uint128 low; int64 high; uint256[3] row; uint256 immutable K;
event Moved(uint256 indexed key, uint256 value); error Bad(uint256 value, uint8 code);
constructor(uint256 k) { K = k; }";
/// Its mappings come first, and it takes so many slots.
const SLOTS: usize = 6;
const PLACES: [&str; 7] = ["held[a]", "held[b]", "held[1]", "owed[a][b]", "owed[b][a]", "row[a % 3]", "row[1]"];
const SIGHTS: [&str; 8] = [
    "uint256(low)",
    "uint256(int256(high))",
    "K",
    "block.timestamp",
    "uint256(uint160(msg.sender))",
    "uint256(keccak256(abi.encode(a, b)))",
    "uint256(keccak256(abi.encode(b, a)))",
    "uint256(keccak256(abi.encodePacked(uint8(a), uint24(b))))",
];

impl Generator<'_> {
    fn effect(&mut self, depth: usize) -> String {
        let place = PLACES.choose(self.rng).copied().unwrap_or_default();
        let (kind, offset) = (self.rng.random_range(usize::from(depth == 0)..10), self.rng.random_range(0..32));
        let inner = if kind == 0 { self.effect(depth - 1) + &self.effect(0) } else { String::new() };
        let mut body = self.body(&["x", "r"], &[&PLACES[..], &SIGHTS].concat(), &["up"]);
        let (value, condition) = (body.expression(1), body.condition(0));
        match kind {
            0 => format!("if ({condition}) {{ {inner} }}"),
            1 => format!("{place} = {value};"),
            2 => format!("{place} += {value};"),
            3 => format!("x = {place};"),
            4 => format!("low = uint128({value}); high = int64(int256(x));"),
            5 => format!("emit Moved({value}, {place});"),
            6 => format!("if ({condition}) revert Bad({value}, {offset});"),
            7 => format!("assembly {{ mstore(0, x) mstore(32, b) mstore8({offset}, r) r := mload({}) }}", 31 - offset),
            8 => format!("r ^= {};", SIGHTS.choose(body.rng).copied().unwrap_or_default()),
            _ => body.statement(1),
        }
    }
}

pub(in crate::stress) fn generate(rng: &mut Prng, number: usize) -> Generated {
    let domain = vec![Bounds::whole(Type::Uint(256)); 2];
    let mut generator = Generator { rng, number, domain: domain.clone(), witness: vec![U256::ZERO; 2] };
    let effects: Vec<String> = (0..generator.rng.random_range(2..6)).map(|_| generator.effect(1)).collect();
    let text = format!(
        "contract Host{number} {{\n{STATE}\nfunction f(uint256 a, uint256 b) external returns (uint256 r) {{
    uint256 x = a;\n    {}\n    r ^= x;\n}}\n}}",
        effects.join("\n    ")
    );
    Generated { text, name: format!("Host{number}.f"), owner: None, domain, witness: generator.witness }
}

/// Every key of storage that such a function can touch with these arguments.
pub(in crate::stress) fn keys([a, b]: [U256; 2]) -> Vec<U256> {
    let entry = |key: U256, base: U256| keccak256([key, base].map(|it| it.to_be_bytes::<32>()).concat()).into();
    let held = [a, b, U256::ONE].map(|key| entry(key, U256::ZERO));
    let owed = [(a, b), (b, a)].map(|(outer, inner)| entry(inner, entry(outer, U256::ONE)));
    (0..SLOTS).map(U256::from).chain(held).chain(owed).collect()
}
