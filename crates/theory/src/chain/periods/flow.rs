//! Moves weights on the states through time by uniformization. Only the states whose weight is
//! above a floor take part, and all that is dropped is counted.

use super::graph::{Graph, Layer, Occasion, Role};
use crate::chain::budget::{Budget, Outcome};
use crate::chain::linear::Poisson;

/// The most jumps, on average, before their rate is chosen anew. A tagged customer's chain slows
/// down sooner than the model's.
const JUMPS_PER_SLICE: f64 = 6000.0;
const JUMPS_PER_TAGGED_SLICE: f64 = 300.0;
/// How often the states that have emptied are taken off the list.
const JUMPS_PER_PRUNING: usize = 32;

/// A probability, or a mean number of tagged customers.
#[derive(Clone, Copy, Default)]
pub struct Weight {
    pub mass: f64,
    pub history: History,
}

/// Sums over tagged customers.
#[derive(Clone, Copy, Default)]
pub struct History {
    /// Those who have had to wait.
    pub waited: f64,
    pub wait: f64,
    pub age: f64,
}

impl History {
    #[inline(always)]
    fn add(&mut self, factor: f64, other: &Self) {
        self.waited += factor * other.waited;
        self.wait += factor * other.wait;
        self.age += factor * other.age;
    }
}

impl Weight {
    pub fn of(mass: f64) -> Self {
        Self { mass, history: History::default() }
    }

    pub fn add(&mut self, factor: f64, other: &Self) {
        self.mass += factor * other.mass;
        self.history.add(factor, &other.history);
    }

    pub fn times(&self, factor: f64) -> Self {
        let mut product = Self::default();
        product.add(factor, self);
        product
    }
}

/// Weights by state. A state may be listed more than once.
pub type Weights = Vec<(u32, Weight)>;

/// Weights on their way through time, and what has become of those that have gone.
#[derive(Clone, Default)]
pub struct Walk {
    pub layer: Layer,
    /// The periods that have passed since the start of the first cycle, and the time since then.
    pub stage: usize,
    pub time: f64,
    pub weights: Weights,
    pub keeps_history: bool,
    /// If they are wanted: the integrals of the weights over time.
    pub times: Option<Weights>,
    /// The tagged customers who have met each fate, and those who never will.
    pub fates: [Weight; 4],
    pub unfinished: f64,
    /// How often tagged customers have come back for another try.
    pub returns: f64,
    /// What has been dropped: of the probability, and of the tagged customers.
    pub dropped: [f64; 2],
    pub jumps: f64,
}

/// A weight at the last jump and the next, by their parity; its integral; and its final value.
#[derive(Clone, Copy, Default)]
struct Cell<T> {
    at_jump: [T; 2],
    time: T,
    end: T,
}

#[derive(Clone, Copy, Default)]
struct Marks {
    is_listed: bool,
    is_touched: bool,
}

/// A state that has weight, or may get some at the next jump.
#[derive(Clone, Copy, Default)]
struct Listed {
    state: usize,
    /// Whether the rest is filled in, and the states that it leads to are listed.
    is_open: bool,
    has_history: bool,
    first_edge: usize,
    last_edge: usize,
    stays: f64,
    waits: f64,
}

pub struct Flow {
    pub graph: Graph,
    /// Weights under this are dropped.
    pub floor: f64,
    cells: Vec<Cell<f64>>,
    histories: Vec<Cell<History>>,
    marks: Vec<Marks>,
    listed: Vec<Listed>,
    touched: Vec<usize>,
    /// The edges of the listed states, with the chance of taking each at a jump.
    edges: Vec<(usize, f64)>,
    dropped: [f64; 2],
}

impl Flow {
    pub fn new(graph: Graph, floor: f64) -> Self {
        let (cells, histories, marks, listed, touched, edges, dropped) = Default::default();
        Self { graph, floor, cells, histories, marks, listed, touched, edges, dropped }
    }

    /// Lets `duration` pass under the rules of `period`. If it is infinite, it passes until nothing
    /// moves any more.
    pub fn run(
        &mut self,
        walk: &mut Walk,
        period: usize,
        duration: f64,
        budget: &Budget,
    ) -> Outcome<()> {
        let mut left = duration;
        while left > 0.0 {
            let (mut fastest, mut jumps) = (0.0, JUMPS_PER_TAGGED_SLICE);
            for (state, weight) in &mut walk.weights {
                let is_tagged = self.graph.roles[*state as usize] != Role::Untagged;
                if weight.mass < 1e-3 * self.floor {
                    walk.dropped[usize::from(is_tagged)] += std::mem::take(weight).mass;
                    continue;
                }
                let row = self.graph.row((walk.layer, period), Occasion::During, *state, budget)?;
                fastest = row.total.max(fastest);
                if duration.is_infinite() && row.total == 0.0 {
                    walk.unfinished += std::mem::take(weight).mass * f64::from(is_tagged);
                } else if !is_tagged && duration.is_finite() {
                    jumps = JUMPS_PER_SLICE;
                }
            }
            walk.weights.retain(|entry| entry.1.mass > 0.0);
            if walk.weights.is_empty() {
                break;
            }
            let mut rate = f64::max(1.08 * fastest, left.recip());
            let step = loop {
                let step = left.min(jumps / rate);
                let outcome = self.jump(walk, period, rate, step, budget);
                if let Ok(None) = outcome {
                    self.collect(walk, period, budget)?;
                    break step;
                }
                self.clear();
                rate = 1.2 * outcome?.unwrap_or(rate);
            };
            left -= step;
            walk.time += step;
        }
        Ok(())
    }

    fn list(&mut self, state: usize) {
        if self.cells.len() <= state {
            let states = self.graph.roles.len();
            self.cells.resize(states, Cell::default());
            self.histories.resize(states, Cell::default());
            self.marks.resize(states, Marks::default());
        }
        let marks = &mut self.marks[state];
        if !std::mem::replace(&mut marks.is_listed, true) {
            self.listed.push(Listed { state, ..Listed::default() });
        }
        if !std::mem::replace(&mut marks.is_touched, true) {
            self.touched.push(state);
        }
    }

    /// Follows jumps at `rate` for the time `step`. Gives up, and returns the rate of a state, if
    /// that is too fast for them.
    fn jump(
        &mut self,
        walk: &mut Walk,
        period: usize,
        rate: f64,
        step: f64,
        budget: &Budget,
    ) -> Outcome<Option<f64>> {
        let mut mass = 0.0;
        for &(state, weight) in &walk.weights {
            self.list(state as usize);
            self.cells[state as usize].at_jump[0] += weight.mass;
            self.histories[state as usize].at_jump[0].add(1.0, &weight.history);
            mass += weight.mass;
        }
        let (counts, gap) = (Poisson::new(rate * step).with_tails(), rate.recip());
        for (jump, &(chance, more)) in counts.iter().enumerate() {
            let now = jump % 2;
            if jump % JUMPS_PER_PRUNING == JUMPS_PER_PRUNING - 1 {
                self.prune(now);
            }
            // Arithmetic on numbers that have underflowed is slow.
            let shares = [more * gap, if chance < 1e-100 { 0.0 } else { chance }];
            let (mut done, count) = (0, self.listed.len());
            while let Some(closed) = self.spread(done..count, now, shares, gap) {
                let state = self.listed[closed].state;
                let row =
                    self.graph.row((walk.layer, period), Occasion::During, state as u32, budget)?;
                if row.total > 0.98 * rate {
                    return Ok(Some(row.total));
                }
                let first_edge = self.edges.len();
                for edge in row.edges {
                    let (target, rate) = self.graph.table(walk.layer, period).entries[edge];
                    self.edges.push((target as usize, rate * gap));
                    self.list(target as usize);
                }
                self.listed[closed] = Listed {
                    state,
                    is_open: true,
                    has_history: walk.keeps_history && self.graph.roles[state] != Role::Untagged,
                    first_edge,
                    last_edge: self.edges.len(),
                    stays: 1.0 - row.total * gap,
                    waits: row.waits,
                };
                done = closed;
            }
            budget.spend((40 + 2 * count + self.edges.len()) as f64, count)?;
            walk.jumps += 1.0;
            if more < 0.01 * self.floor || count == 0 {
                break;
            }
        }
        // This stands for the jumps that were not followed.
        let has_untagged = walk.weights.iter().any(|w| self.role(w.0 as usize) == 0);
        self.dropped[0] += self.floor * f64::from(has_untagged);
        self.dropped[1] += self.floor * mass;
        Ok(None)
    }

    /// 0 for a state without a tagged customer, and 1 for one with.
    fn role(&self, state: usize) -> usize {
        usize::from(self.graph.roles[state] != Role::Untagged)
    }

    /// Takes these listed states through one jump, and adds `shares` of their weights to the
    /// integrals and the final values. Stops at a state that has weight and is not open.
    fn spread(
        &mut self,
        range: std::ops::Range<usize>,
        now: usize,
        [time, end]: [f64; 2],
        gap: f64,
    ) -> Option<usize> {
        let (now, next, floor) = (now & 1, !now & 1, self.floor);
        let (cells, histories) = (&mut self.cells[..], &mut self.histories[..]);
        let (listed, edges, roles) = (&self.listed[..], &self.edges[..], &self.graph.roles[..]);
        // Loops with an index stay fast in builds that are optimised for size, or hardly at all.
        let mut index = range.start;
        while index < range.end {
            let own = &listed[index];
            index += 1;
            let cell = &mut cells[own.state];
            let mass = cell.at_jump[now];
            if mass < floor {
                if mass > 0.0 {
                    self.dropped[usize::from(!matches!(roles[own.state], Role::Untagged))] += mass;
                    cell.at_jump[now] = 0.0;
                    histories[own.state].at_jump[now] =
                        History { waited: 0.0, wait: 0.0, age: 0.0 };
                }
                continue;
            } else if !own.is_open {
                return Some(index - 1);
            }
            cell.at_jump[now] = 0.0;
            cell.at_jump[next] += mass * own.stays;
            cell.time += mass * time;
            cell.end += mass * end;
            let mut edge = own.first_edge;
            if !own.has_history {
                while edge < own.last_edge {
                    let (target, chance) = edges[edge];
                    cells[target].at_jump[next] += mass * chance;
                    edge += 1;
                }
                continue;
            }
            let cell = &mut histories[own.state];
            let mut history = cell.at_jump[now];
            cell.at_jump[now] = History { waited: 0.0, wait: 0.0, age: 0.0 };
            if own.waits > 0.0 {
                history.waited = mass;
            }
            cell.time.add(time, &history);
            cell.end.add(end, &history);
            cell.at_jump[next].add(own.stays, &history);
            cell.at_jump[next].wait += mass * own.waits * gap;
            cell.at_jump[next].age += mass * gap;
            while edge < own.last_edge {
                let (target, chance) = edges[edge];
                cells[target].at_jump[next] += mass * chance;
                histories[target].at_jump[next].add(chance, &history);
                edge += 1;
            }
        }
        None
    }

    /// Lists only the states that have weight, if that leaves out many.
    fn prune(&mut self, now: usize) {
        let is_empty = |own: &Listed| self.cells[own.state].at_jump[now] == 0.0;
        let idle = self.listed.iter().filter(|own| own.is_open && is_empty(own)).count();
        if 8 * idle < self.listed.len() {
            return;
        }
        self.edges.clear();
        self.listed.retain_mut(|own| {
            own.is_open = false;
            self.marks[own.state].is_listed = self.cells[own.state].at_jump[now] > 0.0;
            self.marks[own.state].is_listed
        });
    }

    /// Hands the outcome of the jumps to the walk.
    fn collect(&mut self, walk: &mut Walk, period: usize, budget: &Budget) -> Outcome<()> {
        walk.weights.clear();
        for &state in &self.touched {
            let (cell, history) = (&self.cells[state], &self.histories[state]);
            if cell.end > 0.0 {
                walk.weights.push((state as u32, Weight { mass: cell.end, history: history.end }));
            }
            if cell.time > 0.0 {
                let time = Weight { mass: cell.time, history: history.time };
                let row =
                    self.graph.row((walk.layer, period), Occasion::During, state as u32, budget)?;
                walk.meet_fates(&row.ends, &time);
                walk.returns += row.returns * time.mass;
                if let Some(times) = &mut walk.times {
                    times.push((state as u32, time));
                }
            }
        }
        walk.dropped[0] += self.dropped[0];
        walk.dropped[1] += self.dropped[1];
        let work = 30.0 * self.touched.len() as f64;
        self.clear();
        budget.spend(work, walk.weights.len())
    }

    fn clear(&mut self) {
        for state in self.touched.drain(..) {
            (self.cells[state], self.histories[state], self.marks[state]) = Default::default();
        }
        self.listed.clear();
        self.edges.clear();
        self.dropped = [0.0; 2];
    }
}

impl Walk {
    pub fn meet_fates(&mut self, rates: &[f64; 4], weight: &Weight) {
        for (fate, &rate) in self.fates.iter_mut().zip(rates).filter(|pair| *pair.1 > 0.0) {
            fate.add(rate, weight);
        }
    }

    /// A bound on the relative error that rounding has added to any weight.
    pub fn rounding(&self) -> f64 {
        8.0 * f64::EPSILON * (self.jumps + 100.0)
    }
}
