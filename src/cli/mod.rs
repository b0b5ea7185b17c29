//! The command line. It is the only code that prints.

mod build;
mod clipping;
mod completions;
mod compress;
mod console;
mod cross_validate;
#[cfg(all(feature = "gpu", target_os = "linux"))]
mod drivers;
mod export;
mod files;
mod flags;
mod grid;
mod info;
mod interpolation;
mod parse;
mod reading;
mod render;
mod sample;
mod slicing;
mod study;
mod uneven;
#[cfg(feature = "viewer")]
mod view;
mod writing;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::{Error, Result};
use console::Console;

#[derive(Parser)]
#[command(name = "vorolod", version, about, max_term_width = 100)]
#[command(after_help = "Examples:
  vorolod build photo.png -o photo.vlod      choose ever more sites, and store them as levels
  vorolod compress dem.tif -o dem.vlod       the fewest bytes, without loss or within --error
  vorolod render photo.vlod -o out.png       reconstruct the last level
  vorolod grid soundings.csv -o depth.tif    interpolate scattered points
  vorolod build --help                       the options and examples of one command")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Use this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "General")]
    threads: Option<u16>,
    /// Print no progress and no notes; warnings and errors remain
    #[arg(long, short, global = true, help_heading = "General")]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    Build(build::Build),
    Compress(compress::Compress),
    Info(info::Info),
    Render(render::Render),
    Export(export::Export),
    Study(study::Study),
    Grid(grid::Grid),
    Sample(sample::Sample),
    CrossValidate(cross_validate::CrossValidate),
    #[cfg(feature = "viewer")]
    View(Box<view::View>),
    Completions(completions::Completions),
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let matches = Arguments::command().get_matches();
    #[cfg(all(feature = "gpu", target_os = "linux"))]
    drivers::keep_quiet(&matches);
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !crate::error::is_catching_panics() {
            report_panic(panic)
        }
    }));
    let console = Console::new(arguments.quiet);
    match run(arguments, &console) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console.error(&error);
            ExitCode::from(if is_usage(&error) { 2 } else { 1 })
        }
    }
}

fn run(arguments: Arguments, console: &Console) -> Result<()> {
    if let Some(threads) = arguments.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
        pool.map_err(|error| Error::Options(format!("{threads} threads cannot be started: {error}")))?;
    }
    match arguments.command {
        Command::Build(command) => command.run(console),
        Command::Compress(command) => command.run(console),
        Command::Study(command) => command.run(console),
        Command::Info(command) => command.run(console),
        Command::Render(command) => command.run(console),
        Command::Export(command) => command.run(console),
        Command::Grid(command) => command.run(console),
        Command::Sample(command) => command.run(console),
        Command::CrossValidate(command) => command.run(console),
        #[cfg(feature = "viewer")]
        Command::View(command) => command.run(console),
        Command::Completions(command) => command.run(Arguments::command(), console),
    }
}

fn is_usage(error: &Error) -> bool {
    match error {
        Error::File { cause, .. } => is_usage(cause),
        _ => matches!(error, Error::Options(_)),
    }
}
