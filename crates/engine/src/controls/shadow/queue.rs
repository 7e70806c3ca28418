//! Running the shadow. Each customer takes the server that comes free first, and the departure that
//! freed it is noted then. So the departures are noted in rising order, without being sorted.

use super::counts::Counts;
use super::design::Design;
use super::sums::ShadowControls;
use crate::clock::{Clock, Ticks};
use crate::servers::Servers;
use kendall_model::{Model, Sorting};

/// In place of the time at which a server came free, if no departure is left to count for it.
const IDLE: Ticks = Ticks::MIN;
/// Arrivals and departures are counted a block at a time.
const BLOCK: usize = 1024;

#[derive(Clone)]
pub(crate) struct Shadow {
    design: Design,
    /// Those that have been needed so far.
    servers: Servers,
    /// The times of those not yet counted, in rising order.
    arrivals: Vec<Ticks>,
    departures: Vec<Ticks>,
    counts: Counts,
}

impl Shadow {
    /// `None` if nothing is known of the number present in this model's shadow.
    pub fn new(model: &Model, clock: Clock) -> Option<Self> {
        let design = Design::new(model, clock.ticks_per_unit())?;
        let (servers, counts) = (Servers::new(&[IDLE]), Counts::new(design.per_median));
        Some(Self { design, servers, arrivals: Vec::new(), departures: Vec::new(), counts })
    }

    #[inline(always)]
    pub fn arrive(&mut self, service: Ticks, now: Ticks) {
        if self.servers.count() < self.design.servers && self.servers.earliest() > now {
            self.use_more_servers();
        }
        let free = self.servers.earliest();
        self.servers.occupy(free.max(now) + service);
        if free != IDLE {
            self.departures.push(free);
        }
        self.arrivals.push(now);
        self.counts.service(service);
        if self.arrivals.len().is_multiple_of(BLOCK) {
            self.counts.merge(&mut self.arrivals, &mut self.departures);
        }
    }

    #[cold]
    fn use_more_servers(&mut self) {
        let mut times: Vec<Ticks> = self.servers.times().collect();
        times.resize(self.design.servers.min(2 * self.servers.count()) as usize, IDLE);
        self.servers = Servers::new(&times);
    }

    /// Counts all arrivals so far, and the departures before `now`.
    fn catch_up(&mut self, now: Ticks) {
        let mut times: Vec<Ticks> = self.servers.times().collect();
        times.order_by_key(|&time| time);
        for time in times.iter_mut().filter(|time| (IDLE + 1..now).contains(time)) {
            self.departures.push(std::mem::replace(time, IDLE));
        }
        self.servers = Servers::new(&times);
        self.counts.finish(&mut self.arrivals, &mut self.departures, now);
    }

    /// Starts all counts afresh.
    pub fn begin(&mut self, now: Ticks) {
        self.catch_up(now);
        self.counts.clear();
    }

    /// The sums since [`Self::begin`]. The counts are whole numbers, so reading does not change later sums.
    pub fn read(&mut self, now: Ticks) -> ShadowControls {
        self.catch_up(now);
        ShadowControls::new(&self.design, &self.counts)
    }

    /// The time `now` becomes 0.
    pub fn move_origin(&mut self, now: Ticks) {
        self.catch_up(now);
        let times = self.servers.times().map(|time| time.saturating_sub(now));
        self.servers = Servers::new(&Vec::from_iter(times));
        self.departures.iter_mut().for_each(|time| *time -= now);
        self.counts.move_origin(now);
    }
}
