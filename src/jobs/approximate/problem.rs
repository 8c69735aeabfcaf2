//! A request, checked, as claims to be proved.

use alloy_primitives::I256;

use super::conditions::{comparisons, held_to_conditions, violation};
use super::design::allowed_samples;
use super::faces::Cases;
use super::formula::{Notation, Reading, read};
use super::inputs::{Quantity, quantities};
use super::request::{Accuracy, Request};
use crate::ir::{Expr, Op, Range};
use crate::prove::bounds::{Claim, Doubt, Gap, Interval, Rounding, Tolerance, Trend, corners};
use crate::text::{shown, suggestion};
use crate::{Error, Result};

/// The inputs at which a formula is checked for its size and its direction.
const CHECKED_INPUTS: usize = 257;
const MAX_EXACT_POINTS: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub(crate) request: Request,
    pub(super) inputs: Vec<Quantity>,
    pub(super) result: Quantity,
    pub(super) notation: Notation,
    pub(super) cases: Cases,
}

/// Such as `x = 1, y = 0.5`.
fn place(quantities: &[Quantity], inputs: &[I256]) -> String {
    let each = quantities.iter().zip(inputs).map(|(own, input)| format!("{} = {}", own.name, own.show(*input)));
    each.collect::<Vec<_>>().join(", ")
}

fn undefined(inputs: &[Quantity], gap: &Gap) -> Error {
    let (place, cause) = (place(inputs, &gap.inputs), gap.cause);
    let advice = if inputs.len() > 1 { "; if that never occurs, say so with --where" } else { "" };
    Error::input(match cause {
        _ if !gap.certain => {
            format!("cannot show that the formula has a value near {place}, where it may be {cause}{advice}")
        }
        Doubt::TooLarge => format!("the formula is too large to compute at {place}{advice}"),
        _ if gap.exactly => format!("the formula has no value at {place}: {cause}{advice}"),
        _ => format!("the formula has a pole or no value next to {place}: {cause}{advice}"),
    })
}

impl Problem {
    pub(crate) fn new(request: Request) -> Result<Self> {
        let (inputs, result) = quantities(&request)?;
        let names: Vec<&str> = inputs.iter().map(|input| &input.name[..]).collect();
        let reals: Vec<Interval> = inputs.iter().map(|input| input.unit.real(input.range)).collect();
        let Reading { formula, parts, inputs: used } = read(&request.formula, &names, Some(&reals), &[])?;
        if names.is_empty() {
            return Err(Error::input("the formula has no input; give one with --domain, such as x=0..1"));
        }
        if let Some((_, name)) = (0..).zip(&names).find(|(at, _)| !used.contains(at)) {
            return Err(Error::input(format!("--domain {name}: the formula does not use it")));
        }
        let (domain, units) = inputs.iter().map(|input| (input.range, input.unit)).unzip();
        let tolerance = tolerance(&request, &result)?;
        let mut claim =
            Claim { rounding: request.rounding, ..Claim::new(formula, domain, units, result.unit, tolerance) };
        let words: Vec<Expr> = (0..names.len()).map(|index| Op::Input(index).of([])).collect();
        for text in &request.conditions {
            let checked = || {
                let all = comparisons(&read(text, &names, Some(&reals), &parts)?.formula)?;
                if all.iter().any(|condition| condition.test.variables().len() < 2) {
                    return Err(Error::input(
                        "it must compare two inputs or more; give the range of one with --domain",
                    ));
                }
                all.iter().try_for_each(|condition| violation(condition, &claim, &words).map(drop)).map(|()| all)
            };
            let all = checked().map_err(|error| error.at(format!("--where `{}`", shown(text))))?;
            claim.conditions.extend(all);
        }
        if allowed_samples(&claim, &claim.domain, CHECKED_INPUTS).len() < 2 {
            return Err(Error::input("--where: hardly any input of the domain meets the conditions; narrow --domain"));
        }
        let notation = Notation { inputs: names.iter().map(ToString::to_string).collect(), parts };
        let cases = Cases::new(held_to_conditions(&claim)).map_err(|gap| undefined(&inputs, &gap))?;
        let mut problem = Self { request, inputs, result, notation, cases };
        problem.check_size()?;
        if let Some(name) = problem.request.monotonic.clone() {
            let (along, trend) = problem.trend(&name).map_err(|error| error.at("--monotonic"))?;
            problem.cases.each_claim(&mut |claim| (claim.along, claim.trend) = (along, Some(trend)));
        }
        for flag in problem.request.exact.clone() {
            problem.make_exact(&flag).map_err(|error| error.at(format!("--exact {}", shown(&flag))))?;
        }
        Ok(problem)
    }

    /// That about all inputs but those of the faces.
    pub(super) fn claim(&self) -> &Claim {
        &self.cases.claim
    }

    pub(super) fn place(&self, inputs: &[I256]) -> String {
        place(&self.inputs, inputs)
    }

    pub(super) fn domain(&self) -> Vec<Range> {
        self.inputs.iter().map(|input| input.range).collect()
    }

    /// About so many inputs that meet the conditions.
    pub(super) fn samples(&self, count: usize) -> Vec<Vec<I256>> {
        allowed_samples(self.claim(), &self.domain(), count)
    }

    /// The true value, in counts of the result.
    pub(super) fn value_at(&self, inputs: &[I256]) -> Option<Interval> {
        self.cases.claim_at(inputs).value_at(inputs)
    }

    /// The tolerance as a real value, or as a share.
    pub(crate) fn tolerance(&self) -> f64 {
        self.request.tolerance.sizes(self.result.unit)[0]
    }

    fn check_size(&self) -> Result<()> {
        let mut points = corners(&self.domain())
            .into_iter()
            .filter(|it| self.claim().admits(it))
            .chain(self.samples(CHECKED_INPUTS));
        let fits = |point: &Vec<I256>| {
            self.value_at(point)
                .and_then(|it| it.nearest())
                .is_some_and(|word| Range::just(word).within(self.result.range))
        };
        points.find(|point| !fits(point)).map_or(Ok(()), |point| {
            let Quantity { ty, range, unit, .. } = &self.result;
            let [low, high] = [range.low, range.high].map(|end| format!("{:.1e}", unit.real(end).to_f64()));
            let holder = ty.map_or("a word".to_owned(), |ty| ty.to_string());
            let place = self.place(&point);
            Err(Error::input(format!(
                "the result at {place} does not fit {holder}, which holds {low} to {high} in units of {unit}"
            )))
        })
    }

    fn input(&self, name: &str) -> Result<usize> {
        let names = || self.inputs.iter().map(|input| &input.name[..]);
        match name.trim() {
            "" if self.inputs.len() == 1 => Ok(0),
            "" => Err(Error::input(format!("name one of the inputs, such as {}", self.inputs[0].name))),
            name => names().position(|known| known == name).ok_or_else(|| {
                Error::input(format!("there is no input `{}`{}", shown(name), suggestion(name, names())))
            }),
        }
    }

    fn trend(&self, name: &str) -> Result<(usize, Trend)> {
        let (along, points) = (self.input(name)?, self.samples(CHECKED_INPUTS));
        let mut levels: Vec<I256> = points.iter().map(|point| point[along]).collect();
        levels.sort_unstable();
        // How the formula changes from each point to the next value that the input has among them.
        let change = |point: &Vec<I256>| {
            let mut next = point.clone();
            next[along] = *levels.get(levels.partition_point(|level| *level <= point[along]))?;
            Some(&self.value_at(&next).filter(|_| self.claim().admits(&next))? - &self.value_at(point)?)
        };
        let changes: Vec<(&Vec<I256>, Interval)> =
            points.iter().filter_map(|point| Some((point, change(point)?))).collect();
        let first =
            |holds: fn(&Interval) -> bool| changes.iter().find(|(_, it)| holds(it)).map(|(point, _)| self.place(point));
        match (first(Interval::is_positive), first(Interval::is_negative)) {
            (Some(rise), Some(fall)) => {
                Err(Error::input(format!("the formula rises after {rise} and falls after {fall}")))
            }
            (None, Some(_)) => Ok((along, Trend::Falling)),
            (_, None) => Ok((along, Trend::Rising)),
        }
    }

    /// With one input, commas part points. With more, they part the inputs of one point, and one input alone is a face.
    fn make_exact(&mut self, flag: &str) -> Result<()> {
        let setting = |text: &str| {
            let (name, value) = text.split_once('=').unwrap_or(("", text));
            let input = self.input(name)?;
            let whole = Quantity { range: Range::FULL, ..self.inputs[input].clone() };
            let word = whole.word(value.trim())?;
            if Range::just(word).within(self.inputs[input].range) {
                Ok((input, word))
            } else {
                Err(Error::input("it is outside the domain"))
            }
        };
        let (given, count) = (flag.split(',').map(setting).collect::<Result<Vec<_>>>()?, self.inputs.len());
        if let ([(input, at)], 2..) = (&given[..], count) {
            self.cases.make_exact(*input, *at).ok_or_else(|| Error::input("the formula has no value there"))?;
        } else {
            for point in given.chunks(count) {
                let input = |index| point.iter().find(|(at, _)| *at == index).map(|(_, value)| *value);
                let point: Option<Vec<I256>> = (0..count).map(input).collect();
                let point = point.ok_or_else(|| Error::input("give one input, or all of them"))?;
                let is_ordinary =
                    std::ptr::eq(self.cases.claim_at(&point), self.claim()) && self.claim().admits(&point);
                if count > 1 && (self.claim().trend.is_some() || !is_ordinary) {
                    return Err(Error::input(
                        "with --monotonic, or where the formula has only a limit, give one input alone",
                    ));
                }
                self.cases.claim.exact.push(point);
            }
        }
        if self.claim().exact.len() + self.cases.faces.len() > MAX_EXACT_POINTS {
            return Err(Error::input(format!("there can be at most {MAX_EXACT_POINTS} of these")));
        }
        Ok(())
    }
}

/// Refuses one that no word could meet. A relative one has the least that can be met as its floor.
fn tolerance(request: &Request, result: &Quantity) -> Result<Tolerance> {
    let [size, counts] = request.tolerance.sizes(result.unit);
    let is_sided = request.rounding != Rounding::Either;
    if request.relative {
        return match request.tolerance {
            Accuracy::Counts(_) => {
                Err(Error::input("--tolerance: a share cannot be in ulp; leave out --metric relative"))
            }
            Accuracy::Real(_) if size > 0.0 && size < 1.0 => {
                Ok(Tolerance { absolute: if is_sided { 2.0 } else { 1.0 }, relative: size })
            }
            Accuracy::Real(_) => Err(Error::input("--tolerance must be above 0 and below 1")),
        };
    }
    if !(size > 0.0 && size < 1e50) {
        return Err(Error::input("--tolerance must be above 0 and below 1e50"));
    }
    if counts <= 0.5 || is_sided && counts < 1.0 {
        let (unit, taken) = (result.unit, if is_sided { "a whole one" } else { "half of one" });
        let cause = format!("is below what units of {unit} can hold: rounding alone can take {taken}");
        return Err(Error::input(format!(
            "a tolerance of {} {cause}; --unit result=... chooses finer ones",
            request.tolerance
        )));
    }
    Ok(Tolerance { absolute: counts, relative: 0.0 })
}
