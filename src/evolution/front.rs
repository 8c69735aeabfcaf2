//! The Pareto archive: the programs that no other beats on both error and interpreted gas.
//!
//! When it is full, the member that adds the least hypervolume goes. Beside it stands the one program
//! that the search would return, which validation chooses.

use alloy_primitives::Bytes;

use crate::engine::Engine;
use crate::lang::genome::Codon;

/// More would show finer steps, and take longer to simplify and measure.
const MAX_MEMBERS: usize = 16;

/// A plain program that misses no more than this share of the cases is no fit to noise.
const EXACT_HITS_MISS_SHARE: f64 = 0.75;

/// A program that has run on every case.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Member {
    pub(super) genome: Vec<Codon>,
    /// An index into `Task::mappings`, or none for a program that has no genome.
    pub(super) mapping: Option<usize>,
    pub(super) code: Bytes,
    /// The mean, as the search's backend gives it.
    pub(super) gas: u64,
    /// The most that a case took, or 0 if that is not known.
    pub(super) steps: u32,
    /// See `Task::parsimony`.
    pub(super) parsimony: f64,
    /// On all cases.
    pub(super) error: f64,
    pub(super) fitting_error: f64,
    /// 0 when no case is held out.
    pub(super) validation_error: f64,
    /// How many of the values that it was fitted to it gets wrong.
    pub(super) misses: usize,
    /// `None` for evolution, and for whatever an earlier version has stored.
    pub(super) found_by: Option<Engine>,
}

impl Member {
    /// A program without a genome that has no error.
    pub(super) fn exact(code: Vec<u8>, gas: u64) -> Self {
        let (genome, code) = (Vec::new(), code.into());
        Self {
            genome,
            mapping: None,
            code,
            gas,
            steps: 0,
            parsimony: 1.0,
            error: 0.0,
            fitting_error: 0.0,
            validation_error: 0.0,
            misses: 0,
            found_by: None,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Front {
    /// From the cheapest to the most accurate.
    pub(super) members: Vec<Member>,
    /// Of all that ever joined, the one that generalises best.
    pub(super) best: Option<Member>,
    /// Whether some program has fitted exactly. The data has no noise to guard against then, and
    /// the held-out cases count like the others.
    pub(super) exact: bool,
    /// The fewest misses of any program that needs no fitted line.
    pub(super) fewest_misses: Option<usize>,
}

impl Front {
    /// What the archive minimises beside gas.
    pub(super) fn error(&self, member: &Member) -> f64 {
        member.parsimony * if self.exact { member.error } else { member.fitting_error }
    }

    /// What `best` minimises. A few held-out cases alone would reward luck, so both parts count equally.
    fn merit(&self, member: &Member) -> f64 {
        member.parsimony * if self.exact { member.error } else { member.fitting_error + member.validation_error }
    }

    /// Whether some program gets a fair part of so many cases exactly right.
    pub(super) fn hits_exactly(&self, cases: usize) -> bool {
        self.fewest_misses.is_some_and(|misses| misses as f64 <= EXACT_HITS_MISS_SHARE * cases as f64)
    }

    /// The cheapest program without error.
    pub(super) fn solution(&self) -> Option<&Member> {
        self.members.last().filter(|member| member.error == 0.0)
    }

    pub(super) fn offer(&mut self, member: Member) {
        if member.mapping == Some(0) {
            self.fewest_misses = Some(member.misses.min(self.fewest_misses.unwrap_or(usize::MAX)));
        }
        if member.fitting_error == 0.0 && !self.exact {
            self.exact = true;
            for earlier in std::mem::take(&mut self.members) {
                self.offer(earlier);
            }
        }
        let error = self.error(&member);
        if self.members.iter().any(|other| other.gas <= member.gas && self.error(other) <= error) {
            return;
        }
        if self.best.as_ref().is_none_or(|best| (self.merit(&member), member.gas) < (self.merit(best), best.gas)) {
            self.best = Some(member.clone());
        }
        let mut members = std::mem::take(&mut self.members);
        members.retain(|other| other.gas < member.gas || self.error(other) < error);
        members.insert(members.partition_point(|other| other.gas < member.gas), member);
        if members.len() > MAX_MEMBERS {
            members.remove(self.least_contributor(&members));
        }
        self.members = members;
    }

    /// The inner member that adds the least area, on a logarithmic axis of error.
    fn least_contributor(&self, members: &[Member]) -> usize {
        let area = |at: usize| {
            let ratio = self.error(&members[at - 1]) / self.error(&members[at]);
            libm::log(ratio) * (members[at + 1].gas - members[at].gas) as f64
        };
        (1..members.len() - 1).min_by(|a, b| area(*a).total_cmp(&area(*b))).unwrap_or(1)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn the_front_stays_a_staircase_and_the_best_never_gets_worse(offers in prop::collection::vec((1..200_u64, 1..200_u8, 0..200_u8), 1..200)) {
            let (mut front, mut merit) = (Front::default(), f64::MAX);
            for &(gas, fitting, validation) in &offers {
                let (fitting_error, validation_error) = (f64::from(fitting), f64::from(validation));
                front.offer(Member { genome: vec![], mapping: Some(0), code: Bytes::new(), gas, steps: 0, parsimony: 1.0, error: 1.0, fitting_error, validation_error, misses: 1, found_by: None });
                let now = front.merit(front.best.as_ref().unwrap());
                prop_assert!(now <= merit && front.members.len() <= MAX_MEMBERS);
                merit = now;
            }
            prop_assert!(front.members.is_sorted_by(|a, b| a.gas < b.gas && a.fitting_error > b.fitting_error));
            prop_assert_eq!(front.members[0].gas, offers.iter().map(|offer| offer.0).min().unwrap());
            prop_assert_eq!(front.members.last().unwrap().fitting_error, f64::from(offers.iter().map(|offer| offer.1).min().unwrap()));
        }
    }
}
