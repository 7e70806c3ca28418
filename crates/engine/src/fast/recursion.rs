//! The waits of a FIFO station's customers, from their arrival and service times alone.

use crate::clock::Ticks;
use crate::servers::Servers;
use kendall_model::Station;
use std::collections::VecDeque;
use std::hint::select_unpredictable;

/// The wait of a customer who is refused.
pub(super) const LOST: Ticks = -1;

/// The most servers whose times are kept in a sorted array rather than a tournament.
const FEW: usize = 16;

#[derive(Clone)]
pub(super) struct Recursion {
    servers: u64,
    room: Option<u64>,
    /// With few servers and unlimited room: when each comes free, in rising order.
    sorted: [Ticks; FEW],
    /// Otherwise: the servers that have been needed so far, and when each waiting customer starts.
    in_use: Servers,
    starts: VecDeque<Ticks>,
}

impl Recursion {
    pub fn new(station: &Station) -> Self {
        Self {
            servers: station.servers.count(),
            room: station.waiting_room,
            sorted: [0; FEW],
            in_use: Servers::new(&[0]),
            starts: VecDeque::new(),
        }
    }

    pub fn restart(&mut self) {
        self.sorted =
            std::array::from_fn(
                |server| if (server as u64) < self.servers { 0 } else { Ticks::MAX },
            );
        self.in_use = Servers::new(&[0]);
        self.starts.clear();
    }

    pub fn move_origin(&mut self, now: Ticks) {
        self.sorted
            .iter_mut()
            .filter(|end| **end < Ticks::MAX)
            .for_each(|end| *end = (*end - now).max(0));
        self.in_use =
            Servers::new(&Vec::from_iter(self.in_use.times().map(|end| (end - now).max(0))));
        self.starts.iter_mut().for_each(|start| *start = (*start - now).max(0));
    }

    /// Whether customers leave in the order in which they came.
    pub fn keeps_order(&self) -> bool {
        self.servers == 1
    }

    pub fn can_lose(&self) -> bool {
        self.room.is_some()
    }

    /// Fills in `waits`, and turns each service time in `times` into the time of departure.
    pub fn run(&mut self, arrivals: &[Ticks], times: &mut [Ticks], waits: &mut [Ticks]) {
        let free = &mut self.sorted;
        match (self.servers, self.room) {
            (u64::MAX, _) => {
                waits.fill(0);
                times.iter_mut().zip(arrivals).for_each(|(time, arrival)| *time += arrival);
            }
            (1, None) => lindley(&mut free[0], arrivals, times, waits),
            (2, None) => kiefer_wolfowitz::<2>(free, arrivals, times, waits),
            (3..=4, None) => kiefer_wolfowitz::<4>(free, arrivals, times, waits),
            (5..=7, None) => kiefer_wolfowitz::<7>(free, arrivals, times, waits),
            (8..=10, None) => kiefer_wolfowitz::<10>(free, arrivals, times, waits),
            (11..=16, None) => kiefer_wolfowitz::<FEW>(free, arrivals, times, waits),
            _ => self.by_tournament(arrivals, times, waits),
        }
    }

    #[inline(never)]
    fn by_tournament(&mut self, arrivals: &[Ticks], times: &mut [Ticks], waits: &mut [Ticks]) {
        for ((&arrival, time), wait) in arrivals.iter().zip(times).zip(waits) {
            if self.in_use.count() < self.servers && self.in_use.earliest() > arrival {
                self.use_more_servers();
            }
            let start = self.in_use.earliest().max(arrival);
            if let Some(room) = self.room
                && start > arrival
            {
                while self.starts.pop_front_if(|start| *start <= arrival).is_some() {}
                if self.starts.len() as u64 >= room {
                    *wait = LOST;
                    continue;
                }
                self.starts.push_back(start);
            }
            *wait = start - arrival;
            *time += start;
            self.in_use.occupy(*time);
        }
    }

    #[cold]
    fn use_more_servers(&mut self) {
        let mut times: Vec<Ticks> = self.in_use.times().collect();
        times.resize(self.servers.min(2 * self.in_use.count()) as usize, 0);
        self.in_use = Servers::new(&times);
    }
}

/// Two customers at a step, since each step must wait for the one before, and a pair's last
/// departure takes no longer to work out than one customer's.
#[inline(never)]
fn lindley(free: &mut Ticks, arrivals: &[Ticks], times: &mut [Ticks], waits: &mut [Ticks]) {
    let (arrivals, last_arrival) = arrivals.as_chunks::<2>();
    let (times, last_time) = times.as_chunks_mut::<2>();
    let (waits, last_wait) = waits.as_chunks_mut::<2>();
    let mut end = *free;
    for ((&[first, second], time), wait) in arrivals.iter().zip(times).zip(waits) {
        let [first_service, second_service] = *time;
        let start = end.max(first);
        end = start.max(second - first_service) + (first_service + second_service);
        *time = [start + first_service, end];
        *wait = [start - first, end - second_service - second];
    }
    if let (&[arrival], [time], [wait]) = (last_arrival, last_time, last_wait) {
        *wait = (end - arrival).max(0);
        end = arrival + *wait + *time;
        *time = end;
    }
    *free = end;
}

/// The earliest server takes each customer, and its new time is sorted in without a branch.
#[inline(never)]
fn kiefer_wolfowitz<const N: usize>(
    sorted: &mut [Ticks; FEW],
    arrivals: &[Ticks],
    times: &mut [Ticks],
    waits: &mut [Ticks],
) {
    let mut free: [Ticks; N] = std::array::from_fn(|server| sorted[server]);
    for ((&arrival, time), wait) in arrivals.iter().zip(times).zip(waits) {
        let start = free[0].max(arrival);
        let end = start + *time;
        *wait = start - arrival;
        *time = end;
        let mut later = end;
        for server in 1..N {
            let other = free[server];
            free[server - 1] = select_unpredictable(other < later, other, later);
            later = select_unpredictable(other < later, later, other);
        }
        free[N - 1] = later;
    }
    sorted[..N].copy_from_slice(&free);
}
