//! The number present during one run, and its statistics over any stretch of that run.

use super::Subject;
use kendall_engine::{Control, Engine, Occurrence, Plan};
use kendall_model::{Measure, Scope, TraceKind};
use kendall_results::SamplePath;
use std::collections::BTreeMap;

pub(super) struct Recording {
    arrivals: Vec<f64>,
    departures: Vec<f64>,
    refusals: Vec<f64>,
    has_balking: bool,
    /// When each began and ended; one that had not ended by the end of the run never does.
    outages: Vec<(f64, f64)>,
    /// One for each change of the number present, after a first one for time 0.
    steps: Vec<Step>,
    pub end: f64,
    /// False if the limit on events stopped the run before the time asked for.
    pub complete: bool,
    /// The events that were simulated.
    pub events: usize,
}

#[derive(Clone, Copy, Default)]
struct Step {
    time: f64,
    /// The number present from `time` on.
    number: f64,
    /// The integrals of the number present and of its square, from 0 to `time`.
    area: f64,
    square_area: f64,
}

impl Step {
    fn advanced_to(self, time: f64) -> Self {
        let added = self.number * (time - self.time);
        let square_area = self.square_area + self.number * added;
        Self { time, number: self.number, area: self.area + added, square_area }
    }
}

/// Time averages of the number present over a stretch, and the customers refused in it.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    pub mean: f64,
    pub mean_square: f64,
    pub refused: f64,
    /// The higher of the numbers present at its start and at its end.
    pub edge: f64,
}

impl Summary {
    pub fn standard_deviation(self) -> f64 {
        (self.mean_square - self.mean * self.mean).max(0.0).sqrt()
    }
}

impl Recording {
    /// Simulates from empty until the time `until`, or for at most `most_events` events.
    pub fn new(
        subject: Subject,
        seed: u64,
        until: f64,
        most_events: usize,
        control: &Control,
    ) -> Option<Self> {
        let model = &subject.experiment.model;
        let plan = Plan::new(model, &Measure::default(), seed, Engine::Event).ok()?;
        let clock = plan.layout().clock;
        let last_tick = until.is_finite().then(|| clock.ticks(until).min(1 << 72));
        let (records, outcome) = kendall_engine::trace(&plan, most_events, last_tick, control);
        let (mut arrivals, mut departures, mut refusals) = (Vec::new(), Vec::new(), Vec::new());
        let (mut steps, mut present, mut events) = (vec![Step::default()], 0u64, 0);
        let (mut has_balking, mut outages, mut down) = (false, Vec::new(), BTreeMap::new());
        for record in &records {
            events += usize::from(matches!(record.occurrence, Occurrence::At(_)));
            let after = match (subject.scope, record.occurrence) {
                (Scope::Station(index), Occurrence::At(_)) if record.station == index => {
                    record.present
                }
                (Scope::Station(_), _) => continue,
                (_, Occurrence::Enter) => present + 1,
                (_, Occurrence::Leave) => present.saturating_sub(1),
                (_, Occurrence::At(_)) => present,
            };
            let time = clock.time(record.tick as f64);
            match record.occurrence {
                Occurrence::At(kind @ (TraceKind::Lost | TraceKind::Balk)) => {
                    has_balking |= kind == TraceKind::Balk;
                    refusals.push(time);
                }
                Occurrence::At(TraceKind::Down) => down.extend([(record.station, time)]),
                Occurrence::At(TraceKind::Up) => {
                    outages.extend(down.remove(&record.station).map(|began| (began, time)));
                }
                _ => {}
            }
            if after != present {
                let changed = if after > present { &mut arrivals } else { &mut departures };
                changed.extend(std::iter::repeat_n(time, after.abs_diff(present) as usize));
                let before = steps[steps.len() - 1].advanced_to(time);
                steps.push(Step { number: after as f64, ..before });
                present = after;
            }
        }
        let complete = events < most_events && outcome.is_ok();
        let last_event = records.last().map_or(0.0, |record| clock.time(record.tick as f64));
        let end = if complete && until.is_finite() { until } else { last_event };
        outages.extend(down.into_values().map(|began| (began, f64::INFINITY)));
        (end > 0.0).then_some(Self {
            arrivals,
            departures,
            refusals,
            has_balking,
            outages,
            steps,
            end,
            complete,
            events,
        })
    }

    /// The time by which this many customers had arrived.
    pub fn time_of_arrival(&self, customers: u64) -> f64 {
        self.arrivals.get(customers as usize).copied().unwrap_or(self.end)
    }

    fn at(&self, time: f64) -> Step {
        let after = self.steps.partition_point(|step| step.time <= time);
        self.steps[after.saturating_sub(1)].advanced_to(time)
    }

    pub fn number_at(&self, time: f64) -> f64 {
        self.at(time).number
    }

    pub fn summary(&self, start: f64, length: f64) -> Summary {
        let (first, last) = (self.at(start), self.at(start + length));
        Summary {
            mean: (last.area - first.area) / length,
            mean_square: (last.square_area - first.square_area) / length,
            refused: within(&self.refusals, start, length).len() as f64,
            edge: first.number.max(last.number),
        }
    }

    pub fn path(&self, start: f64, length: f64) -> SamplePath {
        let before = |times: &[f64]| times.partition_point(|&time| time < start) as u64;
        let shifted = |times| within(times, start, length).iter().map(|t| t - start).collect();
        let cut = |&(down, up): &(f64, f64)| ((down - start).max(0.0), (up - start).min(length));
        SamplePath {
            present_at_start: before(&self.arrivals).saturating_sub(before(&self.departures)),
            arrivals: shifted(&self.arrivals),
            departures: shifted(&self.departures),
            refusals: shifted(&self.refusals),
            has_balking: self.has_balking,
            outages: self.outages.iter().map(cut).filter(|(down, up)| down < up).collect(),
            end: length,
            ..SamplePath::default()
        }
    }
}

fn within(times: &[f64], start: f64, length: f64) -> &[f64] {
    let first = times.partition_point(|&time| time < start);
    &times[first..times.partition_point(|&time| time <= start + length)]
}
