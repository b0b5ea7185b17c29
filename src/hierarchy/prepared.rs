//! One level, ready to be rendered and sampled, whatever its kind.
//!
//! A [`Field`] knows only its own sites or nodes. What the source adds is applied around it, from the outside in:
//!
//! 1. A raster's longitudes are folded into its window, and the boundary blanks what lies outside it.
//! 2. Positions between the last column of a global raster and its first go to [`seam`](super::seam).
//! 3. Free sites are blanked in the source's holes, and a lattice level's angles come back from their cosines and
//!    sines.
//!
//! Grids, point queries and gradients each take these steps, so all three have a value at the same positions.

use std::borrow::Cow;
use std::sync::Arc;

use crate::error::{bad_input, bad_options};
use crate::field::{Angles, Boundary, Clip, Description, Grid, Lattice, Mask, Period};
use crate::interpolate::{Interpolant, Interpolator, Outside};
use crate::reconstruct::{LatticeField, Method, RenderOptions};
use crate::{Progress, Result};

/// A level of a [`Hierarchy`](crate::Hierarchy) that renders and samples many times, and knows the source's holes.
///
/// Free sites are triangulated once. A lattice level holds nothing: each call decodes the tiles that it needs, unless
/// the hierarchy's cache has them.
#[derive(Clone, Debug)]
pub struct PreparedLevel {
    pub(crate) field: Field,
    /// The holes between free sites, unless they are filled. A lattice level has its own, for each channel.
    mask: Option<Mask>,
    /// The period of a raster's longitudes. An interpolator of scattered sites has its own.
    pub(super) period: Option<Period>,
    /// A lattice level blends a cosine and a sine for each of these. An interpolator handles its own angles.
    pub(super) angles: Angles,
    /// The boundary, unless the interpolator applies it.
    clip: Option<Arc<Clip>>,
    /// The smallest and the largest value of each channel of the source.
    pub(super) ranges: Vec<[f64; 2]>,
    has_classes: bool,
}

/// What computes the values of a level.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub(crate) enum Field {
    Sites(Interpolator),
    Lattice(LatticeField),
}

impl PreparedLevel {
    pub(crate) fn new(field: Field, mask: Option<Mask>) -> Self {
        Self {
            field,
            mask,
            period: None,
            angles: Angles::default(),
            clip: None,
            ranges: Vec::new(),
            has_classes: false,
        }
    }

    /// With the longitudes, the angles and the ranges of its source.
    pub(crate) fn of(self, source: &Description) -> Self {
        let (period, angles) = (source.period.filter(|_| source.shape.is_some()), Angles::of(source));
        let field = match self.field {
            Field::Lattice(field) => Field::Lattice(field.widened(&angles)),
            sites => sites,
        };
        let ranges = source.channels.iter().map(|channel| [channel.min, channel.max]).collect();
        Self { field, period, angles, ranges, has_classes: source.classes.is_some(), ..self }
    }

    /// Leaves no value outside a boundary, as [`Interpolator::with_clip`] does.
    pub fn with_clip(self, boundary: &Boundary) -> Result<Self> {
        let (low, high) = match self.field {
            Field::Sites(field) if self.period.is_none() => {
                return Ok(Self { field: Field::Sites(field.with_clip(boundary)?), ..self });
            }
            Field::Sites(ref field) => field.sites().bounds(),
            Field::Lattice(ref field) => (vec![0.0; 2], field.lattice().shape.map(|side| side as f64 - 1.0).to_vec()),
        };
        Ok(Self { clip: Some(Arc::new(Clip::new(&boundary.around(self.period, &low, &high)?))), ..self })
    }

    /// Sets what lies beyond the hull.
    #[must_use]
    pub fn with_outside(self, outside: Outside) -> Self {
        let field = match self.field {
            Field::Sites(field) => Field::Sites(field.with_outside(outside)),
            Field::Lattice(mut field) => {
                field.outside = outside;
                Field::Lattice(field)
            }
        };
        Self { field, ..self }
    }

    /// Leaves no value at points farther than this from every site, as [`Interpolator::with_max_distance`] does.
    pub fn with_max_distance(self, distance: f64) -> Result<Self> {
        let field = match self.field {
            Field::Sites(field) => Field::Sites(field.with_max_distance(distance)?),
            Field::Lattice(mut field) => {
                field.max_distance = Interpolator::checked_distance(distance)?;
                Field::Lattice(field)
            }
        };
        Ok(Self { field, ..self })
    }

    /// Changes the interpolant. On a lattice level, any but Sibson's and constant cells triangulates the nodes around
    /// what is asked, which takes far longer. Classes refuse all but constant cells.
    pub fn with_interpolant(self, interpolant: Interpolant) -> Result<Self> {
        if self.has_classes && interpolant != Interpolant::Constant {
            bad_options!("the {interpolant} interpolant would blend classes, which take constant cells; leave it out");
        }
        let field = match self.field {
            Field::Sites(field) => Field::Sites(field.with_interpolant(interpolant)?),
            Field::Lattice(mut field) => {
                interpolant.check_for(field.scale().len())?;
                field.interpolant = interpolant;
                Field::Lattice(field)
            }
        };
        Ok(Self { field, ..self })
    }

    /// Interpolates across the source's holes. On a lattice level, the first hole decodes the whole level.
    #[must_use]
    pub fn with_holes_filled(mut self) -> Self {
        if let Field::Lattice(field) = &mut self.field {
            field.fills_holes = true;
        }
        Self { mask: None, ..self }
    }

    /// Makes a grid that is coarser than a lattice level hold the means around its nodes, so that fine patterns do
    /// not alias. It changes nothing for free sites, or for classes.
    #[must_use]
    pub fn with_antialiasing(mut self) -> Self {
        if let Field::Lattice(field) = &mut self.field {
            field.is_antialiased = true;
        }
        self
    }

    /// The same level with a picture's colours not multiplied by its alpha, as its file had them, under transparent
    /// pixels too. `None` unless [`compress`](crate::compress()) has kept those.
    pub fn with_straight_alpha(&self) -> Option<Self> {
        let Field::Lattice(field) = &self.field else { return None };
        let mut field = Some(field).filter(|field| field.has_straight_colours())?.clone();
        field.is_straight = true;
        Some(Self { field: Field::Lattice(field), ..self.clone() })
    }

    /// What it reconstructs with.
    pub fn interpolant(&self) -> Interpolant {
        match &self.field {
            Field::Sites(field) => field.interpolant(),
            Field::Lattice(field) => field.interpolant,
        }
    }

    /// The number of values at each position.
    pub fn channels(&self) -> usize {
        match &self.field {
            Field::Sites(field) => field.sites().channels(),
            Field::Lattice(field) => field.channels() - self.angles.added(),
        }
    }

    /// What each axis is multiplied by before distances are taken.
    pub(crate) fn scale(&self) -> &[f64] {
        match &self.field {
            Field::Sites(field) => field.sites().scale(),
            Field::Lattice(field) => field.scale(),
        }
    }

    /// The values at all nodes of a lattice, with NaN for no value.
    pub fn render(&self, lattice: &Lattice, options: &RenderOptions) -> Result<Grid> {
        let mut grid = Grid::zeroed(lattice, self.channels())?;
        self.render_into(lattice, options, grid.values_mut()).map(|()| grid)
    }

    /// [`PreparedLevel::render`] into the caller's memory, in the order of [`Grid::values`].
    pub fn render_into(&self, lattice: &Lattice, options: &RenderOptions, values: &mut [f64]) -> Result<()> {
        crate::reconstruct::check_grid(lattice, self.scale().len(), self.channels(), values.len())?;
        self.render_with(lattice, options, values, false)
    }

    fn render_with(
        &self,
        lattice: &Lattice,
        options: &RenderOptions,
        values: &mut [f64],
        skips_holes: bool,
    ) -> Result<()> {
        let within_raster = |lattice: &Lattice, options: &RenderOptions, values: &mut [f64]| {
            match (&self.field, &self.mask) {
                (Field::Sites(field), Some(mask)) if skips_holes && options.method == Method::Exact => {
                    return mask.fill_valid(lattice, values, &|part, values| field.render_into(part, options, values));
                }
                (Field::Sites(field), _) => field.render_into(lattice, options, values)?,
                (Field::Lattice(field), _) => {
                    self.angles.fill(values, self.channels(), |values| field.render_into(lattice, options, values))?;
                }
            }
            self.mask.iter().for_each(|mask| mask.blank(lattice, values));
            Ok(())
        };
        Period::fill(self.period, lattice, values, |lattice, values| {
            self.render_joined(lattice, options, values, within_raster)?;
            self.clip.iter().for_each(|clip| clip.blank(lattice, values));
            Ok(())
        })
    }

    /// [`PreparedLevel::render_into`], but with free sites it spends no time on the parts of the lattice that lie in
    /// holes.
    pub(crate) fn render_valid_parts(
        &self,
        lattice: &Lattice,
        options: &RenderOptions,
        values: &mut [f64],
    ) -> Result<()> {
        self.render_with(lattice, options, values, true)
    }

    /// The parts of an open file that an exact render of a lattice would read now: the tiles that are not in the cache,
    /// coarse ones first. Holes that are filled and longitudes that wrap may read more. To tell, it reads the index of
    /// each level that it needs, once.
    pub fn bytes_for(&self, lattice: &Lattice) -> Result<Vec<std::ops::Range<u64>>> {
        crate::reconstruct::check_axes(lattice, self.scale().len())?;
        match &self.field {
            Field::Sites(_) => Ok(Vec::new()),
            Field::Lattice(field) => field.bytes_for(lattice),
        }
    }

    /// The values at the given positions, one after the other, with NaN for no value.
    pub fn sample(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        self.values_at(coordinates, Progress::default())
    }

    pub(crate) fn values_at(&self, coordinates: &[f64], progress: Progress) -> Result<Vec<f64>> {
        self.sample_joined(&self.folded_and_clipped(coordinates)?, |positions| self.values_within(positions, &progress))
    }

    /// The values at positions that are folded and clipped already, and not in a raster's seam.
    fn values_within(&self, positions: &[f64], progress: &Progress) -> Result<Vec<f64>> {
        let positions = self.without_holes(positions);
        match &self.field {
            Field::Sites(field) => field.at(&positions).with_progress(progress.clone()).values(),
            Field::Lattice(field) => Ok(self.angles.narrowed(field.sample(&positions, progress)?, self.channels())),
        }
    }

    /// For each position and channel, a derivative along each axis, as
    /// [`Queries::gradients`](crate::Queries::gradients) gives them. Those of a raster are per column and per row.
    /// Fails in 3D.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn gradients(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        self.gradients_at(coordinates, Progress::default())
    }

    #[cfg(not(target_arch = "wasm32"))]
    pub(crate) fn gradients_at(&self, coordinates: &[f64], progress: Progress) -> Result<Vec<f64>> {
        let values = |positions: &[f64]| self.values_within(positions, &progress);
        self.gradients_joined(&self.folded_and_clipped(coordinates)?, values, |positions| {
            self.gradients_within(positions, &progress)
        })
    }

    #[cfg(not(target_arch = "wasm32"))]
    fn gradients_within(&self, positions: &[f64], progress: &Progress) -> Result<Vec<f64>> {
        let positions = self.without_holes(positions);
        match &self.field {
            Field::Sites(field) => field.at(&positions).with_progress(progress.clone()).gradients(),
            Field::Lattice(field) if field.fills_holes => {
                bad_options!("a lattice level has no gradients in its holes; leave out --fill")
            }
            Field::Lattice(field) if self.angles.is_empty() => field.gradients(&positions, progress),
            Field::Lattice(field) => {
                let (wide, gradients) = (field.sample(&positions, progress)?, field.gradients(&positions, progress)?);
                Ok(self.angles.narrowed_gradients(&wide, &gradients, self.channels(), self.scale().len()))
            }
        }
    }

    /// The sites that count at a position with a value, and their weights.
    #[cfg(feature = "viewer")]
    pub(crate) fn neighbours(&self, position: &[f64]) -> Result<Vec<crate::reconstruct::Neighbour>> {
        match &self.field {
            Field::Sites(field) => field.neighbours(position),
            Field::Lattice(field) => field.neighbours(position),
        }
    }

    /// The positions in a raster's window of longitudes, with NaN for those that are clipped.
    fn folded_and_clipped(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        let (dimensions, mut positions) = (self.scale().len(), coordinates.to_vec());
        if !coordinates.len().is_multiple_of(dimensions) {
            bad_input!("{} coordinates do not make positions of {dimensions}", coordinates.len());
        }
        if let Some(period) = self.period {
            positions.iter_mut().step_by(dimensions).for_each(|x| *x = period.fold(*x));
        }
        self.clip.iter().for_each(|clip| clip.blank_positions(&mut positions, dimensions));
        Ok(positions)
    }

    /// The positions, with NaN for those in holes.
    fn without_holes<'a>(&self, positions: &'a [f64]) -> Cow<'a, [f64]> {
        let Some(mask) = &self.mask else { return positions.into() };
        let mut positions = positions.to_vec();
        positions
            .chunks_exact_mut(self.scale().len())
            .filter(|position| !mask.contains(position))
            .for_each(|position| position.fill(f64::NAN));
        positions.into()
    }

    /// How its first coordinate repeats, if that is a longitude.
    pub(crate) fn period(&self) -> Option<Period> {
        self.period.or(if let Field::Sites(field) = &self.field { field.sites().period } else { None })
    }
}
