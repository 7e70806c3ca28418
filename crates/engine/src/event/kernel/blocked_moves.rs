//! Blocking after service: the kernel's moves when a full station holds customers back.

use super::Kernel;
use crate::event::blocking::{Blocked, Holder};
use crate::event::customer::{CustomerId, State};
use crate::event::route::Hop;
use crate::halt::Halt;
use crate::tally::Exit;
use kendall_model::TraceKind;

impl Kernel {
    /// A service has ended. The customer keeps its server for now if its next station blocks.
    #[cold]
    #[inline(never)]
    pub(super) fn hold_or_release(&mut self, id: CustomerId, index: u32) {
        let hop =
            self.stations[index as usize].next_hop::<true>(&self.cx.customers[id], &self.sources);
        let source = &self.sources[self.cx.customers[id].source as usize];
        let begins_pass = hop == Hop::OUT && source.recirculates;
        let hop = if begins_pass { source.route.first } else { hop };
        if source.route.may_lead_to(hop, |station| self.blocking.blocks(station)) {
            self.cx.customers[id].state = State::Blocked;
            self.blocking.holders.push_back(Holder { id, hop, begins_pass });
            self.moves_pending = true;
        } else {
            self.release(id, index);
            self.move_in_turn::<true>(id, hop);
        }
    }

    /// A closed source's customer enters the system again, by this hop or at the door of its station.
    pub(super) fn begin_pass(&mut self, id: CustomerId, first: Hop) {
        let source = self.cx.customers[id].source;
        self.enter_again(id);
        if self.sources[source as usize].recirculates
            && let Some(station) = first.station()
            && self.must_block(station)
        {
            self.cx.customers[id].state = State::AtDoor;
            self.blocking.keep_at_door(id, station);
        } else {
            self.take_hop_by_call(id, first);
        }
    }

    fn enter_again(&mut self, id: CustomerId) {
        let source = self.cx.customers[id].source;
        self.cx.customers[id].begin_journey(source, self.cx.now);
        self.enter_system::<true>(id, source, 0);
    }

    /// Those blocked earlier move first; then those whose services have just ended, in that order.
    pub(super) fn move_holders(&mut self) {
        self.fill_vacated_places();
        while let Some(holder) = self.blocking.holders.pop_front() {
            let (id, from) = (holder.id, self.cx.customers[holder.id].station);
            let to =
                holder.hop.station().unwrap_or_else(|| self.choose_while_holding(holder, from));
            // One who returns to the same station takes the place that it leaves, unless that is
            // to begin a new pass, for which others may have waited longer.
            if to != from && self.must_block(to) {
                self.blocking.block(holder, from, to);
                self.cx.note(id, TraceKind::Block);
                self.look_for_deadlock(from);
            } else if to == from && holder.begins_pass {
                self.release_holder(holder);
                self.fill_vacated_places();
                self.begin_pass(id, Hop::to(to));
            } else {
                self.transfer(holder, to);
                self.fill_vacated_places();
            }
        }
    }

    /// The customer still has its server, but does not count itself in the queue at its own station.
    fn choose_while_holding(&mut self, holder: Holder, from: u32) -> u32 {
        let queue_rank = |index: usize| {
            self.stations[index].queue_rank().saturating_sub(u64::from(index == from as usize))
        };
        self.sources[self.cx.customers[holder.id].source as usize]
            .route
            .choose(holder.hop, queue_rank)
    }

    /// Fills the places that have come free with blocked customers, which frees others in turn.
    fn fill_vacated_places(&mut self) {
        let mut stuck = Vec::new();
        while let Some(to) = self.blocking.vacated.pop_front() {
            while self.has_room(to)
                && let Some(blocked) = self.blocking.unblock(to, |id| self.cx.customers[id].station)
            {
                match blocked {
                    Blocked::Holding(holder) => self.transfer(holder, to),
                    Blocked::AtDoor(id) => {
                        self.cx.customers[id].waited = self.cx.now - self.cx.customers[id].born;
                        self.take_hop_by_call(id, Hop::to(to));
                    }
                }
            }
            // The last impatient customer, whose going could have broken a cycle, may just have gone.
            if self.is_stuck(to) {
                stuck.push(to);
            }
        }
        stuck.into_iter().for_each(|station| self.look_for_deadlock(station));
    }

    fn transfer(&mut self, holder: Holder, to: u32) {
        self.release_holder(holder);
        if holder.begins_pass {
            self.enter_again(holder.id);
        }
        self.take_hop_by_call(holder.id, Hop::to(to));
    }

    /// It leaves its station; and the system, if its pass is over.
    fn release_holder(&mut self, holder: Holder) {
        self.release(holder.id, self.cx.customers[holder.id].station);
        if holder.begins_pass {
            self.end_journey(holder.id, Exit::Served);
        }
    }

    /// A served customer leaves its station, and frees its server.
    fn release(&mut self, id: CustomerId, index: u32) {
        self.leave_station(id, index, Exit::Served);
        self.stations[index as usize].release::<true>(id, &mut self.cx);
    }

    fn has_room(&self, index: u32) -> bool {
        self.stations[index as usize].has_room_behind_gate(self.cx.now)
    }

    fn must_block(&self, index: u32) -> bool {
        self.blocking.blocks(index) && !self.has_room(index)
    }

    /// Whether nobody can leave the station until another has room.
    fn is_stuck(&self, index: u32) -> bool {
        self.blocking.has_every_server_blocked(index)
            && !self.stations[index as usize].site.room.may_anyone_give_up()
    }

    fn look_for_deadlock(&mut self, start: u32) {
        if let Some(cycle) = self.blocking.deadlock(start, |station| self.is_stuck(station)) {
            self.cx.halt(Halt::Deadlock { cycle, time: self.cx.time() });
        }
    }
}
