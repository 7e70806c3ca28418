//! One point of a sweep, and how its values are shown.

use crate::document::Node;
use crate::fields::Units;
use crate::format::Unit;
use crate::path::Path;
use crate::read::written;
use crate::units::{Kind, TimeUnit, tidy};
use kendall_model::WrittenUnit;
use std::collections::HashMap;

/// One combination of a variant and sweep values. The default is the scenario without either.
#[derive(Clone, Debug, Default)]
pub struct PointSpec {
    pub variant: Option<String>,
    /// The keys that the variant and the sweep set, with their values as written.
    pub set: serde_json::Map<String, serde_json::Value>,
    /// Those of them that hold a time, rate, size or bandwidth, or a number written as text: key,
    /// number and unit. A key has one unit at all points, that of its first value.
    pub quantities: Vec<(String, f64, String)>,
    /// Each swept key, and the index of its value.
    pub(crate) picks: Vec<(String, usize)>,
}

/// The unit in which each key's values are shown.
pub struct Shown {
    time: TimeUnit,
    units: HashMap<String, WrittenUnit>,
}

impl Shown {
    pub fn new(time: TimeUnit) -> Self {
        Self { time, units: HashMap::new() }
    }

    pub fn record(&mut self, point: &mut PointSpec, path: &Path, value: &Node) {
        let key = path.to_string();
        point.set.insert(key.clone(), value.to_json());
        let Some((amount, kind)) = path.amount(Some(value)) else { return };
        // A plain number needs no entry, unless it is written as text, as "5 %" and "1/3" are.
        if matches!(kind, Kind::Plain | Kind::Share) && value.as_text().is_none() {
            return;
        }
        let time = if matches!(amount.unit, Unit::Seconds) { TimeUnit::SECOND } else { self.time };
        if let Ok(number) = (Units { time, own: kind }).number(value, &key, amount) {
            let first = || written::unit(Some(value), kind, time);
            let unit = self.units.entry(key.clone()).or_insert_with(first);
            point.quantities.push((key, tidy(number / unit.size), unit.name.clone()));
        }
    }
}

#[test]
fn a_share_written_as_text_has_its_number() {
    let text = "sweep.run.tolerance = ['5 %', '1/4', 0.1]";
    let points = crate::Scenario::from_text(text, "test", "".as_ref()).unwrap().points().unwrap();
    let quantities = points.into_iter().flat_map(|point| point.quantities);
    assert_eq!(quantities.map(|(_, number, _)| number).collect::<Vec<_>>(), [0.05, 0.25]);
}
