//! One call on revm, with the decisions that it took and how each came from the arguments.

use std::convert::Infallible;
use std::hash::BuildHasher;

use alloy_primitives::{Address, TxKind, U256};
use revm::bytecode::opcode::{self as byte, OpCode};
use revm::context::CfgEnv;
use revm::context::result::{EVMError, ExecutionResult, HaltReason};
use revm::database::InMemoryDB;
use revm::handler::{Handler, MainnetContext, MainnetHandler};
use revm::inspector::InspectorHandler;
use revm::interpreter::Interpreter;
use revm::interpreter::interpreter_types::Jumps;
use revm::primitives::hardfork::SpecId;
use revm::{Context, Inspector, MainBuilder, MainContext, MainnetEvm};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::evm::callee::Callee;
use crate::evm::host::{Host, TX_GAS_CAP};

/// Past so many operations on the arguments, a call runs on without being followed.
const MAX_NODES: usize = 20_000;
const WORD_BYTES: usize = 32;

/// A word of the call.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Operand {
    pub(super) value: U256,
    /// The node that computed it, if it depends on the arguments.
    pub(super) origin: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Node {
    Argument(usize),
    /// An opcode, with its operands from the top of the stack down.
    Operation(u8, [Operand; 3]),
}

/// A jump or a comparison that depends on the arguments.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decision {
    /// Its offset in the code.
    pub(super) offset: usize,
    pub(super) node: usize,
    /// Whether the node was other than 0.
    pub(super) outcome: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Ending {
    Returned(Vec<U256>),
    Reverted,
    /// Out of gas, or a jump or an opcode that does not exist.
    #[default]
    Halted,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    pub(crate) arguments: Vec<U256>,
    pub(crate) ending: Ending,
    pub(super) nodes: Vec<Node>,
    pub(super) decisions: Vec<Decision>,
    /// A hash of the way that each conditional jump went.
    pub(super) jumps: u64,
    /// A hash of the distance of each shift.
    pub(super) shifts: u64,
}

/// The hash of a sequence with one more item.
pub(super) fn chained(hash: u64, item: impl std::hash::Hash) -> u64 {
    FxBuildHasher.hash_one((hash, item, 1))
}

pub(super) fn is_comparison(opcode: u8) -> bool {
    (byte::LT..=byte::ISZERO).contains(&opcode)
}

/// Follows the origin of each word on the stack and in memory.
#[derive(Default)]
struct Shadow {
    trace: Trace,
    first_argument: usize,
    stack: Vec<Option<usize>>,
    /// Words by their offset, with what was stored. One that has changed since has no origin.
    memory: FxHashMap<U256, Operand>,
    /// The instruction that is being run: its offset, its opcode and its operands.
    current: (usize, u8, [Operand; 3]),
    /// How many calls deep it is. Only the outermost is followed.
    depth: usize,
}

impl Shadow {
    fn add(&mut self, node: Node) -> Option<usize> {
        let index = Some(self.trace.nodes.len()).filter(|count| *count < MAX_NODES)?;
        self.trace.nodes.push(node);
        Some(index)
    }

    fn is_decided(&self, operand: Operand) -> bool {
        operand.origin.is_some_and(|at| matches!(self.trace.nodes[at], Node::Operation(op, _) if is_comparison(op)))
    }

    fn decide(&mut self, node: Option<usize>, value: U256) {
        let (offset, outcome) = (self.current.0, !value.is_zero());
        self.trace.decisions.extend(node.map(|node| Decision { offset, node, outcome }));
    }

    /// Follows the current instruction, and returns the origin of `result`, if it has one.
    fn follow(&mut self, result: U256) -> Option<usize> {
        let (offset, opcode, operands @ [first, second, _]) = self.current;
        if matches!(opcode, byte::SHL | byte::SHR | byte::SAR) {
            self.trace.shifts = chained(self.trace.shifts, first.value);
        }
        match opcode {
            byte::JUMPI => {
                self.trace.jumps = chained(self.trace.jumps, (offset, second.value.is_zero()));
                if !self.is_decided(second) {
                    self.decide(second.origin, second.value);
                }
                None
            }
            byte::MSTORE => {
                self.memory.insert(first.value, second);
                None
            }
            byte::MLOAD => self.memory.get(&first.value).filter(|stored| stored.value == result)?.origin,
            byte::CALLDATALOAD => {
                let at = first.value.saturating_to::<usize>().checked_sub(self.first_argument)?;
                let is_argument = at % WORD_BYTES == 0 && at / WORD_BYTES < self.trace.arguments.len();
                is_argument.then(|| self.add(Node::Argument(at / WORD_BYTES)))?
            }
            byte::ADD..=byte::CLZ if operands.iter().any(|operand| operand.origin.is_some()) => {
                let node = self.add(Node::Operation(opcode, operands));
                if is_comparison(opcode) && !(opcode == byte::ISZERO && self.is_decided(first)) {
                    self.decide(node, result);
                }
                node
            }
            _ => None,
        }
    }
}

impl<Ctx> Inspector<Ctx> for Shadow {
    fn frame_start(
        &mut self,
        _: &mut Ctx,
        _: &mut revm::interpreter::FrameInput,
    ) -> Option<revm::handler::FrameResult> {
        self.depth += 1;
        None
    }

    fn frame_end(&mut self, _: &mut Ctx, _: &revm::interpreter::FrameInput, _: &mut revm::handler::FrameResult) {
        self.depth -= 1;
    }

    fn step(&mut self, interpreter: &mut Interpreter, _: &mut Ctx) {
        let (opcode, values) = (interpreter.bytecode.opcode(), interpreter.stack.data());
        // A call pushes its result after its step has ended.
        self.stack.resize(values.len(), None);
        let count = OpCode::new(opcode).map_or(0, |op| usize::from(op.inputs()));
        let mut operands = [Operand::default(); 3];
        let from_the_top = values.iter().zip(&self.stack).rev().take(count);
        for (operand, (&value, &origin)) in operands.iter_mut().zip(from_the_top) {
            *operand = Operand { value, origin };
        }
        self.current = (interpreter.bytecode.pc(), opcode, operands);
    }

    fn step_end(&mut self, interpreter: &mut Interpreter, _: &mut Ctx) {
        let (opcode, height) = (self.current.1, self.stack.len());
        let Some(op) = OpCode::new(opcode).filter(|op| usize::from(op.inputs()) <= height && self.depth == 1) else {
            return;
        };
        let deepest = height - usize::from(op.inputs());
        match opcode {
            byte::DUP1..=byte::DUP16 => self.stack.push(self.stack[deepest]),
            byte::SWAP1..=byte::SWAP16 => self.stack.swap(deepest, height - 1),
            _ => {
                let origin = self.follow(interpreter.stack.data().last().copied().unwrap_or_default());
                self.stack.truncate(deepest);
                self.stack.extend((op.outputs() > 0).then_some(origin));
            }
        }
    }
}

/// A function on an EVM of its own.
pub(crate) struct Tracer<'a> {
    callee: &'a Callee,
    address: Address,
    evm: MainnetEvm<MainnetContext<InMemoryDB>, Shadow>,
    /// The most gas of a call.
    pub(crate) gas_limit: u64,
}

impl<'a> Tracer<'a> {
    pub(crate) fn new(callee: &'a Callee) -> Self {
        let mut host = Host::default();
        let address = host.install(&callee.code);
        let context = Context::mainnet().with_db(host.state().clone()).with_cfg(CfgEnv::new_with_spec(SpecId::OSAKA));
        Self { callee, address, evm: context.build_mainnet_with_inspector(Shadow::default()), gas_limit: TX_GAS_CAP }
    }

    pub(crate) fn run(&mut self, arguments: &[U256]) -> Trace {
        let trace = Trace { arguments: arguments.to_vec(), ..Trace::default() };
        self.evm.inspector = Shadow { trace, first_argument: self.callee.first_argument(), ..Shadow::default() };
        let tx = &mut self.evm.ctx.tx;
        tx.kind = TxKind::Call(self.address);
        tx.data = self.callee.calldata(arguments);
        tx.gas_limit = self.gas_limit;
        let mut handler = MainnetHandler::<_, EVMError<Infallible>, _>::default();
        let result = handler.load_accounts(&mut self.evm).and_then(|()| handler.inspect_run_system_call(&mut self.evm));
        let ending = match result {
            Ok(ExecutionResult::Success { output, .. }) => {
                Ending::Returned(output.data().chunks(WORD_BYTES).map(U256::from_be_slice).collect())
            }
            Ok(ExecutionResult::Revert { .. } | ExecutionResult::Halt { reason: HaltReason::InvalidFEOpcode, .. }) => {
                Ending::Reverted
            }
            Ok(ExecutionResult::Halt { .. }) | Err(_) => Ending::Halted,
        };
        Trace { ending, ..std::mem::take(&mut self.evm.inspector.trace) }
    }
}
