//! What can happen to a customer at each stop. Where it is hard to tell, the answer is that it can.

use super::results::class_of;
use super::routes::{Routes, Stop};
use kendall_model::{Discipline, Metric, Model, Retry, Scope, Source, Station, Step};

impl Routes<'_> {
    /// Whether a customer can have to wait while a server is idle.
    pub fn waits_beside_idle(&self, index: usize) -> bool {
        let station = &self.model.stations[index];
        let lacks_skill = |stop: &Stop| station.teams.iter().any(|team| !team.serves(stop.class));
        station.outages.is_some()
            || station.starts_every.or(station.bucket).is_some()
            || !station.teams.is_empty() && self.visits(index).any(lacks_skill)
    }

    /// The most customers who can be without a server at once.
    pub fn most_waiting(&self, station: usize) -> f64 {
        match self.servers(station) {
            _ if self.waits_beside_idle(station) => self.crowds[station],
            servers if servers >= self.crowds[station] => 0.0,
            servers => self.crowds[station] - servers,
        }
    }

    pub fn can_fill(&self, index: usize) -> bool {
        let station = &self.model.stations[index];
        station.buffer.is_some()
            || station.waiting_room.is_some_and(|room| self.most_waiting(index) > room as f64)
    }

    pub fn blocks(&self, station: usize) -> bool {
        self.model.stations[station].blocks() && self.can_fill(station)
    }

    /// Whether a full station downstream can keep customers on this one's servers.
    pub fn is_held(&self, station: usize) -> bool {
        let mut next = self.visits(station).flat_map(|stop| self.next_stations(stop));
        next.any(|next| self.blocks(next))
    }

    pub fn has_outages(&self, station: usize) -> bool {
        self.model.stations[station].outages.is_some()
    }

    /// Whether a customer can have to wait for its service to start.
    pub fn has_line(&self, index: usize) -> bool {
        let station = &self.model.stations[index];
        self.most_waiting(index) > 0.0
            && station.waiting_room != Some(0)
            && (station.discipline != Discipline::ProcessorSharing || self.has_outages(index))
    }

    pub fn can_balk(&self, stop: &Stop) -> bool {
        !self.model.sources[stop.class].balk.is_empty() && self.has_line(stop.station)
    }

    /// Whether a try can be refused, or can balk.
    pub fn can_refuse(&self, stop: &Stop) -> bool {
        let returns = self.model.sources[stop.class].retry.is_some() && self.can_abandon(stop);
        let from_outside = returns || stop.is_first && !self.restarts_at_once(stop.class);
        let exceeds = |bucket: f64| {
            self.service(stop).and_then(|size| size.constant()).is_none_or(|size| size > bucket)
        };
        self.can_fill(stop.station) && (from_outside || !self.blocks(stop.station))
            || self.can_balk(stop)
            || self.model.stations[stop.station].bucket.is_some_and(exceeds)
    }

    /// Whether a try can give up.
    pub fn can_abandon(&self, stop: &Stop) -> bool {
        self.model.sources[stop.class].patience.is_some() && self.has_line(stop.station)
    }

    pub fn can_fail(&self, stop: &Stop) -> bool {
        self.can_refuse(stop) || self.can_abandon(stop)
    }

    pub fn can_retry(&self, stop: &Stop) -> bool {
        self.model.sources[stop.class].retry.is_some() && self.can_fail(stop)
    }

    fn has_last_try(&self, stop: &Stop) -> bool {
        !self.model.sources[stop.class].retry.as_ref().is_some_and(Retry::never_ends)
    }

    /// Whether a customer's journey can end here as a loss.
    pub fn can_lose(&self, stop: &Stop) -> bool {
        self.has_last_try(stop)
            && if stop.is_task() { self.can_fail(stop) } else { self.can_refuse(stop) }
    }

    /// Whether a customer's journey can end here by its giving up.
    pub fn can_give_up(&self, stop: &Stop) -> bool {
        self.has_last_try(stop) && !stop.is_task() && self.can_abandon(stop)
    }

    /// Whether a task can be withdrawn because another has failed.
    pub fn can_be_let_down(&self, stop: &Stop) -> bool {
        stop.is_task()
            && self
                .siblings(stop)
                .any(|other| other.station != stop.station && self.can_lose(other))
    }

    pub fn can_be_withdrawn(&self, stop: &Stop) -> bool {
        stop.join.is_some_and(|join| join < self.siblings(stop).count())
            || self.can_be_let_down(stop)
    }

    /// Whether the class can be blocked between one pass and the next. It is not specified to which
    /// of the two that time belongs.
    pub fn is_blocked_between_passes(&self, class: usize) -> bool {
        let first_step = self.model.sources[class].route[0].stations();
        self.restarts_at_once(class) && first_step.iter().any(|&station| self.blocks(station))
    }

    /// Whether a customer can be lost, or give up, after it has spent time in the system.
    pub fn loses_midway(&self, stop: &Stop) -> bool {
        let is_late = !stop.is_first || self.can_retry(stop) || self.can_abandon(stop);
        self.can_give_up(stop) || self.can_lose(stop) && is_late
    }

    /// Whether `p_loss`, or else `p_abandon`, may be above 0 in a scope.
    pub fn may_count(&self, scope: Scope, metric: Metric) -> bool {
        let is_refusal = metric == Metric::PLoss;
        let of_try = |stop| if is_refusal { self.can_refuse(stop) } else { self.can_abandon(stop) };
        let of_journey =
            |stop| if is_refusal { self.can_lose(stop) } else { self.can_give_up(stop) };
        match scope {
            Scope::Station(station) => self.visits(station).any(of_try),
            Scope::Source(_) | Scope::System => self.stops_of(class_of(scope)).any(of_journey),
            Scope::Team(_) => false,
        }
    }
}

/// Tells whether `p_loss`, or else `p_abandon`, may be above 0 in a scope.
pub fn possible_losses(model: &Model) -> impl Fn(Scope, Metric) -> bool {
    let routes = Routes::new(model);
    let has_limit = |station: &Station| {
        station.waiting_room.is_some() || station.buffer.or(station.bucket).is_some()
    };
    let has_fork =
        |source: &Source| source.route.iter().any(|step| matches!(step, Step::Fork { .. }));
    let turns_away =
        |source: &Source| !source.balk.is_empty() || source.patience.is_some() && has_fork(source);
    let refuses = model.stations.iter().any(has_limit) || model.sources.iter().any(turns_away);
    let has_patience = model.sources.iter().any(|source| source.patience.is_some());
    move |scope, metric| match &routes {
        Some(routes) => routes.may_count(scope, metric),
        None if metric == Metric::PLoss => refuses,
        None => has_patience,
    }
}
