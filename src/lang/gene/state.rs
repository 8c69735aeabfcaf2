//! A world's settings, state and events, in the forms that the twin and the contract share.

use std::fmt;

use alloy_sol_types::sol;
use serde::{Deserialize, Serialize};

use super::genome::Sex;

sol! {
    /// `Settings` of `contracts/libraries/GeneEngine.sol`, which documents these four structs.
    #[derive(Copy, Debug, PartialEq, Eq)]
    struct Laws {
        uint64 seed;
        uint32 ticks_per_second;
        uint32 lifespan;
        uint16 population;
        uint16 stack_depth;
        /// In parts per million.
        uint32 mutation;
    }

    #[derive(Copy, Debug, Default, PartialEq, Eq)]
    struct Census {
        uint64 tick;
        uint64 births;
        uint64 deaths;
        uint16 alive;
        uint16 waiting;
        bool mid_tick;
        uint64 messages;
        uint64 refused;
    }

    #[derive(Debug, PartialEq, Eq)]
    struct Resident {
        uint64 pid;
        uint64 born;
        uint64 wake;
        uint64 partner;
        uint16 pc;
        uint16 loop_start;
        uint8 loop_count;
        uint8 activity;
        uint8 sex;
        bytes genome;
        int256[] stack;
        uint64[] comm;
    }

    #[derive(Debug, PartialEq, Eq)]
    struct Snapshot {
        Laws laws;
        Census census;
        Resident[] residents;
    }
}

impl Census {
    /// Whether no tick can change anything any more.
    pub(crate) fn has_ended(&self) -> bool {
        !self.mid_tick && self.waiting == self.alive
    }
}

impl Snapshot {
    pub(crate) fn fate(&self) -> Fate {
        match self.census.alive {
            0 => Fate::Extinct,
            _ if self.census.has_ended() => Fate::Deadlock,
            alive if alive == self.laws.population => Fate::Full,
            _ => Fate::TickLimit,
        }
    }
}

/// How a world stands after its last tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Fate {
    /// It could go on, and has room.
    TickLimit,
    /// It could go on, and is at its population cap.
    Full,
    /// Every process is blocked in `WAIT`.
    Deadlock,
    Extinct,
}

impl fmt::Display for Fate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// What ended a life.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cause {
    EndOfCode,
    Lifespan,
}

/// Something that happened in a world.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub(crate) enum Event {
    /// A process that the world starts with.
    Founder {
        tick: u64,
        pid: u64,
        sex: Sex,
    },
    Birth {
        tick: u64,
        pid: u64,
        sex: Sex,
        parents: [u64; 2],
    },
    Death {
        tick: u64,
        pid: u64,
        cause: Cause,
    },
    /// A `TELL`, or a `SHOUT` with no `to`, that reached `delivered` buffers.
    Message {
        tick: u64,
        from: u64,
        to: Option<u64>,
        value: u8,
        delivered: u64,
    },
}

impl Event {
    pub(crate) fn tick(&self) -> u64 {
        let (Self::Founder { tick, .. }
        | Self::Birth { tick, .. }
        | Self::Death { tick, .. }
        | Self::Message { tick, .. }) = self;
        *tick
    }
}
