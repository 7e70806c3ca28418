//! Teams of servers, each with its own number, speed and skills, who share one line.

use super::kind::{Kind, closed_penalty};
use super::site::Site;
use crate::clock::{LONGEST, Ticks};
use crate::event::context::Context;
use crate::event::customer::{Customer, CustomerId};
use crate::event::line::Skills;
use crate::event::waiting_room::WaitingRoom;
use crate::halt::Halt;
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Teams {
    teams: Vec<Team>,
    skills: Arc<Skills>,
    waiting_places: u64,
}

#[derive(Clone)]
struct Team {
    servers: u64,
    /// Servers that hold a customer, even one who is blocked or stopped.
    taken: u64,
    speed: f64,
}

impl Team {
    fn has_free_server(&self) -> bool {
        self.taken < self.servers
    }

    fn on_duty(&self) -> u64 {
        self.servers.max(self.taken)
    }
}

fn team_of(id: CustomerId, cx: &mut Context) -> usize {
    cx.customers.notes(id).team as usize
}

impl Teams {
    pub fn new(teams: &[kendall_model::Team], skills: Arc<Skills>, waiting_places: u64) -> Self {
        let new = |team: &kendall_model::Team| Team {
            servers: team.servers.into(),
            taken: 0,
            speed: team.speed,
        };
        Self { teams: teams.iter().map(new).collect(), skills, waiting_places }
    }

    fn first_free(&self, customer: &Customer) -> Option<usize> {
        let mut able = self.skills.teams_for(customer).iter().copied();
        able.find(|&team| self.teams[team].has_free_server())
    }

    fn serve(&mut self, id: CustomerId, team: usize, site: &mut Site, cx: &mut Context) {
        self.teams[team].taken += 1;
        cx.customers.notes(id).team = team as u32;
        let (customer, speed) = (&mut cx.customers[id], self.teams[team].speed);
        if speed != 1.0 && customer.service > 0 {
            customer.service =
                ((customer.service as f64 / speed).round() as Ticks).clamp(1, LONGEST);
            customer.due = customer.service;
            if customer.service == LONGEST {
                cx.halt(Halt::OutOfRange);
            }
        }
        self.resume_one(id, site, cx);
    }

    fn fill(&mut self, team: usize, site: &mut Site, cx: &mut Context) {
        while self.teams[team].has_free_server()
            && let Some(id) = site.call_for(team, cx)
        {
            self.serve(id, team, site, cx);
        }
    }

    fn report_duty(&self, site: &mut Site, now: Ticks) {
        for (team, meter) in self.teams.iter().zip(&mut site.team_meters) {
            meter.set_on_duty(now, team.on_duty());
        }
        site.meter.set_on_duty(now, self.teams.iter().map(Team::on_duty).sum());
    }
}

impl Kind for Teams {
    fn has_room(&self, room: &WaitingRoom, _: Ticks) -> bool {
        room.waiting() < self.waiting_places || self.teams.iter().any(Team::has_free_server)
    }

    fn can_start(&self, customer: &Customer, _: Ticks) -> bool {
        self.first_free(customer).is_some()
    }

    fn start(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) {
        let team = self.first_free(&cx.customers[id]).expect("it can start");
        self.serve(id, team, site, cx);
    }

    fn start_waiting(&mut self, site: &mut Site, cx: &mut Context) {
        (0..self.teams.len()).for_each(|team| self.fill(team, site, cx));
    }

    fn end_service(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) {
        let meter = &mut site.team_meters[team_of(id, cx)];
        meter.change_busy_servers(cx.now, -1);
        meter.count_completion(cx.now);
    }

    fn release(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) -> Option<CustomerId> {
        let team = team_of(id, cx);
        self.teams[team].taken -= 1;
        if !self.teams[team].has_free_server() {
            self.report_duty(site, cx.now);
        }
        self.fill(team, site, cx);
        None
    }

    fn interrupt(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) {
        site.team_meters[team_of(id, cx)].change_busy_servers(cx.now, -1);
        cx.stop_service(id);
    }

    fn resume_one(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) {
        site.team_meters[team_of(id, cx)].change_busy_servers(cx.now, 1);
        cx.start_service(id);
    }

    fn set_team(&mut self, team: usize, servers: u32) {
        self.teams[team].servers = servers.into();
    }

    /// The teams have been given their own numbers just before.
    fn change_servers(&mut self, _: u32, site: &mut Site, cx: &mut Context) {
        self.report_duty(site, cx.now);
        self.start_waiting(site, cx);
    }

    fn can_be_blocked(&self) -> bool {
        true
    }

    fn queue_rank(&self, room: &WaitingRoom) -> u64 {
        if room.waiting() == 0 && self.teams.iter().any(Team::has_free_server) {
            return 0;
        }
        room.waiting() + 1 + closed_penalty(self.teams.iter().map(|team| team.servers).sum())
    }

    fn clear(&mut self) {
        self.teams.iter_mut().for_each(|team| team.taken = 0);
    }
}
