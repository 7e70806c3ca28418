//! The law that the random draws are what the model says.
//!
//! Control variates would cancel a fault in a sampler along with its noise: service that is 3 % slow
//! would be corrected back to what the formula gives. So their own means are tested against 0.

use kendall_engine::{Input, Tallies};
use kendall_results::LawCheck;

/// How far a sum may be from 0, in units of the root of its variation. The inequality of Bercu and
/// Touati (2008) puts the chance of more at about 2 exp(-18), or 3e-8, however skewed the draws.
const FURTHEST: f64 = 6.0;

pub(crate) fn check_inputs(replications: &[&Tallies], station_names: &[String]) -> LawCheck {
    let fault = |station: usize, input: Input| {
        let (mut sums, mut variations) = ([0.0; 3], [0.0; 3]);
        for controls in replications.iter().filter_map(|tallies| tallies.controls.get(station)) {
            for test in 0..3 {
                sums[test] += controls.tested(input)[test];
                variations[test] += controls.variations[input as usize][test];
            }
        }
        let test = (0..3).find(|&test| sums[test].abs() > FURTHEST * variations[test].sqrt())?;
        let symptom =
            ["have the wrong mean", "have the wrong variance", "are not independent"][test];
        Some(describe(input, &station_names[station], symptom))
    };
    let detail = (0..station_names.len())
        .find_map(|station| Input::ALL.into_iter().find_map(|input| fault(station, input)))
        .or_else(|| {
            let place = (0..2).find(|&place| !is_exponential(replications, place))?;
            let input = [Input::Service, Input::Gap][place];
            Some(describe(input, station_names.first()?, "are not exponential"))
        });
    LawCheck { law: "inputs".into(), holds: detail.is_none(), detail }
}

/// The shadow's controls rely on more than moments. Of exponential draws, half are over their
/// median, a quarter over twice that, and so on. `place` is that of their classes in the shadow.
fn is_exponential(replications: &[&Tallies], place: usize) -> bool {
    let all = || replications.iter().filter_map(|tallies| tallies.shadow.as_ref()?.classes[place]);
    let from = |class: usize| all().map(|counts| counts[class..].iter().sum::<u64>()).sum::<u64>();
    (1..all().next().map_or(0, |counts| counts.len())).all(|class| {
        // Each draw that is this long has an even chance of reaching the next class.
        let (tosses, heads) = (from(class - 1) as f64, from(class) as f64);
        (heads - tosses / 2.0).abs() <= FURTHEST * (tosses / 2.0).sqrt()
    })
}

fn describe(input: Input, station: &str, symptom: &str) -> String {
    let draws = match input {
        Input::Service => "the service times at",
        Input::Gap => "the gaps between the arrivals that reach",
        Input::Batch => "the sizes of the batches that reach",
        Input::Routing => "the routing choices that lead to",
    };
    format!("{draws} station `{station}` {symptom}")
}
