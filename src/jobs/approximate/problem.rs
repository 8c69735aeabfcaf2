//! What the user asks for, checked, as a claim to be proved.

use alloy_primitives::I256;

use super::design::samples;
use super::parse::{is_variable_name, parse};
use crate::domain::{self, Scale};
use crate::ir::Range;
use crate::ir::deploy::Bounds;
use crate::lang::value::format_decimal;
use crate::prove::bounds::{
    Binary, Claim, Doubt, Formula, Gap, Interval, Rounding, Tolerance, Trend, Unary, corners, real, survey, unit,
};
use crate::text::shown;
use crate::{Error, Result};

const MAX_INPUTS: usize = 2;
/// The inputs at which a formula is checked for its size and its direction.
const CHECKED_INPUTS: usize = 257;
/// The most bits of an input. Sums and differences of inputs must still fit a word.
const MAX_INPUT_BITS: u32 = 250;
const MAX_EXACT_POINTS: usize = 16;

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub(crate) formula: String,
    /// `NAME=LOW..HIGH` for each input.
    pub(crate) domain: Vec<String>,
    pub(crate) tolerance: f64,
    /// Whether the tolerance is a share of the true value.
    pub(crate) relative: bool,
    pub(crate) rounding: Rounding,
    pub(crate) monotonic: bool,
    /// `NAME=VALUE`, or two of those with a comma between, for each point.
    pub(crate) exact: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub(crate) request: Request,
    /// Of the inputs.
    pub(crate) names: Vec<String>,
    pub(super) claim: Claim,
}

/// A decimal without needless digits.
pub(super) fn decimal(word: I256) -> String {
    format_decimal(word).trim_end_matches(".0").to_owned()
}

impl Problem {
    pub(crate) fn new(request: Request) -> Result<Self> {
        let (names, domain): (Vec<String>, Vec<Range>) = read_domain(&request.domain)?.into_iter().unzip();
        let formula = parse(&request.formula, &names.iter().map(String::as_str).collect::<Vec<_>>())?;
        if names.is_empty() {
            return Err(Error::input("the formula has no input; give one with --domain, such as x=0..1"));
        }
        if let Some((_, name)) = (0..).zip(&names).find(|(at, _)| !formula.parts().contains(&&Formula::Variable(*at))) {
            return Err(Error::input(format!("--domain {name}: the formula does not use it")));
        }
        let (tolerance, rounding) = (tolerance(&request)?, request.rounding);
        let claim = Claim { formula, domain, guard_bits: [0; 2], tolerance, rounding, trend: None, exact: Vec::new() };
        let mut problem = Self { request, names, claim };
        survey(&problem.claim.formula, &problem.claim.domain, 0).map_err(|gap| problem.undefined(&gap))?;
        let values = problem.values()?;
        problem.check_resolution()?;
        problem.claim.trend = problem.request.monotonic.then(|| problem.trend(&values)).transpose()?;
        problem.claim.exact = problem.exact_points()?;
        Ok(problem)
    }

    /// Such as `x = 1, y = 0.5`.
    pub(super) fn place(&self, inputs: &[I256]) -> String {
        let each = self.names.iter().zip(inputs).map(|(name, input)| format!("{name} = {}", decimal(*input)));
        each.collect::<Vec<_>>().join(", ")
    }

    fn undefined(&self, gap: &Gap) -> Error {
        let (place, cause) = (self.place(&gap.inputs), gap.cause);
        Error::input(match cause {
            _ if !gap.certain => {
                format!("cannot show that the formula has a value near {place}, where it may be {cause}")
            }
            Doubt::TooLarge => format!("the formula is too large to compute at {place}"),
            _ if gap.exactly => format!("the formula has no value at {place}: {cause}"),
            _ => format!("the formula has a pole or no value next to {place}: {cause}"),
        })
    }

    /// Some inputs in order, with their values, if those fit a word.
    fn values(&self) -> Result<Vec<(Vec<I256>, Interval)>> {
        let value = |inputs: Vec<I256>| match self.claim.value_at(&inputs) {
            Some(value) if value.words().is_some() => Ok((inputs, value)),
            _ => {
                let place = self.place(&inputs);
                Err(Error::input(format!(
                    "the result at {place} does not fit a word, which holds ±5.7e58 with 18 decimals"
                )))
            }
        };
        corners(&self.claim.domain).into_iter().try_for_each(|corner| value(corner).map(drop))?;
        samples(&self.claim.domain, CHECKED_INPUTS).into_iter().map(value).collect()
    }

    /// Refuses a tolerance that no word could meet.
    fn check_resolution(&self) -> Result<()> {
        let (Tolerance { absolute, relative }, asked) = (self.claim.tolerance, self.request.tolerance);
        let (least, unit) = match self.claim.rounding {
            Rounding::Either => (0.5, "half of 1e-18"),
            Rounding::Down | Rounding::Up => (1.0, "1e-18"),
        };
        let too_fine = format!("a tolerance of {asked:e} is below what 18 decimals can hold");
        if !self.request.relative {
            let fault = || Error::input(format!("{too_fine}: rounding alone can take {unit}"));
            return if absolute > 0.5 && absolute >= least { Ok(()) } else { Err(fault()) };
        }
        // This has a logarithm just where the formula is large enough.
        let smallest = Formula::Number(real(Interval::of_f64((least / relative).min(f64::MAX)), 0));
        let room = self.claim.formula.clone().apply(Unary::Abs).with(Binary::Sub, smallest).apply(Unary::Ln);
        match survey(&room, &self.claim.domain, 0) {
            Err(gap) if gap.certain => Err(Error::input(format!(
                "{too_fine} at {}, where that share of the value is less than {unit}; narrow the domain, or use --metric max",
                self.place(&gap.inputs)
            ))),
            _ => Ok(()),
        }
    }

    fn trend(&self, values: &[(Vec<I256>, Interval)]) -> Result<Trend> {
        if self.names.len() > 1 {
            return Err(Error::input("--monotonic needs a formula of one input"));
        }
        let step = |rises: bool| {
            let moves =
                |[(_, a), (_, b)]: &&[(Vec<I256>, Interval); 2]| if rises { b - a } else { a - b }.is_positive();
            values.array_windows().find(moves).map(|[(inputs, _), _]| self.place(inputs))
        };
        match (step(true), step(false)) {
            (Some(rise), Some(fall)) => {
                Err(Error::input(format!("--monotonic: the formula rises after {rise} and falls after {fall}")))
            }
            (None, Some(_)) => Ok(Trend::Falling),
            (_, None) => Ok(Trend::Rising),
        }
    }

    fn exact_points(&self) -> Result<Vec<Vec<I256>>> {
        let mut points = Vec::new();
        for flag in &self.request.exact {
            let read = |text: &str| {
                let (name, value) = text.split_once('=').unwrap_or((&self.names[0], text));
                let index = self.names.iter().position(|known| known == name.trim());
                let index = index.ok_or_else(|| Error::input(format!("there is no input `{}`", shown(name))))?;
                let value = Scale::DECIMAL.end(value.trim())?;
                let is_inside = Range::just(value).within(self.claim.domain[index]);
                if is_inside { Ok((index, value)) } else { Err(Error::input("it is outside the domain")) }
            };
            let place = format!("--exact {}", shown(flag));
            let given = flag.split(',').map(read).collect::<Result<Vec<_>>>().map_err(|error| error.at(&place))?;
            // With one input, commas part points. With two, they part the inputs of one point.
            for point in given.chunks(self.names.len()) {
                let input = |index| point.iter().find(|(at, _)| *at == index).map(|(_, value)| *value);
                let point: Option<Vec<I256>> = (0..self.names.len()).map(input).collect();
                points.push(point.ok_or_else(|| Error::input("give both inputs, such as x=1,y=0").at(&place))?);
            }
        }
        if points.len() > MAX_EXACT_POINTS {
            return Err(Error::input(format!("--exact: there can be at most {MAX_EXACT_POINTS} points")));
        }
        Ok(points)
    }
}

fn read_domain(flags: &[String]) -> Result<Vec<(String, Range)>> {
    let check = |name: &String, Bounds { low, high, .. }| {
        let faults = [
            (!is_variable_name(name), "an input's name is a word that is no function, `pi` or `e`"),
            (flags.len() > MAX_INPUTS, "a formula can have at most two inputs"),
            (low == high, "its low end must be below its high end"),
            (low.bits().max(high.bits()) > MAX_INPUT_BITS, "its ends must be within ±9e56"),
        ];
        faults.iter().find(|(applies, _)| *applies).map_or(Ok(()), |(_, fault)| Err(Error::input(fault)))
    };
    let inputs = domain::read(flags, |name| Ok((name.to_owned(), Scale::Decimal(constant))), check)?;
    Ok(inputs.into_iter().map(|(name, bounds)| (name, bounds.range())).collect())
}

/// A formula of constants such as `pi/2`, cut off after 18 decimals.
fn constant(text: &str) -> Option<I256> {
    let value = parse(text, &[]).ok()?.value(&[]).ok()?;
    let words = (&value * &unit(0)).middle().words()?;
    Some(if words.low.is_negative() { words.high } else { words.low })
}

fn tolerance(request: &Request) -> Result<Tolerance> {
    let size = request.tolerance;
    if !(size > 0.0 && size < if request.relative { 1.0 } else { 1e50 }) {
        let most = if request.relative { "1" } else { "1e50" };
        return Err(Error::input(format!("--tolerance must be above 0 and below {most}")));
    }
    // Scaling the decimal text keeps 1e-18 exactly one unit.
    let text = format!("{size:e}");
    let units = text
        .split_once('e')
        .and_then(|(digits, power)| format!("{digits}e{}", power.parse::<i32>().ok()? + 18).parse().ok());
    Ok(if request.relative {
        Tolerance { absolute: 0.0, relative: size }
    } else {
        Tolerance { absolute: units.unwrap_or_default(), relative: 0.0 }
    })
}
