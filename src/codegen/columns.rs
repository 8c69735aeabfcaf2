//! The columns of a program whose header declares none.

use super::fit::Fit;
use super::probes;
use crate::lang::genome::prng;
use crate::{Error, Kind, Program, Result};

/// Gives inputs to a program that declares nothing.
pub(crate) fn imply_inputs(program: &mut Program) {
    if program.signature.columns().next().is_none() {
        program.signature.inputs = program.lang.0.implied_inputs(&program.code);
    }
}

/// Gives a program the columns that its header lacks.
pub(crate) fn complete(program: &mut Program) -> Result<()> {
    imply_inputs(program);
    if !program.signature.outputs.columns.is_empty() {
        return Ok(());
    }
    program.check_limits()?;
    program.plain_trial(&probes::ordinary(&program.signature.inputs, &Fit::default(), &mut prng(&[])), 1)?;
    match &mut program.signature.outputs.columns[..] {
        [] => return Err(Error::input("the program leaves no value to return; name its inputs with --inputs")),
        [only] if only.kind != Kind::Label => "result".clone_into(&mut only.name),
        _ => {}
    }
    Ok(())
}
