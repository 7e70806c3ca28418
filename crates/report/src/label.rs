//! The words, symbols and units for results and settings.

use crate::unit_name::{SLOTS, per};
use crate::{number, unit};
use kendall_model::{Dimension, Limit, Metric};
use kendall_results::{Point, ResultName};
use serde::Serialize;
use serde_json::Value;

pub use crate::unit_name::with_unit;

/// The name that JSON gives to a variant of an enum.
pub fn keyword(variant: impl Serialize) -> String {
    serde_json::to_value(variant).ok().and_then(|v| v.as_str().map(Into::into)).unwrap_or_default()
}

pub fn symbol(metric: Metric) -> &'static str {
    match metric {
        Metric::Sojourn => "W",
        Metric::Wait => "Wq",
        Metric::Number => "L",
        Metric::Queue => "Lq",
        Metric::Utilization => "ρ",
        Metric::Throughput => "X",
        _ => "",
    }
}

pub fn unit(metric: Metric, time_unit: &str) -> String {
    match metric.dimension() {
        _ if metric == Metric::MaxBytes => "B".into(),
        Dimension::Time => time_unit.into(),
        Dimension::Rate => per(time_unit),
        Dimension::Probability | Dimension::Count => String::new(),
    }
}

/// `time (s)`, or a bare `number`.
pub fn titled(title: &str, unit: &str) -> String {
    if unit.is_empty() { title.into() } else { format!("{title} ({unit})") }
}

pub fn argument(name: &ResultName, time_unit: &str) -> Option<String> {
    name.at.map(|at| match name.metric.argument() {
        // A name must be one that `[expect]` takes, and there a number of slots is bare.
        Some(Dimension::Time) if time_unit != SLOTS => unit::given_time(at, time_unit),
        _ => number::significant(at, 6),
    })
}

/// `wait_tail(20 s)` or `wait[2]`, as in `[expect]`.
pub fn metric(name: &ResultName, time_unit: &str) -> String {
    let period = name.period.map_or(String::new(), |period| format!("[{period}]"));
    match argument(name, time_unit) {
        Some(at) => format!("{}({at}){period}", name.metric.name()),
        None => format!("{}{period}", name.metric.name()),
    }
}

/// `station.desk.wait_tail(20 s)`.
pub fn result(name: &ResultName, time_unit: &str) -> String {
    format!("{}.{}", name.scope, metric(name, time_unit))
}

/// `wait Wq`: a column's title, with the result's name and its symbol.
pub fn brief(name: &ResultName, time_unit: &str) -> String {
    format!("{} {}", metric(name, time_unit), symbol(name.metric)).trim_end().into()
}

pub fn meaning(name: &ResultName, time_unit: &str) -> String {
    match argument(name, time_unit) {
        Some(_) if name.metric.is_quantile() => {
            meaning_at(name.metric, &number::percent(name.at.unwrap_or_default()))
        }
        at => meaning_at(name.metric, &at.unwrap_or_default()),
    }
}

/// An entry of a key, which holds for any argument: `wait_tail(x): P(wait > x)`.
pub fn definition(metric: Metric) -> String {
    let name = metric.name();
    match metric.argument() {
        None => format!("{name}: {}", meaning_at(metric, "")),
        Some(_) if metric.is_quantile() => {
            format!("{name}(q): {} this long", meaning_at(metric, "a share q"))
        }
        Some(_) => format!("{name}(x): {}", meaning_at(metric, "x")),
    }
}

fn meaning_at(metric: Metric, at: &str) -> String {
    match metric {
        Metric::Sojourn => "mean time present".into(),
        Metric::Wait => "mean time waiting".into(),
        Metric::Number => "mean number present".into(),
        Metric::Queue => "mean number waiting".into(),
        Metric::Utilization => "busy fraction".into(),
        Metric::Throughput => "completion rate".into(),
        Metric::PWait => "share who wait".into(),
        Metric::PLoss => "share refused".into(),
        Metric::PAbandon => "share who give up".into(),
        Metric::Hops => "mean visits".into(),
        Metric::Retries => "mean returns".into(),
        Metric::LoadWeightedWait => "mean wait, by load".into(),
        Metric::MaxDelay => "longest delay".into(),
        Metric::MaxNumber => "most present".into(),
        Metric::MaxBytes => "most bytes unsent".into(),
        Metric::ServiceLevel => format!("share served within {at}"),
        Metric::WaitTail => format!("P(wait > {at})"),
        Metric::SojournTail => format!("P(sojourn > {at})"),
        Metric::NumberTail => format!("P(number > {at})"),
        Metric::NumberProb => format!("P(number = {at})"),
        Metric::WaitQuantile => format!("{at} wait at most"),
        Metric::SojournQuantile => format!("{at} stay at most"),
        Metric::Arrived => "number who came".into(),
        Metric::Completed => "number served".into(),
        Metric::Lost => "number refused".into(),
        Metric::Abandoned => "number who gave up".into(),
        Metric::Unfinished => "number still there".into(),
    }
}

pub fn limit(limit: Limit) -> String {
    match limit {
        Limit::Value(value) => format!("= {}", number::significant(value, 7)),
        Limit::Range { min, max } => {
            match [min, max].map(|end| end.map(|end| number::significant(end, 7))) {
                [Some(min), Some(max)] => format!("{min} to {max}"),
                [Some(min), None] => format!("≥ {min}"),
                [None, max] => format!("≤ {}", max.unwrap_or("∞".into())),
            }
        }
    }
}

/// A setting's value, much as it would be written in TOML.
pub fn value(setting: &Value) -> String {
    match setting {
        Value::String(text) => text.clone(),
        Value::Number(n) if n.is_f64() => number::given(n.as_f64().unwrap_or_default()),
        Value::Array(items) => {
            format!("[{}]", items.iter().map(value).collect::<Vec<_>>().join(", "))
        }
        Value::Object(entries) => {
            let part = |(key, item): (&String, &Value)| match key.as_str() {
                "dist" | "process" => value(item),
                _ => format!("{key} {}", value(item)),
            };
            entries.iter().map(part).collect::<Vec<_>>().join(", ")
        }
        other => other.to_string(),
    }
}

/// The first few of `items`, and how many more there are.
pub fn some_of(items: &[String], most: usize) -> String {
    let listed = items[..items.len().min(most)].join(", ");
    match items.len().saturating_sub(most) {
        0 => listed,
        more => format!("{listed} and {} more", number::grouped(more as u64)),
    }
}

pub fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}

/// The distinct `items`, in the order in which they first come.
pub fn distinct<T: Clone + Eq + std::hash::Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = std::collections::HashSet::new();
    items.into_iter().filter(|item| seen.insert(item.clone())).collect()
}

/// Every key that some point sets.
pub fn keys(points: &[Point]) -> Vec<&str> {
    distinct(points.iter().flat_map(|point| point.set.keys().map(String::as_str)))
}
