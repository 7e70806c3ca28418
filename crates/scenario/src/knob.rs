//! What a search needs to know about the key that it varies.

use crate::change::redirected;
use crate::document::Node;
use crate::error::{Place, Result};
use crate::fields::Units;
use crate::format::{self, Amount, HUGE, Shape, TINY, Unit};
use crate::path::Path;
use crate::read::written;
use crate::units::{Kind, TimeUnit};
use kendall_model::WrittenUnit;

/// A key that holds a number.
#[derive(Clone, Debug, PartialEq)]
pub struct Knob {
    pub integer: bool,
    /// No lower value is valid, though this one may not be either. For an arrival rate it is the lowest that is not silent.
    pub least: f64,
    /// The value that the scenario gives, directly or through a rival key.
    pub current: Option<f64>,
    /// The unit of `least`, of `current` and of a bare number set at this key; empty if none.
    pub unit: String,
    /// The unit in which the scenario writes the value, if it is not that one.
    pub written_unit: Option<WrittenUnit>,
    /// Whether the scenario gives a list or a forecast here, rather than one value.
    pub by_period: bool,
}

pub fn knob(path: &Path, root: &Node, time: TimeUnit, place: &Place) -> Result<Knob> {
    let path = redirected(path, root);
    let not_a_number =
        || place.error(format!("`{path}` does not hold a number, and so cannot be varied"));
    let (amount, kind) = path.amount(root.find(&path.steps)).ok_or_else(not_a_number)?;
    let (key, table) = path.steps.split_last().ok_or_else(not_a_number)?;
    let table = root.find(table);
    let mut node = root.find(&path.steps);
    if let (Shape::Distribution(_), Some(dist)) = (path.shape(), node.and_then(|n| n.get("dist"))) {
        if format::form(dist, "dist", format::DISTRIBUTIONS)?.names[0] != "deterministic" {
            return Err(place
                .error(format!("`{path}` is a distribution, which a number would make constant"))
                .help(format!("vary one of its keys, such as `{path}.mean`")));
        }
        node = node.and_then(|node| node.get("value").or(node.get("mean")));
    }
    let read = |node: Option<&Node>, kind: Kind| {
        let any = Amount { unit: Unit::Of(kind), least: 0.0, most: HUGE, whole: false };
        Units::new(time).number(node.filter(|node| !node.implied)?, key, any).ok()
    };
    let beside = |key: &str, kind| read(table?.get(key), kind);
    let servers = beside("servers", Kind::Plain);
    let inverse = |x: f64| (x > 0.0).then(|| 1.0 / x);
    // A bare constant stands for a deterministic distribution with that value.
    let mean = |kind| {
        ["mean", "value", "interval"].iter().find_map(|key| beside(key, kind)).or(read(table, kind))
    };
    let current = read(node, kind).or_else(|| match key.as_str() {
        "rate" => mean(Kind::Time).and_then(inverse),
        "mean" | "value" | "interval" => {
            mean(kind).or(beside("rate", Kind::Rate).and_then(inverse))
        }
        "capacity" => Some(beside("waiting_room", kind)? + servers.unwrap_or(1.0)),
        "waiting_room" => Some(beside("capacity", kind)? - servers.unwrap_or(1.0)),
        _ => None,
    });
    let least = match key.as_str() {
        "capacity" => servers.unwrap_or(1.0),
        "frame" => beside("cells", kind).unwrap_or(1.0),
        "rate" | "interval" | "packet_size" => TINY,
        "mean" if kind == Kind::Plain => 1.0,
        _ => amount.least,
    };
    let time = if matches!(amount.unit, Unit::Seconds) { TimeUnit::SECOND } else { time };
    let rival = || ["mean", "value", "interval"].iter().find_map(|key| table?.get(key)).or(table);
    let written_unit =
        Some(written::unit(node.or_else(rival), kind, time)).filter(|unit| unit.size != 1.0);
    let by_period = node.is_some_and(|node| node.as_list().is_some() || node.get("file").is_some());
    let (integer, unit) = (amount.whole, time.label(kind));
    Ok(Knob { integer, least, current, unit, written_unit, by_period })
}
