//! A task in the Arena's terms, and in those of programs and cases.

use alloy_primitives::aliases::U248;
use alloy_primitives::{Address, I256};

use super::abi::{Config, Example, Rule, Terms};
use super::deployment::standard_address;
use crate::lang::machine::MAX_STEPS;
use crate::lang::{Lang, Source};
use crate::{Case, Cases, Column, Contracts, Error, Kind, Program, Result, Side, Signature};

/// The most that the gas limit times the number of cases may be.
const MAX_TOTAL_GAS: u32 = 6_000_000;
const DEFAULT_GAS_LIMIT: u32 = 500_000;

/// What `Arena.post` takes.
#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub(super) terms: Terms,
    pub(super) cases: Vec<Example>,
    pub(super) description: String,
}

/// The raw units in one unit of a column.
fn scale(column: &Column) -> f64 {
    if column.kind == Kind::Decimal { 1e18 } else { 1.0 }
}

impl Task {
    /// A task for programs like `template`, which run on `interpreter`.
    pub(crate) fn new(template: &Program, cases: &Cases, interpreter: Address, gas_limit: Option<u32>) -> Result<Self> {
        let config = Config::from(&cases.admit(template)?);
        let signature = cases.signature().clone();
        let rule = |column: &Column| Rule {
            exact: matches!(column.kind, Kind::Boolean | Kind::Label),
            tolerance: U248::saturating_from((column.tolerance.unwrap_or(0.0) * scale(column)).floor()),
        };
        let rules = signature.outputs.columns.iter().map(rule).collect();
        let gas_limit = gas_limit.unwrap_or(DEFAULT_GAS_LIMIT.min(MAX_TOTAL_GAS / cases.rows().len() as u32));
        let example = |case: &Case| Example { inputs: case.inputs.clone(), expected: case.expected.clone() };
        Ok(Self {
            terms: Terms { interpreter, gas_limit, config, rules },
            cases: cases.rows().iter().map(example).collect(),
            description: Program { signature, ..template.with_code(Vec::new()) }.header(),
        })
    }

    pub(crate) fn interpreter(&self) -> Address {
        self.terms.interpreter
    }

    pub(crate) fn gas_limit(&self) -> u32 {
        self.terms.gas_limit
    }

    pub(crate) fn case_count(&self) -> usize {
        self.cases.len()
    }

    /// The language whose embedded contract is the task's interpreter.
    pub(crate) fn built_in(&self) -> Option<Lang> {
        Lang::all().find(|lang| {
            let creation = Contracts::Embedded.creation(&lang.0.facts().contract);
            creation.is_ok_and(|creation| standard_address(&creation) == self.terms.interpreter)
        })
    }

    /// An empty program with the task's language, columns and limits, and the cases. The names come
    /// from the description if that is a program's header; all that decides a score comes from the terms.
    pub(crate) fn problem(&self) -> Result<(Program, Cases)> {
        let built_in = self.built_in();
        let header = Source::new(self.description.as_bytes(), built_in, None, String::new()).ok();
        let described = header.map(|source| source.program).filter(|program| program.signature.columns().count() > 0);
        let plain =
            built_in.map(|lang| Program { signature: self.plain_signature(), ..Program::new(lang, Vec::new()) });
        let template = described.or(plain).ok_or_else(|| Error::failed("its interpreter is of no known language"))?;
        let config = &self.terms.config;
        let mut template = Program {
            steps: config.step_limit.saturating_to::<u32>().min(MAX_STEPS),
            seed: config.seed.wrapping_to(),
            ..template.with_code(Vec::new())
        };
        for (index, column) in template.signature.outputs.columns.iter_mut().enumerate() {
            let rule = self.terms.rules.get(index).or(self.terms.rules.last());
            let tolerance = rule.map_or(0.0, |rule| f64::from(rule.tolerance)) / scale(column);
            column.tolerance = (tolerance > 0.0 || column.kind == Kind::Decimal).then_some(tolerance);
        }
        let rows = self.cases.iter().map(|case| Case::new(case.inputs.clone(), case.expected.clone()));
        let cases = Cases::new(template.signature.clone(), rows.collect())?;
        let ours = Config::from(&cases.admit(&template)?);
        if ours != (Config { step_limit: ours.step_limit, seed: ours.seed, ..config.clone() }) {
            return Err(Error::failed("its description does not match its terms"));
        }
        Ok((template, cases))
    }

    /// Columns for a task that was posted without a header.
    fn plain_signature(&self) -> Signature {
        let config = &self.terms.config;
        let column = |name: &str, types, index| Column::new(format!("{name}{}", index + 1), Kind::unpack(types, index));
        let side = |name, types, values: fn(&Example) -> &[I256], list: bool| {
            let count = self.cases.first().map_or(0, |case| values(case).len());
            if list || self.cases.iter().any(|case| values(case).len() != count) {
                return Side::list(column(name, types, 0));
            }
            Side::row((0..count).map(|index| column(name, types, index)))
        };
        Signature::new(
            side("input", &config.input_types, |case| &case.inputs, false),
            side("output", &config.output_types, |case| &case.expected, config.output_count.is_zero()),
        )
    }
}
