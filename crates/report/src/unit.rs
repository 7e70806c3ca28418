//! The units in which people are shown times and rates: `2.778 µs`, not `2.778e-6 s`.
//!
//! The scenario's time unit is kept while its numbers are easy to read. JSON and CSV always keep it.

use crate::number;
use crate::unit_name::{SLOTS, per, with_unit};
use kendall_model::{Dimension, Limit, Metric, sort_numbers};
use kendall_results::Row;
use std::collections::HashMap;
use std::ops::Range;

/// Each unit of time from the longest down: its name, its length in seconds, and the least number
/// of it that reads better than the next unit.
const TIMES: [(&str, f64, f64); 9] = [
    ("yr", 31_536_000.0, 2.0),
    ("wk", 604_800.0, f64::INFINITY),
    ("d", 86_400.0, 2.0),
    ("h", 3_600.0, 2.0),
    ("min", 60.0, 2.0),
    ("s", 1.0, 1.0),
    ("ms", 1e-3, 1.0),
    ("µs", 1e-6, 1.0),
    ("ns", 1e-9, 1e-3),
];

/// Each unit of rate from the greatest down, and its size in events a second. A scenario accepts
/// all of them.
const RATES: [(&str, f64); 7] = [
    ("M/s", 1e6),
    ("k/s", 1e3),
    ("/s", 1.0),
    ("/min", 1.0 / 60.0),
    ("/h", 1.0 / 3_600.0),
    ("/d", 1.0 / 86_400.0),
    ("/yr", 1.0 / 31_536_000.0),
];

/// Typical values in these ranges stay in the scenario's unit.
const READABLE_TIMES: Range<f64> = 0.01..1e4;
const READABLE_RATES: Range<f64> = 0.01..1e5;
/// A value in this range shares the unit of the rest of its table.
const TOLERABLE: Range<f64> = 1e-3..1e5;

#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    /// Empty for a count or a probability.
    pub name: String,
    /// How many of it make one of the scenario's unit.
    factor: f64,
}

pub fn is_name(word: &str) -> bool {
    word == SLOTS
        || TIMES.iter().any(|(name, ..)| *name == word)
        || RATES.iter().any(|(name, _)| *name == word)
}

fn spelt(time_unit: &str) -> &str {
    if time_unit == "us" { "µs" } else { time_unit }
}

pub fn seconds(time_unit: &str) -> Option<f64> {
    TIMES.iter().find(|(name, ..)| *name == spelt(time_unit)).map(|(_, seconds, _)| *seconds)
}

impl Unit {
    /// The scenario's own unit.
    fn of(dimension: Dimension, time_unit: &str) -> Self {
        let name = match dimension {
            Dimension::Time => spelt(time_unit).into(),
            Dimension::Rate => per(spelt(time_unit)),
            Dimension::Probability | Dimension::Count => String::new(),
        };
        Self { name, factor: 1.0 }
    }

    /// For a share.
    pub fn percent() -> Self {
        Self { name: "%".into(), factor: 100.0 }
    }

    /// The unit in which a value of this size reads best, whatever the scenario's is.
    pub fn best(dimension: Dimension, time_unit: &str, size: f64) -> Self {
        // Without this, a value such as 0.001 s could miss 1 ms by a rounding.
        let size = size.abs() * (1.0 + 1e-9);
        let found = seconds(time_unit).and_then(|seconds| match dimension {
            Dimension::Time => (TIMES.iter())
                .map(|&(name, length, least)| (name, seconds / length, least))
                .find_map(|(name, factor, least)| {
                    (size * factor >= least).then_some((name, factor))
                }),
            Dimension::Rate => (RATES.iter().map(|&(name, rate)| (name, 1.0 / (seconds * rate))))
                .find(|(_, factor)| size * factor >= 1.0),
            Dimension::Probability | Dimension::Count => None,
        });
        let unit = found.map(|(name, factor)| Self { name: name.into(), factor });
        unit.unwrap_or_else(|| Self::of(dimension, time_unit))
    }

    /// One unit for all of `values`: the scenario's, unless their median is hard to read in it.
    pub fn fitting(
        dimension: Dimension,
        time_unit: &str,
        values: impl IntoIterator<Item = f64>,
    ) -> Self {
        let mut sizes: Vec<f64> =
            values.into_iter().filter(|x| x.is_normal()).map(f64::abs).collect();
        sort_numbers(&mut sizes);
        let readable = if dimension == Dimension::Rate { READABLE_RATES } else { READABLE_TIMES };
        match sizes.get(sizes.len() / 2) {
            Some(median) if !readable.contains(median) => Self::best(dimension, time_unit, *median),
            _ => Self::of(dimension, time_unit),
        }
    }

    /// The unit for a limit on a result, and for the values that are compared with it.
    pub fn for_limit(limit: Limit, metric: Metric, time_unit: &str) -> Self {
        let ends = match limit {
            Limit::Value(value) => [Some(value), None],
            Limit::Range { min, max } => [min, max],
        };
        Self::fitting(metric.dimension(), time_unit, ends.into_iter().flatten())
    }

    /// A unit for each row of a table, which comes with its time unit. Rows of one dimension share
    /// a unit, so that they can be compared at a glance, except for one that is far from the rest.
    pub fn of_rows(rows: &[(&Row, &str)]) -> Vec<Self> {
        let mut shared = HashMap::new();
        let unit = |&(row, time_unit): &(&Row, &str)| {
            let dimension = row.name.metric.dimension();
            let alike = rows.iter().filter(|(other, unit)| {
                other.name.metric.dimension() == dimension && *unit == time_unit
            });
            let sizes = alike.filter_map(|(row, _)| size(row));
            let shared = (shared.entry((dimension as u8, time_unit.to_owned())))
                .or_insert_with(|| Self::fitting(dimension, time_unit, sizes));
            match size(row).filter(|size| size.is_normal()) {
                Some(size) if !TOLERABLE.contains(&shared.convert(size.abs())) => {
                    Self::fitting(dimension, time_unit, [size])
                }
                _ => shared.clone(),
            }
        };
        rows.iter().map(unit).collect()
    }

    /// A value in the scenario's unit, as a number of this one.
    pub fn convert(&self, value: f64) -> f64 {
        value * self.factor
    }

    pub fn convert_row(&self, row: &Row) -> Row {
        let mut row = row.clone();
        let Row { simulated, half_width, theory, upper_bound, absolute_tolerance, .. } = &mut row;
        for value in [simulated, half_width, theory, upper_bound, absolute_tolerance] {
            *value = value.map(|value| self.convert(value));
        }
        row
    }

    pub fn convert_limit(&self, limit: Limit) -> Limit {
        let convert = |value| self.convert(value);
        match limit {
            Limit::Value(value) => Limit::Value(convert(value)),
            Limit::Range { min, max } => {
                Limit::Range { min: min.map(convert), max: max.map(convert) }
            }
        }
    }

    /// A value in the scenario's unit, written in this one to so many digits: `2.778 µs`.
    pub fn write(&self, value: f64, digits: usize) -> String {
        with_unit(&number::significant(self.convert(value), digits), &self.name)
    }
}

/// The value of a row that its unit should suit.
pub fn size(row: &Row) -> Option<f64> {
    row.upper_bound.or(row.simulated).or(row.theory)
}

/// A time that the user gave, in a unit in which it is a short number: `20 s`, not `0.333333 min`.
pub fn given_time(time: f64, time_unit: &str) -> String {
    const DIGITS: usize = 6;
    let fitting = Unit::fitting(Dimension::Time, time_unit, [time]);
    let others = TIMES.iter().filter_map(|&(name, length, _)| {
        Some(Unit { name: name.into(), factor: seconds(time_unit)? / length })
    });
    let shorter = others.filter(|unit| unit.factor > fitting.factor && unit.convert(time) >= 1.0);
    let is_short = |unit: &Unit| unit.write(time, DIGITS) == unit.write(time, 12);
    let unit = std::iter::once(fitting.clone()).chain(shorter.take(2)).find(is_short);
    unit.unwrap_or(fitting).write(time, DIGITS)
}

#[cfg(test)]
mod tests {
    use super::*;
    use Dimension::{Probability, Rate, Time};

    #[test]
    fn only_values_that_are_hard_to_read_change_their_unit() {
        for (dimension, value, time_unit, text) in [
            (Time, 2.778e-6, "s", "2.778 µs"),
            (Time, 0.001, "s", "1 ms"),
            (Time, 0.0625, "s", "0.0625 s"),
            (Time, -0.005, "min", "-300 ms"),
            (Time, 32_400.0, "s", "9 h"),
            (Time, 25_000.0, "ms", "25 s"),
            (Time, 3.0, "us", "3 µs"),
            (Time, 0.0, "s", "0 s"),
            (Time, 1e-20, "s", "1e-20 s"),
            (Rate, 360_000.0, "s", "360 k/s"),
            (Rate, 2.5e6, "s", "2.5 M/s"),
            (Rate, 0.0004, "us", "400/s"),
            (Rate, 0.005, "s", "18/h"),
            (Rate, 63_000.0, "h", "63000/h"),
            (Probability, 2e-6, "s", "2e-6"),
        ] {
            assert_eq!(Unit::fitting(dimension, time_unit, [value]).write(value, 5), text);
        }
    }

    #[test]
    fn a_given_time_is_short_where_it_can_be() {
        for (time, time_unit, text) in [
            (1.0 / 3.0, "min", "20 s"),
            (0.5, "min", "0.5 min"),
            (1.0 / 3.0, "s", "0.333333 s"),
            (10_000.0, "s", "10000 s"),
            (86_400.0, "s", "24 h"),
            (5e-6, "s", "5 µs"),
        ] {
            assert_eq!(given_time(time, time_unit), text);
        }
    }
}
