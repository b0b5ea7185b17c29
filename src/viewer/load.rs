//! Reads, decodes or builds on a thread of its own, and tells of each level as it arrives.
//!
//! A file with lattice levels is only opened: its tiles stay where they are until a frame needs them. Any other file,
//! and any stream, is decoded as its bytes come, so that the first levels show before the last are read.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::Wake;
use crate::codec::Outline;
use crate::error::bad_input;
use crate::hierarchy::OpenFile;
use crate::{BuildOptions, Decoder, Error, Hierarchy, Level, Progress, ReadOptions, Result, Samples};

/// How often the end of a growing file is looked at.
const POLL: Duration = Duration::from_millis(100);

/// What to open.
#[derive(Clone, Debug, Default)]
pub struct Input {
    /// A `.vlod` file, `-` for one on standard input, or anything that can be built.
    pub path: PathBuf,
    /// What a `.vlod` file was built from.
    pub source: Option<PathBuf>,
    /// How the samples are read.
    pub reading: ReadOptions,
    /// How they are built.
    pub building: BuildOptions,
}

pub(super) enum LoadEvent {
    Levels(Arc<Hierarchy>),
    Source(Arc<Samples>),
    /// The share of the build that is done.
    Progress(f64),
    Note(String),
    Warning(String),
    /// Always the last event.
    Ended(Result<()>),
}

/// The main thread's handle on the loading thread. Dropping it cancels the work.
pub(super) struct Loader {
    pub events: mpsc::Receiver<LoadEvent>,
    is_dropped: Arc<AtomicBool>,
}

/// The loading thread's end.
#[derive(Clone)]
struct Reporter {
    sender: mpsc::Sender<LoadEvent>,
    wake: Wake,
    is_dropped: Arc<AtomicBool>,
}

impl Input {
    /// Whether the input is a `.vlod` file to decode, rather than data to build from. It is if its name or its first
    /// bytes say so.
    pub fn is_hierarchy(&self) -> Result<bool> {
        let is_named = self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("vlod"));
        let look = || {
            // Bytes read from a pipe would be lost, so only its name can tell.
            if self.is_standard_input() || !(self.path.metadata()?.is_file() || self.path.is_dir()) {
                return Ok(is_named || self.path.extension().is_none());
            }
            let mut start = Vec::new();
            File::open(&self.path)?.take(4).read_to_end(&mut start)?;
            Ok(is_named || (start.len() == 4 && Decoder::new().feed(&start).is_ok()))
        };
        look().map_err(|error: Error| error.in_file(&self.path))
    }

    pub(super) fn name(&self) -> &Path {
        if self.is_standard_input() { Path::new("standard input") } else { &self.path }
    }

    fn is_standard_input(&self) -> bool {
        self.path == Path::new("-")
    }
}

impl Loader {
    /// With `follows`, an incomplete file is taken to be still growing, and is watched for more.
    pub fn start(input: Input, is_hierarchy: bool, follows: bool, wake: Wake) -> Self {
        let (sender, events) = mpsc::channel();
        let is_dropped = Arc::new(AtomicBool::new(false));
        let reporter = Reporter { sender, wake, is_dropped: Arc::clone(&is_dropped) };
        std::thread::spawn(move || {
            let result = if is_hierarchy { reporter.open(&input, follows) } else { reporter.build(&input) };
            reporter.send(LoadEvent::Ended(result.map_err(|error| error.in_file(input.name()))));
        });
        Self { events, is_dropped }
    }
}

impl Drop for Loader {
    fn drop(&mut self) {
        self.is_dropped.store(true, Ordering::Relaxed);
    }
}

impl Reporter {
    fn send(&self, event: LoadEvent) {
        if self.sender.send(event).is_ok() {
            (self.wake)();
        }
    }

    fn warn_of(&self, hierarchy: &Hierarchy, input: &Input) {
        for warning in hierarchy.warnings() {
            self.send(LoadEvent::Warning(format!("{}: {warning}", input.name().display())));
        }
    }

    fn read(&self, path: &Path, options: &ReadOptions) -> Result<Arc<Samples>> {
        let reading = crate::read(path, options)?;
        reading.notes.iter().for_each(|note| self.send(LoadEvent::Note(format!("{}: {note}", path.display()))));
        reading
            .warnings
            .iter()
            .for_each(|warning| self.send(LoadEvent::Warning(format!("{}: {warning}", path.display()))));
        Ok(Arc::new(reading.samples))
    }

    fn build(&self, input: &Input) -> Result<()> {
        let samples = self.read(&input.path, &input.reading)?;
        self.send(LoadEvent::Source(Arc::clone(&samples)));
        let (reporter, told) = (self.clone(), AtomicUsize::new(0));
        let progress = Progress::new(move |done| {
            let percent = (100.0 * done) as usize;
            if told.fetch_max(percent, Ordering::Relaxed) < percent {
                reporter.send(LoadEvent::Progress(done));
            }
            if reporter.is_dropped.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let options = BuildOptions { progress, limits: input.reading.limits, ..input.building.clone() };
        let on_level = |hierarchy: &Hierarchy| self.send(LoadEvent::Levels(Arc::new(hierarchy.clone())));
        let hierarchy = crate::build_progressively(&samples, &options, on_level)?;
        self.warn_of(&hierarchy, input);
        self.send(LoadEvent::Levels(Arc::new(hierarchy)));
        Ok(())
    }

    fn open(&self, input: &Input, follows: bool) -> Result<()> {
        let source = input.source.as_ref().map(|path| Ok::<_, Error>((path, self.read(path, &input.reading)?)));
        let mut source = source.transpose()?;
        let mut on_levels = |hierarchy: &Hierarchy| {
            if let Some((path, samples)) = source.take() {
                check_source(&samples, hierarchy).map_err(|error| error.in_file(path))?;
                self.send(LoadEvent::Source(samples));
            }
            self.send(LoadEvent::Levels(Arc::new(hierarchy.clone())));
            Ok(())
        };
        let decoder = Decoder::within(input.reading.limits);
        let is_file = !input.is_standard_input() && input.path.is_file();
        let decoded = if input.is_standard_input() {
            self.decode(decoder, std::io::stdin().lock(), Ending::Final, &mut on_levels)?
        } else if is_file && should_open_without_tiles(&input.path) {
            None
        } else {
            let ending = if is_file && follows { Ending::Growing } else { Ending::Final };
            self.decode(decoder, File::open(&input.path)?, ending, &mut on_levels)?
        };
        let hierarchy = decoded.map_or_else(|| self.open_without_tiles(input, follows, &mut on_levels), Ok)?;
        self.warn_of(&hierarchy, input);
        Ok(())
    }

    /// Decodes the bytes as they come, and reports each new level. Returns `None` if a growing file turns out to have
    /// lattice levels, so that it is opened without its tiles instead.
    fn decode(
        &self,
        mut decoder: Decoder,
        mut reader: impl Read,
        ending: Ending,
        on_levels: &mut dyn FnMut(&Hierarchy) -> Result<()>,
    ) -> Result<Option<Hierarchy>> {
        let (mut buffer, mut told) = (vec![0; 1 << 14], 0);
        while !self.is_dropped.load(Ordering::Relaxed) {
            let is_whole = decoder.hierarchy().is_some_and(is_whole);
            match reader.read(&mut buffer) {
                Ok(0) if is_whole || ending == Ending::Final => return decoder.finish().map(Some),
                Ok(0) => std::thread::sleep(POLL),
                Ok(length) => {
                    // The levels before a damaged one are still shown.
                    let fed = decoder.feed(&buffer[..length]);
                    if let Some(hierarchy) = decoder.hierarchy().filter(|read| read.levels().len() > told) {
                        told = hierarchy.levels().len();
                        on_levels(hierarchy)?;
                        if ending == Ending::Growing && has_lattices(hierarchy.levels()) {
                            return Ok(None);
                        }
                    }
                    fed?;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        Err(Error::Cancelled)
    }

    /// Opens a file and leaves its tiles on disk. With `follows`, opens it again each time that it has gained a level.
    fn open_without_tiles(
        &self,
        Input { path, reading, .. }: &Input,
        follows: bool,
        on_levels: &mut dyn FnMut(&Hierarchy) -> Result<()>,
    ) -> Result<Hierarchy> {
        loop {
            let mut length = path.metadata()?.len();
            let opened = Hierarchy::open(File::open(path)?, reading.limits);
            if let Err(Error::Damaged { level: Some(level @ 1..), .. }) = opened {
                on_levels(&Hierarchy::open_to(File::open(path)?, level - 1, reading.limits)?)?;
            }
            let hierarchy = opened?;
            on_levels(&hierarchy)?;
            if is_whole(&hierarchy) || !follows {
                return Ok(hierarchy);
            }
            let has_no_more = || outline(path).is_ok_and(|outline| outline.levels.len() <= hierarchy.levels().len());
            while std::mem::replace(&mut length, path.metadata()?.len()) == length || has_no_more() {
                if self.is_dropped.load(Ordering::Relaxed) {
                    return Err(Error::Cancelled);
                }
                std::thread::sleep(POLL);
            }
        }
    }
}

/// What the end of the bytes means while levels are missing.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    /// There will be no more.
    Final,
    /// That is as far as the file's writer has got.
    Growing,
}

fn is_whole(hierarchy: &Hierarchy) -> bool {
    hierarchy.levels().len() == hierarchy.planned_levels()
}

fn has_lattices(levels: &[Level]) -> bool {
    levels.iter().any(|level| level.spacing.is_some())
}

fn outline(path: &Path) -> Result<Outline> {
    Outline::read(&OpenFile::new(File::open(path)?)?)
}

/// Whether a file has lattice levels, or may have some before a damaged level.
fn should_open_without_tiles(path: &Path) -> bool {
    match outline(path) {
        Ok(outline) => has_lattices(&outline.levels),
        Err(error) => matches!(error, Error::Damaged { level: Some(1..), .. }),
    }
}

fn check_source(samples: &Samples, hierarchy: &Hierarchy) -> Result<()> {
    let [found, wanted] = [samples.description(), hierarchy.description()].map(|source| {
        let layout = match &source.shape {
            Some(shape) => shape.iter().map(usize::to_string).collect::<Vec<_>>().join("×"),
            None => format!("scattered {}D", source.dimensions()),
        };
        let depth = source.kind.full_scale().map_or(String::new(), |white| format!(" up to {white}"));
        format!("{layout} samples of {} values{depth}", source.channels.len())
    });
    if found != wanted {
        bad_input!(
            "it has {found}, but the hierarchy was built from {wanted}; \
             give --source the same file and input options as `build` had"
        );
    }
    Ok(())
}
