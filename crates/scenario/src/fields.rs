//! One table of a scenario, checked against its keys and read by their shapes.

use crate::document::{Node, Value};
use crate::error::{Error, Result, listed, shorten};
use crate::format::{self, Amount, HUGE, Keys, Shape, TINY, Unit};
use crate::units::{Kind, TimeUnit, written_kind};
use kendall_model::matrix::Matrix;

/// What bare numbers are in.
#[derive(Clone, Copy)]
pub struct Units {
    pub time: TimeUnit,
    /// What the enclosing distribution is of.
    pub own: Kind,
}

impl Units {
    pub fn new(time: TimeUnit) -> Self {
        Self { time, own: Kind::Time }
    }

    /// Reads the number that `node`, called `name` in messages, holds.
    pub fn number(self, node: &Node, name: &str, amount: Amount) -> Result<f64> {
        let kind = amount.unit.kind(self.own);
        let time = if matches!(amount.unit, Unit::Seconds) { TimeUnit::SECOND } else { self.time };
        let number = match &node.value {
            Value::Integer(number) => *number as f64,
            Value::Float(number) if number.is_finite() => number + 0.0,
            Value::Text(text) => {
                time.quantity(text, kind).map_err(|error| error.at(&node.place))?
            }
            _ => return Err(node.expected(kind.describe())),
        };
        let rule = match amount {
            _ if amount.whole && number.fract() != 0.0 => "a whole number".into(),
            Amount { least: TINY, .. } if number <= 0.0 => "above 0".into(),
            Amount { least, .. } if number < least => format!("at least {}", plain(least)),
            Amount { most, .. } if number > most => format!("at most {}", plain(most)),
            _ if number != 0.0 && number.abs() < TINY => format!("0 or from {TINY:e} to {HUGE:e}"),
            _ => return Ok(number),
        };
        let error = node.error(format!("`{name}` must be {rule}, but is {}", node.written()));
        Err(match kind {
            Kind::Share if number > 1.0 && !node.written().contains('%') => {
                error.help(format!("for a percentage, write \"{} %\"", node.written()))
            }
            _ => error,
        })
    }
}

/// A number for a message.
pub fn plain(x: f64) -> String {
    if x == 0.0 || (1e-6..1e12).contains(&x.abs()) { x.to_string() } else { format!("{x:e}") }
}

pub fn is_infinite(node: &Node) -> bool {
    matches!(node.value, Value::Float(f64::INFINITY))
        || node.as_text().is_some_and(|text| format::spells(format::INFINITE, text))
}

/// Says where a key that is not among `keys` belongs, or else which of them was meant.
fn advise(unknown: Error, name: &str, keys: Keys) -> Error {
    match format::home(keys, name) {
        Some(home @ ("run" | "measure" | "periods")) => {
            unknown.help(format!("it goes under [{home}]"))
        }
        Some(home) => unknown.help(format!("it goes within `{home} = {{ ... }}`")),
        None if matches!(name, "time_unit" | "title" | "description") => {
            unknown.help("it goes at the top of the file, before the first [table]")
        }
        None => unknown.offer(name, format::each(keys).map(|key| key.name)),
    }
}

#[derive(Clone, Copy)]
pub struct Fields<'a> {
    pub node: &'a Node,
    pub units: Units,
    keys: Keys,
    /// What the table is, with its article.
    what: &'a str,
}

impl<'a> Fields<'a> {
    /// Refuses anything but a table with no other keys than these.
    pub fn new(node: &'a Node, keys: Keys, what: &'a str, units: Units) -> Result<Self> {
        for (name, entry) in node.table()? {
            if !format::each(keys).any(|key| key.name == name) {
                let unknown = format!("unknown key `{}` in {what}", shorten(name));
                return Err(advise(entry.key_place.error(unknown), name, keys));
            }
            if let Value::Missing(error) = &entry.value {
                return Err(error.clone());
            }
        }
        Ok(Self { node, units, keys, what })
    }

    fn shape(&self, name: &str) -> Shape {
        let key = format::each(self.keys).find(|key| key.name == name);
        key.expect("the reader asks only for keys of the format").shape
    }

    pub fn get(&self, name: &str) -> Option<&'a Node> {
        self.node.get(name)
    }

    /// An error at the value of `name`, or at the table if that is absent.
    pub fn error(&self, name: &str, cause: impl Into<String>) -> Error {
        self.get(name).unwrap_or(self.node).error(cause)
    }

    pub fn lacks(&self, names: &[&str]) -> Error {
        let names: Vec<String> = names.iter().map(|name| format!("`{name}`")).collect();
        self.node.error(format!("{} needs {}", self.what, names.join(" or ")))
    }

    pub fn need(&self, name: &str) -> Result<&'a Node> {
        self.get(name).ok_or_else(|| self.lacks(&[name]))
    }

    /// Which of these keys is given, if any; two of them are refused.
    pub fn at_most_one<'n>(&self, names: &[&'n str]) -> Result<Option<&'n str>> {
        let mut given = names.iter().filter_map(|&name| Some((name, self.get(name)?)));
        match (given.next(), given.next()) {
            (Some((first, _)), Some((second, node))) => Err((node.key_place)
                .error(format!("{} cannot have both `{first}` and `{second}`", self.what))
                .help(format!("keep one of {}", listed(names.iter().copied())))),
            (first, _) => Ok(first.map(|(name, _)| name)),
        }
    }

    pub fn one_of<'n>(&self, names: &[&'n str]) -> Result<&'n str> {
        self.at_most_one(names)?.ok_or_else(|| self.lacks(names))
    }

    /// Refuses each of `others` beside `name`.
    pub fn excludes<'n>(
        &self,
        name: &'n str,
        others: impl IntoIterator<Item = &'n str>,
    ) -> Result<()> {
        others.into_iter().try_for_each(|other| self.at_most_one(&[name, other]).map(drop))
    }

    pub fn text(&self, name: &str) -> Result<Option<&'a str>> {
        self.get(name).map(Node::text).transpose()
    }

    /// The usual spelling of the keyword under `name`.
    pub fn word(&self, name: &str) -> Result<Option<&'static str>> {
        let Shape::Word(words) = self.shape(name) else { unreachable!("`{name}` is no keyword") };
        let read = |node| Ok(words[format::keyword(node, name, words.iter().copied())?][0]);
        self.get(name).map(read).transpose()
    }

    fn read(&self, node: &Node, name: &str, shape: Shape) -> Result<f64> {
        let single = if let Shape::Either([first, ..]) = shape { *first } else { shape };
        if matches!(single, Shape::Unbounded(_)) && is_infinite(node) {
            return Ok(f64::INFINITY);
        }
        if matches!(name, "rate" | "mean")
            && (node.as_list().is_some() || node.get("file").is_some())
        {
            return Err(node.expected("one number").help(
                "only these may be by period: `rate` or `count` with process = \"poisson\", `servers`, and the `mean` or `rate` of a whole `service`",
            ));
        }
        self.units.number(node, name, shape.amount_of(Some(node)).expect("the key holds a number"))
    }

    /// What the unit of the value under `name` measures, if it is written with one.
    pub fn written_kind(&self, name: &str) -> Option<Kind> {
        written_kind(self.get(name)?.as_text()?)
    }

    pub fn optional(&self, name: &str) -> Result<Option<f64>> {
        self.get(name).map(|node| self.read(node, name, self.shape(name))).transpose()
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        self.read(self.need(name)?, name, self.shape(name))
    }

    /// Reads `items` as the numbers that the lists under `name` hold.
    pub fn entries(&self, name: &str, items: &[Node]) -> Result<Vec<f64>> {
        let inner = std::iter::successors(Some(self.shape(name)), |shape| shape.child("0", None));
        let shape = inner.last().expect("there is a first");
        items.iter().map(|item| self.read(item, name, shape)).collect()
    }

    /// The list under `name`, which may not be empty.
    pub fn list(&self, name: &str) -> Result<&'a [Node]> {
        match self.need(name)?.list()? {
            [] => Err(self.error(name, format!("`{name}` is empty"))),
            items => Ok(items),
        }
    }

    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.entries(name, self.list(name)?)
    }

    /// Reads `node`, which is or is within the value of `name`, as a matrix of this order.
    pub fn matrix(&self, name: &str, node: &Node, order: usize) -> Result<Matrix> {
        let limit = kendall_model::limits::MATRIX_ORDER;
        if order > limit {
            return Err(
                node.error(format!("a matrix of order {order} is over the limit of {limit}"))
            );
        }
        let sized = |node: &'_ Node, what: &str| match node.list()?.len() {
            length if length == order => Ok(()),
            length => Err(node
                .error(format!("expected {order} {what} in `{name}`, found {length}"))
                .help("the matrix is square, with a row and a column for each phase")),
        };
        sized(node, "rows")?;
        let row = |row: &Node| sized(row, "columns").and_then(|()| self.entries(name, row.items()));
        node.items().iter().map(row).collect()
    }
}
