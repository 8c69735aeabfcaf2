//! The data that a function reverts with, so that its library can revert with the same.

use alloy_primitives::U256;

use crate::evm::callee::Callee;
use crate::ir::budget::Limit;
use crate::ir::words::term::{Node, Term, Terms};
use crate::prove::Unproved;
use crate::prove::equivalence::is_never;
use crate::prove::interval::Interval;
use crate::prove::lift::{Call, Data, Loops, World, behaviour};
use crate::prove::prover::{Prover, Verdict};

/// Where a function reverts, and its data there.
#[derive(Clone, Debug)]
pub(super) struct Refusal {
    when: Term,
    pub(super) data: Data,
}

impl Refusal {
    /// `None` if the code cannot be lifted, or if the data depends on more than the arguments.
    pub(super) fn of(terms: &mut Terms, callee: &Callee, domain: &[Interval], limit: Limit) -> Option<Self> {
        let arguments: Vec<Term> = (0..domain.len()).map(|index| terms.input(index)).collect();
        let (loops, immutables) = (Loops::Unrolled, &[]);
        let call = Call { callee, arguments: &arguments, immutables, allocated: None, loops, has_revert_data: true };
        let reverts = behaviour(terms, &mut World::new(domain.to_vec(), []), call, limit).ok()?.reverts;
        let when = terms.any(reverts.iter().map(|(when, _)| *when));
        // The first check that fails decides, and the last needs no asking.
        let mut reverts = reverts.into_iter().rev();
        let last = reverts.next().map_or(Data::EMPTY, |(_, data)| data);
        let data = reverts.fold(last, |later, (when, data)| Data::select(terms, when, &data, &later));
        let is_argument = |term: &Term| !matches!(terms.node(*term), Node::Input(index) if *index >= domain.len());
        terms
            .reachable(&[&[data.size], &data.words[..]].concat())
            .iter()
            .all(is_argument)
            .then_some(Self { when, data })
    }

    /// Whether two functions that revert on the same inputs do so with the same data.
    pub(super) fn compare(terms: &mut Terms, both: [&Callee; 2], prover: Prover, limit: Limit) -> Verdict {
        let [Some(first), Some(second)] = both.map(|callee| Self::of(terms, callee, prover.domain, limit)) else {
            return Verdict::Unknown(Unproved::RevertData);
        };
        let is_equal = first.data.equals(terms, &second.data);
        let (differs, reverts) = (terms.not(is_equal), terms.truth(first.when));
        if is_never(terms, prover.domain, &[reverts], differs, prover.solver, limit) {
            Verdict::Proved
        } else {
            Verdict::Unknown(Unproved::RevertData)
        }
    }
}

/// `Panic(uint256)`.
const PANIC: u32 = 0x4e48_7b71;

/// Assembly that reverts as solc's own checks do.
pub(crate) fn panic(code: u8) -> Vec<String> {
    vec![
        format!("mstore(0, {PANIC:#x}) // Panic(uint256)"),
        format!("mstore(0x20, {code:#x})"),
        "revert(0x1c, 0x24)".to_owned(),
    ]
}

/// The code of the panic that some data always is.
pub(super) fn panic_code(terms: &Terms, data: &Data) -> Option<u8> {
    let words = [data.size].iter().chain(&data.words).map(|it| terms.constant(*it)).collect::<Option<Vec<U256>>>()?;
    let [size, selector, code] = words[..] else { return None };
    u8::try_from(code).ok().filter(|_| size == 36 && selector == PANIC)
}
