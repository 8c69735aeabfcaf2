//! The engines that work out a formula from the cases. They know no language and no EVM.

pub(crate) mod deduction;
pub(crate) mod exact;
pub(crate) mod neighbours;
pub(crate) mod regression;
