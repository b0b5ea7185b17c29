//! A raster in memory as a lattice level, so that it is interpolated without a triangulation.

use std::sync::Arc;

use super::{Field, NodeSource, PreparedLevel};
use crate::field::{Region, Sublattice, shared_rows};
use crate::reconstruct::LatticeField;
use crate::{Interpolant, Limits, Result, Samples};

impl PreparedLevel {
    /// The level that has every sample of a raster of this shape.
    pub(crate) fn of_raster(samples: Arc<Samples>, shape: &[usize], interpolant: Interpolant, limits: Limits) -> Self {
        let nodes = Sublattice::new(shape, 0);
        let source = Arc::new(SampleNodes { samples: Arc::clone(&samples), whole: nodes.whole() });
        let field = LatticeField::new(source, nodes, samples.description(), interpolant, limits);
        Self::new(Field::Lattice(field), None).of(samples.description())
    }
}

#[derive(Debug)]
struct SampleNodes {
    samples: Arc<Samples>,
    whole: Region,
}

impl NodeSource for SampleNodes {
    fn read(&self, region: &Region, _: bool, numbers: &mut [f64]) -> Result<()> {
        let channels = self.samples.description().channels.len();
        shared_rows(region, &self.whole, |to, from| {
            for (values, index) in numbers[to.start * channels..].chunks_exact_mut(channels).zip(from) {
                values.iter_mut().enumerate().for_each(|(channel, value)| *value = self.samples.value(index, channel));
            }
        });
        Ok(())
    }

    fn has_straight_colours(&self) -> bool {
        false
    }
}
