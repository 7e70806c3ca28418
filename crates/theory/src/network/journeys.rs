//! End-to-end means: the stays at the nodes, summed over a customer's way through them.

use super::figure::{Basis, Figure};
use super::forks;
use super::layout::Network;
use super::stays::{Evidence, Stay};

/// The means for a customer from each node on.
pub(super) struct Journeys {
    /// Shares of those who arrive.
    pub completed: Vec<Figure>,
    pub refused: Vec<Figure>,
    pub abandoned: Vec<Figure>,
    /// Of those who complete, on the assumption that completing says nothing about the times.
    pub sojourn: Vec<Figure>,
    pub wait: Vec<Figure>,
    pub hops: Vec<Figure>,
    /// Returns after a failed try, per arrival of any fate.
    pub returns: Vec<Figure>,
    /// Time in the system, and in queues, per arrival of any fate.
    pub present: Vec<Figure>,
    pub queued: Vec<Figure>,
    /// Whether a customer can be refused, can give up, and can do either after its first visit.
    pub can_refuse: Vec<bool>,
    pub can_abandon: Vec<bool>,
    pub lost_midway: Vec<bool>,
}

impl Journeys {
    pub fn new(evidence: &Evidence, stays: &[Stay]) -> Self {
        let network = evidence.network;
        let nodes = || 0..stays.len();
        let joins = forks::sojourns(network, evidence.traffic);
        let stays: &Vec<Stay> =
            &nodes().map(|v| end_to_end(network, v, stays[v], &joins)).collect();
        let served: Vec<Figure> = stays.iter().map(|stay| stay.served).collect();
        let routing = nodes().map(|v| evidence.routing_basis(v, &stays[v])).collect();
        let routing: Vec<Basis> = network.gather(routing, Ord::max);
        let total_with = |pass: &[Figure], reward: &dyn Fn(usize) -> Figure| -> Vec<Figure> {
            let rewards: Vec<Figure> = nodes().map(reward).collect();
            let approximate = pass.iter().chain(&rewards).any(|figure| figure.has_range());
            let totals = Figure::in_parts(approximate, |part| {
                let parts =
                    |figures: &[Figure]| figures.iter().copied().map(part).collect::<Vec<_>>();
                network.totals(&parts(pass), parts(&rewards))
            });
            let bases =
                network.gather(rewards.iter().map(|reward| reward.basis).collect(), Ord::max);
            let figure = |(v, [value, low, high]): (usize, [f64; 3])| {
                Figure::new(value, routing[v]).between(low, high).no_better_than(bases[v])
            };
            totals.into_iter().enumerate().map(figure).collect()
        };
        let share = |v: usize| Figure::given(network.nodes[v].share());
        let total =
            |reward: &dyn Fn(usize) -> Figure| total_with(&served, &|v| reward(v) * share(v));
        let onward =
            |holds: &dyn Fn(usize) -> bool| network.gather(nodes().map(holds).collect(), Ord::max);
        // A customer whose join cannot be reached is lost, even if its tasks gave up.
        let is_task = |v: usize| network.nodes[v].is_task();
        let can_refuse =
            onward(&|v| network.can_end_journey(v) && (network.can_refuse(v) || is_task(v)));
        let can_abandon =
            onward(&|v| network.can_end_journey(v) && network.can_abandon(v) && !is_task(v));
        let lost_midway = onward(&|v| network.can_end_journey(v) && !network.nodes[v].is_first());
        let mut completed = match can_refuse.contains(&true) || can_abandon.contains(&true) {
            true => {
                total_with(&served, &|v| stays[v].served * Figure::given(network.nodes[v].exit))
            }
            false => vec![Figure::UNKNOWN; stays.len()],
        };
        for node in nodes().filter(|&v| !can_refuse[v] && !can_abandon[v]) {
            completed[node] = share(node);
        }
        // A shortest-queue pick weights its stations by their state, so only equal means can be used.
        let is_split_known = |v: usize, figure: &dyn Fn(usize) -> Figure| {
            let junction = network.nodes[v].junction.filter(|_| evidence.traffic.uneven[v]);
            junction.is_none_or(|j| figure(network.nodes[j].onward[0].0) == figure(v))
        };
        let known = |v: usize, figure: &dyn Fn(usize) -> Figure| match is_split_known(v, figure) {
            true => figure(v),
            false => figure(v).no_better_than(Basis::Unknown),
        };
        // Errors in the losses mostly cancel in these ratios; `Scopes::doubt` allows for the rest.
        let weights: Vec<Figure> = served.iter().map(|share| share.without_range()).collect();
        let of_completers = |time: &dyn Fn(usize) -> Figure| -> Vec<Figure> {
            let sums = total_with(&weights, &|v| known(v, time) * completed[v].without_range());
            nodes().map(|v| sums[v] / completed[v].without_range()).collect()
        };
        let delay = |v: usize| Figure::given(network.delay(v));
        let mut hops =
            of_completers(&|v| Figure::given(f64::from(network.nodes[v].station.is_some())));
        for (node, count) in fixed_hops(evidence).into_iter().enumerate() {
            hops[node] = count.map_or(hops[node], |count| Figure::given(f64::from(count)));
        }
        Self {
            refused: total(&|v| stays[v].refused),
            abandoned: total(&|v| stays[v].abandoned),
            returns: total(&|v| known(v, &|v| stays[v].returns)),
            sojourn: of_completers(&|v| stays[v].sojourn + delay(v)),
            wait: of_completers(&|v| stays[v].wait),
            present: total(&|v| known(v, &|v| stays[v].present + stays[v].served * delay(v))),
            queued: total(&|v| known(v, &|v| stays[v].queued)),
            hops,
            completed,
            can_refuse,
            can_abandon,
            lost_midway,
        }
    }
}

/// A stay as its customer sees it: with the time between tries, and for a task, up to the join.
/// `joins` has the time that each fork takes.
fn end_to_end(network: &Network, node: usize, mut stay: Stay, joins: &[Figure]) -> Stay {
    if let Some(retry) = network.retry(node) {
        // One who gives up has also waited in that try.
        let is_known = retry.never_ends() && !network.can_abandon(node);
        let away = if is_known {
            stay.returns * Figure::given(retry.after.mean())
        } else {
            Figure::UNKNOWN
        };
        for time in [&mut stay.wait, &mut stay.sojourn, &mut stay.present, &mut stay.queued] {
            *time = *time + away;
        }
        if retry.never_ends() {
            (stay.refused, stay.abandoned) = (Figure::ZERO, Figure::ZERO);
        }
    }
    if let Some(fork) = network.nodes[node].junction.filter(|_| network.nodes[node].is_task()) {
        stay.served = stay.passed;
        stay.refused = if network.can_end_journey(node) { Figure::UNKNOWN } else { Figure::ZERO };
        stay.abandoned = Figure::ZERO;
        stay.returns = stay.returns * Figure::given(network.nodes[node].tasks as f64);
        (stay.sojourn, stay.present) = (joins[fork], joins[fork]);
        (stay.wait, stay.queued) = (Figure::UNKNOWN, Figure::UNKNOWN);
    }
    stay
}

/// The visits from each node on, where every way to complete has as many, whatever is lost.
fn fixed_hops(evidence: &Evidence) -> Vec<Option<u32>> {
    let network = evidence.network;
    let mut hops: Vec<Option<u32>> = vec![None; network.nodes.len()];
    for component in network.components().rev().filter(|c| !c.is_cycle()) {
        let node = &network.nodes[component.nodes[0]];
        let leaving = (node.exit > 0.0).then_some(Some(0));
        let mut later = node.onward.iter().map(|&(to, _)| hops[to]).chain(leaving);
        let first = later.next().flatten().filter(|&first| later.all(|other| other == Some(first)));
        hops[component.nodes[0]] = first.map(|count| count + u32::from(node.station.is_some()));
    }
    hops
}
