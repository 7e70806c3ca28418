//! The changes of servers and services at the start of each period.

use super::kernel::Kernel;
use crate::draw::{CustomerTime, Purpose, Reseed, Streams};
use crate::plan::Plan;
use kendall_model::{Distribution, Periods};
use std::num::NonZeroU64;

#[derive(Clone)]
pub(super) struct Timetable {
    /// Stations with their numbers of servers.
    servers: Vec<(u32, Vec<u32>)>,
    /// The same for teams, each given by its station and its place there.
    teams: Vec<(usize, usize, Vec<u32>)>,
    services: Vec<Services>,
}

/// Each period draws from a stream of its own.
#[derive(Clone)]
struct Services {
    station: usize,
    source: Option<u32>,
    times: Vec<CustomerTime>,
    /// The period whose entry is with the station, having changed places with the station's own.
    in_use: Option<usize>,
}

impl Timetable {
    pub fn new(plan: &Plan, periods: &Periods, streams: Streams) -> Self {
        // The rates are with the sources, and the rest is for whoever runs the periods.
        let Periods { lengths: _, labels: _, repeat: _, rates: _, servers, team_servers, services } =
            periods;
        let model = &plan.model;
        let of_station = |(&(station, source), all): (&(usize, Option<usize>), &Vec<_>)| {
            let time = |(period, service): (usize, &Distribution)| {
                let purpose = Purpose::ServiceInPeriod {
                    station: &model.stations[station].name,
                    source: source.map(|source| model.sources[source].name.as_str()),
                    period,
                };
                CustomerTime::new(service, streams.open(purpose), &plan.timebase)
            };
            let times = all.iter().enumerate().map(time).collect();
            Services { station, source: source.map(|source| source as u32), times, in_use: None }
        };
        let is_used = |(at, _): &(&(usize, Option<usize>), _)| {
            at.1.is_none_or(|source| !model.sources[source].is_silent())
        };
        let of_team = |(&team, counts): (&usize, &Vec<u32>)| {
            let station = model.team(team).0;
            (station, team - plan.first_teams[&station], counts.clone())
        };
        Self {
            teams: team_servers.iter().map(of_team).collect(),
            servers: servers.iter().map(|(&at, counts)| (at as u32, counts.clone())).collect(),
            services: services.iter().filter(is_used).map(of_station).collect(),
        }
    }

    /// A period begins, before anything else at this instant.
    pub fn begin(&mut self, period: usize, kernel: &mut Kernel) {
        for Services { station, source, times, in_use } in &mut self.services {
            let service = kernel.stations[*station].service_of(*source);
            for turn in in_use.replace(period).into_iter().chain([period]) {
                std::mem::swap(service, &mut times[turn]);
            }
        }
        for (station, team, counts) in &self.teams {
            kernel.stations[*station].set_team(*team, counts[period]);
        }
        kernel.change_servers(self.servers.iter().map(|(station, all)| (*station, all[period])));
    }
}

impl Reseed for Timetable {
    fn reseed(&mut self, branch: NonZeroU64) {
        self.services.iter_mut().for_each(|services| services.times.reseed(branch));
    }
}
