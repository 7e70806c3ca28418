//! One replication, which can be extended without changing what it has measured so far.

use crate::draw::Reseed;
use crate::event::{EventEngine, Record};
use crate::fast::FastPath;
use crate::halt::{Control, Halt};
use crate::plan::Plan;
use crate::simulator::{Limits, Simulator, Until};
use crate::tally::Tallies;
use std::num::NonZeroU64;
use std::time::Instant;

/// What is discarded and what is measured. Times are in ticks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Protocol {
    /// Discards this many customers, then measures. Its length is in customers.
    Steady { warmup: u64 },
    /// For cell trains, which are not ergodic: again and again, starts empty with new phases, lets
    /// `settle` pass and measures over `window`. Its length is in such draws.
    Redrawn { settle: i128, window: i128 },
    /// Measures from empty until this time.
    Horizon(i128),
    /// Measures from empty until the last customer has left.
    Replay,
    /// For periods that do not repeat: again and again, measures from empty until the last customer
    /// has left. Its length is in such days.
    Days,
    /// For periods that repeat: discards this many cycles, then measures. Its length is in cycles.
    Cycles { warmup: u64 },
}

/// A stretch of time to measure, in ticks. It holds the arrivals at its start and the departures
/// at its end. Windows with the same `index` add to the same tallies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub index: usize,
    pub start: i128,
    pub end: i128,
}

/// A clone goes on exactly as the original does; see [`Self::branch`] for one that does not.
#[derive(Clone)]
pub struct Replication<'p> {
    plan: &'p Plan,
    index: u64,
    protocol: Protocol,
    engine: AnyEngine,
    limits: Limits<'p>,
    /// The arrivals during warm-up, which a batch can take beyond what was asked for.
    discarded: Option<u64>,
    windows_done: usize,
}

#[derive(Clone)]
enum AnyEngine {
    Event(Box<EventEngine>),
    Fast(Box<FastPath>),
}

impl AnyEngine {
    fn event(plan: &Plan, replication: u64) -> Self {
        Self::Event(Box::new(EventEngine::new(plan, replication)))
    }

    fn get(&self) -> &dyn Simulator {
        match self {
            Self::Event(engine) => &**engine,
            Self::Fast(engine) => &**engine,
        }
    }

    fn get_mut(&mut self) -> &mut dyn Simulator {
        match self {
            Self::Event(engine) => &mut **engine,
            Self::Fast(engine) => &mut **engine,
        }
    }
}

impl<'p> Replication<'p> {
    pub fn new(plan: &'p Plan, index: u64, protocol: Protocol, control: &'p Control) -> Self {
        let engine = match &plan.feed_forward {
            Some(order) => AnyEngine::Fast(Box::new(FastPath::new(plan, order, index))),
            None => AnyEngine::event(plan, index),
        };
        let limits = Limits::new(control, &plan.timebase);
        Self { plan, index, protocol, engine, limits, discarded: None, windows_done: 0 }
    }

    /// Halts after about this many visits, or with about this many customers present.
    pub fn limit(&mut self, visits: u64, present: u64) {
        self.limits.max_visits = self.limits.max_visits.min(visits);
        self.limits.max_present = self.limits.max_present.min(present);
    }

    /// Halts with [`Halt::Exhausted`] within a few milliseconds of this time.
    pub fn stop_at(&mut self, deadline: Instant) {
        self.limits.deadline = Some(deadline);
    }

    /// Follows the protocol until `length` has been measured in all, into window 0. The tallies
    /// depend on the last length alone. After [`Halt::Interrupted`] or [`Halt::Exhausted`] they
    /// hold what was measured until then, unless the model has periods.
    pub fn extend_to(&mut self, length: u64) -> Result<(), Halt> {
        self.on_a_fitting_engine(|replication| replication.follow_protocol(length))
    }

    /// In place of the protocol, measures these windows, which are in order of time and do not
    /// overlap. A later call gives the same windows and more.
    pub fn measure(&mut self, windows: &[Window]) -> Result<(), Halt> {
        assert!(windows.iter().flat_map(|window| [window.start, window.end]).is_sorted());
        self.on_a_fitting_engine(|replication| {
            while let Some(&window) = windows.get(replication.windows_done) {
                replication.measure_window(window)?;
                replication.windows_done += 1;
            }
            Ok(())
        })
    }

    /// A copy with the same past, and a future of its own: whatever has not been drawn yet comes
    /// from fresh streams, which depend on `branch`. Times that customers have already been given,
    /// and each source's next arrival, stay. The fast path draws far ahead, so it gives `None`.
    pub fn branch(&self, branch: NonZeroU64) -> Option<Self> {
        let mut copy = self.clone();
        match &mut copy.engine {
            AnyEngine::Event(engine) => engine.reseed(branch),
            AnyEngine::Fast(_) => return None,
        }
        Some(copy)
    }

    /// Lets more customers of an open source arrive at the present time, to see whether the model
    /// recovers. They count as arrivals, and are not measured. Says whether the engine can do that.
    pub fn add_customers(&mut self, source: usize, count: u64) -> bool {
        match &mut self.engine {
            AnyEngine::Event(engine) => engine.add_customers(source, count),
            AnyEngine::Fast(_) => return false,
        }
        true
    }

    /// Does `work`; and again from the start on the event engine, if the fast path gives up.
    fn on_a_fitting_engine(
        &mut self,
        work: impl Fn(&mut Self) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        self.limits.check(self.engine.get().windows().visits)?;
        match work(self) {
            Err(Halt::NeedsEvents) => {
                self.engine = AnyEngine::event(self.plan, self.index);
                self.discarded = None;
                self.windows_done = 0;
                work(self)
            }
            outcome => outcome,
        }
    }

    fn follow_protocol(&mut self, length: u64) -> Result<(), Halt> {
        match self.protocol {
            Protocol::Steady { warmup } => {
                if self.discarded.is_none() {
                    self.skip(Until::Arrivals(warmup), 0)?;
                }
                let discarded = *self.discarded.get_or_insert(self.engine.get().arrivals());
                self.measure_until(Until::Arrivals(discarded.saturating_add(length)), 0)
            }
            Protocol::Redrawn { settle, window } => {
                while (self.windows_done as u64) < length {
                    self.measure_window(Window { index: 0, start: settle, end: settle + window })?;
                    self.engine.get_mut().restart();
                    self.windows_done += 1;
                }
                Ok(())
            }
            Protocol::Horizon(end) => self.measure_window(Window { index: 0, start: 0, end }),
            Protocol::Replay => self.measure_until(Until::Drained, 0),
            Protocol::Days => self.follow_periods(None, length),
            Protocol::Cycles { warmup } => self.follow_periods(Some(warmup), length),
        }
    }

    /// `warmup` is given if the periods repeat.
    fn follow_periods(&mut self, warmup: Option<u64>, length: u64) -> Result<(), Halt> {
        let Self { plan, index, engine, limits, discarded, windows_done: days, .. } = self;
        let (AnyEngine::Event(engine), Some(boundaries)) = (engine, &plan.boundaries) else {
            unreachable!("only a model with periods has days, and the event engine runs it")
        };
        let discarded = discarded.get_or_insert(0);
        while *discarded < warmup.unwrap_or(0) {
            engine.run_periods(boundaries, true, false, limits)?;
            *discarded += 1;
        }
        engine.resume_periods(boundaries);
        let outcome = (*days as u64..length).try_for_each(|day| {
            if warmup.is_none() && day > 0 {
                engine.start_day(plan, *index ^ (day << 32));
            }
            engine.run_periods(boundaries, warmup.is_some(), true, limits)?;
            *days += 1;
            Ok(())
        });
        engine.show_periods(if outcome.is_ok() { *days as u64 } else { 0 });
        outcome
    }

    fn measure_window(&mut self, window: Window) -> Result<(), Halt> {
        if self.engine.get().time() < window.start {
            self.skip(Until::Time(window.start), window.index)?;
        }
        self.measure_until(Until::Time(window.end), window.index)
    }

    /// Simulates without measuring, on the way to `window`.
    fn skip(&mut self, until: Until, window: usize) -> Result<(), Halt> {
        let simulator = self.engine.get_mut();
        let outcome = simulator.run(until, &mut self.limits);
        simulator.windows_mut().skipped_towards(window);
        outcome
    }

    /// Stretches that follow one another in a window give the same tallies as one long one.
    fn measure_until(&mut self, until: Until, window: usize) -> Result<(), Halt> {
        let simulator = self.engine.get_mut();
        simulator.open_window(window);
        let outcome = simulator.run(until, &mut self.limits);
        // A fast path that has given up is in the middle of a step, and is thrown away.
        if outcome != Err(Halt::NeedsEvents) {
            simulator.close_window();
        }
        outcome
    }

    /// The tallies of window 0, which is the one that a protocol measures.
    pub fn tallies(&self) -> &Tallies {
        self.tallies_of(0).expect("window 0 always exists")
    }

    /// The tallies of the windows with this index, if the run has come that far.
    pub fn tallies_of(&self, window: usize) -> Option<&Tallies> {
        self.engine.get().windows().tallies(window)
    }

    /// Whether the fast path made the tallies.
    pub fn is_fast(&self) -> bool {
        matches!(self.engine, AnyEngine::Fast(_))
    }

    /// The tallies of window 0, in as little memory as they can take.
    pub fn finish(mut self) -> Tallies {
        self.engine.get_mut().windows_mut().take_packed(0)
    }
}

/// The first `limit` or so occurrences of the first replication, up to the tick `end`, and why
/// they stop if something went wrong.
pub fn trace(
    plan: &Plan,
    limit: usize,
    end: Option<i128>,
    control: &Control,
) -> (Vec<Record>, Result<(), Halt>) {
    let mut engine = EventEngine::new(plan, 0);
    engine.keep_log(limit);
    let limits = &mut Limits::new(control, &plan.timebase);
    let outcome = match plan.model.periods.as_ref().zip(plan.boundaries.as_ref()) {
        Some((periods, boundaries)) => loop {
            let outcome = engine.run_periods(boundaries, periods.repeat, false, limits);
            if outcome.is_err() || !periods.repeat || engine.is_log_full() {
                break outcome;
            }
        },
        None => engine.run(end.map_or(Until::Drained, Until::Time), limits),
    };
    (engine.take_log(), outcome)
}
