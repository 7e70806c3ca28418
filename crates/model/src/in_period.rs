//! A model, and the names of its results, period by period.

use crate::{Arrivals, Distribution, Metric, Model, Origin, Periods, ResultKey, Scope, Servers};

impl Model {
    /// The model as it would be if this period lasted for ever. Unlike any other model, it may have
    /// a station or team with no servers, or no source that is not silent.
    pub fn in_period(&self, period: usize) -> Self {
        let mut model =
            Self { sources: self.sources.clone(), stations: self.stations.clone(), periods: None };
        let Some(Periods {
            lengths: _,
            labels: _,
            repeat: _,
            rates,
            servers,
            team_servers,
            services,
        }) = &self.periods
        else {
            return model;
        };
        for (&source, rates) in rates {
            if let Origin::Open { arrivals, batch: _ } = &mut model.sources[source].origin {
                *arrivals = Arrivals::Poisson { rate: rates[period] };
            }
        }
        for (&station, servers) in servers {
            model.stations[station].servers = Servers::Finite(servers[period]);
        }
        let teams = model.stations.iter_mut().flat_map(|station| &mut station.teams);
        for (index, team) in teams.enumerate() {
            team.servers = team_servers.get(&index).map_or(team.servers, |counts| counts[period]);
        }
        for (&(station, source), services) in services {
            let service = match source {
                Some(source) => &mut model.sources[source].at.entry(station).or_default().service,
                None => &mut model.stations[station].service,
            };
            *service = Some(services[period].clone());
        }
        model
    }

    /// For each period, the mean number of customers that a source sends. `None` if it is closed,
    /// or the model has no periods.
    pub fn arrivals_by_period(&self, source: usize) -> Option<Vec<f64>> {
        let periods = self.periods.as_ref()?;
        let Origin::Open { arrivals, batch } = &self.sources[source].origin else { return None };
        let counts: Vec<f64> = match (periods.rates.get(&source), arrivals) {
            (Some(rates), _) => rates.iter().zip(&periods.lengths).map(|(x, y)| x * y).collect(),
            (None, Arrivals::Trace { times }) => {
                let before = |end: &f64| times.partition_point(|time| time < end) as f64;
                periods.boundaries().windows(2).map(|at| before(&at[1]) - before(&at[0])).collect()
            }
            (None, _) => periods.lengths.iter().map(|length| arrivals.rate() * length).collect(),
        };
        let batch = batch.as_ref().map_or(1.0, Distribution::mean);
        Some(counts.into_iter().map(|count| count * batch).collect())
    }

    /// The periods in which a result exists. One about customers needs some to enter its scope, and
    /// `utilization` needs servers.
    pub fn periods_with(&self, key: &ResultKey) -> Vec<usize> {
        let Some(periods) = &self.periods else { return Vec::new() };
        let mut exists = vec![!key.metric.is_about_customers(); periods.count()];
        match key.scope {
            Scope::Station(index) | Scope::Team(index) if key.metric == Metric::Utilization => {
                let is_team = matches!(key.scope, Scope::Team(_));
                let counts = if is_team { &periods.team_servers } else { &periods.servers };
                let counts = counts.get(&index).into_iter().flatten();
                exists.iter_mut().zip(counts).for_each(|(exists, &count)| *exists = count > 0);
            }
            _ if key.metric.is_about_customers() => {
                for (index, _) in self.active_sources() {
                    self.mark_entries(index, key.scope, &mut exists);
                }
            }
            _ => {}
        }
        (0..exists.len()).filter(|&period| exists[period]).collect()
    }

    /// Marks the periods in which customers of a source are to be expected to enter a scope. At a
    /// later station of their route a few come in other periods too, but too few to be relied on.
    fn mark_entries(&self, index: usize, scope: Scope, marks: &mut [bool]) {
        let comes = match scope {
            Scope::System => true,
            Scope::Source(own) => own == index,
            Scope::Station(station) => self.reachable(index).contains(&station),
            Scope::Team(_) => false,
        };
        if comes {
            let counts = self.arrivals_by_period(index);
            for (period, mark) in marks.iter_mut().enumerate() {
                *mark |= counts.as_ref().is_none_or(|counts| counts[period] > 0.0);
            }
        }
    }
}
