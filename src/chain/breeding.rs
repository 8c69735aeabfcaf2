//! A run of `Population.sol`, birth by birth: the twin of `contracts/experiments/Breeding.sol`.

use alloy_primitives::{B256, U256, keccak256};
use alloy_sol_types::SolValue;

use super::abi::{Member, Plan, Score};
use crate::Result;
use crate::ir::splitmix::SplitMix;

const TOURNAMENT: usize = 3;

/// Indices of genes.
type Genome = Vec<u8>;

fn member(genome: &Genome, score: Score) -> Member {
    let bytes = [&[genome.len() as u8], genome.as_slice()].concat();
    Member { genome: U256::from_le_slice(&bytes), rank: score.rank() }
}

#[derive(Debug)]
pub(super) struct Replay {
    plan: Plan,
    pub(super) births: u64,
    pub(super) history: B256,
    members: Vec<(Genome, Score)>,
}

impl Replay {
    /// `None` for a plan that `Population.start` refuses.
    pub(super) fn new(plan: Plan) -> Option<Self> {
        let valid = plan.size >= 2 && (1..=31).contains(&plan.max_length) && (1..=256).contains(&plan.genes.len());
        valid.then_some(Self { plan, births: 0, history: B256::ZERO, members: Vec::new() })
    }

    pub(super) fn members(&self) -> Vec<Member> {
        self.members.iter().map(|(genome, score)| member(genome, *score)).collect()
    }

    /// One birth, whose program `score` judges.
    pub(super) fn step(&mut self, score: impl FnOnce(Vec<u8>) -> Result<Score>) -> Result<()> {
        let genome = self.conceive();
        let score = score(genome.iter().flat_map(|gene| self.plan.genes[usize::from(*gene)].to_vec()).collect())?;
        self.history = keccak256((self.history, member(&genome, score)).abi_encode_params());
        self.births += 1;
        match self.rival(score) {
            None => self.members.push((genome, score)),
            Some(place) if score <= self.members[place].1 => self.members[place] = (genome, score),
            Some(_) => {}
        }
        Ok(())
    }

    fn conceive(&self) -> Genome {
        let mut rng = SplitMix::keyed(self.plan.seed, self.births);
        let mut below = |bound: usize| rng.below(bound as u64) as usize;
        let (genes, max_length) = (self.plan.genes.len(), usize::from(self.plan.max_length));
        if self.births < self.plan.size.into() {
            return (0..=below(max_length)).map(|_| below(genes) as u8).collect();
        }
        let mut genome = self.select(&mut below).clone();
        if below(2) == 0 {
            let other = self.select(&mut below);
            genome.truncate(below(genome.len() + 1));
            genome.extend(&other[below(other.len() + 1)..]);
            genome.truncate(max_length);
        }
        let (kind, place, gene) = (below(3), below(genome.len() + 1), below(genes) as u8);
        let (replaces, inserts) = (kind == 0, kind == 1);
        let removed = place..genome.len().min(place + usize::from(!inserts));
        genome.splice(removed, (replaces || inserts).then_some(gene));
        genome.truncate(max_length);
        genome
    }

    fn select(&self, below: &mut impl FnMut(usize) -> usize) -> &Genome {
        let [first, others @ ..] = [(); TOURNAMENT].map(|()| &self.members[below(self.members.len())]);
        &others.into_iter().fold(first, |winner, next| if next.1 < winner.1 { next } else { winner }).0
    }

    /// The member with the same error; else `None` while there is room; else the worst.
    fn rival(&self, score: Score) -> Option<usize> {
        let worst = || (0..self.members.len()).max_by_key(|place| self.members[*place].1);
        let alike = self.members.iter().position(|(_, held)| held.total_error == score.total_error);
        alike.or_else(|| worst().filter(|_| self.members.len() == usize::from(self.plan.size)))
    }
}
