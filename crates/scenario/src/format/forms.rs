//! The keys of each distribution and arrival process.

use super::Shape::{Distribution, Either, List, Name, Named, Number, Table, Text, Word};
use super::{
    CLOCK, FILE, Form, HUGE, Key, Keys, LOG_FILE, Shape, Spellings, TINY, Unit, amount, key,
    number, whole,
};
use crate::units::Kind;
use kendall_model::limits;

pub const CROWD: f64 = limits::CUSTOMERS_PRESENT as f64;
pub const TIME: Shape = number(Kind::Time, 0.0, HUGE);
pub const SPAN: Shape = number(Kind::Time, TINY, HUGE);
pub const DURATION: Shape = Distribution(Some(Kind::Time));
pub const RATE: Shape = number(Kind::Rate, 0.0, HUGE);
pub const PROBABILITY: Shape = number(Kind::Share, 0.0, 1.0);
const VALUE: Shape = Number(amount(Unit::Own, 0.0, HUGE));
const POSITIVE: Shape = Number(amount(Unit::Own, TINY, HUGE));
const INVERSE: Shape = Number(amount(Unit::PerOwn, TINY, HUGE));

const fn form(names: Spellings, keys: Keys) -> Form {
    Form { names, keys }
}

const DIST: &[Key] = &[key("dist", Text, "The family of the distribution.")];
const MEAN: &[Key] = &[
    key(
        "mean",
        Either(&[POSITIVE, List(&POSITIVE), Table(FORECAST)]),
        "The mean; a service's may be by period.",
    ),
    INVERSE_OF_MEAN,
];
const INVERSE_OF_MEAN: Key = key(
    "rate",
    Either(&[INVERSE, List(&INVERSE), Table(FORECAST)]),
    "1 / mean, in place of `mean`.",
);
const NORMAL: &[Key] = &[
    key(
        "mean",
        Either(&[VALUE, List(&VALUE), Table(FORECAST)]),
        "The mean before negative values are drawn again; a service's may be by period.",
    ),
    INVERSE_OF_MEAN,
    key("sd", VALUE, "The standard deviation before negative values are drawn again."),
];
const CV: &[Key] =
    &[key("cv", number(Kind::Plain, 0.0, 1e3), "The standard deviation over the mean.")];
const ENDS: &[Key] =
    &[key("min", VALUE, "The least value."), key("max", VALUE, "The greatest value.")];
const VALUES: &[Key] = &[key("values", List(&VALUE), "The values.")];
const PROBS: &[Key] = &[key("probs", List(&PROBABILITY), "Probabilities that sum to 1.")];
const COLUMN: &[Key] = &[key("column", Name, "The heading of a column of the file.")];
const SINCE: &[Key] =
    &[key("since", Name, "A column of starting times, to subtract from `column`.")];
const SCALE: &[Key] = &[key("scale", POSITIVE, "What 1 in the column stands for.")];

/// A column with one row for each period.
pub const FORECAST: Keys = &[
    FILE,
    COLUMN,
    SCALE,
    &[key("except", Named(&VALUE), "Values in place of the file's, by period, counted from 0.")],
];

const CONSTANT: &[Key] = &[key("value", VALUE, "The constant.")];
const STAGES: &[Key] =
    &[key("k", Number(whole(1.0, limits::ERLANG_STAGES as f64)), "The number of stages.")];
const MODE: &[Key] = &[key("mode", VALUE, "The most likely value.")];
const WEIBULL: &[Key] = &[key(
    "shape",
    number(Kind::Plain, 0.05, 1e6),
    "Below 1, the tail is heavier than exponential.",
)];
const PARETO: &[Key] =
    &[key("shape", number(Kind::Plain, 1.000001, 1e6), "Moments from this order up are infinite.")];
const PHASE_RATES: &[Key] = &[key("rates", List(&INVERSE), "The rate of each phase.")];
const PHASES: &[Key] = &[
    key("initial", List(&PROBABILITY), "The probability of starting in each phase."),
    key(
        "generator",
        List(&List(&Number(amount(Unit::PerOwn, -HUGE, HUGE)))),
        "Rates between phases; what a row lacks to sum to 0 is its rate of finishing.",
    ),
];
const STEP: &[Key] = &[key("step", POSITIVE, "The values are multiples of this. Default 1.")];
const OF: &[Key] = &[key("of", List(&Distribution(None)), "Stages, done one after another.")];

pub static DISTRIBUTIONS: &[Form] = &[
    form(&["deterministic", "constant", "fixed"], &[DIST, CONSTANT, MEAN]),
    form(&["exponential", "exp"], &[DIST, MEAN]),
    form(&["erlang"], &[DIST, MEAN, STAGES]),
    form(&["uniform"], &[DIST, ENDS]),
    form(&["triangular"], &[DIST, ENDS, MODE]),
    form(&["gamma"], &[DIST, MEAN, CV]),
    form(&["lognormal"], &[DIST, MEAN, CV]),
    form(&["normal", "gaussian"], &[DIST, NORMAL]),
    form(&["weibull"], &[DIST, MEAN, WEIBULL]),
    form(&["pareto"], &[DIST, MEAN, PARETO]),
    form(&["hyperexponential"], &[DIST, PROBS, PHASE_RATES, MEAN, CV]),
    form(&["phase_type"], &[DIST, PHASES]),
    form(&["discrete"], &[DIST, VALUES, PROBS]),
    form(&["geometric"], &[DIST, MEAN, STEP]),
    form(&["sum"], &[DIST, OF]),
    form(&["empirical"], &[DIST, VALUES, FILE, LOG_FILE, COLUMN, SINCE, SCALE]),
    form(&["trace"], &[DIST, VALUES, COLUMN, SINCE, SCALE, &[CLOCK]]),
];

const PROCESS: &[Key] = &[
    key("process", Text, "The kind of arrival process."),
    key("batch", Distribution(Some(Kind::Plain)), "The customers that each arrival brings."),
];
const ARRIVAL_RATE: &[Key] =
    &[key("rate", RATE, "Arrivals, or batches, per time unit. At 0 the source is silent.")];
const MEAN_COUNT: Shape = number(Kind::Plain, 0.0, HUGE);
pub const POISSON: Keys = &[
    PROCESS,
    &[
        key(
            "rate",
            Either(&[RATE, List(&RATE), Table(FORECAST)]),
            "Arrivals, or batches, per time unit; it may be by period. At 0 the source is silent.",
        ),
        key(
            "count",
            Either(&[MEAN_COUNT, List(&MEAN_COUNT), Table(FORECAST)]),
            "The mean number of arrivals in each period, in place of `rate`.",
        ),
    ],
];
const PERIODIC: &[Key] = &[
    key("interval", SPAN, "The time between arrivals, in place of `rate`."),
    key("offset", TIME, "The time of the first arrival. Default 0."),
];
const RENEWAL: &[Key] =
    &[key("interval", Distribution(Some(Kind::Time)), "The time between arrivals.")];
const MATRIX: Shape = List(&List(&number(Kind::Rate, -HUGE, HUGE)));
const MMPP: &[Key] = &[
    key("rates", List(&RATE), "The arrival rate in each state."),
    key("switching", MATRIX, "The rates from each state to each other; the diagonal is 0."),
];
const MAP: &[Key] =
    &[key("d", List(&MATRIX), "The matrices D0, D1, D2, ...; Dk brings k customers.")];
const TRAINS: &[Key] = &[
    key("streams", Number(whole(1.0, CROWD)), "The number of streams."),
    key("cells", Number(whole(1.0, CROWD)), "The cells in each stream's train."),
    key("frame", Number(whole(1.0, CROWD)), "The slots from one train of a stream to its next."),
    key("slot", SPAN, "The length of a slot. Default 1."),
];
const ON_OFF: &[Key] = &[
    key("streams", Number(whole(1.0, CROWD)), "The number of independent streams. Default 1."),
    key("on", DURATION, "The time for which a stream sends."),
    key("off", DURATION, "The time for which it then pauses."),
    key("rate", RATE, "The Poisson rate of one stream while it is on."),
    key("interval", SPAN, "The time between its arrivals while it is on, in place of `rate`."),
];
const REPLAY: &[Key] = &[
    key("times", List(&TIME), "The times of the arrivals, in place of `file`."),
    key("speed", number(Kind::Plain, TINY, HUGE), "How many times faster they come. Default 1."),
];
/// The keys of arrivals that only a file can have, besides those of any log.
pub const ARRIVALS_FILE: &[Key] = &[
    key("scale", SPAN, "The time that 1 in a column of plain numbers stands for."),
    key("date_column", Name, "The column with the date of each time of day."),
    key("count_column", Name, "The column with the number of arrivals that each row stands for."),
    key("interval", SPAN, "The time over which the arrivals of a row are spread."),
    key(
        "steps_back",
        Word(&[&["sort"], &["clock"]]),
        "Whether rows that go back in time are out of order, or the clock was.",
    ),
];

pub static PROCESSES: &[Form] = &[
    form(&["poisson"], POISSON),
    form(&["deterministic", "periodic", "constant"], &[PROCESS, ARRIVAL_RATE, PERIODIC]),
    form(&["renewal"], &[PROCESS, RENEWAL]),
    form(&["mmpp"], &[PROCESS, MMPP]),
    form(&["map", "bmap"], &[PROCESS, MAP]),
    form(&["trains"], &[PROCESS, TRAINS]),
    form(&["on_off"], &[PROCESS, ON_OFF]),
    form(&["trace"], &[PROCESS, REPLAY, FILE, LOG_FILE, COLUMN, ARRIVALS_FILE]),
];
