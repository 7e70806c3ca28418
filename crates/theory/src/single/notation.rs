//! A queue's name in Kendall notation.

use super::queue::{Queue, Special, closed};
use super::recognise::{self, constant, exponential_mean};
use kendall_model::{Arrivals, Discipline, Distribution, Source};

pub fn name(queue: &Queue) -> String {
    let count = |n: Option<u64>| n.map_or("inf".into(), |n| n.to_string());
    let mut letters = queue.classes.iter().map(|class| arrivals(class.source));
    let first = letters.next().unwrap_or_default();
    let arrivals = if letters.all(|other| other == first) { first } else { "G".into() };
    let service = queue.service.map_or("G".into(), |service| letter(service, "G"));
    let bulk = if queue.serves.is_some() { "^Y" } else { "" };
    let servers = count(queue.servers.is_finite().then_some(queue.servers as u64));
    let mut name = format!("{arrivals}/{service}{bulk}/{servers}");
    if queue.room.is_some() || queue.population.is_some() {
        name += &format!("/{}", queue.capacity());
    }
    if let Some(population) = queue.population {
        name += &format!("/{population}");
    }
    if let Some(patience) =
        queue.classes[0].source.patience.as_ref().filter(|_| queue.features.patience)
    {
        name += &format!("+{}", letter(patience, "G"));
    }
    let order = match queue.discipline {
        Discipline::Fifo => "",
        Discipline::Lifo => "/LIFO",
        Discipline::Random => "/random",
        Discipline::Priority => "/priority",
        Discipline::PreemptivePriority => "/preemptive",
        Discipline::ProcessorSharing => "/PS",
        Discipline::ShortestJobFirst => "/SJF",
        Discipline::LongestJobFirst => "/LJF",
        Discipline::ShortestRemainingTime => "/SRPT",
        Discipline::WeightedFairQueueing => "/WFQ",
        Discipline::DeficitRoundRobin => "/DRR",
    };
    match queue.special {
        None => name + order,
        Some(Special::Retries(_)) => format!("{name}{order} with retries"),
        Some(Special::Outages(_)) => format!("{name}{order} with outages"),
        Some(Special::Slots(_)) => format!("slotted {name}{order}"),
        Some(Special::Tokens(_)) => format!("{arrivals}/{service}/1 token bucket"),
    }
}

fn arrivals(source: &Source) -> String {
    let process = match source.arrivals() {
        None => closed(source).map_or("G".into(), |(_, think)| letter(think, "G")),
        Some(arrivals) if recognise::is_poisson(arrivals) => "M".into(),
        Some(Arrivals::Deterministic { .. }) => "D".into(),
        Some(Arrivals::Renewal { interval }) => letter(interval, "GI"),
        Some(Arrivals::Map { d }) if d.len() > 2 => "BMAP".into(),
        Some(Arrivals::Map { d }) => if recognise::is_mmpp(d) { "MMPP" } else { "MAP" }.into(),
        Some(arrivals) if recognise::on_off_means(arrivals).is_some() => "MMPP".into(),
        Some(Arrivals::Trains { .. }) => "N*DPT".into(),
        Some(Arrivals::Poisson { .. }) => "M".into(),
        Some(Arrivals::OnOff { .. } | Arrivals::Trace { .. } | Arrivals::Custom(_)) => "G".into(),
    };
    process + if recognise::batch(source).is_some() { "^X" } else { "" }
}

fn letter(distribution: &Distribution, general: &str) -> String {
    match distribution {
        _ if exponential_mean(distribution).is_some() => "M".into(),
        _ if constant(distribution).is_some() => "D".into(),
        Distribution::Erlang { k, .. } => format!("E{k}"),
        Distribution::Hyperexponential { rates, .. } => format!("H{}", rates.len()),
        Distribution::PhaseType { .. } => "PH".into(),
        _ => general.into(),
    }
}
