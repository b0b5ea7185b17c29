//! The sites of a level, their Voronoi cells and their Delaunay mesh, in memory and as files.
//!
//! ```text
//!                                ┌─ sites ───────────────────────────→ Sites          .csv
//! level ─DiagramOptions→ Diagram ┼─ cells ─cut along the boundary────→ VoronoiCell    .geojson .svg
//!                                └─ simplices ─trim to the boundary──→ DelaunayMesh   .ply .obj .vtu
//! ```
//!
//! | part | job |
//! | --- | --- |
//! | [`diagram`] | takes the sites and applies the options to their description; [`metres`] gives data in degrees another map |
//! | [`cells`] | the outline of each cell: the frame, less what is nearer to each neighbour |
//! | [`mesh`] | the triangles or tetrahedra; [`trimmed`] keeps those within a boundary and a distance |
//! | [`nodes`] | both for a lattice level, in closed form |
//! | [`cut`] | intersects many cells or triangles with one boundary, exactly |
//! | [`save`] | chooses the writer, and says what its format loses: [`polygons`] for cells, [`surface`] and [`vtu`] for the mesh |
//!
//! # Coordinates
//!
//! There are three spaces. The sites, the boundary and the holes are in *site coordinates*, which for a raster are
//! columns and rows. Distances, and so cells and triangulations, are taken in *scaled coordinates*: each axis times its
//! scale. Only results are moved to the *map*, by the description's transform.
//!
//! # Invariants
//!
//! - A file holds what the method of the same kind returns: both come from the same cells or the same mesh.
//! - On the map, outer rings and triangles run counter-clockwise and tetrahedra have a positive volume, also where the
//!   transform mirrors the raster. The order comes from the mesh's exact predicates, so it holds for slivers too.
//! - Neighbouring cells share their corners bit for bit, and a trimmed mesh has no T-junction.

mod cells;
mod cut;
mod diagram;
mod mesh;
mod metres;
mod nodes;
mod polygons;
mod save;
mod surface;
mod trimmed;
mod vtu;

pub use cells::VoronoiCell;
pub use diagram::{Diagram, DiagramOptions};
pub use mesh::DelaunayMesh;

pub(crate) use save::ExportFormat;

/// Text that stays text in XML.
pub(crate) fn escaped(text: &str) -> String {
    let text = text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
