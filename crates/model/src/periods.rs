//! Time cut into periods, with the rates, servers and services that change from one to the next.

use crate::Distribution;
use std::collections::BTreeMap;

/// Every list has one entry for each period. A period holds its first instant, and not its last.
///
/// Where a value changes by period, the rest of the model holds a stand-in for it: the mean rate,
/// the most servers (at least one), and the service with the largest mean.
///
/// With `repeat`, no source is a trace or a cell train. Without it, no source that never thinks
/// starts at a station that blocks, and every time of a trace lies within the periods.
#[derive(Clone, Debug, Default)]
pub struct Periods {
    /// At least one, and each positive.
    pub lengths: Vec<f64>,
    /// When each begins, for people: `08:30`, or the time since 0 if the scenario has no `start`.
    pub labels: Vec<String>,
    /// Whether they recur for ever. If not, the system starts empty, and its sources stop at the end.
    pub repeat: bool,
    /// The rates of Poisson sources, by source.
    pub rates: BTreeMap<usize, Vec<f64>>,
    /// By station. There may be none in a period.
    pub servers: BTreeMap<usize, Vec<u32>>,
    /// The same by [team](crate::Model::teams). Its station's totals are in `servers`.
    pub team_servers: BTreeMap<usize, Vec<u32>>,
    /// By station, and by source where that has a service of its own there. A customer's is that
    /// of the period in which it reached the station. No such station serves in bulk.
    pub services: BTreeMap<(usize, Option<usize>), Vec<Distribution>>,
}

impl Periods {
    pub fn count(&self) -> usize {
        self.lengths.len()
    }

    /// The time from the start of the first to the end of the last.
    pub fn duration(&self) -> f64 {
        self.lengths.iter().sum()
    }

    /// When each begins, and then when the last ends. Rounding is taken out, so that periods of 0.1
    /// begin at the same 0.3 as a log's timestamp gives.
    pub fn boundaries(&self) -> Vec<f64> {
        let mut time = 0.0;
        let ends = self.lengths.iter().map(|length| {
            time += length;
            format!("{time:.12e}").parse().unwrap_or(time)
        });
        [0.0].into_iter().chain(ends).collect()
    }

    /// The mean over time of a value that changes by period.
    pub fn average(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        let total: f64 = values.into_iter().zip(&self.lengths).map(|(x, length)| x * length).sum();
        total / self.duration()
    }
}
