//! The fair queues against their published bounds, on random traces.

use crate::models::Dice;
use kendall_engine::{Control, Engine, Occurrence, Plan, trace};
use kendall_model::*;

const WEIGHTS: [f64; 4] = [1.0, 3.0, 0.5, 2.0];
const LARGEST: f64 = 9.0;

/// For each source, each packet's time of arrival and its size.
type Packets = Vec<Vec<(f64, f64)>>;

fn packets(dice: &mut Dice) -> Packets {
    let flow = |_| {
        let (mut time, gap) = (0.0, dice.pick(&[3, 20, 60]));
        let packet = |_| {
            time += dice.below(gap) as f64;
            (time, 1.0 + dice.below(LARGEST as usize) as f64)
        };
        (0..60).map(packet).collect()
    };
    WEIGHTS.iter().map(flow).collect()
}

/// For each source, the times at which its packets leave.
fn departures(packets: &Packets, discipline: Discipline, quantum: f64) -> Vec<Vec<f64>> {
    let source = |(index, flow): (usize, &Vec<(f64, f64)>)| {
        let arrivals = Arrivals::Trace { times: flow.iter().map(|packet| packet.0).collect() };
        let mut source = Source::new(&index.to_string(), Origin::Open { arrivals, batch: None }, 0);
        let service = Some(Distribution::PerArrival(flow.iter().map(|packet| packet.1).collect()));
        source.at.insert(0, Visit { service, next: None });
        Source { weight: WEIGHTS[index], ..source }
    };
    let link = Station {
        discipline,
        quantum: Some(quantum),
        ..Station::new("link", Distribution::Deterministic(1.0))
    };
    let model = Model::new(packets.iter().enumerate().map(source).collect(), vec![link]);
    let plan = Plan::new(&model, &Measure::default(), 1, Engine::Event).unwrap();
    let mut times = vec![Vec::new(); packets.len()];
    for record in trace(&plan, usize::MAX, None, &Control::default()).0 {
        if record.occurrence == Occurrence::At(TraceKind::Depart) {
            times[record.source].push(plan.layout().clock.time(record.tick as f64));
        }
    }
    times
}

/// The same under generalised processor sharing, followed in real time from event to event.
fn fluid_departures(packets: &Packets) -> Vec<Vec<f64>> {
    let mut times = vec![Vec::new(); packets.len()];
    let (mut now, mut sent) = (0.0, vec![0.0; packets.len()]);
    loop {
        let heads: Vec<_> = (0..packets.len())
            .filter_map(|i| Some((i, *packets[i].get(times[i].len())?)))
            .collect();
        if heads.is_empty() {
            return times;
        }
        let total: f64 =
            heads.iter().filter(|(_, head)| head.0 <= now).map(|(i, _)| WEIGHTS[*i]).sum();
        let next = |&(i, (arrival, size)): &(usize, (f64, f64))| match arrival <= now {
            true => now + (size - sent[i]) * total / WEIGHTS[i],
            false => arrival,
        };
        let until = heads.iter().map(next).fold(f64::INFINITY, f64::min);
        for (i, (_, size)) in heads.into_iter().filter(|(_, head)| head.0 <= now) {
            sent[i] += (until - now) * WEIGHTS[i] / total;
            if sent[i] > size - 1e-9 {
                sent[i] = 0.0;
                times[i].push(until);
            }
        }
        now = until;
    }
}

/// The most that any packet leaves later than in the fluid system.
fn lag(seed: u64, discipline: Discipline) -> f64 {
    let packets = packets(&mut Dice::new(seed));
    let (real, fluid) =
        (departures(&packets, discipline, LARGEST).concat(), fluid_departures(&packets).concat());
    assert_eq!(real.len(), fluid.len());
    real.iter().zip(fluid).map(|(real, fluid)| real - fluid).fold(0.0, f64::max)
}

#[test]
fn wfq_is_never_more_than_one_packet_behind_the_fluid() {
    // Parekh and Gallager's Theorem 1.
    let worst = |discipline| (0..60).map(|seed| lag(seed, discipline)).fold(0.0, f64::max);
    assert!((LARGEST / 2.0..=LARGEST + 1e-6).contains(&worst(Discipline::WeightedFairQueueing)));
    assert!(worst(Discipline::Fifo) > 10.0 * LARGEST);
}

/// Over the stretches in which two sources both have packets: the largest gap between what they
/// were sent, each divided by its weight, as a share of what deficit round robin allows.
fn unfairness(seed: u64, discipline: Discipline, quantum: f64) -> f64 {
    let packets = packets(&mut Dice::new(seed));
    let times = departures(&packets, discipline, quantum);
    let mut instants = times.concat();
    instants.sort_by(f64::total_cmp);
    let gone = |i: usize, now: f64| times[i].partition_point(|&time| time <= now);
    let has_packets =
        |i: usize, now| packets[i].get(gone(i, now)).is_some_and(|packet| packet.0 < now);
    let sent = |i: usize, now| {
        packets[i][..gone(i, now)].iter().map(|packet| packet.1).sum::<f64>() / WEIGHTS[i]
    };
    let mut worst = 0.0f64;
    for (i, j) in [(0, 1), (0, 2), (1, 3), (2, 3)] {
        // Each is within a packet of its quanta, and their numbers of turns differ by at most one.
        let allowed = quantum + LARGEST / WEIGHTS[i] + LARGEST / WEIGHTS[j];
        for stretch in instants.split(|&now| !(has_packets(i, now) && has_packets(j, now))) {
            let gaps = stretch.iter().map(|&now| sent(i, now) - sent(j, now));
            let range = gaps.clone().fold(f64::MIN, f64::max) - gaps.fold(f64::MAX, f64::min);
            worst = worst.max(range / allowed);
        }
    }
    worst
}

#[test]
fn drr_keeps_busy_sources_within_a_round_of_each_other() {
    for quantum in [0.01, 2.0, 30.0] {
        let worst = |discipline| {
            (0..20).map(|seed| unfairness(seed, discipline, quantum)).fold(0.0, f64::max)
        };
        let share = worst(Discipline::DeficitRoundRobin);
        assert!((0.5..=1.0).contains(&share), "quantum {quantum}: {share}");
        assert!(worst(Discipline::Fifo) > 2.0);
    }
}
