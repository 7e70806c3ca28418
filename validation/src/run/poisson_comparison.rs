//! What Poisson arrivals at the rate of a replayed log would have given.

use kendall_model::{Arrivals, Distribution, Experiment, Length, Metric, Origin, RunSettings};
use kendall_results::{Comparison, LogSummary, Point, Row, Status};

/// The model of a replay with Poisson arrivals in place of its logs, and a summary of each log.
pub fn with_poisson_arrivals(replay: &Experiment) -> Option<(Experiment, Vec<LogSummary>)> {
    let has_end = matches!(replay.run.length, Length::Horizon(_)) || replay.model.periods.is_some();
    if !replay.model.is_replay() || has_end {
        return None;
    }
    let mut poisson = Experiment { expectations: Vec::new(), ..replay.clone() };
    poisson.run = RunSettings {
        seed: replay.run.seed,
        length: Length::Precision(0.02),
        ..RunSettings::default()
    };
    let mut logs = Vec::new();
    for source in &mut poisson.model.sources {
        if let Origin::Open { arrivals, batch } = &mut source.origin
            && let Arrivals::Trace { times } = &*arrivals
        {
            let rate = Some(arrivals.rate()).filter(|&rate| rate > 0.0 && times.len() > 2)?;
            let spread: f64 =
                times.windows(2).map(|pair| ((pair[1] - pair[0]) * rate - 1.0).powi(2)).sum();
            let gap_cv = (spread / (times.len() - 1) as f64).sqrt();
            logs.push(LogSummary {
                source: source.name.clone(),
                arrivals: times.len() as u64,
                rate,
                gap_cv,
            });
            *arrivals = Arrivals::Poisson { rate };
            batch.iter_mut().for_each(resample);
        }
        source
            .at
            .values_mut()
            .filter_map(|visit| visit.service.as_mut())
            .chain(source.own_steps.values_mut().filter_map(|step| step.service.as_mut()))
            .chain(&mut source.patience)
            .for_each(resample);
    }
    poisson
        .model
        .stations
        .iter_mut()
        .filter_map(|station| station.service.as_mut())
        .for_each(resample);

    // The comparison is an aside, so a short log gets a short one.
    let arrivals: u64 = logs.iter().map(|log| log.arrivals).sum();
    poisson.run.max_visits = (2000 * arrivals).clamp(1_000_000, 20_000_000);
    Some((poisson, logs))
}

/// `point` holds the results of the model with Poisson arrivals.
pub(super) fn comparison(point: Point, logs: Vec<LogSummary>) -> Comparison {
    let note = match point.status {
        Status::Unstable => Some("Poisson arrivals at this rate would overload the system, so they have no steady state.".into()),
        _ => point.error,
    };
    let shown = |row: &Row| {
        use Metric::*;
        row.name.scope == "system"
            && !row.impossible
            && matches!(row.name.metric, Sojourn | Wait | Number | Queue | PWait | PLoss | PAbandon)
    };
    let rows = point.results.into_iter().filter(shown).map(|row| Row {
        verdict: None,
        absolute_tolerance: None,
        ..row
    });
    Comparison { logs, poisson: rows.collect(), note }
}

/// Turns values that are used in order into values that are drawn at random.
fn resample(distribution: &mut Distribution) {
    if let Distribution::Sequence(values) | Distribution::PerArrival(values) = distribution {
        *distribution = Distribution::Empirical(values.clone());
    } else if let Distribution::Sum(stages) = distribution {
        stages.iter_mut().for_each(resample);
    }
}
