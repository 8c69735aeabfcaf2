//! What the back end is to make cheaper.

use alloy_primitives::{I256, U256};

use super::cases::Case;
use super::explanation::Explanation;
use crate::Error;
use crate::codegen::typed::{Description, Value};
use crate::evm::callee::Callee;
use crate::evm::project::Compiler;
use crate::ir::Fault;
use crate::ir::deploy::{Bounds, Deployed, Type};
use crate::ir::words::Words;
use crate::prove::Unproved;
use crate::prove::goal::Tolerance;

#[derive(Clone, Debug)]
pub(crate) struct Spec {
    pub(crate) description: Description,
    pub(crate) domain: Vec<Bounds>,
    pub(crate) tolerance: Tolerance,
    /// The main one, on which gas is measured, comes first.
    pub(crate) builds: Vec<Build>,
    /// What a replacement is proved equal to. Without it, the original's bytecode is lifted.
    pub(crate) words: Option<Words>,
    /// The same in the typed form, which a replacement then keeps as its meaning.
    pub(crate) deployed: Option<Deployed>,
    /// What a replacement reverts with where the original reverts.
    pub(crate) fault: Fault,
    /// The inputs that gas is a mean over. Without any, they are drawn.
    pub(crate) typical: Vec<Vec<I256>>,
    /// The most gas of a replacement in Solidity, and of one in assembly.
    pub(crate) ceilings: [u64; 2],
    /// If there is one, each replacement is assembly with its names and notes.
    pub(crate) explanation: Option<Explanation>,
    pub(crate) origin: Origin,
}

/// The original as one compiler with its settings has made it.
#[derive(Clone, Debug)]
pub(crate) struct Build {
    pub(crate) compiler: Compiler,
    pub(crate) original: Callee,
    /// Why no proof about this bytecode would hold for the function.
    pub(crate) doubt: Option<Unproved>,
}

/// How messages name the original.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub(crate) name: String,
    /// Its file and line, and those of the loops that it reaches.
    pub(crate) place: String,
    pub(crate) loops: Vec<String>,
}

fn shown(value: &Value, word: U256) -> String {
    match value.ty {
        Type::Bool => (!word.is_zero()).to_string(),
        Type::Uint(_) => word.to_string(),
        Type::Int(_) => I256::from_raw(word).to_string(),
    }
}

impl Spec {
    /// For a function that is given as terms, and is never compiled.
    pub(super) fn of_terms(domain: Vec<Bounds>, typical: Vec<Vec<I256>>) -> Self {
        Self {
            description: Description::default(),
            domain,
            tolerance: Tolerance::EXACT,
            builds: Vec::new(),
            words: None,
            deployed: None,
            fault: Fault::Rejected,
            typical,
            ceilings: [u64::MAX; 2],
            explanation: None,
            origin: Origin::default(),
        }
    }

    pub(crate) fn result_types(&self) -> Vec<Type> {
        self.description.results.iter().map(|result| result.ty).collect()
    }

    /// An input, as `a = 1, b = 2`.
    pub(super) fn show(&self, inputs: &[U256]) -> String {
        let pairs = self.description.parameters.iter().zip(inputs);
        let pairs = pairs.map(|(parameter, word)| format!("{} = {}", parameter.name, shown(parameter, *word)));
        pairs.reduce(|a, b| format!("{a}, {b}")).unwrap_or_else(|| "its only input".into())
    }

    /// What a call does, as `returns 1, 2` or `reverts`.
    pub(super) fn show_ending(&self, case: &Case) -> String {
        let Some(results) = &case.results else { return "reverts".to_owned() };
        let texts: Vec<String> =
            self.description.results.iter().zip(results).map(|(it, word)| shown(it, *word)).collect();
        format!("returns {}", texts.join(", "))
    }

    pub(super) fn defect(&self, what: &str, inputs: &[U256]) -> Error {
        let (name, at) = (&self.origin.name, self.show(inputs));
        Error::failed(format!(
            "`{name}` and {what} differ on revm at {at}; this is a defect of evolvm or of the solver, and nothing is written"
        ))
    }
}
