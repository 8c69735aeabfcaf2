//! Autoconstruction (Spector et al. 2016): a program builds its child, which lives only if its own children vary.

use rand::RngExt;

use crate::lang::genome::{Codon, Genetics, Prng};

/// The most runs for one birth: the child's, and those of its test.
pub(in crate::evolution) const RUNS: u64 = 3;

/// The child that `parent` builds, unless that fails the test of diversification.
pub(super) fn child(
    genetics: &dyn Genetics,
    parent: &[Codon],
    mate: &[Codon],
    runs: &mut u64,
    rng: &mut Prng,
) -> Option<Vec<Codon>> {
    let mut build = |parent: &[Codon], mate: &[Codon]| {
        *runs += 1;
        genetics.construct(parent, mate, rng.random()).filter(|child| child.len() <= genetics.max_length())
    };
    let child = build(parent, mate).filter(|child| child != parent && child != mate)?;
    // Two of its children must differ from it, and by different amounts. A clone or one fixed change would soon take over.
    let mut change = || {
        build(&child, &child).map(|grandchild| strsim::generic_levenshtein(&child, &grandchild)).filter(|it| *it > 0)
    };
    let [first, second] = [change()?, change()?];
    (first != second).then_some(child)
}
