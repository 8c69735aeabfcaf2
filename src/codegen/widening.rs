//! The `--domain` flags that take an export beyond its cases, as far as its arithmetic is safe.

use alloy_primitives::I256;

use super::domain::{Domain, Subject};
use super::function::Typing;
use super::library::{Entry, Export};
use crate::ir::Range;
use crate::ir::number::wide;
use crate::lang::machine::Status;
use crate::{Kind, Shape};

/// The longest list that is tried on a program.
const LONGEST_TRIED: usize = 4_096;

/// A decimal with only its first digit, rounded toward 0.
fn rounded(value: I256) -> I256 {
    let digits = value.unsigned_abs().to_string().len();
    let unit = (1..digits).fold(I256::ONE, |unit, _| unit * wide(10));
    value / unit * unit
}

impl Export {
    /// `NAME=LOW..HIGH` for each range that could be wider. The cases say nothing of what that adds.
    pub(crate) fn wider_domain(&self) -> Vec<String> {
        let signature = &self.program.signature;
        let widest = self.widest();
        let mut flags = Vec::new();
        for (subject, range) in self.checked_domain().iter().filter(|(subject, _)| self.asked.get(*subject).is_none()) {
            let Some(mut wider) = widest.get(subject) else { continue };
            if matches!(subject, Subject::Values(index) if signature.inputs.columns[index].kind == Kind::Decimal) {
                // A low end above 0 would round outward.
                let low = if wider.low.is_negative() { rounded(wider.low) } else { wider.low };
                wider = Range { low, high: rounded(wider.high) };
            }
            let wider = wider.join(range);
            flags.extend((wider != range).then(|| subject.plain_flag(signature, wider)));
        }
        flags
    }

    fn widest(&self) -> Domain {
        let columns = &self.program.signature.inputs.columns;
        let mut widest = Domain::default();
        let ranges = match &self.entry {
            Entry::Typed(_) => {
                let rows: Vec<Vec<I256>> = self.fit.samples.iter().map(|case| case.inputs.clone()).collect();
                Typing::new(&self.program, &self.fit, &rows, self.reliance).widest(&self.asked).unwrap_or_default()
            }
            // It would not notice an overflow.
            Entry::Evaluate(evaluate, _) if evaluate.reason().is_some() || self.reliance.overflow => Vec::new(),
            Entry::Evaluate(..) => {
                widest.0.insert(Subject::Terms, Range::between(1, u16::MAX.into()));
                widest.0.extend(self.longest_list().map(|longest| (Subject::Length(0), longest)));
                columns.iter().map(crate::Column::range).collect()
            }
        };
        let unlabelled = ranges.into_iter().enumerate().filter(|(index, _)| columns[*index].kind != Kind::Label);
        widest.0.extend(unlabelled.map(|(index, range)| (Subject::Values(index), range)));
        widest
    }

    /// The longest list of its cases' items that the program finishes, if it takes more steps for a longer one.
    /// A program that does not, such as `a + b + c`, leaves out the further items.
    fn longest_list(&self) -> Option<Range> {
        let seen = self.fit.lengths.first().copied()?.filter(|_| self.program.signature.inputs.shape == Shape::List)?;
        let items = &self.fit.samples.iter().max_by_key(|case| case.inputs.len())?.inputs;
        let mut twin = self.program.lang.0.twin();
        twin.load(&self.program.code, &self.config);
        let mut run = |length: usize| {
            let list: Vec<I256> = items.iter().copied().cycle().take(length).collect();
            twin.run(&list, &mut Vec::new()).0
        };
        let longest_seen = seen.high.low_usize().min(LONGEST_TRIED);
        if run(4 * longest_seen).steps <= run(2 * longest_seen).steps {
            return None;
        }
        let lengths: Vec<usize> = (longest_seen..=LONGEST_TRIED).collect();
        let finished = lengths.partition_point(|length| run(*length).status == Status::Halted);
        Some(Range::just(wide(lengths[finished.checked_sub(1)?] as i128)))
    }
}
