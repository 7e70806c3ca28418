//! The multiples of the control variates that are taken from each result.

use kendall_engine::Tallies;

/// Control variates with their multiples. They are numbered as in [`Tallies::control`].
pub(crate) type Combination = Vec<(usize, f64)>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fit {
    /// For each row of the results: its place among `combinations`, if controls help it.
    pub rows: Vec<Option<usize>>,
    pub combinations: Vec<Combination>,
    /// For saying where a draw went wrong.
    pub station_names: Vec<String>,
}

impl Fit {
    /// For each replication, what to take from the numerator of a row. For a quantile, that is the
    /// count of values below it.
    pub fn corrections(&self, row: usize, replications: &[&Tallies]) -> Option<Vec<f64>> {
        let combination = self.combinations.get((*self.rows.get(row)?)?)?;
        let correction = |tallies: &&Tallies| -> Option<f64> {
            let term =
                |&(control, multiple): &(usize, f64)| Some(multiple * tallies.control(control)?);
            combination.iter().map(term).sum()
        };
        replications.iter().map(correction).collect()
    }
}
