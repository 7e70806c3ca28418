//! What can become of a customer at a node, other than being served.
//!
//! A *try* fails if the customer is refused, balks or gives up. The customer is *lost* unless it
//! comes back for ever. A task of a fork may also be withdrawn.

use super::layout::Network;
use crate::single::discipline::{goes_by_size, preempts, shares_servers};
use kendall_model::{Retry, Step};

impl Network<'_> {
    /// Whether a customer can find the station full, and not be blocked.
    fn can_find_full(&self, node: usize) -> bool {
        self.nodes[node].station.is_some_and(|station| {
            self.can_fill(station) && (!self.blocks(station) || self.nodes[node].is_first())
        })
    }

    /// Whether a customer can have to stand in line. Under processor sharing, service starts at once.
    fn can_line_up(&self, node: usize) -> bool {
        self.nodes[node].station.is_some_and(|index| {
            let station = &self.model.stations[index];
            !self.never_queues(index)
                && (!shares_servers(station.discipline) || station.outages.is_some())
                && (station.waiting_room != Some(0) || station.blocks())
        })
    }

    pub fn can_balk(&self, node: usize) -> bool {
        !self.source(node).balk.is_empty() && self.can_line_up(node)
    }

    /// Whether a try can count in the station's `p_loss`.
    pub fn can_refuse(&self, node: usize) -> bool {
        self.can_find_full(node) || self.can_balk(node) || self.occupancy[node].fitting.is_some()
    }

    pub fn can_abandon(&self, node: usize) -> bool {
        self.source(node).patience.is_some() && self.can_line_up(node)
    }

    pub fn can_fail(&self, node: usize) -> bool {
        self.can_refuse(node) || self.can_abandon(node)
    }

    /// How customers come back to `node`, if any ever do.
    pub fn retry(&self, node: usize) -> Option<&Retry> {
        self.source(node).retry.as_ref().filter(|_| self.can_fail(node))
    }

    /// Whether tries can fail here, and are then repeated until one does not.
    pub fn retries_for_ever(&self, node: usize) -> bool {
        self.retry(node).is_some_and(Retry::never_ends)
    }

    /// Whether a customer, or a task, can fail for good.
    pub fn can_lose(&self, node: usize) -> bool {
        self.can_fail(node) && !self.retries_for_ever(node)
    }

    pub(super) fn count_losing_tasks(&self) -> Vec<usize> {
        let mut counts = vec![0; self.nodes.len()];
        for node in (0..self.nodes.len()).filter(|&v| self.nodes[v].is_task() && self.can_lose(v)) {
            self.nodes[node].junction.into_iter().for_each(|fork| counts[fork] += 1);
        }
        counts
    }

    /// For a task: how many of its fork's tasks are not needed, and how many can be lost.
    fn spare_and_losing(&self, node: usize) -> Option<(usize, usize)> {
        let visit = &self.nodes[node];
        let Step::Fork { among, join } = &self.source(node).route[visit.step?] else { return None };
        Some((among.len() - join, self.losing_tasks[visit.junction?]))
    }

    /// Whether a task can be taken away, because the others have decided its customer's fate.
    pub fn can_withdraw(&self, node: usize) -> bool {
        self.spare_and_losing(node)
            .is_some_and(|(spare, losing)| spare > 0 || losing > usize::from(self.can_lose(node)))
    }

    /// Whether a customer's journey can end unfinished at this step.
    pub fn can_end_journey(&self, node: usize) -> bool {
        self.spare_and_losing(node)
            .map_or_else(|| self.can_lose(node), |(spare, losing)| losing > spare)
    }

    /// Whether a customer's own size can decide if its try fails.
    pub fn selects_by_size(&self, node: usize) -> bool {
        let Some(index) = self.nodes[node].station else { return false };
        let discipline = self.discipline(index);
        // Only one who would have to wait can balk, which under preemption depends on its size.
        let may_leave = self.can_abandon(node) || preempts(discipline) && self.can_balk(node);
        let by_order = goes_by_size(discipline) && may_leave;
        by_order || self.limits_sizes(node)
    }

    /// Whether a buffer or a token bucket turns away the large more often than the small.
    pub fn limits_sizes(&self, node: usize) -> bool {
        let has_buffer = |station: usize| {
            self.model.stations[station].buffer.is_some() && self.can_fill(station)
        };
        self.occupancy[node].fitting.is_some() || self.nodes[node].station.is_some_and(has_buffer)
    }

    /// Bounds on the share of a node's work that stays to be done, however long the queue is.
    pub fn persistence(&self, node: usize) -> (f64, f64) {
        let Some(station) = self.nodes[node].station.filter(|_| self.is_open(node)) else {
            return (0.0, 0.0);
        };
        let (low, high) = if self.retries_for_ever(node) {
            // Each try has a new size, so those that succeed need not have the mean one.
            if self.selects_by_size(node) { (0.0, f64::INFINITY) } else { (1.0, 1.0) }
        } else if self.can_find_full(node) {
            (0.0, 0.0)
        } else if shares_servers(self.discipline(station)) && self.can_fail(node) {
            // Only those who come during an outage can leave.
            (0.0, 1.0)
        } else if self.can_abandon(node) {
            (0.0, 0.0)
        } else {
            let (fitting, joining) = (self.occupancy[node].fitting, self.joining(node, station));
            match (fitting, self.retry(node)) {
                (None, _) => joining,
                (Some(fitting), None) => (fitting.0 * joining.0, fitting.1 * joining.1),
                (Some(_), Some(_)) => (0.0, f64::INFINITY),
            }
        };
        (if self.can_withdraw(node) { 0.0 } else { low }, high)
    }

    /// Bounds on the share who, sooner or later, join a long line rather than balk.
    fn joining(&self, node: usize, station: usize) -> (f64, f64) {
        let balk = &self.source(node).balk;
        let Some(&last) = balk.last().filter(|_| self.can_balk(node)) else { return (1.0, 1.0) };
        let tries = match self.retry(node) {
            Some(Retry { after: _, probability, limit }) if last < 1.0 => {
                let again = last * probability;
                let cut_short = limit.map_or(0.0, |limit| again.powf(f64::from(limit) + 1.0));
                (1.0 - cut_short) / (1.0 - again)
            }
            _ => 1.0,
        };
        let share = (1.0 - last) * tries;
        // The line may never get past a length at which everyone balks, or at which the room ends.
        let may_stay_short = balk.contains(&1.0) || self.can_fill(station);
        // Those who can start at once never balk.
        let may_jump = preempts(self.discipline(station)) || self.has_skills[station] && last < 1.0;
        (if may_stay_short { 0.0 } else { share }, if may_jump { 1.0 } else { share })
    }
}
