//! Distributions of times, sizes and counts.

use super::form::form_of;
use super::log::{Log, rescaled};
use super::probabilities::probabilities;
use super::{Reader, markov};
use crate::document::Node;
use crate::error::Result;
use crate::fields::{Fields, Units, plain};
use crate::format::{self, CROWD, DISTRIBUTIONS, FILE, HUGE, LOG_FILE, Unit};
use crate::units::{Kind, tidy};
use kendall_model::Distribution::{self, *};
use kendall_model::{Warning, limits};
use kendall_sheet::passes;

/// A smaller relative change of a mean does not show in four digits.
const VISIBLE_SHIFT: f64 = 1e-4;

impl Reader<'_> {
    /// Reads the distribution under `name`. `log` is the file of the source that it belongs to.
    pub fn distribution(
        &self,
        name: &str,
        node: &Node,
        own: Kind,
        log: Option<&Log>,
    ) -> Result<Distribution> {
        let units = Units { own, ..self.units };
        if node.as_table().is_none() {
            let constant = units.number(node, name, format::amount(Unit::Own, 0.0, HUGE));
            let family =
                node.as_text().and_then(|_| format::form(node, "dist", DISTRIBUTIONS).ok());
            return constant.map(Deterministic).map_err(|error| match family {
                Some(form) => error.help(format!("write {{ dist = \"{}\", ... }}", form.names[0])),
                None if name == "service" && node.as_list().is_some() => error.help("for a constant in each period, write { dist = \"deterministic\", mean = [...] }"),
                None => error,
            });
        }
        let form = form_of(node, name, "dist", DISTRIBUTIONS, "exponential")?;
        let family = form.names[0];
        let what = format!("the `{family}` distribution");
        if family == "trace" {
            refuse_file_keys(node)?;
        }
        let fields = Fields::new(node, form.keys, &what, units)?;
        Ok(match family {
            "deterministic" => match fields.one_of(&["value", "mean", "rate"])? {
                "value" => Deterministic(fields.number("value")?),
                _ => Deterministic(mean(&fields)?),
            },
            "exponential" => Exponential { mean: mean(&fields)? },
            "erlang" => match (mean(&fields)?, fields.number("k")? as u32) {
                (mean, 1) => Exponential { mean },
                (mean, k) => Erlang { mean, k },
            },
            "uniform" | "triangular" => bounded(&fields, family == "triangular")?,
            "gamma" | "lognormal" => match (mean(&fields)?, fields.number("cv")?) {
                (mean, 0.0) => Deterministic(mean),
                (_, ..1e-6) => return Err(fields.error("cv", "`cv` must be 0, or at least 1e-6")),
                (mean, cv) if family == "gamma" => Gamma { mean, cv },
                (mean, cv) => Lognormal { mean, cv },
            },
            "normal" => self.normal(&fields)?,
            "weibull" => Weibull { mean: mean(&fields)?, shape: fields.number("shape")? },
            "pareto" => Pareto {
                mean: mean(&fields)?,
                shape: (fields.number("shape")).map_err(|error| {
                    error.help("the mean is finite only if the shape is above 1")
                })?,
            },
            "hyperexponential" => hyperexponential(&fields)?,
            "phase_type" => markov::phase_type(&fields)?,
            "discrete" => {
                let (probs, values) = weighted(&fields, "values")?;
                Discrete { values, probs }
            }
            "geometric" => geometric(&fields)?,
            "sum" => {
                // Sums within sums are spread out, since each level multiplies the cost of a moment.
                let mut stages = Vec::new();
                for stage in fields.list("of")? {
                    match self.distribution("of", stage, own, log)? {
                        Sum(inner) => stages.extend(inner),
                        stage => stages.push(stage),
                    }
                }
                match log {
                    Some(log) => log.sum(stages, node)?,
                    None => Sum(stages),
                }
            }
            "empirical" if fields.one_of(&["file", "values"])? == "file" => {
                Empirical(self.file_column(&fields)?)
            }
            "trace" if fields.one_of(&["values", "column"])? == "column" => {
                let log = log.ok_or_else(|| {
                    fields.error("column", "no row of a file belongs to this draw").help(
                        "`trace` with `column` is for the service, batch, patience or packet size of \
                         a source whose arrivals come from a file; `empirical` resamples any column",
                    )
                })?;
                PerArrival(self.log_column(log, &fields)?)
            }
            "empirical" | "trace" => {
                let of_file = format::each(&[FILE, LOG_FILE]).map(|key| key.name);
                fields.excludes("values", of_file.chain(["column", "since"]))?;
                let scale = fields.optional("scale")?.unwrap_or(1.0);
                let has_unit = |value: &&Node| value.as_text().is_some() && scale != 1.0;
                if let Some(value) = fields.list("values")?.iter().find(has_unit) {
                    return Err(value.expected("a bare number, as `scale` gives the unit"));
                }
                let values: Vec<f64> = fields.numbers("values")?;
                let values = rescaled(&values, None, scale, node)?;
                if family == "trace" { Sequence(values) } else { Empirical(values) }
            }
            _ => unreachable!("the `{family}` distribution is in the table, and has no reader"),
        })
    }

    /// Says what the mean comes to, if drawing negative values again moves it visibly.
    fn normal(&self, fields: &Fields) -> Result<Distribution> {
        let (center, sd) = (mean(fields)?, fields.number("sd")?);
        if sd == 0.0 {
            return Ok(Deterministic(center));
        }
        let normal = Normal { center, sd };
        if normal.mean() > center * (1.0 + VISIBLE_SHIFT) {
            let unit = fields.units.time.label(fields.units.own);
            let [center, sd, mean] = [center, sd, normal.mean()].map(|x| {
                let rounded = format!("{x:.5e}").parse().unwrap_or(x);
                format!("{} {unit}", plain(rounded)).trim_end().to_string()
            });
            self.record.borrow_mut().warn(Warning::new(
                format!("The normal distribution with `mean` {center} and `sd` {sd} gives a mean of {mean}."),
                "Negative values are drawn again, which raises the mean.",
                "To keep the mean as written, use `gamma` or `lognormal`, with a `cv`.",
            ));
        }
        Ok(normal)
    }

    /// Reads a distribution of whole numbers from `least` up, with a positive mean.
    pub fn count(
        &self,
        name: &str,
        node: &Node,
        least: f64,
        log: Option<&Log>,
    ) -> Result<Distribution> {
        let count = self.distribution(name, node, Kind::Plain, log)?;
        let Some((low, high)) = whole_range(&count) else {
            return Err(node
                .error(format!("`{name}` must be a whole number, or a distribution of them"))
                .help("`discrete` and `geometric` are such distributions"));
        };
        if low < least || high == 0.0 {
            return Err(node.error(format!("`{name}` must be at least 1")));
        }
        if high > CROWD {
            let limit = limits::CUSTOMERS_PRESENT;
            return Err(node.error(format!("`{name}` is over the limit of {limit} customers")));
        }
        Ok(count)
    }
}

/// A `trace` reads the rows that made the arrivals, so it has no file or choice of rows of its own.
fn refuse_file_keys(node: &Node) -> Result<()> {
    let mut of_file = format::each(&[FILE, LOG_FILE]).filter(|key| key.name != "clock");
    match of_file.find_map(|key| Some((key.name, node.get(key.name)?))) {
        Some((name, entry)) => Err((entry.key_place)
            .error(format!("unknown key `{name}` in the `trace` distribution"))
            .help("a `trace` reads the rows of the source's log, so this key goes in its `arrivals`; `empirical` resamples a file of its own")),
        None => Ok(()),
    }
}

/// The least and greatest value (of a geometric, its mean), if all values are whole.
fn whole_range(count: &Distribution) -> Option<(f64, f64)> {
    let range =
        |values: &[f64]| passes::first_fraction(values).is_none().then(|| passes::extremes(values));
    match count {
        Deterministic(value) => range(&[*value]),
        Discrete { values, .. } => range(values),
        Empirical(values) | Sequence(values) | PerArrival(values) => range(values),
        Geometric { mean, step } => range(&[*step]).map(|_| (*step, mean * step)),
        Sum(stages) => stages.iter().try_fold((0.0, 0.0), |sum, stage| {
            whole_range(stage).map(|(low, high)| (sum.0 + low, sum.1 + high))
        }),
        Exponential { .. }
        | Erlang { .. }
        | Uniform { .. }
        | Triangular { .. }
        | Gamma { .. }
        | Lognormal { .. }
        | Normal { .. }
        | Weibull { .. }
        | Pareto { .. }
        | Hyperexponential { .. }
        | PhaseType { .. }
        | Transmission { .. }
        | Custom(_) => None,
    }
}

fn mean(fields: &Fields) -> Result<f64> {
    match fields.one_of(&["mean", "rate"])? {
        "mean" => fields.number("mean"),
        _ => Ok(tidy(1.0 / fields.number("rate")?)),
    }
}

fn bounded(fields: &Fields, has_mode: bool) -> Result<Distribution> {
    let (min, max) = (fields.number("min")?, fields.number("max")?);
    let mode = if has_mode { fields.number("mode")? } else { min };
    if min > max {
        Err(fields.error("max", "`max` is below `min`"))
    } else if !(min..=max).contains(&mode) {
        Err(fields.error("mode", "`mode` must lie between `min` and `max`"))
    } else if min == max {
        Ok(Deterministic(min))
    } else if has_mode {
        Ok(Triangular { min, mode, max })
    } else {
        Ok(Uniform { min, max })
    }
}

fn geometric(fields: &Fields) -> Result<Distribution> {
    let step = fields.optional("step")?.unwrap_or(1.0);
    match tidy(mean(fields)? / step) {
        mean @ 1.0..=1e12 => Ok(Geometric { mean, step }),
        _ => Err(fields
            .error("mean", format!("the mean must be from 1 to 1e12 steps of {}", plain(step)))
            .help("the values are 1, 2, 3, ... times `step`")),
    }
}

fn hyperexponential(fields: &Fields) -> Result<Distribution> {
    if fields.one_of(&["cv", "probs"])? == "probs" {
        fields.excludes("probs", ["mean", "rate"])?;
        let (probs, rates) = weighted(fields, "rates")?;
        return Ok(Hyperexponential { probs, rates });
    }
    fields.excludes("cv", ["rates"])?;
    match (mean(fields)?, fields.number("cv")?) {
        (_, ..1.0) => Err(fields
            .error("cv", "a hyperexponential distribution has a `cv` of at least 1")
            .help("`gamma` takes any `cv`")),
        (mean, 1.0) => Ok(Exponential { mean }),
        (mean, cv) => {
            // (1 - root) / 2, in a form that does not cancel when `cv` is large.
            let root = ((cv * cv - 1.0) / (cv * cv + 1.0)).sqrt();
            let rare = 1.0 / ((cv * cv + 1.0) * (1.0 + root));
            let probs = vec![1.0 - rare, rare];
            Ok(Hyperexponential { rates: probs.iter().map(|p| 2.0 * p / mean).collect(), probs })
        }
    }
}

/// The positive entries of `probs`, and the entries of `name` that go with them.
fn weighted(fields: &Fields, name: &str) -> Result<(Vec<f64>, Vec<f64>)> {
    let (values, probs) = (fields.numbers(name)?, probabilities(fields, "probs")?);
    if values.len() != probs.len() {
        let cause =
            format!("`probs` has {} entries, but `{name}` has {}", probs.len(), values.len());
        return Err(fields.error("probs", cause));
    }
    Ok(probs.into_iter().zip(values).filter(|&(p, _)| p > 0.0).unzip())
}
