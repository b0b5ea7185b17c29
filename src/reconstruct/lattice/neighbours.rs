//! The nodes that count at one position, and their weights.

use super::LatticeField;
use super::weights::for_each_weight;
use crate::Result;
use crate::interpolate::{Interpolant, Interpolator};

/// The position of a site, and its weight.
pub(crate) type Neighbour = (Vec<f64>, f64);

impl LatticeField {
    /// For a position that has a value. The weights add up to 1.
    pub fn neighbours(&self, position: &[f64]) -> Result<Vec<Neighbour>> {
        let lattice = self.axes.lattice;
        let window = self.window(lattice.covering(position, position, self.margins(!self.has_closed_form())))?;
        let stencils = [0, 1, 2].map(|axis| self.axes.stencil(axis, position.get(axis).copied().unwrap_or(0.0)));
        let site =
            |node: [usize; 3]| (0..self.dimensions).map(|axis| lattice.sample(axis, node[axis]) as f64).collect();
        let nearest = stencils.each_ref().map(|stencil| stencil.nearest);
        let is_on_node = stencils.iter().all(|stencil| stencil.distance == 0.0);
        if is_on_node || self.interpolant == Interpolant::Constant || !window.is_valid(nearest) {
            return Ok(vec![(site(nearest), 1.0)]);
        }
        if !self.has_closed_form() {
            let sites = window.sites(&self.axes, self.dimensions, |node| window.is_valid(node));
            return self.triangulated(sites)?.neighbours(position);
        }
        let mut neighbours: Vec<Neighbour> = Vec::new();
        for_each_weight(stencils.each_ref(), |node, weight| {
            if window.is_valid(node) {
                neighbours.push((site(node), weight));
            }
        });
        let total: f64 = neighbours.iter().map(|(_, weight)| weight).sum();
        neighbours.iter_mut().for_each(|(_, weight)| *weight /= total);
        Ok(neighbours)
    }
}

impl Interpolator {
    /// The same for any sites.
    pub(crate) fn neighbours(&self, position: &[f64]) -> Result<Vec<Neighbour>> {
        let site = |index: usize| self.sites().coordinates()[index * position.len()..][..position.len()].to_vec();
        Ok(self.at(position).weights()?.row(0).map(|(index, weight)| (site(index), weight)).collect())
    }
}
