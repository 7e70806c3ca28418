//! Choosing the rosters to try.
//!
//! Every roster is judged as a whole, so whatever one period hands on to the next is counted. The
//! search moves all periods at once to about where their own results meet the targets, raises them
//! until every target is met, and then lowers them for as long as that stays so.

use super::judge::{Effort, Judge};
use super::question::{Question, Role};
use super::readings::Readings;
use kendall_model::{Sorting, limits};
use kendall_results::Verdict;

/// With more periods than this, several are lowered in one trial before each is tried alone.
const FEW_PERIODS: usize = 12;
/// Periods that are lowered in one trial lie this far apart.
const SPACING: usize = 3;
const MOST_BALANCING_ROUNDS: usize = 12;
/// The most servers added to a period so that the next, which has no target, can do with fewer.
const MOST_TRADED: u32 = 3;

/// What is known about having one server fewer in a period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OneFewer {
    Untried,
    Undecided,
    /// A target near it was missed while other periods were lowered too.
    MissesInGroup,
    Misses,
}

/// Why there is no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Obstacle {
    /// The time ran out, or the search was interrupted.
    Stopped,
    /// Some target is not met even with plenty of servers in every period.
    PlentyFails,
    /// All targets are missed with plenty of servers, and might be met with fewer.
    NothingNeedsServers,
    /// The least roster that meets some of the targets does not meet the others.
    Conflict,
}

pub(super) struct Search<'a> {
    pub question: Question,
    pub judge: Judge<'a>,
    /// So many servers that more would not help.
    plenty: u32,
    pub servers: Vec<u32>,
    /// Those of `servers`.
    pub readings: Readings,
    pub one_fewer: Vec<OneFewer>,
    /// The cheapest roster on the way that was shown to meet the targets, in case time runs out.
    fallback: Option<(Vec<u32>, Readings)>,
}

/// A change in the servers that makes about the same difference at any size.
fn stride(servers: u32) -> u32 {
    (0.3 * f64::from(servers).sqrt()).ceil() as u32
}

impl<'a> Search<'a> {
    pub fn new(question: Question, judge: Judge<'a>, plenty: u32) -> Self {
        let (servers, one_fewer) =
            (vec![plenty; question.count()], vec![OneFewer::Untried; question.count()]);
        Self {
            question,
            judge,
            plenty,
            servers,
            readings: Readings::default(),
            one_fewer,
            fallback: None,
        }
    }

    /// Searches from `start`. The answer, or the roster that shows the obstacle, is left in `servers`.
    pub fn run(&mut self, start: &[u32]) -> Result<(), Obstacle> {
        self.try_plenty()?;
        match self.descend(start) {
            Err(Obstacle::Stopped) => {
                (self.servers, self.readings) = self.fallback.take().ok_or(Obstacle::Stopped)?;
            }
            outcome => outcome?,
        }
        self.judge_deferred()
    }

    fn descend(&mut self, start: &[u32]) -> Result<(), Obstacle> {
        let steps = start.iter().copied().map(stride);
        self.balance(self.with_idle_periods_staffed(start), steps.collect(), Effort::Glance)?;
        if self.readings.is_guess && !self.judge.must_hurry() {
            self.balance(self.servers.clone(), vec![1; start.len()], Effort::Look)?;
        }
        let (all, is_many): (Vec<usize>, _) =
            ((0..start.len()).collect(), start.len() > FEW_PERIODS);
        let (spacing, budget) = (if is_many { SPACING } else { all.len() }, u64::MAX);
        // Guesses are cheap, and do most of the lowering where periods have no target of their own.
        let has_target = self.periods_with(|role| role == Role::Required);
        if self.readings.is_guess && has_target.contains(&false) && !self.judge.must_hurry() {
            self.raise(Effort::Look)?;
            let free: Vec<usize> = all.iter().copied().filter(|&p| !has_target[p]).collect();
            self.lower(&free, spacing, Effort::Look, budget);
            self.trade(Effort::Look);
            self.one_fewer.fill(OneFewer::Untried);
        }
        self.raise(Effort::DecideEach)?;
        if is_many {
            self.lower(&all, SPACING, Effort::DecideEach, budget);
        }
        let max_visits = self.question.base().run.max_visits;
        let (effort, budget) = match is_many && self.judge.is_random() {
            true => (Effort::DecideIfLikely, max_visits / 2),
            false => (Effort::Decide, max_visits.saturating_mul(2)),
        };
        self.lower(&all, all.len(), effort, budget);
        if !self.judge.is_random() && self.trade(effort) {
            self.lower(&all, all.len(), effort, budget);
        }
        Ok(())
    }

    fn adopt(&mut self, servers: Vec<u32>, effort: Effort) {
        self.readings = self.judge.read(&self.question, &servers, effort);
        let cost = |servers| self.question.server_time(servers);
        let is_cheapest =
            self.fallback.as_ref().is_none_or(|(best, _)| cost(&servers) < cost(best));
        if is_cheapest && !self.readings.is_guess && self.readings.meets(&self.question) {
            self.fallback = Some((servers.clone(), self.readings.clone()));
        }
        self.servers = servers;
    }

    /// Adopts a roster only if it meets the targets; otherwise gives its readings.
    fn adopt_if_met(&mut self, servers: Vec<u32>, effort: Effort) -> Option<Readings> {
        let readings = self.judge.read(&self.question, &servers, effort);
        if !readings.meets(&self.question) {
            return Some(readings);
        }
        (self.servers, self.readings) = (servers, readings);
        None
    }

    /// Finds out what servers can do at all, and defers the targets that too many of them miss.
    fn try_plenty(&mut self) -> Result<(), Obstacle> {
        loop {
            self.adopt(vec![self.plenty; self.question.count()], Effort::Glance);
            if self.readings.is_guess && !self.readings.meets(&self.question) {
                self.adopt(self.servers.clone(), Effort::DecideEach);
            }
            let is_met = self.readings.meets(&self.question);
            if !is_met && self.judge.must_stop() {
                return Err(Obstacle::Stopped);
            }
            if is_met || !self.readings.has_queue || self.plenty == limits::SERVERS {
                break;
            }
            self.plenty = (4 * self.plenty).min(limits::SERVERS);
        }
        if self.readings.error.is_some() {
            return Err(Obstacle::PlentyFails);
        }
        let Question { checks, targets, station, .. } = &mut self.question;
        let mut deferred = vec![false; targets.len()];
        for (check, reading) in checks.iter_mut().zip(&self.readings.all) {
            let target = &targets[check.target];
            if check.role == Role::Required && reading.verdict != Verdict::Agrees {
                match reading.value {
                    None if target.every_period => check.role = Role::Void,
                    _ => deferred[check.target] |= !target.wants_servers(*station),
                }
            }
        }
        for check in checks.iter_mut().filter(|check| deferred[check.target]) {
            check.role = if check.role == Role::Required { Role::Deferred } else { check.role };
        }
        match self.readings.meets(&self.question) {
            false => Err(Obstacle::PlentyFails),
            true if !deferred.contains(&false) => Err(Obstacle::NothingNeedsServers),
            true => Ok(()),
        }
    }

    fn judge_deferred(&mut self) -> Result<(), Obstacle> {
        let deferred = self.question.checks.iter_mut().filter(|check| check.role == Role::Deferred);
        if deferred.map(|check| check.role = Role::Required).count() == 0 {
            return Ok(());
        }
        self.adopt(self.servers.clone(), Effort::DecideEach);
        match self.readings.meets(&self.question) {
            true => Ok(()),
            false if self.judge.must_stop() => Err(Obstacle::Stopped),
            false => Err(Obstacle::Conflict),
        }
    }

    /// For each period, whether it has a check in such a role.
    fn periods_with(&self, has: fn(Role) -> bool) -> Vec<bool> {
        let mut marks = vec![false; self.question.count()];
        let checks = self.question.checks.iter().filter(|check| has(check.role));
        checks.filter_map(|check| check.key.period).for_each(|period| marks[period] = true);
        marks
    }

    /// For each period, whether its own results are within their limits, and their least slack.
    fn standings(&self, readings: &Readings) -> Vec<(bool, f64)> {
        let mut standings = vec![(true, f64::INFINITY); self.question.count()];
        for (check, reading) in self.question.checks.iter().zip(&readings.all) {
            let wants_servers =
                self.question.targets[check.target].wants_servers(self.question.station);
            if let Some(period) = check.key.period
                && (check.role == Role::Required || check.role == Role::Guide && wants_servers)
            {
                standings[period].0 &= reading.verdict == Verdict::Agrees;
                standings[period].1 = standings[period].1.min(reading.slack(check.limit));
            }
        }
        standings
    }

    fn is_steered(role: Role) -> bool {
        matches!(role, Role::Required | Role::Guide)
    }

    /// A period with no target starts with the servers of the one before, whose callers it inherits.
    fn with_idle_periods_staffed(&self, start: &[u32]) -> Vec<u32> {
        let is_steered = self.periods_with(Self::is_steered);
        let staffed = |period: usize| {
            let before = self.before(period).filter(|_| !is_steered[period]);
            let wanted = start[period].max(before.map_or(0, |before| start[before]));
            wanted.clamp(self.question.least[period], self.plenty)
        };
        (0..start.len()).map(staffed).collect()
    }

    fn before(&self, period: usize) -> Option<usize> {
        let last = self.question.periods.repeat.then(|| self.question.count() - 1);
        period.checked_sub(1).or(last)
    }

    /// Seeks, in all periods at once, the fewest servers that meet the period's own targets.
    fn balance(
        &mut self,
        mut servers: Vec<u32>,
        mut steps: Vec<u32>,
        effort: Effort,
    ) -> Result<(), Obstacle> {
        let is_steered = self.periods_with(Self::is_steered);
        // For each period, the most servers seen to miss and the fewest seen to meet.
        let mut brackets: Vec<(Option<u32>, Option<u32>)> = vec![(None, None); servers.len()];
        for _ in 0..MOST_BALANCING_ROUNDS {
            if self.judge.must_stop() {
                return Err(Obstacle::Stopped);
            }
            self.adopt(servers.clone(), effort);
            if self.judge.must_hurry() {
                break;
            }
            let standings = self.standings(&self.readings);
            for period in (0..servers.len()).filter(|&period| is_steered[period]) {
                let (count, step) = (servers[period], steps[period].max(1));
                let (misses, meets) = &mut brackets[period];
                if standings[period].0 {
                    *meets = Some(count);
                } else {
                    (*misses, *meets) = (Some(count), meets.filter(|&meets| meets > count));
                }
                servers[period] = match (*misses, *meets) {
                    (Some(misses), Some(meets)) => (misses + meets).div_ceil(2),
                    (_, None) => count.saturating_add(step).min(self.plenty),
                    // No servers at all is left for later: it would spoil the neighbours' results.
                    (None, _) => count.saturating_sub(step).max(1).min(count),
                };
                steps[period] = if misses.and(*meets).is_some() { 1 } else { 2 * step };
            }
            if servers == self.servers {
                break;
            }
        }
        Ok(())
    }

    /// Adds servers until every target is met: first in the period of a result that misses, and
    /// if that does not do, ever more widely round it.
    fn raise(&mut self, effort: Effort) -> Result<(), Obstacle> {
        if self.readings.is_guess {
            self.adopt(self.servers.clone(), effort);
        }
        let count = self.question.count();
        // How often each period has been short, and after them the whole run.
        let mut times_short = vec![0u32; count + 1];
        while !self.readings.meets(&self.question) {
            if self.judge.must_stop() {
                return Err(Obstacle::Stopped);
            }
            if self.servers.iter().all(|&servers| servers >= self.plenty) {
                // Only a full run can say that there is no answer.
                return if self.readings.is_guess { Ok(()) } else { Err(Obstacle::PlentyFails) };
            }
            let mut is_short = vec![false; count + 1];
            let unmet = self.readings.unmet(&self.question);
            unmet.for_each(|(check, _)| is_short[check.key.period.unwrap_or(count)] = true);
            is_short[count] |= self.readings.error.is_some();
            let standings = self.standings(&self.readings);
            let mut servers = self.servers.clone();
            for short in (0..=count).filter(|&short| is_short[short]) {
                let times = times_short[short];
                times_short[short] += 1;
                let step: u32 = 1 << times.saturating_sub(1).min(24);
                let reach = if times < 2 { 0 } else { step as usize / 2 };
                for period in 0..count {
                    let helps = match short == count {
                        true => times > 0 || !standings[period].0,
                        false => self.distance(period, short) <= reach,
                    };
                    if helps {
                        let now = self.servers[period];
                        let haste = if self.judge.must_hurry() { stride(now).max(1) } else { 1 };
                        let raised =
                            now.saturating_add(step.saturating_mul(haste)).min(self.plenty);
                        servers[period] = servers[period].max(raised);
                    }
                }
            }
            if servers != self.servers {
                self.adopt(servers, effort);
            }
        }
        Ok(())
    }

    fn distance(&self, a: usize, b: usize) -> usize {
        let apart = a.abs_diff(b);
        if self.question.periods.repeat { apart.min(self.question.count() - apart) } else { apart }
    }

    /// Lowers `periods` until none can go lower, or `budget` more visits have been simulated.
    /// Those a multiple of `spacing` apart are tried together.
    fn lower(&mut self, periods: &[usize], spacing: usize, effort: Effort, budget: u64) {
        let (count, budget) = (self.question.count(), self.judge.visits.saturating_add(budget));
        let is_alone = spacing == count;
        let (mut successes, mut is_open) = (vec![0u32; count], vec![true; count]);
        // With fewer servers elsewhere a miss nearly always stays one. Where a trial gives
        // certainty, the search makes sure.
        let mut is_stale = vec![false; count];
        loop {
            let can_fall = |&period: &usize| self.servers[period] > self.question.least[period];
            let mut open: Vec<usize> = periods.iter().copied().filter(can_fall).collect();
            if open.iter().all(|&period| !is_open[period]) && is_alone && !self.judge.is_random() {
                is_open = std::mem::replace(&mut is_stale, vec![false; count]);
            }
            open.retain(|&period| is_open[period]);
            if open.is_empty() {
                return;
            }
            // What the whole run has to spare goes to the periods that do best. Otherwise they are
            // taken in order, which lets theory go on from where it was.
            if self.question.targets.iter().any(|t| t.key.period.is_none() && !t.every_period) {
                let standings = self.standings(&self.readings);
                open.order_by(|&a, &b| standings[b].1.total_cmp(&standings[a].1));
            }
            let groups: Vec<Vec<usize>> = match is_alone {
                true => open.iter().map(|&period| vec![period]).collect(),
                false => (0..spacing)
                    .map(|first| open.iter().copied().filter(|p| p % spacing == first).collect())
                    .collect(),
            };
            for mut group in groups {
                while !group.is_empty() {
                    if self.judge.must_stop() || self.judge.visits > budget {
                        return;
                    }
                    let mut servers = self.servers.clone();
                    for &period in &group {
                        let step = 1 << successes[period].saturating_sub(1).min(24);
                        servers[period] =
                            servers[period].saturating_sub(step).max(self.question.least[period]);
                    }
                    let Some(readings) = self.adopt_if_met(servers.clone(), effort) else {
                        (0..count).for_each(|period| is_stale[period] = !is_open[period]);
                        for period in group.drain(..) {
                            successes[period] += 1;
                            self.one_fewer[period] = OneFewer::Untried;
                        }
                        continue;
                    };
                    for (period, misses) in self.blame(&group, &readings) {
                        group.retain(|&other| other != period);
                        successes[period] = 0;
                        if servers[period] + 1 == self.servers[period] {
                            (is_open[period], is_stale[period]) = (false, false);
                            self.one_fewer[period] = match (misses, self.one_fewer[period]) {
                                (true, _) if is_alone => OneFewer::Misses,
                                (true, _) | (_, OneFewer::MissesInGroup) => OneFewer::MissesInGroup,
                                (false, _) => OneFewer::Undecided,
                            };
                        }
                    }
                }
            }
        }
    }

    /// The lowered periods that are taken to have spoilt a roster, at least one, and whether each
    /// surely did. `group` has those with the most slack first.
    fn blame(&self, group: &[usize], readings: &Readings) -> Vec<(usize, bool)> {
        if let [only] = group {
            return vec![(*only, readings.misses(&self.question))];
        }
        let mut blamed = std::collections::BTreeMap::new();
        for (check, reading) in readings.unmet(&self.question).filter(|_| readings.error.is_none())
        {
            let Some(short) = check.key.period else { continue };
            let nearest =
                group.iter().min_by_key(|&&period| (self.distance(period, short), period));
            if let Some(&period) = nearest {
                let is_sure =
                    reading.verdict == Verdict::Differs && self.distance(period, short) <= 1;
                *blamed.entry(period).or_default() |= is_sure;
            }
        }
        if blamed.is_empty() {
            blamed.extend(group[group.len() / 2..].iter().map(|&period| (period, false)));
        }
        blamed.into_iter().collect()
    }

    /// A period with no target may hold many servers just for the last callers of the one before.
    /// Where a few more in that one cost less, they take their place. Says whether any did.
    fn trade(&mut self, effort: Effort) -> bool {
        let (is_steered, mut traded) = (self.periods_with(Self::is_steered), false);
        for period in (0..is_steered.len()).filter(|&period| !is_steered[period]) {
            let Some(before) = self.before(period).filter(|&before| is_steered[before]) else {
                continue;
            };
            let mut added = 1;
            while added <= MOST_TRADED && !self.judge.must_stop() {
                let lengths = &self.question.periods.lengths;
                let worth = (f64::from(added) * lengths[before] / lengths[period] + 1e-9) as u32;
                let fewer = self.servers[period].checked_sub(worth.saturating_add(1));
                let Some(fewer) = fewer.filter(|&fewer| fewer >= self.question.least[period])
                else {
                    break;
                };
                let mut servers = self.servers.clone();
                (servers[before], servers[period]) = (servers[before] + added, fewer);
                if self.adopt_if_met(servers, effort).is_some() {
                    added += 1;
                } else {
                    self.one_fewer.fill(OneFewer::Untried);
                    self.lower(&[period], is_steered.len(), effort, u64::MAX);
                    (added, traded) = (1, true);
                }
            }
        }
        traded
    }
}
