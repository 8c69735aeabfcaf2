//! What the scorer did with the answers of earlier programs.
//!
//! A scorer sees a program only through its answers, and most children answer as some earlier program did. So each scenario
//! has a tree of the dialogues so far. A program that follows one to its end gets its miss, and the scorer need not run.

use std::sync::{PoisonError, RwLock};

use alloy_primitives::I256;
use rustc_hash::FxHashMap;

use super::Miss;
use super::player::{Player, Transcript};

/// For all scenarios together. A tree that has used its share starts anew.
const MAX_BYTES: usize = 256 << 20;
/// About what a branch takes beside its calls.
const BRANCH_BYTES: usize = 256;

pub(super) struct Memo(Vec<RwLock<Tree>>);

/// The first branch starts with the scenario.
#[derive(Default)]
struct Tree {
    branches: Vec<Branch>,
    /// Where a program goes on after another answer than a branch has.
    forks: FxHashMap<Fork, usize>,
    bytes: usize,
}

/// The rest of one dialogue.
struct Branch {
    calls: Transcript,
    miss: Miss,
}

#[derive(PartialEq, Eq, Hash)]
struct Fork {
    branch: usize,
    call: usize,
    answer: Option<Vec<I256>>,
}

/// Where a walk through a tree ends.
enum End {
    Known(usize),
    /// After so many calls, the last of which has a new answer.
    New(usize, Fork),
}

impl Tree {
    /// `differs` hears a call with its number, and gives the answer if that is another one.
    fn walk(&self, mut differs: impl FnMut(usize, super::player::Call) -> Option<Fork>) -> End {
        let (mut branch, mut call, mut count) = (0, 0, 0);
        while let Some(known) = self.branches[branch].calls.get(call) {
            count += 1;
            let Some(fork) = differs(count - 1, known).map(|fork| Fork { branch, call, ..fork }) else {
                call += 1;
                continue;
            };
            match self.forks.get(&fork) {
                Some(next) => (branch, call) = (*next, 0),
                None => return End::New(count, fork),
            }
        }
        End::Known(branch)
    }
}

/// A fork at no place yet, if the two answers differ.
fn fork(known: Option<&[I256]>, answer: Option<&[I256]>) -> Option<Fork> {
    (known != answer).then(|| Fork { branch: 0, call: 0, answer: answer.map(<[I256]>::to_vec) })
}

impl Memo {
    pub(super) fn new(scenarios: usize) -> Self {
        Self((0..scenarios).map(|_| RwLock::default()).collect())
    }

    /// The miss of a program that answers as an earlier one did.
    pub(super) fn recall(&self, scenario: usize, player: &mut Player) -> Option<Miss> {
        let tree = self.0[scenario].read().unwrap_or_else(PoisonError::into_inner);
        tree.branches.first()?;
        match tree.walk(|_, (inputs, known)| fork(known, player.answer(inputs))) {
            End::Known(branch) => {
                Some(tree.branches[branch].miss.clone()).filter(|it| player.usage.gas < it.repeats_below)
            }
            End::New(..) => None,
        }
    }

    pub(super) fn remember(&self, scenario: usize, transcript: &Transcript, miss: &Miss) {
        if miss.may_depend_on_gas() {
            return;
        }
        let mut tree = self.0[scenario].write().unwrap_or_else(PoisonError::into_inner);
        if tree.bytes > MAX_BYTES / self.0.len() {
            *tree = Tree::default();
        }
        let mut shared = 0;
        if !tree.branches.is_empty() {
            let answer = |index: usize| transcript.get(index).and_then(|(_, answer)| answer);
            let End::New(count, fork) = tree.walk(|index, (_, known)| fork(known, answer(index))) else { return };
            let next = tree.branches.len();
            tree.forks.insert(fork, next);
            shared = count;
        }
        let mut calls = Transcript::default();
        transcript.calls().skip(shared).for_each(|call| calls.push(call));
        tree.bytes += calls.bytes() + BRANCH_BYTES;
        tree.branches.push(Branch { calls, miss: miss.clone() });
    }
}
