//! An approximation is shown only where it is within a factor of two of the truth.

use crate::build::*;

fn gamma(mean: f64, cv: f64) -> Distribution {
    Distribution::Gamma { mean, cv }
}

fn renewal(interval: Distribution) -> Source {
    open(Arrivals::Renewal { interval }, &[0])
}

fn with_servers(count: u32, service: Distribution) -> Station {
    Station { servers: Servers::Finite(count), ..station(service) }
}

/// A gamma distribution this near to a phase-type one has no formula, but practically the same
/// results. So each approximation can be held to an exact value.
#[test]
fn what_is_shown_is_near_the_exact_value_of_a_twin() {
    let (mut shown, mut withheld) = (0, 0);
    for (stages, count) in [(2, 1), (10, 1), (1, 2), (3, 5), (1, 50), (20, 50)] {
        for load in [0.05, 0.2, 0.4, 0.6, 0.8, 0.95] {
            let gap = gamma(1.0 / (load * f64::from(count)), f64::from(stages).sqrt().recip());
            let queue = |cv| model([renewal(gap.clone())], [with_servers(count, gamma(1.0, cv))]);
            let (rough, twin) = (solve(&queue(1.0 + 1e-6)), solve(&queue(1.0)));
            for metric in [Wait, Queue, Sojourn, Number] {
                let Some(found) = rough.get(FIRST, metric) else {
                    withheld += 1;
                    continue;
                };
                let ratio = found.value / twin.exact(FIRST, metric);
                assert!((0.5..=2.0).contains(&ratio), "E{stages}/M/{count} at {load}: {found:?}");
                shown += 1;
            }
        }
    }
    assert!(shown > 80 && withheld > 20, "{shown} shown, {withheld} withheld");
}

#[test]
fn a_light_load_keeps_the_sojourn_but_not_the_wait() {
    let queue = |load: f64| solve(&model([periodic(1.0 / load, &[0])], [station(gamma(1.0, 0.6))]));
    assert_eq!(queue(0.3).get(System, Wait), None);
    assert!(queue(0.3).approximate(System, Sojourn, "Kingman") < 1.1);
    close(queue(0.9).approximate(System, Wait, "Kingman"), 9.0 * 0.36 / 2.0);
}

#[test]
fn long_bursts_get_neither_a_wait_nor_a_loss() {
    let d = vec![
        vec![vec![-0.101, 0.001], vec![0.0005, -0.0305]],
        vec![vec![0.1, 0.0], vec![0.0, 0.03]],
    ];
    let bursts = open(Arrivals::Map { d }, &[0]);
    let servers = with_servers(2, constant(24.0));
    for station in [room(100, servers.clone()), servers] {
        let solved = solve(&model([bursts.clone()], [station]));
        for metric in [Wait, Queue, Sojourn, Number, PLoss] {
            assert_eq!(solved.get(System, metric), None);
        }
    }
}

#[test]
fn only_a_large_loss_is_approximated() {
    let queue =
        |rate| solve(&model([poisson(rate, &[0])], [room(10, with_servers(2, constant(1.0)))]));
    assert_eq!(queue(1.0).get(System, PLoss), None);
    // At twice the capacity, the servers are almost never idle.
    assert!((queue(4.0).approximate(System, PLoss, "QNA") - 0.5).abs() < 1e-3);
}

/// The Markov chain gives a loss of 0.032, where two moments suggest 0.097.
#[test]
fn a_very_variable_service_at_several_servers_gets_no_loss() {
    let (p, mean) = (0.5 + 0.5 * (35.0f64 / 37.0).sqrt(), 1.35);
    let probs = vec![p, 1.0 - p];
    let rates = probs.iter().map(|p| 2.0 * p / mean).collect();
    let servers = with_servers(3, Distribution::Hyperexponential { probs, rates });
    assert_eq!(solve(&model([poisson(1.0, &[0])], [room(3, servers)])).get(System, PLoss), None);
}

#[test]
fn periodic_sources_that_may_keep_in_step_get_no_wait() {
    let sources = vec![periodic(100.0, &[0]); 50];
    assert_eq!(solve(&model(sources, [station(gamma(1.0, 0.6))])).get(System, Sojourn), None);
}

#[test]
fn an_uncertain_wait_that_is_small_does_not_hide_the_total() {
    let stations = [station(gamma(0.9, 0.6)), station(gamma(0.2, 0.6))];
    let solved = solve(&model([poisson(1.0, &[0, 1])], stations));
    assert_eq!(solved.get(SECOND, Wait), None);
    assert!(solved.approximate(System, Wait, "QNA") > solved.exact(FIRST, Wait));
}

#[test]
fn a_loss_is_not_estimated_where_the_short_go_first() {
    let short_first = room(3, under(Discipline::ShortestRemainingTime, exp(1.0)));
    assert!(solve(&model([poisson(0.45, &[0])], [short_first])).get(FIRST, PLoss).is_none());
}
