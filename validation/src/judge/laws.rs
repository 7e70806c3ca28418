//! The laws that every run is checked against: Little's, the conservation of customers, and
//! the worst-case bounds of shaped traffic.

use kendall_engine::{Clock, Tallies};
use kendall_model::TheoryKind;
use kendall_results::{LawCheck, Row};

/// How far rounding every time to whole ticks can carry a maximum over its bound.
const ROUNDING: f64 = 1e-6;

/// No maximum that was seen may exceed its bound. `None` if no result has one.
pub(crate) fn check_bounds(rows: &[Row]) -> Option<LawCheck> {
    let mut bounded =
        rows.iter().filter_map(|row| Some((row, row.simulated?, bound_of(row)?))).peekable();
    bounded.peek()?;
    let broken = bounded.find(|&(_, seen, bound)| seen > bound * (1.0 + ROUNDING));
    let detail = broken.map(|(row, seen, bound)| {
        format!(
            "{}.{} reached {seen}, but its bound is {bound}",
            row.name.scope,
            row.name.metric.name()
        )
    });
    Some(LawCheck { law: "bounds".into(), holds: detail.is_none(), detail })
}

/// What theory says that a maximum cannot exceed.
pub(super) fn bound_of(row: &Row) -> Option<f64> {
    row.theory
        .filter(|_| row.name.metric.is_maximum() && row.theory_kind == Some(TheoryKind::Bound))
}

/// Both laws hold exactly, in whole ticks and customers, once those who straddle the ends are counted.
pub(crate) fn check(replications: &[&Tallies], clock: Clock) -> Vec<LawCheck> {
    let little = replications.iter().enumerate().find_map(|(replication, tallies)| {
            let tally = [*tallies].into_iter().chain(&tallies.periods).flat_map(|span| &span.scopes).find(|tally| tally.area != tally.sojourn + tally.other_sojourn)?;
            let [area, spent] = [tally.area, tally.sojourn + tally.other_sojourn].map(|ticks| clock.time(ticks as f64));
            Some(format!("replication {replication}: the number present integrates to {area}, but customers spent {spent}"))
        });
    let conservation = replications.iter().map(|tallies| tallies.census).enumerate().find_map(
        |(replication, census)| {
            let accounted = census.completed + census.lost + census.abandoned + census.unfinished;
            (accounted != census.arrived).then(|| {
                format!(
                    "replication {replication}: {} arrived, but {accounted} are accounted for",
                    census.arrived
                )
            })
        },
    );
    let check = |(law, detail): (&str, Option<String>)| LawCheck {
        law: law.into(),
        holds: detail.is_none(),
        detail,
    };
    [("little", little), ("conservation", conservation)].map(check).into()
}
