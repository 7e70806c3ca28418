//! One station of the fast path, whose customers are rows of columns.

use super::journey::{EndToEnd, Journey};
use super::recursion::{LOST, Recursion};
use crate::clock::{LONGEST, Ticks};
use crate::draw::{Attributes, Branching, StationDraws};
use crate::halt::Halt;
use crate::plan::Plan;
use crate::tally::{Exit, Meter, sum};
use kendall_model::Step;
use std::cmp::Ordering;

/// Rows up to `admitted` are present, or left in this slice; the rest are arriving.
/// `journeys` stays empty if the station stands for the system and its only source.
#[derive(Clone)]
pub(super) struct Stage {
    pub index: usize,
    pub meter: Meter,
    pub arrivals: Vec<Ticks>,
    pub waits: Vec<Ticks>,
    pub departures: Vec<Ticks>,
    pub journeys: Vec<Journey>,
    admitted: usize,
    /// How many runs, each in order of time, the arriving rows came in.
    pub runs: usize,
    /// With the steps of routes among its `next`, as no customer comes here twice.
    pub draws: StationDraws,
    sources: usize,
    recursion: Recursion,
    /// Whether the order of departures matters to anything.
    ordered: bool,
    permutation: Vec<u32>,
}

impl Stage {
    pub fn new(plan: &Plan, index: usize, mut draws: StationDraws) -> Self {
        for (number, source) in plan.model.active_sources() {
            if let Some(pair) = source.route.windows(2).find(|pair| pair[0] == Step::Station(index))
            {
                draws
                    .next
                    .set(number as u32, Branching::Certain(Some(pair[1].stations()[0] as u32)));
            }
        }
        let all_leave = draws.next.iter().all(|next| matches!(next, Branching::Certain(None)));
        Self {
            index,
            meter: Meter::of_station(&plan.layout, index, plan.model.stations[index].servers),
            arrivals: Vec::new(),
            waits: Vec::new(),
            departures: Vec::new(),
            journeys: Vec::new(),
            admitted: 0,
            runs: 0,
            draws,
            sources: plan.model.sources.len(),
            recursion: Recursion::new(&plan.model.stations[index]),
            ordered: !all_leave || !plan.layout.levels.is_empty(),
            permutation: Vec::new(),
        }
    }

    pub fn restart(&mut self) {
        self.remove(self.admitted);
        self.recursion.restart();
    }

    pub fn move_origin(&mut self, now: Ticks) {
        self.arrivals.iter_mut().chain(&mut self.departures).for_each(|time| *time -= now);
        self.journeys.iter_mut().for_each(|journey| journey.born -= now);
        self.recursion.move_origin(now);
    }

    /// Works out when each arriving customer leaves, and gives the first of their rows.
    pub fn admit(&mut self, end_to_end: &mut EndToEnd) -> Result<usize, Halt> {
        let (first, rows) = (self.admitted, self.arrivals.len());
        if std::mem::take(&mut self.runs) > 1 && !self.journeys.is_empty() {
            self.merge_runs()?;
        }
        end_to_end.windows.visits += (rows - first) as u64;
        self.waits.resize(rows, 0);
        self.departures.resize(rows, 0);
        let times = &mut self.departures[first..];
        match self.draws.service.common(self.sources) {
            Some(services) => services.fill(times),
            None => (times.iter_mut().zip(&self.journeys[first..])).for_each(|(time, journey)| {
                *time = self.draws.service.of(journey.source.into()).next(Attributes::default)
            }),
        }
        if sum(times) > LONGEST.into() {
            return Err(Halt::NeedsEvents);
        }
        self.recursion.run(&self.arrivals[first..], times, &mut self.waits[first..]);
        if self.recursion.can_lose() {
            self.drop_lost(end_to_end);
        }
        self.admitted = self.arrivals.len();
        self.meter.enter_all(&self.arrivals[first..]);
        if self.departures.last().is_some_and(|&last| last > 2 * LONGEST) {
            Err(Halt::NeedsEvents)
        } else {
            Ok(first)
        }
    }

    /// Puts the arriving rows in the order in which the event engine would move them.
    fn merge_runs(&mut self) -> Result<(), Halt> {
        let (first, mut tied) = (self.admitted, false);
        let (times, journeys) = (&self.arrivals[first..], &self.journeys[first..]);
        let mut rows: Vec<(Ticks, u32)> = times.iter().copied().zip(0..).collect();
        rows.sort_by(|a, b| match a.0.cmp(&b.0) {
            Ordering::Equal => {
                let (a, b) = (&journeys[a.1 as usize], &journeys[b.1 as usize]);
                tied |= a.started == b.started && a.from != b.from;
                a.started.cmp(&b.started)
            }
            order => order,
        });
        self.permutation.clear();
        self.permutation.extend(rows.iter().map(|&(_, row)| row));
        permute(&mut self.arrivals[first..], &self.permutation);
        permute(&mut self.journeys[first..], &self.permutation);
        if tied { Err(Halt::NeedsEvents) } else { Ok(()) }
    }

    fn drop_lost(&mut self, end_to_end: &mut EndToEnd) {
        let (mut kept, rows) = (self.admitted, self.arrivals.len());
        for row in self.admitted..rows {
            let lost = self.waits[row] == LOST;
            if let Some(&journey) = self.journeys.get(row) {
                if lost {
                    end_to_end.leave(self.arrivals[row], &journey, Exit::Lost);
                }
                self.journeys[kept] = journey;
            }
            for column in [&mut self.arrivals, &mut self.waits, &mut self.departures] {
                column[kept] = column[row];
            }
            kept += usize::from(!lost);
        }
        self.meter.refuse((rows - kept) as u64);
        for column in [&mut self.arrivals, &mut self.waits, &mut self.departures] {
            column.truncate(kept);
        }
        self.journeys.truncate(kept);
    }

    /// Brings those who leave up to and at `time` to the first rows, and says how many they are.
    /// Rows that leave together stay in the order in which they started.
    pub fn gather_leavers(&mut self, time: Ticks) -> usize {
        if self.recursion.keeps_order() {
            return self.departures.partition_point(|&departure| departure <= time);
        }
        if !self.ordered {
            return self.swap_stayers_to_the_end(time);
        }
        let (departures, rows) = (&self.departures, 0..self.departures.len() as u32);
        self.permutation.clear();
        self.permutation.extend(rows.clone().filter(|&row| departures[row as usize] <= time));
        self.permutation.sort_by_key(|&row| departures[row as usize]);
        let leavers = self.permutation.len();
        self.permutation.extend(rows.filter(|&row| departures[row as usize] > time));
        for column in [&mut self.arrivals, &mut self.waits, &mut self.departures] {
            permute(column, &self.permutation);
        }
        if !self.journeys.is_empty() {
            permute(&mut self.journeys, &self.permutation);
        }
        leavers
    }

    /// The same, with the leavers in any order.
    fn swap_stayers_to_the_end(&mut self, time: Ticks) -> usize {
        let (mut leavers, mut row) = (self.departures.len(), self.departures.len());
        while let Some(stayer) = self.departures[..row].iter().rposition(|&end| end > time) {
            (leavers, row) = (leavers - 1, stayer);
            for column in [&mut self.arrivals, &mut self.waits, &mut self.departures] {
                column.swap(stayer, leavers);
            }
            if !self.journeys.is_empty() {
                self.journeys.swap(stayer, leavers);
            }
        }
        leavers
    }

    /// Forgets the first rows.
    pub fn remove(&mut self, rows: usize) {
        for column in [&mut self.arrivals, &mut self.waits, &mut self.departures] {
            column.drain(..rows);
        }
        self.journeys.drain(..rows.min(self.journeys.len()));
        self.admitted -= rows;
    }
}

fn permute<T: Copy>(column: &mut [T], permutation: &[u32]) {
    let permuted: Vec<T> = permutation.iter().map(|&row| column[row as usize]).collect();
    column.copy_from_slice(&permuted);
}
