//! Advances a run, a world or an execution in as many transactions as that takes.
//!
//! A population and a world stop by themselves within 2^24 gas, and an execution takes all the steps that it is asked
//! for. What does not fit reverts, so the count of a transaction is halved until the node finds that it does.

use alloy_primitives::Address;
use alloy_sol_types::SolCall;

use super::{Attempt, Chain, Job, Receipt, Transaction};
use crate::Result;

/// A run, a world or an execution.
pub(crate) trait Stepped: Copy {
    /// Completes "to …".
    const PURPOSE: &str;
    /// The most that is worth asking of one transaction.
    const LONGEST_STRIDE: u64 = u64::MAX;

    /// Its births, ticks or steps so far.
    fn position(self, chain: &mut dyn Chain) -> Result<u64>;

    /// Its position after one of these calls.
    fn reached(receipt: &Receipt) -> Result<u64>;

    /// The contract, and the call that goes at most `count` further.
    fn call(self, count: u64) -> (Address, impl SolCall);
}

pub(crate) struct Steps<S> {
    subject: S,
    job: Job,
    /// The most to ask of one transaction.
    stride: u64,
    /// Where this command began.
    first: u64,
    position: u64,
    pub(crate) transactions: u64,
    /// All the gas that was paid for.
    pub(crate) gas: u64,
}

impl<S: Stepped> Steps<S> {
    /// Aims `count` further, or where the same command aimed if that was cut short.
    pub(crate) fn begin(chain: &mut dyn Chain, subject: S, count: u64) -> Result<Self> {
        let job = transaction(subject, count).job;
        let earlier = chain.resume(job)?;
        let first = subject.position(chain)?;
        let goal = earlier.map_or(first.saturating_add(count), |earlier| earlier.goal);
        let stride = count.min(S::LONGEST_STRIDE);
        Ok(Self { subject, job: Job { goal, ..job }, stride, first, position: first, transactions: 0, gas: 0 })
    }

    pub(crate) fn done(&self) -> u64 {
        self.position.saturating_sub(self.first)
    }

    pub(crate) fn left(&self) -> u64 {
        self.job.goal.saturating_sub(self.position)
    }

    /// Sends one transaction.
    pub(crate) fn advance(&mut self, chain: &mut dyn Chain) -> Result<()> {
        loop {
            let count = self.stride.min(self.left());
            let transaction = Transaction { job: self.job, ..transaction(self.subject, count) };
            match chain.attempt(&transaction).map_err(|error| transaction.blame(error))? {
                Attempt::Mined(receipt) => {
                    (self.transactions, self.gas) = (self.transactions + 1, self.gas + receipt.gas);
                    self.position = S::reached(&receipt)?;
                    return Ok(());
                }
                Attempt::Rejected(error) if count <= 1 => return Err(transaction.blame(error)),
                Attempt::Rejected(_) => self.stride = count / 2,
            }
        }
    }

    pub(crate) fn end(&self, chain: &mut dyn Chain) {
        chain.finish(self.job);
    }
}

fn transaction<S: Stepped>(subject: S, count: u64) -> Transaction {
    let (contract, call) = subject.call(count);
    Transaction::call(S::PURPOSE, contract, &call)
}
