//! The start of one replication, event by event, with Little's law worked out over it.

use crate::failure::Failure;
use kendall_engine::{Control, Engine, Halt, Occurrence, Plan, Record};
use kendall_model::{Experiment, Length, Model, TraceKind};
use kendall_results::{LittlesLaw, PeriodStart, SCHEMA, Trace, TraceEvent};
use std::collections::HashMap;

/// The first `limit` events; and why the replication could not go on, if it could not.
pub fn trace(
    experiment: &Experiment,
    limit: usize,
    control: &Control,
) -> Result<(Trace, Option<String>), String> {
    let model = &experiment.model;
    let plan = Plan::new(model, &experiment.measure, experiment.run.seed, Engine::Event)
        .map_err(|reason| Failure::unsuitable(experiment, reason).message)?;
    // To 15 digits, so that three tenths are 0.3.
    let time = |ticks: i128| {
        format!("{:.14e}", plan.layout().clock.time(ticks as f64)).parse().unwrap_or(0.0)
    };
    let horizon = match experiment.run.length {
        Length::Horizon(horizon) => Some(plan.layout().clock.ticks(horizon).min(1 << 72)),
        _ => None,
    };
    let (mut records, outcome) =
        kendall_engine::trace(&plan, limit.saturating_add(1), horizon, control);

    hoist_exits(&mut records);

    let (mut events, mut little, mut truncated) =
        (Vec::<TraceEvent>::new(), Areas::default(), false);
    for record in &records {
        let kind = match record.occurrence {
            Occurrence::At(kind) => Some(kind),
            Occurrence::Enter => None,
            // Leaving the system is part of the event before it, unless it has more to say.
            Occurrence::Leave => {
                let same = |last: &&mut TraceEvent| {
                    last.customer == Some(record.customer)
                        && match last.event {
                            TraceKind::Depart => last.sojourn == Some(time(record.spent.into())),
                            TraceKind::Withdraw => false,
                            _ => true,
                        }
                };
                match events.last_mut().filter(same) {
                    Some(last) => {
                        little.follow(record);
                        last.in_system -= 1;
                        continue;
                    }
                    None => Some(TraceKind::Exit),
                }
            }
        };
        if events.len() == limit {
            truncated = true;
            break;
        }
        little.follow(record);
        events.extend(kind.map(|event| {
            use TraceKind::{Abandon, Depart, Down, Exit, Up, Withdraw};
            let has_customer = !matches!(event, Down | Up);
            TraceEvent {
                time: time(record.tick),
                event,
                customer: has_customer.then_some(record.customer),
                source: has_customer.then(|| model.sources[record.source].name.clone()),
                station: model.stations[record.station].name.clone(),
                present: record.present,
                in_system: little.entered.len() as u64,
                sojourn: matches!(event, Depart | Abandon | Withdraw | Exit)
                    .then(|| time(record.spent.into())),
            }
        }));
    }
    if let Some(horizon) = horizon.filter(|_| !truncated && outcome.is_ok()) {
        little.advance(horizon);
    }
    let little = (little.now > 0 && little.arrivals > 0).then(|| LittlesLaw {
        duration: time(little.now),
        arrivals: little.arrivals,
        area: time(little.area),
        finished_time: time(little.finished),
        unfinished: little.entered.len() as u64,
        unfinished_time: time(little.entered.values().map(|entry| little.now - entry).sum()),
    });
    let problem = outcome
        .err()
        .filter(|halt| !truncated && *halt != Halt::Interrupted)
        .map(|halt| Failure::halted(experiment, halt).message);
    let (seed, time_unit) = (experiment.run.seed, experiment.time_unit.clone());
    let periods = period_starts(model, &events);
    Ok((Trace { schema: SCHEMA, seed, time_unit, events, periods, truncated, little }, problem))
}

fn period_starts(model: &Model, events: &[TraceEvent]) -> Vec<PeriodStart> {
    let Some(periods) = &model.periods else { return Vec::new() };
    let (boundaries, count) = (periods.boundaries(), periods.count());
    let duration = boundaries[count];
    let start = |event: &TraceEvent| {
        // An event at the very start of a period must not fall before it by a rounding.
        let time = event.time * (1.0 + 1e-13);
        let cycle = if periods.repeat { (time / duration).floor() * duration } else { 0.0 };
        let index = boundaries[1..].partition_point(|&end| end <= time - cycle);
        let period = (index < count).then_some(index);
        let servers = periods.servers.iter().filter_map(|(&station, counts)| {
            Some((model.stations[station].name.clone(), counts[period?]))
        });
        let of_teams = periods.team_servers.iter().filter_map(|(&team, counts)| {
            let (station, team) = model.team(team);
            Some((format!("{}.team.{}", model.stations[station].name, team.name), counts[period?]))
        });
        let time = format!("{:.14e}", cycle + boundaries[index]).parse().unwrap_or(0.0);
        PeriodStart { time, period, servers: servers.chain(of_teams).collect() }
    };
    let mut starts: Vec<PeriodStart> = events.iter().map(start).collect();
    starts.dedup();
    starts
}

/// The engine starts the next service before it lets a served customer out. This moves each exit
/// up to the customer's own event at that instant.
fn hoist_exits(records: &mut [Record]) {
    for index in 0..records.len() {
        let exit = records[index];
        if exit.occurrence == Occurrence::Leave {
            let mut instant =
                records[..index].iter().rev().take_while(|record| record.tick == exit.tick);
            let between = instant.position(|record| record.customer == exit.customer).unwrap_or(0);
            records[index - between..=index].rotate_right(1);
        }
    }
}

/// The two sides of Little's law, in ticks.
#[derive(Default)]
struct Areas {
    now: i128,
    arrivals: u64,
    area: i128,
    finished: i128,
    /// When each of those present entered.
    entered: HashMap<u64, i128>,
}

impl Areas {
    fn advance(&mut self, tick: i128) {
        self.area += (tick - self.now) * self.entered.len() as i128;
        self.now = tick;
    }

    fn follow(&mut self, record: &Record) {
        self.advance(record.tick);
        match record.occurrence {
            Occurrence::Enter => {
                self.arrivals += 1;
                self.entered.insert(record.customer, record.tick);
            }
            Occurrence::Leave => {
                self.entered.remove(&record.customer);
                self.finished += i128::from(record.spent);
            }
            Occurrence::At(_) => {}
        }
    }
}
