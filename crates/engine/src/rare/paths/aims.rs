//! Where on a path the events of each result are counted.

use super::focus::Focus;
use super::inputs::Inputs;
use crate::clock::Ticks;
use crate::rare::tilt::Tilted;
use kendall_model::{Metric, ResultKey, Scope};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Number,
    Loss,
    Wait,
    Sojourn,
}

/// One quantity, sorted into bins by how many of the thresholds it exceeds.
pub(super) struct Series {
    pub quantity: Quantity,
    /// The source whose customers count, unless all do.
    pub source: Option<usize>,
    pub thresholds: Vec<i64>,
    /// Its place in the list of the bins of all series.
    pub first_bin: usize,
}

pub(super) struct Aims {
    pub focus: Focus,
    pub series: Vec<Series>,
    /// For each result, its series and the bins that it adds up.
    pub results: Vec<(usize, Range<usize>)>,
    pub bins: usize,
    /// For each service of the watched station, tilts for a customer's own service, if sojourns
    /// are wanted. One long service may be all that makes a sojourn long.
    pub own_services: Vec<Vec<Tilted>>,
}

impl Aims {
    pub fn new(inputs: &Inputs, focus: Focus, keys: &[ResultKey]) -> Self {
        let mut series: Vec<Series> = Vec::new();
        let mut limits = Vec::new();
        for key in keys {
            let at = key.at.unwrap_or(0.0);
            let ticks: Ticks = inputs.clock.duration(at);
            // The result counts what is above the first limit, and not above the second.
            let (quantity, above, within) = match key.metric {
                Metric::NumberTail => (Quantity::Number, at as i64, None),
                Metric::NumberProb => (Quantity::Number, at as i64 - 1, Some(at as i64)),
                Metric::WaitTail => (Quantity::Wait, ticks, None),
                Metric::SojournTail => (Quantity::Sojourn, ticks, None),
                _ => (Quantity::Loss, -1, None),
            };
            let source = match key.scope {
                Scope::Source(source) if inputs.sources.len() > 1 => Some(source),
                Scope::System | Scope::Source(_) | Scope::Station(_) | Scope::Team(_) => None,
            };
            let same = |other: &Series| other.quantity == quantity && other.source == source;
            let index = series.iter().position(same).unwrap_or(series.len());
            if index == series.len() {
                series.push(Series { quantity, source, thresholds: Vec::new(), first_bin: 0 });
            }
            series[index].thresholds.extend(within.into_iter().chain([above]));
            limits.push((index, above, within));
        }
        let mut bins = 0;
        for series in &mut series {
            series.thresholds.sort_unstable();
            series.thresholds.dedup();
            series.first_bin = bins;
            bins += series.thresholds.len() + 1;
        }
        let result = |(index, above, within): (usize, i64, Option<i64>)| {
            let of = &series[index];
            (index, of.bin(above + 1)..of.bin(within.unwrap_or(i64::MAX)) + 1)
        };
        let results = limits.into_iter().map(result).collect();
        let sojourns = keys.iter().filter(|key| key.metric == Metric::SojournTail);
        let longest = sojourns.filter_map(|key| key.at).fold(0.0, f64::max);
        Self { focus, series, results, bins, own_services: own_services(inputs, focus, longest) }
    }
}

impl Series {
    #[inline]
    pub fn bin(&self, value: i64) -> usize {
        self.first_bin + self.thresholds.partition_point(|&threshold| threshold < value)
    }
}

fn own_services(inputs: &Inputs, focus: Focus, longest: f64) -> Vec<Vec<Tilted>> {
    let tilts_of = |service: &super::inputs::Service| {
        let means = [1.0, 0.3, 0.1].map(|share| share * longest).into_iter();
        let is_watched = focus == Focus::Times(service.station) && service.mean > 0.0;
        let means = means.filter(|&mean| is_watched && mean > service.mean);
        let tilts = means.map(|mean| service.law.tilt_for_mean(service.mean, mean)).chain([0.0]);
        tilts.filter_map(|tilt| service.law.tilted(tilt)).collect()
    };
    inputs.services.iter().map(tilts_of).collect()
}
