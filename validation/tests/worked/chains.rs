//! Random models that have no formula, against their Markov chains solved numerically.

use crate::{row, run};
use kendall_model::matrix;

/// The reachable states of a chain, each with its long-run share of time.
pub struct Chain<S>(Vec<(S, f64)>);

impl<S: Copy + PartialEq> Chain<S> {
    /// `moves` gives the states that can follow one, with their rates.
    pub fn solve(start: S, moves: impl Fn(S) -> Vec<(S, f64)>) -> Self {
        let (mut states, mut edges, mut from) = (vec![start], Vec::new(), 0);
        while from < states.len() {
            for (next, rate) in moves(states[from]) {
                let to = states.iter().position(|&state| state == next).unwrap_or(states.len());
                states.extend((to == states.len()).then_some(next));
                edges.push((from, to, rate));
            }
            from += 1;
        }
        let mut generator = vec![vec![0.0; states.len()]; states.len()];
        for (from, to, rate) in edges {
            generator[from][to] += rate;
            generator[from][from] -= rate;
        }
        Self(states.into_iter().zip(matrix::stationary(&generator)).collect())
    }

    pub fn mean<T: Into<f64>>(&self, of: impl Fn(S) -> T) -> f64 {
        self.0.iter().map(|&(state, share)| share * of(state).into()).sum()
    }
}

/// Each result must be known to 3 %, and lie within two half-widths, or four standard errors.
#[track_caller]
fn assert_near(text: &str, expected: &[(&str, f64)]) {
    let point = run(&format!("{text}\n[run]\ncustomers = 20000\nreplications = 32"));
    for &(name, exact) in expected {
        let row = row(&point, name);
        let (value, width) = (row.simulated.unwrap(), row.half_width.unwrap());
        assert!(
            width < 0.03 * exact && (value - exact).abs() < 2.0 * width,
            "{name} is {value} ± {width}, not {exact}"
        );
    }
}

/// Three unequal servers with three places each. An arrival looks at one of `samples`, all equally
/// likely, and joins the shortest queue in it.
fn assert_balancing(samples: &[&[usize]]) {
    const ARRIVALS: f64 = 3.0;
    const RATES: [f64; 3] = [0.5, 1.0, 2.0];
    let joins = |present: [u8; 3]| {
        let mut shares = [0.0; 3];
        for sample in samples {
            let least = sample.iter().map(|&s| present[s]).min();
            let best: Vec<_> = sample.iter().filter(|&&s| Some(present[s]) == least).collect();
            best.iter().for_each(|&&s| shares[s] += 1.0 / (best.len() * samples.len()) as f64);
        }
        shares
    };
    let chain = Chain::solve([0u8; 3], |present| {
        let with = |station: usize, count: u8| {
            let mut next = present;
            next[station] = count;
            next
        };
        let up = |s: usize| (with(s, (present[s] + 1).min(3)), ARRIVALS * joins(present)[s]);
        let down = |s: usize| (with(s, present[s].saturating_sub(1)), RATES[s]);
        (0..3).flat_map(|s| [up(s), down(s)]).collect()
    });
    let loss = chain.mean(|n| (0..3).filter(|&s| n[s] == 3).map(|s| joins(n)[s]).sum::<f64>());
    let mut text = format!(
        "[source.a]
        arrivals = {{ process = 'poisson', rate = {ARRIVALS} }}
        route = [{{ pick = 'shortest', among = ['s0', 's1', 's2'], sample = {} }}]\n",
        samples[0].len()
    );
    for (s, rate) in RATES.iter().enumerate() {
        text += &format!(
            "[station.s{s}]\ncapacity = 3\nservice = {{ dist = 'exponential', rate = {rate} }}\n"
        );
    }
    assert_near(
        &text,
        &[
            ("system.p_loss", loss),
            ("system.sojourn", chain.mean(|n| n[0] + n[1] + n[2]) / (ARRIVALS * (1.0 - loss))),
            ("station.s0.number", chain.mean(|n| n[0])),
            ("station.s2.utilization", chain.mean(|n| n[2] > 0)),
        ],
    );
}

#[test]
fn shortest_of_all_queues() {
    assert_balancing(&[&[0, 1, 2]]);
}

#[test]
fn shortest_of_two_queues() {
    assert_balancing(&[&[0, 1], &[0, 2], &[1, 2]]);
}

#[test]
fn a_tandem_with_blocking() {
    // Those at `first` who are yet to be served, those blocked there, and those at `second`.
    let serving = |unserved: u8, blocked: u8| unserved.min(2 - blocked);
    let chain = Chain::solve((0u8, 0u8, 0u8), |(unserved, blocked, second)| {
        let mut moves = Vec::new();
        if unserved + blocked < 4 {
            moves.push(((unserved + 1, blocked, second), 1.5));
        }
        if serving(unserved, blocked) > 0 {
            let next = if second < 2 {
                (unserved - 1, 0, second + 1)
            } else {
                (unserved - 1, blocked + 1, 2)
            };
            moves.push((next, serving(unserved, blocked).into()));
        }
        if second > 0 {
            let next =
                if blocked > 0 { (unserved, blocked - 1, 2) } else { (unserved, 0, second - 1) };
            moves.push((next, 1.6));
        }
        moves
    });
    let text = "[source.a]
        arrivals = { process = 'poisson', rate = 1.5 }
        route = ['first', 'second']
        [station.first]
        service = { dist = 'exponential', rate = 1 }
        servers = 2
        capacity = 4
        [station.second]
        service = { dist = 'exponential', rate = 1.6 }
        capacity = 2
        when_full = 'block'";
    assert_near(
        text,
        &[
            ("system.p_loss", chain.mean(|(u, b, _)| u + b == 4)),
            ("station.first.queue", chain.mean(|(u, b, _)| u + b - serving(u, b))),
            ("station.first.utilization", chain.mean(|(u, b, _)| serving(u, b)) / 2.0),
            ("station.second.number", chain.mean(|(.., second)| second)),
        ],
    );
}

#[test]
fn batch_markovian_arrivals_fill_what_room_there_is() {
    const D: [[[f64; 2]; 2]; 4] = [
        [[-1.0, 0.2], [0.1, -2.5]],
        [[0.5, 0.1], [0.0, 0.6]],
        [[0.2, 0.0], [0.5, 0.3]],
        [[0.0, 0.0], [0.2, 0.8]],
    ];
    let chain = Chain::solve((0usize, 0u8), |(phase, present)| {
        let arrive = |k: u8, to: usize| ((to, (present + k).min(5)), D[usize::from(k)][phase][to]);
        let serve = ((phase, present.saturating_sub(1)), 1.2 * f64::from(present.min(2)));
        let moves = (0..4).flat_map(|k| [arrive(k, 0), arrive(k, 1)]).chain([serve]);
        moves.filter(|&(_, rate)| rate > 0.0).collect()
    });
    // The rate of arrivals who find at least `level` ahead of them, their own batch included.
    let finding = |level: u8| {
        chain.mean(|(phase, present)| {
            let rate = |k: u8| D[usize::from(k)][phase].iter().sum::<f64>();
            (1..4)
                .map(|k| rate(k) * f64::from((present + k).saturating_sub(level).min(k)))
                .sum::<f64>()
        })
    };
    let text = format!(
        "[source.a]
        arrivals = {{ process = 'map', d = {D:?} }}
        [station.s]
        service = {{ dist = 'exponential', rate = 1.2 }}
        servers = 2
        capacity = 5"
    );
    assert_near(
        &text,
        &[
            ("system.p_loss", finding(5) / finding(0)),
            ("system.p_wait", (finding(2) - finding(5)) / finding(0)),
            ("system.sojourn", chain.mean(|(_, present)| present) / (finding(0) - finding(5))),
        ],
    );
}
