//! What a search needs to know about the key that it varies.

use crate::change::{Change, redirected};
use crate::document::Node;
use crate::error::{Place, Result};
use crate::fields::{Units, plain};
use crate::format::{self, Amount, HUGE, Shape, TINY, Unit};
use crate::path::Path;
use crate::read::written;
use crate::units::{Kind, TimeUnit, tidy};
use kendall_model::{Model, WrittenUnit};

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
    /// Whether a value must be set with its unit, as it is the unit that says what it counts.
    pub needs_unit: bool,
}

impl Knob {
    /// A value in [`Self::unit`], as it is to be set.
    pub fn written(&self, value: f64) -> String {
        match self.unit.as_str() {
            "bit" if self.needs_unit => format!("{} B", plain(value / 8.0)),
            unit if self.needs_unit => format!("{value:?} {unit}"),
            _ if self.integer => value.to_string(),
            _ => format!("{value:?}"),
        }
    }
}

/// What a table of a demand's shaper does not say itself: the value that the demand gives to the
/// key at `path`. `model` reads the scenario.
pub fn inherited(
    path: &Path,
    root: &Node,
    time: TimeUnit,
    model: impl FnOnce() -> Option<Model>,
) -> Option<Change> {
    let [table, name, tokens, key] = &path.steps[..] else { return None };
    if table != "station" || tokens != "tokens" || root.find(&path.steps).is_some() {
        return None;
    }
    let station = model()?.stations.into_iter().find(|station| station.name == *name)?;
    let rate = station.bandwidth.or_else(|| Some(1.0 / station.service.as_ref()?.mean()))?;
    let (value, kind) = match (key.as_str(), station.bandwidth) {
        ("rate", Some(_)) => (rate, Kind::Bandwidth),
        ("rate", None) => (rate, Kind::Rate),
        (_, Some(_)) => (rate * station.bucket?, Kind::Size),
        (_, None) => (rate * station.bucket?, Kind::Plain),
    };
    let text = match kind {
        Kind::Bandwidth => format!("{:?} kbit/s", tidy(value / time.seconds() / 1e3)),
        _ => format!("{:?} {}", tidy(value), time.label(kind)),
    };
    Some(Change { path: path.clone(), value: Node::from_text(&text, &Place::Unknown) })
}

pub fn knob(path: &Path, root: &Node, time: TimeUnit, place: &Place) -> Result<Knob> {
    let path = redirected(path, root);
    let not_a_number =
        || place.error(format!("`{path}` does not hold a number, and so cannot be varied"));
    let (amount, kind) = path.amount(root.find(&path.steps)).ok_or_else(not_a_number)?;
    let (key, table) = path.steps.split_last().ok_or_else(not_a_number)?;
    let table = root.find(table);
    let teams = table.and_then(|table| table.get("team")?.as_table());
    if let Some(team) = teams.filter(|_| key == "servers").and_then(|teams| teams.keys().next()) {
        let station = path.steps[..path.steps.len() - 1].join(".");
        return Err(place
            .error(format!(
                "the servers of `{station}` are in teams, which `servers` would replace"
            ))
            .help(format!("vary those of one team, as in `{station}.team.{team}.servers`")));
    }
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
    let of_team = |team: &Node| read(team.get("servers"), Kind::Plain).unwrap_or(1.0);
    let servers =
        beside("servers", Kind::Plain).or(teams.map(|teams| teams.values().map(of_team).sum()));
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
    let is_bytes = kind == Kind::Size && matches!(key.as_str(), "buffer" | "burst" | "quantum");
    let bytes = is_bytes.then(|| WrittenUnit { name: "B".into(), size: 8.0 });
    let written_unit = written_unit.or(bytes);
    let has_two_kinds = matches!(path.shape(), Shape::Either([Shape::Number(_), Shape::Number(_)]));
    let needs_unit = is_bytes || has_two_kinds && !matches!(kind, Kind::Plain | Kind::Rate);
    // A bucket that holds so many customers is wanted for a whole number of them.
    let is_whole_burst =
        key == "burst" && kind == Kind::Plain && current.is_none_or(|burst| burst.fract() == 0.0);
    let by_period = node.is_some_and(|node| node.as_list().is_some() || node.get("file").is_some());
    let (integer, unit) = (amount.whole || is_whole_burst, time.label(kind));
    Ok(Knob { integer, least, current, unit, written_unit, by_period, needs_unit })
}
