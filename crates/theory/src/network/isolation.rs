//! A station whose arrivals are known in full, cut out of its network and solved on its own.

use super::layout::Network;
use super::values::{Value, Values};
use crate::single;
use kendall_model::{
    Arrivals, Distribution, Measure, Metric, Model, Origin, Pick, Scope, Source, Station, Step,
    Visit, Warning, WhenFull, sort_numbers,
};
use std::collections::{BTreeMap, HashMap};

/// Far down a long chain of branches, a flow can be too small for the formulas of one station.
pub(super) const MIN_FLOW: f64 = 1e-100;

#[derive(Clone)]
pub(super) struct Isolated {
    pub station: Values,
    classes: Vec<Values>,
    /// Each node's class, and its share of that class's arrivals.
    members: HashMap<usize, (usize, f64)>,
    /// The mean wait under FIFO, where it has no exact value.
    pub approximate_wait: Option<f64>,
    pub warnings: Vec<Warning>,
}

/// A measure that asks for no tail or quantile.
pub(super) fn means_only() -> Measure {
    Measure { quantiles: Vec::new(), ..Measure::default() }
}

pub(super) fn poisson(rate: f64) -> Origin {
    Origin::Open { arrivals: Arrivals::Poisson { rate }, batch: None }
}

/// Whether different customers' draws are independent, though one customer's may not be.
pub(super) fn is_independent_between_customers(service: &Distribution) -> bool {
    match service {
        Distribution::Transmission { size, bandwidth: _ } => size.is_independent(),
        _ => service.is_independent(),
    }
}

/// `x - delay`, rounded so that times that are equal in decimal stay equal.
fn before_delay(x: f64, delay: f64) -> f64 {
    if delay == 0.0 {
        return x;
    }
    let decimals = (14.0 - x.max(delay).log10().ceil()).max(0.0) as usize;
    format!("{:.decimals$}", x - delay).parse().map_or(x - delay, |rounded: f64| rounded + 0.0)
}

/// What reaches `node`, if it comes straight from its source or is the source's every n-th.
fn direct_origin(network: &Network, node: usize, rate: f64) -> Option<Origin> {
    let (visit, source) = (&network.nodes[node], network.source(node));
    if !visit.is_first() {
        return None;
    }
    if visit.is_task() {
        return network.is_open(node).then(|| source.origin.clone());
    }
    let Some(junction) = visit.junction.map(|junction| &network.nodes[junction]) else {
        return match (&source.origin, network.delay(node)) {
            (origin @ Origin::Open { .. }, _) | (origin, 0.0) => Some(origin.clone()),
            // Propagation is as good as thinking, except that the lost skip it.
            (Origin::Closed { population, think }, delay) => (!network.can_fail(node)).then(|| {
                let think =
                    Distribution::Sum(vec![think.clone(), Distribution::Deterministic(delay)]);
                Origin::Closed { population: *population, think }
            }),
        };
    };
    (junction.pick(network.model) == Some(Pick::RoundRobin) && single::is_poisson_source(source))
        .then(|| {
            let interval =
                Distribution::Erlang { mean: 1.0 / rate, k: junction.onward.len() as u32 };
            Origin::Open { arrivals: Arrivals::Renewal { interval }, batch: None }
        })
}

/// The service as one station sees it, where a packet's size is just another draw.
fn local_service(service: &Distribution) -> Option<Distribution> {
    match service {
        Distribution::Transmission { size, bandwidth } => {
            size.scaled(1.0 / bandwidth).filter(Distribution::is_independent)
        }
        _ => Some(service.clone()),
    }
}

/// A text that two stations share only if they have the same solution; `None` unless it is short.
fn description(model: &Model) -> Option<String> {
    use Distribution::*;
    let is_short = |distribution: &Distribution| {
        !matches!(distribution, Sum(_) | Empirical(_) | Sequence(_) | PerArrival(_) | Custom(_))
    };
    let ([source], station) = (&model.sources[..], &model.stations[0]) else { return None };
    let Source {
        name: _,
        origin,
        priority: _,
        patience,
        route: _,
        at: _,
        own_steps: _,
        weight: _,
        balk,
        retry,
    } = source;
    let Origin::Open { arrivals, batch: None } = origin else { return None };
    let short = match arrivals {
        Arrivals::Renewal { interval } => is_short(interval),
        Arrivals::Poisson { rate: _ } => true,
        Arrivals::Deterministic { .. }
        | Arrivals::Map { .. }
        | Arrivals::Trains { .. }
        | Arrivals::OnOff { .. }
        | Arrivals::Trace { .. }
        | Arrivals::Custom(_) => false,
    };
    let service = model.service(0, 0)?;
    let Station {
        name: _,
        servers,
        service: _,
        waiting_room,
        discipline,
        serves,
        when_full: _,
        next: _,
        delay: _,
        outages,
        starts_every,
        teams,
        bucket,
        buffer,
        quantum: _,
        bandwidth: _,
    } = station;
    let is_plain = patience.is_none()
        && balk.is_empty()
        && retry.is_none()
        && serves.is_none()
        && outages.is_none()
        && teams.is_empty()
        && buffer.is_none();
    (short && is_short(service) && is_plain).then(|| {
        format!(
            "{:?}",
            (arrivals, service, servers, waiting_room, discipline, starts_every, bucket)
        )
    })
}

impl Isolated {
    /// Solves a station that no customer visits twice and that is never held. `None` unless every
    /// stream into it is Poisson or comes straight from a source. `solved` remembers results, as a
    /// large network often has many stations that are alike.
    pub fn new(
        network: &Network,
        index: usize,
        flows: &[f64],
        is_poisson: impl Fn(usize) -> bool,
        measure: &Measure,
        solved: &mut HashMap<String, Self>,
    ) -> Option<Self> {
        let original = &network.model.stations[index];
        let alone = network.visits[index].len() == network.nodes.len();
        let by_weight = network.discipline(index).goes_by_weight();
        let (mut sources, mut rates) = (Vec::new(), Vec::new());
        let (mut merged, mut members) = (HashMap::new(), Vec::new());
        for &node in &network.visits[index] {
            let Source {
                name,
                origin: _,
                priority: _,
                patience,
                route: _,
                at: _,
                own_steps: _,
                weight,
                balk,
                retry: _,
            } = network.source(node);
            let (priority, retry) = (network.priority(node), network.retry(node));
            let balk = if network.can_balk(node) { &balk[..] } else { &[] };
            let service = network.service(node)?;
            if flows[node] < MIN_FLOW {
                return None;
            }
            // Poisson streams that are treated alike merge, which keeps a busy link cheap.
            let merges = is_poisson(node)
                && patience.is_none()
                && balk.is_empty()
                && retry.is_none()
                && !by_weight
                && !alone;
            let key = (std::ptr::from_ref(service), priority, (!merges).then_some(node));
            let class = *merged.entry(key).or_insert(sources.len());
            if class == sources.len() {
                let origin = match is_poisson(node) {
                    true => poisson(flows[node]),
                    false => direct_origin(network, node, flows[node])?,
                };
                let mut own = Source {
                    name: name.clone(),
                    origin,
                    priority,
                    patience: patience.clone(),
                    route: vec![Step::Station(0)],
                    at: BTreeMap::new(),
                    own_steps: BTreeMap::new(),
                    weight: *weight,
                    balk: balk.to_vec(),
                    retry: retry.cloned(),
                };
                if !original.service.as_ref().is_some_and(|shared| std::ptr::eq(shared, service)) {
                    own.at.insert(0, Visit { service: Some(local_service(service)?), next: None });
                }
                sources.push(own);
                rates.push(0.0);
            }
            rates[class] += flows[node];
            if merges {
                sources[class].origin = poisson(rates[class]);
            }
            members.push((node, class));
        }
        let service = match &original.service {
            Some(service) => Some(local_service(service)?),
            None => None,
        };
        let station = Station {
            name: original.name.clone(),
            servers: original.servers,
            service,
            waiting_room: original.waiting_room,
            discipline: if original.discipline.goes_by_weight() {
                network.discipline(index)
            } else {
                original.discipline
            },
            serves: original.serves.clone(),
            when_full: WhenFull::Drop,
            next: Vec::new(),
            delay: 0.0,
            outages: original.outages.clone(),
            starts_every: original.starts_every,
            teams: if network.has_plain_speed(index) && !network.has_skills[index] {
                Vec::new()
            } else {
                original.teams.clone()
            },
            bucket: original.bucket,
            buffer: original.buffer,
            quantum: original.quantum,
            bandwidth: original.bandwidth,
        };
        let mut measure = measure.clone();
        let earlier = measure.sojourn_tail.iter().map(|&x| before_delay(x, original.delay));
        measure.sojourn_tail.extend(earlier.filter(|&x| x >= 0.0).collect::<Vec<_>>());
        sort_numbers(&mut measure.sojourn_tail);
        measure.sojourn_tail.dedup();
        let model = Model::new(sources, vec![station]);
        let solve = || Self::solve(&model, &measure);
        let mut isolated = match description(&model) {
            Some(text) => {
                solved.entry(format!("{text} {}", original.delay)).or_insert_with(solve).clone()
            }
            None => solve(),
        };
        let share = |(node, class): (usize, usize)| (node, (class, flows[node] / rates[class]));
        isolated.members = members.into_iter().map(share).collect();
        Some(isolated)
    }

    /// Solves a model that already has only one station.
    pub fn solve(model: &Model, measure: &Measure) -> Self {
        let solution = single::solve(model, measure);
        let mut station = Values::default();
        let mut classes = vec![Values::default(); model.sources.len()];
        for prediction in solution.predictions {
            let values = match prediction.key.scope {
                Scope::Source(class) => &mut classes[class],
                Scope::Station(_) | Scope::System => &mut station,
                Scope::Team(_) => continue,
            };
            let value =
                Value { value: prediction.value, kind: prediction.kind, model: prediction.model };
            values.offer(prediction.key.metric, prediction.key.at, value);
        }
        if let [only] = &mut classes[..] {
            only.offer_all(&station);
        }
        Self {
            station,
            classes,
            members: HashMap::new(),
            approximate_wait: solution.approximate_wait,
            warnings: solution.warnings,
        }
    }

    /// A value for the customers at `node` alone.
    fn get(&self, node: usize, metric: Metric, at: Option<f64>) -> Option<Value> {
        let &(class, share) = self.members.get(&node)?;
        let value = self.classes[class].get(metric, at)?;
        match metric {
            Metric::Number | Metric::Queue | Metric::Throughput => {
                Some(value.with(value.value * share))
            }
            Metric::NumberTail | Metric::NumberProb if share < 1.0 => None,
            _ => Some(value.clone()),
        }
    }

    /// A mean for the customers at `node`.
    pub fn mean(&self, node: usize, metric: Metric) -> Option<f64> {
        self.get(node, metric, None).map(|value| value.value)
    }

    /// Every value for the customers at `node`.
    pub fn share(&self, node: usize) -> Values {
        let mut values = Values::default();
        for (metric, at, _) in self.classes[self.members[&node].0].iter() {
            self.get(node, metric, at)
                .into_iter()
                .for_each(|value| values.offer(metric, at, value));
        }
        values
    }

    /// The share of the arrivals at `node` that is served, where each has only one try.
    pub fn served(&self, network: &Network, node: usize) -> Option<f64> {
        if network.retry(node).is_some() {
            return None;
        }
        let lost =
            |possible: bool, metric| if possible { self.mean(node, metric) } else { Some(0.0) };
        let refused = lost(network.can_refuse(node), Metric::PLoss)?;
        let gave_up = lost(network.can_abandon(node), Metric::PAbandon)?;
        Some((1.0 - refused - gave_up).max(f64::MIN_POSITIVE))
    }
}

/// The end-to-end values of customers who make one visit, with these values, and then propagate.
pub(super) fn after_delay(visit: &Values, delay: f64, measure: &Measure) -> Values {
    let mut values = Values::default();
    for (metric, at, value) in visit.iter() {
        let shifted = match metric {
            Metric::SojournTail => continue,
            _ if delay == 0.0 => value.value,
            Metric::Sojourn | Metric::SojournQuantile => value.value + delay,
            Metric::Number => match visit.get(Metric::Throughput, None) {
                Some(rate) if rate.is_exact() || !value.is_exact() => {
                    value.value + rate.value * delay
                }
                _ => continue,
            },
            Metric::NumberTail | Metric::NumberProb => continue,
            _ => value.value,
        };
        values.offer(metric, at, value.with(shifted));
    }
    for &x in &measure.sojourn_tail {
        let tail = match before_delay(x, delay) {
            earlier if earlier < 0.0 => Some(Value::exact(1.0, "propagation delay")),
            earlier => visit.get(Metric::SojournTail, Some(earlier)).cloned(),
        };
        tail.into_iter().for_each(|tail| values.offer(Metric::SojournTail, Some(x), tail));
    }
    values
}
