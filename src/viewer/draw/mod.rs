//! From what is to be shown to its pixels. None of this runs on the thread that takes input.

mod colours;
mod compare;
mod grids;
mod nodes;
mod overlays;
mod picture;
mod rays;
#[cfg(test)]
mod tests;
mod tiles;
mod volume;
mod worker;

pub(super) use grids::Origin;
pub(super) use picture::Picture;
pub(super) use worker::Worker;

use std::sync::Arc;
use std::time::Instant;

use super::state::{Camera, Layer, Look, Palette, Patch, Sight, Stage, preview_of};
use crate::field::Sublattice;
use crate::reconstruct::gpu;
use crate::{Device, Hierarchy, PreparedLevel, Progress, Result, Samples};
use grids::{Grids, Sheet};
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
    /// The error that has the last colour, in a heat map.
    pub largest_error: Option<f64>,
    /// Of a volume that rays went through, over the colour map's range.
    pub histogram: Vec<usize>,
    /// What the picture shows: for a preview, its level.
    pub field: Arc<PreparedLevel>,
    pub origin: Origin,
    /// Without the triangulation.
    pub seconds: f64,
}

/// One of the frames that are drawn for a request, each better or truer than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pass {
    /// It has one pixel for so many of the canvas, along each axis.
    pub stride: usize,
    /// Whether something quicker stands in. For the discrete method that is the exact one on the CPU, which looks the
    /// same. For a lattice level it is a preview: point values of a lattice that is no finer than the pixels need.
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

pub(super) struct Drawer {
    device: Device,
    grids: Grids,
}

impl Drawer {
    pub fn new(device: Device) -> Self {
        let device = if device == Device::Auto && gpu::has_hardware() { Device::Gpu } else { device };
        Self { device, grids: Grids::default() }
    }

    pub fn draw(&mut self, request: &Request, pass: Pass, progress: &Progress) -> Result<Frame> {
        let (Request { scene, hierarchy, .. }, device, stride) = (request, self.device, pass.stride);
        let field = self.grids.field(request, pass)?;
        let (start, patch, source) = (Instant::now(), scene.camera.patch(stride), hierarchy.description());
        let largest_error = scene.look.shows(Layer::Error).then(|| largest_error(request));
        let mut look = scene.look.clone();
        if let Some(largest) = largest_error {
            (look.channel, look.palette, look.range) = (Some(0), ERROR_PALETTE, [0.0, largest]);
        }
        let paint = |sheet: &mut Sheet| -> Result<(Picture, Vec<usize>)> {
            let Some(volume) = look.volume.as_ref().filter(|_| sheet.grid.lattice().dimensions() == 3) else {
                let mut picture = colours::paint(&sheet.grid, source, &look)?;
                if look.shows(Layer::Relief) && largest_error.is_none() {
                    colours::shade(&mut picture, &sheet.grid, hierarchy, &look)?;
                }
                return Ok((picture, Vec::new()));
            };
            if volume.sight == Sight::Slices {
                return Ok((colours::paint(&volume::slices(&sheet.grid, &patch, volume)?, source, &look)?, Vec::new()));
            }
            let voxels = sheet.voxels.get((look.channel, look.range), || Ok(Voxels::new(&sheet.grid, &look)))?;
            Ok((voxels.cast(&patch, &look, volume, device, progress)?, voxels.histogram.clone()))
        };
        let (sheet, origin) = self.grids.level(request, pass, device, progress)?;
        let ((mut picture, histogram), origin) = (paint(sheet)?, origin.clone());
        let wiped =
            if look.shows(Layer::Wipe) { Some(paint(self.grids.source(request, pass, progress)?)?.0) } else { None };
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
            origin,
            seconds,
        })
    }
}

/// Four times the level's root mean square shows where the error lies; its largest would leave all dark.
fn largest_error(Request { scene, hierarchy, .. }: &Request) -> f64 {
    let errors = hierarchy.levels()[scene.stage.level].errors;
    let share = if errors.l2 > 0.0 { errors.max.min(4.0 * errors.l2) } else { 0.01 };
    share * hierarchy.description().channels[scene.look.channel.unwrap_or(0)].range()
}
