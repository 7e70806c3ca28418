//! What a roster must do: the results to be read, and the limits on them.

use crate::judge::tightened;
use crate::targets::{by_target, is_on_every_period};
use kendall_model::{
    Expectation, Experiment, Limit, Metric, Origin, Periods, ResultKey, Retry, Scope, Servers,
};

pub(super) struct Question {
    /// Without expectations, and with one server in each period.
    experiment: Experiment,
    pub station: usize,
    pub periods: Periods,
    pub targets: Vec<Target>,
    pub checks: Vec<Check>,
    /// The fewest servers that each period may have.
    pub least: Vec<u32>,
    /// Whether the day's last period keeps a server only because of whom the targets count.
    pub keeps_last_server: bool,
}

/// One of the user's targets.
pub(super) struct Target {
    pub text: String,
    /// It has a period only if the target names a single one.
    pub key: ResultKey,
    pub limit: Limit,
    pub strict: bool,
    pub every_period: bool,
}

/// One result of one period, or of the whole run.
pub(super) struct Check {
    pub target: usize,
    pub key: ResultKey,
    pub limit: Limit,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Required,
    /// One period's part of a target on the whole run. It shows where servers are short or spare.
    Guide,
    /// Required too, but missed with many servers. It is judged once the others have their roster.
    Deferred,
    /// Nobody is there to be measured.
    Void,
}

impl Target {
    /// Whether more servers at `station` can only bring it closer to being met.
    pub fn wants_servers(&self, station: usize) -> bool {
        use Metric::*;
        let is_ceiling = matches!(self.limit, Limit::Range { max: Some(_), .. });
        let is_elsewhere = match self.key.scope {
            Scope::Station(other) => other != station,
            Scope::Team(_) => true,
            Scope::System | Scope::Source(_) => false,
        };
        !is_elsewhere
            && match self.key.metric {
                ServiceLevel | Completed => !is_ceiling,
                Throughput => !is_ceiling && self.key.period.is_none() && !self.every_period,
                NumberProb | Hops | Arrived => false,
                _ => is_ceiling,
            }
    }
}

impl Question {
    pub fn new(experiment: &Experiment, station: usize, strict: &[bool]) -> Option<Self> {
        let periods = experiment.model.periods.clone()?;
        let target = |(group, &strict): (&[Expectation], &bool)| {
            let Expectation { name, key, limit } = &group[0];
            let every_period = is_on_every_period(&group[0]);
            let key = ResultKey { period: key.period.filter(|_| !every_period), ..*key };
            Target { text: name.clone(), key, limit: *limit, strict, every_period }
        };
        let mut question = Self {
            experiment: Experiment { expectations: Vec::new(), ..experiment.clone() },
            station,
            targets: by_target(&experiment.expectations).zip(strict).map(target).collect(),
            checks: Vec::new(),
            least: vec![0; periods.count()],
            keeps_last_server: false,
            periods,
        };
        question.experiment = question.experiment_with(&vec![1; question.count()]);
        (0..question.targets.len()).for_each(|target| question.add_checks(target));
        question.set_least();
        Some(question)
    }

    pub fn count(&self) -> usize {
        self.periods.count()
    }

    pub fn base(&self) -> &Experiment {
        &self.experiment
    }

    pub fn experiment_with(&self, servers: &[u32]) -> Experiment {
        let mut experiment = self.experiment.clone();
        let most = servers.iter().copied().fold(1, u32::max);
        experiment.model.stations[self.station].servers = Servers::Finite(most);
        if let Some(periods) = &mut experiment.model.periods {
            periods.servers.insert(self.station, servers.to_vec());
        }
        experiment
    }

    pub fn server_time(&self, servers: &[u32]) -> f64 {
        servers.iter().zip(&self.periods.lengths).map(|(&n, length)| f64::from(n) * length).sum()
    }

    /// Whether a check does not apply under these servers: nobody on duty has no utilization.
    pub fn is_waived(&self, check: &Check, servers: &[u32]) -> bool {
        check.role == Role::Void
            || self.is_own_utilization(&check.key)
                && check.key.period.is_some_and(|period| servers[period] == 0)
    }

    fn is_own_utilization(&self, key: &ResultKey) -> bool {
        (key.scope, key.metric) == (Scope::Station(self.station), Metric::Utilization)
    }

    fn add_checks(&mut self, index: usize) {
        let target = &self.targets[index];
        let limit = if target.strict { tightened(target.limit) } else { target.limit };
        let check = |period, role| Check {
            target: index,
            key: ResultKey { period, ..target.key },
            limit,
            role,
        };
        let periods = self.experiment.model.periods_with(&target.key).into_iter().map(Some);
        if target.every_period {
            self.checks.extend(periods.map(|period| check(period, Role::Required)));
            return;
        }
        self.checks.push(check(target.key.period, Role::Required));
        let is_total = target.key.metric.is_census() || target.key.metric == Metric::Throughput;
        if target.key.period.is_none() && !is_total {
            self.checks.extend(periods.map(|period| check(period, Role::Guide)));
        }
    }

    /// Rules out the rosters that would meet a target only by having nothing to measure.
    fn set_least(&mut self) {
        use Metric::*;
        let model = &self.experiment.model;
        let visits = ResultKey::new(Scope::Station(self.station), PWait, None);
        let with_customers = model.periods_with(&visits);
        let mut least = self.least.clone();
        for Check { key, role, .. } in &self.checks {
            if let Some(period) = key.period.filter(|_| self.is_own_utilization(key))
                && (*role == Role::Required && with_customers.binary_search(&period).is_ok())
            {
                least[period] = 1;
            }
        }
        // A customer who never thinks would be refused again and again at one instant.
        let never_thinks = model.sources.iter().any(|source| {
            matches!(&source.origin, Origin::Closed { think, .. } if think.constant() == Some(0.0))
        });
        let station = &model.stations[self.station];
        let may_balk = model.sources.iter().any(|source| !source.balk.is_empty());
        if never_thinks && (station.waiting_room.is_some() || station.buffer.is_some() || may_balk)
        {
            least.fill(1);
        }
        // Whoever tries until served needs a server at the end of the day.
        let mut retries = model.sources.iter().filter_map(|source| source.retry.as_ref());
        if model.is_one_day() && retries.any(Retry::never_ends) {
            least[self.count() - 1] = 1;
        }
        let counts_the_served = |target: &Target| {
            let metric = target.key.metric;
            metric.is_quantile() || matches!(metric, Wait | Sojourn | WaitTail | SojournTail)
        };
        if model.is_one_day() && self.targets.iter().any(counts_the_served) {
            let last = least.len() - 1;
            let is_judged =
                |check: &Check| check.key.period == Some(last) && check.role == Role::Required;
            self.keeps_last_server = !self.checks.iter().any(is_judged);
            least[last] = 1;
        }
        self.least = least;
    }
}
