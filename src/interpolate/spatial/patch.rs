//! The tetrahedra whose circumspheres reach a group of packets.
//!
//! As in the plane, a flood tests each sphere against the box around the group and then against each packet. It leaves
//! a [`Cavity`] whose members are the tetrahedra that reach a packet, and a [`Vertex`] for each cell.

use std::cell::Cell;

use fearless_simd::Simd;

use super::cavity::{Cavity, Role};
use super::cull::Group;
use crate::geometry::LocalIds;
use crate::geometry::spatial::{Place, Point, Tetrahedralisation};
use crate::interpolate::reach::Reach;
use crate::interpolate::sums::PatchSites;
use crate::interpolate::{Frame, Packet};

/// A query on the hull is taken to lie this far inside, in the frame. That gives the limit.
pub(super) const LEAST_DEPTH: f64 = 1e-14;

/// With more wasted cells than this for each packet, point queries are cheaper.
const MAX_WASTED_PER_PACKET: usize = 700;

/// A cell's dual in the frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Vertex {
    /// The centre of the circumsphere, or the outward normal.
    pub dual: Point,
    /// The power at the centre, or its slope along the ray, for a query at the frame's origin. For a query at p, add 2
    /// p·`dual`, and at a centre subtract p·p.
    pub power: f64,
    /// A bit for each packet that the circumsphere reaches.
    pub packets: u64,
    /// The most that rounding moves a power. `power` includes it, so that a query on a site takes its whole cell.
    pub error_bound: f64,
}

#[derive(Default)]
pub(super) struct Patch {
    pub cavity: Cavity,
    /// By cell.
    pub vertices: Vec<Vertex>,
    /// The positions of the sites.
    pub positions: Vec<Point>,
    pub frame: Frame<3>,
    /// The radius of the group, in the frame.
    pub radius: f64,
    site_reach: Reach,
    site_packets: Vec<u64>,
    seen: LocalIds,
}

impl PatchSites<3> for Patch {
    #[inline(always)]
    fn sites(&self) -> &[u32] {
        self.cavity.sites()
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
    /// Finds the tetrahedra by a flood, which is complete because the spheres that meet a convex
    /// region are connected. False if so many are below `wasted_radius` that point queries are cheaper.
    #[inline(always)]
    pub fn gather<S: Simd>(
        &mut self,
        simd: S,
        mesh: &Tetrahedralisation,
        packets: &[Packet<3>],
        near: u32,
        wasted_radius: f64,
    ) -> bool {
        let first = self.tetrahedron_at(mesh, packets[0].position(packets[0].active.trailing_zeros() as usize), near);
        let group = Group::around(packets, mesh.positions_of(mesh.corners(first)));
        (self.frame, self.radius) = (group.frame, group.radius);
        self.vertices.clear();
        let wasted = Cell::new(0);
        let is_complete = self.cavity.flood(
            mesh,
            first,
            || wasted.get() > MAX_WASTED_PER_PACKET * packets.len(),
            #[inline(always)]
            |tetrahedron| {
                if mesh.is_outer(tetrahedron) {
                    self.vertices.push(group.ray(mesh, tetrahedron));
                    return Role::Outer;
                }
                let (vertex, radius, role) = group.cull(simd, mesh, tetrahedron);
                wasted.update(|count| count + usize::from(radius < wasted_radius * group.frame.factor));
                self.vertices.push(vertex);
                role
            },
        );
        if is_complete {
            self.list_sites(mesh);
        }
        is_complete
    }

    #[inline(always)]
    fn list_sites(&mut self, mesh: &Tetrahedralisation) {
        self.positions.clear();
        self.positions.extend(self.cavity.sites().iter().map(|&site| mesh.position(site)));
        self.site_packets.clear();
        self.site_packets.resize(self.positions.len(), 0);
        for &member in self.cavity.members() {
            for site in self.cavity.cells[member as usize].sites {
                self.site_packets[site as usize] |= self.vertices[member as usize].packets;
            }
        }
        self.site_reach.clear();
        self.site_packets.iter().for_each(|&packets| self.site_reach.push(packets));
    }

    /// An inner tetrahedron that holds `p`, or the point of the hull nearest to it.
    fn tetrahedron_at(&mut self, mesh: &Tetrahedralisation, p: Point, near: u32) -> u32 {
        match mesh.locate(p, near) {
            Place::Site(site) => mesh.inner_at(site),
            Place::Inside(tetrahedron) => tetrahedron,
            Place::Beyond(outer) => mesh.inner(mesh.nearest_on_hull(p, outer, &mut self.seen).outer),
        }
    }
}
