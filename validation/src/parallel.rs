//! Doing jobs on rayon's threads. Its parallel iterators would do, but take long to compile.

use std::ops::Range;
use std::sync::Mutex;

/// The job's result for each of the items, in their order.
pub fn in_parallel<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    job: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    // Each slot holds an item, and later its result. Only one thread ever wants it.
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    share_out(0..slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().expect("no other thread has had it");
        *result = item.take().map(&job);
    });
    let mut results = Vec::with_capacity(slots.len());
    for slot in slots {
        results.extend(slot.into_inner().expect("a panic has been passed on").1);
    }
    results
}

/// Halves the range down to single jobs. An idle thread takes any half that is waiting.
fn share_out(range: Range<usize>, job: &(dyn Fn(usize) + Sync)) {
    if range.len() > 1 {
        let middle = range.start.midpoint(range.end);
        let first = || share_out(range.start..middle, job);
        rayon_core::join(first, || share_out(middle..range.end, job));
    } else {
        range.for_each(job);
    }
}

#[test]
fn results_keep_the_order_of_the_items() {
    for count in [0, 1, 2, 3, 1000] {
        let squares: Vec<usize> = (0..count).map(|n| n * n).collect();
        assert_eq!(in_parallel(0..count, |n| n * n), squares);
    }
}

#[test]
fn jobs_run_at_the_same_time() {
    let pool = rayon_core::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let all_begun = std::sync::Barrier::new(3);
    let leaders = pool.install(|| in_parallel(0..3, |_| all_begun.wait().is_leader()));
    assert_eq!(leaders.iter().filter(|&&leads| leads).count(), 1);
}
