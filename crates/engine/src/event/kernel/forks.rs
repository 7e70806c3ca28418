//! Fork and join. A customer at a fork stays in the pool, at no station, while its *tasks* make
//! the visits. A task is a copy of it that counts at stations, and not end to end.

use super::Kernel;
use crate::clock::Ticks;
use crate::event::calendar::Phase;
use crate::event::customer::{CustomerId, State};
use crate::event::route::Hop;
use crate::tally::Exit;
use kendall_model::TraceKind;

/// The forks that customers are at. Unused ones are kept for the next customers.
#[derive(Clone, Default)]
pub(in crate::event) struct Forks {
    all: Vec<Fork>,
    unused: Vec<u32>,
}

#[derive(Clone, Default)]
struct Fork {
    customer: CustomerId,
    /// One for each station of the step, until it has ended.
    tasks: Vec<Option<CustomerId>>,
    /// How many more must be done, and how many more may fail.
    needed: i64,
    spare: i64,
    /// Whether its tasks are still being sent, so that it is too soon to withdraw any.
    is_sending: bool,
}

impl Forks {
    pub fn clear(&mut self) {
        self.all.clear();
        self.unused.clear();
    }
}

impl Kernel {
    #[inline(never)]
    pub(super) fn fork(&mut self, id: CustomerId, hop: Hop) {
        let source = self.cx.customers[id].source as usize;
        let (among, join) = self.sources[source].route.fork(hop);
        let (width, join) = (among.len(), join as i64);
        let number = self.forks.unused.pop().unwrap_or_else(|| {
            self.forks.all.push(Fork::default());
            self.forks.all.len() as u32 - 1
        });
        let fork = &mut self.forks.all[number as usize];
        fork.customer = id;
        fork.needed = join;
        fork.spare = width as i64 - join;
        fork.is_sending = true;
        self.cx.customers[id].state = State::Forked;
        for place in 0..width {
            let task = self.cx.copy_customer(id);
            self.cx.customers[task].is_task = true;
            self.cx.customers[task].waited = 0;
            self.cx.customers.notes(task).task_of = Some((number, place as u32));
            self.forks.all[number as usize].tasks.push(Some(task));
            self.arrive_on_conditions(task, self.sources[source].route.fork(hop).0[place]);
        }
        self.forks.all[number as usize].is_sending = false;
        self.settle(number, None);
    }

    /// If this customer is a task, it has moved to this place in the pool.
    pub(super) fn replace_task(&mut self, id: CustomerId) {
        if let Some((number, place)) = self.cx.customers.notes(id).task_of {
            self.forks.all[number as usize].tasks[place as usize] = Some(id);
        }
    }

    /// A task has been served, or has failed for good.
    #[inline(never)]
    pub(super) fn end_task(&mut self, id: CustomerId, is_done: bool) {
        let task_of = self.cx.customers.notes(id).task_of;
        let task = self.cx.customers.give_back(id);
        let Some((number, place)) = task_of else { return };
        let fork = &mut self.forks.all[number as usize];
        fork.tasks[place as usize] = None;
        if fork.spare >= 0 {
            self.cx.customers[fork.customer].station = task.station;
        }
        *(if is_done { &mut fork.needed } else { &mut fork.spare }) -= 1;
        if !fork.is_sending {
            self.settle(number, Some(task.waited));
        }
    }

    /// Ends a fork if its outcome is known. `waited` is the wait of the task that has just ended.
    fn settle(&mut self, number: u32, waited: Option<Ticks>) {
        let fork = &mut self.forks.all[number as usize];
        let (id, is_done) = (fork.customer, fork.needed == 0);
        if !is_done && fork.spare >= 0 {
            return;
        }
        let mut tasks = std::mem::take(&mut fork.tasks);
        tasks.drain(..).flatten().for_each(|task| self.withdraw(task));
        self.forks.all[number as usize].tasks = tasks;
        self.forks.unused.push(number);

        let customer = &mut self.cx.customers[id];
        customer.waited += waited.unwrap_or(0);
        customer.hops += 1;
        match self.sources[customer.source as usize].route.after(customer.hops) {
            _ if !is_done => self.leave_system::<true>(id, Exit::Lost),
            next => self.take_hop_by_call(id, next.unwrap_or(Hop::OUT)),
        }
    }

    fn withdraw(&mut self, id: CustomerId) {
        let (index, cx) = (self.cx.customers[id].station, &mut self.cx);
        let station = &mut self.stations[index as usize];
        station.update_progress_of(id, cx);
        if let Some(spent) = cx.customers[id].visit_so_far(cx.now) {
            station.site.meter.leave::<true>(cx.now, Exit::Withdrawn, spent, 1);
            cx.note(id, TraceKind::Withdraw);
        }
        match cx.customers[id].state {
            State::Impatient => {
                cx.cancel(id, Phase::Timer);
                return station.leave_line(id, cx);
            }
            State::Waiting => return station.leave_line(id, cx),
            // It was served at this very instant, and ends when its turn to move comes.
            State::Moving if station.delay == 0 => return cx.customers.notes(id).task_of = None,
            State::Moving | State::Retrying => cx.cancel(id, Phase::Timer),
            State::Serving | State::Sharing | State::Stopped => station.withdraw(id, cx),
            state @ (State::Outside
            | State::AtDoor
            | State::Blocked
            | State::Gone
            | State::Forked) => {
                unreachable!("a task is never {state:?}")
            }
        }
        cx.customers.give_back(id);
    }

    /// For each customer at a fork: the least that any of its tasks has waited so far, and whether
    /// all of them have had to. Which task will decide its wait is not known yet.
    pub fn waits_at_forks(&self) -> Vec<(CustomerId, Ticks, bool)> {
        let so_far = |task: &CustomerId| self.cx.customers[*task].wait_so_far(self.cx.now);
        let least = |fork: &Fork| {
            let (wait, has_waited) = fork.tasks.iter().flatten().map(so_far).min()?;
            Some((fork.customer, wait, has_waited))
        };
        self.forks.all.iter().filter_map(least).collect()
    }
}
