//! What to measure, how long to run, and what to expect.

use super::Reader;
use crate::document::{Node, Value};
use crate::error::{Place, Result};
use crate::fields::Fields;
use crate::format::{self, BOUNDS, MEASURE, REPORT, RUN};
use crate::result_name::ResultNames;
use crate::{nested, path, range};
use kendall_model::{
    Arrivals, Expectation, Experiment, Length, Limit, Measure, Model, ResultKey, RunSettings,
    limits, sort_numbers,
};

/// `[expect]` with each result under its whole name, whether or not that was in quotes.
pub fn flat_expectations(node: &Node) -> Result<Node> {
    node.table()?;
    let mut found = Vec::new();
    let is_value = |parts: &[String], node: &Node| {
        nested::is_bounds(node) || (parts.len() > 1 && node.opens_with('{'))
    };
    nested::flatten(node, Vec::new(), &is_value, &mut found);
    Ok(Node::from_entries(
        found.into_iter().map(|(parts, node)| (path::result_name(&parts), node)),
        &node.place,
    ))
}

impl Reader<'_> {
    pub fn settings(&mut self, top: &Fields, experiment: &mut Experiment) -> Result<()> {
        let Experiment { model, measure, run, expectations, headlines, .. } = experiment;
        let empty = Node::empty_table(&top.node.place);
        let table =
            |name, keys, what| Fields::new(top.get(name).unwrap_or(&empty), keys, what, top.units);
        *measure = read_measure(&table("measure", MEASURE, "[measure]")?)?;
        *run = self.run(&table("run", RUN, "[run]")?, model)?;

        let expected = top.get("expect").unwrap_or(&empty).table()?;
        let shown =
            table("report", REPORT, "[report]")?.get("results").map_or(&[][..], Node::items);
        if expected.is_empty() && shown.is_empty() {
            return Ok(());
        }
        let names = ResultNames::new(model, self.units);
        let mut measured = |key: ResultKey, place: &Place| {
            measure.include(&key);
            if key.at.is_some() && measure.arguments(key.metric).len() > limits::MEASURES {
                let (metric, limit) = (key.metric.name(), limits::MEASURES);
                return Err(place.error(format!(
                    "`{metric}` is wanted at more than the limit of {limit} arguments"
                )));
            }
            Ok(key)
        };
        for (name, node) in expected {
            for (name, key) in names.keys(name, &node.key_place)? {
                let key = measured(key, &node.key_place)?;
                let limit = self.limit(node, |value| names.value(value, key.metric))?;
                expectations.push(Expectation { name, key, limit });
            }
        }
        for node in shown {
            // A sweep may start from a `limit` of 0, and that point has no retries to show.
            if names.is_of_absent_retries(node.text()?) && has_retry(top.node) {
                continue;
            }
            headlines.push(measured(names.key(node.text()?, &node.place)?, &node.place)?);
        }
        Ok(())
    }

    fn limit(&self, node: &Node, value: impl Fn(&Node) -> Result<f64>) -> Result<Limit> {
        if node.as_table().is_none() {
            return value(node).map(Limit::Value);
        }
        let bounds = Fields::new(node, BOUNDS, "an expectation", self.units)?;
        match (
            bounds.get("min").map(&value).transpose()?,
            bounds.get("max").map(&value).transpose()?,
        ) {
            (None, None) => Err(bounds.lacks(&["min", "max"])),
            (Some(min), Some(max)) if min > max => Err(bounds.error("max", "`max` is below `min`")),
            (min, max) => Ok(Limit::Range { min, max }),
        }
    }

    fn run(&mut self, fields: &Fields, model: &Model) -> Result<RunSettings> {
        let usual = RunSettings::default();
        let automatic =
            |node: &Node| node.as_text().is_some_and(|text| format::spells(&["auto"], text));
        let warmup = match fields.get("warmup") {
            Some(node) if automatic(node) => None,
            _ => (fields.optional("warmup"))
                .map_err(|error| error.help("`warmup` is \"auto\" or a number of customers"))?,
        };
        if model.is_one_day() && warmup.is_some() {
            return Err(fields
                .error("warmup", "periods that do not repeat start empty, and have no warm-up")
                .help("take `warmup` away, or set repeat = true under [periods]"));
        }
        let mut run = RunSettings {
            seed: seed(fields)?.unwrap_or(usual.seed),
            replications: fields.optional("replications")?.map(|count| count as u32),
            length: self.length(fields, model)?,
            warmup: warmup.map(|count| count as u64),
            tolerance: fields.optional("tolerance")?.unwrap_or(usual.tolerance),
            absolute_tolerance: fields
                .optional("absolute_tolerance")?
                .unwrap_or(usual.absolute_tolerance),
            max_visits: fields
                .optional("max_visits")?
                .map_or(usual.max_visits, |count| count as u64),
            max_time: fields.optional("max_time")?,
            max_states: fields
                .optional("max_states")?
                .map_or(usual.max_states, |count| count as u64),
            plain: fields.get("plain").map(Node::flag).transpose()?.unwrap_or(usual.plain),
            rare: fields.get("rare").map(Node::flag).transpose()?.unwrap_or(usual.rare),
            rare_tolerance: fields.optional("tolerance")?.unwrap_or(usual.rare_tolerance),
        };
        if run.plain && std::mem::take(&mut run.rare) {
            let is_flag =
                |key| fields.get(key).is_some_and(|it| matches!(it.place, Place::Flag(_)));
            if is_flag("rare") || !is_flag("plain") {
                self.no_effect("`rare`", "`plain` makes every result a plain average.");
            }
        }
        let from_empty = model.is_replay() || matches!(run.length, Length::Horizon(_));
        if from_empty && run.warmup.take().is_some_and(|customers| customers > 0) {
            self.no_effect(
                "`warmup`",
                "A run to a horizon, or of traces alone, is measured from time 0.",
            );
        }
        if matches!(run.length, Length::Customers(_)) {
            for key in
                ["max_visits", "max_time"].into_iter().filter(|key| fields.get(key).is_some())
            {
                self.no_effect(&format!("`{key}`"), "`customers` fixes the length of the run.");
            }
        }
        Ok(run)
    }

    fn length(&mut self, fields: &Fields, model: &Model) -> Result<Length> {
        let key = fields.at_most_one(&["precision", "customers", "horizon"])?;
        match key {
            Some("horizon") if model.periods.is_some() => {
                return Err(fields.error("horizon", "`horizon` cannot be used with [periods], which set the time that is measured")
                    .help("take it away; for a longer day, add periods"));
            }
            Some("customers") if model.is_one_day() => {
                return Err(fields.error("customers", "periods that do not repeat end with the last, however many customers came")
                    .help("set `replications`, the number of days, or `precision`; or repeat = true under [periods]"));
            }
            _ => {}
        }
        let length =
            match key.map(|key| fields.number(key).map(|value| (key, value))).transpose()? {
                Some(("horizon", time)) => return Ok(Length::Horizon(time)),
                Some(("precision", width)) => Length::Precision(width),
                Some((_, count)) => Length::Customers(count as u64),
                None => Length::Automatic,
            };
        if model.periods.is_some() {
            return Ok(length);
        }
        let mut sources = model.active_sources().map(|(_, source)| source);
        let Some(trace) =
            sources.find(|source| matches!(source.arrivals(), Some(Arrivals::Trace { .. })))
        else {
            return Ok(length);
        };
        let is_flag =
            |key| fields.get(key).is_some_and(|node| matches!(node.place, Place::Flag(_)));
        match key {
            _ if !model.is_replay() => Err(fields
                .error(key.unwrap_or(""), format!("the trace of source `{}` ends while other sources go on, so there is no steady state", trace.name))
                .help("say when to stop, with `horizon` under [run]")),
            None => Ok(length),
            Some("precision") if is_flag("precision") => {
                self.no_effect("`precision`", "A model fed only by traces runs until its last customer has left.");
                Ok(Length::Automatic)
            }
            Some(key) => Err(fields
                .error(key, format!("`{key}` is for a steady state, but this model is fed only by traces"))
                .help("it runs until its last customer has left, or to a `horizon`")),
        }
    }
}

/// Whether a source or a demand is written with a `retry`, even one that brings nobody back.
fn has_retry(root: &Node) -> bool {
    let sources =
        root.get("source").and_then(Node::as_table).into_iter().flat_map(|all| all.values());
    let demands = root.get("network").and_then(|network| network.get("demands"));
    sources.chain(demands.map_or(&[][..], Node::items)).any(|table| table.get("retry").is_some())
}

/// A seed has more digits than a double holds.
fn seed(fields: &Fields) -> Result<Option<u64>> {
    let Some(node) = fields.get("seed") else { return Ok(None) };
    let seed = match &node.value {
        Value::Integer(_) | Value::Text(_) => node.written().parse().ok(),
        _ => Some(fields.number("seed")?).filter(|&seed| seed < 1e15).map(|seed| seed as u64),
    };
    seed.map(Some).ok_or_else(|| node.expected(&format!("a seed from 0 to {}", u64::MAX)))
}

fn read_measure(fields: &Fields) -> Result<Measure> {
    let list = |name: &str| -> Result<Vec<f64>> {
        let Some(node) = fields.get(name) else { return Ok(Vec::new()) };
        let mut list = fields.entries(name, &range::values(node, limits::MEASURES)?)?;
        sort_numbers(&mut list);
        list.dedup();
        Ok(list)
    };
    let counts = |name| list(name).map(|list| list.into_iter().map(|k| k as u64).collect());
    let quantiles_named = fields.get("quantiles").is_some();
    Ok(Measure {
        service_level: list("service_level")?,
        wait_tail: list("wait_tail")?,
        sojourn_tail: list("sojourn_tail")?,
        number_tail: counts("number_tail")?,
        number_prob: counts("number_prob")?,
        quantiles: if quantiles_named { list("quantiles")? } else { Measure::default().quantiles },
        quantiles_named,
    })
}
