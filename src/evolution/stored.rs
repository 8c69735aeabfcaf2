//! Format 1 of a checkpoint's state. On the left is each key, which stays. On the right is the field that has its value today.

use std::time::Duration;

use alloy_primitives::Bytes;

use super::dispute::Witness;
use super::engine::{Moment, SearchState};
use super::front::{Front, Member};
use super::incumbent::Incumbent;
use super::inference::Inference;
use super::island::{Individual, Island, Promoted};
use super::observe::{Census, Genealogy};
use super::synthesis::Synthesis;
use crate::engine::Engine;
use crate::files::stored;
use crate::lang::genome::Codon;
use crate::synthesis::regression::Regression;

stored! {
    SearchState {
        generation: u64 = generation,
        evaluations: u64 = evaluations,
        elapsed: Duration = elapsed,
        first_fit: Option<u64> = first_fit,
        fitted: Option<u64> = fitted,
        improved: u64 = improved,
        history: Vec<Moment> = history,
        islands: Vec<Island> = islands,
        front: Front = front,
        #[serde(default)] incumbent: Option<Incumbent> = incumbent,
        #[serde(default)] synthesis: Synthesis = synthesis,
        #[serde(default)] deduction: Inference = inference,
        #[serde(default)] regression: Regression = regression,
        #[serde(default)] further_regressions: Vec<Regression> = further_regressions,
        #[serde(default)] censuses: Vec<Census> = censuses,
        #[serde(default)] genealogy: Option<Genealogy> = genealogy,
    }
    Moment {
        generation: u64 = generation,
        evaluations: u64 = evaluations,
        seconds: f64 = seconds,
        error: f64 = error,
        gas: u64 = gas,
    }
    Island {
        population: Vec<Individual> = population,
        view: usize = mapping,
        champion: Option<Member> = elite,
        hard: Vec<usize> = hard,
        verified: Promoted = promoted,
        age: u64 = age,
        improved: u64 = improved,
        polished: bool = polished,
        #[serde(default)] novel: Vec<Vec<f64>> = novel,
    }
    Individual {
        genome: Vec<Codon> = genome,
        errors: Vec<f64> = errors,
        gas: u64 = gas,
        total: f64 = fitness,
        behaviour: u64 = behaviour,
    }
    Front {
        members: Vec<Member> = members,
        best: Option<Member> = best,
        exact: bool = exact,
        fewest_misses: Option<usize> = fewest_misses,
    }
    Member {
        genome: Vec<Codon> = genome,
        view: Option<usize> = mapping,
        code: Bytes = code,
        gas: u64 = gas,
        #[serde(default)] steps: u32 = steps,
        burden: f64 = parsimony,
        error: f64 = error,
        fitting_error: f64 = fitting_error,
        validation_error: f64 = validation_error,
        misses: usize = misses,
        #[serde(default)] found_by: Option<Engine> = found_by,
    }
    Incumbent {
        member: Member = member,
        cost: Option<u64> = cost,
        #[serde(default)] may_overflow: bool = may_overflow,
        constant_bits: f64 = constant_bits,
        bits: f64 = bits,
        loops: bool = loops,
        #[serde(default)] folds: bool = folds,
        #[serde(default)] deduced: bool = is_deduced,
        swing: f64 = swing,
        witnesses: Vec<Witness> = witnesses,
    }
    Witness {
        code: Bytes = code,
        behaviour: u64 = behaviour,
    }
    Inference {
        levels: usize = levels,
        turn: u64 = turn,
        sketch: Option<Member> = sketch,
        #[serde(default)] steps: Option<u32> = steps,
    }
    Synthesis {
        levels: usize = levels,
        promising: bool = promising,
        #[serde(default)] glanced: bool = glanced,
        nearest: Option<Member> = nearest,
    }
}
