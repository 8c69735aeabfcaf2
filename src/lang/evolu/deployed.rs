//! An Evolu language that exists only as a contract, which is asked for its instructions.
//!
//! Its programs run on revm. Only a trace walks the rules natively, and has the contract perform each added instruction.

use alloy_primitives::{Bytes, I256, U256, hex};
use alloy_sol_types::{SolCall, sol};
use revm::context::result::ExecutionResult;
use revm::state::Bytecode;

use super::code::STANDARD;
use super::dialect::{Dialect, Instruction, Parameter, State};
use super::{api, container, registry};
use crate::evm::host::{Host, TX_GAS_CAP};
use crate::lang::Lang;
use crate::text::shown;
use crate::{Error, Result};

/// Each choice gets a name, so their number needs a limit.
const MAX_CHOICES: u64 = 1 << 16;

sol! {
    struct Added {
        string name;
        bool is_condition;
        uint256 parameter;
    }

    function addedInstructions() returns (Added[] added);
    function probe(uint256 index, uint256 argument, uint256 signal, int256 value, int256[8] registers)
        returns (bool holds, int256 value, int256[8] registers, int256[] sent);
}

/// The signature of the function by which such a contract is known.
pub(super) const TELLTALE: &str = addedInstructionsCall::SIGNATURE;

struct Deployed {
    runtime: Bytes,
    instructions: Vec<Instruction>,
}

/// Makes the language `evolu:NAME` of a contract's creation code. The same name and code give the same language again.
pub(crate) fn define(name: &str, creation: &[u8]) -> Result<Lang> {
    if !name.chars().all(|c| c.is_ascii_alphanumeric() || "_$-".contains(c)) {
        return Err(Error::input(format!("`{}` is not the name of a contract", shown(name))));
    }
    let runtime = runtime_of(creation)?;
    if let Some(known) = registry::defined(&format!("evolu:{name}")) {
        let is_the_same = own_code(known).is_some_and(|code| runtime_of(&code).is_ok_and(|code| code == runtime));
        return if is_the_same {
            Ok(known)
        } else {
            Err(Error::input(format!("{known} has changed: its bytecode differs")))
        };
    }
    let added = ask(&runtime, &addedInstructionsCall)
        .ok_or_else(|| Error::input(format!("it does not answer `{TELLTALE}`, as an heir of EvoluInterpreter does")))?;
    let instructions = added.iter().zip(STANDARD.len()..).map(instruction).collect::<Result<_>>()?;
    api::register(name, Deployed { runtime, instructions }, None, &hex::encode_prefixed(creation))
}

/// Defines the language that a file or a chain calls `full_name`, unless that is built in.
pub(crate) fn restore(full_name: &str, creation: &[u8]) -> Result<Lang> {
    match full_name.strip_prefix("evolu:").filter(|name| !is_taken(name)) {
        Some(name) => define(name, creation),
        None => Err(Error::input(format!("`{}` is not a language of one's own", shown(full_name)))),
    }
}

/// Whether a built-in language has this name in containers.
pub(super) fn is_taken(name: &str) -> bool {
    Lang::all().filter_map(container::short_name).any(|known| known.eq_ignore_ascii_case(name))
}

/// The creation code of a language that is made of nothing else, which a file must hold to be read again.
pub(crate) fn own_code(lang: Lang) -> Option<Bytes> {
    lang.0.facts().contract.creation.parse().ok().filter(|_| !lang.0.has_twin())
}

/// Creation code that deploys this code.
pub(crate) fn creation_of(runtime: &[u8]) -> Vec<u8> {
    // PUSH2 size, DUP1, PUSH1 10, PUSH0, CODECOPY, PUSH0, RETURN.
    [&[0x61][..], &(runtime.len() as u16).to_be_bytes(), &hex!("80600a5f395ff3"), runtime].concat()
}

fn runtime_of(creation: &[u8]) -> Result<Bytes> {
    let mut host = Host::default();
    let address = host.deploy(creation).map_err(Error::input)?;
    let account = host.state().cache.accounts.get(&address);
    Ok(account.and_then(|account| account.info.code.as_ref()).map(Bytecode::original_bytes).unwrap_or_default())
}

fn ask<C: SolCall>(runtime: &[u8], call: &C) -> Option<C::Return> {
    let mut host = Host::default();
    let address = host.install(runtime);
    let done =
        host.simulate_within(address, call.abi_encode().into(), TX_GAS_CAP).filter(ExecutionResult::is_success)?;
    C::abi_decode_returns(done.output()?).ok()
}

fn instruction((added, opcode): (&Added, usize)) -> Result<Instruction> {
    let mut words = added.name.split_whitespace().map(|word| &*word.to_owned().leak());
    let name = words.next().unwrap_or_else(|| format!("op{opcode}").leak());
    let named: Vec<&'static str> = words.collect();
    // The kinds of `EvoluInterpreter.sol` count from 2^64.
    let parameter = match *added.parameter.as_limbs() {
        [0, 0, 0, 0] => Parameter::None,
        [0, 1, 0, 0] => Parameter::Number,
        [1, 1, 0, 0] => Parameter::Variable,
        [2, 1, 0, 0] => Parameter::Input,
        [3, 1, 0, 0] => Parameter::Output,
        [count @ ..=MAX_CHOICES, 0, 0, 0] if named.is_empty() => {
            Parameter::Choice((0..count).map(|choice| &*choice.to_string().leak()).collect::<Vec<_>>().leak())
        }
        [count @ ..=MAX_CHOICES, 0, 0, 0] if named.len() as u64 == count => Parameter::Choice(named.clone().leak()),
        [count @ ..=MAX_CHOICES, 0, 0, 0] => {
            return Err(Error::input(format!("`{}` has {count} choices, and names {}", shown(name), named.len())));
        }
        _ => return Err(Error::input(format!("`{}` has more than {MAX_CHOICES} choices", shown(name)))),
    };
    if !named.is_empty() && !matches!(parameter, Parameter::Choice(_)) {
        return Err(Error::input(format!(
            "`{}` is several words, but has no choices; join them with `_`",
            shown(&added.name)
        )));
    }
    Ok(Instruction { name, is_condition: added.is_condition, parameter })
}

impl Deployed {
    fn variable(&self, index: usize, argument: u64) -> Option<u64> {
        (self.instructions[index].parameter == Parameter::Variable).then_some(argument)
    }

    /// `None` if the contract reverts, as it then does in the run itself.
    fn probe(&self, index: usize, argument: u64, state: &State) -> Option<probeReturn> {
        let call = probeCall {
            index: U256::from(index),
            argument: U256::from(argument),
            signal: U256::from(state.signal()),
            value: self.variable(index, argument).map_or(I256::ZERO, |variable| state.get(variable)),
            registers: state.registers,
        };
        ask(&self.runtime, &call)
    }
}

impl Dialect for Deployed {
    fn instructions(&self) -> Vec<Instruction> {
        self.instructions.clone()
    }

    fn holds(&self, index: usize, argument: u64, state: &State) -> bool {
        self.probe(index, argument, state).is_some_and(|answer| answer.holds)
    }

    fn perform(&self, index: usize, argument: u64, state: &mut State) {
        let Some(answer) = self.probe(index, argument, state) else { return };
        state.registers = answer.registers;
        if let Some(variable) = self.variable(index, argument) {
            state.set(variable, answer.value);
        }
        for signal in answer.sent {
            state.send(signal.byte(0));
        }
    }
}
