//! Stations.

use super::log::is_per_arrival;
use super::network::Network;
use super::periods::{changing_key, is_by_period};
use super::probabilities::SLACK;
use super::queue::bare;
use super::tokens::names_a_shaper;
use super::{Reader, check_name, teams, within_limit};
use crate::document::{Node, Table};
use crate::error::Result;
use crate::fields::{Fields, plain};
use crate::format::{PROBABILITY, STATION};
use crate::units::{Kind, tidy};
use kendall_model::{Discipline, Distribution, Link, Servers, Station, WhenFull, limits};

impl Reader<'_> {
    /// The stations that have tables, then the links. A table named after a link adjusts it.
    pub fn stations(
        &mut self,
        tables: &Table,
        network: Option<&Network>,
        root: &Node,
    ) -> Result<(Vec<Station>, Vec<Link>)> {
        let lines = network.map(|network| &network.lines);
        let mut stations = Vec::new();
        for (name, node) in tables {
            if !lines.is_some_and(|lines| lines.contains_key(name) || names_a_shaper(name, node)) {
                check_name("station", name, node, tables)?;
                self.stations.insert(name.clone(), node.clone());
                stations.push(bare(name));
            }
        }
        let mut links = Vec::new();
        for (name, line) in lines.into_iter().flatten() {
            let (from, to) = line.ends.clone();
            links.push(Link { station: stations.len(), from, to });
            self.stations.insert(name.clone(), tables.get(name).unwrap_or(&line.node).clone());
            self.bandwidths.insert(name.clone(), line.bandwidth);
            stations.push(Station { bandwidth: Some(line.bandwidth), ..line.station.clone() });
        }
        within_limit(stations.len(), limits::STATIONS, "stations", root)?;
        if stations.is_empty() {
            return Err(root.error("the scenario has no station").help(
                "add one: [station.desk] with service = { dist = \"exponential\", mean = 1 }",
            ));
        }
        for station in &mut stations {
            let table = tables.get(&station.name);
            if let Some(node) = table {
                let fields = Fields::new(node, STATION, "a station", self.units)?;
                self.station(&fields, network, station)?;
            }
            let line = lines.and_then(|lines| lines.get(&station.name));
            if let (Some(line), Some(network), Some(bandwidth)) = (line, network, station.bandwidth)
            {
                let layers =
                    Vec::from_iter(table.into_iter().chain([&line.node, network.fields.node]));
                self.sizes(&layers, bandwidth, station)?;
            }
            if station.servers == Servers::Infinite {
                self.unlimited_servers(station)?;
            }
        }
        Ok((stations, links))
    }

    /// The keys that only a link can have.
    fn link(
        &mut self,
        fields: &Fields,
        network: Option<&Network>,
        station: &mut Station,
    ) -> Result<()> {
        let Some(network) = network.filter(|all| all.lines.contains_key(&station.name)) else {
            let is_size = fields.written_kind("quantum") == Some(Kind::Size);
            let (key, what, remedy) = if fields.get("bandwidth").is_some() {
                (
                    "bandwidth",
                    "a `bandwidth`",
                    "give this station a `service`: the time to send one packet",
                )
            } else if fields.get("buffer").is_some() {
                (
                    "buffer",
                    "a `buffer`",
                    "give this station a `waiting_room`: the number who may wait",
                )
            } else if is_size {
                ("quantum", "a size as its `quantum`", "give a service time")
            } else {
                return Ok(());
            };
            return Err(fields
                .error(key, format!("only a link of a [network] has {what}"))
                .help(remedy));
        };
        if fields.get("tokens").is_some() {
            return Err(fields
                .error("tokens", "a link cannot be a token bucket")
                .help("give a demand a `shaper`, or put a station with `tokens` before the link on a route"));
        }
        if let Some(bandwidth) = fields.optional("bandwidth")? {
            fields.excludes("bandwidth", ["service"])?;
            station.service = network.packets.service(fields, "bandwidth", bandwidth)?;
            station.bandwidth = Some(bandwidth);
            self.bandwidths.insert(station.name.clone(), bandwidth);
        }
        Ok(())
    }

    /// Reads a station's table over what `station` has already.
    pub fn station(
        &mut self,
        fields: &Fields,
        network: Option<&Network>,
        station: &mut Station,
    ) -> Result<()> {
        self.link(fields, network, station)?;
        self.queue(fields, station)?;
        self.tokens(fields, network, station)?;
        station.teams = self.teams(fields)?;
        if let Some(node) = fields.get("service") {
            let shared = || self.distribution("service", node, Kind::Time, None);
            let is_read_later = is_per_arrival(node) || changing_key(node).is_some();
            station.service = (!is_read_later).then(shared).transpose()?;
        }
        if let Some(node) = fields.get("next") {
            station.next = self.next(node)?;
        }
        if fields.word("when_full")? == Some("block") {
            station.when_full = WhenFull::Block;
        }
        self.room(fields, station)?;
        if let Some(node) = fields.get("serves") {
            let serves = self.count("serves", node, 1.0, None)?;
            station.serves = Some(serves).filter(|serves| serves.constant() != Some(1.0));
            check_bulk(fields, station)?;
        }
        Ok(())
    }

    fn room(&mut self, fields: &Fields, station: &mut Station) -> Result<()> {
        fields.at_most_one(&["waiting_room", "capacity", "buffer"])?;
        let tables = teams::tables(fields.node).chain([fields.node]);
        if tables.filter_map(|table| table.get("servers")).any(is_by_period) {
            return fields.get("capacity").map_or(Ok(()), |capacity| {
                Err(capacity
                    .error("`capacity` includes the servers, whose number changes by period")
                    .help("give the places besides them as `waiting_room`"))
            });
        }
        let of_teams: f64 = station.teams.iter().map(|team| f64::from(team.servers)).sum();
        let mut servers = fields.optional("servers")?.unwrap_or(of_teams.max(1.0));
        if let Some(capacity) = fields.optional("capacity")? {
            if servers.is_infinite() && capacity.is_finite() {
                within_limit(
                    capacity as usize,
                    limits::SERVERS as usize,
                    "servers",
                    fields.need("capacity")?,
                )?;
                servers = capacity;
            } else if capacity < servers {
                return Err(fields
                    .error("capacity", format!("a capacity of {capacity} is less than the {servers} servers"))
                    .help("`capacity` includes the servers; `waiting_room` counts the places besides them"));
            }
            station.waiting_room = capacity.is_finite().then_some((capacity - servers) as u64);
        }
        station.servers = Servers::Finite(servers as u32);
        if servers.is_infinite() {
            station.servers = Servers::Infinite;
        }
        Ok(())
    }

    /// Takes away what has no meaning with infinitely many servers.
    fn unlimited_servers(&mut self, station: &mut Station) -> Result<()> {
        let room = (station.waiting_room.take().map(|_| "waiting_room"))
            .or(station.buffer.take().map(|_| "buffer"));
        let pauses = station.outages.is_some() || station.starts_every.is_some();
        if let Some(key) = room.filter(|_| pauses) {
            let node = &self.stations[&station.name];
            return Err((node.get(key).unwrap_or(node))
                .error(format!("a station with infinitely many servers cannot have a `{key}`"))
                .help(
                    "to limit those who wait for an outage or a slot, give a number of `servers`",
                ));
        }
        let cause = match pauses {
            true => "With infinitely many servers, all who wait start together.",
            false => "With infinitely many servers, nobody waits.",
        };
        let has_order = std::mem::take(&mut station.discipline) != Discipline::Fifo;
        for key in room.into_iter().chain(has_order.then_some("discipline")) {
            self.no_effect(&format!("`{key}` at station `{}`", station.name), cause);
        }
        Ok(())
    }

    /// The stations that a `next` leads to, with their positive probabilities.
    pub fn next(&self, node: &Node) -> Result<Vec<(usize, f64)>> {
        let example = "write it as next = { disk = 0.5, cpu = 0.2 }";
        let share = PROBABILITY.amount().expect("a probability is a number");
        let mut next = Vec::new();
        for (name, entry) in node.table().map_err(|error| error.help(example))? {
            let station = self.station_index(name, |cause| entry.key_place.error(cause))?;
            next.push((station, self.units.number(entry, name, share)?));
        }
        next.retain(|&(_, probability)| probability > 0.0);
        let sum = tidy(next.iter().map(|&(_, probability)| probability).sum());
        if sum > 1.0 + SLACK {
            return Err(node
                .error(format!(
                    "the probabilities in `next` sum to {}, which is over 1",
                    plain(sum)
                ))
                .help("they may sum to less: the remainder leaves"));
        }
        if sum > 1.0 - SLACK {
            next.iter_mut().for_each(|(_, probability)| *probability /= sum);
        }
        Ok(next)
    }
}

fn check_bulk(fields: &Fields, station: &Station) -> Result<()> {
    if station.serves.is_none() {
        Ok(())
    } else if fields.get("capacity").is_some() {
        Err(fields
            .error("capacity", "`capacity` has no fixed meaning where one service takes several")
            .help("with `serves`, give the limit as `waiting_room`"))
    } else if fields.get("service").and_then(changing_key).is_some() {
        Err(fields
            .error(
                "serves",
                "one service may take customers of several periods, so it cannot change by period",
            )
            .help("with `serves`, give the service one `mean`"))
    } else if !station.discipline.suits_bulk_service() {
        Err(fields
            .error("discipline", "this discipline needs each customer to have a service of its own")
            .help("with `serves`, use `fifo`, `lifo`, `random` or `priority`"))
    } else if matches!(station.service, Some(Distribution::Transmission { .. }))
        || fields.get("service").is_some_and(is_per_arrival)
    {
        Err(fields.error(
            "serves",
            "one service cannot take several customers who each bring their own time",
        ))
    } else {
        Ok(())
    }
}
