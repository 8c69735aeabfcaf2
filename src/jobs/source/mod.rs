//! The user's function, compiled. The user's files are only read.

mod aliases;
pub(super) mod ast;
mod build;
mod callers;
mod expose;
mod header;
mod heir;
pub(crate) mod members;
mod modelled;
mod opened;
mod purity;
pub(super) mod select;
pub(crate) mod shape;
pub(crate) mod subject;

use std::path::{Path, PathBuf};

use foundry_compilers::artifacts::ast::NodeType;

use crate::codegen::backend::Origin;
use crate::evm::callee::Callee;
use crate::evm::host::Host;
use crate::evm::project::{Compiler, Sources};
use crate::ir::deploy::Type;
use crate::text::shown;
use crate::{Error, Result};
use aliases::Imports;
use ast::{Ast, Node};
pub(crate) use build::Build;
pub(super) use expose::Access;
use expose::Exposer;
pub(super) use opened::Opened;

const LOOPS: [NodeType; 4] =
    [NodeType::ForStatement, NodeType::WhileStatement, NodeType::DoWhileStatement, NodeType::YulForLoop];

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) ty: Type,
}

/// What a function takes and gives.
#[derive(Clone, Debug)]
pub(crate) struct Prototype {
    pub(crate) parameters: Vec<Variable>,
    pub(crate) results: Vec<Variable>,
}

/// A function that has been found in the sources, and accepted.
#[derive(Clone, Debug)]
pub(crate) struct Original {
    pub(crate) origin: Origin,
    /// With its contract or library.
    pub(crate) full_name: String,
    pub(crate) prototype: Prototype,
    /// Its licence line and its pragmas.
    pub(super) header: String,
    /// The way to the function itself.
    pub(super) access: Access,
    /// Its file with a forwarder, if it is private.
    pub(super) opened: Option<Opened>,
    /// What a proof is about.
    pub(crate) proved: Build,
    /// What gas is measured on, if that is other code, and then the harness at rest if it needs that.
    measured: Vec<Build>,
    /// See [`Compiled::after_other_code`].
    pub(crate) after_other_code: Option<Build>,
}

/// The original as bytecode.
#[derive(Clone, Debug)]
pub(crate) struct Compiled {
    pub(super) callee: Callee,
    /// The function in the harness, or in a contract whose calls cost `overhead` more than the harness's.
    pub(super) gauge: Callee,
    pub(super) overhead: u64,
    /// If it has assembly that can see memory: the function as called by code that has used memory.
    pub(super) after_other_code: Option<Callee>,
}

impl Compiler {
    /// Finds functions of the file that imports the others, with one run of solc.
    pub(crate) fn find(&self, sources: &Sources, wanted: &[String]) -> Result<Vec<Original>> {
        let output = self.syntax(sources)?;
        let ast = Ast::new(&output, sources);
        let imports = Imports::new(sources, "original");
        wanted.iter().map(|wanted| Original::new(&ast, &sources.entry, wanted, &imports)).collect()
    }
}

impl Original {
    fn new(ast: &Ast, unit: &str, wanted: &str, imports: &Imports) -> Result<Self> {
        let (function, scope) = select::find(ast, ast.units[unit], wanted)?;
        let lineage = scope.map(|scope| ast.lineage(scope)).unwrap_or_default();
        let reached = ast.reach(function, &lineage);
        purity::check(ast, function.name(), &reached)?;
        check_bodies(function, &lineage, &reached)?;
        let parameters = variables(function, "parameters")?;
        let results = variables(function, "returnParameters")?;
        if results.is_empty() {
            return Err(function.fault(format!("`{}` returns nothing", function.name())));
        }

        let prototype = Prototype { parameters, results };
        let choice = (function, scope);
        let exposer = Exposer { ast, choice, imports: imports.clone() };
        let (access, twin) = (exposer.itself(), exposer.twin());
        let name = |role: &str| format!("{}{role}{}", imports.tag, function.id().unwrap_or_default());
        let (proved, measured) = match (&twin.addition, &twin.parent) {
            (None, _) => (access.in_the_harness(&name("Harness"), &prototype), Vec::new()),
            (Some(_), None) => (
                access.through_the_abi(&name("Caller"), &prototype),
                vec![twin.in_the_harness(&name("Harness"), &prototype)],
            ),
            (Some(_), Some(_)) => (
                access.through_the_abi(&name("Caller"), &prototype),
                vec![twin.behind_a_dispatcher(&name("Harness"), &prototype), twin.idle_harness(&name("Idle"))],
            ),
        };
        let after_other_code = purity::sees_memory(&reached).then(|| twin.after_other_code(&name("Later"), &prototype));
        let nodes = reached.iter().flat_map(|node| node.descendants());
        let loops = nodes.filter(|node| LOOPS.iter().any(|kind| node.is(kind))).map(Node::place).collect();
        Ok(Self {
            origin: Origin { name: function.name().into(), place: function.place(), loops },
            full_name: scope.iter().chain([&function]).map(|node| node.name()).collect::<Vec<_>>().join("."),
            prototype,
            header: header::of(ast, function, &reached),
            opened: access.addition.as_ref().map(|addition| Opened::new(ast.units[&addition.unit[..]], addition)),
            access,
            proved,
            measured,
            after_other_code,
        })
    }
}

impl Compiled {
    pub(super) fn new(compiler: &Compiler, sources: &Sources, original: &Original) -> Result<Self> {
        let explained = |error: Error| {
            error.at(format!("{}: cannot call `{}` on its own", original.origin.place, original.origin.name))
        };
        // The code that is proved is compiled apart, so that it has none of the additions of the others.
        let others: Vec<&Build> = original.measured.iter().chain(&original.after_other_code).collect();
        let (proved, others) =
            rayon::join(|| compiler.build(sources, &[&original.proved]), || compiler.build(sources, &others));
        let callee = proved.map_err(explained)?.remove(0);
        let mut measured = others.map_err(explained)?;
        let after_other_code = original.after_other_code.as_ref().and_then(|_| measured.pop());
        let (gauge, overhead) = match &measured[..] {
            [] => (callee.clone(), 0),
            [harness] => (harness.clone(), 0),
            [heir, idle, ..] => (heir.clone(), idle_gas(heir).saturating_sub(idle_gas(idle))),
        };
        Ok(Self { callee, gauge, overhead, after_other_code })
    }
}

/// A function's text, less the indentation of its first line.
pub(super) fn dedented(function: Node) -> String {
    let indentation = function.source[..function.span().start].rsplit('\n').next().unwrap_or_default();
    function.text().replace(&format!("\n{indentation}"), "\n")
}

/// The gas of a call that returns before it reads its arguments.
fn idle_gas(callee: &Callee) -> u64 {
    let mut calldata = callee.calldata(&[]).to_vec();
    calldata.resize(callers::IDLE_CALLDATA, 0);
    let mut host = Host::default();
    let address = host.install(&callee.code);
    host.call(address, calldata.into()).gas
}

/// Refuses a function that calls one to which only an heir could give a body.
fn check_bodies(function: Node, lineage: &[Node], reached: &[Node]) -> Result<()> {
    let missing = heir::unimplemented(lineage).into_iter().find(|it| reached.iter().any(|node| node.id() == it.id()));
    missing.map_or(Ok(()), |missing| {
        let (name, callee) = (function.name(), missing.name());
        let advice = format!("name a contract that gives it one, as in Contract.{name}");
        Err(missing.fault(format!("`{name}` uses `{callee}`, which has no body; {advice}")))
    })
}

/// A function's parameters or results. One without a name is called `input` or `result`, with a number if there are several.
fn named<'a>(function: Node<'a>, list: &str) -> Vec<(Node<'a>, String)> {
    let blank = if list == "parameters" { "input" } else { "result" };
    let count = function.parameters(list).count();
    let name = |index: usize, node: Node| match node.name() {
        "" if count == 1 => blank.to_owned(),
        "" => format!("{blank}{}", index + 1),
        name => name.to_owned(),
    };
    function.parameters(list).enumerate().map(|(index, node)| (node, name(index, node))).collect()
}

fn variables(function: Node, list: &str) -> Result<Vec<Variable>> {
    named(function, list).into_iter().map(|(node, name)| Ok(Variable { name, ty: select::word_type(node)? })).collect()
}

/// The file and the function of `FILE:FUNCTION`.
pub(super) fn split_target(target: &str) -> Result<(PathBuf, &str)> {
    // `Rates.sol:Rates:borrowRate` is read as forge would write it.
    let end = target.find(".sol:").map(|at| at + ".sol".len()).or_else(|| target.rfind(':'));
    let parts =
        end.map(|end| (&target[..end], &target[end + 1..])).filter(|(file, name)| !file.is_empty() && !name.is_empty());
    let form = || Error::input(format!("`{}` is not FILE:FUNCTION, such as src/Rates.sol:borrowRate", shown(target)));
    parts.map(|(file, name)| (Path::new(file).to_owned(), name)).ok_or_else(form)
}
