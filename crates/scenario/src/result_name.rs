//! The names of results, and targets for them.

use crate::document::Node;
use crate::error::{Error, Place, Result, shorten};
use crate::fields::Units;
use crate::format::{self, Amount, HUGE, MEASURE, Shape, Unit};
use crate::units::{Kind, TimeUnit, written_kind};
use kendall_model::{
    Dimension, Expectation, Experiment, Limit, Metric, Model, Periods, ResultKey, Scope,
};

/// Reads `SCOPE.METRIC` or `SCOPE.METRIC(AT)`, and then perhaps `[PERIOD]`. The experiment need not
/// measure it yet.
pub fn parse_result_name(text: &str, experiment: &Experiment) -> Result<ResultKey> {
    ResultNames::of(experiment)?.key(text, &Place::Unknown)
}

/// Reads `RESULT <= VALUE`, or the same with `<`, `>=` or `>`. A strict comparison gives the limit
/// one double inside the value.
pub fn parse_target(text: &str, experiment: &Experiment) -> Result<Expectation> {
    let one = |names: &ResultNames, name: &str, place: &Place| {
        Ok(vec![(name.into(), names.key(name, place)?)])
    };
    Ok(targets(text, experiment, &one)?.remove(0))
}

/// As [`parse_target`], but `[*]` gives one target for each period in which the result exists.
pub fn parse_targets(text: &str, experiment: &Experiment) -> Result<Vec<Expectation>> {
    targets(text, experiment, &|names, name, place| names.keys(name, place))
}

/// At least one result, each with its name.
type Named = Vec<(String, ResultKey)>;

fn targets(
    text: &str,
    experiment: &Experiment,
    find: &dyn Fn(&ResultNames, &str, &Place) -> Result<Named>,
) -> Result<Vec<Expectation>> {
    let place = Place::Flag(format!("--target {text}").into());
    let Some(at) = find_comparison(text) else {
        return Err(place
            .error("a target needs `<=`, `<`, `>=` or `>`")
            .help("write it in quotes, as in 'system.wait <= 20 s'"));
    };
    let (name, comparison) = (text[..at].trim(), &text[at..]);
    let (value, strict) = (comparison.trim_start_matches(SIGNS), is_strict(text));
    let names = ResultNames::of(experiment)?;
    let keys = find(&names, name, &place)?;
    let value = Node::from_text(value.strip_prefix('=').unwrap_or(value).trim(), &place);
    let value = names.value(&value, keys[0].1.metric)?;
    let limit = if comparison.starts_with(['<', '≤']) {
        Limit::Range { min: None, max: Some(if strict { value.next_down() } else { value }) }
    } else {
        Limit::Range { min: Some(if strict { value.next_up() } else { value }), max: None }
    };
    Ok(keys.into_iter().map(|(name, key)| Expectation { name, key, limit }).collect())
}

const SIGNS: [char; 4] = ['<', '>', '≤', '≥'];

/// The last sign is the comparison, since a name may hold an arrow.
fn find_comparison(target: &str) -> Option<usize> {
    target.rfind(SIGNS).filter(|&at| !target[..at].ends_with('-'))
}

/// Whether a target is written with `<` or `>`, so that its value itself misses it.
pub fn is_strict(target: &str) -> bool {
    let after_sign = find_comparison(target).and_then(|at| target[at..].strip_prefix(['<', '>']));
    after_sign.is_some_and(|rest| !rest.starts_with('='))
}

/// The scopes of one model, by name.
pub(crate) struct ResultNames<'a> {
    model: &'a Model,
    units: Units,
    scopes: indexmap::IndexMap<String, Scope>,
}

impl<'a> ResultNames<'a> {
    fn of(experiment: &'a Experiment) -> Result<Self> {
        Ok(Self::new(&experiment.model, Units::new(TimeUnit::parse(&experiment.time_unit)?)))
    }

    pub fn new(model: &'a Model, units: Units) -> Self {
        let scopes = std::iter::once(Scope::System)
            .chain((0..model.stations.len()).map(Scope::Station))
            .chain((0..model.sources.len()).map(Scope::Source))
            .chain((0..model.teams().count()).map(Scope::Team));
        Self { model, units, scopes: scopes.map(|scope| (scope.name(model), scope)).collect() }
    }

    /// The result that `text` names, or with `[*]` that of each period in which it exists.
    pub fn keys(&self, text: &str, place: &Place) -> Result<Named> {
        let (name, Some("*")) = split_period(text) else {
            return Ok(vec![(text.into(), self.key(text, place)?)]);
        };
        let key = self.whole_run(name, place)?;
        self.periods(key, place)?;
        let periods = self.model.periods_with(&key);
        if periods.is_empty() {
            return Err(place.error(format!("no period has `{}`", shorten(name))).help(
                "a result about customers needs some to come, and `utilization` needs servers",
            ));
        }
        let in_period =
            |period| (format!("{name}[{period}]"), ResultKey { period: Some(period), ..key });
        Ok(periods.into_iter().map(in_period).collect())
    }

    pub fn key(&self, text: &str, place: &Place) -> Result<ResultKey> {
        let (name, period) = split_period(text);
        let key = self.whole_run(name, place)?;
        let Some(period) = period else { return Ok(key) };
        let count = self.periods(key, place)?;
        match period.parse() {
            Ok(period) if period < count => Ok(ResultKey { period: Some(period), ..key }),
            _ if period == "*" => Err(place
                .error("`[*]` stands for several results, but one is needed here")
                .help("name one period, as in `[0]`; `[*]` is for [expect] and `--target`")),
            _ => Err(place
                .error(format!("there is no period `{}`", shorten(period)))
                .help(format!("the periods are counted from 0 to {}", count - 1))),
        }
    }

    /// Whether `text` names the `retries` of the system or a source in which nobody tries again.
    pub fn is_of_absent_retries(&self, text: &str) -> bool {
        let scope =
            split_period(text).0.strip_suffix(".retries").and_then(|name| self.scopes.get(name));
        scope.is_some_and(|&scope| {
            matches!(scope, Scope::System | Scope::Source(_))
                && !Metric::Retries.applies_to(scope, self.model)
        })
    }

    /// The number of periods, for a name that has one.
    fn periods(&self, key: ResultKey, place: &Place) -> Result<usize> {
        if key.metric.is_maximum() {
            return Err(place
                .error(format!("`{}` is a result of the whole run only", key.metric.name()))
                .help("take the square brackets away"));
        }
        self.model.periods.as_ref().map(Periods::count).ok_or_else(|| {
            place
                .error("this names a period, but the scenario has no [periods]")
                .help("take the square brackets away")
        })
    }

    fn whole_run(&self, text: &str, place: &Place) -> Result<ResultKey> {
        let (head, argument) = match text.strip_suffix(')').and_then(|text| text.rsplit_once('(')) {
            Some((head, argument)) => (head.trim_end(), Some(argument)),
            None => (text, None),
        };
        let (scope, metric) = head.rsplit_once('.').unwrap_or(("", head));
        let metric = find_metric(metric).map_err(|error| error.at(place))?;
        let name = metric.name();
        if scope.is_empty() {
            return Err(place.error(format!("`{}` needs a scope", shorten(text))).help(format!(
                "write `system.{name}`, `source.NAME.{name}` or `station.NAME.{name}`"
            )));
        }
        let unquoted = || self.scopes.get(&crate::path::split(scope).join("."));
        let Some(&scope) = self.scopes.get(scope).or_else(unquoted) else {
            let unknown = place.error(format!("the model has no `{}`", shorten(scope)));
            return Err(unknown.offer(scope, self.scopes.keys().map(String::as_str)));
        };
        if !metric.applies_to(scope, self.model) {
            let owner = match metric {
                _ if matches!(scope, Scope::Team(_)) => {
                    "its whole station; a team has only `utilization` and `throughput`"
                }
                Metric::Utilization => {
                    "a station with finitely many servers, and not of a token bucket"
                }
                Metric::Retries => "a source with a `retry`, and then of `system`",
                Metric::LoadWeightedWait => "a station whose `discipline` is `wfq` or `drr`",
                Metric::MaxDelay => {
                    "a source that passes a token bucket, and of the other stations of such a model"
                }
                Metric::MaxNumber => "the other stations of a model with a token bucket",
                Metric::MaxBytes => "the links of a network with a token bucket",
                Metric::Hops => "`system` or a source",
                _ => "`system`",
            };
            let cause = format!("`{}` has no `{name}`", scope.name(self.model));
            return Err(place.error(cause).help(format!("it is a result of {owner}")));
        }
        let at = match (metric.argument(), argument) {
            (None, None) => None,
            (None, Some(_)) => return Err(place.error(format!("`{name}` takes no argument"))),
            (Some(dimension), None) => {
                let example = match dimension {
                    Dimension::Time => "20 s",
                    Dimension::Count => "3",
                    _ => "0.99",
                };
                return Err(
                    place.error(format!("`{name}` needs an argument, as in `{name}({example})`"))
                );
            }
            (Some(_), Some(argument)) => {
                let list = if metric.is_quantile() { "quantiles" } else { name };
                let amount = Shape::Table(MEASURE).child(list, None).and_then(|list| list.amount());
                let amount = amount.expect("[measure] has a list for each metric with an argument");
                let argument = Node::from_text(argument, place);
                Some(self.units.number(&argument, &format!("{name}(...)"), amount)?)
            }
        };
        Ok(ResultKey::new(scope, metric, at))
    }

    /// Reads a value of `metric`.
    pub fn value(&self, node: &Node, metric: Metric) -> Result<f64> {
        if metric == Metric::MaxBytes && node.as_text().and_then(written_kind) == Some(Kind::Size) {
            let size = format::amount(Unit::Of(Kind::Size), 0.0, HUGE);
            return Ok(self.units.number(node, metric.name(), size)? / 8.0);
        }
        let (kind, most) = match metric.dimension() {
            Dimension::Time => (Kind::Time, HUGE),
            Dimension::Rate => (Kind::Rate, HUGE),
            Dimension::Count if metric != Metric::Utilization => (Kind::Plain, HUGE),
            _ => (Kind::Share, 1.0),
        };
        let amount: Amount = format::amount(Unit::Of(kind), 0.0, most);
        self.units.number(node, metric.name(), amount)
    }
}

/// A result's name without its period, and what stands between the square brackets.
fn split_period(text: &str) -> (&str, Option<&str>) {
    let text = text.trim();
    match text.strip_suffix(']').and_then(|text| text.rsplit_once('[')) {
        Some((name, period)) => (name.trim_end(), Some(period.trim())),
        None => (text, None),
    }
}

fn find_metric(written: &str) -> Result<Metric> {
    Metric::all().find(|metric| metric.name().eq_ignore_ascii_case(written)).ok_or_else(|| {
        let meant = match written.to_lowercase().as_str() {
            "w" | "delay" | "latency" | "response" | "response_time" => "sojourn",
            "wq" | "waiting_time" => "wait",
            "l" => "number",
            "lq" | "queue_length" => "queue",
            "rho" | "ρ" | "load" => "utilization",
            "blocking" | "p_block" => "p_loss",
            _ => written,
        };
        Error::new(format!("unknown metric `{}`", shorten(written)))
            .offer(meant, Metric::all().map(Metric::name))
    })
}
