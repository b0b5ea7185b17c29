//! Where an output lies on the map, and which way up it is written.

use super::Bands;
use crate::field::{Crs, Transform};
use crate::paint::Painting;

impl<'a> Bands<'a> {
    /// Whether the nodes have map coordinates, rather than columns and rows alone.
    pub fn is_on_map(&self) -> bool {
        self.source.shape.is_none() || self.source.transform.is_some()
    }

    /// Whether a picture starts with the lattice's last row, to have north up.
    pub fn is_upwards(&self) -> bool {
        Painting::is_flipped(self.lattice, self.source)
    }

    /// Where the nodes lie, if they are written from the last row or from the first.
    pub fn transform(&self, is_backwards: bool) -> Transform {
        let identity = Transform::identity(self.lattice.dimensions());
        let lattice = if is_backwards { self.lattice.flipped(1) } else { self.lattice.clone() };
        self.source.transform.as_ref().unwrap_or(&identity).of_nodes(&lattice)
    }

    /// The reference system of the options, or else the source's.
    pub fn crs(&self) -> Option<&'a Crs> {
        self.options.crs.as_ref().or(self.source.crs.as_ref())
    }
}
