//! Finds whether a model has times that are skewed enough to need wider intervals, and tabulates
//! its long services for `estimate::unseen_waiting`.

use super::survival;
use super::workload::{
    Workload, gaps_of, long_service_holds_up, population_of, switching_times, total_population,
};
use kendall_model::{Distribution, Model, Servers};

/// Times are skewed if E[X⁴] / E[X²]² is above this. The ratio is 6 for exponential times, 16 for
/// lognormal ones with a cv of 1, and 625 with a cv of 2.
const SKEWED: f64 = 15.0;

/// What the intervals of a model with skewed times need to know of it.
#[derive(Clone, Debug)]
pub(crate) struct Skew {
    /// The stations with skewed work at which a long service makes a queue build up.
    pub stations: Vec<LongServices>,
    /// For each source, the stations at which such a queue can delay it. Empty if `stations` is.
    pub delayed_at: Vec<Vec<usize>>,
}

/// The upper tail of the work that comes to one station.
#[derive(Clone, Debug)]
pub(crate) struct LongServices {
    pub station: usize,
    pub servers: u32,
    /// The most customers that can wait here, if there is a limit.
    pub room: Option<u64>,
    /// Service times, longest first, each with its chance per visit.
    pub times: Vec<(f64, f64)>,
    /// The mean of the squared work per visit, if it is finite.
    pub mean_square: Option<f64>,
}

impl Skew {
    /// `None` if no service or gap between arrivals has a much longer tail than an exponential.
    pub fn of(model: &Model) -> Option<Self> {
        let mut skewed = Workload::all(model);
        skewed.retain(|(_, workload)| {
            workload.rarity(2) > SKEWED
                || workload.mixture().any(|(_, size, _)| has_unknown_tail(size))
        });
        let mut timings = model.sources.iter().filter_map(gaps_of).chain(switching_times(model));
        if skewed.is_empty() && !timings.any(is_skewed) {
            return None;
        }
        // Where everyone gives up in the end, no long queue builds up.
        skewed.retain(|_| model.active_sources().any(|(_, source)| source.patience.is_none()));
        let is_closed = model.active_sources().all(|(_, source)| population_of(source).is_some());
        let population = is_closed.then(|| total_population(model));
        let stations: Vec<_> = (skewed.iter())
            .filter_map(|(index, workload)| LongServices::of(model, *index, workload, population))
            .collect();
        let sources = if stations.is_empty() { 0..0 } else { 0..model.sources.len() };
        let delayed_at = |class: usize| {
            let stations = model.reachable(class).into_iter();
            stations.filter(|&station| !preempts_all_skewed_work(model, class, station)).collect()
        };
        Some(Self { stations, delayed_at: sources.map(delayed_at).collect() })
    }
}

impl LongServices {
    fn of(
        model: &Model,
        index: usize,
        workload: &Workload,
        population: Option<u64>,
    ) -> Option<Self> {
        let station = &model.stations[index];
        let Servers::Finite(servers) = station.servers else { return None };
        (long_service_holds_up(station) && station.serves.is_none()).then(|| {
            let ladder = survival::ladder(workload.moment(1), workload.mixture());
            Self {
                station: index,
                servers,
                room: station.waiting_room.into_iter().chain(population).min(),
                times: survival::lumps(&ladder).rev().filter(|&(_, chance)| chance > 0.0).collect(),
                mean_square: Some(workload.moment(2)).filter(|moment| moment.is_finite()),
            }
        })
    }
}

fn is_skewed(time: &Distribution) -> bool {
    time.moment(4) / time.moment(2).powi(2) > SKEWED || has_unknown_tail(time)
}

/// Whether the fourth moment cannot show the skew: it is infinite, or a custom distribution that
/// varies clearly more than an exponential does not give it.
fn has_unknown_tail(time: &Distribution) -> bool {
    time.tail_index().is_finite() || (time.moment(4).is_nan() && time.scv() > 1.5)
}

/// Whether a class preempts every skewed service at a station, and so never waits for one.
fn preempts_all_skewed_work(model: &Model, class: usize, station: usize) -> bool {
    let priority = model.sources[class].priority;
    let rivals = model.active_sources().filter(|(_, other)| other.priority <= priority);
    model.stations[station].discipline.preempts_by_priority()
        && model.sources.iter().all(|source| source.own_steps.is_empty())
        && !rivals.filter_map(|(rival, _)| model.service(rival, station)).any(is_skewed)
}
