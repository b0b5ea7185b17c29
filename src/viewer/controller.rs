//! Owns the state, and connects it to the threads that load, draw and probe.
//!
//! The main loop calls [`Controller::poll`] whenever a thread wakes it, and [`Controller::refresh`] after input. That
//! compares the present scene with the last one requested, so no action has to ask for a frame itself.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::TryRecvError;

use super::draw::{Frame, Picture, Request, Scene, Worker};
use super::load::{Input, LoadEvent, Loader};
use super::probe::Probe;
use super::state::{Start, State};
use super::{Options, Remark, Wake, unavailable};
use crate::{Error, Result, Samples};

pub(super) struct Controller {
    /// `None` until the first level has arrived.
    pub document: Option<Document>,
    pub opening: Option<Opening>,
    /// The newest frame, and the newest sharp one.
    pub frame: Option<Arc<Frame>>,
    pub sharp_frame: Option<Arc<Frame>>,
    /// The last warning, or the result of saving.
    pub message: Option<Remark>,
    /// Messages that the main loop has yet to print.
    pub remarks: Vec<Remark>,
    /// Why the rest of the file or the present scene cannot be shown.
    pub failure: Option<Error>,
    pub probe: Probe,
    worker: Worker,
    wake: Wake,
    /// Whether there is a window. A growing file is then watched for more levels, and coarse frames come first.
    follows: bool,
    /// The last scene that was sent to the worker, and the last whose final frame or failure has come back.
    requested: Option<Scene>,
    finished: Option<Scene>,
    wants_saving: bool,
}

/// The file that is shown.
pub(super) struct Document {
    pub path: PathBuf,
    pub state: State,
    source: Option<Arc<Samples>>,
    /// Counts the files that were opened, so that a late frame of an earlier one is dropped.
    number: usize,
    /// The warnings about damaged tiles that were given already.
    damage: HashSet<String>,
}

/// A file that is on its way. The one before it stays until its first level has arrived.
pub(super) struct Opening {
    pub path: PathBuf,
    /// How much of the build is done, from 0 to 1. `None` for a file that is only decoded.
    pub progress: Option<f64>,
    /// The first view. It is taken when the first level arrives.
    start: Option<Start>,
    source: Option<Arc<Samples>>,
    loader: Loader,
}

impl Controller {
    /// If someone `follows` it in a window, an incomplete file is watched for more and coarse frames come first.
    pub fn new(options: &Options, follows: bool, wake: Wake) -> Result<Self> {
        let mut controller = Self {
            document: None,
            opening: None,
            frame: None,
            sharp_frame: None,
            message: None,
            remarks: Vec::new(),
            failure: None,
            probe: Probe::start(Arc::clone(&wake)),
            worker: Worker::start(options.device, follows, Arc::clone(&wake))?,
            wake,
            follows,
            requested: None,
            finished: None,
            wants_saving: false,
        };
        controller.open(options.input.clone(), options.start.clone())?;
        Ok(controller)
    }

    /// Opens a file with the default options.
    pub fn open_dropped(&mut self, path: &Path) {
        self.message = None;
        if let Err(error) = self.open(Input { path: path.to_owned(), ..Input::default() }, Start::default()) {
            self.warn(error.to_string());
        }
    }

    fn open(&mut self, input: Input, start: Start) -> Result<()> {
        let (path, is_hierarchy) = (input.name().to_owned(), input.is_hierarchy()?);
        let loader = Loader::start(input, is_hierarchy, self.follows, Arc::clone(&self.wake));
        let progress = (!is_hierarchy).then_some(0.0);
        self.opening = Some(Opening { path, progress, start: Some(start), source: None, loader });
        Ok(())
    }

    /// Takes in what the threads have finished. Fails if there will never be anything to show.
    pub fn poll(&mut self) -> Result<()> {
        self.probe.poll();
        while let Some(opening) = &self.opening {
            let event = match opening.loader.events.try_recv() {
                Ok(event) => event,
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => {
                    LoadEvent::Ended(Err(Error::Input("the thread that reads the file has stopped".to_owned())))
                }
            };
            if let Err(error) = self.handle_event(event) {
                self.opening = None;
                if self.document.is_none() {
                    return Err(error);
                }
                self.fail(error);
            }
        }
        loop {
            match self.worker.frames.try_recv() {
                Ok(Ok(frame)) => self.take(frame),
                Ok(Err((scene, error))) => {
                    (self.finished, self.frame, self.sharp_frame) = (Some(scene), None, None);
                    self.fail(error);
                }
                Err(TryRecvError::Empty) => return Ok(()),
                Err(TryRecvError::Disconnected) => return Err(unavailable("the thread that draws has stopped")),
            }
        }
    }

    fn handle_event(&mut self, event: LoadEvent) -> Result<()> {
        let Some(opening) = &mut self.opening else { return Ok(()) };
        match event {
            LoadEvent::Levels(hierarchy) => match (opening.start.take(), &mut self.document) {
                (None, Some(document)) => document.state.extend(hierarchy),
                (start, document) => {
                    let (path, source) = (opening.path.clone(), opening.source.take());
                    let state = State::new(hierarchy, source.is_some(), &start.unwrap_or_default());
                    let state = state.map_err(|error| error.in_file(&path))?;
                    let number = document.as_ref().map_or(0, |before| before.number + 1);
                    *document = Some(Document { path, state, source, number, damage: HashSet::new() });
                    self.probe.withdraw();
                    (self.frame, self.sharp_frame) = (None, None);
                }
            },
            LoadEvent::Source(samples) => opening.source = Some(samples),
            LoadEvent::Progress(done) => opening.progress = Some(done),
            LoadEvent::Note(note) => self.remarks.push(Remark::Note(note)),
            LoadEvent::Warning(warning) => self.warn(warning),
            LoadEvent::Ended(result) => {
                self.opening = None;
                result?;
            }
        }
        Ok(())
    }

    fn take(&mut self, frame: Frame) {
        let Some(document) = self.document.as_mut().filter(|document| document.number == frame.scene.document) else {
            return;
        };
        let unreported = frame.info.damage.iter().filter(|&damage| document.damage.insert(damage.clone()));
        let unreported: Vec<String> =
            unreported.map(|damage| format!("{}: {damage}", document.path.display())).collect();
        unreported.into_iter().for_each(|damage| self.warn(damage));
        if let Some(gpu_failure) = frame.info.gpu_failure.clone()
            && self.frame.as_ref().is_none_or(|before| before.info.gpu_failure.is_none())
        {
            self.warn(format!("computing on the CPU instead, since {gpu_failure}"));
        }
        let frame = Arc::new(frame);
        if frame.is_sharp {
            self.sharp_frame = Some(Arc::clone(&frame));
        }
        if frame.is_final {
            self.finished = Some(frame.scene.clone());
        }
        self.frame = Some(frame);
    }

    /// Asks for a frame if the state has changed.
    pub fn refresh(&mut self, pixels_per_point: f32) {
        let Some(Document { state, source, number, .. }) = &mut self.document else { return };
        state.follow_zoom();
        let scene = state.scene(*number, pixels_per_point);
        if self.requested.as_ref() != Some(&scene) {
            (self.requested, self.finished) = (Some(scene.clone()), None);
            self.worker.ask(Request { scene, hierarchy: Arc::clone(&state.hierarchy), source: source.clone() });
        }
        if self.is_settled() && std::mem::take(&mut self.wants_saving) {
            match self.write_view() {
                Ok(path) => self.say(Remark::Note(format!("saved {}", path.display()))),
                Err(error) => self.warn(error.to_string()),
            }
            (self.wake)();
        }
    }

    /// Whether no frame is on its way.
    pub fn is_settled(&self) -> bool {
        self.requested.is_some() && self.requested == self.finished
    }

    /// Whether neither a frame nor the values under the pointer are on their way.
    pub fn is_idle(&self) -> bool {
        self.is_settled() && self.probe.is_settled()
    }

    /// Saves the view once it is sharp.
    pub fn save(&mut self) {
        self.wants_saving = true;
    }

    /// Writes the sharp frame to the working folder, under the first name that is not taken.
    fn write_view(&self) -> Result<PathBuf> {
        let (Some(document), Some(frame)) = (&self.document, &self.sharp_frame) else {
            return Err(Error::Input("there is no picture to save".to_owned()));
        };
        let stem = document.path.file_stem().unwrap_or_default().to_string_lossy();
        let mut names = (1..).map(|number| PathBuf::from(format!("{stem}-view-{number}.png")));
        let path = names.find(|path| path.symlink_metadata().is_err()).unwrap_or_default();
        wiped(frame, document.state.wipe).save(&path)?;
        Ok(path)
    }

    fn fail(&mut self, error: Error) {
        self.warn(error.to_string());
        self.failure = Some(error);
    }

    fn warn(&mut self, warning: String) {
        self.say(Remark::Warning(warning));
    }

    fn say(&mut self, remark: Remark) {
        if self.message.as_ref() != Some(&remark) {
            self.remarks.push(remark.clone());
        }
        self.message = Some(remark);
    }
}

impl State {
    pub(super) fn scene(&self, document: usize, pixels_per_point: f32) -> Scene {
        let (stage, look, camera) = (self.timeline.stage(), self.look.clone(), self.camera.clone());
        Scene { document, stage, look, camera, pixels_per_point }
    }
}

/// A sharp frame's picture, with the source up to a share of the canvas's width.
fn wiped(frame: &Frame, share: f64) -> Picture {
    let (mut picture, camera) = (frame.picture.clone(), &frame.scene.camera);
    let (width, left) = (picture.size[0], camera.corners_of(&frame.patch)[0][0]);
    let columns = ((share * camera.size()[0] as f64 - left).round() as usize).min(width);
    let source_rows = frame.source.iter().flat_map(|source| source.pixels.chunks_exact(width));
    for (row, source) in picture.pixels.chunks_exact_mut(width).zip(source_rows) {
        row[..columns].copy_from_slice(&source[..columns]);
    }
    picture
}
