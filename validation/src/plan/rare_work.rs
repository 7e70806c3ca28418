//! Results that depend on rare, huge pieces of work, such as an outage or a giant batch.
//!
//! A run that has met too few of them is far off, and its replications agree with one another all
//! the same. So the number of visits that it takes is worked out from the model. The load is the
//! mean of the work, and where one long service holds up all behind it, the mean wait is
//! proportional to the mean of the work squared.

use super::trust::Trust;
use super::workload::{Workload, gaps_of, long_service_holds_up};
use kendall_engine::Tallies;
use kendall_model::{Metric, Model, ResultKey, Scope, Warning};
use std::collections::HashMap;

/// How many of the rare values all replications together must expect to meet.
const SIGHTINGS: f64 = 30.0;
/// What comes more often than once in this many visits is not rare.
const COMMON: f64 = 100.0;

/// A station with rare work.
#[derive(Clone, Debug)]
pub(crate) struct RareWork {
    pub station: usize,
    pub name: String,
    /// The pieces of work that make up most of the load come once in this many visits.
    pub for_load: f64,
    /// The same, for the pieces that cause most of the waiting.
    pub for_wait: f64,
}

impl RareWork {
    pub fn all(model: &Model) -> Vec<Self> {
        // Infinite moments belong to power-law tails, which `heavy_tails` deals with.
        let finite = |rarity: f64| if rarity.is_finite() { rarity } else { 0.0 };
        // Rare long gaps between arrivals decide the load too, at the station that they feed.
        let rare_gaps: HashMap<usize, f64> = (model.sources.iter())
            .filter_map(|source| {
                Some((source.route[0].stations()[0], finite(gaps_of(source)?.scv())))
            })
            .collect();
        let at_station = |(index, workload): (usize, Workload)| {
            let station = &model.stations[index];
            let for_load = finite(workload.rarity(1)).max(*rare_gaps.get(&index).unwrap_or(&0.0));
            let for_wait = match long_service_holds_up(station) && station.waiting_room.is_none() {
                true => finite(workload.rarity(2).max(workload.rarity_of_spread())).max(for_load),
                false => for_load,
            };
            Self { station: index, name: station.name.clone(), for_load, for_wait }
        };
        let stations = Workload::all(model).into_iter().map(at_station);
        stations.filter(|work| work.for_wait > COMMON).collect()
    }

    /// `Some` if the replications made too few visits here to meet enough of the rare work.
    pub fn shortage(&self, replications: &[&Tallies]) -> Option<Shortage<'_>> {
        let visits =
            replications.iter().map(|tallies| tallies.scopes[self.station].arrived).sum::<u64>()
                as f64;
        let load_too = self.for_load > COMMON && visits < SIGHTINGS * self.for_load;
        (visits < SIGHTINGS * self.for_wait).then_some(Shortage { work: self, visits, load_too })
    }
}

/// A run's lack of visits to a station with rare work.
pub(crate) struct Shortage<'a> {
    work: &'a RareWork,
    visits: f64,
    /// Whether even the load is not to be trusted.
    load_too: bool,
}

impl Shortage<'_> {
    pub fn trust(&self, key: &ResultKey) -> Trust {
        let elsewhere =
            matches!(key.scope, Scope::Station(station) if station != self.work.station);
        let is_mean = matches!(
            key.metric,
            Metric::Wait
                | Metric::Sojourn
                | Metric::Queue
                | Metric::Number
                | Metric::LoadWeightedWait
        );
        if !elsewhere && (is_mean || self.load_too) { Trust::None } else { Trust::Doubtful }
    }

    pub fn warning(&self) -> Warning {
        let RareWork { name, for_wait, .. } = self.work;
        Warning::new(
            "The mean times and numbers may be far too low and have no intervals; other intervals may be too narrow.",
            format!(
                "At station `{name}` they depend on rare, huge pieces of work, about one in {for_wait:.0e} visits, and the run made {:.0e}.",
                self.visits
            ),
            format!(
                "Allow at least {:.0e} visits, through `max_visits` or `customers`, or rely on the theory.",
                2.0 * SIGHTINGS * for_wait
            ),
        )
    }
}
