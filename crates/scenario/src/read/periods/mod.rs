//! `[periods]`, and the rates, servers and services that change from one period to the next.
//!
//! These values are read last, once every source and station is known. Until then such a source is
//! silent, and such a station has one server or no service.

mod forecast;
mod replay;
mod timetable;

pub use timetable::{Timetable, counted};

use super::combinations::is_restless;
use super::log::Log;
use super::{Reader, teams};
use crate::document::{Node, Table};
use crate::error::Result;
use crate::fields::{Fields, plain};
use crate::format::{HUGE, POISSON, STATION, TEAM, TINY};
use crate::units::{Kind, tidy};
use kendall_model::{Arrivals, Distribution, Model, Origin, Periods, Servers, Station, Step, Team};

/// Whether a value is a list, or a table that names a file, rather than one number.
pub fn is_by_period(node: &Node) -> bool {
    node.as_list().is_some() || node.as_table().is_some()
}

/// The key of a service whose `mean` or `rate` is by period.
pub fn changing_key(service: &Node) -> Option<&'static str> {
    ["mean", "rate"].into_iter().find(|key| service.get(key).is_some_and(is_by_period))
}

/// Whether a Poisson process needs the periods to have a rate.
pub fn has_changing_rate(arrivals: &Node) -> bool {
    arrivals.get("count").is_some() || arrivals.get("rate").is_some_and(is_by_period)
}

impl Reader<'_> {
    /// Reads all that changes by period, and puts its stand-ins into `model`. `sources` holds where
    /// each source is written, and `tables` the stations.
    pub fn changes(
        &mut self,
        model: &mut Model,
        sources: &[Node],
        tables: &Table,
    ) -> Result<Periods> {
        let mut periods = Periods::default();
        if let Some(timetable) = &mut self.timetable {
            timetable.scopes =
                1 + model.sources.len() + model.stations.len() + model.teams().count();
        }
        for (index, (source, node)) in model.sources.iter_mut().zip(sources).enumerate() {
            if let (Origin::Open { arrivals, .. }, Some(node)) =
                (&mut source.origin, node.get("arrivals").filter(|node| has_changing_rate(node)))
            {
                let (rates, rate) = self.rates(node)?;
                *arrivals = Arrivals::Poisson { rate };
                periods.rates.extend(rates.filter(|_| rate > 0.0).map(|rates| (index, rates)));
            }
            for (&station, visit) in &mut source.at {
                let own = node.find(&["at".into(), model.stations[station].name.clone()]);
                if let Some(services) = self.services(own)? {
                    visit.service = slowest(&services);
                    periods.services.insert((station, Some(index)), services);
                }
            }
        }
        let mut first_team = 0;
        for (index, station) in model.stations.iter_mut().enumerate() {
            let Some(node) = tables.get(&station.name) else { continue };
            if let Some(servers) =
                self.servers(&Fields::new(node, STATION, "a station", self.units)?)?
            {
                station.servers = Servers::Finite(servers.iter().copied().fold(1, u32::max));
                periods.servers.insert(index, servers);
            }
            if let Some(totals) = self.shifts(node, station, first_team, &mut periods)? {
                periods.servers.insert(index, totals);
            }
            first_team += station.teams.len();
            if let Some(services) = self.services(Some(node))? {
                station.service = slowest(&services);
                periods.services.insert((index, None), services);
            }
        }
        Ok(periods)
    }

    /// The rate in each period, unless it is always the same, and its mean over time.
    fn rates(&mut self, arrivals: &Node) -> Result<(Option<Vec<f64>>, f64)> {
        let fields = Fields::new(arrivals, POISSON, "the `poisson` process", self.units)?;
        let key = fields.one_of(&["rate", "count"])?;
        let node = fields.need(key)?;
        let mut values = if is_by_period(node) {
            let kind = if key == "rate" { Kind::Rate } else { Kind::Plain };
            fields.entries(key, &self.by_period(key, node, kind)?)?
        } else {
            vec![fields.number(key)?; self.timetable(key, node)?.lengths.len()]
        };
        let timetable = self.timetable(key, node)?;
        let (mut arrivals, mut duration) = (0.0, 0.0);
        for (period, value) in values.iter_mut().enumerate() {
            let length = timetable.length(period);
            if key == "count" {
                *value = tidy(*value / length);
            }
            if *value != 0.0 && !(TINY..=HUGE).contains(value) {
                let rate = plain(*value);
                return Err(
                    node.error(format!("this makes a rate of {rate}, which is out of range"))
                );
            }
            arrivals += *value * length;
            duration += length;
        }
        let changes = is_by_period(node) || values.len() > 1;
        Ok((changes.then_some(values), tidy(arrivals / duration)))
    }

    /// Reads the servers of those teams of `station` that have shifts, and returns its total in
    /// each period if any has. `first` is the number of its first team.
    fn shifts(
        &mut self,
        table: &Node,
        station: &mut Station,
        first: usize,
        periods: &mut Periods,
    ) -> Result<Option<Vec<u32>>> {
        let mut count = None;
        for ((team, node), index) in station.teams.iter_mut().zip(teams::tables(table)).zip(first..)
        {
            if let Some(servers) = self.servers(&Fields::new(node, TEAM, "a team", self.units)?)? {
                team.servers = servers.iter().copied().fold(1, u32::max);
                count = Some(servers.len());
                periods.team_servers.insert(index, servers);
            }
        }
        let Some(count) = count else { return Ok(None) };
        station.servers = Servers::Finite(teams::total_servers(&station.teams, table)?);
        let total = |period: usize| {
            let on_duty = |(team, index): (&Team, usize)| {
                periods.team_servers.get(&index).map_or(team.servers, |servers| servers[period])
            };
            station.teams.iter().zip(first..).map(on_duty).sum()
        };
        Ok(Some((0..count).map(total).collect()))
    }

    /// The servers of a station or a team in each period, if they change.
    fn servers(&mut self, fields: &Fields) -> Result<Option<Vec<u32>>> {
        let Some(node) = fields.get("servers").filter(|node| is_by_period(node)) else {
            return Ok(None);
        };
        let counts = fields.entries("servers", &self.by_period("servers", node, Kind::Plain)?)?;
        if self.timetable("servers", node)?.repeat && counts.iter().all(|&count| count == 0.0) {
            return Err(node
                .error("no period has a server, so nobody would ever be served")
                .help("give at least one period a server"));
        }
        Ok(Some(counts.into_iter().map(|count| count as u32).collect()))
    }

    /// The service in each period, if `table` has one that changes.
    fn services(&mut self, table: Option<&Node>) -> Result<Option<Vec<Distribution>>> {
        let Some(service) = table.and_then(|table| table.get("service")) else { return Ok(None) };
        let Some((key, node)) =
            changing_key(service).and_then(|key| Some((key, service.get(key)?)))
        else {
            return Ok(None);
        };
        let values =
            self.by_period(key, node, if key == "mean" { Kind::Time } else { Kind::Rate })?;
        let with_value = |value: Node| {
            let mut service = service.clone();
            service.as_table_mut().and_then(|table| table.insert(key.into(), value));
            self.distribution("service", &service, Kind::Time, None)
        };
        // What is worth saying about one period's service need not be said of them all.
        let most_warnings = self.record.borrow().warnings.len() + 1;
        let services = values.into_iter().map(with_value).collect::<Result<_>>();
        self.record.get_mut().warnings.truncate(most_warnings);
        services.map(Some)
    }

    /// One value for each period, from a list or a file.
    fn by_period(&mut self, key: &str, node: &Node, kind: Kind) -> Result<Vec<Node>> {
        self.timetable(key, node)?;
        let values = match node.as_list() {
            Some(values) => values.to_vec(),
            None => self.forecast(key, node, kind)?,
        };
        let timetable = self.timetable.as_mut().expect("its absence has been refused");
        timetable.fit(key, node, &values)?;
        Ok(values)
    }

    /// `[periods]`, which the value of `key` needs.
    fn timetable(&self, key: &str, node: &Node) -> Result<&Timetable> {
        self.timetable.as_ref().ok_or_else(|| {
            let otherwise = match node.as_list() {
                Some(_) => "; to try each value in turn, put the list under [sweep]",
                None => "",
            };
            node.error(format!("this `{key}` is by period, but the scenario has no [periods]"))
                .help(format!("add [periods] with a length, as in length = \"30 min\"{otherwise}"))
        })
    }

    /// Completes `periods` from the timetable, and fits the traces into them.
    pub fn settle_periods(
        &mut self,
        mut periods: Periods,
        model: &mut Model,
        sources: &[Node],
        logs: &[Option<Log>],
    ) -> Result<()> {
        let Some(timetable) = &self.timetable else { return super::log::align(model, logs) };
        refuse_misfits(model, sources, timetable.repeat)?;
        let delays = replay::delays(model, logs, timetable)?;
        timetable.complete(&mut periods, replay::last_arrival(model, &delays))?;
        self.warnings.extend(replay::confine(model, sources, &delays, &periods, timetable)?);
        model.periods = Some(periods);
        Ok(())
    }
}

fn slowest(services: &[Distribution]) -> Option<Distribution> {
    services.iter().max_by(|a, b| a.mean().total_cmp(&b.mean())).cloned()
}

/// Refuses the sources that cannot follow a cycle, or cannot stop at the end of a day.
fn refuse_misfits(model: &Model, sources: &[Node], repeat: bool) -> Result<()> {
    for (index, (source, node)) in model.sources.iter().zip(sources).enumerate() {
        let (name, place) = (&source.name, node.get("arrivals").unwrap_or(node));
        let first = source.route.first().map_or(&[][..], Step::stations);
        let blocking = first.iter().map(|&at| &model.stations[at]).find(|station| station.blocks());
        match (source.arrivals(), blocking) {
            (Some(Arrivals::Trace { .. }), _) if repeat => {
                return Err(place
                    .error(format!(
                        "the trace of source `{name}` ends, but the periods repeat for ever"
                    ))
                    .help("take `repeat` away, or give a Poisson `count` for each period"));
            }
            (Some(Arrivals::Trains { .. }), _) if repeat => {
                return Err(place
                    .error("trains keep their phases for ever, so one run of repeating periods would show only one draw of them")
                    .help("take `repeat` away, or use another process"));
            }
            (_, Some(station)) if !repeat && is_restless(model, index) => {
                return Err(node
                    .error(format!(
                        "source `{name}` cannot stop at the end of the periods, as its customers may be blocked on their way back to `{}`",
                        station.name
                    ))
                    .help("give it a `think` time above 0, or set repeat = true under [periods]"));
            }
            _ => {}
        }
    }
    Ok(())
}
