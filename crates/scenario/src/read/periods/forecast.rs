//! A column of a file with one row for each period.

use super::timetable::{DAY, Timetable, clock};
use crate::document::{Node, Value};
use crate::error::{Place, Result, shorten};
use crate::fields::{Fields, Units, plain};
use crate::files::File;
use crate::format::FORECAST;
use crate::read::log::{factor, unstated_unit};
use crate::read::{Reader, within_limit};
use crate::units::{Kind, split_number, tidy};
use kendall_model::{Warning, limits, sort_numbers};
use kendall_sheet::{ClockColumn, Content, Selection, Series, plain_spelling};

/// The seconds by which a file's clock times may be off, as they are rounded.
const ROUNDING: f64 = 0.51;
/// Words that head a column of the times at which periods end, or of any clock times.
const ENDS: [&str; 8] = ["to", "end", "ends", "ending", "until", "till", "bis", "fin"];
const TIMES: [&str; 8] =
    ["from", "start", "time", "interval", "period", "slot", "hour", "timestamp"];

fn place(file: &File, row: usize) -> Place {
    Place::Cell { file: file.path.clone(), line: file.sheet.line(row) as u64, column: None }
}

impl Reader<'_> {
    /// The values of `key`, each at its line of the file that `node` names.
    pub(super) fn forecast(&self, key: &str, node: &Node, kind: Kind) -> Result<Vec<Node>> {
        let units = Units { own: kind, ..self.units };
        let fields = Fields::new(node, FORECAST, "a table that names a forecast", units)?;
        fields.need("file")?;
        let named = fields.get("column").map(Node::name).transpose()?;
        let wanted = Vec::from_iter(fields.get("column").and_then(Node::as_text));
        let selection = Selection { amount_columns: vec![named.clone()], ..Selection::default() };
        let file = self.files.open(node, Content::Log, &wanted, selection)?;
        within_limit(file.sheet.rows(), limits::PERIODS, "periods", node)?;
        self.record.borrow_mut().note(&file);

        let column = named.as_deref();
        let cells = file.sheet.quantities_in(column);
        let cells = cells.map_err(|error| fields.error("column", error.to_string()))?;
        if let Some(row) = cells.iter().position(|cell| kendall_sheet::is_missing(cell)) {
            let cell = column.map_or("this row".into(), |name| format!("`{}`", shorten(name)));
            let remedy = match key {
                "servers" => "fill it in; a period without servers has 0",
                "count" => "fill it in; a period without arrivals has 0",
                _ => "fill it in: every period needs one",
            };
            return Err(place(&file, row).error(format!("{cell} has no value")).help(remedy));
        }
        let timetable = self.timetable(key, node)?;
        check_rows(&file, column, timetable)?;

        let mut values = match kind {
            Kind::Time => self.durations(&file, column, &fields)?,
            _ => self.amounts(&file, &cells, &fields, timetable)?,
        };
        for (period, value) in
            fields.get("except").map(Node::table).transpose()?.into_iter().flatten()
        {
            let count = values.len();
            let entry = period.parse().ok().and_then(|period: usize| values.get_mut(period));
            *entry.ok_or_else(|| {
                (value.key_place)
                    .error(format!("there is no period `{}` among {count}", shorten(period)))
                    .help("periods are counted from 0")
            })? = value.clone();
        }
        Ok(values)
    }

    fn durations(&self, file: &File, column: Option<&str>, fields: &Fields) -> Result<Vec<Node>> {
        let series = file.sheet.numbers(column);
        let Series { values, unit, .. } =
            series.map_err(|error| fields.error("column", error.to_string()))?;
        let factor = factor(fields, unit)?;
        if let Some(warning) = unstated_unit(fields, file, "The means", unit, factor) {
            self.record.borrow_mut().warn(warning);
        }
        let node = |(row, value): (usize, &f64)| {
            Node::new(Value::Float(tidy(value * factor)), &place(file, row))
        };
        Ok(values.iter().enumerate().map(node).collect())
    }

    /// Rates, counts or servers, which are left for the key that they belong to to judge.
    fn amounts(
        &self,
        file: &File,
        cells: &[String],
        fields: &Fields,
        timetable: &Timetable,
    ) -> Result<Vec<Node>> {
        let bare = |cell: &str| split_number(cell).filter(|(_, unit)| unit.is_empty()).map(|x| x.0);
        let scale = fields.optional("scale")?;
        let is_whole = |cell: &String| bare(cell).is_some_and(|number| number.fract() == 0.0);
        if fields.units.own == Kind::Rate
            && scale.is_none()
            && timetable.lengths != [1.0]
            && cells.iter().all(is_whole)
        {
            let unit = timetable.time.name;
            self.record.borrow_mut().warn(Warning::new(
                format!("The rates in {} are read as so many per {unit}.", file.name),
                "They are whole numbers with no unit, as counts for each period would be.",
                format!("For arrivals in each period, write `count` in place of `rate`. For rates, give their unit beside `column`, as in scale = \"1/{unit}\"."),
            ));
        }
        let node = |(row, cell): (usize, &String)| {
            let place = place(file, row);
            match (scale, bare(cell)) {
                (None, _) => Ok(Node::from_text(cell, &place)),
                (Some(scale), Some(x)) => Ok(Node::new(Value::Float(tidy(x * scale)), &place)),
                (Some(_), None) => Err(Node::from_text(cell, &place)
                    .expected("a bare number, as `scale` gives the unit")),
            }
        };
        cells.iter().enumerate().map(node).collect()
    }
}

/// Refuses rows that are not the periods in order. Any column of clock times shows that, or one
/// that numbers the rows; without one, only a blank line does.
fn check_rows(file: &File, read: Option<&str>, timetable: &Timetable) -> Result<()> {
    let clocks = file.once("clock columns".into(), || Ok(file.sheet.clock_columns()))?;
    let is_read = |column: &ClockColumn| {
        read.is_none_or(|name| plain_spelling(name) == plain_spelling(&column.name))
    };
    let schedules = clocks.iter().filter(|column| !is_read(column) && is_schedule(column));
    let checks: Vec<_> = schedules.map(|column| check_times(file, column, timetable)).collect();
    if checks.iter().any(Result::is_ok) {
        return Ok(());
    }
    checks.into_iter().collect::<Result<()>>()?;
    if timetable.lengths.len() == 1 {
        let is_label = |name: &&str| {
            TIMES.contains(&name.trim().to_lowercase().as_str())
                && read.is_some_and(|read| plain_spelling(read) != plain_spelling(name))
        };
        file.sheet.columns().filter(is_label).try_for_each(|name| check_numbering(file, name))?;
    }
    let Some(line) = file.sheet.blank_line() else { return Ok(()) };
    Err(Place::Cell { file: file.path.clone(), line: line as u64, column: None }
        .error("this line of the forecast has no value")
        .help("fill it in, or delete it if it stands for no period"))
}

/// Refuses uneven steps in a column that numbers the rows, as `8, 9, 10` or `0830, 0900, 0930` do.
/// The numbers may start again, for a new day.
fn check_numbering(file: &File, column: &str) -> Result<()> {
    let Ok(cells) = file.sheet.quantities_in(Some(column)) else { return Ok(()) };
    let small = |cell: &String| cell.trim().parse::<u32>().ok().filter(|&number| number < 10_000);
    let Some(numbers) = cells.iter().map(small).collect::<Option<Vec<_>>>() else { return Ok(()) };
    let first_jump = |value: fn(u32) -> u32| {
        let step = |row: usize| value(numbers[row]).saturating_sub(value(numbers[row - 1]));
        let least = (1..numbers.len()).map(step).filter(|&step| step > 0).min()?;
        (1..numbers.len()).find(|&row| step(row) > least)
    };
    let jumps = [first_jump(|number| number), first_jump(|hhmm| hhmm / 100 * 60 + hhmm % 100)];
    let [Some(as_written), Some(as_clock)] = jumps else { return Ok(()) };
    let row = as_written.max(as_clock);
    let (from, to) = (&cells[row - 1], &cells[row]);
    Err(place(file, row)
        .error(format!("`{}` goes from {from} to {to}, so a row seems to be missing", shorten(column)))
        .help("give every period a row, with 0 for no arrivals; or list their lengths under [periods]"))
}

fn has_word(heading: &str, words: &[&str]) -> bool {
    heading.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
}

/// The seconds from the row before to this one.
fn step(column: &ClockColumn, row: usize) -> f64 {
    match &column.elapsed {
        Some(elapsed) => elapsed[row] - elapsed[row - 1],
        None => (column.cells[row].1 - column.cells[row - 1].1).rem_euclid(DAY),
    }
}

/// Whether a column tells when each row is, as durations and a date that never changes do not.
fn is_schedule(column: &ClockColumn) -> bool {
    let mut steps: Vec<f64> = (1..column.cells.len()).map(|row| step(column, row)).collect();
    sort_numbers(&mut steps);
    let is_time_of_day = column.cells.iter().any(|(cell, _)| cell.contains(':'));
    let Some(&usual) = steps.get(steps.len() / 2) else { return column.is_first && is_time_of_day };
    let alike = steps.iter().filter(|&&step| step == usual).count();
    let is_regular = alike >= 2 && 2 * alike >= steps.len() && usual.abs() >= 60.0;
    let heading = column.name.trim().to_lowercase();
    let is_named = column.is_first || TIMES.contains(&heading.as_str());
    // Dates alone that change only now and then go with times of day in another column.
    let moves = if is_time_of_day { steps.iter().any(|&step| step != 0.0) } else { steps[0] > 0.0 };
    moves && (is_regular || is_named)
}

fn check_times(file: &File, column: &ClockColumn, timetable: &Timetable) -> Result<()> {
    let ends = usize::from(has_word(&column.name, &ENDS) && !has_word(&column.name, &["from"]));
    let second = timetable.time.seconds();
    let differ_on_clock = |a: f64, b: f64| (a - b + ROUNDING).rem_euclid(DAY) > 2.0 * ROUNDING;
    let (first, time) = &column.cells[0];
    if let Some(start) = timetable.start.filter(|_| first.contains(':'))
        && differ_on_clock(*time, start.seconds + ends as f64 * timetable.length(0) * second)
    {
        let (first, start) = (shorten(first), clock(start.seconds, false));
        return Err(place(file, 0)
            .error(format!("the first row is for {first}, but the periods start at {start}"))
            .help("change `start` under [periods], or let the rows begin there"));
    }
    // With a list of lengths, rows beyond it are refused for their number.
    let rows = if timetable.lengths.len() > 1 { timetable.lengths.len() } else { usize::MAX };
    for row in 1..column.cells.len().min(rows) {
        let length = timetable.length(row - 1 + ends);
        let is_off = match column.elapsed {
            Some(_) => (step(column, row) - length * second).abs() > ROUNDING,
            None => differ_on_clock(step(column, row), length * second),
        };
        if is_off {
            let [from, to] = [row - 1, row].map(|row| shorten(&column.cells[row].0));
            let remedy = match step(column, row) {
                0.0 => {
                    "each period has one row: take the rows of one queue with `where`, or delete the repeat"
                }
                _ => {
                    "give every period a row, in order, with 0 for no arrivals; or change `length` under [periods]"
                }
            };
            let (length, unit) = (plain(length), timetable.time.name);
            return Err(place(file, row)
                .error(format!(
                    "the rows go from {from} to {to}, but the period lasts {length} {unit}"
                ))
                .help(remedy));
        }
    }
    Ok(())
}
