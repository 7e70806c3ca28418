//! The results that need a tagged customer: the times of those served where others are not, and
//! all tails and quantiles of waits and sojourns.

use super::bounded::Bounded;
use super::budget::{Budget, Declined, Outcome};
use super::growth::Solution;
use super::moves::{Moves, Watch, Watched};
use super::parts::Influence;
use super::results::{Results, class_of};
use super::routes::{Routes, Stop};
use super::tagged::{Stream, Tagged};
use super::tails::{Mixture, Reach};
use kendall_model::{Metric, ResultKey, Scope};

/// The mean, the tail and the quantile of each of a stream's clocks.
const METRICS: [[Metric; 3]; 2] = [
    [Metric::Wait, Metric::WaitTail, Metric::WaitQuantile],
    [Metric::Sojourn, Metric::SojournTail, Metric::SojournQuantile],
];
/// How often the chains are grown for the sake of a small tail.
const MOST_RETRIES: usize = 4;

/// The customers whose stream is that of `scopes`, and the constant delay that they meet.
struct Subject {
    watched: Watched,
    scopes: Vec<Scope>,
    delay: f64,
}

/// Follows tagged customers through one part.
pub struct Follower<'a, 'b> {
    pub routes: &'a Routes<'a>,
    pub influence: &'a Influence,
    pub steady: &'a mut Solution,
    pub moves: &'a mut Moves<'b>,
    /// For the results that the part is solved for, and for those that merely come with them.
    pub budget: &'a Budget,
    pub budget_for_extras: &'a Budget,
}

impl Follower<'_, '_> {
    /// Offers what it can, and returns why a result that is wanted was out of reach, if one was.
    pub fn offer_all(&mut self, results: &mut Results) -> Option<Declined> {
        let (routes, rules) = (self.routes, self.moves.rules);

        let journeys: Vec<Subject> =
            (0..rules.sources.len()).filter_map(|s| self.journey(s)).collect();
        let is_whole = journeys.len() == routes.entries.len();
        // If each customer makes one visit to one station, its visits are the system's journeys.
        let only_visit = is_whole
            && routes.stops.iter().all(|stop| stop.is_first && !routes.can_retry(stop))
            && rules.stations.len() == 1;
        let mut shared = vec![Scope::System; usize::from(is_whole)];
        if only_visit && journeys.iter().all(|journey| journey.delay == 0.0) {
            shared.push(Scope::Station(rules.stations[0].index));
        }
        // A journey with retries can take the whole budget, and a single try takes little.
        let visits_first = rules.kinds.iter().any(|kind| kind.retry.is_some());
        let of_visits = visits_first.then(|| self.offer_visits(&shared, results));
        let size = self.steady.space.size();
        let mut failure = self.offer(&journeys, &shared, results).err();
        // The streams that were followed first lack the accuracy that later ones have asked for.
        if self.steady.space.size() > size && shared.iter().any(|&s| results.lacks_named_delays(s))
        {
            failure = self.offer(&journeys, &shared, results).err();
        }
        failure.or(of_visits.unwrap_or_else(|| self.offer_visits(&shared, results)))
    }

    /// The same for the stations, other than those whose results are `shared` with the journeys.
    fn offer_visits(&mut self, shared: &[Scope], results: &mut Results) -> Option<Declined> {
        let (rules, mut failure) = (self.moves.rules, None);
        for number in (0..rules.stations.len()).filter(|&number| rules.alike(number)[0] == number) {
            let scopes =
                rules.alike(number).into_iter().map(|s| Scope::Station(rules.stations[s].index));
            let scopes: Vec<Scope> = scopes.filter(|scope| !shared.contains(scope)).collect();
            let subject = Subject { watched: Watched::Visit(number), scopes, delay: 0.0 };
            failure = failure.or(self.offer(&[subject], &[], results).err());
        }
        failure
    }

    /// The journeys from a source, if they lie within the part and all meet the same delay.
    fn journey(&self, source: usize) -> Option<Subject> {
        let (routes, rules) = (self.routes, self.moves.rules);
        let class = rules.sources[source].class?;
        let delay = |stop: &Stop| routes.model.stations[stop.station].delay;
        let stops = || routes.stops_of(Some(class));
        let is_fixed = stops().filter(|stop| stop.is_first).count() == 1
            && stops().all(|stop| stop.onward.options.len() == 1);
        let is_followed = stops().all(|stop| rules.station_number(stop.station).is_some())
            && (is_fixed || stops().all(|stop| delay(stop) == 0.0))
            && !routes.is_blocked_between_passes(class);
        let (watched, scopes) = (Watched::Journey(source), vec![Scope::Source(class)]);
        is_followed.then(|| Subject { watched, scopes, delay: stops().map(delay).sum() })
    }

    /// Follows each subject that has a result to give, for its own scopes or for the `shared` ones,
    /// which are of all the subjects together.
    fn offer(
        &mut self,
        subjects: &[Subject],
        shared: &[Scope],
        results: &mut Results,
    ) -> Outcome<()> {
        let (mut streams, mut failure) = (Vec::new(), Ok(()));
        for subject in subjects {
            let scopes = || subject.scopes.iter().chain(shared).copied();
            let is_wanted =
                scopes().any(|s| results.lacks_means(s) || results.lacks_named_delays(s));
            let budget = if is_wanted { self.budget } else { self.budget_for_extras };
            let reaches = [0, 1].map(|clock| reach(scopes(), clock, subjects.len() > 1, results));
            let has_use = is_wanted || reaches.iter().any(Option::is_some);
            if !has_use || self.steady.space.size() > budget.max_states {
                continue;
            }
            match self.follow(subject, reaches, is_wanted, results, budget) {
                Ok(stream) => streams.push(stream),
                Err(reason) if is_wanted => failure = Err(reason),
                Err(_) => {}
            }
        }
        if streams.len() == subjects.len() {
            let streams: Vec<(&Stream, f64)> =
                streams.iter().zip(subjects).map(|(s, of)| (s, of.delay)).collect();
            self.offer_values(&streams, shared, results);
        }
        failure
    }

    /// Offers the results of the subject's own scopes, and returns its stream.
    fn follow(
        &mut self,
        subject: &Subject,
        reaches: [Option<Reach>; 2],
        is_wanted: bool,
        results: &mut Results,
        budget: &Budget,
    ) -> Outcome<Stream> {
        let mut tagged = self.tag(subject, budget)?;
        let mut retries = if is_wanted { MOST_RETRIES } else { 0 };
        loop {
            let mut stream = tagged.stream(reaches, self.moves, budget)?;
            stream.tails[1].iter_mut().for_each(|tail| tail.delay = subject.delay);
            let unsettled =
                self.offer_values(&[(&stream, subject.delay)], &subject.scopes, results);
            if unsettled.is_empty() || retries == 0 {
                return Ok(stream);
            }
            retries -= 1;
            if tagged.improve(&unsettled, self.moves, budget) {
                continue;
            }
            self.moves.watch = None;
            let can_grow = !self.steady.space.is_complete() && self.steady.lacking.is_none();
            if !can_grow || self.steady.improve(&unsettled, self.moves, budget) != Ok(true) {
                return Ok(stream);
            }
            match self.tag(subject, budget) {
                Ok(finer) => tagged = finer,
                Err(_) => return Ok(stream),
            }
        }
    }

    fn tag(&mut self, subject: &Subject, budget: &Budget) -> Outcome<Tagged> {
        let watch = Watch::new(subject.watched, self.moves.rules, self.influence);
        Tagged::new(self.steady, watch, self.moves, budget)
    }

    /// Offers what the streams, each with its delay, give together. Returns the means and tails that
    /// were not accurate enough.
    fn offer_values(
        &self,
        streams: &[(&Stream, f64)],
        scopes: &[Scope],
        results: &mut Results,
    ) -> Vec<Bounded> {
        let mut unsettled = Vec::new();
        // Scopes that share their streams share their values, and quantiles are slow to find.
        let mut quantiles = Vec::new();
        for &scope in scopes {
            for (ResultKey { scope, metric, at, period: _ }, value) in
                self.values(streams, scope, results, &mut quantiles)
            {
                let is_missing = results.missing(scope, metric).contains(&at);
                if is_missing && value.exact().is_none() && !metric.is_quantile() {
                    unsettled.push(value);
                }
                results.offer(scope, metric, at, value);
            }
        }
        unsettled
    }

    fn values(
        &self,
        streams: &[(&Stream, f64)],
        scope: Scope,
        results: &Results,
        quantiles: &mut Vec<((usize, f64), Bounded)>,
    ) -> Vec<(ResultKey, Bounded)> {
        let total =
            |of: &dyn Fn(&Stream) -> Bounded| streams.iter().map(|s| of(s.0)).sum::<Bounded>();
        let (served, abandoned) = (total(&|s| s.served), total(&|s| s.abandoned));
        let arrived = served + abandoned + total(&|s| s.refused);
        let propagating: Bounded =
            streams.iter().map(|(stream, delay)| stream.served * *delay).sum();
        let mut values = Vec::new();
        let mut give = |metric, at, value| values.push((ResultKey::new(scope, metric, at), value));
        give(Metric::Wait, None, total(&|s| s.time_of_served[0]) / served);
        give(Metric::Sojourn, None, (total(&|s| s.time_of_served[1]) + propagating) / served);
        let (routes, stops) = (self.routes, results.stops(scope));
        let is_station = matches!(scope, Scope::Station(_));
        let retries = !is_station && stops.iter().any(|stop| routes.can_retry(stop));
        let has_forks = !is_station && stops.iter().any(|stop| stop.is_task());
        // Little's law, as the ledger cannot tell at a fork who is waiting.
        if has_forks && !stops.iter().any(|stop| routes.loses_midway(stop)) {
            give(Metric::Queue, None, total(&|s| s.time_of_served[0]));
        }
        // Classes that the chain does not tell apart get these only from here.
        if class_of(scope).is_some() && propagating == Bounded::ZERO {
            // At a fork only one task is followed.
            if !has_forks {
                give(Metric::Queue, None, total(&|s| s.time_of_all[0]));
                if retries {
                    give(Metric::Retries, None, total(&|s| s.returns) / arrived);
                }
            }
            give(Metric::Number, None, total(&|s| s.time_of_all[1]));
            give(Metric::Throughput, None, served);
            for (metric, rate) in
                [(Metric::PLoss, total(&|s| s.refused)), (Metric::PAbandon, abandoned)]
            {
                if rate.value > 0.0 {
                    give(metric, None, rate / arrived);
                }
            }
        }
        for (clock, [_, tail, quantile]) in METRICS.into_iter().enumerate() {
            let tails = streams.iter().map(|stream| stream.0.tails[clock].as_ref()).collect();
            let Some(tails) = tails else { continue };
            let mixture = Mixture { tails, served };
            for time in results.missing(scope, tail).into_iter().flatten() {
                give(tail, Some(time), mixture.beyond(time));
            }
            for share in results.missing(scope, quantile).into_iter().flatten() {
                if !quantiles.iter().any(|known| known.0 == (clock, share)) {
                    quantiles.push(((clock, share), mixture.quantile(share)));
                }
                let known = quantiles.iter().filter(|known| known.0 == (clock, share));
                known.for_each(|known| give(quantile, Some(share), known.1));
            }
            // Of those who are refused midway, or withdrawn, it is not known how many had waited.
            let is_unclear = |stop: &&Stop| match is_station {
                true => routes.can_be_withdrawn(stop),
                false => (!stop.is_first || stop.is_task()) && routes.can_lose(stop),
            };
            if clock == 0 && !stops.iter().any(is_unclear) {
                let waited: Bounded = mixture.tails.iter().map(|tail| tail.beyond(0.0)).sum();
                let in_vain = if retries { total(&|s| s.refused_later) } else { Bounded::ZERO };
                give(Metric::PWait, None, (waited + abandoned + in_vain) / arrived);
            }
        }
        values
    }
}

/// How far the tail of one clock is wanted in `scopes`; `None` if it is not.
fn reach(
    scopes: impl Iterator<Item = Scope>,
    clock: usize,
    is_mixed: bool,
    results: &Results,
) -> Option<Reach> {
    let [_, tail, quantile] = METRICS[clock];
    let (mut reach, mut is_wanted) = (Reach { longest: 0.0, rarest: 1.0, is_mixed }, false);
    for scope in scopes {
        let (times, shares) = (results.missing(scope, tail), results.missing(scope, quantile));
        is_wanted |=
            times.len() + shares.len() > 0 || clock == 0 && results.lacks(scope, &[Metric::PWait]);
        reach.longest = times.into_iter().flatten().fold(reach.longest, f64::max);
        reach.rarest = shares.into_iter().flatten().map(|q| 1.0 - q).fold(reach.rarest, f64::min);
    }
    is_wanted.then_some(reach)
}
