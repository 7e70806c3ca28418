//! The fast path, for feed-forward networks of FIFO stations.
//!
//! Time advances in slices of about a thousand customers. Each station in turn takes a slice's
//! arrivals as a block, finds their departures by the recursion of Lindley or of Kiefer and
//! Wolfowitz, and passes on those who leave within the slice. It draws the same numbers from the
//! same streams as the event engine, and so makes the same tallies, bit for bit.

mod controls;
mod feed;
mod journey;
mod recursion;
mod stage;

use crate::arrivals::Emitter;
use crate::clock::{LONGEST, Ticks};
use crate::draw::{Branching, StationDraws};
use crate::halt::Halt;
use crate::plan::Plan;
use crate::simulator::{Limits, Simulator, Until};
use crate::tally::{Edge, Exit, JourneyMeters, Layout, Meter, TimeSpent, Windows, subtract};
use controls::SliceControls;
use feed::{Feed, SLICE};
use journey::{EndToEnd, Journey};
use kendall_model::{Origin, Sorting};
use stage::Stage;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct FastPath {
    layout: Arc<Layout>,
    feeds: Vec<Feed>,
    /// In an order that every customer follows, and the place of each station in it.
    stages: Vec<Stage>,
    places: Vec<usize>,
    /// The time since `origin`, and the last tick whose arrivals have been handled.
    now: Ticks,
    arrived_through: Ticks,
    origin: i128,
    arrivals: u64,
    end_to_end: EndToEnd,
    controls: Option<SliceControls>,
    /// Room for a block of waits and one of sojourns.
    scratch: [Vec<Ticks>; 2],
}

impl FastPath {
    pub fn new(plan: &Plan, order: &[usize], replication: u64) -> Self {
        let streams = plan.streams(replication);
        let feed = |(index, source): (usize, &kendall_model::Source)| {
            let Origin::Open { arrivals, batch } = &source.origin else { return None };
            let emitter =
                Emitter::new(&source.name, arrivals, batch.as_ref(), streams, &plan.timebase);
            Some(Feed::new(index as u32, source.route[0].stations()[0], emitter))
        };
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &station)| places[station] = place);
        let draws = StationDraws::all(&plan.model, streams, &plan.timebase);
        let stage = |(station, draws)| Stage::new(plan, station, draws);
        let mut stages: Vec<Stage> = draws.into_iter().enumerate().map(stage).collect();
        stages.order_by_key(|stage| places[stage.index]);
        let mut path = Self {
            layout: plan.layout.clone(),
            feeds: plan.model.active_sources().filter_map(feed).collect(),
            stages,
            places,
            now: 0,
            arrived_through: -1,
            origin: 0,
            arrivals: 0,
            end_to_end: EndToEnd {
                meters: JourneyMeters::new(&plan.layout),
                windows: Windows::new(&plan.layout),
                early_through: -1,
                early_present: 0,
            },
            controls: plan.controls.clone().map(SliceControls::new),
            scratch: Default::default(),
        };
        path.restart();
        path
    }

    /// When the `nth` customer from now arrives, if that is by `time`.
    fn time_of_arrival(&self, nth: u64, time: Ticks) -> Option<Ticks> {
        let blocks = || self.feeds.iter().map(|feed| feed.through(time));
        (blocks().map(|block| block.len() as u64).sum::<u64>() >= nth).then(|| {
            *blocks().flatten().copied().collect::<Vec<_>>().select_nth_unstable(nth as usize - 1).1
        })
    }

    fn slice(&mut self, arrivals_through: Ticks, end: Ticks) -> Result<(), Halt> {
        for feed in &mut self.feeds {
            let (times, stage) =
                (feed.through(arrivals_through), &mut self.stages[self.places[feed.station]]);
            self.end_to_end.meters.of(feed.source).for_each(|meter| meter.enter_all(times));
            stage.arrivals.extend_from_slice(times);
            stage.runs += 1;
            if self.layout.slots() > 1 {
                stage.journeys.extend(times.iter().map(|&born| Journey::new(born, feed.source)));
            }
            self.arrivals += times.len() as u64;
            feed.pass(arrivals_through, self.controls.is_some());
            self.controls.iter_mut().for_each(|slice| slice.emitted(feed));
        }
        (0..self.stages.len()).try_for_each(|place| self.work(place, end))?;
        self.arrived_through = arrivals_through;
        self.now = end.max(self.now);
        Ok(())
    }

    /// One station takes its arrivals, and passes on those who leave up to and at `end`.
    fn work(&mut self, place: usize, end: Ticks) -> Result<(), Halt> {
        let stage = &mut self.stages[place];
        let first = stage.admit(&mut self.end_to_end)?;
        self.controls.iter_mut().for_each(|slice| slice.admitted(stage, first, &self.feeds));
        let entries = if self.layout.levels.is_empty() {
            Vec::new()
        } else {
            stage.arrivals[first..].to_vec()
        };
        let leavers = stage.gather_leavers(end);

        let (times, sojourns) = (&stage.departures[..leavers], &mut self.scratch[1]);
        subtract(times, &stage.arrivals, sojourns);
        stage.meter.serve_all(times, &stage.waits[..leavers], sojourns, leavers as u64);
        stage.meter.follow_levels(&entries, times);
        if stage.journeys.is_empty() {
            let born = stage.arrivals[..leavers].iter().copied();
            self.end_to_end.count_early_exits(born);
        } else {
            self.pass_on(place, leavers);
        }
        self.stages[place].remove(leavers);
        Ok(())
    }

    fn pass_on(&mut self, place: usize, leavers: usize) {
        let (earlier, later) = self.stages.split_at_mut(place + 1);
        let stage = &mut earlier[place];
        let (times, from) = (&stage.departures[..leavers], stage.index as u16);
        let rows = stage.journeys[..leavers].iter().zip(&stage.arrivals).zip(&stage.waits);
        let journeys = rows.map(|((journey, arrival), wait)| Journey {
            waited: journey.waited + wait,
            started: arrival + wait,
            hops: journey.hops + 1,
            from,
            ..*journey
        });
        match stage.draws.next.common(self.layout.sources) {
            Some(&mut Branching::Certain(Some(station))) => {
                let next = &mut later[self.places[station as usize] - place - 1];
                next.arrivals.extend_from_slice(times);
                next.journeys.extend(journeys);
                next.runs += 1;
            }
            Some(Branching::Certain(None)) if self.layout.sources == 1 => {
                let ([waits, sojourns], mut hops) = (&mut self.scratch, 0);
                waits.resize(leavers, 0);
                for (((journey, time), wait), sojourn) in
                    journeys.zip(times).zip(&mut *waits).zip(&mut *sojourns)
                {
                    *wait = journey.waited;
                    *sojourn = time - journey.born;
                    hops += u64::from(journey.hops);
                }
                self.end_to_end.count_early_exits(
                    stage.journeys[..leavers].iter().map(|journey| journey.born),
                );
                for meter in self.end_to_end.meters.iter_mut() {
                    meter.serve_all(times, waits, sojourns, hops);
                }
            }
            _ => {
                let mut fed = 0u64;
                for (journey, &time) in journeys.zip(times) {
                    let Some(station) = stage.draws.next.of(journey.source.into()).next() else {
                        self.end_to_end.leave(time, &journey, Exit::Served);
                        continue;
                    };
                    let next = &mut later[self.places[station as usize] - place - 1];
                    next.arrivals.push(time);
                    next.journeys.push(journey);
                    next.runs += usize::from(fed & 1 << station == 0);
                    fed |= 1 << station;
                }
            }
        }
    }

    /// Tells the meters what each customer present has spent so far. Gives how many of them
    /// arrived in the measuring window.
    fn report_those_present(&mut self, edge: Edge) -> u64 {
        let mut unfinished = 0;
        for stage in &mut self.stages {
            for (row, (&arrival, &wait)) in stage.arrivals.iter().zip(&stage.waits).enumerate() {
                let visit =
                    TimeSpent { sojourn: self.now - arrival, wait: wait.min(self.now - arrival) };
                stage.meter.straddle(edge, self.now, visit, wait > 0);
                let journey = stage.journeys.get(row);
                unfinished += u64::from(
                    journey.map_or(arrival, |journey| journey.born) > self.end_to_end.early_through,
                );
                if let Some(journey) = journey {
                    let so_far = TimeSpent {
                        sojourn: self.now - journey.born,
                        wait: journey.waited + visit.wait,
                    };
                    for meter in self.end_to_end.meters.of(journey.source.into()) {
                        meter.straddle(edge, self.now, so_far, journey.waited + wait > 0);
                    }
                }
            }
        }
        unfinished
    }

    /// Makes the present time 0, so that a run of any length stays within 64 bits.
    fn move_origin(&mut self) {
        let now = std::mem::take(&mut self.now);
        self.origin += i128::from(now);
        self.arrived_through -= now;
        self.end_to_end.early_through = self.end_to_end.early_through.saturating_sub(now);
        let (windows, meters) = self.windows_and_meters();
        windows.move_origin(now, meters);
        self.stages.iter_mut().for_each(|stage| stage.move_origin(now));
        self.feeds.iter_mut().for_each(|feed| feed.move_origin(now));
        self.controls.iter_mut().for_each(|slice| slice.controls.move_origin(now));
    }

    fn present(&self) -> u64 {
        self.stages.iter().map(|stage| stage.meter.present()).sum()
    }

    fn windows_and_meters(&mut self) -> (&mut Windows, impl Iterator<Item = &mut Meter>) {
        let stations = self.stages.iter_mut().map(|stage| &mut stage.meter);
        (&mut self.end_to_end.windows, stations.chain(self.end_to_end.meters.iter_mut()))
    }
}

impl Simulator for FastPath {
    fn restart(&mut self) {
        self.now = 0;
        self.origin = 0;
        self.arrived_through = -1;
        self.arrivals = 0;
        self.end_to_end.early_through = -1;
        self.end_to_end.early_present = 0;
        self.feeds.iter_mut().for_each(Feed::restart);
        self.stages.iter_mut().for_each(Stage::restart);
        let (windows, meters) = self.windows_and_meters();
        windows.restart(meters);
    }

    fn set_phases(&mut self, source: usize, starts: &[u32]) {
        let feeds = self.feeds.iter_mut().filter(|feed| feed.source as usize == source);
        feeds.for_each(|feed| feed.emitter.set_phases(starts));
    }

    fn run(&mut self, until: Until, limits: &mut Limits) -> Result<(), Halt> {
        loop {
            let (wanted, end) = match until {
                Until::Arrivals(last) if last <= self.arrivals => return Ok(()),
                Until::Arrivals(last) => (last - self.arrivals, Ticks::MAX),
                Until::Time(end) => (u64::MAX, (end - self.origin).min(Ticks::MAX.into()) as Ticks),
                Until::Before(_) | Until::Drained => return Err(Halt::NeedsEvents),
            };
            // Those who stay are moved once a slice, so a slice is at least as long as they are many.
            let present = self.present();
            if present > limits.max_present {
                let fullest =
                    self.stages.iter().max_by_key(|stage| (stage.meter.present(), stage.index));
                return Err(Halt::Crowded { station: fullest.map_or(0, |stage| stage.index) });
            }
            let length = SLICE.max(present as usize);
            for feed in &mut self.feeds {
                feed.draw(length, end, limits.max_present).ok_or(Halt::NeedsEvents)?;
            }
            let known = self.feeds.iter().map(|feed| feed.latest).fold(end, Ticks::min);
            let arrivals_through = self.time_of_arrival(wanted, known - 1).unwrap_or(known - 1);
            self.slice(arrivals_through, if known == end { end } else { arrivals_through })?;
            limits.check(self.end_to_end.windows.visits)?;
            if known == end {
                return Ok(());
            }
            if self.now > LONGEST {
                self.move_origin();
            }
        }
    }

    fn open_window(&mut self, window: usize) {
        let now = self.now;
        let (windows, meters) = self.windows_and_meters();
        if windows.open(window, now, meters) {
            self.end_to_end.early_through = self.arrived_through;
            self.end_to_end.early_present = self.present();
            self.controls.iter_mut().for_each(|slice| slice.controls.begin(now));
        }
        self.report_those_present(Edge::Start);
    }

    fn close_window(&mut self) {
        let (now, unfinished) = (self.now, self.report_those_present(Edge::End));
        let (windows, meters) = self.windows_and_meters();
        windows.close(now, unfinished, meters);
        if let Some(slice) = &mut self.controls {
            self.end_to_end.windows.set_controls(slice.controls.read(now));
        }
    }

    fn time(&self) -> i128 {
        self.origin + i128::from(self.now)
    }

    fn arrivals(&self) -> u64 {
        self.arrivals
    }

    fn windows(&self) -> &Windows {
        &self.end_to_end.windows
    }

    fn windows_mut(&mut self) -> &mut Windows {
        &mut self.end_to_end.windows
    }
}
