//! The Delaunay mesh of a diagram, and the neighbours that it gives.
//!
//! Free sites are triangulated, and a lattice level is cut up in closed form. Simplices in the source's holes are then
//! left out, and the rest are [trimmed](super::trimmed) to the boundary and the greatest distance.

use std::borrow::Cow;

use super::diagram::position_of;
use super::{Diagram, nodes};
use crate::Result;
use crate::field::Sites;
use crate::geometry::Mesh;
use crate::geometry::planar::Triangulation;
use crate::geometry::spatial::Tetrahedralisation;

/// The triangles of a [`Diagram`], or in 3D its tetrahedra.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DelaunayMesh {
    /// The diagram's [sites](Diagram::sites), in their order. Under a boundary or a greatest distance they are instead
    /// the sites that remain in use and the points where the boundary cuts a triangle, which lie in its plane.
    pub vertices: Sites,
    /// Indices of vertices: three for each triangle, counter-clockwise, or four for each tetrahedron, whose volume is
    /// positive. Where sites lie on one circle or sphere, their positions decide between the Delaunay meshes.
    pub simplices: Vec<u32>,
}

/// A mesh whose vertices are still in site coordinates.
pub(super) struct SiteMesh<'a> {
    pub vertices: Cow<'a, Sites>,
    /// The level that added each vertex, or none at all.
    pub levels: Cow<'a, [u16]>,
    /// Those of each simplex.
    pub corners: Vec<u32>,
}

impl Diagram {
    /// The Delaunay triangles, or in 3D the tetrahedra. Those whose middle lies in a hole of the source are left out.
    pub fn mesh(&self) -> Result<DelaunayMesh> {
        let mesh = self.site_mesh()?;
        Ok(DelaunayMesh { vertices: self.sites_on_map(&mesh.vertices)?, simplices: mesh.corners })
    }

    /// The Delaunay neighbours of each site, ascending: the indices in [`Diagram::sites`] of those that share a triangle
    /// or a tetrahedron with it. Simplices in holes do not count, but the boundary and the greatest distance play no
    /// part.
    pub fn neighbours(&self) -> Result<Vec<Vec<u32>>> {
        let mut neighbours = vec![Vec::new(); self.sites.len()];
        for simplex in self.untrimmed()?.chunks_exact(self.sites.dimensions() + 1) {
            for &corner in simplex {
                let own = &mut neighbours[corner as usize];
                for &other in simplex.iter().filter(|&&other| other != corner) {
                    if let Err(place) = own.binary_search(&other) {
                        own.insert(place, other);
                    }
                }
            }
        }
        Ok(neighbours)
    }

    /// The mesh with its simplices turned so that their volumes will be positive on the map.
    pub(super) fn site_mesh(&self) -> Result<SiteMesh<'_>> {
        let (dimensions, corners) = (self.sites.dimensions(), self.untrimmed()?);
        let mut mesh = match self.options.clip.is_some() || self.max_distance().is_some() {
            true => self.trimmed(&corners)?,
            false => SiteMesh { vertices: Cow::Borrowed(&self.sites), levels: Cow::Borrowed(&self.levels), corners },
        };
        if self.is_mirrored() {
            mesh.corners.chunks_exact_mut(dimensions + 1).for_each(|simplex| simplex.swap(1, 2));
        }
        Ok(mesh)
    }

    /// The corners of each simplex outside the holes, with a positive volume in site coordinates.
    fn untrimmed(&self) -> Result<Vec<u32>> {
        match &self.nodes {
            // The closed form cannot span a missing node.
            Some(nodes) if !self.options.fills_holes || nodes.numbers.len() == self.sites.len() => {
                Ok(nodes::simplices(nodes, self.sites.dimensions()))
            }
            _ if self.sites.dimensions() == 2 => self.triangulated::<2, Triangulation>(),
            _ => self.triangulated::<3, Tetrahedralisation>(),
        }
    }

    fn triangulated<const D: usize, M: Mesh<D>>(&self) -> Result<Vec<u32>> {
        self.limits.check_triangulation(self.sites.len(), D, 0)?;
        let (mesh, mut corners) = (M::within(self.sites.scaled_positions(), self.limits)?, Vec::new());
        for site in 0..self.sites.len() as u32 {
            mesh.for_each_simplex(site, |mut others| {
                // Each simplex is taken once, at its lowest corner.
                if others.iter().any(|&other| other < site) || self.is_in_hole(site, others) {
                    return;
                }
                // A site sees the opposite face counter-clockwise, which gives a negative volume if the site is first.
                if D == 3 {
                    others.swap(0, 1);
                }
                corners.extend([site].into_iter().chain(others));
            });
        }
        Ok(corners)
    }

    /// Whether the source has no value at the centroid of a simplex.
    fn is_in_hole<const D: usize>(&self, first: u32, others: [u32; D]) -> bool {
        let Some(mask) = &self.source.mask else { return false };
        let sum = |axis: usize| -> f64 {
            others.into_iter().chain([first]).map(|site| position_of(&self.sites, site as usize)[axis]).sum()
        };
        !mask.contains(&std::array::from_fn::<_, D, _>(|axis| sum(axis) / (D + 1) as f64))
    }
}
