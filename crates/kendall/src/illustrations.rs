//! Gathering what the charts of a report need beyond its results.

use kendall_illustration::{SweptKey, illustrate, theory_curve};
use kendall_model::Experiment;
use kendall_report::CurveRequest;
use kendall_results::{Illustration, Report, TheoryCurve};
use kendall_scenario::{PointSpec, Scenario};
use kendall_validation::{Control, Options, in_parallel};
use std::time::{Duration, Instant};

/// The most that solving a report's theory curves may take. The work is limited so that this is
/// rarely reached; if it is, the curves are only less smooth.
const TIME_FOR_CURVES: Duration = Duration::from_secs(5);

/// There is one of the `experiments` for each of the report's points.
pub(crate) fn illustrations(
    scenario: &Scenario,
    experiments: &[Experiment],
    report: &Report,
    options: Options,
    control: &Control,
) -> Vec<Illustration> {
    // A sweep of searches is drawn from its answers alone.
    if report.partial || report.sizing.as_ref().is_some_and(|sizing| !sizing.answers.is_empty()) {
        return Vec::new();
    }
    let request = kendall_report::request(report);
    let points: Vec<_> = (request.points.into_iter())
        .map(|index| (index, &experiments[index], &report.points[index]))
        .collect();
    let mut illustrations = illustrate(&points, options, control);

    let specs = scenario.points().unwrap_or_default();
    let deadline = Instant::now() + TIME_FOR_CURVES;
    let solve = |curve: &CurveRequest| {
        Some((
            curve.point,
            solve_curve(scenario, specs.get(curve.point)?, curve, deadline, control)?,
        ))
    };
    for (point, curve) in in_parallel(&request.curves, solve).into_iter().flatten() {
        match illustrations.iter_mut().find(|illustration| illustration.point == point) {
            Some(illustration) => illustration.theory_curve = Some(curve),
            None => {
                let theory_curve = Some(curve);
                illustrations.push(Illustration { point, theory_curve, ..Illustration::default() });
            }
        }
    }
    illustrations
}

fn solve_curve(
    scenario: &Scenario,
    spec: &PointSpec,
    CurveRequest { point: _, key, unit, settings, results }: &CurveRequest,
    deadline: Instant,
    control: &Control,
) -> Option<TheoryCurve> {
    let whole = settings.iter().all(|setting| setting.fract() == 0.0)
        && scenario.knob(key).map_or(true, |knob| knob.integer);
    let build = |setting: f64| {
        let mut scenario = scenario.clone();
        let number = if whole { setting.to_string() } else { format!("{setting:?}") };
        scenario.set(key, format!("{number} {unit}").trim_end()).ok()?;
        scenario.resolve(spec).ok()
    };
    theory_curve(&SweptKey { settings, whole, build: &build }, results, deadline, control)
}
