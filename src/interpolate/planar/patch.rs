//! The triangles whose circumdiscs reach a group of packets.
//!
//! The patch is found by a flood from the triangle under one query. Each triangle that it meets is
//! [culled](Group::cull): its disc is tested against the box around the group, to see whether the flood goes on, and
//! against each packet's ball. A triangle that reaches a packet adds its sites, and its *condition* says whether `f32`
//! or `f64` is enough for that packet.

use fearless_simd::Simd;

use super::cull::{Group, Shape};
use crate::geometry::planar::{HalfEdge, Place, Point, Triangulation};
use crate::geometry::{LocalIds, push_if};
use crate::interpolate::reach::Reach;
use crate::interpolate::sums::PatchSites;
use crate::interpolate::{Frame, LANES, Packet};

/// A rounding of the coordinates moves a weight by about the unit roundoff times a triangle's
/// [condition](Group::squared_condition). These limits keep that under 1e-5.
const MAX_CONDITION_SINGLE: f64 = 48.0;
const MAX_CONDITION_DOUBLE: f64 = 1e9;

/// A smaller group, such as one of a single position, has no frame and is left to point queries.
const LEAST_GROUP_RADIUS: f64 = 1e-100;

/// With more wasted triangles than these allow together, point queries are cheaper.
const MAX_WASTED_PER_GROUP: usize = 128;
const MAX_WASTED_PER_PACKET: usize = 4 * LANES;

/// Stands for the outer triangle beyond a hull edge.
pub(super) const BEYOND_HULL: u32 = u32::MAX;

/// A triangle that the flood has met.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Facet {
    /// A bit for each packet that the circumdisc reaches. If there is none, `corners` and `across` may be unset.
    pub packets: u64,
    /// Indices into the patch's sites.
    pub corners: [u32; 3],
    /// Across the edge that leaves each corner: the facet there, and the corner of it that faces the edge.
    pub across: [(u32, u32); 3],
    /// Of the angle at each corner.
    pub cotangents: [f64; 3],
    /// The circumcircle, in the frame.
    pub centre: Point,
    pub radius: f64,
}

#[derive(Default)]
pub(super) struct Patch {
    pub facets: Vec<Facet>,
    /// The positions of the sites.
    pub positions: Vec<Point>,
    /// A bit for each packet that `f32` is not enough for, and for each that `f64` is not enough for either.
    pub beyond_single: u64,
    pub beyond_double: u64,
    pub frame: Frame<2>,
    pub site_reach: Reach,
    /// Each edge of the facets that reach a packet, once, with such a facet on its left. Their triangles are indices
    /// into `facets`.
    pub edges: Vec<HalfEdge>,
    /// For each site, a bit for each packet that it reaches.
    site_packets: Vec<u64>,
    sites: LocalIds,
    /// The mesh's numbers of the facets.
    triangles: LocalIds,
}

impl PatchSites<2> for Patch {
    #[inline(always)]
    fn sites(&self) -> &[u32] {
        self.sites.keys()
    }

    #[inline(always)]
    fn positions(&self) -> &[Point] {
        &self.positions
    }

    #[inline(always)]
    fn site_reach(&self) -> &Reach {
        &self.site_reach
    }
}

impl Patch {
    /// Finds the triangles by a flood, which is complete because the discs that meet a convex
    /// region are connected. False if so many are below `wasted_radius` that point queries are cheaper.
    #[inline(always)]
    pub fn gather<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Triangulation,
        packets: &[Packet<2>],
        near: u32,
        wasted_radius: f64,
    ) -> bool {
        let group = Group::around(packets);
        if group.ball.radius < LEAST_GROUP_RADIUS {
            return false;
        }
        self.frame = group.frame;
        self.facets.clear();
        self.positions.clear();
        self.sites.clear();
        self.site_packets.clear();
        self.triangles.clear();
        (self.beyond_single, self.beyond_double) = (0, 0);
        let start = packets[0].position(packets[0].active.trailing_zeros() as usize);
        self.triangles.intern(triangle_at(mesh, start, near));
        let mut wasted = 0;
        // The triangles that have no facet yet are the flood's queue.
        while let Some(&triangle) = self.triangles.keys().get(self.facets.len()) {
            if wasted > MAX_WASTED_PER_GROUP + MAX_WASTED_PER_PACKET * packets.len() {
                return false;
            }
            let sites = mesh.corners(triangle);
            let shape = Shape::of(sites.map(|site| mesh.position(site)));
            let (mut facet, is_near) = group.cull(simd, &shape);
            wasted += usize::from(facet.radius <= wasted_radius * self.frame.factor);
            if is_near {
                facet.across = self.queue_neighbours(mesh, triangle);
            }
            if facet.packets != 0 {
                facet.corners = self.add_sites(sites, shape.corners, facet.packets);
                let condition = group.squared_condition(&shape, facet.radius);
                self.beyond_single |= if condition < MAX_CONDITION_SINGLE.powi(2) { 0 } else { facet.packets };
                self.beyond_double |= if condition < MAX_CONDITION_DOUBLE.powi(2) { 0 } else { facet.packets };
            }
            self.facets.push(facet);
        }
        self.site_reach.clear();
        self.site_packets.iter().for_each(|&packets| self.site_reach.push(packets));
        true
    }

    /// Lets the flood go on to a triangle's inner neighbours, and returns its [`Facet::across`].
    #[inline(always)]
    fn queue_neighbours(&mut self, mesh: &Triangulation, triangle: u32) -> [(u32, u32); 3] {
        let mut across = [(0, 0); 3];
        for (corner, across) in across.iter_mut().enumerate() {
            let twin = mesh.twin(HalfEdge::new(triangle, corner));
            let other =
                if mesh.is_outer(twin.triangle()) { BEYOND_HULL } else { self.triangles.intern(twin.triangle()).0 };
            *across = (other, twin.previous().corner() as u32);
        }
        across
    }

    /// Notes that a triangle's sites reach some packets, and returns their numbers in the patch.
    #[inline(always)]
    fn add_sites(&mut self, sites: [u32; 3], positions: [Point; 3], packets: u64) -> [u32; 3] {
        let mut ids = [0; 3];
        for (corner, position) in positions.into_iter().enumerate() {
            let (id, is_new) = self.sites.intern(sites[corner]);
            ids[corner] = id;
            push_if(&mut self.positions, is_new, position);
            push_if(&mut self.site_packets, is_new, 0);
            self.site_packets[id as usize] |= packets;
        }
        ids
    }

    /// Fills `edges`.
    #[inline(always)]
    pub fn list_edges(&mut self) {
        self.edges.clear();
        for (index, facet) in (0..).zip(&self.facets) {
            for (corner, &(other, _)) in facet.across.iter().enumerate() {
                // Of two facets that both reach a packet, the earlier lists their edge. `min` keeps the index in range
                // at the hull.
                let is_first = (other > index) | (self.facets[other.min(index) as usize].packets == 0);
                push_if(&mut self.edges, is_first & (facet.packets != 0), HalfEdge::new(index, corner));
            }
        }
    }
}

/// An inner triangle that holds `p`, or the point of the hull nearest to it.
fn triangle_at(mesh: &Triangulation, p: Point, near: u32) -> u32 {
    match mesh.locate(p, near) {
        Place::Inside(triangle) => {
            // On an edge the search may end on either side, but the order of the sums must not depend on it.
            let edges = [0, 1, 2].map(|corner| mesh.twin(HalfEdge::new(triangle, corner)));
            let holds = |edge: &HalfEdge| !mesh.is_outer(edge.triangle()) && mesh.side(*edge, p) == 0.0;
            edges.into_iter().filter(holds).map(HalfEdge::triangle).fold(triangle, u32::min)
        }
        Place::Beyond(edge) => mesh.nearest_on_hull(p, edge).0.triangle(),
        Place::Site(site) => {
            mesh.spokes(site).map(HalfEdge::triangle).find(|&triangle| !mesh.is_outer(triangle)).unwrap_or_default()
        }
    }
}
