//! Which measured bodies are proved and offered, and what they do to the contracts that have them.

use std::time::Duration;

use super::choice::{Candidate, usual};
use super::dependants::{Dependants, Size};
use super::{Offer, Outcome, Preference, Search};
use crate::Result;
use crate::codegen::backend::Tolerance;
use crate::ir::budget::Limit;

/// The share of the time left for the proof of one patch.
const PROOF_SHARE: f64 = 0.7;
/// The proof of a patch that saves this share of the gas gets so long, even if the time is up.
const LARGE_SAVING: f64 = 0.3;
const PATIENCE: Duration = Duration::from_secs(14);
/// A plainer body is tried second if it has this share of the first one's saving.
const SUBSTITUTE_SHARE: f64 = 0.5;
/// So many bodies are tried even if the time is up.
const LEAST_ATTEMPTS: usize = 3;

impl Search<'_, '_> {
    /// The offer, or why there is no proof.
    fn proved(&self, candidate: &Candidate, before: f64, limit: Limit) -> Result<Result<Offer, String>> {
        let Candidate { body, style, figures, dearer, .. } = candidate.clone();
        let change = self.site.formatted(self.choice.0.unit, self.change(body));
        let is_worth_waiting = figures.mean_gas <= (1.0 - LARGE_SAVING) * before && !limit.is_interrupted();
        let own = limit.share(PROOF_SHARE);
        let own = if is_worth_waiting { Limit::after(own.left().max(PATIENCE)) } else { own };
        let mut verdict = self.prove(&[&change], Tolerance::EXACT, own)?;
        let is_exact = verdict.is_ok();
        if !is_exact && self.options.tolerance != Tolerance::EXACT {
            verdict = self.prove(&[&change], self.options.tolerance, limit.share(PROOF_SHARE))?;
        }
        Ok(verdict.map(|builds| Offer { change, style, figures, dearer, is_exact, builds, sizes: Vec::new() }))
    }

    /// Proves the preferred candidate, and then the one that is furthest from it. The plainest must come first.
    pub(super) fn offer(
        &self,
        candidates: &[Candidate],
        reserves: &[Candidate],
        outcome: &mut Outcome,
        limit: Limit,
    ) -> Result<()> {
        let before = outcome.before.unwrap_or_default().mean_gas;
        let preferred = match self.options.preference {
            Some(Preference::Readable) => candidates.first(),
            Some(Preference::Cheapest) => candidates.last(),
            None => usual(candidates, before).map(|index| &candidates[index]),
        };
        // Solidity is easier to prove, and so are a single edit and the plainest.
        let saving = |it: &Candidate| before - it.figures.mean_gas;
        let is_a_substitute = |it: &&Candidate| {
            preferred.is_some_and(|first| it.style < first.style && saving(it) >= SUBSTITUTE_SHARE * saving(first))
        };
        let substitute =
            candidates.iter().chain(reserves).filter(is_a_substitute).max_by(|a, b| saving(a).total_cmp(&saving(b)));
        let order = [preferred, substitute.or(reserves.first()), candidates.first()]
            .into_iter()
            .flatten()
            .chain(candidates)
            .chain(reserves);
        let mut tried: Vec<&str> = Vec::new();
        for candidate in order {
            if tried.contains(&&candidate.body[..]) || tried.len() >= LEAST_ATTEMPTS && limit.is_reached() {
                continue;
            }
            tried.push(&candidate.body);
            match self.proved(candidate, before, limit)? {
                Ok(offer) => outcome.offers.push(offer),
                Err(why) => {
                    let gas = candidate.figures.mean_gas;
                    outcome.reason =
                        Some(format!("an edit that costs {gas:.0} gas is held back, as it has no proof: {why}"));
                    continue;
                }
            }
            outcome.reason = None;
            let cheapest = candidates.last().filter(|it| it.figures.mean_gas < candidate.figures.mean_gas);
            let other = cheapest.or(candidates.first()).filter(|it| !tried.contains(&&it.body[..]));
            if let Some(other) = other.filter(|_| !limit.is_reached()) {
                outcome.offers.extend(self.proved(other, before, limit)?.ok());
            }
            break;
        }
        Ok(())
    }

    /// Gives the offers that need it the sizes of the contracts that have the function.
    fn weigh<'o>(dependants: &Dependants, offers: impl Iterator<Item = &'o mut Offer>) -> Result<()> {
        for offer in offers.filter(|offer| offer.sizes.is_empty()) {
            offer.sizes = dependants.sizes(&[&offer.change])?.into_iter().map(|(size, _)| size).collect();
            offer.sizes.sort_by_key(|size| std::cmp::Reverse(size.after));
        }
        Ok(())
    }

    fn dependants(&self) -> Result<Dependants<'_>> {
        Dependants::of(self.site, &[&self.change(String::new()).file])
    }

    /// A twin that is deployed beside the original shares code with it, and seems smaller than it is.
    /// The bytes are then those of the smallest contract that has the function.
    pub(super) fn count_bytes_in_contract(&self, outcome: &mut Outcome) -> Result<()> {
        let in_contract = self.choice.1.is_some_and(|scope| scope.word("contractKind") == "contract");
        let shares_code = (in_contract || self.subject.is_external()) && !outcome.offers.is_empty();
        let Some(before) = outcome.before.as_mut().filter(|_| shares_code) else { return Ok(()) };
        Self::weigh(&self.dependants()?, outcome.offers.iter_mut())?;
        for offer in &mut outcome.offers {
            if let Some(size) = offer.sizes.iter().min_by_key(|size| size.before) {
                (before.bytes, offer.figures.bytes) = (size.before, size.after);
            }
            offer.sizes.retain(|size| size.after > size.before);
        }
        Ok(())
    }

    /// Looks at the code that uses the function. An offer that makes a contract too large is withdrawn.
    pub(crate) fn look_around(&self, outcome: &mut Outcome) -> Result<()> {
        let dependants = self.dependants()?;
        if self.options.domain.is_empty() {
            outcome.suggested = dependants.domain_of_callers(&self.change(String::new()));
        }
        let bytes = outcome.before.unwrap_or_default().bytes;
        Self::weigh(&dependants, outcome.offers.iter_mut().filter(|offer| offer.figures.bytes > bytes))?;
        let refusal =
            outcome.offers.iter().flat_map(|offer| &offer.sizes).find(|size| size.is_refused()).map(Size::refusal);
        outcome.offers.retain(|offer| !offer.sizes.iter().any(Size::is_refused));
        outcome.reason = outcome.reason.take().or(refusal).filter(|_| outcome.offers.is_empty());
        Ok(())
    }
}
