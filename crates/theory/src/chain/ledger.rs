//! The tallies of each station and class, gathered from the parts, and the means that follow.

use super::bounded::Bounded;
use super::growth::Solution;
use super::moves::{Counter, Moves, Tally};
use super::parts::PoissonFlows;
use super::results::{Results, class_of};
use super::routes::{Routes, Stop};
use super::rules::{Order, Rules};
use kendall_model::{Discipline, Metric, Scope};
use std::collections::BTreeMap;
use std::ops::Index;

/// Each [`Tally`] per time unit.
#[derive(Clone, Copy, Default)]
struct Row([Bounded; Tally::ALL.len()]);

impl Index<Tally> for Row {
    type Output = Bounded;

    fn index(&self, tally: Tally) -> &Bounded {
        &self.0[tally as usize]
    }
}

#[derive(Default)]
pub struct Ledger {
    /// By station, for one class or for all.
    rows: BTreeMap<(usize, Option<usize>), Row>,
    /// By class: the rate at which customers set out, and the number at the door.
    sources: BTreeMap<usize, [Bounded; 2]>,
    /// By team: its busy servers, and its throughput.
    teams: BTreeMap<usize, [Bounded; 2]>,
    /// The stations at which all who wait at all do so from the moment they arrive.
    counts_delays: Vec<usize>,
}

/// Whether the model lets a tally be other than 0 at a stop.
fn is_possible(routes: &Routes, stop: &Stop, tally: Tally) -> bool {
    let shares = routes.model.stations[stop.station].discipline == Discipline::ProcessorSharing
        && routes.crowds[stop.station] > routes.servers(stop.station)
        && routes.model.stations[stop.station].waiting_room != Some(0);
    match tally {
        Tally::Present | Tally::Arrived | Tally::Served => true,
        Tally::Queued => {
            routes.has_line(stop.station)
                || shares
                || routes.is_held(stop.station)
                || routes.has_outages(stop.station)
        }
        Tally::Customers | Tally::Hops => true,
        Tally::Waiting => {
            !stop.is_task() && (is_possible(routes, stop, Tally::Queued) || routes.can_retry(stop))
        }
        Tally::Lost => routes.can_lose(stop) || routes.can_be_let_down(stop),
        Tally::GaveUp => routes.can_give_up(stop),
        Tally::Returned => routes.can_retry(stop),
        Tally::Delayed => routes.has_line(stop.station),
        Tally::Refused => routes.can_refuse(stop),
        Tally::Abandoned => routes.can_abandon(stop),
        Tally::Exited => stop.onward.chance_of_leaving() > 0.0,
        // This is counted for the station, not for each class.
        Tally::Busy => false,
    }
}

impl Ledger {
    /// What the formulas have found in steady state, at the stations whose classes can be told
    /// apart from that: those with one stop, and those of product form.
    pub fn from_formulas(routes: &Routes, poisson: &PoissonFlows, results: &Results) -> Self {
        let mut ledger = Self::default();
        for &(class, _) in &routes.entries {
            let rate = routes.model.sources[class].rate();
            ledger.sources.extend(rate.map(|rate| (class, [Bounded::given(rate), Bounded::ZERO])));
        }
        for station in routes.stations() {
            let stops = &routes.stops_at[station];
            let is_own_count = |stop: &Stop| stop.is_task() || routes.can_retry(stop);
            if stops.len() > 1 && !poisson.passes[station]
                || routes.visits(station).any(is_own_count)
            {
                continue;
            }
            let flow = |stop: usize| if stops.len() == 1 { 1.0 } else { poisson.flows[stop] };
            let work = |stop: usize| {
                flow(stop) * routes.service(&routes.stops[stop]).map_or(0.0, |s| s.mean())
            };
            let (flows, works): (f64, f64) = (
                stops.iter().map(|&stop| flow(stop)).sum(),
                stops.iter().map(|&stop| work(stop)).sum(),
            );
            for &stop in stops.iter().filter(|_| works > 0.0) {
                let own = &routes.stops[stop];
                let Some(row) =
                    row_of(own, flow(stop) / flows, work(stop) / works, routes, results)
                else {
                    break;
                };
                for class in [None, Some(own.class)] {
                    let total = ledger.rows.entry((station, class)).or_default();
                    *total = Row(std::array::from_fn(|tally| total.0[tally] + row.0[tally]));
                }
            }
        }
        ledger
    }

    /// The tallies of one part. `at_start` has what was counted at time 0, if that belongs to them.
    pub fn from_chain(
        routes: &Routes,
        solution: &Solution,
        moves: &Moves,
        at_start: &[(u32, f64)],
    ) -> Self {
        let (rules, mut totals) = (moves.rules, solution.occupation.totals(&solution.space, moves));
        at_start.iter().for_each(|&(counter, count)| totals[counter as usize].value += count);
        let time = totals[Counter::Time.index(rules)];
        let rate = |counter: Counter| totals[counter.index(rules)] / time;
        // What has not been seen may still happen in the states that are not kept.
        let fastest = totals.iter().map(|total| total.value).fold(0.0, f64::max) / time.value;
        let outside = if solution.space.is_complete() { 0.0 } else { solution.occupation.outside };
        let unseen = Bounded { value: 0.0, error: fastest * outside / time.value };

        let mut ledger = Self::default();
        for (number, station) in rules.stations.iter().enumerate() {
            let alike = rules.alike(number);
            let classes = routes.classes_at(station.index).into_iter().map(Some);
            let are_apart = station.visitors.iter().all(|visitor| visitor.1.is_some());
            for class in classes.filter(|_| are_apart).chain([None]) {
                let row = Tally::ALL.map(|tally| {
                    let visitors =
                        station.visitors.iter().filter(|v| class.is_none() || v.1 == class);
                    let mut total = Bounded::ZERO;
                    for &(kind, _) in visitors {
                        let adds = |other: &Tally| {
                            *other == tally
                                || other.also(&rules.kinds[usize::from(kind)]) == Some(tally)
                        };
                        for tally in Tally::ALL.into_iter().filter(adds) {
                            let at = |&station: &usize| rate(Counter::At { station, kind, tally });
                            total = alike.iter().map(at).fold(total, |sum, more| sum + more);
                        }
                    }
                    let mut stops =
                        routes.visits(station.index).filter(|s| class.is_none_or(|c| c == s.class));
                    match total == Bounded::ZERO
                        && stops.any(|stop| is_possible(routes, stop, tally))
                    {
                        true => unseen,
                        false => total * (alike.len() as f64).recip(),
                    }
                });
                ledger.rows.insert((station.index, class), Row(row));
            }
            let waits_later = station.is_held
                || station.outages.is_some()
                || matches!(station.order, Order::Preemptive | Order::Sharing);
            // A task that is withdrawn as soon as it is sent joins the line, but does not wait.
            let waits_no_time = routes.visits(station.index).any(|s| routes.can_be_let_down(s));
            ledger.counts_delays.extend((!waits_later && !waits_no_time).then_some(station.index));
            for (own, team) in (0..).zip(station.teams.clone()) {
                let has_work = rules.kinds_at(number).any(|kind| kind.suits(own));
                let row = [Counter::TeamBusy(team), Counter::TeamServed(team)].map(rate);
                let row =
                    row.map(|own| if own == Bounded::ZERO && has_work { unseen } else { own });
                ledger.teams.insert(rules.teams[team].index, row);
            }
        }
        for (number, source) in rules.sources.iter().enumerate() {
            let row = [Counter::Entered(number), Counter::AtDoor(number)].map(rate);
            ledger.sources.extend(source.class.map(|class| (class, row)));
        }
        ledger
    }

    /// A part that has only some tasks of a fork knows nothing of their customers.
    pub fn forget_split_forks(&mut self, rules: &Rules, routes: &Routes) {
        use Tally::*;
        let is_outside = |stop: &Stop| rules.station_number(stop.station).is_none();
        let inside = rules.stations.iter().flat_map(|station| routes.visits(station.index));
        for stop in inside.filter(|stop| stop.is_task() && routes.siblings(stop).any(is_outside)) {
            for class in [None, Some(stop.class)] {
                let Some(row) = self.rows.get_mut(&(stop.station, class)) else { continue };
                for tally in [Exited, Customers, Waiting, Hops, Lost, GaveUp] {
                    row.0[tally as usize] = Bounded::UNKNOWN;
                }
            }
        }
    }

    /// The tallies that results are made of.
    pub fn totals(&self) -> Vec<Bounded> {
        let teams = self.teams.values().flatten().copied();
        self.rows.values().flat_map(|row| row.0).chain(teams).collect()
    }

    /// Whether customers of every class go on being served at each station of the part. They are
    /// not after a deadlock, or if a class is starved for ever.
    pub fn all_are_served(&self) -> bool {
        self.rows.values().all(|row| row[Tally::Served] != Bounded::ZERO)
    }

    /// Takes in the tallies of another part, where they are the more accurate.
    pub fn add(&mut self, other: Self) {
        let better =
            |a: Bounded, b: Bounded| if b.relative_error() < a.relative_error() { b } else { a };
        for (key, row) in other.rows {
            let own = self.rows.entry(key).or_insert(row);
            *own = Row(std::array::from_fn(|tally| better(own.0[tally], row.0[tally])));
        }
        other
            .sources
            .into_iter()
            .for_each(|(class, row)| _ = self.sources.entry(class).or_insert(row));
        self.counts_delays.extend(other.counts_delays);
    }

    pub fn has(&self, station: usize, class: Option<usize>) -> bool {
        self.rows.contains_key(&(station, class))
    }

    /// Offers the means of the stations and teams of one part.
    pub fn offer_stations(
        &self,
        rules: &Rules,
        routes: &Routes,
        is_steady: bool,
        results: &mut Results,
    ) {
        for station in rules.stations.iter().map(|station| station.index) {
            let row = &self.rows[&(station, None)];
            let mut offer =
                |metric, value| results.offer(Scope::Station(station), metric, None, value);
            offer(Metric::Number, row[Tally::Present]);
            offer(Metric::Queue, row[Tally::Queued]);
            offer(Metric::Throughput, row[Tally::Served]);
            offer(Metric::Utilization, row[Tally::Busy] * routes.servers(station).recip());
            offer(Metric::PLoss, row[Tally::Refused] / row[Tally::Arrived]);
            offer(Metric::PAbandon, row[Tally::Abandoned] / row[Tally::Arrived]);
            if self.counts_delays.contains(&station) {
                offer(Metric::PWait, row[Tally::Delayed] / row[Tally::Arrived]);
            }
            // Little's law, if all the time spent is that of customers who are served.
            let leaves_early = |stop| routes.can_abandon(stop) || routes.can_be_withdrawn(stop);
            if is_steady && !routes.visits(station).any(leaves_early) {
                offer(Metric::Sojourn, row[Tally::Present] / row[Tally::Served]);
                offer(Metric::Wait, row[Tally::Queued] / row[Tally::Served]);
            }
        }
        for team in &rules.teams {
            let ([busy, served], scope) = (self.teams[&team.index], Scope::Team(team.index));
            results.offer(scope, Metric::Utilization, None, busy * (team.servers as f64).recip());
            results.offer(scope, Metric::Throughput, None, served);
        }
    }

    /// Offers the means of the system or of a source, if all of its stations are in the ledger.
    pub fn offer_journey(
        &self,
        scope: Scope,
        routes: &Routes,
        is_steady: bool,
        results: &mut Results,
    ) -> Option<()> {
        let (class, stations) = (class_of(scope), routes.stations_of(class_of(scope)));
        let rows: Vec<&Row> =
            stations.iter().map(|&s| self.rows.get(&(s, class))).collect::<Option<_>>()?;
        let classes = routes
            .entries
            .iter()
            .map(|entry| entry.0)
            .filter(|&c| class.is_none_or(|own| own == c));
        let sources: Vec<_> =
            classes.map(|class| self.sources.get(&class)).collect::<Option<_>>()?;
        let [entered, at_door] =
            [0, 1].map(|entry| sources.iter().map(|row| row[entry]).sum::<Bounded>());
        let total = |tally: Tally| rows.iter().map(|row| row[tally]).sum::<Bounded>();
        let delays = stations.iter().map(|&station| routes.model.stations[station].delay);
        let propagating: Bounded =
            rows.iter().zip(delays).map(|(row, delay)| row[Tally::Served] * delay).sum();
        let (number, queue) =
            (total(Tally::Customers) + at_door + propagating, total(Tally::Waiting) + at_door);
        // Whether a task's service is its customer's is not known until the join.
        let queue =
            if routes.stops_of(class).any(Stop::is_task) { Bounded::UNKNOWN } else { queue };

        let mut offer = |metric, value| results.offer(scope, metric, None, value);
        offer(Metric::Queue, queue);
        offer(Metric::PLoss, total(Tally::Lost) / entered);
        offer(Metric::PAbandon, total(Tally::GaveUp) / entered);
        offer(Metric::Retries, total(Tally::Returned) / entered);
        if is_steady || propagating == Bounded::ZERO {
            offer(Metric::Number, number);
            offer(Metric::Throughput, total(Tally::Exited));
        }
        let is_only_visit =
            |stop: &Stop| stop.is_first && !stop.is_task() && !routes.can_retry(stop);
        let visits_once = routes.stops_of(class).all(is_only_visit) && at_door == Bounded::ZERO;
        if visits_once && stations.iter().all(|station| self.counts_delays.contains(station)) {
            offer(Metric::PWait, total(Tally::Delayed) / entered);
        }
        if is_steady && !routes.stops_of(class).any(|stop| routes.loses_midway(stop)) {
            offer(Metric::Sojourn, number / total(Tally::Exited));
            offer(Metric::Wait, queue / total(Tally::Exited));
            offer(Metric::Hops, total(Tally::Hops) / total(Tally::Exited));
        }
        Some(())
    }
}

/// The tallies of a stop that has these shares of its station's flow and work, from the station's
/// exact results. Those that no journey needs are left unknown.
fn row_of(stop: &Stop, flow: f64, work: f64, routes: &Routes, results: &Results) -> Option<Row> {
    let known =
        |metric| results.get(Scope::Station(stop.station), metric).filter(|x| x.is_finite());
    let share =
        |metric, tally| if is_possible(routes, stop, tally) { known(metric) } else { Some(0.0) };
    let (refused, abandoned) =
        (share(Metric::PLoss, Tally::Refused)?, share(Metric::PAbandon, Tally::Abandoned)?);
    let (number, queue, served) =
        (known(Metric::Number)?, known(Metric::Queue)?, flow * known(Metric::Throughput)?);
    // The subtraction would lose too many digits if nearly all were lost.
    let arrived = served / Some(1.0 - refused - abandoned).filter(|&share| share > 1e-3)?;
    Some(Row(Tally::ALL.map(|tally| match tally {
        Tally::Present | Tally::Customers => Bounded::given(work * number),
        Tally::Queued | Tally::Waiting => Bounded::given(work * queue),
        Tally::Arrived => Bounded::given(arrived),
        Tally::Refused | Tally::Lost => Bounded::given(arrived * refused),
        Tally::Abandoned | Tally::GaveUp => Bounded::given(arrived * abandoned),
        Tally::Served | Tally::Hops => Bounded::given(served),
        Tally::Exited => Bounded::given(served * stop.onward.chance_of_leaving()),
        Tally::Returned => Bounded::ZERO,
        Tally::Busy | Tally::Delayed => Bounded::UNKNOWN,
    })))
}
