//! Nested tables, read as dotted keys.

use crate::document::Node;
use crate::path;

/// The values in nested tables, each with the parts of the dotted key that leads to it.
pub fn flatten(
    node: &Node,
    parts: Vec<String>,
    is_value: &dyn Fn(&[String], &Node) -> bool,
    found: &mut Vec<(Vec<String>, Node)>,
) {
    match node.as_table() {
        Some(table) if parts.is_empty() || !is_value(&parts, node) => {
            for (key, entry) in table {
                flatten(entry, [parts.clone(), path::split(key)].concat(), is_value, found);
            }
        }
        _ => found.push((parts, node.clone())),
    }
}

/// Whether a table under `[expect]` is a pair of limits, rather than part of a result's name.
pub fn is_bounds(node: &Node) -> bool {
    let is_limit = |key| node.get(key).is_some_and(|limit| limit.as_table().is_none());
    is_limit("min") || is_limit("max") || node.as_table().is_some_and(|table| table.is_empty())
}
