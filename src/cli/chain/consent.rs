//! What the user agrees to pay: a cap in advance, and a yes to each transaction.

use std::io;
use std::sync::mpsc::{self, RecvTimeoutError};

use alloy_primitives::utils::{format_ether, parse_units};

use crate::chain::{Quote, Stop};
use crate::cli::output::{self, grouped};
use crate::{Error, Result};

/// `30gwei`, `0.5 gwei` or `1000wei`, in wei. A bare number is refused, since tools differ on its unit.
pub(super) fn price(text: &str) -> Result<u128, &'static str> {
    const EXPECTED: &str = "expected a price with its unit, such as 30gwei or 1000wei";
    let (amount, unit) = text.split_at(text.find(char::is_alphabetic).ok_or(EXPECTED)?);
    let amount = Some(amount.trim()).filter(|amount| amount.starts_with(|first: char| first.is_ascii_digit()));
    let wei = parse_units(amount.ok_or(EXPECTED)?, unit.trim().to_lowercase().as_str()).map_err(|_| EXPECTED)?;
    wei.get_absolute().try_into().map_err(|_| EXPECTED)
}

pub(super) fn confirm(quote: &Quote, yes: bool, stop: Stop) -> Result<()> {
    let Quote { purpose, chain_id, sender, gas_limit, max_cost } = quote;
    let gas = grouped(*gas_limit);
    let cost = format_ether(*max_cost);
    let cost = cost.trim_end_matches('0').trim_end_matches('.');
    output::note(format!("To {purpose} on chain {chain_id}, {sender} pays for up to {gas} gas: at most {cost} ETH."));
    if yes {
        return Ok(());
    }
    output::note("Send it? [y/N]");
    match read_answer(stop)?.trim().to_lowercase().as_str() {
        "y" | "yes" => Ok(()),
        _ => Err(Error::failed("not confirmed, so it was not sent; --yes sends without asking")),
    }
}

/// A line of standard input, which is empty at its end. Ctrl-C does not end a read, so another thread does that.
fn read_answer(stop: Stop) -> Result<String> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(io::stdin().lines().next()).ok());
    loop {
        stop.check()?;
        match receiver.recv_timeout(Stop::POLL) {
            Ok(Some(Ok(line))) => return Ok(line),
            Err(RecvTimeoutError::Timeout) => {}
            Ok(_) | Err(RecvTimeoutError::Disconnected) => return Ok(String::new()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_price_needs_its_unit() {
        assert_eq!(["30gwei", "0.5 Gwei", "7wei"].map(price), [Ok(30_000_000_000), Ok(500_000_000), Ok(7)]);
        for text in ["30", "-1gwei", "gwei", "1e9", "1,5gwei", "3 dollars"] {
            assert!(price(text).is_err(), "{text}");
        }
    }
}
