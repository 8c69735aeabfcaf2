//! Two functions that can be compared, and what their callers must then agree on.

use super::inputs::Inputs;
use crate::ir::deploy::Type;
use crate::jobs::source::shape::{Shape, Word};
use crate::jobs::source::subject::{Harness, Location, Parameter, Subject};
use crate::{Error, Result, domain};

/// Each combination of the lengths of lists is a proof of its own.
const MAX_COMBINATIONS: usize = 4096;

#[derive(Clone, Debug)]
pub(crate) struct Pair {
    pub(crate) subjects: [Subject; 2],
    /// Under the names that the first has for them.
    pub(super) parameters: Vec<(String, Shape)>,
    /// The results, and then the parameters that the harness shows.
    pub(super) outputs: Vec<(String, Shape)>,
    pub(crate) harness: Harness,
}

/// `verb` is what a function does with these.
fn united(lists: [&[Parameter]; 2], verb: &str, subjects: &[Subject; 2]) -> Result<Vec<(String, Shape)>> {
    let union = |(ours, theirs): (&Parameter, &Parameter)| Some((ours.name.clone(), ours.shape.union(&theirs.shape)?));
    let all = lists[0].iter().zip(lists[1]).map(union).collect::<Option<Vec<_>>>();
    all.filter(|_| lists[0].len() == lists[1].len()).ok_or_else(|| {
        let [ours, theirs] =
            lists.map(|list| list.iter().map(|it| it.shape.to_string()).collect::<Vec<_>>().join(", "));
        let [first, second] = subjects;
        let cause = format!("`{}` {verb} ({theirs}), and `{}` ({ours})", second.full_name, first.full_name);
        Error::input(cause).at(&second.place)
    })
}

impl Pair {
    pub(crate) fn new(subjects: [Subject; 2]) -> Result<Self> {
        let [first, second] = &subjects;
        let parameters = united([&first.parameters, &second.parameters], "takes", &subjects)?;
        let mut outputs = united([&first.results, &second.results], "returns", &subjects)?;
        if let Some(ours) = first
            .immutables
            .iter()
            .find(|ours| second.immutables.iter().any(|it| it.name == ours.name && it.word != ours.word))
        {
            return Err(
                Error::input(format!("the immutable `{}` has another type on each side", ours.name)).at(&second.place)
            );
        }

        let mut harness = Harness::default();
        if !first.is_external() && !second.is_external() {
            let is_in_memory = |subject: &Subject, index: usize| subject.parameters[index].location == Location::Memory;
            harness.shown =
                (0..parameters.len()).filter(|index| subjects.iter().any(|it| is_in_memory(it, *index))).collect();
            let may_be_one = |pair @ [earlier, later]: &[usize; 2]| {
                let is_alike = |it: &Subject| it.parameters[*earlier].ty == it.parameters[*later].ty;
                subjects.iter().all(|it| is_alike(it) && pair.iter().all(|index| is_in_memory(it, *index)))
            };
            let pairs = (0..parameters.len()).flat_map(|later| (0..later).map(move |earlier| [earlier, later]));
            harness.aliases = pairs.filter(may_be_one).collect();
        }
        harness.shares_memory = subjects.iter().any(|subject| subject.sees_memory && !subject.is_external());
        outputs.extend(harness.shown.iter().map(|index| parameters[*index].clone()));
        Ok(Self { subjects, parameters, outputs, harness })
    }

    /// Whether a call with ether could tell them apart. A function that is not payable reverts on it at once.
    pub(super) fn takes_ether(&self) -> bool {
        let refuses = |subject: &Subject| subject.is_external() && !subject.is_payable;
        match self.subjects.iter().filter(|subject| refuses(subject)).count() {
            0 => true,
            1 => self.subjects.iter().all(Subject::is_external),
            _ => false,
        }
    }

    /// How a tolerance reads each word of the results, if those have a fixed size. A boolean is compared exactly.
    pub(crate) fn readings(&self) -> Option<Vec<Type>> {
        let results = &self.outputs[..self.subjects[0].results.len()];
        let words = results.iter().map(|(_, shape)| shape.words()).collect::<Option<Vec<_>>>()?.concat();
        Some(words.into_iter().map(|word| if let Word::Number(ty) = word { ty } else { Type::Bool }).collect())
    }

    pub(super) fn has_lists(&self) -> bool {
        self.parameters.iter().any(|(_, shape)| shape.words().is_none())
    }

    /// Those of some `--domain` flags that name an input of its.
    pub(super) fn own_flags(&self, flags: &[String], longest: Option<usize>) -> Vec<String> {
        let inputs = Inputs::new(self, &mut || longest.unwrap_or(0));
        let is_own = |flag: &&String| domain::split(flag).is_ok_and(|(name, ..)| !inputs.named(name).is_empty());
        flags.iter().filter(is_own).cloned().collect()
    }

    /// The inputs for each combination of the lengths of its lists, the short ones first.
    pub(super) fn inputs(&self, flags: &[String], longest: Option<usize>) -> Result<Vec<Inputs>> {
        let place = &self.subjects[0].place;
        let mut lists = 0;
        let mut widest = Inputs::new(self, &mut || {
            lists += 1;
            longest.unwrap_or(0)
        });
        if lists > 0 && longest.is_none() {
            let advice = "give --max-length N, and it is proved for lengths up to N";
            return Err(Error::input(format!(
                "`{}` takes an array or bytes of any length; {advice}",
                self.subjects[0].full_name
            ))
            .at(place));
        }
        widest.narrow(flags).map_err(|error| error.at(place))?;
        let lengths = longest.unwrap_or(0) + 1;
        let combinations = lengths.checked_pow(lists).filter(|count| *count <= MAX_COMBINATIONS).ok_or_else(|| {
            Error::input(format!(
                "its {lists} lists have more than {MAX_COMBINATIONS} combinations of lengths; lower --max-length"
            ))
            .at(place)
        })?;
        let inputs = |mut number: usize| {
            let mut inputs = Inputs::new(self, &mut || {
                let length = number % lengths;
                number /= lengths;
                length
            });
            for leaf in &mut inputs.leaves {
                let same = widest.leaves.iter().find(|wide| wide.name == leaf.name && wide.word == leaf.word);
                leaf.bounds = same.map_or(leaf.bounds, |wide| wide.bounds);
            }
            inputs
        };
        Ok(if lists == 0 { vec![widest] } else { (0..combinations).map(inputs).collect() })
    }
}
