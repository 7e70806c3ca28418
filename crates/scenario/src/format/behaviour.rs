//! The keys of steps, retries, outages, teams and token buckets.

use super::Shape::{Either, List, Name, Number, Table, Unbounded, Word};
use super::{DURATION, FORECAST, HUGE, PROBABILITY, TINY};
use super::{Key, Keys, Shape, Spellings, key, number, whole};
use crate::units::Kind;
use kendall_model::limits;

pub const PLACES: Shape = Unbounded(whole(0.0, 1e15));
pub const MOST_SERVERS: f64 = limits::SERVERS as f64;
pub const SHIFTS: Shape = List(&Number(whole(0.0, MOST_SERVERS)));
pub const RANK: Shape = Number(whole(0.0, 1e9));

pub const PICKS: &[Spellings] = &[&["random"], &["round_robin", "rr"], &["shortest", "jsq"]];

pub const STEP_OF_ROUTE: Keys = &[&[
    key("station", Name, "The station of this step."),
    key("pick", Word(PICKS), "How one station is chosen."),
    key("among", List(&Name), "The stations to choose from."),
    key("sample", Number(whole(1.0, 1e9)), "How many `shortest` looks at. Default all."),
    key("fork", List(&Name), "Stations that each get a task at the same time."),
    key("join", Number(whole(1.0, 1e9)), "The tasks that must be done. Default all."),
    key("priority", RANK, "The priority at this step alone."),
    key("service", DURATION, "The service time at this step alone."),
]];

pub const RETRY: Keys = &[&[
    key("after", DURATION, "The time until the customer comes back."),
    key("probability", PROBABILITY, "The chance of coming back after a failed try. Default 1."),
    key("limit", Unbounded(whole(0.0, 1e9)), "The most returns at one step. Default unlimited."),
]];

pub const OUTAGES: Keys = &[&[
    key("up", DURATION, "The time from the end of one outage to the start of the next."),
    key("down", DURATION, "The length of an outage."),
]];

pub const TEAM: Keys = &[&[
    key(
        "servers",
        Either(&[Number(whole(1.0, MOST_SERVERS)), SHIFTS, Table(FORECAST)]),
        "Its servers, always or by period. Default 1.",
    ),
    key("speed", number(Kind::Plain, 1e-6, 1e6), "A service takes its time over this. Default 1."),
    key("skills", Either(&[List(&Name), Name]), "The sources that it can serve. Default all."),
]];

pub const TOKENS: &[Key] = &[
    key(
        "rate",
        Either(&[number(Kind::Rate, TINY, HUGE), number(Kind::Bandwidth, TINY, HUGE)]),
        "How fast the bucket fills: customers per time unit, or a bandwidth.",
    ),
    key(
        "burst",
        Either(&[number(Kind::Plain, 1.0, 1e15), number(Kind::Size, TINY, HUGE)]),
        "What the bucket holds: a number of customers, or a size.",
    ),
];

pub const SHAPER: Keys = &[
    TOKENS,
    &[key("waiting_room", PLACES, "Places in which to wait for tokens; with 0 it polices.")],
];
