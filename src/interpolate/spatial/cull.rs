//! One tetrahedron against a group of packets: which of them its circumsphere reaches, and its dual in their frame.

use fearless_simd::{f32x16, prelude::*};

use super::cavity::Role;
use super::patch::{LEAST_DEPTH, Vertex};
use crate::geometry::spatial::voronoi::ACCURACY;
use crate::geometry::spatial::{Point, Tetrahedralisation, l1_norm};
use crate::geometry::{Ball, bounding_box, difference, dot, squared_distance};
use crate::interpolate::{Frame, GROUP, LANES, Packet, lanes_of};

/// The largest circumradius, in the frame, for which distances from the centre keep enough digits.
const MAX_PLAIN_RADIUS: f64 = 1e3;

/// Room for rounding to `f32`, as a share of a sphere's radius and of the group's.
const MARGIN: f64 = 1e-6;

/// Where some packets lie.
pub(super) struct Group<'a> {
    packets: &'a [Packet<3>],
    /// Around all packets, in the mesh's coordinates.
    ball: Ball<3>,
    pub frame: Frame<3>,
    /// That ball's radius in the frame, like all lengths below.
    pub radius: f64,
    /// Of the box around all packets.
    half_sides: Point,
    /// Added to each radius. It also covers how far rounding has put the frame's origin from the middle of the box.
    slack: f64,
    /// The boxes around the packets: by axis, a row of centres and one of half sides.
    boxes: [[[f32; GROUP]; 2]; 3],
}

impl<'a> Group<'a> {
    /// `corners` are those of a tetrahedron at the packets.
    #[inline(always)]
    pub fn around(packets: &'a [Packet<3>], corners: [Point; 4]) -> Self {
        let mut around = [[[0.0; 3]; 2]; GROUP];
        for (around, packet) in around.iter_mut().zip(packets) {
            *around = box_around(packet);
        }
        let [low, high] = bounding_box(around[..packets.len()].iter().flatten().copied());
        let ball = Ball::around_box([low, high]);
        // The unit follows the tetrahedra when they are larger than the group, to keep areas within the range of `f32`.
        let [a, others @ ..] = corners;
        let unit = others.into_iter().fold(ball.radius, |unit, b| unit.max(squared_distance(a, b).sqrt()));
        let frame = Frame::new(ball.centre, unit);
        let radius = ball.radius * frame.factor;
        let half_sides = difference(frame.local(high), frame.local(low)).map(|x| 0.5 * x);
        let off_centre = frame.local(high).into_iter().zip(half_sides).map(|(high, half)| (high - half).abs());
        let slack = MARGIN * radius + off_centre.sum::<f64>();
        let mut boxes = [[[0.0; GROUP]; 2]; 3];
        for (index, corners) in around[..packets.len()].iter().enumerate() {
            let [low, high] = corners.map(|corner| frame.local(corner));
            for (axis, [centres, halves]) in boxes.iter_mut().enumerate() {
                (centres[index], halves[index]) =
                    ((0.5 * (high[axis] + low[axis])) as f32, (0.5 * (high[axis] - low[axis])) as f32);
            }
        }
        Self { packets, ball, frame, radius, half_sides, slack, boxes }
    }

    /// The dual of an outer tetrahedron.
    #[inline(always)]
    pub fn ray(&self, mesh: &Tetrahedralisation, outer: u32) -> Vertex {
        let corner = self.frame.local(mesh.position(mesh.sites_of(mesh.hull_face(outer))[0]));
        let dual = mesh.dual(outer);
        Vertex { dual, power: -2.0 * dot(dual, corner), packets: 0, error_bound: 0.0 }
    }

    /// The dual of an inner tetrahedron, its circumradius in the frame, and its role in the flood.
    #[inline(always)]
    pub fn cull<S: Simd>(&self, simd: S, mesh: &Tetrahedralisation, tetrahedron: u32) -> (Vertex, f64, Role) {
        let corner = self.frame.local(mesh.position(mesh.corners(tetrahedron)[0]));
        let to_centre = mesh.dual(tetrahedron).map(|x| x * self.frame.factor);
        let centre = [0, 1, 2].map(|axis| corner[axis] + to_centre[axis]);
        let radius = dot(to_centre, to_centre).sqrt();
        let (is_near, packets) = if radius < MAX_PLAIN_RADIUS {
            let reach = radius * (1.0 + MARGIN) + self.slack;
            let gap =
                [0, 1, 2].map(|axis| centre[axis].abs() - self.half_sides[axis]).map(|x| if x > 0.0 { x } else { 0.0 });
            let is_near = dot(gap, gap) <= reach * reach;
            (is_near, if is_near { self.reached(simd, centre, reach) } else { 0 })
        } else {
            let sphere = mesh.circumsphere(tetrahedron);
            let bit = |mask: u64, packet: &Packet<3>| mask << 1 | u64::from(sphere.meets(&packet.bounds));
            (sphere.meets(&self.ball), self.packets.iter().rev().fold(0, bit))
        };
        let error_bound = LEAST_DEPTH + 2.0 * ACCURACY * (radius + self.radius) * (l1_norm(corner) + self.radius);
        let power = error_bound - 2.0 * dot(to_centre, corner) - dot(corner, corner);
        let role = if packets != 0 {
            Role::Member
        } else if is_near {
            Role::Passage
        } else {
            Role::Border
        };
        (Vertex { dual: centre, power, packets, error_bound }, radius, role)
    }

    /// A bit for each packet whose box a ball in the frame reaches.
    #[inline(always)]
    fn reached<S: Simd>(&self, simd: S, centre: Point, radius: f64) -> u64 {
        let (mut reached, count) = (0, self.packets.len());
        for start in (0..count).step_by(16) {
            let mut distance = f32x16::splat(simd, 0.0);
            for ([centres, halves], centre) in self.boxes.iter().zip(centre) {
                let offset = f32x16::from_slice(simd, &centres[start..start + 16]) - centre as f32;
                let gap = (offset.abs() - f32x16::from_slice(simd, &halves[start..start + 16])).max(0.0);
                distance = gap.mul_add(gap, distance);
            }
            reached |= distance.simd_le((radius * radius) as f32).to_bitmask() << start;
        }
        reached & (u64::MAX >> (GROUP - count))
    }
}

/// The box around the active lanes. It is much tighter than their ball, and each cell that it saves costs several faces.
#[inline(always)]
fn box_around(packet: &Packet<3>) -> [Point; 2] {
    if packet.active == u16::MAX {
        bounding_box((0..LANES).map(|lane| packet.position(lane)))
    } else {
        bounding_box(lanes_of(packet.active).map(|lane| packet.position(lane)))
    }
}
