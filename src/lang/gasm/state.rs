//! GAsm's registers, and what each instruction does to them.

use alloy_primitives::{I256, U256};

use super::code::{Array, Op, SET_SEED};
use crate::ir::fixed;
use crate::ir::number::{ONE, Small, TooWide, Word, narrow, wide};
use crate::ir::splitmix::SplitMix;
use crate::lang::call::events;
use crate::lang::machine::Config;
use crate::lang::meter::Meter;
use crate::lang::signature::{Kind, MAX_COLUMNS};

const DEFAULT_REGISTERS: usize = 8;
pub(super) const MAX_REGISTERS: usize = 4096;
/// The most zeros that I is padded to.
const MAX_OUTPUTS: usize = 65_536;
const UNIT: Small = Small(ONE as i64);

events! {
    DecodePlain = "decode:plain",
    DecodeOpener = "decode:opener",
    DecodeEnd = "decode:END",
    DecodeOpenBlock = "decode:open block",
    DecodeLoop = "decode:loop",
    DecodeStray = "decode:stray END",
    Call = "call",
    TooLong = "call:too long",
    Input = "call:input",
    IntegerOutput = "call:integer output",
    DecimalOutput = "call:decimal output",
    BooleanOutput = "call:boolean output",
    ToP = "MOV P, A",
    FromP = "MOV A, P",
    FromPOverflow = "MOV A, P:overflow",
    Load = "MOV:load",
    Store = "MOV:store",
    Add = "ADD",
    AddOverflow = "ADD:overflow",
    Sub = "SUB",
    SubOverflow = "SUB:overflow",
    Div = "DIV",
    DivUndefined = "DIV:undefined",
    Mul = "MUL",
    MulWide = "MUL:wide",
    MulOverflow = "MUL:overflow",
    Sin = "SIN",
    Cos = "COS",
    Exp = "EXP",
    ExpOverflow = "EXP:overflow",
    Inc = "INC",
    Dec = "DEC",
    Reset = "RES",
    Set = "SET",
    Rng = "rng",
    For = "FOR",
    ForSkip = "FOR:skip",
    ForAgain = "FOR:again",
    ForDone = "FOR:done",
    Loop = "LOP",
    LoopSkip = "LOP:skip",
    LoopAgain = "LOP:again",
    LoopDone = "LOP:done",
    If = "JMP",
    IfSkip = "JMP:skip",
    IfP = "JMP P",
    IfPSkip = "JMP P:skip",
    End = "END",
    Nop = "NOP",
    EnterShadow = "limit:enter",
    ShadowStep = "limit:step",
    ShadowLoop = "limit:loop",
    ShadowEnd = "limit:end",
    OutOfSteps = "limit:reached",
    OutOfStepsAtEnd = "limit:reached at END",
}

/// How many registers `Config::options` asks for.
pub(crate) fn registers(options: U256) -> usize {
    match options.saturating_to::<usize>() {
        0 => DEFAULT_REGISTERS,
        count => count.min(MAX_REGISTERS),
    }
}

/// The type of a value. Those past the last that has a code of its own share that one.
#[inline]
fn kind(types: &U256, index: usize) -> Kind {
    Kind::unpack(types, index.min(MAX_COLUMNS - 1))
}

#[derive(Clone, Copy, Default)]
struct Span {
    start: usize,
    length: usize,
    /// The index of the Pth element among all cells.
    cell: usize,
}

pub(super) struct State<W> {
    pub(super) a: W,
    pub(super) p: W,
    /// R, then I, then a zero for an empty I to read as.
    cells: Vec<W>,
    /// By [`Array`].
    spans: [Span; 2],
    /// The hidden counter of each `FOR` that is running.
    counters: Vec<usize>,
    constants: SplitMix,
    chance: SplitMix,
}

impl<W: Word> Default for State<W> {
    fn default() -> Self {
        Self {
            a: W::default(),
            p: W::default(),
            cells: Vec::new(),
            spans: Default::default(),
            counters: Vec::new(),
            constants: SplitMix::new(SET_SEED),
            chance: SplitMix::new(0),
        }
    }
}

impl<W: Word> State<W> {
    pub(super) fn r(&self) -> &[W] {
        self.array(Array::R)
    }

    pub(super) fn i(&self) -> &[W] {
        self.array(Array::I)
    }

    fn array(&self, array: Array) -> &[W] {
        let span = self.spans[array as usize];
        &self.cells[span.start..][..span.length]
    }

    #[inline]
    pub(super) fn start(&mut self, inputs: &[I256], config: &Config) -> Result<(), TooWide> {
        let (registers, length) = (registers(config.options), inputs.len().max(config.output_count.min(MAX_OUTPUTS)));
        self.cells.clear();
        self.cells.resize(registers + length + 1, W::default());
        for (index, (cell, input)) in self.cells[registers..].iter_mut().zip(inputs).enumerate() {
            *cell = match kind(&config.input_types, index) {
                Kind::Decimal => W::from_wide(*input)?,
                Kind::Boolean => Small(UNIT.0 * i64::from(!input.is_zero())).into(),
                _ => W::from_wide(*input)?.times(UNIT.into())?,
            };
        }
        self.spans = [(0, registers), (registers, length)].map(|(start, length)| Span { start, length, cell: start });
        (self.a, self.p) = Default::default();
        self.counters.clear();
        (self.constants, self.chance) = (SplitMix::new(SET_SEED), SplitMix::new(config.seed));
        Ok(())
    }

    #[inline]
    pub(super) fn outputs(&self, config: &Config, out: &mut Vec<I256>, meter: &mut impl Meter) -> Result<(), TooWide> {
        let count = if config.output_count == 0 { usize::MAX } else { config.output_count };
        for (index, &value) in self.i().iter().take(count).enumerate() {
            let (event, output) = match kind(&config.output_types, index) {
                Kind::Decimal => (Event::DecimalOutput, value.to_wide()),
                Kind::Boolean => (Event::BooleanOutput, wide((value >= Small(UNIT.0 / 2).into()).into())),
                _ => {
                    let whole = value.truncate();
                    let fraction = value.minus(whole.times(UNIT.into())?)?.saturate();
                    (Event::IntegerOutput, whole.plus(Small(fraction / (UNIT.0 / 2)).into())?.to_wide())
                }
            };
            event.report(meter, 1);
            out.push(output);
        }
        Ok(())
    }

    #[inline]
    fn get(&self, array: Array) -> W {
        self.cells[self.spans[array as usize].cell]
    }

    /// Sets P to a counter.
    #[inline]
    fn point_at(&mut self, counter: usize) {
        self.p = Small(counter as i64).into();
        for span in &mut self.spans {
            span.cell = span.start + if counter < span.length { counter } else { counter % span.length.max(1) };
        }
    }

    /// Adds 1 or -1 to P.
    #[inline]
    fn advance(&mut self, by: isize) -> Result<(), TooWide> {
        self.p = self.p.plus(Small(by as i64).into())?;
        for span in &mut self.spans {
            let offset = (span.cell - span.start).wrapping_add_signed(by);
            let wrapped = if by < 0 { span.length.saturating_sub(1) } else { 0 };
            span.cell = span.start + if offset < span.length { offset } else { wrapped };
        }
        Ok(())
    }

    fn point_at_a(&mut self) -> Result<(), TooWide> {
        self.p = self.a.truncate();
        for span in &mut self.spans {
            let offset = self.p.floor_mod(Small(span.length as i64).into())?;
            span.cell = span.start + offset.map_or(0, |offset| offset.saturate() as usize);
        }
        Ok(())
    }

    /// Puts a result into A, if there is one.
    #[inline]
    fn accept(&mut self, result: Option<W>, done: Event, undefined: Event) -> Event {
        self.a = result.unwrap_or(self.a);
        if result.is_some() { done } else { undefined }
    }

    /// The test of a block's opener.
    #[inline]
    fn holds(&self, op: Op) -> bool {
        match op {
            Op::For => self.counters.last().is_some_and(|counter| *counter < self.spans[Array::I as usize].length),
            Op::LoopA => self.a >= W::default(),
            Op::IfAtLeast(array) => self.a >= self.get(array),
            _ => self.p >= W::default(),
        }
    }

    /// Tests an opener, and drops the counter of a `FOR` that is over.
    #[inline]
    fn enter(&mut self, op: Op, entered: Event, skipped: Event, meter: &mut impl Meter) -> bool {
        let holds = self.holds(op);
        if op == Op::For && !holds {
            self.counters.pop();
        }
        let event = if holds { entered } else { skipped };
        event.report(meter, 1);
        holds
    }

    /// Executes an opener that its `END` has come back to, and says whether the loop goes on.
    #[inline]
    pub(super) fn repeat(&mut self, op: Op, meter: &mut impl Meter) -> bool {
        let Some(counter) = self.counters.last_mut().filter(|_| op == Op::For) else {
            return self.enter(op, Event::LoopAgain, Event::LoopDone, meter);
        };
        *counter += 1;
        let counter = *counter;
        self.point_at(counter);
        self.enter(op, Event::ForAgain, Event::ForDone, meter)
    }

    /// Executes an instruction. `false` skips the block that it opens.
    #[inline]
    pub(super) fn step(&mut self, op: Op, meter: &mut impl Meter) -> Result<bool, TooWide> {
        let a = self.a;
        let draw = |generator: &mut SplitMix| W::from(Small(generator.below(ONE as u64) as i64));
        let event = match op {
            Op::ToP => self.point_at_a().map(|()| Event::ToP)?,
            Op::FromP => self.accept(self.p.to_decimal()?, Event::FromP, Event::FromPOverflow),
            Op::Load(array) => {
                self.a = self.get(array);
                Event::Load
            }
            Op::Store(array) if self.spans[array as usize].length > 0 => {
                self.cells[self.spans[array as usize].cell] = a;
                Event::Store
            }
            Op::Add(array) => self.accept(a.decimal_add(self.get(array))?, Event::Add, Event::AddOverflow),
            Op::Sub(array) => self.accept(a.decimal_sub(self.get(array))?, Event::Sub, Event::SubOverflow),
            Op::Div(array) => self.accept(a.decimal_div(self.get(array))?, Event::Div, Event::DivUndefined),
            Op::Mul(array) => {
                let b = self.get(array);
                let small = narrow(a.to_wide()).and(narrow(b.to_wide())).is_some();
                self.accept(a.decimal_mul(b)?, if small { Event::Mul } else { Event::MulWide }, Event::MulOverflow)
            }
            Op::Sin(array) => {
                self.a = W::from_wide(fixed::sin(self.get(array).to_wide()))?;
                Event::Sin
            }
            Op::Cos(array) => {
                self.a = W::from_wide(fixed::cos(self.get(array).to_wide()))?;
                Event::Cos
            }
            Op::Exp(array) => self.accept(self.get(array).apply(fixed::exp)?, Event::Exp, Event::ExpOverflow),
            Op::Inc => self.advance(1).map(|()| Event::Inc)?,
            Op::Dec => self.advance(-1).map(|()| Event::Dec)?,
            Op::Reset => {
                self.point_at(0);
                Event::Reset
            }
            Op::Set => {
                self.a = draw(&mut self.constants);
                Event::Set
            }
            Op::Rng => {
                self.a = draw(&mut self.chance);
                Event::Rng
            }
            Op::For => {
                self.point_at(0);
                self.counters.push(0);
                return Ok(self.enter(op, Event::For, Event::ForSkip, meter));
            }
            Op::LoopA | Op::LoopP => return Ok(self.enter(op, Event::Loop, Event::LoopSkip, meter)),
            Op::IfAtLeast(_) => return Ok(self.enter(op, Event::If, Event::IfSkip, meter)),
            Op::IfP => return Ok(self.enter(op, Event::IfP, Event::IfPSkip, meter)),
            Op::End => Event::End,
            Op::Store(_) | Op::Nop => Event::Nop,
        };
        event.report(meter, 1);
        Ok(true)
    }
}
