//! Runs code of one input on a whole range at once, and gives each value as a Taylor model.
//!
//! A division or a shift is the real one, widened by the unit that it rounds away. Beside its model a
//! value has its `ir` range, which rules out overflow and decides branches, shift amounts and the bits
//! that a mask drops. Where one of those is not the same for the whole range, the run stops and says
//! which, so that the caller can cut the range there. Only `Min` and `Max` are followed both ways.

use alloy_primitives::I256;

use super::code::Code;
use super::interval::Interval;
use super::polynomial::Polynomial;
use crate::ir::{Expr, Op, Range, number};

/// The most ways through `Min` and `Max` that are followed for one range.
const MAX_WAYS: usize = 8;

/// What a value does when the input grows by one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trend {
    Constant,
    /// It never falls.
    Rising,
    /// It never rises.
    Falling,
    Unknown,
}

impl Trend {
    /// That of a sum, a minimum or a maximum.
    pub(super) fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant, trend) | (trend, Self::Constant) => trend,
            _ if self == other => self,
            _ => Self::Unknown,
        }
    }

    /// That of a product with a constant that is not negative, not positive, or of any sign.
    pub(super) fn times(self, is_natural: Option<bool>) -> Self {
        match is_natural {
            Some(is_natural) => self.reversed_if(!is_natural),
            None if self == Self::Constant => self,
            None => Self::Unknown,
        }
    }

    pub(super) fn reversed_if(self, reversed: bool) -> Self {
        match self {
            Self::Rising if reversed => Self::Falling,
            Self::Falling if reversed => Self::Rising,
            Self::Constant | Self::Rising | Self::Falling | Self::Unknown => self,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Value {
    pub(super) range: Range,
    pub(super) model: Polynomial,
    trend: Trend,
    /// Whether the model may be wrong at some inputs, as on one way through a `Min`, or leaves out an input.
    partial: bool,
}

impl Value {
    fn constant(value: I256) -> Self {
        Self { range: Range::just(value), model: Interval::from(value).into(), trend: Trend::Constant, partial: false }
    }

    fn variable(range: Range) -> Self {
        Self { range, model: Polynomial::across(&range.into()), trend: Trend::Rising, partial: false }
    }
}

/// The range must be cut: where this expression changes its value, if there is one, and else anywhere.
pub(super) struct Undecided(pub(super) Option<Expr>);

#[derive(Clone)]
pub(super) struct Run<'a> {
    code: &'a Code,
    terms: usize,
    input: Value,
    known: Vec<Value>,
    /// Which operand each open `Min` or `Max` takes. The run adds `false` for those that it meets beyond these.
    ways: Vec<bool>,
    forks: usize,
    /// How many units the model's variable has from its middle to its end, if trends are wanted.
    radius: Option<f64>,
    /// The values that are the input with fewer bits.
    coarse: Vec<(&'a Expr, Value)>,
    /// One of those, which is the model's variable in place of the input.
    pivot: Option<(&'a Expr, Value)>,
}

fn radius(range: Range) -> f64 {
    Interval::from(range).width().to_f64() / 2.0
}

impl<'a> Run<'a> {
    pub(super) fn new(code: &'a Code, range: Range, terms: usize) -> Self {
        let (known, ways, coarse) = Default::default();
        Self { code, terms, input: Value::variable(range), known, ways, forks: 0, radius: None, coarse, pivot: None }
    }

    /// Values of which one, at each input, holds the result.
    pub(super) fn results(&self) -> Result<Vec<Value>, Undecided> {
        let (mut todo, mut results) = (vec![Vec::new()], Vec::new());
        while let Some(ways) = todo.pop() {
            let (given, mut run) = (ways.len(), Self { ways, ..self.clone() });
            results.push(run.result()?);
            todo.extend((given..run.ways.len()).map(|fork| [&run.ways[..fork], &[true]].concat()));
            if results.len() + todo.len() > MAX_WAYS {
                return Err(Undecided(None));
            }
        }
        Ok(results)
    }

    /// The trend of the result. If the code drops bits of its input, a step of the input may be far
    /// smaller than the rounding, so the result is taken as a function of what is left instead.
    pub(super) fn trend(&self) -> Trend {
        let mut run = Self { radius: Some(radius(self.input.range)), ..self.clone() };
        let trend = run.result().map_or(Trend::Unknown, |result| result.trend);
        let through = |(expr, coarse): &(&'a Expr, Value)| {
            let input = Value {
                model: Interval::from(self.input.range).into(),
                trend: Trend::Unknown,
                partial: true,
                ..self.input
            };
            let pivot = Some((*expr, Value::variable(coarse.range)));
            let result = Self { input, pivot, radius: Some(radius(coarse.range)), ..self.clone() }.result().ok()?;
            Some(result.trend.reversed_if(coarse.trend == Trend::Falling))
        };
        let mut trends = [trend].into_iter().chain(run.coarse.iter().rev().filter_map(through));
        trends.find(|trend| *trend != Trend::Unknown).unwrap_or(Trend::Unknown)
    }

    fn result(&mut self) -> Result<Value, Undecided> {
        for definition in &self.code.definitions {
            let value = self.value(definition)?;
            self.known.push(value);
        }
        self.known.pop().ok_or(Undecided(None))
    }

    fn value(&mut self, expr: &'a Expr) -> Result<Value, Undecided> {
        if let Some((_, value)) = self.pivot.as_ref().filter(|(pivot, _)| *pivot == expr) {
            return Ok(value.clone());
        }
        match expr {
            Expr::Const(value) => Ok(Value::constant(*value)),
            Expr::Var(var) => Ok(self.known[*var].clone()),
            Expr::Apply(Op::Input(_), _) => Ok(self.input.clone()),
            Expr::Apply(Op::Select, parts) => {
                let truth = decided(&self.value(&parts[0])?, &parts[0])?;
                self.value(&parts[if truth.is_zero() { 2 } else { 1 }])
            }
            Expr::Apply(op, parts) => {
                let operands = parts.iter().map(|part| self.value(part)).collect::<Result<Vec<_>, _>>()?;
                let value = self.apply(*op, &operands, expr, parts)?;
                let is_coarse = *op == Op::Shr && value.model.0.len() == 2 && value.trend != Trend::Unknown;
                if is_coarse && self.radius.is_some() && self.coarse.iter().all(|(other, _)| *other != expr) {
                    self.coarse.push((expr, value.clone()));
                }
                Ok(value)
            }
        }
    }

    fn apply(&mut self, op: Op, operands: &[Value], expr: &Expr, parts: &[Expr]) -> Result<Value, Undecided> {
        let ranges: Vec<Range> = operands.iter().map(|operand| operand.range).collect();
        if let Some(constants) = ranges.iter().map(|range| range.constant()).collect::<Option<Vec<_>>>() {
            return op.value(&constants).map(Value::constant).ok_or(Undecided(None));
        }
        let mut range = op.range(&ranges);
        let (a, b) = (&operands[0], &operands[operands.len() - 1]);
        let may_lack_value = (op.divides() && b.range.meet(Range::between(0, 0)).is_some())
            || (op == Op::Log2 && !a.range.low.is_positive());
        if may_lack_value {
            return Err(Undecided(None));
        }
        if let Some(value) = range.constant() {
            return Ok(Value::constant(value));
        }
        let (forks, bits) =
            (self.forks, || decided(b, &parts[1]).and_then(|bits| u8::try_from(bits).or(Err(Undecided(None)))));
        let (model, trend) = match op {
            Op::Add => (a.model.plus(&b.model), a.trend.and(b.trend)),
            Op::Sub => (a.model.minus(&b.model), a.trend.and(b.trend.reversed_if(true))),
            Op::Mul => (
                a.model.product(&b.model, usize::MAX).shortened(self.terms),
                scaled_trend(a, b).or(scaled_trend(b, a)).unwrap_or(Trend::Unknown),
            ),
            Op::Div => (self.quotient(a, b).ok_or(Undecided(None))?, scaled_trend(a, b).unwrap_or(Trend::Unknown)),
            Op::Shl => (bits().map(|bits| a.model.map(|it| it.scaled(bits.into())))?, a.trend),
            Op::Shr => (shifted_right(&a.model, bits()?.into()), a.trend),
            Op::BitAnd => {
                let dropped = dropped_by_mask(a, decided(b, &parts[1])?, &parts[0])?;
                range = Op::Sub.range(&[a.range, Range::just(dropped)]);
                (a.model.minus(&Interval::from(dropped).into()), a.trend)
            }
            Op::Min | Op::Max => (self.pick(op, a, b).model.clone(), a.trend.and(b.trend)),
            // Any other operation must be constant.
            _ => return Err(Undecided(Some(expr.clone()))),
        };
        if range == Range::FULL {
            return Err(Undecided(None));
        }
        let partial = a.partial || b.partial || self.forks > forks;
        let trend = if trend == Trend::Unknown && !partial { self.trend_of(&model) } else { trend };
        let closer = model.bound().words().filter(|_| !partial).and_then(|words| words.meet(range));
        Ok(Value { range: closer.unwrap_or(range), model, trend, partial })
    }

    fn pick<'v>(&mut self, op: Op, a: &'v Value, b: &'v Value) -> &'v Value {
        let first_is_less = if a.range.high <= b.range.low || b.range.high <= a.range.low {
            a.range.high <= b.range.low
        } else {
            self.forks += 1;
            self.ways.resize(self.ways.len().max(self.forks), false);
            self.ways[self.forks - 1]
        };
        if first_is_less == (op == Op::Min) { a } else { b }
    }

    /// Any polynomial q will do, since a / b = q + (a - q b) / b. The result is then cut toward zero.
    fn quotient(&self, a: &Value, b: &Value) -> Option<Polynomial> {
        let [dividend, divisor] = [a, b].map(|value| value.model.map(Interval::middle));
        let guess = dividend.quotient(&divisor, self.terms)?.map(Interval::middle);
        let rest = a.model.minus(&guess.product(&b.model, usize::MAX)).bound().over(&b.range.into())?;
        let exact = Interval::from(a.range).over(&b.range.into())?;
        let zero = Interval::default();
        let cut = Range::between(-i128::from(!exact.at_most(&zero)), i128::from(!zero.at_most(&exact)));
        Some(guess.plus(&(&rest + &cut.into()).into()))
    }

    /// A whole number does not fall if a step of its smooth part, less all rounding, is above -1.
    fn trend_of(&self, model: &Polynomial) -> Trend {
        /// Room for the rounding of this test itself.
        const MARGIN: f64 = 1e-9;
        let Some(radius) = self.radius else { return Trend::Unknown };
        let rounding = model.0.iter().map(Interval::width).sum::<Interval>().to_f64();
        let least = (rounding * (1.0 + MARGIN) + MARGIN - 1.0) * radius;
        let slopes = model.map(Interval::middle).derivative().segments();
        match (slopes.iter().all(|[low, _]| *low > least), slopes.iter().all(|[_, high]| -high > least)) {
            (true, true) => Trend::Constant,
            (true, false) => Trend::Rising,
            (false, true) => Trend::Falling,
            (false, false) => Trend::Unknown,
        }
    }
}

fn decided(value: &Value, expr: &Expr) -> Result<I256, Undecided> {
    value.range.constant().ok_or_else(|| Undecided(Some(expr.clone())))
}

/// The trend of a value times or over a constant.
fn scaled_trend(value: &Value, factor: &Value) -> Option<Trend> {
    Some(value.trend.reversed_if(factor.range.constant()?.is_negative()))
}

fn shifted_right(model: &Polynomial, bits: i32) -> Polynomial {
    let most_lost = &Interval::from(1) - &Interval::from(1).scaled(-bits);
    model.map(|it| it.scaled(-bits)).minus(&most_lost.hull(&0.into()).into())
}

/// What a mask of low bits takes off a value, if that is the same throughout.
fn dropped_by_mask(value: &Value, mask: I256, expr: &Expr) -> Result<I256, Undecided> {
    let bits = mask.into_raw().trailing_ones();
    if mask.is_negative() || mask.into_raw().bit_len() != bits {
        return Err(Undecided(None));
    }
    let [low, high] = [value.range.low, value.range.high].map(|end| end & !mask);
    if low == high { Ok(low) } else { Err(Undecided(Some(Op::Shr.of([expr.clone(), number(bits)])))) }
}
