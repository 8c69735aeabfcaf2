//! An Evolu language of one's own: rules that run a tank. The level is register 0.
//! The twin is `contracts/examples/EvoluTank.sol`, with the same order.

use alloy_primitives::I256;

use super::dialect::{Dialect, Instruction, Parameter, State};

const FILL: usize = 0;
const DRAIN: usize = 1;

pub(super) struct Tank;

impl Dialect for Tank {
    fn instructions(&self) -> Vec<Instruction> {
        vec![
            Instruction::command("fill", Parameter::Number),
            Instruction::command("drain", Parameter::Choice(&["all", "half"])),
            Instruction::command("measure", Parameter::Variable),
            Instruction::condition("if_empty", Parameter::None),
        ]
    }

    fn holds(&self, _index: usize, _argument: u64, state: &State) -> bool {
        state.registers[0].is_zero()
    }

    fn perform(&self, index: usize, argument: u64, state: &mut State) {
        let (level, amount) = (state.registers[0], I256::unchecked_from(argument));
        match index {
            FILL => state.registers[0] = level + amount,
            DRAIN => state.registers[0] = level * amount / I256::unchecked_from(2),
            _ => state.set(argument, level),
        }
    }
}
