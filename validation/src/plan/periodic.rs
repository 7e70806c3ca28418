//! Models with periodic sources, which must be measured over whole periods.

use super::pilot::PILOT;
use crate::deadline::Deadline;
use kendall_engine::{Control, Plan, Protocol, Replication};
use kendall_model::{Arrivals, Experiment, Source};

/// About the most customers that a model with nothing random measures.
const PERIODIC_CUSTOMERS: f64 = 3e6;

/// The customers that a model with nothing random measures. Each half of them is a whole number of
/// its sources' periods, and one with many factors, since the queues may repeat only after several.
pub(super) fn whole_periods(experiment: &Experiment, plan: &Plan) -> u64 {
    let rate: f64 = experiment.model.sources.iter().filter_map(Source::rate).sum();
    let per_period = common_period(experiment, plan)
        .map_or(1.0, |period| (plan.layout().clock.time(period as f64) * rate).round().max(1.0));
    let periods = [720_720.0, 55_440.0, 5040.0, 840.0, 60.0, 12.0, 2.0]
        .into_iter()
        .find(|periods| 2.0 * periods * per_period <= PERIODIC_CUSTOMERS);
    (2.0 * periods.unwrap_or(1.0) * per_period) as u64
}

/// The ticks after which all periodic sources, slots, outages and lists of values repeat together.
/// If that takes
/// very long, a stretch of 1,024 of the longest period stands in for it.
pub(super) fn common_period(experiment: &Experiment, plan: &Plan) -> Option<i128> {
    let arrivals = || experiment.model.sources.iter().filter_map(Source::arrivals);
    let ticks = |time: f64| plan.layout().clock.ticks(time).max(1);
    let periods = arrivals().filter_map(|arrivals| match arrivals {
        Arrivals::Trains { frame, slot, .. } => Some(ticks(*slot) * i128::from(*frame)),
        Arrivals::Deterministic { interval, .. } => Some(ticks(*interval)),
        Arrivals::Renewal { interval } => interval.constant().map(ticks),
        _ => None,
    });
    let mut periods: Vec<i128> = periods.collect();
    for station in experiment.model.visited_stations() {
        let outages = station.outages.as_ref();
        let cycle =
            outages.and_then(|outages| Some(outages.up.constant()? + outages.down.constant()?));
        periods.extend(station.starts_every.into_iter().chain(cycle).map(ticks));
    }
    let cap = 1024 * periods.iter().max()?;
    let lcm = |a: i128, b: &i128| {
        let (mut divisor, mut rest) = (a, *b);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Some(a / divisor * b).filter(|&multiple| multiple <= cap)
    };
    Some(periods.iter().try_fold(1, lcm).unwrap_or(cap) * i128::from(plan.cycle()))
}

/// Where only the phases are random: how many periods it takes before each is like the last.
/// It is found by measuring the same draws early and late, and getting the very same tallies.
/// `visits` is the number of station visits in one period.
pub(super) fn periods_to_repeat(
    experiment: &Experiment,
    plan: &Plan,
    period: i128,
    visits: f64,
    deadline: Deadline,
    control: &Control,
) -> Option<i128> {
    let offsets = experiment.model.sources.iter().filter_map(|source| match source.arrivals() {
        Some(Arrivals::Deterministic { offset, .. }) => {
            Some(plan.layout().clock.ticks(*offset) / period)
        }
        _ => None,
    });
    let start = offsets.max().unwrap_or(0);
    let repeats = |settle: &i128| {
        let draws = (5e5 / visits / *settle as f64).clamp(2.0, 2000.0) as u64;
        let measure = |settle: i128| {
            let mut replication = Replication::new(
                plan,
                PILOT,
                Protocol::Redrawn { settle: settle * period, window: period },
                control,
            );
            deadline.impose_on(&mut replication);
            replication.extend_to(draws).ok().map(|()| replication.finish().scopes)
        };
        measure(*settle).is_some_and(|early| Some(early) == measure(2 * settle + 1))
    };
    let candidates = [1, 2, 3, 4, 6, 8, 16, 32].map(|periods| start + periods);
    let affordable = |settle: &i128| *settle == 1 || *settle as f64 * visits < 1e6;
    candidates
        .into_iter()
        .filter(|_| plan.repeats_given_phases())
        .take_while(affordable)
        .find(repeats)
}
