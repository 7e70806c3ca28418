//! What to tell the user about a station that cannot keep up.

use kendall_model::{WrittenAs, WrittenUnits};

const HORIZON: &str = "or set `horizon` under [run] to watch the queue grow for a fixed time";
const LOSE_THE_EXCESS: &str = "set a `waiting_room`, so that the excess is lost";

/// A station whose load is too high, and what would bring it down.
#[derive(Clone, Debug, PartialEq)]
pub struct Overload {
    pub(crate) station: usize,
    pub(crate) name: String,
    pub(crate) load: f64,
    pub(crate) cause: Cause,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cause {
    OwnLoad {
        servers_needed: f64,
        /// Absent if it depends on the class.
        mean_service: Option<f64>,
        /// The source and its rate, if the model has just one source and one station.
        only_source: Option<(usize, f64)>,
        blocks: bool,
    },
    /// The load is that of several stations together, out of this many among which customers pick
    /// the shortest queue.
    JointLoad { stations: usize },
    /// The load is the mean over a cycle, which has this many servers on average.
    Cycle { servers: f64 },
}

impl Overload {
    /// The same station in a cycle, whose mean load is `factor` times as much.
    pub(crate) fn of_cycle(self, factor: f64, servers: f64) -> Self {
        Self { load: self.load * factor, cause: Cause::Cycle { servers }, ..self }
    }

    /// Has the word "unstable", the station, its load, and remedies in the scenario's own units.
    pub fn message(&self, units: &WrittenUnits) -> String {
        let Self { station, name, load, cause } = self;
        let (speed_up, share) = (at_least(*load), at_most(100.0 / load));
        let remedies = match *cause {
            Cause::OwnLoad { servers_needed, mean_service, only_source, blocks } => {
                let servers = format!("{servers_needed} servers");
                let faster = match (units.services.get(*station), mean_service) {
                    (Some(WrittenAs::Bandwidth { number, unit }), _) => {
                        format!("a bandwidth above {}", with_unit(at_least(number * load), unit))
                    }
                    (Some(WrittenAs::Time(unit)), Some(mean)) => {
                        let time = with_unit(at_most(mean / load / unit.size), &unit.name);
                        format!("{servers} or a mean service time under {time}")
                    }
                    (Some(WrittenAs::Rate(unit)), Some(mean)) => {
                        let rate = with_unit(at_least(load / mean / unit.size), &unit.name);
                        format!("{servers} or a service rate above {rate}")
                    }
                    _ => format!("{servers} or service over {speed_up} times as fast"),
                };
                let source = only_source
                    .and_then(|(source, rate)| Some((units.arrivals.get(source)?, rate)));
                let fewer = match source {
                    Some((WrittenAs::Rate(unit), rate)) => {
                        let rate = with_unit(at_most(rate / load / unit.size), &unit.name);
                        format!("the arrival rate under {rate}")
                    }
                    Some((WrittenAs::Time(unit), rate)) => {
                        let time = with_unit(at_least(load / rate / unit.size), &unit.name);
                        format!("the mean time between arrivals above {time}")
                    }
                    _ => format!("the traffic that reaches it under {share} % of what it is"),
                };
                let shed = match blocks {
                    true => "set `when_full = \"drop\"`, as blocking only moves the queue upstream",
                    false => LOSE_THE_EXCESS,
                };
                format!("Give it {faster}; bring {fewer}; {shed}")
            }
            Cause::Cycle { servers } => return cycle_message(name, *load, servers),
            Cause::JointLoad { stations } => format!(
                "Customers pick the shortest queue among it and {} more, so that is the load of \
                 several stations together. Add servers until they serve over {speed_up} times as \
                 fast; bring their traffic under {share} % of what it is; {LOSE_THE_EXCESS}",
                stations - 1
            ),
        };
        format!(
            "Station \"{name}\" is unstable: its load is {}, and must be under 1 for a steady \
             state. {remedies}; {HORIZON}.",
            digits(*load, f64::round)
        )
    }
}

fn cycle_message(name: &str, load: f64, servers: f64) -> String {
    let one_day = "or take `repeat` out of [periods] to see one day from empty";
    if servers < 1e-11 {
        return format!(
            "Station \"{name}\" is unstable: it has no servers in any period, so its mean load is \
             infinite. Give it some; {one_day}."
        );
    }
    format!(
        "Station \"{name}\" is unstable: its mean load over the cycle is {}, and must be under 1 \
         for the cycle to repeat. Give it over {} servers on average, where it has {}; bring the \
         traffic that reaches it under {} % of what it is; {LOSE_THE_EXCESS}; {one_day}.",
        digits(load, f64::round),
        at_least(load * servers),
        digits(servers, f64::round),
        at_most(100.0 / load)
    )
}

fn with_unit(number: String, unit: &str) -> String {
    number + if unit.starts_with('/') { "" } else { " " } + unit
}

/// Four significant digits, after `round` has been applied to the last.
fn digits(value: f64, round: fn(f64) -> f64) -> String {
    let exponent = value.log10().floor() as i32 - 3;
    let rounded = format!("{}e{exponent}", round(value / 10f64.powi(exponent)));
    rounded.parse().unwrap_or(value).to_string()
}

/// A limit to stay under, rounded down so that staying under it is enough.
fn at_most(value: f64) -> String {
    digits(value, |x| (x + 1e-6).floor())
}

/// A limit to stay above, rounded up.
fn at_least(value: f64) -> String {
    digits(value, |x| (x - 1e-6).ceil())
}
