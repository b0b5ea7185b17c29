//! The triangles whose circumdiscs reach a group of packets.

use fearless_simd::{f32x16, prelude::*};

use crate::geometry::planar::predicates::cross;
use crate::geometry::planar::{HalfEdge, Place, Point, Triangulation, circumcircle};
use crate::geometry::{Ball, LocalIds, bounding_box, difference, dot, push_if};
use crate::interpolate::reach::Reach;
use crate::interpolate::sums::Roster;
use crate::interpolate::{Frame, GROUP, LANES, Packet};

/// A rounding of the coordinates moves a weight by about the unit roundoff times a triangle's
/// condition: its circumradius plus a share of the group's, over its least height. These limits keep
/// that under 1e-5.
const MAX_CONDITION_SINGLE: f64 = 48.0;
const MAX_CONDITION_DOUBLE: f64 = 1e9;

/// Stands for the outer triangle beyond a hull edge.
pub(super) const BEYOND_HULL: u32 = u32::MAX;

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
    /// The packets that need double precision, and those that need exact predicates.
    pub beyond_single: u64,
    pub beyond_double: u64,
    pub frame: Frame<2>,
    pub site_reach: Reach,
    /// Each edge of the facets that reach a packet, once, with such a facet on its left.
    pub edges: Vec<HalfEdge>,
    site_packets: Vec<u64>,
    sites: LocalIds,
    triangles: LocalIds,
}

/// The bounding balls of the packets in the frame: x, y and radius.
struct Balls([[f32; GROUP]; 3]);

impl Roster<2> for Patch {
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
        let [low, _] =
            bounding_box(packets.iter().map(|packet| packet.bounds.centre.map(|x| x - packet.bounds.radius)));
        let [_, high] =
            bounding_box(packets.iter().map(|packet| packet.bounds.centre.map(|x| x + packet.bounds.radius)));
        let group = Ball::around_box([low, high]);
        if group.radius < 1e-100 {
            return false;
        }
        let power_of_two = f64::from_bits(group.radius.to_bits() & (0x7ff << 52));
        self.frame = Frame { origin: group.centre, factor: 0.5 / power_of_two };
        let half_sides = self.frame.local(high).map(|x| x + 1e-5);
        let mut balls = Balls([[0.0; GROUP]; 3]);
        for (index, packet) in packets.iter().enumerate() {
            let (centre, radius) = (self.frame.local(packet.bounds.centre), packet.bounds.radius * self.frame.factor);
            for (row, number) in balls.0.iter_mut().zip([centre[0], centre[1], radius]) {
                row[index] = number as f32;
            }
        }

        self.facets.clear();
        self.positions.clear();
        self.sites.clear();
        self.site_packets.clear();
        self.triangles.clear();
        (self.beyond_single, self.beyond_double) = (0, 0);
        let start = packets[0].position(packets[0].active.trailing_zeros() as usize);
        self.triangles.intern(triangle_at(mesh, start, near));
        let mut wasted = 0;
        while let Some(&triangle) = self.triangles.keys().get(self.facets.len()) {
            if wasted > 128 + 4 * LANES * packets.len() {
                return false;
            }
            let sites = mesh.corners(triangle);
            let [a, b, c] = sites.map(|site| mesh.position(site));
            let area = cross(a, b, c);
            let sides = [difference(b, a), difference(c, b), difference(a, c)];
            let dots = [dot(sides[2], sides[0]), dot(sides[0], sides[1]), dot(sides[1], sides[2])];
            // All times the area, so that the branch on `is_near` need not wait for a division.
            let [x, y] = sides[0].map(|x| x * (0.5 * self.frame.factor));
            let (from, to_centre) = (self.frame.local(a), [x * area + y * dots[2], y * area - x * dots[2]]);
            let centre = [from[0] * area + to_centre[0], from[1] * area + to_centre[1]];
            let gap = [0, 1].map(|axis| centre[axis].abs() - half_sides[axis] * area);
            let gap = gap.map(|gap| if gap > 0.0 { gap } else { 0.0 });
            let (squared, over_area) = (dot(to_centre, to_centre), 1.0 / area);
            let radius = squared.sqrt() * over_area;
            let (cotangents, centre) = (dots.map(|x| -x * over_area), centre.map(|x| x * over_area));
            wasted += usize::from(radius <= wasted_radius * self.frame.factor);
            let mut facet = Facet { cotangents, centre, radius, ..Facet::default() };
            let is_near = if squared < 1e6 * area * area {
                let is_near = dot(gap, gap) <= squared;
                if is_near {
                    facet.packets = reached(simd, centre, radius, &balls, packets.len());
                }
                is_near
            } else {
                let circle = circumcircle([a, b, c]);
                facet.packets =
                    packets.iter().rev().fold(0, |mask, packet| mask << 1 | u64::from(circle.meets(&packet.bounds)));
                circle.meets(&group)
            };
            if is_near {
                for corner in 0..3 {
                    let twin = mesh.twin(HalfEdge::new(triangle, corner));
                    let other = if mesh.is_outer(twin.triangle()) {
                        BEYOND_HULL
                    } else {
                        self.triangles.intern(twin.triangle()).0
                    };
                    facet.across[corner] = (other, twin.previous().corner() as u32);
                }
            }
            if facet.packets != 0 {
                for (corner, position) in [a, b, c].into_iter().enumerate() {
                    let (id, is_new) = self.sites.intern(sites[corner]);
                    facet.corners[corner] = id;
                    push_if(&mut self.positions, is_new, position);
                    push_if(&mut self.site_packets, is_new, 0);
                    self.site_packets[id as usize] |= facet.packets;
                }
                let longest = sides.map(|side| dot(side, side)).into_iter().fold(0.0, |a, b| if a > b { a } else { b });
                let condition = ((radius * 2.0 * power_of_two + 0.4 * group.radius) * over_area).powi(2) * longest;
                self.beyond_single |= if condition < MAX_CONDITION_SINGLE.powi(2) { 0 } else { facet.packets };
                self.beyond_double |= if condition < MAX_CONDITION_DOUBLE.powi(2) { 0 } else { facet.packets };
            }
            self.facets.push(facet);
        }
        self.site_reach.clear();
        self.site_packets.iter().for_each(|&packets| self.site_reach.push(packets));
        true
    }

    /// Fills `edges`.
    #[inline(always)]
    pub fn list_edges(&mut self) {
        self.edges.clear();
        for (index, facet) in (0..).zip(&self.facets) {
            for (corner, &(other, _)) in facet.across.iter().enumerate() {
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

/// The packets that a disc reaches, with room for single-precision rounding.
#[inline(always)]
fn reached<S: Simd>(simd: S, centre: Point, radius: f64, Balls([xs, ys, radii]): &Balls, count: usize) -> u64 {
    let radius = (radius + 1e-6 * (1.0 + radius)) as f32;
    let mut reached = 0;
    for start in (0..count).step_by(16) {
        let x = f32x16::from_slice(simd, &xs[start..start + 16]) - centre[0] as f32;
        let y = f32x16::from_slice(simd, &ys[start..start + 16]) - centre[1] as f32;
        let reach = f32x16::from_slice(simd, &radii[start..start + 16]) + radius;
        reached |= x.mul_add(x, y * y).simd_le(reach * reach).to_bitmask() << start;
    }
    reached & (u64::MAX >> (GROUP - count))
}
