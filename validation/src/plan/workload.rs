//! The pieces of work that come to each station, as far as the model tells without simulating it.

use kendall_model::{Arrivals, Discipline, Distribution, Model, Origin, Servers, Source, Station};

/// The work that visitors bring to one station. Every source is taken to visit it once.
#[derive(Clone, Default)]
pub(super) struct Workload<'m> {
    /// Visits per time unit.
    rate: f64,
    /// For each kind of work: its rate, its distribution, and a factor that turns a draw into a time.
    kinds: Vec<(f64, &'m Distribution, f64)>,
}

impl<'m> Workload<'m> {
    /// The workload of each station that can be visited, with the station's index.
    pub fn all(model: &'m Model) -> Vec<(usize, Self)> {
        let open_rate: f64 = model.sources.iter().filter_map(Source::rate).sum();
        // The rate of a closed source is not known here, so it is taken to be a common one.
        let unknown_rate = if open_rate > 0.0 { open_rate } else { 1.0 };
        let mut workloads = vec![Self::default(); model.stations.len()];
        let mut total_rate = 0.0;
        for (class, source) in model.active_sources() {
            let rate = source.rate().filter(|&rate| rate > 0.0).unwrap_or(unknown_rate);
            total_rate += rate;
            for (&station, visit) in &source.at {
                if let Some(service) = &visit.service {
                    workloads[station].rate += rate;
                    workloads[station].kinds.push((rate, service, 1.0));
                }
            }
            for (station, service) in services_of_steps(source) {
                workloads[station].kinds.push((rate, service, 1.0));
            }
            let first = source.route[0].stations()[0];
            if let Origin::Open { arrivals, batch: Some(sizes) } = &source.origin
                && let Some(service) = model.service(class, first).filter(|_| sizes.is_random())
            {
                // A batch's members come together, so they act as one large piece of work.
                workloads[first].kinds.push((arrivals.rate(), sizes, service.mean()));
            }
        }
        for (workload, station) in workloads.iter_mut().zip(&model.stations) {
            if let Some(service) = station.service.as_ref().filter(|_| total_rate > workload.rate) {
                workload.kinds.push((total_rate - workload.rate, service, 1.0));
                workload.rate = total_rate;
            }
        }
        let visited = model.visited();
        workloads.into_iter().enumerate().filter(|&(station, _)| visited[station]).collect()
    }

    /// Each kind of work: how often it comes per visit, its distribution, and its factor.
    pub fn mixture(&self) -> impl Iterator<Item = (f64, &'m Distribution, f64)> {
        self.kinds.iter().map(|&(rate, size, factor)| (rate / self.rate, size, factor))
    }

    /// The mean of the `n`th power of the work per visit.
    pub fn moment(&self, n: u32) -> f64 {
        self.mixture()
            .map(|(share, size, factor)| share * size.moment(n) * factor.powi(n as i32))
            .sum()
    }

    /// The mean of the work's `n`th power comes mostly from about one visit in this many.
    /// For any quantity Y, that number is E[Y²] / E[Y]².
    pub fn rarity(&self, n: u32) -> f64 {
        self.moment(2 * n) / self.moment(n).powi(2)
    }

    /// The same for the spread of work that is nearly constant but for a rare value. The moments
    /// about 0 hardly show such a value, though it can still add a few per cent to the wait.
    pub fn rarity_of_spread(&self) -> f64 {
        let nearly_constant =
            self.mixture().filter(|(_, size, _)| (0.005..1.0).contains(&size.scv()));
        nearly_constant.map(|(_, size, _)| kurtosis(size)).fold(0.0, f64::max)
    }
}

/// Whether a long service at this station can make others wait until it ends.
pub(super) fn long_service_holds_up(station: &Station) -> bool {
    use Discipline::*;
    station.servers != Servers::Infinite
        && match station.discipline {
            ProcessorSharing | ShortestRemainingTime => false,
            Fifo | Lifo | Random | Priority | PreemptivePriority | ShortestJobFirst
            | LongestJobFirst | WeightedFairQueueing | DeficitRoundRobin => true,
        }
}

/// Every service time that can be drawn, with the index of its station.
pub(super) fn service_times(model: &Model) -> impl Iterator<Item = (usize, &Distribution)> {
    let visited = model.visited();
    let of_stations = (model.stations.iter().enumerate()).filter_map(move |(index, station)| {
        Some((index, station.service.as_ref().filter(|_| visited[index])?))
    });
    let of_classes = (model.active_sources().flat_map(|(_, source)| &source.at))
        .filter_map(|(&station, visit)| Some((station, visit.service.as_ref()?)));
    let of_steps = model.active_sources().flat_map(|(_, source)| services_of_steps(source));
    of_stations.chain(of_classes).chain(of_steps)
}

fn services_of_steps(source: &Source) -> impl Iterator<Item = (usize, &Distribution)> {
    let steps =
        source.own_steps.iter().filter_map(|(&step, own)| Some((step, own.service.as_ref()?)));
    steps.flat_map(|(step, service)| {
        source.route[step].stations().iter().map(move |&station| (station, service))
    })
}

/// The on and off times of sources, and the up and down times of stations.
pub(super) fn switching_times(model: &Model) -> impl Iterator<Item = &Distribution> {
    let of_sources = model.sources.iter().filter_map(|source| match source.arrivals() {
        Some(Arrivals::OnOff { streams: _, on, off, sending: _ }) => Some([on, off]),
        _ => None,
    });
    let outages = model.visited_stations().filter_map(|station| station.outages.as_ref());
    of_sources.chain(outages.map(|outages| [&outages.up, &outages.down])).flatten()
}

pub(crate) fn has_retries(model: &Model) -> bool {
    model.active_sources().any(|(_, source)| source.retry.is_some())
}

/// The population and think time of a closed source.
pub(super) fn population_of(source: &Source) -> Option<(u32, &Distribution)> {
    match &source.origin {
        Origin::Closed { population, think } => Some((*population, think)),
        Origin::Open { arrivals: _, batch: _ } => None,
    }
}

/// The customers of all closed sources together.
pub(super) fn total_population(model: &Model) -> u64 {
    model.sources.iter().filter_map(population_of).map(|(count, _)| u64::from(count)).sum()
}

/// The service times of a model, the think times of its closed sources, and the times between tries.
pub(super) fn holding_times(model: &Model) -> impl Iterator<Item = &Distribution> {
    let thinks = model.sources.iter().filter_map(population_of).map(|(_, think)| think);
    service_times(model).map(|(_, service)| service).chain(thinks).chain(retry_times(model))
}

pub(super) fn retry_times(model: &Model) -> impl Iterator<Item = &Distribution> {
    model.active_sources().filter_map(|(_, source)| Some(&source.retry.as_ref()?.after))
}

/// The distribution of the gaps between a source's arrivals, if it is a renewal process.
pub(super) fn gaps_of(source: &Source) -> Option<&Distribution> {
    if let Some(Arrivals::Renewal { interval }) = source.arrivals() { Some(interval) } else { None }
}

/// The spread of some draw in the model comes mostly from about one customer in this many.
pub(crate) fn rarest_draw(model: &Model) -> f64 {
    let workloads = Workload::all(model);
    let of_work = workloads.iter().flat_map(|(_, workload)| {
        let kinds = workload.mixture().map(|(share, size, _)| kurtosis(size) / share.min(1.0));
        kinds.chain([workload.rarity(2)])
    });
    // `max` passes over the NaN of a custom distribution.
    of_work.chain(model.sources.iter().filter_map(gaps_of).map(kurtosis)).fold(0.0, f64::max)
}

/// E[(X - mean)⁴] over the square of the variance; 0 if there is hardly any.
fn kurtosis(draw: &Distribution) -> f64 {
    let [second, third, fourth] = [2, 3, 4].map(|n| draw.moment(n) / draw.mean().powi(n as i32));
    match second - 1.0 {
        _ if fourth == f64::INFINITY => fourth,
        scv if scv > 1e-6 => (fourth - 4.0 * third + 6.0 * second - 3.0) / (scv * scv),
        _ => 0.0,
    }
}
