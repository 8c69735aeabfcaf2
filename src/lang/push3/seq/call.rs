//! How `Config` says which stack each input and output has. `contracts/libraries/seq/Columns.sol` reads the same bits.

use alloy_primitives::U256;

use crate::ir::sequence::Type;
use crate::lang::machine::Config;
use crate::{Column, Error, Kind, Result, Shape, Signature};

pub(super) const MAX_COLUMNS: usize = 32;
/// The bit that says that the inputs are one sequence without its length. The next is that of the outputs.
const BARE: usize = 128;

#[derive(Clone, Copy, Debug)]
pub(super) enum Direction {
    In,
    Out,
}

impl Direction {
    /// Where the two bits of a column's form are in the options.
    fn place(self, column: usize) -> usize {
        2 * (MAX_COLUMNS * self as usize + column)
    }

    pub(super) fn is_bare(self, config: &Config) -> bool {
        config.options.bit(BARE + self as usize)
    }

    pub(super) fn stack(self, config: &Config, column: usize) -> Type {
        let kind = Kind::unpack([&config.input_types, &config.output_types][self as usize], column);
        let [is_vector, is_text] = [0, 1].map(|bit| config.options.bit(self.place(column) + bit));
        (if is_text { Kind::Text } else { kind }).value_type(is_vector)
    }
}

pub(super) fn options(signature: &Signature) -> Result<U256> {
    let mut options = U256::ZERO;
    for (direction, side, name) in
        [(Direction::In, &signature.inputs, "inputs"), (Direction::Out, &signature.outputs, "outputs")]
    {
        if side.columns.len() > MAX_COLUMNS {
            return Err(Error::input(format!(
                "push3-seq has at most {MAX_COLUMNS} {name}, not {}",
                side.columns.len()
            )));
        }
        if side.shape == Shape::Sequence {
            return Err(Error::input("push3-seq gives a list, and no endless sequence; try --lang toten"));
        }
        options.set_bit(BARE + direction as usize, side.shape == Shape::List);
        for (index, column) in side.columns.iter().enumerate() {
            options.set_bit(direction.place(index), column.list || side.shape == Shape::List);
            options.set_bit(direction.place(index) + 1, column.kind == Kind::Text);
        }
    }
    Ok(options)
}

/// A column for the values of a stack, unless that is CHAR.
pub(super) fn column(name: &str, stack: Type) -> Option<Column> {
    let forms = [Kind::Integer, Kind::Decimal, Kind::Boolean, Kind::Text]
        .into_iter()
        .flat_map(|kind| [(kind, false), (kind, true)]);
    forms.map(|(kind, list)| Column { list, ..Column::new(name, kind) }).find(|it| it.value_type() == stack)
}
