//! The number present over time, marked with its long-run mean.

use super::axis::Axis;
use super::canvas::{self, Area, BACKGROUND, Drawn, FAINT, INK, Key, PALETTE, Place};
use super::numbers::Numbers;
use super::panels::{self, Panels, Stairs, Text};
use super::{Chart, Subject};
use crate::{label, number};
use kendall_model::Metric;
use kendall_results::{PathKind, SamplePath, Slots};
use plotters::prelude::*;

/// A path whose own mean is further than this from the long-run mean is not called typical.
const TYPICAL_WITHIN: f64 = 0.15;
/// Arrival rates that differ by more than this ratio are pointed out.
const SAME_TRAFFIC_RATIO: f64 = 1.1;
/// More frames than this in a panel are not marked.
const MOST_FRAMES: f64 = 24.0;

/// `related` are the subjects at every position of the control, whose paths all get one scale.
pub fn chart(subjects: &[Subject], related: &[Subject], remarks: &[String]) -> Option<Chart> {
    let panels = Panels::of(subjects)?;
    let all: Vec<Stairs> =
        panels.paths.iter().map(|(_, path)| panels::number_present(path)).collect();
    let height = |subject: &Subject| {
        let peak = panels::peak(&panels::number_present(subject.illustration.path.as_ref()?));
        Some(peak.max(subject.value(Metric::Number).unwrap_or(0.0)))
    };
    let top = related.iter().chain(subjects).filter_map(height).fold(1.0, f64::max);
    let y = Axis::linear("number present", (0.0, 1.12 * top), true);
    let limit = |path: &SamplePath| path.capacity.map(|most| most as f64).filter(|&n| n < y.top());

    let mut numbers = Numbers::default();
    for ((subject, path), stairs) in panels.paths.iter().zip(&all) {
        numbers.value(&subject.name, "mean", subject.value(Metric::Number));
        numbers.value(&subject.name, "mean_shown", Some(panels::area_under(stairs) / path.end));
        numbers.value(&subject.name, "peak", Some(panels::peak(stairs)));
        numbers.value(&subject.name, "refused", Some(path.refusals.len() as f64));
        numbers.value(&subject.name, "duration", Some(path.end));
    }
    let (first, path) = panels.paths[0];
    let any = |test: &dyn Fn(&SamplePath) -> bool| panels.paths.iter().any(|(_, path)| test(path));
    let has_slots = panels.paths.iter().any(|(subject, _)| subject.illustration.slots.is_some());
    let has_mean = panels.paths.iter().any(|(subject, path)| !mean_line(subject, path).is_empty());
    let refused =
        if any(&|path| path.has_balking) { "arrival refused, or balks" } else { "arrival refused" };
    let keys = [
        (has_mean, Key::Dashes(INK), mean_name(path)),
        (has_slots, Key::Patch(INK.mix(0.7)), "cells that arrive in the slot"),
        (has_slots, Key::Line(BACKGROUND), "start of a frame"),
        (any(&|path| limit(path).is_some()), Key::Line(FAINT), "full"),
        (any(&|path| !path.refusals.is_empty()), Key::Cross, refused),
        (any(&|path| !path.outages.is_empty()), Key::Patch(outage_shade()), "a station is down"),
    ];
    let keys = keys.into_iter().filter(|(shown, ..)| *shown).map(|(_, key, n)| (key, n.into()));
    let at = first.illustration.station.as_ref().map_or(String::new(), |s| format!(" at {s}"));
    let has_retries = panels.paths.iter().any(|(subject, _)| subject.has_retries());
    let states = if has_retries {
        "waiting, in service or about to try again"
    } else {
        "waiting or in service"
    };
    let place = if at.is_empty() { " in the whole system" } else { &at };
    let caption = [format!("The number present{place}, {states}."), choice(&panels)]
        .into_iter()
        .chain(panels.paths.iter().zip(&all).filter_map(|(one, stairs)| untypical(*one, stairs)))
        .chain(unlike_traffic(&panels))
        .chain(panels.time_remark())
        .chain(remarks.iter().cloned());
    let text = Text {
        name: "number-over-time",
        title: format!("The queue over time{at}"),
        caption: caption.collect::<Vec<_>>().join(" "),
        keys: keys.collect(),
        corners: panels
            .paths
            .iter()
            .map(|(subject, path)| corner(subject, path, panels.is_roomy()))
            .collect(),
    };
    let weight = if all.iter().any(|stairs| stairs.len() > 300) { 2 } else { 4 };
    Some(panels.chart(text, &y, &numbers, |area, index, place| {
        let (subject, path) = panels.paths[index];
        let (outline, colour) = (panels::outline(&all[index], place), PALETTE[subject.style]);
        for &(down, up) in &path.outages {
            area.draw(&Rectangle::new(
                [place(down, y.top()), place(up, 0.0)],
                outage_shade().filled(),
            ))?;
        }
        let filled = [&outline[..], &[place(path.end, 0.0), place(0.0, 0.0)]].concat();
        area.draw(&Polygon::new(filled, colour.mix(0.22).filled()))?;
        if let Some(slots) = subject.illustration.slots {
            draw_slots(area, path, slots, place)?;
        }
        if let Some(most) = limit(path) {
            canvas::line(
                area,
                vec![place(0.0, most), place(path.end, most)],
                FAINT.stroke_width(2),
            )?;
        }
        canvas::line(area, outline, colour.stroke_width(weight))?;
        draw_refusals(area, path, &all[index], place)?;
        let mean = mean_line(subject, path).into_iter().map(|(time, mean)| place(time, mean));
        canvas::dashes(area, mean.collect(), INK.stroke_width(4))
    }))
}

fn outage_shade() -> RGBAColor {
    BACKGROUND.mix(0.5)
}

fn mean_name(path: &SamplePath) -> &'static str {
    match &path.kind {
        PathKind::Start | PathKind::Typical { .. } => "long-run mean",
        PathKind::Run { mean, .. } if mean.is_empty() => "mean over the whole run",
        PathKind::Run { .. } => "mean of the runs at each time",
    }
}

fn mean_line(subject: &Subject, path: &SamplePath) -> Vec<(f64, f64)> {
    match (&path.kind, subject.value(Metric::Number)) {
        (PathKind::Run { mean, .. }, _) if !mean.is_empty() => mean.clone(),
        (_, Some(mean)) => vec![(0.0, mean), (path.end, mean)],
        (_, None) => Vec::new(),
    }
}

/// The mean, and if there is room, how many of them wait or how many arrivals the path refuses.
fn corner(subject: &Subject, path: &SamplePath, is_roomy: bool) -> String {
    let (what, value) = match &path.kind {
        PathKind::Run { mean, .. } if !mean.is_empty() => {
            let at_end = subject.row("system", Metric::Unfinished).and_then(|row| row.simulated);
            ("mean at the end", at_end.filter(|_| subject.illustration.station.is_none()))
        }
        _ if subject.is_infinite(Metric::Number) => return "mean ∞".into(),
        _ => ("mean", subject.value(Metric::Number)),
    };
    let Some(value) = value else { return String::new() };
    let waiting = subject.value(Metric::Queue).filter(|&waiting| waiting > 0.0 && what == "mean");
    let more = match (path.refusals.len(), waiting) {
        _ if !is_roomy => String::new(),
        (refused @ 1.., _) => format!("; {refused} refused"),
        (0, Some(waiting)) => format!(" ({} waiting)", number::significant(waiting, 3)),
        (0, None) => String::new(),
    };
    format!("{what} {}{more}", number::significant(value, 3))
}

/// The rule by which the paths were chosen.
fn choice(panels: &Panels) -> String {
    let kinds = || panels.paths.iter().map(|(_, path)| &path.kind);
    let counts = kinds().filter_map(|kind| match kind {
        PathKind::Typical { candidates } | PathKind::Run { candidates, .. } => Some(*candidates),
        PathKind::Start => None,
    });
    let counts: Vec<usize> = counts.filter(|&count| count > 1).collect();
    let count = match (counts.iter().min(), counts.iter().max()) {
        (Some(least), Some(most)) if least < most => format!("{least} to {most}"),
        (Some(count), _) => count.to_string(),
        (None, _) => String::new(),
    };
    let each = if panels.paths.len() > 1 { "Each path" } else { "The path" };
    let is_run = kinds().any(|kind| matches!(kind, PathKind::Run { .. }));
    let rule = match (counts.is_empty(), is_run) {
        (false, false) => format!(
            "{each} is typical: of {count} simulated stretches of this length, it is the nearest \
             to the long run in its mean and its spread."
        ),
        (false, true) => format!(
            "{each} is typical: of {count} runs that start empty, it is the nearest to their \
             average in its mean and its spread."
        ),
        (true, true) => format!("{each} is one run, starting empty."),
        (true, false) if kinds().all(|kind| *kind == PathKind::Start) => {
            "Nothing is random, so every run starts like this.".into()
        }
        (true, false) => "The model is too large to choose a typical stretch from many.".into(),
    };
    match kinds().any(|kind| matches!(kind, PathKind::Run { complete: false, .. })) {
        true => rule + " The run is too long to draw whole, so this is only its start.",
        false => rule,
    }
}

/// A warning that even the best of the candidates is unlike the long run.
fn untypical((subject, path): (&Subject, &SamplePath), stairs: &Stairs) -> Option<String> {
    let whose =
        if subject.name.is_empty() { String::new() } else { format!(" of {}", subject.name) };
    if subject.is_infinite(Metric::Number) {
        return Some(format!("The long-run mean{whose} is infinite, which no stretch can show."));
    }
    let (shown, mean) = (panels::area_under(stairs) / path.end, subject.value(Metric::Number)?);
    let is_far = (shown - mean).abs() > TYPICAL_WITHIN * mean;
    (is_far && !matches!(path.kind, PathKind::Run { .. })).then(|| {
        let shown = number::significant(shown, 3);
        format!("Even so, the stretch{whose} is unlike the long run: its own mean is {shown}.")
    })
}

/// A variant's name need not say that it has more arrivals than its neighbour.
fn unlike_traffic(panels: &Panels) -> Option<String> {
    let variants = label::distinct(panels.paths.iter().map(|(subject, _)| &subject.point.variant));
    let rate = |(subject, _): &(&Subject, &SamplePath)| {
        let unserved = [Metric::PLoss, Metric::PAbandon].map(|metric| subject.value(metric));
        let served = 1.0 - unserved.into_iter().flatten().sum::<f64>();
        Some(subject.value(Metric::Throughput)? / served).filter(|rate| rate.is_finite())
    };
    let rates: Vec<f64> = panels.paths.iter().map(rate).collect::<Option<_>>()?;
    let (low, high) = super::axis::extent(rates.iter().copied())?;
    let is_steady = panels.paths.iter().all(|(_, path)| !matches!(path.kind, PathKind::Run { .. }));
    (variants.len() > 1 && is_steady && high > SAME_TRAFFIC_RATIO * low).then(|| {
        let each = panels.paths.iter().zip(rates).map(|((subject, _), rate)| {
            let rate = super::quantity::written(rate, Metric::Throughput, &subject.point.time_unit);
            format!("{rate} ({})", subject.name)
        });
        let each = each.collect::<Vec<_>>().join(" and ");
        format!("The panels do not carry the same traffic: arrivals come at {each}.")
    })
}

fn draw_slots(area: &Area, path: &SamplePath, Slots { slot, frame }: Slots, place: Place) -> Drawn {
    let slot_of = |time: &f64| (time / slot + 1e-6).floor();
    let counts = path.arrivals.chunk_by(|a, b| slot_of(a) == slot_of(b));
    let mut bars: Stairs = vec![(0.0, 0.0)];
    for cells in counts.filter(|cells| cells[0] < path.end) {
        let (start, count) = (slot_of(&cells[0]) * slot, cells.len() as f64);
        // Each bar is narrower than its slot, so that the slots of a train can be counted.
        let (left, right) = (start + 0.2 * slot, start + 0.8 * slot);
        bars.extend([(left, 0.0), (left, count), (right, count), (right, 0.0)]);
    }
    area.draw(&Polygon::new(panels::outline(&bars, place), INK.mix(0.7).filled()))?;
    let frames = (path.end / frame).ceil();
    for index in (1..frames as u32).filter(|_| frames <= MOST_FRAMES) {
        let time = f64::from(index) * frame;
        canvas::line(
            area,
            vec![place(time, 0.0), place(time, f64::MAX)],
            BACKGROUND.stroke_width(3),
        )?;
    }
    Ok(())
}

fn draw_refusals(area: &Area, path: &SamplePath, stairs: &Stairs, place: Place) -> Drawn {
    let spot = |&time: &f64| {
        let corner = stairs.partition_point(|&(at, _)| at <= time).saturating_sub(1);
        let (x, y) = place(time, stairs[corner].1);
        (x, y - 18)
    };
    let mut spots: Vec<_> = path.refusals.iter().map(spot).collect();
    spots.dedup_by(|next, kept| next.0 - kept.0 < 8);
    spots.into_iter().try_for_each(|spot| canvas::cross(area, spot))
}
