//! The files that a scenario names, each read once.

use crate::document::{Node, Value};
use crate::error::{Error, Place, Result};
use kendall_model::{Sorting, limits};
use kendall_sheet::{Content, Data, Filter, Options, STANDARD_INPUT, Selection, Sheet, Table};
use std::any::Any;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub fn read_scenario(path: &Path) -> Result<String> {
    kendall_sheet::read_text(path, limits::SCENARIO_BYTES, None)
        .map_err(|error| Error::new(error.to_string()))
}

/// A path, how to read it, and the columns that are wanted of it.
type Opening = (PathBuf, Options, Vec<String>);

struct Opened {
    table: Arc<Table>,
    selections: HashMap<Selection, Arc<File>>,
}

pub struct Files {
    folder: PathBuf,
    /// What is read in place of the files at these paths.
    given: HashMap<PathBuf, Arc<Data>>,
    opened: Mutex<HashMap<Opening, Opened>>,
}

/// The rows that a scenario takes from a file, and what has been worked out from them.
pub struct File {
    /// With the scenario's folder, for errors.
    pub path: Arc<str>,
    /// As the scenario writes it. Results use this, so that they are the same wherever it is kept.
    pub name: String,
    pub sheet: Sheet,
    derived: Mutex<HashMap<String, Arc<dyn Any + Send + Sync>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Files {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), given: HashMap::new(), opened: Mutex::default() }
    }

    /// These files, with `data` in place of the one called `name`.
    pub fn with_data(&self, name: &str, data: Data) -> Self {
        let mut given = self.given.clone();
        given.insert(self.folder.join(name), Arc::new(data));
        Self { given, ..Self::new(&self.folder) }
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        let mut paths: Vec<PathBuf> = lock(&self.opened).keys().map(|key| key.0.clone()).collect();
        paths.order();
        paths.dedup();
        paths
    }

    /// Opens the file that `node` names: by itself, or under `file` with the keys for reading it.
    /// `selection` lists the columns that will be read; `where` and `skip_empty` are added to it.
    pub fn open(
        &self,
        node: &Node,
        content: Content,
        wanted: &[&str],
        mut selection: Selection,
    ) -> Result<Arc<File>> {
        let name = node.get("file").unwrap_or(node);
        selection.filters = filters(node)?;
        selection.skip_empty = node.get("skip_empty").map_or(Ok(false), Node::flag)?;
        let mut wanted = wanted.to_vec();
        if !wanted.is_empty() {
            wanted.extend(selection.filters.iter().map(|filter| filter.column.as_str()));
        }
        wanted.order_by_key(|&column| {
            (Some(column) != node.get("column").and_then(Node::as_text), column)
        });
        wanted.dedup();
        let mut columns: Vec<String> = wanted.iter().map(|&column| column.into()).collect();
        columns.order();
        let key = (self.path(name)?, options(node, content)?, columns);

        // The lock is held while reading, so that parallel points wait for one copy.
        let mut opened = lock(&self.opened);
        if !opened.contains_key(&key) {
            let table = match self.given.get(&key.0) {
                Some(data) => Ok(data.table(&key.1, &wanted)),
                None => Table::open(&key.0, limits::CSV_BYTES, &key.1, &wanted),
            };
            let table = table.map_err(|error| name.error(error.to_string()))?;
            opened.insert(key.clone(), Opened { table, selections: HashMap::new() });
        }
        let Opened { table, selections } = opened.get_mut(&key).expect("it was just put there");
        if let Some(file) = selections.get(&selection) {
            return Ok(file.clone());
        }
        let sheet = table.select(&selection).map_err(|error| name.error(error.to_string()))?;
        let (path, name) = (key.0.display().to_string().into(), name.text()?.into());
        let file = Arc::new(File { path, name, sheet, derived: Mutex::default() });
        selections.insert(selection, file.clone());
        Ok(file)
    }

    fn path(&self, name: &Node) -> Result<PathBuf> {
        match (name.text()?, &name.place) {
            (STANDARD_INPUT, Place::Span(scenario, _)) if scenario.name == STANDARD_INPUT => {
                Err(name
                    .error("the scenario and this file cannot both come from the standard input")
                    .help("save one of them to a file"))
            }
            (STANDARD_INPUT, _) => Ok(STANDARD_INPUT.into()),
            (name, _) => Ok(self.folder.join(name)),
        }
    }
}

fn options(node: &Node, content: Content) -> Result<Options> {
    let mut options = Options::new(content);
    for key in Options::KEYS {
        if let Some(value) = node.get(key) {
            let is_number = matches!(value.value, Value::Integer(_));
            let text = if is_number { &value.written() } else { value.text()? };
            options.set(key, text).map_err(|cause| value.error(cause))?;
        }
    }
    Ok(options)
}

/// The entries of the `where` in `node`.
pub fn filters(node: &Node) -> Result<Vec<Filter>> {
    let mut filters = Vec::new();
    if let Some(table) = node.get("where") {
        add_filters(table, "", &mut filters)?;
    }
    Ok(filters)
}

/// TOML makes nested tables of `a.b = 1`, which here names a nested field of JSON.
fn add_filters(node: &Node, outer: &str, filters: &mut Vec<Filter>) -> Result<()> {
    let example = "name columns and the texts to take: where = { answered = \"Y\", queue = [\"sales\", \"help\"] }";
    for (name, entry) in node.table().map_err(|error| error.help(example))? {
        let column = format!("{outer}{name}");
        if entry.as_table().is_some() {
            add_filters(entry, &format!("{column}."), filters)?;
            continue;
        } else if entry.items().is_empty() {
            return Err(entry.error("an empty list would take no row").help(example));
        }
        let text = |item: &Node| match &item.value {
            Value::Text(text) => Ok(text.clone()),
            Value::Integer(_) | Value::Float(_) | Value::Bool(_) => Ok(item.written()),
            Value::List(_) | Value::Table(_) | Value::Missing(_) => {
                Err(item.expected("the text of a cell").help(example))
            }
        };
        filters
            .push(Filter { column, texts: entry.items().iter().map(text).collect::<Result<_>>()? });
    }
    Ok(())
}

impl File {
    /// What `make` gives, worked out once for each `key`. It must not call this again.
    pub fn once<T: Any + Send + Sync>(
        &self,
        key: String,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let mut derived = lock(&self.derived);
        if let Some(value) = derived.get(&key).and_then(|value| value.clone().downcast().ok()) {
            return Ok(value);
        }
        let value = Arc::new(make()?);
        derived.insert(key, value.clone());
        Ok(value)
    }
}
