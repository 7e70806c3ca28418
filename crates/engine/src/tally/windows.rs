//! The tallies of each measuring window, and which of them is open.

use super::exit::Exit;
use super::histogram::Histogram;
use super::layout::Layout;
use super::meter::Meter;
use super::periods::{Boundaries, PeriodBooks};
use super::tallies::{Census, Tallies, Tally};
use crate::clock::Ticks;
use crate::controls::{ShadowControls, StationControls};
use kendall_model::Scope;
use std::sync::Arc;

#[derive(Clone)]
struct WindowTallies {
    tallies: Tallies,
    /// Exits in the window, by kind, of customers who arrived before it opened.
    early_exits: [u64; 3],
    /// The unfinished customers of its earlier stretches, with which the latest does not join up.
    earlier_unfinished: u64,
}

/// While a window is open, its tallies are with the meters, all of which each call is given.
#[derive(Clone)]
pub(crate) struct Windows {
    layout: Arc<Layout>,
    all: Vec<WindowTallies>,
    /// The open window, and when it opened.
    open: Option<(usize, Ticks)>,
    /// The window that has been measured up to the present.
    latest: Option<usize>,
    /// Station visits so far.
    pub visits: u64,
}

impl Windows {
    pub fn new(layout: &Arc<Layout>) -> Self {
        let mut windows =
            Self { layout: layout.clone(), all: Vec::new(), open: None, latest: None, visits: 0 };
        windows.window(0);
        windows
    }

    fn window(&mut self, index: usize) -> &mut WindowTallies {
        while self.all.len() <= index {
            let scopes =
                (0..self.layout.slots()).map(|slot| self.layout.empty_tally(slot)).collect();
            let tallies = Tallies { scopes, ..Tallies::default() };
            self.all.push(WindowTallies { tallies, early_exits: [0; 3], earlier_unfinished: 0 });
        }
        &mut self.all[index]
    }

    pub fn tallies(&self, index: usize) -> Option<&Tallies> {
        self.all.get(index).map(|window| &window.tallies)
    }

    /// Takes a window's tallies away, in as little memory as they can take.
    pub fn take_packed(&mut self, index: usize) -> Tallies {
        let mut tallies = std::mem::take(&mut self.window(index).tallies);
        let of_periods = tallies.periods.iter_mut().flat_map(|period| &mut period.scopes);
        let scopes = tallies.scopes.iter_mut().chain(of_periods);
        scopes.flat_map(|tally| tally.histograms.iter_mut().flatten()).for_each(Histogram::pack);
        tallies
    }

    /// Forgets everyone present.
    pub fn restart<'m>(&mut self, meters: impl Iterator<Item = &'m mut Meter>) {
        meters.for_each(Meter::restart);
        self.latest = None;
    }

    /// Notes a stretch that was not measured. Its visits count as those of this window.
    pub fn skipped_towards(&mut self, index: usize) {
        self.latest = None;
        self.window(index).tallies.visits = self.visits;
    }

    /// Opens a window, and says whether those now present arrived before it, as they did unless it
    /// has only just been closed. The engine then reports each of them to [`Meter::straddle`].
    pub fn open<'m>(
        &mut self,
        index: usize,
        now: Ticks,
        meters: impl Iterator<Item = &'m mut Meter>,
    ) -> bool {
        let is_new_stretch = self.latest.replace(index) != Some(index);
        self.open = Some((index, now));
        let window = self.window(index);
        if is_new_stretch {
            window.earlier_unfinished = window.tallies.census.unfinished;
        }
        for meter in meters {
            meter.open(std::mem::take(&mut window.tallies.scopes[meter.slot()]), now);
        }
        is_new_stretch
    }

    /// Closes the open window, once the engine has reported those present to [`Meter::straddle`].
    /// Of them, `unfinished` arrived in it.
    pub fn close<'m>(
        &mut self,
        now: Ticks,
        unfinished: u64,
        meters: impl Iterator<Item = &'m mut Meter>,
    ) {
        let Some((index, opened)) = self.open.take() else { return };
        let WindowTallies { tallies, early_exits, earlier_unfinished } = &mut self.all[index];
        for meter in meters {
            tallies.scopes[meter.slot()] = meter.close(now);
        }
        tallies.elapsed += i128::from(now - opened);
        tallies.visits = self.visits;
        let system = &tallies.scopes[self.layout.slot(Scope::System)];
        tallies.census = Census {
            arrived: system.arrived,
            completed: system.served - early_exits[Exit::Served as usize],
            lost: system.lost - early_exits[Exit::Lost as usize],
            abandoned: system.abandoned - early_exits[Exit::Abandoned as usize],
            unfinished: *earlier_unfinished + unfinished,
        };
    }

    /// Gives the window just closed its control variates.
    pub fn set_controls(&mut self, controls: (Vec<StationControls>, Option<ShadowControls>)) {
        if let Some(index) = self.latest {
            let tallies = &mut self.all[index].tallies;
            (tallies.controls, tallies.shadow) = controls;
        }
    }

    /// The time `now` becomes 0.
    pub fn move_origin<'m>(&mut self, now: Ticks, meters: impl Iterator<Item = &'m mut Meter>) {
        let meters = meters.map(|meter| meter.move_origin(now));
        let Some((index, opened)) = self.open else { return meters.for_each(drop) };
        for meter in meters {
            let tally = meter.close(now);
            meter.open(tally, 0);
            meter.periods().iter_mut().for_each(|periods| periods.move_origin(now));
        }
        self.all[index].tallies.elapsed += i128::from(now - opened);
        self.open = Some((index, 0));
    }

    /// Gives each meter its tallies by period, to measure into. Window 0 is then the whole run.
    pub fn resume_periods<'m>(
        &mut self,
        boundaries: &Boundaries,
        meters: impl Iterator<Item = &'m mut Meter>,
    ) {
        let periods = &mut self.all[0].tallies.periods;
        let scopes = (0..self.layout.slots()).map(|slot| self.layout.empty_period_tally(slot));
        let blank = Tallies { scopes: scopes.collect(), ..Tallies::default() };
        periods.resize(boundaries.len(), blank);
        for meter in meters {
            let slot = meter.slot();
            match meter.periods() {
                Some(books) => exchange(books, &mut periods[..self.layout.periods], slot),
                none => *none = Some(PeriodBooks::new(&self.layout, slot, boundaries.clone())),
            }
        }
    }

    /// A period is about to be measured in window 0. The one after the last is the rest of the day.
    pub fn begin_period<'m>(
        &mut self,
        period: usize,
        now: Ticks,
        meters: impl Iterator<Item = &'m mut Meter>,
    ) {
        self.add_to_period(period, Some(now), meters);
    }

    /// Window 0 has been closed at the end of a period.
    pub fn end_period<'m>(&mut self, period: usize, meters: impl Iterator<Item = &'m mut Meter>) {
        self.add_to_period(period, None, meters);
    }

    /// Takes the whole run's totals from a period that begins now, or adds them to one that ends.
    fn add_to_period<'m>(
        &mut self,
        period: usize,
        begins: Option<Ticks>,
        meters: impl Iterator<Item = &'m mut Meter>,
    ) {
        let Tallies { scopes, elapsed, periods, .. } = &mut self.all[0].tallies;
        let sign = if begins.is_some() { -1 } else { 1 };
        periods[period].elapsed += i128::from(sign) * *elapsed;
        for meter in meters {
            let whole = &scopes[meter.slot()];
            let Some(books) = meter.periods() else { continue };
            if let Some(now) = begins {
                books.begin(period, now);
            }
            books.current().add_over_time(whole, sign);
        }
    }

    /// A day is over. Its last customers count in the whole run, but the time that they took does not.
    pub fn leave_out_time_after_periods<'m>(
        &mut self,
        meters: impl Iterator<Item = &'m mut Meter>,
    ) {
        let Tallies { scopes, elapsed, periods, .. } = &mut self.all[0].tallies;
        *elapsed -= std::mem::take(&mut periods[self.layout.periods].elapsed);
        for meter in meters {
            let whole = &mut scopes[meter.slot()];
            if let Some(books) = meter.periods() {
                let after = books.current();
                whole.add_over_time(after, -1);
                after.add_over_time(&after.clone(), -1);
            }
        }
    }

    /// Takes the tallies by period from the meters, into those of window 0.
    pub fn show_periods<'m>(&mut self, days: u64, meters: impl Iterator<Item = &'m mut Meter>) {
        let whole = &mut self.all[0].tallies;
        whole.days = days;
        whole.periods.truncate(self.layout.periods);
        for meter in meters {
            let slot = meter.slot();
            meter.periods().iter_mut().for_each(|books| exchange(books, &mut whole.periods, slot));
        }
        for period in &mut whole.periods {
            let Tally { arrived, served, lost, abandoned, .. } =
                period.scopes[self.layout.slot(Scope::System)];
            let unfinished = arrived - served - lost - abandoned;
            period.census = Census { arrived, completed: served, lost, abandoned, unfinished };
            period.days = days;
        }
    }

    /// A customer who arrived before the window opened leaves the system.
    #[cold]
    pub fn exit_of_early_arrival(&mut self, exit: Exit) {
        if let Some((index, _)) = self.open {
            self.all[index].early_exits[exit as usize] += 1;
        }
    }
}

/// Swaps a meter's tallies with those in its slot of each period.
fn exchange(books: &mut PeriodBooks, periods: &mut [Tallies], slot: usize) {
    for (tally, period) in books.tallies.iter_mut().zip(periods) {
        std::mem::swap(tally, &mut period.scopes[slot]);
    }
}
