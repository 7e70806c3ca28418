//! Working through the points of a sweep on rayon's threads.

use kendall_model::Sorting;
use kendall_validation::in_parallel;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Does the jobs in parallel, and begins them in order: each thread takes the next when it ends one.
///
/// With `in_parallel` alone, a thread that waits for a point's replications would begin
/// further points. An interruption would then find many points begun and few finished.
pub(crate) fn in_order<T: Send>(jobs: usize, job: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let next = AtomicUsize::new(0);
    let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < jobs);
    let work = |_| std::iter::from_fn(take).map(|index| (index, job(index))).collect::<Vec<_>>();
    let workers = 0..rayon_core::current_num_threads().min(jobs);
    let mut done: Vec<(usize, T)> = in_parallel(workers, work).into_iter().flatten().collect();
    done.order_by_key(|&(index, _)| index);
    done.into_iter().map(|(_, result)| result).collect()
}
