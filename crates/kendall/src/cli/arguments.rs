//! The commands and their flags.

use clap::{Args, Parser, Subcommand, ValueEnum};
use kendall_validation::Shard;
use std::path::PathBuf;

/// Simulate queues and packet networks, and check the results against theory.
#[derive(Parser)]
#[command(
    name = "kendall",
    version,
    max_term_width = 100,
    arg_required_else_help = true,
    after_help = "\
Examples:
  kendall run M/M/1 --arrival-rate 0.9 --service-rate 1
  kendall solve M/M/10/10 --arrival-rate 100/h --service-time 3min
  kendall example mm1 > mine.toml && kendall run mine.toml
  kendall run example:burstiness --html burstiness.html

Exit status:
  0    done
  1    `check` failed, or `size` found no answer
  2    bad input, or an unstable model
  3    `check` used up its budget before it could decide
  130  interrupted by Ctrl-C (143: by SIGTERM)"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Simulate, and compare each result with theory
    #[command(after_help = "\
Examples:
  kendall run M/M/1 --arrival-rate 0.9 --service-rate 1
  kendall run 'N*DPT/D/1' --streams 10 --cells 4 --frame 50
  kendall run desk.toml --set station.desk.servers=15 --html desk.html
  kendall run M/D/1 --service-time 1 --arrival-rate 0.5 \\
      --set 'sweep.source.arrivals.arrivals.rate=[0.5, 0.7, 0.9]' --format csv")]
    Run(Run),
    /// Give the results of theory, without simulating
    #[command(after_help = "\
Examples:
  kendall solve M/M/10/10 --arrival-rate 100/h --service-time 3min
  kendall solve example:six-nodes --all")]
    Solve(Solve),
    /// Pass or fail scenarios against theory and your limits, for CI
    #[command(after_help = "\
Examples:
  kendall check scenarios/ --junit kendall.xml
  kendall check desk.toml --set run.max_visits=1e9")]
    Check(Check),
    /// Find the servers, room, rate or time that just meets a target
    #[command(after_help = "\
Examples:
  kendall size M/M/c --arrival-rate 200/h --service-time 3min \\
      --vary station.queue.servers --target 'system.wait_tail(20 s) <= 0.2'
  kendall size M/M/1 --service-time 45ms \\
      --vary source.arrivals.arrivals.rate --target 'system.queue <= 1.0727'")]
    Size(Size),
    /// Show one simulation event by event, and work out Little's law
    #[command(after_help = "\
Examples:
  kendall trace M/M/1 --arrival-rate 0.9 --service-rate 1 --limit 20
  kendall trace example:littles-law --format csv")]
    Trace(Trace),
    /// Join the parts of a run that was split with `run --shard`
    #[command(after_help = "\
Examples:
  kendall run sweep.toml --shard 0/2 --output shard-0.json
  kendall run sweep.toml --shard 1/2 --output shard-1.json
  kendall merge shard-0.json shard-1.json --format csv")]
    Merge(Merge),
    /// List the built-in scenarios, or print one to start from
    #[command(after_help = "\
Examples:
  kendall example
  kendall example mm1 > mine.toml")]
    Example {
        /// The scenario to print
        name: Option<String>,
    },
    /// Print the JSON Schema of a scenario, for editors
    #[command(after_help = "\
Examples:
  kendall schema > kendall.schema.json
  Then begin a scenario with the line: #:schema ./kendall.schema.json")]
    Schema,
    /// Print a completion script for a shell
    #[command(after_help = "\
Examples:
  source <(kendall completions bash)
  kendall completions fish > ~/.config/fish/completions/kendall.fish")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

const MODEL: &str = "A scenario file, Kendall notation such as M/M/2/10, or example:NAME";

#[derive(Args)]
pub struct Run {
    #[arg(help = MODEL)]
    pub model: String,
    /// Split the run into N parts, and do only part I (the first is 0). `kendall merge` joins them
    #[arg(long, value_name = "I/N", value_parser = shard, conflicts_with_all = ["html", "plots"])]
    pub shard: Option<Shard>,
    /// Go on with a sweep that was stopped, keeping its finished points. Give the same --output as before
    #[arg(long, requires = "output")]
    pub resume: bool,
    /// Check the scenario, the flags and the output files, and stop before simulating
    #[arg(long)]
    pub dry_run: bool,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub pictures: Pictures,
}

#[derive(Args)]
pub struct Solve {
    #[arg(help = MODEL)]
    pub model: String,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub pictures: Pictures,
}

#[derive(Args)]
pub struct Check {
    /// Scenario files, or folders to search for them
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<String>,
    /// Write JUnit XML to this file
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Limit on the chance that correct models fail by bad luck, for all scenarios together
    #[arg(long, value_name = "P", default_value_t = kendall_validation::FALSE_ALARM_RATE, value_parser = chance)]
    pub false_alarm_rate: f64,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Size {
    #[arg(help = MODEL)]
    pub model: String,
    /// The key of the scenario to vary, such as station.queue.servers
    #[arg(long, value_name = "KEY")]
    pub vary: String,
    /// A limit on a result, with <= or >=, such as 'system.wait <= 2 min'; may be repeated
    #[arg(long = "target", required = true, value_name = "RESULT <= VALUE")]
    pub targets: Vec<String>,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub pictures: Pictures,
}

#[derive(Args)]
pub struct Trace {
    #[arg(help = MODEL)]
    pub model: String,
    /// The most events to show
    #[arg(long, value_name = "N", default_value_t = 50, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub limit: u32,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Merge {
    /// One file for each shard, in any order
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub pictures: Pictures,
}

/// The flags of every command that takes a model.
#[derive(Args)]
pub struct Common {
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub notation: Notation,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
#[command(next_help_heading = "Settings, which override the file")]
pub struct Settings {
    /// Set any key of the scenario, as in station.desk.servers=15; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// The seed of all random numbers [default: 1]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub seed: Option<String>,
    /// How many independent simulations to average over
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub replications: Option<String>,
    /// Measure this many customers in each replication
    #[arg(long, value_name = "N", allow_negative_numbers = true, conflicts_with = "precision")]
    pub customers: Option<String>,
    /// Run until the ± of each main result is at most this share of its value [default: 0.01]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub precision: Option<String>,
    /// Give plain averages, with no variance reduction
    #[arg(long)]
    pub plain: bool,
    /// Estimate tails and losses however small they are, to ± 10 % unless --precision is given
    #[arg(long, conflicts_with = "plain")]
    pub rare: bool,
    /// Run only this point of a sweep, or this variant; the first is 0
    #[arg(long, value_name = "I")]
    pub point: Option<usize>,
    /// How many threads to use; the results do not depend on it [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// `auto` uses a faster method where the model allows it; the results are the same
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub engine: Engine,
}

#[derive(Args)]
#[command(next_help_heading = "With Kendall notation")]
pub struct Notation {
    /// Arrivals per time unit, or a rate with a unit such as 200/h
    #[arg(long, value_name = "RATE", allow_negative_numbers = true)]
    pub arrival_rate: Option<String>,
    /// How many customers one server can serve per time unit
    #[arg(long, value_name = "RATE", allow_negative_numbers = true)]
    pub service_rate: Option<String>,
    /// The mean service time, such as 3min
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    pub service_time: Option<String>,
    /// The number of servers, if the notation has a letter as in M/M/c
    #[arg(long, value_name = "N")]
    pub servers: Option<String>,
    /// For G or H2: the coefficient of variation (standard deviation / mean)
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub cv: Option<String>,
    /// The coefficient of variation of the gaps between arrivals
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub arrival_cv: Option<String>,
    /// The coefficient of variation of service times
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub service_cv: Option<String>,
    /// For M^X: how many arrive together, as a number or a distribution in TOML
    #[arg(long, value_name = "SIZE")]
    pub batch: Option<String>,
    /// With a finite population, the mean time between leaving and coming again
    #[arg(long, value_name = "TIME")]
    pub think: Option<String>,
    /// The mean time that a customer will wait before giving up
    #[arg(long, value_name = "TIME")]
    pub patience: Option<String>,
    /// For N*DPT: how many streams send trains of cells
    #[arg(long, value_name = "N")]
    pub streams: Option<String>,
    /// For N*DPT: how many cells a train has
    #[arg(long, value_name = "N")]
    pub cells: Option<String>,
    /// For N*DPT: how many slots pass from one of a stream's trains to its next
    #[arg(long, value_name = "N")]
    pub frame: Option<String>,
    /// The unit of results, and of numbers given without one [default: s]
    #[arg(long, value_name = "UNIT")]
    pub time_unit: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// The default is table, unless the output file ends in .json, .csv or .md
    #[arg(long, value_enum, ignore_case = true)]
    pub format: Option<Format>,
    /// Write the results to this file instead of the standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Show every result in the table, not only the main ones
    #[arg(long)]
    pub all: bool,
    /// Show no progress and no warnings
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Output")]
pub struct Pictures {
    /// Also write a web page with charts, as a single file
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Also write each chart as an SVG file in this folder
    #[arg(long, value_name = "DIR")]
    pub plots: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Table,
    Json,
    Csv,
    #[value(alias = "md")]
    Markdown,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Engine {
    #[default]
    Auto,
    Event,
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let parse = |(index, count): (&str, &str)| {
        Some(Shard { index: index.trim().parse().ok()?, count: count.trim().parse().ok()? })
    };
    let shard = text.split_once('/').and_then(parse).filter(|shard| shard.index < shard.count);
    shard.ok_or("write I/N with I from 0 to N - 1, such as 0/4")
}

fn chance(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|chance| (1e-15..=0.5).contains(chance))
        .ok_or("give a number from 1e-15 to 0.5, such as 0.001")
}
