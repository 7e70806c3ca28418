//! Quantities with units, converted to the scenario's time unit and to bits.

use crate::error::{Error, Result, shorten};
use crate::pasted;

/// What a number measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Plain,
    /// A plain number that may be written as a percentage.
    Share,
    Time,
    Rate,
    Size,
    Bandwidth,
}

impl Kind {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Plain => "a number",
            Self::Share => "a share such as 0.05 or \"5 %\"",
            Self::Time => "a time such as 0.5 or \"45 ms\"",
            Self::Rate => "a rate such as 0.5 or \"200/h\"",
            Self::Size => "a size such as \"125 B\" or \"800 bit\"",
            Self::Bandwidth => "a bandwidth such as \"1.544 Mbit/s\"",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeUnit {
    pub name: &'static str,
    nanoseconds: f64,
}

/// Each unit's length in nanoseconds, and its spellings with the short name first.
const TIMES: [(f64, &[&str]); 9] = [
    (1.0, &["ns", "nsec", "nanosecond"]),
    (1e3, &["us", "µs", "μs", "usec", "µsec", "μsec", "microsecond"]),
    (1e6, &["ms", "msec", "millisecond"]),
    (1e9, &["s", "sec", "second"]),
    (60e9, &["min", "minute"]),
    (3600e9, &["h", "hr", "hour"]),
    (86_400e9, &["d", "day"]),
    (604_800e9, &["wk", "week", "w"]),
    (31_536_000e9, &["yr", "year", "y"]),
];

/// What a rate may count. An unknown word is refused, since it may be a multiplier.
const THINGS: &str = "arrival batch batches burst call caller car cell client connection customer \
    document email event frame item job message msg op operation order packet part passenger \
    patient people person pkt query queries req request service session task ticket train \
    transaction txn unit user vehicle visit visitor";

impl TimeUnit {
    pub const SECOND: Self = Self { name: "s", nanoseconds: 1e9 };

    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        Self::find(text).ok_or_else(|| {
            let unknown = Error::new(format!("unknown unit of time `{}`", shorten(text)));
            match text.to_lowercase().as_str() {
                "m" => unknown.help("`m` is ambiguous: write `min` or `ms`"),
                "mo" | "month" | "months" => unknown.help("months differ in length: use days, `d`"),
                _ => unknown.offer(text, TIMES.iter().map(|(_, spellings)| spellings[0])),
            }
        })
    }

    fn find(text: &str) -> Option<Self> {
        let text = text.to_lowercase();
        let singular = text.strip_suffix('s').filter(|stem| stem.len() > 1 && !stem.ends_with('s'));
        let spelt = |word: &&str| *word == text || Some(*word) == singular;
        let (nanoseconds, spellings) = TIMES.iter().find(|(_, words)| words.iter().any(spelt))?;
        Some(Self { name: spellings[0], nanoseconds: *nanoseconds })
    }

    pub fn seconds(self) -> f64 {
        self.nanoseconds / 1e9
    }

    /// The unit that a bare number of this kind is in.
    pub fn label(self, kind: Kind) -> String {
        match kind {
            Kind::Plain | Kind::Share => String::new(),
            Kind::Time => self.name.into(),
            Kind::Rate => format!("/{}", self.name),
            Kind::Size => "bit".into(),
            Kind::Bandwidth => format!("bit/{}", self.name),
        }
    }

    /// Reads a number with or without a unit. The result is within two roundings of the true
    /// value, and is the nearest double to it if that is a decimal of up to 13 digits.
    pub fn quantity(self, text: &str, kind: Kind) -> Result<f64> {
        self.read_quantity(text, kind).map_err(|error| match pasted::hint(text) {
            Some(hint) if !text.replace(char::is_whitespace, "").is_ascii() => error.help(hint),
            _ => error,
        })
    }

    fn read_quantity(self, text: &str, kind: Kind) -> Result<f64> {
        let wrong = |what: &str| {
            Error::new(format!("expected {}, found {what}`{}`", kind.describe(), shorten(text)))
        };
        let Some((number, unit)) = split_quantity(text) else { return Err(wrong("")) };
        if unit.starts_with(':') && kind == Kind::Time {
            let is_ambiguous = unit.matches(':').count() == 1;
            let cause = if is_ambiguous {
                "could be hours and minutes, or minutes and seconds"
            } else {
                "is not a time"
            };
            return Err(Error::new(format!("`{}` {cause}", shorten(text))).help(
                "write hours, minutes and seconds as \"00:03:15\", or use units: \"3 min 15 s\"",
            ));
        } else if unit.starts_with(',') {
            return Err(Error::new(format!("the comma in `{}` is ambiguous", shorten(text)))
                .help("write decimals with a point, and thousands with nothing between them"));
        }
        let divisor = unit.strip_prefix('/').and_then(split_number);
        let value = match divisor {
            _ if unit.is_empty() => number,
            Some((divisor, "")) => number / divisor,
            _ => match self.unit(unit)? {
                (found, above, below) if found == kind => tidy(number * above / below),
                (Kind::Time, ..) => return Err(wrong("the time ")),
                (Kind::Rate, ..) => return Err(wrong("the rate ")),
                (Kind::Size, ..) => return Err(wrong("the size ")),
                (Kind::Bandwidth, ..) => return Err(wrong("the bandwidth ")),
                _ => return Err(wrong("")),
            },
        };
        if value.is_finite() { Ok(value + 0.0) } else { Err(wrong("")) }
    }

    /// A unit's kind, and its size as a numerator and a denominator.
    fn unit(self, unit: &str) -> Result<(Kind, f64, f64)> {
        let lower = unit.to_ascii_lowercase();
        let per = (unit.split_once('/'))
            .or_else(|| lower.starts_with("per ").then(|| ("", &unit[4..])))
            .or_else(|| lower.find(" per ").map(|at| (&unit[..at], &unit[at + 5..])));
        if let Some((what, period)) = per {
            let (count, period) = split_number(period).unwrap_or((1.0, period));
            let period = count * Self::parse(period)?.nanoseconds;
            let (kind, amount) = counted(what.trim())?;
            return Ok((kind, amount * self.nanoseconds, period));
        }
        if unit == "%" {
            return Ok((Kind::Share, 1.0, 100.0));
        }
        if let Some(time) = Self::find(unit) {
            return Ok((Kind::Time, time.nanoseconds, self.nanoseconds));
        }
        for ending in ["hz", "pps", "rps", "qps", "tps", "cps"] {
            let prefix = lower.strip_suffix(ending).map(|stem| &unit[..stem.len()]);
            if let Some(factor) = prefix.filter(|&prefix| prefix != "m").and_then(multiplier) {
                return Ok((Kind::Rate, factor * self.nanoseconds, 1e9));
            }
        }
        if lower.ends_with("bps") {
            if unit.ends_with("BPS") {
                return Err(bits_or_bytes(unit));
            }
            let size = &unit[..unit.len() - 2];
            let size = if size.ends_with('b') { format!("{size}it") } else { size.into() };
            if let Some(bits) = bits(&size)? {
                return Ok((Kind::Bandwidth, bits * self.nanoseconds, 1e9));
            }
        }
        match bits(unit)? {
            Some(bits) => Ok((Kind::Size, bits, 1.0)),
            None if ["m", "mo", "month", "months"].contains(&lower.as_str()) => {
                Self::parse(unit).map(|time| (Kind::Time, time.nanoseconds, self.nanoseconds))
            }
            None => {
                let usual =
                    "ns us ms s min h d wk yr /s /min /h Hz bit B kB MB KiB MiB kbit/s Mbit/s";
                Err(Error::new(format!("unknown unit `{}`", shorten(unit)))
                    .offer(unit, usual.split(' ')))
            }
        }
    }
}

/// What the unit in `text` measures, if it has one that is known.
pub fn written_kind(text: &str) -> Option<Kind> {
    let (_, unit) = split_quantity(text).filter(|(_, unit)| !unit.is_empty())?;
    TimeUnit::SECOND.unit(unit).ok().map(|(kind, _, _)| kind)
}

/// What stands before the stroke of a rate or a bandwidth.
fn counted(what: &str) -> Result<(Kind, f64)> {
    if let Some(bits) = bits(what)? {
        return Ok((Kind::Bandwidth, bits));
    }
    let lower = what.to_lowercase();
    let singular = lower.strip_suffix('s').unwrap_or(&lower);
    match what {
        "" => Ok((Kind::Rate, 1.0)),
        "k" | "K" => Ok((Kind::Rate, 1e3)),
        "M" => Ok((Kind::Rate, 1e6)),
        _ if THINGS.split(' ').any(|thing| thing == lower || thing == singular) => {
            Ok((Kind::Rate, 1.0))
        }
        _ => Err(Error::new(format!("unknown unit `{}`", shorten(what)))
            .help("a rate needs no word, as in \"48/s\"; a bandwidth is as in \"20 kbit/s\"")),
    }
}

fn multiplier(prefix: &str) -> Option<f64> {
    Some(match prefix.to_ascii_lowercase().as_str() {
        "" => 1.0,
        "k" | "kilo" => 1e3,
        "m" | "mega" => 1e6,
        "g" | "giga" => 1e9,
        "t" | "tera" => 1e12,
        "ki" | "kibi" => 1024.0,
        "mi" | "mebi" => 1024f64.powi(2),
        "gi" | "gibi" => 1024f64.powi(3),
        "ti" | "tebi" => 1024f64.powi(4),
        _ => return None,
    })
}

/// The bits in a unit of size, if it is one.
fn bits(unit: &str) -> Result<Option<f64>> {
    let lower = unit.to_ascii_lowercase();
    for (word, bits) in [("bit", 1.0), ("byte", 8.0), ("octet", 8.0)] {
        if let Some(prefix) = lower.strip_suffix('s').unwrap_or(&lower).strip_suffix(word) {
            return Ok(multiplier(prefix).map(|factor| factor * bits));
        }
    }
    let Some(factor) = lower.strip_suffix('b').and_then(multiplier) else { return Ok(None) };
    // Who writes `mb` has not minded the case, and so the `b` tells nothing.
    if unit == lower && factor > 1e3 {
        return Err(bits_or_bytes(unit));
    }
    Ok(Some(if unit.ends_with('B') { 8.0 * factor } else { factor }))
}

fn bits_or_bytes(unit: &str) -> Error {
    Error::new(format!("`{}` could mean bits or bytes", shorten(unit)))
        .help("write `bit` or `B`, as in `Mbit`, `MB`, `Mbit/s` or `MB/s`")
}

/// As [`split_number`], but a duration in several parts, such as `3 min 15 s` or `00:03:15`, is given
/// in seconds. Those are read as in a log.
pub fn split_quantity(text: &str) -> Option<(f64, &str)> {
    let simple = split_number(text);
    let has_one_part = simple.is_some_and(|(_, unit)| {
        unit.starts_with(',') || !unit.contains(|c: char| c.is_ascii_digit() || c > '\u{2e80}')
    });
    let seconds = if has_one_part { None } else { kendall_sheet::seconds_in(text.trim()) };
    seconds.filter(|seconds| seconds.is_finite()).map(|seconds| (seconds, "s")).or(simple)
}

/// The finite number at the start of `text`, and the rest without spaces round it.
pub fn split_number(text: &str) -> Option<(f64, &str)> {
    let text = text.trim();
    let bytes = text.as_bytes();
    let sign = |at: usize| at + usize::from(matches!(bytes.get(at), Some(b'+' | b'-')));
    let run = |at: usize, more: &[u8]| {
        at + bytes[at..].iter().take_while(|b| b.is_ascii_digit() || more.contains(b)).count()
    };
    let mut end = run(sign(0), b"._");
    if matches!(bytes.get(end), Some(b'e' | b'E')) && run(sign(end + 1), b"") > sign(end + 1) {
        end = run(sign(end + 1), b"");
    }
    let number: f64 = text[..end].replace('_', "").parse().ok()?;
    number.is_finite().then(|| (number, text[end..].trim_start()))
}

/// The decimal of up to 13 digits that `x` is within two roundings of, or else `x`.
pub fn tidy(x: f64) -> f64 {
    let short = format!("{x:.12e}").parse().unwrap_or(x);
    if (short - x).abs() <= 2.0 * f64::EPSILON * x.abs() { short } else { x }
}
