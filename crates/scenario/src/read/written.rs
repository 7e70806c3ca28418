//! Notes the units in which each source's and station's speed is written.

use super::network::Network;
use crate::document::Node;
use crate::units::{Kind, TimeUnit, split_quantity};
use indexmap::IndexMap;
use kendall_model::{Model, WrittenAs, WrittenUnit, WrittenUnits};

/// `sources` and `stations` hold where each of the model's is written.
pub fn units(
    model: &Model,
    root: &Node,
    sources: &[Node],
    stations: &IndexMap<String, Node>,
    network: Option<&Network>,
    time: TimeUnit,
) -> WrittenUnits {
    let mut of_classes = vec![None; model.stations.len()];
    for (source, table) in model.sources.iter().zip(sources) {
        let steps = table.get("route").map_or(&[][..], Node::items);
        for (step, node) in source.route.iter().zip(steps) {
            for &index in step.stations() {
                of_classes[index] = of_classes[index].or(node.get("service"));
            }
        }
        for &index in source.at.keys() {
            let own = || table.get("at")?.get(&model.stations[index].name)?.get("service");
            of_classes[index] = own().or(of_classes[index]);
        }
    }
    let services = stations.iter().zip(of_classes).zip(&model.stations).map(
        |(((_, node), of_a_class), station)| {
            if let Some(rate) = node.get("tokens").and_then(|tokens| tokens.get("rate")) {
                let in_bits = station.bandwidth.and_then(|_| bandwidth(rate, time));
                return in_bits
                    .unwrap_or_else(|| WrittenAs::Rate(unit(Some(rate), Kind::Rate, time)));
            }
            let table = root.get("station").and_then(|tables| tables.get(&station.name));
            let link = network.and_then(|network| network.lines.get(&station.name));
            let service = table.and_then(|table| table.get("service")).or(of_a_class);
            let bandwidth = link.filter(|_| service.is_none()).and_then(|link| {
                let tables = [table, Some(&link.node), root.get("network")];
                bandwidth(
                    tables.into_iter().flatten().find_map(|table| table.get("bandwidth"))?,
                    time,
                )
            });
            bandwidth.unwrap_or_else(|| distribution(service, time))
        },
    );
    let arrivals = sources.iter().map(|table| arrivals(table, time));
    WrittenUnits { arrivals: arrivals.collect(), services: services.collect() }
}

/// The unit after the number in `value`, or else the unit that a bare number is in.
pub fn unit(value: Option<&Node>, kind: Kind, time: TimeUnit) -> WrittenUnit {
    let written = || {
        let (_, name) = split_quantity(first_of(value?)?.as_text()?)?;
        let size = time.quantity(&format!("1 {name}"), kind).ok()?;
        name.contains(char::is_alphabetic).then(|| WrittenUnit { name: name.into(), size })
    };
    written().unwrap_or_else(|| WrittenUnit { name: time.label(kind), size: 1.0 })
}

/// What shows the unit of a value that may be by period.
fn first_of(value: &Node) -> Option<&Node> {
    if value.get("file").is_some() && value.get("dist").is_none() {
        value.get("scale")
    } else {
        value.items().first()
    }
}

/// `table` is a source, or a demand with a `rate` of its own.
fn arrivals(table: &Node, time: TimeUnit) -> WrittenAs {
    let process = table.get("arrivals").unwrap_or(table);
    // The `interval` of a log is the time that a row covers, not the time between arrivals.
    if let Some(interval) = process.get("interval").filter(|_| process.get("file").is_none()) {
        return distribution(Some(interval), time);
    }
    let rate = process.get("rate").or_else(|| process.get("rates")?.items().first());
    WrittenAs::Rate(unit(rate, Kind::Rate, time))
}

fn distribution(node: Option<&Node>, time: TimeUnit) -> WrittenAs {
    let get = |key| node?.get(key);
    if let Some(rate) = get("rate") {
        return WrittenAs::Rate(unit(Some(rate), Kind::Rate, time));
    }
    let first_value = || get("values")?.items().first();
    let value = ["mean", "value", "max", "scale"].into_iter().find_map(get).or_else(first_value);
    match get("of").and_then(|terms| terms.items().first()) {
        Some(term) if term.get("rate").is_none() => distribution(Some(term), time),
        _ => WrittenAs::Time(unit(value.or(node), Kind::Time, time)),
    }
}

fn bandwidth(node: &Node, time: TimeUnit) -> Option<WrittenAs> {
    let unit = unit(Some(node), Kind::Bandwidth, time);
    let bits = time.quantity(&node.written(), Kind::Bandwidth).ok()?;
    Some(WrittenAs::Bandwidth { number: bits / unit.size, unit: unit.name })
}
