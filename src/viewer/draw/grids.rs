//! The values behind a frame. The last result of each step is kept, so that new colours, an
//! overlay or a turn of a volume reconstruct nothing.

use std::sync::Arc;

use super::compare::{Nearest, index_cells};
use super::volume::Voxels;
use super::{Pass, Request, Scene};
use crate::error::bad_options;
use crate::viewer::state::{Layer, Mode, Stage};
use crate::{Device, Error, Grid, Interpolant, Interpolator, Lattice, Progress, RenderOptions, Result};

/// What really computed a picture.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub title: String,
    /// Why the CPU stood in for the GPU.
    pub excuse: Option<String>,
}

#[derive(Default)]
pub(super) struct Grids {
    field: Memo<(usize, Stage, Interpolant), Arc<Interpolator>>,
    /// By [`slot`].
    levels: [Memo<Key, (Sheet, Origin)>; 4],
    source: Memo<(usize, Lattice), Sheet>,
    cells: Memo<usize, Interpolator>,
}

/// A grid, and what rays need of it for a channel and a range.
pub(super) struct Sheet {
    pub grid: Grid,
    pub voxels: Memo<(Option<usize>, [f64; 2]), Voxels>,
}

#[derive(PartialEq)]
struct Key {
    document: usize,
    stage: Stage,
    mode: Mode,
    lattice: Lattice,
    /// The channel, if the grid holds errors.
    error_of: Option<Option<usize>>,
}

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
    fn of(Scene { document, stage, look, camera, .. }: &Scene, stride: usize) -> Result<Self> {
        let lattice = look.volume.as_ref().map_or_else(|| camera.patch(stride).lattice(), |all| all.lattice(stride))?;
        let error_of = look.shows(Layer::Error).then_some(look.channel);
        Ok(Self { document: *document, stage: *stage, mode: look.mode, lattice, error_of })
    }
}

impl Grids {
    /// Whether the sharp frame, or its stand-in, needs no reconstruction.
    pub fn holds(&self, scene: &Scene, is_stand_in: bool) -> bool {
        matches!((&self.levels[slot(1, is_stand_in)].0, Key::of(scene, 1)), (Some((held, _)), Ok(key)) if *held == key)
    }

    pub fn field(&mut self, Request { scene, hierarchy, .. }: &Request) -> Result<Arc<Interpolator>> {
        let (Stage { level, points }, interpolant) =
            (scene.stage, scene.look.mode.interpolant(hierarchy.interpolant()));
        let make = || {
            let is_whole = hierarchy.levels()[level].points == points;
            let sites = if is_whole { hierarchy.sites(level) } else { hierarchy.first_sites(points) };
            hierarchy.interpolator_of(sites?, interpolant).map(Arc::new)
        };
        self.field.get((scene.document, scene.stage, interpolant), make).cloned()
    }

    /// The level's values, or its errors.
    pub fn level(
        &mut self,
        request: &Request,
        pass: Pass,
        device: Device,
        progress: &Progress,
    ) -> Result<&mut (Sheet, Origin)> {
        let (field, stride) = (self.field(request)?, self.needed(&request.scene, pass));
        let (key, look, source) =
            (Key::of(&request.scene, stride)?, &request.scene.look, request.hierarchy.description());
        let lattice = key.lattice.clone();
        self.levels[slot(stride, pass.is_stand_in)].get(key, || {
            let (grid, origin) = if look.shows(Layer::Error) {
                let exact = if look.mode == Mode::Discrete { Mode::Exact } else { look.mode };
                let origin = Origin { title: format!("error of {}", exact.title(field.interpolant())), excuse: None };
                (nearest(&mut self.cells, request, &lattice)?.errors(&field, look.channel, progress)?, origin)
            } else {
                let (mode, device) = if pass.is_stand_in { (Mode::Exact, Device::Cpu) } else { (look.mode, device) };
                let (mut grid, origin) = reconstruct(&field, &lattice, mode, device, progress)?;
                source.mask.iter().for_each(|mask| mask.blank(&lattice, grid.values_mut()));
                (grid, origin)
            };
            Ok((Sheet { grid, voxels: Memo::default() }, origin))
        })
    }

    pub fn source(&mut self, request: &Request, pass: Pass) -> Result<&mut Sheet> {
        let Key { document, lattice, .. } = Key::of(&request.scene, self.needed(&request.scene, pass))?;
        self.source.get((document, lattice.clone()), || {
            Ok(Sheet { grid: nearest(&mut self.cells, request, &lattice)?.values()?, voxels: Memo::default() })
        })
    }

    /// Few rays can go through the sharp volume too.
    fn needed(&self, scene: &Scene, pass: Pass) -> usize {
        if scene.look.volume.is_some() && self.holds(scene, pass.is_stand_in) { 1 } else { pass.stride }
    }
}

/// Sharp and coarse grids are kept apart, and so are those of stand-ins, so that no pass evicts that of another.
fn slot(stride: usize, is_stand_in: bool) -> usize {
    usize::from(stride > 1) + 2 * usize::from(is_stand_in)
}

fn nearest<'a>(
    cells: &mut Memo<usize, Interpolator>,
    request: &'a Request,
    lattice: &'a Lattice,
) -> Result<Nearest<'a>> {
    let (Some(samples), source) = (&request.source, request.hierarchy.description()) else {
        bad_options!("there is no source to compare with; name it with --source");
    };
    match &source.shape {
        Some(shape) => Ok(Nearest::in_raster(samples, shape, lattice)),
        None => {
            Nearest::in_cells(samples, cells.get(request.scene.document, || index_cells(samples, source))?, lattice)
        }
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
    // There is no shader for the exact interpolant in space.
    let device = if lattice.dimensions() == 3 && mode != Mode::Discrete { Device::Cpu } else { device };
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
