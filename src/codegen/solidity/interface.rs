//! The parameters and the results of an exported function.

use super::layout;
use super::names::Names;
use super::sort::Sort;
use crate::ir::deploy::{Bounds, Type};
use crate::ir::gas::{MAX_FLAT_RESULTS, room_for_inputs};
use crate::ir::sequence;
use crate::{Column, Kind, Shape, Side, Signature};

/// The most variables on a side, where strings and arrays need some stack to pack.
const MAX_FLAT_MIXED: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::codegen) enum Form {
    /// One variable per column.
    Flat,
    /// One member per column.
    Struct,
    /// An `int256[]`.
    List,
}

#[derive(Clone, Debug)]
pub(in crate::codegen) struct Field {
    pub(in crate::codegen) name: String,
    pub(in crate::codegen) column: Column,
    pub(in crate::codegen) ty: Type,
    /// How expressions read it. A uint256 whose top bit may be set is an int256 to them.
    pub(super) sort: Sort,
}

impl Field {
    /// A column as `evaluate` has it.
    fn of_column(name: String, column: &Column) -> Self {
        let ty = if column.kind == Kind::Boolean { Type::Bool } else { Type::Int(256) };
        Self { name, column: column.clone(), ty, sort: Sort::of(ty) }
    }

    fn of_bounds(name: &str, bounds: Bounds) -> Self {
        let column = Column::new(name, if bounds.ty == Type::Bool { Kind::Boolean } else { Kind::Integer });
        let sort = if bounds.range().low.is_negative() { Sort::Int } else { Sort::of(bounds.ty) };
        Self { name: name.to_owned(), column, ty: bounds.ty, sort }
    }

    pub(in crate::codegen) fn is_bool(&self) -> bool {
        self.ty == Type::Bool
    }

    pub(in crate::codegen) fn declaration(&self) -> String {
        self.declared_in(" memory")
    }

    /// Its declaration, with this location if it is a string or an array.
    pub(in crate::codegen) fn declared_in(&self, location: &str) -> String {
        let ty = type_name(self.column.value_type());
        format!("{} {}", ty.map_or_else(|| self.ty.to_string(), |ty| format!("{ty}{location}")), self.name)
    }
}

/// The inputs or the outputs.
#[derive(Clone, Debug)]
pub(in crate::codegen) struct Port {
    pub(in crate::codegen) form: Form,
    pub(in crate::codegen) fields: Vec<Field>,
    /// The type and the variable of its struct.
    pub(in crate::codegen) holder: [&'static str; 2],
}

impl Port {
    fn new(fields: Vec<Field>, shape: Shape, room: usize, holder: [&'static str; 2]) -> Self {
        let form = match shape {
            Shape::Row | Shape::Mixed if fields.len() <= room => Form::Flat,
            Shape::Row | Shape::Mixed => Form::Struct,
            Shape::List | Shape::Sequence => Form::List,
        };
        Self { form, fields, holder }
    }

    /// Its columns, each with one value.
    pub(in crate::codegen) fn side(&self) -> Side {
        Side::row(self.fields.iter().map(|field| field.column.clone()))
    }

    pub(super) fn value_types(&self) -> impl Iterator<Item = sequence::Type> {
        self.fields.iter().map(|field| field.column.value_type())
    }

    /// Its variables.
    pub(in crate::codegen) fn names(&self) -> Vec<String> {
        if self.form == Form::Struct {
            return vec![self.holder[1].to_owned()];
        }
        self.fields.iter().map(|field| field.name.clone()).collect()
    }

    /// The declarations of its variables. `scope` goes before the name of a struct.
    pub(in crate::codegen) fn declarations(&self, scope: &str) -> Vec<String> {
        match self.form {
            Form::Flat => self.fields.iter().map(Field::declaration).collect(),
            Form::Struct => vec![format!("{scope}{} memory {}", self.holder[0], self.holder[1])],
            Form::List => vec![format!("int256[] memory {}", self.fields[0].name)],
        }
    }

    /// The types of its variables.
    pub(in crate::codegen) fn types(&self, scope: &str) -> Vec<String> {
        let declarations = self.declarations(scope);
        declarations.iter().filter_map(|declaration| Some(declaration.rsplit_once(' ')?.0.to_owned())).collect()
    }

    /// How code refers to a column.
    pub(in crate::codegen) fn access(&self, index: usize) -> String {
        let name = &self.fields[index].name;
        if self.form == Form::Struct { format!("{}.{name}", self.holder[1]) } else { name.clone() }
    }

    /// The statements that give each column its value.
    pub(in crate::codegen) fn assigning(&self, values: &[String]) -> Vec<String> {
        values.iter().enumerate().map(|(index, value)| format!("{} = {value};", self.access(index))).collect()
    }

    /// The statements that return one value per column.
    pub(in crate::codegen) fn returning(&self, values: &[String]) -> Vec<String> {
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
pub(in crate::codegen) struct Interface {
    /// The name of the library.
    pub(in crate::codegen) library: String,
    pub(in crate::codegen) inputs: Port,
    pub(in crate::codegen) outputs: Port,
    /// Whether the caller says how many terms of a sequence it wants.
    pub(in crate::codegen) terms: bool,
    /// Whether the caller passes the address of the interpreter.
    pub(in crate::codegen) wrapped: bool,
    /// The name of the function.
    pub(in crate::codegen) function: String,
    /// The domain of a typed function. Empty for `evaluate`.
    pub(in crate::codegen) domain: Vec<Bounds>,
    /// Whether the code may count leading zeros.
    pub(in crate::codegen) has_clz: bool,
    /// The variable in which a long check of the domain gathers its words.
    pub(in crate::codegen) gathered: String,
    /// The identifiers that are taken.
    pub(in crate::codegen) names: Names,
}

impl Interface {
    /// That of `evaluate`.
    pub(in crate::codegen) fn new(library: &str, signature: &Signature, wrapped: bool) -> Self {
        let (mut names, terms) = (Names::default(), signature.outputs.shape == Shape::Sequence);
        let mut port = |side: &Side, room: usize, holder: [&'static str; 2]| {
            let room = if signature.is_mixed() { room.min(MAX_FLAT_MIXED) } else { room };
            let blank = holder[1].trim_end_matches('s');
            let field = |column: &Column| Field::of_column(names.after(&column.name, blank), column);
            Port::new(side.columns.iter().map(field).collect(), side.shape, room, holder)
        };
        let room = room_for_inputs(signature.outputs.columns.len()) - usize::from(terms);
        Self {
            library: library.to_owned(),
            inputs: port(&signature.inputs, room, ["Inputs", "inputs"]),
            outputs: port(&signature.outputs, MAX_FLAT_RESULTS, ["Outputs", "outputs"]),
            terms,
            wrapped,
            function: "evaluate".to_owned(),
            domain: Vec::new(),
            has_clz: false,
            gathered: String::new(),
            names,
        }
    }

    /// That of a typed function. `sides` has the identifier and the domain of each parameter and each
    /// result. With `flat`, they never go into a struct.
    pub(in crate::codegen) fn typed(
        [library, function]: [&str; 2],
        sides: &[Vec<(String, Bounds)>; 2],
        flat: bool,
        has_clz: bool,
    ) -> Self {
        let mut names = Names::beside(sides.iter().flatten().map(|(name, _)| name.as_str()).chain([function]));
        let port = |side: &[(String, Bounds)], room: usize, holder| {
            let fields = side.iter().map(|(name, bounds)| Field::of_bounds(name, *bounds)).collect();
            Port::new(fields, Shape::Row, if flat { usize::MAX } else { room }, holder)
        };
        Self {
            library: library.to_owned(),
            inputs: port(&sides[0], room_for_inputs(sides[1].len()), ["Arguments", "args"]),
            outputs: port(&sides[1], MAX_FLAT_RESULTS, ["Results", "results"]),
            terms: false,
            wrapped: false,
            function: function.to_owned(),
            domain: sides[0].iter().map(|(_, bounds)| *bounds).collect(),
            has_clz,
            gathered: names.local("outside"),
            names,
        }
    }

    /// Whether it has a string, or an array beside other values.
    pub(super) fn is_mixed(&self) -> bool {
        self.inputs.fields.iter().chain(&self.outputs.fields).any(|field| field.column.is_sequence())
    }

    pub(in crate::codegen) fn is_typed(&self) -> bool {
        self.function != "evaluate"
    }

    /// Puts what belongs to the interpreter's address and to the count of terms around what belongs to the inputs.
    pub(in crate::codegen) fn around(&self, interpreter: &str, inputs: Vec<String>, terms: &str) -> Vec<String> {
        let [first, last] =
            [(self.wrapped, interpreter), (self.terms, terms)].map(|(has, text)| has.then(|| text.to_owned()));
        first.into_iter().chain(inputs).chain(last).collect()
    }

    /// The names of the parameters.
    pub(in crate::codegen) fn arguments(&self) -> Vec<String> {
        self.around("interpreter", self.inputs.names(), "terms")
    }

    /// The head of a function with these parameters and results, up to its brace.
    pub(in crate::codegen) fn head(&self, name: &str, attributes: &str) -> String {
        let parameters = self.around("address interpreter", self.inputs.declarations(""), "uint16 terms");
        layout::head(name, &parameters, attributes, &self.outputs.declarations(""))
    }
}

/// The Solidity type of a string or an array.
fn type_name(ty: sequence::Type) -> Option<&'static str> {
    use sequence::Type;
    match ty {
        Type::Integer | Type::Float | Type::Boolean | Type::Char => None,
        Type::String => Some("string"),
        Type::Integers | Type::Floats => Some("int256[]"),
        Type::Booleans => Some("bool[]"),
        Type::Strings => Some("string[]"),
    }
}
