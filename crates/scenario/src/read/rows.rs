//! Links and demands from files, turned into the tables that they stand for.

use super::{Reader, within_limit};
use crate::document::{Node, Table, Value};
use crate::error::{Place, Result};
use crate::fields::Fields;
use crate::files::File;
use crate::format::FILE;
use kendall_model::{Warning, limits};
use kendall_sheet::{Content, Selection};
use std::sync::Arc;

/// The columns of a kind of file: two that name nodes, and the rest, of which the first is needed.
pub struct Layout {
    content: Content,
    nodes: [&'static str; 2],
    others: &'static [&'static str],
    unread: Option<&'static str>,
}

pub const LINKS: Layout = Layout {
    content: Content::Links,
    nodes: ["a", "b"],
    others: &["bandwidth", "delay", "cost", "waiting_room", "discipline", "buffer", "quantum"],
    unread: None,
};
pub const DEMANDS: Layout = Layout {
    content: Content::Demands,
    nodes: ["from", "to"],
    others: &["rate", "priority", "weight", "shaper_rate", "shaper_burst"],
    unread: None,
};

/// Where no station has a use for weights, a column of that name is the user's own.
pub const UNWEIGHTED_DEMANDS: Layout = Layout { unread: Some("weight"), ..DEMANDS };

/// What networkx calls the attributes of a link that it has a use for.
const NETWORKX_NAMES: [(&str, &str); 2] = [("cost", "weight"), ("bandwidth", "capacity")];

impl Reader<'_> {
    /// The entries under `name`, whether they are listed there or in a file.
    pub fn rows(
        &mut self,
        network: &Fields,
        name: &str,
        layout: &Layout,
    ) -> Result<Arc<Vec<Node>>> {
        let node = network.need(name)?;
        if let Value::List(rows) = &node.value {
            return network.list(name).map(|_| rows.clone());
        } else if node.as_table().is_some() {
            Fields::new(node, &[FILE], "a table that names a file", self.units)?.need("file")?;
        } else if node.as_text().is_none() {
            return Err(node.expected("a list, or the name of a file"));
        }
        let wanted = [&layout.nodes[..], layout.others].concat();
        let file = self.files.open(node, layout.content, &wanted, Selection::default())?;
        self.record.get_mut().note(&file);
        within_limit(file.sheet.rows(), limits::SOURCES, "rows", node)?;
        // Other columns are the user's own, unless one looks like a slip for a column that is absent.
        for absent in layout
            .others
            .iter()
            .filter(|column| !file.sheet.has(column) && layout.unread != Some(column))
        {
            let is_near = |heading: &&str| {
                let heading = heading.trim().to_lowercase();
                let is_synonym = file.sheet.format().contains("JSON")
                    && NETWORKX_NAMES.contains(&(absent, &heading));
                is_synonym
                    || heading.starts_with(absent)
                    || strsim::damerau_levenshtein(&heading, absent) == 1
            };
            if let Some(heading) = file.sheet.columns().filter(|h| h.len() < 100).find(is_near) {
                self.warnings.push(Warning::new(
                    format!("The column `{heading}` of {} is not read.", file.name),
                    format!("Only the heading `{absent}` is known."),
                    "Rename it if that is what it holds, and put any unit in the cells.",
                ));
            }
        }
        let required = network.get(layout.others[0]).is_none();
        let rows = file.once(format!("rows {required} {:?}", layout.unread), || {
            tables(&file, layout, required, node)
        })?;
        self.warnings.extend(empty_cost(&file, &rows));
        Ok(rows)
    }
}

/// A cost left out among distances makes its link nearly free, and so draws the paths to it.
fn empty_cost(file: &File, rows: &[Node]) -> Option<Warning> {
    let has_cost = |row: &Node| row.get("cost").is_some();
    let row = rows.iter().position(|row| !has_cost(row)).filter(|_| rows.iter().any(has_cost))?;
    Some(Warning::new(
        format!("The link at line {} of {} is given a cost of 1.", file.sheet.line(row), file.name),
        "Its `cost` is empty, though other links have one.",
        "Fill in every cost, since they decide the paths.",
    ))
}

fn tables(file: &File, layout: &Layout, required: bool, node: &Node) -> Result<Vec<Node>> {
    let sheet = &file.sheet;
    let place = |row: usize, column| Place::Cell {
        file: file.path.clone(),
        line: sheet.line(row) as u64,
        column,
    };
    let mut tables = vec![Table::new(); sheet.rows()];
    for &column in layout.nodes.iter().chain(layout.others) {
        let names_a_node = layout.nodes.contains(&column);
        let needed = names_a_node || (required && column == layout.others[0]);
        if layout.unread == Some(column) || (!needed && !sheet.has(column)) {
            continue;
        }
        let is_text = names_a_node || column == "discipline";
        let cells = if is_text { sheet.texts(column) } else { sheet.quantities(column) };
        for (row, cell) in cells.map_err(|error| node.error(error.to_string()))?.iter().enumerate()
        {
            let place = place(row, Some(column));
            if !cell.is_empty() {
                tables[row].insert(column.into(), Node::from_text(cell, &place));
            } else if needed {
                return Err(place
                    .error("this cell is empty")
                    .help("fill it in, or delete the row"));
            }
        }
    }
    let finish = |(row, mut table): (usize, Table)| {
        let place = place(row, None);
        if let (Some(a), Some(b)) = (table.shift_remove("a"), table.shift_remove("b")) {
            table.insert("ends".into(), Node::new(Value::List(Arc::new(vec![a, b])), &place));
        }
        let of_shaper = |key| Some((key, table.shift_remove(&format!("shaper_{key}"))?));
        let shaper = Vec::from_iter(["rate", "burst"].into_iter().filter_map(of_shaper));
        if !shaper.is_empty() {
            table.insert("shaper".into(), Node::from_entries(shaper, &place));
        }
        Node::new(Value::Table(Arc::new(table)), &place)
    };
    Ok(tables.into_iter().enumerate().map(finish).collect())
}
