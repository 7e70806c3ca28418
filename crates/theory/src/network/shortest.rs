//! Stations among which customers pick the shortest queue.

use super::layout::Network;
use kendall_model::{Distribution, Outages, Pick, Station, Team};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A set of stations, with the junctions that pick the shortest queue from just that set.
pub(super) struct Group {
    pub stations: Vec<usize>,
    pub junctions: Vec<usize>,
    /// Whether nothing tells the stations apart, so that each gets an equal share.
    pub symmetric: bool,
}

pub(super) fn groups(network: &Network) -> Vec<Group> {
    let mut sets: BTreeMap<Vec<usize>, Vec<usize>> = BTreeMap::new();
    for (index, node) in network.nodes.iter().enumerate() {
        if matches!(node.pick(network.model), Some(Pick::Shortest { .. } | Pick::Random)) {
            let mut stations: Vec<usize> =
                node.onward.iter().map(|to| network.place(to.0)).collect();
            stations.sort_unstable();
            sets.entry(stations).or_default().push(index);
        }
    }
    let group = |(stations, mut junctions): (Vec<usize>, Vec<usize>)| {
        let symmetric = is_symmetric(network, &stations, &junctions);
        junctions.retain(|&v| network.nodes[v].pick(network.model) != Some(Pick::Random));
        (!junctions.is_empty()).then_some(Group { stations, junctions, symmetric })
    };
    sets.into_iter().filter_map(group).collect()
}

/// Whether those served go on in the same way whichever station `junction` picked.
pub(super) fn rejoins(network: &Network, junction: usize) -> bool {
    let onward = |&(member, _): &(usize, f64)| &network.nodes[member].onward;
    let members = &network.nodes[junction].onward;
    members.iter().all(|member| onward(member) == onward(&members[0]))
}

fn is_symmetric<'a>(network: &Network<'a>, stations: &[usize], junctions: &[usize]) -> bool {
    let first = &network.model.stations[stations[0]];
    let built_alike = stations.iter().all(|&index| {
        // Services and onward routes can differ by class, so they are compared below.
        let Station {
            name: _,
            servers,
            service: _,
            waiting_room,
            discipline,
            ref serves,
            when_full,
            next: _,
            delay,
            ref outages,
            starts_every,
            ref teams,
            bucket,
            buffer,
            quantum,
            bandwidth: _,
        } = network.model.stations[index];
        let times = |outages: Option<&'a Outages>| {
            [outages.map(|own| &own.up), outages.map(|own| &own.down)]
        };
        let (own_times, first_times) = (times(outages.as_ref()), times(first.outages.as_ref()));
        let is_like = |(a, b): (&Team, &Team)| {
            (a.servers, a.speed, &a.skills) == (b.servers, b.speed, &b.skills)
        };
        network.visits[index].len() == junctions.len()
            && (servers, waiting_room) == (first.servers, first.waiting_room)
            && (discipline, when_full) == (first.discipline, first.when_full)
            && (delay, starts_every, bucket) == (first.delay, first.starts_every, first.bucket)
            && (buffer, quantum) == (first.buffer, first.quantum)
            && network.staffing[index] == network.staffing[stations[0]]
            && teams.len() == first.teams.len()
            && teams.iter().zip(&first.teams).all(is_like)
            && own_times.into_iter().zip(first_times).all(|(a, b)| same(a, b))
            && same(serves.as_ref(), first.serves.as_ref())
    });
    built_alike
        && junctions.iter().all(|&junction| {
            let members = &network.nodes[junction].onward;
            let service = network.service(members[0].0);
            rejoins(network, junction)
                && members.iter().all(|m| same(network.service(m.0), service))
        })
}

/// Whether two distributions are written alike.
fn same(a: Option<&Distribution>, b: Option<&Distribution>) -> bool {
    use Distribution::{Custom, Empirical, Sum};
    match (a, b) {
        (Some(Custom(a)), Some(Custom(b))) => Arc::ptr_eq(a, b),
        (Some(Empirical(a)), Some(Empirical(b))) => Arc::ptr_eq(a, b) || a == b,
        (Some(Sum(a)), Some(Sum(b))) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(Some(a), Some(b)))
        }
        _ => format!("{a:?}") == format!("{b:?}"),
    }
}
