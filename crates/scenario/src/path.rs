//! Dotted keys, followed through the format and a scenario.

use crate::document::Node;
use crate::error::{Place, Result, shorten};
use crate::format::{self, Amount, ROOT, Shape};
use crate::units::Kind;
use kendall_model::limits;

/// The keys, names and indices that lead to a value, and what the format allows there.
#[derive(Clone)]
pub struct Path {
    pub steps: Vec<String>,
    /// The shape of the table that each step is taken in, and last that of the value.
    pub shapes: Vec<Shape>,
}

/// Keys that say the same in different ways, so that setting one takes the others away.
const RIVALS: [&[&str]; 7] = [
    &["rate", "mean", "value", "interval"],
    &["rate", "count"],
    &["capacity", "waiting_room", "buffer"],
    &["precision", "customers", "horizon"],
    &["arrivals", "population"],
    &["arrivals", "rate"],
    &["times", "file"],
];

/// The same for keys that hold tables: setting anything within one takes the other away.
const RIVAL_TABLES: [&[&str]; 2] = [&["servers", "team"], &["service", "tokens"]];

/// Splits at the dots that are not within quotes, and takes the quotes away. `a[0]` is `a.0`.
pub fn split(key: &str) -> Vec<String> {
    let mut parts = Vec::new();
    let mut rest = Some(key);
    while let Some(text) = rest {
        let quoted = ['"', '\''].into_iter().find_map(|quote| {
            let (part, after) = text.strip_prefix(quote)?.split_once(quote)?;
            (after.is_empty() || after.starts_with('.')).then_some((part, after.strip_prefix('.')))
        });
        let (part, after) = quoted
            .unwrap_or_else(|| text.split_once('.').map_or((text, None), |(a, b)| (a, Some(b))));
        let indexed = part.strip_suffix(']').and_then(|part| part.split_once('['));
        match indexed.filter(|(_, index)| quoted.is_none() && index.parse::<usize>().is_ok()) {
            Some((list, index)) => parts.extend([list.into(), index.into()]),
            None => parts.push(part.into()),
        }
        rest = after;
    }
    parts
}

/// Joins the parts of a result's name, of which [`split`] has made its period one.
pub fn result_name(parts: &[String]) -> String {
    match parts {
        [name @ .., period] if !name.is_empty() && period.parse::<usize>().is_ok() => {
            format!("{}[{period}]", name.join("."))
        }
        _ => parts.join("."),
    }
}

/// How many of `parts` make up a name, which may have dots in it.
fn name_length(parts: &[String], table: Option<&Node>, entry: &Shape) -> usize {
    let fits = |&n: &usize| parts.get(n).is_none_or(|key| entry.child(key, None).is_some());
    let exists = |&n: &usize| table.is_some_and(|t| t.get(&parts[..n].join(".")).is_some());
    let lengths = || 1..=parts.len();
    let is_table = matches!(entry, Shape::Table(_));
    (lengths().filter(exists).find(fits))
        .or_else(|| lengths().rfind(exists).filter(|_| is_table))
        .or_else(|| lengths().find(fits).filter(|&n| n < parts.len() || !is_table))
        .unwrap_or(1)
}

impl Path {
    /// Follows `parts` from the top of `root`. What they lead to need not be there yet.
    pub fn follow(mut parts: &[String], root: &Node, place: &Place) -> Result<Self> {
        if parts.len() > limits::NESTING {
            return Err(place.error(format!("a key may have at most {} parts", limits::NESTING)));
        }
        let mut path = Self { steps: Vec::new(), shapes: vec![Shape::Table(ROOT)] };
        while !parts.is_empty() {
            let (shape, node) = (path.shape(), root.find(&path.steps));
            let length =
                if let Shape::Named(entry) = shape { name_length(parts, node, entry) } else { 1 };
            let step = if path.steps == ["expect"] {
                result_name(&parts[..length])
            } else {
                parts[..length].join(".")
            };
            let Some(child) = shape.child(&step, node) else {
                let within =
                    if path.steps.is_empty() { "a scenario".into() } else { format!("`{path}`") };
                let unknown = place.error(format!("unknown key `{}` in {within}", shorten(&step)));
                return Err(match shape {
                    _ if shape.child("0", None).is_some()
                        && node.is_none_or(|node| node.as_table().is_none()) =>
                    {
                        unknown.help(format!("entries are counted from 0, as in `{path}.0`"))
                    }
                    _ if path.steps.is_empty() => misplaced(unknown, &step, root),
                    Shape::Table(keys) => match format::home(keys, &step) {
                        Some(home) => unknown.help(format!("did you mean `{path}.{home}.{step}`?")),
                        None => unknown.offer(&step, shape.key_names()),
                    },
                    _ => unknown.offer(&step, shape.key_names()),
                });
            };
            path.steps.push(step);
            path.shapes.push(child);
            parts = &parts[length..];
        }
        Ok(path)
    }

    pub fn shape(&self) -> Shape {
        self.shapes[self.steps.len()]
    }

    /// The limits of the number that may stand here, and what it measures. If that could be one of
    /// two things, the unit of `value` decides.
    pub fn amount(&self, value: Option<&Node>) -> Option<(Amount, Kind)> {
        let own = self.shapes.iter().rev().find_map(|shape| match shape {
            Shape::Distribution(kind) => *kind,
            _ => None,
        });
        // On a link, a bare `quantum` is a size.
        let shape = match &self.steps[..] {
            [_, link, key] if link.contains("->") && key == "quantum" => {
                Shape::Table(format::LINK).child(key, None)?
            }
            _ => self.shape(),
        };
        let amount = shape.amount_of(value)?;
        Some((amount, amount.unit.kind(own.unwrap_or(Kind::Time))))
    }

    /// The keys beside the step at `depth` that setting this key takes away.
    pub fn rivals(&self, depth: usize) -> impl Iterator<Item = &'static str> {
        let step = self.steps[depth].as_str();
        let named = matches!(self.shapes[depth], Shape::Named(_));
        let is_last = depth + 1 == self.steps.len();
        let groups = RIVALS.into_iter().filter(move |_| is_last).chain(RIVAL_TABLES);
        let groups = groups.filter(move |group| !named && group.contains(&step));
        groups.flatten().copied().filter(move |&rival| rival != step)
    }

    /// Whether setting this key leaves nothing of the value at `other`.
    pub fn displaces(&self, other: &Self) -> bool {
        let depth = self.steps.len() - 1;
        let is_in_interval = other.steps.len() > depth + 1 && other.steps[depth] == "interval";
        if let Some(inner) = self.through_interval().filter(|_| is_in_interval) {
            return inner.displaces(other);
        }
        let shared = self.steps.iter().zip(&other.steps).take_while(|(a, b)| a == b).count();
        shared > depth
            || other
                .steps
                .get(shared)
                .is_some_and(|key| self.rivals(shared).any(|rival| rival == key))
    }

    /// For the `rate` of arrivals, the `rate` of their `interval`.
    pub fn through_interval(&self) -> Option<Self> {
        let [.., arrivals @ Shape::Arrivals, _] = &self.shapes[..] else { return None };
        let (mut path, depth) = (self.clone(), self.steps.len() - 1);
        path.steps.insert(depth, "interval".into());
        path.shapes.insert(depth + 1, arrivals.child("interval", None)?);
        (self.steps[depth] == "rate").then_some(path)
    }

    /// For one period's entry, the same under the `except` of a forecast.
    pub fn through_except(&self) -> Option<Self> {
        let [.., list, _] = &self.shapes[..] else { return None };
        let (mut path, depth) = (self.clone(), self.steps.len() - 1);
        path.steps.insert(depth, "except".into());
        path.shapes.insert(depth + 1, list.child("except", None).filter(|_| list.is_by_period())?);
        self.steps[depth].parse::<usize>().is_ok().then_some(path)
    }

    /// The rest of this path, from `depth` steps down.
    pub fn below(&self, depth: usize) -> Self {
        Self { steps: self.steps[depth..].into(), shapes: self.shapes[depth..].into() }
    }
}

/// Offers the full key for one such as `servers` that was given without its table.
fn misplaced(unknown: crate::Error, step: &str, root: &Node) -> crate::Error {
    let first = |table: &str| {
        let name = root.get(table).and_then(Node::as_table).and_then(|t| t.keys().next());
        format!("{table}.{}", name.map_or("NAME", String::as_str))
    };
    let homes = [
        (first("station"), Shape::Table(format::STATION)),
        (first("source"), Shape::Table(format::SOURCE)),
        (first("source") + ".arrivals", Shape::Arrivals),
        ("run".into(), Shape::Table(format::RUN)),
        ("measure".into(), Shape::Table(format::MEASURE)),
    ];
    match homes.iter().find(|(_, shape)| shape.child(step, None).is_some()) {
        Some((home, _)) => unknown.help(format!("did you mean `{home}.{step}`?")),
        None => unknown.offer(step, Shape::Table(ROOT).key_names()),
    }
}

impl std::fmt::Display for Path {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.steps.join("."))
    }
}
