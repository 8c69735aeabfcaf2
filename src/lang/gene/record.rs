//! `world.json`: what a run of a world leaves for people and for the report. Its size does not grow
//! with the length of the run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::genome::{Genome, MILLION, Sex};
use super::state::{Event, Fate, Snapshot};

pub(crate) const FILE_NAME: &str = "world.json";
pub(crate) const FORMAT: u32 = 1;
/// The history holds at most this many samples besides the last, and at least half as many if it can.
const MAX_SAMPLES: usize = 512;
/// The family tree goes this many generations back from each survivor.
const TREE_DEPTH: usize = 6;

/// The content of `world.json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) format: u32,
    /// The shell command that repeats the run.
    pub(crate) command: String,
    #[serde(flatten)]
    pub(crate) summary: Summary,
    /// Evenly spaced from tick 0, and then the last tick.
    pub(crate) history: Vec<Sample>,
    /// In PID order.
    pub(crate) survivors: Vec<Survivor>,
    /// The survivors and their ancestors up to six generations back, in PID order.
    pub(crate) family: Vec<Relative>,
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub(crate) status: Fate,
    pub(crate) ticks: u64,
    pub(crate) founders: u64,
    pub(crate) births: u64,
    pub(crate) deaths: u64,
    pub(crate) alive: u64,
    pub(crate) messages: u64,
    /// The matings that a full world left without a child.
    pub(crate) refused: u64,
    /// The highest generation born.
    pub(crate) generations: u64,
    /// The execution gas of all calls of `GeneWorld.advance` on revm; `None` if only the twin ran.
    pub(crate) gas: Option<u64>,
    pub(crate) settings: Settings,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub(crate) seed: u64,
    pub(crate) ticks_per_second: u32,
    pub(crate) lifespan: u32,
    pub(crate) population: u16,
    pub(crate) stack_depth: u16,
    #[serde(deserialize_with = "number")]
    pub(crate) mutation: f64,
}

/// Below `flatten`, `serde_json` with arbitrary precision gives a fraction only as a `Number`.
fn number<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    serde_json::Number::deserialize(deserializer)?.as_f64().ok_or_else(|| serde::de::Error::custom("expected a rate"))
}

/// The population at the end of a tick. Births, deaths and messages count from the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sample {
    pub(crate) tick: u64,
    pub(crate) left: u64,
    pub(crate) right: u64,
    pub(crate) births: u64,
    pub(crate) deaths: u64,
    pub(crate) messages: u64,
    /// The highest generation born so far.
    pub(crate) generation: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Survivor {
    pub(crate) pid: u64,
    /// Its bytecode, without the padding.
    pub(crate) hex: String,
    /// Bottom to top.
    pub(crate) stack: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Relative {
    pub(crate) pid: u64,
    pub(crate) sex: Sex,
    /// The tick of its birth.
    pub(crate) born: u64,
    /// 0 for a founder, else one more than the higher of its parents'.
    pub(crate) generation: u64,
    /// `None` for a founder. Those of the oldest relatives are not in the tree.
    pub(crate) parents: Option<[u64; 2]>,
}

/// A process and its ancestors: level k holds those k generations back.
type Pedigree = Vec<Vec<Relative>>;

/// Turns the events of a world into its record.
#[derive(Debug)]
pub(crate) struct Recorder {
    /// The counts after the latest event.
    now: Sample,
    history: Vec<Sample>,
    interval: u64,
    living: BTreeMap<u64, Pedigree>,
}

impl Default for Recorder {
    fn default() -> Self {
        Self { now: Sample::default(), history: Vec::new(), interval: 1, living: BTreeMap::new() }
    }
}

impl Recorder {
    pub(crate) fn note(&mut self, event: &Event) {
        self.sample_before(event.tick());
        match *event {
            Event::Founder { pid, sex, .. } => self.add(Relative { pid, sex, born: 0, generation: 0, parents: None }),
            Event::Birth { tick, pid, sex, parents } => {
                let elders = parents.iter().filter_map(|parent| self.living.get(parent));
                let generation = elders.map(|pedigree| pedigree[0][0].generation + 1).max().unwrap_or(0);
                self.now.births += 1;
                self.now.generation = self.now.generation.max(generation);
                self.add(Relative { pid, sex, born: tick, generation, parents: Some(parents) });
            }
            Event::Death { pid, .. } => {
                self.now.deaths += 1;
                if let Some(pedigree) = self.living.remove(&pid) {
                    *self.count(pedigree[0][0].sex) -= 1;
                }
            }
            Event::Message { delivered, .. } => self.now.messages += delivered,
        }
    }

    fn count(&mut self, sex: Sex) -> &mut u64 {
        if sex == Sex::Left { &mut self.now.left } else { &mut self.now.right }
    }

    fn add(&mut self, newcomer: Relative) {
        *self.count(newcomer.sex) += 1;
        let parents = || newcomer.parents.iter().flatten().filter_map(|parent| self.living.get(parent));
        let level = |back: usize| parents().flat_map(|pedigree| pedigree[back].iter().copied()).collect();
        let pedigree = std::iter::once([newcomer].into()).chain((0..TREE_DEPTH).map(level)).collect();
        self.living.insert(newcomer.pid, pedigree);
    }

    /// Takes the samples that are due before `tick`, and halves a history that is full.
    fn sample_before(&mut self, tick: u64) {
        while self.history.len() as u64 * self.interval < tick {
            self.history.push(Sample { tick: self.history.len() as u64 * self.interval, ..self.now });
            if self.history.len() == MAX_SAMPLES {
                self.interval *= 2;
                self.history.retain(|sample| sample.tick % self.interval == 0);
            }
        }
    }

    pub(crate) fn finish(mut self, end: &Snapshot, gas: Option<u64>, command: String) -> Record {
        let Snapshot { laws, census, residents } = end;
        self.sample_before(census.tick);
        self.history.push(Sample { tick: census.tick, ..self.now });
        let relatives = self.living.values().flatten().flat_map(|level| level.iter());
        let family: BTreeMap<u64, Relative> = relatives.map(|relative| (relative.pid, *relative)).collect();
        let survivors = residents.iter().map(|resident| Survivor {
            pid: resident.pid,
            hex: alloy_primitives::hex::encode_prefixed(Genome::new(&resident.genome).code()),
            stack: resident.stack.iter().map(ToString::to_string).collect(),
        });
        let summary = Summary {
            status: end.fate(),
            ticks: census.tick,
            founders: u64::from(census.alive) + census.deaths - census.births,
            births: census.births,
            deaths: census.deaths,
            alive: census.alive.into(),
            messages: census.messages,
            refused: census.refused,
            generations: self.now.generation,
            gas,
            settings: Settings {
                seed: laws.seed,
                ticks_per_second: laws.ticks_per_second,
                lifespan: laws.lifespan,
                population: laws.population,
                stack_depth: laws.stack_depth,
                mutation: f64::from(laws.mutation) / f64::from(MILLION),
            },
        };
        let (survivors, family) = (survivors.collect(), family.into_values().collect());
        Record { format: FORMAT, command, summary, history: self.history, survivors, family }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::gene::World;
    use crate::lang::gene::state::Laws;

    #[test]
    fn the_record_stays_small_and_true_however_long_the_run() {
        let laws = Laws { seed: 1, ticks_per_second: 1, lifespan: 9, population: 40, stack_depth: 4, mutation: 0 };
        let founders = (0..12).map(|sex| Genome::new(&[4, sex % 2, 15, 3, 5, 254]));
        let (mut world, mut recorder) = (World::new(laws, founders, &[]), Recorder::default());
        let mut alive = Vec::new();
        for _ in 0..20_000 {
            alive.push(u64::from(world.census().alive));
            world.advance(1);
            world.events().for_each(|event| recorder.note(&event));
            assert!(recorder.history.len() < MAX_SAMPLES && recorder.living.len() <= 40);
        }
        alive.push(world.census().alive.into());
        let record = recorder.finish(&world.snapshot(), None, String::new());
        assert!(record.summary.births > 50_000 && record.history.len() > MAX_SAMPLES / 2);
        assert!(record.history.iter().all(|sample| sample.left + sample.right == alive[sample.tick as usize]));
        let oldest = record.family[0];
        assert!(record.summary.ticks - oldest.born <= 9 * (TREE_DEPTH as u64 + 1));
    }
}
