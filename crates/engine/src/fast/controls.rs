//! Telling the control variates of a slice's visits and emissions, a block at a time.

use super::feed::{Emitted, Feed};
use super::stage::Stage;
use crate::clock::Ticks;
use crate::controls::{Controls, SourceTerms};

#[derive(Clone)]
pub(super) struct SliceControls {
    pub controls: Controls,
    /// For each new row of a stage: its service time, and the backlog that it found.
    services: Vec<Ticks>,
    found: Vec<Ticks>,
    /// The time and the backlog before the slice, and then just after each of those rows.
    changes: Vec<[Ticks; 2]>,
    /// The backlog just after each emission of one source.
    after_emissions: Vec<Ticks>,
}

impl SliceControls {
    pub fn new(controls: Controls) -> Self {
        let [services, found, after_emissions] = Default::default();
        Self { controls, services, found, changes: Vec::new(), after_emissions }
    }

    /// A feed has noted its emissions. If it has phases, its gaps are turned into delays.
    pub fn emitted(&mut self, feed: &mut Feed) {
        let Some(phases) = &mut self.controls.sources[feed.source as usize].phases else { return };
        let Emitted { times: _, next_gaps, next_batches, next_phases } = &mut feed.emitted;
        for ((gap, &customers), &phase) in
            next_gaps.iter_mut().zip(&*next_batches).zip(&*next_phases)
        {
            *gap = phases.delay(*gap, customers as u64, phase);
        }
    }

    /// A stage has admitted its rows from `first` on.
    pub fn admitted(&mut self, stage: &Stage, first: usize, feeds: &[Feed]) {
        self.record_services(stage, first);
        if let Some(shadow) = &mut self.controls.shadow {
            let rows = self.services.iter().zip(&stage.arrivals[first..]);
            rows.for_each(|(&service, &arrival)| shadow.arrive(service, arrival));
        }
        let backlog = self.controls.stations[stage.index].backlog;
        for feed in feeds {
            let SourceTerms { gaps, batches, .. } =
                &mut self.controls.sources[feed.source as usize];
            let [gap_term, batch_term] = [gaps, batches]
                .map(|terms| terms.iter_mut().find(|term| term.station == stage.index));
            if gap_term.is_none() && batch_term.is_none() {
                continue;
            }
            let Emitted { times, next_gaps, next_batches, next_phases: _ } = &feed.emitted;
            let after = &mut self.after_emissions;
            after.resize(times.len(), 0);
            if feeds.len() == 1 && stage.arrivals[first..] == times[..] {
                after
                    .iter_mut()
                    .zip(&self.changes[1..])
                    .for_each(|(after, change)| *after = change[1]);
            } else {
                count_through(&stage.arrivals[first..], times, after);
                for (after, &time) in after.iter_mut().zip(times) {
                    let mut rows = *after as usize;
                    // At one instant, the customers of later sources come after this emission.
                    let comes_later = |row: usize| {
                        stage
                            .journeys
                            .get(row)
                            .is_some_and(|j| j.hops == 0 && u32::from(j.source) > feed.source)
                    };
                    while self.changes[rows][0] == time && rows > 0 && comes_later(first + rows - 1)
                    {
                        rows -= 1;
                    }
                    let [since, work] = self.changes[rows];
                    *after = backlog.left_of(work, time - since);
                }
            }
            gap_term.into_iter().for_each(|term| term.record_all(after, next_gaps));
            batch_term.into_iter().for_each(|term| term.record_all(after, next_batches));
        }
    }

    fn record_services(&mut self, stage: &Stage, first: usize) {
        let (arrivals, sources) = (&stage.arrivals[first..], self.controls.sources.len());
        let station = &mut self.controls.stations[stage.index];
        let mut backlog = station.backlog;
        self.services.resize(arrivals.len(), 0);
        self.found.resize(arrivals.len(), 0);
        self.changes.resize(arrivals.len() + 1, [0; 2]);
        self.changes[0] = backlog.latest();
        let rows = arrivals.iter().zip(&stage.waits[first..]).zip(&stage.departures[first..]);
        let results = self.services.iter_mut().zip(&mut self.found).zip(&mut self.changes[1..]);
        for (((&arrival, wait), departure), ((service, found), change)) in rows.zip(results) {
            *service = departure - wait - arrival;
            *found = backlog.add(*service, arrival);
            *change = backlog.latest();
        }
        station.backlog = backlog;
        match station.service.common(sources) {
            Some(term) => {
                term.iter_mut().for_each(|term| term.record_all(&self.found, &self.services))
            }
            None => {
                for ((journey, &found), &service) in
                    stage.journeys[first..].iter().zip(&self.found).zip(&self.services)
                {
                    if let Some(term) = station.service.of(journey.source.into()) {
                        term.record(found, service);
                    }
                }
            }
        }
    }
}

/// For each of `times`, how many of `arrivals` are at it or before. Both are in rising order.
///
/// Each step of a merge must wait for the one before, so four parts are merged side by side.
fn count_through(arrivals: &[Ticks], times: &[Ticks], counts: &mut [i64]) {
    const PARTS: usize = 4;
    let before = |place: usize| {
        times.get(place).map_or(arrivals.len(), |&time| arrivals.partition_point(|&a| a <= time))
    };
    let starts: [usize; PARTS + 1] = std::array::from_fn(|part| part * times.len() / PARTS);
    let mut places: [[usize; 2]; PARTS] =
        std::array::from_fn(|part| [starts[part], before(starts[part])]);
    let mut step = |[time, row]: &mut [usize; 2]| {
        counts[*time] = *row as i64;
        let row_is_next = arrivals.get(*row).is_some_and(|&arrival| arrival <= times[*time]);
        *row += usize::from(row_is_next);
        *time += usize::from(!row_is_next);
    };
    loop {
        // No part can come to its end in fewer steps than it has times left.
        let steps = (0..PARTS).map(|part| starts[part + 1] - places[part][0]).min().unwrap_or(0);
        if steps < 4 {
            break;
        }
        (0..steps).for_each(|_| places.iter_mut().for_each(&mut step));
    }
    for (part, place) in places.iter_mut().enumerate() {
        while place[0] < starts[part + 1] {
            step(place);
        }
    }
}
