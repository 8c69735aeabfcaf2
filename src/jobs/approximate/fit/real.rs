//! The numbers that pieces are fitted in. Fitting needs more than an `f64` has, and far more speed than intervals have.
//! No proof rests on these.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::prove::bounds::Interval;

pub(super) trait Real:
    Copy
    + Default
    + Send
    + Sync
    + PartialOrd
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// What it can resolve after a long computation, relative to a value.
    const RESOLUTION: f64;

    fn near(value: &Interval) -> Self;

    fn rough(self) -> f64;

    fn exact(self) -> Interval;

    /// The nearest whole number.
    fn round(self) -> Self;
}
