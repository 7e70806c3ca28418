//! Results, in each of their forms.

use crate::work::{Watch, guarded};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use std::sync::Arc;

#[pyclass(frozen, module = "kendall._native")]
pub struct Results(Arc<kendall::Results>);

/// It becomes a dict, with the fields of Python's `Estimate`.
#[derive(IntoPyObject)]
struct Estimate {
    simulated: Option<f64>,
    half_width: Option<f64>,
    exact: Option<f64>,
    approximation: Option<f64>,
    verdict: Option<String>,
    is_controlled: bool,
    is_rare: bool,
}

impl Results {
    pub fn new(results: kendall::Results) -> Self {
        Self(Arc::new(results))
    }
}

#[pymethods]
impl Results {
    /// A result of the point with this index, or else of the only one.
    fn estimate(&self, name: &str, point: Option<usize>) -> PyResult<Estimate> {
        let at = |index| self.0.points().nth(index).ok_or_else(|| PyIndexError::new_err(index));
        let point = point.map(at).transpose()?;
        let found = guarded(|| point.map_or_else(|| self.0.get(name), |point| point.get(name)))?;
        Ok(Estimate {
            simulated: found.simulated,
            half_width: found.half_width,
            exact: found.exact,
            approximation: found.approximation,
            verdict: found.verdict.map(|verdict| format!("{verdict:?}").to_lowercase()),
            is_controlled: found.is_controlled,
            is_rare: found.is_rare,
        })
    }

    fn warnings(&self) -> PyResult<Vec<String>> {
        guarded(|| Ok(self.0.warnings()))
    }

    fn to_table(&self) -> PyResult<String> {
        guarded(|| Ok(self.0.to_string()))
    }

    fn to_json(&self) -> PyResult<String> {
        guarded(|| Ok(self.0.to_json()))
    }

    fn to_csv(&self) -> PyResult<String> {
        guarded(|| Ok(self.0.to_csv()))
    }

    fn to_html(&self, watch: Watch<'_>) -> PyResult<String> {
        let results = self.0.clone();
        watch.over(move |monitor| Ok(results.to_html(monitor)))
    }

    fn to_html_fragment(&self, watch: Watch<'_>) -> PyResult<String> {
        let results = self.0.clone();
        watch.over(move |monitor| Ok(results.to_html_fragment(monitor)))
    }
}
