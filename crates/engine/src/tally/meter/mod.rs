//! Measuring one scope, a customer at a time or by the block.

mod rarer;

use super::block::{LONGEST_BLOCK, sum};
use super::exit::{Exit, TimeSpent};
use super::layout::Layout;
use super::occupancy::Occupancy;
use super::periods::PeriodBooks;
use super::tallies::Tally;
use crate::clock::Ticks;
use kendall_model::{Scope, Servers};
use std::sync::Arc;

/// How many served customers all scopes together may keep unbooked, so that they stay in the cache.
const UNBOOKED: usize = 8192;
/// Even so, each may keep this many. Its tally is then out of the cache, and slow to fetch for one.
const LEAST_BLOCK: usize = 4;
/// Histograms are slower still.
const LEAST_BLOCK_WITH_QUANTILES: usize = 32;

/// An end of a measuring window.
#[derive(Clone, Copy)]
pub(crate) enum Edge {
    Start,
    End,
    /// The end of a day, after which those who are still present never leave.
    Unfinished,
}

/// The running totals are kept all the time, so that an event need not ask whether it is being
/// measured: a window resets them as it opens, and books them as it closes.
#[derive(Clone)]
pub(crate) struct Meter {
    /// The times of all exits less those of all entries.
    area: i128,
    entered: u64,
    /// The waits and sojourns of the latest `unbooked` customers served, to be tallied as a block.
    served: Box<[[Ticks; 2]]>,
    unbooked: usize,
    /// Visits made by those served, beyond one each.
    further_hops: u64,
    follows_levels: bool,
    /// Whether a window is open, and its customers are booked by period too.
    follows_periods: bool,
    books: Box<Books>,
}

/// What is seldom touched.
#[derive(Clone)]
struct Books {
    slot: usize,
    layout: Arc<Layout>,
    /// That of the open window, if there is one. Boxed, so that an idle replication is small.
    tally: Option<Box<Tally>>,
    /// Exits, but for the unbooked.
    exited: u64,
    entered_before_window: u64,
    occupancy: Occupancy,
    /// 0 unless the scope is a station with finitely many.
    servers_on_duty: u64,
    /// Their integral, kept as `area` is.
    on_duty: i128,
    periods: Option<PeriodBooks>,
    /// For a team, or a station with bulk service: the busy servers, and their integral, kept as `area` is.
    busy_servers: u64,
    bulk_busy: i128,
    /// For a link: when it will have sent all that has come, and the bytes that it sends in a tick.
    emptied_at: Ticks,
    bytes_per_tick: f64,
}

impl Meter {
    pub(super) fn new(layout: &Arc<Layout>, slot: usize, servers_on_duty: u64) -> Self {
        let books = Box::new(Books {
            slot,
            layout: layout.clone(),
            tally: None,
            exited: 0,
            entered_before_window: 0,
            occupancy: Occupancy::default(),
            servers_on_duty,
            on_duty: 0,
            periods: None,
            busy_servers: 0,
            bulk_busy: 0,
            emptied_at: 0,
            bytes_per_tick: 0.0,
        });
        let served = Box::default();
        Self {
            area: 0,
            entered: 0,
            served,
            unbooked: 0,
            further_hops: 0,
            follows_levels: false,
            follows_periods: false,
            books,
        }
    }

    pub fn of_station(layout: &Arc<Layout>, station: usize, servers: Servers) -> Self {
        let on_duty = if servers == Servers::Infinite { 0 } else { servers.count() };
        Self::new(layout, layout.slot(Scope::Station(station)), on_duty)
    }

    pub fn of_team(layout: &Arc<Layout>, team: usize, servers: u32) -> Self {
        Self::new(layout, layout.slot(Scope::Team(team)), servers.into())
    }

    pub(super) fn slot(&self) -> usize {
        self.books.slot
    }

    pub fn present(&self) -> u64 {
        self.entered - self.books.exited - self.unbooked as u64
    }

    /// Forgets everyone present.
    pub(super) fn restart(&mut self) {
        self.book_served();
        self.books.exited = self.entered;
        self.books.busy_servers = 0;
        self.books.emptied_at = 0;
    }

    /// Starts to measure into a tally.
    pub(super) fn open(&mut self, tally: Tally, now: Ticks) {
        self.book_served();
        let (present, books) = (self.present(), &mut *self.books);
        self.area = -i128::from(now) * i128::from(present);
        self.further_hops = 0;
        self.follows_levels = !books.layout.levels.is_empty();
        self.follows_periods = books.periods.is_some();
        books.on_duty = -i128::from(now) * i128::from(books.servers_on_duty);
        books.bulk_busy = -i128::from(now) * i128::from(books.busy_servers);
        books.entered_before_window = self.entered;
        books.occupancy.begin(now, present, &books.layout.levels);
        books.tally = Some(Box::new(tally));
    }

    /// Gives the tally back.
    pub(super) fn close(&mut self, now: Ticks) -> Tally {
        self.follows_periods = false;
        self.book_served();
        let (present, books) = (self.present(), &mut *self.books);
        let mut tally = *books.tally.take().expect("a window is open");
        tally.area += self.area + i128::from(now) * i128::from(present);
        tally.bulk_busy += books.bulk_busy + i128::from(now) * i128::from(books.busy_servers);
        tally.on_duty += books.on_duty + i128::from(now) * i128::from(books.servers_on_duty);
        tally.arrived += self.entered - books.entered_before_window;
        tally.hops += self.further_hops;
        if std::mem::take(&mut self.follows_levels) {
            books.occupancy.settle(now, &mut tally.level_time);
        }
        tally
    }

    pub(super) fn periods(&mut self) -> &mut Option<PeriodBooks> {
        &mut self.books.periods
    }

    /// Accounts for a customer who is present at an edge of the open window.
    pub fn straddle(&mut self, edge: Edge, now: Ticks, so_far: TimeSpent, has_waited: bool) {
        let sign = match (edge, &mut self.books.periods) {
            (Edge::Start, _) => -1,
            (Edge::End, _) => 1,
            (Edge::Unfinished, Some(periods)) => {
                return periods.leave_unfinished(now, so_far);
            }
            (Edge::Unfinished, None) => return,
        };
        let Some(tally) = &mut self.books.tally else { return };
        tally.other_sojourn += i128::from(sign * so_far.sojourn);
        tally.carried += i128::from(sign * so_far.sojourn);
        tally.other_wait += i128::from(sign * so_far.wait);
        tally.waited += sign * i64::from(has_waited);
    }

    /// `LEVELS` may be false where the layout is known to have neither levels nor periods.
    #[inline(always)]
    pub fn enter<const LEVELS: bool>(&mut self, now: Ticks) {
        self.entered += 1;
        self.area -= widen(now);
        if LEVELS && self.follows_levels {
            self.follow_level(now, Occupancy::rise);
        }
    }

    /// Some arrivals are turned away without entering.
    pub fn refuse(&mut self, count: u64) {
        let period = self.books.periods.as_mut().filter(|_| self.follows_periods);
        for tally in
            self.books.tally.as_deref_mut().into_iter().chain(period.map(PeriodBooks::current))
        {
            tally.arrived += count;
            tally.lost += count;
        }
    }

    /// A customer leaves the scope, in which it made `hops` visits.
    #[inline(always)]
    pub fn leave<const LEVELS: bool>(
        &mut self,
        now: Ticks,
        exit: Exit,
        spent: TimeSpent,
        hops: u32,
    ) {
        self.area += widen(now);
        if exit == Exit::Served {
            self.further_hops += u64::from(hops) - 1;
            match self.served.get_mut(self.unbooked) {
                Some(place) => {
                    *place = [spent.wait, spent.sojourn];
                    self.unbooked += 1;
                }
                None => self.start_block(spent),
            }
        } else {
            self.book_unserved(exit, spent);
        }
        if LEVELS && self.follows_levels {
            self.follow_level(now, Occupancy::fall);
        }
        if LEVELS && self.follows_periods {
            self.book_to_period(now, exit, spent, hops);
        }
    }

    #[cold]
    #[inline(never)]
    fn book_to_period(&mut self, now: Ticks, exit: Exit, spent: TimeSpent, hops: u32) {
        let Books { periods: Some(periods), layout, .. } = &mut *self.books else { return };
        periods.leave(now, exit, spent, hops, layout);
    }

    /// Books a full block of served customers, and starts the next with this one. Blocks start
    /// small, so that a short replication does not pay for room that it never uses.
    #[cold]
    #[inline(never)]
    fn start_block(&mut self, first: TimeSpent) {
        self.book_served();
        if self.served.len() < LONGEST_BLOCK {
            let Books { layout, slot, .. } = &*self.books;
            let has_quantiles = layout.keeps_quantiles(*slot);
            let least = if has_quantiles { LEAST_BLOCK_WITH_QUANTILES } else { LEAST_BLOCK };
            let longest = (UNBOOKED / layout.slots()).clamp(least, LONGEST_BLOCK);
            let length = (4 * self.served.len()).max(16).min(longest);
            if length > self.served.len() {
                self.served = vec![[0; 2]; length].into();
            }
        }
        self.served[0] = [first.wait, first.sojourn];
        self.unbooked = 1;
    }

    fn book_served(&mut self) {
        let served = &self.served[..std::mem::take(&mut self.unbooked)];
        self.books.exited += served.len() as u64;
        if let Some(tally) = &mut self.books.tally {
            let layout = &self.books.layout;
            tally.record_pairs(served, layout);
            if layout.weighs_waits {
                served.iter().for_each(|&[wait, sojourn]| tally.weigh(wait, sojourn));
            }
            if layout.keeps_maxima && self.books.slot < layout.stations {
                tally.max_delay =
                    served.iter().fold(tally.max_delay, |most, pair| most.max(pair[1]));
            }
        }
    }

    #[inline(never)]
    fn book_unserved(&mut self, exit: Exit, spent: TimeSpent) {
        self.books.exited += 1;
        if let Some(tally) = &mut self.books.tally {
            tally.lost += u64::from(exit == Exit::Lost);
            tally.abandoned += u64::from(exit == Exit::Abandoned);
            tally.waited += i64::from(spent.wait > 0 || exit == Exit::Abandoned);
            tally.other_wait += i128::from(spent.wait);
            tally.other_sojourn += i128::from(spent.sojourn);
        }
    }

    /// The number present has just changed by one, in the way of `step`.
    #[cold]
    #[inline(never)]
    fn follow_level(&mut self, now: Ticks, step: impl Fn(&mut Occupancy, u64, &[u64])) {
        let (present, books) = (self.present(), &mut *self.books);
        if let Some(tally) = &mut books.tally {
            books.occupancy.settle(now, &mut tally.level_time);
            step(&mut books.occupancy, present, &books.layout.levels);
        }
    }

    pub fn set_on_duty(&mut self, now: Ticks, servers: u64) {
        let before = std::mem::replace(&mut self.books.servers_on_duty, servers);
        self.books.on_duty -= i128::from(now) * (i128::from(servers) - i128::from(before));
    }

    /// A server of a team, or with bulk service, starts (1) or stops (-1).
    pub fn change_busy_servers(&mut self, now: Ticks, change: i64) {
        self.books.busy_servers = self.books.busy_servers.wrapping_add_signed(change);
        self.books.bulk_busy -= i128::from(change * now);
    }

    /// [`Self::enter`] for each of `times`. Levels are left to [`Self::follow_levels`].
    pub fn enter_all(&mut self, times: &[Ticks]) {
        self.entered += times.len() as u64;
        self.area -= sum(times);
    }

    /// [`Self::leave`] for customers served at `times`, who made `hops` visits in all.
    pub fn serve_all(&mut self, times: &[Ticks], waits: &[Ticks], sojourns: &[Ticks], hops: u64) {
        self.books.exited += times.len() as u64;
        if let Some(tally) = &mut self.books.tally {
            self.area += sum(times);
            self.further_hops += hops - times.len() as u64;
            tally.record(waits, sojourns, &self.books.layout);
        }
    }

    /// Books the levels passed through by a block of entries and exits, each in order of time,
    /// once both have been recorded.
    pub fn follow_levels(&mut self, entries: &[Ticks], exits: &[Ticks]) {
        if !self.follows_levels {
            return;
        }
        let present = self.present() + exits.len() as u64 - entries.len() as u64;
        let Books { tally: Some(tally), occupancy, layout, .. } = &mut *self.books else { return };
        occupancy.follow(present, [entries, exits], &layout.levels, &mut tally.level_time);
    }
}

/// For a time that is not negative, which needs no sign extension.
#[inline(always)]
fn widen(ticks: Ticks) -> i128 {
    (ticks as u64).into()
}
