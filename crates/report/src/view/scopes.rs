//! A point's results by scope, and which of them a person wants to see.

use super::cells::{differs, has_value};
use kendall_model::Metric;
use kendall_results::{Point, Row, Stop};

/// The results of one scope; never empty.
#[derive(Clone, Copy)]
pub struct Scope<'a>(pub &'a [Row]);

impl<'a> Scope<'a> {
    /// Those of the whole run.
    pub fn all(point: &'a Point) -> impl Iterator<Item = Self> {
        point.rows_of(None).chunk_by(|a, b| a.name.scope == b.name.scope).map(Self)
    }

    /// Those of the whole run, and then those of each period.
    pub fn of_every_period(point: &'a Point) -> impl Iterator<Item = Self> {
        let alike =
            |a: &Row, b: &Row| a.name.period == b.name.period && a.name.scope == b.name.scope;
        point.results.chunk_by(alike).map(Self)
    }

    pub fn id(self) -> &'a str {
        &self.0[0].name.scope
    }

    /// Without `station.` or `source.`.
    pub fn name(self) -> &'a str {
        self.id().split_once('.').map_or(self.id(), |(_, name)| name)
    }

    /// The names of its station and of itself, if it is a team.
    pub fn team(self) -> Option<(&'a str, &'a str)> {
        // A station may have any name, but it has more results than a team.
        let of_a_team =
            |row: &Row| matches!(row.name.metric, Metric::Utilization | Metric::Throughput);
        self.id()
            .strip_prefix("station.")?
            .split_once(".team.")
            .filter(|_| self.0.iter().all(of_a_team))
    }

    pub fn row(self, metric: Metric, at: Option<f64>) -> Option<&'a Row> {
        self.0.iter().find(|row| row.name.metric == metric && row.name.at == at)
    }

    pub fn value(self, metric: Metric) -> Option<f64> {
        let row = self.row(metric, None)?;
        if row.infinite { Some(f64::INFINITY) } else { row.simulated.or(row.theory) }
    }

    /// Whether the row says something that the others do not.
    pub fn is_telling(self, row: &Row) -> bool {
        let trivial = match row.name.metric {
            Metric::Hops => self.value(Metric::Hops) == Some(1.0),
            Metric::WaitQuantile => self.value(Metric::Wait) == Some(0.0),
            _ => false,
        };
        differs(row) || has_value(row) && !row.impossible && !trivial
    }
}

pub struct Scopes<'a> {
    pub system: Option<Scope<'a>>,
    pub sources: Vec<Scope<'a>>,
    pub stations: Vec<Scope<'a>>,
    pub teams: Vec<Scope<'a>>,
}

impl<'a> Scopes<'a> {
    pub fn of(point: &'a Point) -> Self {
        let kind = |prefix| Scope::all(point).filter(move |scope| scope.id().starts_with(prefix));
        let (teams, stations) = kind("station.").partition(|scope| scope.team().is_some());
        Self { system: kind("system").next(), sources: kind("source.").collect(), stations, teams }
    }

    /// Whether the system is one station, visited once with no propagation delay and no retry.
    pub fn system_is_the_station(&self) -> bool {
        let [station] = self.stations[..] else { return false };
        let Some(system) = self.system else { return true };
        let alike = |metric| match (system.value(metric), station.value(metric)) {
            (Some(a), Some(b)) => a == b || (a - b).abs() <= 1e-6 * b,
            (end_to_end, _) => end_to_end.is_none(),
        };
        system.row(Metric::Retries, None).is_none()
            && system.value(Metric::Hops).is_none_or(|hops| hops == 1.0)
            && alike(Metric::Sojourn)
    }

    /// The scopes that are not a copy of another.
    pub fn distinct(&self) -> impl Iterator<Item = Scope<'a>> {
        let system = self.system.filter(|_| !self.system_is_the_station());
        let sources = if self.sources.len() > 1 { &self.sources[..] } else { &[] };
        system.into_iter().chain(sources.iter().chain(&self.stations).chain(&self.teams).copied())
    }

    /// The counts of customers, if the run has an end of its own or customers went unserved.
    pub fn census(&self, point: &Point) -> Vec<&'a Row> {
        let Some(system) = self.system else { return Vec::new() };
        let finite =
            point.run.as_ref().is_some_and(|r| r.horizon.is_some() || r.stop == Stop::Drained);
        let unserved = [Metric::Lost, Metric::Abandoned].map(|metric| system.value(metric));
        let finite = finite || point.periods.as_ref().is_some_and(|periods| !periods.repeat);
        let wanted = finite || unserved.iter().flatten().any(|&count| count > 0.0);
        let counts = system.0.iter().filter(|row| row.name.metric.is_census());
        counts.filter(|row| wanted && system.is_telling(row)).collect()
    }
}
