//! What the kernel does at the edges of periods.

use super::Kernel;
use crate::event::calendar::Phase;

impl Kernel {
    /// Stations get new numbers of servers. That can make room for blocked customers.
    pub fn change_servers(&mut self, changes: impl Iterator<Item = (u32, u32)>) {
        for (station, servers) in changes {
            self.stations[station as usize].change_servers(servers, &mut self.cx);
            self.moves_pending |= self.blocking.vacate(station);
        }
        if self.moves_pending {
            self.move_once_services_have_ended();
        }
    }

    /// Nobody arrives any more, until the sources are started again.
    pub fn stop_sources(&mut self) {
        self.cx.calendar.clear_phase(Phase::Arrival);
        self.sources.iter_mut().for_each(|source| source.is_stopped = true);
    }

    /// Goes on measuring where another kernel of the same model left off.
    pub fn take_over_tallies(&mut self, old: Self) {
        for (station, old) in self.stations.iter_mut().zip(old.stations) {
            station.site.meter = old.site.meter;
            station.site.team_meters = old.site.team_meters;
        }
        self.journeys = old.journeys;
        self.windows = old.windows;
    }
}
