//! The contracts of version 0.1.0 whose bytecode has changed since.
//!
//! A contract's address follows from its bytecode, and chains keep what was deployed. So the old
//! creation code stays in `artifacts/released/`: to find those deployments, and to measure a task's
//! programs on the very interpreter that the task names.

use crate::lang::Contract;

macro_rules! kept {
    ($file:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/artifacts/released/", $file))
    };
}

/// Each contract's name and creation code.
const CREATION: &[(&str, &str)] = &[
    ("Arena", kept!("Arena.hex")),
    ("Population", kept!("Population.hex")),
    ("Push3Interpreter", kept!("Push3Interpreter.hex")),
];
/// Each interpreter's name, and the gas table that was fitted to that code.
const GAS_TABLES: &[(&str, &str)] = &[("Push3Interpreter", kept!("Push3Interpreter.gas.json"))];

fn find(list: &[(&str, &'static str)], contract: &Contract) -> Option<&'static str> {
    list.iter().find(|(name, _)| *name == contract.name).map(|(_, text)| *text)
}

/// The contract as it was released, if that differs from today's.
pub(crate) fn contract(current: &Contract) -> Option<Contract> {
    let creation = find(CREATION, current).filter(|creation| *creation != current.creation)?;
    Some(Contract { creation, ..*current })
}

pub(super) fn gas_table(interpreter: &Contract) -> Option<&'static str> {
    find(GAS_TABLES, interpreter)
}
