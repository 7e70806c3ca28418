//! Deficit round robin (Shreedhar and Varghese).
//!
//! The sources with work take turns. At its turn a source's *deficit* grows by its quantum, and
//! it is served for as long as the deficit pays for its next customer. One that has nobody waiting
//! when the server is next free drops out, and loses its deficit.
//!
//! With small quanta most turns would serve nobody. So only each source's next useful turn is kept,
//! in order of round and then of *place*, a number that gives the order within a round.

use super::interface::Line;
use crate::clock::Ticks;
use crate::event::customer::{Customer, CustomerId};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

type Place = u128;

#[derive(Clone)]
pub(super) struct Drr {
    weights: Arc<[f64]>,
    /// In ticks, for a weight of 1.
    quantum: f64,
    flows: BTreeMap<u32, Flow>,
    places: BTreeMap<Place, u32>,
    /// The round and place of the next useful turn of each source but the two kinds below.
    turns: BTreeSet<(i128, Place)>,
    /// The source whose turn it is.
    current: Option<u32>,
    /// Those that have joined during this turn. They go last, which is just before the current one.
    newcomers: Vec<u32>,
    round: i128,
    /// The service of the customer taken last.
    charged: Ticks,
}

#[derive(Clone, Default)]
struct Flow {
    waiting: VecDeque<(CustomerId, Ticks)>,
    /// As it will be at the start of its next useful turn.
    deficit: i128,
    place: Place,
}

impl Drr {
    pub fn new(weights: Arc<[f64]>, quantum: f64) -> Self {
        let (flows, places, turns, newcomers) = Default::default();
        Self {
            weights,
            quantum,
            flows,
            places,
            turns,
            current: None,
            newcomers,
            round: 0,
            charged: 0,
        }
    }

    fn flow(&mut self, source: u32) -> &mut Flow {
        self.flows.get_mut(&source).expect("a source that takes turns has a flow")
    }

    /// Finds the first later round in which a source can pay for its next customer.
    fn schedule(&mut self, source: u32) {
        let quantum =
            (self.weights[source as usize] * self.quantum).clamp(1.0, 1e30).round() as i128;
        let flow = self.flow(source);
        let lacking = flow.waiting.front().map_or(0, |&(_, service)| service.into()) - flow.deficit;
        let rounds = if lacking > quantum { (lacking + quantum - 1) / quantum } else { 1 };
        flow.deficit += rounds * quantum;
        let place = flow.place;
        self.turns.insert((self.round + rounds, place));
    }

    fn end_turn(&mut self) {
        if !self.newcomers.is_empty() {
            self.place_newcomers();
        }
        let Some(source) = self.current.take() else { return };
        if self.flows[&source].waiting.is_empty() {
            self.places.remove(&self.flows[&source].place);
            self.flows.remove(&source);
        } else {
            self.schedule(source);
        }
    }

    /// Spreads them evenly over the free places before the current source.
    fn place_newcomers(&mut self) {
        let end = self.current.map_or(Place::MAX, |source| self.flows[&source].place);
        let start = self.places.range(..end).next_back().map_or(0, |(&place, _)| place);
        let step = (end - start) / (self.newcomers.len() as Place + 1);
        if step == 0 {
            self.spread_out();
            return self.place_newcomers();
        }
        for (count, source) in (1..).zip(std::mem::take(&mut self.newcomers)) {
            self.flow(source).place = start + count * step;
            self.places.insert(start + count * step, source);
            self.schedule(source);
        }
    }

    /// Gives all sources new places, evenly apart. That is seldom needed, as a gap between two
    /// places can be halved some hundred times.
    fn spread_out(&mut self) {
        let old = std::mem::take(&mut self.places);
        let step = Place::MAX / (old.len() as Place + 1);
        for (count, &source) in (1..).zip(old.values()) {
            self.flow(source).place = count * step;
            self.places.insert(count * step, source);
        }
        for (round, place) in std::mem::take(&mut self.turns) {
            self.turns.insert((round, self.flows[&old[&place]].place));
        }
    }
}

impl Line for Drr {
    fn push(&mut self, id: CustomerId, customer: &Customer) {
        let flow = self.flows.entry(customer.source).or_insert_with(|| {
            self.newcomers.push(customer.source);
            Flow::default()
        });
        flow.waiting.push_back((id, customer.service));
    }

    fn pop(&mut self) -> Option<CustomerId> {
        loop {
            if let Some(source) = self.current {
                let Flow { waiting, deficit, place: _ } = self.flow(source);
                if let Some((id, service)) =
                    waiting.pop_front_if(|next| i128::from(next.1) <= *deficit)
                {
                    *deficit -= i128::from(service);
                    self.charged = service;
                    return Some(id);
                }
            }
            self.end_turn();
            let (round, place) = self.turns.pop_first()?;
            self.round = round;
            self.current = Some(self.places[&place]);
        }
    }

    fn pass_over(&mut self) {
        if let Some(source) = self.current {
            self.flow(source).deficit += i128::from(self.charged);
        }
    }

    fn retain(&mut self, keep: &mut dyn FnMut(CustomerId) -> bool) {
        self.flows.values_mut().for_each(|flow| flow.waiting.retain(|&(id, _)| keep(id)));
        if self.flows.values().all(|flow| flow.waiting.is_empty()) {
            *self = Self::new(self.weights.clone(), self.quantum);
        }
    }
}

#[test]
fn skipping_useless_turns_changes_nothing() {
    use rand::RngExt;
    let mut rng: crate::draw::Stream = rand::SeedableRng::seed_from_u64(1);
    for quantum in [1, 7, 40] {
        let weights = [1, 2, 3, 1, 5, 1];
        let mut line = Drr::new(weights.map(|weight| weight as f64).into(), quantum as f64);
        // The textbook's list of sources, every one of whose turns is taken.
        let mut queues: [VecDeque<(u32, i64)>; 6] = Default::default();
        let (mut deficits, mut list, mut current) = ([0; 6], VecDeque::new(), None::<usize>);
        for id in 0..40_000 {
            if rng.random_bool(0.5) {
                // Source 0 nearly always has work, so that others keep joining just before it.
                let source = rng.random_range(0..12usize).saturating_sub(6);
                let service = rng.random_range(1..30);
                line.push(id, &Customer { source: source as u32, service, ..Customer::default() });
                if queues[source].is_empty() && current != Some(source) {
                    deficits[source] = 0;
                    list.push_back(source);
                }
                queues[source].push_back((id, service));
                continue;
            }
            let expected = loop {
                if let Some(source) = current {
                    match queues[source].front() {
                        Some(&(id, service)) if service <= deficits[source] => {
                            deficits[source] -= service;
                            queues[source].pop_front();
                            break Some(id);
                        }
                        Some(_) => list.push_back(source),
                        None => {}
                    }
                }
                current = list.pop_front();
                let Some(source) = current else { break None };
                deficits[source] += quantum * weights[source];
            };
            assert_eq!(line.pop(), expected, "quantum {quantum}, step {id}");
        }
    }
}
