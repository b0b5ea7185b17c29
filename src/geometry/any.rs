//! A mesh whose dimension is known only at run time.

use super::planar::Triangulation;
use super::spatial::Tetrahedralisation;
use super::{Mesh, MeshError};
use crate::Limits;
use crate::rarely::rarely;

#[derive(Clone, Debug)]
pub(crate) enum AnyMesh {
    Plane(Triangulation),
    Volume(Tetrahedralisation),
}

impl AnyMesh {
    /// [`Mesh::within`] for coordinates that are yet to be multiplied by `scale`, which has one factor for each axis.
    pub fn within(coordinates: &[f64], scale: &[f64], limits: Limits) -> Result<Self, MeshError> {
        Ok(match scale.len() {
            2 => Self::Plane(Mesh::within(scaled(coordinates, scale), limits)?),
            _ => Self::Volume(rarely(|| Mesh::within(scaled(coordinates, scale), limits))?),
        })
    }

    /// [`Mesh::extend`] for coordinates that are yet to be multiplied by `scale`.
    pub fn extend(&mut self, coordinates: &[f64], scale: &[f64]) -> Result<(), MeshError> {
        match self {
            Self::Plane(mesh) => mesh.extend(&scaled(coordinates, scale)),
            Self::Volume(mesh) => rarely(|| mesh.extend(&scaled(coordinates, scale))),
        }
    }
}

fn scaled<const D: usize>(coordinates: &[f64], scale: &[f64]) -> Vec<[f64; D]> {
    coordinates.chunks_exact(D).map(|position| std::array::from_fn(|axis| position[axis] * scale[axis])).collect()
}
