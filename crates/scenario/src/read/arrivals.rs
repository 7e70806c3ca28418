//! Arrival processes.

use super::form::form_of;
use super::log::{Log, rescaled};
use super::periods::has_changing_rate;
use super::{Reader, markov};
use crate::document::Node;
use crate::error::Result;
use crate::fields::Fields;
use crate::format::{self, ARRIVALS_FILE, CROWD, FILE, LOG_FILE, PROCESSES};
use crate::units::{Kind, tidy};
use kendall_model::{Arrivals, Origin, Sending, limits, sort_numbers};

const SILENT: Arrivals = Arrivals::Poisson { rate: 0.0 };
/// With fewer arrivals in a mean time on, a run would do little else than switch.
const LEAST_BURST: f64 = 1e-4;

impl Reader<'_> {
    /// If the arrivals are from a log, the `trace` distributions within `users` will read its rows.
    pub fn arrivals(&self, node: &Node, users: &[&Node]) -> Result<(Origin, Option<Log>)> {
        let form = form_of(node, "arrivals", "process", PROCESSES, "poisson")?;
        let what = format!("the `{}` process", form.names[0]);
        let fields = Fields::new(node, form.keys, &what, self.units)?;
        let mut log = None;
        let arrivals = match form.names[0] {
            "poisson" if has_changing_rate(node) => SILENT,
            "poisson" => Arrivals::Poisson { rate: fields.number("rate")? },
            "deterministic" => periodic(&fields)?,
            "renewal" => {
                let node = fields.need("interval")?;
                let interval = self.distribution("interval", node, Kind::Time, None)?;
                if interval.mean() == 0.0 {
                    return Err(node
                        .error("the interval is always 0, so that time would never pass")
                        .help("customers who arrive together are a `batch`"));
                }
                Arrivals::Renewal { interval }
            }
            "mmpp" => markov::mmpp(&fields)?,
            "map" => markov::map(&fields)?,
            "on_off" => self.on_off(&fields)?,
            "trains" => trains(&fields)?,
            _ if fields.one_of(&["times", "file"])? == "file" => {
                let (times, file) = self.log(&fields, users)?;
                log = Some(file);
                Arrivals::Trace { times }
            }
            _ => {
                let of_file = format::each(&[FILE, LOG_FILE, ARRIVALS_FILE]).map(|key| key.name);
                fields.excludes("times", of_file.chain(["column"]))?;
                let speed = fields.optional("speed")?.unwrap_or(1.0);
                let mut times = fields.numbers("times")?;
                sort_numbers(&mut times);
                Arrivals::Trace { times: rescaled(&times, None, 1.0 / speed, node)? }
            }
        };
        let batch = fields.get("batch").map(|node| self.count("batch", node, 0.0, log.as_ref()));
        let batch = batch.transpose()?.filter(|batch| batch.constant() != Some(1.0));
        Ok((Origin::Open { arrivals, batch }, log))
    }

    fn on_off(&self, fields: &Fields) -> Result<Arrivals> {
        let time = |name| {
            let time = self.distribution(name, fields.need(name)?, Kind::Time, None)?;
            if time.mean() == 0.0 {
                Err(fields
                    .error(name, format!("`{name}` is always 0"))
                    .help("a stream that never pauses is the `poisson` or `deterministic` process"))
            } else if !time.is_independent() {
                Err(fields
                    .error(
                        name,
                        format!("`{name}` cannot be a `trace`, as the streams are independent"),
                    )
                    .help("`empirical` draws from the same values at random"))
            } else {
                Ok(time)
            }
        };
        let (on, off) = (time("on")?, time("off")?);
        let streams = fields.optional("streams")?.map_or(1, |streams| streams as u32);
        let key = fields.one_of(&["rate", "interval"])?;
        let sending = match (key, fields.number(key)?) {
            ("rate", 0.0) => return Ok(SILENT),
            ("rate", rate) => Sending::Poisson { rate },
            (_, interval) => Sending::Periodic { interval },
        };
        if sending.rate() * on.mean() < LEAST_BURST {
            let cause = format!(
                "a stream would go on and off over {} times for each arrival",
                1.0 / LEAST_BURST
            );
            return Err(fields
                .error("on", cause)
                .help("look at the units; streams that switch so fast are the `poisson` process"));
        }
        Ok(Arrivals::OnOff { streams, on, off, sending })
    }
}

fn periodic(fields: &Fields) -> Result<Arrivals> {
    let offset = fields.optional("offset")?.unwrap_or(0.0);
    let key = fields.one_of(&["interval", "rate"])?;
    Ok(match (key, fields.number(key)?) {
        ("rate", 0.0) => SILENT,
        ("rate", rate) => Arrivals::Deterministic { interval: tidy(1.0 / rate), offset },
        (_, interval) => Arrivals::Deterministic { interval, offset },
    })
}

fn trains(fields: &Fields) -> Result<Arrivals> {
    let whole = |name| fields.number(name).map(|number| number as u32);
    let (streams, cells, frame) = (whole("streams")?, whole("cells")?, whole("frame")?);
    if cells > frame {
        let cause = format!("a train of {cells} cells does not fit a frame of {frame} slots");
        return Err(fields.error("cells", cause));
    }
    if f64::from(streams) * f64::from(cells) > CROWD {
        let limit = limits::CUSTOMERS_PRESENT;
        let cause =
            format!("{streams} trains of {cells} are over the limit of {limit} cells a frame");
        return Err(fields.error("streams", cause));
    }
    Ok(Arrivals::Trains { streams, cells, frame, slot: fields.optional("slot")?.unwrap_or(1.0) })
}
