//! Standard output for results; standard error for progress, notes, warnings and errors.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::ops::ControlFlow;
use std::path::Path;

use indicatif::{ProgressBar, ProgressStyle};

use crate::Result;
use crate::formats::Remarks;
use crate::progress::Progress;

pub(super) struct Console {
    quiet: bool,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self { quiet }
    }

    /// Prints to standard output. A pipe that its reader has closed, as `head` does, is no failure.
    pub fn result(&self, text: impl Display) -> Result<()> {
        match writeln!(std::io::stdout(), "{text}") {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(()),
        }
    }

    pub fn note(&self, text: impl Display) {
        if !self.quiet {
            print_to_stderr("note", text);
        }
    }

    pub fn warning(&self, text: impl Display) {
        print_to_stderr("warning", text);
    }

    /// Prints the notes and the warnings about a file, each after its name.
    pub fn remarks(&self, path: &Path, remarks: &Remarks) {
        let name = if path == Path::new("-") { Path::new("standard input") } else { path }.display();
        remarks.notes.iter().for_each(|note| self.note(format_args!("{name}: {note}")));
        remarks.warnings.iter().for_each(|warning| self.warning(format_args!("{name}: {warning}")));
    }

    pub fn error(&self, text: impl Display) {
        print_to_stderr("error", text);
    }

    /// Shows a bar while the work runs, if standard error is a terminal.
    pub fn with_progress<T>(&self, label: impl Into<String>, work: impl FnOnce(Progress) -> T) -> T {
        let bar = if self.quiet { ProgressBar::hidden() } else { ProgressBar::new(1000) };
        if let Ok(style) = ProgressStyle::with_template("{msg} {bar:40} {percent:>3}% {elapsed}") {
            bar.set_style(style);
        }
        bar.set_message(label.into());
        let moved = bar.clone();
        let result = work(Progress::new(move |done| {
            moved.set_position(moved.position().max((done * 1000.0) as u64));
            ControlFlow::Continue(())
        }));
        bar.finish_and_clear();
        result
    }
}

fn print_to_stderr(kind: &str, text: impl Display) {
    // If standard error is closed, there is nowhere to report that.
    let _ = writeln!(std::io::stderr(), "{kind}: {}", printable(&text.to_string()));
}

/// Replaces control characters, so that text from a file cannot send escape sequences to the terminal.
pub(super) fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && letter != '\n', "\u{fffd}")
}
