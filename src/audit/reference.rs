//! The value of a formula in floating point of any precision, straight from the user's text.
//!
//! It reads the text itself, and computes each function as it is named. So it shares neither the parser
//! nor the identities, intervals and series of the proof. The text is known to be well formed.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use dashu_int::IBig;
use dashu_int::ops::Abs;

pub(super) type Real = FBig<HalfEven>;

/// Past this size of its argument, an exponential is taken for 0, or for what it is here.
const EXP_RANGE: i32 = 1_000_000_000;
const MAX_WHOLE_POWER: i32 = 100_000;
/// From here on, erf is within 1e-170 of 1.
const ERF_SATURATES: i32 = 20;
const MAX_NEWTON_STEPS: usize = 400;

pub(super) fn whole(value: impl Into<IBig>, bits: usize) -> Real {
    Real::from(value.into()).with_precision(bits).value()
}

/// A numeral such as `1_000.5e-3`.
pub(super) fn decimal(text: &str, bits: usize) -> Option<Real> {
    let text = text.replace('_', "").to_lowercase();
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let decimals = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let exponent = exponent.parse::<isize>().ok()? - decimals as isize;
    let digits = whole(digits.replace('.', "").parse::<IBig>().ok()?, bits);
    let power = whole(IBig::from(10).pow(exponent.unsigned_abs()), bits);
    Some(if exponent < 0 { digits / power } else { digits * power })
}

/// That of the last statement. `None` where it has no value. A comparison is 1 where it holds, and else 0.
pub(super) fn value(formula: &str, variables: &[(&str, Real)], bits: usize) -> Option<Real> {
    let text = formula.lines().map(|line| line.split('#').next().unwrap_or(line)).collect::<Vec<_>>().join("\n");
    let variables = variables.iter().map(|(name, value)| (*name, Some(value.clone()))).collect();
    let mut reader = Reader { rest: &text, variables, bits };
    loop {
        let (name, rest) = reader.rest.split_once('=').unwrap_or_default();
        let is_a_name = !name.trim().is_empty() && name.trim().chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let name = (is_a_name && !rest.starts_with('=')).then(|| name.trim()).inspect(|_| reader.rest = rest);
        let value = reader.choice();
        while reader.takes(";") {}
        if reader.rest.trim().is_empty() {
            return value;
        }
        reader.variables.extend(name.map(|name| (name, value)));
    }
}

/// A part without a value is read to its end all the same, since a choice may not take it.
struct Reader<'a> {
    rest: &'a str,
    variables: Vec<(&'a str, Option<Real>)>,
    bits: usize,
}

impl Reader<'_> {
    fn takes(&mut self, symbol: &str) -> bool {
        self.rest.trim_start().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn number(&self, value: i32) -> Real {
        whole(value, self.bits)
    }

    fn choice(&mut self) -> Option<Real> {
        let mut condition = self.conjunction();
        while self.takes("||") {
            let other = self.conjunction();
            condition = condition.and_then(|first| if first == Real::ZERO { other } else { Some(first) });
        }
        if !self.takes("?") {
            return condition;
        }
        let yes = self.choice();
        self.takes(":");
        let no = self.choice();
        if condition? == Real::ZERO { no } else { yes }
    }

    fn conjunction(&mut self) -> Option<Real> {
        let mut condition = self.comparison();
        while self.takes("&&") {
            let other = self.comparison();
            condition = condition.and_then(|first| if first == Real::ZERO { Some(first) } else { other });
        }
        condition
    }

    fn comparison(&mut self) -> Option<Real> {
        let (mut left, mut all) = (self.sum(), None);
        while let Some(symbol) = ["<=", ">=", "==", "!=", "<", ">"].into_iter().find(|symbol| self.takes(symbol)) {
            let right = self.sum();
            let holds = left.zip(right.clone()).map(|(a, b)| match &a - &b {
                gap if self.is_near(&gap, 0) => symbol.contains('=') && symbol != "!=",
                gap => symbol == "!=" || symbol.starts_with(if gap < Real::ZERO { '<' } else { '>' }),
            });
            all = Some(all.unwrap_or(Some(true)).and_then(|earlier: bool| Some(earlier && holds?)));
            left = right;
        }
        all.map_or(left, |holds| Some(self.number(holds?.into())))
    }

    fn sum(&mut self) -> Option<Real> {
        let mut sum = self.product();
        while let Some(symbol) = ["+", "-"].into_iter().find(|symbol| self.takes(symbol)) {
            sum = sum.zip(self.product()).map(|(a, b)| if symbol == "+" { a + b } else { a - b });
        }
        sum
    }

    fn product(&mut self) -> Option<Real> {
        let mut product = self.factor();
        while let Some(symbol) = ["*", "/"].into_iter().find(|symbol| self.takes(symbol)) {
            let both = product.zip(self.factor());
            product =
                both.and_then(|(a, b)| if symbol == "*" { Some(a * b) } else { (b != Real::ZERO).then(|| a / b) });
        }
        product
    }

    fn factor(&mut self) -> Option<Real> {
        if self.takes("-") {
            return Some(-self.factor()?);
        }
        if self.takes("+") {
            return self.factor();
        }
        let base = self.operand();
        if !(self.takes("^") || self.takes("**")) {
            return base;
        }
        let exponent = self.factor()?;
        self.power(&base?, exponent)
    }

    fn power(&self, base: &Real, exponent: Real) -> Option<Real> {
        if exponent == exponent.trunc() && exponent.clone().abs() < self.number(MAX_WHOLE_POWER) {
            let has_value = *base != Real::ZERO || exponent >= Real::ZERO;
            has_value.then(|| base.powi(exponent.to_int().value()))
        } else if *base > Real::ZERO {
            self.apply("exp", &(exponent * base.ln()))
        } else {
            (self.is_near(base, 0) && exponent > Real::ZERO).then(|| self.number(0))
        }
    }

    fn operand(&mut self) -> Option<Real> {
        if self.takes("(") {
            let value = self.choice();
            self.takes(")");
            return value;
        }
        let text = self.rest.trim_start();
        let is_numeral = text.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        let is_sign_of_exponent =
            |at: usize, c: char| is_numeral && "+-".contains(c) && text[..at].ends_with(['e', 'E']);
        let ends =
            |&(at, c): &(usize, char)| !(c.is_ascii_alphanumeric() || "._".contains(c) || is_sign_of_exponent(at, c));
        let (word, rest) = text.split_at(text.char_indices().find(ends).map_or(text.len(), |(at, _)| at));
        self.rest = rest;
        let is_called = rest.trim_start_matches([' ', '\t']).starts_with('(');
        if let Some((_, value)) = self.variables.iter().find(|(name, _)| *name == word && !is_called) {
            return value.clone();
        }
        match word {
            _ if is_numeral => decimal(word, self.bits),
            "pi" => Some(Real::pi(self.bits)),
            "e" => Some(self.number(1).exp()),
            _ => self.call(&word.replace("arc", "a")),
        }
    }

    fn call(&mut self, function: &str) -> Option<Real> {
        let mut arguments = Vec::new();
        while self.takes(if arguments.is_empty() { "(" } else { "," }) {
            arguments.push(self.choice());
        }
        self.takes(")");
        match (function, &arguments.into_iter().collect::<Option<Vec<Real>>>()?[..]) {
            ("min", [a, b]) => Some(a.min(b).clone()),
            ("max", [a, b]) => Some(a.max(b).clone()),
            ("clamp", [x, low, high]) => Some(x.max(low).min(high).clone()),
            ("pow", [base, exponent]) => self.power(base, exponent.clone()),
            ("hypot", [a, b]) => Some((a.sqr() + b.sqr()).sqrt()),
            ("atan2", [y, x]) => {
                // The tangent of half the angle is y / (r + x).
                let below = (x.sqr() + y.sqr()).sqrt() + x;
                if *y == Real::ZERO && *x < Real::ZERO {
                    Some(Real::pi(self.bits))
                } else {
                    (below != Real::ZERO).then(|| (y / below).atan() * 2_u8)
                }
            }
            (_, [x]) => self.apply(function, x),
            _ => None,
        }
    }

    /// Whether only rounding can part a value from the edge of a function's domain.
    fn is_near(&self, value: &Real, edge: i32) -> bool {
        (value - self.number(edge)).abs() < self.number(1) >> (self.bits / 2) as isize
    }

    /// An argument of at least an edge.
    fn from(&self, x: &Real, edge: i32) -> Option<Real> {
        if *x >= self.number(edge) { Some(x.clone()) } else { self.is_near(x, edge).then(|| self.number(edge)) }
    }

    fn apply(&self, function: &str, x: &Real) -> Option<Real> {
        let x = &x.clone().with_precision(self.bits).value();
        let size = x.clone().abs();
        let logarithm = || (*x > Real::ZERO).then(|| x.ln());
        let within_one = || Some(-self.from(&-self.from(x, -1)?, -1)?);
        let is_moderate = size < self.number(EXP_RANGE);
        match function {
            "abs" => Some(size),
            "sqrt" => Some(self.from(x, 0)?.sqrt()),
            "exp" if is_moderate => Some(x.exp()),
            "exp" => Some(if *x < Real::ZERO { self.number(0) } else { self.number(EXP_RANGE).exp() }),
            "exp2" => self.power(&self.number(2), x.clone()),
            "expm1" => Some(self.apply("exp", x)? - self.number(1)),
            "log1p" => (*x > self.number(-1)).then(|| x.ln_1p()),
            "cbrt" => self
                .power(&size, self.number(1) / self.number(3))
                .map(|root| if *x < Real::ZERO { -root } else { root }),
            "sigmoid" => Some(self.number(1) / (self.number(1) + self.apply("exp", &-x)?)),
            "erfc" => Some(self.number(1) - self.erf(x)),
            "normpdf" => Some(self.apply("exp", &(-x.sqr() / 2_u8))? / (Real::pi(self.bits) * 2_u8).sqrt()),
            "ln" => logarithm(),
            "log2" => Some(logarithm()? / self.number(2).ln()),
            "log10" => Some(logarithm()? / self.number(10).ln()),
            "sin" => Some(x.sin()),
            "cos" => Some(x.cos()),
            "tan" => Some(x.tan()),
            "asin" => Some(within_one()?.asin()),
            "acos" => Some(within_one()?.acos()),
            "atan" => Some(x.atan()),
            "sinh" => is_moderate.then(|| x.sinh()),
            "cosh" => is_moderate.then(|| x.cosh()),
            "tanh" => Some(if is_moderate { x.tanh() } else { x / size }),
            "asinh" => Some(x.asinh()),
            "acosh" => Some(self.from(x, 1)?.acosh()),
            "atanh" => (size < Real::ONE).then(|| x.atanh()),
            "erf" => Some(self.erf(x)),
            "erfinv" => (size < Real::ONE).then(|| self.erf_inverse(x)),
            "lambertw" => self.lambert_w(x),
            // The normal distribution has many names.
            _ => Some((self.number(1) + self.erf(&(x / self.number(2).sqrt()))) / 2_u8),
        }
    }

    /// (2 / √π) Σ (-1)^n x^(2n+1) / (n! (2n + 1)). Its terms cancel, by 1.45 x² bits.
    fn erf(&self, x: &Real) -> Real {
        if x.clone().abs() > self.number(ERF_SATURATES) {
            return x / x.clone().abs();
        }
        let bits = self.bits + (1.5 * x.to_f64().value().powi(2)) as usize;
        let mut power = x.clone().with_precision(bits).value();
        let (factor, least) = (-power.sqr(), power.clone().abs() >> self.bits as isize);
        let mut sum = power.clone();
        for n in 1_u32.. {
            power = power * &factor / n;
            sum += &power / (2 * n + 1);
            if power.clone().abs() <= least {
                break;
            }
        }
        (sum * 2_u8 / Real::pi(bits).sqrt()).with_precision(self.bits).value()
    }

    /// erf is concave from 0 up, so Newton's steps from 0 never pass the root.
    fn erf_inverse(&self, y: &Real) -> Real {
        let scale = Real::pi(self.bits).sqrt() / 2_u8;
        self.newton(self.number(0), |x| (self.erf(x) - y) * x.sqr().exp() * &scale)
    }

    /// w e^w is convex from -1 up, and ln(1 + y) is never below W(y) for y above -1/e.
    fn lambert_w(&self, y: &Real) -> Option<Real> {
        let has_value = y * self.number(1).exp() > self.number(-1);
        has_value.then(|| self.newton((y + self.number(1)).ln(), |w| (w - y / w.exp()) / (w + self.number(1))))
    }

    fn newton(&self, mut x: Real, step: impl Fn(&Real) -> Real) -> Real {
        for _ in 0..MAX_NEWTON_STEPS {
            let step = step(&x);
            x = (x - &step).with_precision(self.bits).value();
            if self.is_near(&step, 0) {
                break;
            }
        }
        x
    }
}
