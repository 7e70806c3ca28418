//! A scenario as written: a tree of values, each of which knows where it came from.

use crate::error::{Error, Listing, Place, Result, shorten};
use crate::pasted;

use indexmap::IndexMap;
use kendall_model::limits;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub type Table = IndexMap<String, Node>;

/// Lists and tables are shared, so that a sweep point copies only what it changes.
#[derive(Clone, Debug)]
pub enum Value {
    Text(String),
    Integer(i128),
    Float(f64),
    Bool(bool),
    List(Arc<Vec<Node>>),
    Table(Arc<Table>),
    /// What notation left open: an error unless a setting or a sweep fills it in.
    Missing(Error),
}

#[derive(Clone, Debug)]
pub struct Node {
    pub value: Value,
    pub place: Place,
    /// Where the key of this value is.
    pub key_place: Place,
    /// Not written by the user: a table on the way to a key that was set, or a placeholder.
    pub implied: bool,
}

impl Node {
    pub fn new(value: Value, place: &Place) -> Self {
        Self { value, place: place.clone(), key_place: place.clone(), implied: false }
    }

    pub fn from_text(text: &str, place: &Place) -> Self {
        Self::new(Value::Text(text.into()), place)
    }

    pub fn from_entries<K: Into<String>>(
        entries: impl IntoIterator<Item = (K, Node)>,
        place: &Place,
    ) -> Self {
        let table = entries.into_iter().map(|(key, node)| (key.into(), node)).collect();
        Self::new(Value::Table(Arc::new(table)), place)
    }

    pub fn empty_table(place: &Place) -> Self {
        Self::new(Value::Table(Arc::default()), place)
    }

    /// Reads a whole file.
    pub fn parse(text: &str, name: &str) -> Result<Self> {
        let listing = Arc::new(Listing { name: name.into(), text: text.into() });
        let root = DeTable::parse(text).map_err(|error| syntax_error(&error, &listing))?;
        let locate = |span| Place::Span(listing.clone(), span);
        let table = convert_table(root.into_inner(), &locate, 0)?;
        Ok(Self::new(table, &Place::Unknown))
    }

    /// Reads a value from the command line: TOML if it is that, or else a string.
    pub fn parse_argument(text: &str, place: &Place) -> Result<Self> {
        let text = text.trim();
        match DeValue::parse(text) {
            Ok(value) => convert(value, &|_| place.clone(), 0),
            Err(error) if text.starts_with(['[', '{']) => {
                let bare = || text.strip_prefix('[')?.strip_suffix(']');
                let Some(items) = bare().filter(|items| !items.contains(['[', '{'])) else {
                    return Err(place
                        .error(format!("the value is not valid TOML: {}", error.message()))
                        .help(pasted::hint_for_line(text).unwrap_or_else(|| {
                            "quote its strings, as in '{ dist = \"erlang\", mean = 1, k = 2 }'"
                                .into()
                        })));
                };
                // The shell has taken the quotes from a list such as ["fifo", "lifo"].
                let items = items.split(',').map(|item| Self::parse_argument(item, place));
                Ok(Self::new(Value::List(Arc::new(items.collect::<Result<_>>()?)), place))
            }
            Err(_) => Ok(Self::from_text(text, place)),
        }
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.place.error(cause)
    }

    /// The error for a value of the wrong kind.
    pub fn expected(&self, what: &str) -> Error {
        let found = match &self.value {
            Value::Missing(error) => return error.clone(),
            Value::List(_) => "a list".into(),
            Value::Table(_) => "a table".into(),
            _ => format!("`{}`", self.written()),
        };
        self.error(format!("expected {what}, found {found}"))
    }

    /// A single value as text, for messages.
    pub fn written(&self) -> String {
        match &self.value {
            Value::Text(text) => shorten(text),
            Value::Integer(number) => number.to_string(),
            Value::Float(number) => format!("{number:?}"),
            Value::Bool(flag) => flag.to_string(),
            _ => "...".into(),
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }

    pub fn as_list(&self) -> Option<&[Node]> {
        if let Value::List(list) = &self.value { Some(list) } else { None }
    }

    pub fn as_table(&self) -> Option<&Table> {
        if let Value::Table(table) = &self.value { Some(table) } else { None }
    }

    pub fn as_table_mut(&mut self) -> Option<&mut Table> {
        if let Value::Table(table) = &mut self.value { Some(Arc::make_mut(table)) } else { None }
    }

    pub fn text(&self) -> Result<&str> {
        self.as_text().ok_or_else(|| self.expected("text in quotes"))
    }

    pub fn flag(&self) -> Result<bool> {
        match self.value {
            Value::Bool(flag) => Ok(flag),
            _ => Err(self.expected("true or false, without quotes")),
        }
    }

    pub fn list(&self) -> Result<&[Node]> {
        self.as_list().ok_or_else(|| self.expected("a list in square brackets"))
    }

    pub fn table(&self) -> Result<&Table> {
        self.as_table().ok_or_else(|| self.expected("a table of keys and values"))
    }

    /// The entries of a list, or else the value itself as the only one.
    pub fn items(&self) -> &[Node] {
        self.as_list().unwrap_or(std::slice::from_ref(self))
    }

    /// A name, which may be written as a whole number.
    pub fn name(&self) -> Result<String> {
        match &self.value {
            Value::Text(text) if !text.trim().is_empty() => Ok(text.clone()),
            Value::Integer(number) => Ok(number.to_string()),
            _ => Err(self.expected("a name")),
        }
    }

    /// The entry of a table under this key, or of a list at this index.
    pub fn get(&self, key: &str) -> Option<&Node> {
        match &self.value {
            // Most tables are so small that looking through them is quicker than hashing.
            Value::Table(table) if table.len() <= 4 => {
                table.iter().find(|entry| entry.0 == key).map(|entry| entry.1)
            }
            Value::Table(table) => table.get(key),
            Value::List(list) => list.get(key.parse::<usize>().ok()?),
            _ => None,
        }
    }

    pub fn find(&self, path: &[String]) -> Option<&Node> {
        path.iter().try_fold(self, |node, key| node.get(key))
    }

    /// Whether the value begins with this character in its file.
    pub fn opens_with(&self, bracket: char) -> bool {
        matches!(&self.place, Place::Span(listing, span)
            if listing.text.get(span.start..).is_some_and(|text| text.starts_with(bracket)))
    }

    pub fn to_json(&self) -> serde_json::Value {
        match &self.value {
            Value::Text(text) => text.as_str().into(),
            Value::Integer(number) => serde_json::Number::from_i128(*number)
                .map_or_else(|| (*number as f64).into(), Into::into),
            Value::Float(number) if number.is_finite() => (*number).into(),
            Value::Float(number) => number.to_string().into(),
            Value::Bool(flag) => (*flag).into(),
            Value::List(list) => list.iter().map(Self::to_json).collect(),
            Value::Table(table) => (table.iter())
                .filter(|(_, node)| !matches!(node.value, Value::Missing(_)))
                .map(|(key, node)| (key.clone(), node.to_json()))
                .collect(),
            Value::Missing(_) => serde_json::Value::Null,
        }
    }
}

type Locate<'a> = &'a dyn Fn(std::ops::Range<usize>) -> Place;

fn convert(value: Spanned<DeValue<'_>>, locate: Locate, depth: usize) -> Result<Node> {
    let place = locate(value.span());
    if depth > limits::NESTING {
        let limit = limits::NESTING;
        return Err(place.error(format!("lists and tables are nested more than {limit} deep")));
    }
    let too_large = || place.error("this number is too large");
    let value = match value.into_inner() {
        DeValue::String(text) => Value::Text(text.into_owned()),
        DeValue::Integer(n) => {
            Value::Integer(i128::from_str_radix(n.as_str(), n.radix()).map_err(|_| too_large())?)
        }
        DeValue::Float(x) => {
            let number = x.as_str().parse::<f64>().ok();
            let fits = number.filter(|number| !number.is_infinite() || x.as_str().contains("inf"));
            Value::Float(fits.ok_or_else(too_large)?)
        }
        DeValue::Boolean(flag) => Value::Bool(flag),
        DeValue::Datetime(moment) => Value::Text(moment.to_string()),
        DeValue::Array(items) => {
            let items = items.into_iter().map(|item| convert(item, locate, depth + 1));
            Value::List(Arc::new(items.collect::<Result<_>>()?))
        }
        DeValue::Table(table) => convert_table(table, locate, depth)?,
    };
    Ok(Node::new(value, &place))
}

fn convert_table(table: DeTable<'_>, locate: Locate, depth: usize) -> Result<Value> {
    let entries = table.into_iter().map(|(key, value)| {
        let node = Node { key_place: locate(key.span()), ..convert(value, locate, depth + 1)? };
        Ok((key.into_inner().into_owned(), node))
    });
    Ok(Value::Table(Arc::new(entries.collect::<Result<_>>()?)))
}

const LOG_ENDINGS: [&str; 4] = [".csv", ".tsv", ".jsonl", ".log"];

fn syntax_error(error: &toml::de::Error, listing: &Arc<Listing>) -> Error {
    let Some(span) = error.span() else {
        return Error::new(format!("{} is not valid TOML: {}", listing.name, error.message()));
    };
    let (before, after) = listing.text.split_at(listing.text.floor_char_boundary(span.start));
    let line = [before.rsplit('\n').next(), after.lines().next()].map(Option::unwrap_or_default);
    let line = line.concat();
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    let has_curly_quotes = line.contains(['“', '”', '„', '‘', '’', '«', '»']);
    let located =
        Place::Span(listing.clone(), span).error(format!("not valid TOML: {}", error.message()));
    if let Some(hint) = pasted::hint_for_line(&line).filter(|_| !has_curly_quotes) {
        located.help(hint)
    } else if has_curly_quotes {
        located.help(
            "this line has curly quotes, as word processors make them; type straight ones: \"",
        )
    } else if line.trim_start().starts_with("```") {
        located.help("delete the lines with ```, which come from Markdown")
    } else if LOG_ENDINGS
        .iter()
        .any(|ending| listing.name.to_lowercase().trim_end_matches(".gz").ends_with(ending))
    {
        located.help(
            "a log is replayed by a scenario that names it: \
             arrivals = { process = \"trace\", file = \"log.csv\", column = \"time\" }",
        )
    } else if error.message().contains("duplicate") {
        located.help("a key or a table may be given only once")
    } else if error.message().contains("escape") || error.message().contains("unicode") {
        located.help("write a path with `/`, or put it in single quotes")
    } else if value.starts_with(|c: char| c.is_ascii_digit()) && value.contains(',') {
        located.help("write decimals with a point, and a list in square brackets")
    } else if value.starts_with('.') {
        located.help("a number needs a digit before its point, as in 0.5")
    } else if value.contains(char::is_alphabetic) && !value.contains(['"', '\'']) {
        located.help("words, and numbers with a unit, go in quotes: \"fifo\", \"45 ms\"")
    } else {
        located
    }
}
