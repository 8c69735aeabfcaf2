//! A task in the Arena's terms, and in those of programs and cases.

use alloy_primitives::aliases::U248;
use alloy_primitives::{Address, I256};

use super::abi::{Config, Example, Rule, ScorerTerms, Terms};
use super::deployment::versions;
use super::identity::identify;
use super::{Chain, check_deployable};
use crate::lang::evolu::deployed;
use crate::lang::machine::MAX_STEPS;
use crate::lang::signature::MAX_COLUMNS;
use crate::lang::{Contract, Lang, Source};
use crate::{Case, Cases, Column, Contracts, Error, Interpreter, Kind, Program, Result, Side, Signature};

/// The most that the gas limit times the number of cases may be.
const MAX_TOTAL_GAS: u32 = 6_000_000;
const DEFAULT_GAS_LIMIT: u32 = 500_000;

/// What `Arena.post` takes.
#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub(super) terms: Terms,
    pub(super) cases: Vec<Example>,
    pub(super) description: String,
    /// The embedded contract that is its interpreter, with its language.
    pub(super) built_in: Option<(Lang, Contract)>,
    /// What judges its programs, if the cases do not. They then only measure gas.
    pub(super) scorer: Option<ScorerTerms>,
}

/// The embedded interpreter at an address, of any version, with its language.
pub(super) fn built_in_at(chain: &mut dyn Chain, address: Address) -> Result<Option<(Lang, Contract)>> {
    let candidates: Vec<Contract> = Lang::all().flat_map(|lang| versions(&lang.0.facts().contract)).collect();
    let Some(found) = identify(chain, &Contracts::Embedded, &candidates, address)? else { return Ok(None) };
    Ok(Lang::all().find(|lang| lang.0.facts().contract.name == found.name).map(|lang| (lang, found)))
}

/// Makes the language that a task's description names, if that is a user's own Evolu, of the contract at the address.
pub(super) fn learn_language(chain: &mut dyn Chain, description: &str, address: Address) -> Result<()> {
    if let Some(name) = Source::language_named(description).filter(|name| name.parse::<Lang>().is_err()) {
        // Anyone can post anything. Such a task stays one of no known language.
        let _ = deployed::restore(&name, &deployed::creation_of(&chain.code(address)?));
    }
    Ok(())
}

/// The raw units in one unit of a column.
fn scale(column: &Column) -> f64 {
    if column.kind == Kind::Decimal { 1e18 } else { 1.0 }
}

impl Task {
    /// A task for programs like `template`, which run on `interpreter`.
    pub(crate) fn new(
        chain: &mut dyn Chain,
        template: &Program,
        cases: &Cases,
        interpreter: Address,
        gas_limit: Option<u32>,
    ) -> Result<Self> {
        let built_in = built_in_at(chain, interpreter)?;
        if let Some((lang, _)) = built_in.filter(|(lang, _)| *lang != template.lang) {
            return Err(Error::input(format!("{interpreter} is the interpreter of {lang}; pass --lang {lang}")));
        }
        let config = Config::from(&cases.admit(template)?);
        let signature = cases.signature().clone();
        if signature.outputs.shape == crate::Shape::Mixed {
            return Err(Error::input("the Arena scores numbers, labels and one list, and no strings or several lists"));
        }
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
            description: Program { signature, ..template.with_code(Vec::new()) }.description(),
            built_in,
            scorer: None,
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

    /// The interpreter that the task names, if that is of an earlier release.
    pub(crate) fn released_interpreter(&self) -> Result<Option<Interpreter>> {
        self.built_in.map_or(Ok(None), |(lang, contract)| Interpreter::released(lang, &contract))
    }

    /// A copy of the very contract that the task names, if that is built in or one of the user's `sources`.
    pub(crate) fn own_interpreter(
        &self,
        chain: &mut dyn Chain,
        sources: &Contracts,
        lang: Lang,
    ) -> Result<Option<Interpreter>> {
        if self.built_in.is_some() {
            return self.released_interpreter()?.map_or_else(|| Interpreter::new(lang), Ok).map(Some);
        }
        let compiled = identify(chain, sources, &[lang.0.facts().contract], self.terms.interpreter)?;
        compiled.map(|_| Interpreter::with_contracts(lang, sources)).transpose()
    }

    /// Refuses a chain that lacks an opcode of the interpreter, as far as we know that contract.
    pub(crate) fn check_chain(&self, chain: &mut dyn Chain) -> Result<()> {
        self.built_in.map_or(Ok(()), |(_, contract)| check_deployable(chain, &Contracts::Embedded, &contract))
    }

    /// An empty program with the task's language, columns and limits, and the cases. The names come
    /// from the description if that is a program's header; all that decides a score comes from the terms.
    pub(crate) fn problem(&self) -> Result<(Program, Cases)> {
        let built_in = self.built_in.map(|(lang, _)| lang);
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
        let mut rows: Vec<Case> = rows.collect();
        if self.scorer.is_some() {
            let nothing = vec![I256::ZERO; template.signature.outputs.columns.len()];
            for case in &mut rows {
                case.expected.clone_from(&nothing);
            }
        }
        let cases = Cases::new(template.signature.clone(), rows)?;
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
        let mut outputs = side("output", &config.output_types, |case| &case.expected, config.output_count.is_zero());
        if self.scorer.is_some() && !config.output_count.is_zero() {
            let count = config.output_count.saturating_to::<usize>().min(MAX_COLUMNS);
            outputs = Side::row((0..count).map(|index| column("output", &config.output_types, index)));
        }
        Signature::new(side("input", &config.input_types, |case| &case.inputs, false), outputs)
    }
}
