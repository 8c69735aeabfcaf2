//! Calls on which the gas of a function is measured.

use alloy_primitives::U256;

use super::inputs::Inputs;
use super::pair::Pair;
use super::replay::{Call, Sameness};
use crate::cases::read::Columns;
use crate::domain::Scale;
use crate::evm::observe::{Observed, measure};
use crate::ir::budget::Limit;
use crate::ir::deploy::Bounds;
use crate::jobs::source::shape::Word;
use crate::jobs::source::subject::Compiled;
use crate::lang::genome::prng;
use crate::prove::equivalence::Closeness;
use crate::prove::goal::Tolerance;
use crate::prove::lift::{self, Loops, World, behaviour, constants};
use crate::prove::sampler::Sampler;
use crate::text::{shown, suggestion};
use crate::{Error, Result};

/// Gas is a mean over so many calls that return, and so many are drawn to find them.
const TYPICAL: usize = 256;
const DRAWS: usize = 20 * TYPICAL;
/// The most rows of the user's that are run.
const MAX_CASES: usize = 4096;
/// Further calls of each kind: awkward ones, and ones from outside the domain.
const OTHERS: usize = 128;
/// Each kind stops after this much gas, about half a second.
const GAS_PER_KIND: u64 = 100_000_000;
/// So many rounds of a loop show the storage that it reads.
const ROUNDS: usize = 3;

/// The values of some inputs, by their names.
pub(crate) type Case = Vec<(String, U256)>;

/// What a function did on one call, and for how much gas.
pub(crate) type Run = (Observed, u64);

#[derive(Debug)]
pub(crate) struct Workload {
    /// The typical ones come first.
    calls: Vec<Call>,
    pub(crate) typical: usize,
    /// Those from here on may be outside the domain.
    pub(crate) inside: usize,
}

impl Pair {
    /// The inputs that some flags narrow.
    pub(crate) fn narrowed(&self, flags: &[String], longest: Option<usize>) -> Result<Vec<(String, Word, Bounds)>> {
        let [whole, narrow] = [&[], flags].map(|flags| self.widest(flags, longest));
        let leaves =
            whole?.leaves.into_iter().zip(narrow?.leaves).filter(|(whole, narrow)| whole.bounds != narrow.bounds);
        Ok(leaves.map(|(_, leaf)| (leaf.name, leaf.word, leaf.bounds)).collect())
    }

    fn widest(&self, flags: &[String], longest: Option<usize>) -> Result<Inputs> {
        Ok(self.inputs(flags, longest)?.pop().unwrap_or_default())
    }

    /// The names of the words of its arguments.
    pub(crate) fn argument_names(&self) -> Vec<String> {
        let inputs = Inputs::new(self, &mut || 0);
        inputs.leaves[..inputs.argument_leaves].iter().map(|leaf| leaf.name.clone()).collect()
    }

    /// The rows of a file with a column for each argument. Others may name further inputs, such as `block.timestamp`.
    pub(crate) fn cases(&self, columns: &Columns, longest: Option<usize>) -> Result<Vec<Case>> {
        let inputs = self.widest(&[], longest)?;
        let mut names = columns.names.clone();
        let arguments = self.argument_names();
        if names.iter().all(String::is_empty) && names.len() == arguments.len() {
            names.clone_from(&arguments);
        }
        let is_pointer = |name: &String| inputs.named(name).iter().any(|leaf| inputs.leaves[*leaf].word == Word::Slot);
        if let Some(missing) = arguments.iter().find(|name| !names.contains(name) && !is_pointer(name)) {
            let hint = suggestion(missing, names.iter().map(String::as_str));
            return Err(Error::input(format!("there is no column `{missing}`{hint}")));
        }
        let case = |(place, cells): &(String, Vec<String>)| {
            let known =
                names.iter().zip(cells).filter_map(|(name, cell)| Some((name, cell, *inputs.named(name).first()?)));
            let value = |(name, cell, leaf): (&String, &String, usize)| {
                let value = Scale::Whole(inputs.leaves[leaf].bounds.ty).end(&cell.to_lowercase());
                Ok((name.clone(), value.map_err(|error| error.at(format!("{place}, `{}`", shown(name))))?.into_raw()))
            };
            known.map(value).collect()
        };
        let all = columns.rows.iter().map(case).collect::<Result<Vec<Case>>>()?;
        Ok(all.iter().step_by(all.len().div_ceil(MAX_CASES).max(1)).cloned().collect())
    }

    /// Whether two calls did the same.
    pub(crate) fn agree(&self, tolerance: Tolerance, observed: [&Observed; 2]) -> bool {
        let types = self.readings().unwrap_or_default();
        Sameness { closeness: Closeness { tolerance, types: &types }, any_revert: false }
            .holds(&observed.map(Clone::clone))
    }

    /// Typical calls are the cases, or are drawn from the domain. There are none if the function never returned.
    pub(crate) fn workload(
        &self,
        compiled: &Compiled,
        (domain, longest): (&[String], Option<usize>),
        cases: &[Case],
        seed: u64,
        limit: Limit,
    ) -> Result<Workload> {
        let (mut inputs, whole) = (self.widest(domain, longest)?, self.widest(&[], longest)?);
        let mut world = World::new(whole.domain(), inputs.context.iter().copied());
        // This is only to learn which storage it reads.
        let immutables = inputs.places_of_immutables(compiled);
        let call = lift::Call {
            callee: &compiled.callee,
            arguments: &inputs.calldata,
            immutables: &immutables,
            allocated: inputs.allocated,
            loops: Loops::CutAfter(ROUNDS),
            has_revert_data: false,
        };
        behaviour(&mut inputs.terms, &mut world, call, limit).ok();

        let narrow = [&inputs.domain()[..], &world.domain[inputs.leaves.len()..]].concat();
        let [mut inside, mut outside] =
            [&narrow, &world.domain].map(|domain| Sampler::new(domain, &constants(&compiled.callee), prng(&[seed])));
        let kind = |draws: &mut dyn Iterator<Item = Vec<U256>>, count: usize, must_return: bool| {
            let (mut calls, mut spent) = (Vec::new(), 0);
            for mut values in draws {
                inputs.allocated_leaf().inspect(|leaf| values[*leaf] = U256::ZERO);
                let call = Call::new(&inputs, &inputs.terms, &world, &values);
                let (observed, gas) = run(&call, compiled);
                spent += gas;
                calls.extend((matches!(observed, Observed::Returned { .. }) || !must_return).then_some(call));
                if calls.len() == count || spent > GAS_PER_KIND {
                    break;
                }
            }
            calls
        };
        let mut rows = cases.iter().cycle();
        let mut typical = std::iter::repeat_with(|| {
            let mut values = inside.typical();
            for (name, value) in rows.next().into_iter().flatten() {
                inputs.named(name).into_iter().for_each(|leaf| values[leaf] = *value);
            }
            values
        });
        let has_state = world.domain.len() > inputs.leaves.len();
        let (draws, count) = match cases.len() {
            0 => (DRAWS, TYPICAL),
            rows => (if has_state { rows.max(DRAWS) } else { rows }, rows),
        };
        let mut calls = kind(&mut typical.by_ref().take(draws), count, true);
        let typical = calls.len();
        calls.extend(kind(&mut std::iter::repeat_with(|| inside.awkward()), OTHERS, false));
        let inside = calls.len();
        calls.extend(kind(&mut std::iter::repeat_with(|| outside.typical()).take(OTHERS), OTHERS, false));
        Ok(Workload { calls, typical, inside })
    }
}

fn run(call: &Call, compiled: &Compiled) -> Run {
    let (code, calldata) = call.of(compiled);
    measure(&code, calldata, &call.setting)
}

impl Workload {
    pub(crate) fn run(&self, compiled: &Compiled) -> Vec<Run> {
        self.calls.iter().map(|call| run(call, compiled)).collect()
    }
}
