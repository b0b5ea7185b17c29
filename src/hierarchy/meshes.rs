//! The triangulations that a hierarchy has at hand, so that a render need not make one.
//!
//! The codec triangulates the free sites to predict their values, and leaves the mesh of the last level here. That of
//! an earlier level is made again by the same insertions, so that it has the same numbering.

use std::sync::{Arc, Mutex, PoisonError};

use super::PreparedLevel;
use crate::geometry::AnyMesh;
use crate::{Limits, Result};

/// The mesh of a level, as the codec has made it.
#[derive(Clone, Debug)]
pub(crate) struct LevelMesh {
    pub mesh: AnyMesh,
    /// The hierarchy's number of each of its sites.
    pub numbers: Vec<u32>,
}

impl LevelMesh {
    /// The mesh that the codec had after the levels that end at these counts, of which there is at least one.
    /// `coordinates` are by the hierarchy's numbers.
    pub fn up_to(&self, ends: &[usize], coordinates: &[f64], scale: &[f64], limits: Limits) -> Result<Self> {
        let count = ends[ends.len() - 1];
        if count == self.numbers.len() {
            return Ok(self.clone());
        }
        let position = |&number: &u32| &coordinates[number as usize * scale.len()..][..scale.len()];
        let added = |start: usize, end: usize| -> Vec<f64> {
            self.numbers[start..end].iter().flat_map(position).copied().collect()
        };
        let mut mesh = AnyMesh::within(&added(0, ends[0]), scale, limits)?;
        for pair in ends.windows(2) {
            mesh.extend(&added(pair[0], pair[1]), scale)?;
        }
        Ok(Self { mesh, numbers: self.numbers[..count].to_vec() })
    }
}

/// Caches, which follow from the levels and so play no part in comparisons.
#[derive(Debug, Default)]
pub(crate) struct Meshes {
    /// The mesh of the last level of free sites.
    pub last: Option<Arc<LevelMesh>>,
    /// The level that was rendered last.
    rendered: Mutex<Option<(usize, Arc<PreparedLevel>)>>,
}

impl Meshes {
    /// A prepared level, which `make` is asked for unless that level was the last to be rendered.
    pub fn prepared(&self, level: usize, make: impl FnOnce() -> Result<PreparedLevel>) -> Result<Arc<PreparedLevel>> {
        // The lock is not held while it is made: that waits for the thread pool, whose threads may come here.
        let rendered = || self.rendered.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = rendered().clone().filter(|&(kept, _)| kept == level);
        let prepared = kept.map_or_else(|| make().map(Arc::new), |(_, prepared)| Ok(prepared))?;
        *rendered() = Some((level, Arc::clone(&prepared)));
        Ok(prepared)
    }
}

impl Clone for Meshes {
    fn clone(&self) -> Self {
        Self { last: self.last.clone(), rendered: Mutex::default() }
    }
}

impl PartialEq for Meshes {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
