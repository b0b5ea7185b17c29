//! The gradients of a planar interpolant at queries.
//!
//! Between the sites, the weights and the blend are computed in [`Dual`](super::number::Dual) numbers, which carry
//! their gradients along.

use super::queries::reserved;
use super::smooth::make_terms;
use super::{Interpolant, Planar, PointScratch, Queries};
use crate::Result;
use crate::geometry::Mesh;
use crate::geometry::planar::{Point, Triangulation};

type Scratch = PointScratch<2, Triangulation>;

impl Planar {
    pub(super) fn gradients_at(&self, queries: &Queries) -> Result<Vec<f64>> {
        let mut gradients = reserved(queries.coordinates.len() / 2, self.sites.channels() * 2)?;
        let answer = |position, near: &mut u32, scratch: &mut Scratch, found: &mut Vec<Point>| {
            let start = found.len();
            found.resize(start + self.sites.channels(), [0.0; 2]);
            self.differentiate(position, near, scratch, &mut found[start..]);
        };
        self.answer_all(queries, answer, |found| {
            // By the chain rule, the scale that takes positions to the mesh takes gradients back.
            gradients.extend(found.iter().flat_map(|gradient| self.scaled(gradient)));
        })?;
        Ok(gradients)
    }

    /// Writes each channel's gradient over zeros. On the hull it is the limit from inside, and beyond it
    /// that of the extension.
    fn differentiate(&self, position: Point, near: &mut u32, scratch: &mut Scratch, gradients: &mut [Point]) {
        let (interpolant, channels) = (self.interpolant(), gradients.len());
        match *self.coordinates_at(position, near, &mut scratch.weights) {
            [] => gradients.fill([f64::NAN; 2]),
            _ if interpolant == Interpolant::Constant => {}
            [(site, _)] if self.mesh.positions()[site as usize] == position => {
                if interpolant.uses_gradients() {
                    gradients.copy_from_slice(&self.gradients[site as usize * channels..][..channels]);
                } else if interpolant != Interpolant::Sharp {
                    // The sharp interpolant is flat at a site. The others have no gradient there, and give the
                    // estimate.
                    self.estimate_at(site, &mut scratch.stencil, gradients);
                }
            }
            _ => {
                let (is_inside, mut terms) = (self.hull.contains(position), Vec::new());
                let weights =
                    scratch.weights.with_gradients(&self.mesh, interpolant.coordinates(), position, *near, is_inside);
                make_terms(interpolant, self.mesh.positions(), &weights, &mut terms);
                for (channel, gradient) in gradients.iter_mut().enumerate() {
                    *gradient = self.blend(&terms, channel).gradient;
                }
            }
        }
    }
}
