//! A number that carries how far it can be relied on through the arithmetic done with it.

use std::iter::Sum;
use std::ops::{Add, Div, Mul};

/// Where a figure comes from. A result has the last of the bases of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Basis {
    FlowBalance,
    ProductForm,
    ForkJoin,
    /// The exact theory of one station.
    Station,
    NelsonTantawi,
    Kingman,
    AllenCunneen,
    Kleinrock,
    Schweitzer,
    Decomposition,
    Unknown,
    /// Provably infinite, whatever is added to it.
    Infinite,
}

/// `value` is always finite; it means nothing if the basis is unknown or infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Figure {
    pub value: f64,
    /// A low and a high estimate of the truth. For an exact figure both are the value; an
    /// approximate value may lie outside them.
    pub low: f64,
    pub high: f64,
    pub basis: Basis,
}

/// An approximation that may be out by more than this factor is not shown.
const LARGEST_ERROR: f64 = 2.0;

/// Picks the value or one of the two estimates from a figure.
pub(super) type Part = fn(Figure) -> f64;

impl Figure {
    pub const ZERO: Self = Self::at(0.0, Basis::FlowBalance);
    pub const ONE: Self = Self::at(1.0, Basis::FlowBalance);
    pub const UNKNOWN: Self = Self::at(1.0, Basis::Unknown);
    pub const INFINITE: Self = Self::at(1.0, Basis::Infinite);

    const fn at(value: f64, basis: Basis) -> Self {
        Self { value, low: value, high: value, basis }
    }

    /// Unknown if `value` is not a finite number from 0 up.
    pub fn new(value: f64, basis: Basis) -> Self {
        if (0.0..f64::INFINITY).contains(&value) { Self::at(value, basis) } else { Self::UNKNOWN }
    }

    pub fn given(value: f64) -> Self {
        Self::new(value, Basis::FlowBalance)
    }

    /// The same value, where the truth is between `low` and `high`. Unknown if there is no `high`.
    pub fn between(self, low: f64, high: f64) -> Self {
        if high.is_finite() {
            Self { low: low.max(0.0), high, ..self }
        } else {
            self.no_better_than(Basis::Unknown)
        }
    }

    /// The same value, where the truth may be a further `factor` either side of the estimates.
    pub fn widened(self, factor: f64) -> Self {
        self.between(self.low / factor, self.high * factor)
    }

    /// The same value, taken as certain.
    pub fn without_range(self) -> Self {
        Self::at(self.value, self.basis)
    }

    /// Applies a rising function of many figures to their values, and if they are `approximate`,
    /// also to their low and their high estimates. Gives each result's value, low and high.
    pub fn in_parts(approximate: bool, solve: impl Fn(Part) -> Vec<f64>) -> Vec<[f64; 3]> {
        let values = solve(|figure| figure.value);
        if !approximate {
            return values.into_iter().map(|value| [value; 3]).collect();
        }
        let (lows, highs) = (solve(|figure| figure.low), solve(|figure| figure.high));
        (0..values.len()).map(|i| [values[i], lows[i], highs[i]]).collect()
    }

    pub fn has_range(self) -> bool {
        self.low != self.value || self.high != self.value
    }

    /// Whether the figure is exact, or near enough to both of its estimates to be shown.
    pub fn is_reliable(self) -> bool {
        let Self { value, low, high, basis } = self;
        let is_near = value > 0.0 && value <= LARGEST_ERROR * low && high <= LARGEST_ERROR * value;
        self.is_exact() || basis != Basis::Unknown && is_near
    }

    /// One less this probability, which is never taken to be 1.
    pub fn complement(self) -> Self {
        let rest = |probability: f64| (1.0 - probability).max(f64::MIN_POSITIVE);
        if self.basis == Basis::Unknown {
            return Self::UNKNOWN;
        }
        Self::new(rest(self.value), self.basis).between(rest(self.high), rest(self.low))
    }

    pub fn is_exact(self) -> bool {
        self.basis <= Basis::Station || self.basis == Basis::Infinite
    }

    fn is_zero(self) -> bool {
        self.value == 0.0 && self.is_exact()
    }

    /// This, unless `other` is exact and this is not, or this is unknown.
    pub fn or(self, other: Self) -> Self {
        let worse = self.basis == Basis::Unknown || other.is_exact() && !self.is_exact();
        if worse { other } else { self }
    }

    pub fn no_better_than(self, basis: Basis) -> Self {
        Self { basis: self.basis.max(basis), ..self }
    }

    /// The mean of figures under positive weights, which need not be known if the figures agree.
    pub fn mean(weighted: impl Iterator<Item = (Self, Self)>) -> Self {
        let terms: Vec<(Self, Self)> = weighted.collect();
        let Some(&(_, first)) = terms.first() else { return Self::UNKNOWN };
        if terms.iter().all(|(_, figure)| figure.value == first.value) {
            let cover = |mean: Self, &(_, figure): &(Self, Self)| {
                let (low, high) = (mean.low.min(figure.low), mean.high.max(figure.high));
                mean.between(low, high).no_better_than(figure.basis)
            };
            return terms.iter().fold(first, cover);
        }
        let total: Self = terms.iter().map(|&(weight, _)| weight).sum();
        terms.iter().map(|&(weight, figure)| weight * figure).sum::<Self>() / total
    }

    /// A product or quotient, which is 0 only if it truly is.
    #[inline]
    fn scaled(self, other: Self, [value, low, high]: [f64; 3]) -> Self {
        if self.is_zero() {
            return self;
        }
        let least = if self.value > 0.0 && other.value > 0.0 { f64::MIN_POSITIVE } else { 0.0 };
        let at_least = |x: f64| if x < least { least } else { x };
        Self::new(at_least(value), self.basis)
            .between(at_least(low), at_least(high))
            .no_better_than(other.basis)
    }
}

impl Add for Figure {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.value + other.value, self.basis)
            .between(self.low + other.low, self.high + other.high)
            .no_better_than(other.basis)
    }
}

impl Mul for Figure {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let product = [self.value * other.value, self.low * other.low, self.high * other.high];
        if other.is_zero() { other } else { self.scaled(other, product) }
    }
}

impl Div for Figure {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        self.scaled(other, [self.value / other.value, self.low / other.high, self.high / other.low])
    }
}

impl Sum for Figure {
    fn sum<I: Iterator<Item = Self>>(figures: I) -> Self {
        figures.fold(Self::ZERO, Add::add)
    }
}
