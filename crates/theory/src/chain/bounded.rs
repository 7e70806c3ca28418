//! A number that carries a bound on its error through the arithmetic done with it.

use std::iter::Sum;
use std::ops::{Add, Div, Mul};

/// The relative error under which a value is called exact.
pub const TOLERANCE: f64 = 1e-7;
/// Under this, doubles lose digits, and a value only has to be shown to be so small.
pub const TINY: f64 = 1e-270;

/// The true number is not negative, and lies within `error` of `value`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Bounded {
    pub value: f64,
    pub error: f64,
}

impl Bounded {
    pub const ZERO: Self = Self { value: 0.0, error: 0.0 };
    pub const UNKNOWN: Self = Self { value: 0.0, error: f64::INFINITY };

    pub fn given(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    pub fn relative_error(self) -> f64 {
        if self.error == 0.0 { 0.0 } else { self.error / self.value }
    }

    /// The value, if it may be called exact. It is 0 only for what is impossible.
    pub fn exact(self) -> Option<f64> {
        if self.error > 0.0 && self.value + self.error < TINY {
            return Some(self.value.max(f64::MIN_POSITIVE));
        }
        (self.value.is_finite() && self.error <= TOLERANCE * self.value).then_some(self.value)
    }
}

impl Add for Bounded {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, error: self.error + other.error }
    }
}

impl Mul<f64> for Bounded {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, error: self.error * factor }
    }
}

impl Div for Bounded {
    type Output = Self;

    fn div(self, divisor: Self) -> Self {
        let least = divisor.value - divisor.error;
        if least <= 0.0 {
            return Self::UNKNOWN;
        }
        let value = self.value / divisor.value;
        Self { value, error: (self.error + value * divisor.error) / least }
    }
}

impl Sum for Bounded {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}
