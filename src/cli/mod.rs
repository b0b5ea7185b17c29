//! The command line. It is the only code that prints.
//!
//! Each subcommand has a file of its name, with a struct that clap fills and a `run` method. The doc comments of those
//! structs and of their fields are the text of `--help`: `-h` shows the first paragraph alone. A `run` checks its
//! output's path, reads its input, calls the library, and reports. The other modules serve several commands:
//!
//! | module | job |
//! | --- | --- |
//! | `flags` | the groups of flags that commands share, and their conversion to the library's options |
//! | `parse`, `choices` | the values of single flags: numbers, sizes and bounds, and the names of enums |
//! | `inputs`, `outputs` | opening a `.vlod` file or reading sites; checking where an output will go |
//! | `output_grid`, `resampling` | where the nodes that `render` and `grid` write lie in the field |
//! | `report` | the table of levels, as text or JSON |
//! | `console` | results, notes, warnings, errors and progress bars |
//! | `drivers` | a workaround for GPU drivers that print errors |
//!
//! For every command, standard output holds only the result, and all else goes to standard error. The exit status is 2
//! for bad usage and 1 for any other failure. No output replaces an input. Flags and JSON keys are promised: they may
//! be added, but not changed.

mod build;
mod choices;
mod completions;
mod compress;
mod console;
mod cross_validate;
#[cfg(all(feature = "gpu", target_os = "linux"))]
mod drivers;
mod export;
mod flags;
mod grid;
mod info;
mod inputs;
mod output_grid;
mod outputs;
mod parse;
mod render;
mod report;
mod resampling;
mod sample;
mod study;
#[cfg(feature = "viewer")]
mod view;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::{Error, Result};
use console::Console;

#[derive(Parser)]
#[command(name = "vorolod", version, about, max_term_width = 100)]
#[command(long_about = "Multiresolution Voronoi hierarchies and natural-neighbour interpolation

vorolod stores an image, a terrain, a volume or a point cloud in one progressive .vlod file. The file holds levels of \
detail, from coarse to fine. Each level is a set of points, its sites, from which the data is interpolated at any size, \
with a known error.")]
#[command(after_help = "Use `compress` for the smallest file, lossless or within an error bound.
Use `build` for the fewest points: for a mesh, a thinned point set or a tiny preview.

Examples:
  vorolod compress dem.tif -o dem.vlod --error 0.5    compress, with every height within 0.5
  vorolod render dem.vlod -o restored.tif             decompress
  vorolod build photo.png -o photo.vlod               choose sites for levels of detail
  vorolod view photo.vlod                             look at the levels
  vorolod grid soundings.csv -o depth.tif             interpolate scattered points onto a grid
  vorolod build --help                                all options of a command; -h is shorter")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// The number of threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = "General")]
    threads: Option<u16>,
    /// Hide progress bars and notes; warnings and errors are still printed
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
    drivers::silence_mesa(&matches);
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    // Some readers turn a dependency's panic on a damaged file into an error. Such a panic must print nothing.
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
            ExitCode::from(if is_usage_error(&error) { 2 } else { 1 })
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

fn is_usage_error(error: &Error) -> bool {
    match error {
        Error::File { cause, .. } => is_usage_error(cause),
        _ => matches!(error, Error::Options(_)),
    }
}
