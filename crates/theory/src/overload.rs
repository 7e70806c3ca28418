//! What to tell the user about a station that cannot keep up.

use kendall_model::{WrittenAs, WrittenUnits};

const HORIZON: &str = "or set `horizon` under [run] to watch the queue grow for a fixed time";
const ONE_DAY: &str = "or take `repeat` out of [periods] to see one day from empty";
const LOSE_THE_EXCESS: &str = "set a `waiting_room`, so that the excess is lost";

/// A station whose load is too high, and what would bring it down.
#[derive(Clone, Debug, PartialEq)]
pub struct Overload {
    pub(crate) station: usize,
    pub(crate) name: String,
    pub(crate) load: f64,
    pub(crate) cause: Cause,
    pub(crate) circumstances: Circumstances,
}

/// What else explains the load, or decides which remedies there are.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Circumstances {
    pub blocks: bool,
    /// Whether its discipline allows no more.
    pub one_server: bool,
    /// The share of the time for which it is up, if it has outages.
    pub availability: Option<f64>,
    pub slots: bool,
    /// Whether some come back until they are served.
    pub retries: bool,
    pub balking: bool,
    /// Whether the load is the mean over periods that repeat.
    pub in_cycle: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cause {
    OwnLoad {
        servers_needed: f64,
        /// Absent if it depends on the class.
        mean_service: Option<f64>,
        /// The source and its rate, if the model has just one source and one station.
        only_source: Option<(usize, f64)>,
    },
    /// It is a token bucket.
    Tokens,
    /// The load is that of all its teams together, each at its speed.
    AllTeams,
    /// The load is that of these teams, from the sources that only they can serve.
    Skills { teams: Vec<String>, sources: Vec<String> },
    /// The load is that of a fork's stations together, if no work on withdrawn tasks were wasted.
    Fork { join: usize, tasks: usize },
    /// The load is that of several stations together, out of this many among which customers pick
    /// the shortest queue.
    JointLoad { stations: usize },
    /// The load is the mean over a cycle, which has this many servers on average.
    Cycle { servers: f64 },
}

impl Overload {
    /// The same station in a cycle, whose mean load is `factor` times as much.
    pub(crate) fn of_cycle(self, factor: f64, servers: f64) -> Self {
        let circumstances = Circumstances { in_cycle: true, ..self.circumstances };
        let has_staff = matches!(self.cause, Cause::OwnLoad { .. } | Cause::JointLoad { .. });
        let cause = match self.cause {
            // The means of a cycle are not numbers that the user wrote.
            Cause::OwnLoad { servers_needed, .. } if circumstances.one_server => {
                Cause::OwnLoad { servers_needed, mean_service: None, only_source: None }
            }
            _ if has_staff => Cause::Cycle { servers },
            cause => cause,
        };
        Self {
            load: self.load * if has_staff { factor } else { 1.0 },
            cause,
            circumstances,
            ..self
        }
    }

    /// Has the word "unstable", the station, its load, and remedies in the scenario's own units.
    pub fn message(&self, units: &WrittenUnits) -> String {
        let Self { station: _, name, load, cause, circumstances } = self;
        let (speed_up, share) = (at_least(*load), at_most(100.0 / load));
        let (reasons, shed) = (circumstances.reasons(), circumstances.way_to_shed());
        let fewer = format!("bring the traffic that reaches it under {share} % of what it is");
        let remedies = match cause {
            Cause::OwnLoad { servers_needed, mean_service, only_source } => {
                let faster = self.more_service(*servers_needed, *mean_service, units);
                let fewer = self.fewer_arrivals(*only_source, units).unwrap_or(fewer);
                format!("Give it {faster}; {fewer}")
            }
            Cause::Cycle { servers } if *servers < 1e-11 => {
                return format!(
                    "Station \"{name}\" is unstable: it has no servers in any period, so its mean load is \
                     infinite. Give it some; {ONE_DAY}."
                );
            }
            Cause::Cycle { servers } => format!(
                "Give it over {} servers on average, where it has {}; {fewer}",
                at_least(load * servers),
                digits(*servers, f64::round)
            ),
            Cause::JointLoad { stations } => format!(
                "Customers pick the shortest queue among it and {} more, so that is the load of \
                 several stations together. Add servers until they serve over {speed_up} times as \
                 fast; bring their traffic under {share} % of what it is",
                stations - 1
            ),
            Cause::Tokens => format!(
                "Its tokens come more slowly than they are used. Make their `rate` over {speed_up} \
                 times what it is; {fewer}"
            ),
            Cause::AllTeams => format!(
                "That is the load of all its teams together, each at its `speed`. Add servers to them \
                 until they serve over {speed_up} times as fast; {fewer}"
            ),
            Cause::Skills { teams, sources } => format!(
                "That is the load of {} from {}, which no other team can serve. Add servers there \
                 until they serve over {speed_up} times as fast; add to the `skills` of another team; \
                 bring that traffic under {share} % of what it is",
                named("team", teams),
                named("source", sources)
            ),
            Cause::Fork { join, tasks } => format!(
                "Customers fork to it and {} more, and need {join} of the tasks done, so that is the \
                 least load of those stations together. Add servers until they serve over {speed_up} \
                 times as fast; bring their traffic under {share} % of what it is",
                tasks - 1
            ),
        };
        let shown = digits(*load, f64::round);
        let (verdict, other_run) = match circumstances.in_cycle {
            true => (
                format!(
                    "its mean load over the cycle is {shown}, and must be under 1 for the cycle to repeat"
                ),
                ONE_DAY,
            ),
            false => {
                (format!("its load is {shown}, and must be under 1 for a steady state"), HORIZON)
            }
        };
        let uptime = match circumstances.availability.map(|share| share * load) {
            Some(needed) if needed < 1.0 => {
                format!("keep it up for over {} % of the time; ", at_least(100.0 * needed))
            }
            _ => String::new(),
        };
        format!(
            "Station \"{name}\" is unstable: {verdict}. {reasons}{remedies}; {uptime}{shed}; {other_run}."
        )
    }

    fn more_service(
        &self,
        servers_needed: f64,
        mean_service: Option<f64>,
        units: &WrittenUnits,
    ) -> String {
        let load = self.load;
        let servers = match self.circumstances.one_server {
            true => String::new(),
            false => format!("{servers_needed} servers or "),
        };
        match (units.services.get(self.station), mean_service) {
            // A shorter service may take just as many slots.
            _ if self.circumstances.slots => {
                format!("{servers}more customers a slot, by `serves` or a shorter `starts_every`")
            }
            (Some(WrittenAs::Bandwidth { number, unit }), _) => {
                format!("a bandwidth above {}", with_unit(at_least(number * load), unit))
            }
            (Some(WrittenAs::Time(unit)), Some(mean)) => {
                let time = with_unit(at_most(mean / load / unit.size), &unit.name);
                format!("{servers}a mean service time under {time}")
            }
            (Some(WrittenAs::Rate(unit)), Some(mean)) => {
                let rate = with_unit(at_least(load / mean / unit.size), &unit.name);
                format!("{servers}a service rate above {rate}")
            }
            _ => format!("{servers}service over {} times as fast", at_least(load)),
        }
    }

    /// `None` unless the one source's arrivals were written as a rate or as a time.
    fn fewer_arrivals(
        &self,
        only_source: Option<(usize, f64)>,
        units: &WrittenUnits,
    ) -> Option<String> {
        let (source, rate) = only_source?;
        match units.arrivals.get(source)? {
            WrittenAs::Rate(unit) => {
                let rate = with_unit(at_most(rate / self.load / unit.size), &unit.name);
                Some(format!("bring the arrival rate under {rate}"))
            }
            WrittenAs::Time(unit) => {
                let time = with_unit(at_least(self.load / rate / unit.size), &unit.name);
                Some(format!("bring the mean time between arrivals above {time}"))
            }
            _ => None,
        }
    }
}

impl Circumstances {
    /// Sentences on why the load is not just the work over the servers, each followed by a space.
    fn reasons(&self) -> String {
        let mut reasons = String::new();
        if let Some(share) = self.availability {
            let percent = digits(100.0 * share, f64::round);
            reasons += &format!("Outages leave it up for {percent} % of the time. ");
        }
        let sentences = [
            (
                self.slots && self.availability.is_none(),
                "Each service holds its server until the next slot. ",
            ),
            (
                self.slots && self.availability.is_some(),
                "Waiting for slots adds to that load, so these remedies may not be enough. ",
            ),
            (self.balking, "That is without those who balk at a long line. "),
            (
                self.retries,
                "Those who leave unserved retry for ever, so none of their work is lost. ",
            ),
        ];
        reasons.extend(
            sentences.iter().filter(|(applies, _)| *applies).map(|(_, sentence)| *sentence),
        );
        reasons
    }

    fn way_to_shed(&self) -> &'static str {
        if self.retries {
            "give `retry` a `limit` or a `probability` under 1, so that the excess is lost"
        } else if self.blocks && !self.in_cycle {
            "set `when_full = \"drop\"`, as blocking only moves the queue upstream"
        } else if self.balking {
            "end `balk` with 1, so that the line has a limit"
        } else {
            LOSE_THE_EXCESS
        }
    }
}

/// Such as `team "day"` or `teams "day", "night"`.
fn named(noun: &str, names: &[String]) -> String {
    const SHOWN: usize = 5;
    let quoted: Vec<String> = names.iter().take(SHOWN).map(|name| format!("\"{name}\"")).collect();
    let more = if names.len() > SHOWN {
        format!(" and {} more", names.len() - SHOWN)
    } else {
        String::new()
    };
    format!("{noun}{} {}{more}", if names.len() == 1 { "" } else { "s" }, quoted.join(", "))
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
