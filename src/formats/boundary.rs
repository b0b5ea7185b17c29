//! A boundary from a file.

use std::path::Path;

use super::{Limits, read_polygons};
use crate::Result;
use crate::field::Boundary;

impl Boundary {
    /// Reads the polygons of a file, such as GeoJSON, a Shapefile or a GeoPackage, with their reference system.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self> {
        let found = read_polygons(path.as_ref(), limits)?;
        let mut boundary = Self::new(found.polygons).map_err(|error| error.in_file(path.as_ref()))?;
        boundary.crs = found.crs;
        Ok(boundary)
    }
}
