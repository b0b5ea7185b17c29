//! Gradients at the sites, from a weighted least-squares quadratic through two rings of Delaunay neighbours. One ring
//! would leave a slope ill determined at the end of a track or the rim of a cluster.
//!
//! The usual weight, one over the squared distance, lets two close samples that disagree set a steep slope, which a
//! long edge then turns into a spike. Here it stops rising at a share of the longest edge.
//!
//! The fitted gradient is linear in the values. So the fit yields a *stencil*, a factor for each neighbour and axis,
//! which serves every channel. Lengths in the fit are shares of the site's longest edge.

use crate::geometry::{Mesh, difference, dot};

/// Added to a neighbour's squared distance, as a share of the longest edge's.
const NUGGET: f64 = 0.15;

/// How hard the curvature is held to zero (ridge regression). It keeps the fit determined where neighbours are few or
/// one-sided.
const CURVATURE_RIDGE: f64 = 1.0;

/// The same for the slope, where the neighbours lie on one line up to rounding.
const SLOPE_RIDGE: f64 = 1e-8;

#[derive(Default)]
pub(super) struct Stencil<const D: usize> {
    terms: Vec<(u32, [f64; D])>,
    row_weights: Vec<f64>,
    /// The fit's matrix: a column for each curvature and then each slope, a row for each neighbour
    /// and then each ridge.
    columns: Vec<f64>,
}

impl<const D: usize> Stencil<D> {
    /// Sites in the two rings around a site, each with what a rise of 1 towards it adds to the gradient.
    pub fn at(&mut self, mesh: &impl Mesh<D>, site: u32) -> &[(u32, [f64; D])] {
        let positions = mesh.positions();
        let with_offset = |other: u32| (other, difference(positions[other as usize], positions[site as usize]));
        self.terms.clear();
        mesh.for_each_neighbour(site, |other| self.terms.push(with_offset(other)));
        let over_longest = 1.0 / self.terms.iter().map(|&(_, offset)| dot(offset, offset)).fold(0.0, f64::max).sqrt();
        for first in 0..self.terms.len() {
            mesh.for_each_neighbour(self.terms[first].0, |other| self.terms.push((other, [0.0; D])));
        }
        self.terms.retain(|&(other, _)| other != site);
        self.terms.sort_unstable_by_key(|&(other, _)| other);
        self.terms.dedup_by_key(|&mut (other, _)| other);
        self.terms.iter_mut().for_each(|term| *term = with_offset(term.0));
        self.fit(over_longest);
        &self.terms
    }

    /// Replaces the offsets in `terms` by their factors.
    ///
    /// The columns are made orthonormal in place, which is a QR decomposition. The slopes come last, so solving for
    /// them needs only the last `D` × `D` block of R, which is `upper`.
    fn fit(&mut self, over_longest: f64) {
        let curvatures = D * (D + 1) / 2;
        let rows = self.terms.len() + curvatures + D;
        self.fill(over_longest, rows);

        let mut upper = [[0.0; D]; D];
        for column in 0..curvatures + D {
            let (done, rest) = self.columns.split_at_mut(column * rows);
            let (own, slope) = (&mut rest[..rows], column.checked_sub(curvatures));
            // Gram and Schmidt's method needs a second pass where the neighbours nearly lie on a line.
            for _ in 0..if slope.is_some() { 2 } else { 1 } {
                for (earlier, unit) in done.chunks_exact(rows).enumerate() {
                    let overlap: f64 = unit.iter().zip(&*own).map(|(a, b)| a * b).sum();
                    own.iter_mut().zip(unit).for_each(|(own, unit)| *own -= overlap * unit);
                    if let (Some(row), Some(slope)) = (earlier.checked_sub(curvatures), slope) {
                        upper[row][slope] += overlap;
                    }
                }
            }
            let length = own.iter().map(|x| x * x).sum::<f64>().sqrt();
            own.iter_mut().for_each(|x| *x /= length);
            if let Some(slope) = slope {
                upper[slope][slope] = length;
            }
        }
        // Back substitution, for a rise of 1 at each neighbour in turn.
        for (row, ((_, factors), weight)) in self.terms.iter_mut().zip(&self.row_weights).enumerate() {
            for axis in (0..D).rev() {
                let known: f64 = (axis + 1..D).map(|later| upper[axis][later] * factors[later]).sum();
                let projected = self.columns[(curvatures + axis) * rows + row] * weight * over_longest;
                factors[axis] = (projected - known) / upper[axis][axis];
            }
        }
    }

    /// Sets up `columns` and `row_weights`.
    fn fill(&mut self, over_longest: f64, rows: usize) {
        let (neighbours, unknowns) = (self.terms.len(), rows - self.terms.len());
        self.columns.clear();
        self.columns.resize(rows * unknowns, 0.0);
        self.row_weights.clear();
        for (row, (_, offset)) in self.terms.iter().enumerate() {
            let offset = offset.map(|x| x * over_longest);
            let weight = 1.0 / (dot(offset, offset) + NUGGET);
            // With √2 on the mixed terms, the ridge is the same in every direction.
            let product = |a: usize, b: usize| offset[a] * offset[b] * if a == b { 1.0 } else { 2.0_f64.sqrt() };
            let entries = (0..D).flat_map(|a| (a..D).map(move |b| product(a, b))).chain(offset);
            entries.enumerate().for_each(|(column, entry)| self.columns[column * rows + row] = weight * entry);
            self.row_weights.push(weight);
        }
        for column in 0..unknowns {
            let ridge = if column + D < unknowns { CURVATURE_RIDGE } else { SLOPE_RIDGE };
            self.columns[column * rows + neighbours + column] = ridge;
        }
    }
}

/// The gradient that a site's stencil gives for the values of `value_of`.
pub(super) fn gradient<const D: usize>(
    stencil: &[(u32, [f64; D])],
    site: u32,
    value_of: impl Fn(u32) -> f64,
) -> [f64; D] {
    let own = value_of(site);
    stencil.iter().fold([0.0; D], |sum, &(other, factors)| {
        let rise = value_of(other) - own;
        std::array::from_fn(|axis| sum[axis] + factors[axis] * rise)
    })
}
