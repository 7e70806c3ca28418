//! Arriving, waiting, giving up and being served at a station.

use super::state::{Customer, Place, State};
use super::{Branch, Counter, Fate, Moves, Step, Tally};
use crate::chain::rules::Order;

impl Moves<'_> {
    fn priority(&self, customer: Customer) -> u32 {
        self.rules.kinds[customer.kind as usize].priority
    }

    /// The servers that are busy, or held by a blocked customer.
    pub(super) fn servers_taken(&self, state: &State, station: usize) -> u64 {
        let taken = state.0.iter().filter(|group| group.has_server_at(station));
        taken.map(|group| u64::from(group.count)).sum::<u64>()
            + u64::from(self.is_boarding(state, station))
    }

    pub(super) fn has_free_server(&self, state: &State, station: usize) -> bool {
        self.servers_taken(state, station) < self.rules.stations[station].servers
    }

    /// Those in the line, and under processor sharing those beyond the number of servers.
    pub(super) fn waiting(&self, state: &State, station: usize) -> u64 {
        let own = &self.rules.stations[station];
        let beyond = match own.order {
            Order::Sharing => self.servers_taken(state, station).saturating_sub(own.servers),
            _ => 0,
        };
        beyond + state.count(Place::Line(station as u16))
    }

    /// Whether the station is up, and has a free server that can serve this kind.
    fn has_server_for(&self, state: &State, station: usize, kind: u16) -> bool {
        !self.is_down(state, station)
            && match self.rules.stations[station].teams.is_empty() {
                true => self.has_free_server(state, station),
                false => self.team_for(state, station, kind).is_some(),
            }
    }

    pub(super) fn is_full(&self, state: &State, station: usize, kind: u16) -> bool {
        let room = self.rules.stations[station].room;
        room != u64::MAX
            && self.waiting(state, station) >= room
            && !self.has_server_for(state, station, kind)
            && !self.is_boarding(state, station)
    }

    pub(super) fn arrive(&mut self, mut branch: Branch, station: usize, mut customer: Customer) {
        let own = &self.rules.stations[station];
        if let Some(tagged) = self.tag_at_station(&branch, station) {
            self.arrive(tagged, station, Customer { is_tagged: true, ..customer });
        }
        if let Some(version) = own.arrives_as.iter().find(|version| version.0 == customer.kind) {
            customer.kind = version.1;
        }
        self.tally(station, customer.kind, Tally::Arrived, branch.rate);
        let state = &branch.state;
        if self.is_full(state, station, customer.kind) {
            self.refuse(branch, station, customer);
        } else if self.is_down(state, station) {
            self.balk_or_wait(branch, station, customer);
        } else if !own.teams.is_empty() {
            match self.team_for(state, station, customer.kind) {
                Some(team) => self.start_service(branch, station, Customer { team, ..customer }),
                None => self.balk_or_wait(branch, station, customer),
            }
        } else if own.order == Order::Sharing
            || self.has_free_server(state, station)
            || self.is_boarding(state, station)
            || own.order == Order::Preemptive && self.preempt(&mut branch.state, station, customer)
        {
            self.start_service(branch, station, customer);
        } else {
            self.balk_or_wait(branch, station, customer);
        }
    }

    fn refuse(&mut self, branch: Branch, station: usize, customer: Customer) {
        self.tally(station, customer.kind, Tally::Refused, branch.rate);
        self.go(self.drop_out(branch, station, customer, Fate::Refused));
    }

    fn balk_or_wait(&mut self, branch: Branch, station: usize, customer: Customer) {
        let chance = match &self.rules.kinds[usize::from(customer.kind)].balk[..] {
            [] => 0.0,
            all @ [.., last] => {
                *all.get(self.waiting(&branch.state, station) as usize).unwrap_or(last)
            }
        };
        self.split(branch, [(true, chance), (false, 1.0 - chance)], |moves, branch, balks| {
            if balks {
                return moves.refuse(branch, station, customer);
            }
            moves.tally(station, customer.kind, Tally::Delayed, branch.rate);
            moves.join_line(branch, station, customer);
        });
    }

    /// The index of the latest-started customer of the lowest priority, if `newcomer` outranks it.
    pub(super) fn outranked(
        &self,
        state: &State,
        station: usize,
        newcomer: Customer,
    ) -> Option<usize> {
        let last = state.range(Place::Serving(station as u16)).last();
        last.filter(|&last| self.priority(state.0[last].customer) > self.priority(newcomer))
    }

    /// Displaces the customer whom `newcomer` outranks, if any. It will resume first in its class.
    pub(super) fn preempt(&self, state: &mut State, station: usize, newcomer: Customer) -> bool {
        let Some(last) = self.outranked(state, station, newcomer) else { return false };
        let customer = state.take(last);
        let kind = &self.rules.kinds[customer.kind as usize];
        let is_preempted = kind.patience.is_some() || self.rules.times[kind.service].phases() > 1;
        let (line, waiting) = (Place::Line(station as u16), Customer { is_preempted, ..customer });
        state.insert(line, waiting, |other| self.priority(other) >= kind.priority);
        true
    }

    fn join_line(&mut self, branch: Branch, station: usize, mut customer: Customer) {
        let rules = self.rules;
        let kind = &rules.kinds[customer.kind as usize];
        if let Some(first_try) = kind.first_try.filter(|_| kind.patience.is_none()) {
            customer.kind = first_try;
        } else if !customer.is_tagged {
            let pool = rules.stations[station].waits_as(customer.kind);
            customer.kind = self.narrowed(&branch.state, station, pool);
        }
        let patience = rules.kinds[customer.kind as usize].patience;
        let phases = patience.map_or(&[(0, 1.0)][..], |time| &rules.times[time].initial);
        self.split(branch, phases.iter().copied(), |moves, mut branch, phase| {
            moves.put(&mut branch.state, Place::Line(station as u16), customer.in_phase(phase));
            moves.go(branch);
        });
    }

    /// Whether it matters in which order those of this customer's priority came to `place`.
    pub(super) fn keeps_order(&self, place: Place, customer: Customer) -> bool {
        let Some(station) = place.station().map(|station| &self.rules.stations[station]) else {
            return false;
        };
        match (place, station.order) {
            (Place::Line(_), order) => !matches!(order, Order::Random | Order::Sharing),
            (Place::Serving(_), Order::Preemptive) => {
                self.priority(customer) > station.top_priority
            }
            (Place::Boarding(_) | Place::Blocked(_), _) => true,
            _ => false,
        }
    }

    /// Puts a customer in a line or in service. A line is kept in the order in which it is served.
    fn put(&self, state: &mut State, place: Place, customer: Customer) {
        let order = place.station().map(|station| self.rules.stations[station].order);
        let rank = |customer: Customer| (self.priority(customer), customer);
        match (self.keeps_order(place, customer), order) {
            (true, Some(Order::Lifo)) => state.insert(place, customer, |_| true),
            (true, _) => state.insert(place, customer, |other| rank(customer).0 < rank(other).0),
            (false, Some(Order::Preemptive)) => {
                state.insert(place, customer, |other| rank(customer) < rank(other));
            }
            (false, _) => state.add(place, customer),
        }
    }

    /// Each member of the group at `index` goes on to `phase` at this rate.
    fn change_phase(&mut self, state: &State, index: usize, phase: u16, rate: f64) {
        let group = state.0[index];
        let changed = group.customer.in_phase(phase);
        if self.keeps_order(group.place, changed) {
            for ahead in 0..group.count {
                let mut branch = Branch::new(state, rate);
                branch.state.change(index, ahead, changed);
                self.go(branch);
            }
        } else {
            let mut branch = Branch::new(state, rate * f64::from(group.count));
            branch.state.take(index);
            self.put(&mut branch.state, group.place, changed);
            self.go(branch);
        }
    }

    /// Patience ends when service first starts.
    pub(super) fn advance_patience(&mut self, state: &State, index: usize, station: usize) {
        let (rules, group) = (self.rules, state.0[index]);
        let patience = rules.kinds[group.customer.kind as usize].patience;
        let Some(patience) = patience.filter(|_| !group.customer.is_preempted) else { return };
        for &(next, rate) in &rules.times[patience].moves[usize::from(group.customer.phase)] {
            if let Some(phase) = next {
                self.change_phase(state, index, phase, rate);
                continue;
            }
            let mut branch = Branch::new(state, rate * f64::from(group.count));
            let customer = branch.state.take(index);
            self.tally(station, customer.kind, Tally::Abandoned, branch.rate);
            let branch = self.then_review(branch, customer, None);
            let branch = self.drop_out(branch, station, customer, Fate::Abandoned);
            self.go(branch.then([Step::Unblock(station)]));
        }
    }

    pub(super) fn serve_next(&mut self, branch: Branch, station: usize) {
        let line = branch.state.range(Place::Line(station as u16));
        if line.is_empty() || self.is_down(&branch.state, station) {
            return self.go(branch);
        } else if !self.rules.stations[station].teams.is_empty() {
            return self.serve_next_by_team(branch, station);
        } else if self.goes_off_duty(&branch.state, station) {
            return self.go(branch);
        }
        let call = |moves: &mut Self, mut branch: Branch, index: usize| {
            let customer = branch.state.take(index);
            moves.go(branch.then([Step::Start { station, customer }]));
        };
        if self.rules.stations[station].order == Order::Random {
            let total = branch.state.count(Place::Line(station as u16)) as f64;
            let chance = |index: usize| (index, f64::from(branch.state.0[index].count) / total);
            let chances: Vec<(usize, f64)> = line.map(chance).collect();
            self.split(branch, chances, call);
        } else {
            call(self, branch, line.start);
        }
    }

    pub(super) fn start_service(&mut self, mut branch: Branch, station: usize, customer: Customer) {
        let (rules, place) = (self.rules, Place::Serving(station as u16));
        let kind = &rules.kinds[customer.kind as usize];
        let first_try = kind.first_try.unwrap_or(customer.kind);
        let fresh = customer.as_kind(rules.stations[station].served_as(first_try));
        if !kind.members.is_empty() {
            self.split(branch, kind.members.iter().copied(), |moves, branch, kind| {
                moves.start_service(branch, station, customer.as_kind(kind));
            });
        } else if let Some(serves) = &rules.stations[station].serves {
            self.board(branch, station, fresh, serves);
        } else if customer.is_preempted {
            self.put(&mut branch.state, place, fresh.in_phase(customer.phase));
            self.go(branch);
        } else {
            let phases = rules.times[kind.service].initial.iter().copied();
            self.split(branch, phases, |moves, mut branch, phase| {
                moves.put(&mut branch.state, place, fresh.in_phase(phase));
                moves.go(branch);
            });
        }
    }

    pub(super) fn advance_service(&mut self, state: &State, index: usize, station: usize) {
        let (rules, group) = (self.rules, state.0[index]);
        let in_bulk = rules.stations[station].serves.is_some();
        let kind =
            if in_bulk { rules.stations[station].visitors[0].0 } else { group.customer.kind };
        if self.is_down(state, station) {
            return;
        }
        let team = rules.teams_at(station).get(usize::from(group.customer.team));
        let speed = self.shares_of_server(state, station)[0] * team.map_or(1.0, |team| team.speed);
        let service = &rules.times[rules.kinds[kind as usize].service];
        for &(next, rate) in &service.moves[usize::from(group.customer.phase)] {
            if let Some(phase) = next {
                self.change_phase(state, index, phase, rate * speed);
                continue;
            }
            let mut branch = Branch::new(state, rate * speed * f64::from(group.count));
            let served = branch.state.take(index).in_phase(0);
            if in_bulk {
                let disperse = Step::Disperse { station, party: served.kind, next: 0 };
                self.go(self.make_room(branch.then([disperse]), station));
            } else {
                self.end_service(branch, station, served);
            }
        }
    }

    /// The freed server takes its next customer before this one moves on, unless this one may be
    /// blocked, or may need its place again.
    fn end_service(&mut self, branch: Branch, station: usize, customer: Customer) {
        self.count_for_team(station, customer, Counter::TeamServed, branch.rate);
        if self.rules.kinds[usize::from(customer.kind)].fork.is_some() {
            let branch = self.then_review(branch, customer, Some(station));
            return self.release(branch, Some((station, customer)));
        }
        let moving_on = self.moving_on(station, customer);
        let is_held = self.rules.stations[station].is_held;
        self.release(branch.then([moving_on]), (!is_held).then_some((station, customer)));
    }

    /// A customer who has been served is no longer at the station.
    pub(super) fn end_visit(&mut self, branch: &mut Branch, station: usize, customer: Customer) {
        self.tally(station, customer.kind, Tally::Served, branch.rate);
        if customer.is_tagged && !self.follows_journey() {
            branch.state.set_fate(Fate::Served);
        }
    }
}
