//! A hierarchy and its levels, as plain data.

mod meshes;

pub(crate) use meshes::{LevelMesh, Meshes};

use crate::choice::choice;
use crate::error::bad_options;
use crate::field::{Description, Errors, Grid, Lattice, Sites};
use crate::interpolate::{Interpolant, Interpolator};
use crate::reconstruct::RenderOptions;
use crate::{Limits, Result};

choice! {
    /// Which values the sites of a level hold.
    Values {
        /// Those of their samples, bit for bit.
        Original = "original",
        /// Those that reconstruct all samples best, for this level alone.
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
    /// Empty if the values are original.
    pub(crate) fitted: Vec<f64>,
}

/// Ever larger sets of sites, each of which reconstructs the whole field. Level 0 is the corners
/// of the convex hull. It always holds exactly what its `.vlod` file stores.
#[derive(Clone, Debug, PartialEq)]
pub struct Hierarchy {
    pub(crate) description: Description,
    pub(crate) interpolant: Interpolant,
    pub(crate) levels: Vec<Level>,
    pub(crate) planned_levels: usize,
    pub(crate) coordinates: Vec<f64>,
    /// Shared by all levels with original values.
    pub(crate) originals: Vec<f64>,
    pub(crate) bytes: Vec<u8>,
    pub(crate) warnings: Vec<String>,
    pub(crate) meshes: Meshes,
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
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The sites of a level.
    pub fn sites(&self, level: usize) -> Result<Sites> {
        let Some(found) = self.levels.get(level) else {
            bad_options!("there is no level {level}; the levels are 0 to {}", self.levels.len() - 1);
        };
        Ok(self.prefix(found, found.points))
    }

    /// The first sites, with the values of the coarsest level that holds them all. The count must
    /// lie between those of the first and the last level.
    pub fn first_sites(&self, count: usize) -> Result<Sites> {
        let (least, most) = (self.levels[0].points, self.levels[self.levels.len() - 1].points);
        match self.levels.iter().find(|level| level.points >= count) {
            Some(level) if count >= least => Ok(self.prefix(level, count)),
            _ => bad_options!("there are no first {count} sites; the levels have from {least} to {most}"),
        }
    }

    /// A level, ready to be sampled or rendered with the hierarchy's interpolant. It knows nothing of the source's holes.
    pub fn interpolator(&self, level: usize) -> Result<Interpolator> {
        self.interpolator_of(self.sites(level)?, self.interpolant, Limits::default())
    }

    /// For the first sites of this hierarchy, with any values. A whole level gets the codec's mesh, whose numbering
    /// sets the order of sums. So its last digits do not depend on how much of the file was decoded.
    pub(crate) fn interpolator_of(
        &self,
        sites: Sites,
        interpolant: Interpolant,
        limits: Limits,
    ) -> Result<Interpolator> {
        let ends: Vec<usize> =
            self.levels.iter().map(|level| level.points).take_while(|&end| end <= sites.len()).collect();
        let Some(last) = self.meshes.last.as_deref().filter(|_| ends.last() == Some(&sites.len())) else {
            return Interpolator::within(sites, interpolant, limits);
        };
        limits.check_triangulation(sites.len(), sites.dimensions(), sites.channels())?;
        let LevelMesh { mesh, numbers } = last.up_to(&ends, &self.coordinates, &self.description.scale, limits)?;
        Interpolator::on_mesh(sites, interpolant, mesh, numbers)
    }

    /// A level at the nodes of a lattice, with NaN beyond the hull and in the source's holes. The level is
    /// kept ready, so that rendering it again takes no triangulation.
    pub fn render(&self, level: usize, lattice: &Lattice, options: &RenderOptions) -> Result<Grid> {
        let mut grid = self.meshes.to_render(level, || self.interpolator(level))?.render(lattice, options)?;
        self.description.mask.iter().for_each(|mask| mask.blank(lattice, grid.values_mut()));
        Ok(grid)
    }

    /// The source raster's own nodes, or for scattered data [`Lattice::covering`] their bounding box.
    pub fn lattice(&self) -> Result<Lattice> {
        match &self.description.shape {
            Some(shape) => Lattice::of_raster(shape),
            None => {
                let (low, high) = self.sites(0)?.bounds();
                Lattice::covering(&low, &high)
            }
        }
    }

    fn prefix(&self, level: &Level, count: usize) -> Sites {
        let (dimensions, channels) = (self.description.dimensions(), self.description.channels.len());
        let values = if level.values == Values::Fitted { &level.fitted } else { &self.originals };
        let coordinates = self.coordinates[..count * dimensions].to_vec();
        Sites::trusted(coordinates, channels, values[..count * channels].to_vec(), self.description.scale.clone())
    }
}
