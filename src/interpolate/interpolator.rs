//! Sites made ready for queries.

use super::planar::PointWeights;
use super::{Interpolant, Outside};
use crate::Result;
use crate::error::bad_options;
use crate::field::Sites;
use crate::geometry::planar::{Hull, Triangulation};
use crate::geometry::{Mesh, spatial_order};

/// A field that can be asked at any point, or [rendered](Interpolator::render) on a whole grid.
///
/// A query may lie on a site, on a Delaunay edge or on the hull. Sites may be cocircular, collinear
/// along the hull, or far from the origin. A query counts as on the hull if it is outside by at most
/// 2⁻⁴⁹ of the largest coordinate, along each axis.
#[derive(Clone, Debug)]
pub struct Interpolator {
    sites: Sites,
    interpolant: Interpolant,
    outside: Outside,
    /// Its sites are numbered along a space-filling curve, so that neighbours share cache lines.
    pub(crate) mesh: Triangulation,
    /// The values by the mesh's site numbers.
    pub(crate) values: Vec<f64>,
    pub(crate) hull: Hull,
    /// The smallest and the largest value of each channel.
    pub(crate) value_bounds: Vec<[f64; 2]>,
}

impl Interpolator {
    /// Triangulates the sites. Fails if a position repeats or all lie on one line.
    pub fn new(sites: Sites, interpolant: Interpolant) -> Result<Self> {
        let (positions, channels) = (sites.scaled_positions(), sites.channels());
        let order = spatial_order(&positions);
        let values =
            order.iter().flat_map(|&site| &sites.values()[site as usize * channels..][..channels]).copied().collect();
        let ordered = order.iter().map(|&site| positions[site as usize]).collect();
        drop((positions, order));
        let mesh = Triangulation::new(ordered)?;
        let mut value_bounds = vec![[f64::INFINITY, f64::NEG_INFINITY]; sites.channels()];
        for values in sites.values().chunks_exact(sites.channels()) {
            for ([low, high], &value) in value_bounds.iter_mut().zip(values) {
                (*low, *high) = (low.min(value), high.max(value));
            }
        }
        Ok(Self { hull: Hull::of(&mesh), mesh, values, sites, interpolant, outside: Outside::default(), value_bounds })
    }

    /// Sets what lies beyond the hull.
    #[must_use]
    pub fn with_outside(mut self, outside: Outside) -> Self {
        self.outside = outside;
        self
    }

    /// The sites.
    pub fn sites(&self) -> &Sites {
        &self.sites
    }

    /// The interpolant.
    pub fn interpolant(&self) -> Interpolant {
        self.interpolant
    }

    /// What lies beyond the hull.
    pub fn outside(&self) -> Outside {
        self.outside
    }

    /// The values at the given positions, query after query, in double precision. They are NaN
    /// where there is none.
    pub fn sample(&self, coordinates: &[f64]) -> Result<Vec<f64>> {
        let (dimensions, channels) = (self.sites.dimensions(), self.sites.channels());
        if !coordinates.len().is_multiple_of(dimensions) {
            bad_options!("{} coordinates do not make positions of {dimensions}", coordinates.len());
        }
        let mut values = vec![f64::NAN; coordinates.len() / dimensions * channels];
        let (mut scratch, mut near) = (PointWeights::default(), 0);
        for (position, values) in coordinates.chunks_exact(dimensions).zip(values.chunks_exact_mut(channels)) {
            let position = [0, 1].map(|axis| position[axis] * self.sites.scale()[axis]);
            self.sample_scaled(position, &mut near, &mut scratch, values);
        }
        Ok(values)
    }

    /// One query in the mesh's coordinates. `near` is the site where the search starts and ends.
    pub(crate) fn sample_scaled(
        &self,
        position: [f64; 2],
        near: &mut u32,
        scratch: &mut PointWeights,
        values: &mut [f64],
    ) {
        let is_sane = position.iter().all(|x| x.abs() < 1e70);
        if !is_sane || (self.outside == Outside::NoData && !self.hull.contains(position)) {
            return values.fill(f64::NAN);
        }
        let weights = scratch.compute(&self.mesh, self.interpolant, position, *near);
        *near = weights.first().map_or(*near, |&(site, _)| site);
        for (channel, (value, &[low, high])) in values.iter_mut().zip(&self.value_bounds).enumerate() {
            let of_site = |site: u32| self.values[site as usize * self.sites.channels() + channel];
            // Differences keep their digits when the values lie far from zero.
            let base = of_site(*near);
            let rise: f64 = weights.iter().map(|&(site, weight)| weight * (of_site(site) - base)).sum();
            *value = (base + rise).clamp(low, high);
        }
    }
}
