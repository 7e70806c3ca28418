//! Sources, with their routes.

use super::log::Log;
use super::periods::changing_key;
use super::{Class, Reader};
use crate::document::Node;
use crate::error::Result;
use crate::fields::Fields;
use crate::format::{SOURCE, VISIT};
use crate::units::Kind;
use kendall_model::{Distribution, Model, Origin, Source, Visit};

impl Reader<'_> {
    /// `model` has the stations.
    pub fn source(&mut self, name: &str, node: &Node, model: &mut Model) -> Result<Class> {
        let fields = Fields::new(node, SOURCE, "a source", self.units)?;
        let is_open = fields.one_of(&["arrivals", "population"])? == "arrivals";
        // The route comes first, since it decides which columns of a log are read.
        let no_one = Origin::Closed { population: 0, think: Distribution::Deterministic(0.0) };
        let mut source = Source::new(name, no_one, 0);
        let visits = self.routing(&fields, &mut source)?;
        let log;
        (source.origin, log) = if is_open {
            if fields.get("think").is_some() {
                let cause = "Only a closed source, one with a `population`, thinks.";
                self.no_effect(&format!("`think` of source `{name}`"), cause);
            }
            let arrivals = fields.need("arrivals")?;
            let mut users = vec![node];
            if arrivals.get("file").is_some() {
                users.extend(self.traced_on_the_way(&source, &visits, model));
            }
            self.arrivals(arrivals, &users)?
        } else {
            let think =
                self.time(&fields, "think", None)?.unwrap_or(Distribution::Deterministic(0.0));
            (Origin::Closed { population: fields.number("population")? as u32, think }, None)
        };
        self.behaviour(&fields, &mut source)?;
        source.own_steps = self.own_steps(&fields, log.as_ref())?;
        source.patience = self.time(&fields, "patience", log.as_ref())?;
        for (station, own) in
            visits.iter().filter(|(_, own)| own.get("service").and_then(changing_key).is_none())
        {
            source.at.entry(*station).or_default().service =
                self.time(own, "service", log.as_ref())?;
        }
        Ok(Class { source, node: node.clone(), log })
    }

    /// The services and packet sizes that the stations on a source's way would read from its log.
    fn traced_on_the_way(
        &self,
        source: &Source,
        visits: &[(usize, Fields)],
        model: &mut Model,
    ) -> Vec<&Node> {
        model.sources.push(source.clone());
        let mut stations = model.reachable(model.sources.len() - 1);
        model.sources.pop();
        for (station, _) in visits.iter().filter(|(_, own)| own.get("service").is_some()) {
            stations.remove(station);
        }
        let is_link = |station: usize| self.bandwidths.contains_key(&model.stations[station].name);
        let traced = |station| {
            self.traced_service(station).or(self.traced_size.as_ref().filter(|_| is_link(station)))
        };
        stations.into_iter().filter_map(traced).collect()
    }

    /// Reads the route and each `next` under `at`. Returns the tables under `at`, by station.
    fn routing<'f>(
        &mut self,
        fields: &Fields<'f>,
        source: &mut Source,
    ) -> Result<Vec<(usize, Fields<'f>)>> {
        let (node, name) = (fields.node, &source.name);
        match fields.get("route").map(Node::items) {
            Some([]) => return Err(fields.error("route", "a route needs at least one station")),
            Some(steps) => {
                source.route = steps.iter().map(|step| self.step(step)).collect::<Result<_>>()?
            }
            None if self.stations.len() == 1 => {}
            None => {
                let first = self.stations.keys().next().map_or("", String::as_str);
                return Err(node
                    .error(format!(
                        "source `{name}` needs a `route`, as there are several stations"
                    ))
                    .help(format!(
                        "name the stations that it visits, as in route = [\"{first}\"]"
                    )));
            }
        }
        let mut visits = Vec::new();
        for (station, node) in fields.get("at").map(Node::table).transpose()?.into_iter().flatten()
        {
            let station = self.station_index(station, |cause| node.key_place.error(cause))?;
            let own = Fields::new(node, &[VISIT], "a source's table for a station", self.units)?;
            let next = own.get("next").map(|next| self.next(next)).transpose()?;
            source.at.insert(station, Visit { service: None, next });
            visits.push((station, own));
        }
        Ok(visits)
    }

    pub fn time(
        &self,
        fields: &Fields,
        name: &str,
        log: Option<&Log>,
    ) -> Result<Option<Distribution>> {
        fields.get(name).map(|node| self.distribution(name, node, Kind::Time, log)).transpose()
    }
}
