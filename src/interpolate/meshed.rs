//! Sites with their mesh: what an interpolator is in any one dimension.
//!
//! A site has two names. Its *index* is its place in the caller's [`Sites`], and its *number* is the mesh's.
//! [`Meshed::indices`] leads from numbers to indices, and the values and gradients here are kept by number. There are
//! more numbers than indices only where [`seam`](super::seam) has added copies.
//!
//! The other files of this folder add their own methods to [`Meshed`].

use rayon::prelude::*;

use super::smooth::{Term, make_terms};
use super::stencil::{Stencil, gradient};
use super::{Interpolant, Outside, Query};
use crate::error::{bad_input, bad_options};
use crate::field::Sites;
use crate::geometry::{Mesh, bounding_box, spatial_order, squared_distance};
use crate::{Limits, Result};

/// A query with a coordinate of this size has no value, like one that is not finite. Below it, a product of four
/// coordinates cannot overflow.
const MAX_QUERY_COORDINATE: f64 = 1e70;

#[derive(Clone, Debug)]
pub(crate) struct Meshed<const D: usize, M: Query<D>> {
    pub(super) sites: Sites,
    interpolant: Interpolant,
    pub(super) outside: Outside,
    /// Infinite if none is set.
    pub max_distance: f64,
    /// Its sites are numbered along a space-filling curve, so that neighbours share cache lines.
    pub mesh: M,
    pub hull: M::Hull,
    /// The index in `sites` by the mesh's site numbers.
    pub indices: Vec<u32>,
    /// The values by the mesh's site numbers.
    pub values: Vec<f64>,
    /// One for each value, in the mesh's coordinates. Empty unless they are given or the interpolant uses them.
    pub(super) gradients: Vec<[f64; D]>,
    pub(super) has_given_gradients: bool,
    /// The smallest and the largest value of each channel.
    pub value_bounds: Vec<[f64; 2]>,
    /// A box that holds the mesh.
    pub(super) extent: [[f64; D]; 2],
}

/// Buffers for the point queries of one thread.
pub(crate) struct PointScratch<const D: usize, M: Query<D>> {
    pub(super) weights: M::PointScratch,
    pub(super) terms: Vec<Term<f64, D>>,
    pub(super) stencil: Stencil<D>,
}

impl<const D: usize, M: Query<D>> Default for PointScratch<D, M> {
    fn default() -> Self {
        Self { weights: M::PointScratch::default(), terms: Vec::new(), stencil: Stencil::default() }
    }
}

impl<const D: usize, M: Query<D>> Meshed<D, M> {
    pub(super) fn new(sites: Sites, interpolant: Interpolant, limits: Limits) -> Result<Self> {
        interpolant.check_for(D)?;
        limits.check_triangulation(sites.len(), D, sites.channels())?;
        let positions = sites.scaled_positions();
        let indices = spatial_order(&positions);
        let ordered = indices.iter().map(|&site| positions[site as usize]).collect();
        drop(positions);
        Ok(Self::on_mesh(sites, interpolant, M::within(ordered, limits)?, indices))
    }

    /// `indices` gives the index in `sites` of each site of the mesh.
    pub(super) fn on_mesh(sites: Sites, interpolant: Interpolant, mesh: M, indices: Vec<u32>) -> Self {
        debug_assert!(sites.len() == indices.len() && indices.len() == mesh.positions().len());
        let extent = bounding_box(mesh.positions().iter().copied());
        let mut meshed = Self {
            sites,
            interpolant,
            outside: Outside::default(),
            max_distance: f64::INFINITY,
            hull: mesh.hull(),
            mesh,
            indices,
            values: Vec::new(),
            gradients: Vec::new(),
            has_given_gradients: false,
            value_bounds: Vec::new(),
            extent,
        };
        meshed.take_values();
        meshed
    }

    pub fn sites(&self) -> &Sites {
        &self.sites
    }

    pub fn interpolant(&self) -> Interpolant {
        self.interpolant
    }

    pub fn outside(&self) -> Outside {
        self.outside
    }

    pub(super) fn set_interpolant(&mut self, interpolant: Interpolant) -> Result<()> {
        interpolant.check_for(D)?;
        self.interpolant = interpolant;
        self.estimate_gradients();
        Ok(())
    }

    /// Derives all that follows from the values of `sites`.
    pub(super) fn take_values(&mut self) {
        let (values, channels) = (self.sites.values(), self.sites.channels());
        self.values = Vec::with_capacity(values.len());
        self.values.extend(self.indices.iter().flat_map(|&index| &values[index as usize * channels..][..channels]));
        (self.gradients, self.has_given_gradients) = (Vec::new(), false);
        self.find_value_bounds();
        self.estimate_gradients();
    }

    pub(super) fn find_value_bounds(&mut self) {
        self.value_bounds = vec![[f64::INFINITY, f64::NEG_INFINITY]; self.sites.channels()];
        for values in self.values.chunks_exact(self.sites.channels()) {
            extend_bounds(&mut self.value_bounds, values);
        }
    }

    fn estimate_gradients(&mut self) {
        if self.interpolant.blends_gradients() && self.gradients.is_empty() {
            let mut gradients = vec![[0.0; D]; self.values.len()];
            let of_sites = gradients.par_chunks_mut(self.sites.channels()).with_min_len(1024).enumerate();
            of_sites.for_each_init(Stencil::default, |stencil, (site, gradients)| {
                self.estimate_at(site as u32, stencil, gradients);
            });
            self.gradients = gradients;
        }
    }

    /// The gradient of each channel at a site, from the values around it.
    pub(super) fn estimate_at(&self, site: u32, stencil: &mut Stencil<D>, gradients: &mut [[f64; D]]) {
        let (stencil, channels) = (stencil.at(&self.mesh, site), gradients.len());
        for (channel, found) in gradients.iter_mut().enumerate() {
            *found = gradient(stencil, site, |other| self.values[other as usize * channels + channel]);
        }
    }

    pub(super) fn set_gradients(&mut self, gradients: &[f64]) -> Result<()> {
        let (count, channels) = (self.sites.len(), self.sites.channels());
        if !self.interpolant.blends_gradients() {
            bad_options!("the {} interpolant uses no gradients; choose sibson-c1 or farin", self.interpolant);
        }
        if gradients.len() != count * channels * D {
            bad_input!("{} numbers are not {D} for each of {count} sites and {channels} channels", gradients.len());
        }
        if let Some(index) = gradients.iter().position(|slope| !slope.is_finite()) {
            bad_input!("site {} has the gradient {}; it must be finite", index / (channels * D), gradients[index]);
        }
        let of_site = |&index: &u32| gradients[index as usize * channels * D..][..channels * D].chunks_exact(D);
        let scaled = |slopes: &[f64]| std::array::from_fn(|axis| slopes[axis] / self.sites.scale()[axis]);
        self.gradients = self.indices.iter().flat_map(of_site).map(scaled).collect();
        self.has_given_gradients = true;
        Ok(())
    }

    /// A position in the mesh's coordinates.
    pub fn scaled(&self, position: &[f64]) -> [f64; D] {
        std::array::from_fn(|axis| position[axis] * self.sites.scale()[axis])
    }

    /// A good start for a walk (jump and walk): the nearest of about n^0.4 of the n sites, evenly spaced along the
    /// curve.
    pub fn site_near(&self, position: [f64; D]) -> u32 {
        let positions = self.mesh.positions();
        let stride = (positions.len() as f64).powf(0.6) as usize;
        let distance = |site: usize| squared_distance(positions[site], position);
        let tried = (0..positions.len()).step_by(stride).map(|site| (distance(site), site));
        tried.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, site)| site as u32)
    }

    /// The weights that the interpolant starts from at a point, or none where it has no value. `near` is the site where
    /// the search starts, and is left where it ends.
    #[inline]
    pub(super) fn coordinates_at<'a>(
        &self,
        position: [f64; D],
        near: &mut u32,
        scratch: &'a mut M::PointScratch,
    ) -> &'a [(u32, f64)] {
        if !position.iter().all(|x| x.abs() < MAX_QUERY_COORDINATE) {
            return &[];
        }
        let within = (self.outside == Outside::NoData).then_some(&self.hull);
        let weights = self.mesh.weigh_point(self.interpolant.coordinates(), position, *near, within, scratch);
        *near = weights.first().map_or(*near, |&(site, _)| site);
        if !weights.is_empty() && self.is_beyond_max_distance(&self.mesh, position, *near) { &[] } else { weights }
    }

    /// Whether a point is farther than `max_distance` from every site of `mesh`.
    #[inline]
    pub(super) fn is_beyond_max_distance(&self, mesh: &M, position: [f64; D], near: u32) -> bool {
        self.max_distance.is_finite() && nearest_site(mesh, position, near).1 > self.max_distance
    }

    /// Leaves the interpolant's terms at a point in `scratch`; none where it has no value.
    #[inline]
    pub(super) fn find_terms(&self, position: [f64; D], near: &mut u32, scratch: &mut PointScratch<D, M>) {
        let weights = self.coordinates_at(position, near, &mut scratch.weights);
        scratch.terms.clear();
        if !weights.is_empty() {
            make_terms(self.interpolant, self.mesh.positions(), weights, &mut scratch.terms);
        }
    }

    /// Writes all channels at one position in the mesh's coordinates, or NaN. `near` is the site where the search
    /// starts, and is left where it ends.
    pub fn sample_scaled(
        &self,
        position: [f64; D],
        near: &mut u32,
        scratch: &mut PointScratch<D, M>,
        values: &mut [f64],
    ) {
        self.find_terms(position, near, scratch);
        if scratch.terms.is_empty() {
            return values.fill(f64::NAN);
        }
        for (channel, (value, &[low, high])) in values.iter_mut().zip(&self.value_bounds).enumerate() {
            let blended = self.blend(&scratch.terms, channel);
            // A weighted mean can leave the range of the values only by rounding. A C¹ interpolant may do so by right.
            *value = if self.interpolant.blends_gradients() { blended } else { blended.clamp(low, high) };
        }
    }

    /// The site nearest to a point and its distance, searching from `near`.
    pub fn nearest_site(&self, position: [f64; D], near: u32) -> (u32, f64) {
        nearest_site(&self.mesh, position, near)
    }
}

fn nearest_site<const D: usize>(mesh: &impl Mesh<D>, position: [f64; D], near: u32) -> (u32, f64) {
    let site = mesh.nearest_site(position, near);
    (site, squared_distance(mesh.positions()[site as usize], position).sqrt())
}

/// Extends each channel's bounds to hold its value.
pub(super) fn extend_bounds(bounds: &mut [[f64; 2]], values: &[f64]) {
    for ([low, high], &value) in bounds.iter_mut().zip(values) {
        (*low, *high) = (low.min(value), high.max(value));
    }
}
