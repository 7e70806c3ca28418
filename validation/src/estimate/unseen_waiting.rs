//! The waiting that a run has probably missed, because the services that cause it are too rare.
//!
//! The waiting behind one long service grows with the square of its length. With skewed service
//! times, a part of the mean wait therefore comes from services longer than any that a run is likely
//! to draw. Most runs come out too low, and the spread of their replications cannot show it.
//!
//! So we take the service time that the whole run can expect to exceed just once, and work out from
//! the model how much waiting all longer services add to what that one causes. This only widens the
//! interval. The estimate stays the plain average of what was simulated.

use crate::plan::{LongServices, Skew};
use kendall_engine::{Layout, Tallies, Tally};
use kendall_model::{Scope, Sorting};
use std::collections::HashMap;

/// Waiting is in time units, summed over all customers of all replications.
pub(super) struct UnseenWaiting<'a> {
    skew: &'a Skew,
    /// The waiting that was measured at each station.
    seen: Vec<f64>,
    /// By station: the waiting behind one long service and how many such the run can expect, for
    /// the longest services.
    jams: HashMap<usize, Vec<(f64, f64)>>,
}

impl<'a> UnseenWaiting<'a> {
    /// `starts` is the number of times that they began from empty, which ends any jam.
    pub fn new(skew: &'a Skew, layout: &Layout, replications: &[&Tallies], starts: u64) -> Self {
        let totals = |station: usize| Totals::of(station, layout, replications, starts);
        let jams = skew.stations.iter().map(|long| (long.station, totals(long.station).jams(long)));
        let seen = (0..layout.stations).map(|station| totals(station).waiting);
        Self { skew, seen: seen.collect(), jams: jams.collect() }
    }

    /// The waiting that a scope has missed, as a share of what it has seen.
    pub fn share(&self, scope: Scope) -> f64 {
        let stations: Vec<usize> = match scope {
            Scope::System => (0..self.seen.len()).collect(),
            Scope::Source(source) => self.skew.delayed_at.get(source).cloned().unwrap_or_default(),
            Scope::Station(station) => vec![station],
            Scope::Team(_) => Vec::new(),
        };
        let seen: f64 = stations.iter().filter_map(|&station| self.seen.get(station)).sum();
        let mut jams: Vec<(f64, f64)> = stations
            .iter()
            .filter_map(|station| self.jams.get(station))
            .flatten()
            .copied()
            .collect();
        jams.order_by(|a, b| b.0.total_cmp(&a.0));
        if seen > 0.0 { excess_over_expected_largest(&jams) / seen } else { 0.0 }
    }
}

/// Given sizes, largest first, and how often each is expected: finds the size that is reached once,
/// and adds up by how much the larger ones exceed it.
fn excess_over_expected_largest(sizes: &[(f64, f64)]) -> f64 {
    let (mut count, mut total) = (0.0, 0.0);
    for &(size, expected) in sizes {
        if count + expected >= 1.0 {
            return total - count * size;
        }
        count += expected;
        total += expected * size;
    }
    total
}

/// What all replications together measured at one station. Times are in time units.
struct Totals {
    replications: f64,
    elapsed: f64,
    served: f64,
    waiting: f64,
    busy: f64,
}

impl Totals {
    fn of(station: usize, layout: &Layout, replications: &[&Tallies], starts: u64) -> Self {
        let sum = |part: fn(&Tally) -> i128| -> f64 {
            replications.iter().map(|tallies| part(&tallies.scopes[station]) as f64).sum()
        };
        let waiting = layout.clock.time(sum(|tally| tally.wait + tally.other_wait));
        Self {
            replications: starts as f64,
            elapsed: layout
                .clock
                .time(replications.iter().map(|tallies| tallies.elapsed as f64).sum()),
            served: sum(|tally| tally.served.into()),
            waiting,
            busy: layout.clock.time(sum(|tally| tally.area)) - waiting,
        }
    }

    /// The waiting behind each of the longest services, and how many such the run can expect.
    fn jams(&self, long: &LongServices) -> Vec<(f64, f64)> {
        let (mut jams, mut count) = (Vec::new(), 0.0);
        for &(time, chance) in &long.times {
            if count >= 1.0 || self.busy <= 0.0 {
                break;
            }
            // The wait of M/G/1 is proportional to the mean squared service. A discipline that
            // clears the queue faster lowers all waiting alike, so that share is still a limit.
            let most = long.mean_square.map_or(f64::INFINITY, |mean_square| {
                self.waiting / self.served * time * time / mean_square
            });
            jams.push((self.waiting_behind(time, long).min(most), chance * self.served));
            count += chance * self.served;
        }
        jams
    }

    /// The waiting caused by one service of this length, if customers flow like a fluid. The queue
    /// rises while that server is taken, stays level if the room fills, and then drains.
    fn waiting_behind(&self, time: f64, long: &LongServices) -> f64 {
        let service_rate = self.served / self.busy;
        let idle_servers = (f64::from(long.servers) - self.busy / self.elapsed).max(0.0);
        let rise_rate = (1.0 - idle_servers) * service_rate;
        if rise_rate <= 0.0 {
            return 0.0;
        }
        let replication = self.elapsed / self.replications;
        let time = time.min(replication);
        let free_room =
            long.room.map_or(f64::INFINITY, |room| room as f64 - self.waiting / self.elapsed);
        let peak = (rise_rate * time).min(free_room.max(0.0));
        // With no idle server to drain it, the queue still falls by chance, in about peak² services.
        let drain_rate = idle_servers.max(1.0 / (1.0 + peak)) * service_rate;
        peak * (time - peak / rise_rate / 2.0 + (peak / drain_rate).min(replication) / 2.0)
    }
}

#[test]
fn the_fluid_waiting_adds_up_to_the_formula_of_pollaczek_and_khinchine() {
    // M/G/1 at load 0.8 with mean service 2: each service S adds 0.4 S² / (2 × 0.2) of waiting.
    let totals = Totals { replications: 1.0, elapsed: 1e9, served: 4e8, waiting: 1e9, busy: 8e8 };
    let mut long =
        LongServices { station: 0, servers: 1, room: None, times: vec![], mean_square: None };
    assert!((totals.waiting_behind(1000.0, &long) / 1e6 - 1.0).abs() < 1e-12);
    // A room for 101 has 100 places free. They fill in 250, and drain in 1000.
    long.room = Some(101);
    assert!((totals.waiting_behind(1000.0, &long) / (100.0 * (875.0 + 500.0)) - 1.0).abs() < 1e-12);
    long.servers = 2;
    assert_eq!(totals.waiting_behind(1000.0, &long), 0.0, "the other server keeps up");
}
