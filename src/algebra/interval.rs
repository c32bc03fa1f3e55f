//! Intervals of floating-point numbers, rounded outward, so that each holds the true result.

use dashu_int::{IBig, UBig};

use super::{Arithmetic, Rational};

/// Never NaN. An end may be infinite on its own side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

/// At least one unit in the last place below a result that was rounded to nearest. A sum that gives 0 is exact.
#[inline]
fn below(x: f64) -> f64 {
    let x = x.min(f64::MAX);
    x - x.abs() * f64::EPSILON
}

#[inline]
fn above(x: f64) -> f64 {
    -below(-x)
}

/// A lower bound on a product or a quotient, given its rounded value. That may have underflowed.
#[inline]
fn below_product(rounded: f64, is_zero: bool, is_negative: bool) -> f64 {
    if rounded.abs() >= 2.0 * f64::MIN_POSITIVE {
        below(rounded)
    } else if is_negative && !is_zero {
        -4.0 * f64::MIN_POSITIVE
    } else {
        0.0
    }
}

#[inline]
fn low_product(a: f64, b: f64) -> f64 {
    below_product(a * b, a == 0.0 || b == 0.0, (a < 0.0) != (b < 0.0))
}

impl Interval {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub const fn point(x: f64) -> Self {
        Self { low: x, high: x }
    }

    /// The fraction need not be in lowest terms.
    pub fn of_fraction(numerator: &IBig, denominator: &UBig) -> Self {
        if let (Ok(top), Ok(bottom)) = (i32::try_from(numerator), u32::try_from(denominator))
            && bottom.is_power_of_two()
        {
            return Self::point(f64::from(top) / f64::from(bottom));
        }
        if numerator.is_zero() {
            return Self::point(0.0);
        }
        let rounded = dashu_ratio::Relaxed::from_parts(numerator.clone(), denominator.clone()).to_f64().value();
        let is_negative = *numerator < IBig::ZERO;
        Self { low: below_product(rounded, false, is_negative), high: -below_product(-rounded, false, !is_negative) }
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        Self { low: below(self.low + other.low), high: above(self.high + other.high) }
    }

    #[inline]
    pub fn negated(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }

    #[inline]
    pub fn minus(self, other: Self) -> Self {
        self.plus(other.negated())
    }

    #[inline]
    pub fn times(self, other: Self) -> Self {
        if self.low >= 0.0 && other.low >= 0.0 {
            return Self { low: low_product(self.low, other.low), high: -low_product(-self.high, other.high) };
        }
        let least = |a: Self| {
            [(a.low, other.low), (a.low, other.high), (a.high, other.low), (a.high, other.high)]
                .map(|(x, y)| low_product(x, y))
        };
        let [low, high] = [self, self.negated()].map(|a| least(a).into_iter().fold(f64::INFINITY, f64::min));
        Self { low, high: -high }
    }

    /// Holds the quotient wherever the divisor is not 0.
    pub fn over(self, divisor: Self) -> Self {
        if divisor.low >= 0.0 && divisor.high > 0.0 {
            let low = below_product(1.0 / divisor.high, false, false);
            self.times(Self { low, high: -below_product(-1.0 / divisor.low.abs(), false, true) })
        } else if divisor.high <= 0.0 && divisor.low < 0.0 {
            self.negated().over(divisor.negated())
        } else {
            Self::ALL
        }
    }

    /// The mean of two intervals.
    #[inline]
    pub fn mean(self, other: Self) -> Self {
        let sum = self.plus(other);
        let half = |x: f64| if x.abs() >= 2.0 * f64::MIN_POSITIVE { x / 2.0 } else { x.min(0.0) };
        Self { low: half(sum.low), high: -half(-sum.high) }
    }

    /// For two intervals that hold the same number.
    pub fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn centre(self) -> f64 {
        self.low / 2.0 + self.high / 2.0
    }

    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }
}

impl From<&Rational> for Interval {
    fn from(value: &Rational) -> Self {
        Self::of_fraction(value.numerator(), value.denominator())
    }
}

/// Arithmetic on [`Interval`]s.
pub(crate) struct Intervals;

impl Arithmetic for Intervals {
    type Number = Interval;

    fn constant(&mut self, value: &Rational) -> Interval {
        value.into()
    }

    #[inline]
    fn add(&mut self, a: &Interval, b: &Interval) -> Interval {
        a.plus(*b)
    }

    #[inline]
    fn sub(&mut self, a: &Interval, b: &Interval) -> Interval {
        a.minus(*b)
    }

    #[inline]
    fn mul(&mut self, a: &Interval, b: &Interval) -> Interval {
        a.times(*b)
    }

    fn div(&mut self, a: &Interval, b: &Interval) -> Interval {
        a.over(*b)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::Exact;

    #[test]
    fn every_result_holds_the_exact_one() {
        let exactly = |x: f64| {
            dashu_ratio::RBig::try_from(x).ok().map(|x| x.into_parts()).map(|(a, b)| Rational::from_parts(a, b))
        };
        let random = &mut fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut pairs: Vec<(Rational, Interval)> = Vec::new();
            for _ in 0..3 {
                let scale = Rational::new(random.i64(1..4), 2).pow([0, 0, 530, 1060, 1800][random.usize(..5)]);
                let value = Rational::new(random.i64(-9..10), random.i64(1..10)) * scale;
                pairs.push((value.clone(), Interval::from(&value)));
            }
            for _ in 0..4 {
                let ((a, x), (b, y)) = (&pairs[random.usize(..pairs.len())], &pairs[random.usize(..pairs.len())]);
                pairs.push(match random.u8(..5) {
                    0 => (a + b, x.plus(*y)),
                    1 => (a - b, x.minus(*y)),
                    2 => ((a + b) / Rational::from(2), x.mean(*y)),
                    3 if !b.is_zero() => (Exact::default().div(a, b), x.over(*y)),
                    _ => (a * b, x.times(*y)),
                });
            }
            for (value, Interval { low, high }) in pairs {
                assert!(exactly(low).map_or(low == f64::NEG_INFINITY, |low| low <= value), "{low} above {value}");
                assert!(exactly(high).map_or(high == f64::INFINITY, |high| high >= value), "{high} below {value}");
            }
        }
    }
}
