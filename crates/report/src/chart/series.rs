//! The values of one result along an axis: simulated points, and theory's curve.

use kendall_model::{Sorting, TheoryKind};
use kendall_results::Row;

/// What a row gives to be drawn at `x`. With nothing, it breaks the curve.
#[derive(Clone, Copy, Default)]
pub struct Sample {
    pub x: f64,
    pub simulated: Option<f64>,
    pub half_width: Option<f64>,
    pub upper_bound: Option<f64>,
    pub theory: Option<f64>,
    pub exact: bool,
    /// What a largest value can never exceed.
    pub worst_case: Option<f64>,
    /// Whether `simulated` is the largest value seen, which needs no interval.
    pub is_maximum: bool,
    /// Whether it is there only to make theory's curve smooth, and so gets no marker.
    pub curve_only: bool,
    /// Whether `theory` holds an input, such as a number of servers, rather than a result.
    pub is_given: bool,
}

impl Sample {
    pub fn new(x: f64, row: Option<&Row>) -> Self {
        let Some(row) = row else { return Self { x, ..Self::default() } };
        Self {
            x,
            simulated: row.simulated.filter(|_| row.upper_bound.is_none()),
            half_width: row.half_width,
            upper_bound: row.upper_bound,
            theory: row.theory.filter(|_| row.theory_kind != Some(TheoryKind::Bound)),
            exact: row.exact().is_some(),
            worst_case: row.theory.filter(|_| {
                row.name.metric.is_maximum() && row.theory_kind == Some(TheoryKind::Bound)
            }),
            is_maximum: row.name.metric.is_maximum(),
            curve_only: false,
            is_given: false,
        }
    }

    pub fn given(x: f64, value: f64) -> Self {
        Self {
            x,
            theory: Some(value),
            exact: true,
            curve_only: true,
            is_given: true,
            ..Self::default()
        }
    }

    pub fn without_marker(self) -> Self {
        Self {
            simulated: None,
            half_width: None,
            upper_bound: None,
            worst_case: None,
            curve_only: true,
            ..self
        }
    }

    /// The exact value if there is one, and otherwise the simulated or the approximate one.
    pub fn best(&self) -> Option<f64> {
        self.theory.filter(|_| self.exact).or(self.simulated).or(self.theory)
    }

    pub fn values(&self) -> impl Iterator<Item = f64> + use<> {
        [self.simulated, self.upper_bound, self.theory, self.worst_case].into_iter().flatten()
    }

    /// The values and the top of the error bar.
    pub fn reach(&self) -> impl Iterator<Item = f64> + use<> {
        self.values().chain(self.simulated.map(|value| value + self.half_width.unwrap_or(0.0)))
    }
}

#[derive(Clone)]
pub struct Series {
    /// Empty for the only series of a plot.
    pub name: String,
    /// Its colour and marker, as an index into the palette; `None` for a grey background curve.
    pub style: Option<usize>,
    /// In rising order of `x`.
    pub samples: Vec<Sample>,
}

impl Series {
    pub fn new(name: &str, style: usize, mut samples: Vec<Sample>) -> Self {
        samples.order_by(|a, b| a.x.total_cmp(&b.x));
        Self { name: name.into(), style: Some(style), samples }
    }

    pub fn is_given(&self) -> bool {
        self.samples.first().is_some_and(|sample| sample.is_given)
    }

    /// The samples at the settings that were run.
    pub fn marked(&self) -> impl Iterator<Item = &Sample> {
        self.samples.iter().filter(|sample| !sample.curve_only)
    }

    /// The samples, with theory's curve ending where it rises through `top`.
    pub fn below(&self, top: f64) -> Vec<Sample> {
        let mut kept = Vec::new();
        for (index, &sample) in self.samples.iter().enumerate() {
            let Some(above) = sample.theory.filter(|&value| value > top) else {
                kept.push(sample);
                continue;
            };
            let crossing = |neighbour: usize| {
                let neighbour = self.samples.get(neighbour)?;
                let below = neighbour.theory.filter(|&value| value <= top)?;
                let x = neighbour.x + (sample.x - neighbour.x) * (top - below) / (above - below);
                Some(Sample { x, theory: Some(top), ..sample.without_marker() })
            };
            kept.extend(index.checked_sub(1).and_then(crossing));
            kept.push(Sample { theory: None, ..sample });
            kept.extend(crossing(index + 1));
        }
        kept
    }
}
