//! One triangle against a group of packets: which of them its circumdisc reaches, and how much it magnifies rounding.

use fearless_simd::{f32x16, prelude::*};

use super::patch::Facet;
use crate::geometry::planar::predicates::cross;
use crate::geometry::planar::{Point, circumcircle};
use crate::geometry::{Ball, bounding_box, difference, dot};
use crate::interpolate::{Frame, GROUP, Packet};

/// The largest circumradius, in the frame, for which distances from the centre keep enough digits.
const MAX_PLAIN_RADIUS: f64 = 1e3;

/// Room for rounding around the group's box and around a disc, in the frame.
const BOX_MARGIN: f64 = 1e-5;
const DISC_MARGIN: f64 = 1e-6;

/// The share of the group's radius that stands for the size of a coordinate in the frame.
const COORDINATE_SHARE: f64 = 0.4;

/// A counter-clockwise triangle, in the mesh's coordinates.
pub(super) struct Shape {
    pub corners: [Point; 3],
    /// From each corner to the next.
    sides: [Point; 3],
    /// Twice the area, and one over that.
    area: f64,
    over_area: f64,
}

impl Shape {
    #[inline(always)]
    pub fn of(corners @ [a, b, c]: [Point; 3]) -> Self {
        let area = cross(a, b, c);
        Self { corners, sides: [difference(b, a), difference(c, b), difference(a, c)], area, over_area: 1.0 / area }
    }
}

/// Where some packets lie.
pub(super) struct Group<'a> {
    packets: &'a [Packet<2>],
    /// Around all packets, in the mesh's coordinates.
    pub ball: Ball<2>,
    pub frame: Frame<2>,
    /// A power of two: the length that is 1/2 in the frame.
    half_unit: f64,
    /// Of the box around all packets, in the frame.
    half_sides: Point,
    /// The packets' balls in the frame: a row each for x, y and the radius.
    balls: [[f32; GROUP]; 3],
}

impl<'a> Group<'a> {
    #[inline(always)]
    pub fn around(packets: &'a [Packet<2>]) -> Self {
        let [low, _] =
            bounding_box(packets.iter().map(|packet| packet.bounds.centre.map(|x| x - packet.bounds.radius)));
        let [_, high] =
            bounding_box(packets.iter().map(|packet| packet.bounds.centre.map(|x| x + packet.bounds.radius)));
        let ball = Ball::around_box([low, high]);
        let frame = Frame::new(ball.centre, ball.radius);
        let mut balls = [[0.0; GROUP]; 3];
        for (index, packet) in packets.iter().enumerate() {
            let (centre, radius) = (frame.local(packet.bounds.centre), packet.bounds.radius * frame.factor);
            for (row, number) in balls.iter_mut().zip([centre[0], centre[1], radius]) {
                row[index] = number as f32;
            }
        }
        let half_sides = frame.local(high).map(|x| x + BOX_MARGIN);
        Self { packets, ball, frame, half_unit: 0.5 / frame.factor, half_sides, balls }
    }

    /// A triangle's facet, without its `corners` and `across`, and whether its disc meets the region around all packets.
    #[inline(always)]
    pub fn cull<S: Simd>(&self, simd: S, shape: &Shape) -> (Facet, bool) {
        let Shape { corners, sides, area, over_area } = *shape;
        let dots = [dot(sides[2], sides[0]), dot(sides[0], sides[1]), dot(sides[1], sides[2])];
        // The centre, the radius and the gap to the box are first found times `area`, so that the branch on
        // `is_near` need not wait for a division.
        let [x, y] = sides[0].map(|x| x * (0.5 * self.frame.factor));
        let (from, to_centre) = (self.frame.local(corners[0]), [x * area + y * dots[2], y * area - x * dots[2]]);
        let centre = [from[0] * area + to_centre[0], from[1] * area + to_centre[1]];
        let gap = [0, 1].map(|axis| centre[axis].abs() - self.half_sides[axis] * area);
        let gap = gap.map(|gap| if gap > 0.0 { gap } else { 0.0 });
        let squared = dot(to_centre, to_centre);
        let radius = squared.sqrt() * over_area;
        let (cotangents, centre) = (dots.map(|x| -x * over_area), centre.map(|x| x * over_area));
        let mut facet = Facet { cotangents, centre, radius, ..Facet::default() };
        let is_near = if squared < MAX_PLAIN_RADIUS * MAX_PLAIN_RADIUS * area * area {
            let is_near = dot(gap, gap) <= squared;
            if is_near {
                facet.packets = self.reached(simd, centre, radius);
            }
            is_near
        } else {
            let circle = circumcircle(corners);
            facet.packets =
                self.packets.iter().rev().fold(0, |mask, packet| mask << 1 | u64::from(circle.meets(&packet.bounds)));
            circle.meets(&self.ball)
        };
        (facet, is_near)
    }

    /// A bit for each packet that a disc in the frame reaches.
    #[inline(always)]
    fn reached<S: Simd>(&self, simd: S, centre: Point, radius: f64) -> u64 {
        let ([xs, ys, radii], count) = (&self.balls, self.packets.len());
        let radius = (radius + DISC_MARGIN * (1.0 + radius)) as f32;
        let mut reached = 0;
        for start in (0..count).step_by(16) {
            let x = f32x16::from_slice(simd, &xs[start..start + 16]) - centre[0] as f32;
            let y = f32x16::from_slice(simd, &ys[start..start + 16]) - centre[1] as f32;
            let reach = f32x16::from_slice(simd, &radii[start..start + 16]) + radius;
            reached |= x.mul_add(x, y * y).simd_le(reach * reach).to_bitmask() << start;
        }
        reached & (u64::MAX >> (GROUP - count))
    }

    /// The square of a triangle's condition: its circumradius plus a share of the group's radius, over its least
    /// height. `radius` is the circumradius in the frame.
    #[inline(always)]
    pub fn squared_condition(&self, shape: &Shape, radius: f64) -> f64 {
        let longest = shape.sides.map(|side| dot(side, side)).into_iter().fold(0.0, |a, b| if a > b { a } else { b });
        ((radius * 2.0 * self.half_unit + COORDINATE_SHARE * self.ball.radius) * shape.over_area).powi(2) * longest
    }
}
