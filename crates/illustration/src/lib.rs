//! The sample paths, tails, diagrams and theory curves that charts show beside the results.
//!
//! This crate is internal to `kendall`, whose library is the supported interface.

mod curve;
mod demand;
mod diagram;
mod features;
mod log;
mod path;
mod recording;
mod tails;

pub use curve::{SweptKey, theory_curve};

use kendall_engine::Control;
use kendall_model::{
    Arrivals, Experiment, Metric, Model, ResultKey, Scope, Servers, Source, Station,
};
use kendall_results::{Illustration, Point, ResultName, Row, Slots};
use kendall_validation::{Options, in_parallel};

/// A point to be illustrated.
#[derive(Clone, Copy)]
struct Subject<'a> {
    experiment: &'a Experiment,
    point: &'a Point,
    /// Whose queue the path and the tails describe.
    scope: Scope,
}

impl Subject<'_> {
    fn row(&self, scope: Scope, metric: Metric) -> Option<&Row> {
        let key = ResultKey::new(scope, metric, None);
        self.point.row(&ResultName::of(&key, &self.experiment.model))
    }

    /// The best value known of one of the scope's results.
    fn value(&self, metric: Metric) -> Option<f64> {
        best_value(self.row(self.scope, metric)?)
    }
}

fn best_value(row: &Row) -> Option<f64> {
    row.exact().or(row.simulated).or(row.theory)
}

/// Illustrations for points, each given with its index and its results.
pub fn illustrate(
    points: &[(usize, &Experiment, &Point)],
    options: Options,
    control: &Control,
) -> Vec<Illustration> {
    // Charts set the points side by side, so all of them must describe the same queue.
    let only_queue_name = |experiment: &Experiment| {
        only_queue(&experiment.model).map(|index| experiment.model.stations[index].name.clone())
    };
    let station = (points.first().and_then(|first| only_queue_name(first.1)))
        .filter(|name| points.iter().all(|one| only_queue_name(one.1).as_ref() == Some(name)));
    let subjects: Vec<Subject> = (points.iter())
        .map(|&(_, experiment, point)| {
            let index = only_queue(&experiment.model).filter(|_| station.is_some());
            Subject { experiment, point, scope: index.map_or(Scope::System, Scope::Station) }
        })
        .collect();
    let lengths = path::lengths(&subjects);
    let one = |place: usize| {
        let subject = subjects[place];
        let grid = tails::grid(subject, points.len());
        let still_growing = tails::is_still_growing(subject);
        Illustration {
            point: points[place].0,
            station: station.clone(),
            path: lengths[place].and_then(|end| path::typical(subject, end, points.len(), control)),
            tails: grid.iter().flat_map(|g| tails::rows(subject, g, options, control)).collect(),
            still_growing,
            diagram: diagram::diagram(subject),
            one_station_in_use: subject.experiment.model.visited_stations().nth(1).is_none(),
            slots: slots(&subject.experiment.model),
            log: (grid.filter(|_| !still_growing))
                .and_then(|grid| log::traffic(subject, &grid, options, control)),
            demands: demand::demands(subject),
            theory_curve: None,
        }
    };
    in_parallel(0..points.len(), one)
}

/// The one station at which customers can wait, if all the others are pure delays.
fn only_queue(model: &Model) -> Option<usize> {
    let visited = model.visited();
    let visited = || (0..model.stations.len()).filter(|&index| visited[index]);
    // Those who wait to try again are at no station, and must not be left out of the picture.
    if model.sources.iter().any(|source| source.retry.is_some()) {
        return None;
    }
    let mut queues = visited().filter(|&index| !is_pure_delay(&model.stations[index]));
    queues.next().filter(|_| queues.next().is_none() && visited().count() > 1)
}

fn is_pure_delay(station: &Station) -> bool {
    station.servers == Servers::Infinite
        && station.outages.is_none()
        && station.starts_every.is_none()
}

fn slots(model: &Model) -> Option<Slots> {
    let of_source = |arrivals: &Arrivals| match *arrivals {
        Arrivals::Trains { frame, slot, .. } => {
            Some(Slots { slot, frame: f64::from(frame) * slot })
        }
        _ => None,
    };
    let trains = model.sources.iter().filter_map(Source::arrivals).filter_map(of_source);
    trains.max_by(|a, b| a.frame.total_cmp(&b.frame))
}

/// The most customers that the scope can hold, if it is one station with a finite room.
fn capacity(Subject { experiment, scope, .. }: Subject) -> Option<u64> {
    let mut visited = experiment.model.visited_stations();
    let first = visited.next();
    let station = match scope {
        Scope::Station(index) => &experiment.model.stations[index],
        Scope::System | Scope::Source(_) | Scope::Team(_) => {
            let is_alone = |only: &&Station| only.delay == 0.0 && visited.next().is_none();
            let has_retries = experiment.model.sources.iter().any(|source| source.retry.is_some());
            first.filter(is_alone).filter(|_| !has_retries)?
        }
    };
    match station.servers {
        // Nobody is ever in service at a token bucket.
        Servers::Finite(_) if station.bucket.is_some() => station.waiting_room,
        // A server that takes customers in bulk holds several, and so may a door that blocks.
        Servers::Finite(servers) if station.serves.is_none() && !station.blocks() => {
            Some(station.waiting_room?.saturating_add(servers.into()))
        }
        Servers::Finite(_) | Servers::Infinite => None,
    }
}
