//! The client of `contracts/experiments/Arena.sol`.

use alloy_primitives::{Address, B256, Bytes, I256, U256, keccak256};
use alloy_sol_types::{SolCall, SolValue};

use super::abi::{IArena, Score};
use super::deployment::{existing, versions};
use super::identity::identify;
use super::task::{Task, built_in_at, learn_language};
use super::{ARENA, Chain, Embedded, GAS_PER_CODE_BYTE, Transaction, deploy};
use crate::evm::released;
use crate::lang::Contract;
use crate::{Contracts, Error, Result};

/// A little more than a reveal spends beside scoring and the bytes of the program: a new account
/// for them, four words of storage and an event.
const CROWNING_GAS: u64 = 150_000;
/// Nodes refuse calls with much more gas than this, and no scoring needs as much.
const MOST_CALL_GAS: u64 = 25_000_000;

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

/// The tasks that have this number, in the order of the arenas.
pub(crate) fn find(chain: &mut dyn Chain, arenas: &[Address], number: u64) -> Result<Vec<TaskId>> {
    existing(arenas.iter().map(|arena| TaskId { arena: *arena, number }), |task| task.champion(chain))
}

/// Which of our Arenas this is, if any.
fn version_at(chain: &mut dyn Chain, arena: Address) -> Result<Option<Contract>> {
    identify(chain, &Contracts::Embedded, &versions(&ARENA).collect::<Vec<_>>(), arena)
}

/// Whether this is the Arena of the first release, whose `answer` has no bound on its gas.
pub(crate) fn has_unbounded_answer(chain: &mut dyn Chain, arena: Address) -> Result<bool> {
    let release = version_at(chain, arena)?.and_then(|version| released::of(&version));
    Ok(release.is_some_and(|release| release.commit == released::FIRST))
}

/// Whether this is the Arena of an earlier release, which takes only tables.
pub(crate) fn lacks_scorers(chain: &mut dyn Chain, arena: Address) -> Result<bool> {
    Ok(version_at(chain, arena)?.is_some_and(|version| released::of(&version).is_some()))
}

/// Returns the new task and the gas used.
pub(crate) fn post(chain: &mut dyn Chain, arena: Address, task: Task) -> Result<(TaskId, u64)> {
    const PURPOSE: &str = "post the task";
    let Task { terms, cases, description, scorer, .. } = task;
    let receipt = chain.transact(&match scorer {
        Some(scorer) => {
            Transaction::call(PURPOSE, arena, &IArena::postScorerCall { terms, samples: cases, scorer, description })
        }
        None => Transaction::call(PURPOSE, arena, &IArena::postCall { terms, cases, description }),
    })?;
    Ok((TaskId { arena, number: receipt.event::<IArena::Posted>()?.task.saturating_to() }, receipt.gas))
}

impl TaskId {
    fn word(self) -> U256 {
        U256::from(self.number)
    }

    pub(crate) fn fetch(self, chain: &mut dyn Chain) -> Result<Task> {
        let found = chain.view(self.arena, &IArena::getTaskCall { task: self.word() })?;
        learn_language(chain, &found.description, found.terms.interpreter)?;
        let built_in = built_in_at(chain, found.terms.interpreter)?;
        // The samples of a scorer expect nothing.
        let may_have_scorer =
            found.cases.iter().all(|case| case.expected.is_empty()) && !lacks_scorers(chain, self.arena)?;
        let scorer = may_have_scorer
            .then(|| chain.view(self.arena, &IArena::getScorerCall { task: self.word() }))
            .transpose()?;
        let scorer = scorer.filter(|scorer| scorer.scenarios > 0);
        Ok(Task { terms: found.terms, cases: found.cases, description: found.description, built_in, scorer })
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
}

/// Scores programs as a task's arena would. Where the arena and the interpreter are both built in, it
/// uses a private copy of the task, so that the node neither sees a program early nor has a say in an audit.
pub(crate) struct Examiner {
    task: TaskId,
    has_scorer: bool,
    copy: Option<Embedded>,
}

impl Examiner {
    pub(crate) fn new(chain: &mut dyn Chain, id: TaskId, task: &Task) -> Result<Self> {
        let has_scorer = task.scorer.is_some();
        let (Some((_, interpreter)), Some(arena)) = (task.built_in, version_at(chain, id.arena)?) else {
            return Ok(Self { task: id, has_scorer, copy: None });
        };
        let mut copy = Embedded::default();
        let mut task = task.clone();
        task.terms.interpreter = deploy(&mut copy, &Contracts::Embedded, &interpreter)?.address;
        let arena = deploy(&mut copy, &Contracts::Embedded, &arena)?.address;
        Ok(Self { task: post(&mut copy, arena, task)?.0, has_scorer, copy: Some(copy) })
    }

    pub(crate) fn is_private(&self) -> bool {
        self.copy.is_some()
    }

    pub(crate) fn score(&mut self, chain: &mut dyn Chain, code: &[u8]) -> Result<Score> {
        let (arena, calldata) = (self.task.arena, self.scoring(code));
        let answer = match &mut self.copy {
            Some(copy) => copy.call(arena, calldata),
            None => chain.call(arena, calldata),
        }?;
        Score::abi_decode(&answer).map_err(|_| Error::failed(format!("the contract at {arena} gave no score")))
    }

    /// The call that scores a program.
    fn scoring(&self, code: &[u8]) -> Bytes {
        let (task, program) = (self.task.word(), Bytes::copy_from_slice(code));
        if self.has_scorer {
            IArena::trialCall { task, program }.abi_encode().into()
        } else {
            IArena::scoreCall { task, program }.abi_encode().into()
        }
    }

    /// Refuses a program whose reveal would need more gas than a transaction of the chain can have.
    /// The private copy tries the reveal itself. A node can only try the scoring.
    pub(crate) fn check_reveal(&mut self, chain: &mut dyn Chain, code: &[u8]) -> Result<()> {
        let (arena, bytes) = (self.task.arena.into(), code.len() as u16);
        let gas = chain.gas_allowance(bytes)?;
        let fits = if let Some(copy) = &mut self.copy {
            let entry = Entry::new(copy, self.task, code)?;
            entry.commit(copy)?;
            copy.would_succeed(arena, entry.revealing().data, gas)?
        } else {
            let gas = gas.saturating_sub(GAS_PER_CODE_BYTE * u64::from(bytes) + CROWNING_GAS);
            chain.would_succeed(arena, self.scoring(code), gas.min(MOST_CALL_GAS))?
        };
        fits.then_some(()).ok_or_else(|| {
            Error::failed(format!(
                "scoring and storing these {bytes} bytes needs more than the {gas} gas of a transaction on this \
                 chain, so nothing was sent; a shorter or cheaper program may fit"
            ))
        })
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

    fn committing(&self) -> Transaction {
        Transaction::call("commit the program", self.task.arena, &IArena::commitCall { commitment: self.commitment })
    }

    fn revealing(&self) -> Transaction {
        let call = IArena::revealCall { task: self.task.word(), program: self.program.clone(), salt: self.salt };
        Transaction::call("reveal the program", self.task.arena, &call)
    }

    /// Waits for a commitment that an earlier command has sent.
    pub(crate) fn is_committed(&self, chain: &mut dyn Chain) -> Result<bool> {
        chain.pick_up(&self.committing())?;
        Ok(!chain.view(self.task.arena, &IArena::committedAtCall { commitment: self.commitment })?.is_zero())
    }

    /// The gas of a reveal that an earlier command sent and did not see succeed, if there is one.
    pub(crate) fn earlier_reveal(&self, chain: &mut dyn Chain) -> Result<Option<u64>> {
        Ok(chain.pick_up(&self.revealing())?.map(|receipt| receipt.gas))
    }

    /// Returns the gas used.
    pub(crate) fn commit(&self, chain: &mut dyn Chain) -> Result<u64> {
        Ok(chain.transact(&self.committing())?.gas)
    }

    /// Returns the gas used.
    pub(crate) fn reveal(&self, chain: &mut dyn Chain) -> Result<u64> {
        Ok(chain.transact(&self.revealing())?.gas)
    }
}
