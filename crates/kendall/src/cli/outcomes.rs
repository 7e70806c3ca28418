//! Running the scenarios of one `check` side by side.

use crate::parallel::in_order;
use crate::study::Study;
use kendall_model::Experiment;
use kendall_validation::{Control, Options, Outcome, simulate};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// Simulates the points of several studies, so that no thread waits for the end of one to begin the
/// next. `work` is given their outcomes, a study at a time, with how long each took. After an
/// interruption some may be missing.
pub(super) fn with_outcomes<T>(
    studies: &[&Study],
    options: Options,
    control: &Control,
    work: impl FnOnce(&mut dyn FnMut() -> (Vec<Outcome>, Duration)) -> T,
) -> T {
    let points = studies.iter().enumerate().flat_map(|(study, Study { experiments, .. })| {
        experiments.iter().enumerate().map(move |(point, experiment)| (study, point, experiment))
    });
    let points: Vec<_> = points.collect();
    let (sender, receiver) = mpsc::channel();
    let is_wanted = &AtomicBool::new(true);
    let simulate_all = move || {
        // A study with a limit on its time has all threads to itself.
        let is_timed = |(.., experiment): &(_, _, &Experiment)| experiment.run.max_time.is_some();
        for group in points.chunk_by(|a, b| a.0 == b.0 || !(is_timed(a) || is_timed(b))) {
            in_order(group.len(), |index| {
                let ((study, point, experiment), started) = (group[index], Instant::now());
                if is_wanted.load(Ordering::Relaxed) && !control.is_interrupted() {
                    let outcome = simulate(experiment, options, control);
                    sender.send((study, point, outcome, [started, Instant::now()])).ok();
                }
            });
        }
    };
    let mut ended: Vec<BTreeMap<_, _>> = studies.iter().map(|_| BTreeMap::new()).collect();
    let mut next = 0;
    let mut next_study = || {
        while ended[next].len() < studies[next].experiments.len()
            && let Ok((study, point, outcome, times)) = receiver.recv()
        {
            ended[study].insert(point, (outcome, times));
        }
        let (outcomes, times): (Vec<_>, Vec<_>) =
            std::mem::take(&mut ended[next]).into_values().unzip();
        next += 1;
        let span = times.iter().flatten().max().zip(times.iter().flatten().min());
        (outcomes, span.map_or(Duration::ZERO, |(&last, &first)| last - first))
    };
    std::thread::scope(|scope| {
        scope.spawn(simulate_all);
        let result = work(&mut next_study);
        is_wanted.store(false, Ordering::Relaxed);
        result
    })
}
