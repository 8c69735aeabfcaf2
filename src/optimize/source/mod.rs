//! The user's function, compiled. The user's files are only read.

mod ast;
mod expose;
mod imports;
mod select;

use std::path::Path;

use serde_json::{Value, json};

use crate::evm::solc::Solidity;
use crate::evm::target::Target;
use crate::export::typed::harness;
use crate::ir::deploy::Type;
use crate::{Error, Result};
use ast::{Ast, Node};
use imports::{Sources, place, unit_name};

const CALLER: &str = "OriginalCaller";

#[derive(Clone, Debug)]
pub(super) struct Compiler {
    pub(super) solc: Solidity,
    pub(super) target: Target,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) ty: Type,
}

#[derive(Clone, Debug)]
pub(crate) struct Original {
    pub(crate) name: String,
    /// With its contract or library.
    pub(crate) full_name: String,
    /// Its file and line, and those of the loops that it reaches.
    pub(crate) place: String,
    pub(super) loops: Vec<String>,
    /// The places of the version pragmas that the compiler does not meet.
    pub(super) overruled: Vec<String>,
    pub(crate) parameters: Vec<Variable>,
    pub(crate) results: Vec<Variable>,
    /// The runtime code of a contract that reads the arguments, calls it and returns the results.
    pub(super) code: Vec<u8>,
}

impl Original {
    pub(super) fn compile(compiler: &Compiler, file: &Path, wanted: &str) -> Result<Self> {
        let sources = Sources::read(file, &compiler.solc.version())?;
        let output = compile(compiler, &sources, &json!({"*": {"": ["ast"]}}))?;
        let (ast, unit) = (Ast::new(&output, &sources), unit_name(file));
        let (function, scope) = select::find(&ast, ast.units[&unit[..]], wanted)?;
        let reached = ast.reach(function, &scope.map(|scope| ast.lineage(scope)).unwrap_or_default());
        select::check_purity(&ast, function.name(), &reached)?;
        let parameters = variables(function, "parameters", "input")?;
        let results = variables(function, "returnParameters", "result")?;
        if results.is_empty() {
            return Err(function.fault(format!("`{}` returns nothing", function.name())));
        }

        let mut copy = sources.clone();
        let access = expose::expose(&mut copy, &ast, (function, scope), &reached);
        let heading = if access.is_inherited { format!("{CALLER} is {}", access.symbol) } else { CALLER.to_owned() };
        let import = format!("import {{{}}} from {};", access.symbol, json!(unit));
        let [takes, gives] = [&parameters, &results].map(|list| list.iter().map(|it| it.ty).collect::<Vec<_>>());
        copy.texts.insert(CALLER.into(), harness(&heading, &import, &access.callee, &takes, &gives));
        let explained =
            |error: Error| error.at(format!("{}: cannot call `{}` on its own", function.place(), function.name()));
        let output =
            compile(compiler, &copy, &json!({CALLER: {CALLER: ["evm.deployedBytecode.object"]}})).map_err(explained)?;
        let code =
            output["contracts"][CALLER][CALLER]["evm"]["deployedBytecode"]["object"].as_str().unwrap_or_default();

        let is_loop = |node: &Node| {
            ["ForStatement", "WhileStatement", "DoWhileStatement", "YulForLoop"].iter().any(|kind| node.is(kind))
        };
        Ok(Self {
            name: function.name().into(),
            full_name: scope.iter().chain([&function]).map(|node| node.name()).collect::<Vec<_>>().join("."),
            place: function.place(),
            loops: reached.iter().flat_map(|node| node.descendants()).filter(is_loop).map(Node::place).collect(),
            overruled: sources.overruled.clone(),
            parameters,
            results,
            code: alloy_primitives::hex::decode(code)
                .map_err(|_| explained(Error::input("it needs a deployed library")))?,
        })
    }
}

/// One without a name is called `blank`, with a number if there are several.
fn variables(function: Node, list: &str, blank: &str) -> Result<Vec<Variable>> {
    let count = function.parameters(list).count();
    let variable = |(index, node): (usize, Node)| {
        let name = match node.name() {
            "" if count == 1 => blank.to_owned(),
            "" => format!("{blank}{}", index + 1),
            name => name.to_owned(),
        };
        Ok(Variable { name, ty: select::word_type(node)? })
    };
    function.parameters(list).enumerate().map(variable).collect()
}

fn compile(compiler: &Compiler, sources: &Sources, selection: &Value) -> Result<Value> {
    let output = compiler.solc.standard_json(&sources.texts, &sources.remappings, selection, &compiler.target)?;
    let describe = |error: &Value| {
        let (unit, start) =
            (error["sourceLocation"]["file"].as_str().unwrap_or_default(), &error["sourceLocation"]["start"]);
        let at = sources.texts.get(unit).map(|text| place(unit, text, start.as_u64().unwrap_or(0) as usize) + ": ");
        let [kind, message] = ["type", "message"].map(|key| error[key].as_str().unwrap_or_default());
        let advice =
            if message.contains("different compiler version") { "; name another solc in EVOLVM_SOLC" } else { "" };
        format!("{}{kind}: {message}{advice}", at.unwrap_or_default())
    };
    let notes = output["errors"].as_array().into_iter().flatten();
    let errors: Vec<String> = notes.filter(|note| note["severity"] == "error").map(describe).collect();
    if errors.is_empty() { Ok(output) } else { Err(Error::input(errors.join("\n"))) }
}
