//! The steps of a route: stations, choices and forks, and what a step has of its own.

use super::Reader;
use super::log::Log;
use super::periods::{changing_key, counted};
use crate::document::Node;
use crate::error::Result;
use crate::fields::Fields;
use crate::format::STEP_OF_ROUTE;
use kendall_model::{Model, OwnStep, Pick, Step};
use std::collections::{BTreeMap, HashSet};

impl Reader<'_> {
    pub fn step(&mut self, node: &Node) -> Result<Step> {
        if node.as_table().is_none() {
            return self.named_station(node).map(Step::Station);
        }
        let fields = self.step_fields(node)?;
        let kind = fields.at_most_one(&["station", "among", "fork"])?;
        if let Some(kind @ ("station" | "fork")) = kind {
            fields.excludes(kind, ["pick", "sample"])?;
        }
        let step = match kind {
            Some("station") => Step::Station(self.named_station(fields.need("station")?)?),
            Some("fork") => self.fork(&fields)?,
            None if fields.get("pick").is_none() => {
                return Err(fields.lacks(&["station", "among", "fork"]));
            }
            _ => self.choice(&fields)?,
        };
        if fields.optional("join")?.is_some() && !matches!(step, Step::Fork { .. }) {
            self.no_effect("`join`", "Only a `fork` of several stations has tasks to wait for.");
        }
        Ok(step)
    }

    /// The priorities and services of single steps of the route of `source`.
    pub fn own_steps(
        &self,
        source: &Fields,
        log: Option<&Log>,
    ) -> Result<BTreeMap<usize, OwnStep>> {
        let mut own = BTreeMap::new();
        let steps = source.get("route").map_or(&[][..], Node::items).iter().enumerate();
        for (place, node) in steps.filter(|(_, node)| node.as_table().is_some()) {
            let fields = self.step_fields(node)?;
            let priority = fields.optional("priority")?.map(|priority| priority as u32);
            if let Some(service) = fields.get("service").filter(|s| changing_key(s).is_some()) {
                return Err(service
                    .error("the service of a single step cannot change by period")
                    .help("that of a station can, and so can a source's own under `at`"));
            }
            let service = self.time(&fields, "service", log)?;
            if priority.is_some() || service.is_some() {
                own.insert(place, OwnStep { priority, service });
            }
        }
        Ok(own)
    }

    fn step_fields<'n>(&self, node: &'n Node) -> Result<Fields<'n>> {
        let is_choice = node.get("pick").or(node.get("among")).is_some();
        Fields::new(node, STEP_OF_ROUTE, if is_choice { "a choice" } else { "a step" }, self.units)
    }

    fn named_station(&self, node: &Node) -> Result<usize> {
        self.station_index(&node.name()?, |cause| node.error(cause))
    }

    fn distinct_stations(&self, fields: &Fields, key: &str) -> Result<Vec<usize>> {
        let (mut stations, mut seen) = (Vec::new(), HashSet::new());
        for entry in fields.list(key)? {
            let station = self.named_station(entry)?;
            if !seen.insert(station) {
                return Err(entry.error(format!("this station is in `{key}` twice")));
            }
            stations.push(station);
        }
        Ok(stations)
    }

    fn fork(&self, fields: &Fields) -> Result<Step> {
        let among = self.distinct_stations(fields, "fork")?;
        let join = fields.optional("join")?.map_or(among.len(), |join| join as usize);
        if join > among.len() {
            return Err(fields
                .error(
                    "join",
                    format!(
                        "`join` is more than the {} in `fork`",
                        counted(among.len(), "station")
                    ),
                )
                .help("it is the number of tasks that must be done; without it, all must be"));
        }
        Ok(if let [only] = among[..] { Step::Station(only) } else { Step::Fork { among, join } })
    }

    fn choice(&mut self, fields: &Fields) -> Result<Step> {
        let among = self.distinct_stations(fields, "among")?;
        let sample = fields.optional("sample")?.map(|sample| sample as usize);
        if sample > Some(among.len()) {
            let cause = format!("`sample` is more than the {} stations in `among`", among.len());
            return Err(fields.error("sample", cause));
        }
        let pick = match fields.word("pick")?.ok_or_else(|| fields.lacks(&["pick"]))? {
            "random" => Pick::Random,
            "round_robin" => Pick::RoundRobin,
            _ => Pick::Shortest { sample: sample.unwrap_or(among.len()) },
        };
        if sample.is_some() && !matches!(pick, Pick::Shortest { .. }) {
            self.no_effect("`sample`", "Only `pick = \"shortest\"` looks at the queues.");
        }
        Ok(if let [only] = among[..] { Step::Station(only) } else { Step::Choice { pick, among } })
    }
}

/// A model has a service wherever a source can go. Where there is none but every visit brings its
/// own, that of the first such step stands in.
pub fn add_stand_ins(model: &mut Model) {
    for index in 0..model.sources.len() {
        let source = &model.sources[index];
        if source.own_steps.is_empty() {
            continue;
        }
        let own = |place: usize| source.own_steps.get(&place)?.service.as_ref();
        let mut usual = HashSet::new();
        for station in model.routed_by_next(index) {
            usual.extend(model.next(index, station).iter().map(|&(to, _)| to));
        }
        let mut stand_ins = BTreeMap::new();
        for (place, step) in source.route.iter().enumerate() {
            for &station in step.stations() {
                if let Some(service) = own(place) {
                    stand_ins.entry(station).or_insert_with(|| service.clone());
                } else {
                    usual.insert(station);
                }
            }
        }
        stand_ins.retain(|&at, _| !usual.contains(&at) && model.service(index, at).is_none());
        for (station, service) in stand_ins {
            model.sources[index].at.entry(station).or_default().service = Some(service);
        }
    }
}
