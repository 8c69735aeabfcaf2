//! Whether a chain has the opcodes that a contract uses.
//!
//! A contract deploys on a chain that lacks them, and fails only when it meets one. So each recent
//! opcode in its bytecode is tried in a call, which costs nothing.

use alloy_primitives::{Bytes, TxKind};
use revm::bytecode::opcode::{
    CLZ, INVALID, JUMP, JUMPDEST, MCOPY, OpCode, PUSH0, PUSH1, PUSH32, RETURN, REVERT, STOP, TLOAD, TSTORE,
};

use super::Chain;
use crate::{Error, Result};

/// The opcodes since Paris that solc emits, each with its fork, the newest first.
const RECENT: [(u8, &str); 5] =
    [(CLZ, "Osaka"), (MCOPY, "Cancun"), (TLOAD, "Cancun"), (TSTORE, "Cancun"), (PUSH0, "Shanghai")];
/// Plenty for a creation that does nothing, also where new accounts are dear.
const PROBE_GAS: u64 = 1_000_000;

/// The opcodes in creation code. Bytes between a halt and the next jump target are skipped as data.
fn opcodes(code: &[u8]) -> [bool; 256] {
    let (mut found, mut at, mut is_code) = ([false; 256], 0, true);
    while let Some(&opcode) = code.get(at) {
        is_code |= opcode == JUMPDEST;
        found[usize::from(opcode)] |= is_code;
        is_code &= !matches!(opcode, STOP | JUMP | RETURN | REVERT | INVALID);
        at += if (PUSH1..=PUSH32).contains(&opcode) { usize::from(opcode - PUSH0) + 1 } else { 1 };
    }
    found
}

/// Runs an opcode on three zeros.
fn runs(chain: &mut dyn Chain, opcode: u8) -> Result<bool> {
    chain.would_succeed(TxKind::Create, Bytes::from([PUSH1, 0, PUSH1, 0, PUSH1, 0, opcode]), PROBE_GAS)
}

/// Refuses a chain on which the contract with this name and creation code cannot run.
pub(super) fn require(chain: &mut dyn Chain, name: &str, creation: &[u8]) -> Result<()> {
    let used = opcodes(creation);
    for (opcode, fork) in RECENT.into_iter().filter(|(opcode, _)| used[usize::from(*opcode)]) {
        // A node that runs no creation code in a call at all tells us nothing.
        if !runs(chain, opcode)? && runs(chain, STOP)? {
            let opcode = OpCode::name_by_op(opcode);
            return Err(Error::failed(format!(
                "this chain lacks the opcode {opcode}, which {name} uses; it needs the {fork} fork, so nothing was sent"
            )));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_data_of_a_push_or_after_a_halt_is_no_opcode() {
        let found = opcodes(&[PUSH1, CLZ, PUSH0, STOP, TLOAD, JUMPDEST, MCOPY]);
        assert_eq!(RECENT.map(|(opcode, _)| found[usize::from(opcode)]), [false, true, false, false, true]);
    }
}
