//! The event table that a student would fill in, and Little's law worked out from it.

use crate::document::{Block, Cell, Table, Tone};
use crate::unit::Unit;
use crate::{label, number};
use kendall_model::{Dimension, Sorting};
use kendall_results::{LittlesLaw, PeriodStart, Trace, TraceEvent};

pub fn blocks(trace: &Trace) -> Vec<Block> {
    let events = &trace.events;
    if events.is_empty() {
        return vec![Block::text("Nothing happened: there were no events.")];
    }
    let mean_gap = events[events.len() - 1].time / events.len() as f64;
    let unit = Unit::fitting(Dimension::Time, &trace.time_unit, [mean_gap]);
    let time = clock(trace, &unit);
    let several_sources =
        label::distinct(events.iter().filter_map(|event| event.source.as_ref())).len() > 1;
    let networked = events.iter().any(|event| event.present != event.in_system);
    let lines = lines(trace);
    let column = |text: &dyn Fn(&TraceEvent) -> String| -> Vec<String> {
        lines.iter().map(|line| line.event().map(text).unwrap_or_default()).collect()
    };
    let table = Table::default()
        .numbers(&label::titled("time", &unit.name), lines.iter().map(|line| time(line.time())))
        .words("event", lines.iter().map(Line::what))
        .numbers(
            "customer",
            column(&|event| event.customer.map(|number| number.to_string()).unwrap_or_default()),
        )
        .words(
            "source",
            column(&|event| event.source.clone().unwrap_or_default())
                .iter()
                .filter(|_| several_sources),
        )
        .words("station", lines.iter().map(Line::station))
        .numbers("present", column(&|event| event.present.to_string()))
        .numbers(
            "in system",
            column(&|event| event.in_system.to_string()).iter().filter(|_| networked),
        )
        .numbers(
            &label::titled("sojourn", &unit.name),
            column(&|event| event.sojourn.map(&time).unwrap_or_default()),
        );
    let more = if trace.truncated { " The run goes on: --limit shows more." } else { "" };
    let note =
        format!("Numbers present are those just after the event. Seed {}.{more}", trace.seed);
    let mut blocks = vec![Block::Table(table), Block::note(note)];
    blocks.extend(trace.little.iter().flat_map(|law| little(law, &unit)));
    blocks
}

/// A row of the table.
enum Line<'a> {
    Period(&'a PeriodStart),
    Event(&'a TraceEvent),
}

fn lines(trace: &Trace) -> Vec<Line<'_>> {
    let events = trace.events.iter().map(Line::Event);
    let mut lines: Vec<Line> = trace.periods.iter().map(Line::Period).chain(events).collect();
    lines.order_by(|a, b| a.time().total_cmp(&b.time()));
    lines
}

impl Line<'_> {
    fn event(&self) -> Option<&TraceEvent> {
        if let Self::Event(event) = self { Some(event) } else { None }
    }

    fn time(&self) -> f64 {
        match self {
            Self::Period(start) => start.time,
            Self::Event(event) => event.time,
        }
    }

    fn what(&self) -> Cell {
        match self {
            Self::Period(start) => {
                let text = start.period.map_or("periods end".into(), |at| format!("period {at}"));
                Cell::new(text, Tone::Strong)
            }
            Self::Event(event) => label::keyword(event.event).into(),
        }
    }

    fn station(&self) -> String {
        let staffed = |(name, servers): &(String, u32)| {
            format!("{name}: {}", number::counted(*servers as usize, "server"))
        };
        match self {
            Self::Period(start) => {
                label::some_of(&start.servers.iter().map(staffed).collect::<Vec<_>>(), 3)
            }
            Self::Event(event) => event.station.clone(),
        }
    }
}

/// Writes times with the fewest decimals that lose nothing, up to four digits of the mean gap.
fn clock(trace: &Trace, unit: &Unit) -> impl Fn(f64) -> String {
    let times = || {
        trace
            .events
            .iter()
            .flat_map(|event| [Some(event.time), event.sojourn])
            .flatten()
            .chain(trace.periods.iter().map(|start| start.time))
            .map(|time| unit.convert(time))
    };
    let gap = times().fold(0.0, f64::max) / trace.events.len() as f64;
    let most = if gap > 0.0 { (3.0 - gap.log10().floor()).clamp(0.0, 30.0) as i32 } else { 0 };
    let is_enough = |&decimals: &i32| {
        let scaled = times().map(|time| time * 10f64.powi(decimals));
        scaled.into_iter().all(|time| (time - time.round()).abs() <= 1e-12 * time)
    };
    let decimals = (0..most).find(is_enough).unwrap_or(most) as usize;
    move |time| format!("{:.decimals$}", unit.convert(time))
}

fn little(law: &LittlesLaw, unit: &Unit) -> Vec<Block> {
    let [duration, area, finished_time, unfinished_time] =
        [law.duration, law.area, law.finished_time, law.unfinished_time].map(|t| unit.convert(t));
    let unit = &unit.name;
    let n = |value| number::significant(value, 6);
    let arrivals = law.arrivals as f64;
    let spent = finished_time + unfinished_time;
    let (rate, sojourn) = (arrivals / duration, spent / arrivals);
    let sum = match law.unfinished {
        0 => n(spent),
        _ => format!("({} + {})", n(finished_time), n(unfinished_time)),
    };
    let lines = [
        ("L", "area under the number present / T", format!("{} / {}", n(area), n(duration))),
        ("λ", "arrivals / T", format!("{} / {}", law.arrivals, n(duration))),
        ("W", "total time spent / arrivals", format!("{sum} / {}", law.arrivals)),
        ("λW", "which Little's law says is L", format!("{} × {}", n(rate), n(sojourn))),
    ];
    let values = [
        n(area / duration),
        format!("{}/{unit}", n(rate)),
        format!("{} {unit}", n(sojourn)),
        n(rate * sojourn),
    ];
    let table = Table::default()
        .words("", lines.iter().map(|line| line.0))
        .words("meaning", lines.iter().map(|line| line.1))
        .words("working", lines.iter().map(|line| &line.2))
        .words("value", values);
    let heading = format!("Little's law, L = λW, from 0 to T = {} {unit}", n(duration));
    let mut blocks = vec![Block::Heading(heading), Block::Table(table)];
    if law.unfinished > 0 {
        blocks.push(Block::note(format!(
            "The time spent is {} {unit} by those who have left, and {} {unit} so far by the {} \
             still present.",
            n(finished_time),
            n(unfinished_time),
            law.unfinished
        )));
    }
    blocks
}
