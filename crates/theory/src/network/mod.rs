//! Traffic, stability and formulas for a whole model.
//!
//! The routes become one Markov chain ([`routes`]), whose stations are ordered from upstream down
//! ([`layout`]). [`traffic`] follows the flows through them, which decides [`stability`]. Each
//! visit then gets the best theory that holds for it ([`stays`]), and these are summed into the
//! results ([`scopes`]). The worst cases of shaped traffic come from [`calculus`].

mod balance;
mod calculus;
mod capacity;
mod closed;
mod cycles;
mod decomposition;
mod elimination;
mod equivalent;
mod erlang;
mod fates;
mod figure;
mod flows;
mod forks;
mod isolation;
mod journeys;
mod layout;
mod overload;
mod periods;
mod product_form;
mod randomness;
mod routes;
mod scopes;
mod shortest;
mod stability;
mod station;
mod stays;
mod tails;
mod tandem;
mod traffic;
mod values;

use crate::chain::{self, Budget, Question};
use crate::{Analysis, Stability, StationLoad};
use closed::Closed;
use kendall_model::{Dimension, Measure, Metric, Model, Scope, Warning};
use layout::Network;
use scopes::Scopes;
use stays::Evidence;
use tails::Tails;
use traffic::Traffic;
use values::Values;

/// Everything that theory can say about `model` in steady state, or through its periods. Where the
/// formulas fall short, it solves a Markov chain of up to `max_states`.
pub fn analyse_within(model: &Model, measure: &Measure, max_states: u64) -> Analysis {
    with_bounds(analyse_averages(model, measure, max_states), model)
}

/// Adds the worst cases of shaped traffic, which hold in any kind of run.
pub(crate) fn with_bounds(mut analysis: Analysis, model: &Model) -> Analysis {
    let is_unstable = |load: &StationLoad| matches!(load.stability, Stability::Unstable(_));
    if model.has_token_bucket() && !analysis.loads.iter().any(is_unstable) {
        let simplest = equivalent::simplest(model);
        analysis.predictions.extend(Network::new(&simplest).iter().flat_map(calculus::bounds));
    }
    analysis
}

/// The same as [`analyse_within`], without the worst cases.
pub(crate) fn analyse_averages(model: &Model, measure: &Measure, max_states: u64) -> Analysis {
    if model.periods.is_some() {
        return analyse_periods(model, measure, &Budget::renewable(max_states));
    } else if measure.service_level.is_empty() {
        return analyse_steady_state(model, measure, max_states);
    }
    let wait_tail = measure.wait_thresholds();
    let tails = Measure { wait_tail, service_level: Vec::new(), ..measure.clone() };
    let mut analysis = analyse_steady_state(model, &tails, max_states);
    crate::service_level::derive(model, measure, &mut analysis.predictions);
    analysis
}

/// None of the formulas for a steady state holds here.
pub(crate) fn analyse_periods(model: &Model, measure: &Measure, budget: &Budget) -> Analysis {
    let mut analysis = Analysis { loads: loads(model), ..Analysis::default() };
    let is_unstable = |load: &StationLoad| matches!(load.stability, Stability::Unstable(_));
    let Some(periods) = &model.periods else { return analysis };
    if model.is_replay() || analysis.loads.iter().any(is_unstable) {
        return analysis;
    }
    analysis.tail_indices = periods::tail_indices(model, periods);
    let predictions = &mut analysis.predictions;
    if !crate::single::by_period::solve(model, periods, measure, predictions)
        && let Some(loads) = periods::loads_for_chain(model)
    {
        analysis.warnings.extend(chain::periods::solve(
            model,
            measure,
            &loads,
            budget,
            predictions,
        ));
    }
    analysis
}

fn analyse_steady_state(model: &Model, measure: &Measure, max_states: u64) -> Analysis {
    let simplest = equivalent::simplest(model);
    let Some(network) = Network::new(&simplest) else {
        let warning =
            too_large("Its classes and the stations that each can reach make too many pairs.");
        return Analysis {
            loads: unknown_loads(model),
            warnings: vec![warning],
            ..Analysis::default()
        };
    };
    let replayed = randomness::has_trace(model);
    let traffic = Traffic::new(&network, (!replayed).then_some(measure));
    let mut analysis =
        Analysis { loads: stability::loads(&network, &traffic), ..Analysis::default() };
    if replayed
        || analysis.loads.iter().any(|load| matches!(load.stability, Stability::Unstable(_)))
    {
        return analysis;
    }
    if traffic.high.iter().any(|flow| !flow.is_finite()) {
        analysis
            .warnings
            .push(too_large("Its traffic equations could not be solved in reasonable time."));
        return analysis;
    }
    let tails = Tails::new(&network, &traffic);
    analysis.tail_indices = tails.by_scope(&network);
    let loads = &analysis.loads;
    let on_cycle = network.can_deadlock.iter().position(|&can| can);
    let question = Question {
        model,
        measure,
        loads,
        horizon: None,
        may_deadlock: on_cycle.is_some(),
        max_states,
    };
    if let Some(station) = on_cycle {
        chain::solve(&question, &mut analysis.predictions);
        if !analysis.predictions.iter().any(|found| found.key.scope == Scope::System) {
            analysis.predictions.clear();
            analysis.warnings.push(may_deadlock(&model.stations[station].name));
        }
        return analysis;
    }
    let closed = Closed::new(&network, &traffic, measure);
    let limits_sizes = (0..network.nodes.len()).any(|node| network.limits_sizes(node));
    let evidence = Evidence {
        network: &network,
        traffic: &traffic,
        closed: &closed,
        tails: &tails,
        loads,
        limits_sizes,
    };
    for (scope, mut values) in predict(&evidence, measure) {
        let may_diverge = analysis.tail_indices.get(&scope).is_some_and(|tail| tail.0 <= 1.0);
        values.retain(|metric, at, value| {
            let is_mean = metric.dimension() == Dimension::Time && at.is_none()
                || matches!(metric, Metric::Number | Metric::Queue);
            // Stations are also solved at the times that are left after propagation.
            let asked = |x: f64| measure.sojourn_tail.binary_search_by(|y| y.total_cmp(&x)).is_ok();
            metric.applies_to(scope, model)
                && !metric.is_census()
                && (metric != Metric::SojournTail || at.is_some_and(asked))
                && (value.is_exact() || !(is_mean && may_diverge))
        });
        analysis.predictions.extend(values.into_predictions(scope));
    }
    let report = chain::solve(&question, &mut analysis.predictions);
    if report.completed {
        return analysis;
    }
    let own = traffic.isolated.iter().flatten().flat_map(|station| &station.warnings);
    for warning in own.chain(&closed.warnings).chain(&report.warning) {
        if !analysis.warnings.contains(warning) {
            analysis.warnings.push(warning.clone());
        }
    }
    analysis
}

fn may_deadlock(station: &str) -> Warning {
    Warning::new(
        "The model has no theory, as it may deadlock.",
        format!("Station \"{station}\" is on a cycle of stations that block."),
        "To rule that out, let one of them drop, or give it unlimited room.",
    )
}

fn too_large(cause: &str) -> Warning {
    let symptom = "The model has no theory, and its stability is not known beforehand.";
    Warning::new(symptom, cause, "Rely on the simulation, or merge classes or stations.")
}

fn predict(evidence: &Evidence, measure: &Measure) -> Vec<(Scope, Values)> {
    let network = evidence.network;
    let mut scopes = Scopes::new(evidence, measure);
    let stations: Vec<Values> = network.stations().map(|station| scopes.station(station)).collect();
    let sources: Vec<Values> = network.starts().map(|(_, entry)| scopes.source(entry)).collect();
    let mut all = vec![(Scope::System, scopes.system(&stations, &sources))];
    all.extend(network.starts().map(|(class, _)| Scope::Source(class)).zip(sources));
    for (station, values) in network.stations().zip(stations) {
        if network.model.stations[station].teams.len() == 1 {
            all.push((Scope::Team(network.model.first_team(station)), values.clone()));
        }
        all.push((Scope::Station(station), values));
    }
    all
}

/// The load and stability of each station, without solving anything more than they need. With
/// periods they are those of the whole cycle, and there are none if it does not repeat.
pub fn loads(model: &Model) -> Vec<StationLoad> {
    if let Some(periods) = &model.periods {
        return periods::loads(model, periods);
    }
    match Network::new(&equivalent::simplest(model)) {
        Some(network) => stability::loads(&network, &Traffic::new(&network, None)),
        None => unknown_loads(model),
    }
}

fn unknown_loads(model: &Model) -> Vec<StationLoad> {
    let stability =
        if randomness::has_trace(model) { Stability::Stable } else { Stability::Unknown };
    vec![StationLoad { load: None, stability }; model.stations.len()]
}
