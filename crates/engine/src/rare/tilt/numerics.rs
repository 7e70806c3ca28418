//! Linear equations and roots.

use kendall_model::matrix::Matrix;

/// Solves `a x = b`, where no entry of `a` off the diagonal is positive. Such equations sum a series
/// of positive terms. `None` if the series diverges, which shows as a pivot that is not positive.
pub(in crate::rare) fn solve(mut a: Matrix, mut b: Vec<f64>) -> Option<Vec<f64>> {
    for pivot in 0..b.len() {
        let (above, below) = a.split_at_mut(pivot + 1);
        let source = &above[pivot];
        if source[pivot].is_nan() || source[pivot] <= 0.0 {
            return None;
        }
        for (offset, row) in below.iter_mut().enumerate().filter(|(_, row)| row[pivot] != 0.0) {
            let factor = row[pivot] / source[pivot];
            row.iter_mut().zip(source).for_each(|(entry, other)| *entry -= factor * other);
            b[pivot + 1 + offset] -= factor * b[pivot];
        }
    }
    for row in (0..b.len()).rev() {
        let known: f64 = (row + 1..b.len()).map(|column| a[row][column] * b[column]).sum();
        b[row] = (b[row] - known) / a[row][row];
    }
    b.iter().all(|x| x.is_finite()).then_some(b)
}

/// Where `f` passes 0 on its way from `below`, where it is not positive, to `above`, where it is
/// positive and may be infinite. The answer is on the side of `below`.
pub(in crate::rare) fn crossing(f: impl Fn(f64) -> f64, mut below: f64, mut above: f64) -> f64 {
    let (mut low, mut high) = (f(below), f(above));
    let mut last_side = 0;
    // The method of false position, which halves the value at an end that keeps staying.
    for _ in 0..60 {
        if low == 0.0 || (above - below).abs() <= 1e-7 * below.abs() {
            break;
        }
        let share = if (high - low).is_finite() { low / (low - high) } else { 0.5 };
        let middle = below + share.clamp(1e-3, 1.0 - 1e-3) * (above - below);
        let value = f(middle);
        if value <= 0.0 {
            (below, low) = (middle, value);
            high /= if last_side < 0 { 2.0 } else { 1.0 };
            last_side = -1;
        } else {
            (above, high) = (middle, value);
            low /= if last_side > 0 { 2.0 } else { 1.0 };
            last_side = 1;
        }
    }
    below
}
