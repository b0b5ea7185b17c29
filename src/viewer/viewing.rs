//! Joins the state to the threads that load and draw.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::TryRecvError;

use super::draw::{Frame, Picture, Request, Scene, Worker};
use super::load::{Input, Loader, News};
use super::probe::Probe;
use super::state::{Start, State};
use super::{Options, Remark, Wake, unavailable};
use crate::{Error, Result, Samples};

pub(super) struct Viewing {
    /// `None` until the first level has arrived.
    pub document: Option<Document>,
    pub opening: Option<Opening>,
    /// The newest frame, and the newest sharp one.
    pub frame: Option<Arc<Frame>>,
    pub sharp_frame: Option<Arc<Frame>>,
    /// The last warning, or the result of saving.
    pub message: Option<Remark>,
    /// For the terminal; to be taken out.
    pub remarks: Vec<Remark>,
    /// Why the rest of the file or the present scene cannot be shown.
    pub failure: Option<Error>,
    pub probe: Probe,
    worker: Worker,
    wake: Wake,
    follows: bool,
    asked: Option<Scene>,
    answered: Option<Scene>,
    wants_saving: bool,
}

pub(super) struct Document {
    pub path: PathBuf,
    pub state: State,
    source: Option<Arc<Samples>>,
    number: usize,
    /// What the user was told of its damaged tiles.
    damage: HashSet<String>,
}

/// A file that is on its way. The one before it stays until its first level has arrived.
pub(super) struct Opening {
    pub path: PathBuf,
    /// The share that is built, unless it is decoded.
    pub progress: Option<f64>,
    /// `None` once it is the document.
    start: Option<Start>,
    source: Option<Arc<Samples>>,
    loader: Loader,
}

impl Viewing {
    /// If someone `follows` it in a window, an incomplete file is watched for more and coarse frames come first.
    pub fn new(options: &Options, follows: bool, wake: Wake) -> Result<Self> {
        let mut viewing = Self {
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
            asked: None,
            answered: None,
            wants_saving: false,
        };
        viewing.open(options.input.clone(), options.start.clone())?;
        Ok(viewing)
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
            let news = match opening.loader.news.try_recv() {
                Ok(news) => news,
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => News::Ended(Err(Error::Input("reading has stopped".to_owned()))),
            };
            if let Err(error) = self.hear(news) {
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
                    (self.answered, self.frame, self.sharp_frame) = (Some(scene), None, None);
                    self.fail(error);
                }
                Err(TryRecvError::Empty) => return Ok(()),
                Err(TryRecvError::Disconnected) => return Err(unavailable("drawing has stopped")),
            }
        }
    }

    fn hear(&mut self, news: News) -> Result<()> {
        let Some(opening) = &mut self.opening else { return Ok(()) };
        match news {
            News::Levels(hierarchy) => match (opening.start.take(), &mut self.document) {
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
            News::Source(samples) => opening.source = Some(samples),
            News::Progress(done) => opening.progress = Some(done),
            News::Note(note) => self.remarks.push(Remark::Note(note)),
            News::Warning(warning) => self.warn(warning),
            News::Ended(result) => {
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
        let news = frame.origin.damage.iter().filter(|&damage| document.damage.insert(damage.clone()));
        let news: Vec<String> = news.map(|damage| format!("{}: {damage}", document.path.display())).collect();
        news.into_iter().for_each(|damage| self.warn(damage));
        if let Some(excuse) = frame.origin.excuse.clone()
            && self.frame.as_ref().is_none_or(|before| before.origin.excuse.is_none())
        {
            self.warn(format!("the CPU stands in, since {excuse}"));
        }
        let frame = Arc::new(frame);
        if frame.is_sharp {
            self.sharp_frame = Some(Arc::clone(&frame));
        }
        if frame.is_final {
            self.answered = Some(frame.scene.clone());
        }
        self.frame = Some(frame);
    }

    /// Asks for a frame if the state has changed.
    pub fn refresh(&mut self, pixels_per_point: f32) {
        let Some(Document { state, source, number, .. }) = &mut self.document else { return };
        state.follow_zoom();
        let scene = state.scene(*number, pixels_per_point);
        if self.asked.as_ref() != Some(&scene) {
            (self.asked, self.answered) = (Some(scene.clone()), None);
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
        self.asked.is_some() && self.asked == self.answered
    }

    /// Whether neither a frame nor a readout is.
    pub fn is_idle(&self) -> bool {
        self.is_settled() && self.probe.is_settled()
    }

    /// Saves the view once it is sharp.
    pub fn save(&mut self) {
        self.wants_saving = true;
    }

    /// Into the working folder, under the first name that is free.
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
