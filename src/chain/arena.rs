//! The client of `contracts/experiments/Arena.sol`.

use alloy_primitives::{Address, B256, Bytes, I256, U256, keccak256};
use alloy_sol_types::SolValue;

use super::abi::{IArena, Score};
use super::task::Task;
use super::{ARENA, Chain, Embedded, deploy};
use crate::{Contracts, Result};

#[derive(Clone, Debug)]
pub(crate) struct Champion {
    pub(crate) author: Address,
    pub(crate) code: Vec<u8>,
    pub(crate) score: Score,
}

/// One task of one arena.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TaskId {
    pub(crate) arena: Address,
    pub(crate) number: u64,
}

pub(crate) fn task_count(chain: &mut dyn Chain, arena: Address) -> Result<u64> {
    Ok(chain.view(arena, &IArena::taskCountCall)?.saturating_to())
}

/// Returns the new task and the gas used.
pub(crate) fn post(chain: &mut dyn Chain, arena: Address, task: Task) -> Result<(TaskId, u64)> {
    let Task { terms, cases, description } = task;
    let receipt = chain.transact("post the task", arena, &IArena::postCall { terms, cases, description })?;
    Ok((TaskId { arena, number: receipt.event::<IArena::Posted>()?.task.saturating_to() }, receipt.gas))
}

impl TaskId {
    fn word(self) -> U256 {
        U256::from(self.number)
    }

    pub(crate) fn fetch(self, chain: &mut dyn Chain) -> Result<Task> {
        let found = chain.view(self.arena, &IArena::getTaskCall { task: self.word() })?;
        Ok(Task { terms: found.terms, cases: found.cases, description: found.description })
    }

    pub(crate) fn champion(self, chain: &mut dyn Chain) -> Result<Option<Champion>> {
        let found = chain.view(self.arena, &IArena::championCall { task: self.word() })?;
        Ok((!found.author.is_zero()).then(|| Champion {
            author: found.author,
            code: found.program.into(),
            score: found.best,
        }))
    }

    /// The champion's outputs.
    pub(crate) fn answer(self, chain: &mut dyn Chain, inputs: Vec<I256>) -> Result<Vec<I256>> {
        chain.view(self.arena, &IArena::answerCall { task: self.word(), inputs })
    }

    fn score(self, chain: &mut dyn Chain, code: &[u8]) -> Result<Score> {
        chain.view(self.arena, &IArena::scoreCall { task: self.word(), program: Bytes::copy_from_slice(code) })
    }
}

/// Scores programs as a task's arena would. For a built-in interpreter it uses a private copy of
/// the task, so that the node neither sees a program early nor has a say in an audit.
pub(crate) struct Scorer {
    task: TaskId,
    copy: Option<Embedded>,
}

impl Scorer {
    pub(crate) fn new(id: TaskId, task: &Task) -> Result<Self> {
        let Some(lang) = task.built_in() else { return Ok(Self { task: id, copy: None }) };
        let mut copy = Embedded::default();
        deploy(&mut copy, &Contracts::Embedded, &lang.0.facts().contract)?;
        let arena = deploy(&mut copy, &Contracts::Embedded, &ARENA)?.address;
        Ok(Self { task: post(&mut copy, arena, task.clone())?.0, copy: Some(copy) })
    }

    pub(crate) fn is_private(&self) -> bool {
        self.copy.is_some()
    }

    pub(crate) fn score(&mut self, chain: &mut dyn Chain, code: &[u8]) -> Result<Score> {
        match &mut self.copy {
            Some(copy) => self.task.score(copy, code),
            None => self.task.score(chain, code),
        }
    }
}

/// One account's program for one task. Its salt follows from the account's secret, so the same
/// program always makes the same commitment, and nothing else must be kept to reveal it.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    task: TaskId,
    program: Bytes,
    salt: B256,
    pub(crate) author: Address,
    pub(crate) commitment: B256,
}

impl Entry {
    pub(crate) fn new(chain: &mut dyn Chain, task: TaskId, code: &[u8]) -> Result<Self> {
        let ((author, secret), program) = (chain.account()?, Bytes::copy_from_slice(code));
        let seal = |salt: B256| keccak256((task.arena, task.word(), author, &program, salt).abi_encode_params());
        let salt = seal(secret);
        Ok(Self { commitment: seal(salt), task, program, salt, author })
    }

    pub(crate) fn is_committed(&self, chain: &mut dyn Chain) -> Result<bool> {
        Ok(!chain.view(self.task.arena, &IArena::committedAtCall { commitment: self.commitment })?.is_zero())
    }

    /// Returns the gas used.
    pub(crate) fn commit(&self, chain: &mut dyn Chain) -> Result<u64> {
        let call = IArena::commitCall { commitment: self.commitment };
        Ok(chain.transact("commit the program", self.task.arena, &call)?.gas)
    }

    /// Returns the gas used.
    pub(crate) fn reveal(&self, chain: &mut dyn Chain) -> Result<u64> {
        let call = IArena::revealCall { task: self.task.word(), program: self.program.clone(), salt: self.salt };
        Ok(chain.transact("reveal the program", self.task.arena, &call)?.gas)
    }
}
