//! Drives the `kendall` program and library as a user would.

mod program;

mod advice;
mod behaviour;
mod check;
mod closed_forms;
mod documentation;
mod examples;
mod failures;
#[cfg(unix)]
mod interruption;
mod journal;
mod library;
mod logs;
mod networks;
#[cfg(unix)]
mod output_files;
mod pages;
mod reference;
mod release;
mod reproducibility;
mod rosters;
mod shards;
mod sizing;
#[cfg(unix)]
mod slurm;
mod solve;
mod stations;
mod sweeps;
mod tables;
mod trace;
