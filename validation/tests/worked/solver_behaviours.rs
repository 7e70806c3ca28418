//! The engine against the Markov-chain solver, on random models that mix teams, balking, retries,
//! outages, forks, steps with their own settings and on-off sources with all the other features.

use crate::markovian::Dice;
use crate::solver::compare_many;
use std::fmt::Write;

const PERIODS: usize = 3;

/// What a station allows of those who come to it.
#[derive(Clone, Copy)]
struct Traits {
    in_bulk: bool,
    blocks: bool,
    goes_on: bool,
}

struct Builder {
    dice: Dice,
    has_periods: bool,
    /// Whether the run has a horizon, so that customers need not leave.
    has_horizon: bool,
    stations: usize,
    sources: usize,
    has_blocking: bool,
    traits: Vec<Traits>,
}

impl Builder {
    /// One of the options, or with periods often a list of them.
    fn by_period<T: Clone + std::fmt::Debug>(&mut self, usual: &[T], changing: &[T]) -> String {
        match self.has_periods && !self.dice.one_in(3) {
            true => format!("{:?}", [(); PERIODS].map(|()| self.dice.pick(changing))),
            false => format!("{:?}", self.dice.pick(usual)),
        }
    }

    fn teams(&mut self, has_skills: bool) -> String {
        let mut keys = String::new();
        let general = self.dice.below(2);
        for team in 0..self.dice.pick(&[2, 2, 2, 3]) {
            let least = usize::from(team == general);
            let servers = self.by_period(&[1, 1, 1, 2], &[0, 1, 1, 2][least..]);
            let speed = self.dice.pick(&[0.5, 1.0, 2.0]);
            write!(keys, "team.t{team} = {{ servers = {servers}, speed = {speed}").unwrap();
            if has_skills && team != general {
                write!(keys, ", skills = ['c{}']", self.dice.below(self.sources)).unwrap();
            }
            keys += " }\n";
        }
        keys
    }

    fn station(&mut self, index: usize) -> String {
        let orders = ["fifo", "fifo", "fifo", "lifo", "random", "priority", "priority"];
        let sharing = if self.has_blocking { "fifo" } else { "ps" };
        let has_teams = self.dice.one_in(3);
        let discipline = match !has_teams && self.dice.one_in(3) {
            true => self.dice.pick(&["preemptive_priority", sharing]),
            false => self.dice.pick(&orders),
        };
        let in_bulk =
            orders.contains(&discipline) && !has_teams && !self.has_blocking && self.dice.one_in(8);
        let has_room = !self.dice.one_in(5);
        let blocks = self.has_blocking && has_room && index > 0;
        let goes_on = self.dice.one_in(6);
        self.traits.push(Traits { in_bulk, blocks, goes_on });

        let service = match self.has_periods && !in_bulk && self.dice.one_in(5) {
            true => format!(
                "{{ dist = 'exponential', mean = {} }}",
                self.by_period(&[0.6], &[0.4, 0.9])
            ),
            false => self.dice.time(if has_room { 0.9 } else { 0.35 }),
        };
        let mut keys = format!("service = {service}\ndiscipline = '{discipline}'\n");
        keys += &match has_teams {
            true => self.teams(!blocks),
            false => format!("servers = {}\n", self.by_period(&[1, 1, 2], &[0, 1, 1, 1, 2, 2])),
        };
        if has_room {
            writeln!(keys, "waiting_room = {}", self.dice.pick(&[0, 1, 1, 2, 2, 3])).unwrap();
        }
        keys += if blocks { "when_full = 'block'\n" } else { "" };
        keys += if in_bulk { "serves = 2\n" } else { "" };
        if self.dice.one_in(3) {
            let (up, down) = (self.dice.time(3.0), self.dice.time(0.7));
            writeln!(keys, "outages = {{ up = {up}, down = {down} }}").unwrap();
        }
        if goes_on {
            let chance = if self.has_horizon { self.dice.pick(&[0.3, 1.0]) } else { 0.3 };
            writeln!(keys, "next = {{ s{} = {chance} }}", self.dice.below(self.stations)).unwrap();
        }
        keys
    }

    fn origin(&mut self) -> String {
        let rate = self.by_period(&[0.4, 0.7, 1.0], &[0.0, 0.5, 0.8, 1.2]);
        match self.dice.below(12) {
            0 if !self.has_periods => "population = 2".into(),
            1..=3 => {
                format!("population = {}\nthink = {}", 2 + self.dice.below(2), self.dice.time(2.0))
            }
            4 => {
                let (on, off) = (self.dice.time(1.0), self.dice.time(2.0));
                format!(
                    "arrivals = {{ process = 'on_off', streams = 2, rate = 1, on = {on}, off = {off} }}"
                )
            }
            5 => format!("arrivals = {{ process = 'poisson', rate = {rate}, batch = 2 }}"),
            _ => format!("arrivals = {{ process = 'poisson', rate = {rate} }}"),
        }
    }

    fn step(&mut self, is_last: bool) -> String {
        let suits = |own: &Traits| !(own.in_bulk || own.blocks || is_last && own.goes_on);
        let open = (0..self.stations).filter(|&station| suits(&self.traits[station]));
        let open: Vec<String> = open.map(|station| format!("s{station}")).collect();
        let station = self.dice.below(self.stations);
        match self.dice.below(8) {
            0..=3 if open.len() > 1 => {
                let among = &open[self.dice.below(open.len() - 1)..];
                format!("{{ fork = {among:?}, join = {} }}", 1 + self.dice.below(among.len()))
            }
            4 if self.stations > 1 => "{ pick = 'shortest', among = ['s0', 's1'] }".into(),
            5 => format!("{{ station = 's{station}', priority = {} }}", self.dice.below(3)),
            6 if !self.traits[station].in_bulk => {
                format!("{{ station = 's{station}', service = {} }}", self.dice.time(0.4))
            }
            _ => format!("'s{station}'"),
        }
    }

    fn source(&mut self) -> String {
        let steps = self.dice.pick(&[1, 1, 2]);
        let route: Vec<String> = (1..=steps).map(|step| self.step(step == steps)).collect();
        let (origin, priority) = (self.origin(), self.dice.below(3));
        let mut keys = format!("{origin}\nroute = [{}]\npriority = {priority}\n", route.join(", "));
        if self.dice.one_in(4) {
            writeln!(keys, "patience = {}", self.dice.time(2.0)).unwrap();
        }
        if self.dice.one_in(4) {
            let balk = self.dice.pick(&["[0.3]", "[0, 0.5]", "[0.2, 0.6, 1]"]);
            writeln!(keys, "balk = {balk}").unwrap();
        }
        if self.dice.one_in(3) {
            let ends = ["", ", probability = 0.4", ", limit = 1", ", limit = 2, probability = 0.6"];
            // Open customers who never stop trying could overload a small station.
            let end = self.dice.pick(&ends[usize::from(origin.starts_with("arrivals"))..]);
            writeln!(keys, "retry = {{ after = {}{end} }}", self.dice.time(0.8)).unwrap();
        }
        keys
    }
}

/// `repeat` is given if it has periods. A few are unstable, or break a rule of the format.
fn scenario(seed: u64, repeat: Option<bool>, run: &str) -> String {
    let mut dice = Dice(seed);
    let (stations, sources) = (dice.pick(&[1, 1, 1, 2, 2, 2, 3]), dice.pick(&[1, 1, 2]));
    let has_blocking = stations > 1 && dice.one_in(4);
    let mut text = repeat.map_or(String::new(), |repeat| {
        let lengths = [(); PERIODS].map(|()| dice.pick(&[0.7, 1.5]));
        format!("[periods]\nlength = {lengths:?}\nrepeat = {repeat}\n")
    });
    let (has_periods, has_horizon, traits) =
        (repeat.is_some(), run.contains("horizon"), Vec::new());
    let mut builder =
        Builder { dice, has_periods, has_horizon, stations, sources, has_blocking, traits };
    let mut keys = String::new();
    for index in 0..stations {
        match builder.traits.last().copied().filter(|_| builder.dice.one_in(4)) {
            Some(twin) => builder.traits.push(twin),
            None => keys = builder.station(index),
        }
        writeln!(text, "[station.s{index}]\n{keys}").unwrap();
    }
    for index in 0..sources {
        writeln!(text, "[source.c{index}]\n{}", builder.source()).unwrap();
    }
    text += "[measure]\nservice_level = [0.4]\nwait_tail = [0.4]\nsojourn_tail = [1.5]\n";
    format!("{text}number_tail = [1]\n[run]\nmax_states = 4000\n{run}\n")
}

const STEADY: &str = "customers = 2000\nreplications = 24\nwarmup = 300";

#[test]
fn behaviours_agree_in_steady_state() {
    compare_many(40, 4 << 32, |seed| scenario(seed, None, STEADY));
}

#[test]
fn behaviours_agree_from_empty() {
    compare_many(20, 5 << 32, |seed| scenario(seed, None, "horizon = 6\nreplications = 1500"));
}

#[test]
fn behaviours_agree_on_one_day() {
    compare_many(12, 6 << 32, |seed| scenario(seed, Some(false), "replications = 5000"));
}

#[test]
fn behaviours_agree_on_a_cycle() {
    compare_many(8, 7 << 32, |seed| scenario(seed, Some(true), STEADY));
}
