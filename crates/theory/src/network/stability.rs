//! Whether each station's queue stays finite, judged from the traffic that reaches it.

use super::layout::{Cluster, Network};
use super::shortest::Group;
use super::traffic::{CRITICAL, Traffic};
use super::{forks, overload, randomness};
use crate::single::is_continuous;
use crate::{Stability, StationLoad};
use kendall_model::{Discipline, Pick, sort_numbers};
use std::collections::HashMap;

struct Judge<'a> {
    network: &'a Network<'a>,
    traffic: &'a Traffic,
    random: Vec<bool>,
}

pub(super) fn loads(network: &Network, traffic: &Traffic) -> Vec<StationLoad> {
    let offered = |station: usize| {
        let load = traffic.load(network, station, |_| true).1;
        let known =
            network.visits[station].iter().all(|&v| network.is_open(v) && !traffic.uneven[v]);
        let load = Some(load).filter(|load| known && load.is_finite());
        StationLoad { load, stability: Stability::Stable }
    };
    let mut loads: Vec<StationLoad> = (0..network.visits.len()).map(offered).collect();
    if randomness::has_trace(network.model) {
        return loads;
    }
    let judge = Judge { network, traffic, random: randomness::random_stations(network) };
    for cluster in &network.clusters {
        let least = |station: usize| judge.unavoidable(station).0;
        let heaviest = cluster.stations.iter().map(|&s| least(s)).fold(0.0, f64::max);
        for &station in &cluster.stations {
            loads[station].stability = judge.station(station, heaviest);
        }
    }
    traffic.groups.iter().for_each(|group| judge.group(group, &mut loads));
    for (station, overload) in forks::overloads(network, traffic, |station| judge.limit(station)) {
        loads[station].stability = Stability::Unstable(overload);
    }
    for cluster in network.clusters.iter().filter(|cluster| judge.can_starve(cluster)) {
        for &station in cluster.stations.iter().filter(|&&station| judge.can_grow(station)) {
            if loads[station].stability == Stability::Stable && network.servers(station).is_finite()
            {
                loads[station].stability = Stability::Unknown;
            }
        }
    }
    loads
}

impl Judge<'_> {
    /// Bounds on the load from those who must be served.
    fn unavoidable(&self, station: usize) -> (f64, f64) {
        self.traffic.unavoidable(self.network, station)
    }

    /// The load from which the station is unstable.
    fn limit(&self, station: usize) -> f64 {
        if self.random[station] { 1.0 - CRITICAL } else { 1.0 + CRITICAL }
    }

    fn is_patient(&self, node: usize) -> bool {
        self.network.persistence(node).1 > 0.0
    }

    /// Whether nothing bounds the queue, or the number who are waiting to try again.
    fn can_grow(&self, station: usize) -> bool {
        let (network, mut visits) = (self.network, self.network.visits[station].iter());
        let is_unlimited = network.model.stations[station].waiting_room.is_none();
        visits
            .any(|&node| self.is_patient(node) && (is_unlimited || network.retries_for_ever(node)))
    }

    /// Whether someone may retry for ever in vain, by always coming between slots or by being too
    /// large for the token bucket.
    fn may_lock_out(&self, station: usize) -> bool {
        let network = self.network;
        let has_slots = network.model.stations[station].starts_every.is_some();
        let mut retrying = network.visits[station].iter().filter(|&&v| network.retries_for_ever(v));
        retrying.any(|&node| has_slots || network.occupancy[node].fitting.is_some())
    }

    /// Whether a large crowd of those who retry for ever is sure to keep every server busy. Constant
    /// times can keep them in step, and a bounded line may lack whom a bulk service or a team needs.
    fn retries_fill_servers(&self, station: usize) -> bool {
        let (network, visits) = (self.network, &self.network.visits[station]);
        let is_spread = |&node: &usize| {
            !network.retries_for_ever(node)
                || network.retry(node).is_some_and(|retry| is_continuous(&retry.after))
        };
        visits.iter().all(is_spread)
            && !network.has_skills[station]
            && !network.serves_in_bulk(station)
    }

    /// Whether the teams share out the work well enough, given that they could. Under FIFO the teams
    /// with the oldest customers help nobody else, so they do (Foss and Chernova). Under other
    /// disciplines a team may keep busy with those whom another could have served.
    fn shares_out_skills(&self, station: usize) -> bool {
        let network = self.network;
        let work = |node: usize| self.traffic.work(network, node, (1.0, 1.0)).1;
        let is_orderly =
            network.discipline(station) == Discipline::Fifo && network.has_few_teams(station);
        !network.has_skills[station]
            || is_orderly && self.unavoidable(station).1 < 1.0 - CRITICAL
            || network.visits[station].iter().all(|&node| network.is_open(node))
                && network.load_if_crowded(station, work) < self.limit(station)
    }

    /// `heaviest` is the greatest load that is sure to reach any station of this one's cluster.
    fn station(&self, station: usize, heaviest: f64) -> Stability {
        let (network, limit) = (self.network, self.limit(station));
        let (low, high) = self.unavoidable(station);
        if low >= limit {
            // A worse bottleneck on the same cycle may shield it from all but fresh arrivals.
            let fresh = |v: usize| {
                if network.nodes[v].is_first() { network.persistence(v) } else { (0.0, 0.0) }
            };
            let sure = low >= heaviest * (1.0 - CRITICAL)
                || self.traffic.load_of(network, station, fresh).0 >= limit;
            if sure {
                return Stability::Unstable(overload::station(network, self.traffic, station, low));
            }
        }
        let all_fits = || {
            network.visits[station].iter().all(|&node| network.is_open(node))
                && self.traffic.load(network, station, |_| true).1 < limit
        };
        let keeps_up = || match network.visits[station]
            .iter()
            .any(|&v| network.is_open(v) && network.retries_for_ever(v))
        {
            true => self.retries_fill_servers(station) && all_fits() && high < 1.0 - CRITICAL,
            false => self.is_fair(station) || all_fits(),
        };
        let stable = !self.can_grow(station)
            || !network.held[station]
                && high < limit
                && keeps_up()
                && self.shares_out_skills(station);
        if stable && !network.can_deadlock[station] && !self.may_lock_out(station) {
            Stability::Stable
        } else {
            Stability::Unknown
        }
    }

    /// Whether a long queue of patient customers crowds out the closed and the impatient, rather
    /// than being passed by them for ever.
    fn is_fair(&self, station: usize) -> bool {
        let priorities = |patient: bool| {
            let visits = self.network.visits[station].iter();
            let chosen = visits.filter(move |&&node| self.is_patient(node) == patient);
            chosen.map(|&node| self.network.priority(node))
        };
        let Some(first_of_others) = priorities(false).min() else { return true };
        match self.network.discipline(station) {
            Discipline::Fifo | Discipline::Random | Discipline::ProcessorSharing => true,
            Discipline::Priority | Discipline::PreemptivePriority => {
                priorities(true).all(|priority| priority <= first_of_others)
            }
            _ => self.network.servers(station).is_infinite(),
        }
    }

    /// Whether stations on a cycle might starve one another in turn although each has a load under
    /// 1, as in the networks of Lu and Kumar, of Rybko and Stolyar, and of Bramson.
    fn can_starve(&self, cluster: &Cluster) -> bool {
        let network = self.network;
        let queues =
            || cluster.stations.iter().copied().filter(|&s| network.servers(s).is_finite());
        let all_alike = |station: usize| {
            let visits = &network.visits[station];
            let onward = |node: usize| &network.nodes[node].onward;
            network.has_one_mean(station) && visits.iter().all(|&v| onward(v) == onward(visits[0]))
        };
        let shares_evenly = |station: usize| match network.discipline(station) {
            Discipline::ProcessorSharing => true,
            Discipline::Fifo | Discipline::Random => network.has_one_mean(station),
            _ => self.traffic.product_form[station],
        };
        // The theorems are about plain lines, which nobody leaves and joins again or enters in step.
        let is_plain = |station: usize| {
            let mut visits = network.visits[station].iter();
            !network.has_skills[station]
                && visits.all(|&v| network.retry(v).is_none() && !network.nodes[v].is_task())
                && (network.model.stations[station].starts_every.is_none() || all_alike(station))
        };
        let total: f64 = queues().map(|s| self.traffic.load(network, s, |_| true).1).sum();
        queues().count() > 1
            && (total >= 1.0 - CRITICAL || !cluster.closed.is_empty())
            && !queues()
                .all(|station| is_plain(station) && (shares_evenly(station) || all_alike(station)))
    }

    /// Judges stations by their joint capacity, where only this group's picks are flexible and a
    /// station serves all of them equally fast. By Foss and Chernova, it is stable if each set of
    /// stations can carry the customers whose whole sample falls within it.
    fn group(&self, group: &Group, loads: &mut [StationLoad]) {
        let (network, traffic) = (self.network, self.traffic);
        let Some(Pick::Shortest { sample }) = network.nodes[group.junctions[0]].pick(network.model)
        else {
            return;
        };
        let is_flexible = |node: usize| {
            network.nodes[node].junction.is_some_and(|j| group.junctions.binary_search(&j).is_ok())
        };
        let is_plain = |&station: &usize| {
            let visits = &network.visits[station];
            !network.held[station]
                && network.model.stations[station].waiting_room.is_none()
                && network.model.stations[station].starts_every.is_none()
                && !network.has_skills[station]
                && visits.iter().all(|&v| {
                    network.persistence(v) == (1.0, 1.0)
                        && !network.can_fail(v)
                        && (is_flexible(v) || !traffic.uneven[v])
                })
        };
        if group.symmetric || !group.stations.iter().all(is_plain) {
            return;
        }
        let mut means: HashMap<usize, (f64, f64)> = HashMap::new();
        let mut rate = (0.0, 0.0);
        let mut uniform = true;
        for &junction in &group.junctions {
            let (low, high) = traffic.arrivals(network, junction);
            rate = (rate.0 + low, rate.1 + high);
            uniform &=
                network.nodes[junction].pick(network.model) == Some(Pick::Shortest { sample });
            for &(member, _) in &network.nodes[junction].onward {
                let mean = network.nodes[member].mean;
                let range = means.entry(network.place(member)).or_insert((mean, mean));
                *range = (range.0.min(mean), range.1.max(mean));
            }
        }
        uniform &= means.values().all(|range| range.0 == range.1);
        // The flexible customers per time unit that each station has time for: at most, at least.
        let spare = |station: usize| {
            let own = traffic.load(network, station, |node| !is_flexible(node));
            let full = network.capacity(station) / means[&station].0;
            let left = |load: f64| if load < 1.0 { full * (1.0 - load) } else { 0.0 };
            (left(own.0), left(own.1))
        };
        let (most, least): (Vec<f64>, Vec<f64>) = group.stations.iter().map(|&s| spare(s)).unzip();
        let limit = group.stations.iter().map(|&s| self.limit(s)).fold(f64::INFINITY, f64::min);
        let surest = if uniform { sample } else { most.len() };
        let (low, high) = (joint_load(rate.0, most, surest), joint_load(rate.1, least, sample));
        for &station in &group.stations {
            let entry = &mut loads[station];
            entry.load = Some(high).filter(|load| uniform && load.is_finite());
            if entry.stability == Stability::Unknown && uniform && high < limit {
                entry.stability = Stability::Stable;
            }
        }
        if low >= limit && low.is_finite() {
            let slowest =
                group.stations.iter().min_by(|&&a, &&b| spare(a).0.total_cmp(&spare(b).0));
            let slowest = *slowest.unwrap_or(&group.stations[0]);
            let message = overload::group(network, slowest, group.stations.len(), low);
            loads[slowest].stability = Stability::Unstable(message);
        }
    }
}

/// The greatest load on any set of stations from the customers who sample only within it.
fn joint_load(rate: f64, mut spare: Vec<f64>, sample: usize) -> f64 {
    sort_numbers(&mut spare);
    if spare[0] == 0.0 {
        return f64::INFINITY;
    }
    let running = |sum: &mut f64, rate: &f64| {
        *sum += rate;
        Some(*sum)
    };
    let capacities: Vec<f64> = spare.iter().scan(0.0, running).collect();
    let (mut confined, mut worst) = (rate, 0.0f64);
    for size in (sample..=spare.len()).rev() {
        worst = worst.max(confined / capacities[size - 1]);
        confined *= (size - sample) as f64 / size as f64;
    }
    worst
}
