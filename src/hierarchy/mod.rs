//! A hierarchy and its levels: what a `.vlod` file decodes to, and what is rendered from.
//!
//! ```text
//! codec ─fills→ Hierarchy ─sites→ Sites
//!                         ─prepare→ PreparedLevel ─render, sample→ values
//! ```
//!
//! A level is of one of two kinds. *Free sites*, which include the rows of a table, are plain lists here. The nodes of
//! a *lattice level* stay in the file's bytes, behind a [`NodeSource`] that decodes tiles as regions ask for them.
//!
//! | part | job |
//! | --- | --- |
//! | [`prepared`] | one level of either kind, with the source's holes, longitudes, angles and a boundary around it |
//! | [`seam`] | its values between the last and the first column of a global raster |
//! | `typed` | its grids as integers or single-precision numbers |
//! | `raster` | such a level from a raster that is in memory |
//! | [`meshes`] | the triangulation that the codec has left, and the level that was rendered last |
//! | [`nodes`] | a lattice level as a list of sites |
//! | [`mod@file`] | the bytes of a file that is open, in which the tiles are left |
//!
//! # Invariants
//!
//! - Only the codec makes a hierarchy, and it holds exactly what its file stores. So one that was built equals the one
//!   that is decoded from its bytes.
//! - The sites of each level start with those of the level before. Lattice levels come after all others.
//! - A hierarchy never changes. Its caches bear on time alone, so threads can share it.

mod file;
mod meshes;
mod nodes;
mod prepared;
#[cfg(all(not(target_arch = "wasm32"), any(feature = "cli", feature = "viewer")))]
mod raster;
mod seam;
#[cfg(not(target_arch = "wasm32"))]
mod typed;

pub use prepared::PreparedLevel;
#[cfg(not(target_arch = "wasm32"))]
pub use typed::GridNumber;

pub(crate) use crate::reconstruct::NodeSource;
pub(crate) use file::{ByteSource, OpenFile};
pub(crate) use meshes::{LevelMesh, Meshes};
pub(crate) use nodes::NodeSites;
pub(crate) use prepared::Field;

use std::io::Write;
use std::sync::Arc;

use crate::choice::choice;
use crate::error::bad_options;
use crate::field::{Description, Errors, Grid, Lattice, Sites, Sublattice, volume_of};
use crate::interpolate::{Interpolant, Interpolator};
use crate::reconstruct::{LatticeField, RenderOptions};
use crate::{Limits, Result};

choice! {
    /// Which values the sites of a level hold.
    Values {
        /// Those of their samples, bit for bit.
        Original = "original",
        /// Values of this level alone: those that reconstruct all samples best, or those within its tolerance.
        Fitted = "fitted",
    }
}

/// One level: the first sites of a hierarchy.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// The number of sites, those of the coarser levels included.
    pub points: usize,
    /// The length of the file up to the end of this level.
    pub bytes: usize,
    /// The errors of the exact reconstruction from what the file stores.
    pub errors: Errors,
    /// Which values the sites hold. Where fitting gains nothing, a level keeps the original ones.
    pub values: Values,
    /// If the sites are the nodes of a lattice: the samples from one to the next, a power of two. The last sample of
    /// each axis is a node too.
    pub spacing: Option<usize>,
    /// Whether the errors were taken at only some of the samples. They never are for a level that was asked for.
    pub is_estimated: bool,
    /// Whether the nodes of a lattice hold the means around them, so that finer patterns do not alias.
    pub has_means: bool,
    /// The fitted values of all its sites. Empty if the values are original, and on a lattice.
    pub(crate) fitted: Vec<f64>,
}

impl Level {
    pub(crate) fn of_free_sites(
        points: usize,
        bytes: usize,
        errors: Errors,
        values: Values,
        is_estimated: bool,
    ) -> Self {
        Self { points, bytes, errors, values, spacing: None, is_estimated, has_means: false, fitted: Vec::new() }
    }
}

/// Where the lattice levels get their values. Two are equal if they read the same open file, or none: all else follows
/// from the hierarchy's bytes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stored {
    /// One for each lattice level. They are the last levels.
    pub nodes: Vec<Arc<dyn NodeSource>>,
    /// The open file, if some tiles were left in it.
    pub file: Option<Arc<OpenFile>>,
}

impl PartialEq for Stored {
    fn eq(&self, other: &Self) -> bool {
        self.file.as_ref().map(Arc::as_ptr) == other.file.as_ref().map(Arc::as_ptr)
    }
}

/// [`Hierarchy::level_for`] takes a coarser level only where the last has more nodes than this.
const MOST_NODES_FOR_ANY_GRID: usize = 1 << 23;

/// Ever larger sets of sites, each of which reconstructs the whole field. Level 0 is the corners
/// of the convex hull, unless [`compress`](crate::compress()) has left those out. It always holds exactly what its
/// `.vlod` file stores.
#[derive(Clone, Debug)]
pub struct Hierarchy {
    pub(crate) description: Description,
    pub(crate) interpolant: Interpolant,
    pub(crate) levels: Vec<Level>,
    pub(crate) planned_levels: usize,
    /// Those of all free sites. Each level has the first so many.
    pub(crate) coordinates: Vec<f64>,
    /// The original values of the first sites, which all levels with original values share.
    pub(crate) originals: Vec<f64>,
    /// The file, or its start if tiles were left in an open one.
    pub(crate) bytes: Vec<u8>,
    /// The length of the file up to the end of the last level, with the tiles that `bytes` lacks.
    pub(crate) length: u64,
    pub(crate) stored: Stored,
    pub(crate) limits: Limits,
    pub(crate) warnings: Vec<String>,
    pub(crate) meshes: Meshes,
}

/// The fields that are not compared follow from the file.
impl PartialEq for Hierarchy {
    fn eq(&self, other: &Self) -> bool {
        (&self.bytes, &self.levels, &self.stored, &self.warnings)
            == (&other.bytes, &other.levels, &other.stored, &other.warnings)
    }
}

impl Hierarchy {
    /// The layout and the channels of the source.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// The interpolant that the sites were chosen for and the errors measured with.
    pub fn interpolant(&self) -> Interpolant {
        self.interpolant
    }

    /// The levels, coarse to fine. There is at least one.
    pub fn levels(&self) -> &[Level] {
        &self.levels
    }

    /// How many levels the whole file has: more than [`Hierarchy::levels`] if it is cut short or still arriving.
    pub fn planned_levels(&self) -> usize {
        self.planned_levels
    }

    /// What the user should know of the build or the decoding: a clamped target, a file cut short.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The `.vlod` file, up to the end of the last complete level.
    ///
    /// A hierarchy from [`Hierarchy::open`] reads all of its file for this. If that fails it gives the levels before
    /// the first tiles, as a file that is cut short; [`Hierarchy::write_to`] gives the error instead.
    pub fn as_bytes(&self) -> &[u8] {
        let Some(file) = &self.stored.file else { return &self.bytes };
        if file.whole.get().is_none()
            && let Ok(whole) = file.read(0..self.length)
        {
            file.whole.get_or_init(|| whole);
        }
        file.whole.get().unwrap_or(&self.bytes)
    }

    /// Writes the `.vlod` file, up to the end of the last complete level.
    pub fn write_to(&self, mut writer: impl Write) -> Result<()> {
        const PIECE: u64 = 1 << 22;
        writer.write_all(&self.bytes)?;
        let Some(file) = &self.stored.file else { return Ok(()) };
        let mut starts = (self.bytes.len() as u64..self.length).step_by(PIECE as usize);
        starts.try_for_each(|start| Ok(writer.write_all(&file.read(start..self.length.min(start + PIECE))?)?))
    }

    /// How many bytes were read so far from the file of [`Hierarchy::open`]. If no tiles were left there, its length.
    pub fn bytes_read(&self) -> u64 {
        self.stored.file.as_ref().map_or(self.length, |file| file.bytes_read())
    }

    fn level(&self, level: usize) -> Result<&Level> {
        let Some(found) = self.levels.get(level) else {
            bad_options!("there is no level {level}; the levels are 0 to {}", self.levels.len() - 1);
        };
        Ok(found)
    }

    /// What renders a lattice level. `None` for free sites, and if there is no such level.
    pub(crate) fn lattice_field(&self, level: usize) -> Option<LatticeField> {
        let (spacing, shape) = (self.levels.get(level)?.spacing?, self.description.shape.as_ref()?);
        let source = Arc::clone(&self.stored.nodes[level + self.stored.nodes.len() - self.levels.len()]);
        Some(LatticeField::new(
            source,
            Sublattice::new(shape, spacing.ilog2()),
            &self.description,
            self.interpolant,
            self.limits,
        ))
    }

    /// The sites of a level. Those of a lattice level are its nodes that have a value.
    pub fn sites(&self, level: usize) -> Result<Sites> {
        let found = self.level(level)?;
        match self.lattice_field(level) {
            Some(field) => Ok(self.node_sites(&field, field.lattice().whole(), 0..0)?.0),
            None => Ok(self.prefix(found, found.points)),
        }
    }

    /// The first sites, with the values of the coarsest level that holds them all. The count must
    /// lie between those of the first and the last level.
    pub fn first_sites(&self, count: usize) -> Result<Sites> {
        let (least, most) = (self.levels[0].points, self.levels[self.levels.len() - 1].points);
        match self.levels.iter().position(|level| level.points >= count).filter(|_| count >= least) {
            Some(level) if self.levels[level].spacing.is_some() => Ok(self.sites(level)?.truncated(count)),
            Some(level) => Ok(self.prefix(&self.levels[level], count)),
            None => bad_options!("there are no first {count} sites; the levels have from {least} to {most}"),
        }
    }

    /// A level's sites, triangulated, with the hierarchy's interpolant. It knows nothing of a raster's holes or
    /// longitudes. [`Hierarchy::prepare`] does, and spares a lattice level the triangulation.
    pub fn interpolator(&self, level: usize) -> Result<Interpolator> {
        self.interpolator_of(self.sites(level)?, self.interpolant)
    }

    /// A level, ready to be rendered and sampled with the hierarchy's interpolant.
    pub fn prepare(&self, level: usize) -> Result<PreparedLevel> {
        let level = match self.lattice_field(level) {
            Some(field) => PreparedLevel::new(Field::Lattice(field), None),
            None => PreparedLevel::new(Field::Sites(self.interpolator(level)?), self.description.mask.clone()),
        };
        Ok(level.of(&self.description))
    }

    /// [`Hierarchy::prepare`] for [`Hierarchy::first_sites`], which are triangulated unless they are a whole level.
    pub fn prepare_first(&self, count: usize) -> Result<PreparedLevel> {
        if let Some(level) = self.levels.iter().position(|level| level.points == count) {
            return self.prepare(level);
        }
        let field = Field::Sites(self.interpolator_of(self.first_sites(count)?, self.interpolant)?);
        Ok(PreparedLevel::new(field, self.description.mask.clone()).of(&self.description))
    }

    /// The level to render a grid from: the last, unless that has over eight million nodes there. Then it is the
    /// coarsest lattice level whose nodes are as close as the grid's.
    pub fn level_for(&self, grid: &Lattice) -> usize {
        let last = self.levels.len() - 1;
        let (Some(spacing), Some(shape)) = (self.levels[last].spacing, &self.description.shape) else { return last };
        let (mut first, mut end) = (grid.first().to_vec(), grid.last().to_vec());
        // A grid that leaves the window of longitudes needs as many columns as one of its width inside the window.
        if self.description.period.is_some_and(|period| [first[0], end[0]].iter().any(|&x| period.fold(x) != x)) {
            (first[0], end[0]) = (0.0, (end[0] - first[0]).abs());
        }
        let nodes = volume_of(&Sublattice::new(shape, spacing.ilog2()).covering(&first, &end, [0; 3]));
        let steps = (0..grid.dimensions()).filter(|&axis| grid.shape()[axis] > 1).map(|axis| grid.step(axis).abs());
        let step = steps.fold(f64::INFINITY, f64::min);
        let suits = |level: &Level| level.spacing.is_some_and(|own| own > spacing && own as f64 <= step * (1.0 + 1e-9));
        self.levels.iter().position(suits).filter(|_| nodes > MOST_NODES_FOR_ANY_GRID).unwrap_or(last)
    }

    /// The interpolator of some first sites of this hierarchy.
    ///
    /// A mesh's numbering sets the order of sums, and so their last digits. A whole level therefore gets the mesh that
    /// the codec had at that level, and its results do not depend on how much of the file was decoded.
    fn interpolator_of(&self, sites: Sites, interpolant: Interpolant) -> Result<Interpolator> {
        let limits = self.limits;
        let ends: Vec<usize> =
            self.levels.iter().map(|level| level.points).take_while(|&end| end <= sites.len()).collect();
        let is_meshed = |last: &&LevelMesh| ends.last() == Some(&sites.len()) && sites.len() <= last.numbers.len();
        let Some(last) = self.meshes.last.as_deref().filter(is_meshed) else {
            return Interpolator::within(sites, interpolant, limits);
        };
        limits.check_triangulation(sites.len(), sites.dimensions(), sites.channels())?;
        let LevelMesh { mesh, numbers } = last.up_to(&ends, &self.coordinates, &self.description.scale, limits)?;
        Interpolator::on_mesh(sites, interpolant, mesh, numbers)
    }

    /// A level at the nodes of a lattice, with NaN beyond the hull and in the source's holes. The level is
    /// kept ready, so that rendering it again takes no triangulation.
    pub fn render(&self, level: usize, lattice: &Lattice, options: &RenderOptions) -> Result<Grid> {
        self.meshes.prepared(level, || self.prepare(level))?.render(lattice, options)
    }

    /// The source raster's own nodes, or for scattered data [`Lattice::covering`] their bounding box.
    pub fn lattice(&self) -> Result<Lattice> {
        match &self.description.shape {
            Some(shape) => Lattice::of_raster(shape),
            None => {
                let (low, high) = self.sites(0)?.extent();
                Lattice::covering(&low, &high)
            }
        }
    }

    /// The first free sites, with the values of a level.
    fn prefix(&self, level: &Level, count: usize) -> Sites {
        let (dimensions, channels) = (self.description.dimensions(), self.description.channels.len());
        let values = if level.values == Values::Fitted { &level.fitted } else { &self.originals };
        let coordinates = self.coordinates[..count * dimensions].to_vec();
        self.own_sites(coordinates, values[..count * channels].to_vec())
    }

    /// Sites with the scale, the longitudes and the angles of the source.
    fn own_sites(&self, coordinates: Vec<f64>, values: Vec<f64>) -> Sites {
        let source = &self.description;
        let mut sites = Sites::trusted(coordinates, source.channels.len(), values, source.scale.clone()).of(source);
        // A raster's errors were measured without neighbours across the seam, so its sites must not get any. `seam`
        // joins its prepared levels instead.
        sites.period.take_if(|_| source.shape.is_some());
        sites
    }
}
