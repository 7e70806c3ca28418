//! The note that says why there is no roster, or why the roster is cautious.

use super::judge::has_fixed_length;
use super::search::{Obstacle, OneFewer, Search};
use kendall_results::Verdict;

const MORE_TIME: &str = "Raise `max_time` under [run].";
const MOST_NAMED: usize = 4;

pub(super) fn no_answer(search: &Search, obstacle: Obstacle) -> String {
    let (question, readings) = (&search.question, &search.readings);
    let unmet = || readings.unmet(question);
    let worst = unmet().find(|(_, reading)| reading.verdict == Verdict::Differs).or(unmet().next());
    let is_missed = readings.misses(question);
    let what = worst.map_or(String::new(), |(check, _)| {
        let same = unmet().filter(|(other, _)| other.target == check.target);
        let periods: Vec<usize> = same.filter_map(|(other, _)| other.key.period).collect();
        let when = if periods.is_empty() {
            String::new()
        } else {
            format!(" in {}", named(search, &periods))
        };
        let outcome = if is_missed { "is missed" } else { "could not be shown to be met" };
        format!("the target on {} {outcome}{when}", question.targets[check.target].text)
    });
    let plenty = search.servers[0];
    match (obstacle, &readings.error) {
        (Obstacle::Stopped, _) => format!(
            "The time limit was reached before any roster was found to meet the targets. {MORE_TIME}"
        ),
        (Obstacle::NothingNeedsServers, _) => format!(
            "With {plenty} servers in every period all targets are missed, and none of them asks for \
             more servers. Add one that does, such as a service level or a limit on the wait."
        ),
        (Obstacle::PlentyFails, Some(error)) => {
            format!("Even with {plenty} servers in every period: {}.", error.trim_end_matches('.'))
        }
        (Obstacle::PlentyFails, None) if is_missed => format!(
            "More servers cannot help: even with {plenty} in every period, {what}. Vary another key, \
             or relax the target."
        ),
        (Obstacle::PlentyFails, None) => format!(
            "Even with {plenty} servers in every period, {what}. Relax the target, or {}.",
            longer_runs(search)
        ),
        (Obstacle::Conflict, _) if is_missed => format!(
            "The targets conflict: with the fewest servers that meet the others, {what}. Relax a target."
        ),
        (Obstacle::Conflict, _) => format!(
            "With the fewest servers that meet the other targets, {what}. Relax a target, or {}.",
            longer_runs(search)
        ),
    }
}

/// The periods in which one server fewer is allowed, and has this outcome.
pub(super) fn periods_where(search: &Search, outcomes: &[OneFewer]) -> Vec<usize> {
    let can_fall = |period: usize| search.servers[period] > search.question.least[period];
    let all = 0..search.servers.len();
    all.filter(|&period| can_fall(period) && outcomes.contains(&search.one_fewer[period])).collect()
}

pub(super) fn caution(search: &Search) -> Option<String> {
    let (question, servers) = (&search.question, &search.servers);
    let undecided = periods_where(search, &[OneFewer::Untried, OneFewer::Undecided]);
    let in_group = periods_where(search, &[OneFewer::MissesInGroup]);
    let mut notes = Vec::new();
    if search.judge.out_of_time {
        notes.push(format!(
            "The time limit was reached before the search ended, so fewer servers may do too. {MORE_TIME}"
        ));
    } else {
        if !undecided.is_empty() {
            notes.push(format!(
                "In {} one server fewer may do too: the runs could not tell. To find out, {}.",
                named(search, &undecided),
                longer_runs(search)
            ));
        }
        if !in_group.is_empty() {
            notes.push(format!(
                "In {} one fewer was shown to fail only with some periods far from it lowered too.",
                named(search, &in_group)
            ));
        }
    }
    let last = servers.len() - 1;
    if question.keeps_last_server && servers[last] == 1 {
        notes.push(
            "The last period keeps a server, since a wait or a sojourn leaves out whoever is never served."
                .into(),
        );
    } else if servers[last] == 0 && !question.periods.repeat {
        let closing = servers.iter().rposition(|&count| count > 0).map_or(0, |period| period + 1);
        let label = &question.periods.labels[closing];
        notes.push(format!(
            "Nobody is on duty from {label}, so whoever waits then is never served."
        ));
    }
    Some(notes.join(" ")).filter(|note| !note.is_empty())
}

fn longer_runs(search: &Search) -> &'static str {
    let experiment = search.question.base();
    match (has_fixed_length(experiment), search.question.periods.repeat) {
        (true, false) => "raise `replications` under [run]",
        (true, true) => "raise `customers` under [run]",
        (false, _) if experiment.run.max_time.is_some() => {
            "raise `max_time` and `max_visits` under [run]"
        }
        (false, _) => "raise `max_visits` under [run]",
    }
}

/// `the periods from 08:00 and 09:30`, or `7 periods` if they are many.
fn named(search: &Search, periods: &[usize]) -> String {
    let labels: Vec<&str> = periods.iter().map(|&p| &*search.question.periods.labels[p]).collect();
    match &labels[..] {
        [only] => format!("the period from {only}"),
        [first @ .., last] if labels.len() <= MOST_NAMED => {
            format!("the periods from {} and {last}", first.join(", "))
        }
        _ => format!("{} periods", labels.len()),
    }
}
