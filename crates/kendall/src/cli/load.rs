//! From a MODEL argument and flags to a scenario.

use super::arguments::{Common, Notation, Settings};
use super::saved::former_examples;
use crate::bundled;
use crate::error::{Error, Result};
use crate::notation;
use crate::study::Study;
use kendall_scenario::{NotationFlags, Scenario, looks_like_notation};
use std::path::{Path, PathBuf};

pub fn study(model: &str, common: &Common) -> Result<Study> {
    Study::new(scenario(model, common, None)?, common.settings.point)
}

/// The scenario with all flags applied. With notation, the key to `vary` needs no flag.
pub fn scenario(model: &str, common: &Common, vary: Option<&str>) -> Result<Scenario> {
    let path = Path::new(model);
    let mut scenario = if !path.exists() && looks_like_notation(model) {
        let flags = notation::flags(common.notation.given())?;
        Scenario::from_notation(model, &NotationFlags { vary: vary.map(Into::into), ..flags })?
    } else if let Some((flag, _)) = common.notation.given().next() {
        return Err(Error::new(format!(
            "--{flag} goes with Kendall notation such as M/M/1, which `{model}` is not. Change a scenario's keys with --set KEY=VALUE"
        )));
    } else if let Some(name) = model.strip_prefix("example:") {
        former_examples::find(name).map_or_else(|| bundled::find(name), Ok)?.scenario()?
    } else if !path.exists() && bundled::find(model).is_ok() {
        let name = model.trim_end_matches(".toml");
        return Err(Error::new(format!(
            "there is no file `{model}`. For the bundled scenario, write `example:{name}`"
        )));
    } else {
        Scenario::from_file(path)?
    };
    for setting in &common.settings.set {
        // A quoted name may hold an equals sign.
        let mut quoted = false;
        let split = setting.split_once(|c| {
            quoted ^= c == '"';
            c == '=' && !quoted
        });
        let (key, value) = split.ok_or_else(|| {
            Error::new(format!(
                "--set {setting}: write KEY=VALUE, as in --set station.queue.servers=2"
            ))
        })?;
        scenario.set(key.trim(), value.trim())?;
    }
    for (name, value) in common.settings.given() {
        scenario.set(&format!("run.{name}"), value)?;
    }
    if common.settings.plain {
        scenario.set("run.plain", "true")?;
    }
    if common.settings.rare {
        scenario.set("run.rare", "true")?;
    }
    Ok(scenario)
}

/// The files that a scenario was read from.
pub fn inputs(model: &str, scenario: &Scenario) -> Vec<PathBuf> {
    scenario.files().into_iter().chain([model.into()]).collect()
}

/// The one point that a command works on.
pub fn only<T>(mut points: Vec<T>, command: &str) -> Result<T> {
    let count = points.len();
    points.pop().filter(|_| count == 1).ok_or_else(|| {
        Error::new(format!(
            "`{command}` works on one point, and this scenario has {count}. Choose one with --point, from 0, or fix the swept keys with --set"
        ))
    })
}

fn given<'a, const N: usize>(
    flags: [(&'static str, &'a Option<String>); N],
) -> impl Iterator<Item = (&'static str, &'a str)> {
    flags.into_iter().filter_map(|(name, value)| Some((name, value.as_deref()?)))
}

impl Settings {
    /// The flags given that stand for the keys of the same name under `[run]`.
    pub fn given(&self) -> impl Iterator<Item = (&'static str, &str)> {
        given([
            ("seed", &self.seed),
            ("replications", &self.replications),
            ("customers", &self.customers),
            ("precision", &self.precision),
        ])
    }
}

impl Notation {
    pub fn given(&self) -> impl Iterator<Item = (&'static str, &str)> {
        given([
            ("arrival-rate", &self.arrival_rate),
            ("service-rate", &self.service_rate),
            ("service-time", &self.service_time),
            ("servers", &self.servers),
            ("cv", &self.cv),
            ("arrival-cv", &self.arrival_cv),
            ("service-cv", &self.service_cv),
            ("batch", &self.batch),
            ("think", &self.think),
            ("patience", &self.patience),
            ("streams", &self.streams),
            ("cells", &self.cells),
            ("frame", &self.frame),
            ("time-unit", &self.time_unit),
        ])
    }
}
