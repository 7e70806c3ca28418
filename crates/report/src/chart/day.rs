//! Charts over the periods: demand and servers, and then the results that matter.

use super::axis::{Axis, extent};
use super::canvas::{FAINT, FULL};
use super::draft::{Draft, drawn, plots};
use super::guide::Guide;
use super::plot::{MOST_SERIES, Panel, Plot};
use super::series::{Sample, Series};
use super::{Material, Subject, quantity, scopes, steps};
use crate::label;
use crate::view::periods::{self, Expected};
use kendall_model::{Limit, Metric, Sorting};
use kendall_results::{Demand, PeriodTable, Point, ResultName};

/// The first charts take a row each, so that their times line up.
const LEADING: usize = 3;
const HEIGHT: u32 = 720;
const MOST_RESULTS: usize = 5;
/// More classes or stations than this would make a tangle.
const MOST_SCOPES: usize = 6;
/// The least range of a service level's axis.
const LEAST_RANGE: f64 = 0.1;
/// The style of the servers, which is black.
const SERVERS: usize = 4;

/// The charts of the `subjects` that have the first one's periods. `related` are the subjects at
/// every position of the control, which all get the same scales.
pub fn charts(material: &Material, subjects: &[Subject], related: &[Subject]) -> Vec<Draft> {
    let Some((first, periods)) = subjects.iter().find_map(|s| Some((s, s.point.periods.as_ref()?)))
    else {
        return Vec::new();
    };
    let is_alike = |subject: &&Subject| {
        let has_periods =
            |own: &PeriodTable| own.lengths == periods.lengths && own.labels == periods.labels;
        subject.point.time_unit == first.point.time_unit
            && subject.point.periods.as_ref().is_some_and(has_periods)
    };
    let (alike, others): (Vec<&Subject>, Vec<&Subject>) = subjects.iter().partition(is_alike);
    let related = related.iter().filter(is_alike).collect();
    let day = Day { periods, subjects: alike, related };

    let mut demands = day.demands();
    let further = demands.split_off(day.leading_demands().min(demands.len()));
    let mut results: Vec<Plot> = day.groups(material).iter().filter_map(|g| day.plot(g)).collect();
    if !others.is_empty() {
        let names: Vec<String> = others.iter().map(|subject| subject.name.clone()).collect();
        let remark = format!("Left out, for having other periods: {}.", label::some_of(&names, 3));
        results.iter_mut().for_each(|plot| plot.remarks.push(remark.clone()));
    }
    let wide = |plots: Vec<Plot>| drawn(plots.iter().map(|plot| plot.chart((FULL, HEIGHT))));
    let is_dense = periods.lengths.len() > steps::MOST_MARKED / 2;
    let mut rest = results.split_off((LEADING - 1).min(results.len()));
    rest.extend(further);
    let mut drafts = if demands.len() == 1 { wide(demands) } else { plots(demands) };
    drafts.extend(wide(results));
    drafts.extend(if is_dense { wide(rest) } else { plots(rest) });
    drafts
}

struct Day<'a> {
    periods: &'a PeriodTable,
    /// Never empty.
    subjects: Vec<&'a Subject<'a>>,
    related: Vec<&'a Subject<'a>>,
}

impl<'a> Day<'a> {
    fn demand(subject: &Subject<'a>, station: &str) -> Option<&'a Demand> {
        subject.illustration.demands.iter().find(|demand| demand.station == station)
    }

    /// Whether all the subjects offer a station the same load.
    fn share_load(&self, own: &Demand) -> bool {
        let same = |other: &Demand| other.offered == own.offered;
        self.subjects.iter().all(|subject| Self::demand(subject, &own.station).is_some_and(same))
    }

    /// How many of [`Self::demands`] are of the busiest station.
    fn leading_demands(&self) -> usize {
        match self.subjects[0].illustration.demands.first() {
            Some(busiest) if !self.share_load(busiest) => self.subjects.len(),
            _ => 1,
        }
    }

    /// A plot for each station, the busiest first. Subjects that differ in their load get one each,
    /// for that station alone.
    fn demands(&self) -> Vec<Plot> {
        let all = &self.subjects[0].illustration.demands;
        match all.first() {
            Some(busiest) if !self.share_load(busiest) => (self.subjects.chunks(1))
                .filter_map(|one| self.demand_plot(one, &busiest.station))
                .collect(),
            _ => (all.iter().filter(|demand| self.share_load(demand)))
                .filter_map(|demand| self.demand_plot(&self.subjects, &demand.station))
                .collect(),
        }
    }

    fn demand_plot(&self, subjects: &[&Subject<'a>], station: &str) -> Option<Plot> {
        let first = Self::demand(subjects[0], station)?;
        let servers = |subject: &Subject<'a>| Self::demand(subject, station)?.servers.as_ref();
        let mut series: Vec<Series> = (first.offered.iter())
            .map(|load| steps::given("offered load", None, self.periods, load))
            .collect();
        if subjects.iter().all(|subject| servers(subject) == first.servers.as_ref()) {
            let line =
                |counts: &Vec<f64>| steps::given("servers", Some(SERVERS), self.periods, counts);
            series.extend(first.servers.iter().map(line));
        } else {
            series.extend(subjects.iter().filter_map(|subject| {
                let name = format!("servers: {}", subject.name);
                Some(steps::given(&name, Some(subject.style), self.periods, servers(subject)?))
            }));
        }
        let all = self.subjects.iter().chain(&self.related);
        let all = all.filter_map(|subject| Self::demand(subject, station));
        let values = all.flat_map(|demand| demand.offered.iter().chain(&demand.servers).flatten());
        let top = values.copied().reduce(f64::max)?;
        let (what, reading) = match (&first.offered, &first.servers) {
            (Some(_), Some(_)) => (
                "Demand and servers",
                " Where it is above the servers, work comes faster than they can do it.",
            ),
            (Some(_), None) => ("Demand", ""),
            (None, _) => ("Servers", ""),
        };
        let load = first.offered.as_ref().map(|_| {
            format!(
                "The offered load is the arrival rate times the mean service time: the servers \
                 that the period's arrivals would keep busy if all were served.{reading}"
            )
        });
        let retries = (load.is_some() && subjects.iter().any(|one| one.has_retries()))
            .then(|| "It leaves out the tries of those who come back.".into());
        let title = match subjects.len() < self.subjects.len() {
            true => subjects[0].name.clone(),
            false => format!("{what} at {station}"),
        };
        let is_busiest = subjects[0].illustration.demands[0].station == station;
        Some(Plot {
            name: if is_busiest { "demand".into() } else { format!("demand {station}") },
            title,
            subject: format!("{what} at {station}, over the {}.", periods::whole(self.periods)),
            remarks: load.into_iter().chain(retries).collect(),
            y: Axis::linear("servers", (0.0, 1.1 * top), top >= 2.0),
            panels: vec![Panel::new(Axis::of_periods(self.periods), series)],
            label: None,
        })
    }

    /// The results of each plot, the wait first. Those of one subject that differ only in their
    /// scope share a plot.
    fn groups(&self, material: &Material) -> Vec<Vec<ResultName>> {
        // Where some subjects retry, the one station of the others cannot stand for the system.
        let subject =
            self.subjects.iter().find(|subject| subject.has_retries()).unwrap_or(&self.subjects[0]);
        let (point, is_alone) = (subject.point, self.subjects.len() == 1);
        let mut groups: Vec<Vec<ResultName>> = Vec::new();
        for name in periods::wanted(material.report, point) {
            let takes = |group: &&mut Vec<ResultName>| {
                is_alone
                    && group.len() < MOST_SERIES
                    && (group[0].metric, group[0].at) == (name.metric, name.at)
            };
            match groups.iter_mut().find(takes) {
                Some(group) => group.push(name),
                None => groups.push(vec![name]),
            }
        }
        groups.truncate(MOST_RESULTS);
        groups.order_by_key(|group| {
            (group[0].metric != Metric::Wait, group[0].metric != Metric::ServiceLevel)
        });
        for prefix in ["source.", "station."].into_iter().filter(|_| is_alone) {
            let scopes = scopes::scopes(point, prefix).into_iter();
            let waits: Vec<_> =
                scopes.map(|scope| ResultName::new(scope, Metric::Wait, None)).collect();
            let is_new = !groups.iter().any(|group| waits.iter().all(|name| group.contains(name)));
            groups.extend((is_new && (2..=MOST_SCOPES).contains(&waits.len())).then_some(waits));
        }
        groups
    }

    fn samples(&self, point: &Point, name: &ResultName) -> Vec<Sample> {
        let rows = steps::middles(self.periods).into_iter().zip(periods::rows(point, name));
        rows.map(|(x, row)| Sample::new(x, row)).collect()
    }

    fn plot(&self, names: &[ResultName]) -> Option<Plot> {
        let (first, time_unit) = (&names[0], &self.subjects[0].point.time_unit);
        let (mut series, mut guides, mut remarks) = (Vec::new(), Vec::new(), Vec::new());
        for (subject, (place, name)) in
            self.subjects.iter().flat_map(|s| names.iter().enumerate().map(move |n| (s, n)))
        {
            let (whose, style) = match (names.len(), self.subjects.len()) {
                (1, 1) => ("", subject.style),
                (1, _) => (subject.name.as_str(), subject.style),
                _ => (scopes::short(&name.scope), place),
            };
            series.push(Series::new(whose, style, self.samples(subject.point, name)));
            let all = Expected::all(subject.point).into_iter();
            for expected in
                all.filter(|e| periods::is_same_result(subject.point, &e.outcomes[0].result, name))
            {
                for guide in self.targets(&expected, if names.len() > 1 { whose } else { "" }) {
                    guides.extend((!guides.contains(&guide)).then_some(guide));
                }
                let lead =
                    if whose.is_empty() { "The".into() } else { format!("For {whose}, the") };
                remarks.extend(
                    expected.where_unmet().map(|text| format!("{lead} expectation is {text}.")),
                );
            }
        }
        if first.scope.starts_with("station.") && self.subjects.iter().any(|one| one.has_retries())
        {
            remarks.push("A station counts each try, and not the time between tries.".into());
        }
        let related = self
            .related
            .iter()
            .flat_map(|s| names.iter().flat_map(|name| self.samples(s.point, name)));
        let samples = series.iter().flat_map(|series| series.samples.clone()).chain(related);
        let (lowest, highest) = extent(samples.flat_map(|sample| sample.reach()))?;
        let heights = [lowest, highest].into_iter().chain(guides.iter().filter_map(Guide::height));
        let y = vertical_axis(first, time_unit, extent(heights)?)?;
        guides.extend(self.peak().filter(|_| first.metric == Metric::Wait));

        let system = ResultName { scope: "system".into(), ..first.clone() };
        let (name, heading) = match names {
            [only] => (label::result(only, time_unit), quantity::heading(only, time_unit)),
            _ => {
                let kind = |name: &ResultName| match name.scope.split('.').next() {
                    _ if crate::view::is_team(self.subjects[0].point, &name.scope) => "team",
                    Some("station") => "station",
                    Some("source") => "class",
                    _ => "system",
                };
                let (noun, is_one_kind) =
                    (kind(first), names.iter().all(|name| kind(name) == kind(first)));
                let by = format!(" by {}", if is_one_kind { noun } else { "scope" });
                (label::metric(first, time_unit) + &by, quantity::heading(&system, time_unit) + &by)
            }
        };
        let of_period = match first.metric.is_about_customers() {
            true => "of those who come in each period",
            false => "in each period",
        };
        Some(Plot {
            name: format!("periods {name}"),
            subject: format!("{heading}, {of_period}."),
            title: heading,
            remarks,
            y,
            panels: vec![Panel { guides, ..Panel::new(Axis::of_periods(self.periods), series) }],
            label: None,
        })
    }

    /// A line across the plot for a limit on every period or on the whole run, and otherwise a short
    /// line in each period that has one.
    fn targets(&self, expected: &Expected, whose: &str) -> Vec<Guide> {
        let name = &expected.outcomes[0].result;
        let heights = match expected.limit() {
            Limit::Value(value) => [Some(value), None],
            Limit::Range { min, max } => [min, max],
        };
        let heights = heights.into_iter().flatten();
        if name.period.is_some() && !expected.is_for_every_period() {
            let middles = steps::middles(self.periods);
            let xs = expected.outcomes.iter().filter_map(|one| middles.get(one.result.period?));
            return xs
                .flat_map(|&x| heights.clone().map(move |y| Guide::Expected { x, y }))
                .collect();
        }
        let span = match name.period {
            None => format!(" for the {} as a whole", periods::whole(self.periods)),
            Some(_) => String::new(),
        };
        let level = |y| {
            let value = quantity::written(y, name.metric, &expected.point.time_unit);
            let label = format!("{whose} target {value}{span}").trim_start().into();
            Guide::Level { y, label }
        };
        heights.map(level).collect()
    }

    /// The period with the highest arrival rate, if it is one and the same for all subjects.
    fn peak(&self) -> Option<Guide> {
        let of_subject = |subject: &&Subject| {
            let PeriodTable { arrivals, lengths, .. } = subject.point.periods.as_ref()?;
            let rate = |at: usize| arrivals.iter().map(|(_, n)| n[at]).sum::<f64>() / lengths[at];
            let highest = (0..lengths.len()).map(rate).fold(0.0, f64::max);
            let mut peaks = (0..lengths.len()).filter(|&at| rate(at) >= (1.0 - 1e-9) * highest);
            peaks.next().filter(|_| peaks.next().is_none() && lengths.len() > 2)
        };
        let [Some(period)] = label::distinct(self.subjects.iter().map(of_subject))[..] else {
            return None;
        };
        let x = steps::middles(self.periods)[period];
        Some(Guide::Upright { x, label: "peak of arrivals".into(), colour: FAINT })
    }
}

/// A linear axis from 0. That of a service level hangs from 100 % instead, near which it lies.
fn vertical_axis(name: &ResultName, time_unit: &str, (low, high): (f64, f64)) -> Option<Axis> {
    if name.metric != Metric::ServiceLevel {
        return quantity::axis(name, time_unit, [0.0, high], 1.12);
    }
    let bottom = 1.0 - (1.4 * (1.0 - low)).clamp(LEAST_RANGE, 1.0);
    let axis = Axis::linear(&label::meaning(name, time_unit), (bottom, 1.0), false);
    Some(axis.in_percent(true).padded(0.0, 0.04))
}
