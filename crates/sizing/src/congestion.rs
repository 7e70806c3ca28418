//! Signs, in a trial's results, that going further with a key cannot help.

use kendall_model::{Metric, Model, Periods, Scope, Servers};
use kendall_results::{Point, ResultName};
use std::collections::HashMap;

/// A share of the customers, or of their time, that counts as none.
const NEGLIGIBLE: f64 = 1e-4;
/// Servers that are busy for less of the time than this are all but idle.
const IDLE: f64 = 0.01;

#[derive(Default)]
pub(super) struct Congestion {
    stations: Vec<StationState>,
    /// For each target, whether it limits a time that here is all service, with no waiting.
    pub all_service: Vec<bool>,
    /// Whether "service" includes time on the way from one station to the next.
    pub has_delays: bool,
}

struct StationState {
    name: String,
    servers: u32,
    /// Its places, or its buffer.
    room: Option<f64>,
    /// See [`groups`].
    groups: Vec<(u32, Option<f64>)>,
    nobody_waits: bool,
    nobody_is_lost: bool,
    never_idle: bool,
}

/// What a step added to the stations, and whether they can use more of it.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Supply {
    /// The step added neither servers nor room.
    Unchanged,
    MoreMayHelp,
    /// Nobody waits at this station any longer.
    EnoughServers(String),
    /// Customers wait at this station although the servers that it gained are all but idle.
    IdleServers(String),
    /// This station refuses nobody any longer.
    EnoughRoom(String),
    /// This station is never idle, so it would fill any room.
    Overloaded(String),
}

impl Congestion {
    /// An approximate value will do here: it may end a search, but never gives the answer.
    pub fn of(point: &Point, model: &Model, targets: &[ResultName]) -> Self {
        let values: HashMap<(&str, Metric, Option<usize>), f64> = (point.results.iter())
            .filter_map(|row| {
                let value = if row.impossible { 0.0 } else { row.simulated.or(row.theory)? };
                Some(((row.name.scope.as_str(), row.name.metric, row.name.period), value))
            })
            .collect();
        let value = |scope: &str, metric, period| values.get(&(scope, metric, period)).copied();
        // What is negligible over the whole run may be all of one short period.
        let periods = model.periods.as_ref().map_or(0, Periods::count);
        let always = |holds: &dyn Fn(Option<usize>) -> Option<bool>| {
            holds(None) == Some(true)
                && (0..periods).all(|period| holds(Some(period)) != Some(false))
        };
        let is_rare = |scope: &str, metric| {
            always(&|period| Some(value(scope, metric, period)? <= NEGLIGIBLE))
        };
        let nobody_waits = |scope: &str| {
            let is_short = |period| {
                let wait = value(scope, Metric::Wait, period)?;
                Some(wait <= NEGLIGIBLE * value(scope, Metric::Sojourn, period)?)
            };
            // Those left without a server at the end of a day are in no mean wait.
            always(&is_short) && (!model.is_one_day() || is_rare(scope, Metric::PWait))
        };
        let stations = model.stations.iter().enumerate().map(|(index, station)| {
            let scope = Scope::Station(index).name(model);
            StationState {
                name: station.name.clone(),
                servers: match station.servers {
                    Servers::Finite(servers) => servers,
                    Servers::Infinite => u32::MAX,
                },
                room: station.waiting_room.map(|places| places as f64).or(station.buffer),
                groups: groups(model, index, &|scope| {
                    value(&scope.name(model), Metric::Utilization, None)
                }),
                nobody_waits: nobody_waits(&scope) && is_rare(&scope, Metric::PAbandon),
                nobody_is_lost: is_rare(&scope, Metric::PLoss),
                // A day has an end, so enough room holds all who come, however busy the station is.
                never_idle: !model.is_one_day()
                    && value(&scope, Metric::Utilization, None)
                        .is_some_and(|busy| busy >= 1.0 - NEGLIGIBLE),
            }
        });
        let all_service = |target: &ResultName| {
            use Metric::{Sojourn, SojournQuantile, SojournTail};
            matches!(target.metric, Sojourn | SojournTail | SojournQuantile)
                && nobody_waits(&target.scope)
        };
        Self {
            stations: stations.collect(),
            all_service: targets.iter().map(all_service).collect(),
            has_delays: model.stations.iter().any(|station| station.delay > 0.0),
        }
    }

    fn gained_only_idle_servers(&self, before: &Self) -> bool {
        let pairs = self.stations.iter().zip(&before.stations);
        let pairs = pairs.flat_map(|(now, then)| now.groups.iter().zip(&then.groups));
        let mut grown = pairs.filter(|(now, then)| now.0 > then.0).peekable();
        grown.peek().is_some() && grown.all(|(now, _)| now.1.is_some_and(|busy| busy < IDLE))
    }

    /// Compares the stations with those of the step before.
    pub fn supply_since(&self, before: &Self) -> Supply {
        let grown = |has_grown: fn(&StationState, &StationState) -> bool| -> Vec<&StationState> {
            let pairs = self.stations.iter().zip(&before.stations);
            pairs.filter(|(now, then)| has_grown(now, then)).map(|(now, _)| now).collect()
        };
        let staffed = grown(|now, then| now.servers > then.servers);
        if let Some(first) = staffed.first() {
            return match staffed.iter().all(|s| s.nobody_waits && s.nobody_is_lost) {
                true => Supply::EnoughServers(first.name.clone()),
                false if self.gained_only_idle_servers(before) => {
                    Supply::IdleServers(first.name.clone())
                }
                false => Supply::MoreMayHelp,
            };
        }
        let enlarged = grown(|now, then| now.servers == then.servers && now.room > then.room);
        let Some(first) = enlarged.first() else { return Supply::Unchanged };
        if !enlarged.iter().all(|station| station.nobody_is_lost || station.never_idle) {
            return Supply::MoreMayHelp;
        }
        match enlarged.iter().find(|station| !station.nobody_is_lost) {
            Some(station) => Supply::Overloaded(station.name.clone()),
            None => Supply::EnoughRoom(first.name.clone()),
        }
    }
}

/// Where customers may wait beside idle servers: the number and the busy fraction of those of each
/// team, or else of the whole station.
fn groups(
    model: &Model,
    index: usize,
    busy: &dyn Fn(Scope) -> Option<f64>,
) -> Vec<(u32, Option<f64>)> {
    let station = &model.stations[index];
    match station.servers {
        _ if !station.teams.is_empty() => {
            let teams = station.teams.iter().zip(model.first_team(index)..);
            teams.map(|(team, number)| (team.servers, busy(Scope::Team(number)))).collect()
        }
        Servers::Finite(servers) if station.outages.is_some() || station.starts_every.is_some() => {
            vec![(servers, busy(Scope::Station(index)))]
        }
        Servers::Finite(_) | Servers::Infinite => Vec::new(),
    }
}
