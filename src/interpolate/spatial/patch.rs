//! The tetrahedra whose circumspheres reach a group of packets.

use std::cell::Cell;

use fearless_simd::{f32x16, prelude::*};

use super::cavity::{Cavity, Role};
use crate::geometry::spatial::voronoi::ACCURACY;
use crate::geometry::spatial::{Place, Point, Tetrahedralisation};
use crate::geometry::{Ball, LocalIds, bounding_box, difference, dot, squared_distance};
use crate::interpolate::reach::Reach;
use crate::interpolate::sums::Roster;
use crate::interpolate::{Frame, GROUP, Packet};

/// A query on the hull is taken to lie this far inside, in the frame. That gives the limit.
pub(super) const LEAST_DEPTH: f64 = 1e-14;

/// With more wasted cells than this for each packet, point queries are cheaper.
const MAX_CELLS: usize = 700;

/// A cell's dual in the frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Vertex {
    /// The centre of the circumsphere, or the outward normal.
    pub dual: Point,
    /// The power at the centre, or its slope along the ray, for a query at the frame's origin.
    pub power: f64,
    /// A bit for each packet that the circumsphere reaches.
    pub packets: u64,
    /// The most that rounding moves a power. It is added, so that a query on a site takes its whole cell.
    pub doubt: f64,
}

#[derive(Default)]
pub(super) struct Patch {
    pub cavity: Cavity,
    pub vertices: Vec<Vertex>,
    /// The positions of the sites.
    pub positions: Vec<Point>,
    pub frame: Frame<3>,
    /// Of the group, in the frame.
    pub radius: f64,
    site_reach: Reach,
    site_packets: Vec<u64>,
    seen: LocalIds,
}

impl Roster<3> for Patch {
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

/// The boxes around the packets in the frame: by axis, their centres and half their sides.
struct Boxes([[[f32; GROUP]; 2]; 3]);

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
        let mut around = [[[0.0; 3]; 2]; GROUP];
        for (around, packet) in around.iter_mut().zip(packets) {
            *around = box_around(packet);
        }
        let [low, high] = bounding_box(around[..packets.len()].iter().flatten().copied());
        let group = Ball::around_box([low, high]);
        let first = self.tetrahedron_at(mesh, packets[0].position(packets[0].active.trailing_zeros() as usize), near);
        // The unit follows the cells when they are larger than the group, to keep areas within the range of `f32`.
        let [a, others @ ..] = mesh.positions_of(mesh.corners(first));
        let unit = others.into_iter().fold(group.radius, |unit, b| unit.max(squared_distance(a, b).sqrt()));
        let frame = Frame { origin: group.centre, factor: 0.5 / f64::from_bits(unit.to_bits() & (0x7ff << 52)) };
        (self.frame, self.radius) = (frame, group.radius * frame.factor);
        let (half_sides, margin) = (difference(frame.local(high), frame.local(low)).map(|x| 0.5 * x), self.radius);
        let off_centre = frame.local(high).into_iter().zip(half_sides).map(|(high, half)| (high - half).abs());
        let slack = 1e-6 * margin + off_centre.sum::<f64>();
        let mut boxes = Boxes([[[0.0; GROUP]; 2]; 3]);
        for (index, corners) in around[..packets.len()].iter().enumerate() {
            let [low, high] = corners.map(|corner| frame.local(corner));
            for (axis, [centres, halves]) in boxes.0.iter_mut().enumerate() {
                (centres[index], halves[index]) =
                    ((0.5 * (high[axis] + low[axis])) as f32, (0.5 * (high[axis] - low[axis])) as f32);
            }
        }

        self.vertices.clear();
        let wasted = Cell::new(0);
        let is_small = self.cavity.flood(
            mesh,
            first,
            || wasted.get() > MAX_CELLS * packets.len(),
            #[inline(always)]
            |tetrahedron| {
                if mesh.is_outer(tetrahedron) {
                    let corner = frame.local(mesh.position(mesh.sites_of(mesh.hull_face(tetrahedron))[0]));
                    let dual = mesh.dual(tetrahedron);
                    self.vertices.push(Vertex { dual, power: -2.0 * dot(dual, corner), packets: 0, doubt: 0.0 });
                    return Role::Outer;
                }
                let corner = frame.local(mesh.position(mesh.corners(tetrahedron)[0]));
                let to_centre = mesh.dual(tetrahedron).map(|x| x * frame.factor);
                let centre = [0, 1, 2].map(|axis| corner[axis] + to_centre[axis]);
                let radius = dot(to_centre, to_centre).sqrt();
                wasted.update(|count| count + usize::from(radius < wasted_radius * frame.factor));
                let (is_near, reached) = if radius < 1e3 {
                    let reach = radius * (1.0 + 1e-6) + slack;
                    let gap = [0, 1, 2]
                        .map(|axis| centre[axis].abs() - half_sides[axis])
                        .map(|x| if x > 0.0 { x } else { 0.0 });
                    let is_near = dot(gap, gap) <= reach * reach;
                    (is_near, if is_near { boxes.reached(simd, centre, reach, packets.len()) } else { 0 })
                } else {
                    let sphere = mesh.circumsphere(tetrahedron);
                    let bit = |mask: u64, packet: &Packet<3>| mask << 1 | u64::from(sphere.meets(&packet.bounds));
                    (sphere.meets(&group), packets.iter().rev().fold(0, bit))
                };
                let doubt = LEAST_DEPTH
                    + 2.0 * ACCURACY * (radius + margin) * (corner.iter().map(|x| x.abs()).sum::<f64>() + margin);
                let power = doubt - 2.0 * dot(to_centre, corner) - dot(corner, corner);
                self.vertices.push(Vertex { dual: centre, power, packets: reached, doubt });
                if reached != 0 {
                    Role::Member
                } else if is_near {
                    Role::Passage
                } else {
                    Role::Border
                }
            },
        );
        if is_small {
            self.list_sites(mesh);
        }
        is_small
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

/// Holds the active lanes. It is much tighter than their ball, and each cell that it saves costs several faces.
#[inline(always)]
fn box_around(packet: &Packet<3>) -> [Point; 2] {
    if packet.active == u16::MAX {
        bounding_box((0..16).map(|lane| packet.position(lane)))
    } else {
        bounding_box(crate::interpolate::lanes_of(packet.active).map(|lane| packet.position(lane)))
    }
}

impl Boxes {
    /// The packets that a ball reaches.
    #[inline(always)]
    fn reached<S: Simd>(&self, simd: S, centre: Point, radius: f64, count: usize) -> u64 {
        let mut reached = 0;
        for start in (0..count).step_by(16) {
            let mut distance = f32x16::splat(simd, 0.0);
            for ([centres, halves], centre) in self.0.iter().zip(centre) {
                let offset = f32x16::from_slice(simd, &centres[start..start + 16]) - centre as f32;
                let gap = (offset.abs() - f32x16::from_slice(simd, &halves[start..start + 16])).max(0.0);
                distance = gap.mul_add(gap, distance);
            }
            reached |= distance.simd_le((radius * radius) as f32).to_bitmask() << start;
        }
        reached & (u64::MAX >> (GROUP - count))
    }
}
