//! Linear scaling (Keijzer 2003): a program only has to get the shape right, and a fitted line takes
//! its outputs to the targets. The line then becomes part of the program, in the plainest constants
//! that do about as well: `line` finds those for decimals, and `ratio` for integers.

mod line;
pub(super) mod ratio;

pub(super) use line::Line;
