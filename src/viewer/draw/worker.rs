//! The thread that draws. It works on the newest request alone, and coarsely first if it is slow.

use std::collections::HashMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::Instant;

use super::{Drawer, Frame, Request, Scene};
use crate::viewer::Wake;
use crate::{Device, Error, Progress, Result};

/// A frame that takes longer than this many seconds is felt.
const PATIENCE: f64 = 0.05;

pub(crate) struct Worker {
    /// Frames, or the scene that could not be drawn.
    pub frames: mpsc::Receiver<std::result::Result<Frame, (Scene, Error)>>,
    requests: mpsc::Sender<Option<Request>>,
    /// The requests that were sent and not yet taken.
    waiting: Arc<AtomicUsize>,
    thread: Option<JoinHandle<()>>,
}

impl Worker {
    /// Unless it `is_watched`, it draws only sharp frames.
    pub fn start(device: Device, is_watched: bool, wake: Wake) -> Result<Self> {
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
        let thread =
            std::thread::spawn(move || serve(Drawer::new(device), is_watched, &pool, &inbox, &counter, deliver));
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

fn serve(
    mut drawer: Drawer,
    is_watched: bool,
    pool: &rayon::ThreadPool,
    inbox: &mpsc::Receiver<Option<Request>>,
    waiting: &Arc<AtomicUsize>,
    deliver: impl Fn(std::result::Result<Frame, (Scene, Error)>),
) {
    // The seconds of a sharp frame: with a reconstruction in each mode, and without one in each sight.
    let mut costs = HashMap::new();
    while let Ok(Some(request)) = inbox.recv() {
        if waiting.fetch_sub(1, Ordering::Relaxed) > 1 {
            continue;
        }
        let look = &request.scene.look;
        let mode = (!drawer.grids.holds(&request.scene)).then_some(look.mode);
        let sight = look.volume.as_ref().map(|volume| volume.sight);
        let guess = if mode.is_some() || sight.is_some() { 16.0 * PATIENCE } else { 0.0 };
        let cost = costs.entry((mode, sight)).or_insert(guess);
        let strides = if is_watched && guess > 0.0 { strides_for(*cost) } else { vec![1] };
        for (pass, stride) in strides.into_iter().enumerate() {
            let (start, waiting) = (Instant::now(), Arc::clone(waiting));
            // A coarse first pass is never given up, so that the picture keeps up with steady input.
            let progress = Progress::new(move |_| {
                let is_late = pass > 0 || (stride == 1 && start.elapsed().as_secs_f64() > 2.0 * PATIENCE);
                let is_stale = is_late && waiting.load(Ordering::Relaxed) > 0;
                if is_stale { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            match progress.report(0.0).and_then(|()| pool.install(|| drawer.draw(&request, stride, &progress))) {
                Ok(frame) => {
                    *cost = if stride > 1 { *cost } else { frame.seconds };
                    deliver(Ok(frame));
                }
                Err(Error::Cancelled) => *cost = cost.max(start.elapsed().as_secs_f64()),
                Err(error) if stride == 1 => deliver(Err((request.scene.clone(), error))),
                Err(_) => {}
            }
        }
    }
}

/// The passes for a frame that takes this many seconds. The first is within our patience, if any can be.
fn strides_for(seconds: f64) -> Vec<usize> {
    match (seconds / PATIENCE).sqrt().ceil() as usize {
        0..=1 => vec![1],
        stride @ 2..=4 => vec![stride, 1],
        stride => vec![stride.min(8), 2, 1],
    }
}
