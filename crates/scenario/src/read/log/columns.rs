//! Columns of amounts: service times, batches, patience and packet sizes.

use super::{Log, Reader, doubts, names};
use crate::document::Node;
use crate::error::Result;
use crate::fields::Fields;
use crate::files::File;
use crate::format::{HUGE, TINY};
use crate::units::{Kind, tidy};
use kendall_model::{ColumnRead, Distribution};
use kendall_sheet::{Selection, Series, Unit, passes};
use std::sync::Arc;

/// A column as its file has it, shared by all the points of a sweep.
struct Column {
    values: Arc<[f64]>,
    unit: Unit,
    mean: f64,
    warnings: Vec<kendall_sheet::Warning>,
}

/// `values` times `factor`. A factor such as 0.04 divides by 25, which rounds only once.
/// `rows` picks the values in another order.
pub fn rescaled(
    values: &[f64],
    rows: Option<&[u32]>,
    factor: f64,
    node: &Node,
) -> Result<Arc<[f64]>> {
    let divisor = Some(tidy(1.0 / factor)).filter(|divisor| divisor.fract() == 0.0);
    in_range(passes::scale(values, rows, factor, divisor), node)
}

/// As [`rescaled`], but a large column that needs no change is not copied.
pub fn scaled(values: &Arc<[f64]>, factor: f64, node: &Node) -> Result<Arc<[f64]>> {
    if factor == 1.0 {
        in_range(values.clone(), node)
    } else {
        rescaled(values, None, factor, node)
    }
}

fn in_range(values: Arc<[f64]>, node: &Node) -> Result<Arc<[f64]>> {
    match passes::first_outside(&values, TINY, HUGE) {
        Some(x) => {
            Err(node.error(format!("the value {x:e} is neither 0 nor from {TINY:e} to {HUGE:e}")))
        }
        None => Ok(values),
    }
}

/// The name of the column under `key`, if that is given.
pub fn heading(fields: &Fields, key: &str) -> Result<Option<String>> {
    fields.get(key).map(Node::name).transpose()
}

/// What 1 in a column stands for, in the scenario's units.
pub fn factor(fields: &Fields, unit: Unit) -> Result<f64> {
    let second = 1.0 / fields.units.time.seconds();
    let is_time = fields.units.own == Kind::Time;
    match (unit, fields.optional("scale")?) {
        (Unit::Seconds, _) if !is_time => {
            Err(fields
                .error("column", "this column holds times, but plain numbers are needed here"))
        }
        (Unit::Seconds, Some(_)) => Err(fields
            .error("scale", "the column holds times that have their own unit")
            .help("`scale` is for a column of plain numbers; take it away")),
        (_, Some(scale)) => Ok(scale),
        (Unit::Seconds, None) => Ok(tidy(second)),
        (Unit::Epoch { per_second }, None) if is_time => Ok(tidy(second / f64::from(per_second))),
        (Unit::Bare | Unit::SpreadsheetDays | Unit::Epoch { .. }, None) => Ok(1.0),
    }
}

impl Reader<'_> {
    /// The column of an `empirical` distribution.
    pub fn file_column(&self, fields: &Fields) -> Result<Arc<[f64]>> {
        let mut selection = Selection::default();
        names::add_distribution(fields.node, &mut selection);
        let file = self.open_log(fields, selection)?;
        let reading = self.record.borrow_mut().begin(&file);
        self.values(&file, fields, None, reading)
    }

    /// The value of each arrival of `log` in the column of a `trace` distribution.
    pub fn log_column(&self, log: &Log, fields: &Fields) -> Result<Arc<[f64]>> {
        self.values(&log.file, fields, Some(log), log.reading)
    }

    /// The column that `fields` names, in the order of `log`, or else in that of the file.
    fn values(
        &self,
        file: &File,
        fields: &Fields,
        log: Option<&Log>,
        reading: usize,
    ) -> Result<Arc<[f64]>> {
        let (name, since) = (heading(fields, "column")?, heading(fields, "since")?);
        let clock = fields.text("clock")?;
        let is_scaled = since.is_some() && fields.get("scale").is_some();
        let key = format!("amounts {:?}", (&name, &since, clock, is_scaled));
        let column = file.once(key.clone(), || {
            let sheet = clock
                .map_or(Ok(file.sheet.clone()), |clock| file.sheet.with_option("clock", clock));
            let sheet = sheet.map_err(|cause| fields.error("clock", cause))?;
            let series = match &since {
                Some(since) => sheet.differences(name.as_deref(), since, is_scaled),
                None => sheet.numbers(name.as_deref()),
            };
            let Series { values, unit, warnings } =
                series.map_err(|error| fields.error("column", error.to_string()))?;
            let mean = passes::sum(&values) / values.len() as f64;
            Ok(Column { values: values.into(), unit, mean, warnings })
        })?;

        let factor = factor(fields, column.unit)?;
        let make = || match log.and_then(|log| log.rows.as_ref()) {
            Some(rows) => rescaled(&column.values, Some(rows), factor, fields.node),
            None => scaled(&column.values, factor, fields.node),
        };
        let values =
            file.once(format!("{key} {factor} {:?}", log.map(|log| &log.rows_key)), make)?;

        let mut record = self.record.borrow_mut();
        record.doubt(&column.warnings);
        let name = name.unwrap_or_default();
        if let Some(warning) = doubts::unstated_unit(
            fields,
            file,
            &format!("The values of `{name}`"),
            column.unit,
            factor,
        ) {
            record.warn(warning);
        }
        let unit = fields.units.time.label(fields.units.own);
        let read = ColumnRead { column: name, since, mean: tidy(column.mean * factor), unit };
        let columns = &mut record.readings[reading].columns;
        if !columns.contains(&read) {
            columns.push(read);
        }
        Ok(Arc::clone(&values))
    }
}

impl Log {
    /// The sum of `terms`. Columns and constants are added row by row, and come first as one term.
    pub fn sum(&self, terms: Vec<Distribution>, node: &Node) -> Result<Distribution> {
        let (mut columns, mut constant, mut drawn) = (Vec::new(), 0.0, Vec::new());
        for term in &terms {
            match term {
                Distribution::PerArrival(values) => columns.push(&values[..]),
                Distribution::Deterministic(value) => constant += value,
                other => drawn.push(other.clone()),
            }
        }
        let Some(first) = columns.first() else { return Ok(Distribution::Sum(terms)) };
        // The file keeps each column for as long as it keeps this sum, so an address names a column.
        let key = format!(
            "sum {:?} {constant}",
            Vec::from_iter(columns.iter().map(|values| values.as_ptr()))
        );
        let sums = self
            .file
            .once(key, || in_range(passes::row_sums(first.len(), &columns, constant), node))?;
        let by_row = Distribution::PerArrival(Arc::clone(&sums));
        Ok(if drawn.is_empty() {
            by_row
        } else {
            Distribution::Sum([vec![by_row], drawn].concat())
        })
    }
}
