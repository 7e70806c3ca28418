//! Counting verdicts, and the line that sums them up.

use crate::document::{Block, Tone};
use crate::{label, number, view::periods};
use kendall_results::{GateCase, Report, Row, Stop, Verdict};

#[derive(Default)]
pub struct Tally {
    pub agrees: usize,
    pub inconclusive: usize,
    pub differs: usize,
}

impl Tally {
    pub fn of(verdicts: impl IntoIterator<Item = Verdict>) -> Self {
        let mut tally = Self::default();
        for verdict in verdicts {
            match verdict {
                Verdict::Agrees => tally.agrees += 1,
                Verdict::Inconclusive => tally.inconclusive += 1,
                Verdict::Differs => tally.differs += 1,
            }
        }
        tally
    }

    pub fn of_case(case: &GateCase) -> Self {
        let points = case.report.iter().flat_map(|report| &report.points);
        Self::of(points.flat_map(|point| &point.results).filter_map(|row| row.verdict))
    }

    pub fn total(&self) -> usize {
        self.agrees + self.inconclusive + self.differs
    }

    /// `3 agree, 1 differs`, with the verbs for one and for many that pass and that fail.
    pub fn phrase(&self, pass: [&str; 2], fail: [&str; 2]) -> String {
        let undecided = ["is inconclusive", "are inconclusive"];
        let parts = [(self.agrees, pass), (self.inconclusive, undecided), (self.differs, fail)];
        let parts = parts.into_iter().filter(|(count, _)| *count > 0).map(|(count, verbs)| {
            format!("{} {}", number::grouped(count as u64), verbs[usize::from(count > 1)])
        });
        parts.collect::<Vec<_>>().join(", ")
    }

    pub fn of_results(&self) -> String {
        self.phrase(["agrees", "agree"], ["differs", "differ"])
    }

    pub fn of_expectations(&self) -> String {
        self.phrase(["holds", "hold"], ["is broken", "are broken"])
    }

    fn tone(&self) -> Tone {
        match (self.differs, self.inconclusive) {
            (0, 0) => Tone::Good,
            (0, _) => Tone::Doubtful,
            _ => Tone::Bad,
        }
    }
}

/// A network has many results, and those of its smallest flows are often left open. So this says
/// first what was decided for the system as a whole, if that fared better.
fn end_to_end(rows: &[&Row], all: &Tally) -> Option<Block> {
    let of_system = || rows.iter().filter(|row| row.name.scope == "system");
    let system = Tally::of(of_system().filter_map(|row| row.verdict));
    let is_better = system.total() > 0
        && system.inconclusive < all.inconclusive
        && system.total() < all.total();
    let verdicts = match system.agrees == system.total() {
        true => "every result with an exact value agrees".into(),
        false => system.of_results(),
    };
    is_better.then(|| Block::Text(format!("For the system end to end, {verdicts}."), system.tone()))
}

/// No run waits for the verdicts of single periods, so those left open are no cause for doubt.
fn of_periods(rows: &[&Row]) -> Option<Block> {
    let tally = Tally::of(rows.iter().filter_map(|row| row.verdict));
    let count = number::counted(tally.total(), "result");
    let (verdicts, hint) = match (tally.inconclusive, tally.differs) {
        (0, 0) if tally.agrees > 1 => ("all agree".into(), ""),
        (0, _) => (tally.of_results(), ""),
        _ => (
            tally.of_results(),
            " A run does not wait for these verdicts; a longer one decides more.",
        ),
    };
    let tone = if tally.tone() == Tone::Doubtful { Tone::Plain } else { tally.tone() };
    let text = format!("In single periods, of {count} with an exact value, {verdicts}.{hint}");
    (tally.total() > 0).then_some(Block::Text(text, tone))
}

/// Sums up the verdicts on `rows` and on the expectations. `abridged` is whether the tables leave
/// some of the rows out.
pub fn closing(report: &Report, rows: &[&Row], abridged: bool) -> Vec<Block> {
    let points = &report.points;
    let runs = || points.iter().filter_map(|point| point.run.as_ref());
    let (rows, by_period): (Vec<&Row>, Vec<&Row>) =
        rows.iter().partition(|row| row.name.period.is_none());
    let by_period = of_periods(&by_period);
    let results = Tally::of(rows.iter().filter_map(|row| row.verdict));
    let expected = Tally::of(periods::verdicts(points));
    let mut blocks = Vec::from_iter(end_to_end(&rows, &results));
    let after_system = blocks.len();
    if results.total() > 0 {
        let tolerances = label::distinct(runs().map(|run| number::percent(run.tolerance)));
        let rare = runs().filter_map(|run| run.rare).find(|rare| rare.samples > 0);
        let rare = rare.map(|rare| {
            format!(", or {} for sampled tails and losses", number::percent(rare.tolerance))
        });
        let rare = rare.unwrap_or_default();
        let hint = if abridged { "; --all lists each" } else { "" };
        let text = format!(
            "Of {} with an exact value, {} (tolerance {}{rare}{hint}).",
            number::counted(results.total(), "result"),
            if results.agrees == results.total() && results.agrees > 1 {
                "all agree".into()
            } else {
                results.of_results()
            },
            label::some_of(&tolerances, 3),
        );
        blocks.push(Block::Text(text, results.tone()));
    } else if runs().next().is_some() && by_period.is_none() {
        let finite = runs().all(|run| run.horizon.is_some() || run.stop == Stop::Drained)
            && points.iter().all(|point| point.periods.is_none());
        blocks.push(Block::text(if finite {
            "No verdicts: the run starts empty and has an end, so it is not a steady state."
        } else {
            "No verdicts: no result was set against an exact value."
        }));
    }
    blocks.extend(by_period);
    if expected.total() > 0 {
        let count = number::counted(expected.total(), "expectation");
        let text = match (expected.total(), expected.agrees) {
            (1, 1) => "The expectation holds.".into(),
            (1, _) if expected.differs == 1 => "The expectation is broken.".into(),
            (1, _) => "The expectation is inconclusive.".into(),
            (2, 2) => "Both expectations hold.".into(),
            (total, held) if held == total => format!("All {count} hold."),
            _ => format!("Of {count}, {}.", expected.of_expectations()),
        };
        // In a network, what was decided comes before the count of what was not.
        let place = if after_system > 0 { after_system } else { blocks.len() };
        blocks.insert(place, Block::Text(text, expected.tone()));
    }
    if results.inconclusive + expected.inconclusive > 0 && runs().next().is_some() {
        let stopped = |stop| runs().any(|run| run.stop == stop);
        let mut open = rows.iter().filter(|row| row.verdict == Some(Verdict::Inconclusive));
        let only_quantiles =
            expected.inconclusive == 0 && open.clone().all(|row| row.name.metric.is_quantile());
        let remedy = match () {
            () if stopped(Stop::Interrupted) => "let the run finish",
            () if stopped(Stop::Budget) => "raise run.max_visits",
            () if stopped(Stop::TimeLimit) => "raise run.max_time",
            // Student's t on so few is too wide for any length of run to make up for.
            () if stopped(Stop::Customers) && runs().any(|run| run.replications < 8) => {
                "raise --replications"
            }
            () if stopped(Stop::Customers) => "raise --customers",
            () if stopped(Stop::Horizon) || stopped(Stop::Drained) => "raise --replications",
            () if only_quantiles && !super::names(report, "measure", "quantiles") => {
                "list `quantiles` under [measure] and use `kendall check`"
            }
            () => "use `kendall check`, which runs for longer",
        };
        let only_parts = after_system > 0
            && expected.inconclusive == 0
            && open.all(|row| row.name.scope != "system");
        let lead = match () {
            () if only_quantiles => "Only quantiles are inconclusive",
            () if only_parts => "Only results of single sources or stations are inconclusive",
            () => "The run was too short to judge some results",
        };
        blocks.push(Block::text(format!("{lead}. To decide them, {remedy}.")));
    }
    blocks
}
