//! A scenario: read, changed by settings, and resolved point by point.

use crate::change::Change;
use crate::document::{Node, Value};
use crate::error::{Error, Place, Result, shorten};
use crate::fields::{Fields, Units};
use crate::files::Files;
use crate::format::{REPORT, ROOT, Shape};
use crate::knob::{self, Knob};
use crate::notation::{self, NotationFlags};
use crate::path::{self, Path};
use crate::point::PointSpec;
use crate::sweep::Sweep;
use crate::units::TimeUnit;
use crate::{read, writing};
use kendall_model::{Experiment, Presentation, Warning, limits};
use kendall_sheet::{Column, Data};
use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

/// A scenario as written. Its values are checked when a point is resolved, since a setting or a
/// sweep may yet supply what it lacks.
#[derive(Clone)]
pub struct Scenario {
    /// Everything but the sweep and the variants.
    root: Node,
    sweep: Sweep,
    /// The keys that were swept or varied before a setting, which may have fixed them.
    once_varied: HashSet<String>,
    files: Arc<Files>,
}

impl Scenario {
    pub fn from_file(path: &std::path::Path) -> Result<Self> {
        let text = crate::files::read_scenario(path)?;
        let folder = path.parent().unwrap_or(path);
        Self::from_text(&text, &path.display().to_string(), folder)
    }

    /// Reads TOML. Messages call it `name`, and the files that it names are relative to `folder`.
    pub fn from_text(text: &str, name: &str, folder: &std::path::Path) -> Result<Self> {
        if text.len() as u64 > limits::SCENARIO_BYTES {
            let limit = limits::SCENARIO_BYTES >> 20;
            return Err(Error::new(format!("{name} is over the limit of {limit} MiB"))
                .help("long lists of times, links or demands can go in CSV files"));
        }
        let mut root = Node::parse(text.trim_start_matches('\u{feff}'), name)?;
        root.place = Place::Flag(name.into());
        Fields::new(&root, ROOT, "a scenario", Units::new(TimeUnit::SECOND))?;
        let mut take = |key| root.as_table_mut().and_then(|table| table.shift_remove(key));
        let [axes, variants, expect] = ["sweep", "variant", "expect"].map(&mut take);
        let mut scenario = Self::new(root, folder);
        for (key, node) in [("expect", expect), ("sweep", axes), ("variant", variants)] {
            node.map_or(Ok(()), |node| scenario.put(&[key.into()], node))?;
        }
        Ok(scenario)
    }

    /// Expands Kendall notation to a scenario with `source.arrivals` and `station.queue`.
    pub fn from_notation(text: &str, flags: &NotationFlags) -> Result<Self> {
        Ok(Self::new(notation::expand(text, flags)?, std::path::Path::new("")))
    }

    fn new(root: Node, folder: &std::path::Path) -> Self {
        let (sweep, once_varied) = Default::default();
        Self { root, sweep, once_varied, files: Arc::new(Files::new(folder)) }
    }

    /// Sets a dotted key at every point, or with `sweep.KEY` adds a sweep. The value is TOML, or
    /// else is taken as a string. After an error the scenario is as it was.
    pub fn set(&mut self, key: &str, value_text: &str) -> Result<()> {
        let place = Place::Flag(format!("--set {key}={value_text}").into());
        let mut changed = self.clone();
        changed.once_varied.extend(self.sweep.keys());
        let mut parts = path::split(key.trim());
        // In a file a swept or varied key is quoted whole, so it may be here too.
        if matches!((parts[0].as_str(), parts.len()), ("sweep", 2) | ("variant", 3)) {
            let quoted = parts.pop().unwrap_or_default();
            parts.extend(path::split(&quoted));
        }
        changed.put(&parts, Node::parse_argument(value_text, &place)?)?;
        *self = changed;
        Ok(())
    }

    /// Gives columns to be read in place of the file called `name`.
    pub fn set_data(&mut self, name: &str, columns: Vec<(String, Column)>) -> Result<()> {
        let data = Data::new(name, columns).map_err(|error| Error::new(error.to_string()))?;
        self.files = Arc::new(self.files.with_data(name, data));
        Ok(())
    }

    fn put(&mut self, parts: &[String], mut value: Node) -> Result<()> {
        match parts {
            [table, rest @ ..] if table == "sweep" => self.sweep.add_axes(rest, &value, &self.root),
            [table] if table == "variant" => (value.table()?.iter())
                .try_for_each(|(name, node)| self.sweep.add_variant(name, &[], node, &self.root)),
            [table, name, rest @ ..] if table == "variant" => {
                self.sweep.add_variant(name, rest, &value, &self.root)
            }
            _ => {
                let path = Path::follow(parts, &self.root, &value.key_place)?;
                let change = if path.steps == ["expect"] {
                    // Every result goes under its whole name, so that a variant can replace it.
                    Change { path, value: read::flat_expectations(&value)? }
                } else {
                    if let (Shape::Text, Value::Integer(_) | Value::Float(_)) =
                        (path.shape(), &value.value)
                    {
                        value.value = Value::Text(value.written());
                    }
                    Change { path, value }
                };
                if self.sweep.impose(&change, &self.root)? {
                    change.apply(&mut self.root)?;
                }
                Ok(())
            }
        }
    }

    /// The title, the description and the `[report]` table.
    pub fn presentation(&self) -> Result<Presentation> {
        let root = read::top(&self.root)?;
        let owned = |text: Option<&str>| text.map(String::from);
        let (title, description) = (owned(root.text("title")?), owned(root.text("description")?));
        let mut shown = Presentation { title, description, ..Presentation::default() };
        let Some(report) = root.get("report") else { return Ok(shown) };
        let report = Fields::new(report, REPORT, "[report]", root.units)?;
        shown.x_label = owned(report.text("x_label")?);
        if let Some(key) = self.horizontal_key()? {
            // A setting may have taken the key out of the sweep, and its label goes with it.
            if self.sweep.keys().any(|varied| varied == key) {
                shown.x = Some(key);
            } else {
                shown.x_label = None;
            }
        }
        let variants: HashSet<&str> = self.sweep.variant_names().collect();
        for node in report.get("paths").map_or(&[][..], Node::items) {
            let name = node.name()?;
            if !variants.contains(name.as_str()) {
                let unknown = node.error(format!("there is no variant `{}`", shorten(&name)));
                return Err(unknown.offer(&name, self.sweep.variant_names()));
            }
            shown.paths.push(name);
        }
        Ok(shown)
    }

    fn horizontal_key(&self) -> Result<Option<String>> {
        let Some(x) = self.root.get("report").and_then(|r| r.get("x")) else { return Ok(None) };
        Ok(Some(Path::follow(&path::split(x.text()?), &self.root, &x.place)?.to_string()))
    }

    /// The scenario with its settings applied, and with ranges in sweeps written out.
    pub fn to_json(&self) -> serde_json::Value {
        let mut root = self.root.clone();
        self.sweep.write(&mut root);
        root.to_json()
    }

    /// The same as [`Self::to_json`], as the text of a scenario file.
    pub fn to_toml(&self) -> String {
        writing::to_toml(&self.to_json())
    }

    /// Every point, with the variants outermost. A plain scenario has one.
    pub fn points(&self) -> Result<Vec<PointSpec>> {
        self.sweep.points(read::top(&self.root)?.units.time)
    }

    /// Checks one point and builds its model. A CSV file is read once for all points and clones.
    pub fn resolve(&self, point: &PointSpec) -> Result<Experiment> {
        let mut experiment = read::experiment(&self.sweep.apply(point, &self.root)?, &self.files)?;
        if let Some(key) = self.horizontal_key()?
            && !self.once_varied.contains(&key)
            && !self.sweep.keys().any(|varied| varied == key)
        {
            experiment.warnings.push(Warning::new(
                "`report.x` has no effect.",
                format!("`{key}` is neither swept nor set by a variant."),
                "Name a key that is, or take `x` away.",
            ));
        }
        Ok(experiment)
    }

    /// The CSV files that have been read so far.
    pub fn files(&self) -> Vec<PathBuf> {
        self.files.paths()
    }

    /// Describes a key for a search to vary, as it stands at the first point.
    pub fn knob(&self, key: &str) -> Result<Knob> {
        self.knob_at(key, &self.points()?[0])
    }

    /// Describes a key for a search to vary, as it stands at one point.
    pub fn knob_at(&self, key: &str, point: &PointSpec) -> Result<Knob> {
        let place = Place::Flag(format!("--vary {key}").into());
        let mut root = self.sweep.apply(point, &self.root)?;
        let path = Path::follow(&path::split(key.trim()), &root, &place)?;
        let time = read::top(&root)?.units.time;
        let model = || Some(self.resolve(point).ok()?.model);
        if let Some(change) = knob::inherited(&path, &root, time, model) {
            change.apply(&mut root)?;
        }
        knob::knob(&path, &root, time, &place)
    }
}

impl std::fmt::Debug for Scenario {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.to_toml())
    }
}
