//! Level 0 of points that go round the globe.
//!
//! The *seam* is the meridian at which their longitudes wrap around. Their levels are rendered joined across it, but
//! refined and measured in the plane. Both give the same at every sample, because level 0 has the ends of all Delaunay
//! edges of the samples that cross the seam. A sphere through a sample and a site beyond the seam holds a path of
//! Delaunay edges between the two, and so one of those ends. So no such sphere is empty, and no site beyond the seam is
//! the natural neighbour of a sample.

use std::collections::HashSet;

use super::packed::hull_samples;
use crate::field::Samples;
use crate::geometry::Mesh;
use crate::interpolate::{Interpolant, Interpolator, each};
use crate::{Limits, Result};

/// The samples of level 0: the corners of the hull, and for global points those along the seam.
pub(super) fn first_samples<const D: usize, M: Mesh<D>>(samples: &Samples, limits: Limits) -> Result<Vec<usize>> {
    let (source, mut first) = (samples.description(), hull_samples::<D, M>(samples)?);
    if source.shape.is_none() && source.period.is_some_and(|period| period.is_joined) {
        let all = Interpolator::within(samples.to_sites(), Interpolant::Sibson, limits)?;
        let corners: HashSet<usize> = first.iter().copied().collect();
        first.extend(each!(&all.space, meshed => meshed.along_seam()).into_iter().filter(|it| !corners.contains(it)));
    }
    Ok(first)
}
