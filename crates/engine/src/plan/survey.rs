//! One pass over a model, for what its clock must span and for what in it is random.

use kendall_model::matrix::{self, Matrix};
use kendall_model::{
    Arrivals, Distribution, Model, NEGLIGIBLE_PROBABILITY, Origin, Outages, OwnStep, Periods, Pick,
    Retry, Sending, Source, Station, Step, Visit,
};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The durations of a model, and whether anything in it is random.
#[derive(Default)]
pub(super) struct Survey<'m> {
    pub shortest: f64,
    pub longest: f64,
    pub constants: Vec<f64>,
    pub lists: Vec<&'m [f64]>,
    /// The most steps of a hidden chain that any draw takes on average.
    pub steps: f64,
    /// The lengths of the lists that are used in order, over and over.
    pub cycles: BTreeSet<u64>,
    pub packet_size: Option<Arc<Distribution>>,
    /// Whether a route takes stations in turn.
    pub round_robin: bool,
    pub trains: bool,
    pub random: bool,
}

impl<'m> Survey<'m> {
    pub fn of(model: &'m Model) -> Self {
        let mut survey = Self { shortest: f64::INFINITY, ..Self::default() };
        model.visited_stations().for_each(|station| survey.station(station));
        model.active_sources().for_each(|(_, source)| survey.source(source));
        model.periods.iter().for_each(|periods| survey.periods(periods));
        survey.speeds_of_teams(model);
        survey.changes_of_outages(model);
        survey.shortest = survey.shortest.min(survey.longest);
        survey
    }

    /// A team's services are all shorter or longer by its speed.
    fn speeds_of_teams(&mut self, model: &Model) {
        for (station, team) in model.teams().filter(|(_, team)| team.speed != 1.0) {
            for service in model.services_at(station) {
                match service.constant() {
                    Some(time) => self.constant(time / team.speed),
                    None => self.scale(service.mean() / team.speed),
                }
            }
        }
    }

    /// Outages come and go whether or not there are customers.
    fn changes_of_outages(&mut self, model: &Model) {
        let outages = model.stations.iter().filter_map(|station| station.outages.as_ref());
        let changes: f64 =
            outages.map(|Outages { up, down }| 2.0 / (up.mean() + down.mean())).sum();
        let arrivals: f64 = model.sources.iter().filter_map(Source::rate).sum();
        if changes > 0.0 {
            self.steps = self.steps.max(changes / arrivals.max(1.0 / self.longest));
        }
    }

    fn periods(&mut self, periods: &'m Periods) {
        let Periods { lengths, labels: _, repeat: _, rates, servers: _, team_servers: _, services } =
            periods;
        lengths.iter().for_each(|&length| self.constant(length));
        self.scale(periods.duration());
        // A slow period ends before its long gaps do, so only the short ones matter.
        let fastest = rates.values().flatten().copied().fold(0.0, f64::max);
        self.shortest = self.shortest.min(1.0 / fastest);
        services.values().flatten().for_each(|service| self.distribution(service));
    }

    fn station(&mut self, station: &'m Station) {
        let Station {
            name: _,
            servers: _,
            service,
            waiting_room: _,
            discipline,
            serves,
            when_full: _,
            next,
            delay,
            outages,
            starts_every,
            teams: _,
            bucket,
            buffer: _,
            quantum,
            bandwidth: _,
        } = station;
        service.iter().for_each(|service| self.distribution(service));
        self.constant(*delay);
        starts_every.iter().for_each(|&slot| self.constant(slot));
        self.constants.extend(bucket.iter().chain(quantum));
        self.longest = self.longest.max(bucket.unwrap_or(0.0));
        if let Some(Outages { up, down }) = outages {
            [up, down].into_iter().for_each(|time| self.distribution(time));
        }
        self.random |= is_left_to_chance(next) || discipline.is_random();
        serves.iter().for_each(|sizes| self.draws(sizes));
    }

    fn source(&mut self, source: &'m Source) {
        let Source {
            name: _,
            origin,
            priority: _,
            patience,
            route,
            at,
            own_steps,
            weight: _,
            balk,
            retry,
        } = source;
        for OwnStep { priority: _, service } in own_steps.values() {
            service.iter().for_each(|service| self.distribution(service));
        }
        self.random |= balk.iter().any(|&chance| chance > 0.0 && chance < 1.0);
        if let Some(Retry { after, probability, limit: _ }) = retry {
            self.distribution(after);
            self.random |= *probability < 1.0;
        }
        match origin {
            Origin::Open { arrivals, batch } => {
                self.arrivals(arrivals);
                if let Some(sizes) = batch {
                    self.draws(sizes);
                    self.steps = self.steps.max(1.0 / sizes.mean());
                }
            }
            Origin::Closed { population: _, think } => self.distribution(think),
        }
        for Visit { service, next } in at.values() {
            service.iter().for_each(|service| self.distribution(service));
            self.random |= next.as_deref().is_some_and(is_left_to_chance);
        }
        patience.iter().for_each(|time| self.distribution(time));
        self.round_robin |=
            route.iter().any(|step| matches!(step, Step::Choice { pick: Pick::RoundRobin, .. }));
        self.random |= route.iter().any(|step| match step {
            Step::Station(_)
            | Step::Fork { among: _, join: _ }
            | Step::Choice { pick: Pick::RoundRobin, among: _ } => false,
            Step::Choice { pick: Pick::Random | Pick::Shortest { sample: _ }, among: _ } => true,
        });
    }

    fn scale(&mut self, time: f64) {
        if time > 0.0 {
            self.shortest = self.shortest.min(time);
            self.longest = self.longest.max(time);
        }
    }

    fn constant(&mut self, time: f64) {
        self.scale(time);
        self.constants.push(time);
    }

    /// Notes how the draws of a time or a count vary.
    fn draws(&mut self, distribution: &Distribution) {
        self.random |= distribution.is_random();
        if let Distribution::Sequence(values) = distribution {
            self.cycles.insert(values.len() as u64);
        }
    }

    fn distribution(&mut self, distribution: &'m Distribution) {
        self.draws(distribution);
        self.scale(distribution.mean());
        match distribution {
            Distribution::Deterministic(value) | Distribution::Geometric { step: value, .. } => {
                self.constants.push(*value)
            }
            Distribution::Discrete { values, .. } => self.list(values),
            Distribution::Empirical(values)
            | Distribution::Sequence(values)
            | Distribution::PerArrival(values) => {
                self.list(values);
            }
            Distribution::Sum(stages) => stages.iter().for_each(|stage| self.distribution(stage)),
            Distribution::Hyperexponential { rates, .. } => {
                self.longest =
                    rates.iter().fold(self.longest, |longest, rate| longest.max(1.0 / rate));
            }
            Distribution::PhaseType { initial, generator } => {
                let leaving: Vec<f64> = (0..initial.len()).map(|i| generator[i][i]).collect();
                let steps = matrix::solve(generator, &leaving).unwrap_or_default();
                self.steps =
                    self.steps.max(initial.iter().zip(steps).map(|(p, steps)| p * steps).sum());
            }
            Distribution::Transmission { size, bandwidth } => {
                self.packet_size = Some(size.clone());
                if let Distribution::Discrete { values, .. } = &**size {
                    self.constants.extend(values.iter().take(64).map(|size| size / bandwidth));
                }
            }
            // Their means say all that the clock needs.
            Distribution::Exponential { .. }
            | Distribution::Erlang { .. }
            | Distribution::Uniform { .. }
            | Distribution::Triangular { .. }
            | Distribution::Gamma { .. }
            | Distribution::Lognormal { .. }
            | Distribution::Normal { .. }
            | Distribution::Weibull { .. }
            | Distribution::Pareto { .. }
            | Distribution::Custom(_) => {}
        }
    }

    fn list(&mut self, values: &'m [f64]) {
        self.longest = values.iter().copied().fold(self.longest, f64::max);
        self.lists.push(values);
    }

    fn arrivals(&mut self, arrivals: &'m Arrivals) {
        let is_trains = matches!(arrivals, Arrivals::Trains { .. });
        self.trains |= is_trains;
        self.random |= arrivals.is_random() && !is_trains;
        match arrivals {
            Arrivals::Poisson { .. } | Arrivals::Custom(_) => self.scale(1.0 / arrivals.rate()),
            Arrivals::Deterministic { interval, offset } => {
                [*interval, *offset].into_iter().for_each(|x| self.constant(x))
            }
            Arrivals::Renewal { interval } => self.distribution(interval),
            Arrivals::Map { d } => self.markovian(d, arrivals.rate()),
            Arrivals::Trains { frame, slot, .. } => {
                [*slot, slot * f64::from(*frame)].into_iter().for_each(|x| self.constant(x))
            }
            Arrivals::OnOff { streams: _, on, off, sending } => {
                [on, off].into_iter().for_each(|time| self.distribution(time));
                match *sending {
                    Sending::Poisson { rate } => self.scale(1.0 / rate),
                    Sending::Periodic { interval } => self.constant(interval),
                }
                self.scale(1.0 / arrivals.rate());
                self.steps = self.steps.max(2.0 / (sending.rate() * on.mean()));
            }
            Arrivals::Trace { times } => {
                self.scale(times[times.len() - 1] / times.len() as f64);
                let gaps = times.windows(2).map(|pair| pair[1] - pair[0]);
                self.longest = gaps.fold(self.longest.max(times[0]), f64::max);
                self.lists.push(times);
            }
        }
    }

    fn markovian(&mut self, d: &[Matrix], rate: f64) {
        let shares = matrix::stationary(&matrix::sum(d));
        let leaving = |phase: usize| -d[0][phase][phase];
        let steps: f64 =
            shares.iter().enumerate().map(|(phase, share)| share * leaving(phase)).sum();
        self.steps = self.steps.max(steps / rate);
        self.scale(1.0 / rate);
        (0..shares.len()).for_each(|phase| self.scale(1.0 / leaving(phase)));
    }
}

fn is_left_to_chance(next: &[(usize, f64)]) -> bool {
    next.iter().any(|&(_, p)| p < 1.0 - NEGLIGIBLE_PROBABILITY)
}
