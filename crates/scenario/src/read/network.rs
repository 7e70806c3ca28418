//! Packet networks, expanded to stations and sources.

use super::log::is_per_arrival;
use super::packets::Packets;
use super::paths::Topology;
use super::queue::bare;
use super::{Class, Reader, nodes, rows, within_limit};
use crate::document::{Node, Table};
use crate::error::{Result, shorten};
use crate::fields::Fields;
use crate::format::{DEMAND, HUGE, LINK, NETWORK, TINY, each};
use crate::units::{Kind, tidy};
use indexmap::IndexMap;
use kendall_model::{Arrivals, Origin, Sorting, Source, Station, Step, Warning, limits};
use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

/// The most hops that the paths of all demands may have together.
const HOPS: usize = 10_000_000;

pub struct Network<'a> {
    pub fields: Fields<'a>,
    pub packets: Packets,
    topology: Topology,
    nodes: HashMap<String, usize>,
    /// Both directions of each link, by the name of their station.
    pub lines: IndexMap<String, Line>,
    /// The place in `lines` of the line from one node to another.
    between: HashMap<(usize, usize), usize>,
}

pub struct Line {
    pub station: Station,
    pub bandwidth: f64,
    pub ends: (String, String),
    pub node: Node,
}

struct Demand {
    class: Class,
    /// The nodes passed: just the two ends while the cheapest path is still to be found.
    path: Vec<usize>,
    routed: bool,
}

impl Network<'_> {
    fn node(&self, node: &Node) -> Result<usize> {
        let name = node.name()?;
        self.nodes.get(&name).copied().ok_or_else(|| nodes::unknown(node, &name, &self.names()))
    }

    fn names(&self) -> Vec<&str> {
        self.topology.names.iter().map(String::as_str).collect()
    }

    fn connect(&mut self, link: &Fields, station: &Station, bandwidth: f64) -> Result<()> {
        let [a, b] = link.list("ends")? else {
            return Err(link.error("ends", "a link has two ends, as in ends = [\"A\", \"B\"]"));
        };
        let (a, b) = (a.name()?, b.name()?);
        if a == b || [&a, &b].iter().any(|name| name.contains(char::is_control)) {
            return Err(link.error(
                "ends",
                "a link joins two different nodes, with names that can be printed",
            ));
        }
        let [i, j] = [&a, &b].map(|name| {
            *self.nodes.entry(name.clone()).or_insert_with(|| self.topology.add_node(name.clone()))
        });
        self.topology.add_link(i, j, link.optional("cost")?.unwrap_or(1.0));
        for (hop, ends) in [((i, j), (a.clone(), b.clone())), ((j, i), (b, a))] {
            let name = format!("{}->{}", ends.0, ends.1);
            if self.lines.contains_key(&name) {
                return Err(link
                    .error("ends", format!("the link `{}` is given twice", shorten(&name)))
                    .help("a link is full duplex, so list each pair of nodes once"));
            }
            self.between.insert(hop, self.lines.len());
            let station = Station { name: name.clone(), ..station.clone() };
            self.lines.insert(name, Line { station, bandwidth, ends, node: link.node.clone() });
        }
        Ok(())
    }

    /// Finds the cheapest paths, with one search for each destination.
    fn route(&self, demands: &mut [Demand]) -> Result<()> {
        let mut pending: Vec<&mut Demand> = demands.iter_mut().filter(|d| !d.routed).collect();
        pending.order_by_key(|demand| demand.path[1]);
        let mut hops = 0;
        for group in pending.chunk_by_mut(|a, b| a.path[1] == b.path[1]) {
            let next = self.topology.next_hops(group[0].path[1]);
            for Demand { class, path, .. } in group {
                if next[path[0]].is_none() {
                    let [from, to] = [path[0], path[1]].map(|node| &self.topology.names[node]);
                    return Err((class
                        .node
                        .error(format!("there is no path from `{from}` to `{to}`")))
                    .help("add a link that joins their parts of the network"));
                }
                *path = std::iter::successors(Some(path[0]), |&node| next[node]).collect();
                hops += path.len() - 1;
                within_limit(hops, HOPS, "hops on all paths", &class.node)?;
            }
        }
        Ok(())
    }
}

impl Reader<'_> {
    pub fn network<'n>(&mut self, node: &'n Node) -> Result<Network<'n>> {
        let fields = Fields::new(node, NETWORK, "[network]", self.units)?;
        let (size, kept) = (fields.need("packet_size")?, fields.word("sizes")? != Some("redrawn"));
        let packets = match (is_per_arrival(size), kept) {
            (false, _) => {
                Packets::drawn(self.distribution("packet_size", size, Kind::Size, None)?, kept)
            }
            (true, true) => {
                self.traced_size = Some(size.clone());
                Packets::Traced
            }
            (true, false) => {
                return Err(fields
                    .error("sizes", "a packet with a recorded size keeps it on every hop")
                    .help("take `sizes` away, or resample the column with `empirical`"));
            }
        };
        let mut usual = bare("");
        self.queue(&fields, &mut usual)?;
        let usual_bandwidth = fields.optional("bandwidth")?;

        let links = self.rows(&fields, "links", &rows::LINKS)?;
        within_limit(links.len(), limits::STATIONS / 2, "links", fields.need("links")?)?;
        let (topology, nodes, lines, between) = Default::default();
        let mut network = Network { fields, packets, topology, nodes, lines, between };
        let mut services = HashMap::new();
        for node in links.iter() {
            let link = Fields::new(node, LINK, "a link", self.units)?;
            let bandwidth = link.optional("bandwidth")?.or(usual_bandwidth);
            let bandwidth = bandwidth.ok_or_else(|| link.lacks(&["bandwidth"]))?;
            let service = match services.entry(bandwidth.to_bits()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    new.insert(network.packets.service(&link, "bandwidth", bandwidth)?)
                }
            };
            let mut station = Station { service: service.clone(), ..usual.clone() };
            self.queue(&link, &mut station)?;
            network.connect(&link, &station, bandwidth)?;
        }
        self.warnings.extend(nodes::lookalikes(&network.names()));
        let own = |key: &&str| {
            fields.get(key).is_some() && links.iter().all(|link| link.get(key).is_some())
        };
        for key in each(&LINK[1..]).map(|key| key.name).filter(own) {
            self.no_effect(&format!("`network.{key}`"), "Every link has its own.");
        }
        Ok(network)
    }

    /// The sources that the demands stand for. `taken` holds the scenario's other sources.
    pub fn demands(
        &mut self,
        network: &Network,
        taken: &Table,
        stations: &[Station],
    ) -> Result<Vec<Class>> {
        let fields = &network.fields;
        let symmetric = fields.get("symmetric").map_or(Ok(false), Node::flag)?;
        if fields.get("demands").is_none() && !taken.is_empty() {
            return Ok(Vec::new());
        }
        let has_weights = stations.iter().any(|station| station.discipline.goes_by_weight());
        let layout = if has_weights { &rows::DEMANDS } else { &rows::UNWEIGHTED_DEMANDS };
        let rows = self.rows(fields, "demands", layout)?;
        within_limit(rows.len(), limits::SOURCES, "demands", fields.need("demands")?)?;
        let scale = fields.optional("demand_scale")?;
        let mut demands = Vec::new();
        let first_line = self.stations.len() - network.lines.len();
        let on_links =
            (first_line..self.stations.len()).filter_map(|line| self.traced_service(line));
        let traced: Vec<&Node> = on_links.chain(self.traced_size.as_ref()).collect();
        for row in rows.iter() {
            demands.extend(self.demand(network, row, scale, &traced)?);
        }
        network.route(&mut demands)?;

        let (mut classes, mut repeats, mut names) = (Vec::new(), HashMap::new(), HashSet::new());
        let (mut listed, mut both_ways) = (HashSet::new(), None);
        for Demand { class, mut path, .. } in demands {
            let (from, to) = (path[0], path[path.len() - 1]);
            listed.insert((from, to));
            both_ways = both_ways.or(listed.contains(&(to, from)).then_some((from, to)));
            for _ in 0..=usize::from(symmetric) {
                let [from, to] =
                    [path[0], path[path.len() - 1]].map(|node| &network.topology.names[node]);
                let pair = format!("{from}->{to}");
                let count = repeats.entry(pair.clone()).or_insert(0);
                let name = loop {
                    *count += 1;
                    let name = if *count == 1 { pair.clone() } else { format!("{pair}#{count}") };
                    if !taken.contains_key(&name) && names.insert(name.clone()) {
                        break name;
                    }
                };
                let line =
                    |hop: &[usize]| Step::Station(first_line + network.between[&(hop[0], hop[1])]);
                let route = path.windows(2).map(line).collect();
                let source = Source { name, route, ..class.source.clone() };
                classes.push(Class { source, node: class.node.clone(), log: class.log.clone() });
                path.reverse();
            }
        }
        if let Some((from, to)) = both_ways.filter(|_| symmetric) {
            let [from, to] = [from, to].map(|node| &network.topology.names[node]);
            self.warnings.push(Warning::new(
                format!(
                    "The traffic between `{from}` and `{to}` is counted twice in each direction."
                ),
                "Demands are listed both ways, and `symmetric` mirrors each of them.",
                "If the list is complete as it stands, take `symmetric` away.",
            ));
        }
        Ok(classes)
    }

    /// Reads one demand; the diagonal of a traffic matrix, at rate 0, is none. `traced` are the
    /// distributions that would read its log on the links.
    fn demand(
        &self,
        network: &Network,
        node: &Node,
        scale: Option<f64>,
        traced: &[&Node],
    ) -> Result<Option<Demand>> {
        let fields = Fields::new(node, DEMAND, "a demand", self.units)?;
        let (origin, log) = if fields.one_of(&["rate", "arrivals"])? == "rate" {
            let rate = fields.number("rate")?;
            let rate = scale.map_or(rate, |scale| tidy(rate * scale));
            if rate != 0.0 && !(TINY..=HUGE).contains(&rate) {
                return Err(fields.error(
                    "rate",
                    format!("`demand_scale` takes this rate to {rate:e}, out of range"),
                ));
            }
            (Origin::Open { arrivals: Arrivals::Poisson { rate }, batch: None }, None)
        } else if scale.is_some_and(|scale| scale != 1.0) {
            return Err(fields
                .error("arrivals", "`demand_scale` can multiply a `rate`, but not `arrivals`")
                .help("a replayed log is sped up by its `speed`"));
        } else {
            self.arrivals(fields.need("arrivals")?, &[&[node], traced].concat())?
        };
        let mut source = Source::new("", origin, 0);
        self.behaviour(&fields, &mut source)?;
        let routed = fields.one_of(&["path", "from"])? == "path";
        let stops = if routed {
            fields.excludes("path", ["to"])?;
            fields.list("path")?.iter().collect()
        } else {
            vec![fields.need("from")?, fields.need("to")?]
        };
        let path: Vec<usize> =
            stops.iter().map(|stop| network.node(stop)).collect::<Result<_>>()?;
        if path.iter().all(|&stop| stop == path[0]) {
            let error = node
                .error("this demand never leaves its node")
                .help("a demand crosses at least one link");
            return if source.is_silent() { Ok(None) } else { Err(error) };
        }
        let unlinked =
            |&i: &usize| routed && !network.between.contains_key(&(path[i - 1], path[i]));
        if let Some(i) = (1..path.len()).find(unlinked) {
            let [from, to] = [path[i - 1], path[i]].map(|node| &network.topology.names[node]);
            return Err(stops[i]
                .error(format!("there is no link between `{from}` and `{to}`"))
                .help(
                    "list every node on the way, or give `from` and `to` for the cheapest path",
                ));
        }
        Ok(Some(Demand { class: Class { source, node: node.clone(), log }, path, routed }))
    }
}
