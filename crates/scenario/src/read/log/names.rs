//! Finding the columns that a scenario names, before any of them is read.

use crate::document::{Node, Value};
use crate::{files, format};
use indexmap::IndexSet;
use kendall_model::Sorting;
use kendall_sheet::Selection;

const COLUMN_KEYS: [&str; 4] = ["column", "since", "date_column", "count_column"];

/// Shows `visit` every table in a scenario, or in a part of one.
fn each_table<'a>(node: &'a Node, visit: &mut impl FnMut(&'a Node)) {
    if let Some(table) = node.as_table() {
        visit(node);
        table.values().for_each(|entry| each_table(entry, visit));
    }
    node.as_list().into_iter().flatten().for_each(|item| each_table(item, visit));
}

/// Every column that the scenario names. A file's header is found by them, and only they are kept.
///
/// A column that is named by a number could be taken for a cell, and so cannot help to find the header.
/// Then none is returned, which keeps them all.
pub fn wanted_columns(root: &Node) -> Vec<String> {
    let mut columns = IndexSet::new();
    let mut has_number = false;
    each_table(root, &mut |table| {
        if table.get("process").or(table.get("dist")).is_none() {
            return;
        }
        for name in COLUMN_KEYS.iter().filter_map(|key| table.get(key)) {
            has_number |= matches!(name.value, Value::Integer(_));
            columns.extend(name.as_text().map(String::from));
        }
        // A mistake in `where` is reported when its file is opened.
        columns.extend(
            files::filters(table).unwrap_or_default().into_iter().map(|filter| filter.column),
        );
    });
    if has_number { Vec::new() } else { columns.into_iter().collect() }
}

fn is_trace_column(node: &Node) -> bool {
    let dist = node.get("dist").and_then(Node::as_text);
    dist.is_some_and(|dist| format::spells(&["trace"], dist)) && node.get("column").is_some()
}

/// Whether a distribution, or any term of it, takes its values from the rows that make a source's arrivals.
pub fn is_per_arrival(node: &Node) -> bool {
    is_trace_column(node)
        || node.get("of").is_some_and(|terms| terms.items().iter().any(is_per_arrival))
}

fn name(node: &Node, key: &str) -> Option<String> {
    node.get(key)?.name().ok()
}

/// Notes the columns that a `trace` or an `empirical` distribution reads.
pub fn add_distribution(node: &Node, selection: &mut Selection) {
    match name(node, "since") {
        Some(since) => selection.time_columns.extend([name(node, "column"), Some(since)]),
        None => selection.amount_columns.push(name(node, "column")),
    }
}

/// The columns that a source reads from its log: those of its `arrivals`, and of each `trace`
/// distribution within `users`.
pub fn of_source(arrivals: &Node, users: &[&Node]) -> Selection {
    let mut selection = Selection::default();
    selection.time_columns.push(name(arrivals, "column"));
    selection.time_columns.extend(name(arrivals, "date_column").map(Some));
    selection.amount_columns.extend(name(arrivals, "count_column").map(Some));
    for user in users {
        each_table(user, &mut |table| {
            if is_trace_column(table) {
                add_distribution(table, &mut selection);
            }
        });
    }
    for columns in [&mut selection.time_columns, &mut selection.amount_columns] {
        columns.order();
        columns.dedup();
    }
    selection
}
