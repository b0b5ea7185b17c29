//! What the value coder knows of a level's geometry, in integers.

use super::Failure;
use super::model::log16;
use crate::Limits;
use crate::geometry::planar::Triangulation;
use crate::geometry::spatial::Tetrahedralisation;
use crate::geometry::{Mesh, MeshError, bounding_box};

#[derive(Clone, Debug, Default)]
pub(super) struct Neighbourhood {
    /// The Delaunay neighbours of all sites, each with its distance squared.
    neighbours: Vec<(u32, u64)>,
    ends: Vec<usize>,
    /// The [`log16`] of the volume of each site's simplices, less the mean of all.
    pub sizes: Vec<i32>,
}

impl Neighbourhood {
    pub fn new(coordinates: &[f64], scale: &[f64], limits: Limits) -> Result<Self, Failure> {
        match scale.len() {
            2 => Self::with_mesh::<2, Triangulation>(coordinates, scale, limits),
            _ => Self::with_mesh::<3, Tetrahedralisation>(coordinates, scale, limits),
        }
    }

    fn with_mesh<const D: usize, M: Mesh<D>>(
        coordinates: &[f64],
        scale: &[f64],
        limits: Limits,
    ) -> Result<Self, Failure> {
        let scaled = |position: &[f64]| std::array::from_fn(|axis| position[axis] * scale[axis]);
        let mesh =
            M::within(coordinates.chunks_exact(D).map(scaled).collect(), limits).map_err(|error| match error {
                MeshError::Degenerate(_) => Failure::Flaw("its sites cannot be triangulated"),
                MeshError::TooLarge(error) => Failure::TooLarge(error),
            })?;
        let [low, high] = bounding_box(mesh.positions().iter().copied());
        let extent = (0..D).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max);
        // A power of two that leaves 60 / D bits, so that volumes fit an i64.
        let factor = f64::from(1 << (60 / D - 1)) / f64::from_bits(extent.to_bits() & (0x7ff << 52));
        let whole = |position: &[f64; D]| std::array::from_fn(|axis| ((position[axis] - low[axis]) * factor) as i64);
        let places: Vec<[i64; D]> = mesh.positions().iter().map(whole).collect();

        let mut hood = Self::default();
        for (site, place) in (0..).zip(&places) {
            let to =
                |other: u32| -> [i64; D] { std::array::from_fn(|axis| places[other as usize][axis] - place[axis]) };
            mesh.for_each_neighbour(site, |other| {
                hood.neighbours.push((other, to(other).iter().map(|x| (x * x) as u64).sum()))
            });
            hood.ends.push(hood.neighbours.len());
            let mut volume = 0_u64;
            mesh.for_each_simplex(site, |others| {
                volume = volume.saturating_add(determinant(others.map(to)).unsigned_abs())
            });
            hood.sizes.push(log16(volume));
        }
        let mean = hood.sizes.iter().map(|&size| i64::from(size)).sum::<i64>() / places.len() as i64;
        hood.sizes.iter_mut().for_each(|size| *size -= mean as i32);
        Ok(hood)
    }

    pub fn of(&self, site: usize) -> &[(u32, u64)] {
        &self.neighbours[if site == 0 { 0 } else { self.ends[site - 1] }..self.ends[site]]
    }
}

fn determinant<const D: usize>(rows: [[i64; D]; D]) -> i64 {
    let minor = |a: usize, b: usize| rows[0][a] * rows[1][b] - rows[0][b] * rows[1][a];
    match rows.get(2) {
        None => minor(0, 1),
        Some(third) => (0..3).map(|axis| third[axis] * minor((axis + 1) % 3, (axis + 2) % 3)).sum(),
    }
}
