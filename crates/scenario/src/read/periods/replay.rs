//! Placing traces among the periods.

use super::timetable::{DAY, Timetable, counted};
use crate::document::Node;
use crate::error::Result;
use crate::read::log::{Log, align};
use kendall_model::{Arrivals, Distribution, Model, Origin, Periods, Source, Warning};
use std::ops::Range;
use std::sync::Arc;

fn trace(source: &Source) -> Option<&Arc<[f64]>> {
    if let Some(Arrivals::Trace { times }) = source.arrivals() { Some(times) } else { None }
}

/// For each source, what to add to the times of its trace to measure them from `start`.
pub fn delays(model: &mut Model, logs: &[Option<Log>], timetable: &Timetable) -> Result<Vec<f64>> {
    let Some(start) = timetable.start else {
        return align(model, logs).map(|()| vec![0.0; logs.len()]);
    };
    let clocks = || logs.iter().flatten().filter_map(|log| log.clock);
    let first_day = start.day.or(clocks().filter_map(|clock| clock.day).min());
    // Where `start` or a log has no date, the periods may have begun on the evening before.
    let delays = |began_a_day_earlier: bool| -> Vec<f64> {
        let delay = |log: &Log| {
            let Some(clock) = log.clock else { return log.earliest_as_written() };
            let days = clock.day.zip(first_day).map_or(0, |(day, first)| day - first)
                + i64::from(began_a_day_earlier && clock.day.and(start.day).is_none());
            let zones = start.offset.zip(clock.offset).map_or(0, |(start, log)| start - log);
            let seconds = days as f64 * DAY + f64::from(zones) + (clock.seconds - start.seconds);
            seconds / timetable.time.seconds() / log.speed
        };
        logs.iter().map(|log| log.as_ref().map_or(0.0, delay)).collect()
    };
    let within = |delays: &[f64], end: f64| -> usize {
        let count = |(source, delay): (&Source, &f64)| {
            let before =
                |end: f64| trace(source).map_or(0, |x| x.partition_point(|x| x + delay < end));
            before(end) - before(0.0)
        };
        model.sources.iter().zip(delays).map(count).sum()
    };
    let (same_day, day_before) = (delays(false), delays(true));
    let began_earlier =
        match timetable.duration().filter(|&end| end * timetable.time.seconds() < DAY) {
            Some(end) => within(&day_before, end) > within(&same_day, end),
            None => within(&same_day, f64::INFINITY) == 0 && start.seconds > DAY / 2.0,
        };
    Ok(if began_earlier { day_before } else { same_day })
}

pub fn last_arrival(model: &Model, delays: &[f64]) -> Option<f64> {
    let last = |(source, delay): (&Source, &f64)| Some(trace(source)?.last()? + delay);
    model.sources.iter().zip(delays).filter_map(last).reduce(f64::max)
}

/// Delays each trace, and leaves out with a warning what then lies outside the periods.
pub fn confine(
    model: &mut Model,
    nodes: &[Node],
    delays: &[f64],
    periods: &Periods,
    timetable: &Timetable,
) -> Result<Vec<Warning>> {
    let (boundaries, mut warnings) = (periods.boundaries(), Vec::new());
    let end = boundaries[periods.count()];
    let span = timetable.labels(&[0.0, end]).join(" to ");
    for ((source, node), &delay) in model.sources.iter_mut().zip(nodes).zip(delays) {
        let Some(times) = trace(source) else { continue };
        let times = delayed(times, delay, &boundaries);
        let kept = times.partition_point(|&x| x < 0.0)..times.partition_point(|&x| x < end);
        let (name, all) = (&source.name, times.len());
        let remedy = "`start` (which may have a date), `length` and `count` under [periods]";
        if kept.is_empty() {
            return Err((node.get("arrivals").unwrap_or(node))
                .error(format!(
                    "no arrival of source `{name}` lies within the periods, from {span}"
                ))
                .help(format!("check {remedy}")));
        } else if kept.len() < all {
            let (early, late) = (kept.start, all - kept.end);
            warnings.push(Warning::new(
                format!("Source `{name}` is replayed without {} of its {}.", early + late, counted(all, "arrival")),
                format!("The periods last from {span}, which leaves {early} before them and {late} after."),
                format!("To replay them all, change {remedy}."),
            ));
        }
        keep(source, &times, &kept);
    }
    Ok(warnings)
}

/// A time that falls short of a boundary only by rounding is put on it.
fn delayed(times: &[f64], delay: f64, boundaries: &[f64]) -> Vec<f64> {
    let mut times = kendall_sheet::passes::shift(times, delay);
    for &boundary in boundaries {
        let least = boundary - 1e-12 * boundary - 1e-15 * delay.abs();
        let [from, to] = [least, boundary].map(|end| times.partition_point(|&time| time < end));
        times[from..to].fill(boundary);
    }
    times
}

/// Leaves a source with these of its arrivals, and with their rows of every column.
fn keep(source: &mut Source, times: &[f64], kept: &Range<usize>) {
    let Origin::Open { arrivals, batch } = &mut source.origin else { return };
    *arrivals = Arrivals::Trace { times: times[kept.clone()].into() };
    if kept.len() < times.len() {
        let services = source.at.values_mut().map(|visit| &mut visit.service);
        let of_steps = source.own_steps.values_mut().map(|step| &mut step.service);
        for distribution in services.chain(of_steps).chain([batch, &mut source.patience]).flatten()
        {
            keep_rows(distribution, kept);
        }
    }
}

fn keep_rows(distribution: &mut Distribution, kept: &Range<usize>) {
    match distribution {
        Distribution::PerArrival(values) => *values = values[kept.clone()].into(),
        Distribution::Sum(terms) => terms.iter_mut().for_each(|term| keep_rows(term, kept)),
        _ => {}
    }
}
