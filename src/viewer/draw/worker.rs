//! The thread that draws. It skips all requests but the newest, and plans its passes by how long such frames took
//! before.
//!
//! - A quick frame is drawn at once.
//! - A slow one is drawn at a lower resolution first.
//! - If the discrete method is slow, an exact frame from the CPU is shown until it is done.
//! - A lattice level comes after previews from coarser lattices, whose tiles it needs anyway.
//!
//! A pass is cancelled when a newer request is waiting.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::Instant;

use super::{Frame, FrameRenderer, Pass, Request, Scene};
use crate::viewer::Wake;
use crate::viewer::state::{Layer, Mode, Sight, Stage};
use crate::{Device, Error, Progress, Result};

/// A frame that takes longer than this is noticed as lag.
const SLOW_SECONDS: f64 = 0.05;

/// What a kind of frame is assumed to take until it has been timed. That makes its first pass one of stride 4.
const UNTIMED_SECONDS: f64 = 16.0 * SLOW_SECONDS;

/// The stride of the first preview of a lattice level whose last frame was quick. The next may have to read tiles.
const PREVIEW_STRIDE: usize = 4;

pub(crate) struct Worker {
    /// Frames, or the scene that could not be drawn.
    pub frames: mpsc::Receiver<std::result::Result<Frame, (Scene, Error)>>,
    requests: mpsc::Sender<Option<Request>>,
    /// The requests that were sent and not yet taken.
    waiting: Arc<AtomicUsize>,
    thread: Option<JoinHandle<()>>,
}

impl Worker {
    /// Unless it `is_interactive`, it draws only the final frame of each request.
    pub fn start(device: Device, is_interactive: bool, wake: Wake) -> Result<Self> {
        let ((requests, inbox), (outbox, frames)) = (mpsc::channel(), mpsc::channel());
        let waiting = Arc::new(AtomicUsize::new(0));
        // In the global pool, a frame would wait for the tasks of a build.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
        let (pool, counter) = (pool.map_err(std::io::Error::other)?, Arc::clone(&waiting));
        let deliver = move |frame| {
            if outbox.send(frame).is_ok() {
                wake();
            }
        };
        let thread = std::thread::spawn(move || {
            serve(FrameRenderer::new(device), is_interactive, &pool, &inbox, &counter, deliver)
        });
        Ok(Self { frames, requests, waiting, thread: Some(thread) })
    }

    pub fn ask(&self, request: Request) {
        self.send(Some(request));
    }

    fn send(&self, request: Option<Request>) {
        self.waiting.fetch_add(1, Ordering::Relaxed);
        // A thread that is gone shows as the end of `frames`.
        drop(self.requests.send(request));
    }
}

impl Drop for Worker {
    /// Drivers can crash if the process ends while they work.
    fn drop(&mut self) {
        self.send(None);
        drop(self.thread.take().map(JoinHandle::join));
    }
}

/// Frames of one kind take about equally long.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct FrameKind {
    /// The mode, unless the values are in the cache already.
    reconstruction: Option<Mode>,
    sight: Option<Sight>,
    is_stand_in: bool,
    is_lattice: bool,
}

impl FrameKind {
    /// Whether the cached values are already a flat grid at the pixels.
    fn needs_only_colours(self) -> bool {
        self.reconstruction.is_none() && self.sight.is_none_or(|sight| sight == Sight::Slices && self.is_lattice)
    }
}

/// The thread's loop. It ends when it receives `None`.
fn serve(
    mut renderer: FrameRenderer,
    is_interactive: bool,
    pool: &rayon::ThreadPool,
    inbox: &mpsc::Receiver<Option<Request>>,
    waiting: &Arc<AtomicUsize>,
    deliver: impl Fn(std::result::Result<Frame, (Scene, Error)>),
) {
    // The seconds that the last sharp frame of each kind took.
    let (mut costs, mut document) = (HashMap::new(), None);
    while let Ok(Some(request)) = inbox.recv() {
        if waiting.fetch_sub(1, Ordering::Relaxed) > 1 {
            continue;
        }
        let (look, is_lattice) = (&request.scene.look, request.sublattice().is_some());
        if document.replace(request.scene.document) != Some(request.scene.document)
            && let Some(first) = free_sites_before(&request).filter(|_| is_interactive && is_lattice)
        {
            let pass = Pass { stride: PREVIEW_STRIDE, is_stand_in: true };
            pool.install(|| renderer.draw(&first, pass, &Progress::default())).into_iter().map(Ok).for_each(&deliver);
        }
        let sight = look.volume.as_ref().map(|volume| volume.sight);
        let kinds = [false, true].map(|is_stand_in| FrameKind {
            reconstruction: (!renderer.cache.holds(&request, is_stand_in)).then_some(look.mode),
            sight,
            is_stand_in,
            is_lattice,
        });
        let [own, stand_in] = kinds.map(|kind| match kind {
            _ if kind.needs_only_colours() => 0.0,
            _ => costs.get(&kind).copied().unwrap_or(UNTIMED_SECONDS),
        });
        let passes = match kinds[0].reconstruction.filter(|_| !look.shows(Layer::Error)) {
            _ if !is_interactive => vec![Pass::FINAL],
            Some(_) if is_lattice => previews_for(&request, own).chain([Pass::FINAL]).collect(),
            mode => passes_for(own, (mode == Some(Mode::Discrete)).then_some(stand_in)),
        };
        for (index, pass) in passes.into_iter().enumerate() {
            let (kind, start, waiting) = (kinds[usize::from(pass.is_stand_in)], Instant::now(), Arc::clone(waiting));
            // The seconds before a newer request may cancel this pass. A coarse first pass is always finished, so that
            // the picture keeps up with continuous input, unless reading tiles makes it very slow.
            let grace = match pass.stride {
                _ if index > 0 => 0.0,
                1 => 2.0 * SLOW_SECONDS,
                _ if is_lattice => 20.0 * SLOW_SECONDS,
                _ => f64::INFINITY,
            };
            let progress = Progress::new(move |_| {
                let is_stale = waiting.load(Ordering::Relaxed) > 0 && start.elapsed().as_secs_f64() >= grace;
                if is_stale { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            match progress.report(0.0).and_then(|()| pool.install(|| renderer.draw(&request, pass, &progress))) {
                Ok(frame) => {
                    costs.extend(frame.is_sharp.then_some((kind, frame.seconds)));
                    deliver(Ok(frame));
                }
                Err(Error::Cancelled) => {
                    _ = costs.entry(kind).and_modify(|cost| *cost = start.elapsed().as_secs_f64().max(*cost))
                }
                Err(error) if pass == Pass::FINAL => deliver(Err((request.scene.clone(), error))),
                Err(_) => {}
            }
        }
    }
}

/// The passes for a frame that takes `seconds`, given the seconds of its stand-in if it has one.
fn passes_for(seconds: f64, stand_in: Option<f64>) -> Vec<Pass> {
    let passes = |seconds: f64, is_stand_in: bool| {
        strides_for(seconds).into_iter().map(move |stride| Pass { stride, is_stand_in })
    };
    match stand_in.filter(|&stand_in| seconds > SLOW_SECONDS && stand_in <= seconds) {
        Some(stand_in) => passes(stand_in, true).chain([Pass::FINAL]).collect(),
        None => passes(seconds, false).collect(),
    }
}

/// The same view of the last free sites, if there are any. They are decoded when a file is opened, so they give its
/// first picture before any tile is read.
fn free_sites_before(request: &Request) -> Option<Request> {
    let levels = request.hierarchy.levels();
    let level = levels.iter().rposition(|level| level.spacing.is_none())?;
    let stage = Stage { level, points: levels[level].points };
    Some(Request { scene: Scene { stage, ..request.scene.clone() }, ..request.clone() })
}

/// The previews of a lattice level whose last frame took `seconds`. The next may have to read new tiles, so a preview
/// from a coarser lattice comes first however quick that was.
fn previews_for(request: &Request, seconds: f64) -> impl Iterator<Item = Pass> {
    let preview = |stride: usize| Pass { stride, is_stand_in: true };
    let spacing = |pass: Pass| request.hierarchy.levels()[request.level_of(pass)].spacing;
    let is_coarser = move |pass: &Pass| spacing(*pass) > spacing(Pass::FINAL);
    let first = match strides_for(seconds)[0] {
        1 => Some(preview(PREVIEW_STRIDE)).filter(is_coarser),
        stride => Some(preview(stride.min(PREVIEW_STRIDE))),
    };
    first.into_iter().chain(Some(preview(1)).filter(is_coarser))
}

/// The strides of the passes for a frame that takes `seconds`. The time falls with the square of the stride, so the
/// first pass is not slow, unless that would take a stride above 8.
fn strides_for(seconds: f64) -> Vec<usize> {
    match (seconds / SLOW_SECONDS).sqrt().ceil() as usize {
        0..=1 => vec![1],
        stride @ 2..=4 => vec![stride, 1],
        stride => vec![stride.min(8), 2, 1],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::viewer::state::{Start, State};
    use crate::{BuildOptions, Numbers, Samples};

    #[test]
    fn a_sharp_exact_frame_comes_before_the_first_discrete_one() {
        let heights = (0..40 * 40).map(|at| f64::from(at % 40 * (at / 40)).sqrt()).collect();
        let built =
            crate::build(&Samples::raster(&[40, 40], 1, Numbers::F64(heights)).unwrap(), &BuildOptions::default());
        let mut state = State::new(Arc::new(built.unwrap()), false, &Start::default()).unwrap();
        state.camera.resize([64, 64]);
        state.look.mode = Mode::Discrete;
        let worker = Worker::start(Device::Cpu, true, Arc::new(|| ())).unwrap();
        worker.ask(Request { scene: state.scene(0, 1.0), hierarchy: Arc::clone(&state.hierarchy), source: None });
        let mut sharp = worker.frames.iter().filter_map(|frame| frame.ok().filter(|frame| frame.is_sharp));
        let [first, last] = [(); 2].map(|()| sharp.next().unwrap());
        assert!(!first.is_final && first.info.title.to_lowercase().contains("exact"), "{}", first.info.title);
        assert!(last.is_final && last.info.title.contains("discrete"), "{}", last.info.title);
        assert_eq!(first.picture.size, last.picture.size);
    }

    #[test]
    fn a_quick_discrete_frame_has_no_stand_in() {
        assert_eq!(passes_for(0.5 * SLOW_SECONDS, Some(0.1 * SLOW_SECONDS)), [Pass::FINAL]);
        assert!(passes_for(3.0 * SLOW_SECONDS, Some(9.0 * SLOW_SECONDS)).iter().all(|pass| !pass.is_stand_in));
    }
}
