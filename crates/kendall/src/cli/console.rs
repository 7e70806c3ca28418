//! The standard streams and the progress bar.

use super::arguments::{Engine, Settings};
use super::margin::WithMargin;
use super::signals::{self, CONTROL};
use crate::error::{Error, Result};
use ::console::Term;
use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressStyle};
use kendall_validation::Options;
use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// Writes to the standard output. A reader that has gone away is no error.
pub fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write the results: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to the standard error. Control characters in users' names do not reach the terminal.
pub fn tell(message: &str) {
    let plain = message.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}");
    let _ = writeln!(io::stderr(), "{}", fit_to(&Term::stderr(), plain.trim_end()));
}

/// Reads the command line. If it asks for help or has a mistake, this says so and exits.
pub fn parse_arguments<T: clap::Parser>(arguments: Vec<OsString>) -> T {
    T::try_parse_from(arguments).unwrap_or_else(|error| {
        // Clap fits its help to the terminal, but not its errors.
        let message = error.to_string();
        if !error.use_stderr() || fit_to(&Term::stderr(), &message) == message {
            error.exit();
        }
        tell(&message);
        std::process::exit(error.exit_code())
    })
}

/// The width of the standard output, if it is a terminal that knows its size.
pub fn terminal_width() -> Option<usize> {
    width_of(&Term::stdout())
}

/// `text` with its long lines wrapped, if the standard output is a terminal.
pub fn fit(text: &str) -> String {
    fit_to(&Term::stdout(), text)
}

fn width_of(stream: &Term) -> Option<usize> {
    stream.size_checked().map(|(_rows, columns)| columns.into())
}

fn fit_to(stream: &Term, text: &str) -> String {
    width_of(stream).map_or_else(|| text.into(), |width| kendall_report::fit_message(text, width))
}

pub fn wants_colour() -> bool {
    let set = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    io::stdout().is_terminal()
        && set("NO_COLOR").is_none()
        && set("TERM").is_none_or(|term| term != "dumb")
}

/// Starts the threads, and the watch for Ctrl-C and SIGTERM.
pub fn prepare_to_simulate(settings: &Settings) -> Result<Options> {
    let pool =
        rayon_core::ThreadPoolBuilder::new().num_threads(settings.threads.map_or(0, usize::from));
    pool.build_global().map_err(|error| {
        Error::new(format!("cannot start the threads: {error}. Try fewer with --threads"))
    })?;
    signals::watch(|| {
        if draws_progress() {
            let _ = Term::stderr().clear_line();
        }
    });
    let engine = if settings.engine == Engine::Event {
        kendall_validation::Engine::Event
    } else {
        Default::default()
    };
    Ok(Options { engine, ..Options::default() })
}

fn draws_progress() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// What a progress bar counts towards.
pub enum Extent {
    /// Steps that the work reports, and what they are called.
    Steps(usize, &'static str),
    /// Station visits, of which there will be about this many at most.
    Visits(u64),
    Unknown,
}

/// Does the work with a progress bar, if the standard error is a terminal.
pub fn with_progress<T>(extent: Extent, quiet: bool, work: impl FnOnce(&ProgressBar) -> T) -> T {
    if quiet || !draws_progress() {
        return work(&ProgressBar::hidden());
    }
    let (length, template) = match extent {
        Extent::Steps(steps, name) => {
            (steps as u64, format!("{{bar:30}} {{pos}}/{{len}} {name}, {{msg}}, {{elapsed}}"))
        }
        Extent::Visits(visits) => (visits, "{bar:30} {msg}, {elapsed}".into()),
        Extent::Unknown => (0, "{spinner} {msg}, {elapsed}".into()),
    };
    let terminal = Box::new(WithMargin(Term::buffered_stderr()));
    let target = ProgressDrawTarget::term_like_with_hz(terminal, 20);
    let bar = ProgressBar::with_draw_target(Some(length), target).with_style(
        ProgressStyle::with_template(&template).unwrap_or(ProgressStyle::default_bar()),
    );
    let (running, ended) = mpsc::channel::<()>();
    let result = std::thread::scope(|scope| {
        let bar = &bar;
        scope.spawn(move || {
            while ended.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                bar.set_message(format!("{} visits", HumanCount(CONTROL.visits())));
                match extent {
                    Extent::Visits(_) => bar.set_position(CONTROL.visits()),
                    _ => bar.tick(),
                }
            }
        });
        let _until_done = running;
        work(bar)
    });
    bar.finish_and_clear();
    result
}
