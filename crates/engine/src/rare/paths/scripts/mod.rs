//! The ways in which an event may come about. A *script* is a few twists, one after another: first
//! an earlier station fills, say, and then it empties into the one that is watched.
//!
//! These are only candidates. The pilot finds out which of them matter.

mod gentle;

use super::balance::Balance;
use super::easing::{Easing, Reach};
use super::focus::Focus;
use super::inputs::Inputs;
use super::stage::{Gauge, Stage};
use super::twist::{Twist, log_worth_at};
use crate::rare::suitability::line;
use kendall_model::{ResultKey, Servers, Station};
use std::ops::Range;
use std::sync::Arc;

/// The most stations that take part in one script, besides the last.
const MOST_FEEDERS: usize = 3;
/// The most stations whose filling may explain an event of the whole network.
const MOST_SUSPECTS: usize = 4;
/// The most twists in a stage whose twist depends on the busy servers.
const RUNGS: f64 = 24.0;
/// How much each rung hurries a feeder, as a share of how much the station that it feeds is slowed.
const HASTE: f64 = 0.07;

pub(super) type Script = Vec<Stage>;

/// A station, the tilts that fill it, and how fast its tail falls with each further customer.
struct Filling {
    station: usize,
    tilts: Vec<f64>,
    decay: f64,
    /// If those tilts are steep.
    easing: Option<Easing>,
}

impl Filling {
    fn tilt(&self) -> f64 {
        self.tilts[self.station]
    }
}

struct Writer<'i> {
    balance: Balance<'i>,
    inputs: &'i Inputs,
    focus: Focus,
    /// The greatest argument of the results; infinite if one is a loss.
    furthest: f64,
    /// From the most congested station to the least.
    fillings: Vec<Filling>,
}

/// The scripts for some results, the most promising first, and whether a twist is steep.
pub(super) fn candidates(inputs: &Inputs, focus: Focus, keys: &[ResultKey]) -> (Vec<Script>, bool) {
    let furthest = keys.iter().map(|key| key.at.unwrap_or(f64::INFINITY)).fold(0.0, f64::max);
    let writer = Writer::new(inputs, focus, furthest);
    let scripts = match focus {
        Focus::Crowd(station) => writer.for_station(station),
        Focus::Times(station) => writer.for_times(station),
        Focus::Total => writer.for_total(),
        Focus::Losses => writer.for_losses(),
        Focus::Line => writer.for_line(),
    };
    let gentle = writer.gentle();
    let is_steep = !gentle.is_empty();
    ([scripts, gentle].concat(), is_steep)
}

impl<'i> Writer<'i> {
    fn new(inputs: &'i Inputs, focus: Focus, furthest: f64) -> Self {
        // No more servers need be busy than the event has customers.
        let crowd = match focus {
            Focus::Crowd(_) | Focus::Total => furthest + 1.0,
            Focus::Times(_) | Focus::Losses | Focus::Line => f64::INFINITY,
        };
        let servers = inputs.model.stations.iter().map(|at| (at.servers.count() as f64).min(crowd));
        let balance = Balance { inputs, servers: servers.collect() };
        let capacity = |at: &Station| Some(at.waiting_room? as f64 + at.servers.count() as f64);
        let capacities = inputs.model.stations.iter().filter_map(capacity);
        let reach = match focus {
            Focus::Times(_) | Focus::Line => Reach::Time(furthest),
            _ if furthest.is_finite() => Reach::Customers(furthest + 1.0),
            _ => Reach::Customers(capacities.fold(1.0, f64::max)),
        };
        let filling = |station: usize| {
            inputs.services_at(station).next().filter(|_| balance.servers[station] < 1e9)?;
            let tilts = balance.filling(station)?;
            let easing = Easing::of(&balance, station, tilts[station], reach);
            Some(Filling { station, decay: log_worth_at(inputs, &tilts, station)?, tilts, easing })
        };
        let mut fillings: Vec<Filling> = (0..inputs.stations()).filter_map(filling).collect();
        fillings.sort_by(|a, b| a.decay.total_cmp(&b.decay));
        Self { balance, inputs, focus, furthest, fillings }
    }

    /// As [`Twist::new`], but with no service far longer than any of the events needs.
    fn twist(&self, tilts: &[f64], worth_tilts: &[f64]) -> Option<Twist> {
        let mut tilts = tilts.to_vec();
        for Filling { station, easing, .. } in &self.fillings {
            let limit = easing.as_ref().map_or(f64::INFINITY, |easing| easing.limit);
            tilts[*station] = tilts[*station].min(limit);
        }
        Twist::new(self.inputs, &tilts, worth_tilts)
    }

    fn stage(&self, tilts: &[f64]) -> Option<Stage> {
        self.twist(tilts, tilts).map(Stage::fixed)
    }

    fn filling(&self, station: usize) -> Option<&Filling> {
        self.fillings.iter().find(|filling| filling.station == station)
    }

    /// Whether a customer at one station may come to the other later.
    fn leads_to(&self, from: usize, to: usize) -> bool {
        let slowed = self.balance.only(to, -1.0 / self.longest_service(to));
        from != to && log_worth_at(self.inputs, &slowed, from).is_some_and(|worth| worth < -1e-9)
    }

    fn longest_service(&self, station: usize) -> f64 {
        self.inputs.services_at(station).map(|service| service.mean).fold(1e-300, f64::max)
    }

    /// The first of these stations fills, and each of the others then joins in.
    fn relay(&self, stations: &[usize]) -> Option<Script> {
        let mut tilts = self.filling(stations[0])?.tilts.clone();
        let mut script = vec![self.stage(&tilts)?];
        for (place, &station) in stations.iter().enumerate().skip(1) {
            tilts = self.balance.handing_on(&tilts, &stations[..place], station)?;
            script.push(self.stage(&tilts)?);
        }
        Some(script)
    }

    /// Each of these stations fills in turn, as if it were the only one.
    fn by_turns(&self, stations: &[usize]) -> Option<Script> {
        stations.iter().map(|&station| self.stage(&self.filling(station)?.tilts)).collect()
    }

    /// From upstream to downstream.
    fn in_order(&self, mut stations: Vec<usize>) -> Vec<usize> {
        let all = stations.clone();
        stations.sort_by_cached_key(|&to| all.iter().filter(|&&at| self.leads_to(at, to)).count());
        stations
    }

    fn for_station(&self, station: usize) -> Vec<Script> {
        let Some(own) = self.filling(station) else {
            let slowed = self.balance.slowing(station).and_then(|tilts| self.stage(&tilts));
            return Vec::from_iter(slowed.map(|stage| vec![stage]));
        };
        let mut scripts = Vec::new();
        let upstream = |decays: Range<f64>| -> Vec<usize> {
            let fillings =
                self.fillings.iter().filter(|it| decays.contains(&(it.decay / own.decay)));
            let stations = fillings.map(|filling| filling.station);
            stations.filter(|&other| self.leads_to(other, station)).take(MOST_FEEDERS).collect()
        };
        // A station that is more congested cannot pass on a flood, unless it has stored one.
        let (feeders, equals) = (upstream(0.0..0.97), upstream(0.85..1.3));
        let chains = (2..=feeders.len()).rev().map(|count| &feeders[..count]);
        for first in chains.chain(feeders.chunks(1)) {
            let Some(script) = self.relay(&[first, &[station]].concat()) else { continue };
            // With little room upstream, there is no queue to build first.
            let last = script[script.len() - 1..].to_vec();
            scripts.extend([script, last]);
        }
        // Any other may by chance have a long queue to pass on, which some script must explain.
        let others = upstream(0.97..2.0);
        let chain = (others.len() > 1).then(|| self.in_order(others.clone()));
        let hurried = (!equals.is_empty()).then(|| self.hurrying(own, equals)).flatten();
        let last = hurried.clone().or_else(|| self.stage(&own.tilts));
        for first in chain.as_deref().into_iter().chain(others.chunks(1)) {
            let stages = self.by_turns(first).zip(last.clone());
            scripts.extend(stages.map(|(first, last)| [first, vec![last]].concat()));
        }
        scripts.extend(hurried.map(|stage| vec![stage]));
        scripts.extend(self.for_servers(station));
        scripts.extend(self.relay(&[station]));
        scripts
    }

    /// Stations that are just as congested hold queues of their own, unless they are hurried.
    fn hurrying(&self, own: &Filling, feeders: Vec<usize>) -> Option<Stage> {
        let servers = &self.balance.servers;
        let twist = |rung: u32| {
            // The station's own tilt stays, as a wait there must not depend on what comes later.
            let haste = HASTE * f64::from(rung) * own.tilts[own.station] * servers[own.station];
            let mut tilts = own.tilts.clone();
            feeders.iter().for_each(|&feeder| tilts[feeder] = -haste / servers[feeder]);
            self.twist(&tilts, &tilts).map(Arc::new)
        };
        let twists: Vec<Arc<Twist>> = (0..8).map_while(twist).collect();
        let (station, step) = (own.station, HASTE * (feeders.len() + 1) as f64);
        let gauge = Gauge::Backlog { feeders, station, level: self.level(own), step };
        (twists.len() > 1).then_some(Stage { twists, gauge })
    }

    /// About how many are present at a station when the furthest of the events happens there.
    fn level(&self, filling: &Filling) -> f64 {
        let at = &self.inputs.model.stations[filling.station];
        let servers = self.balance.servers[filling.station];
        let wanted = match self.focus {
            Focus::Times(_) => {
                self.furthest * servers * filling.tilts[filling.station]
                    / libm::expm1(filling.decay)
            }
            _ => self.furthest + 1.0,
        };
        at.waiting_room.map_or(wanted, |room| wanted.min(room as f64 + servers))
    }

    /// Where it is already rare for all servers to be busy, the way there is gentler than the rest.
    fn for_servers(&self, station: usize) -> Vec<Script> {
        let (servers, load) = (self.balance.servers[station], self.balance.offered_load(station));
        let least = load + load.sqrt();
        if servers < 2.0 || servers <= least || servers > 1e5 {
            return Vec::new();
        }
        let twist_for = |busy: f64| {
            let mut balance = self.balance.clone();
            balance.servers[station] = busy;
            let tilts = balance.filling(station)?;
            self.twist(&tilts, &tilts)
        };
        let ladder = |strength: f64| {
            let rung = ((servers - least) / RUNGS).ceil();
            let (mut twists, mut latest) = (Vec::<Arc<Twist>>::new(), 0.0);
            for present in 0..=servers as u64 {
                let below = ((servers - present as f64) / rung).ceil() * rung;
                let busy = (servers - below + rung / 2.0).clamp(least, servers);
                let twist = match twists.last().filter(|_| busy == latest) {
                    Some(same) => same.clone(),
                    None => Arc::new(twist_for(load + strength * (busy - load))?),
                };
                twists.push(twist);
                latest = busy;
            }
            Some(Stage { twists, gauge: Gauge::Present(station) })
        };
        let steady = |strength: f64| {
            let busy = (load + strength * (servers - load)).max(least);
            twist_for(busy).map(Stage::fixed)
        };
        // At the very end the arrivals alone may be quick, as the servers have no time to matter.
        let burst = || {
            let mut balance = self.balance.clone();
            balance.servers[station] = load + 0.45 * (servers - load);
            let twist =
                Twist::new(self.inputs, &balance.only(station, 0.0), &balance.filling(station)?)?;
            Some(Stage::fixed(twist))
        };
        let has_one_phase = (self.inputs.services_at(station))
            .all(|service| service.phases.as_ref().is_some_and(|(_, places)| places.len() == 1));
        let mut scripts = vec![vec![ladder(1.0)]];
        if !has_one_phase {
            scripts.extend([vec![ladder(0.6)], vec![steady(0.45)], vec![steady(0.3), steady(1.0)]]);
            scripts.extend([vec![steady(0.2), burst()], vec![ladder(0.6), burst()]]);
        }
        scripts.into_iter().filter_map(|script| script.into_iter().collect()).collect()
    }

    /// With limited room, a wait can be long only if the few services ahead are long too.
    fn for_times(&self, station: usize) -> Vec<Script> {
        let mut scripts = self.for_station(station);
        let at = &self.inputs.model.stations[station];
        let (Some(room @ 1..), Servers::Finite(servers)) = (at.waiting_room, at.servers) else {
            return scripts;
        };
        let Some(service) = self.inputs.services_at(station).next() else { return scripts };
        let filling = self.filling(station).map(|filling| &filling.tilts);
        let usual = filling.cloned().unwrap_or_else(|| self.balance.only(station, 0.0));
        let first = scripts.first().cloned().filter(|_| filling.is_some()).unwrap_or_default();
        for share in [1.0, 0.7, 0.45] {
            let mean = share * self.furthest * f64::from(servers) / room as f64;
            let tilt = service.law.tilt_for_mean(service.mean, mean);
            let slow = Twist::new(self.inputs, &self.balance.only(station, tilt), &usual);
            if let Some(slow) = slow.filter(|_| tilt > usual[station]) {
                scripts.push([&first[..], &[Stage::fixed(slow)]].concat());
            }
        }
        scripts
    }

    /// The stations whose queues may well be a part of the longest.
    fn suspects(&self) -> Vec<usize> {
        let unlimited =
            |filling: &&Filling| self.inputs.model.stations[filling.station].waiting_room.is_none();
        let worst = self.fillings.iter().find(unlimited).map_or(f64::INFINITY, |it| it.decay);
        let close = self.fillings.iter().filter(|filling| filling.decay <= 4.0 * worst);
        close.map(|filling| filling.station).take(MOST_SUSPECTS).collect()
    }

    /// Each suspect alone, each pair in which the first leads to the second, and all in such an order.
    fn orders(&self, suspects: Vec<usize>) -> Vec<Vec<usize>> {
        let mut orders: Vec<Vec<usize>> = suspects.iter().map(|&only| vec![only]).collect();
        let suspects = self.in_order(suspects);
        for &first in &suspects {
            let later = suspects.iter().filter(|&&second| self.leads_to(first, second));
            orders.extend(later.map(|&second| vec![first, second]));
        }
        orders.extend((suspects.len() > 2).then_some(suspects));
        orders
    }

    fn for_total(&self) -> Vec<Script> {
        let suspects = self.suspects();
        let mut scripts: Vec<Script> = Vec::new();
        let decay = |station| self.filling(station).map_or(f64::INFINITY, |it| it.decay);
        let unlimited = |&&at: &&usize| self.inputs.model.stations[at].waiting_room.is_none();
        let worst = suspects.iter().find(unlimited).map_or(f64::INFINITY, |&at| decay(at));
        // Only one of the worst can take the lead.
        let orders = self.orders(suspects.clone()).into_iter();
        for order in orders.filter(|order| decay(order[0]) <= 1.5 * worst) {
            scripts.extend(self.relay(&order));
            // Queues that do not feed one another can grow by turns.
            if let [first] = order[..] {
                scripts.extend(self.for_servers(first));
                let apart = |&&other: &&usize| {
                    other != first && !self.leads_to(first, other) && !self.leads_to(other, first)
                };
                let pairs = suspects.iter().filter(apart).map(|&other| [first, other]);
                scripts.extend(pairs.filter_map(|pair| self.relay(&pair)));
            }
        }
        scripts
    }

    fn for_losses(&self) -> Vec<Script> {
        let depth = |station: usize| {
            let room = self.inputs.model.stations[station].waiting_room? as f64 + 1.0;
            self.inputs.services_at(station).next()?;
            Some((room * self.filling(station).map_or(0.0, |filling| filling.decay), station))
        };
        let mut stations: Vec<(f64, usize)> =
            (0..self.inputs.stations()).filter_map(depth).collect();
        stations.sort_by(|a, b| a.0.total_cmp(&b.0));
        stations.into_iter().flat_map(|(_, station)| self.for_station(station)).collect()
    }

    /// A customer's services are all drawn as it enters. The work that holds it up may be that of
    /// earlier customers at one station, and then that of later ones further down the line.
    fn for_line(&self) -> Vec<Script> {
        let tilt = Filling::tilt;
        let slowest = self.fillings.iter().map(tilt).fold(f64::INFINITY, f64::min);
        let mut suspects: Vec<&Filling> = self.fillings.iter().collect();
        suspects.sort_by(|a, b| tilt(a).total_cmp(&tilt(b)));
        let suspects = suspects.into_iter().filter(|filling| tilt(filling) <= 4.0 * slowest);
        let suspects: Vec<usize> = suspects.map(|it| it.station).take(MOST_SUSPECTS).collect();
        if suspects.is_empty() {
            let stations = line(&self.inputs.model).unwrap_or_default();
            return stations.into_iter().flat_map(|station| self.for_station(station)).collect();
        }
        let is_slow =
            |&station: &usize| self.filling(station).is_some_and(|it| tilt(it) <= 1.5 * slowest);
        let orders = self.orders(suspects).into_iter().filter(|order| order.iter().any(is_slow));
        orders.filter_map(|order| self.by_turns(&order)).collect()
    }
}
