//! Generates a Solidity function, and the file, library or contracts that it stands in.

mod body;
pub(super) mod stateful;

use alloy_primitives::{I256, U256};
use rand::RngExt;

use crate::audit::explore::random_value;
use crate::ir::deploy::{Bounds, Type};
use crate::lang::genome::Prng;
use body::Body;

/// What every generated file starts with. Contracts have constants of the same names.
pub(super) const PREAMBLE: &str = "// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;
uint256 constant SCALE = 1e18;
function up(uint256 v) pure returns (uint256) { unchecked { return v + 7; } }
function down(uint256 v) pure returns (uint256) { return v / 2; }
function clamp(uint256 v) pure returns (uint256) { return v > 300 ? 300 : v; }
";

const TYPES: [Type; 8] = [
    Type::Uint(256),
    Type::Uint(256),
    Type::Uint(128),
    Type::Uint(16),
    Type::Uint(8),
    Type::Int(256),
    Type::Int(24),
    Type::Int(8),
];

pub(super) struct Generated {
    pub(super) text: String,
    /// As `optimize` takes it.
    pub(super) name: String,
    /// The contract or library, if any. Its external `probe` has the same parameters, and calls the function.
    pub(super) owner: Option<String>,
    pub(super) domain: Vec<Bounds>,
    pub(super) witness: Vec<U256>,
}

fn range(rng: &mut Prng, ty: Type) -> Bounds {
    let whole = Bounds::whole(ty);
    let high = I256::unchecked_from([15, 15, 1000, 10_i128.pow(9), 10_i128.pow(30)][rng.random_range(0..5)]);
    if rng.random_bool(0.2) || !whole.contains(high) {
        return whole;
    }
    Bounds { ty, low: if matches!(ty, Type::Int(_)) { -high } else { I256::ZERO }, high }
}

fn as_word(name: &str, ty: Type) -> String {
    match ty {
        Type::Int(_) => format!("uint256(int256({name}))"),
        Type::Bool | Type::Uint(_) => format!("uint256({name})"),
    }
}

struct Generator<'a> {
    rng: &'a mut Prng,
    /// Tells its names from those of the others in the file.
    number: usize,
    domain: Vec<Bounds>,
    witness: Vec<U256>,
}

impl Generator<'_> {
    fn body(&mut self, variables: &[&str], fixed: &[&str], callees: &[&str]) -> Body<'_> {
        let owned = |names: &[&str]| names.iter().map(ToString::to_string).collect();
        Body {
            rng: self.rng,
            variables: owned(variables),
            fixed: owned(fixed),
            callees: owned(callees),
            pointers: Vec::new(),
            has_table: false,
            witness: None,
            is_unchecked: false,
            loop_depth: 0,
        }
    }

    fn parameters(&self) -> String {
        format!("{} a, {} b", self.domain[0].ty, self.domain[1].ty)
    }

    /// A function from one word to one word.
    fn helper(&mut self, name: &str, attributes: &str, fixed: &[&str], callees: &[&str]) -> String {
        let value = self.body(&["v"], fixed, callees).expression(2);
        format!(
            "function {name}(uint256 v) {attributes} returns (uint256) {{ unchecked {{ return {value} + SCALE; }} }}"
        )
    }

    fn function(&mut self, name: &str, attributes: &str, fixed: &[&str], callees: &[&str]) -> String {
        let [a, b] = [("a", 0), ("b", 1)].map(|(name, index)| as_word(name, self.domain[index].ty));
        let (parameters, witness) = (self.parameters(), (a.clone(), self.witness[0]));
        let mut body = self.body(&["x", "y", "r"], fixed, callees);
        body.witness = Some(witness);
        let mut lines = vec![format!("uint256 x = {a}; uint256 y = {b};")];
        if body.rng.random_bool(0.3) {
            lines.push(format!("function(uint256) pure returns (uint256) step = {} ? up : down;", body.condition(1)));
            body.pointers = ["up", "down", "clamp"].map(str::to_owned).into();
        }
        if body.rng.random_bool(0.15) {
            lines.push(format!("uint256[3] memory table = [x, {}, y];", body.number()));
            body.has_table = true;
        }
        for _ in 0..body.rng.random_range(1..4) {
            lines.push(body.statement(2));
        }
        lines.push(format!("unchecked {{ r += x ^ {}; }}", body.expression(1)));
        format!("function {name}({parameters}) {attributes} returns (uint256 r) {{\n    {}\n}}", lines.join("\n    "))
    }

    fn visibility(&mut self) -> &'static str {
        ["internal", "private", "public", "external"][self.rng.random_range(0..4)]
    }

    /// An external function is its own probe.
    fn with_probe(
        &mut self,
        visibility: &str,
        modifiers: &str,
        fixed: &[&str],
        callees: &[&str],
    ) -> (&'static str, String) {
        let attributes = format!("{visibility} pure {modifiers}");
        if visibility == "external" {
            return ("probe", self.function("probe", &attributes, fixed, callees));
        }
        let probe =
            format!("function probe({}) external pure returns (uint256) {{ return f(a, b); }}", self.parameters());
        ("f", format!("{}\n{probe}", self.function("f", &attributes, fixed, callees)))
    }

    fn library(&mut self) -> (&'static str, String) {
        let n = self.number;
        let helper = self.helper("h", "private pure", &["SALT"], &["clamp"]);
        let visibility = self.visibility();
        let (name, function) = self.with_probe(visibility, "", &["SCALE", "SALT"], &["h", "clamp"]);
        let constants =
            format!("uint256 constant SCALE = 1e3; uint256 constant SALT = uint256(keccak256('Host{n}.SALT')) >> 200;");
        (name, format!("library Host{n} {{\n{constants}\n{helper}\n{function}\n}}"))
    }

    /// A diamond, in which one side hides the file's `SCALE` and the other sees it.
    fn contracts(&mut self) -> (&'static str, String) {
        let n = self.number;
        let base_helper = self.helper("h", "internal pure virtual", &["SALT"], &["clamp"]);
        let [left, right] =
            [(); 2].map(|()| self.helper("h", "internal pure virtual override", &["SCALE"], &["super.h"]));
        let both = format!("internal pure override(Left{n}, Right{n})");
        let top_helper = self.helper("h", &both, &["SALT"], &["super.h", &format!("Base{n}.h")]);
        let condition = self.body(&["v"], &["SCALE"], &[]).condition(1);
        let guard = match self.rng.random_range(0..3) {
            0 => format!("require({condition}); _;"),
            1 => format!("if ({condition}) _;"),
            _ => format!("_; if ({condition}) _;"),
        };
        let modifiers =
            if self.rng.random() { format!("guarded({})", as_word("b", self.domain[1].ty)) } else { String::new() };
        let visibility = self.visibility();
        let fixed = ["SCALE", "SALT", &format!("Base{n}.SALT")];
        let (name, function) = self.with_probe(visibility, &modifiers, &fixed, &["h", "h", &format!("Right{n}.h")]);
        let text = format!(
            "abstract contract Base{n} {{
uint256 constant SALT = uint256(keccak256('Base{n}.SALT Host{n}.f')) >> 200;
uint256 immutable START; constructor(uint256 start) {{ require(start > 0); START = start; }}
modifier guarded(uint256 v) virtual {{ _; }}
{base_helper}\n}}
abstract contract Left{n} is Base{n} {{ uint256 constant SCALE = 1e6;\n{left}\n}}
abstract contract Right{n} is Base{n} {{\n{right}\n}}
contract Host{n} is Left{n}, Right{n} {{
constructor(uint256 start) Base{n}(start) {{}}
modifier guarded(uint256 v) override {{ {guard} }}
{top_helper}\n{function}\n}}"
        );
        (name, text)
    }
}

pub(super) fn generate(rng: &mut Prng, number: usize) -> Generated {
    let domain: Vec<Bounds> = (0..2)
        .map(|_| {
            let ty = TYPES[rng.random_range(0..TYPES.len())];
            range(rng, ty)
        })
        .collect();
    let witness = domain.iter().map(|bounds| random_value(rng, bounds)).collect();
    let mut generator = Generator { rng, number, domain, witness };
    let member = match generator.rng.random_range(0..5) {
        0 => Some(generator.contracts()),
        1 => Some(generator.library()),
        _ => None,
    };
    let owner = member.is_some().then(|| format!("Host{number}"));
    let (name, text) = if let Some((name, text)) = member {
        (format!("Host{number}.{name}"), text)
    } else {
        let name = format!("free{number}");
        let text = generator.function(&name, "pure", &["SCALE"], &["up", "clamp"]);
        (name, text)
    };
    Generated { text, name, owner, domain: generator.domain, witness: generator.witness }
}
