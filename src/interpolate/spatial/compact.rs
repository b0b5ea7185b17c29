//! The sum of [`stolen`](super::stolen) for the usual query: away from the hull, and on no circumsphere.
//!
//! Then each side of a clipped Voronoi face is known without going around its edge: a part of a
//! Voronoi edge, or the chord between two points where those leave the query's cell. So the areas
//! are sums of cross products (the shoelace formula),
//! which are added into a table with next to no branch.

use super::bounded::{Bounds, Vertex, factors};
use super::cavity::{Cavity, Role};
use crate::geometry::spatial::number::Arithmetic;
use crate::geometry::spatial::voronoi::ACCURACY;
use crate::geometry::spatial::{Point, Tetrahedralisation, cross, l1_norm, opposite};
use crate::geometry::{difference, dot, squared_distance};
use crate::interpolate::lanes_of;

/// The most natural neighbours that the tables hold. A closed surface on them has fewer than twice as many triangles.
/// Indices are taken modulo these sizes, which spares their bounds checks.
const MAX_SITES: usize = 32;
const MAX_WALLS: usize = 2 * MAX_SITES;

/// More than the most triangles of a usual cavity, of each kind.
const MAX_FACES: usize = 256;

/// A triangle of the cavity: its sites, the member behind it and the cell before it.
#[derive(Clone, Copy, Debug, Default)]
struct Face {
    sites: [u8; 3],
    cells: [u16; 2],
}

#[derive(Debug)]
pub(super) struct Compact {
    /// By directed edge: its part of the area, which is zero between queries, and the wall triangle on it.
    areas: [[f64; MAX_SITES]; MAX_SITES],
    wall_at: [[u8; MAX_SITES]; MAX_SITES],
    /// The sites of each triangle around the cavity, and where its Voronoi edge leaves the query's cell.
    walls: [([usize; 3], Point); MAX_WALLS],
    /// The triangles between two members, and those around them all.
    faces: [[Face; MAX_FACES]; 2],
}

impl Default for Compact {
    fn default() -> Self {
        Self {
            areas: [[0.0; MAX_SITES]; MAX_SITES],
            wall_at: [[0; MAX_SITES]; MAX_SITES],
            walls: [([0; 3], [0.0; 3]); MAX_WALLS],
            faces: [[Face::default(); MAX_FACES]; 2],
        }
    }
}

impl Compact {
    /// Adds to `weights`, and returns a bound on their summed error. If the cavity does not fit the tables, it adds
    /// nothing and returns infinity. No cell may be outer, and each member's power must be positive beyond rounding.
    #[inline(always)]
    pub fn sum(
        &mut self,
        mesh: &Tetrahedralisation,
        (cavity, vertices, error_scales): (&Cavity, &[Vertex<f64, Bounds>], &[f64]),
        is_laplace: bool,
        p: Point,
        weights: &mut [(u32, f64)],
    ) -> f64 {
        if weights.len() > MAX_SITES || 2 * cavity.members().len() >= MAX_FACES || cavity.cells.len() > MAX_FACES {
            return f64::INFINITY;
        }
        let (mut offsets, mut joined) = ([[0.0; 3]; MAX_SITES], [0_u32; MAX_SITES]);
        offsets.iter_mut().zip(&*weights).for_each(|(offset, &(site, _))| *offset = difference(mesh.position(site), p));
        // Sorts the members' triangles into inner ones and walls. `joined` gets a bit for each site's neighbours in the
        // cavity, and `displacement` sums how far rounding may have moved the points.
        let ([mut inner, mut count], mut displacement, mut widest) = ([0; 2], 0.0, 0.0);
        for &member in cavity.members() {
            let cell = &cavity.cells[member as usize];
            let sites = cell.sites.map(|site| site as u8 % MAX_SITES as u8);
            let all = sites.into_iter().fold(0, |all, site| all | 1 << site);
            sites.into_iter().for_each(|site| joined[usize::from(site)] |= all);
            displacement += 4.0 * ACCURACY * error_scales[member as usize];
            for (corner, other) in cell.across.into_iter().enumerate() {
                let face = Face { sites: opposite(sites, corner), cells: [member as u16, other as u16] };
                let is_wall = cavity.cells[other as usize].role != Role::Member;
                (self.faces[0][inner % MAX_FACES], self.faces[1][count % MAX_FACES]) = (face, face);
                inner += usize::from(!is_wall & (other > member));
                count += usize::from(is_wall);
            }
        }
        if count > MAX_WALLS {
            return f64::INFINITY;
        }
        // A triangle's Voronoi edge is a side of the Voronoi faces of the triangle's three edges.
        let mut add = |face: &Face, normal: Point| {
            let [a, b, c] = face.sites.map(|site| usize::from(site) % MAX_SITES);
            let heights = [dot(normal, offsets[a]), dot(normal, offsets[b]), dot(normal, offsets[c])];
            self.areas[a][b] += heights[0] - heights[1];
            self.areas[b][c] += heights[1] - heights[2];
            self.areas[c][a] += heights[2] - heights[0];
            [a, b, c]
        };
        let ends = |face: &Face| (&vertices[usize::from(face.cells[0])], &vertices[usize::from(face.cells[1])]);
        // Between two members, the whole Voronoi edge lies in the query's cell.
        for face in &self.faces[0][..inner] {
            let (own, beyond) = ends(face);
            add(face, cross(own.dual, beyond.dual));
        }
        // At a wall, it does so up to the cut, where the power is zero.
        for (index, (face, wall)) in (0..).zip(self.faces[1][..count].iter().zip(&mut self.walls)) {
            let (own, beyond) = ends(face);
            let (share, step) = (own.gain / (own.size + beyond.size), difference(beyond.dual, own.dual));
            let cut = [0, 1, 2].map(|axis| own.dual[axis] + share.rounded() * step[axis]);
            let [a, b, c] = add(face, cross(own.dual, beyond.dual).map(|x| x * share.rounded()));
            *wall = ([a, b, c], cut);
            (self.wall_at[a][b], self.wall_at[b][c], self.wall_at[c][a]) = (index, index, index);
            widest = if dot(cut, cut) > widest { dot(cut, cut) } else { widest };
            displacement +=
                share.width() * l1_norm(step) + ACCURACY * share.rounded() * error_scales[usize::from(face.cells[1])];
        }
        // Two walls meet at each edge on the cavity's surface. The chord between their cuts closes that edge's face,
        // and each adds half of it.
        let walls = &self.walls[..count];
        for &([a, b, c], cut) in walls {
            for (from, to) in [(a, b), (b, c), (c, a)] {
                let chord = cross(cut, self.walls[usize::from(self.wall_at[to][from]) % MAX_WALLS].1);
                self.areas[from][to] += 0.5 * dot(chord, difference(offsets[from], offsets[to]));
            }
        }
        let mut shortest = f64::INFINITY;
        for a in 0..weights.len() {
            for b in lanes_of(joined[a] & ((1 << a) - 1)) {
                let area = std::mem::take(&mut self.areas[a][b]) + std::mem::take(&mut self.areas[b][a]);
                let [to_a, to_b] = factors::<f64>([offsets[a], offsets[b]], [0.0; 3], is_laplace);
                weights[a].1 += area * to_a;
                weights[b].1 += area * to_b;
                let length = squared_distance(offsets[a], offsets[b]);
                shortest = if length < shortest { length } else { shortest };
            }
        }
        // The cuts are the corners of the query's cell. A shifted point changes three faces, none wider than that cell.
        let nearest =
            || offsets[..weights.len()].iter().map(|&offset| dot(offset, offset)).fold(f64::INFINITY, f64::min);
        let sensitivity = if is_laplace { 2.0 / nearest().sqrt() } else { 4.0 * widest.sqrt() };
        sensitivity * (6.0 * widest.sqrt() * displacement + 10.0 * ACCURACY * widest * (widest / shortest).sqrt())
    }
}
