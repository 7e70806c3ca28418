//! The keys of a scenario and what each may hold. The reader, the dotted keys of settings and
//! sweeps, and the JSON Schema all work from these tables.

mod behaviour;
mod forms;
mod keys;
mod schema;

pub use behaviour::*;
pub use forms::*;
pub use keys::*;
pub use schema::schema;

use crate::document::Node;
use crate::error::{Result, shorten};
use crate::units::{Kind, written_kind};
use kendall_model::Sorting;
use kendall_model::limits::MAGNITUDE;

pub struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub about: &'static str,
}

const fn key(name: &'static str, shape: Shape, about: &'static str) -> Key {
    Key { name, shape, about }
}

/// Keys in groups, so that tables can share them.
pub type Keys = &'static [&'static [Key]];

pub fn each(keys: Keys) -> impl Iterator<Item = &'static Key> {
    keys.iter().copied().flatten()
}

/// A keyword's spellings, with the usual one first.
pub type Spellings = &'static [&'static str];

pub const INFINITE: Spellings = &["infinite", "inf", "infinity", "unlimited", "∞"];

/// One value of `dist` or `process`, and the keys that go with it.
pub struct Form {
    pub names: Spellings,
    pub keys: Keys,
}

#[derive(Clone, Copy)]
pub enum Shape {
    Text,
    /// Text, or a whole number that stands for its digits.
    Name,
    Bool,
    Word(&'static [Spellings]),
    Number(Amount),
    /// A number, or `infinite`.
    Unbounded(Amount),
    /// A constant, or a table with `dist`; of this kind, or else of the enclosing distribution's.
    Distribution(Option<Kind>),
    Arrivals,
    Table(Keys),
    /// A table whose keys are the user's names.
    Named(&'static Shape),
    List(&'static Shape),
    Either(&'static [Shape]),
    /// A table of dotted keys.
    Settings,
}

#[derive(Clone, Copy)]
pub struct Amount {
    pub unit: Unit,
    pub least: f64,
    pub most: f64,
    pub whole: bool,
}

#[derive(Clone, Copy)]
pub enum Unit {
    Of(Kind),
    /// That of the enclosing distribution.
    Own,
    /// The inverse of that.
    PerOwn,
    /// Wall-clock time, where a bare number is in seconds.
    Seconds,
}

impl Unit {
    pub fn kind(self, own: Kind) -> Kind {
        match self {
            Self::Of(kind) => kind,
            Self::Own => own,
            Self::PerOwn if own == Kind::Time => Kind::Rate,
            Self::PerOwn => Kind::Plain,
            Self::Seconds => Kind::Time,
        }
    }
}

pub const TINY: f64 = *MAGNITUDE.start();
pub const HUGE: f64 = *MAGNITUDE.end();

pub const fn amount(unit: Unit, least: f64, most: f64) -> Amount {
    Amount { unit, least, most, whole: false }
}

pub const fn whole(least: f64, most: f64) -> Amount {
    Amount { unit: Unit::Of(Kind::Plain), least, most, whole: true }
}

const fn number(kind: Kind, least: f64, most: f64) -> Shape {
    Shape::Number(amount(Unit::Of(kind), least, most))
}

impl Shape {
    /// The key that chooses among the forms of this shape, and those forms.
    pub fn forms(&self) -> Option<(&'static str, &'static [Form])> {
        match self {
            Self::Distribution(_) => Some(("dist", DISTRIBUTIONS)),
            Self::Arrivals => Some(("process", PROCESSES)),
            _ => None,
        }
    }

    /// The shape of the entry under `key`, where `node` is what the scenario holds here now.
    pub fn child(&self, key: &str, node: Option<&Node>) -> Option<Shape> {
        let among = |keys: Keys| each(keys).find(|known| known.name == key).map(|key| key.shape);
        // The process may change from point to point, so an interval may always be a distribution.
        if matches!(self, Self::Arrivals) && key == "interval" {
            return Some(Self::Distribution(Some(Kind::Time)));
        }
        if let Some((tag, forms)) = self.forms() {
            let current = node.and_then(|node| form(node.get(tag)?, tag, forms).ok());
            return current.into_iter().chain(forms).find_map(|form| among(form.keys));
        }
        match self {
            Self::Table(keys) => among(keys),
            Self::Named(entry) => Some(**entry),
            Self::List(entry) => key.parse::<usize>().ok().map(|_| **entry),
            Self::Either(shapes) => shapes.iter().find_map(|shape| shape.child(key, node)),
            _ => None,
        }
    }

    /// Whether the value may be a list or a forecast, with one entry for each period.
    pub fn is_by_period(&self) -> bool {
        matches!(self, Self::Either(_)) && self.child("except", None).is_some()
    }

    /// The keys that a table of this shape may have.
    pub fn key_names(&self) -> Vec<&'static str> {
        let mut names: Vec<_> = match (self, self.forms()) {
            (_, Some((_, forms))) => {
                forms.iter().flat_map(|f| each(f.keys)).map(|k| k.name).collect()
            }
            (Self::Table(keys), _) => each(keys).map(|key| key.name).collect(),
            (Self::Either(shapes), _) => shapes.iter().flat_map(Self::key_names).collect(),
            _ => Vec::new(),
        };
        names.order();
        names.dedup();
        names
    }

    /// As [`Self::amount`], but where a number may be of two kinds, as a token bucket's rate may be,
    /// that of the unit which `value` is written in.
    pub fn amount_of(&self, value: Option<&Node>) -> Option<Amount> {
        match (self, value.and_then(Node::as_text).and_then(written_kind)) {
            (Self::Either([Self::Number(_), Self::Number(other)]), Some(kind))
                if other.unit.kind(Kind::Plain) == kind =>
            {
                Some(*other)
            }
            _ => self.amount(),
        }
    }

    /// The limits of the number that may stand here.
    pub fn amount(&self) -> Option<Amount> {
        match self {
            Self::Number(amount) | Self::Unbounded(amount) => Some(*amount),
            Self::Distribution(Some(Kind::Plain)) => Some(whole(1.0, CROWD)),
            Self::Distribution(kind) => Some(amount(kind.map_or(Unit::Own, Unit::Of), 0.0, HUGE)),
            Self::Either(shapes) => shapes.iter().find_map(Self::amount),
            _ => None,
        }
    }
}

/// The table one step down from these `keys` in which `name` would be known.
pub fn home(keys: Keys, name: &str) -> Option<&'static str> {
    let usual = ["arrivals", "service", "run", "measure", "periods"];
    let homes = each(keys).filter(|key| usual.contains(&key.name));
    homes.filter(|key| key.shape.child(name, None).is_some()).map(|key| key.name).next()
}

/// Whether `written` is one of these spellings, whatever its case, hyphens and spaces.
pub fn spells(spellings: Spellings, written: &str) -> bool {
    let letters = |text: &str| text.to_lowercase().replace(['_', '-', ' '], "");
    let written = written.trim();
    spellings.iter().any(|word| *word == written || letters(word) == letters(written))
}

/// The index of the keyword that `node` holds.
pub fn keyword(
    node: &Node,
    what: &str,
    words: impl Iterator<Item = Spellings> + Clone,
) -> Result<usize> {
    let written = node.text()?;
    words.clone().position(|spellings| spells(spellings, written)).ok_or_else(|| {
        let unknown = node.error(format!("unknown {what} `{}`", shorten(written)));
        unknown.offer(written, words.map(|spellings| spellings[0]))
    })
}

/// The form that `node`, the value of `tag`, names.
pub fn form(node: &Node, tag: &str, forms: &'static [Form]) -> Result<&'static Form> {
    Ok(&forms[keyword(node, tag, forms.iter().map(|form| form.names))?])
}
