//! The contracts of earlier releases whose bytecode has changed since.
//!
//! A contract's address follows from its bytecode, and chains keep what was deployed. So the old
//! creation code stays in `artifacts/released/COMMIT/`: to find those deployments, and to measure a task's
//! programs on the very interpreter that the task names.

use crate::lang::Contract;

/// One earlier version of a contract.
pub(crate) struct Released {
    /// The last release that had it.
    pub(crate) commit: &'static str,
    name: &'static str,
    creation: &'static str,
    /// For an interpreter, the table that was fitted to that code.
    pub(super) gas_table: Option<&'static str>,
}

macro_rules! kept {
    ($commit:literal, $name:literal, $ending:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/artifacts/released/", $commit, "/", $name, $ending))
    };
    ($commit:literal, $name:literal) => {
        Released { commit: $commit, name: $name, creation: kept!($commit, $name, ".hex"), gas_table: None }
    };
    (interpreter $commit:literal, $name:literal) => {
        Released { gas_table: Some(kept!($commit, $name, ".gas.json")), ..kept!($commit, $name) }
    };
}

/// The first release.
pub(crate) const FIRST: &str = "b717132";

/// The newest come first.
const ALL: &[Released] = &[
    kept!("0b01fbb", "Arena"),
    kept!("0b01fbb", "Population"),
    kept!(interpreter "0b01fbb", "Push3Interpreter"),
    kept!(interpreter "0b01fbb", "EvoluInterpreter"),
    kept!(interpreter "0b01fbb", "EvoluTank"),
    kept!("b717132", "Arena"),
    kept!("b717132", "Population"),
    kept!(interpreter "b717132", "Push3Interpreter"),
];

/// The earlier versions of a contract, the newest first.
pub(crate) fn versions(current: &Contract) -> impl Iterator<Item = Contract> + use<> {
    let current = *current;
    ALL.iter().filter(move |it| it.name == current.name).map(move |it| Contract { creation: it.creation, ..current })
}

/// The release of a contract, unless it is today's.
pub(crate) fn of(contract: &Contract) -> Option<&'static Released> {
    ALL.iter().find(|released| released.creation == contract.creation)
}
