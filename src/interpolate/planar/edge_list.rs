//! The terms of the edge sum, for a shader to add up.

use super::edge_sum::{Edge, for_each_edge};
use super::patch::Patch;
use crate::geometry::planar::Triangulation;
use crate::interpolate::sums::PatchSites;
use crate::interpolate::{Frame, Packet};
use crate::simd::with_simd;

#[derive(Default)]
pub(crate) struct EdgeList {
    patch: Patch,
    edges: Vec<(Edge<f32>, u64)>,
    /// Where the next search starts. The order of the edges, and so the rounding, depends on it.
    near: u32,
}

impl EdgeList {
    /// Lists the edges that reach a group of packets, and returns the frame that they are given in.
    /// `None` if there is no packet, or if the sites are much denser than the queries.
    pub fn gather(&mut self, mesh: &Triangulation, packets: &[Packet<2>]) -> Option<Frame<2>> {
        let patch = &mut self.patch;
        // Every triangle counts as wasted, which bounds the shader's buffers.
        if packets.is_empty() || !with_simd!(simd => patch.gather(simd, mesh, packets, self.near, f64::INFINITY)) {
            return None;
        }
        self.near = patch.sites().last().copied().unwrap_or(self.near);
        patch.list_edges();
        self.edges.clear();
        for_each_edge(patch, |edge: Edge<f32>, packets| {
            let sites = edge.sites.map(|site| patch.sites()[site as usize]);
            self.edges.push((Edge { sites, ..edge }, packets & !patch.beyond_single));
        });
        Some(patch.frame)
    }

    /// The edges, with the mesh's site numbers and a bit for each packet that they reach. A packet
    /// that needs double precision has none.
    pub fn edges(&self) -> &[(Edge<f32>, u64)] {
        &self.edges
    }
}
