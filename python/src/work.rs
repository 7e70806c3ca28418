//! Calling the library so that Python stays responsive, and sees every failure as an exception.

use crate::Error;
use kendall::Monitor;
use pyo3::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// How often Python's signals are looked at, and progress is reported.
const TICK: Duration = Duration::from_millis(50);
/// As much as the program's main thread has, since this reads the same scenarios.
const STACK_BYTES: usize = 8 << 20;

/// Turns an error of the library, and a panic too, into `kendall.Error`.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, kendall::Error>) -> PyResult<T> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => result.map_err(|error| Error::new_err(error.to_string())),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("unknown");
            Err(Error::new_err(format!("this is a bug in kendall, not in your input: {cause}")))
        }
    }
}

/// How to do long work: on how many threads (0 for all), and what to call with its progress.
#[derive(FromPyObject)]
pub struct Watch<'py>(usize, Bound<'py, PyAny>);

impl Watch<'_> {
    /// Does the work on other threads, while this one waits without the GIL.
    ///
    /// An exception from a signal or from the callback cancels the work, and is raised at once. A
    /// step that cannot be cancelled, such as reading a file, then ends in the background.
    pub fn over<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Monitor) -> Result<T, kendall::Error> + Send + 'static,
    ) -> PyResult<T> {
        let Self(threads, report) = self;
        // Rayon's global pool would have no threads in a process that `multiprocessing` forks.
        let pool =
            rayon_core::ThreadPoolBuilder::new().num_threads(*threads).stack_size(STACK_BYTES);
        let pool = pool.build().map_err(|error| {
            Error::new_err(format!("cannot start the threads: {error}. Try fewer with `threads`"))
        })?;
        let (monitor, (sender, receiver)) = (Monitor::new(), mpsc::channel());
        let (followed, receiver) = (monitor.clone(), Mutex::new(receiver));
        pool.spawn(move || drop(sender.send(guarded(|| work(&followed)))));
        let wait = || {
            receiver
                .lock()
                .map_or(Err(RecvTimeoutError::Disconnected), |receiver| receiver.recv_timeout(TICK))
        };
        loop {
            match report.py().detach(wait) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::new_err("this is a bug in kendall: the work was lost"));
                }
            }
            let now = monitor.progress();
            (report.py().check_signals())
                .and_then(|()| report.call1((now.points, now.finished_points, now.visits)))
                .inspect_err(|_| monitor.cancel())?;
        }
    }
}
