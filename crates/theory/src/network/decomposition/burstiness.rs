//! How smooth and how bursty the arrivals at each node can be.
//!
//! The decomposition describes a stream by one variability. A real stream has a different one at
//! each time scale: soon after a server it looks like that server's service, and in the long run
//! like its source. So the least and the greatest of all those upstream are carried along.

use crate::network::layout::{Cluster, Network};
use crate::network::traffic::Traffic;
use crate::single::{self, discipline::ignores_class_and_size};
use kendall_model::{Arrivals, Distribution, Origin, Pick};
use std::collections::HashMap;

/// Squared coefficients of variation, which are 1 for a Poisson process.
#[derive(Clone, Copy)]
pub(super) struct Burstiness {
    pub least: f64,
    pub most: f64,
    /// The part that may come as tight clusters, which queue even at light load.
    pub clusters: f64,
}

impl Burstiness {
    const POISSON: Self = Self { least: 1.0, most: 1.0, clusters: 0.0 };
    const UNKNOWN: Self = Self { least: 0.0, most: f64::INFINITY, clusters: f64::INFINITY };

    /// The range that covers both.
    pub fn or(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            most: self.most.max(other.most),
            clusters: self.clusters.max(other.clusters),
        }
    }

    /// NodeBurstiness that are merged or split at random come nearer to a Poisson process.
    pub fn or_poisson(self) -> Self {
        self.or(Self::POISSON)
    }

    /// Of events with these times between them.
    fn of_gaps(gap: &Distribution) -> Self {
        use Distribution::*;
        let scv = gap.scv();
        let clusters = match gap {
            Deterministic(_) | Exponential { .. } | Erlang { .. } | Uniform { .. } => 0.0,
            Triangular { .. } | Gamma { .. } | Lognormal { .. } | Weibull { .. } => scv - 1.0,
            Normal { .. } | Pareto { .. } | Hyperexponential { .. } => scv - 1.0,
            PhaseType { .. } | Discrete { .. } | Geometric { .. } | Empirical(_) => scv,
            Sum(_) | Custom(_) => scv,
            Sequence(_) | PerArrival(_) | Transmission { .. } => scv,
        };
        if !gap.is_independent() || !scv.is_finite() {
            return Self::UNKNOWN;
        }
        // Variance that comes from rare, very long times has less effect. It shows as a greater
        // skewness than that of a gamma distribution.
        let third = gap.moment(3) / gap.mean().powi(3);
        let skewness = (third - 3.0 * scv - 1.0) / (2.0 * scv * scv);
        let least = if skewness.is_nan() { 0.0 } else { scv / skewness.max(1.0) };
        Self { least, most: scv, clusters: clusters.max(0.0) }
    }

    /// Of a source, if this many of the model's sources are periodic and so may keep in step.
    fn of_source(origin: &Origin, long_run: Option<f64>, periodic: usize) -> Self {
        let (Origin::Open { arrivals, batch }, Some(long_run)) = (origin, long_run) else {
            return Self::UNKNOWN;
        };
        let events = match arrivals {
            _ if !arrivals.is_random() && periodic > 1 => {
                Self { least: 0.0, most: periodic as f64, clusters: periodic as f64 }
            }
            Arrivals::Poisson { rate: _ } => Self::POISSON,
            Arrivals::Deterministic { .. } => Self { least: 0.0, most: 0.0, clusters: 0.0 },
            Arrivals::Renewal { interval } => Self::of_gaps(interval),
            // Slow switching leaves an MMPP as smooth as a Poisson process, for a time.
            Arrivals::Map { d } if single::is_mmpp(d) => {
                Self { least: 1.0, most: long_run, clusters: long_run - 1.0 }
            }
            Arrivals::OnOff { .. } if single::on_off_means(arrivals).is_some() => {
                Self { least: 1.0, most: long_run, clusters: long_run - 1.0 }
            }
            Arrivals::Map { .. } | Arrivals::Trains { .. } => Self::UNKNOWN,
            Arrivals::OnOff { .. } | Arrivals::Trace { .. } | Arrivals::Custom(_) => Self::UNKNOWN,
        };
        let Some(batch) = batch.as_ref().filter(|size| size.constant() != Some(1.0)) else {
            return events;
        };
        let (size, mean) = (Self::of_gaps(batch), batch.mean());
        Self {
            least: mean * (events.least + size.least),
            most: mean * (events.most.max(1.0) + size.most),
            clusters: mean * (events.clusters + 1.0 + size.most),
        }
    }
}

/// For each node, the burstiness of its arrivals and that of a run of its services.
pub(super) struct NodeBurstiness {
    pub arrivals: Vec<Burstiness>,
    pub services: Vec<Burstiness>,
}

impl NodeBurstiness {
    /// `is_described` says whether the decomposition knows what leaves a station.
    pub fn new(network: &Network, traffic: &Traffic, is_described: impl Fn(usize) -> bool) -> Self {
        let mut known: HashMap<*const Distribution, Burstiness> = HashMap::new();
        let of_service = |node: usize| {
            let Some(mut service) = network.service(node) else { return Burstiness::POISSON };
            if let Distribution::Transmission { size, bandwidth: _ } = service {
                service = size;
            }
            *known.entry(service).or_insert_with(|| Burstiness::of_gaps(service))
        };
        let services: Vec<Burstiness> = (0..network.nodes.len()).map(of_service).collect();

        let mut entering: Vec<Option<Burstiness>> = vec![None; network.nodes.len()];
        let is_periodic = |v: usize| network.source(v).arrivals().is_some_and(|a| !a.is_random());
        let periodic = network.starts().filter(|&(_, entry)| is_periodic(entry)).count();
        for (_, entry) in network.starts() {
            let source = network.source(entry);
            let long_run = single::arrival_scv(source);
            entering[entry] = Some(Burstiness::of_source(&source.origin, long_run, periodic));
        }
        let mut streams = Self { arrivals: vec![Burstiness::UNKNOWN; entering.len()], services };
        for cluster in &network.clusters {
            let all = cluster.nodes().filter_map(|v| entering[v]).reduce(Burstiness::or);
            let all = all.unwrap_or(Burstiness::UNKNOWN);
            let leaving = if cluster.stations.iter().any(|&s| traffic.product_form[s]) {
                Burstiness::POISSON
            } else if cluster.stations.iter().all(|&station| is_described(station)) {
                streams.departures(network, traffic, cluster, all)
            } else {
                Burstiness::UNKNOWN
            };
            for node in cluster.nodes() {
                streams.arrivals[node] =
                    entering[node].filter(|_| !cluster.has_moves).unwrap_or(leaving);
            }
            for node in cluster.nodes().map(|v| &network.nodes[v]) {
                for &(to, share) in &node.onward {
                    let sent = match node.pick(network.model) {
                        None if share == 1.0 => leaving,
                        None | Some(Pick::Random) => leaving.or_poisson(),
                        Some(Pick::RoundRobin | Pick::Shortest { .. }) => {
                            Burstiness { least: share * leaving.least, ..leaving.or_poisson() }
                        }
                    };
                    entering[to] = Some(entering[to].map_or(sent, |old| old.or(sent).or_poisson()));
                }
            }
        }
        streams
    }

    /// Of all that leaves the cluster's stations, given all that enters them.
    fn departures(
        &self,
        network: &Network,
        traffic: &Traffic,
        cluster: &Cluster,
        entering: Burstiness,
    ) -> Burstiness {
        let mut leaving = entering;
        for &station in &cluster.stations {
            let visits = &network.visits[station];
            let busy = traffic.load(network, station, |_| true).1.min(1.0);
            let means = || visits.iter().map(|&v| network.nodes[v].mean);
            let spread = means().fold(0.0, f64::max) / means().fold(f64::INFINITY, f64::min);
            for service in visits.iter().map(|&v| self.services[v]) {
                // A mixture of classes varies more than each of them.
                let most = (1.0 + service.most) * (1.0 + spread).powi(2) / (4.0 * spread) - 1.0;
                let most = if most.is_nan() { f64::INFINITY } else { most };
                leaving = leaving.or(Burstiness {
                    least: service.least,
                    most: most.min(entering.most + busy * most),
                    clusters: busy * service.clusters.max(most - 1.0),
                });
            }
            let one_by_one = network.servers(station) == 1.0 && visits.len() == 1;
            if !one_by_one || !ignores_class_and_size(network.discipline(station)) {
                leaving = leaving.or_poisson();
            }
            if network.can_fill(station) {
                leaving.least /= 2.0;
            }
        }
        leaving
    }
}
