//! What a kind of station must provide.

use super::site::Site;
use crate::clock::Ticks;
use crate::event::context::Context;
use crate::event::customer::{Customer, CustomerId, State};
use crate::event::waiting_room::WaitingRoom;
use dyn_clone::DynClone;
use kendall_model::TraceKind;
use std::num::NonZeroU64;

/// How a station matches its servers with its customers. A kind schedules the end of each service
/// that it starts. The kernel does the rest: draws, refusals, patience, routing and tallies.
/// A kind takes customers from the line through [`Site::call_next`], which heeds outages and slots.
pub(in crate::event) trait Kind: DynClone + Send + Sync {
    /// Whether a customer who arrives now can stay.
    fn has_room(&self, room: &WaitingRoom, now: Ticks) -> bool;

    /// Whether there could ever be a time to serve this customer. If not, it is refused.
    fn can_ever_serve(&self, _customer: &Customer) -> bool {
        true
    }

    /// Whether a customer who has just arrived is served at once. If not, it waits.
    fn can_start(&self, customer: &Customer, now: Ticks) -> bool;

    /// Starts the service of such a customer.
    fn start(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context);

    /// Starts all who wait and can be served now.
    fn start_waiting(&mut self, site: &mut Site, cx: &mut Context);

    /// At a station with a gate, a customer has joined the line or has left it unserved.
    fn line_changed(&mut self, _site: &mut Site, _cx: &mut Context) {}

    /// A customer's service has ended. It may yet be blocked, and keep its server for a while.
    fn end_service(&mut self, _id: CustomerId, _site: &mut Site, _cx: &mut Context) {}

    /// A served customer has left, and its server may take the next. Gives a customer who was
    /// served together with it, and leaves next, if there is one.
    fn release(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) -> Option<CustomerId>;

    /// Stops one service. The customer keeps its server.
    fn interrupt(&mut self, id: CustomerId, _site: &mut Site, cx: &mut Context) {
        cx.stop_service(id);
    }

    /// Goes on with a service that was stopped.
    fn resume_one(&mut self, id: CustomerId, _site: &mut Site, cx: &mut Context) {
        cx.start_service(id);
    }

    /// An outage begins at this station. Gives those whose services it stops.
    fn stop(&mut self, station: u32, site: &mut Site, cx: &mut Context) -> Vec<CustomerId> {
        let stopped = cx.in_service(station);
        for &id in &stopped {
            self.interrupt(id, site, cx);
            cx.note(id, TraceKind::Interrupt);
        }
        stopped
    }

    /// The outage ends.
    fn resume(&mut self, stopped: &[CustomerId], site: &mut Site, cx: &mut Context) {
        stopped.iter().for_each(|&id| self.resume_one(id, site, cx));
    }

    /// A task that holds a server is no longer needed.
    fn withdraw(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) {
        if cx.customers[id].state == State::Serving {
            self.interrupt(id, site, cx);
        }
        self.release(id, site, cx);
    }

    /// A period begins with this many servers in a team. [`Self::change_servers`] follows.
    fn set_team(&mut self, _team: usize, _servers: u32) {}

    /// A period begins with this many servers. The kind tells the meter how many are on duty.
    fn change_servers(&mut self, servers: u32, site: &mut Site, cx: &mut Context);

    /// Whether a served customer has a server to itself, which it can keep while blocked.
    fn can_be_blocked(&self) -> bool;

    /// What a choice of the shortest queue compares: 0 if a server is free, else one more than the
    /// number waiting, and then [`closed_penalty`] on top.
    fn queue_rank(&self, room: &WaitingRoom) -> u64;

    /// Forgets every customer.
    fn clear(&mut self);

    /// Brings `due` up to date for those whose service does not go at an even pace, before it is
    /// read at the edge of a measuring window.
    fn update_progress(&self, _cx: &mut Context) {}

    /// Every time has become this much smaller, as those of the customers already have.
    fn move_origin(&mut self, _by: Ticks, _cx: &Context) {}

    /// For a kind that draws random numbers: see [`crate::draw::Reseed`].
    fn reseed(&mut self, _branch: NonZeroU64) {}
}

dyn_clone::clone_trait_object!(Kind);

/// What puts a station with no servers in this period behind every station that has some, in a
/// choice of the shortest queue. No line is nearly so long.
pub(super) fn closed_penalty(servers: u64) -> u64 {
    if servers == 0 { 1 << 62 } else { 0 }
}
