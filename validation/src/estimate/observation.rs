//! Each result of one replication, as a ratio of two of its tallies.

use crate::plan::RowPlan;
use kendall_engine::{Layout, Tallies};
use kendall_model::Metric;

/// The numerator and denominator of any result but a quantile.
pub(crate) fn observe(row: &RowPlan, tallies: &Tallies, layout: &Layout) -> (f64, f64) {
    let tally = &tallies.scopes[layout.slot(row.key.scope)];
    let time = |ticks: i128| layout.clock.time(ticks as f64);
    let over_time = |area: i128| (area as f64, tallies.elapsed as f64);
    let (served, arrived, at) =
        (tally.served as f64, tally.arrived as f64, row.key.at.unwrap_or(0.0));
    let waiting = tally.wait + tally.other_wait;
    let at_least = |number: u64| layout.time_with_at_least(tally, number);
    let (census, days) = (tallies.census, tallies.days.max(1) as f64);
    match row.key.metric {
        Metric::Sojourn => (time(tally.sojourn), served),
        Metric::Wait => (time(tally.wait), served),
        Metric::Number => over_time(tally.area),
        Metric::Queue => over_time(waiting),
        Metric::Utilization => {
            let (servers, in_bulk) = row.servers.unwrap_or((1, false));
            let (busy, elapsed) =
                over_time(if in_bulk { tally.bulk_busy } else { tally.area - waiting });
            if tallies.days > 0 {
                // Under processor sharing, rounding can add a few ticks to the busy time.
                return (busy.clamp(0.0, tally.on_duty as f64), tally.on_duty as f64);
            }
            // Shards of format 1 do not have the time on duty. Their servers were always all on duty.
            let mean_on_duty = match tally.on_duty {
                0 => f64::from(servers),
                on_duty => {
                    (on_duty / tallies.elapsed) as f64
                        + (on_duty % tallies.elapsed) as f64 / elapsed
                }
            };
            (busy, elapsed * mean_on_duty)
        }
        Metric::Throughput => (tally.completions() as f64, time(tallies.elapsed)),
        Metric::PWait => (tally.waited as f64, arrived),
        Metric::PLoss => (tally.lost as f64, arrived),
        Metric::PAbandon => (tally.abandoned as f64, arrived),
        Metric::Hops => (tally.hops as f64, served),
        Metric::Retries => (tally.retries as f64, arrived),
        Metric::LoadWeightedWait => {
            (layout.clock.time(tally.weighted_wait), (tally.sojourn - tally.wait) as f64)
        }
        Metric::MaxDelay => (time(tally.max_delay.into()), 1.0),
        Metric::MaxNumber => (tally.max_number as f64, 1.0),
        Metric::MaxBytes => (tally.max_bytes as f64, 1.0),
        Metric::ServiceLevel => {
            let left = (tally.served + tally.lost + tally.abandoned) as f64;
            (served - layout.waits_over(tally, at) as f64, if row.steady { left } else { arrived })
        }
        Metric::WaitTail => (layout.waits_over(tally, at) as f64, served),
        Metric::SojournTail => (layout.sojourns_over(tally, at) as f64, served),
        Metric::NumberTail => over_time(at_least(at as u64 + 1)),
        Metric::NumberProb => over_time(at_least(at as u64) - at_least(at as u64 + 1)),
        Metric::Arrived => (census.arrived as f64, days),
        Metric::Completed => (census.completed as f64, days),
        Metric::Lost => (census.lost as f64, days),
        Metric::Abandoned => (census.abandoned as f64, days),
        Metric::Unfinished => (census.unfinished as f64, days),
        Metric::WaitQuantile | Metric::SojournQuantile => (0.0, 0.0),
    }
}
