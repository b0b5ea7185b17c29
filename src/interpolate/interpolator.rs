//! Sites made ready for queries.
//!
//! [`Interpolator`] is the public face of a [`Meshed`] in two or three dimensions, and `each!` runs the same code on
//! either. What the meshes know nothing of is handled around them: angles are blended as *wide* rows, with a cosine and
//! a sine added for each; longitudes are folded into one window; and a boundary blanks results.

use std::sync::Arc;

use super::{CrossValidation, Interpolant, Meshed, Outside, Queries};
use crate::error::bad_options;
use crate::field::{Boundary, Clip, Sites};
use crate::geometry::AnyMesh;
use crate::geometry::planar::Triangulation;
use crate::geometry::spatial::Tetrahedralisation;
use crate::progress::Progress;
use crate::rarely::rarely;
use crate::{Limits, Result};

/// A field that can be asked at any point, or [rendered](Interpolator::render) on a whole grid.
/// Asking changes nothing in it, so threads can share it.
///
/// A query may lie on a site, on a Delaunay edge or on the hull. Sites may be cocircular, collinear
/// along the hull, or far from the origin. A query counts as on the hull if it is outside by at most
/// 2⁻⁴⁹ of the largest coordinate, along each axis.
///
/// ```
/// use vorolod::{Interpolant, Interpolator, Sites};
///
/// let corners = vec![0.0, 0.0, 2.0, 0.0, 0.0, 2.0, 2.0, 2.0];
/// let field = Interpolator::new(Sites::new(2, corners, 1, vec![0.0, 0.0, 0.0, 8.0])?, Interpolant::Sibson)?;
/// assert_eq!(field.sample(&[1.0, 1.0])?, [2.0]);
///
/// let weights = field.at(&[1.0, 1.0]).weights()?;
/// assert_eq!(weights.apply(&[1.0, 2.0, 3.0, 6.0])?, [3.0]);
/// # Ok::<(), vorolod::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interpolator {
    pub(crate) space: Space,
    /// The sites as they were given, if they have angles. Those in `space` then have the wide rows.
    with_angles: Option<Sites>,
    pub(crate) clip: Option<Arc<Clip>>,
}

/// The sites to blend, and the given ones if angles make them differ.
fn widened(sites: Sites) -> (Sites, Option<Sites>) {
    if sites.angles.is_empty() { (sites, None) } else { (sites.widened(), Some(sites)) }
}

pub(crate) type Planar = Meshed<2, Triangulation>;
pub(crate) type Spatial = Meshed<3, Tetrahedralisation>;

#[derive(Clone, Debug)]
pub(crate) enum Space {
    Plane(Planar),
    Volume(Spatial),
}

/// Runs the same code on the [`Meshed`] of any dimension. The code cannot return from its caller.
macro_rules! each {
    ($space:expr, $meshed:ident => $body:expr) => {
        match $space {
            $crate::interpolate::Space::Plane($meshed) => $body,
            $crate::interpolate::Space::Volume($meshed) => $crate::rarely::rarely(|| $body),
        }
    };
}

pub(crate) use each;

impl Interpolator {
    /// Triangulates the sites. Fails if a position repeats, if all lie on one line or, in 3D, in one plane, or
    /// if the triangulation would not fit the memory that is free.
    pub fn new(sites: Sites, interpolant: Interpolant) -> Result<Self> {
        Self::within(sites, interpolant, Limits::default())
    }

    /// [`Interpolator::new`] within [`Limits::memory`]. In 3D, sites along lines can take memory by the
    /// square of their number.
    pub fn within(sites: Sites, interpolant: Interpolant, limits: Limits) -> Result<Self> {
        let (sites, with_angles) = widened(sites);
        let space = match sites.dimensions() {
            2 => Space::Plane(Meshed::new(sites, interpolant, limits)?.joined()?),
            _ => Space::Volume(rarely(|| Meshed::new(sites, interpolant, limits)?.joined())?),
        };
        Ok(Self { space, with_angles, clip: None })
    }

    /// For sites that are triangulated already. `indices` gives the index in `sites` of each site of the mesh.
    pub(crate) fn on_mesh(sites: Sites, interpolant: Interpolant, mesh: AnyMesh, indices: Vec<u32>) -> Result<Self> {
        interpolant.check_for(sites.dimensions())?;
        let (sites, with_angles) = widened(sites);
        let space = match mesh {
            AnyMesh::Plane(mesh) => Space::Plane(Meshed::on_mesh(sites, interpolant, mesh, indices).joined()?),
            AnyMesh::Volume(mesh) => {
                Space::Volume(rarely(|| Meshed::on_mesh(sites, interpolant, mesh, indices).joined())?)
            }
        };
        Ok(Self { space, with_angles, clip: None })
    }

    /// Sets what lies beyond the hull.
    #[must_use]
    pub fn with_outside(mut self, outside: Outside) -> Self {
        each!(&mut self.space, meshed => meshed.outside = outside);
        self
    }

    /// Leaves no value at points farther than this from every site, measured after [`Sites::scale`].
    pub fn with_max_distance(mut self, distance: f64) -> Result<Self> {
        let distance = Self::checked_distance(distance)?;
        each!(&mut self.space, meshed => meshed.max_distance = distance);
        Ok(self)
    }

    /// Leaves no value outside a boundary, which is in the coordinates of the sites: see [`Boundary::placed`].
    /// Cross-validation does not heed it. Fails if it misses the box around the sites.
    pub fn with_clip(self, boundary: &Boundary) -> Result<Self> {
        let (low, high) = self.sites().bounds();
        let clip = Clip::new(&boundary.around(self.sites().period, &low, &high)?);
        Ok(Self { clip: Some(Arc::new(clip)), ..self })
    }

    pub(crate) fn checked_distance(distance: f64) -> Result<f64> {
        if distance.is_nan() || distance < 0.0 {
            bad_options!("the greatest distance must be 0 or more, not {distance}");
        }
        Ok(distance)
    }

    /// Changes the interpolant, and keeps the triangulation.
    pub fn with_interpolant(mut self, interpolant: Interpolant) -> Result<Self> {
        each!(&mut self.space, meshed => meshed.set_interpolant(interpolant))?;
        Ok(self)
    }

    /// Changes the values, given as for [`Sites::new`], and keeps the triangulation. Given gradients are dropped.
    pub fn with_values(mut self, mut channels: usize, mut values: Vec<f64>) -> Result<Self> {
        if let Some(sites) = &mut self.with_angles {
            if channels != sites.channels() {
                bad_options!("some of the {} channels are angles, so new values need as many", sites.channels());
            }
            sites.set_values(channels, values)?;
            (channels, values) = (channels + sites.angles.added(), sites.angles.widened(sites.values(), channels));
        }
        each!(&mut self.space, meshed => meshed.sites.set_values(channels, values).map(|()| meshed.take_values()))?;
        Ok(self)
    }

    /// Gives a C¹ interpolant the gradients that it would otherwise estimate from the values: for each
    /// site and channel, a derivative along each axis, in the data's coordinates.
    pub fn with_gradients(mut self, gradients: &[f64]) -> Result<Self> {
        if self.with_angles.is_some() {
            bad_options!("angles take no given gradients; leave them to be estimated");
        }
        each!(&mut self.space, meshed => meshed.set_gradients(gradients))?;
        Ok(self)
    }

    /// The sites.
    pub fn sites(&self) -> &Sites {
        self.with_angles.as_ref().unwrap_or_else(|| each!(&self.space, meshed => meshed.sites()))
    }

    /// The interpolant.
    pub fn interpolant(&self) -> Interpolant {
        each!(&self.space, meshed => meshed.interpolant())
    }

    /// What lies beyond the hull.
    pub fn outside(&self) -> Outside {
        each!(&self.space, meshed => meshed.outside())
    }

    /// How far from every site there is no value; infinite unless it is set.
    pub fn max_distance(&self) -> f64 {
        each!(&self.space, meshed => meshed.max_distance)
    }

    /// Queries at the given positions, one after the other, to be asked for values, gradients or weights.
    pub fn at<'a>(&'a self, coordinates: &'a [f64]) -> Queries<'a> {
        Queries { interpolator: self, coordinates, progress: Progress::default() }
    }

    /// The values at the given positions: short for [`Queries::values`].
    pub fn sample(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        self.at(coordinates).values()
    }

    /// Predicts each site from all the others, as an interpolator built without it would.
    pub fn cross_validate(&self, progress: &Progress) -> Result<CrossValidation> {
        let (sites, mut residuals) = (self.sites(), each!(&self.space, meshed => meshed.residuals(progress))?);
        if self.with_angles.is_some() {
            let wide = each!(&self.space, meshed => meshed.sites().values());
            // Back to predicted wide rows, from those to angles, and then the difference around the circle.
            residuals.iter_mut().zip(wide).for_each(|(residual, value)| *residual += value);
            residuals = sites.angles.narrowed(residuals, sites.channels());
            for (at, (predicted, &value)) in residuals.iter_mut().zip(sites.values()).enumerate() {
                *predicted = sites.angles.difference(at % sites.channels(), value, *predicted);
            }
        }
        Ok(CrossValidation::of(residuals, sites.channels()))
    }

    /// Adds a site without a rebuild and returns its index, which is the last. Its gradient is estimated,
    /// even where the others were given. Fails, with nothing changed, if a site is there already.
    pub fn insert(&mut self, position: &[f64], values: &[f64]) -> Result<usize> {
        self.check_editable()?;
        let mut position = position.to_vec();
        position.first_mut().zip(self.sites().period).into_iter().for_each(|(x, period)| *x = period.fold(*x));
        each!(&mut self.space, meshed => meshed.insert(&position, values))
    }

    /// Removes a site without a rebuild. The last site takes its index, as in [`Vec::swap_remove`].
    /// Fails, with nothing changed, if the others would lie on one line or, in 3D, in one plane.
    pub fn remove(&mut self, index: usize) -> Result<()> {
        self.check_editable()?;
        each!(&mut self.space, meshed => meshed.remove(index))
    }

    fn check_editable(&self) -> Result<()> {
        if self.with_angles.is_some() || self.sites().period.is_some_and(|period| period.is_joined) {
            bad_options!("sites that go round the globe or hold angles cannot be edited; make a new interpolator");
        }
        Ok(())
    }

    /// Whether an interpolant exists in the dimension of these sites.
    pub fn offers(&self, interpolant: Interpolant) -> bool {
        interpolant.check_for(self.sites().dimensions()).is_ok()
    }

    /// For the work that exists in the plane alone.
    #[cfg(feature = "viewer")]
    pub(crate) fn planar(&self) -> Option<&Planar> {
        match &self.space {
            Space::Plane(planar) => Some(planar),
            Space::Volume(_) => None,
        }
    }
}
