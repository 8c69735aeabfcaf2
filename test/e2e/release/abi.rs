//! Deployed contracts stay, so their callers must keep working with ours.

use std::process::Command;

use super::{RELEASES, fixture};
use crate::common::{Done, root};

/// `Push3Interpreter` answers this in its fallback, where `Push3Tools.t.sol` calls it.
const IN_THE_FALLBACK: &str = "makeDescriptor(uint8 tag, uint32 offset, uint32 length, uint256 low184)";

#[test]
fn every_function_event_and_error_is_still_in_its_abi() {
    let listing = Command::new("node").arg(root("test/release/abi.mjs")).arg(root("contracts")).output().unwrap();
    let now = Done::from(listing).ok();
    for then in RELEASES.map(|release| fixture(release, "abi.txt")) {
        let gone: Vec<&str> = then
            .lines()
            .filter(|entry| !entry.contains(IN_THE_FALLBACK) && !now.lines().any(|line| line == *entry))
            .collect();
        assert!(gone.is_empty(), "{gone:#?}");
    }
}
