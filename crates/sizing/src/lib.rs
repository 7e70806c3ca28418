//! The setting of one key that just meets some targets.
//!
//! [`judge`] decides one setting, by theory or by simulation. [`search`] chooses the settings: it
//! [`walk`]s outward from the start, looks into the [`gaps`] that it stepped over, and closes in on
//! the edge of the range that meets the targets. [`explain`] puts a missing answer into words.
//! [`roster`] is a search of its own, for the servers of each period.
//!
//! This crate is internal to `kendall`, whose library is the supported interface.

#[cfg(test)]
mod brute_force;
mod congestion;
mod curve;
mod explain;
mod gaps;
mod judge;
mod roster;
mod scale;
mod search;
mod targets;
#[cfg(test)]
mod tests;
mod trials;
mod tried;
mod walk;

pub use roster::size_roster;

use judge::Judge;
use kendall_model::{Experiment, WrittenUnit};
use kendall_results::{Point, Sizing, SizingMethod, TargetOutcome, Trial, Verdict};
use kendall_validation::{Control, Options, solve, verdict_on_known};
use scale::{Scale, Side};
use search::Found;
use trials::Trials;
use tried::{State, Tried};

/// The significant digits to which a key that is not a count is found.
const EXACT_DIGITS: i32 = 7;
const SIMULATED_DIGITS: i32 = 3;

/// A question: the key to vary, and the model at each of its settings.
///
/// The settings here and in the answer are in `unit`. Within the search they are in `written_unit`,
/// so that it chooses numbers that are round to the user.
pub struct Search<'a> {
    pub key: String,
    pub unit: String,
    pub written_unit: Option<WrittenUnit>,
    pub integer: bool,
    /// No lower setting is tried.
    pub least: f64,
    /// Where to begin. It need not be valid.
    pub start: f64,
    /// For each target, whether a result that equals its limit misses it.
    pub strict: &'a [bool],
    /// The experiment at a setting, with the targets as its expectations, or why there is none.
    /// A target on every period is one expectation for each, all under its name with `[*]`.
    pub build: &'a dyn Fn(f64) -> Result<Experiment, String>,
    /// Whether to solve some more settings around the answer, for a chart.
    pub for_chart: bool,
}

/// What a search found.
pub struct Finding {
    pub sizing: Sizing,
    /// All the results at the answer, if there is one.
    pub point: Option<Point>,
    /// If there is none: the warnings of the trial that came closest.
    pub warnings: Vec<String>,
}

impl Search<'_> {
    fn scale(&self, digits: i32) -> Scale {
        if self.integer { Scale::Whole } else { Scale::Digits(digits) }
    }

    fn unit_size(&self) -> f64 {
        self.written_unit.as_ref().map_or(1.0, |unit| unit.size)
    }

    /// A setting of the search in `unit`, without the noise of the conversion.
    fn to_unit(&self, setting: f64) -> f64 {
        let Some(unit) = &self.written_unit else { return setting };
        format!("{:.14e}", setting * unit.size).parse().unwrap_or(f64::NAN)
    }

    fn lowest(&self) -> f64 {
        self.least / self.unit_size()
    }

    fn experiment(&self, setting: f64) -> Result<Experiment, String> {
        (self.build)(self.to_unit(setting))
    }

    /// The valid setting nearest to `start`, and its experiment. If there is none, the error at `start`.
    pub fn first_valid(&self) -> Result<(f64, Experiment), String> {
        self.first_setting().map(|(setting, experiment)| (self.to_unit(setting), experiment))
    }

    fn first_setting(&self) -> Result<(f64, Experiment), String> {
        let start = self.start / self.unit_size();
        let round = |setting| self.scale(SIMULATED_DIGITS).nearest(setting).max(self.lowest());
        let distances = walk::FACTORS.iter().scan(1.0, |distance, factor| {
            *distance *= factor;
            Some(*distance)
        });
        let others = distances.flat_map(|distance| [start / distance, start * distance]).map(round);
        let build = |setting| Ok((setting, self.experiment(setting)?));
        build(round(start)).or_else(|_: String| build(start)).or_else(|error| {
            others.chain([self.lowest()]).find_map(|setting| build(setting).ok()).ok_or(error)
        })
    }
}

/// Answers the question. Fails if no setting can be run at all.
pub fn size(search: &Search, options: Options, control: &Control) -> Result<Finding, String> {
    let (start, experiment) = search.first_setting()?;
    let judge = Judge::new(search, options, control, experiment.run.max_time);
    let mut trials = Trials::new(search, judge, start);
    let found = search::run(&mut trials);

    let closest = trials.all.iter().reduce(|a, b| if b.rank() < a.rank() { b } else { a });
    let closest = closest.expect("the first trial is always made");
    if closest.state() == State::Failed && !trials.out_of_time {
        return Err(trials.at(start).trial.error.clone().unwrap_or_default());
    }
    let (meets, fails) = match found {
        Found::Edge(side) => (
            trials.outermost_meeting(side).map(|place| &trials.all[place]),
            search::failing_neighbour(&trials, side),
        ),
        Found::Everywhere => (None, None),
        Found::Nowhere(_) => (None, Some(closest)),
    };
    let evidence = || meets.iter().chain(&fails);
    let simulated = evidence().next().unwrap_or(&closest).trial.simulated
        || evidence().any(|tried| tried.trial.simulated);
    let random = trials.all.iter().filter_map(|tried| tried.run.as_ref()).all(|run| run.random);
    let exact_answer = meets.filter(|_| !simulated && !trials.out_of_time);
    let sizing = Sizing {
        value: meets.and_then(|tried| match search.integer {
            true => Some((tried.trial.setting as u64).into()),
            false => serde_json::Number::from_f64(tried.trial.setting),
        }),
        vary: search.key.clone(),
        unit: search.unit.clone(),
        written_unit: search.written_unit.clone(),
        least: !matches!(found, Found::Edge(Side::Up)),
        method: if simulated { SizingMethod::Simulation } else { SizingMethod::Theory },
        confidence: (simulated && random).then_some(1.0 - judge::RISK),
        meets: meets.map(|tried| tried.trial.clone()),
        fails: fails.map(|tried| tried.trial.clone()),
        note: explain::note(&trials, &found, closest),
        rounded: exact_answer.filter(|_| fails.is_some()).and_then(|t| rounded(&trials, t)),
        trials: trials.all.iter().map(|tried| tried.trial.clone()).collect(),
        curve: (meets.filter(|answer| search.for_chart && answer.is_exact()))
            .map_or(Vec::new(), |answer| curve::around(&trials, answer, fails)),
        ..Sizing::default()
    };
    let all_results = |tried: &Tried| match &tried.point {
        Some(point) => Ok(point.clone()),
        None => search
            .experiment(tried.setting)
            .map(|experiment| solve(&Experiment { expectations: Vec::new(), ..experiment })),
    };
    let warnings = if meets.is_none() { closest.warnings.clone() } else { Vec::new() };
    Ok(Finding { sizing, point: meets.map(all_results).transpose()?, warnings })
}

/// A target is often a result that was printed to five digits, such as the queue of 1.0727 that
/// a rate of 14 gives. The answer is then 13.99999 only through that rounding. This is the trial
/// at a round number that close to the answer, if its results to five digits meet the targets.
fn rounded(trials: &Trials, answer: &Tried) -> Option<Trial> {
    let setting = trials.search.scale(4).nearest(answer.setting);
    if setting == answer.setting || (setting / answer.setting - 1.0).abs() > 5e-5 {
        return None;
    }
    let printed = |target: &TargetOutcome| target.value.map(|v| Scale::Digits(5).nearest(v));
    let is_as_good = |(target, at_answer): (&TargetOutcome, &TargetOutcome)| {
        let meets = |value| verdict_on_known(value, target.limit, 0.0) == Verdict::Agrees;
        printed(target) == printed(at_answer)
            && (target.verdict == Verdict::Agrees
                || !target.strict && printed(target).is_some_and(meets))
    };
    let tried = trials.judge.solve(setting).tried;
    let mut pairs = tried.trial.targets.iter().zip(&answer.trial.targets);
    (tried.is_exact() && pairs.all(is_as_good)).then(|| tried.trial.clone())
}
