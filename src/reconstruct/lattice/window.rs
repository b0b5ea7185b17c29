//! The values of a box of nodes, and what is interpolated within it.

use std::ops::Range;

use super::weights::{Axes, AxisStencil, for_each_weight};
use crate::field::{Region, Sites, index_in, points_of};

pub(super) struct Window {
    pub region: Region,
    pub channels: usize,
    /// Channels fastest. A number that is not finite marks a void.
    pub numbers: Vec<f64>,
}

/// The nodes under a pixel along one axis, with the weights of a tent that ends at the next pixels.
pub(super) struct Footprint {
    nodes: Range<usize>,
    weights: Vec<f64>,
}

impl Footprint {
    pub fn new(axes: &Axes, axis: usize, coordinate: f64, step: f64) -> Self {
        let (lattice, radius) = (axes.lattice, step.abs().max(axes.lattice.spacing() as f64));
        let coordinate = coordinate.clamp(0.0, (lattice.shape[axis] - 1) as f64);
        let nodes = lattice.around(axis, coordinate - radius)[1]..lattice.around(axis, coordinate + radius)[0] + 1;
        let weight = |node: usize| (1.0 - (lattice.sample(axis, node) as f64 - coordinate).abs() / radius).max(0.0);
        Self { weights: nodes.clone().map(weight).collect(), nodes }
    }
}

impl Window {
    #[inline]
    pub fn node(&self, node: [usize; 3]) -> &[f64] {
        &self.numbers[index_in(&self.region, node) * self.channels..][..self.channels]
    }

    /// The weighted mean of the nodes that `visit` names, without the voids. A channel that is not finite in `values`
    /// stays so.
    #[inline]
    fn blend(&self, values: &mut [f64], visit: impl FnOnce(&mut dyn FnMut([usize; 3], f64))) {
        // Summing differences from the nearest node keeps a constant exact, and the digits beside a large offset.
        let mut sums = smallvec::SmallVec::<[[f64; 2]; 4]>::from_elem([0.0; 2], self.channels);
        visit(&mut |node, weight| {
            for (([sum, total], number), nearest) in sums.iter_mut().zip(self.node(node)).zip(&*values) {
                if number.is_finite() {
                    (*sum, *total) = (*sum + weight * (number - nearest), *total + weight);
                }
            }
        });
        for (value, [sum, total]) in values.iter_mut().zip(sums) {
            if value.is_finite() && total > 0.0 {
                *value += sum / total;
            }
        }
    }

    /// Turns the values of the nearest node into those of Sibson's interpolant.
    #[inline]
    pub fn sibson(&self, stencils: [&AxisStencil; 3], values: &mut [f64]) {
        self.blend(values, |add| for_each_weight(stencils, add));
    }

    /// Turns the values of the nearest node into the mean under a pixel.
    pub fn mean(&self, [xs, ys, zs]: [&Footprint; 3], values: &mut [f64]) {
        for (channel, value) in values.iter_mut().enumerate().filter(|(_, value)| value.is_finite()) {
            let (mut sum, mut total) = (0.0, 0.0);
            for (z, back) in zs.nodes.clone().zip(&zs.weights) {
                for (y, down) in ys.nodes.clone().zip(&ys.weights) {
                    let row = &self.numbers[index_in(&self.region, [xs.nodes.start, y, z]) * self.channels + channel..];
                    let (mut own_sum, mut own_total) = (0.0, 0.0);
                    for (number, weight) in
                        row.iter().step_by(self.channels).zip(&xs.weights).filter(|(it, _)| it.is_finite())
                    {
                        (own_sum, own_total) = (own_sum + weight * (number - *value), own_total + weight);
                    }
                    (sum, total) = (sum + back * down * own_sum, total + back * down * own_total);
                }
            }
            *value += if total > 0.0 { sum / total } else { 0.0 };
        }
    }

    pub fn is_valid(&self, node: [usize; 3]) -> bool {
        self.node(node).iter().all(|number| number.is_finite())
    }

    /// The nodes that pass a test, as sites. The test must pass no void.
    pub fn sites(&self, axes: &Axes, dimensions: usize, test: impl Fn([usize; 3]) -> bool) -> Sites {
        let (mut coordinates, mut values) = (Vec::new(), Vec::new());
        for node in points_of(self.region.clone()).filter(|&node| test(node)) {
            coordinates.extend((0..dimensions).map(|axis| axes.lattice.sample(axis, node[axis]) as f64));
            values.extend(self.node(node));
        }
        Sites::trusted(coordinates, self.channels, values, axes.scale[..dimensions].to_vec())
    }
}
