//! Turns a [`Scene`] into a [`Frame`] of pixels. None of this runs on the main thread.
//!
//! `worker` is the thread. For each request it plans a few [`Pass`]es, from coarse to sharp, and
//! [`FrameRenderer::draw`] takes each through these steps:
//!
//! | step | module |
//! | --- | --- |
//! | choose the positions to evaluate | `nodes` |
//! | reconstruct the level there, unless that is cached | `cache`; for a lattice level, `tiles` |
//! | take the source's values or the errors there, if they are shown | `compare` |
//! | make a volume flat, by slices or by ray casting | `volume`, `rays` |
//! | map values to colours, and shade the relief | `colours` |
//! | draw the sites and the edges | `overlays` |
//!
//! Within one file, equal scenes give equal final frames. The cache and the controller rely on that.

mod cache;
mod colours;
mod compare;
mod nodes;
mod overlays;
mod picture;
mod rays;
#[cfg(test)]
mod tests;
mod tiles;
mod volume;
mod worker;

pub(super) use cache::RenderInfo;
pub(super) use picture::Picture;
pub(super) use worker::Worker;

use std::sync::Arc;
use std::time::Instant;

use super::state::{Camera, Layer, Look, Palette, Patch, Sight, Stage, preview_of};
use crate::field::Sublattice;
use crate::reconstruct::gpu;
use crate::{Device, Hierarchy, PreparedLevel, Progress, Result, Samples};
use cache::{CachedGrid, GridCache};
use volume::Voxels;

pub(super) const ERROR_PALETTE: Palette = Palette::Magma;

/// All that decides the pixels of a frame.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Scene {
    /// Counts the files that were opened.
    pub document: usize,
    pub stage: Stage,
    pub look: Look,
    pub camera: Camera,
    pub pixels_per_point: f32,
}

#[derive(Clone)]
pub(super) struct Request {
    pub scene: Scene,
    pub hierarchy: Arc<Hierarchy>,
    pub source: Option<Arc<Samples>>,
}

pub(super) struct Frame {
    pub scene: Scene,
    /// False for the coarse pictures and the previews that come first.
    pub is_sharp: bool,
    /// Whether it is the frame that was asked for, and no other follows.
    pub is_final: bool,
    pub patch: Patch,
    pub picture: Picture,
    /// The source, for the wipe.
    pub source: Option<Picture>,
    /// In an error map, the error at the end of the colour map.
    pub largest_error: Option<f64>,
    /// For a ray-cast volume, the counts of its values over the colour map's range. Empty otherwise.
    pub histogram: Vec<usize>,
    /// The level that the picture shows. In a preview it is a coarser one than the scene's.
    pub field: Arc<PreparedLevel>,
    pub info: RenderInfo,
    /// How long it took to draw, without preparing the level.
    pub seconds: f64,
}

/// One of the frames that are drawn for a request, each better than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pass {
    /// The picture has one pixel for this many of the canvas, along each axis.
    pub stride: usize,
    /// Whether a quicker substitute is drawn. For the discrete method that is the exact one on the CPU, which looks the
    /// same. For a lattice level it is a preview: a lattice no finer than the pixels need, without antialiasing.
    pub is_stand_in: bool,
}

impl Pass {
    pub const FINAL: Self = Self { stride: 1, is_stand_in: false };
}

impl Request {
    /// The nodes of the scene's level, if they are a lattice.
    fn sublattice(&self) -> Option<Sublattice> {
        sublattice(&self.hierarchy, self.scene.stage.level)
    }

    /// The level that a pass takes its values from.
    fn level_of(&self, pass: Pass) -> usize {
        let Scene { stage, look, camera, .. } = &self.scene;
        if !pass.is_stand_in || self.sublattice().is_none() {
            return stage.level;
        }
        preview_of(self.hierarchy.levels(), stage.level, pass.stride as f64 * look.sampling_step(camera))
    }
}

fn sublattice(hierarchy: &Hierarchy, level: usize) -> Option<Sublattice> {
    Some(Sublattice::new(hierarchy.description().shape.as_ref()?, hierarchy.levels()[level].spacing?.ilog2()))
}

pub(super) struct FrameRenderer {
    device: Device,
    cache: GridCache,
}

impl FrameRenderer {
    pub fn new(device: Device) -> Self {
        let device = if device == Device::Auto && gpu::has_hardware() { Device::Gpu } else { device };
        Self { device, cache: GridCache::default() }
    }

    pub fn draw(&mut self, request: &Request, pass: Pass, progress: &Progress) -> Result<Frame> {
        let (Request { scene, hierarchy, .. }, device, stride) = (request, self.device, pass.stride);
        let field = self.cache.field(request, pass)?;
        let (start, patch, source) = (Instant::now(), scene.camera.patch(stride), hierarchy.description());
        let largest_error = scene.look.shows(Layer::Error).then(|| largest_error(request));
        let mut look = scene.look.clone();
        if let Some(largest) = largest_error {
            (look.channel, look.palette, look.range) = (Some(0), ERROR_PALETTE, [0.0, largest]);
        }
        let paint = |cached: &mut CachedGrid| -> Result<(Picture, Vec<usize>)> {
            let Some(volume) = look.volume.as_ref().filter(|_| cached.grid.lattice().dimensions() == 3) else {
                let mut picture = colours::paint(&cached.grid, source, &look)?;
                if look.shows(Layer::Relief) && largest_error.is_none() {
                    colours::shade(&mut picture, &cached.grid, hierarchy, &look)?;
                }
                return Ok((picture, Vec::new()));
            };
            if volume.sight == Sight::Slices {
                return Ok((
                    colours::paint(&volume::slices(&cached.grid, &patch, volume)?, source, &look)?,
                    Vec::new(),
                ));
            }
            let voxels = cached.voxels.get((look.channel, look.range), || Ok(Voxels::new(&cached.grid, &look)))?;
            Ok((voxels.cast(&patch, &look, volume, device, progress)?, voxels.histogram.clone()))
        };
        let (cached, info) = self.cache.level(request, pass, device, progress)?;
        let ((mut picture, histogram), info) = (paint(cached)?, info.clone());
        let wiped =
            if look.shows(Layer::Wipe) { Some(paint(self.cache.source(request, pass, progress)?)?.0) } else { None };
        overlays::draw(&mut picture, request, &field, &patch, f64::from(scene.pixels_per_point) / stride as f64);
        let is_preview = pass.is_stand_in && request.sublattice().is_some();
        let (scene, is_sharp, seconds) = (scene.clone(), stride == 1 && !is_preview, start.elapsed().as_secs_f64());
        Ok(Frame {
            scene,
            is_sharp,
            is_final: pass == Pass::FINAL,
            patch,
            picture,
            source: wiped,
            largest_error,
            histogram,
            field,
            info,
            seconds,
        })
    }
}

/// The end of an error map's colours: four times the level's RMS error. Its maximum error would leave nearly all dark.
fn largest_error(Request { scene, hierarchy, .. }: &Request) -> f64 {
    let errors = hierarchy.levels()[scene.stage.level].errors;
    let share = if errors.l2 > 0.0 { errors.max.min(4.0 * errors.l2) } else { 0.01 };
    share * hierarchy.description().channels[scene.look.channel.unwrap_or(0)].range()
}
