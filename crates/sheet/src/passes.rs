//! Passes over whole columns of numbers.
//!
//! They are for the scenario reader, which a release build does not optimise. None is generic, so
//! each is compiled here.

use std::sync::Arc;

/// `values` times `factor`, or over `divisor` if there is one. `rows` picks them in another order.
pub fn scale(
    values: &[f64],
    rows: Option<&[u32]>,
    factor: f64,
    divisor: Option<f64>,
) -> Arc<[f64]> {
    let scale = |x: f64| divisor.map_or(x * factor, |divisor| x / divisor);
    match rows {
        Some(rows) => rows.iter().map(|&row| scale(values[row as usize])).collect(),
        None => values.iter().map(|&x| scale(x)).collect(),
    }
}

/// `values` plus `amount`.
pub fn shift(values: &[f64], amount: f64) -> Vec<f64> {
    values.iter().map(|x| x + amount).collect()
}

/// The sum of `values`, added in order.
pub fn sum(values: &[f64]) -> f64 {
    values.iter().sum()
}

/// For each of so many rows, the sum of the `columns` and a `constant`.
pub fn row_sums(rows: usize, columns: &[&[f64]], constant: f64) -> Arc<[f64]> {
    (0..rows).map(|row| columns.iter().map(|values| values[row]).sum::<f64>() + constant).collect()
}

/// The first value that is neither 0 nor from `least` to `most`.
pub fn first_outside(values: &[f64], least: f64, most: f64) -> Option<f64> {
    values.iter().copied().find(|&x| x != 0.0 && !(least..=most).contains(&x))
}

/// The place of the first value that is not a whole number.
pub fn first_fraction(values: &[f64]) -> Option<usize> {
    values.iter().position(|x| x.fract() != 0.0)
}

/// The least and the greatest of values that are not negative.
pub fn extremes(values: &[f64]) -> (f64, f64) {
    values.iter().fold((f64::INFINITY, 0.0), |(least, most), &x| (least.min(x), most.max(x)))
}

/// How many gaps between rising `times` are not 0, and the shortest of those. `None` as soon as
/// one of them is no longer than `short`.
pub fn gaps(times: &[f64], short: f64) -> Option<(usize, f64)> {
    let mut gaps = times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0);
    gaps.try_fold((0, f64::INFINITY), |(count, least), gap| {
        (gap > short).then_some((count + 1, gap.min(least)))
    })
}
