//! What a station and a link have in common.

use super::Reader;
use crate::document::Node;
use crate::error::Result;
use crate::fields::{Fields, is_infinite};
use crate::format::{HUGE, OUTAGES, TINY, Unit, amount};
use crate::units::{Kind, tidy, written_kind};
use kendall_model::{Discipline, Distribution, Outages, Station, Warning};

impl Reader<'_> {
    /// Reads the keys that a station and a link share, over what `station` has already. A link's
    /// sizes are only checked, since a table of its own may yet change its bandwidth.
    pub fn queue(&self, fields: &Fields, station: &mut Station) -> Result<()> {
        fields.at_most_one(&["waiting_room", "buffer"])?;
        if let Some(room) = fields.optional("waiting_room")? {
            station.waiting_room = room.is_finite().then_some(room as u64);
        }
        if fields.optional("buffer")?.is_some() {
            station.waiting_room = None;
        }
        station.quantum = fields.optional("quantum")?;
        station.delay = fields.optional("delay")?.unwrap_or(station.delay);
        if let Some(name) = fields.word("discipline")? {
            let named = Discipline::ALL.into_iter().find(|discipline| discipline.name() == name);
            station.discipline = named.expect("each keyword is the name of a discipline");
        }
        if let Some(node) = fields.get("outages") {
            station.outages = self.outages(node)?;
        }
        if let Some(slot) = fields.optional("starts_every")? {
            station.starts_every = (slot > 0.0).then_some(slot);
        }
        Ok(())
    }

    /// Outages that take no time are none, so that a sweep can start from none.
    fn outages(&self, node: &Node) -> Result<Option<Outages>> {
        node.table().map_err(|error| error.help("write it as outages = { up = 100, down = 5 }"))?;
        let fields = Fields::new(node, OUTAGES, "`outages`", self.units)?;
        let time = |name| self.distribution(name, fields.need(name)?, Kind::Time, None);
        let (up, down) = (time("up")?, time("down")?);
        if up.mean() == 0.0 {
            return Err(fields
                .error("up", "the station would never be up")
                .help("`up` is the time from the end of one outage to the start of the next"));
        }
        Ok((down.mean() > 0.0).then_some(Outages { up, down }))
    }

    /// Turns a link's `buffer` and `quantum` into the times that they take to send. `layers` are the
    /// tables that describe the link, the most particular first and the network last.
    pub fn sizes(&self, layers: &[&Node], bandwidth: f64, link: &mut Station) -> Result<()> {
        let time = |name: &str, node: &Node| {
            let kind = node.as_text().and_then(written_kind);
            let number = |kind| self.units.number(node, name, amount(Unit::Of(kind), 0.0, HUGE));
            if kind == Some(Kind::Time) {
                return number(Kind::Time);
            }
            let bits = number(Kind::Size)?;
            let packet_size = layers.last().and_then(|network| network.get("packet_size"));
            if kind.is_none() && bits > 0.0 && packet_size.is_some_and(has_unit) {
                self.record.borrow_mut().warn(Warning::new(
                    format!("A `{name}` with no unit is read as so many bits."),
                    "A bare size is in bits, but `packet_size` is written with a unit.",
                    "Give the unit, as in \"64 kB\". A number of packets is a `waiting_room`.",
                ));
            }
            let time = tidy(bits / bandwidth);
            if bits > 0.0 && !(TINY..=HUGE).contains(&time) {
                return Err(node
                    .error(format!(
                        "the time to send this `{name}` must be from {TINY:e} to {HUGE:e}"
                    ))
                    .help("look at its unit, and at `bandwidth`"));
            }
            Ok(time)
        };
        let limits_room = |layer: &&&Node| {
            ["buffer", "waiting_room", "capacity"].iter().any(|key| layer.get(key).is_some())
        };
        let buffer = layers.iter().find(limits_room).and_then(|layer| layer.get("buffer"));
        let buffer = buffer.filter(|node| !is_infinite(node));
        link.buffer = buffer.map(|node| time("buffer", node)).transpose()?;
        let quantum = layers.iter().find_map(|layer| layer.get("quantum"));
        link.quantum = quantum.map(|node| time("quantum", node)).transpose()?;
        Ok(())
    }
}

/// Whether a size is written with a unit anywhere within `node`.
fn has_unit(node: &Node) -> bool {
    node.as_text().and_then(written_kind) == Some(Kind::Size)
        || node.as_list().is_some_and(|items| items.iter().any(has_unit))
        || node.as_table().is_some_and(|table| table.values().any(has_unit))
}

/// A station with every default and no service.
pub fn bare(name: &str) -> Station {
    Station { service: None, ..Station::new(name, Distribution::Deterministic(0.0)) }
}
