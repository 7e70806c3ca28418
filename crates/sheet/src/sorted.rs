//! The times of a log in order, each with its row.

use std::sync::Arc;

/// Times in rising order, from 0.
#[derive(Clone)]
pub struct Sorted {
    /// The times.
    pub times: Arc<[f64]>,
    /// The row that each time comes from; absent if that is its own place.
    pub rows: Option<Arc<[u32]>>,
}

impl Sorted {
    /// From one time for each row.
    pub fn new(times: Vec<f64>) -> Self {
        match times.is_sorted() {
            true => Self { times: times.into(), rows: None },
            false => Self::of_pairs(times.into_iter().zip(0..).collect()),
        }
    }

    /// Gives each row as many times as it `counts`, evenly spaced over `interval` from its own.
    pub fn spread(&self, counts: &[f64], interval: f64) -> Self {
        let mut pairs = Vec::with_capacity(crate::passes::sum(counts) as usize);
        for (index, start) in self.times.iter().enumerate() {
            let row = self.row(index);
            let time = |nth: u32| (start + f64::from(nth) * interval / counts[row], row as u32);
            pairs.extend((0..counts[row] as u32).map(time));
        }
        Self::of_pairs(pairs)
    }

    /// Equal times stay in the order of their rows.
    fn of_pairs(mut pairs: Vec<(f64, u32)>) -> Self {
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let times = pairs.iter().map(|&(time, _)| time).collect();
        Self { times, rows: Some(pairs.iter().map(|&(_, row)| row).collect()) }
    }

    /// The row of the time at this place.
    pub fn row(&self, index: usize) -> usize {
        self.rows.as_ref().map_or(index, |rows| rows[index] as usize)
    }
}
