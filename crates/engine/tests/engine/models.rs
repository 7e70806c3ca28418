//! Random models, from a seed. Constants are tenths, so that ties are common.

use kendall_model::Distribution::*;
use kendall_model::*;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn below(&mut self, n: usize) -> usize {
        self.0.random_range(0..n)
    }

    pub fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == 0
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options.choose(&mut self.0).unwrap().clone()
    }

    pub fn time(&mut self, scale: u32) -> Distribution {
        let mean = (1 + self.below(9)) as f64 / 10.0 * f64::from(scale);
        self.pick(&[
            Deterministic(mean),
            Deterministic(mean),
            Exponential { mean },
            Exponential { mean },
            Erlang { mean, k: 3 },
            Lognormal { mean, cv: 2.0 },
            Discrete { values: vec![0.1, mean], probs: vec![0.5, 0.5] },
            Sequence([mean, 0.2, 0.1].into()),
        ])
    }

    fn open(&mut self, trains: bool) -> Origin {
        let d = vec![vec![vec![-2.1, 0.1], vec![0.1, -0.3]], vec![vec![2.0, 0.0], vec![0.0, 0.2]]];
        let periodic = Arrivals::Deterministic { interval: 2.0, offset: self.pick(&[0.0, 0.3]) };
        let interval = self.time(3);
        let arrivals = match trains {
            true => self
                .pick(&[Arrivals::Trains { streams: 3, cells: 2, frame: 20, slot: 0.5 }, periodic]),
            false => self.pick(&[
                Arrivals::Poisson { rate: 0.9 },
                Arrivals::Renewal { interval },
                Arrivals::Map { d },
                periodic,
            ]),
        };
        let sizes = Discrete { values: vec![0.0, 1.0, 4.0], probs: vec![0.3, 0.4, 0.3] };
        let batch = self.one_in(3).then(|| if trains { Deterministic(2.0) } else { sizes });
        Origin::Open { arrivals, batch }
    }

    /// FIFO stations that customers pass in rising order.
    pub fn feed_forward(&mut self, trains: bool) -> Model {
        let count = self.pick(&[1, 1, 2, 3, 4]);
        let mut model = Model::default();
        for index in 0..count {
            let servers = self.pick(&[1, 1, 1, 2, 3, 7, 10, 16, 20]);
            let mut station = Station::new(&format!("s{index}"), self.time(servers));
            station.servers =
                if self.one_in(10) { Servers::Infinite } else { Servers::Finite(servers) };
            station.waiting_room = (station.servers != Servers::Infinite && self.one_in(3))
                .then(|| self.below(4) as u64);
            station.next =
                (index + 1..count).filter(|_| self.one_in(2)).map(|to| (to, 0.3)).collect();
            model.stations.push(station);
        }
        for index in 0..self.pick(&[1, 1, 2, 3]) {
            let first = self.below(count);
            let mut source = Source::new(&format!("c{index}"), self.open(trains), first);
            source.route.extend((first + 1..count).filter(|_| self.one_in(2)).map(Step::Station));
            if self.one_in(3) {
                source.at.insert(
                    first,
                    Visit { service: Some(self.time(1)), next: self.one_in(2).then(Vec::new) },
                );
            }
            model.sources.push(source);
        }
        model
    }

    /// Anything that the engine can do without conditions.
    pub fn any(&mut self) -> Model {
        use Discipline::*;
        let mut model = self.feed_forward(false);
        let (count, blocking) = (model.stations.len(), self.one_in(3));
        for station in &mut model.stations {
            station.discipline =
                self.pick(&[Fifo, Lifo, Random, Priority, ShortestJobFirst, LongestJobFirst]);
            match self.below(6) {
                0 => station.discipline = self.pick(&[PreemptivePriority, ShortestRemainingTime]),
                1 if !blocking => station.discipline = ProcessorSharing,
                2 if !blocking => station.serves = Some(Geometric { mean: 3.0, step: 1.0 }),
                3 => station.delay = 0.3,
                4 => {
                    station.service =
                        Some(Discrete { values: vec![0.0, 0.5], probs: vec![0.5, 0.5] })
                }
                _ => {}
            }
            station.when_full = if blocking { WhenFull::Block } else { WhenFull::Drop };
            if station.next.len() < 3 && self.one_in(3) {
                station.next.push((self.below(count), 0.2));
            }
        }
        for source in &mut model.sources {
            source.priority = self.below(3) as u32;
            source.patience = self.one_in(3).then(|| self.time(4));
            source.at.retain(|&station, _| model.stations[station].serves.is_none());
            if self.one_in(4) {
                let first = &model.stations[source.route[0].stations()[0]];
                let eager = (blocking || first.waiting_room.is_none()) && source.patience.is_none();
                let think = if eager && self.one_in(2) { Deterministic(0.0) } else { self.time(5) };
                source.origin = Origin::Closed { population: 6, think };
            }
            if count > 1 && self.one_in(3) {
                let pick =
                    self.pick(&[Pick::Random, Pick::RoundRobin, Pick::Shortest { sample: 2 }]);
                source.route.push(Step::Choice { pick, among: (0..count).collect() });
            }
        }
        model
    }

    pub fn measure(&mut self, levels: bool) -> Measure {
        let (number_tail, number_prob) =
            if levels { (vec![0, 3], vec![0, 2]) } else { Default::default() };
        let (wait_tail, sojourn_tail) = (vec![0.0, 0.5], vec![1.0]);
        Measure { wait_tail, sojourn_tail, number_tail, number_prob, ..Measure::default() }
    }
}
