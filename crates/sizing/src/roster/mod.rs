//! The servers for each period, such that every target is met and no period can do with fewer.
//!
//! [`question`] lists the results to be read, [`judge`] reads them for one roster, and [`search`]
//! chooses the rosters. [`erlang_c`] is the comparison that goes beside the answer.

mod demand;
mod erlang_c;
mod exact;
mod explain;
mod judge;
mod question;
mod readings;
mod search;
#[cfg(test)]
mod tests;

use super::Finding;
use super::judge::RISK;
use demand::Demand;
use judge::{Effort, Judge};
use kendall_model::{Experiment, Station};
use kendall_results::{
    Delivered, Delivery, ErlangC, ResultName, Roster, Sizing, SizingMethod, Staffing,
};
use kendall_validation::{Control, Options, solve};
use question::{Question, Role, Target};
use readings::Readings;
use search::{Obstacle, OneFewer, Search};

/// Finds the servers of `station`, whose key is `key`. The targets are the experiment's
/// expectations, as for a [`super::Search`]. Fails if no roster can be run at all.
pub fn size_roster(
    experiment: &Experiment,
    (key, station): (&str, usize),
    strict: &[bool],
    options: Options,
    control: &Control,
) -> Result<Finding, String> {
    let Station { name, discipline, bucket, .. } = &experiment.model.stations[station];
    if bucket.is_some() {
        return Err(format!(
            "station `{name}` is a token bucket, and has no servers: vary its `tokens.rate`"
        ));
    } else if discipline.goes_by_weight() {
        let discipline = discipline.name();
        return Err(format!(
            "station `{name}` has `{discipline}`, which divides a single server: vary its `service`, or change its `discipline`"
        ));
    }
    let question = Question::new(experiment, station, strict).ok_or("the model has no periods")?;
    let demand = Demand::at(station, &experiment.model);
    if demand.classes.is_empty() {
        return Err(format!("no customer comes to station `{name}`"));
    }
    let erlang_c = erlang_c::staffing(&question, &demand);
    let start = erlang_c.as_ref().map_or(demand.rule_of_thumb(), |(servers, _)| servers.clone());
    let judge = Judge::new(&question, &start, options, control);
    let mut search = Search::new(question, judge, demand.plenty());
    let obstacle = search.run(&start).err();

    let note = match obstacle {
        Some(obstacle) => Some(explain::no_answer(&search, obstacle)),
        None => explain::caution(&search),
    };
    let undecided = explain::periods_where(&search, &[OneFewer::Untried, OneFewer::Undecided]);
    let Search { question, mut judge, servers, mut readings, .. } = search;
    if obstacle == Some(Obstacle::Stopped) {
        readings = Readings::out_of_time(&question);
    }
    let simulated = readings.point.is_some() || judge.visits > 0;
    let found = staffing(&question, servers, &readings);
    let erlang_c = erlang_c.filter(|_| obstacle.is_none()).map(|(servers, ignores)| {
        let readings = match servers == found.servers {
            true => readings.clone(),
            false => judge.read(&question, &servers, Effort::DecideEach),
        };
        ErlangC { staffing: staffing(&question, servers, &readings), ignores }
    });
    let point = obstacle.is_none().then(|| match readings.point {
        Some(point) => *point,
        None => solve(&question.experiment_with(&found.servers)),
    });
    let sizing = Sizing {
        values: obstacle.is_none().then(|| found.servers.clone()),
        vary: key.into(),
        least: true,
        method: if simulated { SizingMethod::Simulation } else { SizingMethod::Theory },
        confidence: (simulated && judge.is_random()).then_some(1.0 - RISK),
        note,
        roster: Some(Box::new(Roster {
            labels: question.periods.labels,
            lengths: question.periods.lengths,
            arrivals: demand.visits,
            loads: demand.loads,
            found,
            undecided: if obstacle.is_none() { undecided } else { Vec::new() },
            erlang_c,
        })),
        ..Sizing::default()
    };
    let warnings = experiment.warnings.iter().filter(|_| point.is_none()).map(ToString::to_string);
    Ok(Finding { sizing, warnings: warnings.collect(), point })
}

fn staffing(question: &Question, servers: Vec<u32>, readings: &Readings) -> Staffing {
    let delivery = |target: &Target| Delivery {
        text: target.text.clone(),
        result: ResultName::of(&target.key, &question.base().model),
        limit: target.limit,
        strict: target.strict,
        whole_run: None,
        periods: vec![None; servers.len()],
    };
    let mut targets: Vec<Delivery> = question.targets.iter().map(delivery).collect();
    for (check, reading) in question.checks.iter().zip(&readings.all) {
        if readings.error.is_some() || question.is_waived(check, &servers) {
            continue;
        }
        let verdict = Some(reading.verdict).filter(|_| check.role != Role::Guide);
        let (target, value) = (&mut targets[check.target], reading.value);
        *check.key.period.map_or(&mut target.whole_run, |period| &mut target.periods[period]) =
            Some(Delivered { value, half_width: reading.half_width, verdict });
    }
    Staffing {
        server_time: question.server_time(&servers),
        servers,
        simulated: readings.point.is_some(),
        error: readings.error.clone(),
        targets,
    }
}
