//! What every station has, whatever its kind.

use super::gate::Gate;
use crate::clock::Ticks;
use crate::event::context::Context;
use crate::event::customer::CustomerId;
use crate::event::waiting_room::WaitingRoom;
use crate::tally::Meter;

#[derive(Clone)]
pub(in crate::event) struct Site {
    pub room: WaitingRoom,
    pub meter: Meter,
    pub team_meters: Box<[Meter]>,
    /// A station of the plain kind has none.
    pub gate: Option<Box<Gate>>,
}

impl Site {
    pub fn is_open(&self, now: Ticks) -> bool {
        self.gate.as_ref().is_none_or(|gate| gate.is_open(now))
    }

    /// Takes out the customer who is to be served next, if there is one and the gate is open.
    #[inline]
    pub fn call_next(&mut self, cx: &mut Context) -> Option<CustomerId> {
        match self.gate {
            None => self.room.call_next(&mut cx.customers, &mut cx.calendar, |_, _, _| {}),
            Some(_) => self.call_for(0, cx),
        }
    }

    /// The same, for a server of this team.
    #[inline(never)]
    pub fn call_for(&mut self, team: usize, cx: &mut Context) -> Option<CustomerId> {
        let Some(gate) = &mut self.gate else { return self.room.call_for(team, cx) };
        if gate.is_open(cx.now) || self.room.waiting() == 0 {
            let id = self.room.call_for(team, cx)?;
            gate.buffered -= i128::from(cx.customers[id].service);
            return Some(id);
        }
        gate.wake_when_open(cx.now, &mut cx.calendar);
        None
    }

    pub fn meters(&mut self) -> impl Iterator<Item = &mut Meter> {
        [&mut self.meter].into_iter().chain(&mut self.team_meters)
    }
}
