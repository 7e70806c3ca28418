//! The note that says why there is no answer, or why the answer is cautious.

use super::congestion::Supply;
use super::scale::Side;
use super::search::{Found, failing_neighbour};
use super::trials::Trials;
use super::tried::{State, Tried, is_ceiling};
use kendall_results::{Stop, Verdict};

pub(super) fn note(trials: &Trials, found: &Found, closest: &Tried) -> Option<String> {
    const RAISE: &str = "Raise `max_time` under [run].";
    match found {
        Found::Edge(side) if trials.out_of_time => Some(format!(
            "The time limit was reached before the search ended, so a {} setting may do too. {RAISE}",
            comparative(*side)
        )),
        Found::Edge(side) => at_edge(trials, *side),
        Found::Everywhere => Some(format!(
            "Every setting tried, {}, meets the targets, so none just does.",
            range(trials)
        )),
        Found::Nowhere(_) if trials.out_of_time => Some(format!(
            "The time limit was reached before any setting was found to meet the targets. {RAISE}"
        )),
        Found::Nowhere(supply) => Some(no_answer(trials, supply, closest)),
    }
}

fn comparative(side: Side) -> &'static str {
    match side {
        Side::Down => "smaller",
        Side::Up => "greater",
    }
}

fn at_edge(trials: &Trials, side: Side) -> Option<String> {
    let Some(neighbour) = failing_neighbour(trials, side) else {
        return Some(format!("No {} setting is possible.", comparative(side)));
    };
    if !neighbour.is_undecided() {
        return None;
    }
    let beyond = trials.all.iter().filter(|t| side.is_beyond(t.setting, neighbour.setting));
    let distance = |tried: &Tried| (tried.setting - neighbour.setting).abs();
    let nearest = (beyond.filter(|tried| !tried.is_undecided()))
        .min_by(|a, b| distance(a).total_cmp(&distance(b)));
    let known = nearest.map_or(String::new(), |tried| {
        format!(" The nearest setting known to fail is {}.", written(trials, tried))
    });
    Some(undecided(trials, neighbour, "may do too") + &known)
}

/// Why a simulation could not tell, and what would help.
fn undecided(trials: &Trials, tried: &Tried, consequence: &str) -> String {
    let open = || tried.trial.targets.iter().filter(|t| t.verdict == Verdict::Inconclusive);
    let stop = tried.run.as_ref().map(|run| run.stop);
    let (cause, remedy) = match stop {
        _ if tried.run.as_ref().is_some_and(|run| !run.random) => {
            ("the run could not tell a result from its limit", "")
        }
        _ if trials.judge.too_rare => (
            "there is no exact value, and the target is too rare for a simulation of this length to confirm",
            " Raise `max_states` under [run] if the model is a Markov chain, or else make the run far longer.",
        ),
        Some(Stop::TimeLimit) => (
            "the time ran out before the targets were decided",
            " Raise `max_time` under [run] to find out.",
        ),
        _ if tried.run.as_ref().is_some_and(|run| run.rare.is_some()) => match tried.noise() {
            0.0 => (
                "the rare event had no estimate",
                " `kendall run --rare` at that setting says why.",
            ),
            _ => (
                "a result was too close to its limit to tell",
                " Name a finer `precision` under [run] to find out.",
            ),
        },
        _ if open().any(|target| target.half_width.is_none()) => (
            "a result had no interval that can be trusted",
            " `kendall run` at that setting says why.",
        ),
        Some(Stop::Customers) => (
            "the run was too short to decide the targets",
            " Raise `customers` under [run], or leave it out, to find out.",
        ),
        Some(Stop::Horizon | Stop::Drained) => (
            "there were too few replications to decide the targets",
            " Raise `replications` under [run] to find out.",
        ),
        _ => (
            "the budget ran out before the targets were decided",
            " Raise `max_visits` under [run] to find out.",
        ),
    };
    format!("At {} {cause}, so that setting {consequence}.{remedy}", written(trials, tried))
}

fn no_answer(trials: &Trials, supply: &Supply, closest: &Tried) -> String {
    const OTHERWISE: &str = "Vary another key, or relax a target.";
    if closest.state() != State::HasResults {
        return format!("The model is unstable at every setting tried. {OTHERWISE}");
    }
    if closest.is_undecided() {
        return undecided(trials, closest, "may or may not do");
    }
    let is_ever_met = |index: usize| {
        let mut outcomes = trials.all.iter().filter_map(|tried| tried.trial.targets.get(index));
        outcomes.any(|target| target.verdict == Verdict::Agrees)
    };
    let too_slow = trials.all.iter().find_map(|tried| {
        let index = tried.missed().find(|&index| {
            tried.congestion.all_service[index]
                && is_ceiling(&tried.trial.targets[index])
                && !is_ever_met(index)
        })?;
        Some((tried, &tried.trial.targets[index].text))
    });
    if let Some((tried, result)) = too_slow {
        let (cause, remedy) = match tried.congestion.has_delays {
            true => ("Service and propagation alone break", "Shorten them"),
            false => ("Service alone breaks", "Shorten the service"),
        };
        return format!(
            "{cause} the target: {result} is too high even when nobody waits. {remedy}, or relax the target."
        );
    }
    let (targets, place) = (closest.trial.targets.len(), trials.place_of(closest.setting));
    let cause = match supply {
        _ if targets > 1 && (0..targets).all(is_ever_met) => {
            "The targets conflict: each is met at some setting, but never all at once.".into()
        }
        _ if Side::BOTH.into_iter().any(|side| trials.improves_until_unstable(place, side)) => {
            "The model becomes unstable before the targets are met.".into()
        }
        // More was in vain only if the most came closest.
        _ if closest.miss() + 0.1 < trials.all[trials.outermost(Side::Up)].miss() => {
            tried_in_vain(trials)
        }
        Supply::EnoughServers(station) => {
            format!("More servers cannot help: nobody waits at station `{station}` any longer.")
        }
        Supply::IdleServers(station) => format!(
            "More servers cannot help: those added at station `{station}` are idle, while customers wait for a skill, an outage or a slot."
        ),
        Supply::EnoughRoom(station) => {
            format!("More room cannot help: station `{station}` refuses nobody any longer.")
        }
        Supply::Overloaded(station) => {
            format!("More room cannot help: station `{station}` is overloaded, and would fill any.")
        }
        Supply::Unchanged | Supply::MoreMayHelp => tried_in_vain(trials),
    };
    format!("{cause} {OTHERWISE}")
}

fn tried_in_vain(trials: &Trials) -> String {
    let bound = match Side::BOTH.map(|side| trials.is_at_bound(side)) {
        [true, true] => " No smaller or greater one is possible.",
        [false, true] => " No greater one is possible.",
        [_, false] => "",
    };
    format!("No setting tried, {}, meets all the targets.{bound}", range(trials))
}

fn range(trials: &Trials) -> String {
    let [low, high] = Side::BOTH.map(|side| written(trials, &trials.all[trials.outermost(side)]));
    format!("from {low} to {high}")
}

/// A trial's setting with its unit.
fn written(trials: &Trials, tried: &Tried) -> String {
    let (setting, search) = (tried.setting, trials.search);
    let unit = search.written_unit.as_ref().map_or(&search.unit, |unit| &unit.name);
    let gap = if unit.is_empty() || unit.starts_with('/') { "" } else { " " };
    match setting {
        0.0 | 1e-4..1e9 => format!("{setting}{gap}{unit}"),
        _ => format!("{setting:e}{gap}{unit}"),
    }
}
