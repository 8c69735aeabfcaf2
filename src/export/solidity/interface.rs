//! The parameters and the results of `evaluate`.

use super::names::Names;
use crate::{Column, Kind, Shape, Side, Signature};

/// Beyond this many inputs, with each output counted twice, the legacy pipeline would run out of stack.
const MAX_FLAT: usize = 9;
const MAX_FLAT_OUTPUTS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// One variable per column.
    Flat,
    /// One member per column.
    Struct,
    /// An `int256[]`.
    List,
}

#[derive(Clone, Debug)]
pub(super) struct Field {
    pub(super) name: String,
    pub(super) column: Column,
}

impl Field {
    pub(super) fn is_bool(&self) -> bool {
        self.column.kind == Kind::Boolean
    }

    pub(super) fn declaration(&self) -> String {
        format!("{} {}", if self.is_bool() { "bool" } else { "int256" }, self.name)
    }
}

/// The inputs or the outputs.
#[derive(Clone, Debug)]
pub(super) struct Port {
    pub(super) form: Form,
    pub(super) fields: Vec<Field>,
    /// The type and the variable of its struct.
    pub(super) holder: [&'static str; 2],
}

impl Port {
    fn new(side: &Side, room: usize, holder: [&'static str; 2], names: &mut Names) -> Self {
        let form = match side.shape {
            Shape::Row if side.columns.len() <= room => Form::Flat,
            Shape::Row => Form::Struct,
            _ => Form::List,
        };
        let blank = holder[1].trim_end_matches('s');
        let field = |column: &Column| Field { name: names.after(&column.name, blank), column: column.clone() };
        Self { form, fields: side.columns.iter().map(field).collect(), holder }
    }

    /// Its variables.
    pub(super) fn names(&self) -> Vec<String> {
        if self.form == Form::Struct {
            return vec![self.holder[1].to_owned()];
        }
        self.fields.iter().map(|field| field.name.clone()).collect()
    }

    /// The declarations of its variables. `scope` goes before the name of a struct.
    pub(super) fn declarations(&self, scope: &str) -> Vec<String> {
        match self.form {
            Form::Flat => self.fields.iter().map(Field::declaration).collect(),
            Form::Struct => vec![format!("{scope}{} memory {}", self.holder[0], self.holder[1])],
            Form::List => vec![format!("int256[] memory {}", self.fields[0].name)],
        }
    }

    /// How code refers to a column.
    pub(super) fn access(&self, index: usize) -> String {
        let name = &self.fields[index].name;
        if self.form == Form::Struct { format!("{}.{name}", self.holder[1]) } else { name.clone() }
    }

    /// The statements that give each column its value.
    pub(super) fn assigning(&self, values: &[String]) -> Vec<String> {
        values.iter().enumerate().map(|(index, value)| format!("{} = {value};", self.access(index))).collect()
    }

    /// The statements that return one value per column.
    pub(super) fn returning(&self, values: &[String]) -> Vec<String> {
        match values {
            _ if self.form == Form::Struct => {
                [self.assigning(values), vec![format!("return {};", self.holder[1])]].concat()
            }
            [value] => vec![format!("return {value};")],
            _ => vec![format!("return ({});", values.join(", "))],
        }
    }
}

#[derive(Clone, Debug)]
pub(in crate::export) struct Interface {
    /// The name of the library.
    pub(super) library: String,
    pub(super) inputs: Port,
    pub(super) outputs: Port,
    /// Whether the caller says how many terms of a sequence it wants.
    pub(super) terms: bool,
    /// Whether the caller passes the address of the interpreter.
    pub(super) wrapped: bool,
    /// The identifiers that are taken.
    pub(super) names: Names,
}

impl Interface {
    pub(in crate::export) fn new(library: &str, signature: &Signature, wrapped: bool) -> Self {
        let (mut names, terms) = (Names::default(), signature.outputs.shape == Shape::Sequence);
        let flat_outputs = Some(signature.outputs.columns.len()).filter(|count| *count <= MAX_FLAT_OUTPUTS);
        let room = MAX_FLAT - 2 * flat_outputs.unwrap_or(1) - usize::from(terms);
        let inputs = Port::new(&signature.inputs, room, ["Inputs", "inputs"], &mut names);
        let outputs = Port::new(&signature.outputs, MAX_FLAT_OUTPUTS, ["Outputs", "outputs"], &mut names);
        Self { library: library.to_owned(), inputs, outputs, terms, wrapped, names }
    }

    /// Puts what belongs to the interpreter's address and to the count of terms around what belongs to the inputs.
    pub(super) fn around(&self, interpreter: &str, inputs: Vec<String>, terms: &str) -> Vec<String> {
        let [first, last] =
            [(self.wrapped, interpreter), (self.terms, terms)].map(|(has, text)| has.then(|| text.to_owned()));
        first.into_iter().chain(inputs).chain(last).collect()
    }

    /// The names of the parameters.
    pub(super) fn arguments(&self) -> Vec<String> {
        self.around("interpreter", self.inputs.names(), "terms")
    }

    /// The head of a function with these parameters and results, up to its brace.
    pub(super) fn head(&self, name: &str, attributes: &str) -> String {
        let parameters = self.around("address interpreter", self.inputs.declarations(""), "uint16 terms").join(", ");
        let results = self.outputs.declarations("").join(", ");
        let line = format!("    function {name}({parameters}) {attributes} returns ({results}) {{");
        if line.len() <= super::WIDTH {
            return line;
        }
        let attributes = attributes.replace(' ', "\n        ");
        format!("    function {name}({parameters})\n        {attributes}\n        returns ({results})\n    {{")
    }
}
