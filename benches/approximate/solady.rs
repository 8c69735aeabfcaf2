//! The gas of Solady's functions, in the contract that deployed gas is measured in.

use std::io::Write;
use std::process::{Command, Stdio};

use alloy_primitives::{Address, I256, TxKind, hex};
use revm::context::{CfgEnv, TxEnv};
use revm::database::InMemoryDB;
use revm::handler::{Handler, MainnetHandler};
use revm::primitives::hardfork::SpecId;
use revm::state::{AccountInfo, Bytecode};
use revm::{Context, MainBuilder, MainContext};
use serde_json::{Value, json};

use crate::root;

/// As many inputs as `approximate` averages over.
const INPUTS: u32 = 501;

/// The curve in terms of Solady, as a function of `int256 x`, and whether its inputs are even in their logarithm.
fn expression(curve: &str) -> Option<(&'static str, bool)> {
    Some(match curve {
        "exp" => ("Math.expWad(x)", false),
        "ln" => ("Math.lnWad(x)", true),
        "sqrt" => ("int256(Math.sqrtWad(uint256(x)))", true),
        "pool-weight" => ("Math.powWad(x, 0.8e18)", false),
        "lambert-w" => ("Math.lambertW0Wad(x)", false),
        "sigmoid" => ("1e36 / (1e18 + Math.expWad(-x))", false),
        "half-life" => ("Math.expWad(-x * 693147180559945309 / 1e18)", false),
        _ => return None,
    })
}

fn compile(expression: &str) -> Vec<u8> {
    let library =
        std::fs::read_to_string(root("node_modules/solady/src/utils/FixedPointMathLib.sol")).expect("run `npm ci`");
    let harness = format!(
        "import {{FixedPointMathLib as Math}} from \"Math.sol\";
        contract Harness {{
            fallback() external payable {{
                int256 x;
                assembly (\"memory-safe\") {{ x := calldataload(0) }}
                unchecked {{ x = {expression}; }}
                assembly (\"memory-safe\") {{ mstore(0, x) return(0, 32) }}
            }}
        }}"
    );
    let input = json!({
        "language": "Solidity",
        "sources": {"Math.sol": {"content": library}, "Harness.sol": {"content": harness}},
        "settings": {
            "evmVersion": "osaka", "viaIR": true, "optimizer": {"enabled": true, "runs": 1_000_000},
            "outputSelection": {"Harness.sol": {"Harness": ["evm.deployedBytecode.object"]}},
        },
    });
    let mut solc = Command::new(root("script/solc"));
    let mut solc =
        solc.arg("--standard-json").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("solc starts");
    solc.stdin.take().expect("a pipe").write_all(input.to_string().as_bytes()).expect("solc reads");
    let output: Value = serde_json::from_slice(&solc.wait_with_output().expect("solc ends").stdout).expect("JSON");
    let code = output["contracts"]["Harness.sol"]["Harness"]["evm"]["deployedBytecode"]["object"].as_str();
    hex::decode(code.unwrap_or_else(|| panic!("{}", output["errors"]))).expect("hex")
}

/// The mean execution gas over a domain `x=LOW..HIGH`, if Solady has the curve.
pub(super) fn gas(curve: &str, domain: &str) -> Option<f64> {
    let ((expression, logarithmic), (low, high)) = (expression(curve)?, domain.strip_prefix("x=")?.split_once("..")?);
    let (low, high, address, mut state): (f64, f64, _, _) =
        (low.parse().ok()?, high.parse().ok()?, Address::repeat_byte(0xc0), InMemoryDB::default());
    state.insert_account_info(address, AccountInfo::default().with_code(Bytecode::new_raw(compile(expression).into())));
    let mut evm = Context::mainnet().with_db(state).with_cfg(CfgEnv::new_with_spec(SpecId::OSAKA)).build_mainnet();
    let call = |step: u32| {
        let share = f64::from(step) / f64::from(INPUTS - 1);
        let input = if logarithmic { low * (high / low).powf(share) } else { low + (high - low) * share };
        let data = I256::unchecked_from((input * 1e18) as i128).to_be_bytes::<32>().into();
        evm.ctx.tx = TxEnv { kind: TxKind::Call(address), data, gas_limit: 1_000_000, ..TxEnv::default() };
        let mut handler = MainnetHandler::<_, revm::context::result::EVMError<std::convert::Infallible>, _>::default();
        let result = handler.run_system_call(&mut evm).expect("the call runs");
        assert!(result.is_success(), "{curve} at {input}");
        result.gas().total_gas_spent() as f64
    };
    Some((0..INPUTS).map(call).sum::<f64>() / f64::from(INPUTS))
}
