//! The features of stations and sources, in a few words each.

use super::loads::percent;
use crate::unit::{self, Unit};
use crate::{label, number};
use kendall_model::Dimension;
use kendall_results::{Diagram, Feature};

/// The most lines in a box, and beneath a packet network for its links or for its demands.
const MOST_LINES: usize = 8;
const MOST_FOOTNOTES: usize = 5;

/// The lines for one box.
pub fn notes(features: &[Feature], time_unit: &str) -> Vec<String> {
    let mut lines: Vec<String> = features.iter().flat_map(|one| words(one, time_unit)).collect();
    if lines.len() > MOST_LINES {
        lines.truncate(MOST_LINES - 1);
        lines.push("and more".into());
    }
    lines
}

/// The lines beneath a packet network. Links or demands that are alike share one.
pub fn footnotes(diagram: &Diagram, time_unit: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for (noun, all) in [("Link", &diagram.links), ("Demand", &diagram.demands)] {
        let text = |features: &[Feature]| {
            let mut parts = Vec::new();
            for feature in features {
                let lead =
                    if matches!(feature, Feature::Tokens { .. }) { "tokens at " } else { "" };
                parts.push(format!("{lead}{}", words(feature, time_unit).join(", ")));
            }
            parts.join("; ")
        };
        let texts: Vec<String> = all.iter().map(|(_, features)| text(features)).collect();
        let kinds = label::distinct(&texts);
        for &kind in kinds.iter().take(MOST_FOOTNOTES) {
            let alike = all.iter().zip(&texts).filter(|(_, text)| *text == kind);
            let names: Vec<String> = alike.map(|((name, _), _)| name.clone()).collect();
            let plural = if names.len() > 1 { "s" } else { "" };
            lines.push(format!("{noun}{plural} {}: {kind}", label::some_of(&names, 3)));
        }
        if let more @ 1.. = kinds.len().saturating_sub(MOST_FOOTNOTES) {
            let noun =
                format!("more kind{} of {}", if more > 1 { "s" } else { "" }, noun.to_lowercase());
            lines.push(format!("And {more} {noun}."));
        }
    }
    lines
}

fn words(feature: &Feature, time_unit: &str) -> Vec<String> {
    let write = |dimension, value| Unit::fitting(dimension, time_unit, [value]).write(value, 4);
    let plain = |value: f64| number::significant(value, 4);
    vec![match feature {
        Feature::Team { name, servers, speed, skills, utilization } => {
            let count = servers.map_or(String::new(), |servers| format!("{servers} × "));
            let load = utilization.map_or(String::new(), |load| format!(": {}", percent(load)));
            let speed = (*speed != 1.0).then(|| format!("at speed {}", plain(*speed)));
            let skills = (!skills.is_empty()).then(|| format!("for {}", label::some_of(skills, 2)));
            return [format!("{count}{name}{load}")]
                .into_iter()
                .chain(speed)
                .chain(skills)
                .collect();
        }
        Feature::Tokens { rate, burst, in_bits, polices } => {
            let [rate, burst] = match in_bits {
                true => [bandwidth(*rate, time_unit), prefixed(burst / 8.0, "B")],
                false => [write(Dimension::Rate, *rate), plain(*burst)],
            };
            let policing = polices.then(|| "drops the excess".into());
            return [rate, format!("burst {burst}")].into_iter().chain(policing).collect();
        }
        Feature::Outages(share) => {
            format!("{} % downtime", number::significant(100.0 * share, 2))
        }
        Feature::Slots(time) => format!("starts every {}", write(Dimension::Time, *time)),
        Feature::Buffer(bits) => format!("buffer {}", prefixed(bits / 8.0, "B")),
        Feature::FairQueue(name) => format!("fair queue: {name}"),
        Feature::Weight(weight) => format!("weight {}", plain(*weight)),
        Feature::OnOff(streams) => number::counted(*streams as usize, "on-off stream"),
        Feature::Balking => "may balk".into(),
        Feature::Retries(None) => "may retry".into(),
        Feature::Retries(Some(1)) => "may retry once".into(),
        Feature::Retries(Some(limit)) => format!("may retry {limit} times"),
        Feature::StepPriority { step, priority } => format!("step {step}: priority {priority}"),
        Feature::StepService(step) => format!("step {step}: own service"),
    }]
}

fn bandwidth(bits: f64, time_unit: &str) -> String {
    match unit::seconds(time_unit) {
        Some(seconds) => prefixed(bits / seconds, "bit/s"),
        None => prefixed(bits, &format!("bit/{time_unit}")),
    }
}

/// `1.5 kB`.
fn prefixed(value: f64, unit: &str) -> String {
    let prefixes = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let (size, prefix) =
        prefixes.into_iter().find(|(size, _)| value >= 0.9999 * size).unwrap_or((1.0, ""));
    format!("{} {prefix}{unit}", number::significant(value / size, 4))
}
