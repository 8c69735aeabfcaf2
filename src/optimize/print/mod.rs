//! A candidate as Solidity: through `ir` where that reads well, as assembly, and its forge test.

pub(super) mod assembly;
pub(super) mod forge;
mod lower;
mod plain;

pub(super) use lower::lower;
pub(super) use plain::Plain;
