//! What the value coder knows of a level's geometry, in integers.
//!
//! Each site has its Delaunay neighbours with their distances, and a *size*, which tells how large its cell is. Both
//! are logarithms, taken from positions that are rounded to integers, so they are the same on every processor.

use rayon::prelude::*;

use super::model::log16;
use crate::geometry::{AnyMesh, Mesh, bounding_box};
use crate::rarely::rarely;

/// The sites of one task, whose neighbours lie in one list.
const BLOCK: usize = 1 << 10;

/// The neighbours and the size of each site. Sites are numbered as in the mesh.
#[derive(Clone, Debug, Default)]
pub(super) struct Neighbourhood {
    blocks: Vec<Block>,
    /// The [`log16`] of the volume of each site's simplices, less the mean of all.
    pub sizes: Vec<i32>,
}

#[derive(Clone, Debug)]
struct Block {
    /// The Delaunay neighbours of its sites, each with the [`log16`] of its distance squared.
    neighbours: Vec<(u32, i32)>,
    /// Where those of each site start, and where the last ones end.
    starts: Vec<usize>,
}

impl Neighbourhood {
    pub fn new(mesh: &AnyMesh) -> Self {
        match mesh {
            AnyMesh::Plane(mesh) => Self::of_mesh(mesh),
            AnyMesh::Volume(mesh) => rarely(|| Self::of_mesh(mesh)),
        }
    }

    fn of_mesh<const D: usize>(mesh: &impl Mesh<D>) -> Self {
        let [low, high] = bounding_box(mesh.positions().iter().copied());
        let extent = (0..D).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max);
        // A power of two that leaves 60 / D bits, so that volumes fit an i64. The mask keeps the extent's exponent
        // alone.
        let factor = f64::from(1 << (60 / D - 1)) / f64::from_bits(extent.to_bits() & (0x7ff << 52));
        let place = |site: u32| -> [i64; D] {
            std::array::from_fn(|axis| ((mesh.positions()[site as usize][axis] - low[axis]) * factor) as i64)
        };
        let of_block = |(block, sizes): (usize, &mut [i32])| {
            let (mut neighbours, mut starts) = (Vec::with_capacity(sizes.len() * (7 << (D - 2))), vec![0]);
            for (site, size) in ((block * BLOCK) as u32..).zip(sizes) {
                let own = place(site);
                let to = |other: u32| -> [i64; D] {
                    let other = place(other);
                    std::array::from_fn(|axis| other[axis] - own[axis])
                };
                mesh.for_each_neighbour(site, |other| {
                    neighbours.push((other, log16(to(other).iter().map(|x| (x * x) as u64).sum())))
                });
                starts.push(neighbours.len());
                let mut volume = 0_u64;
                mesh.for_each_simplex(site, |others| {
                    volume = volume.saturating_add(determinant(others.map(to)).unsigned_abs())
                });
                *size = log16(volume);
            }
            Block { neighbours, starts }
        };
        let mut sizes = vec![0; mesh.positions().len()];
        let blocks = sizes.par_chunks_mut(BLOCK).enumerate().map(of_block).collect();
        let mean = sizes.iter().map(|&size| i64::from(size)).sum::<i64>() / sizes.len() as i64;
        sizes.iter_mut().for_each(|size| *size -= mean as i32);
        Self { blocks, sizes }
    }

    /// The neighbours of a site, each with the [`log16`] of its distance squared.
    #[inline(always)]
    pub fn of(&self, site: usize) -> &[(u32, i32)] {
        let Block { neighbours, starts } = &self.blocks[site / BLOCK];
        &neighbours[starts[site % BLOCK]..starts[site % BLOCK + 1]]
    }
}

fn determinant<const D: usize>(rows: [[i64; D]; D]) -> i64 {
    let minor = |a: usize, b: usize| rows[0][a] * rows[1][b] - rows[0][b] * rows[1][a];
    match rows.get(2) {
        None => minor(0, 1),
        Some(third) => (0..3).map(|axis| third[axis] * minor((axis + 1) % 3, (axis + 2) % 3)).sum(),
    }
}
