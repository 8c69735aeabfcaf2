//! A fast stand-in for a target: Chebyshev interpolants on panels that are halved until they are right
//! (Trefethen, 2013). The search fits thousands of pieces, and the formula is slow.

use std::sync::LazyLock;

use rayon::prelude::*;

use super::double::Double;
use super::real::Real;
use super::remez::{Fit, Grid, Shape};
use super::target::Target;
use super::wide::Wide;
use crate::ir::Range;
use crate::prove::bounds::{Formula, Interval, PI, Unary, middle};

/// The degree of a panel. A higher one needs fewer panels, and is slower to read.
const DEGREE: usize = 24;
/// The error of a panel, as a share of what is allowed.
const ACCURACY: f64 = 1.0 / 512.0;
/// A target whose values are more than so many times what it allows needs [`Wide`].
const DOUBLE_REACH: f64 = 1e24;
/// A function that needs more has too many turns for the pieces that fit a contract.
const MAX_PANELS: usize = 500;

/// cos(π n / [`DEGREE`]), for a whole turn.
static COSINES: LazyLock<Vec<Interval>> = LazyLock::new(|| {
    let angle = |step: i64| (&*PI * &step.into()).over(&(DEGREE as i64).into()).unwrap_or_default();
    let cosine = |step| Formula::Number(angle(step)).apply(Unary::Cos).value(&[]).unwrap_or_default();
    (0..2 * DEGREE as i64).map(cosine).collect()
});

struct Panel<R> {
    start: R,
    /// 2 over its width.
    scale: R,
    coefficients: Vec<R>,
}

pub(super) struct Panels<R>(Vec<Panel<R>>);

/// The finer is slower, and is taken only where it is needed.
enum Precision {
    Double(Panels<Double>),
    Wide(Panels<Wide>),
}

pub(crate) struct Table {
    pub(crate) target: Target,
    panels: Precision,
}

impl Table {
    /// `None` if the target has no value somewhere or too many turns, or once `go_on` fails.
    pub(crate) fn new(target: Target, go_on: &dyn Fn() -> bool) -> Option<Self> {
        let panels = if target.probes()?.iter().any(|probe| probe.value.abs() > DOUBLE_REACH * probe.allowed) {
            Precision::Wide(Panels::new(&target, go_on)?)
        } else {
            Precision::Double(Panels::new(&target, go_on)?)
        };
        Some(Self { target, panels })
    }

    /// See [`Grid::error`].
    pub(super) fn error(&self, range: Range, shape: Shape, budget: f64) -> Option<f64> {
        match &self.panels {
            Precision::Double(panels) => Grid::new(&self.target, panels, range, shape).error(shape, budget),
            Precision::Wide(panels) => Grid::new(&self.target, panels, range, shape).error(shape, budget),
        }
    }

    pub(super) fn fit(&self, range: Range, shape: Shape, budget: f64) -> Option<Fit> {
        match &self.panels {
            Precision::Double(panels) => Grid::new(&self.target, panels, range, shape).fit(shape, budget),
            Precision::Wide(panels) => Grid::new(&self.target, panels, range, shape).fit(shape, budget),
        }
    }
}

impl<R: Real> Panels<R> {
    fn new(target: &Target, go_on: &dyn Fn() -> bool) -> Option<Self> {
        let (mut todo, mut panels) = (vec![target.range], Vec::new());
        while let Some(range) = todo.pop() {
            let (panel, is_right) = Panel::new(target, range).filter(|_| panels.len() < MAX_PANELS && go_on())?;
            // A panel is right at its ends, and no argument lies between two neighbours.
            if is_right || middle(range) == range.low {
                panels.push(panel);
            } else {
                todo.extend([Range { low: middle(range), ..range }, Range { high: middle(range), ..range }]);
            }
        }
        Some(Self(panels))
    }

    /// Clenshaw's recurrence.
    pub(super) fn value(&self, argument: R) -> R {
        let panel = &self.0[self.0.partition_point(|panel| panel.start <= argument).saturating_sub(1)];
        let position = (argument - panel.start) * panel.scale - 1.0.into();
        let (twice, mut last, mut before) = (position + position, R::default(), R::default());
        for coefficient in panel.coefficients[1..].iter().rev() {
            (last, before) = (twice * last - before + *coefficient, last);
        }
        position * last - before + panel.coefficients[0]
    }

    /// Where panels meet between two arguments. They crowd around whatever is hard to follow.
    pub(super) fn seams(&self, low: R, high: R) -> impl Iterator<Item = R> {
        self.0.iter().map(|panel| panel.start).filter(move |start| low < *start && *start < high)
    }
}

impl<R: Real> Panel<R> {
    /// Also says whether it is accurate.
    fn new(target: &Target, range: Range) -> Option<(Self, bool)> {
        let (start, width) = (Interval::from(range.low), Interval::from(range).width());
        let node = |step: usize| {
            let argument = (&start + &(&width * &(&COSINES[step] + &1.into()).scaled(-1))).meet(&range.into());
            let value = R::near(&target.at(&argument)?);
            Some((value, (target.allowed)(argument.to_f64(), value.rough())))
        };
        let nodes: Vec<(R, f64)> = (0..=DEGREE).into_par_iter().map(node).collect::<Option<_>>()?;
        let cosines: Vec<R> = COSINES.iter().map(R::near).collect();
        let weight = |step: usize| R::from(if step.is_multiple_of(DEGREE) { 0.5 } else { 1.0 });
        let coefficient = |order: usize| {
            let term = |step: usize| nodes[step].0 * cosines[order * step % cosines.len()] * weight(step);
            (0..=DEGREE).map(term).fold(R::default(), |sum, term| sum + term) * weight(order)
                / (DEGREE as f64 / 2.0).into()
        };
        let mut coefficients: Vec<R> = (0..=DEGREE).map(coefficient).collect();
        let allowed = nodes.iter().map(|node| node.1).fold(f64::INFINITY, f64::min);
        let size = nodes.iter().map(|node| node.0.rough().abs()).fold(0.0, f64::max);
        let negligible = (ACCURACY * allowed).max(R::RESOLUTION * size);
        let kept = coefficients.iter().rposition(|it| it.rough().abs() > negligible / 4.0).map_or(1, |last| last + 1);
        // Of an even or an odd function, every other coefficient is 0.
        let is_right = kept + 2 < coefficients.len();
        coefficients.truncate(kept + 2);
        let scale = R::from(2.0) / R::near(&width.max(&1.into()));
        size.is_finite().then_some((Self { start: R::near(&start), scale, coefficients }, is_right))
    }
}
