//! Infinite servers with any service, fed by Poisson sources whose rates change by period.
//!
//! The number present at any time is Poisson. Its mean is the integral, over all earlier times, of
//! the rate then times the chance that a service lasts until now.

mod survival;

use super::budget::{Budget, Outcome};
use super::is_poisson_source;
use super::numerics::{panels, poisson};
use crate::prediction::Prediction;
use kendall_model::{Dimension, Distribution, Measure, Metric, Model, Periods};
use kendall_model::{ResultKey, Scope, Servers, Station, TheoryKind};
use survival::{BEYOND_REACH, Survival};

/// Takes the rate, service, start and end of a stretch of arrivals.
type AddStretch<'a> = dyn FnMut(f64, &mut Survival, [f64; 2], &Budget) -> Outcome<()> + 'a;

const NAME: &str = "M(t)/G/∞";
/// The relative error of an integral of a tail, which its density has been checked to.
const ROUNDING: f64 = 2e-10;
const TOLERANCE: f64 = 1e-7;

/// One class at one station. Each list is by period.
struct Stream {
    class: usize,
    station: usize,
    rates: Vec<f64>,
    /// Indices into the services.
    services: Vec<usize>,
}

struct Timeline<'a> {
    periods: &'a Periods,
    boundaries: Vec<f64>,
    services: Vec<Survival>,
    budget: Budget,
}

/// A sum with its error, and what it is to be divided by.
type Ratio = [f64; 3];

/// Adds the exact values, and returns whether they cover the whole model.
pub(crate) fn solve(
    model: &Model,
    periods: &Periods,
    measure: &Measure,
    predictions: &mut Vec<Prediction>,
) -> bool {
    let (boundaries, budget) = (periods.boundaries(), Budget::of(3e9));
    let mut timeline = Timeline { periods, boundaries, services: Vec::new(), budget };
    let is_infinite = |&station: &usize| model.stations[station].servers == Servers::Infinite;
    let stations = (0..model.stations.len()).filter(is_infinite);
    let by_station: Vec<_> = stations.filter_map(|s| timeline.streams(model, s)).collect();
    let is_whole_journey = |stream: &&Stream| {
        model.reachable(stream.class).len() == 1 && model.stations[stream.station].delay == 0.0
    };
    let journeys: Vec<&Stream> = by_station.iter().flatten().filter(is_whole_journey).collect();
    let mut scopes: Vec<(Scope, Vec<&Stream>)> = Vec::new();
    let covers_all = journeys.len() == model.active_sources().count();
    scopes.extend(covers_all.then(|| (Scope::System, journeys.clone())));
    scopes.extend(
        by_station.iter().map(|all| (Scope::Station(all[0].station), all.iter().collect())),
    );
    scopes.extend(journeys.iter().map(|&stream| (Scope::Source(stream.class), vec![stream])));
    for metric in Metric::all() {
        for ((scope, streams), at) in scopes
            .iter()
            .flat_map(|scope| measure.arguments(metric).into_iter().map(move |at| (scope, at)))
        {
            timeline.offer(ResultKey::new(*scope, metric, at), streams, predictions);
        }
    }
    covers_all && timeline.budget.spend(0.0).is_ok()
}

impl Timeline<'_> {
    /// Those who come to a station, if all come once and straight from Poisson sources.
    fn streams(&mut self, model: &Model, station: usize) -> Option<Vec<Stream>> {
        let mut streams = Vec::new();
        for (class, source) in model.active_sources() {
            if !model.reachable(class).contains(&station) {
                continue;
            } else if !is_poisson_source(source)
                || !comes_straight(model, class, station)
                || !starts_at_once(&model.stations[station])
            {
                return None;
            }
            let count = self.periods.count();
            let rates = self.periods.rates.get(&class).cloned();
            let rates = rates.or_else(|| Some(vec![source.rate()?; count]))?;
            let has_own = source.at.get(&station).is_some_and(|visit| visit.service.is_some());
            let of_step = source.own_steps.get(&0).and_then(|step| step.service.as_ref());
            let all: &[Distribution] =
                match (of_step, self.periods.services.get(&(station, has_own.then_some(class)))) {
                    (Some(own), _) => std::slice::from_ref(own),
                    (None, Some(all)) => all,
                    (None, None) => std::slice::from_ref(model.service(class, station)?),
                };
            let mut services = Vec::new();
            for (period, service) in all.iter().enumerate() {
                // The services of a list differ only in their means.
                let same = all[..period].iter().position(|other| other.mean() == service.mean());
                services.push(same.map_or(self.services.len(), |same| services[same]));
                if same.is_none() {
                    self.services.push(Survival::new(service, &self.budget).ok()?);
                }
            }
            services.resize(count, services[0]);
            streams.push(Stream { class, station, rates, services });
        }
        Some(streams).filter(|streams| !streams.is_empty())
    }

    /// Offers a result for each period and for the whole run.
    fn offer(
        &mut self,
        key: ResultKey,
        streams: &[&Stream],
        to: &mut Vec<Prediction>,
    ) -> Option<()> {
        let mut give = |period: Option<usize>, [sum, error, whole]: Ratio| {
            if whole > 0.0 && error <= TOLERANCE * sum && sum.is_finite() {
                let is_share = key.metric.dimension() == Dimension::Probability;
                let value = if is_share { (sum / whole).min(1.0) } else { sum / whole };
                let (key, kind) = (ResultKey { period, ..key }, TheoryKind::Exact);
                to.push(Prediction { key, value, kind, model: NAME.into() });
            }
        };
        let mut total = [0.0; 3];
        for period in 0..self.periods.count() {
            let own = self.ratio(&key, streams, period)?;
            total.iter_mut().zip(own).for_each(|(total, term)| *total += term);
            give(Some(period), own);
        }
        give(None, total);
        Some(())
    }

    fn ratio(&mut self, key: &ResultKey, streams: &[&Stream], period: usize) -> Option<Ratio> {
        let length = self.periods.lengths[period];
        let over_customers = |of: &dyn Fn(&Survival) -> f64| {
            let count = |stream: &Stream| stream.rates[period] * length;
            let sum =
                streams.iter().map(|s| count(s) * of(&self.services[s.services[period]])).sum();
            Some([sum, 0.0, streams.iter().map(|stream| count(stream)).sum()])
        };
        match key.metric {
            Metric::Wait | Metric::PWait | Metric::WaitTail | Metric::WaitQuantile => {
                over_customers(&|_| 0.0)
            }
            Metric::ServiceLevel => over_customers(&|_| 1.0),
            Metric::Sojourn => over_customers(&|service| service.mean),
            Metric::SojournTail => {
                let at = key.at?;
                let [sum, _, whole] = over_customers(&|service| service.shape.tail(at))?;
                // A tail of 0 may only have underflowed.
                Some([sum, f64::MIN_POSITIVE, whole])
            }
            Metric::Queue => Some([0.0, 0.0, length]),
            Metric::Number => Some(self.integrals(streams, period).ok()?[0]),
            Metric::Throughput => Some(self.integrals(streams, period).ok()?[1]),
            Metric::NumberTail | Metric::NumberProb => self.time_with(key, streams, period).ok(),
            _ => None,
        }
    }

    /// Calls `add` with the rate, service, start and end of `period` and of each before it that is
    /// within reach. Returns a bound on the mean number present who came earlier still.
    fn look_back(
        &mut self,
        streams: &[&Stream],
        period: usize,
        add: &mut AddStretch,
    ) -> Outcome<f64> {
        let (count, mut neglected) = (self.periods.count() as i64, 0.0);
        for stream in streams {
            let services = stream.services.iter().map(|&service| &self.services[service]);
            let reach = services.map(|service| service.reach).fold(0.0, f64::max);
            for stage in (if self.periods.repeat { i64::MIN } else { 0 }..=period as i64).rev() {
                let earlier = stage.rem_euclid(count) as usize;
                let shift = stage.div_euclid(count) as f64 * self.boundaries[count as usize];
                let span = [earlier, earlier + 1].map(|index| self.boundaries[index] + shift);
                if self.boundaries[period] - span[1] > reach {
                    let work = stream.rates.iter().zip(&stream.services);
                    let work: f64 = work.map(|(rate, &s)| rate * self.services[s].mean).sum();
                    neglected += BEYOND_REACH * work;
                    break;
                }
                let service = &mut self.services[stream.services[earlier]];
                add(stream.rates[earlier], service, span, &self.budget)?;
            }
        }
        Ok(neglected)
    }

    /// The integral of the number over the period, and the completions in it.
    fn integrals(&mut self, streams: &[&Stream], period: usize) -> Outcome<[Ratio; 2]> {
        let (start, end) = (self.boundaries[period], self.boundaries[period + 1]);
        let (mut area, mut entering, mut remaining) = (0.0, 0.0, 0.0);
        let neglected =
            self.look_back(streams, period, &mut |rate, service, [from, to], budget| {
                // The pairs of an arrival and a time in the period that are u apart form a trapezium.
                let (low, high) = ((start - from).min(end - to), (start - from).max(end - to));
                let rising = service.over(start - to, low, budget)?;
                let falling = service.over(high, end - from, budget)?;
                let level = service.over(low, high, budget)?[0] * (to - from).min(end - start);
                area += rate * (rising[1] + level + falling[2]);
                entering += rate * if from == start { end - start } else { rising[0] };
                remaining += rate * falling[0];
                Ok(())
            })?;
        let (length, error) = (end - start, ROUNDING * (entering + remaining) + neglected);
        Ok([
            [area, ROUNDING * area + neglected * length, length],
            [entering - remaining, error, length],
        ])
    }

    /// The time in the period with a number that the result asks for. Each piece of the period is
    /// halved until that makes no difference.
    fn time_with(&mut self, key: &ResultKey, streams: &[&Stream], period: usize) -> Outcome<Ratio> {
        let (start, end) = (self.boundaries[period], self.boundaries[period + 1]);
        let count = key.at.unwrap_or(0.0);
        let mut piece = |from: f64, to: f64| -> Outcome<[f64; 2]> {
            let (mut time, mut error) = (0.0, 0.0);
            for (now, weight) in panels::nodes(from, to) {
                let mut mean = 0.0;
                let neglected =
                    self.look_back(streams, period, &mut |rate, service, span, budget| {
                        mean += rate * service.over(now - span[1], now - span[0], budget)?[0];
                        Ok(())
                    })?;
                let chance = |mean: f64| match key.metric {
                    Metric::NumberProb => poisson::ln_pmf(count, mean).exp(),
                    _ if mean > count => -poisson::ln_cdf(count, mean).exp_m1(),
                    _ => poisson::ln_pmf(count, mean).exp() * poisson::outer_tail(count, mean),
                };
                time += weight * chance(mean);
                error +=
                    weight * (chance(mean * (1.0 + ROUNDING) + neglected) - chance(mean)).abs();
            }
            Ok([time, error])
        };
        // The pieces are short at the start, where the number moves fastest.
        let (mut pending, mut time, mut error) = (Vec::new(), 0.0, 0.0);
        for ends in [0.0, 1.0 / 64.0, 1.0 / 8.0, 1.0].map(|x| start + x * (end - start)).windows(2)
        {
            pending.push((ends[0], ends[1], piece(ends[0], ends[1])?[0]));
        }
        let rough: f64 = pending.iter().map(|piece| piece.2).sum();
        while let Some((from, to, whole)) = pending.pop() {
            let middle = 0.5 * (from + to);
            let [first, second] = [piece(from, middle)?, piece(middle, to)?];
            let change = (first[0] + second[0] - whole).abs();
            if change <= 1e-10 * rough.max(whole) {
                time += first[0] + second[0];
                error += first[1] + second[1] + 10.0 * change;
            } else {
                pending.extend([(from, middle, first[0]), (middle, to, second[0])]);
            }
        }
        Ok([time, error + f64::MIN_POSITIVE, end - start])
    }
}

/// Whether a station with infinitely many servers gives each arrival its own, at once and to the end.
fn starts_at_once(station: &Station) -> bool {
    let Station {
        name: _,
        servers: _,
        service: _,
        waiting_room: _,
        discipline: _,
        serves,
        when_full: _,
        next: _,
        delay: _,
        outages,
        starts_every,
        teams,
        bucket,
        buffer: _,
        quantum: _,
        bandwidth: _,
    } = station;
    serves.is_none()
        && outages.is_none()
        && starts_every.is_none()
        && teams.is_empty()
        && bucket.is_none()
}

/// Whether all of a class come to a station from their source, and never again.
pub(crate) fn comes_straight(model: &Model, class: usize, station: usize) -> bool {
    let route = &model.sources[class].route;
    let mut fed = model.routed_by_next(class).into_iter().flat_map(|from| model.next(class, from));
    route[0].stations() == [station]
        && route[1..].iter().all(|step| !step.stations().contains(&station))
        && fed.all(|next| next.0 != station)
}
