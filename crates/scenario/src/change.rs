//! Putting a value at a dotted key, as a setting, a sweep or a variant does.

use crate::document::{Node, Value};
use crate::error::{Place, Result};
use crate::format::{self, Shape};
use crate::path::Path;
use std::sync::Arc;

#[derive(Clone)]
pub struct Change {
    pub path: Path,
    pub value: Node,
}

impl Change {
    /// This change as it bears on `value` at `other`, which may be the interval of a renewal process.
    pub fn against(&self, other: &Path, value: &Node) -> Self {
        let is_interval = |inner: &Path| {
            value.as_table().is_some() && inner.steps[..inner.steps.len() - 1] == other.steps
        };
        let path = self.path.through_interval().filter(is_interval);
        Self { path: path.unwrap_or_else(|| self.path.clone()), value: self.value.clone() }
    }

    /// Makes the change in `value`, which stands at `outer`, if it is to something within that.
    pub fn apply_within(&self, outer: &Path, value: &mut Node) -> Result<()> {
        let Self { path, value: new } = self.against(outer, value);
        if !path.steps.starts_with(&outer.steps) {
            return Ok(());
        }
        Self { path: path.below(outer.steps.len()), value: new }.apply(value)
    }

    /// Makes the change in `root`, with any tables that are missing on the way to it.
    pub fn apply(&self, root: &mut Node) -> Result<()> {
        let path = redirected(&self.path, root);
        let place = &self.value.key_place;
        let mut node = root;
        for (depth, step) in path.steps.iter().enumerate() {
            let shape = path.shapes[depth];
            open(node, shape, place);
            if let Some(table) = node.as_table_mut() {
                path.rivals(depth).for_each(|rival| drop(table.shift_remove(rival)));
            }
            if shape.forms().is_some_and(|(tag, _)| tag == step) {
                change_form(node, shape, &self.value);
            }
            node = entry(node, step, shape, place)?;
        }
        *node = self.value.clone();
        Ok(())
    }
}

/// The `rate` of a renewal process is that of its interval, and an entry of a forecast is an exception to it.
pub fn redirected(path: &Path, root: &Node) -> Path {
    let is_renewal = |_: &Path| {
        let arrivals = root.find(&path.steps[..path.steps.len() - 1]);
        let process = arrivals.and_then(|node| node.get("process")?.as_text());
        process.is_some_and(|process| format::spells(&["renewal"], process))
    };
    let is_forecast = |_: &Path| {
        root.find(&path.steps[..path.steps.len() - 1])
            .is_some_and(|node| node.get("file").is_some())
    };
    (path.through_interval().filter(is_renewal))
        .or_else(|| path.through_except().filter(is_forecast))
        .unwrap_or_else(|| path.clone())
}

/// Writes out in full what was given in short, so that its keys can be set.
fn open(node: &mut Node, shape: Shape, place: &Place) {
    if node.as_table().is_some() || node.as_list().is_some() || shape.is_by_period() {
        return;
    }
    if let Shape::Distribution(_) = shape {
        let entries = [("dist", Node::from_text("deterministic", place)), ("value", node.clone())];
        *node = Node::from_entries(entries, &node.place);
    } else if shape.child("file", None).is_some() && node.as_text().is_some() {
        *node = Node::from_entries([("file", node.clone())], &node.place);
    } else if shape.child("fork", None).is_some() {
        *node = Node::from_entries([("station", node.clone())], &node.place);
    } else if shape.child("max", None).is_some() {
        *node = Node::empty_table(place);
    }
}

/// Keeps of a distribution or process what its new form can use.
fn change_form(node: &mut Node, shape: Shape, name: &Node) {
    let Some((tag, forms)) = shape.forms() else { return };
    let old = node.get(tag).and_then(|name| format::form(name, tag, forms).ok());
    let (Some(old), Ok(new), Some(table)) =
        (old, format::form(name, tag, forms), node.as_table_mut())
    else {
        return;
    };
    let takes = |keys, name: &str| format::each(keys).any(|key| key.name == name);
    if !takes(new.keys, "value")
        && let Some(value) = table.shift_remove("value")
    {
        table.insert("mean".into(), value);
    }
    table.retain(|name, _| takes(new.keys, name) || !takes(old.keys, name));
}

fn entry<'a>(node: &'a mut Node, step: &str, shape: Shape, place: &Place) -> Result<&'a mut Node> {
    let index = step.parse::<usize>().ok().filter(|_| !matches!(shape, Shape::Named(_)));
    match (&mut node.value, index) {
        (Value::Table(table), None) => Ok(Arc::make_mut(table)
            .entry(step.into())
            .or_insert_with(|| Node { implied: true, ..Node::empty_table(place) })),
        (Value::List(list), Some(index)) => {
            let length = list.len();
            Arc::make_mut(list).get_mut(index).ok_or_else(|| {
                place
                    .error(format!("there is no entry {index} in a list of {length}"))
                    .help("entries are counted from 0")
            })
        }
        (_, Some(index)) if shape.amount().is_some() => Err(place
            .error(format!("there is no entry {index}, for the scenario has no list here"))
            .help("set the whole list, with one value for each period")),
        (_, Some(index)) => Err(place
            .error(format!("there is no entry {index}, for the scenario has no list here"))
            .help(
                "the rows of a CSV file cannot be set one by one; \
                 one direction of a link can, as in `station.A->B.bandwidth`",
            )),
        (_, None) => {
            Err(place.error(format!("`{step}` cannot be set: the scenario has no table here")))
        }
    }
}
