//! Which shadow a model has, and what is known of its number present.

use super::functions::{Functions, Poisson};
use crate::controls::term::{LEAST_TICKS, Moments, gap_of};
use kendall_model::{Distribution, Model, Origin, Servers};
use std::f64::consts::LN_2;

/// With more servers, or a longer line than at this load, the counts would take too much memory.
const MOST_SERVERS: u32 = 10_000;
const HEAVIEST_LOAD: f64 = 0.995;

#[derive(Clone)]
pub(super) enum Known {
    /// Service is exponential, so each busy server always finishes at this rate per tick.
    ServiceRate(f64),
    /// Arrivals are Poisson. If service is constant, those present one service later are those who
    /// wait now, and a Poisson number more. Otherwise the shadow has a server for each customer, and
    /// its number present is Poisson.
    Newcomers(Poisson),
}

#[derive(Clone)]
pub(super) struct Design {
    pub known: Known,
    /// Of the shadow, which may have more than the station.
    pub servers: u64,
    pub functions: Functions,
    /// Per tick.
    pub arrival_rate: f64,
    pub arrivals_are_poisson: bool,
    pub gaps_are_constant: bool,
    /// For service times and for gaps: 1 over the median if they are taken to be exponential, else 0.
    pub per_median: [f64; 2],
}

impl Design {
    /// The model must have one station, which everyone enters once, and no conditions.
    pub fn new(model: &Model, ticks_per_unit: f64) -> Option<Self> {
        let [station] = &model.stations[..] else { return None };
        let Servers::Finite(servers @ 1..=MOST_SERVERS) = station.servers else { return None };
        if station.waiting_room.is_some() || station.serves.is_some() {
            return None;
        }
        let is_usable = |time: &Distribution| {
            let has_moments = time.constant().is_some() || Moments::of(time, 1.0).is_some();
            has_moments && time.mean() * ticks_per_unit >= LEAST_TICKS
        };
        let (mut rate, mut offered, mut gaps, mut services) = (0.0, 0.0, Vec::new(), Vec::new());
        for (index, source) in model.active_sources() {
            let Origin::Open { arrivals, batch: None } = &source.origin else { return None };
            let (gap, service) = (gap_of(arrivals)?, model.service(index, 0)?);
            let comes_once = source.route.len() == 1 && model.next(index, 0).is_empty();
            if !(comes_once && is_usable(&gap) && is_usable(service)) {
                return None;
            }
            rate += 1.0 / gap.mean();
            offered += service.mean() / gap.mean();
            gaps.push(gap);
            services.push(service);
        }
        let is_exponential = |time: &Distribution| matches!(time, Distribution::Exponential { .. });
        let (arrivals_are_poisson, first) = (gaps.iter().all(is_exponential), *services.first()?);
        let load = offered / f64::from(servers);
        // The shadow's customers never give up, so it might not be stable where the station's do.
        let may_queue =
            load <= HEAVIEST_LOAD && model.sources.iter().all(|source| source.patience.is_none());
        let all_are = |is_of_kind: fn(&Distribution) -> bool| {
            may_queue && services.iter().all(|each| is_of_kind(each) && each.mean() == first.mean())
        };
        let (line, newcomers) = (1.0 / (1.0 - load), || Known::Newcomers(Poisson::new(offered)));
        let (known, own_servers, line) = match arrivals_are_poisson {
            _ if all_are(is_exponential) && (arrivals_are_poisson || gaps.len() == 1) => {
                let rate = 1.0 / (first.mean() * ticks_per_unit);
                (Known::ServiceRate(rate), servers.into(), line * (1.0 + gaps[0].scv()) / 2.0)
            }
            true if all_are(|service| service.constant().is_some()) => {
                (newcomers(), servers.into(), line / 2.0)
            }
            // With one server the backlog is the wait itself. In a deep overload everyone waits.
            true if servers > 1 && load < 2.0 => {
                (newcomers(), u64::MAX, f64::from(servers).sqrt() / 3.0)
            }
            _ => return None,
        };
        let arrival_rate = rate / ticks_per_unit;
        let per_median = [
            if let Known::ServiceRate(rate) = known { rate / LN_2 } else { 0.0 },
            if arrivals_are_poisson { arrival_rate / LN_2 } else { 0.0 },
        ];
        let functions = Functions::new(servers, offered, line);
        Some(Self {
            known,
            servers: own_servers,
            functions,
            arrival_rate,
            arrivals_are_poisson,
            gaps_are_constant: gaps[0].constant().is_some(),
            per_median,
        })
    }
}
