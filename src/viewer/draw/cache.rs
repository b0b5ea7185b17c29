//! Computes and caches the values behind a frame.
//!
//! The last result of each step is kept with the key that it was computed for. So a new colour map, an overlay or a
//! rotation of a volume reconstructs nothing.

use std::sync::Arc;

use super::compare::{NearestSamples, index_cells};
use super::nodes::Nodes;
use super::tiles::TileRenderer;
use super::volume::Voxels;
use super::{Pass, Request};
use crate::error::bad_options;
use crate::viewer::state::{Layer, Mode, Stage};
use crate::{
    Device, Error, Grid, Interpolant, Interpolator, Lattice, Limits, PreparedLevel, Progress, RenderOptions, Result,
    Samples,
};

/// How a picture was really computed, for the panel.
#[derive(Clone, Debug, Default)]
pub(crate) struct RenderInfo {
    /// The device and the method, such as "GPU exact Sibson".
    pub title: String,
    /// Why the CPU was used although the GPU was asked for.
    pub gpu_failure: Option<String>,
    /// A sentence for each damaged tile in view.
    pub damage: Vec<String>,
}

#[derive(Default)]
pub(super) struct GridCache {
    field: Memo<(usize, Stage, Interpolant), Arc<PreparedLevel>>,
    /// The level's values or errors, one for each [`slot`].
    levels: [Memo<Key, (CachedGrid, RenderInfo)>; 4],
    /// The source's values. The key is the document, the nodes, and whether they are antialiased.
    source: Memo<(usize, Nodes, bool), CachedGrid>,
    /// The Voronoi cells of a scattered source, by document.
    cells: Memo<usize, Interpolator>,
}

/// A grid, and for a volume its voxels as the ray caster needs them, by channel and range.
pub(super) struct CachedGrid {
    pub grid: Grid,
    pub voxels: Memo<(Option<usize>, [f64; 2]), Voxels>,
}

#[derive(Clone, PartialEq)]
struct Key {
    document: usize,
    stage: Stage,
    mode: Mode,
    nodes: Nodes,
    /// Set if the grid holds errors: those of one channel, or with `Some(None)` of all.
    error_of: Option<Option<usize>>,
}

/// A cache of one entry.
pub(super) struct Memo<K, V>(Option<(K, V)>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<K: PartialEq, V> Memo<K, V> {
    pub fn get(&mut self, key: K, make: impl FnOnce() -> Result<V>) -> Result<&mut V> {
        let kept = self.0.take().filter(|(held, _)| *held == key);
        Ok(&mut self.0.insert(kept.map_or_else(|| make().map(|value| (key, value)), Ok)?).1)
    }
}

impl Key {
    fn of(request: &Request, stride: usize) -> Result<Self> {
        let (scene, look) = (&request.scene, &request.scene.look);
        let error_of = look.shows(Layer::Error).then_some(look.channel);
        // Errors are always those of the exact interpolant. A lattice has exact weights in closed form, which are
        // quicker than the discrete method.
        let is_exact = look.mode == Mode::Discrete && (error_of.is_some() || request.sublattice().is_some());
        let (mode, nodes) = (if is_exact { Mode::Exact } else { look.mode }, Nodes::of(request, stride)?);
        Ok(Self { document: scene.document, stage: scene.stage, mode, nodes, error_of })
    }
}

impl GridCache {
    /// Whether the values of the sharp frame, or of its stand-in, are in the cache.
    pub fn holds(&self, request: &Request, is_stand_in: bool) -> bool {
        matches!((&self.levels[slot(1, is_stand_in)].0, Key::of(request, 1)), (Some((held, _)), Ok(key)) if *held == key)
    }

    /// The level that a pass shows, prepared with the mode's interpolant.
    pub fn field(&mut self, request: &Request, pass: Pass) -> Result<Arc<PreparedLevel>> {
        let (Request { scene, hierarchy, .. }, level) = (request, request.level_of(pass));
        let interpolant = scene.look.mode.interpolant(hierarchy.interpolant());
        let make = || {
            let is_whole = scene.stage.points >= hierarchy.levels()[level].points;
            let field = if is_whole { hierarchy.prepare(level) } else { hierarchy.prepare_first(scene.stage.points) }?;
            Ok(Arc::new(if field.interpolant() == interpolant {
                field
            } else {
                field.with_interpolant(interpolant)?
            }))
        };
        // A lattice level takes no time to prepare, and a growing file is a new hierarchy with each level.
        if request.sublattice().is_some() {
            return make();
        }
        self.field.get((scene.document, scene.stage, interpolant), make).cloned()
    }

    /// The level's values, or its errors.
    pub fn level(
        &mut self,
        request: &Request,
        pass: Pass,
        device: Device,
        progress: &Progress,
    ) -> Result<&mut (CachedGrid, RenderInfo)> {
        let (field, stride) = (self.field(request, pass)?, self.needed(request, pass));
        let key = Key::of(request, stride)?;
        self.levels[slot(stride, pass.is_stand_in)].get(key.clone(), || {
            let (grid, mut info) = match (&key.nodes, request.sublattice(), key.error_of) {
                (Nodes::Grid(lattice), None, Some(channel)) => {
                    let errors = nearest(&mut self.cells, request, lattice)?.errors(&field, channel, progress)?;
                    (errors, RenderInfo::default())
                }
                (Nodes::Grid(lattice), None, None) => {
                    let (mode, device) = if pass.is_stand_in { (Mode::Exact, Device::Cpu) } else { (key.mode, device) };
                    reconstruct(&field, lattice, mode, device, progress)?
                }
                _ => from_tiles(request, Pass { stride, ..pass }, &key, progress)?,
            };
            if key.error_of.is_some() {
                info.title = format!("error of {}", key.mode.title(field.interpolant()));
            }
            Ok((CachedGrid { grid, voxels: Memo::default() }, info))
        })
    }

    /// The source's values at the same nodes as the level's.
    pub fn source(&mut self, request: &Request, pass: Pass, progress: &Progress) -> Result<&mut CachedGrid> {
        let (samples, nodes) = (source_of(request)?, Nodes::of(request, self.needed(request, pass))?);
        let raster = request.sublattice().filter(|_| !pass.is_stand_in).and(samples.description().shape.as_ref());
        self.source.get((request.scene.document, nodes.clone(), raster.is_some()), || {
            let options = RenderOptions { progress: progress.clone(), ..Default::default() };
            let grid = nodes.values(samples.description().channels.len(), |lattice| match raster {
                // Antialiased as a lattice level is, so that a wipe compares like with like.
                Some(shape) => {
                    PreparedLevel::of_raster(Arc::clone(samples), shape, Interpolant::Constant, Limits::default())
                        .with_antialiasing()
                        .render(lattice, &options)
                }
                None => nearest(&mut self.cells, request, lattice)?.values(),
            })?;
            Ok(CachedGrid { grid, voxels: Memo::default() })
        })
    }

    /// The stride of the grid for a pass. If the sharp volume is cached, a coarse pass casts its few rays through that.
    fn needed(&self, request: &Request, pass: Pass) -> usize {
        let is_volume = matches!(Nodes::of(request, 1), Ok(Nodes::Grid(lattice)) if lattice.dimensions() == 3);
        if is_volume && self.holds(request, pass.is_stand_in) { 1 } else { pass.stride }
    }
}

/// The values or the errors of a lattice level, or of its preview.
fn from_tiles(request: &Request, pass: Pass, key: &Key, progress: &Progress) -> Result<(Grid, RenderInfo)> {
    let (hierarchy, level) = (&*request.hierarchy, request.level_of(pass));
    let (source, interpolant) = (hierarchy.description(), key.mode.interpolant(hierarchy.interpolant()));
    let mut tiles = TileRenderer::new(hierarchy, level, interpolant, !pass.is_stand_in);
    let channels = if key.error_of.is_some() { 1 } else { source.channels.len() };
    let options = RenderOptions { progress: progress.clone(), ..Default::default() };
    let make = |field: &PreparedLevel, part: &Lattice| match key.error_of.zip(source.shape.as_ref()) {
        Some((channel, shape)) => {
            NearestSamples::in_raster(source_of(request)?, shape, part).errors(field, channel, progress)
        }
        None => field.render(part, &options),
    };
    let grid = key.nodes.values(channels, |lattice| tiles.fill(lattice, channels, progress, make))?;
    let title = match interpolant {
        _ if pass.is_stand_in => format!("preview from level {level}"),
        Interpolant::Sibson => "CPU exact Sibson on a lattice".to_owned(),
        _ => key.mode.title(interpolant),
    };
    Ok((grid, RenderInfo { title, gpu_failure: None, damage: tiles.damage }))
}

fn source_of(request: &Request) -> Result<&Arc<Samples>> {
    let Some(samples) = &request.source else {
        bad_options!("there is no source to compare with; name it with --source");
    };
    Ok(samples)
}

/// Sharp and coarse grids are kept apart, and so are those of stand-ins, so that no pass evicts that of another.
fn slot(stride: usize, is_stand_in: bool) -> usize {
    usize::from(stride > 1) + 2 * usize::from(is_stand_in)
}

fn nearest<'a>(
    cells: &mut Memo<usize, Interpolator>,
    request: &'a Request,
    lattice: &'a Lattice,
) -> Result<NearestSamples<'a>> {
    let (samples, source) = (source_of(request)?, request.hierarchy.description());
    match &source.shape {
        Some(shape) => Ok(NearestSamples::in_raster(samples, shape, lattice)),
        None => NearestSamples::in_cells(
            samples,
            cells.get(request.scene.document, || index_cells(samples, source))?,
            lattice,
        ),
    }
}

/// Renders free sites, and falls back to the CPU if the GPU fails. The rows are computed with y ascending, as `render`
/// does it, so that the two agree exactly. They are returned in the lattice's order.
fn reconstruct(
    field: &PreparedLevel,
    lattice: &Lattice,
    mode: Mode,
    device: Device,
    progress: &Progress,
) -> Result<(Grid, RenderInfo)> {
    let is_falling = lattice.step(1) < 0.0;
    let rising = if is_falling { lattice.flipped(1) } else { lattice.clone() };
    let mut grid = Grid::zeroed(lattice, field.channels())?;
    let mut render_on = |device: Device, name: &str, gpu_failure: Option<String>| {
        let options = RenderOptions { method: mode.method(), device, progress: progress.clone(), ..Default::default() };
        field.render_into(&rising, &options, grid.values_mut())?;
        Ok(RenderInfo { title: format!("{name}{}", mode.title(field.interpolant())), gpu_failure, damage: Vec::new() })
    };
    // There is no shader for the exact interpolant in space.
    let device = if lattice.dimensions() == 3 && mode != Mode::Discrete { Device::Cpu } else { device };
    let info = match (field.interpolant(), device) {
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
    Ok((grid, info))
}
