//! Stations. Each has a [`Site`] and a [`Kind`], and [`Station::new`] says which has which.

/// Evaluates an expression with the station's kind, which is plain unless `$full` is true.
macro_rules! with_kind {
    ($full:expr, $any:expr, $kind:ident => $expression:expr) => {
        match $any {
            AnyKind::Plain($kind) => $expression,
            AnyKind::Other($kind) if $full => $expression,
            AnyKind::Other(_) => unreachable!("a basic model has only plain stations"),
        }
    };
}

mod bulk;
mod conditions;
mod gate;
mod kind;
mod plain;
mod preemptive;
mod sharing;
mod shifts;
mod site;
mod teams;
mod tokens;

pub(super) use conditions::Admission;

use super::context::Context;
use super::customer::{Customer, CustomerId, Pool};
use super::line::{AnyLine, Classes, Skills};
use super::route::Hop;
use super::source::Source;
use super::waiting_room::WaitingRoom;
use crate::clock::Ticks;
use crate::draw::{Attributes, CustomerTime, Purpose, Reseed, StationDraws, Streams, Variates};
use crate::plan::Plan;
use crate::tally::Meter;
use bulk::Bulk;
use gate::Gate;
use kendall_model::{Discipline, Distribution, Servers};
use kind::Kind;
use plain::Plain;
use preemptive::{Preemptive, Urgency};
use sharing::Sharing;
use shifts::Shifts;
use site::Site;
use std::num::NonZeroU64;
use std::sync::Arc;
use teams::Teams;
use tokens::Tokens;

/// The usual kind is held directly, so that it costs no call.
#[derive(Clone)]
#[repr(u8)]
enum AnyKind {
    Plain(Plain),
    Other(Box<dyn Kind>),
}

/// Aligned, so that a visit touches as few cache lines as it can.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Station {
    kind: AnyKind,
    pub site: Site,
    draws: StationDraws,
    /// The propagation time after service.
    pub delay: Ticks,
    waiting_places: u64,
}

impl Station {
    pub fn all(plan: &Plan, streams: Streams) -> Vec<Self> {
        let classes = Classes::new(&plan.model.sources);
        let draws = StationDraws::all(&plan.model, streams, &plan.timebase);
        let new = |(index, draws)| Self::new(plan, index, draws, &classes, streams);
        draws.into_iter().enumerate().map(new).collect()
    }

    fn new(
        plan: &Plan,
        index: usize,
        draws: StationDraws,
        classes: &Classes,
        streams: Streams,
    ) -> Self {
        let (station, timebase) = (&plan.model.stations[index], &plan.timebase);
        // `next` is in the draws, and `when_full` is for the kernel. The last five are for the
        // gate, the line and the meter.
        let kendall_model::Station {
            name,
            servers,
            service,
            waiting_room,
            discipline,
            serves,
            when_full: _,
            next: _,
            delay,
            teams,
            bucket,
            outages: _,
            starts_every: _,
            buffer: _,
            quantum: _,
            bandwidth: _,
        } = station;
        let places = waiting_room.unwrap_or(u64::MAX);
        let plain = Plain::new(servers.count(), places);
        let shifts = Shifts::new(servers.count(), places, discipline.goes_by_weight());
        let gate = Gate::new(index, station, streams, timebase).map(Box::new);
        let skills =
            (!teams.is_empty()).then(|| Arc::new(Skills::new(teams, plan.model.sources.len())));
        let has_shifts =
            plan.model.periods.as_ref().is_some_and(|all| all.servers.contains_key(&index));
        let preemptive =
            |urgency| AnyKind::Other(Box::new(Preemptive::new(shifts.clone(), urgency)));
        let kind = match (serves, *servers) {
            _ if let Some(depth) = bucket => {
                AnyKind::Other(Box::new(Tokens::new(timebase.clock.duration(*depth))))
            }
            _ if let Some(skills) = &skills => {
                AnyKind::Other(Box::new(Teams::new(teams, skills.clone(), places)))
            }
            (Some(sizes), _) => {
                let service = service.as_ref().unwrap_or(&Distribution::Deterministic(0.0));
                let stream = streams.open(Purpose::Service { station: name, source: None });
                let service = CustomerTime::new(service, stream, timebase);
                let sizes = Variates::new(sizes, streams.open(Purpose::BulkSize { station: name }));
                AnyKind::Other(Box::new(Bulk::new(servers.count(), places, service, sizes)))
            }
            // With a server for everyone, the discipline makes no difference.
            (None, Servers::Infinite) if gate.is_some() => AnyKind::Other(Box::new(shifts)),
            (None, Servers::Infinite) => AnyKind::Plain(plain),
            (None, Servers::Finite(servers)) => match discipline {
                Discipline::Fifo
                | Discipline::Lifo
                | Discipline::Random
                | Discipline::Priority
                | Discipline::ShortestJobFirst
                | Discipline::LongestJobFirst => match has_shifts || gate.is_some() {
                    true => AnyKind::Other(Box::new(shifts)),
                    false => AnyKind::Plain(plain),
                },
                Discipline::WeightedFairQueueing | Discipline::DeficitRoundRobin => {
                    AnyKind::Other(Box::new(shifts))
                }
                Discipline::PreemptivePriority => {
                    preemptive(Urgency::Priority(classes.priorities.clone()))
                }
                Discipline::ShortestRemainingTime => preemptive(Urgency::RemainingTime),
                Discipline::ProcessorSharing => {
                    AnyKind::Other(Box::new(Sharing::new(servers, places)))
                }
            },
        };
        let skills = skills.filter(|_| teams.iter().any(|team| team.skills.is_some()));
        let room = WaitingRoom::new(AnyLine::new(plan, index, classes, skills, streams));
        let mut meter = Meter::of_station(&plan.layout, index, *servers);
        meter.set_bandwidth(station.bandwidth);
        let team_meter = |(place, team): (usize, &kendall_model::Team)| {
            Meter::of_team(&plan.layout, plan.first_teams[&index] + place, team.servers)
        };
        let site = Site {
            room,
            meter,
            team_meters: teams.iter().enumerate().map(team_meter).collect(),
            gate,
        };
        Self { kind, site, draws, delay: timebase.clock.duration(*delay), waiting_places: places }
    }

    #[inline(always)]
    pub fn draw_service<const FULL: bool>(
        &mut self,
        id: CustomerId,
        customers: &mut Pool,
    ) -> Ticks {
        if FULL {
            self.draws.service.of(customers[id].source).next(|| customers.extras(id).attributes)
        } else {
            self.draws.service.shared().next(Attributes::default)
        }
    }

    /// Where a customer goes from here: by its route while that lasts, then by `next`.
    #[inline(always)]
    pub fn next_hop<const FULL: bool>(&mut self, customer: &Customer, sources: &[Source]) -> Hop {
        if FULL && customer.is_task {
            return Hop::JOIN;
        }
        if let Some(hop) = sources[customer.source as usize].route.after(customer.hops) {
            return hop;
        }
        let next =
            if FULL { self.draws.next.of(customer.source) } else { self.draws.next.shared() };
        next.next().map_or(Hop::OUT, Hop::to)
    }

    #[inline(always)]
    pub fn has_room<const FULL: bool>(&self, now: Ticks) -> bool {
        with_kind!(FULL, &self.kind, kind => kind.has_room(&self.site.room, now))
    }

    #[inline(always)]
    pub fn can_start<const FULL: bool>(&self, customer: &Customer, now: Ticks) -> bool {
        with_kind!(FULL, &self.kind, kind => kind.can_start(customer, now))
    }

    #[inline(always)]
    pub fn start<const FULL: bool>(&mut self, id: CustomerId, cx: &mut Context) {
        with_kind!(FULL, &mut self.kind, kind => kind.start(id, &mut self.site, cx))
    }

    #[inline(always)]
    pub fn end_service(&mut self, id: CustomerId, cx: &mut Context) {
        with_kind!(true, &mut self.kind, kind => kind.end_service(id, &mut self.site, cx))
    }

    #[inline(always)]
    pub fn release<const FULL: bool>(
        &mut self,
        id: CustomerId,
        cx: &mut Context,
    ) -> Option<CustomerId> {
        with_kind!(FULL, &mut self.kind, kind => kind.release(id, &mut self.site, cx))
    }

    pub fn change_servers(&mut self, servers: u32, cx: &mut Context) {
        with_kind!(true, &mut self.kind, kind => kind.change_servers(servers, &mut self.site, cx))
    }

    /// The service times of a source that has its own here, or else those that the others share.
    pub fn service_of(&mut self, source: Option<u32>) -> &mut CustomerTime {
        match source {
            Some(source) => self.draws.service.of(source),
            None => self.draws.service.shared(),
        }
    }

    /// From now on, `next` sends a source's customers this way.
    pub fn send(&mut self, source: u32, next: Option<u32>) {
        *self.draws.next.of(source) = crate::draw::Branching::Certain(next);
    }

    /// Whether a served customer keeps its server here while its next station is full.
    pub fn can_be_blocked(&self) -> bool {
        self.delay == 0 && with_kind!(true, &self.kind, kind => kind.can_be_blocked())
    }

    pub fn queue_rank(&self) -> u64 {
        let Site { room, gate, .. } = &self.site;
        let rank = with_kind!(true, &self.kind, kind => kind.queue_rank(room));
        // A server that is stopped, or that others are waiting for, is not free.
        let is_held = gate.as_ref().is_some_and(|gate| gate.is_down || room.waiting() > 0);
        if is_held { rank.max(room.waiting() + 1) } else { rank }
    }

    /// Forgets every customer, and goes to time 0.
    pub fn restart(&mut self, cx: &mut Context) {
        with_kind!(true, &mut self.kind, kind => kind.clear());
        self.site.room.clear();
        self.site.gate.iter_mut().for_each(|gate| gate.restart(&mut cx.calendar));
    }

    pub fn update_progress(&self, cx: &mut Context) {
        with_kind!(true, &self.kind, kind => kind.update_progress(cx))
    }

    pub fn move_origin(&mut self, by: Ticks, cx: &Context) {
        with_kind!(true, &mut self.kind, kind => kind.move_origin(by, cx));
        self.site.room.move_origin(by);
        self.site.gate.iter_mut().for_each(|gate| gate.move_origin(by));
    }
}

impl Reseed for Station {
    fn reseed(&mut self, branch: NonZeroU64) {
        let Self {
            kind,
            site: Site { room, meter: _, team_meters: _, gate },
            draws,
            delay: _,
            waiting_places: _,
        } = self;
        with_kind!(true, kind, kind => kind.reseed(branch));
        room.reseed(branch);
        gate.reseed(branch);
        draws.reseed(branch);
    }
}
