//! The work that each period brings to the station, if nobody is lost or delayed on the way.

use kendall_model::{Model, Origin, Source, Step};

/// Routing is followed until less than this share of the customers is still on its way.
const NEGLIGIBLE: f64 = 1e-12;
const MOST_HOPS: usize = 10_000;

/// Each list has one entry for each period.
pub(super) struct Demand {
    /// The mean number of visits from open sources.
    pub visits: Vec<f64>,
    /// The mean number of servers that those would keep busy.
    pub loads: Vec<f64>,
    /// The customers of closed sources who can come to the station.
    pub population: u32,
    /// The sources that come to the station, each with the mean number of visits by one customer.
    pub classes: Vec<(usize, f64)>,
}

impl Demand {
    pub fn at(station: usize, model: &Model) -> Self {
        let each = model.active_sources().map(|(index, _)| (index, visits(model, index, station)));
        let classes: Vec<(usize, f64)> = each.filter(|&(_, visits)| visits > 0.0).collect();
        let lengths = model.periods.as_ref().map_or(&[][..], |periods| &periods.lengths);
        let zeros = vec![0.0; lengths.len()];
        let mut demand = Self { visits: zeros.clone(), loads: zeros, population: 0, classes };
        for &(source, visits) in &demand.classes {
            if let Origin::Closed { population, .. } = model.sources[source].origin {
                demand.population = demand.population.saturating_add(population);
            }
            let (own_visits, own_work) = own_steps(model, source, station);
            for (period, count) in model.arrivals_by_period(source).iter().flatten().enumerate() {
                demand.visits[period] += count * visits;
                let usual =
                    count * (visits - own_visits) * mean_service(model, source, station, period);
                demand.loads[period] += (usual + count * own_work) / lengths[period];
            }
        }
        demand
    }

    /// So many servers that hardly anyone would wait, unless the arrivals come in bursts.
    pub fn plenty(&self) -> u32 {
        let peak = self.loads.iter().copied().fold(0.0, f64::max);
        let servers = peak + 8.0 * peak.sqrt() + 10.0 + f64::from(self.population);
        servers.min(kendall_model::limits::SERVERS.into()) as u32
    }

    /// The square-root rule, as somewhere to start.
    pub fn rule_of_thumb(&self) -> Vec<u32> {
        let servers = |load: &f64| (load + load.sqrt()).ceil() as u32;
        self.loads
            .iter()
            .map(|load| servers(load).saturating_add(self.population.div_ceil(2)))
            .collect()
    }
}

fn mean_service(model: &Model, source: usize, station: usize, period: usize) -> f64 {
    let has_own = model.sources[source].at.get(&station).is_some_and(|own| own.service.is_some());
    let by_period = (model.periods.as_ref())
        .and_then(|periods| periods.services.get(&(station, has_own.then_some(source))));
    let service = by_period.map(|services| &services[period]).or(model.service(source, station));
    service.map_or(0.0, |service| service.mean())
}

/// The share of a step's customers who come to each of its stations. A choice is taken to be even.
fn share_of(step: &Step) -> f64 {
    match step {
        Step::Station(_) | Step::Fork { .. } => 1.0,
        Step::Choice { pick: _, among } => 1.0 / among.len() as f64,
    }
}

/// A customer's mean visits to a station at steps with a service of their own, and their work.
fn own_steps(model: &Model, source: usize, station: usize) -> (f64, f64) {
    let Source { route, own_steps, .. } = &model.sources[source];
    let here = own_steps.iter().filter(|(place, _)| route[**place].stations().contains(&station));
    let each =
        here.filter_map(|(&place, own)| Some((share_of(&route[place]), own.service.as_ref()?)));
    each.fold((0.0, 0.0), |(visits, work), (share, own)| {
        (visits + share, work + share * own.mean())
    })
}

/// The mean number of visits that a customer pays to a station.
fn visits(model: &Model, source: usize, station: usize) -> f64 {
    let Some((last, earlier)) = model.sources[source].route.split_last() else { return 0.0 };
    let on_route = earlier.iter().filter(|step| step.stations().contains(&station));
    let mut total: f64 = on_route.map(share_of).sum();
    let share = share_of(last);
    let mut here: std::collections::BTreeMap<usize, f64> =
        last.stations().iter().map(|&at| (at, share)).collect();
    for _ in 0..MOST_HOPS {
        total += here.get(&station).unwrap_or(&0.0);
        for (from, share) in std::mem::take(&mut here) {
            for &(to, chance) in model.next(source, from) {
                *here.entry(to).or_default() += share * chance;
            }
        }
        if here.values().sum::<f64>() < NEGLIGIBLE {
            break;
        }
    }
    total
}
