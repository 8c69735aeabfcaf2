//! Rewrites a formula into a plainer one with the same values, so that no constant repeats another's work.

use std::f64::consts::FRAC_PI_2;

use super::formula::{Base, Constant, Factor, Function, Sum, Summand, fixed, free};

impl Sum {
    pub(super) fn tidy(&mut self) {
        let mut tidied: Vec<Summand> = Vec::new();
        for mut term in std::mem::take(&mut self.0).into_iter().filter(|term| term.coefficient != fixed(0.0)) {
            term.tidy();
            for part in term.without_parentheses() {
                match tidied.iter_mut().find(|other| other.factors == part.factors) {
                    Some(like) => like.coefficient = free(like.coefficient.value + part.coefficient.value),
                    None => tidied.push(part),
                }
            }
        }
        tidied.retain(|term| term.coefficient != fixed(0.0));
        self.0 = tidied;
    }

    fn number_mut(&mut self) -> Option<&mut Constant> {
        self.0.iter_mut().find(|term| term.is_number()).map(|term| &mut term.coefficient)
    }

    /// Divides by the size of one coefficient, which then stays fixed. Returns that size.
    pub(super) fn normalise(&mut self, pivot: usize) -> f64 {
        let Constant { value, .. } = self.0[pivot].coefficient;
        self.scale(1.0 / value.abs());
        self.0[pivot].coefficient = fixed(value.signum());
        value.abs()
    }
}

impl Summand {
    fn tidy(&mut self) {
        let mut todo = std::mem::take(&mut self.factors);
        todo.reverse();
        while let Some(mut factor) = todo.pop() {
            if factor.exponent == fixed(0.0) {
                continue;
            }
            factor.argument_mut().into_iter().for_each(Sum::tidy);
            match self.absorb(factor) {
                Ok(inner) => todo.extend(inner),
                Err(factor) => self.multiply(factor),
            }
        }
    }

    fn times(&mut self, by: f64, is_free: bool) {
        self.coefficient.value *= by;
        self.coefficient.free |= is_free || (by.abs() != 1.0 && by != 0.0);
        self.coefficient.free &= by != 0.0 || is_free;
    }

    fn multiply(&mut self, factor: Factor) {
        let same = |other: &Factor| other.base == factor.base;
        let Some(at) = self.factors.iter().position(same) else { return self.factors.push(factor) };
        let exponent = &mut self.factors[at].exponent;
        (exponent.value, exponent.free) =
            (exponent.value + factor.exponent.value, exponent.free || factor.exponent.free);
        self.factors.retain(|factor| factor.exponent != fixed(0.0));
    }

    /// Moves what is constant in a factor into the coefficient. Gives the factors that it dissolves
    /// into, or else the factor back.
    fn absorb(&mut self, mut factor: Factor) -> Result<Vec<Factor>, Factor> {
        let exponent = factor.exponent;
        let Base::Call(function, argument) = &mut factor.base else { return Err(factor) };
        let is_whole = !exponent.free && exponent.value.fract() == 0.0;
        if argument.0.iter().all(Summand::is_number) {
            let number = argument.number_mut().map_or(fixed(0.0), |number| *number);
            self.times(libm::pow(function.of(number.value), exponent.value), number.free);
            return Ok(Vec::new());
        }
        match function {
            Function::Group if argument.0.len() == 1 && (is_whole || argument.0[0].is_plainly_positive()) => {
                let Summand { coefficient, mut factors } = argument.0.remove(0);
                self.times(libm::pow(coefficient.value, exponent.value), coefficient.free);
                for inner in &mut factors {
                    inner.exponent.value *= exponent.value;
                    inner.exponent.free |= exponent.free;
                }
                return Ok(factors);
            }
            Function::Group | Function::Ramp => {
                if self.coefficient.free && argument.0.iter().all(|term| term.coefficient.free) {
                    let size = argument.normalise(pivot(argument));
                    self.times(libm::pow(size, exponent.value), true);
                }
            }
            Function::Exp => {
                argument.scale(exponent.value);
                factor.exponent = fixed(1.0);
                if let Some(at) = argument.0.iter().position(Summand::is_number).filter(|_| self.coefficient.free) {
                    self.times(libm::exp(argument.0.remove(at).coefficient.value), true);
                }
            }
            Function::Sin | Function::Cos if is_whole => {
                let sign = reduce_phase(function, argument);
                self.times(libm::pow(sign, exponent.value), false);
            }
            Function::Sin | Function::Cos | Function::Ln => {}
        }
        Err(factor)
    }

    /// Whether a power of it is the product of the powers of its parts, wherever it has a value.
    fn is_plainly_positive(&self) -> bool {
        self.coefficient.value > 0.0 && self.factors.iter().all(|factor| factor.exponent.free)
    }

    /// The terms of `c (a + b)`, or else this one.
    fn without_parentheses(mut self) -> Vec<Self> {
        let [Factor { base: Base::Call(Function::Group, inner), exponent }] = &mut self.factors[..] else {
            return vec![self];
        };
        if *exponent != fixed(1.0) {
            return vec![self];
        }
        inner.0.iter_mut().for_each(|term| term.times(self.coefficient.value, self.coefficient.free));
        std::mem::take(&mut inner.0)
    }
}

/// The term of a group that gets the coefficient 1: `x` in `x + c`, and otherwise the number.
fn pivot(sum: &Sum) -> usize {
    let is_input = |term: &Summand| matches!(&term.factors[..], [only] if only.argument().is_none() && only.exponent == fixed(1.0));
    let first =
        |test: &dyn Fn(&Summand) -> bool| sum.0.iter().position(|term| test(term) && term.coefficient.value != 0.0);
    first(&is_input).or_else(|| first(&Summand::is_number)).unwrap_or(0)
}

/// Takes whole quarter turns out of a wave's phase, so that one that is needless is near 0. Returns the
/// sign that this puts before the wave.
fn reduce_phase(function: &mut Function, argument: &mut Sum) -> f64 {
    let Some(phase) = argument.number_mut().filter(|phase| phase.free) else { return 1.0 };
    let quarters = (phase.value / FRAC_PI_2).round();
    phase.value -= quarters * FRAC_PI_2;
    let quarters = (quarters + f64::from(*function == Function::Cos)).rem_euclid(4.0);
    *function = if quarters % 2.0 == 0.0 { Function::Sin } else { Function::Cos };
    if quarters < 2.0 { 1.0 } else { -1.0 }
}

impl Function {
    fn of(self, x: f64) -> f64 {
        match self {
            Self::Group => x,
            Self::Ramp => x.max(0.0),
            Self::Exp => libm::exp(x),
            Self::Ln => libm::log(x),
            Self::Sin => libm::sin(x),
            Self::Cos => libm::cos(x),
        }
    }
}
