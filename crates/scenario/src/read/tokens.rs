//! Token buckets: stations with `tokens`, and the shapers of demands.

use super::network::Network;
use super::queue::bare;
use super::{Class, Reader};
use crate::document::{Node, Table};
use crate::error::{Result, shorten};
use crate::fields::Fields;
use crate::format::{HUGE, SHAPER, STATION, TINY, TOKENS};
use crate::units::{Kind, tidy};
use kendall_model::{Discipline, Distribution, Model, Station, Step, Warning};

/// What comes before a demand's name in that of its shaper.
const PREFIX: &str = "shaper:";

/// Whether the table of a station with this name adjusts a demand's shaper.
pub fn names_a_shaper(name: &str, table: &Node) -> bool {
    name.starts_with(PREFIX) && name.contains("->") && table.get("service").is_none()
}

/// A bare `burst` of this size was probably meant as bits.
const LIKELY_BITS: f64 = 1000.0;

impl Reader<'_> {
    /// Makes `station` a token bucket, if its table says so.
    pub fn tokens(
        &mut self,
        table: &Fields,
        network: Option<&Network>,
        station: &mut Station,
    ) -> Result<()> {
        let Some(node) = table.get("tokens") else { return Ok(()) };
        check_keys(table, station)?;
        node.table()
            .map_err(|error| error.help("write it as tokens = { rate = 10, burst = 5 }"))?;
        let fields = Fields::new(node, &[TOKENS], "a token bucket", self.units)?;
        let (rate, burst) = (fields.number("rate")?, fields.number("burst")?);
        let counts_bits = fields.written_kind("rate") == Some(Kind::Bandwidth);
        if counts_bits != (fields.written_kind("burst") == Some(Kind::Size)) {
            let (key, other) = if counts_bits { ("burst", "rate") } else { ("rate", "burst") };
            return Err(fields
                .error(key, format!("`{key}` counts customers, but `{other}` counts bits"))
                .help("a bare number is in customers; give both as customers, or as in rate = \"2 Mbit/s\", burst = \"15 kB\""));
        }
        let bucket = tidy(burst / rate);
        if !(TINY..=HUGE).contains(&bucket) {
            return Err(fields
                .error(
                    "burst",
                    format!("the time to fill the bucket must be from {TINY:e} to {HUGE:e}"),
                )
                .help("look at the units of `rate` and `burst`"));
        }
        station.bucket = Some(bucket);
        station.service = Some(Distribution::Deterministic(tidy(1.0 / rate)));
        if counts_bits {
            let network = network.ok_or_else(|| {
                (fields
                    .error("rate", "only the packets of a [network] have a size to take in tokens"))
                .help("give `rate` and `burst` in customers, as in rate = \"100/s\", burst = 5")
            })?;
            station.service = network.packets.service(&fields, "rate", rate)?;
            station.bandwidth = Some(rate);
            self.bandwidths.insert(station.name.clone(), rate);
        }
        // Where sizes have no limit, some packets are too large for any bucket.
        let large = |packet: &Distribution| {
            Some(packet.extremes().1).filter(|most| most.is_finite()).unwrap_or(packet.mean())
        };
        if station.service.as_ref().is_some_and(|packet| large(packet) > bucket * (1.0 + 1e-12)) {
            self.record.get_mut().warn(Warning::new(
                format!(
                    "A `burst` of {} is less than some packets.",
                    fields.need("burst")?.written()
                ),
                "A packet that is larger than `burst` can never get its tokens, and is dropped.",
                "Make `burst` at least as large as the largest packet.",
            ));
        }
        if network.is_some() && fields.written_kind("rate").is_none() && burst >= LIKELY_BITS {
            self.record.get_mut().warn(Warning::new(
                format!(
                    "A `burst` of {} is read as so many packets.",
                    fields.need("burst")?.written()
                ),
                "A `rate` and a `burst` with no unit count packets, not bits.",
                "Give their units, as in \"2 Mbit/s\" and \"15 kB\", or \"100/s\" for packets.",
            ));
        }
        Ok(())
    }

    /// Adds a station for each demand that has a `shaper`, first on its route. One of `tables` may
    /// adjust it, as it may a link.
    pub fn shapers(
        &mut self,
        demands: &mut [Class],
        network: &Network,
        tables: &Table,
        model: &mut Model,
    ) -> Result<()> {
        let first = model.stations.len();
        for Class { source, node, log: _ } in demands {
            let Some(shaper) = node.get("shaper") else { continue };
            let name = format!("{PREFIX}{}", source.name);
            if self.stations.contains_key(&name) {
                return Err(shaper
                    .error(format!(
                        "this shaper's name, `{}`, is that of another station",
                        shorten(&name)
                    ))
                    .help("rename that station; a table that adjusts a shaper has no `service`"));
            }
            let table = self.shaper_table(shaper, tables.get(&name))?;
            self.stations.insert(name.clone(), table.clone());
            let mut station = bare(&name);
            self.station(
                &Fields::new(&table, STATION, "a shaper", self.units)?,
                Some(network),
                &mut station,
            )?;
            source.route.insert(0, Step::Station(model.stations.len()));
            model.stations.push(station);
        }
        let Some((name, node)) = tables.iter().find(|(name, _)| !self.stations.contains_key(*name))
        else {
            return Ok(());
        };
        let shapers = model.stations[first..].iter().map(|station| station.name.as_str());
        Err((node.key_place.error(format!("no demand has the shaper `{}`", shorten(name))))
            .help("give the demand one: shaper = { rate = ..., burst = ... }")
            .offer(name, shapers))
    }

    /// The table of the station that `shaper` stands for, with the keys of `own` laid over it.
    fn shaper_table(&self, shaper: &Node, own: Option<&Node>) -> Result<Node> {
        let example = "write it as shaper = { rate = \"2 Mbit/s\", burst = \"15 kB\" }";
        let mut tokens = shaper.table().map_err(|error| error.help(example))?.clone();
        Fields::new(shaper, SHAPER, "a shaper", self.units)?;
        let mut table = Table::from_iter(tokens.shift_remove_entry("waiting_room"));
        for (key, node) in own.map(Node::table).transpose()?.into_iter().flatten() {
            if key == "tokens" {
                tokens.extend(node.table()?.clone());
            } else {
                table.insert(key.clone(), node.clone());
            }
        }
        table.insert("tokens".into(), Node::from_entries(tokens, &shaper.place));
        Ok(Node::from_entries(table, &shaper.place))
    }
}

/// Refuses the keys that only a station with real servers can have.
fn check_keys(table: &Fields, station: &Station) -> Result<()> {
    table.excludes("tokens", ["service"])?;
    let in_force = |key: &&str| match *key {
        "servers" => table.get(key).is_some_and(|servers| servers.written() != "1"),
        "discipline" => station.discipline != Discipline::Fifo,
        _ => table.get(key).is_some(),
    };
    let keys = ["servers", "team", "capacity", "discipline", "serves", "outages", "starts_every"];
    let Some(key) = keys.into_iter().find(in_force) else { return Ok(()) };
    let remedy = match key {
        "capacity" => "give the places in which to wait for tokens as `waiting_room`",
        _ => {
            "it has no servers, and lets customers pass in order; put a station after it for the rest"
        }
    };
    Err(table.error(key, format!("a token bucket cannot have `{key}`")).help(remedy))
}
