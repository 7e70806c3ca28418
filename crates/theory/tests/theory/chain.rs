//! A network of exponential stations as a Markov chain on the customers' order in every queue.
//! It assumes no product form and shares nothing with the crate.

use crate::build::*;
use std::collections::HashMap;

/// For each station, the class and step of those present: those in service, then the rest in the
/// order in which they will be served.
type State = Vec<Vec<(usize, usize)>>;

pub struct Chain<'a> {
    model: &'a Model,
    /// Open arrivals are turned away once so many are present.
    most: usize,
    states: Vec<(State, f64)>,
}

impl<'a> Chain<'a> {
    /// Closed classes must think for an exponential time.
    pub fn new(model: &'a Model, most: usize) -> Self {
        let mut chain = Self { model, most, states: Vec::new() };
        let mut states = vec![vec![Vec::new(); model.stations.len()]];
        let mut index = HashMap::from([(states[0].clone(), 0)]);
        let (mut incoming, mut leaving) = (vec![Vec::new()], Vec::new());
        while let Some(state) = states.get(leaving.len()).cloned() {
            let moves: Vec<_> = chain.moves(&state).into_iter().filter(|m| m.0 != state).collect();
            for (to, rate) in &moves {
                let to = *index.entry(to.clone()).or_insert_with(|| {
                    states.push(to.clone());
                    incoming.push(Vec::new());
                    states.len() - 1
                });
                incoming[to].push((leaving.len(), *rate));
            }
            leaving.push(moves.iter().map(|m| m.1).sum::<f64>());
        }
        let mut p = vec![1.0; states.len()];
        loop {
            let mut change = 0.0;
            for i in 0..p.len() {
                let balanced =
                    incoming[i].iter().map(|&(j, rate)| p[j] * rate).sum::<f64>() / leaving[i];
                change += (balanced - p[i]).abs();
                p[i] += 0.9 * (balanced - p[i]);
            }
            let total: f64 = p.iter().sum();
            if change < 1e-13 * total {
                chain.states = states.into_iter().zip(p.iter().map(|p| p / total)).collect();
                return chain;
            }
        }
    }

    fn servers(&self, station: usize) -> usize {
        match self.model.stations[station].servers {
            Servers::Finite(count) => count as usize,
            Servers::Infinite => usize::MAX,
        }
    }

    /// The share of a server that the customer in `position` gets.
    fn share(&self, state: &State, station: usize, position: usize) -> f64 {
        match self.model.stations[station].discipline {
            Discipline::ProcessorSharing => {
                (self.servers(station) as f64 / state[station].len() as f64).min(1.0)
            }
            _ => f64::from(position < self.servers(station)),
        }
    }

    fn join(&self, state: &State, station: usize, customer: (usize, usize)) -> State {
        let (mut state, own) = (state.clone(), &self.model.stations[station]);
        let (queue, servers) = (&mut state[station], self.servers(station));
        if own.waiting_room.is_none_or(|room| queue.len() < servers + room as usize) {
            let stacked = own.discipline == Discipline::Lifo;
            queue.insert(if stacked { queue.len().min(servers) } else { queue.len() }, customer);
            let shared = own.discipline == Discipline::ProcessorSharing;
            let serving = if shared { queue.len() } else { queue.len().min(servers) };
            queue[..serving].sort_unstable();
        }
        state
    }

    fn take_step(
        &self,
        state: &State,
        (class, step): (usize, usize),
        rate: f64,
    ) -> Vec<(State, f64)> {
        let route = &self.model.sources[class].route;
        let mut among = route[step].stations().to_vec();
        if matches!(route[step], Step::Choice { pick: Pick::Shortest { .. }, .. }) {
            let waiting = |&s: &usize| (state[s].len() + 1).saturating_sub(self.servers(s));
            let fewest = among.iter().map(waiting).min();
            among.retain(|station| Some(waiting(station)) == fewest);
        }
        among
            .iter()
            .map(|&s| (self.join(state, s, (class, step)), rate / among.len() as f64))
            .collect()
    }

    fn moves(&self, state: &State) -> Vec<(State, f64)> {
        let mut moves = Vec::new();
        for (class, source) in self.model.sources.iter().enumerate() {
            let present = || state.iter().flatten();
            let rate = match &source.origin {
                Origin::Closed { population, think } => {
                    (*population as usize - present().filter(|c| c.0 == class).count()) as f64
                        / think.mean()
                }
                Origin::Open { arrivals, .. } => {
                    let open = present().filter(|c| self.model.sources[c.0].rate().is_some());
                    arrivals.rate() * f64::from(open.count() < self.most)
                }
            };
            moves.extend(self.take_step(state, (class, 0), rate));
        }
        for (station, position, (class, step)) in Self::customers(state) {
            let rate = self.completions(state, station, position);
            let mut after = state.clone();
            after[station].remove(position);
            let shared = self.model.stations[station].discipline == Discipline::ProcessorSharing;
            let serving = after[station].len().min(if shared { 0 } else { self.servers(station) });
            after[station][..serving].sort_unstable();
            if step + 1 < self.model.sources[class].route.len() {
                moves.extend(self.take_step(&after, (class, step + 1), rate));
                continue;
            }
            let next = self.model.next(class, station);
            moves.extend(
                next.iter().map(|&(to, p)| (self.join(&after, to, (class, step)), rate * p)),
            );
            moves.push((after, rate * (1.0 - next.iter().map(|n| n.1).sum::<f64>())));
        }
        moves.retain(|m| m.1 > 1e-12);
        moves
    }

    fn customers(state: &State) -> impl Iterator<Item = (usize, usize, (usize, usize))> {
        let queues = state.iter().enumerate();
        queues.flat_map(|(s, queue)| queue.iter().enumerate().map(move |(k, &c)| (s, k, c)))
    }

    fn completions(&self, state: &State, station: usize, position: usize) -> f64 {
        let service = self.model.service(state[station][position].0, station).unwrap();
        self.share(state, station, position) / service.mean()
    }

    /// `None` for what the chain does not give, such as times where customers are lost.
    pub fn value(&self, key: ResultKey) -> Option<f64> {
        let of = |metric| self.value(ResultKey { metric, ..key });
        let within = |&(station, _, (class, _)): &(usize, usize, (usize, usize))| match key.scope {
            Scope::System => true,
            Scope::Source(source) => source == class,
            Scope::Station(index) => index == station,
            Scope::Team(_) => false,
        };
        let mean =
            |f: &dyn Fn(&State) -> f64| self.states.iter().map(|(s, p)| p * f(s)).sum::<f64>();
        let number = |state: &State| Self::customers(state).filter(within).count() as f64;
        let sum = |f: &dyn Fn(&State, usize, usize) -> f64| {
            mean(&|state| Self::customers(state).filter(within).map(|c| f(state, c.0, c.1)).sum())
        };
        let counted = |state: &State, station: usize, position: usize| {
            let (class, step) = state[station][position];
            let last = f64::from(step + 1 == self.model.sources[class].route.len());
            let leaving =
                last * (1.0 - self.model.next(class, station).iter().map(|n| n.1).sum::<f64>());
            let counts = if matches!(key.scope, Scope::Station(_)) { 1.0 } else { leaving };
            counts * self.completions(state, station, position)
        };
        let conserved = matches!(key.scope, Scope::Station(_))
            || self.model.stations.iter().all(|station| station.waiting_room.is_none());
        Some(match (key.metric, key.scope) {
            (Number, _) => mean(&number),
            (Queue, _) => sum(&|state, s, k| 1.0 - self.share(state, s, k)),
            (Throughput, _) => sum(&counted),
            (Utilization, Scope::Station(s)) => (of(Number)? - of(Queue)?) / self.servers(s) as f64,
            (Sojourn, _) if conserved => of(Number)? / of(Throughput)?,
            (Wait, _) if conserved => of(Queue)? / of(Throughput)?,
            (Hops, _) if conserved => {
                sum(&|state, s, k| self.completions(state, s, k)) / of(Throughput)?
            }
            (NumberProb, _) => mean(&|state| f64::from(Some(number(state)) == key.at)),
            (NumberTail, _) => mean(&|state| f64::from(Some(number(state)) > key.at)),
            _ => return None,
        })
    }

    pub fn mean(&self, scope: Scope, metric: Metric) -> f64 {
        self.value(ResultKey::new(scope, metric, None)).unwrap()
    }
}

/// Checks every exact prediction that this chain can, of the formulas and of the crate's own solver.
/// Returns the analysis by formulas alone.
#[track_caller]
pub fn check(model: &Model, most: usize) -> Solved {
    let (solved, chain) = (solve(model), Chain::new(model, most));
    let with_solver = solve_within(model, 2000).0.predictions;
    for found in with_solver.iter().filter(|p| p.kind == TheoryKind::Exact) {
        let Some(expected) = chain.value(found.key) else { continue };
        // Cutting off the open classes costs up to about this much.
        let tolerance = if most == 0 { 1e-9 } else { 1e-5 };
        assert!(
            (found.value - expected).abs() <= tolerance * expected + 1e-12,
            "{found:?}: {expected}"
        );
    }
    solved
}
