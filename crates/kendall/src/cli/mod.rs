//! The program. Each command has a file of its name.

mod arguments;
mod check;
mod console;
mod destination;
mod draft;
mod examples;
mod exit;
mod load;
mod margin;
mod merge;
mod outcomes;
mod publish;
mod run;
mod saved;
mod signals;
mod size;
mod solve;
mod trace;

use crate::bundled;
use crate::error::Result;
use arguments::{Cli, Command};
use clap::CommandFactory;
use exit::Exit;
use std::ffi::OsString;
use std::process::ExitCode;

/// The `kendall` program. It is public only so that the binary can call it.
pub fn command_line() -> ExitCode {
    ExitCode::from(command_line_with(std::env::args_os().collect()))
}

/// The same for the Python package, which gives the program's name and then its arguments.
/// It returns the exit status, unless it ends the process itself.
pub fn command_line_with(arguments: Vec<OsString>) -> u8 {
    let exit =
        execute(console::parse_arguments::<Cli>(arguments).command).unwrap_or_else(|error| {
            console::tell(&format!("error: {error}"));
            Exit::BadInput
        });
    signals::end_if_received();
    exit as u8
}

fn execute(command: Command) -> Result<Exit> {
    let text = match command {
        Command::Run(arguments) => return run::run(&arguments),
        Command::Solve(arguments) => return solve::solve(&arguments),
        Command::Check(arguments) => return check::check(&arguments),
        Command::Size(arguments) => return size::size(&arguments),
        Command::Trace(arguments) => return trace::trace(&arguments),
        Command::Merge(arguments) => return merge::merge(&arguments),
        Command::Example { name: Some(name) } => bundled::find(&name)?.text.into(),
        Command::Example { name: None } => console::fit(&examples::list()?),
        Command::Schema => format!("{:#}\n", kendall_scenario::schema()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "kendall", &mut script);
            String::from_utf8_lossy(&script).into_owned()
        }
    };
    console::print(&text).map(|()| Exit::Done)
}
