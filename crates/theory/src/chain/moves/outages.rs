//! Stations that are in turn up and down.

use super::state::{Customer, Place, State};
use super::{Branch, Moves, Step};

impl Moves<'_> {
    pub(super) fn is_down(&self, state: &State, station: usize) -> bool {
        self.rules.stations[station].outages.is_some()
            && !state.at(Place::Down(station as u16)).is_empty()
    }

    /// Draws the first phase of each station with outages, from `first` on.
    pub(super) fn start_up(&mut self, branch: Branch, first: usize) {
        let (rules, mut stations) = (self.rules, first..self.rules.stations.len());
        let next = stations.find_map(|number| Some((number, rules.stations[number].outages?)));
        let Some((station, [up, _])) = next else { return self.go(branch) };
        self.split(branch, rules.times[up].initial.iter().copied(), |moves, mut branch, phase| {
            branch.state.add(Place::Up(station as u16), Customer::default().in_phase(phase));
            moves.go(branch.then([Step::StartUp(station + 1)]));
        });
    }

    pub(super) fn advance_outage(&mut self, state: &State, index: usize, station: usize) {
        let (rules, group) = (self.rules, state.0[index]);
        let Some([up, down]) = rules.stations[station].outages else { return };
        // Once the day is over and all have left, the chain must come to rest.
        let has_customers = |place| {
            matches!(
                place,
                Place::Serving(_) | Place::Line(_) | Place::Blocked(_) | Place::Orbit(_)
            )
        };
        if rules.has_stopped && !state.0.iter().any(|group| has_customers(group.place)) {
            return;
        }
        let is_up = matches!(group.place, Place::Up(_));
        let time = &rules.times[if is_up { up } else { down }];
        for &(next, rate) in &time.moves[usize::from(group.customer.phase)] {
            let mut branch = Branch::new(state, rate);
            if let Some(phase) = next {
                branch.state.0[index].customer.phase = phase;
                self.go(branch);
                continue;
            }
            branch.state.take(index);
            if is_up {
                self.place_in_phase(
                    branch,
                    Place::Down(station as u16),
                    &rules.times[down].initial,
                );
            } else {
                let branch = branch.then([Step::Staff(station), Step::Unblock(station)]);
                self.place_in_phase(branch, Place::Up(station as u16), &rules.times[up].initial);
            }
        }
    }
}
