//! Searching for the setting that meets some targets, at each point of a scenario.

use crate::error::{Error, Result};
use crate::parallel::in_order;
use crate::results::Results;
use crate::study::{assemble, frame, select, too_many_results};
use kendall_model::{Expectation, Experiment, Model, WrittenUnit, limits};
use kendall_results::{Point, Report, Sizing, SizingAnswer, Status};
use kendall_scenario::{Knob, PointSpec, Scenario, is_strict, parse_targets};
use kendall_sizing::{Finding, Search, size_roster};
use kendall_validation::{Control, Options};

/// The mean packets in the buffer at which a search begins, if the scenario has none.
const FIRST_BUFFER: f64 = 10.0;

/// What the user asks of a scenario.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub scenario: &'a Scenario,
    pub vary: &'a str,
    pub targets: &'a [String],
    /// The one point to search at, if not at all of them.
    pub only: Option<usize>,
    /// Puts the user's own distributions and processes into each model.
    pub plug_in: &'a (dyn Fn(&mut Model) -> Result<()> + Sync),
}

impl<'a> Request<'a> {
    /// Checks every point, before any is searched.
    pub fn questions(self) -> Result<Vec<Question<'a>>> {
        // A key that holds no number is refused as `--vary`, before anything tries to set it.
        self.scenario.knob(self.vary)?;
        // Setting the key takes it out of the sweep, if it was there.
        let specs = select(&with_setting(self.scenario, self.vary, "1")?, self.only)?;
        let mut results = 0;
        let mut questions = Vec::new();
        for spec in specs {
            let (question, first) = Question::new(self, spec)?;
            results += first.results();
            if results > limits::RESULTS {
                return Err(too_many_results());
            }
            questions.push(question);
        }
        Ok(questions)
    }
}

/// The answers, with the results at them; `None` if the search was interrupted before it had any.
/// `count_point` is called after each finished search.
pub(crate) fn answer(
    questions: &[Question],
    options: Options,
    for_chart: bool,
    control: &Control,
    count_point: &(dyn Fn() + Sync),
) -> Result<Option<Results>> {
    let for_chart = for_chart && questions.len() == 1;
    let mut findings = in_order(questions.len(), |index| {
        questions[index].answer(options, for_chart, control).inspect(|_| count_point())
    });
    match questions {
        [only] => findings.remove(0).map(|found| of_one_point(only, found)).transpose(),
        _ => of_sweep(questions, findings),
    }
}

fn of_one_point(question: &Question, found: Found) -> Result<Results> {
    let Finding { sizing, point, warnings } = found.map_err(Error::new)?;
    let setting = question.setting_of(&sizing);
    let (scenario, experiment) =
        (question.scenario_at(&setting)?, question.experiment_at(&setting)?);
    let frame = frame(&scenario, select(&scenario, question.request.only)?, experiment.run.seed)?;
    let at_answer = assemble(&frame, vec![point.map(Into::into)]);
    let report = Report { sizing: Some(sizing), partial: false, ..at_answer };
    Ok(Results { report, scenario, experiments: vec![experiment], planned: 1, warnings })
}

fn of_sweep(questions: &[Question], findings: Vec<Option<Found>>) -> Result<Option<Results>> {
    let Question { request: Request { scenario, vary, .. }, seed, .. } = questions[0];
    let specs = questions.iter().map(|question| question.spec.clone()).collect();
    let mut report = frame(scenario, specs, seed)?;
    // The varied key is no longer swept, so it cannot be a chart's horizontal axis.
    report.presentation = questions[0].scenario_at(&questions[0].start)?.presentation()?;
    let labels = std::mem::take(&mut report.points);
    let (mut answers, mut experiments) = (Vec::new(), Vec::new());
    for ((question, label), found) in questions.iter().zip(labels).zip(findings) {
        let Some(found) = found else { continue };
        let (sizing, point) = question.in_sweep(found, label);
        experiments.push(question.experiment_at(&question.setting_of(&sizing))?);
        answers.push(SizingAnswer {
            set: point.set.clone(),
            variant: point.variant.clone(),
            sizing,
        });
        report.points.push(point);
    }
    if answers.is_empty() {
        return Ok(None);
    }
    let (scenario, planned) = (scenario.clone(), questions.len());
    report.partial = answers.len() < planned;
    report.sizing = Some(Sizing::of_sweep(vary, answers));
    Ok(Some(Results { report, scenario, experiments, planned, warnings: Vec::new() }))
}

fn with_setting(scenario: &Scenario, key: &str, value: &str) -> Result<Scenario> {
    let mut scenario = scenario.clone();
    scenario.set(key, value)?;
    Ok(scenario)
}

/// A value of the varied key.
#[derive(Clone)]
enum Setting {
    One(f64),
    /// The servers in each period, of the station with this index.
    Roster(usize, Vec<u32>),
}

/// The user's question at one point of the scenario.
pub(crate) struct Question<'a> {
    request: Request<'a>,
    spec: PointSpec,
    knob: Knob,
    /// If a buffer is varied and all packets are alike, their size in bits: it holds a whole number.
    packet: Option<f64>,
    strict: Vec<bool>,
    /// A valid setting of the kind that is sought. If one number, it is at or near the scenario's.
    start: Setting,
    seed: u64,
    time_unit: String,
}

impl<'a> Question<'a> {
    /// Checks the model and the targets, and also gives the experiment at the start.
    fn new(request: Request<'a>, spec: PointSpec) -> Result<(Self, Experiment)> {
        let knob = request.scenario.knob_at(request.vary, &spec)?;
        let strict = request.targets.iter().map(|target| is_strict(target)).collect();
        let (start, time_unit) = (Setting::One(1.0), String::new());
        let mut question =
            Self { request, spec, knob, packet: None, strict, start, seed: 0, time_unit };
        if request.vary.trim().ends_with(".buffer") {
            let sizes = packet_sizes(&question.experiment_at(&Setting::One(8.0))?.model);
            let (size, is_constant) = sizes.first().copied().unwrap_or((1.0, false));
            let are_alike =
                is_constant && size >= 1.0 && sizes.iter().all(|&one| one == (size, true));
            question.packet = are_alike.then_some(size).filter(|size| size.fract() == 0.0);
            question.knob.current =
                question.knob.current.filter(|&bits| bits > 0.0).or(Some(FIRST_BUFFER * size));
        }
        let (start, first) = match question.first_roster()? {
            Some(roster) => (roster.clone(), question.experiment_at(&roster)?),
            None => question.first_number()?,
        };
        let (seed, time_unit) = (first.run.seed, first.time_unit.clone());
        Ok((Self { start, seed, time_unit, ..question }, first))
    }

    fn first_number(&self) -> Result<(Setting, Experiment)> {
        let Knob { integer, least, current, .. } = self.knob;
        let wanted = match current.filter(|&current| integer || current > 0.0) {
            Some(current) => current,
            None if self.request.vary.ends_with(".bandwidth") => {
                offered_bits(&self.experiment_at(&Setting::One(1.0))?)
            }
            None => 1.0,
        };
        let first = self.with_search(wanted.max(least), false, |search| search.first_valid());
        first.map(|(start, first)| (Setting::One(start), first)).map_err(Error::new)
    }

    /// Present if each period is to get its own number of servers: if the scenario gives them so,
    /// or a target names a period.
    fn first_roster(&self) -> Result<Option<Setting>> {
        let key = self.request.vary.trim().replace(['"', '\''], "");
        let name = key.strip_prefix("station.").and_then(|rest| rest.strip_suffix(".servers"));
        let names_a_period = self.request.targets.iter().any(|target| period_in(target).is_some());
        let Some(name) = name.filter(|_| self.knob.by_period || names_a_period) else {
            return Ok(None);
        };
        if name.contains(".team.") && self.is_of_a_team(name)? {
            return match self.knob.by_period {
                true => Err(Error::new(format!(
                    "--vary {key}: a roster is found for a whole station, but not for one of its teams, \
                     since one more slow or unskilled server need not help. Vary one period, as in `{key}.0`, \
                     or give the team one number of servers for all periods"
                ))),
                false => Ok(None),
            };
        }
        // The list may be all that shows how many periods there are.
        let Model { stations, periods, .. } = match self.knob.by_period {
            true => self.request.scenario.resolve(&self.spec)?.model,
            false => self.scenario_at(&Setting::One(1.0))?.resolve(&self.spec)?.model,
        };
        let station = stations.iter().position(|station| station.name == name);
        Ok(station
            .zip(periods)
            .map(|(station, all)| Setting::Roster(station, vec![1; all.count()])))
    }

    /// Whether `name`, from between `station.` and `.servers`, is that of no station.
    fn is_of_a_team(&self, name: &str) -> Result<bool> {
        let stations = self.request.scenario.resolve(&self.spec)?.model.stations;
        Ok(stations.iter().all(|station| station.name != name))
    }

    /// The answer, or else a setting that is valid.
    fn setting_of(&self, sizing: &Sizing) -> Setting {
        match (&self.start, &sizing.values, &sizing.meets) {
            (Setting::Roster(station, _), Some(values), _) => {
                Setting::Roster(*station, values.clone())
            }
            (_, _, Some(trial)) => Setting::One(trial.setting),
            _ => self.start.clone(),
        }
    }

    fn scenario_at(&self, setting: &Setting) -> Result<Scenario> {
        let value = match setting {
            Setting::One(number) => self.knob.written(*number),
            Setting::Roster(_, servers) => format!("{servers:?}"),
        };
        with_setting(self.request.scenario, self.request.vary, &value)
    }

    /// The experiment at a setting, with the targets in place of its expectations.
    fn experiment_at(&self, setting: &Setting) -> Result<Experiment> {
        let mut experiment = self.scenario_at(setting)?.resolve(&self.spec)?;
        (self.request.plug_in)(&mut experiment.model)?;
        experiment.expectations.clear();
        for target in self.request.targets {
            let mut expectations = parse_targets(target, &experiment)?;
            if period_in(target) == Some("*") {
                expectations.iter_mut().for_each(name_as_every_period);
            }
            experiment.expectations.extend(expectations);
        }
        experiment.expectations.iter().for_each(|target| experiment.measure.include(&target.key));
        Ok(experiment)
    }

    fn with_search<T>(&self, start: f64, for_chart: bool, work: impl FnOnce(&Search) -> T) -> T {
        let build = |setting| self.experiment_at(&Setting::One(setting)).map_err(|e| e.to_string());
        let packets = self.packet.map(|size| WrittenUnit { name: "packets".into(), size });
        work(&Search {
            key: self.request.vary.to_owned(),
            unit: self.knob.unit.clone(),
            integer: self.knob.integer || packets.is_some(),
            written_unit: packets.or(self.knob.written_unit.clone()),
            least: self.knob.least,
            start,
            strict: &self.strict,
            build: &build,
            for_chart,
        })
    }

    /// `None` if the search was interrupted.
    fn answer(&self, options: Options, for_chart: bool, control: &Control) -> Option<Found> {
        if control.is_interrupted() {
            return None;
        }
        let found = match self.start {
            Setting::One(start) => self.with_search(start, for_chart, |search| {
                let mut found = kendall_sizing::size(search, options, control)?;
                // A buffer that was sought in packets is given in bytes all the same.
                found.sizing.written_unit = self.knob.written_unit.clone();
                Ok(found)
            }),
            Setting::Roster(station, _) => {
                let (experiment, key) = (self.experiment_at(&self.start), self.request.vary);
                experiment.map_err(|error| error.to_string()).and_then(|experiment| {
                    size_roster(&experiment, (key, station), &self.strict, options, control)
                })
            }
        };
        Some(found).filter(|_| !control.is_interrupted())
    }

    /// In a sweep every point is listed, with no results if it has no answer.
    fn in_sweep(&self, found: Found, label: Point) -> (Sizing, Point) {
        let blank = Point { time_unit: self.time_unit.clone(), ..Point::default() };
        let (sizing, point) = match found {
            Ok(Finding { sizing, point, warnings }) => {
                (sizing, point.unwrap_or(Point { warnings, ..blank }))
            }
            Err(error) => {
                let (vary, unit) = (self.request.vary.to_owned(), self.knob.unit.clone());
                let note = Some(error.clone());
                let sizing = Sizing { vary, unit, least: true, note, ..Sizing::default() };
                (sizing, Point { status: Status::Failed, error: Some(error), ..blank })
            }
        };
        // A variant that brings in the key's station lists the key among its own settings.
        let Point { mut set, variant, mut quantities, .. } = label;
        let varied = self.request.vary.replace(['"', '\''], "");
        set.retain(|key, _| *key != varied);
        quantities.retain(|(key, ..)| *key != varied);
        (sizing, Point { set, variant, quantities, ..point })
    }
}

/// What stands between the square brackets that end a target's result.
fn period_in(target: &str) -> Option<&str> {
    let name = target[..target.rfind(['<', '>', '≤', '≥'])?].trim_end();
    Some(name.strip_suffix(']')?.rsplit_once('[')?.1.trim())
}

/// A search knows the periods of one target by their common name.
fn name_as_every_period(target: &mut Expectation) {
    target.name = format!("{}[*]", target.name.rsplit_once('[').map_or("", |(name, _)| name));
}

/// What a search found, or why no setting could be run.
type Found = std::result::Result<Finding, String>;

/// The mean size in bits of each kind of packet that comes to a buffer, and whether it is constant.
fn packet_sizes(model: &Model) -> Vec<(f64, bool)> {
    let mut sizes = Vec::new();
    for (index, station) in model.stations.iter().enumerate() {
        let Some(bandwidth) = station.bandwidth.filter(|_| station.buffer.is_some()) else {
            continue;
        };
        for service in model.services_at(index) {
            // To 12 digits, as the size has been divided by the bandwidth.
            let bits = format!("{:.11e}", service.mean() * bandwidth).parse().unwrap_or(1.0);
            sizes.push((bits, service.constant().is_some()));
        }
    }
    sizes
}

/// The bits that all sources offer in a time unit, given a network with a link of bandwidth 1.
/// Bandwidths are too far from 1 for a search to start there.
fn offered_bits(Experiment { model, links, .. }: &Experiment) -> f64 {
    let shared = links.iter().filter_map(|link| model.stations[link.station].service.as_ref());
    let visits = model.sources.iter().flat_map(|source| source.at.values());
    let services = shared.chain(visits.filter_map(|visit| visit.service.as_ref()));
    let size = services.map(|service| service.mean()).fold(0.0, f64::max);
    let rate: f64 = model.sources.iter().filter_map(|s| Some(s.arrivals()?.rate())).sum();
    if rate > 0.0 { size * rate } else { size }
}
