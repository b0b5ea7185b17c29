//! A lattice level with angles: its nodes are read as the wide rows that [`Angles`] blends.

use std::sync::Arc;

use super::{LatticeField, NodeSource};
use crate::Result;
use crate::field::{Angles, Region, volume_of};

#[derive(Debug)]
struct WideRows {
    source: Arc<dyn NodeSource>,
    angles: Angles,
    channels: usize,
}

impl NodeSource for WideRows {
    fn read(&self, region: &Region, is_straight: bool, numbers: &mut [f64]) -> Result<()> {
        let mut plain = vec![0.0; volume_of(region) * self.channels];
        self.source.read(region, is_straight, &mut plain)?;
        numbers.copy_from_slice(&self.angles.widened(&plain, self.channels));
        Ok(())
    }

    fn bytes_for(&self, region: &Region) -> Result<Vec<std::ops::Range<u64>>> {
        self.source.bytes_for(region)
    }

    fn has_straight_colours(&self) -> bool {
        false
    }
}

impl LatticeField {
    /// The same level with wide rows.
    pub fn widened(self, angles: &Angles) -> Self {
        if angles.is_empty() {
            return self;
        }
        let source = WideRows { source: Arc::clone(&self.source), angles: angles.clone(), channels: self.channels };
        Self { source: Arc::new(source), channels: self.channels + angles.added(), ..self }
    }
}
