//! What tells one run from another, so that saved work is only ever joined to work of the same run.

use super::further::goes_further;
use crate::error::{Error, Result};
use crate::study::{Study, VERSION};
use kendall_results::{Point, Report};
use kendall_scenario::{PointSpec, Scenario};
use kendall_validation::Engine;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::fmt;
use std::path::{Path, PathBuf};
use xxhash_rust::xxh3::{Xxh3, xxh3_64, xxh3_128};

/// Two models that between them use every kind of random number. The second counts only for the runs
/// that use what it adds, so that it does not part any other run from its saved work.
const PROBE: &str = include_str!("probe.toml");
const FURTHER_PROBE: &str = include_str!("further_probe.toml");

/// Two digests with a hyphen between them: one of the run's inputs, and one of the build's random
/// numbers. Release 0.1.0 wrote only the first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint(String);

impl Fingerprint {
    pub fn of(study: &Study, engine: Engine) -> Result<Self> {
        let inputs = digest_of_inputs(study, engine, VERSION)?;
        let mut draws = digest_of_draws(PROBE)?;
        if study.experiments.iter().any(|experiment| goes_further(&experiment.model)) {
            draws ^= digest_of_draws(FURTHER_PROBE)?;
        }
        Ok(Self(format!("{inputs:032x}-{draws:016x}")))
    }

    /// What release 0.1.0 wrote for the same run.
    pub fn in_first_release(study: &Study, engine: Engine) -> Result<Self> {
        Ok(Self(format!("{:032x}", digest_of_inputs(study, engine, "0.1.0")?)))
    }

    /// Whether both are for the same scenario, data, flags and version, whatever builds made them.
    pub fn has_same_inputs(&self, other: &Self) -> bool {
        self.0.split('-').next() == other.0.split('-').next()
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// It comes from a short simulation, so it changes by itself whenever a change to the generator,
/// a sampler or the engine moves seeded results.
fn digest_of_draws(model: &str) -> Result<u64> {
    let scenario = Scenario::from_text(model, "probe", Path::new(""))?;
    let experiment = scenario.resolve(&PointSpec::default())?;
    let totals = kendall_validation::sample_totals(&experiment)
        .ok_or_else(|| Error::new("this build of kendall cannot run its own test model"))?;
    Ok(xxh3_64(&totals.into_iter().flat_map(i128::to_le_bytes).collect::<Vec<_>>()))
}

/// The recipe is that of release 0.1.0, whose journals would not resume if it changed.
fn digest_of_inputs(study: &Study, engine: Engine, version: &str) -> Result<u128> {
    let engine = match engine {
        Engine::Auto => "Auto",
        Engine::Event => "Event",
    };
    let mut digest = Xxh3::new();
    digest.update(format!("{version} {engine} {}", settings(&study.frame, version)).as_bytes());
    let files = study.scenario.files().into_iter();
    let mut contents = files.map(digest_of_file).collect::<Result<Vec<_>>>()?;
    contents.sort_unstable();
    contents.iter().for_each(|content| digest.update(&content.to_le_bytes()));
    Ok(digest.digest128())
}

/// A report without results as release 0.1.0 wrote it, whatever fields reports have gained since.
fn settings(frame: &Report, version: &str) -> Value {
    let point = |point: &Point| {
        let mut fields = json!({
            "set": point.set, "variant": point.variant, "quantities": point.quantities,
            "status": "done", "error": null, "time_unit": "", "warnings": [], "run": null,
            "bottleneck": null, "headlines": [], "results": [], "expectations": [], "laws": [],
            "comparison": null,
        });
        if let Some(fields) = fields.as_object_mut().filter(|_| point.quantities.is_empty()) {
            fields.shift_remove("quantities");
        }
        fields
    };
    let shown = &frame.presentation;
    json!({
        "schema": 1, "version": version, "seed": frame.seed, "partial": false,
        "presentation": {
            "title": shown.title, "description": shown.description,
            "x": shown.x, "x_label": shown.x_label, "paths": shown.paths,
        },
        "scenario": frame.scenario,
        "points": Value::from_iter(frame.points.iter().map(point)),
        "differences": [],
    })
}

fn digest_of_file(file: PathBuf) -> Result<u128> {
    let is_piped = file == Path::new(kendall_sheet::STANDARD_INPUT);
    if let Some(bytes) = kendall_sheet::standard_input().filter(|_| is_piped) {
        return Ok(xxh3_128(bytes));
    }
    match std::fs::read(&file) {
        Ok(bytes) => Ok(xxh3_128(&bytes)),
        Err(error) => Err(Error::new(format!("cannot read `{}` again: {error}", file.display()))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Renaming a source or station gives it other random numbers, as a changed sampler would.
    #[test]
    fn every_part_of_the_probe_counts() {
        let random_parts = [
            (PROBE, ["lognormal", "phase_type", "geometric", "mmpp", "trains", "impatient"]),
            (FURTHER_PROBE, ["normal", "on_off", "balking", "retrying", "outages", "steps"]),
        ];
        for (probe, parts) in random_parts {
            let usual = digest_of_draws(probe).unwrap();
            assert_eq!(digest_of_draws(probe).unwrap(), usual);
            for part in parts {
                let renamed = probe.replace(&format!("of_{part}"), "renamed");
                assert_ne!(digest_of_draws(&renamed).unwrap(), usual, "{part}");
            }
        }
    }

    #[test]
    fn the_further_probe_counts_only_for_what_the_first_lacks() {
        let goes_further = |text: &str| {
            let scenario = Scenario::from_text(text, "probe", Path::new("")).unwrap();
            goes_further(&scenario.resolve(&PointSpec::default()).unwrap().model)
        };
        assert!(!goes_further(PROBE));
        let normal = "{ dist = 'sum', of = [1, { dist = 'normal', mean = 9, sd = 1 }] }";
        for (source, station) in [
            (format!("think = {normal}"), "service = 1"),
            ("think = 1, balk = 0.5".into(), "service = 1"),
            ("retry.after = 1".into(), "service = 1"),
            ("route = [{ station = 's', service = 1 }]".into(), "servers = 1"),
            ("think = 1".into(), "service = 1, discipline = 'drr'"),
            ("think = 1".into(), "service = 1, team.a.servers = 1"),
            ("think = 1".into(), "service = 1, starts_every = 1"),
            ("think = 1".into(), "service = 1, outages = { up = 9, down = 1 }"),
            ("think = 1".into(), "tokens = { rate = 1, burst = 1 }"),
        ] {
            let text =
                format!("source.a = {{ population = 1, {source} }}\nstation.s = {{ {station} }}");
            assert!(goes_further(&text), "{text}");
        }
    }

    /// A feature that the probe lacked could change its draws unnoticed.
    #[test]
    fn the_probe_has_every_keyword_and_every_key_of_a_source_or_station() {
        let schema = kendall_scenario::schema();
        let keys = |table: &str| &schema["properties"][table]["additionalProperties"]["properties"];
        let mut wanted: Vec<String> = Vec::new();
        for table in ["source", "station"] {
            wanted.extend(keys(table).as_object().unwrap().keys().cloned());
        }
        for (definition, tag) in [("distribution", "dist"), ("arrivals", "process")] {
            let cases = schema["definitions"][definition]["allOf"].as_array().unwrap().iter();
            let names = cases.map(|case| &case["if"]["properties"][tag]["anyOf"][0]["enum"][0]);
            wanted.extend(
                names.filter(|name| name.is_string()).map(|name| format!("{tag} = {name}")),
            );
        }
        assert!(wanted.len() > 35, "{wanted:?}");
        wanted.retain(|text| !PROBE.contains(text) && !FURTHER_PROBE.contains(text));
        assert_eq!(wanted, [""; 0], "add these to further_probe.toml");

        // The schema lists other spellings among the disciplines, so these are compared once read.
        let disciplines_of = |text: &str| {
            let scenario = Scenario::from_text(text, "probe", Path::new("")).unwrap();
            let stations = scenario.resolve(&PointSpec::default()).unwrap().model.stations;
            stations.iter().map(|station| station.discipline).collect::<Vec<_>>()
        };
        let probed = [PROBE, FURTHER_PROBE].map(disciplines_of).concat();
        for name in keys("station")["discipline"]["anyOf"][0]["enum"].as_array().unwrap() {
            let text = format!(
                "source.a.population = 1\nstation.s = {{ service = 1, discipline = {name} }}"
            );
            assert!(probed.contains(&disciplines_of(&text)[0]), "add {name} to further_probe.toml");
        }
    }
}
