//! What can be settled only when every source is known: whose rows a station reads, and when each log starts.

use super::columns::scaled;
use super::{Log, Reader, is_per_arrival};
use crate::document::Node;
use crate::error::Result;
use crate::units::Kind;
use kendall_model::{Arrivals, Distribution, Model, Origin};
use std::collections::HashMap;
use std::sync::Arc;

impl Reader<'_> {
    /// The `service` of a station, if it is read from the log of each source that comes there.
    pub fn traced_service(&self, station: usize) -> Option<&Node> {
        self.stations[station].get("service").filter(|node| is_per_arrival(node))
    }

    /// Gives each source its own rows of the columns from which stations take their service, and
    /// links their packets' sizes.
    pub fn share_out_columns(&self, model: &mut Model, logs: &[Option<Log>]) -> Result<()> {
        let sizes = self.traced_size.as_ref();
        if sizes.is_none()
            && (0..model.stations.len()).all(|station| self.traced_service(station).is_none())
        {
            return Ok(());
        }
        for (index, log) in logs.iter().enumerate() {
            for station in model.reachable(index) {
                let (source, name) = (&model.sources[index].name, &model.stations[station].name);
                let lacks_log = |node: &Node, remedy: String| {
                    let cause = format!(
                        "source `{source}` comes to `{name}`, but its arrivals are not from a file"
                    );
                    node.error(cause)
                        .help(format!("{remedy}, or resample the column with `empirical`"))
                };
                let service =
                    match (self.traced_service(station), sizes.zip(self.bandwidths.get(name))) {
                        _ if model.service(index, station).is_some() => continue,
                        (Some(node), _) => {
                            let remedy = || {
                                format!(
                                    "give it a service of its own under [source.{source}.at.{name}]"
                                )
                            };
                            let log = log.as_ref().ok_or_else(|| lacks_log(node, remedy()))?;
                            self.distribution("service", node, Kind::Time, Some(log))?
                        }
                        (None, Some((node, &bandwidth))) => {
                            let log = log.as_ref().ok_or_else(|| {
                                lacks_log(node, "replay every demand from a capture".into())
                            })?;
                            self.transmission(node, bandwidth, log)?
                        }
                        (None, None) => continue,
                    };
                model.sources[index].at.entry(station).or_default().service = Some(service);
            }
        }
        Ok(())
    }

    /// The time that each packet of `log` takes on a link.
    fn transmission(&self, size: &Node, bandwidth: f64, log: &Log) -> Result<Distribution> {
        let Distribution::PerArrival(sizes) =
            self.distribution("packet_size", size, Kind::Size, Some(log))?
        else {
            return Err(size
                .error("a recorded size can be added only to other columns and to constants")
                .help("take the random term away, or resample the column with `empirical`"));
        };
        let key = format!("transmission {:?} {bandwidth}", sizes.as_ptr());
        let times = log.file.once(key, || scaled(&sizes, 1.0 / bandwidth, size))?;
        Ok(Distribution::PerArrival(Arc::clone(&times)))
    }
}

/// Keeps in step the sources that take different rows of one column, such as a log's classes of
/// customers. Time 0 is the earliest row of any of them.
pub fn align(model: &mut Model, logs: &[Option<Log>]) -> Result<()> {
    let mut earliest = HashMap::new();
    for Log { timeline, start: (start, _), .. } in logs.iter().flatten() {
        let known = earliest.entry(timeline).or_insert(*start);
        if start.since(*known) < 0.0 {
            *known = *start;
        }
    }
    for (source, log) in model.sources.iter_mut().zip(logs) {
        let (Some(log), Origin::Open { arrivals: Arrivals::Trace { times }, .. }) =
            (log, &mut source.origin)
        else {
            continue;
        };
        let (start, pace) = log.start;
        let delay = start.since(earliest[&log.timeline]) * pace;
        if delay > 0.0 {
            let key = format!("delayed {:?} {delay}", times.as_ptr());
            let delayed = log
                .file
                .once(key, || Ok(Arc::<[f64]>::from(kendall_sheet::passes::shift(times, delay))))?;
            *times = Arc::clone(&delayed);
        }
    }
    Ok(())
}
