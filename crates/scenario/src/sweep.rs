//! Sweeps and variants, and the points that they make.

use crate::change::Change;
use crate::document::{Node, Value};
use crate::error::{Error, Result};
use crate::nested::{flatten, is_bounds};
use crate::path::Path;
use crate::point::{PointSpec, Shown};
use crate::range;
use crate::units::TimeUnit;
use kendall_model::limits::SWEEP_POINTS;
use std::sync::Arc;

#[derive(Clone)]
struct Axis {
    path: Path,
    values: Vec<Node>,
}

#[derive(Clone, Default)]
pub struct Sweep {
    axes: Vec<Axis>,
    variants: indexmap::IndexMap<String, Vec<Change>>,
}

/// Follows a key that a sweep or a variant changes.
fn changeable(parts: &[String], root: &Node, node: &Node) -> Result<Path> {
    match parts.first().map(String::as_str) {
        None => Err(node.expected("a table of dotted keys")),
        Some(table @ ("sweep" | "variant")) => {
            Err(node.key_place.error(format!("a sweep or a variant cannot change `{table}`")))
        }
        _ => Path::follow(parts, root, &node.key_place),
    }
}

impl Sweep {
    /// Adds the keys in `node`, which is at `parts` within `[sweep]`, in place of earlier ones.
    pub fn add_axes(&mut self, parts: &[String], node: &Node, root: &Node) -> Result<()> {
        let is_range = |_: &[String], node: &Node| {
            let single = |key| {
                node.get(key).is_some_and(|n| n.as_list().is_none() && n.as_table().is_none())
            };
            ["from", "to", "step"].into_iter().any(single)
        };
        let mut found = Vec::new();
        flatten(node, parts.into(), &is_range, &mut found);
        let mut added: Vec<Axis> = Vec::new();
        for (parts, node) in found {
            let path = changeable(&parts, root, &node)?;
            if node.as_list().is_none_or(<[Node]>::is_empty) && node.as_table().is_none() {
                return Err(node.error(format!("the sweep of `{path}` needs values")).help(
                    "give a list such as [1, 2, 3], or a range: { from = 1, to = 3, step = 1 }",
                ));
            }
            if let Some(other) = added.iter().find(|axis| path.displaces(&axis.path)) {
                let cause = format!("sweeping `{path}` would undo the sweep of `{}`", other.path);
                return Err(node.key_place.error(cause));
            }
            let mut values = range::values(&node, SWEEP_POINTS)?;
            values.iter_mut().for_each(|value| value.key_place = node.key_place.clone());
            self.axes.retain(|axis| !path.displaces(&axis.path));
            added.push(Axis { path, values });
            if added.iter().map(|axis| axis.values.len() as f64).product::<f64>()
                > SWEEP_POINTS as f64
            {
                return Err(too_many_points().at(&node.place));
            }
        }
        self.axes.extend(added);
        Ok(())
    }

    /// Adds the keys in `node`, which is at `parts` within the variant called `name`.
    pub fn add_variant(
        &mut self,
        name: &str,
        parts: &[String],
        node: &Node,
        root: &Node,
    ) -> Result<()> {
        let is_value = |parts: &[String], node: &Node| {
            let tagged = node.get("dist").or(node.get("process")).is_some();
            let inline = node.opens_with('{') || matches!(node.place, crate::error::Place::Flag(_));
            match parts[0].as_str() {
                "expect" => is_bounds(node),
                _ => inline || (tagged && node.opens_with('[')),
            }
        };
        let mut found = Vec::new();
        flatten(node, parts.into(), &is_value, &mut found);
        let changes = self.variants.entry(name.into()).or_default();
        let earlier = changes.len();
        for (parts, value) in found {
            changes.push(Change { path: changeable(&parts, root, &value)?, value });
        }
        let added = changes.split_off(earlier);
        changes.retain(|old| !added.iter().any(|new| new.path.displaces(&old.path)));
        changes.extend(added);
        Ok(())
    }

    /// Makes `change` hold at every point. Returns whether it belongs in `root` too, which it does
    /// not if it is to a source or station that only variants have.
    pub fn impose(&mut self, change: &Change, root: &Node) -> Result<bool> {
        let path = &change.path;
        let survives =
            |other: &Path, value: &Node| !change.against(other, value).path.displaces(other);
        self.axes.retain(|axis| axis.values.iter().any(|value| survives(&axis.path, value)));
        for Axis { path, values } in &mut self.axes {
            values.iter_mut().try_for_each(|value| change.apply_within(path, value))?;
        }
        let owner = path.steps.get(..2).filter(|owner| {
            path.steps.len() > 2 && is_source_or_station(owner) && root.find(owner).is_none()
        });
        let mut placed = false;
        for changes in self.variants.values_mut() {
            let owns = owner.is_some_and(|o| changes.iter().any(|c| c.path.steps.starts_with(o)));
            changes.retain(|other| survives(&other.path, &other.value));
            changes
                .iter_mut()
                .try_for_each(|other| change.apply_within(&other.path, &mut other.value))?;
            // A variant that changes the form of a table could lose a key that only `root` has.
            let table = &path.steps[..path.steps.len() - 1];
            let reforms = changes.iter().any(|other| {
                other.path.steps.split_last().is_some_and(|(key, within)| {
                    within == table && matches!(key.as_str(), "dist" | "process")
                })
            });
            changes.extend((owns || reforms).then(|| change.clone()));
            placed |= owns;
        }
        Ok(!placed)
    }

    /// The scenario at one point. A key that has been set since the point was listed stays as set.
    pub fn apply(&self, point: &PointSpec, root: &Node) -> Result<Node> {
        let mut root = root.clone();
        if let Some(name) = &point.variant {
            let unknown = || Error::new(format!("there is no variant `{name}`"));
            for change in self.variants.get(name).ok_or_else(unknown)? {
                let owner = change.path.steps.get(..2).filter(|owner| is_source_or_station(owner));
                if let Some(owner) = owner.filter(|owner| root.find(owner).is_none()) {
                    // Unlike a setting, a variant may bring in a source or a station key by key.
                    let path = Path { steps: owner.into(), shapes: change.path.shapes[..3].into() };
                    Change { path, value: Node::empty_table(&change.value.key_place) }
                        .apply(&mut root)?;
                }
                change.apply(&mut root)?;
            }
        }
        for (key, index) in &point.picks {
            if let Some(axis) = self.axes.iter().find(|axis| axis.path.to_string() == *key)
                && let Some(value) = axis.values.get(*index)
            {
                Change { path: axis.path.clone(), value: value.clone() }.apply(&mut root)?;
            }
        }
        Ok(root)
    }

    /// Every point: variants outermost, then the swept keys with the last changing fastest.
    pub fn points(&self, time: TimeUnit) -> Result<Vec<PointSpec>> {
        let count = (self.axes.iter().map(|axis| axis.values.len()))
            .fold(self.variants.len().max(1), usize::saturating_mul);
        if count > SWEEP_POINTS {
            return Err(too_many_points());
        }
        let mut shown = Shown::new(time);
        let mut points = Vec::new();
        for (name, changes) in &self.variants {
            let mut point = PointSpec { variant: Some(name.clone()), ..PointSpec::default() };
            for Change { path, value } in changes {
                let swept = |axis: &Axis| value.as_table().is_none() && axis.path.displaces(path);
                if path.steps[0] != "expect" && !self.axes.iter().any(swept) {
                    shown.record(&mut point, path, value);
                }
            }
            points.push(point);
        }
        if points.is_empty() {
            points.push(PointSpec::default());
        }
        for Axis { path, values } in &self.axes {
            for outer in std::mem::take(&mut points) {
                for (index, value) in values.iter().enumerate() {
                    let mut point = outer.clone();
                    point.picks.push((path.to_string(), index));
                    shown.record(&mut point, path, value);
                    points.push(point);
                }
            }
        }
        Ok(points)
    }

    pub fn variant_names(&self) -> impl Iterator<Item = &str> {
        self.variants.keys().map(String::as_str)
    }

    /// Every key that is swept or varied.
    pub fn keys(&self) -> impl Iterator<Item = String> {
        let varied = self.variants.values().flatten().map(|change| &change.path);
        self.axes.iter().map(|axis| &axis.path).chain(varied).map(Path::to_string)
    }

    /// Puts `[sweep]` and the variants back into `root`.
    pub fn write(&self, root: &mut Node) {
        let place = root.place.clone();
        let list = |axis: &Axis| Node::new(Value::List(Arc::new(axis.values.clone())), &place);
        let axes = self.axes.iter().map(|axis| (axis.path.to_string(), list(axis)));
        let variants = self.variants.iter().map(|(name, changes)| {
            let entries = changes.iter().map(|c| (c.path.to_string(), c.value.clone()));
            (name, Node::from_entries(entries, &place))
        });
        let tables = [
            ("sweep", Node::from_entries(axes, &place)),
            ("variant", Node::from_entries(variants, &place)),
        ];
        for (key, node) in tables {
            if let Some(root) = root.as_table_mut()
                && node.as_table().is_some_and(|table| !table.is_empty())
            {
                root.insert(key.into(), node);
            }
        }
    }
}

fn is_source_or_station(steps: &[String]) -> bool {
    matches!(steps[0].as_str(), "source" | "station")
}

fn too_many_points() -> Error {
    Error::new(format!("the sweep has more than the limit of {SWEEP_POINTS} points"))
        .help("take larger steps, or split it")
}
