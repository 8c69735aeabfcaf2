//! A population on a virtual clock: the twin of `contracts/libraries/GeneEngine.sol`.

use alloy_primitives::I256;

use super::gas::Unmetered;
use super::genome::{Genome, Sex};
use super::instruction::{Instruction, LIMIT, Op, TABLE};
use super::process::{Message, Process, accepts};
use super::solo::never_too_wide;
use super::state::{Cause, Census, Event, Laws, Resident, Snapshot};

/// Stands for a popped value that is no PID.
const NOBODY: u64 = (1 << 40) - 1;

/// What a process is doing. One that sleeps is `Ready`, with `wake` in the future.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Activity {
    Ready,
    Mating,
    Waiting,
}

#[derive(Clone, Debug)]
struct Being {
    pid: u64,
    born: u64,
    /// The last tick of a `SLEEP` or a `MATE`.
    wake: u64,
    /// Whom its last blocking `MATE` or `WAIT` accepts; 0 is anyone.
    partner: u64,
    activity: Activity,
    sex: Sex,
    genome: Genome,
    process: Process<I256>,
}

impl Being {
    fn pop_pid(&mut self) -> u64 {
        u64::try_from(self.process.pop()).map_or(NOBODY, |pid| pid.min(NOBODY))
    }

    /// Ends a `MATE`.
    fn resume(&mut self, child: u64) {
        (self.activity, self.wake) = (Activity::Ready, 0);
        self.process.push_small(child);
    }

    fn resident(&self) -> Resident {
        Resident {
            pid: self.pid,
            born: self.born,
            wake: self.wake,
            partner: self.partner,
            pc: self.process.pc as u16,
            loop_start: self.process.loop_start as u16,
            loop_count: self.process.loop_count,
            activity: self.activity as u8,
            sex: self.sex as u8,
            genome: self.genome.0.iter().flat_map(|instruction| instruction.bytes()).collect(),
            stack: self.process.stack.clone(),
            comm: self.process.comm.iter().map(|message| message.sender << 8 | u64::from(message.value)).collect(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct World {
    laws: Laws,
    census: Census,
    last_pid: u64,
    /// In PID order.
    beings: Vec<Being>,
    events: Vec<Event>,
    /// Which opcodes have been executed.
    pub(super) executed: [bool; TABLE.len()],
}

impl World {
    /// Starts as many founders as the population cap allows, each with `inputs` on its stack.
    pub(crate) fn new(laws: Laws, founders: impl IntoIterator<Item = Genome>, inputs: &[I256]) -> Self {
        let (census, executed) = Default::default();
        let mut world = Self { laws, census, last_pid: 0, beings: Vec::new(), events: Vec::new(), executed };
        for genome in founders.into_iter().take(laws.population.into()) {
            let Being { pid, sex, process, .. } = world.spawn(genome, 0);
            for input in inputs {
                process.push(*input);
            }
            let event = Event::Founder { tick: 0, pid: *pid, sex: *sex };
            world.events.push(event);
        }
        world
    }

    pub(crate) fn census(&self) -> Census {
        self.census
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        Snapshot { laws: self.laws, census: self.census, residents: self.beings.iter().map(Being::resident).collect() }
    }

    /// Takes what has happened since the last call.
    pub(crate) fn events(&mut self) -> impl Iterator<Item = Event> {
        self.events.drain(..)
    }

    /// Runs `ticks` more ticks, unless the world ends.
    pub(crate) fn advance(&mut self, ticks: u64) {
        let last = self.census.tick + ticks;
        while self.census.tick < last && !self.census.has_ended() {
            self.census.tick += 1;
            let mut index = 0;
            while index < self.beings.len() {
                match self.turn(index) {
                    Some(cause) => self.remove(index, cause),
                    None => index += 1,
                }
            }
        }
    }

    /// Gives a process its turn, and tells whether it then dies.
    fn turn(&mut self, index: usize) -> Option<Cause> {
        let (tick, being) = (self.census.tick, &mut self.beings[index]);
        if being.activity != Activity::Waiting && being.wake < tick {
            if being.activity == Activity::Mating {
                being.resume(0);
            }
            if let Some(&instruction) = being.genome.0.get(being.process.pc) {
                being.process.pc += 1;
                self.execute(index, instruction);
            }
        }
        let being = &self.beings[index];
        if being.process.pc == LIMIT && being.activity == Activity::Ready && being.wake <= tick {
            return Some(Cause::EndOfCode);
        }
        (tick - being.born >= self.laws.lifespan.into()).then_some(Cause::Lifespan)
    }

    fn execute(&mut self, index: usize, instruction: Instruction) {
        let (Instruction { op, n }, being) = (instruction, &mut self.beings[index]);
        self.executed[op as usize] = true;
        let message = Message { sender: being.pid, value: n };
        let deadline = self.census.tick + u64::from(n) * u64::from(self.laws.ticks_per_second);
        match op {
            Op::Sleep => being.wake = deadline,
            Op::Mate => {
                (being.partner, being.activity, being.wake) = (being.pop_pid(), Activity::Mating, deadline);
                self.mate(index);
            }
            Op::Tell => match being.pop_pid() {
                0 => {}
                pid => self.send(message, Some(pid)),
            },
            Op::Shout => self.send(message, None),
            Op::Listen | Op::Wait => match being.process.hear(instruction) {
                Some((_, value)) => being.process.push_small(value.into()),
                None if op == Op::Listen => being.process.push_small(0),
                None => {
                    // It runs this `WAIT` again once `send` has woken it.
                    (being.activity, being.partner) = (Activity::Waiting, n.into());
                    being.process.pc -= 1;
                    self.census.waiting += 1;
                }
            },
            _ => never_too_wide(being.process.execute(instruction, &*being.genome.0, &mut Unmetered)),
        }
    }

    /// Delivers to one process, or to all but the sender.
    fn send(&mut self, message: Message, to: Option<u64>) {
        let Message { sender, value } = message;
        let mut delivered = 0;
        for hearer in &mut self.beings {
            if to.map_or(hearer.pid != sender, |pid| hearer.pid == pid) && hearer.process.deliver(message) {
                delivered += 1;
                if hearer.activity == Activity::Waiting && value != 0 && accepts(hearer.partner, sender) {
                    hearer.activity = Activity::Ready;
                    self.census.waiting -= 1;
                }
            }
        }
        if delivered > 0 {
            self.census.messages += delivered;
            self.events.push(Event::Message { tick: self.census.tick, from: sender, to, value, delivered });
        }
    }

    fn mate(&mut self, index: usize) {
        let (tick, suitor) = (self.census.tick, &self.beings[index]);
        let willing = |other: &Being| {
            (other.activity == Activity::Mating && other.wake >= tick && other.sex != suitor.sex)
                && (accepts(suitor.partner, other.pid) && accepts(other.partner, suitor.pid))
        };
        let Some(other) = self.beings.iter().position(willing) else { return };
        let parents = [index.min(other), index.max(other)];
        let child = if self.census.alive < self.laws.population {
            self.bear(parents)
        } else {
            self.census.refused += 1;
            0
        };
        for parent in parents {
            self.beings[parent].resume(child);
        }
    }

    /// Returns the child's PID.
    fn bear(&mut self, parents: [usize; 2]) -> u64 {
        let (tick, pid) = (self.census.tick, self.last_pid + 1);
        let [first, second] = parents.map(|index| &self.beings[index]);
        let parents = [first.pid, second.pid];
        let child = self.spawn(first.genome.child(&second.genome, self.laws.mutation, self.laws.seed, pid), tick);
        for parent in parents {
            child.process.push_small(parent);
        }
        let sex = child.sex;
        self.census.births += 1;
        self.events.push(Event::Birth { tick, pid, sex, parents });
        pid
    }

    /// The new process sleeps through the tick of its birth.
    fn spawn(&mut self, genome: Genome, born: u64) -> &mut Being {
        let mut process = Process::default();
        process.reset(self.laws.stack_depth.into());
        self.last_pid += 1;
        self.census.alive += 1;
        let (pid, sex) = (self.last_pid, genome.sex());
        self.beings.push_mut(Being {
            pid,
            born,
            wake: born,
            partner: 0,
            activity: Activity::Ready,
            sex,
            genome,
            process,
        })
    }

    fn remove(&mut self, index: usize, cause: Cause) {
        let being = self.beings.remove(index);
        self.census.waiting -= u16::from(being.activity == Activity::Waiting);
        self.census.alive -= 1;
        self.census.deaths += 1;
        self.events.push(Event::Death { tick: self.census.tick, pid: being.pid, cause });
    }
}
