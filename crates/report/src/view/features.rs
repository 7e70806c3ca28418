//! What a reader must be told where balking, retries, pauses or tokens change what a result means.

use crate::document::Block;
use kendall_model::Metric;
use kendall_results::{Point, Report};
use serde_json::Value;

/// Whether the scenario, or any point of it, has one of `keys` in a source, a station or a network.
fn uses(report: &Report, keys: &[&str]) -> bool {
    fn holds(value: &Value, keys: &[&str]) -> bool {
        let within =
            |(key, value): (&String, &Value)| keys.contains(&key.as_str()) || holds(value, keys);
        value.as_object().is_some_and(|table| table.iter().any(within))
            || value.as_array().is_some_and(|items| items.iter().any(|item| holds(item, keys)))
    }
    let named = ["source", "station"].map(|table| report.scenario.get(table)?.as_object());
    let mut tables = named
        .into_iter()
        .flatten()
        .flat_map(|all| all.values())
        .chain(report.scenario.get("network"));
    let is_set = |(key, value): (&String, &Value)| {
        let names = if key.starts_with("network.") { 1 } else { 2 };
        key.split('.').skip(names).any(|part| keys.contains(&part)) || holds(value, keys)
    };
    tables.any(|table| holds(table, keys))
        || report.points.iter().flat_map(|point| &point.set).any(is_set)
}

/// Whether the busiest station is the one with the least to spare. That need not be so where
/// customers wait beside idle servers, or for tokens.
pub fn load_shows_bottleneck(report: &Report, point: &Point) -> bool {
    !uses(report, &["outages", "starts_every", "team", "tokens"])
        && !point.rows_of(None).iter().any(|row| row.name.scope.starts_with("station.shaper:"))
}

/// How those who balk or try again are counted.
pub fn counting(report: &Report) -> Option<Block> {
    let mut rows = report.points.iter().flat_map(|point| point.rows_of(None));
    let notes = [
        (uses(report, &["balk"]), "Those who balk count as refused."),
        (
            rows.any(|row| row.name.metric == Metric::Retries),
            "A station counts each try as a visit. End to end, a customer counts once, by its last outcome, and waits between tries.",
        ),
    ];
    let notes: Vec<&str> =
        notes.into_iter().filter_map(|(applies, text)| applies.then_some(text)).collect();
    (!notes.is_empty()).then(|| Block::note(notes.join(" ")))
}
