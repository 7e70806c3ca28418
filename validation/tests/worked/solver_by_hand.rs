//! The solver on teams, balking, retries, outages, forks and on-off sources, against chains that
//! are written out here state by state, and against what can be found on paper.

use crate::chains::Chain;
use crate::row;
use crate::solver_values::{assert_exact, exponential, poisson, solve};
use kendall_model::TheoryKind;

fn mean(mean: f64) -> String {
    format!("{{ dist = 'exponential', mean = {mean} }}")
}

/// The moves that have a positive rate.
fn possible<S>(moves: impl IntoIterator<Item = (S, f64)>) -> Vec<(S, f64)> {
    moves.into_iter().filter(|next| next.1 > 0.0).collect()
}

#[test]
fn three_servers_with_retries_that_may_end() {
    let chain = Chain::solve((0i32, 0i32), |(busy, orbit)| {
        let (returns, is_full) = (2.0 * f64::from(orbit), f64::from(busy == 3));
        possible([
            ((busy + 1, orbit), 2.0 * (1.0 - is_full)),
            ((busy, (orbit + 1).min(24)), 2.0 * 0.8 * is_full),
            ((busy + 1, orbit - 1), returns * (1.0 - is_full)),
            ((busy, orbit - 1), returns * 0.2 * is_full),
            ((busy - 1, orbit), busy.into()),
        ])
    });
    let tries = |orbit: i32| 2.0 + 2.0 * f64::from(orbit);
    let refused = chain.mean(|(busy, orbit)| f64::from(busy == 3) * tries(orbit));
    let retry = format!("retry = {{ after = {}, probability = 0.8 }}", mean(0.5));
    let text = poisson("calls", 2.0, &retry) + &exponential("q", 1.0, "servers = 3\ncapacity = 3");
    let expected = [
        ("system.number", chain.mean(|(busy, orbit)| busy + orbit)),
        ("system.retries", chain.mean(|(_, orbit)| orbit)),
        ("system.p_loss", 0.2 * refused / 2.0),
        ("system.p_wait", 0.8 * chain.mean(|(busy, _)| busy == 3)),
        ("station.q.p_loss", refused / chain.mean(|(_, orbit)| tries(orbit))),
    ];
    assert_exact(&text, &expected);
}

#[test]
fn one_return_at_most() {
    let chain = Chain::solve((false, 0i32), |(is_busy, orbit)| {
        let arrived = (true, (orbit + i32::from(is_busy)).min(20));
        possible([(arrived, 1.5), ((true, orbit - 1), orbit.into()), ((false, orbit), 1.0)])
    });
    let retry = format!("retry = {{ after = {}, limit = 1 }}", mean(1.0));
    let text = poisson("calls", 1.5, &retry) + &exponential("q", 1.0, "waiting_room = 0");
    let lost = chain.mean(|(is_busy, orbit)| orbit * i32::from(is_busy)) / 1.5;
    assert_exact(&text, &[("system.p_loss", lost), ("system.retries", chain.mean(|s| s.0))]);
}

#[test]
fn balking_with_patience() {
    let balks = |present: i32| [0.0, 0.0, 0.1, 0.4, 0.7][present.min(4) as usize];
    let gives_up = |present: i32| 0.5 * f64::from((present - 2).max(0));
    let chain = Chain::solve(0, |n: i32| {
        let leaves = f64::from(n.min(2)) + gives_up(n);
        possible([((n + 1).min(30), 3.0 * (1.0 - balks(n))), (n - 1, leaves)])
    });
    let keys = format!("balk = [0.1, 0.4, 0.7]\npatience = {}", mean(2.0));
    let expected = [
        ("system.p_loss", chain.mean(balks)),
        ("system.p_abandon", chain.mean(gives_up) / 3.0),
        ("system.p_wait", chain.mean(|n| f64::from(n >= 2) * (1.0 - balks(n)))),
    ];
    assert_exact(&(poisson("a", 3.0, &keys) + &exponential("q", 1.0, "servers = 2")), &expected);
}

#[test]
fn outages_at_two_servers_with_a_small_room() {
    let chain = Chain::solve((true, 0i32, 0i32), |(is_up, started, line)| {
        let settled = |is_up: bool, started: i32, line: i32| {
            let starts = if is_up { line.min(2 - started) } else { 0 };
            (is_up, started + starts, (line - starts).min(3))
        };
        possible([
            (settled(is_up, started, line + 1), 1.4),
            (settled(is_up, started - 1, line), f64::from(started) * f64::from(is_up)),
            (settled(!is_up, started, line), if is_up { 0.1 } else { 0.5 }),
        ])
    });
    let outages = format!("outages = {{ up = {}, down = {} }}", mean(10.0), mean(2.0));
    let station = exponential("q", 1.0, &format!("servers = 2\nwaiting_room = 3\n{outages}"));
    let expected = [
        ("station.q.p_loss", chain.mean(|(.., line)| line == 3)),
        (
            "station.q.queue",
            chain.mean(|(is_up, started, line)| line + i32::from(!is_up) * started),
        ),
        ("station.q.utilization", chain.mean(|(up, started, _)| started * i32::from(up)) / 2.0),
    ];
    assert_exact(&(poisson("jobs", 1.4, "") + &station), &expected);
}

/// The solver draws a class only when a team looks at it. Here the line is spelt out.
#[test]
fn a_specialist_and_a_generalist() {
    // Whether each is busy, and the line from its head: 1 is easy, 2 is hard, 0 is an empty place.
    let chain = Chain::solve(([false; 2], [0u8; 5]), |(busy, line)| {
        let can_serve = |team: usize, class: u8| class == 1 || class == 2 && team == 1;
        let arrive = |class: u8| {
            let (mut busy, mut line) = (busy, line);
            match (0..2).find(|&team| !busy[team] && can_serve(team, class)) {
                Some(team) => busy[team] = true,
                None => {
                    line.iter_mut().filter(|place| **place == 0).take(1).for_each(|p| *p = class)
                }
            }
            (busy, line)
        };
        let end = |team: usize| {
            let (mut busy, mut line) = (busy, line);
            let next = line.iter().position(|&class| can_serve(team, class));
            busy[team] = next.is_some();
            if let Some(next) = next {
                line[next] = 0;
                line[next..].rotate_left(1);
            }
            (busy, line)
        };
        vec![(arrive(1), 1.5), (arrive(2), 0.5), (end(0), 2.0), (end(1), 1.0)]
    });
    let teams = "team.quick = { servers = 1, speed = 2, skills = ['easy'] }\nteam.all.servers = 1";
    let text = poisson("easy", 1.5, "")
        + &poisson("hard", 0.5, "")
        + &exponential("q", 1.0, &format!("waiting_room = 5\n{teams}"));
    let waiting =
        |class| chain.mean(|(_, line)| line.iter().filter(|&&c| c == class).count() as u8);
    let expected = [
        ("source.easy.queue", waiting(1)),
        ("source.hard.queue", waiting(2)),
        ("source.easy.p_loss", chain.mean(|(busy, line)| busy[0] && busy[1] && line[4] > 0)),
        ("station.q.team.all.utilization", chain.mean(|(busy, _)| busy[1])),
        ("station.q.team.quick.throughput", 2.0 * chain.mean(|(busy, _)| busy[0])),
    ];
    assert_exact(&text, &expected);
}

/// The second visit follows the first at once, so together they are one service of M/G/1.
#[test]
fn a_return_with_its_own_priority_and_service() {
    let route =
        format!("route = ['q', {{ station = 'q', priority = 0, service = {} }}]", mean(0.5));
    let text =
        poisson("jobs", 0.4, &route) + &exponential("q", 1.0, "discipline = 'preemptive_priority'");
    assert_exact(&text, &[("system.wait", 0.4 * (1.25 + 1.5 * 1.5) / (2.0 * (1.0 - 0.6)))]);
}

#[test]
fn a_fork_to_unequal_servers() {
    for (rate, most, room) in [(0.2, 15, ""), (1.0, 4, "capacity = 4")] {
        let chain = Chain::solve([0u8; 2], |[a, b]| {
            let arrived = if a.max(b) < most { [a + 1, b + 1] } else { [a, b] };
            vec![(arrived, rate), ([a.max(1) - 1, b], 1.0), ([a, b.max(1) - 1], 1.5)]
        });
        let text = poisson("jobs", rate, "route = [{ fork = ['a', 'b'] }]")
            + &exponential("a", 1.0, room)
            + &exponential("b", 1.5, room);
        let served = rate * chain.mean(|[a, b]| a.max(b) < most);
        let expected = [
            ("system.sojourn", chain.mean(|[a, b]| a.max(b)) / served),
            ("station.b.number", chain.mean(|[_, b]| b)),
        ];
        assert_exact(&text, &expected);
    }
}

/// Both tasks start together, so the pair is one server with the sum of their rates.
#[test]
fn a_hedged_request() {
    let text = poisson("jobs", 1.5, "route = [{ fork = ['a', 'b'], join = 1 }]")
        + &exponential("a", 1.0, "")
        + &exponential("b", 1.5, "")
        + "[measure]\nwait_tail = [2]\nservice_level = [2]";
    let expected = [
        ("system.wait", 0.6),
        ("system.wait_tail(2)", 0.6 * (-2.0f64).exp()),
        ("system.sojourn_quantile(0.95)", 20.0f64.ln()),
        ("station.a.throughput", 0.6),
        ("station.a.sojourn", 1.0),
    ];
    assert_exact(&text, &expected);
    // Those who are withdrawn are neither served nor lost.
    assert_eq!(row(&solve(&text), "station.a.service_level(2)").theory, None);
}

/// With a server for every task, the sojourn is the second shortest of three services.
#[test]
fn two_of_three_that_may_end_in_any_order() {
    let stations = ["a", "b", "c"].map(|name| exponential(name, 1.0, "servers = 3")).concat();
    let route = "route = [{ fork = ['a', 'b', 'c'], join = 2 }]";
    let text = format!("[source.jobs]\npopulation = 3\nthink = {}\n{route}\n{stations}", mean(1.0));
    let one = (-1.0f64).exp();
    let tail = 3.0 * one.powi(2) - 2.0 * one.powi(3);
    let expected = [("system.sojourn", 1.0 / 3.0 + 0.5), ("system.sojourn_tail(1)", tail)];
    assert_exact(&(text + "[measure]\nsojourn_tail = [1]"), &expected);
}

/// One task stays as in M/M/1, and the other for a service of its own that nothing delays.
#[test]
fn a_fork_whose_tasks_overtake_one_another() {
    let text = poisson("jobs", 0.25, "route = [{ fork = ['a', 'b'] }]")
        + &exponential("a", 1.25, "")
        + &exponential("b", 2.0, "servers = 'infinite'")
        + "[measure]\nsojourn_tail = [1]";
    let tail = 1.0 - (-1.0f64).exp_m1() * (-2.0f64).exp_m1();
    assert_exact(&text, &[("system.sojourn", 1.5 - 1.0 / 3.0), ("system.sojourn_tail(1)", tail)]);
}

#[test]
fn streams_that_are_counted_are_like_streams_apart() {
    let source = |name: &str, streams: u32| {
        format!(
            "source.{name}.arrivals = {{ process = 'on_off', streams = {streams}, rate = 2, off = {}, \
            on = {{ dist = 'erlang', k = 2, mean = 1 }} }}\n",
            mean(2.0)
        )
    };
    let rest = exponential("q", 1.0, "servers = 2\nwaiting_room = 2") + "[run]\nhorizon = 3";
    let apart = solve(&(["a", "b", "c"].map(|name| source(name, 1)).concat() + &rest));
    let expected = ["station.q.number", "station.q.p_loss"]
        .map(|name| (name, row(&apart, name).theory.unwrap()));
    assert_exact(&(source("all", 3) + &rest), &expected);
}

#[test]
fn customers_who_never_leave_add_up_until_the_horizon() {
    let text = poisson("parts", 0.5, "route = ['a']")
        + &exponential("a", 1.0, "next = { b = 1 }")
        + &exponential("b", 2.0, "next = { a = 1 }");
    assert_exact(&(text + "[run]\nhorizon = 10"), &[("system.number", 2.5)]);
}

#[test]
fn what_is_no_chain_is_declined_but_not_what_comes_before_it() {
    let normal = "service = { dist = 'normal', mean = 0.5, sd = 0.1 }".to_string();
    let with = |keys: &str| format!("service = {}\n{keys}", mean(0.5));
    let kinds = [
        normal,
        "tokens = { rate = 3, burst = 2 }".into(),
        with("starts_every = 0.2"),
        with("discipline = 'wfq'"),
        with("discipline = 'drr'"),
    ];
    for keys in kinds {
        let point = solve(&format!(
            "{}{}[station.b]\n{keys}\n{}",
            poisson(
                "jobs",
                1.0,
                "route = ['a', 'b', 'c']\nat.a.service = { dist = 'erlang', k = 2, mean = 1 }"
            ),
            exponential("a", 1.0, "servers = 2"),
            exponential("c", 2.0, "")
        ));
        assert_eq!(row(&point, "station.a.wait").theory_kind, Some(TheoryKind::Exact), "{keys}");
        let mut from_chain =
            point.results.iter().filter(|row| row.model.as_deref() == Some("Markov chain"));
        assert!(from_chain.all(|row| row.name.scope == "station.a"), "{keys}");
    }
}
