//! A replayed log beside Poisson arrivals at the same rate.

use super::Subject;
use kendall_engine::Control;
use kendall_model::{Arrivals, Experiment, Length, Measure, Metric, Source, sort_numbers};
use kendall_results::{LogTraffic, Row};
use kendall_validation::{Options, simulate_alone, with_poisson_arrivals};

const MOST_INTERVALS: usize = 100;
/// The least mean number of arrivals in an interval, so that a Poisson count is about normal.
const ARRIVALS_PER_INTERVAL: usize = 10;
/// The customers in each replication of the run with Poisson arrivals.
const POISSON_CUSTOMERS: u64 = 50_000;

/// `grid` is the experiment that measures the log's own tails.
pub(super) fn traffic(
    subject: Subject,
    grid: &Experiment,
    options: Options,
    control: &Control,
) -> Option<LogTraffic> {
    let comparison = subject.point.comparison.as_ref()?;
    let logs = grid.model.sources.iter().filter_map(Source::arrivals);
    let logs = logs.filter_map(|arrivals| match arrivals {
        Arrivals::Trace { times } => Some(&times[..]),
        _ => None,
    });
    let times = || logs.clone().flatten().copied();
    let (start, end) = (times().reduce(f64::min)?, times().reduce(f64::max)?);
    let mut counts = vec![0; (times().count() / ARRIVALS_PER_INTERVAL).clamp(1, MOST_INTERVALS)];
    let (interval, last) = ((end - start) / counts.len() as f64, counts.len() - 1);
    times().for_each(|time| counts[(((time - start) / interval) as usize).min(last)] += 1);

    let (mut poisson, _) = with_poisson_arrivals(grid)?;
    poisson.run.length = Length::Customers(POISSON_CUSTOMERS);
    // Poisson arrivals may give far shorter waits than the log's, which need a finer grid.
    let mean_wait = comparison.poisson.iter().find(|row| row.name.metric == Metric::Wait);
    let mean_wait = mean_wait.and_then(super::best_value).unwrap_or(0.0);
    let mut wait_tail = grid.measure.wait_tail.clone();
    wait_tail.extend((1..=20).map(|step| f64::from(step) * mean_wait / 2.0));
    sort_numbers(&mut wait_tail);
    wait_tail.dedup();
    poisson.measure = Measure { wait_tail, quantiles: Vec::new(), ..Measure::default() };
    let is_wanted = |row: &Row| row.name.scope == "system" && row.name.metric == Metric::WaitTail;
    let poisson_tails = match comparison.poisson.is_empty() {
        true => Vec::new(),
        false => simulate_alone(&poisson, options, control).point.results,
    };
    let poisson_tails = poisson_tails.into_iter().filter(is_wanted).collect();
    Some(LogTraffic { start, interval, counts, poisson_tails })
}
