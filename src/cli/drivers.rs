//! Keeps the GPU's drivers from printing errors on a machine without a display.
//!
//! Mesa looks for a Wayland display as it loads, and complains if `XDG_RUNTIME_DIR` is not set. With a folder
//! that does not exist it fails in silence. Setting a variable of a running process is unsafe, so the program
//! replaces itself with one that has it.

use std::os::unix::process::CommandExt;
use std::path::Path;

use clap::ArgMatches;

use crate::{Device, Method};

const VARIABLE: &str = "XDG_RUNTIME_DIR";

/// Restarts the program with the variable set. It returns only if that is not needed, or not possible.
pub(super) fn silence_mesa(matches: &ArgMatches) {
    let is_set = std::env::var_os(VARIABLE).is_some_and(|folder| Path::new(&folder).is_absolute());
    if let (false, true, Ok(program)) = (is_set, may_load_drivers(matches), std::env::current_exe()) {
        _ = std::process::Command::new(program).args(std::env::args_os().skip(1)).env(VARIABLE, "/nonexistent").exec();
    }
}

fn may_load_drivers(matches: &ArgMatches) -> bool {
    let Some((command, flags)) = matches.subcommand() else { return false };
    match (flags.try_get_one("device"), flags.try_get_one::<Method>("method")) {
        _ if command == "view" => true,
        (Ok(Some(Device::Gpu)), _) => true,
        (Ok(Some(Device::Auto)), Ok(Some(&method))) => method != Method::Exact,
        _ => false,
    }
}
