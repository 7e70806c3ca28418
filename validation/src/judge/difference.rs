//! Paired differences between variants.
//!
//! Replication `i` of every point draws from the same streams, so its errors are alike in both and
//! largely cancel. The pairs are independent of one another, which is all that the interval needs.

use super::assess::Outcome;
use crate::estimate::{standard_error, student};
use kendall_results::{Difference, Estimator, ResultName, Row};

/// The plain averages are compared if that makes the interval narrower by this factor. Always taking
/// the narrower of two would favour intervals that are narrow by chance.
const CLEARLY_NARROWER: f64 = 1.25;

/// An estimate of one headline at one point, and its residuals, if it has any.
type Side<'a> = (f64, &'a [f64]);

#[derive(Clone, Copy)]
struct Paired {
    value: f64,
    half_width: f64,
    /// Whether too few replications show any difference for Student's t.
    is_scarce: bool,
}

/// The headlines of each later variant minus those of the first. Variants are the outermost loop.
pub fn differences(outcomes: &[Outcome]) -> Vec<Difference> {
    let Some(first) = outcomes.first().filter(|first| first.point.variant.is_some()) else {
        return Vec::new();
    };
    let per_variant =
        outcomes.iter().take_while(|outcome| outcome.point.variant == first.point.variant).count();
    if !outcomes.chunks(per_variant).all(|points| {
        points.len() == per_variant
            && points.iter().all(|o| o.point.variant == points[0].point.variant)
    }) {
        return Vec::new();
    }
    let pairs = (per_variant..outcomes.len()).map(|point| (point, point % per_variant));
    let each_headline = pairs.flat_map(|(point, baseline)| {
        (0..outcomes[point].point.headlines.len()).map(move |headline| (point, baseline, headline))
    });
    each_headline
        .filter_map(|(point, baseline, headline)| difference(outcomes, point, baseline, headline))
        .collect()
}

fn difference(
    outcomes: &[Outcome],
    point: usize,
    baseline: usize,
    headline: usize,
) -> Option<Difference> {
    let both = [&outcomes[point], &outcomes[baseline]];
    let name = both[0].point.headlines[headline].clone();
    let (a, b) = (both[0].point.row(&name)?, both[1].point.row(&name)?);
    if both[0].point.time_unit != both[1].point.time_unit {
        return None;
    }
    let less = |a: Option<f64>, b: Option<f64>| Some(a? - b?);
    let (mut simulated, theory) = (less(a.simulated, b.simulated), less(a.exact(), b.exact()));
    let width = |row: &Row| if row.impossible { Some(0.0) } else { row.half_width };
    let [shown, plain] = [false, true]
        .map(|plain| paired(side(both[0], &name, plain)?, side(both[1], &name, plain)?));
    // Variants that seldom part ways may do so more often than this run shows.
    let is_scarce = plain.is_some_and(|plain| plain.is_scarce) && simulated != Some(0.0);
    let [shown, plain] = [shown, plain].map(|pair| pair.filter(|_| !is_scarce));
    // Without pairs, the sum holds whatever the correlation.
    let mut half_width =
        width(a).zip(width(b)).map(|(a, b)| shown.map_or(a + b, |pair| pair.half_width));
    // Each point has controls of its own. If they take away different parts of the noise that the
    // points share, what is left no longer cancels.
    if let Some(plain) = plain
        && half_width.is_some_and(|wide| CLEARLY_NARROWER * plain.half_width < wide)
    {
        (simulated, half_width) = (Some(plain.value), Some(plain.half_width));
    }
    simulated.or(theory)?;
    Some(Difference {
        point,
        baseline,
        name,
        simulated,
        half_width: simulated.and(half_width),
        theory,
    })
}

/// The estimate that is shown, or else the plain average.
fn side<'a>(outcome: &'a Outcome, name: &ResultName, plain: bool) -> Option<Side<'a>> {
    let place = outcome.point.headlines.iter().position(|other| other == name)?;
    let row = outcome.point.row(name)?;
    if plain && row.estimator == Some(Estimator::Controlled) {
        let (value, residuals) = outcome.plain_headlines.get(place)?.as_ref()?;
        return Some((*value, residuals));
    }
    Some((row.simulated?, outcome.residuals.get(place)?))
}

/// `None` unless the replications make pairs.
fn paired((a, left): Side, (b, right): Side) -> Option<Paired> {
    (left.len() >= 2 && left.len() == right.len()).then(|| {
        let residuals: Vec<f64> = left.iter().zip(right).map(|(x, y)| x - y).collect();
        let (value, count) = (a - b, residuals.len());
        // A replication's own difference is about the value plus its residual.
        let changed =
            residuals.iter().filter(|&&residual| (value + residual).abs() > 0.1 * value.abs());
        Paired {
            value,
            half_width: student(count - 1, 0.05) * standard_error(&residuals),
            is_scarce: (changed.count() as f64) < (0.6 * count as f64).min(30.0),
        }
    })
}
