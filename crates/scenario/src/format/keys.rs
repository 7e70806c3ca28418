//! The keys of each table of a scenario.

use super::Shape::*;
use super::{CROWD, DURATION, FORECAST, HUGE, PROBABILITY, RATE, SPAN, TIME, TINY};
use super::{Key, Keys, Shape, Spellings, Unit, amount, key, number, whole};
use super::{
    MOST_SERVERS, OUTAGES, PLACES, RANK, RETRY, SHAPER, SHIFTS, STEP_OF_ROUTE, TEAM, TOKENS,
};
use crate::units::Kind;
use kendall_model::limits;

const ANY_NUMBER: Shape = number(Kind::Plain, -HUGE, HUGE);
const VISITS: f64 = limits::VISITS_PER_REPLICATION as f64;

pub const ROOT: Keys = &[&[
    key("title", Text, "A heading for the results."),
    key("description", Text, "A paragraph for the report."),
    key("time_unit", Text, "The unit of bare numbers and of results. Default \"s\"."),
    key("periods", Table(PERIODS), "Stretches of time, each with its own rates and servers."),
    key("source", Named(&Table(SOURCE)), "Sources of customers; each is also a class."),
    key("station", Named(&Table(STATION)), "Stations: servers, and the queue before them."),
    key("network", Table(NETWORK), "A packet network, which expands to stations and sources."),
    key("measure", Table(MEASURE), "The tails and quantiles to measure."),
    key("run", Table(RUN), "How long to simulate, and how to judge the results."),
    key("expect", Named(&Either(&[ANY_NUMBER, Table(BOUNDS)])), "Reference values and limits."),
    key("report", Table(REPORT), "What tables and charts show."),
    key("sweep", Settings, "Dotted keys, each with a list or a range; every combination is run."),
    key("variant", Named(&Settings), "Named sets of dotted keys and values, run side by side."),
]];

pub const PERIODS: Keys = &[&[
    key("length", Either(&[SPAN, List(&SPAN)]), "The length of every period, or of each."),
    key("start", Text, "The time of day at which the first begins, perhaps after a date."),
    key("repeat", Bool, "Whether the periods recur for ever. Default false."),
    key(
        "count",
        Number(whole(1.0, limits::PERIODS as f64)),
        "How many, if no list or log shows it.",
    ),
]];

/// What a source and a demand have in common.
const CLASS: &[Key] = &[
    key("priority", RANK, "The lower number is served first. Default 1."),
    key("weight", number(Kind::Plain, 1e-9, 1e12), "Its share under `wfq` or `drr`. Default 1."),
    key(
        "balk",
        Either(&[List(&PROBABILITY), PROBABILITY]),
        "The chance of leaving at once, on finding 0, 1, 2, ... waiting.",
    ),
    key("retry", Table(RETRY), "Who is refused, balks or gives up comes back."),
];

pub const SOURCE: Keys = &[
    &[
        key("arrivals", Arrivals, "When customers arrive."),
        key("population", Number(whole(1.0, CROWD)), "A closed source's customers."),
        key("think", DURATION, "A closed source's time between passes. Default 0."),
        key("patience", DURATION, "A customer leaves if service has not begun by then."),
        key(
            "route",
            Either(&[Name, List(&Either(&[Name, Table(STEP_OF_ROUTE)]))]),
            "The stations visited.",
        ),
        key("at", Named(&Table(&[VISIT])), "This class's own service and routing, by station."),
    ],
    CLASS,
];

pub const VISIT: &[Key] = &[
    key("service", DURATION, "The service time."),
    key("next", Named(&PROBABILITY), "Where customers go after their route; the rest leave."),
];

/// The first spelling of each is its [`kendall_model::Discipline::name`].
pub const DISCIPLINES: &[Spellings] = &DISCIPLINE_SPELLINGS;
const DISCIPLINE_SPELLINGS: [Spellings; kendall_model::Discipline::ALL.len()] = [
    &["fifo", "fcfs"],
    &["lifo", "lcfs"],
    &["random", "siro", "ros"],
    &["priority", "hol", "non_preemptive_priority"],
    &["preemptive_priority"],
    &["ps", "processor_sharing"],
    &["sjf", "shortest_job_first", "spt"],
    &["ljf", "longest_job_first", "lpt"],
    &["srpt"],
    &["wfq", "weighted_fair_queueing", "weighted_fair_queuing"],
    &["drr", "deficit_round_robin"],
];

/// What a station and a link have in common.
const QUEUE: &[Key] = &[
    key("waiting_room", PLACES, "Places besides the servers. Default unlimited."),
    key("discipline", Word(DISCIPLINES), "The order of service. Default \"fifo\"."),
    key("delay", TIME, "Propagation time after service; it counts end to end only."),
    key(
        "buffer",
        Unbounded(amount(Unit::Of(Kind::Size), 0.0, HUGE)),
        "The size that may wait at a link, in place of `waiting_room`.",
    ),
    key("outages", Table(OUTAGES), "The whole station stops now and then."),
    key("starts_every", TIME, "Service starts only at multiples of this time."),
];

const SIZE: Shape = number(Kind::Size, TINY, HUGE);
const SERVERS: Shape = Either(&[Unbounded(whole(1.0, MOST_SERVERS)), SHIFTS, Table(FORECAST)]);

pub const STATION: Keys = &[
    &[
        key("servers", SERVERS, "Servers, always or by period. Default 1."),
        key("capacity", Unbounded(whole(1.0, 1e15)), "Places, servers included."),
        key("serves", Distribution(Some(Kind::Plain)), "The most that one service takes."),
        key("when_full", Word(&[&["drop"], &["block"]]), "Lose an arrival, or hold it upstream."),
        key("team", Named(&Table(TEAM)), "Groups of servers on one line, in place of `servers`."),
        key("tokens", Table(&[TOKENS]), "A token bucket, in place of `service`."),
        key(
            "quantum",
            Either(&[SPAN, SIZE]),
            "What a weight of 1 gains in a round of `drr`: a time, or on a link a size.",
        ),
    ],
    VISIT,
    QUEUE,
    &[key(
        "bandwidth",
        number(Kind::Bandwidth, TINY, HUGE),
        "Only for one direction of a network's link: its bits per time unit.",
    )],
];

const CELL: Shape = Either(&[Name, Bool]);

pub const CLOCK: Key = key(
    "clock",
    Text,
    "What 03:20 or 0320 counts: \"hh:mm\", \"mm:ss\", \"hhmm\", \"hhmmss\" or \"hhmmssfff\".",
);

/// A file, the rows to take from it, and the keys that settle what cannot be told from its contents.
pub const FILE: &[Key] = &[
    key("file", Text, "A file, relative to the scenario, or \"-\" for the standard input."),
    key("sheet", Name, "The sheet of a workbook, by name or by number from 1. Default the first."),
    key(
        "where",
        Named(&Either(&[CELL, List(&CELL)])),
        "Columns, and the texts of the rows to take.",
    ),
    key("totals", Word(&[&["skip"], &["keep"]]), "What to do with rows that look like totals."),
    key("encoding", Text, "The file's encoding, such as \"gbk\" or \"windows-1252\"."),
    key("delimiter", Text, "What separates the cells: \",\", \";\" or \"tab\"."),
    key("decimal", Text, "The decimal mark: \".\" or \",\"."),
    key("date_order", Text, "The order of day, month and year: \"dmy\", \"mdy\" or \"ymd\"."),
    CLOCK,
    key("utc_offset", Text, "The offset of timestamps that have none, such as \"+01:00\"."),
];

/// What a log may have besides.
pub const LOG_FILE: &[Key] = &[
    key("skip_empty", Bool, "Whether to leave out the rows that lack a value. Default false."),
    key("year", Number(whole(1900.0, 2199.0)), "The year in which a log without years starts."),
];

/// What a link has, and the network as the default for all.
const LINE: &[Key] = &[
    key("bandwidth", number(Kind::Bandwidth, TINY, HUGE), "Bits per time unit, each way."),
    key("quantum", Either(&[SIZE, SPAN]), "The size that a weight of 1 gains in a round of `drr`."),
];

pub const NETWORK: Keys = &[
    &[
        key("packet_size", Distribution(Some(Kind::Size)), "The size of a packet; bare is bits."),
        key("sizes", Word(&[&["kept"], &["redrawn"]]), "Whether a size lasts from hop to hop."),
        key("symmetric", Bool, "Whether each demand also runs the other way. Default false."),
        key("links", Either(&[List(&Table(LINK)), Text, Table(&[FILE])]), "Full-duplex links."),
        key("demands", Either(&[List(&Table(DEMAND)), Text, Table(&[FILE])]), "The traffic."),
        key("demand_scale", number(Kind::Plain, TINY, HUGE), "Multiplies each demand's `rate`."),
    ],
    LINE,
    QUEUE,
];

pub const LINK: Keys = &[
    &[
        key("ends", List(&Name), "The two nodes."),
        key("cost", number(Kind::Plain, 0.0, HUGE), "The weight in cheapest paths. Default 1."),
    ],
    LINE,
    QUEUE,
];

pub const DEMAND: Keys = &[
    &[
        key("path", List(&Name), "The nodes passed, in place of `from` and `to`."),
        key("from", Name, "The node where packets enter."),
        key("to", Name, "The node where they leave, reached by the cheapest path."),
        key("rate", RATE, "Poisson packets per time unit."),
        key("arrivals", Arrivals, "Any arrival process, in place of `rate`."),
        key("shaper", Table(SHAPER), "A token bucket before the first link."),
    ],
    CLASS,
];

pub const RANGE: Keys = &[&[
    key("from", ANY_NUMBER, "The first value."),
    key("to", ANY_NUMBER, "The last value, if a step lands on it."),
    key("step", ANY_NUMBER, "The difference between values. Default 1."),
]];

const TIMES: Shape = Either(&[List(&TIME), TIME, Table(RANGE)]);
const COUNT: Shape = Number(whole(0.0, CROWD));
const COUNTS: Shape = Either(&[List(&COUNT), COUNT, Table(RANGE)]);
const LEVEL: Shape = number(Kind::Share, 1e-12, 0.999_999_999_999);

pub const MEASURE: Keys = &[&[
    key("service_level", TIMES, "Times x at which to measure the share served within x."),
    key("wait_tail", TIMES, "Times x at which to measure P(wait > x)."),
    key("sojourn_tail", TIMES, "Times x at which to measure P(sojourn > x)."),
    key("number_tail", COUNTS, "Numbers k at which to measure P(number > k)."),
    key("number_prob", COUNTS, "Numbers k at which to measure P(number = k)."),
    key("quantiles", Either(&[List(&LEVEL), LEVEL, Table(RANGE)]), "Of wait and sojourn."),
]];

pub const RUN: Keys = &[&[
    key("seed", Number(whole(0.0, u64::MAX as f64)), "The seed of all randomness. Default 1."),
    key("replications", Number(whole(1.0, limits::REPLICATIONS as f64)), "Independent runs."),
    key("precision", number(Kind::Share, 1e-9, 0.999), "Run to this relative half-width."),
    key("customers", Number(whole(1.0, VISITS)), "Measure this many in each replication."),
    key("horizon", SPAN, "Start empty and stop at this time."),
    key(
        "warmup",
        Either(&[Number(whole(0.0, VISITS)), Word(&[&["auto"]])]),
        "Customers to discard.",
    ),
    key("tolerance", number(Kind::Share, 1e-12, 0.999), "The verdict's band. Default 0.02."),
    key("absolute_tolerance", PROBABILITY, "The least band for probabilities under 0.005."),
    key("max_visits", Number(whole(1.0, 1e18)), "The budget in station visits. Default 2e8."),
    key("max_time", Number(amount(Unit::Seconds, 1e-3, 1e9)), "A wall-clock limit, in seconds."),
    key("max_states", Number(whole(0.0, 2e7)), "The largest Markov chain to solve. Default 1e5."),
    key("plain", Bool, "Whether to give plain averages, with no variance reduction."),
    key("rare", Bool, "Whether to estimate tails and losses however small they are."),
]];

pub const BOUNDS: Keys = &[&[
    key("min", ANY_NUMBER, "The least value allowed."),
    key("max", ANY_NUMBER, "The greatest value allowed."),
]];

pub const REPORT: Keys = &[&[
    key("results", Either(&[List(&Text), Text]), "The results in a sweep's table and charts."),
    key("x", Text, "The swept or varied key on the horizontal axis."),
    key("x_label", Text, "The label of that axis."),
    key("paths", Either(&[List(&Name), Name]), "The variants whose sample paths are drawn."),
]];

#[test]
fn every_discipline_is_spelt_first_by_its_name() {
    let names = kendall_model::Discipline::ALL.map(kendall_model::Discipline::name);
    assert_eq!(DISCIPLINE_SPELLINGS.map(|spellings| spellings[0]), names);
}
