//! What a transaction offers for its gas. All prices are in wei for one gas.

use alloy_primitives::utils::format_units;
use alloy_provider::Provider;
use alloy_rpc_types_eth::TransactionRequest;

use super::gas::Header;
use super::rpc::Rpc;
use crate::{Error, Result};

/// An offer allows for so many times the base fee, which is enough for five full blocks in a row.
const BASE_FEE_HEADROOM: u128 = 2;
/// A replacement offers a quarter more.
const RAISE_DIVISOR: u128 = 4;
/// Nodes refuse a replacement unless both its fees are a tenth higher.
const LEAST_RAISE_DIVISOR: u128 = 10;
/// An offer that should have been enough is raised up to so many times the suggested tip.
/// Past that, the fee is hardly what holds it up.
const MOST_TIP_FACTOR: u128 = 3;

/// An offer. A legacy transaction has one price, which is both of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fees {
    /// The most for the base fee and the tip together.
    pub(super) most: u128,
    pub(super) tip: u128,
}

/// What the node suggests now.
#[derive(Clone, Copy, Debug)]
pub(super) struct Market {
    /// `None` on a chain without EIP-1559.
    base_fee: Option<u128>,
    tip: u128,
}

impl Market {
    /// Recent blocks are no guide, since those of a quiet chain hold no tips.
    pub(super) fn ask(rpc: &Rpc, header: Header) -> Result<Self> {
        let price = rpc.ask(Provider::get_gas_price)?;
        let Some(base_fee) = header.base_fee() else { return Ok(Self { base_fee: None, tip: price }) };
        let tip = rpc.ask_if_served(Provider::get_max_priority_fee_per_gas)?.unwrap_or(0);
        Ok(Self { base_fee: Some(base_fee), tip: tip.max(price.saturating_sub(base_fee)) })
    }

    fn price(self) -> u128 {
        self.base_fee.unwrap_or(0).saturating_add(self.tip)
    }

    fn with_headroom(self, tip: u128) -> u128 {
        self.base_fee.unwrap_or(0).saturating_mul(BASE_FEE_HEADROOM).saturating_add(tip)
    }

    /// The first offer, or an error if gas costs more than the user's cap.
    pub(super) fn offer(self, cap: u128) -> Result<Fees> {
        if self.price() > cap {
            return Err(Error::failed(format!("gas costs {} now, and --max-fee is {}", gwei(self.price()), gwei(cap))));
        }
        Ok(Fees { most: self.with_headroom(self.tip).min(cap), tip: self.tip })
    }

    pub(super) fn outbids(self, offer: Fees) -> bool {
        offer.tip < self.tip || offer.most < self.price()
    }

    /// The offer that replaces a stuck one: `None` if more would not help, and an error if the cap forbids it.
    pub(super) fn raise(self, stuck: Fees, cap: u128) -> Result<Option<Fees>> {
        let tip = raised(stuck.tip, RAISE_DIVISOR).max(self.tip);
        if !self.outbids(stuck) && tip > self.tip.saturating_mul(MOST_TIP_FACTOR) {
            return Ok(None);
        }
        let least = raised(stuck.most, LEAST_RAISE_DIVISOR).max(self.price());
        if least > cap {
            return Err(Error::failed(format!("that takes {} a gas, and --max-fee is {}", gwei(least), gwei(cap))));
        }
        let most = raised(stuck.most, RAISE_DIVISOR).max(self.with_headroom(tip)).min(cap);
        Ok(Some(Fees { most, tip: tip.min(most) }))
    }

    /// Only a chain without a base fee gets a legacy transaction, which pays its whole price whatever the block costs.
    pub(super) fn priced(self, request: TransactionRequest, fees: Fees) -> TransactionRequest {
        match self.base_fee {
            Some(_) => request.max_fee_per_gas(fees.most).max_priority_fee_per_gas(fees.tip),
            None => TransactionRequest { gas_price: Some(fees.most), ..request },
        }
    }
}

/// A fee and more than this part of it.
fn raised(fee: u128, divisor: u128) -> u128 {
    fee.saturating_add(fee / divisor).saturating_add(1)
}

/// A price as people quote it.
pub(super) fn gwei(wei: u128) -> String {
    let digits = format_units(wei, "gwei").unwrap_or_default();
    format!("{} gwei", digits.trim_end_matches('0').trim_end_matches('.'))
}

#[cfg(test)]
mod tests {
    use super::*;

    const MARKET: Market = Market { base_fee: Some(1_000), tip: 100 };
    const NO_CAP: u128 = u128::MAX;

    #[test]
    fn a_cap_cuts_the_headroom_and_never_the_tip() {
        assert_eq!(MARKET.offer(NO_CAP), Ok(Fees { most: 2_100, tip: 100 }));
        assert_eq!(MARKET.offer(1_100), Ok(Fees { most: 1_100, tip: 100 }));
        assert!(MARKET.offer(1_099).is_err());
    }

    #[test]
    fn a_raise_follows_the_market_up_to_the_cap() {
        let stuck = Fees { most: 500, tip: 1 };
        assert_eq!(MARKET.raise(stuck, NO_CAP), Ok(Some(Fees { most: 2_100, tip: 100 })));
        assert_eq!(MARKET.raise(stuck, 1_500), Ok(Some(Fees { most: 1_500, tip: 100 })));
        assert!(MARKET.raise(stuck, 1_099).is_err());
        assert!(MARKET.raise(Fees { most: 2_100, tip: 100 }, 2_300).is_err());
    }

    #[test]
    fn raises_past_the_market_come_to_an_end() {
        let offers = std::iter::successors(MARKET.offer(NO_CAP).ok(), |last| MARKET.raise(*last, NO_CAP).unwrap());
        assert_eq!(offers.take(9).map(|offer| offer.tip).collect::<Vec<_>>(), [100, 126, 158, 198, 248]);
    }
}
