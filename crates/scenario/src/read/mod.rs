//! From a scenario at one point to its experiment.

mod advice;
mod arrivals;
mod behaviour;
mod combinations;
mod distribution;
mod form;
mod log;
mod markov;
mod network;
mod nodes;
mod packets;
mod paths;
mod periods;
mod probabilities;
mod queue;
mod rows;
mod settings;
mod soundness;
mod source;
mod station;
mod step;
mod teams;
mod time_passes;
mod tokens;
pub mod written;

pub use settings::flat_expectations;

use crate::document::{Node, Table};
use crate::error::{Error, Result, shorten};
use crate::fields::{Fields, Units};
use crate::files::Files;
use crate::format::ROOT;
use crate::units::TimeUnit;
use indexmap::IndexMap;
use kendall_model::{Experiment, Model, Source, Warning, limits};
use log::{Log, Record};
use periods::Timetable;
use std::cell::RefCell;
use std::collections::HashMap;

/// What the parts of one point share while they are read.
struct Reader<'a> {
    units: Units,
    files: &'a Files,
    /// The columns that are wanted of any log.
    columns: Vec<String>,
    /// Added to while distributions are read, which otherwise changes nothing.
    record: RefCell<Record>,
    /// The stations in order, each with where it is written.
    stations: IndexMap<String, Node>,
    /// The bandwidth of each station that is a link, or a token bucket that counts bits, by name.
    bandwidths: HashMap<String, f64>,
    /// The network's `packet_size`, if it is read from logs.
    traced_size: Option<Node>,
    timetable: Option<Timetable>,
    warnings: Vec<Warning>,
}

/// A source, with what later checks need to know about it.
struct Class {
    source: Source,
    node: Node,
    log: Option<Log>,
}

/// The top of a scenario, with its time unit.
pub fn top(root: &Node) -> Result<Fields<'_>> {
    let time = match root.get("time_unit") {
        Some(unit) => TimeUnit::parse(unit.text()?).map_err(|error| error.at(&unit.place))?,
        None => TimeUnit::SECOND,
    };
    Fields::new(root, ROOT, "a scenario", Units::new(time))
}

pub fn experiment(root: &Node, files: &Files) -> Result<Experiment> {
    let top = top(root)?;
    let mut reader = Reader {
        units: top.units,
        files,
        columns: log::wanted_columns(root),
        record: RefCell::default(),
        stations: IndexMap::new(),
        bandwidths: HashMap::new(),
        traced_size: None,
        timetable: top.get("periods").map(|node| Timetable::read(node, top.units)).transpose()?,
        warnings: Vec::new(),
    };

    let none = Table::new();
    let named = |key| top.get(key).map_or(Ok(&none), Node::table);
    let (station_tables, source_tables) = (named("station")?, named("source")?);
    let network = top.get("network").map(|node| reader.network(node)).transpose()?;
    let (stations, links) = reader.stations(station_tables, network.as_ref(), root)?;
    let mut model = Model::new(Vec::new(), stations);

    within_limit(source_tables.len(), limits::SOURCES, "sources", root)?;
    let mut classes = Vec::new();
    for (name, node) in source_tables {
        check_name("source", name, node, source_tables)?;
        classes.push(reader.source(name, node, &mut model)?);
    }
    if let Some(network) = &network {
        let mut demands = reader.demands(network, source_tables, &model.stations)?;
        reader.shapers(&mut demands, network, station_tables, &mut model)?;
        within_limit(model.stations.len(), limits::STATIONS, "stations", root)?;
        let position = |key| root.as_table().and_then(|table| table.get_index_of(key));
        let at = if position("network") < position("source") { 0 } else { classes.len() };
        classes.splice(at..at, demands);
    }
    within_limit(classes.len(), limits::SOURCES, "sources", root)?;
    if classes.is_empty() {
        return Err(root
            .error("the scenario has no source")
            .help("add one: [source.jobs] with arrivals = { process = \"poisson\", rate = 0.5 }"));
    }

    let (mut nodes, mut logs) = (Vec::new(), Vec::new());
    for Class { source, node, log } in classes {
        model.sources.push(source);
        nodes.push(node);
        logs.push(log);
    }
    let changes = reader.changes(&mut model, &nodes, station_tables)?;
    reader.skills(&mut model)?;
    step::add_stand_ins(&mut model);
    reader.share_out_columns(&mut model, &logs)?;
    reader.settle_periods(changes, &mut model, &nodes, &logs)?;
    let has_horizon = top.get("run").is_some_and(|run| run.get("horizon").is_some());
    combinations::check(&model, &nodes, &reader.stations)?;
    soundness::establish(&mut model, &nodes, &reader.stations, has_horizon)?;
    advice::give(&model, &nodes, &links, &mut reader.warnings);
    let Record { readings, warnings } = reader.record.take();
    reader.warnings.extend(warnings.into_iter().chain(log::absurd_load(&model, &logs, &links)));
    reader.warnings.extend(log::coarse_times(&model, &logs, top.units.time.name));

    let time_unit = top.units.time.name.into();
    let mut experiment =
        Experiment { time_unit, model, links, logs: readings, ..Experiment::default() };
    experiment.written_units = written::units(
        &experiment.model,
        root,
        &nodes,
        &reader.stations,
        network.as_ref(),
        top.units.time,
    );
    reader.settings(&top, &mut experiment)?;
    experiment.warnings = reader.warnings;
    Ok(experiment)
}

fn within_limit(count: usize, limit: usize, what: &str, node: &Node) -> Result<()> {
    if count > limit {
        return Err(node.error(format!("{count} {what} are over the limit of {limit}")));
    }
    Ok(())
}

/// Refuses a blank name, and a table that exists only because a setting or a sweep named it.
fn check_name(kind: &str, name: &str, node: &Node, all: &Table) -> Result<()> {
    if name.trim().is_empty() || name.contains(char::is_control) {
        return Err(node.key_place.error(format!("a {kind} needs a name that can be printed")));
    }
    if node.implied {
        let unknown = node.error(format!("the scenario has no [{kind}.{}]", shorten(name)));
        let written = all.iter().filter(|(_, node)| !node.implied).map(|(name, _)| name.as_str());
        return Err(match kind {
            "source" if name.contains("->") => unknown
                .help("a demand is set by its place in the list, as in `network.demands.0.rate`"),
            _ => unknown.offer(name, written),
        });
    }
    Ok(())
}

impl Reader<'_> {
    /// The index of the station called `name`; `mistake` says where, if there is none.
    fn station_index(&self, name: &str, mistake: impl Fn(String) -> Error) -> Result<usize> {
        self.stations.get_index_of(name).ok_or_else(|| {
            mistake(format!("there is no station `{}`", shorten(name)))
                .offer(name, self.stations.keys().map(String::as_str))
        })
    }

    fn no_effect(&mut self, setting: &str, cause: &str) {
        self.warnings.push(advice::no_effect(setting, cause));
    }
}
