//! From what is to be shown to its pixels. None of this runs on the thread that takes input.

mod colours;
mod compare;
mod overlays;
mod picture;
mod worker;

pub(super) use picture::Picture;
pub(super) use worker::Worker;

use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;

use super::state::{Camera, Layer, Look, Mode, Palette, Patch, Stage};
use crate::reconstruct::gpu;
use crate::{
    Device, Error, Grid, Hierarchy, Interpolant, Interpolator, Lattice, Progress, RenderOptions, Result, Samples,
};
use compare::Nearest;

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
    /// False for the coarse picture that comes first.
    pub is_sharp: bool,
    pub patch: Patch,
    pub picture: Picture,
    /// The source, for the wipe.
    pub source: Option<Picture>,
    /// The error that has the last colour, in a heat map.
    pub largest_error: Option<f64>,
    pub field: Arc<Interpolator>,
    pub origin: Origin,
    /// Without the triangulation.
    pub seconds: f64,
}

/// What really computed a picture.
#[derive(Clone, Debug)]
pub(super) struct Origin {
    pub title: String,
    /// Why the CPU stood in for the GPU.
    pub excuse: Option<String>,
}

/// The last result of each step, so that a change of colours or overlays reconstructs nothing.
pub(super) struct Drawer {
    device: Device,
    field: Memo<(usize, Stage, Interpolant), Arc<Interpolator>>,
    /// The sharp one and the coarse one.
    grids: [Memo<GridKey, (Grid, Origin)>; 2],
    cells: Memo<usize, Interpolator>,
}

type GridKey = (usize, Stage, Mode, Patch);

struct Memo<K, V>(Option<(K, V)>);

impl<K: PartialEq, V> Memo<K, V> {
    fn holds(&self, key: &K) -> bool {
        self.0.as_ref().is_some_and(|(held, _)| held == key)
    }

    fn get(&mut self, key: K, make: impl FnOnce() -> Result<V>) -> Result<&V> {
        let kept = self.0.take().filter(|(held, _)| *held == key);
        Ok(&self.0.insert(kept.map_or_else(|| make().map(|value| (key, value)), Ok)?).1)
    }
}

impl Scene {
    fn grid_key(&self, stride: usize) -> GridKey {
        (self.document, self.stage, self.look.mode, self.camera.patch(stride))
    }
}

impl Drawer {
    pub fn new(device: Device) -> Self {
        let device = if device == Device::Auto && gpu::has_hardware() { Device::Gpu } else { device };
        Self { device, field: Memo(None), grids: [Memo(None), Memo(None)], cells: Memo(None) }
    }

    /// Whether the sharp frame needs only new colours.
    fn has_grid(&self, scene: &Scene) -> bool {
        self.grids[0].holds(&scene.grid_key(1)) && !scene.look.shows(Layer::Error)
    }

    /// A frame with one pixel for each `stride` of the canvas, along each axis.
    pub fn draw(&mut self, request: &Request, stride: usize, progress: &Progress) -> Result<Frame> {
        let Request { scene, hierarchy, source: samples } = request;
        let (look, source, own) = (&scene.look, hierarchy.description(), hierarchy.interpolant());
        let field = self.field(request)?;
        let (start, patch) = (Instant::now(), scene.camera.patch(stride));
        let lattice = patch.lattice()?;
        let nearest = match (samples, &source.shape) {
            _ if !look.shows(Layer::Wipe) && !look.shows(Layer::Error) => None,
            (None, _) => None,
            (Some(samples), Some(shape)) => Some(Nearest::in_raster(samples, shape, &lattice)),
            (Some(samples), None) => {
                let cells = self.cells.get(scene.document, || compare::index_cells(samples, source))?;
                Some(Nearest::in_cells(samples, cells, &lattice)?)
            }
        };
        let home = hierarchy.lattice()?;
        let extent = |axis: usize| (home.last()[axis] - home.first()[axis]) * source.scale[axis];
        let paint = |grid: &Grid| -> Result<Picture> {
            let mut picture = colours::paint(grid, source, look)?;
            if look.shows(Layer::Relief) {
                colours::shade(&mut picture, grid, source, look, extent(0).max(extent(1)));
            }
            Ok(picture)
        };
        let (mut picture, wiped, largest_error, origin) = match nearest {
            Some(nearest) if look.shows(Layer::Error) => {
                let (errors, largest) = (nearest.errors(&field, look.channel, progress)?, largest_error(request));
                let pixels = colours::mapped(errors.into_par_iter(), ERROR_PALETTE, [0.0, largest]);
                let exact = if look.mode == Mode::Discrete { Mode::Exact } else { look.mode };
                let origin = Origin { title: format!("error of {}", exact.title(own)), excuse: None };
                (Picture { size: patch.size, pixels }, None, Some(largest), origin)
            }
            nearest => {
                let device = self.device;
                let make = || {
                    let (mut grid, origin) = reconstruct(&field, &lattice, look.mode, device, progress)?;
                    source.mask.iter().for_each(|mask| mask.blank(&lattice, grid.values_mut()));
                    Ok((grid, origin))
                };
                let (grid, origin) = self.grids[usize::from(stride > 1)].get(scene.grid_key(stride), make)?;
                let wiped = nearest.map(|nearest| paint(&nearest.values()?)).transpose()?;
                (paint(grid)?, wiped, None, origin.clone())
            }
        };
        overlays::draw(&mut picture, &field, &patch, look, f64::from(scene.pixels_per_point) / stride as f64);
        let (scene, is_sharp, seconds) = (scene.clone(), stride == 1, start.elapsed().as_secs_f64());
        Ok(Frame { scene, is_sharp, patch, picture, source: wiped, largest_error, field, origin, seconds })
    }

    fn field(&mut self, Request { scene, hierarchy, .. }: &Request) -> Result<Arc<Interpolator>> {
        let (Stage { level, points }, interpolant) =
            (scene.stage, scene.look.mode.interpolant(hierarchy.interpolant()));
        let make = || {
            let is_whole = hierarchy.levels()[level].points == points;
            let sites = if is_whole { hierarchy.sites(level) } else { hierarchy.first_sites(points) };
            Interpolator::new(sites?, interpolant).map(Arc::new)
        };
        self.field.get((scene.document, scene.stage, interpolant), make).cloned()
    }
}

/// The grid in the lattice's row order. It is computed with rising coordinates, as `render` does it.
fn reconstruct(
    field: &Interpolator,
    lattice: &Lattice,
    mode: Mode,
    device: Device,
    progress: &Progress,
) -> Result<(Grid, Origin)> {
    let is_falling = lattice.step(1) < 0.0;
    let rising = if is_falling { lattice.flipped(1) } else { lattice.clone() };
    let mut grid = Grid::zeroed(lattice, field.sites().channels())?;
    let mut render_on = |device: Device, name: &str, excuse: Option<String>| {
        let options = RenderOptions { method: mode.method(), device, progress: progress.clone(), ..Default::default() };
        field.render_into(&rising, &options, grid.values_mut())?;
        Ok(Origin { title: format!("{name}{}", mode.title(field.interpolant())), excuse })
    };
    let origin = match (field.interpolant(), device) {
        (Interpolant::Sibson, Device::Gpu) => match render_on(Device::Gpu, "GPU ", None) {
            Err(Error::Device(reason)) => render_on(Device::Cpu, "CPU ", Some(reason)),
            result => result,
        },
        (Interpolant::Sibson, _) => render_on(Device::Cpu, "CPU ", None),
        _ => render_on(Device::Cpu, "", None),
    }?;
    if is_falling {
        let (row_length, values) = (lattice.shape()[0] * grid.channels(), grid.values_mut());
        values.reverse();
        values.chunks_exact_mut(row_length).for_each(<[f64]>::reverse);
    }
    Ok((grid, origin))
}

/// Four times the level's root mean square shows where the error lies; its largest would leave all dark.
fn largest_error(Request { scene, hierarchy, .. }: &Request) -> f64 {
    let errors = hierarchy.levels()[scene.stage.level].errors;
    let share = if errors.l2 > 0.0 { errors.max.min(4.0 * errors.l2) } else { 0.01 };
    share * hierarchy.description().channels[scene.look.channel.unwrap_or(0)].range()
}
