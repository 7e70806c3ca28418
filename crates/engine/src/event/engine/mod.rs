//! Runs the kernel in stretches: where each stops, what is measured at its ends, and keeping time
//! and memory in bounds on the way.

mod periods;

use super::calendar::Limit;
use super::customer::{Customer, State};
use super::kernel::Kernel;
use super::log::{Log, Record};
use super::source::Source;
use super::station::Station;
use super::timetable::Timetable;
use crate::clock::{LONGEST, Ticks};
use crate::draw::Reseed;
use crate::halt::Halt;
use crate::plan::Plan;
use crate::simulator::{Limits, Simulator, Until};
use crate::tally::{Edge, JourneyMeters, Meter, TimeSpent, Windows};
use kendall_model::limits;
use std::num::NonZeroU64;

/// Events between one check of the limits and the next.
const EVENTS_PER_CHECK: u64 = 1 << 12;
/// More events than this at one instant are taken for an endless loop.
const EVENTS_PER_INSTANT: u64 = 4 * limits::CUSTOMERS_PRESENT as u64;

#[derive(Clone)]
pub(crate) struct EventEngine {
    kernel: Kernel,
    timetable: Option<Timetable>,
    is_basic: bool,
    /// The customers of all closed sources.
    population: u64,
    /// Whether some of them may still have to be put on the calendar.
    is_starting: bool,
    /// The count of arrivals at which the kernel's `arrivals_left` is 0.
    last_arrival: u64,
}

fn meters<'k>(
    stations: &'k mut [Station],
    journeys: &'k mut JourneyMeters,
) -> impl Iterator<Item = &'k mut Meter> {
    stations.iter_mut().flat_map(|station| station.site.meters()).chain(journeys.iter_mut())
}

impl EventEngine {
    pub fn new(plan: &Plan, replication: u64) -> Self {
        let kernel = Kernel::new(plan, replication);
        let population = kernel.sources.iter().map(Source::population).sum();
        let timetable = Self::timetable(plan, replication);
        let mut engine = Self {
            kernel,
            timetable,
            is_basic: plan.is_basic,
            population,
            is_starting: false,
            last_arrival: 0,
        };
        engine.restart();
        engine
    }

    /// Logs what happens, and stops after about `limit` occurrences at stations.
    pub fn keep_log(&mut self, limit: usize) {
        self.kernel.cx.log = Some(Box::new(Log::new(self.kernel.stations.len(), limit)));
        self.is_basic = false;
    }

    pub fn is_log_full(&self) -> bool {
        self.kernel.cx.log.as_ref().is_some_and(|log| log.is_full())
    }

    pub fn take_log(&mut self) -> Vec<Record> {
        self.kernel.cx.log.take().map_or(Vec::new(), |log| log.records)
    }

    /// Handles the events within `limit`, unless one of them brings the limit forward.
    fn run_to(&mut self, limit: Limit, limits: &mut Limits) -> Result<(), Halt> {
        let kernel = &mut self.kernel;
        kernel.cx.calendar.limit = limit;
        let handle_events = if self.is_basic {
            Kernel::handle_events::<false>
        } else {
            Kernel::handle_events::<true>
        };
        let mut events_at_this_instant = 0;
        let mut has_more = kernel.cx.halted.is_none();
        loop {
            let before = kernel.cx.now;
            has_more = has_more && handle_events(kernel, EVENTS_PER_CHECK);
            if kernel.cx.customers.size() > kernel.max_present {
                kernel.halt_crowded();
            }
            if let Some(halt) = &kernel.cx.halted {
                return Err(halt.clone());
            }
            limits.check(kernel.windows.visits)?;
            if !has_more {
                return Ok(());
            }
            events_at_this_instant =
                if kernel.cx.now == before { events_at_this_instant + EVENTS_PER_CHECK } else { 0 };
            if events_at_this_instant > EVENTS_PER_INSTANT {
                return Err(Halt::Stalled { time: kernel.cx.time() });
            }
            kernel.cx.calendar.shrink();
        }
    }

    /// Makes the present time 0, so that a run of any length stays within 64 bits.
    fn move_origin(&mut self) -> Result<(), Halt> {
        let Kernel { cx, stations, journeys, windows, controls, .. } = &mut self.kernel;
        let by = std::mem::take(&mut cx.now);
        cx.origin += i128::from(by);
        cx.calendar.move_origin(by, |ticket| cx.customers.holds(ticket));
        windows.move_origin(by, meters(stations, journeys));
        for customer in cx.customers.in_system() {
            customer.born -= by;
            // A customer at a fork has not reached a station, and its time of arrival is stale.
            customer.arrived = customer.arrived.saturating_sub(by);
            customer.due -= if customer.state == State::Serving { by } else { 0 };
            if customer.born < -2 * LONGEST {
                return Err(Halt::OutOfRange);
            }
        }
        stations.iter_mut().for_each(|station| station.move_origin(by, cx));
        controls.iter_mut().for_each(|controls| controls.move_origin(by));
        Ok(())
    }

    /// Tells the meters what each customer present has spent so far.
    fn report_those_present(&mut self, edge: Edge) {
        let Kernel { cx, stations, .. } = &mut self.kernel;
        stations.iter().for_each(|station| station.update_progress(cx));
        let at_forks = self.kernel.waits_at_forks();
        let Kernel { cx, stations, journeys, .. } = &mut self.kernel;
        let now = cx.now;
        let mut report_journey = |customer: &Customer, further_wait: Ticks, waits_further: bool| {
            let (wait, has_waited) = customer.wait_so_far(now);
            let journey = TimeSpent { sojourn: now - customer.born, wait: wait + further_wait };
            for meter in journeys.of(customer.source) {
                meter.straddle(edge, now, journey, has_waited || waits_further);
            }
        };
        for (id, wait, has_waited) in at_forks {
            report_journey(&cx.customers[id], wait, has_waited);
        }
        for customer in cx.customers.in_system() {
            if let Some(visit) = customer.visit_so_far(now) {
                let meter = &mut stations[customer.station as usize].site.meter;
                meter.straddle(edge, now, visit, customer.is_kept_waiting() || visit.wait > 0);
            }
            if !customer.is_task && customer.state != State::Forked {
                report_journey(customer, 0, false);
            }
        }
    }

    /// More customers of an open source arrive now, besides those that it sends.
    pub fn add_customers(&mut self, source: usize, count: u64) {
        self.kernel.add_customers(source as u32, count);
    }
}

impl Simulator for EventEngine {
    fn restart(&mut self) {
        let Kernel {
            cx, sources, stations, journeys, windows, blocking, forks, arrivals_left, ..
        } = &mut self.kernel;
        cx.now = 0;
        cx.origin = 0;
        cx.calendar.clear();
        cx.customers.clear();
        windows.restart(meters(stations, journeys));
        stations.iter_mut().for_each(|station| station.restart(cx));
        blocking.clear();
        forks.clear();
        *arrivals_left = 0;
        self.last_arrival = 0;
        if self.population > limits::CUSTOMERS_PRESENT.into() {
            return self.kernel.halt_crowded();
        }
        sources.iter_mut().for_each(|source| source.start(cx));
        self.is_starting = self.population > 0;
    }

    fn set_phases(&mut self, source: usize, starts: &[u32]) {
        self.kernel.sources[source].set_phases(starts);
    }

    fn run(&mut self, until: Until, limits: &mut Limits) -> Result<(), Halt> {
        while self.is_starting {
            let Kernel { cx, sources, .. } = &mut self.kernel;
            self.is_starting = sources.iter_mut().any(|source| source.start_more(cx));
            limits.check(self.kernel.windows.visits)?;
        }
        // A customer of a closed source takes up to two places: its own, and a marker in a line.
        self.kernel.max_present = limits.max_present + 2 * self.population;
        let arrivals = self.arrivals();
        self.last_arrival = match until {
            Until::Arrivals(last) if last <= arrivals => return Ok(()),
            Until::Arrivals(last) => last,
            Until::Time(_) | Until::Before(_) | Until::Drained => u64::MAX,
        };
        self.kernel.arrivals_left = self.last_arrival - arrivals;
        self.kernel.ends_when_drained = matches!(until, Until::Arrivals(_) | Until::Drained);
        // Each round goes to the end of the stretch, or as far as the clock can from its origin.
        loop {
            let end = match until {
                Until::Time(end) | Until::Before(end) => {
                    Some(end - self.kernel.cx.origin).filter(|&end| end <= LONGEST.into())
                }
                Until::Arrivals(_) | Until::Drained => None,
            };
            let edge = end.map_or(LONGEST, |end| end as Ticks);
            let limit = match until {
                Until::Before(_) => Limit::through(edge - 1),
                _ => Limit::before_arrivals_at(edge),
            };
            self.run_to(limit, limits)?;
            let has_all_arrivals = self.arrivals() >= self.last_arrival;
            let Kernel { cx, ends_when_drained, .. } = &mut self.kernel;
            let is_drained = cx.calendar.is_empty() && *ends_when_drained;
            if has_all_arrivals || is_drained || cx.calendar.limit == Limit::NOTHING {
                return Ok(());
            }
            cx.now = edge;
            if end.is_some() {
                return Ok(());
            }
            self.move_origin()?;
        }
    }

    fn open_window(&mut self, window: usize) {
        let Kernel { cx, stations, journeys, windows, controls, .. } = &mut self.kernel;
        if windows.open(window, cx.now, meters(stations, journeys)) {
            cx.customers.in_system().for_each(|customer| customer.arrived_early = true);
            controls.iter_mut().for_each(|controls| controls.begin(cx.now));
        }
        self.report_those_present(Edge::Start);
    }

    fn close_window(&mut self) {
        self.report_those_present(Edge::End);
        let Kernel { cx, stations, journeys, windows, controls, .. } = &mut self.kernel;
        let unfinished = cx
            .customers
            .in_system()
            .filter(|customer| !customer.arrived_early && !customer.is_task)
            .count();
        windows.close(cx.now, unfinished as u64, meters(stations, journeys));
        if let Some(controls) = controls {
            windows.set_controls(controls.read(cx.now));
        }
    }

    fn time(&self) -> i128 {
        self.kernel.cx.tick()
    }

    fn arrivals(&self) -> u64 {
        self.last_arrival.wrapping_sub(self.kernel.arrivals_left)
    }

    fn windows(&self) -> &Windows {
        &self.kernel.windows
    }

    fn windows_mut(&mut self) -> &mut Windows {
        &mut self.kernel.windows
    }
}

impl Reseed for EventEngine {
    fn reseed(&mut self, branch: NonZeroU64) {
        self.kernel.sources.reseed(branch);
        self.kernel.stations.reseed(branch);
        self.timetable.reseed(branch);
    }
}
