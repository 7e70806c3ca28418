//! The predictions for each station, each source and the system.

use super::figure::{Basis, Figure};
use super::isolation::Isolated;
use super::journeys::Journeys;
use super::stays::{Evidence, Stay};
use super::tandem::Tandems;
use super::values::{Value, Values};
use super::{closed, isolation, product_form};
use kendall_model::{Discipline, Distribution, Measure, Metric, TheoryKind};

pub(super) struct Scopes<'a> {
    evidence: &'a Evidence<'a>,
    measure: &'a Measure,
    stays: Vec<Stay>,
    journeys: Journeys,
    tandems: Tandems<'a>,
    /// What the product-form solution of this model is called.
    family: &'static str,
}

fn family(evidence: &Evidence) -> &'static str {
    let network = evidence.network;
    let mut stations = network.stations().filter(|&s| evidence.traffic.product_form[s]);
    if network.clusters.iter().any(|cluster| !cluster.closed.is_empty()) {
        closed::NAME
    } else if stations
        .any(|s| network.never_queues(s) || network.discipline(s) == Discipline::ProcessorSharing)
    {
        "BCMP"
    } else if network.stations().all(|station| network.is_link(station)) {
        "Kleinrock"
    } else {
        "Jackson"
    }
}

impl<'a> Scopes<'a> {
    pub fn new(evidence: &'a Evidence<'a>, measure: &'a Measure) -> Self {
        let stays = evidence.stays();
        let journeys = Journeys::new(evidence, &stays);
        let tandems = Tandems::new(evidence.network, evidence.traffic);
        Self { evidence, measure, stays, journeys, tandems, family: family(evidence) }
    }

    fn offer(&self, values: &mut Values, metric: Metric, figure: Figure) {
        if !figure.is_reliable() {
            return;
        }
        let (value, model) = match figure.basis {
            Basis::FlowBalance => (figure.value, "flow balance"),
            Basis::ProductForm => (figure.value, self.family),
            Basis::ForkJoin => (figure.value, "two-way fork-join"),
            Basis::NelsonTantawi => (figure.value, "Nelson-Tantawi"),
            Basis::Station => (figure.value, "station by station"),
            Basis::Kingman => (figure.value, "Kingman"),
            Basis::AllenCunneen => (figure.value, "Allen-Cunneen"),
            Basis::Kleinrock => (figure.value, "Kleinrock"),
            Basis::Schweitzer => (figure.value, "Schweitzer"),
            Basis::Decomposition => (figure.value, "QNA"),
            Basis::Infinite => (f64::INFINITY, "heavy tail"),
            Basis::Unknown => return,
        };
        let kind = if figure.is_exact() { TheoryKind::Exact } else { TheoryKind::Approximation };
        values.offer(metric, None, Value { value, kind, model: model.into() });
    }

    /// Where nobody waits, nobody waits longer than any time.
    fn offer_no_wait(&self, values: &mut Values) {
        // Those with no patience at all never queue, but count as having had to wait.
        let means = [Metric::Queue, Metric::Wait, Metric::PAbandon];
        if means.iter().any(|&metric| values.exact(metric) != Some(0.0)) {
            return;
        }
        for metric in [Metric::PWait, Metric::WaitTail, Metric::WaitQuantile] {
            for at in self.measure.arguments(metric) {
                values.offer(metric, at, Value::exact(0.0, "no queue"));
            }
        }
    }

    pub fn station(&self, station: usize) -> Values {
        let Evidence { network, traffic, closed, .. } = self.evidence;
        let visits = &network.visits[station];
        let open_only = visits.iter().all(|&node| network.is_open(node));
        let mut values = match &traffic.isolated[station] {
            Some(own) => own.station.clone(),
            None if traffic.product_form[station] && open_only => {
                product_form::distributions(network, station, &traffic.high, self.measure)
            }
            None => Values::default(),
        };
        closed.stations.get(&station).into_iter().for_each(|own| values.offer_all(own));
        let stays = || visits.iter().map(|&node| &self.stays[node]);
        let rate =
            |of: fn(&Stay) -> Figure| stays().map(|stay| stay.flow * of(stay)).sum::<Figure>();
        let of_served =
            |of: fn(&Stay) -> Figure| Figure::mean(stays().map(|s| (s.flow * s.served, of(s))));
        let of_all = |of: fn(&Stay) -> Figure| Figure::mean(stays().map(|s| (s.flow, of(s))));
        let mut offer = |metric, figure| self.offer(&mut values, metric, figure);
        offer(Metric::Sojourn, of_served(|stay| stay.sojourn));
        offer(Metric::Wait, of_served(|stay| stay.wait));
        offer(Metric::Number, rate(|stay| stay.present));
        offer(Metric::Queue, rate(|stay| stay.queued));
        offer(Metric::Throughput, rate(|stay| stay.served));
        offer(Metric::PLoss, of_all(|stay| stay.refused));
        offer(Metric::PAbandon, of_all(|stay| stay.abandoned));
        // In bulk service, how many share a service depends on the queue.
        if !network.serves_in_bulk(station) {
            let busy = rate(|stay| stay.served * stay.service);
            offer(Metric::Utilization, busy / Figure::given(network.servers(station)));
        }
        self.offer_no_wait(&mut values);
        if let Some(wait) =
            values.get(Metric::Wait, None).filter(|_| self.waits_ignore_size(station))
        {
            values.offer(Metric::LoadWeightedWait, None, wait.clone());
        }
        let refuses = visits.iter().any(|&node| network.can_refuse(node));
        drop_impossible(values, refuses, visits.iter().any(|&node| network.can_abandon(node)))
    }

    /// Whether a station with fair queueing makes long services wait no more or less than short ones.
    fn waits_ignore_size(&self, index: usize) -> bool {
        let network = self.evidence.network;
        let (station, visits) = (&network.model.stations[index], &network.visits[index]);
        let all = |holds: fn(&Distribution) -> bool| {
            visits.iter().all(|&v| network.service(v).is_some_and(holds))
        };
        let in_turn = || {
            network.discipline(index) == Discipline::Fifo
                && station.outages.is_none()
                && station.buffer.is_none()
                && (all(Distribution::is_independent)
                    || visits.len() == 1
                        && network.nodes[visits[0]].is_first()
                        && all(isolation::is_independent_between_customers))
        };
        station.discipline.goes_by_weight()
            && network.has_one_mean(index)
            && (all(|service| service.constant().is_some()) || in_turn())
    }

    /// The times of those who complete, from `entry`.
    fn times(&self, entry: usize) -> (Figure, Figure) {
        let times = (self.journeys.sojourn[entry], self.journeys.wait[entry]);
        if !self.journeys.lost_midway[entry] {
            return times;
        }
        // Those who get through are not a fair sample of those who set out.
        let doubted = |time: Figure| match time.basis {
            Basis::Infinite => Figure::UNKNOWN,
            _ if time == Figure::ZERO => time,
            _ => time.no_better_than(Basis::Decomposition).widened(self.doubt(entry)),
        };
        // Without overtaking, a sojourn is independent of the earlier departures, which decide
        // whether there is room. Its two parts, the wait and the service, are not.
        let fair = self.tandems.path(entry).is_some();
        (if fair { times.0 } else { doubted(times.0) }, doubted(times.1))
    }

    /// The factor by which losses after the first visit may bias a mean of those who complete.
    fn doubt(&self, entry: usize) -> f64 {
        let (past_first, completed) = (self.stays[entry].served, self.journeys.completed[entry]);
        match completed.basis {
            Basis::Unknown => f64::INFINITY,
            _ => (past_first.low / completed.low).max(1.0),
        }
    }

    fn hops(&self, entry: usize) -> Figure {
        let hops = self.journeys.hops[entry];
        if hops.is_exact() { hops } else { hops.widened(self.doubt(entry)) }
    }

    fn rate(&self, entry: usize) -> Figure {
        self.evidence.rate(entry, &self.stays[entry])
    }

    /// Adds the end-to-end means over the sources that start at `entries`.
    fn end_to_end(&self, entries: &[usize], mut values: Values) -> Values {
        let journeys = &self.journeys;
        let rates: Vec<Figure> = entries.iter().map(|&entry| self.rate(entry)).collect();
        let sources = || entries.iter().copied().zip(rates.iter().copied());
        let rate = |of: &[Figure]| sources().map(|(v, rate)| rate * of[v]).sum::<Figure>();
        let of_all = |of: &[Figure]| Figure::mean(sources().map(|(v, rate)| (rate, of[v])));
        let of_completers = |of: &dyn Fn(usize) -> Figure| {
            Figure::mean(sources().map(|(v, rate)| (rate * journeys.completed[v], of(v))))
        };
        let mut offer = |metric, figure| self.offer(&mut values, metric, figure);
        offer(Metric::Sojourn, of_completers(&|entry| self.times(entry).0));
        offer(Metric::Wait, of_completers(&|entry| self.times(entry).1));
        offer(Metric::Hops, of_completers(&|entry| self.hops(entry)));
        offer(Metric::Retries, of_all(&journeys.returns));
        offer(Metric::Number, rate(&journeys.present));
        offer(Metric::Queue, rate(&journeys.queued));
        offer(Metric::Throughput, rate(&journeys.completed));
        offer(Metric::PLoss, of_all(&journeys.refused));
        offer(Metric::PAbandon, of_all(&journeys.abandoned));
        self.offer_no_wait(&mut values);
        let any = |can: &[bool]| entries.iter().any(|&entry| can[entry]);
        drop_impossible(values, any(&journeys.can_refuse), any(&journeys.can_abandon))
    }

    /// For the source that starts at `entry`.
    pub fn source(&mut self, entry: usize) -> Values {
        let Evidence { network, traffic, .. } = self.evidence;
        let node = &network.nodes[entry];
        let own = node.station.and_then(|station| traffic.isolated[station].as_ref());
        let distribution = match own.filter(|_| node.onward.is_empty()) {
            Some(own) if network.retry(entry).is_some() => Some(self.with_retries(entry, own)),
            Some(own) => {
                Some(isolation::after_delay(&own.share(entry), network.delay(entry), self.measure))
            }
            None => self.tandems.path(entry).and_then(|path| {
                self.tandems.distribution(&path, |v| self.stays[v].sojourn.value, self.measure)
            }),
        };
        self.end_to_end(&[entry], distribution.unwrap_or_default())
    }

    /// The values of a journey that is one visit to a retrial queue, under that queue's name.
    fn with_retries(&self, entry: usize, own: &Isolated) -> Values {
        let mut values = Values::default();
        if own.mean(entry, Metric::Retries).is_none() {
            return values;
        }
        // A first try finds the one server busy as often as it is.
        if let Some(busy) = own.station.get(Metric::Utilization, None) {
            values.offer(Metric::PWait, None, busy.clone());
            for (metric, at, mean) in self.end_to_end(&[entry], Values::default()).iter() {
                values.offer(metric, at, Value { model: busy.model.clone(), ..mean.clone() });
            }
        }
        values
    }

    /// From the values of the stations and of the sources, each in order.
    pub fn system(&self, stations: &[Values], sources: &[Values]) -> Values {
        let network = self.evidence.network;
        let entries: Vec<usize> = network.starts().map(|(_, entry)| entry).collect();
        let known = match (stations, sources) {
            ([station], _)
                if network.moves().next().is_none()
                    && entries.iter().all(|&entry| network.retry(entry).is_none()) =>
            {
                isolation::after_delay(station, network.delay(entries[0]), self.measure)
            }
            (_, [source]) => source.clone(),
            _ => self.mixture(&entries, sources),
        };
        self.end_to_end(&entries, known)
    }

    /// The probabilities that are exact for every source, weighted by their traffic.
    fn mixture(&self, entries: &[usize], sources: &[Values]) -> Values {
        let mut values = Values::default();
        for metric in [Metric::PWait, Metric::WaitTail, Metric::SojournTail] {
            for at in self.measure.arguments(metric) {
                let term = |(&entry, source): (&usize, &Values)| {
                    let p = source.get(metric, at).filter(|p| p.is_exact())?;
                    let counted = match metric {
                        Metric::PWait => self.rate(entry),
                        _ => self.rate(entry) * self.journeys.completed[entry],
                    };
                    Some((counted, Figure::given(p.value)))
                };
                let terms: Option<Vec<_>> = entries.iter().zip(sources).map(term).collect();
                let mean = Figure::mean(terms.into_iter().flatten());
                if mean.is_exact() {
                    values.offer(metric, at, Value::exact(mean.value, "station by station"));
                }
            }
        }
        values
    }
}

fn drop_impossible(mut values: Values, refuses: bool, abandons: bool) -> Values {
    values.retain(|metric, _, _| match metric {
        Metric::PLoss => refuses,
        Metric::PAbandon => abandons,
        _ => true,
    });
    values
}
