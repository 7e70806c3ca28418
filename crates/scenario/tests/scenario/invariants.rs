//! What `kendall_model` promises its users, checked without the reader's own code.

use kendall_model::Distribution::{self, *};
use kendall_model::{
    Arrivals, Discipline, Experiment, Length, Model, Origin, Servers, Station, Step, matrix,
};
use std::collections::{BTreeSet, HashSet};

pub fn assert_hold(experiment: &Experiment) {
    let Experiment { model, measure, run, .. } = experiment;
    assert!(model.active_sources().count() > 0);
    let names: HashSet<_> = model.sources.iter().map(|source| &source.name).collect();
    assert_eq!(names.len(), model.sources.len());
    for station in &model.stations {
        assert_ne!(station.servers, Servers::Finite(0));
        assert!(station.servers != Servers::Infinite || station.waiting_room.is_none());
        assert!(!matches!(station.service, Some(PerArrival(_))));
        assert!(station.delay >= 0.0 && station.delay.is_finite());
        station.service.iter().chain(&station.serves).for_each(distribution);
    }
    let must_leave = !matches!(run.length, Length::Horizon(_));
    (0..model.sources.len()).for_each(|index| source(model, index, must_leave));
    (0..model.sources.len()).for_each(|index| behaviour(model, index));
    (0..model.stations.len()).for_each(|index| station(model, index));
    for list in [&measure.wait_tail, &measure.sojourn_tail, &measure.quantiles] {
        assert!(list.is_sorted_by(|a, b| a < b) && list.iter().all(|x| *x >= 0.0));
    }
    assert!(measure.quantiles.iter().all(|&q| q > 0.0 && q < 1.0));
    for key in experiment.expectations.iter().map(|e| &e.key).chain(&experiment.headlines) {
        assert!(measure.arguments(key.metric).contains(&key.at));
    }
    let traced = model.sources.iter().any(|s| matches!(s.arrivals(), Some(Arrivals::Trace { .. })));
    if let Some(periods) = &model.periods {
        let count = periods.count();
        assert!(count > 0 && periods.labels.len() == count);
        assert!(periods.rates.values().all(|rates| rates.len() == count));
        assert!(periods.servers.values().all(|servers| servers.len() == count));
        assert!(periods.services.values().all(|services| services.len() == count));
        for source in &model.sources {
            if let Some(Arrivals::Trace { times }) = source.arrivals() {
                assert!(!periods.repeat && times[times.len() - 1] < periods.boundaries()[count]);
            }
        }
        assert!(!matches!(run.length, Length::Horizon(_)));
        return;
    }
    match run.length {
        Length::Horizon(time) => assert!(time > 0.0 && time.is_finite()),
        Length::Automatic => assert_eq!(traced, model.is_replay()),
        _ => assert!(!traced),
    }
}

fn station(model: &Model, index: usize) {
    let station = &model.stations[index];
    let Station { discipline, teams, servers, .. } = station;
    let (is_bulk, has_slots) = (station.serves.is_some(), station.starts_every.is_some());
    let shifts = model.periods.as_ref().and_then(|periods| periods.servers.get(&index));
    assert!(
        discipline.serves_to_the_end()
            || !has_slots && teams.is_empty() && station.buffer.is_none()
    );
    assert!(
        station.buffer.is_none()
            || station.waiting_room.is_none() && !is_bulk && *servers != Servers::Infinite
    );
    if !teams.is_empty() {
        assert!(!is_bulk && !discipline.goes_by_weight());
        assert!(teams.iter().all(|team| team.servers > 0 && team.speed > 0.0));
        assert_eq!(*servers, Servers::Finite(teams.iter().map(|team| team.servers).sum()));
    }
    assert!(!discipline.goes_by_weight() || *servers == Servers::Finite(1));
    if *discipline == Discipline::WeightedFairQueueing {
        assert!(!has_slots && shifts.is_none_or(|shifts| !shifts.contains(&0)));
    }
    if let Some(bucket) = station.bucket {
        assert!(bucket > 0.0 && *servers == Servers::Finite(1) && *discipline == Discipline::Fifo);
        assert!(!has_slots && !is_bulk && teams.is_empty() && shifts.is_none());
        assert!(station.outages.is_none() && station.buffer.is_none() && !station.blocks());
    }
    assert!(!station.blocks() || !has_slots && teams.iter().all(|team| team.skills.is_none()));
    assert!(station.outages.iter().all(|outages| outages.up.mean().min(outages.down.mean()) > 0.0));
    assert!(station.quantum.iter().chain(&station.starts_every).all(|&time| time > 0.0));
}

fn behaviour(model: &Model, index: usize) {
    let source = &model.sources[index];
    let is_wfq = |station: &Station| station.discipline == Discipline::WeightedFairQueueing;
    let is_plain = |station: &Station| station.serves.is_none() && station.bucket.is_none();
    assert!(
        source.weight > 0.0 && (source.balk.is_empty() || source.balk.iter().any(|&p| p > 0.0))
    );
    assert!(source.retry.iter().all(|retry| retry.after.mean() > 0.0
        && retry.probability > 0.0
        && retry.limit != Some(0)));
    for station in model.reachable(index).into_iter().map(|at| &model.stations[at]) {
        assert!(station.teams.is_empty() || station.teams.iter().any(|team| team.serves(index)));
        assert!(!is_wfq(station) || source.patience.is_none());
    }
    for (place, step) in source.route.iter().enumerate() {
        let stations = || step.stations().iter().map(|&at| &model.stations[at]);
        let own = source.own_steps.get(&place).and_then(|own| own.service.as_ref());
        own.into_iter().for_each(distribution);
        assert!(own.is_none() || stations().all(is_plain));
        let Step::Fork { among, join } = step else { continue };
        assert!(
            BTreeSet::from_iter(among).len() == among.len().max(2)
                && (1..=among.len()).contains(join)
        );
        assert!(
            stations().all(|station| is_plain(station) && !is_wfq(station) && !station.blocks())
        );
        match source.route.get(place + 1) {
            Some(after) => assert!(after.stations().iter().all(|&at| !model.stations[at].blocks())),
            None => assert!(among.iter().all(|&at| model.next(index, at).is_empty())),
        }
    }
}

fn source(model: &Model, index: usize, must_leave: bool) {
    let source = &model.sources[index];
    assert!(!source.route.is_empty());
    source.patience.iter().for_each(distribution);
    match &source.origin {
        Origin::Closed { population, think } => {
            assert!(*population >= 1);
            distribution(think);
        }
        Origin::Open { arrivals, batch } => {
            batch.iter().for_each(distribution);
            assert!(batch.as_ref().is_none_or(|batch| batch.mean() > 0.0));
            assert!(arrivals.rate().is_finite() && arrivals.rate() >= 0.0);
            match arrivals {
                Arrivals::Renewal { interval } => distribution(interval),
                Arrivals::Trace { times } => assert!(times.is_sorted() && times[0] >= 0.0),
                Arrivals::Trains { cells, frame, .. } => assert!(cells <= frame),
                Arrivals::OnOff { on, off, .. } => {
                    assert!(
                        [on, off].iter().all(|time| time.mean() > 0.0 && time.is_independent())
                    );
                }
                Arrivals::Map { d } => {
                    for (i, row) in matrix::sum(d).iter().enumerate() {
                        assert!(row.iter().sum::<f64>().abs() <= -1e-12 * d[0][i][i]);
                    }
                }
                _ => {}
            }
        }
    }
    for station in model.reachable(index) {
        let service = model.service(index, station).expect("a service wherever a source goes");
        distribution(service);
        if let (PerArrival(values), Some(Arrivals::Trace { times })) = (service, source.arrivals())
        {
            assert_eq!(values.len(), times.len());
        }
    }
    let mut stuck: BTreeSet<usize> = model.routed_by_next(index);
    for &from in &stuck {
        let (next, from) = (model.next(index, from), &model.stations[from]);
        assert!(next.iter().all(|step| step.1 > 0.0));
        assert!(next.iter().map(|step| step.1).sum::<f64>() < 1.0 + 1e-12);
        let shared = from.serves.is_some()
            || from.bucket.is_some()
            || from.discipline == Discipline::ProcessorSharing;
        assert!(!shared || next.iter().all(|step| !model.stations[step.0].blocks()));
    }
    while must_leave && !stuck.is_empty() {
        let staying = |from| model.next(index, from).iter().filter(|step| stuck.contains(&step.0));
        let free =
            stuck.iter().find(|&&from| staying(from).map(|s| s.1).sum::<f64>() < 1.0 - 1e-12);
        let free = *free.expect("a way out from everywhere");
        stuck.remove(&free);
    }
}

fn distribution(distribution: &Distribution) {
    let mean = distribution.mean();
    assert!(mean.is_finite() && mean >= 0.0 && !distribution.scv().is_nan(), "{distribution:?}");
    let sums_to_one = |probs: &[f64]| (probs.iter().sum::<f64>() - 1.0).abs() < 1e-12;
    assert!(match distribution {
        Uniform { min, max } => min < max,
        Triangular { min, mode, max } => min <= mode && mode <= max && min < max,
        Gamma { cv, .. } | Lognormal { cv, .. } => *cv > 0.0 && mean > 0.0,
        Pareto { shape, .. } => *shape > 1.0,
        Geometric { mean, step } => *mean >= 1.0 && *step > 0.0,
        Hyperexponential { probs, rates: other } | Discrete { probs, values: other } => {
            sums_to_one(probs) && probs.len() == other.len()
        }
        PhaseType { initial, .. } => sums_to_one(initial),
        Sum(stages) => !stages[1..].iter().any(|stage| matches!(stage, PerArrival(_))),
        Exponential { .. } | Erlang { .. } | Weibull { .. } => mean > 0.0,
        _ => true,
    });
}
